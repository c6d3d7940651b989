"""What the insurer's inputs come to that a user may not have meant: refusals, and notes."""

from collections.abc import Iterator

from liabilities.general.assumptions import Assumptions
from liabilities.general.business import Book
from liabilities.general.lines import PLANNED
from liabilities.general.reserving import fitted
from liabilities.general.treaties import ExcessOfLoss, QuotaShare
from modeloffice.errors import KeyProblem


def check_plan(insurer: Assumptions, years: int) -> None:
    if not insurer.is_open:
        return
    book = Book(insurer)
    for name, line in insurer.lines.items():
        for key in PLANNED:
            if isinstance(given := getattr(line, key), tuple) and len(given) < years:
                raise KeyProblem(
                    ("lines", name, key),
                    f"plans {len(given)} of the run's {years} years. Give one for each year, or "
                    "one number for all, or lower years.",
                )
        price = book.terms[name].excess_of_loss_price
        if any(price * one.exposure > one.earned for one in book.volumes(name, years)):
            raise KeyProblem(
                ("lines", name, "premium"),
                f"is less than the line's excess-of-loss premiums, {price:.6g}. Raise it, or "
                "lower the cover.",
            )


def notes(insurer: Assumptions) -> Iterator[str]:
    book = Book(insurer)
    yield from _on_past_treaties(book)
    yield from _on_defaults(insurer)
    yield from _on_development_cover(book)
    for name, line in book.lines.items():
        if any(book.losses_on(name)) and insurer.is_open and line.has_triangles_loss_ratio():
            yield (
                f"The loss ratio of {name} comes from its triangle, and large losses or "
                "catastrophes are added to it. If the triangle holds them too, they count "
                "twice: give an attritional loss_ratio."
            )
    for name, line in book.lines.items():
        if line.triangle and (found := fitted(line.triangle)) and found.doubt:
            yield f"Do not rely on the reserves of {name}. {found.doubt}"


def _on_past_treaties(book: Book) -> Iterator[str]:
    insurer = book.insurer
    with_past = {
        name
        for name, line in book.lines.items()
        if line.reserves or (line.reserves is None and len(line.pattern) > 1 and line.has_past)
    }
    silent = [
        one.dotted()
        for one in insurer.placed()
        if isinstance(one.terms, ExcessOfLoss | QuotaShare) and one.terms.covers_reserves is None
        if with_past and one.line in {*with_past, None}
    ]
    if silent and insurer.treaties_cover_reserves is None:
        yield (
            f"These treaties are taken to be new, and to cover none of the opening reserves: "
            f"{', '.join(silent)}. Give covers_reserves = true to any that was in force before."
        )


def _on_defaults(insurer: Assumptions) -> Iterator[str]:
    safe = [one.dotted() for one in insurer.placed() if not one.terms.reinsurer]
    if insurer.reinsurers and safe:
        yield f"These treaties name no reinsurer, so they are always paid: {', '.join(safe)}."


def _on_development_cover(book: Book) -> Iterator[str]:
    if cover := book.insurer.adverse_development:
        dues = (book.schedules[name].due for name in cover.lines or book.lines)
        covered = sum(float((gross - ceded).sum()) for gross, ceded in dues)
        said = (
            f"The adverse development cover starts to pay at {cover.retention:,.6g}. The net "
            f"undiscounted reserves under it open at {covered:,.6g}"
        )
        gain = ", so it takes over some of them, which shows as a gain in year 1."
        yield said + (gain if covered > cover.retention * (1 + 1e-9) else ".")
