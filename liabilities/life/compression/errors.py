"""What a compression gets wrong, on scenarios that it was not fitted to."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from liabilities.life import own_book
from liabilities.life.assumptions import Assumptions
from liabilities.life.compression import trial
from liabilities.life.compression.trial import FIGURES, Projecting
from modeloffice.compiled import Floats
from modeloffice.contracts import Disclosure, Economy

_YEARS_SHOWN = (0, 1, 5, *range(10, 101, 5))
_TOO_LARGE = 0.005


class Errors(NamedTuple):
    """Each is the model points' figure less the whole book's, as years by scenarios."""

    liabilities: Floats
    working_capital: Floats
    estate: Floats
    opening_liabilities: float
    told_apart: Floats
    """Whether one of the two has been insolvent by that year, and the other has not."""


def of(office: Assumptions, economy: Economy) -> Errors:
    tried = trial.of(office, economy)
    project = Projecting(office, own_book.of(office), tried.series, tried.years)
    ours, whole = (one[..., tried.each :] for one in (project(2 * tried.each), tried.figures))
    gaps = dict(zip(FIGURES, ours - whole, strict=True))
    failed = [np.logical_or.accumulate(one[0] < one[1]) for one in (ours, whole)]
    return Errors(
        gaps["liabilities"],
        gaps["assets"] - gaps["liabilities"],
        gaps["assets"] - gaps["realistic_liabilities"],
        float(whole[1, 0].mean()),
        failed[0] != failed[1],
    )


def disclosures(office: Assumptions, economy: Economy) -> Iterator[Disclosure]:
    errors, whole, own = of(office, economy), own_book.whole(office), own_book.of(office)
    last, scenarios = len(errors.estate) - 1, errors.estate.shape[1]
    years = [*(year for year in _YEARS_SHOWN if year < last), last]
    money = {
        "Liabilities, largest": _largest(errors.liabilities),
        "Working capital, mean": errors.working_capital.mean(axis=1),
        "Working capital, largest": _largest(errors.working_capital),
        "Estate, largest": _largest(errors.estate),
    }
    share = "Working capital, largest, over the opening liabilities"
    with np.errstate(all="ignore"):
        shares = money["Working capital, largest"] / abs(errors.opening_liabilities)
    yield Disclosure(
        "Errors from compressing the book",
        {"Years ahead": years}
        | {name: values[years].tolist() for name, values in money.items()}
        | {share: shares[years].tolist()}
        | {"Scenarios that differ on insolvency": errors.told_apart.sum(axis=1)[years].tolist()},
        f"{own.in_force():,} model points stand for {whole.in_force():,} rows. An error is their "
        f"figure less the whole book's, in {scenarios} scenarios that they were not fitted to. No "
        "interval in this report includes it, and a stress can make it larger.",
        in_opening=True,
        money=tuple(money),
        rates=(share,),
    )


def notes(office: Assumptions, economy: Economy) -> Iterator[str]:
    errors = of(office, economy)
    worst = np.abs(errors.working_capital).max(axis=1)
    yield (
        f"The book is compressed to {own_book.of(office).in_force():,} model points. In the "
        f"scenarios that check them, the working capital is out by at most {worst.max():,.0f} in "
        f"any of the first {len(worst) - 1} years."
    )
    if (beyond := worst > _TOO_LARGE * abs(errors.opening_liabilities)).any():
        yield (
            f"That is over {_TOO_LARGE:.1%} of the opening liabilities, first in year "
            f"{beyond.argmax()}. Raise compression.points before relying on those years."
        )


def _largest(errors: Floats) -> Floats:
    """Return each year's error that is furthest from zero, with its sign."""
    found: Floats = errors[np.arange(len(errors)), np.abs(errors).argmax(axis=1)]
    return found
