"""The chain ladder, with Mack's error for the run-off and Merz and Wüthrich's for a year."""

import warnings
from typing import Any, NamedTuple

import numpy as np

from modeloffice.compiled import Floats
from modeloffice.errors import InputError

# The chainladder package takes a zero for a missing cell, so it is given this part of the largest.
_NEXT_TO_NOTHING = 1e-13


class Ladder(NamedTuple):
    latest: Floats
    lags: Any
    """Of each origin's latest amount, from 0."""
    factors: Floats
    variations: Floats
    """Mack's sigma over the factor, for each step. NaN if no step has two ratios."""
    volumes: Floats
    """The amounts from which each factor was estimated."""

    def developed(self) -> Floats:
        return np.cumprod([1, *self.factors])

    def ultimates(self) -> Floats:
        """Nothing is projected from an amount of zero or less."""
        to_come = self.developed()[-1] / self.developed()[self.lags]
        return np.where(self.latest > 0, self.latest * to_come, self.latest)

    def forecast(self, targets: Any) -> tuple[float, float]:
        """Return the mean and Mack's error of what is paid until each origin's target lag."""
        developed, variance = self.developed(), 0.0
        ends = self.latest.clip(0) * developed[targets] / developed[self.lags]
        for lag, (variation, known) in enumerate(zip(self.variations, self.volumes, strict=True)):
            own = (self.lags <= lag) & (lag < targets)
            if known and ends[own].any():
                process = (ends * developed[targets])[own].sum() / developed[lag]
                variance += variation**2 * (process + ends[own].sum() ** 2 / known)
        return float((ends - self.latest.clip(0)).sum()), float(np.sqrt(variance))

    def errors(self) -> tuple[float, float]:
        """Return the standard errors of the next year's revision, and of the whole run-off."""
        ultimates, developed = self.ultimates() * (self.latest > 0), self.developed()
        one_year = 0.0
        for lag, (variation, known) in enumerate(zip(self.variations, self.volumes, strict=True)):
            exposed, stepping = (
                ultimates[one].sum() for one in (self.lags <= lag, self.lags == lag)
            )
            if not (known and exposed):
                continue
            reached = developed[lag] / developed[-1]
            if new := stepping * reached:
                # The next step moves its own origin in full, and younger ones through the factor.
                moved = stepping + (exposed - stepping) * new / (known + new)
                one_year += (variation * moved) ** 2 * (1 / new + 1 / known)
        _, run_off = self.forecast(np.full(len(self.lags), len(self.factors)))
        return float(np.sqrt(one_year)), run_off


def latest_lags(amounts: Floats) -> Any:
    return amounts.shape[1] - 1 - np.isnan(amounts[:, ::-1]).argmin(axis=1)


def has_ratio(amounts: Floats) -> Any:
    """Mark the steps that start from a positive amount."""
    return (amounts[:, :-1] > 0) & ~np.isnan(amounts[:, 1:])


def reserve(amounts: Floats, tail: float) -> float:
    """Return the bare estimate, as a check on another method, without the wait for the package."""
    is_used = has_ratio(amounts)
    volumes, later = (np.where(is_used, one, 0).sum(0) for one in (amounts[:, :-1], amounts[:, 1:]))
    factors = np.divide(later, volumes, out=np.ones(len(volumes)), where=volumes > 0)
    to_come = np.cumprod([tail, *factors[::-1]])[::-1]
    lags = latest_lags(amounts)
    return float(amounts[np.arange(len(lags)), lags].clip(0) @ (to_come[lags] - 1))


def fit(amounts: Floats, name: str) -> Ladder:
    """`amounts` is cumulative, by origins and lags, with NaN where it is not known."""
    is_used = has_ratio(amounts)
    lags = latest_lags(amounts)
    factors, sigmas = _estimates(amounts, is_used, name)
    counts = is_used.sum(axis=0)
    factors, sigmas = np.where(counts > 0, factors, 1.0), np.where(counts > 1, sigmas, np.nan)
    for lag in np.flatnonzero(counts == 1).tolist():
        sigmas[lag] = _extrapolated(sigmas, lag)
    volumes = np.where(is_used, amounts[:, :-1], 0).sum(axis=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        return Ladder(amounts[np.arange(len(lags)), lags], lags, factors, sigmas / factors, volumes)


def _extrapolated(sigmas: Floats, lag: int) -> float:
    """One ratio shows no spread. This is Mack's (1993) rule, on the nearest steps that do."""
    before, after = (one[~np.isnan(one)] for one in (sigmas[:lag], sigmas[lag:]))
    if len(before) < 2:
        return float(next(iter([*before, *after]), np.nan))
    return float(min(before[-1] ** 2 / before[-2] if before[-2] else 0, *before[-2:]))


def _estimates(amounts: Floats, is_used: Any, name: str) -> tuple[Floats, Floats]:
    """Return volume-weighted factors and their sigmas, from the steps that are used."""
    import pandas as pd

    try:
        import chainladder
    except Exception as error:  # A broken install raises all kinds.
        raise InputError(
            f"{name}: triangles need the chainladder package, which cannot be imported "
            f"({type(error).__name__}: {error}). Install or renew it with: pip install --upgrade "
            "chainladder"
        ) from None
    # Each step goes in as a triangle of two lags, so that none depends on the shape of the rest.
    origin, step = np.nonzero(is_used)
    pairs = np.stack((amounts[origin, step], amounts[origin, step + 1]))
    pairs[pairs == 0] = _NEXT_TO_NOTHING * np.nanmax(amounts)
    year = np.tile(1900 + origin, 2)
    cells = {"step": np.tile(step, 2), "origin": year, "value": pairs.ravel()}
    cells["development"] = year + np.repeat([0, 1], len(origin))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # It warns of every empty cell.
        steps = chainladder.Triangle(
            pd.DataFrame(cells), "origin", "development", "value", "step", cumulative=True
        )
        fitted = chainladder.Development(sigma_interpolation="mack").fit(steps)
    found = np.full((2, is_used.shape[1]), np.nan)
    for row, one in zip(found, (fitted.ldf_, fitted.sigma_), strict=True):
        values = one.set_backend("numpy").values[:, 0, 0, 0]
        row[one.index["step"].astype(int)] = np.nan_to_num(values)
    return found[0], found[1]
