"""The prices of bonds at a given yield."""

from modeloffice.compiled import Floats, inlined, kernel
from modeloffice.formulas import exp, log


@inlined
def bond_price(coupon: float, market_yield: float, years: int) -> float:
    """Price 1 of a bond with yearly coupons and at most 127 years to run."""
    discount = 1 / (1 + market_yield)
    spans = (1.0, coupon * discount, discount)
    # Discount over 1, 2, 4... years at a time. Unlike the closed form, this is safe at no yield.
    for bit in range(5):
        spans = _doubled(spans, (years >> bit) & 1)
    if years >= 32:
        spans = _doubled(_doubled(spans, years & 32), years & 64)
    return spans[0]


@inlined
def _doubled(spans: tuple[float, float, float], counts: int) -> tuple[float, float, float]:
    """Take the price back over a span if it counts; then double the span's coupons and discount."""
    price, coupons, discount = spans
    earlier = coupons + discount * price if counts else price
    return earlier, coupons * (1 + discount), discount * discount


@inlined
def zero_coupon_return(term: float, bought_at: float, sold_at: float) -> float:
    term = max(term, 1.0)  # Anything shorter would earn a yield that is not yet known.
    return exp(term * log(1 + bought_at) - (term - 1) * log(1 + sold_at)) - 1


@kernel
def par_bond_returns(yields: Floats, term: int, earned: Floats, income: Floats) -> None:
    """Fill the return and the income of a bond that is bought at par and sold a year later."""
    earned[0] = income[0] = 0.0
    for year in range(1, len(yields)):
        coupons, sold_at, total, coupon = yields[year - 1], yields[year], earned[year], income[year]
        for s in range(len(total)):
            total[s] = bond_price(coupons[s], sold_at[s], term - 1) + coupons[s] - 1
        for s in range(len(total)):
            coupon[s] = coupons[s]
