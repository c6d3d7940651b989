"""The office's figures, each with a value in every scenario, and its scalar inputs."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from liabilities.fund.shocks import Shock
from modeloffice.compiled import Floats, Lanes
from modeloffice.formulas import State
from modeloffice.rules import RuleTable


class Flows(State):
    """A year's revenue account."""

    premiums: float
    expenses: float
    annuities: float
    death_claims: float
    surrenders: float
    maturities: float
    terminal_bonus: float
    annuity_guarantees: float


class Totals(State):
    """What a product and the office both add up each year, from zero."""

    invested: float
    """The part of the year's flows, net, that counts as coming at its start."""
    guaranteed_reserve: float
    """The reserve before the year's bonus."""
    asset_shares: float
    unit_bonus_cost: float
    realistic_liabilities: float


class Ledger(Totals):
    """One product."""

    reserve: float
    backing: float
    """The assets that stood behind it at the start of the year, whose income bears its tax."""
    credited_return: float
    interest_on_death: float
    paid_on_death: float
    charged_on_death: float
    bonus_rate: float
    declared_rate: float
    """The rate of bonus to add now, which at the opening is none."""


class Limits(State):
    """The number of years so far in which each floor or cap has applied."""

    maturity_guarantee: float
    surrender_value_floor: float
    net_premium_cap: float
    reserve_floor: float
    shocked_yield_floor: float
    surrender_cap: float
    new_business_cap: float


class OfficeTotals(Totals, Flows):
    """All that starts each year at zero."""

    matured: float
    endowment_payouts: float
    guarantee_bites: float
    negative_surrenders: float
    negative_reserves: float
    over_cap: float
    death_benefits: float
    cost_of_bonus: float
    with_profits_reserve: float
    non_profit_reserve: float


class Office(Limits, OfficeTotals):
    inflation: float
    dividend_yield: float
    long_yield: float
    market_equity_return: float
    market_equity_income: float
    fixed_return: float
    fixed_income: float
    other_return: float
    other_income: float
    noise: float
    equity_return: float
    equity_income: float
    opening_yield: float
    last_yield: float
    sale_yield: float
    opening_prices: float
    prices: float
    mortality_index: float
    """How far the index of mortality is from its expected path."""
    mortality_change: float
    annuitants_multiple: float
    """In a valuation, that of the rates of death which price guaranteed annuities."""

    equity_share: float
    other_share: float
    duration: float
    liability_duration: float
    fund_return: float
    income_rate: float
    bonds_held: float
    held_return: float
    dealing_costs: float
    gross_return: float
    """The fund's return before tax. Only a valuation keeps it, and the next."""
    jump: float
    """The return in the moment after a valuation date, until the next year has allowed for it."""
    credited_return: float
    mean_credited_return: float
    """Over all asset shares, each after its own product's tax."""
    surrender_multiple: float
    sales_multiple: float
    last_payout_ratio: float
    payout_ratio: float

    opening_assets: float
    investment_return: float
    backing: float
    other_tax_rates: float
    """The products' backing, each times the excess of its rate of tax over the company's."""
    tax: float
    shareholders: float
    assets: float
    maturity_payout: float
    returns_on_premiums: float
    with_premiums: float
    return_on_premiums: float
    policies: float
    sums_at_risk: float
    options_on_shares: float
    """What options at maturity add to the asset shares."""
    market_value_reductions: float
    policy_years: float
    cost_per_policy: float
    expense_ratio: float

    yield_gap: float
    held_gap: float
    """The yield on the bonds held one by one, less the long yield."""
    valuation_rate: float
    opening_bonus_rate: float
    last_bonus_rate: float
    bonus_rate: float
    overhead_reserve: float
    liabilities: float
    revalued: float
    realistic_by_policy: float
    """The policies' realistic liabilities, kept while a proxy reads the office's."""
    solvency_margin: float
    mismatching_reserve: float
    statutory_liabilities: float
    estate: float
    uplift: float
    total_uplift: float
    distributed: float
    total_distributed: float


class Row(State):
    value: float


class Stress(State):
    """A valuation's stress on a group of policies, as it acts in one year."""

    death_multiple: float
    extra_deaths: float
    lapse_multiple: float
    largest_lapse_fall: float
    mass_lapse: float
    expense_multiple: float
    expense_inflation: float


class Group(Stress):
    """Policies that a valuation takes together."""

    is_past: float
    """1 up to the valuation date, while policies are sold and their sizes are drawn."""
    vests: float
    """1 while the bonuses to date are those of the valuation date."""
    leaving: float
    """The part that left in a mass lapse at the last year-end."""

    outgo: float
    """The year's flows, net."""
    early: float
    """The part of them that counts as coming at its start."""
    discretionary: float
    guarantees: float
    """These two are parts of them, with the fund's return to the year's end."""
    backing: float
    shares: float
    at_risk: float
    mass_outgo: float
    mass_discretionary: float
    mass_guarantees: float


class ToMaturity(State):
    """The values of 1 a year in advance until maturity, and of 1 on death before then."""

    annuity: float
    cover: float


class Basis(State):
    """The valuation's interest, for the products that share a rate of tax."""

    rate: float
    discount: float
    rate_in_advance: float
    earlier_claims: float
    """The value of a death claim paid when it is, over that of one paid at the year's end."""
    rate_today: float
    """What `rate` was before any shock."""
    last_rate: float
    mortality_index: float


class Values(State):
    """What is worked out for one policy ahead of its reserve."""

    net_premium: float
    benefits: float
    unit_bonus_cost: float
    payout: float


class Plan(NamedTuple):
    """The office's scalar inputs. Each left out is absent."""

    assets: float = np.nan
    working_capital: float = np.nan
    """If a number, it sets the opening assets; failing that, `assets` does."""
    assets_to_asset_shares: float = 0.0
    assets_to_other_reserves: float = 0.0
    death_time: float = 1.0
    tax_rate: float = 0.0
    overhead: float = 0.0
    overhead_years: int = 0
    expense_inflation: float = 0.0
    shareholders_share: float = 0.0
    selling_years: int = 0
    shown_sensitivity: float = 0.0
    """That of the age whose change in mortality is reported."""

    mu: float = 0.0
    tau: float = 0.0
    credited_departure: float = np.nan
    """The multiple of the market's equity return that asset shares earn; NaN for their own."""
    smoothing: float = 0.0
    last_return: float = np.nan
    last_bonus_rate: float = np.nan
    """If NaN, the mean of the products' last rates, weighted by the cost of a bonus."""
    last_payout_ratio: float = 1.0
    last_valuation_rate: float = np.nan
    last_equity_share: float = 0.0
    shows_last_bonus: bool = True

    yield_rise: float = 0.0
    bonus_cut: float = 0.0
    equity_fall: float = 0.0
    most_surrenders: float = 1.0
    bonus_rise: float = 0.0
    most_sales: float = 1.0

    of_reserves: float = 0.0
    of_sums_at_risk: float = 0.0
    shock: Shock = Shock(0.0, 0.0, 0.0, 0.0)

    bonus_by_cohort: bool = False
    reports_returns: bool = False
    is_realistic: bool = False
    """Whether the realistic liabilities are found policy by policy."""
    shows_duration: bool = False
    """Whether the investment rule reads the duration of the liabilities, which takes time."""


class Work(NamedTuple):
    """The memory that a product's walk uses."""

    office: Lanes
    ledgers: NDArray[np.void]
    bases: NDArray[np.void]
    """One for each rate of tax, the company's first. One more, at the market's yield, prices
    any annuity options."""
    annuities: NDArray[np.void]
    """A row for each node, unless every product runs in whole years."""
    survivals: NDArray[np.void]
    """If mortality is random, each node's chance of outliving its track over the expected one."""
    to_maturity: NDArray[np.void]
    """A row for each node, if any product runs in whole years."""
    powers: NDArray[np.void]
    """By basis, the discount over 0, 1, 2... years, if any product needs it."""
    values: Lanes
    solver: Lanes
    policies: Floats
    """Every point's state, and after each product's a blank one and a spare."""
    cohort_rates: NDArray[np.void]
    """A row for each point's last bonus rate, if each has its own."""
    sizes: Floats
    """Draws, as rows by scenarios."""
    bonus_rules: RuleTable
    reserves: Floats
    """If not empty, a revaluation adds each point's reserves, over the block's scenarios."""
    groups: NDArray[np.void]
    group_of: NDArray[np.int32]
    vested: NDArray[np.void]
    """In a valuation, each point's group, and its bonuses at the valuation date."""
    spare_office: Lanes
    spare_ledger: Lanes
    certain_totals: NDArray[np.void]
    """By product and year."""
    survivors: Floats
    """Of each year of each certain policy, in the order in which they are walked."""
    cursor: NDArray[np.int64]
    """The year and the point last reached, for a message about a fault; the block's size; the place
    reached in `survivors`; and how many groups of lanes have been projected."""
