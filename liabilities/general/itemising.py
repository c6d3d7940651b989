"""Keeps each line's own figures for a year, where a valuation or an allocation needs them."""

from liabilities.general.records import Account, Draws, Due, Flows, Insurer, Lines
from modeloffice.compiled import Lanes, store
from modeloffice.formulas import formula, step

_FIRST, _OF_VALUATION = len(Draws.fields()), len(Flows.fields())


@step
def keep(fund: Lanes, lines: Lines, year: int, first: int) -> None:
    for which in range(len(lines.flows)):
        if lines.flows.shape[1] > _OF_VALUATION:
            line, span = lines.accounts[which], int(lines.terms[which]["span"])
            gross, ceded = lines.opening[which, 0], lines.opening[which, 1]
            _start(line)
            for due in range(year + span - 1, year, -1):
                _discount(line, lines.due[which, due % span], fund, gross[due], ceded[due])
        for field in range(lines.flows.shape[1]):
            store(lines.account_rows[which, _FIRST + field], lines.flows[which, field, year], first)


@formula
def _start(line: Account) -> None:
    line.value = 0.0


@formula
def _discount(line: Account, due: Due, fund: Insurer, gross: float, ceded: float) -> None:
    opening = line.opening_level * gross - line.opening_ceded_level * ceded
    line.value = (line.value + due.gross - due.ceded + opening) / (1 + fund.opening_yield)
