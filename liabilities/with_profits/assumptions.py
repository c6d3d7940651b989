"""The office's inputs. The docs say which come from Hardy's paper and which are ours."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from liabilities.fund.invested import HoldsBonds, whole
from liabilities.fund.mix import Portfolio
from liabilities.life.behaviour import Surrenders
from liabilities.mortality import Mortality
from liabilities.with_profits.market import Market
from liabilities.with_profits.products import (
    BookFile,
    NewBusiness,
    Pricing,
    Product,
    TermAssurance,
)
from modeloffice.contracts import (
    BONUS,
    DEFAULT_RULE,
    INVESTMENT,
    VALUATION,
    Count,
    Parameters,
    Rate,
    Ratio,
    Rule,
    RuleSlot,
    Share,
)
from modeloffice.contracts.asset_classes import is_equity
from modeloffice.contracts.parameters import BelowOne
from modeloffice.errors import KeyProblem

_LONG_TERM = 20


class History(Parameters):
    """The steady past that built the opening book. It ignores the economy and the rules."""

    years: Annotated[Count, Field(ge=1, le=200)] = 48
    """Years for which the office has written business."""
    fund_return: Rate = 0.1575
    """Yearly return earned, after tax."""
    growth: Rate = 0.117
    """Yearly growth of new sums assured."""
    bonus_share: Share = 0.17
    """The part of the excess of asset shares over reserves spent on each year's bonus."""
    valuation_rate: Annotated[Rate, Field(ge=-0.5)] = 0.0351
    """The valuation rate, net of tax."""
    equity_share: Share = 0.8
    """The equity share held at the opening valuation. For a book, by default the rule's own."""
    return_is_known: bool = True
    """Whether smoothing starts from `fund_return`. For a book, by default only if that is given."""


class SumsAssured(Parameters):
    """The spread of policy sizes: a truncated Pareto distribution, scaled to each cohort's mean."""

    random: bool = True
    """Whether the sums assured of entrants, deaths and withdrawals are drawn at random."""
    shape: Annotated[float, Field(ge=0.1, le=20)] = 2.0
    """Pareto's index. The smaller it is, the more large policies there are."""
    largest_to_smallest: Annotated[float, Field(ge=1.1, le=1e6)] = 50.0
    """The largest sum assured, as a multiple of the smallest."""
    drawn_singly: Annotated[Count, Field(ge=1, le=100_000)] = 5
    """Up to this many policies are drawn one by one; the total of more is drawn in one go."""


class EquityNoise(Parameters):
    """The log of one plus the office's equity return is the market's plus a logistic variable."""

    mu: Rate = 0.0
    """The mean of the yearly departure of the log equity return from the market's."""
    tau: Annotated[float, Field(ge=0, lt=0.5)] = 0.0
    """The scale of that logistic departure. Its standard deviation is 1.81 times this."""


class AssetShares(Parameters):
    """The return credited to asset shares, and what is paid out of them."""

    paid_at_maturity: Ratio = 0.95
    """The part paid at maturity, if that is more than the guaranteed benefit."""
    paid_on_surrender: Ratio = 0.90
    """The part paid on surrender."""
    smoothing: BelowOne = 0.0
    """Weight of last year's credited return in this year's, on a log scale."""
    equity_return: Literal["own", "systematic", "market"] = "own"
    """The equity return credited: the office's own, the market's moved by mu, or the market's."""


class Margins(Parameters):
    """What the statutory liabilities add to the liabilities."""

    of_reserves: Share = 0.04
    """Solvency margin on reserves."""
    of_sums_at_risk: Share = 0.003
    """Solvency margin on death benefits less reserves."""
    equity_fall: BelowOne = 0.25
    """Fall in equity prices in the mismatching test."""
    property_fall: BelowOne | None = None
    """The same for property. By default it falls as equities do."""
    yield_move: Annotated[float, Field(ge=0, le=0.5)] = 0.03
    """Rise or fall in gilt yields in the mismatching test."""
    lowest_yield: BelowOne = 0.005
    """The test takes gilt yields no lower than this."""


class Assumptions(HoldsBonds):
    """Every input of the with-profits office."""

    assets_to_asset_shares: Ratio = 1.35
    """Opening assets, as a multiple of the with-profits asset shares."""
    entry_age: Annotated[Count, Field(le=100)] = 35
    """Age of every policyholder at entry."""
    term: Annotated[Count, Field(ge=2, le=60)] = 25
    """Term of every policy."""
    new_business_years: Annotated[Count, Field(le=100)] = 5
    """Years for which the office stays open to new business."""
    new_business_growth: Rate = 0.06
    """Yearly growth of new sums assured after year 1."""
    tax_rate: BelowOne = 0.258
    """Tax on dividends and coupons. Gains are not taxed."""
    gilt_term: Annotated[Count, Field(ge=1, le=100)] = 23
    """Term of the gilts, which are bought at par and replaced each year. From 20 years on, they
    have the long yield."""
    mix: dict[str, Share] | None = None
    """The share of each asset class, with "bond" for the gilts. By default, equity and bond."""
    bonus_on_bonus: Ratio = 2.0
    """The bonus rate on past bonuses, as a multiple of the rate on sums assured."""
    bonus_by_cohort: bool = False
    """Whether the bonus rule is asked for each year of entry, rather than once for all."""
    shareholders_share: Annotated[float, Field(ge=0, le=0.5)] = 0.0
    """The part of all that is distributed, their own part included, that shareholders take."""
    report_returns: bool = False
    """Whether to report each year's maturity payouts as a return on their premiums."""
    final_age: Annotated[Count, Field(ge=50, le=120)] = 100
    """The age at which a whole-life policy is paid if it is still in force."""
    endowment: Product = Product()
    term_assurance: TermAssurance = TermAssurance()
    book: BookFile | None = None
    mortality: Mortality = Mortality()
    history: History = History()
    sums_assured: SumsAssured = SumsAssured()
    equity_noise: EquityNoise = EquityNoise()
    asset_shares: AssetShares = AssetShares()
    surrenders: Surrenders = Surrenders()
    new_business: NewBusiness = NewBusiness()
    pricing: Pricing = Pricing()
    market: Market | None = None
    """Give this table to run the office among others."""
    margins: Margins = Margins()
    bonus: Annotated[Rule, RuleSlot(BONUS, "share-of-surplus")] = DEFAULT_RULE
    valuation: Annotated[Rule, RuleSlot(VALUATION, "statutory-maximum")] = DEFAULT_RULE
    investment: Annotated[Rule, RuleSlot(INVESTMENT, "ross")] = DEFAULT_RULE

    @model_validator(mode="before")
    @classmethod
    def _a_book_has_its_own_sums(cls, table: Any) -> Any:
        if (
            isinstance(table, dict)
            and table.get("book")
            and isinstance(sizes := table.get("sums_assured", {}), dict)
        ):
            return table | {"sums_assured": {"random": False} | sizes}
        return table

    @model_validator(mode="before")
    @classmethod
    def _hardys_past_is_not_a_users(cls, table: Any) -> Any:
        if not isinstance(table, dict) or not (table.get("book") or table.get("mix")):
            return table
        past, rule, mix = (table.get(key) or {} for key in ("history", "investment", "mix"))
        if not all(isinstance(one, dict) for one in (past, rule, mix)):
            return table
        own: dict[str, Any] = {}
        if mix and all(isinstance(share, int | float) for share in mix.values()):
            table = table if rule else table | {"investment": {"rule": "hold-mix"}}
            own["equity_share"] = min(max(sum(mix[name] for name in filter(is_equity, mix)), 0), 1)
        elif isinstance(equities := rule.get("equities"), int | float) and 0 <= equities <= 1:
            own["equity_share"] = equities
        if table.get("book"):
            own["return_is_known"] = "fund_return" in past
        return table | {"history": own | past}

    def costs_of(self, kind: str) -> Product:
        """Whole-life policies have the endowments' expenses and lapses."""
        return self.term_assurance if kind == "term" else self.endowment

    def whole_life_end(self, sex: str = "M") -> int:
        return self.mortality.whole_life_end(self.final_age, sex)

    def portfolio(self) -> Portfolio:
        equities = self.history.equity_share
        mix = self.mix or {"equity": equities, "bond": 1 - equities}
        if self._curve is None or self.gilt_term >= _LONG_TERM:
            long = Portfolio(mix, self.investment, self._curve, gilt_term=self.gilt_term)
            return self.valued_by(self.valuation, long)
        gilts, held = f"bond_{self.gilt_term}", dict(mix)
        held[gilts] = held.get(gilts, 0.0) + held.pop("bond", 0.0)
        return self.valued_by(
            self.valuation, Portfolio(held, self.investment, self._curve, spare=gilts)
        )

    _mix_is_whole = field_validator("mix")(whole)

    @model_validator(mode="after")
    def _can_be_projected(self) -> Self:
        if self.bonus_by_cohort and self.bonus.remembered:
            raise KeyProblem(
                "bonus_by_cohort",
                "cannot be true for a bonus rule that remembers numbers of its own, as the "
                "cohorts would share them. Use state.last_decision, which is each cohort's own.",
            )
        if self.book is None:
            self.mortality.check(self.entry_age, self.term)
        for name, one in self.new_business.classes.items():
            if one.term is None and one.entry_age >= self.whole_life_end():
                key = ("new_business", "classes", name, "entry_age")
                raise KeyProblem(
                    key, f"must be below {self.whole_life_end()}, when whole-life is paid."
                )
            self.mortality.check(one.entry_age, one.term or self.whole_life_end() - one.entry_age)
        if len(self.new_business.classes) > 30:
            raise KeyProblem(("new_business", "classes"), "the limit is 30. Merge some.")
        if self.book and self.sums_assured.random:
            raise KeyProblem(
                ("sums_assured", "random"),
                "cannot be true of a book whose sums are known. Remove it.",
            )
        if self.endowment.policies == 0 and self.working_capital is None and not self.book:
            raise KeyProblem(
                "working_capital",
                "must be given, since with no endowments there are no asset shares to set the "
                "opening assets by.",
            )
        return self
