"""`hull-white` as a plug-in: its series, its curve, and what it says of itself."""

from collections.abc import Collection, Mapping
from functools import lru_cache

import numpy as np

from modeloffice.contracts import StandIn, YieldCurve
from modeloffice.contracts.economy import OPTIONS
from modeloffice.curves.hull_white import HullWhiteRates
from modeloffice.economies.hull_white.parameters import Assumptions
from modeloffice.economies.hull_white.paths import Paths
from modeloffice.economies.parts.bonds import TERMS
from modeloffice.economies.parts.imposing import RATE, RETURN, Bounds
from modeloffice.economies.parts.market import Recipe, Recipes, Targets
from modeloffice.errors import InputError

_LONGEST_RUN = 500


class HullWhite(Assumptions):
    """One factor moves today's curve without arbitrage, and equities and property earn on it."""

    def long_term(self) -> float:
        return self.bond_term

    def recipes(self) -> Recipes:
        return Paths(self).recipes()

    def spot_curve(self) -> YieldCurve:
        return _curve_of(self.rates())

    def today(self) -> Mapping[str, float | None]:
        return {"inflation": self.start.inflation}

    def drivers(self) -> Mapping[str, Bounds]:
        rates = dict.fromkeys(("inflation", "short_rate", "wage_growth"), RATE)
        returns = {"equity_return": RETURN, "property_return": RETURN}
        return rates | {"long_yield": Bounds(-1 / self.bond_term / 2, 0.5)} | returns

    def check_targets(self, targets: Targets) -> None:
        for year in sorted({*targets.get("short_rate", ())} & {*targets.get("long_yield", ())})[:1]:
            raise InputError(
                f"economy.imposed: short_rate and long_yield are both given for year {year}, but "
                "one factor moves the whole curve. Remove one."
            )

    def equity_surprise(self) -> Recipe:
        if not self.is_risk_neutral():
            return super().equity_surprise()
        # Corporate bonds are priced as if credit did not depend on interest rates.
        return lambda market: market["_equity"]

    def implied_volatilities(self) -> Mapping[tuple[int, int], float]:
        rates, equities = self.rates(), (self.equity_volatility, self.equity_correlation)
        return {
            (expiry, tenor): rates.swaption_volatility(expiry, tenor)
            if tenor
            else (rates.equity_variance(expiry, *equities) / expiry) ** 0.5
            for expiry, tenor in OPTIONS
        }

    def shows_outlook(self) -> bool:
        return not self.is_risk_neutral()

    def stand_ins(self, wanted: Collection[str]) -> tuple[StandIn, ...]:
        return *self.assumed(self.sources_of(wanted)), *self.credit_stand_ins(wanted)

    def notes(self) -> tuple[str, ...]:
        said = list(super().notes())
        if self.is_risk_neutral() and (self.imposed or self.deterministic):
            said.append(
                "Imposed or deterministic paths are not free of arbitrage, so they price nothing."
            )
        if self.has_regimes() and self.equity_premium is None:
            mean = np.expm1(self.regimes.log_of_mean())
            said.append(
                f"Equities earn the regimes' own mean of {mean:.1%} a year, whatever cash earns. "
                "economy.equity_premium ties them to cash."
            )
        return tuple(said)


@lru_cache(maxsize=16)
def _curve_of(rates: HullWhiteRates) -> YieldCurve:
    """The short rate tells x, and so every other spot rate."""
    logs = -rates.log_price(np.arange(_LONGEST_RUN + 1.0)[:, None], TERMS)
    weights = rates.duration(TERMS) / rates.duration(1.0)
    levels = (logs - weights * logs[:, :1]) / TERMS
    return YieldCurve.of_spot_rates(("short_rate",), (weights / TERMS)[:, None], levels)
