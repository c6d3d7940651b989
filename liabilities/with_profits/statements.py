"""What Hardy's office tallies, and the accounts that `explain` prints."""

from modeloffice.contracts import Quantity, Statement

MEASURES = (
    Quantity("bonus_rate", "Bonus rate on sums assured", "rate", charted=True),
    Quantity("equity_share", "Equity share for the year ahead", "rate", charted=True),
    Quantity("valuation_rate", "Valuation rate", "rate"),
    Quantity("fund_return", "Fund return after tax", "rate"),
    Quantity("asset_shares", "Asset shares"),
    Quantity("maturity_payout", "Maturity payout per unit assured", "ratio"),
)

RETURN = Quantity("return_on_premiums", "Return on premiums, by year of maturity", "rate", True)
SHAREHOLDERS = Quantity("shareholders", "Paid to shareholders", charted=True)

STATEMENTS = (
    Statement(
        "Markets and returns",
        (
            Quantity("inflation", "Inflation", "rate"),
            Quantity("dividend_yield", "Dividend yield", "rate"),
            Quantity("long_yield", "Long yield", "rate"),
            Quantity("market_equity_return", "Market equities", "rate"),
            Quantity("equity_return", "Own equities", "rate"),
            Quantity("gilt_return", "Gilts", "rate"),
            Quantity("fund_return", "Fund after tax", "rate"),
            Quantity("credited_return", "Credited to asset shares", "rate"),
        ),
    ),
    Statement(
        "Revenue account",
        (
            Quantity("opening_assets", "Opening assets"),
            Quantity("premiums", "+ Premiums"),
            Quantity("expenses", "- Expenses"),
            Quantity("investment_return", "+ Investment return"),
            Quantity("tax", "- Tax"),
            Quantity("death_claims", "- Deaths"),
            Quantity("surrenders", "- Surrenders"),
            Quantity("maturities", "- Maturities"),
            Quantity("terminal_bonus", "- Terminal bonus"),
            Quantity("shareholders", "- Shareholders"),
            Quantity("assets", "= Assets"),
        ),
    ),
    Statement(
        "Balance sheet",
        (
            Quantity("assets", "Assets"),
            Quantity("endowment_reserve", "Endowment reserve"),
            Quantity("term_reserve", "Term reserve"),
            Quantity("liabilities", "Liabilities"),
            Quantity("working_capital", "Working capital"),
            Quantity("death_benefits", "Benefits in force"),
            Quantity("solvency_margin", "Solvency margin"),
            Quantity("mismatching_reserve", "Mismatch reserve"),
            Quantity("statutory_liabilities", "Statutory liabilities"),
        ),
    ),
    Statement(
        "Decisions",
        (
            Quantity("valuation_rate", "Valuation rate", "rate"),
            Quantity("asset_shares", "Asset shares"),
            Quantity("guaranteed_reserve", "Reserve before bonus"),
            Quantity("bonus_rate", "Bonus rate", "rate"),
            Quantity("cost_of_bonus", "Cost of bonus"),
            Quantity("maturity_payout", "Payout per unit", "ratio"),
            Quantity("assets_to_liabilities", "A/L", "ratio"),
            Quantity("assets_to_statutory", "A/StL", "ratio"),
            Quantity("equity_share", "Next equity share", "rate"),
        ),
    ),
)


BALANCE_SHEET = ("assets", "liabilities", "statutory_liabilities")
_OF_THE_ENGINE = ("working_capital", "assets_to_liabilities", "assets_to_statutory")
_LINES = (line.name for one in STATEMENTS for line in one.lines if line.name not in _OF_THE_ENGINE)
_NOT_PRINTED = (
    *(RETURN.name, "invested", "surrender_multiple", "sales_multiple"),
    *("realistic_liabilities", "estate"),
)
ACCOUNTS = tuple(
    dict.fromkeys((*BALANCE_SHEET, *(one.name for one in MEASURES), *_LINES, *_NOT_PRINTED))
)
OTHER_NAMES = {
    "gilt_return": "fixed_return",
    "endowment_reserve": "with_profits_reserve",
    "term_reserve": "non_profit_reserve",
}
OPENING = (
    Quantity("endowment_reserve", "With-profits reserves"),
    Quantity("term_reserve", "Term assurance reserves"),
    Quantity("asset_shares", "Asset shares"),
    Quantity("solvency_margin", "Solvency margin"),
    Quantity("mismatching_reserve", "Mismatching reserve"),
)
