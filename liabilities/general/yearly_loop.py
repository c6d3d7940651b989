"""The surplus equation, year by year: premiums at the start, and all else at the end."""

import math
from typing import NamedTuple

from liabilities import payouts
from liabilities.fund import mix, rebalancing, returns, rows
from liabilities.general.run_off import TOTALS
from modeloffice.compiled import LANES, Floats, Lanes, inlined, kernel, lanes
from modeloffice.rules import Decide

MEASURES = (
    "assets",
    "liabilities",
    "statutory_liabilities",
    "combined_ratio",
    "rbc_ratio",
    "deficit",
    "premium",
    "dividends",
    "new_capital",
    "equity_share",
    "fund_return",
)
ACCOUNTS = (
    "opening_assets",
    "opening_surplus",
    "gross_incurred",
    "ceded_incurred",
    "net_paid",
    "discount_change",
    "investment_income",
    "investment_gains",
    "tax",
    "profit",
    "tax_losses",
    "discount",
    "control_level",
    "fixed_income_charge",
    "equity_charge",
    "credit_charge",
)
INPUTS = (*TOTALS, *mix.MARKET, "catastrophe_charge")
FIELDS = (*MEASURES, *ACCOUNTS, *INPUTS, *mix.WORKING, "last_gross", "last_ceded")
FUND = lanes(*FIELDS)
FIRST_INPUT = len(MEASURES) + len(ACCOUNTS)


class Plan(NamedTuple):
    opening_surplus: float
    discounted: bool
    tax_rate: float
    taxable_gains: float
    losses_brought_forward: float
    equity_factor: float
    fixed_income_factor: float
    """Per unit of the assets that are not equities, as is the next."""
    property_factor: float
    credit_factor: float
    affiliates: float
    control_share: float
    """Of the total, with the loading for operational risk."""
    required_control_levels: float
    required_premium_ratio: float


@kernel
def project(
    dividend_rule: Decide,
    capital_rule: Decide,
    investment_rule: Decide,
    plan: Plan,
    shares: mix.Shares,
    inputs: Floats,
    fund: Lanes,
    fund_rows: Floats,
    states: tuple[Lanes, Lanes, Lanes],
    scenarios: int,
    figures: Floats,
) -> None:
    """Fill `figures` with the first FIELDS. `inputs` is INPUTS by years by scenarios."""
    paying, raising, investing = states
    for first in range(0, scenarios, LANES):
        paying.column = raising.column = investing.column = first
        rebalancing.open_fund(fund_rows, fund, shares)
        for year in range(figures.shape[1]):
            _carry_forward(fund)
            rows.read_year(inputs, year, first, fund_rows[FIRST_INPUT:])
            if year == 0:
                _value(fund, plan.discounted)
                _open(fund, plan)
            else:
                returns.earn(fund, shares)
                _value(fund, plan.discounted)
                _draw_up_accounts(fund, plan)
                _require_capital(fund, plan)
                payouts.ask(fund, dividend_rule, paying, year)
                _pay_dividends(fund, paying)
                payouts.ask(fund, capital_rule, raising, year)
                _take_capital(fund, raising)
            _require_capital(fund, plan)
            _measure(fund)
            rebalancing.invest(fund, investment_rule, investing, year, shares)
            rows.write_year(fund_rows, figures, year, first)


@kernel
def _carry_forward(fund: Lanes) -> None:
    for s in range(LANES):
        fund.opening_assets[s] = fund.assets[s]
        fund.opening_surplus[s] = fund.assets[s] - fund.liabilities[s]
        fund.last_gross[s], fund.last_ceded[s] = fund.gross_reserves[s], fund.ceded_reserves[s]
        fund.last_yield[s] = fund.matching_yield[s]


@kernel
def _value(fund: Lanes, discounted: bool) -> None:
    for s in range(LANES):
        outstanding = fund.gross_reserves[s] - fund.ceded_reserves[s]
        value = fund.discounted_reserves[s]
        fund.liabilities[s] = value if discounted else outstanding
        discount = outstanding - fund.liabilities[s]
        fund.discount_change[s], fund.discount[s] = discount - fund.discount[s], discount
        fund.liability_duration[s] = fund.reserves_by_term[s] / value if value > 0 else 0.0
        fund.premium[s] = fund.gross_premium[s] - fund.ceded_premium[s]


@kernel
def _open(fund: Lanes, plan: Plan) -> None:
    for s in range(LANES):
        fund.assets[s] = fund.liabilities[s] + plan.opening_surplus
        fund.tax_losses[s] = plan.losses_brought_forward
        fund.gross_premium[s] = fund.ceded_premium[s] = fund.expenses[s] = math.nan
        fund.gross_paid[s] = fund.ceded_paid[s] = math.nan


@kernel
def _draw_up_accounts(fund: Lanes, plan: Plan) -> None:
    for s in range(LANES):
        premium, expenses = fund.premium[s], fund.expenses[s]
        invested = fund.opening_assets[s] + premium - expenses
        income = invested * fund.income_rate[s]
        gains = invested * fund.fund_return[s] - income
        gross = fund.gross_paid[s] + fund.gross_reserves[s] - fund.last_gross[s]
        ceded = fund.ceded_paid[s] + fund.ceded_reserves[s] - fund.last_ceded[s]
        underwriting = premium - expenses - gross + ceded + fund.discount_change[s]
        taxable = underwriting + income + plan.taxable_gains * gains - fund.tax_losses[s]
        tax = plan.tax_rate * max(taxable, 0.0)
        fund.net_paid[s] = fund.gross_paid[s] - fund.ceded_paid[s]
        fund.assets[s] = invested + income + gains - fund.net_paid[s] - tax
        fund.investment_income[s], fund.investment_gains[s] = income, gains
        fund.gross_incurred[s], fund.ceded_incurred[s] = gross, ceded
        fund.tax[s], fund.tax_losses[s] = tax, max(-taxable, 0.0)
        fund.profit[s] = underwriting + income + gains - tax
        fund.combined_ratio[s] = (gross - ceded + expenses) / premium if premium > 0 else math.nan


@inlined
def total_charge(
    r0: float, r1: float, r2: float, r3: float, r4: float, r5: float, rcat: float
) -> float:
    """Combine the NAIC's charges."""
    return r0 + math.sqrt(r1 * r1 + r2 * r2 + r3 * r3 + r4 * r4 + r5 * r5 + rcat * rcat)


@kernel
def _require_capital(fund: Lanes, plan: Plan) -> None:
    for s in range(LANES):
        equities = max(fund.assets[s], 0.0) * fund.equity_share[s]
        rest = max(fund.assets[s], 0.0) - equities
        fund.fixed_income_charge[s] = plan.fixed_income_factor * rest
        fund.equity_charge[s] = plan.equity_factor * equities + plan.property_factor * rest
        fund.credit_charge[s] = plan.credit_factor * fund.ceded_reserves[s]
        fund.control_level[s] = plan.control_share * total_charge(
            plan.affiliates,
            fund.fixed_income_charge[s],
            fund.equity_charge[s],
            fund.credit_charge[s],
            fund.reserve_charge[s],
            fund.premium_charge[s],
            fund.catastrophe_charge[s],
        )
        required = plan.required_control_levels * fund.control_level[s]
        required += plan.required_premium_ratio * max(fund.premium[s], 0.0)
        fund.statutory_liabilities[s] = fund.liabilities[s] + required


@kernel
def _pay_dividends(fund: Lanes, state: Lanes) -> None:
    for s in range(LANES):
        fund.dividends[s] = state.decision[s]
        fund.assets[s] -= state.decision[s]


@kernel
def _take_capital(fund: Lanes, state: Lanes) -> None:
    for s in range(LANES):
        fund.new_capital[s] = state.decision[s]
        fund.assets[s] += state.decision[s]


@kernel
def _measure(fund: Lanes) -> None:
    for s in range(LANES):
        surplus = fund.assets[s] - fund.liabilities[s]
        fund.deficit[s] = max(-surplus, 0.0)
        has_level = fund.control_level[s] > 0
        fund.rbc_ratio[s] = surplus / fund.control_level[s] if has_level else math.nan
