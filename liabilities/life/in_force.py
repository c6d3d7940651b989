"""Turns the live rows of an extract into one product's policies, and refuses what cannot be so."""

import datetime
from typing import TYPE_CHECKING, Any

import numpy as np

from liabilities.dates import in_years
from liabilities.life import product_code
from liabilities.life.death_rates import Rates
from liabilities.life.policies import Policies
from liabilities.life.product_table import ProductTable
from liabilities.life.products import Annuity, Product
from modeloffice.compiled import Floats
from modeloffice.errors import KeyProblem

if TYPE_CHECKING:
    import pandas as pd

_NEVER_NEGATIVE = ("premium", "sum_assured", "bonus", "units", "annuity", "guaranteed_annuity_rate")
_MONTHLY = 12.0


class Rows:
    """The live rows of one product."""

    def __init__(self, rows: "pd.DataFrame", path: str, valuation_date: datetime.date) -> None:
        self.rows, self._path, self.notes = rows, path, list[str]()
        # The valuation is at the close of its day.
        self._today = float(in_years(valuation_date + datetime.timedelta(days=1)))

    def __getitem__(self, field: str) -> Floats:
        column: Floats = self.rows[field].to_numpy(np.float64)
        return column

    def time_of(self, field: str) -> Floats:
        return in_years(self.rows[field]) - self._today

    def heading(self, field: str) -> str:
        return str(self.rows.attrs["headings"].get(field, field))

    def refuse(self, applies: Any, what: str) -> None:
        if len(found := self.rows[np.asarray(applies)]):
            more = (
                f" That makes {len(found):,} such rows of this product." if len(found) > 1 else ""
            )
            raise KeyProblem(("book", "path"), f"{self._path}: {_first(found)}: {what}{more}")

    def note(self, applies: Any, what: str) -> None:
        if len(found := self.rows[np.asarray(applies)]):
            others = f" and {len(found) - 1:,} more" if len(found) > 1 else ""
            self.notes.append(f"The extract's {_first(found)}{others}: {what}")


def _first(rows: "pd.DataFrame") -> str:
    row, policy, product = rows.iloc[0][["row", "policy", "product"]]
    number = "" if policy == f"row {row}" else f"policy {policy}, "
    return f"row {row} ({number}product {product})"


def policies_of(rows: Rows, table: ProductTable, rates: Rates, final_age: int) -> Policies:
    kind, is_female = table.formulas, (rows.rows["sex"] == "F").to_numpy()
    age, duration, maturity = (
        -rows.time_of("birth"),
        -rows.time_of("start"),
        rows.time_of("maturity"),
    )
    rows.refuse(age < duration, "its date of birth is after its start. Correct one of them.")
    rows.refuse(duration <= 0, "it starts after the valuation date. Remove it, or sell it anew.")
    rows.refuse(maturity <= -duration, "it matures before it starts. Correct one of the dates.")
    rows.refuse(kind.needs_maturity_date & np.isnan(maturity), "it has no maturity date.")
    rows.refuse(~(rows["policies"] >= 0), "its number of policies is missing or negative.")
    for field in _NEVER_NEGATIVE:
        rows.refuse(rows[field] < 0, f"its {rows.heading(field)} is negative.")
    rows.note(maturity < 0, "live after the maturity date, and so paid at once.")
    end = np.empty(len(age))
    for sex, own in ("M", ~is_female), ("F", is_female):
        end[own], faults = end_of(kind, rates, sex, age[own], maturity[own].clip(0), final_age)
        for what, applies in faults.items():
            rows.refuse(np.isin(np.arange(len(age)), np.flatnonzero(own)[applies]), what)
    if not kind.needs_maturity_date:
        rows.note(end == maturity, "it ends on its maturity date, and does not run for life.")
    if table.has_profits:
        remedy = "Give it one, or make its product one without profits."
        rows.refuse(np.isnan(rows["asset_share"]), f"it has profits but no asset share. {remedy}")

    premium, frequency, premium_end = _premiums(rows, duration)
    has_income, has_free_dates = (product_code.has(kind, one) for one in ("income", "take_up"))
    paid = np.nan_to_num(rows["annuity_frequency"], nan=_MONTHLY)
    rows.refuse(has_income & (paid == 0), "its annuity cannot be a single payment.")
    _note_unused(rows, table, has_income, has_free_dates)
    worked_out = {"entry_age": age - duration, "term": duration + end, "premium": premium}
    return Policies.of(
        _terms(rows, table, worked_out),
        number=rows.rows.index.to_numpy(),
        count=rows["policies"],
        is_female=is_female,
        age=age,
        duration=duration,
        end=end,
        free_date=_next_free_date(rows, table) if has_free_dates else np.nan,
        premium=premium,
        premium_frequency=frequency,
        premium_end=np.fmin(premium_end, end),
        is_paid_up=(rows.rows["status"] == "paid-up").to_numpy(),
        income_frequency=paid if has_income else _MONTHLY,
        escalation=np.nan_to_num(rows["escalation"]) * has_income,
        bonus=np.nan_to_num(rows["bonus"]),
        asset_share=rows["asset_share"] if table.has_profits else 0.0,
    )


def end_of(
    kind: type[Product], rates: Rates, sex: str, age: Floats, maturity: Floats, final_age: int
) -> tuple[Floats, dict[str, Any]]:
    """Return the time at which each policy ends, and the ways in which its ages are impossible."""
    ages = rates.ages(sex)
    oldest = min(final_age, ages.stop) if rates.dies_out(sex) else final_age
    end = maturity if kind.needs_maturity_date else np.fmin(maturity, oldest - age)
    table = f"its mortality table, which runs from age {ages.start} to {ages.stop - 1}"
    outlives = age + end > ages.stop + 1e-9
    return end, {
        f"its age is outside {table}.": (age < ages.start) | (age >= ages.stop),
        f"its age is over final_age, {final_age}.": end < 0,
        f"it matures at an age beyond {table}.": outlives & kind.needs_maturity_date,
        f"it runs for life, and so beyond {table}. Use a longer table, or set final_age = "
        f"{ages.stop} to end such policies there.": outlives,
    }


def check_annuitants(
    rows: Rows, policies: Policies, table: ProductTable, rates: Rates, final_age: int
) -> None:
    """A guaranteed annuity needs rates of death for the whole of the life after maturity."""
    names, age = product_code.term_names(table.formulas), policies.age + policies.end
    if "guaranteed_annuity_rate" not in names:
        return
    has_one = policies.terms[:, names.index("guaranteed_annuity_rate")] > 0
    for sex, own in ("M", ~policies.is_female), ("F", policies.is_female):
        faults = end_of(Annuity, rates, sex, age, np.full(len(age), np.nan), final_age)[1]
        for what, applies in faults.items():
            rows.refuse(has_one & own & applies, f"as a guaranteed annuity, {what}")


def _premiums(rows: Rows, duration: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the yearly premium, its instalments in a year, and when they stop."""
    instalment, frequency, end = rows["premium"], rows["frequency"], rows.time_of("premium_end")
    may_pay = (rows.rows["status"] == "in-force").to_numpy() & ~(end <= 0) & (frequency != 0)
    rows.refuse(
        may_pay & (instalment > 0) & np.isnan(frequency),
        "it has a premium but no frequency. Give one, such as M, Y, or S for a single premium.",
    )
    rows.refuse(may_pay & np.isnan(instalment) & (frequency > 0), "it has no premium.")
    rows.refuse(end < -duration, "its premiums end before it starts. Correct one of the dates.")
    pays = may_pay & (instalment > 0)
    return (
        np.where(pays, instalment * frequency, 0.0),
        np.where(pays, frequency, 1.0),
        np.where(pays, end, 0.0),
    )


def _next_free_date(rows: Rows, table: ProductTable) -> Floats:
    date = rows.time_of("free_date")
    rows.note(
        np.isnan(date), "it has no free date, so nothing is guaranteed before death or maturity."
    )
    if table.free_date_every:
        return np.where(date < 0, date % table.free_date_every, date)
    rows.note(date < 0, "the free date has passed, and free_date_every gives no other.")
    return np.where(date < 0, np.nan, date)


def _terms(rows: Rows, table: ProductTable, worked_out: dict[str, Floats]) -> Floats:
    kind, columns = table.formulas, []
    for name in product_code.term_names(kind):
        column = worked_out.get(name)
        if column is None:
            usual = table.terms.get(name, getattr(kind, name, np.nan))
            column = rows[name] if name in rows.rows else np.full(len(rows.rows), np.nan)
            column = np.where(np.isnan(column), usual, column)
            remedy = f"Give it in the extract, or as terms.{name} in the product's table."
            rows.refuse(np.isnan(column), f"it has no {rows.heading(name)}. {remedy}")
        columns.append(column)
    return np.column_stack(columns)


def _note_unused(rows: Rows, table: ProductTable, has_income: bool, has_free_dates: bool) -> None:
    terms = product_code.term_names(table.formulas)
    uses = {name: name in terms for name in ("sum_assured", "units", "annuity")}
    uses |= {
        "guaranteed_annuity_rate": "guaranteed_annuity_rate" in terms,
        "escalation": has_income,
    }
    unused = {name: np.nan_to_num(rows[name]) != 0 for name, used in uses.items() if not used}
    if not has_free_dates:
        unused["free_date"] = rows.rows["free_date"].notna().to_numpy()
    for name, filled in unused.items():
        rows.note(
            filled, f"{rows.heading(name)} is given, but this kind of product has no use for it."
        )
    expected = {"escalation": has_income, "bonus": table.has_profits and "units" not in terms}
    for name in (name for name, is_due in expected.items() if is_due):
        if len(rows.rows) and name not in rows.rows.attrs["headings"]:
            product = rows.rows["product"].iloc[0]
            rows.notes.append(f"The extract has no column for {name}, so {product} has none.")
    if not table.has_profits:
        what = "an asset share is given but not used, as with_profits is not true."
        rows.note(np.nan_to_num(rows["asset_share"]) != 0, what)
