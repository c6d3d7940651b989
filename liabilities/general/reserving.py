"""A line's pattern, reserves and their uncertainty, from a triangle by the chain ladder."""

import logging
import warnings
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

import numpy as np
from pydantic import Field

from modeloffice.compiled import Floats
from modeloffice.errors import InputError
from modeloffice.readers.file_cache import read_once
from modeloffice.readers.layouts import TriangleFile

if TYPE_CHECKING:
    import pandas as pd

FILLED = ("pattern", "reserves", "reserve_pattern", "reserve_deviation")
MOST_VARIATION = 1000


class Triangle(TriangleFile):
    """A triangle fills in whichever of the line's keys it can, and the line leaves out."""

    tail: Annotated[float, Field(ge=1, le=3)] = 1.0
    """Development after the last lag, as a factor. It is paid in one further year."""


class Reserving(NamedTuple):
    pattern: Floats
    due: Floats
    """Payments in each future year."""
    standard_error: float
    """Mack's, of their total. A tail scales it, and is itself taken as certain."""
    ultimates: Floats
    one_year_error: float
    """Merz and Wüthrich's, of the change in the ultimates over the next year."""


def chain_ladder(cells: "pd.DataFrame", tail: float, name: str) -> Reserving:
    try:
        import chainladder
    except ImportError:
        raise InputError(
            f"{name}: triangles need the chainladder package. Install it with: pip install "
            "chainladder"
        ) from None
    if cells["lag"].max() < 4:
        raise InputError(
            f"{name}: has under four years of development, too few for Mack's method. Give "
            "the line's keys instead."
        )
    origin = cells["origin"] - cells["origin"].min() + 1900  # Origins may count from 1.
    dated = cells.assign(origin=origin, development=origin + cells["lag"] - 1)
    with warnings.catch_warnings():
        # It warns of every empty cell; the result is checked below.
        warnings.simplefilter("ignore")
        try:
            triangle = chainladder.Triangle(
                dated, origin="origin", development="development", columns="value", cumulative=True
            )
            fitted = chainladder.Development(sigma_interpolation="mack").fit_transform(triangle)
            model = chainladder.MackChainladder().fit(fitted)
            factors, sigmas = (
                np.asarray(one.values).ravel()[: cells["lag"].max() - 1]
                for one in (model.ldf_, fitted.sigma_)
            )
            error = float(np.asarray(model.total_mack_std_err_).item())
        except (ValueError, IndexError, AttributeError, TypeError):
            factors = sigmas = np.array([error := np.nan])
    developed = np.cumprod([1, *factors, *[tail] * (tail > 1)])
    if not (np.isfinite(error) and (developed > 0).all()):
        raise InputError(
            f"{name}: has too many zero or negative amounts for the chain ladder. Give the "
            "line's keys instead."
        )
    pattern, latest = np.diff(developed, prepend=0) / developed[-1], cells.groupby("origin").last()
    lags = latest["lag"].to_numpy()
    ultimates = latest["value"].to_numpy() * developed[-1] / developed[lags - 1]
    due = sum(
        ultimate * np.pad(pattern[lag:], (0, lag))
        for ultimate, lag in zip(ultimates, lags, strict=True)
    )
    one_year = min(_one_year_error(cells, np.nan_to_num(sigmas) / factors, ultimates), error * tail)
    return Reserving(pattern, np.asarray(due)[:-1], error * tail, ultimates, one_year)


def _one_year_error(cells: "pd.DataFrame", variations: Floats, ultimates: Floats) -> float:
    """Merz and Wüthrich (2008). `variations` has Mack's sigma over the factor, for each step."""
    latest = cells.groupby("origin").last()
    lags, paid = latest["lag"].to_numpy(), latest["value"].to_numpy()
    stepped = cells[cells["lag"] < cells.groupby("origin")["lag"].transform("max")]
    variance = 0.0
    for lag, variation in enumerate(variations, 1):
        known = stepped["value"][stepped["lag"] == lag].sum()
        steps = (lags == lag) & (paid > 0)
        if known <= 0 or not steps.any():
            continue
        # Next year's step moves its own origin in full, and younger ones through the factor.
        new = paid[steps].sum()
        exposed = ultimates[steps].sum() + ultimates[lags < lag].sum() * new / (known + new)
        variance += (variation * exposed) ** 2 * (1 / new + 1 / known)
    return float(np.sqrt(variance))


def _note_zeros(cells: "pd.DataFrame", name: str) -> None:
    is_latest = cells["lag"] == cells.groupby("origin")["lag"].transform("max")
    for which, effect in (
        (
            is_latest & (cells["value"] <= 0),
            "nothing is paid yet, so the chain ladder holds no reserve for it, and it is left out "
            "of the loss ratio. Give reserves if it has claims",
        ),
        (
            ~is_latest & (cells["value"] == 0),
            "a step from zero has no ratio, so it is left out of that year's factor",
        ),
    ):
        if which.any():
            origins = ", ".join(map(str, cells["origin"][which].unique()))
            logging.getLogger("modeloffice").warning("%s: origin %s: %s.", name, origins, effect)


def later_revision(due: Floats, first: float, standard_error: float) -> float:
    """Return the variation of revisions after the first that gives the run-off this error.

    It is NaN if so little is left after a year that none can.
    """
    from scipy.optimize import brentq

    later_years = np.minimum.outer(np.arange(len(due)), np.arange(len(due)))

    def excess(variation: float) -> float:
        with np.errstate(over="ignore", invalid="ignore"):
            growth = (1 + first**2) * (1 + variation**2) ** later_years
            return float(due @ (growth - 1) @ due - standard_error**2)

    if excess(0) >= -1e-9 * standard_error**2:
        return 0.0
    enough = next((one for one in (0.1, 1, 10, MOST_VARIATION) if excess(one) > 0), None)
    return np.nan if enough is None else float(brentq(excess, 0, enough))


def line_keys(triangle: Triangle) -> dict[str, Any]:
    return read_once(_line_keys, triangle.path, ("triangle", "path"), triangle.model_dump_json())


def _line_keys(path: str, described: str) -> dict[str, Any]:
    from modeloffice.readers import triangle as reader

    file = Triangle.model_validate_json(described)
    cells = reader.read(file)
    found = chain_ladder(cells, file.tail, path)
    _note_zeros(cells, path)
    reserves = float(found.due.sum())
    if not found.one_year_error < MOST_VARIATION * reserves:
        raise InputError(
            f"{path}: gives reserves of {reserves:,.0f} with a standard error of "
            f"{found.standard_error:,.0f}, "
            "which no line can be built on. Give the line's keys instead."
        )
    first = found.one_year_error / reserves
    if np.isnan(later := later_revision(found.due, first, found.standard_error)):
        logging.getLogger("modeloffice").warning(
            "%s: next to nothing is left to pay after a year, so all of Mack's error is taken in "
            "the first.", path,
        )  # fmt: skip
        first, later = found.standard_error / reserves, 0.0
    filled = found.pattern.tolist(), reserves, (found.due / reserves).tolist(), first
    keys = dict(zip(FILLED, filled, strict=True)) | {"later_reserve_deviation": later}
    premiums = cells.groupby("origin")["premium"].last().to_numpy()
    if (premiums > 0).all() and (known := found.ultimates > 0).sum() > 1:
        ratios = (found.ultimates / premiums)[known]
        keys |= {
            "premium": float(premiums[-1]),
            "loss_ratio": float(found.ultimates[known].sum() / premiums[known].sum()),
        }
        keys["loss_deviation"] = float(ratios.std(ddof=1) / ratios.mean())
    return keys
