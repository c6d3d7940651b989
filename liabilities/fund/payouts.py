"""Asks a rule how much money to pay out of a fund, or to raise."""

from modeloffice.compiled import Lanes
from modeloffice.formulas import formula, step
from modeloffice.rules import Decide


@step
def ask(fund: Lanes, rule: Decide, state: Lanes, year: int) -> None:
    """Leave the amount in `state.decision`."""
    _show(fund, state, year)
    rule(state)


@formula
def _show(fund: Lanes, state: Lanes, year: int) -> None:
    state.year, state.assets, state.liabilities = year, fund.assets, fund.liabilities
    state.working_capital = fund.assets - fund.liabilities
    state.required_capital = fund.statutory_liabilities - fund.liabilities
    state.profit, state.premium = fund.profit, fund.premium
    state.inflation, state.long_yield = fund.inflation, fund.long_yield
