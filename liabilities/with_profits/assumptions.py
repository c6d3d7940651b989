"""The office's inputs. The docs say which come from Hardy's paper and which are ours."""

import math
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from modeloffice.compiled import Floats
from modeloffice.contracts import (
    BONUS,
    DEFAULT_RULE,
    INVESTMENT,
    VALUATION,
    Amount,
    Company,
    Count,
    Parameters,
    Rate,
    Ratio,
    Rule,
    RuleSlot,
    Share,
)
from modeloffice.errors import KeyProblem

Policies = Annotated[float, Field(ge=0, le=1e9)]
SumAssured = Annotated[Amount, Field(gt=0)]
BelowOne = Annotated[float, Field(ge=0, lt=1)]
InitialExpense = Annotated[float, Field(ge=0, le=3)]


class Product(Parameters):
    """One class of policy, with level yearly premiums."""

    policies: Policies = 1000
    """New policies each year, in the past and while the office is open."""
    sum_assured: SumAssured = 10_000
    """Mean sum assured of the policies sold in year 1."""
    premium: Share = 0.0353
    """Yearly office premium per unit of sum assured."""
    initial_expense: InitialExpense = 0.51
    """Expenses of the first year, as a share of the premium."""
    renewal_expense: Share = 0.08
    """Expenses of each later year, as a share of the premium."""
    withdrawal_rate: BelowOne = 0.01
    """Share of the survivors who withdraw at each year-end but the last."""
    zillmer: Share = 0.025
    """Zillmer allowance per unit of sum assured."""


def _with_default(name: str, value: float) -> float:
    """Give a field of Product another default, keeping its description."""
    return Field(default=value, description=Product.model_fields[name].description)


class TermAssurance(Product):
    """Non-profit term assurances, which have no surrender value."""

    policies: Policies = _with_default("policies", 100)
    sum_assured: SumAssured = _with_default("sum_assured", 30_000)
    premium: Share = _with_default("premium", 0.0044)
    withdrawal_rate: BelowOne = _with_default("withdrawal_rate", 0.05)
    zillmer: Share = _with_default("zillmer", 0.0)


class Mortality(Parameters):
    """Makeham's law, with force A + B c^age. The default is fitted to A1967-70 ultimate."""

    A: Rate = 2.407e-5
    """The part of the force of mortality that does not depend on age."""
    B: BelowOne = 1.3678e-5
    """The part that grows with age, at age 0."""
    c: Annotated[float, Field(gt=1, le=1.5)] = 1.12225
    """Its growth factor for each year of age."""
    experience: Ratio = 1.0
    """Actual rates of death, as a multiple of the law's."""
    valuation: Ratio = 1.0
    """Rates of death in the valuation, as a multiple of the law's."""

    def rates(self, entry_age: int, term: int) -> Floats:
        """Return the law's q for each policy year."""
        ages = np.arange(entry_age, entry_age + term)
        return -np.expm1(-self.A - self.B * self.c**ages * (self.c - 1) / math.log(self.c))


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
    """The equity share held at the opening valuation."""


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
    yield_move: Annotated[float, Field(ge=0, le=0.5)] = 0.03
    """Rise or fall in gilt yields in the mismatching test."""
    lowest_yield: BelowOne = 0.005
    """The test takes gilt yields no lower than this."""


class Assumptions(Company):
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
    """Term of the gilts, which are bought at par at the long yield and replaced each year."""
    bonus_on_bonus: Ratio = 2.0
    """The bonus rate on past bonuses, as a multiple of the rate on sums assured."""
    bonus_by_cohort: bool = False
    """Whether the bonus rule is asked for each year of entry, rather than once for all."""
    endowment: Product = Product()
    term_assurance: TermAssurance = TermAssurance()
    mortality: Mortality = Mortality()
    history: History = History()
    sums_assured: SumsAssured = SumsAssured()
    equity_noise: EquityNoise = EquityNoise()
    asset_shares: AssetShares = AssetShares()
    margins: Margins = Margins()
    bonus: Annotated[Rule, RuleSlot(BONUS, "share-of-surplus")] = DEFAULT_RULE
    valuation: Annotated[Rule, RuleSlot(VALUATION, "statutory-maximum")] = DEFAULT_RULE
    investment: Annotated[Rule, RuleSlot(INVESTMENT, "ross")] = DEFAULT_RULE

    @model_validator(mode="after")
    def _can_be_projected(self) -> Self:
        law = self.mortality.rates(self.entry_age, self.term)
        highest = law * max(self.mortality.experience, self.mortality.valuation)
        for offset in np.flatnonzero((law < 0) | (highest >= 1))[:1]:
            raise KeyProblem(
                "mortality",
                f"gives a rate of death of {highest[offset]:.3g} at age {self.entry_age + offset}. "
                "It must be at least 0 and below 1: change the law, its multiples or the ages.",
            )
        if self.endowment.policies == 0 and self.working_capital is None:
            raise KeyProblem(
                "working_capital",
                "must be given, since with no endowments there are no asset shares to set the "
                "opening assets by.",
            )
        return self
