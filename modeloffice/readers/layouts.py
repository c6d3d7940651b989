"""How a run file describes a user's table, and the headings that its fields go by."""

from collections.abc import Collection, Iterable
from contextlib import suppress
from datetime import date
from typing import Annotated, Any, Literal, Self, TypeAlias

from pydantic import BeforeValidator, Field, field_validator, model_validator

from modeloffice.contracts import Count, Parameters
from modeloffice.errors import KeyProblem, suggest
from modeloffice.readers.choices import Codes, Mark, Rows, Sheet

Kind: TypeAlias = Literal["endowment", "whole-life", "term"]
TriangleField: TypeAlias = Literal["origin", "lag", "value", "incurred", "company", "premium"]

# Each field of a policy, and the other headings that it goes by.
POLICY_FIELDS = {
    "kind": "product product_type chassis plan plan_code type class",
    "sex": "gender",
    "entry_age": "age_at_entry issue_age age_at_issue",
    "term": "policy_term pol_term_y term_years",
    "term_months": "pol_term_m",
    "duration": "duration_inforce duration_years years_in_force durationif_y",
    "duration_months": "duration_mth durationif_m duration_if_m months_in_force",
    "paying_years": "premium_term prem_paybl_y prem_term_y",
    "paying_months": "prem_paybl_m prem_term_m",
    "policies": "policy_count pols_if_init init_pols_if count number_of_policies",
    "sum_assured": "sum_insured face_amount",
    "premium": "annual_premium annual_prem premium_regular",
    "single_premium": "single_prem",
    "bonus": "attaching_bonus bonus_to_date declared_bonus init_decb_if",
    "asset_share": "asset_share_init init_asset_share init_ass_sh_if",
}

# The same for a row of an administration system's extract.
EXTRACT_FIELDS = {
    "policy": "policy_no policy_number policy_id pol_no",
    "product": "product product_code plan_code plan",
    "status": "status policy_status",
    "sex": "sex gender",
    "birth": "dob date_of_birth birth_date",
    "start": "start_date commencement_date issue_date entry_date",
    "maturity": "maturity_date expiry_date",
    "premium": "premium instalment",
    "frequency": "prem_freq premium_frequency",
    "premium_end": "prem_end_date premium_end_date",
    "sum_assured": "sum_assured sum_insured",
    "bonus": "declared_bonus attaching_bonus",
    "asset_share": "asset_share",
    "units": "unit_value",
    "free_date": "no_mvr_date",
    "annuity": "annuity_pa",
    "annuity_frequency": "annuity_freq",
    "escalation": "escalation",
    "guaranteed_annuity_rate": "gar",
    "policies": "policy_count",
}


class PolicyFile(Parameters):
    path: str
    """A table with a row for each policy or model point. Amounts are for one policy."""
    columns: dict[str, str] = {}  # noqa: RUF012 - pydantic copies a default
    """The heading of any field whose name is not a usual one."""
    kind: Kind | None = None
    """The kind of any policy whose product code does not say."""
    kinds: dict[str, Kind] = {}  # noqa: RUF012
    """The kind of each product code. Codes that say endowment, whole life or term need none."""
    sheet: Sheet = None
    decimal: Mark = None
    rows: Rows = None
    codes: Codes = None

    @field_validator("columns")
    @classmethod
    def _are_fields(cls, columns: dict[str, str]) -> dict[str, str]:
        for name in set(columns) - set(POLICY_FIELDS):
            raise KeyProblem(name, f"is not a field of a policy. {suggest(name, POLICY_FIELDS)}")
        return columns


class ExtractFile(Parameters):
    """The policies in force at the valuation date."""

    path: str
    """A table with a row for each policy, and its dates."""
    columns: dict[str, str] = {}  # noqa: RUF012 - pydantic copies a default
    """The heading of any field whose name is not a usual one."""
    statuses: dict[str, Literal["in-force", "paid-up", "ended"]] = {}  # noqa: RUF012
    """The meaning of any status that is not a usual one."""
    frequencies: dict[str, Annotated[int, Field(ge=0, le=365)]] = {}  # noqa: RUF012
    """The payments a year of any frequency that is not a usual one, or 0 for a single one."""
    day_first: bool | None = None
    """Whether 01/02/2020 is the first of February, if no date in the file shows it."""
    sheet: Sheet = None
    decimal: Mark = None
    rows: Rows = None
    codes: Codes = None


def _date_or_year(given: Any) -> Any:
    with suppress(ValueError):
        if isinstance(given, str):
            given = int(given) if len(given) < 5 else date.fromisoformat(given)
    if type(given) not in (date, int):
        raise ValueError("must be a year, or a date such as 2025-12-31.")
    return given


class TriangleFile(Parameters):
    path: str
    """A triangle of paid losses."""
    company: str | int | None = None
    """The code or name of one company, in a file of many."""
    cumulative: bool | None = None
    """Whether the amounts are cumulative, if the file leaves that in doubt."""
    valuation_date: Annotated[date | int, BeforeValidator(_date_or_year)] | None = None
    """The date or the year of its last diagonal. Later cells are set aside."""
    lag_months: Annotated[Count, Field(ge=1, le=12)] | None = None
    """The months in one unit of development, if it is numbered and that is in doubt."""
    basis: Literal["paid", "incurred"] = "paid"
    """The amounts that give the ultimates. The payment pattern always comes from those paid."""
    columns: dict[TriangleField, str] = {}  # noqa: RUF012
    """The heading of origin, lag, value, incurred, company or premium, if it is not a usual one."""
    sheet: Sheet = None
    decimal: Mark = None
    rows: Rows = None
    codes: Codes = None


class MortalityFile(Parameters):
    path: str | None = None
    """A mortality table: XTbML, the SOA's CSV export, or a plain table of q or l."""
    column: str | None = None
    """The column to read, in a plain table with several."""
    holds: Literal["q", "l", "m"] | None = None
    """Whether it holds rates of death, lives or central rates, whatever the file says."""
    select_by: Literal["entry", "attained"] | None = None
    """The age by which its select rates are listed, whatever the file says."""
    sheet: Sheet = None
    decimal: Mark = None
    rows: Rows = None
    codes: Codes = None


class ScaleFile(Parameters):
    path: str
    """A scale of yearly falls in the rates of death, by age or by age and calendar year."""
    column: str | None = None
    """The column to read, in a plain table with several."""
    negative_is_fall: bool | None = None
    """Whether the scale writes a fall as a negative change, if most of its rates are negative."""
    sheet: Sheet = None
    decimal: Mark = None
    rows: Rows = None
    codes: Codes = None


def _a_date(given: Any) -> Any:
    with suppress(ValueError):
        return date.fromisoformat(given) if isinstance(given, str) else given
    raise ValueError("must be a date such as 2025-12-31.")


Day = Annotated[date, BeforeValidator(_a_date)]


class CurveReading(Parameters):
    name: str | None = None
    """A country or currency of EIOPA's, or a column of a plain table."""
    date: Day | None = None
    """The curve's date, in a file of many. By default, the latest."""
    volatility_adjustment: bool = False
    """Whether to read EIOPA's curve with that adjustment."""
    shock: Literal["up", "down"] | None = None
    """One of Solvency II's shocks, worked out from the sizes in EIOPA's workbook."""
    holds: Literal["spot", "force", "par", "discount"] | None = None
    """Effective spot rates, continuous ones, par yields or discount factors."""
    coupons: Literal[1, 2, 4] | None = None
    """Coupons a year, for par yields. By default 2 for the US Treasury's, and otherwise 1."""
    per_cent: bool | None = None
    """Whether the rates are in per cent, if the file leaves that in doubt."""
    ultimate_rate: Annotated[float, Field(gt=-0.1, lt=0.3)] | None = None
    """The forward rate towards which Smith and Wilson's method extends the curve."""
    last_liquid: Annotated[float, Field(gt=0)] | None = None
    """The term from which it is extended. By default, its last."""
    convergence: Annotated[float, Field(ge=1, le=200)] | None = None
    """The further years in which the forward rate must come within a basis point."""
    alpha: Annotated[float, Field(ge=0.001, le=1)] | None = None
    """The speed of convergence. By default, the least that does so, from 0.05."""
    day_first: bool | None = None
    """Whether 01/02/2020 is the first of February, if no date in the file shows it."""
    sheet: Sheet = None
    decimal: Mark = None
    rows: Rows = None
    codes: Codes = None

    @model_validator(mode="after")
    def _extension_has_its_rate(self) -> Self:
        if self.ultimate_rate is None and (self.last_liquid or self.convergence or self.alpha):
            raise KeyProblem("ultimate_rate", "is needed to extend the curve. Add it.")
        if self.ultimate_rate is not None and self.shock:
            raise KeyProblem("shock", "applies to EIOPA's whole curve. Remove ultimate_rate.")
        return self


class CurveFile(CurveReading):
    path: str
    """EIOPA's, the Bank of England's or the US Treasury's curves, or a table of term and rate."""
    years: Annotated[Count, Field(ge=1, le=500)] | None = None
    """Give the rate for each whole term up to this, in place of the file's own terms."""


class SwaptionFile(Parameters):
    path: str
    """A table of expiry, tenor and volatility, or of expiry and a column for each tenor."""
    holds: Literal["normal", "black"] | None = None
    """The kind of volatility, if the file leaves that in doubt."""
    unit: Literal["fraction", "per-cent", "basis-points"] | None = None
    """Its unit, if the file leaves that in doubt."""
    sheet: Sheet = None
    decimal: Mark = None
    rows: Rows = None
    codes: Codes = None


# Each field of a bond, and the other headings that it goes by.
HOLDING_FIELDS = {
    "nominal": "nominal_amount face face_value par par_value par_amount notional",
    "coupon": "coupon_rate",
    "maturity": "maturity_date redemption_date",
    "term": "years term_years years_to_maturity",
    "rating": "credit_rating",
    "frequency": "coupon_frequency",
    "market_value": "dirty_value fair_value",
    "kind": "type bond_type security_type instrument_type asset_type asset_class sector",
    "currency": "ccy",
}


def _check_fields(columns: Iterable[str], known: Collection[str]) -> None:
    for name in (name for name in columns if name not in known):
        raise KeyProblem(("columns", name), f"is not a field. {suggest(name, known)}")


class HoldingsReading(Parameters):
    columns: dict[str, str] = {}  # noqa: RUF012 - pydantic copies a default
    """The heading of any field, as in `columns.nominal = "Face"`."""
    frequency: Literal[1, 2, 4, 12] | None = None
    """The coupons in a year, where the file does not say. By default 1."""
    per_cent: bool | None = None
    """Whether the file's coupons are in per cent, if it leaves that in doubt."""
    day_first: bool | None = None
    """Whether 01/02/2030 is the first of February, if no date in the file shows it."""
    sheet: Sheet = None
    decimal: Mark = None
    rows: Rows = None
    codes: Codes = None

    @model_validator(mode="after")
    def _columns_are_fields(self) -> Self:
        _check_fields(self.columns, HOLDING_FIELDS)
        return self


class HoldingsFile(HoldingsReading):
    path: str


class DeathsFile(Parameters):
    path: str
    """A table with a row for each year and age."""
    columns: dict[Literal["year", "age", "deaths", "exposure"], str] = {}  # noqa: RUF012
    """The heading of year, age, deaths or exposure."""
    exposure: Literal["central", "initial"] | None = None
    """Whether it is the years lived, or the lives at the year's start. By default, the first."""
    sheet: Sheet = None
    decimal: Mark = None
    rows: Rows = None
    codes: Codes = None


# Each field of a catastrophe model's table, and the other headings that it goes by.
LOSS_FIELDS = {
    "event": "event_id eventid",
    "rate": "event_rate eventrate annual_rate frequency",
    "mean": "mean_loss meanloss perspvalue loss",
    "independent_deviation": "stddevi sd_independent std_dev_independent",
    "correlated_deviation": "stddevc sd_correlated std_dev_correlated",
    "deviation": "sdloss sd_loss standard_deviation stddev std_dev sd",
    "exposure": "expvalue exposure_value exposurevalue maxloss max_loss",
    "period": "year year_id yearid",
    "weight": "periodweight period_weight",
    "sample_type": "sampletype",
    "sample": "sampleid sample_id",
    "summary": "summaryid summary_id",
    **dict.fromkeys(("month", "day", "hour", "minute"), ""),
}


class LossReading(Parameters):
    sample_type: Literal[1, 2] | None = None
    """In an Oasis table that has both, 1 reads the analytical means, and 2 the sampled losses."""
    periods: Annotated[Count, Field(ge=1)] | None = None
    """The number of years that a period table covers, if its weights do not show it."""
    rate: Annotated[float, Field(gt=0, le=500)] | None = None
    """The yearly rate of every event, if an event table gives none."""
    scale: Annotated[float, Field(gt=0)] = 1.0
    """What the table's amounts are multiplied by, such as 1e-6 for a company in millions."""
    columns: dict[str, str] = {}  # noqa: RUF012 - pydantic copies a default
    """The heading of any field, as in `columns.mean = "Gross loss"`."""
    sheet: Sheet = None
    decimal: Mark = None
    rows: Rows = None
    codes: Codes = None

    @model_validator(mode="after")
    def _columns_are_fields(self) -> Self:
        _check_fields(self.columns, LOSS_FIELDS)
        return self


class LossFile(LossReading):
    path: str
