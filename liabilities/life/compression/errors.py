"""What a compression gets wrong, on scenarios that it was not fitted to."""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from liabilities.life import own_book
from liabilities.life.assumptions import Assumptions
from liabilities.life.compression import trial
from liabilities.life.compression.trial import FIGURES, Projecting
from modeloffice.compiled import Floats
from modeloffice.contracts import Disclosure, Economy
from modeloffice.readers.file_cache import Keyed

_YEARS_SHOWN = (0, 1, 5, *range(10, 101, 5))
_TOO_LARGE, _FEW_SCENARIOS = 0.005, 32


class Errors(NamedTuple):
    """Each is the model points' figure less the whole book's, as years by scenarios."""

    liabilities: Floats
    working_capital: Floats
    estate: Floats
    opening_liabilities: float


def of(office: Assumptions, economy: Economy) -> Errors:
    tried = trial.of(office, economy)
    return _errors(Keyed((office, tried), (id(tried), own_book.of(office))))


@lru_cache(maxsize=1)
def _errors(keyed: Keyed[tuple[Assumptions, trial.Trial]]) -> Errors:
    office, tried = keyed.value
    project = Projecting(office, own_book.of(office), tried.series, tried.years)
    ours, whole = (one[..., tried.each :] for one in (project(2 * tried.each), tried.figures))
    gaps = dict(zip(FIGURES, ours - whole, strict=True))
    return Errors(
        gaps["liabilities"],
        gaps["assets"] - gaps["liabilities"],
        gaps["assets"] - gaps["realistic_liabilities"],
        float(whole[1, 0].mean()),
    )


def disclosures(office: Assumptions, economy: Economy) -> Iterator[Disclosure]:
    errors, whole, own = of(office, economy), own_book.whole(office), own_book.of(office)
    last, scenarios = len(errors.estate) - 1, errors.estate.shape[1]
    years = [*(year for year in _YEARS_SHOWN if year < last), last]
    largest, share = _largest(errors.working_capital), "The same, over the opening liabilities"
    with np.errstate(all="ignore"):
        columns = {
            "Working capital: mean error": errors.working_capital.mean(axis=1),
            "Working capital: largest error": largest,
            share: largest / abs(errors.opening_liabilities),
            "Estate: mean error": errors.estate.mean(axis=1),
            "Estate: largest error": _largest(errors.estate),
            "Liabilities: largest error": _largest(errors.liabilities),
        }
    yield Disclosure(
        "Errors from compressing the book",
        {"Years ahead": years} | {name: rows[years].tolist() for name, rows in columns.items()},
        f"{own.in_force():,} model points stand for {whole.in_force():,} rows. An error is their "
        f"figure less the whole book's, in {scenarios} scenarios that they were not fitted to. A "
        "run of more scenarios will have some larger errors, and so may a stress. A mean error "
        "moves the chance of failing. No interval in this report includes these errors.",
        in_opening=True,
        money=tuple(name for name in columns if name != share),
        rates=(share,),
    )


def notes(office: Assumptions, economy: Economy, is_fresh: bool) -> Iterator[str]:
    """The weights are fresh if they were fitted to these assumptions, and not given."""
    errors = of(office, economy)
    yield (
        f"The book is compressed to {own_book.of(office).in_force():,} model points, so every "
        "figure is approximate, the opening balance sheet's too. The table of errors from "
        "compressing the book says by how much."
    )
    if (scenarios := errors.estate.shape[1]) < _FEW_SCENARIOS:
        yield f"Those errors rest on only {scenarios} scenarios, so they may be much too small."
    worst = np.maximum(np.abs(errors.working_capital), np.abs(errors.estate)).max(axis=1)
    if (beyond := worst > _TOO_LARGE * abs(errors.opening_liabilities)).any():
        remedy = (
            "Raise compression.points"
            if is_fresh
            else (
                "Remove compression.fitted, to fit these assumptions, or raise compression.points"
            )
        )
        when = {0: "today", 1: "a year ahead"}.get(
            year := int(beyond.argmax()), f"{year} years ahead"
        )
        yield (
            f"Compression's error in the working capital or the estate passes {_TOO_LARGE:.1%} of "
            f"the opening liabilities {when}. {remedy}."
        )


def _largest(errors: Floats) -> Floats:
    """Return each year's error that is furthest from zero, with its sign."""
    found: Floats = errors[np.arange(len(errors)), np.abs(errors).argmax(axis=1)]
    return found
