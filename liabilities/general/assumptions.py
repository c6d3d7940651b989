"""The insurer's inputs. The docs say which come from Francis's paper and which are ours."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import Field, model_validator

from liabilities.fund.funded import Funded
from liabilities.fund.mix import Portfolio, flat_at
from liabilities.general.copulas import Copula, Dependence
from liabilities.general.large_losses import Catastrophes, LargeLosses
from liabilities.general.lines import Inflation, Line
from liabilities.general.treaties import (
    AdverseDevelopment,
    ExcessOfLoss,
    NotNegative,
    QuotaShare,
    Reinsurer,
    Treaty,
)
from modeloffice.contracts import (
    DEFAULT_RULE,
    DIVIDENDS,
    NEW_CAPITAL,
    Deviation,
    Parameters,
    Rate,
    Ratio,
    Rule,
    RuleSlot,
    Share,
)
from modeloffice.contracts.asset_classes import naic_factor
from modeloffice.contracts.correlations import Correlations
from modeloffice.errors import KeyProblem, suggest

MOST_LINES = 50
CURVE = "curve"
FRANCIS_INFLATION = 0.03
FRANCIS_LINE = {
    "premium": 17_400.0,
    "growth": 0.12,
    "loss_ratio": 0.765,
    "expense_ratio": 0.303,
    "pattern": (0.195, 0.226, 0.18, 0.131, 0.091, 0.062, 0.041, 0.027,
                0.018, 0.011, 0.007, 0.005, 0.003, 0.002, 0.001),
    "reserves": 46_600.0,
    "inflation_passed": 0.2,
}  # fmt: skip


class Placed(NamedTuple):
    key: tuple[str | int, ...]
    title: str
    terms: Treaty
    line: str | None = None
    layer: int = 0
    """Its place in its programme."""

    def dotted(self) -> str:
        parts = (f"[{one + 1}]" if isinstance(one, int) else f".{one}" for one in self.key)
        return "".join(parts)[1:]


class Cycle(Parameters):
    """The log of premium rates is an AR(2) that swings with a period."""

    deviation: Deviation = 0.0
    """Long-run standard deviation of the log rate."""
    period: Annotated[float, Field(ge=2, le=50)] = 7.0
    """Years in a cycle."""
    persistence: Annotated[float, Field(ge=0, le=0.99)] = 0.8
    """The part of a swing's size that is left after a year."""
    start: Rate = 0.0
    """The log rate in the last two years. Above zero is a hard market, from which rates fall."""


class Risks(Parameters):
    """A source of risk that is switched off takes its expected value."""

    assets: bool = True
    """If off, assets earn `steady_return` and yields stay as they open."""
    inflation: bool = True
    """Unexpected price inflation in claims."""
    superimposed_inflation: bool = True
    """Surprises in superimposed inflation."""
    attritional: bool = True
    """Variation in attritional losses."""
    large_losses: bool = True
    """The number and sizes of large losses."""
    catastrophes: bool = True
    """The number and sizes of catastrophes."""
    reserves: bool = True
    """Revisions to outstanding losses."""
    reinsurers: bool = True
    """Defaults of reinsurers."""
    cycle: bool = True
    """New swings in the underwriting cycle."""
    steady_return: Rate | None = None
    """The return with asset risk off. By default the opening discount yield."""


class Tax(Parameters):
    rate: Annotated[float, Field(ge=0, lt=1)] = 0.0
    """Tax on profit, after losses carried forward."""
    share_of_gains: Share = 1.0
    """The part of each year's gains or losses, realised or not, that is taxable."""
    losses_brought_forward: NotNegative = 0.0
    """Unused tax losses at the opening."""


class ActionLevels(Parameters):
    """Adjusted capital as a multiple of the authorised control level."""

    company_action: Ratio = 2.0
    """Below this the insurer is in trouble: it sets the statutory liabilities."""
    regulatory_action: Ratio = 1.5
    """Below this the regulator orders corrective action."""
    authorised_control: Ratio = 1.0
    """Below this the regulator may take control."""
    mandatory_control: Ratio = 0.7
    """Below this the regulator must."""


class Regulator(Parameters):
    method: Literal["naic", "premium-ratio"] = "naic"
    """Whether the required surplus is "naic" risk-based capital or a "premium-ratio"."""
    premium_ratio: Ratio = 1 / 3
    """Required surplus over net premium, under that method."""
    asset_factors: dict[str, Share] = {}  # noqa: RUF012 - pydantic copies a default
    """The charge on each class (R1 and R2). The NAIC's are filled in for the standard ones."""
    credit_factor: Share = 0.1
    """The charge on reinsurers' share of the reserves (R3)."""
    affiliates: NotNegative = 0.0
    """R0, the charge outside the square root."""
    catastrophe_period: Annotated[float, Field(gt=1, le=10_000)] = 100.0
    """Rcat is the net cost of the event that is exceeded once in this many years."""
    operational: Share = 0.03
    """The loading for operational risk."""
    control_share: Annotated[float, Field(gt=0, le=1)] = 0.5
    """The authorised control level, as a share of the loaded total."""
    credits_discount: bool = False
    """Whether the discount on reserves counts as capital. The NAIC does not count it."""
    levels: ActionLevels = ActionLevels()


class Assumptions(Funded):
    """Every input of the insurer."""

    mix: dict[str, Share] = {"equity": 0.1, "bond": 0.4, "intermediate_bond": 0.35, "cash": 0.15}  # noqa: RUF012
    """The share of each asset class, such as equity, bond, bond_7, cash or property."""
    basis: Literal["going-concern", "run-off"] = "going-concern"
    """A "going-concern" writes business every year; a "run-off" writes none."""
    surplus_to_premium: Ratio = 0.5
    """Opening surplus over year 1's gross premium."""
    discounted: bool = True
    """Whether the liabilities are the outstanding losses discounted."""
    discount_yield: str = "intermediate_yield"
    """The series that discounts them, or "curve" for each payment's own term's yield."""
    expected_inflation: Inflation = (FRANCIS_INFLATION,)
    """The price inflation that loss ratios, patterns and reserves allow for: one rate, or a list
    by year whose last goes on. Left out, it is the economy's mean, or 3% with Francis's line."""
    lines: dict[str, Line]
    """Lines of business, by name. A `long-tail` that lacks a needed key is Francis's, changed."""
    correlations: Correlations = {}  # noqa: RUF012
    """Between lines' attritional losses, revisions and inflation, as in `motor.property = 0.3`."""
    reserve_correlations: Correlations | None = None
    """Between lines' revisions to reserves, in place of `correlations`."""
    copula: Copula = Copula()
    reserve_copula: Copula | None = None
    """For revisions to reserves, in place of `copula`."""
    treaties_cover_reserves: bool | None = None
    """`covers_reserves` for any treaty that does not say. By default such a treaty is new."""
    catastrophes: Catastrophes | None = None
    adverse_development: AdverseDevelopment | None = None
    reinsurers: dict[str, Reinsurer] = {}  # noqa: RUF012
    """Those that can default, by the names that treaties give them."""
    cycle: Cycle = Cycle()
    risks: Risks = Risks()
    tax: Tax = Tax()
    regulator: Regulator = Regulator()
    dividends: Annotated[Rule, RuleSlot(DIVIDENDS, "none")] = DEFAULT_RULE
    new_capital: Annotated[Rule, RuleSlot(NEW_CAPITAL, "none")] = DEFAULT_RULE

    @model_validator(mode="before")
    @classmethod
    def _fill_in(cls, table: Any) -> Any:
        if not isinstance(table, dict):
            return table
        table = {"lines": {"long-tail": {}}} | table
        hers = lines.get("long-tail") if isinstance(lines := table["lines"], dict) else None
        needed = {name for name, field in Line.model_fields.items() if field.is_required()}
        if isinstance(hers, dict) and "triangle" not in hers and not needed <= set(hers):
            table["lines"] = lines | {"long-tail": FRANCIS_LINE | hers}
            table.setdefault("expected_inflation", FRANCIS_INFLATION)
        mix, regulator = (
            table.get("mix", cls.model_fields["mix"].default),
            table.get("regulator", {}),
        )
        if isinstance(mix, dict) and isinstance(regulator, dict):
            known = {name: naic_factor(name) for name in ("equity", "bond", *mix)}
            if isinstance(given := regulator.get("asset_factors", {}), dict):
                factors = {name: one for name, one in known.items() if one is not None} | given
                table["regulator"] = regulator | {"asset_factors": factors}
        return table

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if not 1 <= len(self.lines) <= MOST_LINES:
            raise KeyProblem("lines", f"give from 1 to {MOST_LINES} lines.")
        if self.discount_yield != CURVE and not self.discount_yield.endswith(("_yield", "_rate")):
            raise KeyProblem(
                "discount_yield",
                f'must name a yield, such as long_yield or bond_3_yield, or be "{CURVE}".',
            )
        self.dependence("attritional"), self.dependence("reserves")
        for peril in self.catastrophes.each_peril() if self.catastrophes else ():
            self._check_lines_struck(peril)
        cover = self.adverse_development
        for name in set((cover and cover.lines) or ()) - set(self.lines):
            where = "adverse_development", "lines"
            raise KeyProblem(where, f"'{name}' is not a line. {suggest(name, self.lines)}")
        for one in self.placed():
            for name in set(one.terms.panel()) - set(self.reinsurers):
                remedy = f'Add it, as in reinsurers.{name}.rating = "A".'
                remedy = suggest(name, self.reinsurers) if self.reinsurers else remedy
                problem = f"'{name}' is not under company.reinsurers. {remedy}"
                raise KeyProblem((*one.key, "reinsurer"), problem)
        factors, key = self.regulator.asset_factors, ("regulator", "asset_factors")
        for name in set(factors) - {"equity", "bond", *self.mix}:
            if naic_factor(name) is None:
                raise KeyProblem((*key, name), f"is not in the mix. {suggest(name, self.mix)}")
        for name in (name for name, share in self.mix.items() if share and name not in factors):
            raise KeyProblem(
                (*key, name),
                f"is missing, as '{name}' in the mix is no standard class. Check its spelling, or "
                "give its factor: the NAIC's bond classes 1 to 6 bear 0.003, 0.01, 0.02, 0.045, "
                "0.1 and 0.3.",
            )
        return self

    def _check_lines_struck(self, peril: str) -> None:
        assert self.catastrophes is not None
        is_own = self.catastrophes.each_peril()[peril].shares is not None
        key = self.catastrophes.key_of(peril, "shares") if is_own else ("shares",)
        for name in set(self.catastrophes.shares_of(peril)) - set(self.lines):
            where = "catastrophes", *key, name
            raise KeyProblem(where, f"is not a line. {suggest(name, self.lines)}")

    def dependence(self, risk: str) -> Dependence:
        own = "reserve_" * (risk == "reserves")
        copula, pairs = (
            own + key if getattr(self, own + key) is not None else key
            for key in ("copula", "correlations")
        )
        found = getattr(self, copula), getattr(self, pairs)
        return Dependence(*found, sorted(self.lines), (copula, pairs))

    def placed(self) -> Iterator[Placed]:
        """Yield every treaty, in the order in which they recover."""
        lines = sorted(self.lines.items())
        for name, line in lines:
            if line.large_losses:
                yield from _layers(("lines", name, "large_losses"), line.large_losses, name)
        if self.catastrophes:
            yield from _layers(("catastrophes",), self.catastrophes, None)
        for key in "quota_share", "stop_loss":
            for name, line in lines:
                if terms := getattr(line, key):
                    title = f"{name}: {key.replace('_', ' ')}"
                    yield Placed(("lines", name, key), title, terms, name)
        if self.adverse_development:
            yield Placed(
                ("adverse_development",), "Adverse development cover", self.adverse_development
            )

    def portfolio(self) -> Portfolio:
        curve, on_curve = (
            self._curve or flat_at(self.discount_series()),
            self.discount_yield == CURVE,
        )
        held = self.held_book() if self.risks.assets else None
        return Portfolio(self.mix, self.investment, curve, values_on_curve=on_curve, held=held)

    def discount_series(self) -> str:
        """Name the yield that stands for the discount rate where one figure is needed."""
        return "long_yield" if self.discount_yield == CURVE else self.discount_yield

    def covers_reserves(self, treaty: ExcessOfLoss | QuotaShare | None) -> bool:
        if treaty is None:
            return False
        said = treaty.covers_reserves
        return bool(self.treaties_cover_reserves if said is None else said)

    @property
    def is_open(self) -> bool:
        return self.basis == "going-concern"

    def gross_premium(self) -> float:
        return sum(line.first_premium for line in self.lines.values())


def _layers(
    key: tuple[str, ...], losses: LargeLosses | Catastrophes, line: str | None
) -> Iterator[Placed]:
    titles = [one.title() for one in losses.layers()]
    for place, layer in enumerate(losses.layers()):
        own = (place,) if isinstance(losses.excess_of_loss, tuple) else ()
        title = f"{line or 'Catastrophes'}: {titles[place]}"
        title += f" (layer {place + 1})" * (titles.count(titles[place]) > 1)
        yield Placed((*key, "excess_of_loss", *own), title, layer, line, place)
