"""The kinds of management rule, and what each is shown. Fields may be added, never removed."""

from dataclasses import dataclass
from typing import Any, NamedTuple


@dataclass(frozen=True)
class RuleKind:
    """A decision that a company leaves to a rule."""

    name: str
    """Its rules are the entry points `modeloffice.rules.<name>`."""
    state: type[Any]
    """A NamedTuple of numbers, one of them `year`."""
    decides: str
    lowest: float
    highest: float
    longest_duration: float | None = None
    """If given, a rule may return a pair: its decision, and a duration of up to so many years."""
    last_decision_is: str | None = None
    """The field that holds the last decision, if the company knows it from before the opening."""


class ValuationState(NamedTuple):
    """A year-end before the valuation. A mismatching test asks again, with markets shocked."""

    year: int
    equity_share: float
    """The share of the assets now held in equities."""
    dividend_yield: float
    long_yield: float
    inflation: float
    tax_rate: float
    """The rate of tax on investment income."""
    last_valuation_rate: float
    last_decision: float = 0.0
    """What the rule decided a year ago."""
    yield_gap: float = 0.0
    """The yield on the assets other than equities, less the long yield."""
    held_yield: float = 0.0
    """The yield on the bonds held one by one, after expected defaults; or else the long yield."""


class BonusState(NamedTuple):
    """A year-end after the valuation and before the bonus.

    Where bonuses are declared by cohort, the last four fields are the cohort's own.
    """

    year: int
    assets: float
    liabilities: float
    assets_to_liabilities: float
    """Infinite where there are no liabilities."""
    fund_return: float
    """The return on the assets in the year just ended, after tax."""
    long_yield: float
    inflation: float
    asset_shares: float
    guaranteed_reserve: float
    """The reserve for the with-profits policies' sums assured and bonuses to date."""
    bonus_cost: float
    """The value of the benefits that a bonus rate of 1 would add. It is above zero."""
    last_bonus_rate: float
    last_decision: float = 0.0
    """What the rule decided a year ago."""
    estate: float = 0.0
    """The assets less the realistic liabilities, which count asset shares as owed."""
    own_funds: float = 0.0
    """This and the next two need a [solvency] table."""
    scr: float = 0.0
    solvency_ratio: float = 0.0
    """Own funds over the SCR, which is infinite where there is no SCR."""


class InvestmentState(NamedTuple):
    """A year-end after the accounts are closed, or the opening position in year 0."""

    year: int
    assets: float
    liabilities: float
    statutory_liabilities: float
    assets_to_liabilities: float
    """Infinite where there are no liabilities."""
    assets_to_statutory: float
    """Infinite where there are no liabilities."""
    equity_share: float
    """The share held in equities in the year just ended."""
    fund_return: float
    """The return on the assets in the year just ended, after tax."""
    dividend_yield: float
    long_yield: float
    inflation: float
    mix_equity_share: float = 0.0
    """The equity share of the company's own mix."""
    mix_fixed_interest_share: float = 1.0
    """The share of bonds and cash in that mix."""
    liability_duration: float = 0.0
    """The mean term of the liabilities, in years."""
    mix_required_capital: float = 0.0
    """A pension insurer's border at its own mix. In other companies, StL less L."""
    guaranteed_value: float = 0.0
    """The value of a single policy's guarantee. In other companies, the liabilities."""
    future_premiums: float = 0.0
    """The value of a single policy's premiums to come, less expenses."""
    next_premium: float = 0.0
    """The first of them, which is invested with the assets."""
    last_decision: float = 0.0
    """What the rule decided a year ago."""
    estate: float = 0.0
    """A life office's assets less its realistic liabilities. Elsewhere, the working capital."""
    own_funds: float = 0.0
    """This and the next two need a [solvency] table."""
    scr: float = 0.0
    solvency_ratio: float = 0.0
    """Own funds over the SCR, which is infinite where there is no SCR."""


class PayoutState(NamedTuple):
    """A life office's year, once its return is known and before its claims are paid."""

    year: int
    credited_return: float
    """The return that asset shares earn in this year, on average, after tax."""
    long_yield: float
    inflation: float
    asset_shares: float
    """Their total at the start of the year."""
    estate: float
    """The assets less the realistic liabilities, at the start of the year."""
    last_payout_ratio: float
    """Last year's payouts, as a multiple of asset shares."""
    last_decision: float = 0.0
    """What the rule decided a year ago."""
    own_funds: float = 0.0
    """This and the next two need a [solvency] table."""
    scr: float = 0.0
    solvency_ratio: float = 0.0
    """Own funds over the SCR, which is infinite where there is no SCR."""


class EstateState(NamedTuple):
    """A life office's year-end after the bonus, or its opening position in year 0."""

    year: int
    assets: float
    liabilities: float
    statutory_liabilities: float
    realistic_liabilities: float
    """The liabilities, with each with-profits policy at no less than its asset share."""
    estate: float
    """The assets less the realistic liabilities."""
    asset_shares: float
    uplift_cost: float
    """What a decision of 1 would cost: the asset shares, with what annuity guarantees add."""
    long_yield: float
    inflation: float
    last_decision: float = 0.0
    """What the rule decided a year ago."""
    own_funds: float = 0.0
    """This and the next two need a [solvency] table."""
    scr: float = 0.0
    solvency_ratio: float = 0.0
    """Own funds over the SCR, which is infinite where there is no SCR."""


class TechnicalRateState(NamedTuple):
    """A pension insurer's year-end before client bonuses, or its opening in year 0."""

    year: int
    solvency_ratio: float
    """Working capital over reserves; zero where there are none."""
    fund_return: float
    last_technical_rate: float
    long_yield: float
    inflation: float
    last_decision: float = 0.0
    """What the rule decided a year ago."""


class CapitalState(NamedTuple):
    """A year-end after tax. A rule for new capital is asked after the dividend is paid."""

    year: int
    assets: float
    liabilities: float
    working_capital: float
    required_capital: float
    """The statutory liabilities less the liabilities, before any dividend."""
    profit: float
    """The year's profit after tax."""
    premium: float
    """The year's premium, net of reinsurance."""
    long_yield: float
    inflation: float
    last_decision: float = 0.0
    """What the rule decided a year ago."""
    own_funds: float = 0.0
    """This and the next two need a [solvency] table."""
    scr: float = 0.0
    solvency_ratio: float = 0.0
    """Own funds over the SCR, which is infinite where there is no SCR."""


VALUATION = RuleKind(
    "valuation", ValuationState, "a valuation rate", -0.5, 1.0, None, "last_valuation_rate"
)
BONUS = RuleKind("bonus", BonusState, "a bonus rate", 0.0, 1.0, None, "last_bonus_rate")
INVESTMENT = RuleKind(
    "investment", InvestmentState, "an equity share", 0.0, 1.0, 100.0, "equity_share"
)
PAYOUTS = RuleKind(
    "payouts", PayoutState, "a multiple of asset shares", 0.0, 20.0, None, "last_payout_ratio"
)
ESTATE = RuleKind("estate", EstateState, "a part to add to asset shares", -1.0, 1.0)
DIVIDENDS = RuleKind("dividends", CapitalState, "an amount to pay", 0.0, 1e30)
TECHNICAL_RATE = RuleKind(
    "technical_rate", TechnicalRateState, "a technical rate", -0.5, 1.0, None, "last_technical_rate"
)
NEW_CAPITAL = RuleKind("capital", CapitalState, "an amount to raise", 0.0, 1e30)
