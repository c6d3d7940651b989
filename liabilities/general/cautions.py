"""What the insurer's inputs come to that a user may not have meant: refusals, and notes."""

import math
from collections.abc import Iterator

import numpy as np

from liabilities.general.assumptions import Assumptions
from liabilities.general.business import Book
from liabilities.general.lines import PLANNED
from liabilities.general.reserving import fitted
from liabilities.general.treaties import ExcessOfLoss, QuotaShare
from modeloffice.contracts.parameters import listed
from modeloffice.errors import KeyProblem

_SPECK, _WORTH_A_NOTE, _FAR_FROM_LADDER = 1e-3, 1.1, 0.25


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
        if (
            line.large_losses
            and line.large_losses.frequency * book.numbers(name, years).max() > 5000
        ):
            raise KeyProblem(
                ("lines", name, "premium"),
                "grows so fast that a year would have over 5,000 large losses. Check it.",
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
    yield from _on_units(book) if insurer.is_open else ()
    yield from _on_counting_twice(book) if insurer.is_open else ()
    for name, line in book.lines.items():
        if any(book.losses_on(name)) and insurer.is_open and line.takes_from_triangle("loss_ratio"):
            yield (
                f"The loss ratio of {name} comes from its triangle, and large losses or "
                "catastrophes are added to it. If the triangle holds them too, they count "
                "twice: give an attritional loss_ratio."
            )
    for name, line in book.lines.items():
        if not (line.triangle and (found := fitted(line.triangle))):
            continue
        if found.doubt:
            yield f"Do not rely on the reserves of {name}. {found.doubt}"
        reserve, plain = found.due.sum(), found.by_paid_ladder
        if abs(reserve - plain) > _FAR_FROM_LADDER * abs(plain):
            yield (
                f"The triangle of {name} gives reserves of {reserve:,.6g} by its method, but "
                f"{plain:,.6g} by the chain ladder on amounts paid. Set both beside those you hold."
            )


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


def _on_units(book: Book) -> Iterator[str]:
    premium = sum(max(listed(line.premium)) for line in book.lines.values())
    events = book.catastrophes
    for peril, source in zip(events.perils, events.sources, strict=True) if events else ():
        if source.mean > premium > 0 or 0 < source.largest < _SPECK * premium:
            yield (
                f"The mean yearly loss from {peril} is {source.mean:,.4g}, against premiums of "
                f"{premium:,.6g}. Check that both are in the same unit, which scale can see to."
            )
    for one in book.insurer.placed():
        losses = book.losses_under(one)
        is_placed = isinstance(one.terms, ExcessOfLoss) and one.terms.share
        if is_placed and losses and not losses.mean_recovered[one.layer].any():
            yield f"No loss can reach the layer {one.title}. Check its amounts and their unit."


def _on_counting_twice(book: Book) -> Iterator[str]:
    for name, line in book.lines.items():
        if not (line.reserve_deviation and line.takes_from_triangle("loss_deviation")):
            continue
        years = np.minimum.outer(*[np.arange(len(line.pattern))] * 2)
        revised = line.pattern @ (1 + line.reserve_deviation**2) ** years @ line.pattern
        whole = math.sqrt((1 + line.loss_deviation**2) * revised - 1)
        if whole > _WORTH_A_NOTE * line.loss_deviation:
            yield (
                f"The loss_deviation of {name}, {line.loss_deviation:.1%}, is that of its "
                f"triangle's ultimate loss ratios. Later revisions take a new year's to "
                f"{whole:.1%}, which counts some risk twice. Give that of the first estimate."
            )
