"""The changing-settlement-rate model of Meyers (2019), with his priors.

The log of origin w's cumulative amount at lag d is normal, about
log(premium) + level + alpha[w] + beta[d] * (1 - gamma) ** w. Its variance falls with the lag.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from modeloffice.compiled import Floats
from modeloffice.reserving import settlement_chains
from modeloffice.reserving.chain_ladder import latest_lags
from modeloffice.reserving.settlement_chains import LEVEL_MEAN, PRIOR_VARIANCE

_KEPT, _FORECASTS_EACH = 1000, 20
_WEIGHED, _NEXT_YEARS_EACH = 200, 10
# A fit must not move with the run's seed.
_SEED = 2019


@dataclass(frozen=True)
class Normal:
    """Logs of some cells, for each kept draw of the chains."""

    means: Floats
    covariances: Floats

    def part(self, draws: slice, cells: slice) -> "Normal":
        return Normal(self.means[draws, cells], self.covariances[draws, cells, cells])

    def expected(self) -> Floats:
        """Return the amounts' means, by draws and cells."""
        found: Floats = np.exp(self.means + np.einsum("kii->ki", self.covariances) / 2)
        return found

    def drawn(self, rng: np.random.Generator, each: int) -> Floats:
        normals = rng.standard_normal((len(self.means), each, self.means.shape[1]))
        logs = self.means[:, None] + normals @ np.linalg.cholesky(self.covariances).mT
        found: Floats = logs.reshape(-1, self.means.shape[1])
        return found


class Settlement:
    def __init__(self, amounts: Floats, premiums: Floats) -> None:
        """`amounts` is cumulative, by origins and lags. Cells that are not above 0 are not used."""
        self._offsets = np.log(premiums) + LEVEL_MEAN
        self._logs = np.log(np.where(amounts > 0, amounts, np.nan)) - self._offsets[:, None]
        self.lags = latest_lags(amounts)
        """Of each origin's latest amount, from 0."""
        self.latest = amounts[np.arange(len(amounts)), self.lags]
        self.is_projected = (amounts > 0).any(axis=1)
        self.chains = settlement_chains.sample(self._logs, np.random.default_rng(_SEED))
        kept = slice(None, None, len(self.chains.changes) // _KEPT)
        self._variances = self.chains.variances[kept]
        self._speeds = (1 - self.chains.changes[kept, None]) ** np.arange(len(amounts))

    def _design(self, origins: Any, lags: Any) -> Floats:
        """Return draws by cells by parameters: the level, each later origin, each earlier lag."""
        count, last = len(self._logs), self._logs.shape[1] - 1
        found = np.zeros((len(self._speeds), len(origins), count + last + 1))
        cells = np.arange(len(origins))
        found[:, :, 0] = found[:, cells, origins] = 1
        found[:, cells, count + lags] = self._speeds[:, origins]
        return found[..., :-1]

    @cached_property
    def _effects(self) -> Normal:
        size = sum(self._logs.shape) - 1
        precision, weighed = np.eye(size) / PRIOR_VARIANCE, np.zeros(size)
        for origin, logs in enumerate(self._logs):
            lags = np.flatnonzero(~np.isnan(logs))
            design = self._design(np.full(len(lags), origin), lags)
            scaled = design.mT / self._variances[:, None, lags]
            precision, weighed = precision + scaled @ design, weighed + scaled @ logs[lags]
        covariances = np.linalg.inv(precision).astype(np.float64)
        return Normal(np.einsum("kij,kj->ki", covariances, weighed), covariances)

    def _cells(self, origins: Any, lags: Any) -> Normal:
        design, effects = self._design(origins, lags), self._effects
        noise = self._variances[:, lags, None] * np.eye(len(lags))
        means = np.einsum("kcp,kp->kc", design, effects.means) + self._offsets[origins]
        return Normal(means, design @ effects.covariances @ design.mT + noise)

    def _open(self, targets: Any) -> Any:
        return np.flatnonzero(self.is_projected & (targets > self.lags))

    def to_the_end(self) -> Any:
        return np.full(len(self.lags), self._logs.shape[1] - 1)

    def ultimates(self) -> Floats:
        found: Floats = self.latest.copy()
        origins = self._open(last := self.to_the_end())
        found[origins] = self._cells(origins, last[origins]).expected().mean(axis=0)
        return found

    def developed(self) -> Floats:
        """Return the part of each origin's ultimate that is paid by each lag."""
        by_lag = np.pad(self._effects.means[:, len(self._logs) :], ((0, 0), (0, 1)))
        found: Floats = np.exp(np.einsum("kw,kd->wd", self._speeds, by_lag) / len(by_lag))
        return found

    def forecast(self, targets: Any) -> tuple[float, float, Floats]:
        """Return the mean, the error and draws of what is paid until each origin's target lag."""
        if not len(origins := self._open(targets)):
            return 0.0, 0.0, np.zeros(1)
        cells, paid = self._cells(origins, targets[origins]), self.latest[origins].sum()
        means = cells.expected()
        within = np.einsum("ki,kij,kj->k", means, np.expm1(cells.covariances), means)
        error = np.sqrt(within.mean() + means.sum(axis=1).var())
        draws = np.exp(cells.drawn(np.random.default_rng(_SEED + 1), _FORECASTS_EACH)).sum(axis=1)
        return float(means.sum(axis=1).mean() - paid), float(error), draws - paid

    def errors(self) -> tuple[float, float]:
        """Return the standard errors of the next year's revision, and of the whole run-off."""
        run_off = self.forecast(self.to_the_end())[1]
        return (min(float(self.re_estimates().std()), run_off), run_off) if run_off else (0.0, 0.0)

    def re_estimates(self) -> Floats:
        """Draw the next diagonal, and return the mean of the open ultimates once each is seen.

        Seeing it reweights the chains' draws and moves each one's normal, so nothing is refitted.
        """
        last = self.to_the_end()
        origins = self._open(last)
        coming, going_on = self.lags[origins] + 1, origins[self.lags[origins] + 1 < last[origins]]
        both = self._cells(np.append(origins, going_on), np.append(coming, last[going_on]))
        some, count = slice(None, None, _KEPT // _WEIGHED), len(origins)
        seen, later = both.part(some, slice(count)), both.part(some, slice(count, None))
        between, inverse = both.covariances[some, :count, count:], np.linalg.inv(seen.covariances)
        slopes = inverse @ between
        centres = np.log(Normal(later.means, later.covariances - between.mT @ slopes).expected())
        diagonals = seen.drawn(np.random.default_rng(_SEED + 2), _NEXT_YEARS_EACH)
        fits, totals = np.empty((2, len(inverse), len(diagonals)))
        for k, spread in enumerate(np.linalg.slogdet(seen.covariances)[1]):
            surprises = diagonals - seen.means[k]
            fits[k] = -0.5 * (np.einsum("si,si->s", surprises @ inverse[k], surprises) + spread)
            totals[k] = np.exp(centres[k] + surprises @ slopes[k]).sum(axis=1)
        weights = np.exp(fits - fits.max(axis=0))
        finished = np.exp(diagonals[:, coming == last[origins]]).sum(axis=1)
        found: Floats = finished + (weights * totals).sum(axis=0) / weights.sum(axis=0)
        return found
