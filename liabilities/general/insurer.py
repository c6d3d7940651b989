"""The property and casualty insurer as a plug-in: what it needs, tallies and prints."""

from collections.abc import Mapping
from typing import Any, ClassVar

from liabilities.fund import mix
from liabilities.general.assumptions import FRANCIS_LINE, Assumptions
from liabilities.general.projector import InsurerProjector
from liabilities.general.underwriting import SOURCES
from modeloffice.contracts import (
    Exhibit,
    FailureTest,
    Projector,
    Quantity,
    StandIn,
    Statement,
    money_lines,
)

_MEASURES = (
    Quantity("combined_ratio", "Combined ratio, net and undiscounted", "rate", charted=True),
    Quantity("rbc_ratio", "RBC ratio: surplus to authorised control level", "rate", charted=True),
    Quantity("deficit", "Policyholder deficit"),
    Quantity("premium", "Net premium"),
    Quantity("dividends", "Dividends"),
    Quantity("new_capital", "New capital"),
    *mix.MEASURES,
)

_EXHIBITS = (
    Exhibit("percentiles", "Surplus by year", ("working_capital",)),
    Exhibit(
        "ratio_of_means",
        "Expected policyholder deficit",
        ("deficit", "liabilities"),
        "The mean shortfall of assets at each year-end, as a share of the mean liabilities.",
    ),
    Exhibit(
        "means",
        "Mean results",
        ("premium", "combined_ratio", "rbc_ratio", "dividends", "new_capital"),
    ),
)


# fmt: off
_STATEMENTS = (
    Statement("Income statement", money_lines(
        "gross_premium", "Gross premium",
        "ceded_premium", "- Ceded premium",
        "gross_incurred", "- Gross losses incurred",
        "ceded_incurred", "+ Reinsurers' share",
        "expenses", "- Expenses less commission",
        "discount_change", "+ Change in discount",
        "investment_income", "+ Investment income",
        "investment_gains", "+ Gains",
        "tax", "- Tax",
        "profit", "= Profit",
    )),
    Statement("Change in surplus", money_lines(
        "opening_surplus", "Opening surplus",
        "profit", "+ Profit",
        "dividends", "- Dividends",
        "new_capital", "+ New capital",
        "working_capital", "= Surplus",
    )),
    Statement("Cash flow", money_lines(
        "opening_assets", "Opening assets",
        "premium", "+ Net premium",
        "expenses", "- Expenses less commission",
        "net_paid", "- Net losses paid",
        "investment_income", "+ Investment income",
        "investment_gains", "+ Gains",
        "tax", "- Tax",
        "dividends", "- Dividends",
        "new_capital", "+ New capital",
        "assets", "= Assets",
    )),
    Statement("Balance sheet", money_lines(
        "assets", "Assets",
        "gross_reserves", "- Gross outstanding losses",
        "ceded_reserves", "+ Reinsurers' share",
        "discount", "+ Discount",
        "working_capital", "= Surplus",
    )),
    Statement("Risk-based capital", (
        *money_lines(
            "fixed_income_charge", "R1 fixed income",
            "equity_charge", "R2 equity",
            "credit_charge", "R3 credit",
            "reserve_charge", "R4 reserves",
            "premium_charge", "R5 premium",
            "catastrophe_charge", "Rcat",
            "control_level", "Authorised control level",
        ),
        Quantity("rbc_ratio", "RBC ratio", "rate"),
        Quantity("statutory_liabilities", "Statutory liabilities"),
    )),
    Statement("Markets and decisions", (
        Quantity("inflation", "Inflation", "rate"),
        Quantity("matching_yield", "Discount yield", "rate"),
        Quantity("fund_return", "Return on the assets", "rate"),
        Quantity("combined_ratio", "Combined ratio", "rate"),
        Quantity("tax_losses", "Tax losses carried forward"),
        Quantity("liability_duration", "Duration of the liabilities", "ratio"),
        Quantity("equity_share", "Next equity share", "rate"),
    )),
)
# fmt: on


class GeneralInsurer(Assumptions):
    """A property and casualty insurer. By default it is Francis's long-tail going concern."""

    default_economy: ClassVar[Mapping[str, Any]] = {
        "model": "francis",
        "start": {"inflation": 0.06, "long_yield": 0.04},
        "intermediate_gain": {"long_bond": 0.2},
        "intermediate_yield": {"deviation": 0.038},
    }
    earlier_defaults: ClassVar[Mapping[str, Any]] = {"treaties_cover_reserves": True}
    own_risks: ClassVar[tuple[str, ...]] = SOURCES
    early_flows: ClassVar[Mapping[str, int]] = {"premium": 1, "expenses": -1}
    claims_paid: ClassVar[tuple[str, ...]] = ("net_paid",)

    def needs(self) -> tuple[str, ...]:
        return self.portfolio(self.discount_yield).needs()

    def measures(self) -> tuple[Quantity, ...]:
        return _MEASURES

    def tests(self) -> tuple[FailureTest, ...]:
        levels = [
            FailureTest(
                name,
                f"{name.replace('_', ' ').capitalize()} (RBC < {level:.0%})",
                "rbc_ratio",
                level,
            )
            for name, level in self.regulator.levels
            if name != "company_action" and self.regulator.method == "naic"
        ]
        return *levels, FailureTest("emerging_cost", "Assets run out (A < 0)", "assets", 0.0)

    def exhibits(self) -> tuple[Exhibit, ...]:
        return _EXHIBITS

    def statements(self) -> tuple[Statement, ...]:
        return _STATEMENTS

    def stand_ins(self) -> tuple[StandIn, ...]:
        """A line of her name that changes some of her figures is neither hers nor the user's."""
        line = self.lines.get("long-tail")
        kept = [key for key, value in FRANCIS_LINE.items() if getattr(line, key, None) == value]
        if len(kept) == len(FRANCIS_LINE):
            return ()
        effect = "Francis's figure, as the line has her line's name and lacks a needed key."
        return tuple(
            StandIn(f"lines.long-tail.{key}", str(getattr(line, key)), effect)
            for key in kept
            if "reserves" in kept or "pattern" in kept
        )

    def notes(self) -> tuple[str, ...]:
        treaties: dict[str, Any] = {}
        for name, line in sorted(self.lines.items()):
            if line.reserves or (line.reserves is None and len(line.pattern) > 1):
                treaties[f"lines.{name}.quota_share"] = line.quota_share
                for _, one in self.large_losses_on(name):
                    key = (
                        "catastrophes" if one is self.catastrophes else f"lines.{name}.large_losses"
                    )
                    treaties[f"{key}.excess_of_loss"] = one.excess_of_loss
        silent = [key for key, one in treaties.items() if one and one.covers_reserves is None]
        if not silent or self.treaties_cover_reserves is not None:
            return ()
        return (
            f"These treaties are taken to be new, and to cover none of the opening reserves: "
            f"{', '.join(silent)}. Give covers_reserves = true to any that was in force before.",
        )

    def yearly_premium(self) -> float:
        return self.gross_premium()

    def prepare(self, years: int) -> Projector:
        return InsurerProjector(self, years)
