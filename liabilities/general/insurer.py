"""The property and casualty insurer as a plug-in: what it needs, tallies and prints."""

from collections.abc import Mapping
from typing import Any, ClassVar, Self

from pydantic import PrivateAttr

from liabilities.fund import mix
from liabilities.general import borrowed, cautions, disclosed, valuer
from liabilities.general.assumptions import CURVE, Assumptions
from liabilities.general.projector import InsurerProjector
from liabilities.general.records import Sources
from liabilities.general.treaties import ExcessOfLoss
from modeloffice.contracts import (
    Cover,
    Disclosure,
    Economy,
    Exhibit,
    FailureTest,
    Projector,
    Quantity,
    SolvencyTerms,
    StandIn,
    Statement,
    Valuer,
    money_lines,
)

_MEASURES = (
    Quantity("combined_ratio", "Combined ratio, net and undiscounted", "rate", charted=True),
    Quantity(
        "rbc_ratio", "RBC ratio: adjusted capital to authorised control level", "rate", charted=True
    ),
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
        "unearned_change", "- Rise in unearned premium",
        "reinstatement_premium", "- Reinstatement premiums",
        "gross_incurred", "- Gross losses incurred",
        "ceded_incurred", "+ Reinsurers' share",
        "expenses", "- Expenses less commission",
        "discount_change", "+ Change in discount",
        "investment_income", "+ Investment income",
        "investment_gains", "+ Gains",
        "tax", "- Tax",
        "profit", "= Profit",
    )),
    Statement("Gross losses by cause", money_lines(
        "new_attritional", "Attritional",
        "new_large", "+ Large losses",
        "new_catastrophes", "+ Catastrophes",
        "earlier_years", "+ Revisions to earlier years, with inflation",
        "gross_incurred", "= Gross losses incurred",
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
        "reinstatement_premium", "- Reinstatement premiums",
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
        "unearned_premium", "- Unearned premium",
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
            "adjusted_capital", "Adjusted capital",
        ),
        Quantity("rbc_ratio", "RBC ratio", "rate"),
        Quantity("statutory_liabilities", "Statutory liabilities"),
    )),
    Statement("Markets and decisions", (
        Quantity("inflation", "Inflation", "rate"),
        Quantity("matching_yield", "Discount yield", "rate"),
        Quantity("fund_return", "Return on the assets", "rate"),
        Quantity("combined_ratio", "Combined ratio", "rate"),
        Quantity("bad_debt", "Lost to reinsurers' default, within their share"),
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
    earlier_defaults: ClassVar[Mapping[str, Any]] = {
        **Assumptions.earlier_defaults,
        "treaties_cover_reserves": True,
        "regulator.credits_discount": True,
    }
    decisions: ClassVar[tuple[str, ...]] = (
        *Assumptions.decisions,
        *("excess_of_loss", "quota_share", "stop_loss", "adverse_development"),
    )
    own_risks: ClassVar[tuple[str, ...]] = Sources.fields()
    early_flows: ClassVar[Mapping[str, int]] = {"premium": 1, "expenses": -1}
    claims_paid: ClassVar[tuple[str, ...]] = ("net_paid",)
    _is_itemised: bool = PrivateAttr(False)

    def check_size(self, years: int) -> None:
        cautions.check_plan(self, years)

    def needs(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys((*self.portfolio().needs(), self.discount_series())))

    def informed_by(self, economy: Economy) -> Self:
        informed = super().informed_by(economy)
        if "expected_inflation" in self.model_fields_set:
            return informed
        rates = economy.expected_inflation()
        level = rates[:1] if len(set(rates)) == 1 else rates
        return informed.model_copy(update={"expected_inflation": level})

    def measures(self) -> tuple[Quantity, ...]:
        return *_MEASURES, *self.held_measures()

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
        return *_STATEMENTS, *self.held_statements()

    def stand_ins(self) -> tuple[StandIn, ...]:
        return tuple(borrowed.stand_ins(self))

    def notes(self) -> tuple[str, ...]:
        return *super().notes(), *self._note_on_matching(), *cautions.notes(self)

    def disclosures(self) -> tuple[Disclosure, ...]:
        return *super().disclosures(), *disclosed.tables(self)

    def _note_on_matching(self) -> tuple[str, ...]:
        is_matching = self._curve is not None and self.portfolio().uses_curve
        if not (is_matching and self.discounted) or self.discount_yield == CURVE:
            return ()
        return (
            f"The reserves are discounted at {self.discount_yield}, and a matching bond is priced "
            "at the yield for its own term, so the two do not move exactly together. "
            f'discount_yield = "{CURVE}" puts both on one curve.',
        )

    def yearly_premium(self) -> float:
        return self.gross_premium() if self.is_open else 0.0

    def itemised(self) -> Self:
        other = self.model_copy()
        other._is_itemised = True
        return other

    def covers(self) -> tuple[Cover, ...]:
        return tuple(
            Cover(one.title, _without(self, one.key), one.terms is not self.adverse_development)
            for one in self.placed()
        )

    def prepare(self, years: int) -> Projector:
        return InsurerProjector(self, self.measures(), years, self._is_itemised)

    def solvency_terms(self) -> SolvencyTerms:
        return valuer.terms_of(self, self._economy)

    def prepare_valuation(self, years: int) -> Valuer:
        return valuer.InsurerValuer(self, years)


def _without(table: Any, key: tuple[str | int, ...]) -> Any:
    """Copy a table with a treaty left out. A layer stays in its programme, unplaced."""
    if not key:
        return table.model_copy(update={"share": 0.0}) if isinstance(table, ExcessOfLoss) else None
    first, rest = key[0], key[1:]
    if isinstance(first, int):
        return *table[:first], _without(table[first], rest), *table[first + 1 :]
    if isinstance(table, dict):
        return table | {first: _without(table[first], rest)}
    return table.model_copy(update={first: _without(getattr(table, first), rest)})
