"""What a life office tallies, and the accounts that `explain` prints."""

from liabilities.life.longevity import SHOWN_AGE
from modeloffice.contracts import Quantity, Statement, money_lines

ESTATE = Quantity("estate", "Estate")
_REALISTIC_LIABILITIES = Quantity("realistic_liabilities", "Realistic liabilities")
_POLICIES = Quantity("policies", "Policies in force", "count")
_ASSET_SHARES = Quantity("asset_shares", "Asset shares")
MEASURES = (
    _REALISTIC_LIABILITIES,
    Quantity("equity_share", "Equity share for the year ahead", "rate", charted=True),
    Quantity("fund_return", "Fund return after tax", "rate"),
    Quantity("valuation_rate", "Valuation rate", "rate"),
    _POLICIES,
)
WITH_PROFITS = (
    _ASSET_SHARES,
    Quantity("bonus_rate", "Regular bonus rate", "rate", charted=True),
)
PAYOUTS = (Quantity("payout_ratio", "Payouts over asset shares", "ratio", charted=True),)
DISTRIBUTION = (
    Quantity("distributed", "Estate distributed in the year"),
    Quantity("total_distributed", "Estate distributed so far"),
    Quantity("total_uplift", "Uplift of asset shares so far", "rate", charted=True),
)
EXPENSES = (
    Quantity("cost_per_policy", "Expenses for each policy, in today's money", charted=True),
    Quantity("expense_ratio", "Expenses over assets", "rate"),
)
LONGEVITY = (
    Quantity(
        "mortality_change", f"Deaths at {SHOWN_AGE}, above the expected", "rate", True, is_risk=True
    ),
)

_RESERVES = money_lines(
    *("with_profits_reserve", "With-profits reserves", "non_profit_reserve", "Non-profit reserves"),
    *("overhead_reserve", "Overhead reserve"),
)
_MARGINS = money_lines(
    "solvency_margin", "Solvency margin", "mismatching_reserve", "Mismatching reserve"
)
_REALISTIC = (_ASSET_SHARES, _REALISTIC_LIABILITIES, ESTATE)
OPENING = (*_RESERVES, *_MARGINS, *_REALISTIC)

STATEMENTS = (
    Statement(
        "Markets and returns",
        (
            Quantity("inflation", "Inflation", "rate"),
            Quantity("long_yield", "Long yield", "rate"),
            Quantity("equity_return", "Equities", "rate"),
            Quantity("fixed_return", "Bonds and cash", "rate"),
            Quantity("fund_return", "Fund after tax", "rate"),
            Quantity("credited_return", "Credited to asset shares", "rate"),
        ),
    ),
    Statement(
        "Revenue account",
        money_lines(
            *("opening_assets", "Opening assets", "premiums", "+ Premiums"),
            *("expenses", "- Expenses", "investment_return", "+ Investment return"),
            *("tax", "- Tax", "annuities", "- Annuities", "death_claims", "- Deaths"),
            *("surrenders", "- Surrenders", "maturities", "- Maturities"),
            *("terminal_bonus", "- Final bonus", "annuity_guarantees", "- Annuity guarantees"),
            *("shareholders", "- Shareholders", "assets", "= Assets"),
        ),
    ),
    Statement(
        "Balance sheet",
        (
            Quantity("assets", "Assets"),
            *_RESERVES,
            *money_lines("liabilities", "Liabilities", "working_capital", "Working capital"),
            *_MARGINS,
            Quantity("statutory_liabilities", "Statutory liabilities"),
        ),
    ),
    Statement(
        "The estate and the book",
        (
            *_REALISTIC,
            _POLICIES,
            Quantity("cost_per_policy", "Cost of a policy today"),
        ),
    ),
    Statement(
        "Decisions",
        (
            Quantity("valuation_rate", "Valuation rate", "rate"),
            Quantity("bonus_rate", "Bonus rate", "rate"),
            Quantity("cost_of_bonus", "Cost of bonus"),
            Quantity("payout_ratio", "Payout ratio", "ratio"),
            Quantity("market_value_reductions", "Market value reductions"),
            Quantity("uplift", "Uplift", "rate"),
            Quantity("distributed", "Estate distributed"),
            Quantity("assets_to_liabilities", "A/L", "ratio"),
            Quantity("equity_share", "Next equity share", "rate"),
        ),
    ),
)

BALANCE_SHEET = ("assets", "liabilities", "statutory_liabilities")
_LINES = (*MEASURES, *DISTRIBUTION, *EXPENSES, *(line for one in STATEMENTS for line in one.lines))
_OF_THE_ENGINE = ("working_capital", "assets_to_liabilities")
_NAMES = (line.name for line in _LINES if line.name not in _OF_THE_ENGINE)
_NOT_PRINTED = ("invested", "surrender_multiple", "sales_multiple", "prices")
ACCOUNTS = tuple(dict.fromkeys((*BALANCE_SHEET, *_NAMES, *_NOT_PRINTED)))
