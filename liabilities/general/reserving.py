"""A line's pattern, reserves and their uncertainty, from a triangle."""

import logging
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from modeloffice.compiled import Floats
from modeloffice.errors import InputError, KeyProblem
from modeloffice.readers.file_cache import Keyed, read_once
from modeloffice.readers.layouts import TriangleFile
from modeloffice.reserving import methods
from modeloffice.reserving.methods import INSTEAD, Method, named
from modeloffice.reserving.settlement import Settlement

if TYPE_CHECKING:
    import pandas as pd

FILLED = ("pattern", "reserves", "reserve_pattern", "reserve_deviation")
MOST_VARIATION = 1000
_STILL_PAYING, _SKEWED = 0.05, 0.25


class Triangle(TriangleFile):
    """A triangle fills in whichever of the line's keys it can, and the line leaves out."""

    method: Method = "mack"
    """The chain ladder with Mack's errors, or Meyers's Bayesian model, whose ranges hold better."""
    tail: Annotated[float, Field(ge=1, le=3)] = 1.0
    """Development after the last lag, as a factor. It is paid in one further year."""

    @model_validator(mode="after")
    def _method_suits_basis(self) -> Self:
        if self.method != "mack" and self.basis != "paid":
            raise KeyProblem("method", 'is a model of paid amounts. Remove basis = "incurred".')
        return self


class Reserving(NamedTuple):
    pattern: Floats
    due: Floats
    """Payments in each future year."""
    standard_error: float
    """Of their total. A tail scales it, and is itself taken as certain."""
    ultimates: Floats
    one_year_error: float
    """Of the change in the ultimates over the next year."""
    remarks: str = ""
    doubt: str = ""
    """Why it should not be relied on, if it should not."""
    by_paid_ladder: float = np.nan
    """The reserve that the chain ladder gives on the amounts paid."""


def reserving(cells: "pd.DataFrame", tail: float, name: str, method: Method = "mack") -> Reserving:
    begun = methods.since_first_payment(cells, name)
    found = (_by_ladder if method == "mack" else _by_settlement)(begun, tail, name)
    earlier = cells["origin"].nunique() - len(found.ultimates)
    return found._replace(
        ultimates=np.pad(found.ultimates, (earlier, 0)),
        by_paid_ladder=methods.paid_ladder_reserve(begun, tail),
    )


def _pattern(developed: Floats, tail: float) -> Floats:
    developed = np.append(developed, [developed[-1] * tail] * int(tail > 1))
    pattern: Floats = np.diff(developed, prepend=0) / developed[-1]
    return pattern


def _spread_over(due: Floats, reserve: float, later: Floats) -> None:
    """Pay a reserve that does not follow from a pattern in the years in which that pattern pays."""
    shares = later.clip(0) if (later > 0).any() else np.ones(1)
    due[: len(shares)] += reserve * shares / shares.sum()


def _by_ladder(cells: "pd.DataFrame", tail: float, name: str) -> Reserving:
    """Project the column `incurred` if there is one, and otherwise the amounts paid."""
    paid = methods.ladder(cells, "value", name)
    ladder, paid_tail = paid, tail
    if "incurred" in cells:
        ladder = methods.ladder(cells, "incurred", name)
        paid_tail *= max(ladder.latest[0] / paid.latest[0], 1) if paid.latest[0] > 0 else 1
    ultimates = ladder.ultimates() * np.where(ladder.latest > 0, tail, 1)
    pattern = _pattern(paid.developed(), paid_tail)
    due = np.zeros(len(pattern) - 1)
    for reserve, lag in zip(ultimates - paid.latest, paid.lags, strict=True):
        later = pattern[lag + 1 :]
        if ladder is paid:
            due[: len(later)] += later * reserve / later.sum() if abs(later.sum()) > 1e-12 else 0
        else:
            _spread_over(due, reserve, later)
    one_year, run_off = (tail * error for error in ladder.errors())
    return Reserving(pattern, due, run_off, ultimates, min(one_year, run_off))


def _by_settlement(cells: "pd.DataFrame", tail: float, name: str) -> Reserving:
    """New business is settled as fast as the latest origin."""
    model = methods.settlement(cells, name)
    ultimates = model.ultimates() * np.where(model.is_projected, tail, 1)
    patterns = [_pattern(one, tail) for one in model.developed()]
    due = np.zeros(len(patterns[0]) - 1)
    for reserve, lag, own in zip(ultimates - model.latest, model.lags, patterns, strict=True):
        _spread_over(due, reserve, own[lag + 1 :])
    one_year, run_off = (tail * error for error in model.errors())
    remarks = model.chains.described()
    doubt = _on_skew(model) if model.chains.has_converged() else remarks
    return Reserving(patterns[-1], due, run_off, ultimates, one_year, remarks, doubt)


def _on_skew(model: Settlement) -> str:
    mean, _, draws = model.forecast(model.to_the_end())
    if mean - (median := np.median(draws)) <= _SKEWED * abs(mean):
        return ""
    return (
        f"The triangle says so little that their mean, {mean:,.4g}, is far above their median, "
        f"{median:,.4g}. Set them beside Mack's."
    )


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


def fitted(triangle: Triangle) -> Reserving | None:
    """A line that gives all of its own keys loads even if its triangle cannot be fitted."""
    try:
        return _read(triangle)[0]
    except InputError:
        return None


def line_keys(triangle: Triangle) -> dict[str, Any]:
    return _read(triangle)[1]


def _read(triangle: Triangle) -> tuple[Reserving, dict[str, Any]]:
    keyed = Keyed(triangle, triangle.model_dump_json())
    return read_once(_fit, triangle.path, ("triangle", "path"), keyed)


def _fit(path: str, keyed: Keyed[Triangle]) -> tuple[Reserving, dict[str, Any]]:
    from modeloffice.readers import triangle as reader

    file = keyed.value
    cells = reader.read(file)
    found = reserving(cells, file.tail, path, file.method)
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
    return found, keys


def _reserve_keys(found: Reserving, cells: "pd.DataFrame", path: str) -> dict[str, Any]:
    reserves, log = float(found.due.sum()), logging.getLogger("modeloffice").warning
    if abs(reserves) < 1e-9 * cells["value"].abs().max():
        log("%s: the chain ladder leaves nothing outstanding.", path)
        return {"reserves": 0.0}
    table = cells.pivot(index="origin", columns="lag", values=cells.columns.drop("premium")[-1])
    falls = named(table, table.diff(axis=1) < 0)
    if found.one_year_error >= MOST_VARIATION * abs(reserves):
        raise InputError(
            f"{path}: gives reserves of {reserves:,.0f} with an error of "
            f"{found.standard_error:,.0f}, which no line can be built on. The amounts fall at "
            f"{falls or 'no cell'}. {INSTEAD}"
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
            "%s: next to nothing is left to pay after a year, so all of the error is taken in "
            "the first.", path,
        )  # fmt: skip
        first, later = found.standard_error / abs(reserves), 0.0
    return keys | {"reserve_deviation": first, "later_reserve_deviation": later}
