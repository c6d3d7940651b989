"""The arrays and records that the office's kernels work on."""

from typing import NamedTuple

import numpy as np

from modeloffice.compiled import lanes

MEASURES = (
    "assets",
    "liabilities",
    "statutory_liabilities",
    "bonus_rate",
    "equity_share",
    "valuation_rate",
    "fund_return",
    "asset_shares",
    "maturity_payout",
)
ACCOUNTS = (
    "inflation",
    "dividend_yield",
    "long_yield",
    "market_equity_return",
    "equity_return",
    "gilt_return",
    "credited_return",
    "opening_assets",
    "premiums",
    "expenses",
    "investment_return",
    "tax",
    "death_claims",
    "surrenders",
    "maturities",
    "terminal_bonus",
    "guaranteed_reserve",
    "cost_of_bonus",
    "endowment_reserve",
    "term_reserve",
    "solvency_margin",
    "mismatching_reserve",
    "death_benefits",
    "shareholders",
    "return_on_premiums",
    "surrender_multiple",
    "sales_multiple",
)
LIMITS = (
    "maturity_guarantee",
    "surrender_value_floor",
    "net_premium_cap",
    "reserve_floor",
    "shocked_yield_floor",
    "surrender_cap",
    "new_business_cap",
)
_WORKING = (
    "market_equity_income",
    "noise",
    "coupon",
    "earned_return",
    "lowest_asset_share",
    "lowest_reserve",
    "last_bonus_rate",
    "cost_of_unit_bonus",
    "opening_yield",
    "matured",
    "guarantee_bites",
    "duration",
    "liability_duration",
)
FIELDS = (*MEASURES, *ACCOUNTS, *LIMITS, *_WORKING)
OFFICE = lanes(*FIELDS)
FIRST_LIMIT = len(MEASURES) + len(ACCOUNTS)

# One year of entry. Bonus and asset share are per unit of the endowments' sums assured.
COHORT = lanes("endowments", "term_assurances", "bonus", "asset_share", "bonus_rate", "annuity")

BASIS = lanes(
    "discount",
    "endowment_premium",
    "term_premium",
    "premium_over_cap",
    "shocked_reserve",
)

GILT = lanes("market_yield", "discount", "coupons", "price", "assets_left")

# One year of a policy's life. Expenses are per unit of sum assured; lives and deaths, per entrant.
POLICY_YEAR = np.dtype(
    [
        (name, "f8")
        for name in (
            "death_rate",
            "valuation_death_rate",
            "valuation_lives",
            "valuation_deaths",
            "endowment_premium",
            "endowment_expense",
            "endowment_withdrawal_rate",
            "term_premium",
            "term_expense",
            "term_withdrawal_rate",
        )
    ]
)


class Plan(NamedTuple):
    """The scalar inputs. The docstrings of the assumptions describe them."""

    term: int
    new_business_years: int
    gilt_term: int
    bonus_by_cohort: bool
    random_sizes: bool
    is_responsive: bool
    reports_returns: bool
    shareholders_share: float
    shows_duration: bool
    """Whether the investment rule reads the duration of the liabilities, which takes time."""
    new_endowments: float
    new_term_assurances: float
    new_business_growth: float
    endowment_zillmer: float
    term_zillmer: float
    tax_rate: float
    bonus_on_bonus: float
    mu: float
    tau: float
    paid_at_maturity: float
    paid_on_surrender: float
    smoothing: float
    credited_departure: float
    """The multiple of the market's equity return that asset shares earn; NaN for their own."""
    of_reserves: float
    of_sums_at_risk: float
    equity_fall: float
    yield_move: float
    lowest_yield: float
    assets_to_asset_shares: float
    working_capital: float
    """NaN if the opening assets follow from the asset shares."""
    last_return: float
    last_bonus_rate: float
    last_valuation_rate: float
    last_equity_share: float
