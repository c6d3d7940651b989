"""Lee and Carter's (1992) model of mortality, by maximum likelihood (Brouhns and others, 2002)."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd
from pydantic import Field

from modeloffice.compiled import Floats
from modeloffice.contracts import Count
from modeloffice.errors import InputError
from modeloffice.fitting.fitted_model import DIAGNOSTIC_COLUMNS, PARAMETER_COLUMNS, FittedModel
from modeloffice.readers import deaths as reader
from modeloffice.readers.layouts import DeathsFile
from modeloffice.readers.tidy import described

_USUAL_AGES, _FEWEST_YEARS, _MOST_ROUNDS = (55, 89), 10, 5_000


class Asked(DeathsFile):
    ages: tuple[Count, Count] | None = None
    first: int | None = None
    last: int | None = None
    link: Literal["logit", "log"] = "logit"
    least_cells: Annotated[Count, Field(ge=1)] = 1
    """A year of birth that is seen in fewer cells is left out."""


class _Cells:
    """Ages by years. A cell that is left out has no exposure and no deaths."""

    def __init__(self, deaths: Floats, central: Floats, is_logit: bool) -> None:
        self.deaths, self.is_logit = deaths, is_logit
        self.exposure = central + deaths / 2 if is_logit else central
        self.is_used = self.exposure > 0

    def moments(self, predictor: Floats) -> tuple[Floats, Floats]:
        """Return the mean and the variance of the deaths."""
        rates = 1 / (1 + np.exp(-predictor)) if self.is_logit else np.exp(predictor)
        return self.exposure * rates, self.exposure * rates * (1 - rates * self.is_logit)

    def log_likelihood(self, predictor: Floats) -> float:
        from scipy.special import gammaln

        deaths, lives, own = (one[self.is_used] for one in (self.deaths, self.exposure, predictor))
        if not self.is_logit:
            expected = lives * np.exp(own)
            return float((deaths * np.log(expected) - expected - gammaln(deaths + 1)).sum())
        died, all_lives = deaths.round(), lives.round()
        ways = gammaln(all_lives + 1) - gammaln(died + 1) - gammaln(all_lives - died + 1)
        return float((deaths * own - lives * np.logaddexp(0, own) + ways).sum())


def fit(path: Path, given: Mapping[str, Any]) -> FittedModel:
    asked = described(Asked, "lee-carter", path, given)
    cells, ages, years, notes = _cells(asked)
    a, b, k = _estimates(cells, path)
    predictor, changes = a[:, None] + np.outer(b, k), np.diff(k)
    drift, deviation = float(changes.mean()), float(changes.std(ddof=1))
    error = deviation / math.sqrt(len(changes))
    count = 2 * len(ages) + len(years) - 2
    aic = 2 * count - 2 * cells.log_likelihood(predictor)
    mean, variance = cells.moments(predictor)
    misses = (cells.deaths - mean) / np.sqrt(np.where(cells.is_used, variance, np.nan))
    middle = len(ages) // 2
    notes += [
        f"The fit has {count} parameters, {cells.is_used.sum():,} cells and an AIC of {aic:,.2f}.",
        f"At age {ages[middle]}, mortality falls by {-math.expm1(b[middle] * drift):.2%} a year, "
        f"with a yearly standard deviation of {abs(b[middle]) * deviation:.2%}.",
        *_cautions(cells, b, changes, ages),
    ]
    table = {
        "first_age": int(ages[0]),
        "sensitivities": b.round(6).tolist(),
        "drift": round(drift, 6),
        "deviation": round(deviation, 6),
        "drift_error": round(error, 6),
    }
    spread_error = deviation / math.sqrt(2 * (len(changes) - 1))
    rows = [("drift", drift, error, False), ("deviation", deviation, spread_error, False)]
    return FittedModel(
        f"lee-carter, fitted to ages {ages[0]}-{ages[-1]} in {years[0]}-{years[-1]} of {path.name}",
        table,
        pd.DataFrame(rows, columns=PARAMETER_COLUMNS),
        pd.DataFrame(misses.T, pd.Index(years, name="year"), ages),
        pd.DataFrame(
            [("deaths", "AIC", aic, np.nan, "")],
            columns=DIAGNOSTIC_COLUMNS,
        ),
        notes,
        "lee-carter",
        {
            "ages": pd.DataFrame({"a": a, "b": b}, pd.Index(ages, name="age")),
            "years": pd.DataFrame({"k": k}, pd.Index(years, name="year")),
        },
    )


def _cells(asked: Asked) -> tuple[_Cells, Any, Any, list[str]]:
    rows, path, notes = reader.read(asked), asked.path, []
    (youngest, first), (oldest, last) = (
        rows[["age", "year"]].agg(["min", "max"]).to_numpy().tolist()
    )
    low, high = asked.ages or (max(youngest, _USUAL_AGES[0]), min(oldest, _USUAL_AGES[1]))
    if not youngest <= low < high <= oldest:
        raise InputError(
            f"{path}: has ages {youngest} to {oldest}. Choose among them, as in --set "
            f'"ages=[{youngest}, {oldest}]".'
        )
    if asked.ages is None and (low, high) != (youngest, oldest):
        notes.append(
            f'Only ages {low} to {high} are fitted. For others, add --set "ages=[40, 95]".'
        )
    years = np.arange(max(asked.first or first, first), min(asked.last or last, last) + 1)
    if len(years) < _FEWEST_YEARS:
        raise InputError(
            f"{path}: runs from {first} to {last}, and {len(years)} of those years are chosen. A "
            f"trend and its spread need {_FEWEST_YEARS} at least."
        )
    ages = np.arange(low, high + 1)
    deaths, central = (
        rows.pivot(index="age", columns="year", values=name)
        .reindex(index=ages, columns=years)
        .to_numpy()
        for name in ("deaths", "central_exposure")
    )
    for age, year in np.argwhere(deaths > 2 * central)[:1]:
        raise InputError(
            f"{path}: has more deaths than lives at age {ages[age]} in {years[year]}. Check the "
            "columns, or leave that age out."
        )
    is_used = (central > 0) & ~np.isnan(deaths)
    if missing := int((~is_used).sum()):
        notes.append(f"{missing:,} cells are empty or have no exposure, and are left out.")
    births = years - ages[:, None] - (years[0] - high)
    is_used &= np.bincount(births.ravel())[births] >= asked.least_cells
    deaths, central = np.where(is_used, deaths, 0), np.where(is_used, central, 0)
    for axis, name, values in (1, "at age", ages), (0, "in", years):
        for value in values[deaths.sum(axis=axis) == 0][:1]:
            raise InputError(
                f"{path}: has no deaths {name} {value}. Give single years and ages, with no gaps."
            )
    return _Cells(deaths, central, asked.link == "logit"), ages, years, notes


def _estimates(cells: _Cells, path: Path) -> tuple[Floats, Floats, Floats]:
    """Take Newton's steps in a, k and b in turn. b adds up to 1, and k to 0."""
    a = np.log(cells.deaths.sum(axis=1) / cells.exposure.sum(axis=1))
    b, k = np.full(len(a), 1 / len(a)), np.zeros(cells.deaths.shape[1])

    def step(slopes: Any, axis: int) -> Floats:
        mean, variance = cells.moments(a[:, None] + np.outer(b, k))
        score = ((cells.deaths - mean) * slopes).sum(axis)
        found: Floats = score / (variance * slopes**2).sum(axis)
        return found

    with np.errstate(all="ignore"):
        for _ in range(_MOST_ROUNDS):
            before = a[:, None] + np.outer(b, k)
            a += step(1.0, 1)
            k += step(b[:, None], 0)
            a, k = a + b * k.mean(), k - k.mean()
            b += step(k, 1)
            if np.abs(a[:, None] + np.outer(b, k) - before).max() < 1e-11:
                if np.abs(b / b.sum()).max() <= 1:
                    return a, b / b.sum(), k * b.sum()
                break
    raise InputError(
        f"{path}: shows no trend that its ages share. Use ages or a population with more deaths."
    )


def _cautions(cells: _Cells, b: Floats, changes: Floats, ages: Any) -> list[str]:
    said = []
    # The deaths of one year fix its k only so well, and that error is in two of its changes.
    noise = 2 * np.mean(1 / (cells.deaths * b[:, None] ** 2).sum(axis=0))
    if (share := noise / changes.var(ddof=1)) > 0.25:
        said.append(
            f"About {min(share, 1):.0%} of the variance of the index's changes is chance in so few "
            "deaths, so the deviation overstates the risk. Fit a national population."
        )
    if (b < 0).any():
        said.append(
            f"Mortality moves against the trend at {(b < 0).sum()} ages, from {ages[b < 0][0]}."
        )
    return said
