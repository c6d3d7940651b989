"""Asks a rule how much money to pay out of a fund, or to raise."""

from modeloffice.compiled import LANES, Lanes, kernel
from modeloffice.rules import Decide


@kernel
def ask(fund: Lanes, rule: Decide, state: Lanes, year: int) -> None:
    """Leave the amount in `state.decision`."""
    for s in range(LANES):
        state.year[s], state.assets[s] = year, fund.assets[s]
        state.liabilities[s] = fund.liabilities[s]
        state.working_capital[s] = fund.assets[s] - fund.liabilities[s]
        state.required_capital[s] = fund.statutory_liabilities[s] - fund.liabilities[s]
        state.profit[s], state.premium[s] = fund.profit[s], fund.premium[s]
        state.inflation[s], state.long_yield[s] = fund.inflation[s], fund.long_yield[s]
    rule(state)
