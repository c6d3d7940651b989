"""The year-end balance sheet: liabilities, the solvency margin and the mismatching reserve."""

from liabilities.with_profits.investments import price_gilt
from liabilities.with_profits.records import Plan
from modeloffice.compiled import LANES, Lanes, exp, kernel, log


@kernel
def show_market(state: Lanes, office: Lanes, year: int, tax_rate: float) -> None:
    """Fill the valuation rule's state with the year-end as it is."""
    for s in range(LANES):
        state.year[s], state.tax_rate[s] = year, tax_rate
        state.equity_share[s], state.inflation[s] = office.equity_share[s], office.inflation[s]
        state.dividend_yield[s], state.long_yield[s] = (
            office.dividend_yield[s],
            office.long_yield[s],
        )
        state.last_valuation_rate[s] = office.valuation_rate[s]


@kernel
def set_liabilities(office: Lanes, basis: Lanes, state: Lanes, plan: Plan) -> None:
    """Take the liabilities from the valuation after the bonus, and set the solvency margin."""
    for s in range(LANES):
        liabilities = office.endowment_reserve[s] + office.term_reserve[s]
        at_risk = max(office.death_benefits[s] - liabilities, 0.0)
        office.valuation_rate[s] = state.decision[s]
        office.liabilities[s] = liabilities
        office.solvency_margin[s] = plan.of_reserves * liabilities + plan.of_sums_at_risk * at_risk
        office.mismatching_reserve[s] = 0.0
        office.net_premium_cap[s] += (basis.premium_over_cap[s] > 0) & (liabilities > 0)
        office.reserve_floor[s] += office.lowest_reserve[s] < 0


@kernel
def shock_market(state: Lanes, office: Lanes, gilt: Lanes, yield_move: float, plan: Plan) -> None:
    """Show the valuation rule the market after equities fall and yields move."""
    for s in range(LANES):
        lowest = min(office.long_yield[s], plan.lowest_yield)
        gilt.market_yield[s] = max(office.long_yield[s] + yield_move, lowest)
        office.shocked_yield_floor[s] += office.long_yield[s] + yield_move < lowest
    price_gilt(gilt, office.long_yield, plan.gilt_term)
    if office.duration[0] >= 0:
        for s in range(LANES):
            change = (1 + office.long_yield[s]) / (1 + gilt.market_yield[s])
            gilt.price[s] = exp(office.duration[s] * log(change))
    price_left = 1 - plan.equity_fall
    for s in range(LANES):
        equities = office.equity_share[s] * price_left
        gilt.assets_left[s] = equities + (1 - office.equity_share[s]) * gilt.price[s]
        state.equity_share[s] = equities / gilt.assets_left[s]
        state.dividend_yield[s] = office.dividend_yield[s] / price_left
        state.long_yield[s] = gilt.market_yield[s]


@kernel
def cover_shock(office: Lanes, basis: Lanes, gilt: Lanes) -> None:
    """Raise the mismatching reserve to the further assets that would cover a shocked valuation."""
    for s in range(LANES):
        needed = basis.shocked_reserve[s] / gilt.assets_left[s]
        reserve = max(office.mismatching_reserve[s], needed - office.liabilities[s])
        office.mismatching_reserve[s] = reserve
        office.statutory_liabilities[s] = (
            office.liabilities[s] + office.solvency_margin[s] + reserve
        )
