"""Fits either method to a triangle's cells, and says which cells it could not use."""

import logging
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np

from modeloffice.errors import InputError
from modeloffice.reserving import chain_ladder
from modeloffice.reserving.chain_ladder import Ladder
from modeloffice.reserving.settlement import Settlement
from modeloffice.reserving.settlement_chains import LEVEL_MEAN

if TYPE_CHECKING:
    import pandas as pd

Method: TypeAlias = Literal["mack", "changing-settlement-rate"]

INSTEAD = "Give the line's keys instead."
_NAMED, _FEWEST_SPARE_CELLS = 6, 20


def since_first_payment(cells: "pd.DataFrame", name: str) -> "pd.DataFrame":
    began = cells["origin"][cells["value"] != 0].min()
    if np.isnan(began):
        raise InputError(f"{name}: nothing has been paid, so it gives no reserve. {INSTEAD}")
    return cells.loc[cells["origin"].ge(began)]


def _table(cells: "pd.DataFrame", column: str) -> "pd.DataFrame":
    table = cells.pivot(index="origin", columns="lag", values=column)
    return table.reindex(columns=range(1, cells["lag"].max() + 1))


def settlement(cells: "pd.DataFrame", name: str) -> Settlement:
    table, log = _table(cells, "value"), logging.getLogger("modeloffice").warning
    amounts, premiums = table.to_numpy(np.float64), cells.groupby("origin")["premium"].last()
    counts = (amounts > 0).sum(axis=0)
    if counts.sum() - (sum(amounts.shape) - 1) < _FEWEST_SPARE_CELLS:
        raise InputError(
            f"{name}: is too small for the changing-settlement-rate model, whose wide priors would "
            f"then give the answer. It has {counts.sum()} amounts above zero, and needs "
            f'{sum(amounts.shape) - 1 + _FEWEST_SPARE_CELLS}. Eight years are enough. Use "mack".'
        )
    for lag in np.flatnonzero(counts == 0)[:1]:
        raise InputError(
            f"{name}: has no amount above zero at lag {lag + 1}, and the changing-settlement-rate "
            'model takes logarithms. Correct it, or use method = "mack".'
        )
    if (amounts <= 0).any():
        log(
            "%s: %s: an amount of zero or less has no logarithm, so it is left out. An origin "
            "with no other gets no reserve.", name, named(table, amounts <= 0),
        )  # fmt: skip
    if not (premiums > 0).all():
        # The priors on the loss ratios are so wide that any figure of the right size serves.
        premiums[:] = np.nanmax(amounts) * np.exp(-LEVEL_MEAN)
        log("%s: some origins have no premium, so all are taken to have the same.", name)
    return Settlement(amounts, premiums.to_numpy(np.float64))


def paid_ladder_reserve(cells: "pd.DataFrame", tail: float) -> float:
    return chain_ladder.reserve(_table(cells, "value").to_numpy(np.float64), tail)


def ladder(cells: "pd.DataFrame", column: str, name: str) -> Ladder:
    table = _table(cells, column)
    amounts = table.to_numpy(np.float64)
    is_used = chain_ladder.has_ratio(amounts)
    if not is_used.any():
        raise InputError(
            f"{name}: no amount above zero has a later one, so there is no factor. It has amounts "
            f"only at {named(table, np.nan_to_num(amounts) != 0)}. {INSTEAD}"
        )
    found = chain_ladder.fit(amounts, name)
    if (is_ruined := found.factors < 1e-9).any():
        raise InputError(
            f"{name}: the amounts fall to zero or less after {named(table, is_used & is_ruined)}, "
            f"which leaves nothing to project. Correct them. {INSTEAD}"
        )
    _note_cells(table, found, name)
    return found


def named(table: "pd.DataFrame", marks: Any) -> str:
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
            log("%s: %s: %s.", name, named(table, marks), effect)
