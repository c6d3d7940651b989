"""The inputs of a user's own life office. What is left out is absent."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from liabilities.fund.funded import Funded
from liabilities.life.behaviour import Sales, Surrenders
from liabilities.life.longevity import Longevity
from liabilities.life.mortality_basis import MortalityBasis
from liabilities.life.product_table import (
    Cost,
    PolicyExpenses,
    ProductTable,
    check_terms,
)
from modeloffice.contracts import (
    BONUS,
    DEFAULT_RULE,
    ESTATE,
    PAYOUTS,
    VALUATION,
    Amount,
    Count,
    Parameters,
    Rate,
    Ratio,
    Rule,
    RuleSlot,
    Share,
)
from modeloffice.contracts.parameters import BelowOne
from modeloffice.errors import KeyProblem, suggest
from modeloffice.readers.layouts import ExtractFile
from modeloffice.rules import reads

Years = Annotated[Count, Field(ge=1, le=120)]


class Expenses(PolicyExpenses):
    """Amounts are at the prices of the valuation date, and then follow the economy's inflation."""

    overhead: Cost = 0.0
    """The yearly expense that does not fall with the number of policies. The estate bears it."""
    inflation: Annotated[Rate, Field(ge=-0.2, le=0.5)] | None = None
    """The inflation of expenses that the valuation assumes."""
    highest_per_policy: Cost | None = None
    """Test whether all expenses, shared among the policies left, pass this in today's money."""
    highest_of_assets: Share | None = None
    """Test whether a year's expenses pass this share of the assets."""


class Reserves(Parameters):
    """Reserves allow for no lapses and no future bonuses."""

    method: Literal["gross-premium", "net-premium"] = "gross-premium"
    """Whether to count the office premium less expenses, or a net premium capped at that."""
    floor: bool | None = None
    """Whether no policy's reserve is below zero. By default, only in a net premium valuation."""
    overhead_years: Annotated[Count, Field(le=150)] | None = None
    """The years of overhead to reserve for. By default, all until the last policy ends."""


class Margins(Parameters):
    """What the statutory liabilities add to the liabilities."""

    of_reserves: Share = 0.0
    """Solvency margin on reserves."""
    of_sums_at_risk: Share = 0.0
    """Solvency margin on death benefits less reserves."""
    equity_fall: BelowOne = 0.0
    """Fall in equity prices in the mismatching test."""
    property_fall: BelowOne = 0.0
    """Fall in the price of property, and of any other class that is not fixed interest."""
    yield_move: Annotated[float, Field(ge=0, le=0.5)] = 0.0
    """Rise or fall in yields in the mismatching test."""
    lowest_yield: Rate = 0.0
    """The test takes yields no lower than this."""
    bond_term: Annotated[Count, Field(ge=1, le=100)] = 20
    """The term that the test gives the class "bond". A class such as "bond_10" has its own."""


class NewClass(Parameters):
    """Like policies, sold at the start of each year."""

    product: str
    """The code of one of the company's products."""
    policies: Annotated[float, Field(ge=0, le=1e9)]
    """The number sold in year 1."""
    entry_age: Annotated[float, Field(ge=0, le=110)]
    """Age at entry."""
    sex: Literal["M", "F"] = "M"
    """Their sex."""
    term: Years | None = None
    """The term, unless they run for life."""
    premium: Cost
    """One policy's premium for a whole year, or its single premium."""
    premium_years: Years | None = None
    """The years for which it is paid: 1 for a single premium. By default, the whole term."""
    frequency: Literal[1, 2, 4, 12] = 1
    """The instalments in a year."""
    escalation: Rate = 0.0
    """The yearly rise of an annuity."""
    terms: dict[str, float] = {}  # noqa: RUF012 - pydantic copies a default
    """One policy's amounts, as in `{ sum_assured = 10_000 }`."""


class NewBusiness(Sales):
    years: Annotated[Count, Field(le=100)] | None = None
    """The years for which the office sells."""
    growth: Rate = 0.0
    """Yearly growth in the number of policies sold."""
    classes: dict[str, NewClass] = {}  # noqa: RUF012
    """What is sold, by name."""


class Compression(Parameters):
    """Projects a few of the extract's policies, each weighted to stand for many."""

    points: Annotated[Count, Field(ge=1, le=50_000)]
    """The most model points to keep."""
    years: Annotated[Count, Field(ge=1, le=500)] = 25
    """The years over which they are fitted and checked, which must cover the run's."""
    fitted: tuple[tuple[Count, Annotated[float, Field(ge=0)]], ...] | None = None
    """Each point's row in the extract, and the policies that it stands for. A run fills it in."""
    fitted_to: str | None = None
    """A mark of the extract and of these keys. If either changes, the points are fitted again."""


class Assumptions(Funded):
    """Every input of the life office."""

    assets: Annotated[Amount, Field(ge=0)] | None = None
    """The market value of the assets at the valuation date."""
    book: ExtractFile
    compression: Compression | None = None
    products: dict[str, ProductTable]
    """Each product, by its code in the extract."""
    mortality: MortalityBasis
    longevity: Longevity | None = None
    """Improvement that follows `fit lee-carter`, in every basis of mortality."""
    final_age: Annotated[Count, Field(ge=50, le=130)] = 120
    """The age at which a policy for life is paid, and an annuity stops."""
    expenses: Expenses = Expenses()
    tax_rate: BelowOne = 0.0
    """Tax on investment income. Gains are not taxed, and expenses are not relieved."""
    reserves: Reserves = Reserves()
    margins: Margins = Margins()
    surrenders: Surrenders = Surrenders()
    new_business: NewBusiness = NewBusiness()
    shareholders_share: Annotated[float, Field(ge=0, le=0.5)] = 0.0
    """The part of all bonuses, their own part included, that shareholders take."""
    last_bonus_rate: Share | None = None
    """The rate of regular bonus last declared, for a rule or a response that starts from it."""
    last_payout_ratio: Ratio = 1.0
    """Payouts at the valuation date, as a multiple of asset shares."""
    valuation: Annotated[Rule, RuleSlot(VALUATION, "fixed")]
    bonus: Annotated[Rule, RuleSlot(BONUS, "none")] = DEFAULT_RULE
    payouts: Annotated[Rule, RuleSlot(PAYOUTS, "none")] = DEFAULT_RULE
    estate: Annotated[Rule, RuleSlot(ESTATE, "none")] = DEFAULT_RULE

    def expense(self, code: str, name: str) -> float | None:
        own = getattr(self.products[code].expenses, name, None)
        found: float | None = getattr(self.expenses, name) if own is None else own
        return found

    def bases(self) -> list[MortalityBasis]:
        return [self.mortality, *(one for table in self.products.values() for one in table.bases())]

    def tax_rate_of(self, code: str) -> float:
        own = self.products[code].tax_rate
        return self.tax_rate if own is None else own

    def tax_rates(self) -> list[float]:
        """List the distinct rates, the company's first."""
        return list(dict.fromkeys([self.tax_rate, *map(self.tax_rate_of, sorted(self.products))]))

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if self.valuation_date is None:
            raise ValueError(
                "a life office needs the date of its extract. Put it at the top of the run file, "
                "as in valuation_date = 2025-12-31."
            )
        if self.assets is None and self.working_capital is None:
            raise KeyProblem("assets", "is missing. Give it, or working_capital.")
        improves = any(one.improvement or one.improvement_scale for one in self.bases())
        if improves and self.longevity and self.longevity.drift:
            raise KeyProblem(
                ("longevity", "drift"),
                "would add to the improvement that a basis of mortality has already. Set drift = 0 "
                "to keep that, with the risk about it, or remove that.",
            )
        selling = self.new_business
        if selling.classes and selling.years is None:
            raise KeyProblem(("new_business", "years"), "is missing. Say how long sales go on.")
        for name, one in selling.classes.items():
            try:
                self._check_class(one)
            except KeyProblem as problem:
                key = ("new_business", "classes", name, *problem.key)
                raise KeyProblem(key, str(problem)) from None
        starts_from_it = {("last_bonus_rate",): (self.bonus, self.last_bonus_rate)} | {
            ("products", code, "last_bonus_rate"): (one.bonus, one.last_bonus_rate)
            for code, one in self.products.items()
            if one.bonus
        }
        responds = self.surrenders.bonus_cut or selling.bonus_response
        for key, (rule, rate) in starts_from_it.items():
            looks_back = (
                reads(type(rule).function, n) for n in ("last_bonus_rate", "last_decision")
            )
            if opening_bonus_rate(rule, rate) is None and (responds or any(looks_back)):
                raise KeyProblem(key, "is missing, and a rule or a response starts from it.")
        return self

    def _check_class(self, one: NewClass) -> None:
        if one.product not in self.products:
            raise KeyProblem("product", f"is not a product. {suggest(one.product, self.products)}")
        kind = self.products[one.product].formulas
        check_terms(one.terms, kind)
        if kind.needs_maturity_date and one.term is None:
            raise KeyProblem("term", "is missing. Add it.")


def opening_bonus_rate(rule: Rule, given: float | None) -> float | None:
    """A rule that always declares one rate is taken to have done so last year."""
    if given is None and rule.rule in ("fixed", "none"):
        return float(rule.arguments().get("rate", 0.0))
    return given
