"""The with-profits office as a plug-in: what it needs, tallies and prints."""

from collections.abc import Mapping
from typing import Any, ClassVar

from liabilities.with_profits.assumptions import Assumptions
from liabilities.with_profits.projector import SERIES, OfficeProjector
from modeloffice.contracts import Projector, Quantity, Statement

_MEASURES = (
    Quantity("bonus_rate", "Bonus rate on sums assured", "rate", charted=True),
    Quantity("equity_share", "Equity share for the year ahead", "rate", charted=True),
    Quantity("valuation_rate", "Valuation rate", "rate"),
    Quantity("fund_return", "Fund return after tax", "rate"),
    Quantity("asset_shares", "Asset shares"),
    Quantity("maturity_payout", "Maturity payout per unit assured", "ratio"),
)

_STATEMENTS = (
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


class WithProfitsOffice(Assumptions):
    """A mature mutual office with with-profits endowments and non-profit term assurances."""

    default_economy: ClassVar[Mapping[str, Any]] = {"model": "wilkie", "basis": "uk-1986-reduced"}

    def needs(self) -> tuple[str, ...]:
        return SERIES

    def measures(self) -> tuple[Quantity, ...]:
        return _MEASURES

    def statements(self) -> tuple[Statement, ...]:
        return _STATEMENTS

    def prepare(self, years: int) -> Projector:
        return OfficeProjector(self, years)
