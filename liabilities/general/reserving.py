"""A line's pattern, reserves and their uncertainty, from a triangle by the chain ladder."""

import logging
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

import numpy as np
from pydantic import Field

from liabilities.general import chain_ladder
from liabilities.general.chain_ladder import Ladder
from modeloffice.compiled import Floats
from modeloffice.errors import InputError
from modeloffice.readers.file_cache import Keyed, read_once
from modeloffice.readers.layouts import TriangleFile

if TYPE_CHECKING:
    import pandas as pd

FILLED = ("pattern", "reserves", "reserve_pattern", "reserve_deviation")
MOST_VARIATION = 1000
_INSTEAD = "Give the line's keys instead."
_NAMED, _STILL_PAYING = 6, 0.05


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


def reserving(cells: "pd.DataFrame", tail: float, name: str) -> Reserving:
    """Project the column `incurred` if there is one, and otherwise the amounts paid."""
    began = cells["origin"][cells["value"] != 0].min()
    if np.isnan(began):
        raise InputError(f"{name}: nothing has been paid, so it gives no reserve. {_INSTEAD}")
    paid = _ladder(cells[cells["origin"] >= began], "value", name)
    ladder, paid_tail = paid, tail
    if "incurred" in cells:
        ladder = _ladder(cells[cells["origin"] >= began], "incurred", name)
        paid_tail *= max(ladder.latest[0] / paid.latest[0], 1) if paid.latest[0] > 0 else 1
    ultimates = ladder.ultimates() * np.where(ladder.latest > 0, tail, 1)
    developed = np.append(paid.developed(), [paid.developed()[-1] * paid_tail] * int(paid_tail > 1))
    pattern, due = np.diff(developed, prepend=0) / developed[-1], np.zeros(len(developed) - 1)
    for reserve, lag in zip(ultimates - paid.latest, paid.lags, strict=True):
        later = pattern[lag + 1 :]
        if ladder is paid:
            due[: len(later)] += later * reserve / later.sum() if abs(later.sum()) > 1e-12 else 0
        else:
            shares = later.clip(0) if (later > 0).any() else np.ones(1)
            due[: len(shares)] += reserve * shares / shares.sum()
    one_year, run_off = (tail * error for error in ladder.errors())
    every = np.pad(ultimates, (cells["origin"].nunique() - len(ultimates), 0))
    return Reserving(pattern, due, run_off, every, min(one_year, run_off))


def _ladder(cells: "pd.DataFrame", column: str, name: str) -> Ladder:
    table = cells.pivot(index="origin", columns="lag", values=column)
    table = table.reindex(columns=range(1, cells["lag"].max() + 1))
    amounts = table.to_numpy(np.float64)
    is_used = chain_ladder.has_ratio(amounts)
    if not is_used.any():
        raise InputError(
            f"{name}: no amount above zero has a later one, so there is no factor. It has amounts "
            f"only at {_named(table, np.nan_to_num(amounts) != 0)}. {_INSTEAD}"
        )
    ladder = chain_ladder.fit(amounts, name)
    if (is_ruined := ladder.factors < 1e-9).any():
        raise InputError(
            f"{name}: the amounts fall to zero or less after {_named(table, is_used & is_ruined)}, "
            f"which leaves nothing to project. Correct them. {_INSTEAD}"
        )
    _note_cells(table, ladder, name)
    return ladder


def _named(table: "pd.DataFrame", marks: Any) -> str:
    cells = [f"origin {table.index[row]}, lag {lag + 1}" for row, lag in np.argwhere(marks)]
    return "; ".join(cells[:_NAMED]) + f" and {len(cells) - _NAMED} more" * (len(cells) > _NAMED)


def _note_cells(table: "pd.DataFrame", ladder: Ladder, name: str) -> None:
    amounts, log = table.to_numpy(np.float64), logging.getLogger("modeloffice").warning
    is_latest = np.arange(amounts.shape[1]) == ladder.lags[:, None]
    goes_on = ~np.isnan(amounts[:, 1:]) & (amounts[:, 1:] != amounts[:, :-1])
    for marks, effect in (
        (
            is_latest & (amounts <= 0),
            "nothing is paid yet, or less than nothing, so the chain ladder holds no reserve for "
            "it, and it is left out of the loss ratio. Give reserves if it has claims",
        ),
        (
            goes_on & (amounts[:, :-1] <= 0),
            "a step from zero or less has no ratio, so it is left out of its factor and error",
        ),
        (
            is_latest[:, :-1] & (ladder.volumes == 0) & (amounts[:, :-1] > 0),
            "no earlier origin has a ratio for the next step, so its factor is taken to be 1",
        ),
    ):
        if marks.any():
            log("%s: %s: %s.", name, _named(table, marks), effect)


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
    return read_once(
        _line_keys, triangle.path, ("triangle", "path"), Keyed(triangle, triangle.model_dump_json())
    )


def _line_keys(path: str, keyed: Keyed[Triangle]) -> dict[str, Any]:
    from modeloffice.readers import triangle as reader

    file = keyed.value
    cells = reader.read(file)
    found = reserving(cells, file.tail, path)
    keys = {"pattern": found.pattern.tolist()} | _reserve_keys(found, cells, path)
    if file.tail == 1 and file.basis == "paid" and found.pattern[-1] > _STILL_PAYING:
        logging.getLogger("modeloffice").warning(
            "%s: its last lag, %d, still has %.0f%% of the payments, and nothing is reserved "
            "beyond it. Consider a tail.", path, len(found.pattern), 100 * found.pattern[-1],
        )  # fmt: skip
    premiums = cells.groupby("origin")["premium"].last().to_numpy()
    known = found.ultimates > 0
    if known.sum() > 1 and (premiums[known] > 0).all() and premiums[-1] > 0:
        ratios = found.ultimates[known] / premiums[known]
        keys |= {
            "premium": float(premiums[-1]),
            "loss_ratio": float(found.ultimates[known].sum() / premiums[known].sum()),
        }
        keys["loss_deviation"] = float(ratios.std(ddof=1) / ratios.mean())
    return keys


def _reserve_keys(found: Reserving, cells: "pd.DataFrame", path: str) -> dict[str, Any]:
    reserves, log = float(found.due.sum()), logging.getLogger("modeloffice").warning
    if abs(reserves) < 1e-9 * cells["value"].abs().max():
        log("%s: the chain ladder leaves nothing outstanding.", path)
        return {"reserves": 0.0}
    table = cells.pivot(index="origin", columns="lag", values=cells.columns.drop("premium")[-1])
    falls = _named(table, table.diff(axis=1) < 0)
    if found.one_year_error >= MOST_VARIATION * abs(reserves):
        raise InputError(
            f"{path}: gives reserves of {reserves:,.0f} with an error of "
            f"{found.standard_error:,.0f}, which no line can be built on. The amounts fall at "
            f"{falls or 'no cell'}. {_INSTEAD}"
        )
    if reserves < 0:
        log(
            "%s: gives negative reserves, of %.6g, because the amounts fall at %s. Unless you "
            "expect such recoveries, give reserves.", path, reserves, falls or "no cell",
        )  # fmt: skip
    keys = {"reserves": reserves, "reserve_pattern": (found.due / reserves).tolist()}
    if np.isnan(found.standard_error):
        log("%s: no lag has two ratios, so there is no error. Give reserve_deviation.", path)
        return keys
    first = found.one_year_error / abs(reserves)
    if np.isnan(later := later_revision(found.due, first, found.standard_error)):
        log(
            "%s: next to nothing is left to pay after a year, so all of Mack's error is taken in "
            "the first.", path,
        )  # fmt: skip
        first, later = found.standard_error / abs(reserves), 0.0
    return keys | {"reserve_deviation": first, "later_reserve_deviation": later}
