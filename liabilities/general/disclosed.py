"""The tables that show what the insurer made of its triangles, loss tables and layers."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from liabilities.general import exceedance, pricing
from liabilities.general.assumptions import Assumptions
from liabilities.general.business import Book
from liabilities.general.losses import CompoundLosses
from liabilities.general.occurrences import EventTable, PeriodTable
from liabilities.general.reserving import fitted
from liabilities.general.treaties import ExcessOfLoss
from modeloffice.contracts import Disclosure

_YEARS = 200


def tables(insurer: Assumptions) -> Iterator[Disclosure]:
    book = Book(insurer)
    yield from _triangles(book)
    if book.catastrophes and insurer.is_open:
        yield _perils(book.catastrophes)
        yield from exceedance.tables(book.catastrophes)
    if insurer.is_open:
        yield from _layers(book)


def _columns(headings: Sequence[str], rows: Sequence[Sequence[Any]]) -> dict[str, list[Any]]:
    return dict(zip(headings, map(list, zip(*rows, strict=True)), strict=True))


def _triangles(book: Book) -> Iterator[Disclosure]:
    rows = []
    for name, line in book.lines.items():
        if line.triangle and (one := fitted(line.triangle)):
            errors = (
                None if math.isnan(e) else e for e in (one.one_year_error, one.standard_error)
            )
            amounts = one.due.sum(), *errors, one.by_paid_ladder
            rows.append((name, line.triangle.method, *amounts, one.remarks))
    money = (
        "Reserve",
        "Error over one year",
        "Error over the run-off",
        "By paid chain ladder",
    )
    if rows:
        note = (
            "Each reserve is undiscounted, and each error is a standard deviation. A line that "
            "gives its own reserves keeps them, with errors in the same proportion."
        )
        columns = _columns(("Line", "Method", *money, "Fit"), rows)
        if not any(columns["Fit"]):
            del columns["Fit"]
        yield Disclosure("Reserves from triangles", columns, note, money=money)


def _perils(events: CompoundLosses) -> Disclosure:
    rows = []
    for name, source in zip(events.perils, events.sources, strict=True):
        kind = "Pareto sizes"
        if isinstance(source, EventTable):
            kind = f"{len(source.rates):,} events"
        elif isinstance(source, PeriodTable):
            kind = f"{source.periods:,} simulated years"
        largest = pricing.once_in((source,), _YEARS)[0]
        rows.append((name, kind, source.frequency, source.mean, source.deviation(), largest))
    money = "Mean loss in a year", "Its deviation", f"Largest loss, 1 in {_YEARS}"
    columns = _columns(("Peril", "From", "Events a year", *money), rows)
    note = "These are gross, in year 1's money. They are exact, to set beside the model's own."
    return Disclosure("Catastrophes", columns, note, money=money)


def _layers(book: Book) -> Iterator[Disclosure]:
    rows = []
    for one in book.insurer.placed():
        losses = book.losses_under(one)
        if isinstance(one.terms, ExcessOfLoss) and losses:
            means = (
                own[one.layer].sum() for own in (losses.mean_reinstated, losses.mean_recovered)
            )
            rows.append((one.title, one.terms.share, losses.price(one.layer), *means))
    money = "Price", "Expected reinstatement premiums", "Expected recoveries"
    if rows:
        note = (
            "These are for the part that is placed, in year 1's money. They are calculated, and "
            "not simulated. The capital command finds what each treaty saves."
        )
        columns = _columns(("Layer", "Placed", *money), rows)
        yield Disclosure("Layers of excess of loss", columns, note, money=money, rates=("Placed",))
