"""Builds a user's book from the extract and the new business, once for all who can share it."""

import hashlib
from dataclasses import dataclass, replace
from datetime import timedelta
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from liabilities.dates import in_years
from liabilities.life import product_code
from liabilities.life.assumptions import Assumptions, Compression
from liabilities.life.book import Book
from liabilities.life.death_rates import Rates
from liabilities.life.in_force import Rows, check_annuitants, policies_of
from liabilities.life.new_business import sales_of
from liabilities.life.policies import Line, Policies
from liabilities.life.reconciliation import reconcile
from modeloffice.compiled import Floats
from modeloffice.contracts import Disclosure
from modeloffice.errors import KeyProblem
from modeloffice.readers.file_cache import Keyed, read_once
from modeloffice.readers.layouts import EXTRACT_FIELDS

if TYPE_CHECKING:
    import pandas as pd

# Deaths are paid at the ends of months, and so on average a little after the middle of the year.
_DEATH_TIME = 13 / 24
_SHAPE_THE_BOOK = {
    *("valuation_date", "book", "products", "mortality", "final_age", "expenses", "tax_rate"),
    *("reserves", "new_business", "longevity"),
}
_DO_NOT_SHAPE_IT = {
    "products": {"__all__": {"bonus", "last_bonus_rate", "paid_on_surrender", "paid_on_death"}},
    "expenses": {"overhead", "highest_per_policy", "highest_of_assets"},
}


@dataclass(frozen=True, eq=False)
class OwnBook:
    lines: tuple[Line, ...]
    tax_groups: int
    rows: "pd.DataFrame"
    """Every row of the extract. A policy's number in the book is its place here."""
    reconciliation: Disclosure
    notes: tuple[str, ...]

    @cached_property
    def book(self) -> Book:
        return Book(self.lines, self.tax_groups)

    def in_force(self) -> int:
        return sum(int((line.policies.number >= 0).sum()) for line in self.lines)

    @cached_property
    def _digest(self) -> str:
        found = hashlib.sha256(self.rows["row"].to_numpy(np.int64).tobytes())
        for own in (line.policies.taken(line.policies.number >= 0) for line in self.lines):
            for column in own.number, own.count, own.age.round(6), own.premium, own.asset_share:
                found.update(column.astype(np.float64).tobytes())
        for name in "sum_assured", "bonus", "units", "annuity":
            found.update(np.nan_to_num(self.rows[name].to_numpy(np.float64)).tobytes())
        return found.hexdigest()[:16]

    def mark(self, asked: Compression) -> str:
        return f"{self._digest}-{asked.points}-{asked.years}"

    def standing_for(self, places: NDArray[np.intp], weights: Floats) -> "OwnBook":
        """Return a book of these rows of the extract, with new numbers of policies."""
        counts, lines = np.full(len(self.rows), np.nan), []
        counts[places] = weights
        for line in self.lines:
            own = line.policies
            count = np.where(own.number < 0, own.count, counts[own.number.clip(min=0)])
            lines.append(replace(line, policies=replace(own, count=count).taken(count >= 0)))
        return replace(self, lines=tuple(lines))


def of(office: Assumptions) -> OwnBook:
    """Return the book that is projected, which is the whole until a compression is fitted."""
    own, asked = whole(office), office.compression
    is_fitted = asked and asked.fitted and asked.fitted_to == own.mark(asked)
    return _compressed(own, asked.fitted) if asked and is_fitted else own


@lru_cache(maxsize=8)
def _compressed(own: OwnBook, fitted: tuple[tuple[int, float], ...]) -> OwnBook:
    rows, weights = np.transpose(fitted)
    numbers = own.rows["row"].to_numpy()
    places = np.searchsorted(numbers, rows).clip(max=len(numbers) - 1)
    found = own.standing_for(places, weights)
    if (numbers[places] != rows).any() or found.in_force() != len(rows):
        raise KeyProblem(
            ("compression", "fitted"),
            "repeats a row, or names one that is not a live policy. Remove it, to fit afresh.",
        )
    return found


def whole(office: Assumptions) -> OwnBook:
    kinds = tuple(table.formulas for table in office.products.values())
    terms = {name for kind in kinds for name in product_code.term_names(kind)}
    own_fields = tuple(sorted(terms - {*EXTRACT_FIELDS, *product_code.WORKED_OUT}))
    layout = Keyed(office, office.book.model_dump_json())
    rows = read_once(_read, office.book.path, ("book", "path"), layout, own_fields)
    shape = office.model_dump_json(include=_SHAPE_THE_BOOK, exclude=_DO_NOT_SHAPE_IT)  # type: ignore[arg-type]
    tables = tuple(stamp for basis in office.bases() for stamp in basis.stamps())
    return _build(Keyed((office, rows), (shape, kinds, tables, id(rows))))


def _read(_: str, keyed: Keyed[Assumptions], own_fields: tuple[str, ...]) -> "pd.DataFrame":
    from modeloffice.readers import extract

    return extract.read(keyed.value.book, own_fields)


@lru_cache(maxsize=3)
def _build(keyed: Keyed[tuple[Assumptions, "pd.DataFrame"]]) -> OwnBook:
    office, rows = keyed.value
    assert office.valuation_date is not None
    live = rows[rows["status"] != "ended"]
    _check_codes(office, live)
    lines, notes, premiums = [], _about_columns(rows), np.zeros(len(rows))
    first_year, like_men = 1970 + float(in_years(office.valuation_date + timedelta(1))), []
    for code, table in sorted(office.products.items()):
        basis = table.mortality or office.mortality
        rates = basis.rates(first_year, office.longevity)
        own = Rows(live[live["product"] == code], office.book.path, office.valuation_date)
        if "sex" not in rows.attrs["headings"] and basis.female:
            own.refuse(own["policies"] >= 0, "it has no sex, and women have their own mortality.")
        if (own.rows["sex"] == "F").any() and not basis.female:
            like_men.append(code)
        in_force = policies_of(own, table, rates, office.final_age)
        annuitants = (table.annuity_mortality or basis).rates(first_year, office.longevity)
        check_annuitants(own, in_force, table, annuitants, office.final_age)
        premiums[in_force.number] = in_force.premium
        classes = (name for name, one in office.new_business.classes.items() if one.product == code)
        sold = [sales_of(office, name, rates) for name in classes]
        lines.append(_line(office, code, Policies.joined([in_force, *sold]), rates, annuitants))
        notes += own.notes
        if not len(lines[-1].policies):
            notes.append(f"The product {code} has no live policies.")
    if like_men:
        notes.append(
            f"Women have men's mortality in {', '.join(like_men)}: there is no female basis."
        )
    if not any(len(line.policies) for line in lines):
        raise KeyProblem(("book", "path"), f"{office.book.path}: has no live policies.")
    rows = rows.assign(yearly_premium=premiums)
    return OwnBook(tuple(lines), len(office.tax_rates()), rows, reconcile(rows), tuple(notes))


def _about_columns(rows: "pd.DataFrame") -> list[str]:
    notes, unread = [], rows.attrs["unread"]
    if unread:
        notes.append(
            f"These columns of the extract are not read: {', '.join(unread)}. If one matters, "
            "name it under book.columns."
        )
    if "status" not in rows.attrs["headings"]:
        notes.append("The extract has no column of statuses, so every row is taken to be in force.")
    return notes


def _check_codes(office: Assumptions, live: "pd.DataFrame") -> None:
    if len(unknown := live[~live["product"].isin(list(office.products))]):
        row, code = unknown.iloc[0][["row", "product"]]
        others = sorted(set(unknown["product"]) - {code})[:20]
        raise KeyProblem(
            "products",
            f"{office.book.path}: row {row} has the product code '{code}', which has no table "
            f"here. Add [company.products.{code}]. The tables are for {', '.join(office.products)}."
            + (f" These codes have none either: {', '.join(others)}." if others else ""),
        )


def _line(
    office: Assumptions, code: str, policies: Policies, mortality: Rates, annuitants: Rates
) -> Line:
    table, reserves = office.products[code], office.reserves
    is_net = reserves.method == "net-premium"
    # An endowment that is paid-up today shares the code of one that is not, and so its compiling.
    may_pay = not product_code.has(table.formulas, "income") or bool(policies.premium.any())
    counts_premiums = may_pay and not table.formulas.premiums_buy_benefits
    renewal, initial = (office.expense(code, one) for one in ("of_premium", "initial_of_premium"))
    return Line(
        code,
        table.formulas,
        policies,
        mortality,
        with_profits=table.has_profits,
        net_premium=is_net and counts_premiums and bool(policies.premium.any()),
        counts_premiums=counts_premiums,
        floors_reserves=is_net if reserves.floor is None else reserves.floor,
        death_time=_DEATH_TIME,
        lapse_rates=table.lapse_rate,
        paid_up_lapse_rates=table.paid_up_lapse_rate,
        premium_expenses=((renewal or 0.0) if initial is None else initial, renewal or 0.0),
        expense_inflation=office.expenses.inflation or 0.0,
        zillmer=table.zillmer,
        free_date_every=table.free_date_every or np.inf,
        annuitants=annuitants,
        final_age=office.final_age,
        tax_group=office.tax_rates().index(office.tax_rate_of(code)),
        has_upkeep=bool(office.expense(code, "per_policy")),
    )
