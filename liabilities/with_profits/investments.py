"""What the office's equities and gilts earn in a year."""

import math

from liabilities.portfolio import zero_coupon_return
from liabilities.with_profits.records import Plan
from modeloffice.compiled import LANES, Floats, Lanes, exp, kernel, log


@kernel
def price_gilt(gilt: Lanes, coupon: Floats, years_to_run: int) -> None:
    """Price a unit of a gilt with yearly coupons at `gilt.market_yield`."""
    for s in range(LANES):
        gilt.discount[s] = 1 / (1 + gilt.market_yield[s])
        gilt.coupons[s] = coupon[s] * gilt.discount[s]
        gilt.price[s] = 1.0
    # Discount over 1, 2, 4... years at a time. Unlike the closed form, this is safe at no yield.
    while years_to_run > 0:
        _discount_a_span(gilt, years_to_run % 2 == 1)
        years_to_run //= 2


@kernel
def _discount_a_span(gilt: Lanes, included: bool) -> None:
    for s in range(LANES):
        longer = gilt.coupons[s] + gilt.discount[s] * gilt.price[s]
        gilt.price[s] = longer if included else gilt.price[s]
        gilt.coupons[s] *= 1 + gilt.discount[s]
        gilt.discount[s] *= gilt.discount[s]


@kernel
def earn_returns(office: Lanes, gilt: Lanes, plan: Plan) -> None:
    """Set the year's returns, and leave `investment_return` and `tax` per unit invested."""
    for s in range(LANES):
        gilt.market_yield[s] = office.long_yield[s]
    price_gilt(gilt, office.coupon, plan.gilt_term - 1)
    if office.duration[0] >= 0:
        for s in range(LANES):
            earned = zero_coupon_return(office.duration[s], office.coupon[s], office.long_yield[s])
            gilt.price[s] = 1 + earned - office.coupon[s]
    if plan.tau > 0:
        # Hardy's L: a uniform draw becomes a log-logistic one.
        for s in range(LANES):
            office.noise[s] = plan.mu + plan.tau * log(office.noise[s] / (1 - office.noise[s]))
        for s in range(LANES):
            office.noise[s] = exp(office.noise[s])
    else:
        for s in range(LANES):
            office.noise[s] = exp(plan.mu)
    for s in range(LANES):
        equities = office.equity_share[s]
        office.equity_return[s] = office.noise[s] * (1 + office.market_equity_return[s]) - 1
        office.gilt_return[s] = gilt.price[s] + office.coupon[s] - 1
        dividends = office.noise[s] * office.market_equity_income[s]
        gross = equities * office.equity_return[s] + (1 - equities) * office.gilt_return[s]
        tax = plan.tax_rate * (equities * dividends + (1 - equities) * office.coupon[s])
        office.investment_return[s], office.tax[s] = gross, tax
        office.fund_return[s] = gross - tax
    _credit(office, plan.credited_departure, plan.smoothing, plan.tax_rate)


@kernel
def _credit(office: Lanes, departure: float, smoothing: float, tax_rate: float) -> None:
    """Set the return that asset shares earn."""
    for s in range(LANES):
        market = 1 + office.market_equity_return[s] - tax_rate * office.market_equity_income[s]
        withheld = 0.0 if math.isnan(departure) else office.noise[s] - departure
        office.earned_return[s] = office.fund_return[s] - office.equity_share[s] * withheld * market
    if smoothing > 0:
        for s in range(LANES):
            last, latest = log(1 + office.credited_return[s]), log(1 + office.earned_return[s])
            office.credited_return[s] = exp(smoothing * last + (1 - smoothing) * latest) - 1
    else:
        for s in range(LANES):
            office.credited_return[s] = office.earned_return[s]
