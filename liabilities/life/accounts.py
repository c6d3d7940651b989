"""The office's revenue account, from its products' ledgers and the return on its fund."""

import math

from liabilities.life.records import Ledger, Office, Plan
from liabilities.life.timing import MONTHLY_LATE
from modeloffice.formulas import exp, formula, log

# Relative to the last claims, what rounding can leave in a fund that has paid out everything.
_ROUNDING = 1e-10


@formula
def open_year(office: Office) -> None:
    office.opening_assets = office.assets
    office.opening_prices = office.prices
    office.last_payout_ratio = office.payout_ratio
    office.shareholders = office.distributed = 0.0


@formula
def depart_from_market(office: Office, mu: float, tau: float) -> None:
    """Turn a uniform draw into Hardy's log-logistic factor on the market's equities."""
    office.noise = exp(mu + tau * log(office.noise / (1 - office.noise)))


@formula
def earn_on_equities(office: Office, steady_factor: float, is_drawn: bool) -> None:
    factor = office.noise = office.noise if is_drawn else steady_factor
    office.equity_return = factor * (1 + office.market_equity_return) - 1
    office.equity_income = factor * office.market_equity_income
    office.prices *= 1 + office.inflation


def _earned_for_asset_shares(office: Office, plan: Plan) -> float:
    market = 1 + office.market_equity_return - plan.tax_rate * office.market_equity_income
    departure = plan.credited_departure
    withheld = 0.0 if math.isnan(departure) else office.noise - departure
    after_tax = office.fund_return - plan.tax_rate * office.income_rate
    return after_tax - office.equity_share * withheld * market


@formula
def credit_return(office: Office, plan: Plan) -> None:
    office.credited_return = _earned_for_asset_shares(office, plan)


@formula
def credit_smoothed_return(office: Office, plan: Plan) -> None:
    last, latest = log(1 + office.credited_return), log(1 + _earned_for_asset_shares(office, plan))
    office.credited_return = exp(plan.smoothing * last + (1 - plan.smoothing) * latest) - 1


@formula
def allow_for_own_tax(office: Office, ledger: Ledger, extra_tax: float) -> None:
    weight = ledger.asset_shares / office.asset_shares if office.asset_shares > 0 else 0.0
    office.mean_credited_return -= weight * extra_tax * office.income_rate


@formula
def credit_product(ledger: Ledger, office: Office, extra_tax: float) -> None:
    ledger.credited_return = office.credited_return - extra_tax * office.income_rate


@formula
def clear_ledger(ledger: Ledger) -> None:
    ledger.invested = ledger.guaranteed_reserve = 0.0


@formula
def clear_with_profits(ledger: Ledger) -> None:
    ledger.asset_shares = ledger.unit_bonus_cost = ledger.reserve = 0.0


@formula
def clear_extras(office: Office) -> None:
    office.policies = office.policy_years = office.backing = office.other_tax_rates = 0.0
    office.returns_on_premiums = office.with_premiums = 0.0
    office.sums_at_risk = office.options_on_shares = office.market_value_reductions = 0.0


@formula
def note_backing(ledger: Ledger) -> None:
    ledger.backing, ledger.realistic_liabilities = ledger.realistic_liabilities, 0.0


@formula
def add_backing(office: Office, ledger: Ledger, extra_tax: float) -> None:
    office.backing += ledger.backing + ledger.invested
    office.other_tax_rates += extra_tax * (ledger.backing + ledger.invested)
    office.realistic_liabilities += ledger.realistic_liabilities


@formula
def pay_overhead(office: Office, overhead: float) -> None:
    early = overhead * (1 - MONTHLY_LATE) * office.opening_prices
    office.expenses += early + overhead * MONTHLY_LATE * office.prices
    office.invested -= early


@formula
def tax_by_product(office: Office, tax_rate: float) -> None:
    """Each product's assets bear its own rate. If there are too few, they are shared pro rata."""
    invested = office.opening_assets + office.invested
    spread_over = max(invested, office.backing)
    extra = office.other_tax_rates / spread_over if invested > 0 else 0.0
    office.tax = tax_rate + extra


@formula
def tax_at_one_rate(office: Office, tax_rate: float) -> None:
    office.tax = tax_rate


@formula
def close_year(office: Office) -> None:
    """`tax` comes in as a rate, and `fund_return` as the return before tax."""
    invested, taxed = office.opening_assets + office.invested, office.tax * office.income_rate
    office.investment_return, office.tax = invested * office.fund_return, invested * taxed
    office.fund_return -= taxed
    at_maturity = office.maturities + office.terminal_bonus + office.annuity_guarantees
    outgo = office.death_claims + office.surrenders + at_maturity + office.annuities
    income = office.premiums - office.expenses + office.investment_return - office.tax
    assets = office.opening_assets + income - outgo
    office.assets = 0.0 if abs(assets) < _ROUNDING * outgo else assets

    has_matured = office.matured > 0
    office.maturity_payout = office.endowment_payouts / office.matured if has_matured else math.nan
    office.maturity_guarantee += office.guarantee_bites > 0
    office.surrender_value_floor += office.negative_surrenders < 0


@formula
def measure_return_on_premiums(office: Office) -> None:
    office.return_on_premiums = office.returns_on_premiums / office.with_premiums


@formula
def measure_expenses(office: Office) -> None:
    """The cost of a policy is at the prices of the valuation date."""
    policies, prices = office.policy_years, (office.opening_prices + office.prices) / 2
    office.cost_per_policy = office.expenses / (policies * prices) if policies > 0 else math.nan
    # Until the year is valued, the liabilities are those that it opened with.
    funds = max(office.opening_assets, office.liabilities)
    office.expense_ratio = office.expenses / funds if funds > 0 else math.nan


@formula
def pay_shareholders(office: Office, share: float) -> None:
    """Pay their share of all that is distributed, out of the estate."""
    office.shareholders = share / (1 - share) * (office.cost_of_bonus + office.terminal_bonus)
    office.assets -= office.shareholders
