"""The `[economy]` table of `hull-white`."""

from collections.abc import Collection, Iterator
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from modeloffice.compiled import Floats
from modeloffice.contracts import Autoregression, Deviation, Parameters, Rate, StandIn
from modeloffice.contracts.correlations import Correlation, Correlations, correlation_matrix, mixing
from modeloffice.curves.hull_white import HullWhiteRates
from modeloffice.economies.hull_white.regimes import Regimes
from modeloffice.economies.parts.base import RandomEconomy
from modeloffice.economies.parts.curve import LongTerm
from modeloffice.economies.parts.dotted import value_at
from modeloffice.economies.parts.tables import Wages, Yield
from modeloffice.errors import KeyProblem

SHOCKS = ("rate", "equity", "property", "inflation")
USUAL_EQUITY_PREMIUM = 0.04
Premium = Annotated[float, Field(gt=-0.2, lt=0.2)]

# By the series that they move.
_ASSUMED = {
    "short_rate": ("interest rates", "mean_reversion rate_volatility bond_term"),
    "equity_return": ("equities", "equity_volatility equity_correlation start.dividend_yield"),
    "property_return": (
        "property",
        "property_volatility property_correlation start.property_yield",
    ),
    "inflation": ("inflation", "inflation.mean inflation.autoregression inflation.deviation"),
    "wage_growth": ("wages", "wages.real_growth wages.deviation"),
}


class Inflation(Parameters):
    mean: Rate = 0.025
    """Mean force of inflation."""
    autoregression: Autoregression = 0.6
    """The part of its gap from that mean that lasts another year."""
    deviation: Annotated[Deviation, Field(lt=0.2)] = 0.012
    """Standard deviation of its yearly shock."""


class Start(Parameters):
    """Today's market, besides the curve."""

    inflation: Rate | None = None
    """Inflation over the last year. By default, its mean."""
    dividend_yield: Yield = 0.03
    """The dividend yield, in every year. It parts income from gains, and moves no return."""
    property_yield: Yield = 0.045
    """The same for property."""


class Assumptions(RandomEconomy):
    opens_on_curve = True

    measure: Literal["real-world", "risk-neutral"] = "real-world"
    """"real-world" adds the premiums for risk. "risk-neutral" has none, and prices guarantees."""
    mean_reversion: Annotated[float, Field(ge=0, le=2)] = 0.05
    """The speed at which the short rate returns to the path that the curve implies."""
    rate_volatility: Annotated[Deviation, Field(lt=0.05)] = 0.01
    """The volatility of the short rate: 0.01 is 100 basis points a year."""
    equity_volatility: Deviation = 0.2
    """The volatility of the total return on equities."""
    equity_correlation: Correlation = 0.0
    """The correlation of their shock with the short rate's."""
    property_volatility: Deviation = 0.12
    """The volatility of the total return on property."""
    property_correlation: Correlation = 0.0
    """The correlation of its shock with the short rate's."""
    inflation_correlation: Correlation = 0.3
    """The correlation of inflation's shock with the short rate's."""
    correlations: Correlations = {"equity": {"property": 0.5}}  # noqa: RUF012
    """Between equity, property and inflation. If it is given, a pair left out has none."""
    equity_premium: Premium | None = None
    """The force by which equities' mean return beats cash: 0.04, or what the regimes give."""
    property_premium: Premium = 0.025
    """The same for property."""
    bond_premium: Annotated[float, Field(gt=-0.05, lt=0.05)] = 0.005
    """The same for a zero-coupon bond of `bond_term`. Others earn it in line with their risk."""
    equities: Literal["lognormal", "regimes"] = "lognormal"
    """In the real world, "regimes" gives equities Hardy's two-regime lognormal returns."""
    regimes: Regimes = Regimes()
    bond_term: LongTerm = 20
    """Term of the bond whose par yield is `long_yield`."""
    inflation: Inflation = Inflation()
    wages: Wages = Wages()
    start: Start = Start()

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        self.rates()
        self.mixing()
        if self.parameter_risk:
            raise KeyProblem("parameter_risk", "is not offered in hull-white. Use variants.")
        if self.regimes != Regimes() and self.equities != "regimes":
            raise KeyProblem("regimes", 'has no effect without equities = "regimes". Add that.')
        return self

    def mixing(self) -> Floats:
        """Return the weights of independent normals in each of SHOCKS."""
        correlation_matrix(self.correlations, SHOCKS[1:], ("correlations",))
        with_rate = {name: getattr(self, f"{name}_correlation") for name in SHOCKS[1:]}
        try:
            return mixing(correlation_matrix(self.correlations | {"rate": with_rate}, SHOCKS, ()))
        except KeyProblem:
            pairs = [f"{name}_correlation = {one:g}" for name, one in with_rate.items()]
            pairs += [
                f"correlations.{first}.{second} = {one:g}"
                for first, partners in self.correlations.items()
                for second, one in partners.items()
            ]
            raise ValueError(
                f"these correlations are impossible together: {', '.join(pairs)}. Weaken some."
            ) from None

    def rates(self) -> HullWhiteRates:
        if (today := self.curve.today()) is None:
            raise KeyProblem(("curve", "path"), "is missing. Name the file of today's curve.")
        return HullWhiteRates(today, self.mean_reversion, self.rate_volatility)

    def is_risk_neutral(self) -> bool:
        return self.measure == "risk-neutral"

    def has_regimes(self) -> bool:
        return self.equities == "regimes" and not self.is_risk_neutral()

    def premium(self, asset: str) -> float:
        if self.is_risk_neutral() or (asset == "bond" and not self.rate_volatility):
            return 0.0
        given: float | None = getattr(self, f"{asset}_premium")
        return USUAL_EQUITY_PREMIUM if given is None else given

    def assumed(self, used: Collection[str]) -> Iterator[StandIn]:
        yield StandIn("measure", self.measure, "Returns include premiums for risk.")
        for series, (what, keys) in _ASSUMED.items():
            for key in keys.split() if series in used else ():
                if key != "equity_volatility" or not self.has_regimes():
                    yield StandIn(key, f"{value_at(self, key):g}", f"Our assumption for {what}.")
        if "inflation" in used:
            effect = "Our assumption for inflation."
            yield StandIn("inflation_correlation", f"{self.inflation_correlation:g}", effect)
        if "property_return" in used:
            yield StandIn("correlations", "{ equity.property = 0.5 }", "Our assumption.")
        if self.has_regimes():
            effect = "The American Academy's fit to US equities."
            yield StandIn("regimes", "C-3 Phase II (2005)", effect)
        premiums = {"bond": "short_rate", "equity": "equity_return", "property": "property_return"}
        for asset, series in premiums.items():
            is_fitted = asset == "equity" and self.has_regimes()
            if series in used and self.premium(asset) and not is_fitted:
                effect = "Our assumption for the mean return above cash."
                yield StandIn(f"{asset}_premium", f"{self.premium(asset):g}", effect)
