"""Takes from a line's recoveries what its reinsurers' defaults cost in a year."""

from liabilities.fund.market import read_row
from liabilities.general.records import Account, Debt, Defaults, Due, Insurer, Lines, NetDue
from modeloffice.compiled import Lanes
from modeloffice.formulas import formula, step


@step
def open_debts(defaults: Defaults) -> None:
    for ring in defaults.owed:
        for owed in ring:
            _clear(owed)


@formula
def _clear(owed: NetDue) -> None:
    owed.amount = 0.0


@step
def meet_defaults(fund: Lanes, lines: Lines, which: int, year: int, first: int) -> None:
    """It comes after the year's losses arise, and before anything is paid."""
    defaults, line = lines.defaults, lines.accounts[which]
    debts = range(defaults.debtors[which], defaults.debtors[which + 1])
    if not len(debts):
        return
    span, opening = int(lines.terms[which]["span"]), 0.0
    for ahead in range(span):
        opening += lines.opening[which, 1, year + ahead]
    _lose_on_opening(line, opening)
    for place in debts:
        read_row(defaults.draws[place, 0], year - 1, first, defaults.debt.recovered)
        read_row(defaults.draws[place, 1], year - 1, first, defaults.debt.lost)
        _incur(defaults.debt, line, defaults.parts[place, 0], defaults.parts[place, 1])
        for ahead in range(span):
            owed, due = defaults.owed[place, (year + ahead) % span], lines.due[which]
            _lose(
                owed, due[(year + ahead) % span], line, defaults.debt, lines.patterns[which, ahead]
            )
        _clear(defaults.owed[place, year % span])
    _add_bad_debt(fund, line)


@formula
def _lose_on_opening(line: Account, ceded: float) -> None:
    line.bad_debt = line.opening_level * ceded * (line.opening_lost - line.last_opening_lost)
    line.last_opening_lost = line.opening_lost


@formula
def _incur(debt: Debt, line: Account, of_quota_share: float, of_stop_loss: float) -> None:
    debt.new = debt.recovered * line.size
    debt.new += of_quota_share * line.quota_ceded + of_stop_loss * line.stopped


@formula
def _lose(owed: NetDue, due: Due, line: Account, debt: Debt, share: float) -> None:
    amount = line.revision * owed.amount + share * debt.new
    lost = debt.lost * amount
    owed.amount = amount - lost
    line.bad_debt += lost
    # The line's own payments have yet to be revised for this year.
    due.ceded -= lost / line.revision if lost else 0.0


@formula
def _add_bad_debt(fund: Insurer, line: Account) -> None:
    fund.bad_debt += line.bad_debt
