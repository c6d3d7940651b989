"""A yield curve between the short and long rates, and the bonds that it prices."""

import math
from typing import Annotated

from pydantic import Field

from modeloffice.compiled import Floats, exp, kernel, log
from modeloffice.contracts import Count, Parameters
from modeloffice.economies.parts.market import Market

LONGEST_TERM = 100
BondTerm = Annotated[Count, Field(ge=1, le=LONGEST_TERM)]
LongTerm = Annotated[Count, Field(ge=2, le=LONGEST_TERM)]


class Curve(Parameters):
    """Par yields, which move from the short rate at one year to the long yield."""

    speed: Annotated[float, Field(ge=0.01, le=5)] = 0.3
    """The force at which the gap to the long end closes with each year of term."""
    intermediate_term: BondTerm = 5
    """The term of `intermediate_bond`, in an economy that has none of its own."""
    terms: tuple[BondTerm, ...] = ()
    """Terms whose bonds are exported and reported. A company can hold any term."""

    def long_weight(self, term: int, long_term: float) -> float:
        closed = -math.expm1(-self.speed * (min(term, long_term) - 1))
        return closed / -math.expm1(-self.speed * (long_term - 1))

    def par_yield(self, market: Market, term: int, long_term: float) -> Floats:
        weight = self.long_weight(term, long_term)
        return market.sum((1 - weight, market["short_rate"]), (weight, market["long_yield"]))

    def bond_return(self, market: Market, term: int, long_term: float) -> Floats:
        """Buy a bond at par, and sell it a year later at the yield for its remaining term."""
        coupon = market.lagged(self.par_yield(market, term, long_term))
        if term == 1:
            return coupon
        sold_at = self.par_yield(market, term - 1, long_term)
        return market.each(held_a_year, coupon, sold_at, term - 1.0)


@kernel
def held_a_year(out: Floats, coupon: Floats, sold_at: Floats, years_left: float) -> None:
    for i in range(len(out)):
        y = sold_at[i]
        annuity = (1 - exp(-years_left * log(1 + y))) / y
        near_zero = years_left * (1 - (years_left + 1) * y / 2)
        out[i] = coupon[i] + (coupon[i] - y) * (annuity if abs(y) > 1e-6 else near_zero)
