"""One country's history while a model is fitted to it, equation by equation."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from modeloffice.compiled import Floats
from modeloffice.errors import InputError
from modeloffice.fitting.least_squares import Estimated, Free, Values, solve
from modeloffice.fitting.series import lag, smoothed, whitened

NEEDS = ["inflation", "share_price", "dividend_yield", "long_yield"]
FEWEST_YEARS = 12
LAG = Free(0.5, -0.99, 0.99)
_SOURCES = {
    "inflation": "prices or inflation",
    "dividend_yield": "dividends with share_price, or dividend_yield",
    "share_price": "share_price, or dividends with dividend_yield",
}


@dataclass(frozen=True)
class Equation:
    name: str
    deviation_key: str
    found: Estimated
    residuals: pd.Series


class CountryFit:
    """Arrays run over every year of the data up to the last one fitted, with NaN where unknown."""

    def __init__(
        self,
        name: str,
        history: pd.DataFrame,
        first: int | None,
        last: int | None,
        held: Values,
    ) -> None:
        self.name, self.held, self.data = name, held, _completed(history)
        for series in (series for series in NEEDS if series not in self.data):
            raise InputError(
                f"{name}: has no {_SOURCES.get(series, series)}, which this model needs. It "
                f"has {', '.join(history.columns)}. "
                "Add a file, or name the column with --column."
            )
        complete = self.data[NEEDS].dropna().index
        if not len(complete):
            raise InputError(
                f"{name}: has no year with all of {', '.join(NEEDS)}. Check the files' dates."
            )
        self.first, self.last = first or int(complete[0]), last or int(complete[-1])
        if self.last - self.first + 1 < FEWEST_YEARS:
            raise InputError(
                f"{name}: {self.first} to {self.last} is too short. Fit at least "
                f"{FEWEST_YEARS} years."
            )
        self.data = self.data.reindex(
            range(min(self.data.index[0], max(self.first, 999)), min(self.last, 3000) + 1)
        )
        self.years = self.data.index.to_numpy()
        self.notes: list[str] = []
        for series in NEEDS:
            # The first year may be lost to a difference, which the equations then say.
            if len(gaps := self._gaps(series)):
                raise InputError(
                    f"{name}: {_SOURCES.get(series, series)}: there is no usable value for "
                    f"{gaps[0]}. Fill the gap, or "
                    f"narrow --from and --to: the data are whole at most from {complete[0]} "
                    f"to {complete[-1]}."
                )
        self.values: dict[str, Any] = {}
        """What goes in the table, by dotted key."""
        self.equations: list[Equation] = []
        self.exact_relations: list[Estimated] = []
        """Fits of relations that the model takes to be exact, and so have no residual to test."""

    def _gaps(self, series: str) -> Any:
        return self.years[(self.years > self.first) & self.data[series].isna().to_numpy()]

    def __getitem__(self, series: str) -> Floats:
        return self.data[series].to_numpy(np.float64)

    def has(self, series: str, *, positive: bool = False) -> bool:
        """Say whether an optional series can be fitted, and note why not if it is there."""
        if series not in self.data:
            return False
        gaps = [
            *self._gaps(series),
            *self.years[(self.years >= self.first) & positive & (self[series] <= 0)],
        ]
        if gaps:
            self.notes.append(
                f"{series} is not fitted, as it has no usable value for {gaps[0]}. It keeps "
                "its defaults."
            )
        return not gaps

    def logs(self, series: str) -> Floats:
        for year in self.years[(self.years >= self.first) & (self[series] <= 0)][:1]:
            raise InputError(
                f"{self.name}: {series} is not above zero in {year}, and this model takes "
                "its log. End the fit earlier, or try fim."
            )
        return np.log(np.where(self[series] > 0, self[series], np.nan))

    def growth(self, series: str) -> Floats:
        return self.logs(series) - lag(self.logs(series))

    def smoothed(self, values: Floats, weight: float, start: float) -> Floats:
        """Run in on all the unbroken years before the fit."""
        known = int(np.flatnonzero(np.isnan(np.append(np.nan, values)))[-1])
        return np.concatenate([np.full(known, np.nan), smoothed(values[known:], weight, start)])

    def estimate(
        self,
        parameters: Mapping[str, Free],
        residuals: Callable[[Values], Floats],
        since: int = 0,
        scale: Callable[[Values], float] = lambda _: 1.0,
    ) -> tuple[Estimated, Any]:
        trial = {key: self.held.get(key, one.start) for key, one in parameters.items()}
        with np.errstate(all="ignore"):
            used = (self.years >= max(self.first, since)) & np.isfinite(residuals(trial))
        if used.sum() < max(len(parameters) + 2, FEWEST_YEARS - 3):
            raise InputError(
                f"{self.name}: {', '.join(parameters)} cannot be fitted. Check --hold, or "
                "fit more years."
            )
        return solve(lambda p: residuals(p)[used], parameters, self.held, scale), self.years[used]

    def keep(
        self,
        name: str,
        deviation_key: str,
        fitted: tuple[Estimated, Any],
        skewness_key: str | None = None,
    ) -> dict[str, float]:
        from scipy import stats

        found, years = fitted
        if found.deviation < 1e-10:
            raise InputError(
                f"{self.name}: {name} does not vary, so it cannot be fitted. Check its column."
            )
        self.equations.append(
            Equation(name, deviation_key, found, pd.Series(found.residuals, years))
        )
        self.values |= found.values | {deviation_key: self.held.get(deviation_key, found.deviation)}
        if skewness_key:
            self.values[skewness_key] = self.held.get(
                skewness_key, float(stats.skew(found.residuals))
            )
        if years[0] > self.first:
            self.notes.append(
                f"{name} is fitted from {years[0]}, as the years before supply its lags."
            )
        self.notes += [
            f"{key} is at the edge of its range. Consider holding it." for key in found.at_limit
        ]
        return found.values

    def fit_noise(
        self,
        name: str,
        key: str,
        parameters: Mapping[str, Free],
        deviations: Callable[[Values], Floats],
        orders: tuple[int, ...] = (1,),
        skewed: bool = False,
        scale: Callable[[Values], float] = lambda _: 1.0,
    ) -> dict[str, float]:
        """Fit a level and the autoregression about it. Schwarz's criterion chooses among orders."""

        def attempt(order: int, since: int = 0) -> tuple[Estimated, Any]:
            lags = [f"{key}.autoregression.{n}" for n in range(1, order + 1)]
            free = dict(
                zip(
                    lags,
                    [LAG] if order == 1 else (Free(0.5, -2, 2), Free(0, -0.99, 0.99)),
                    strict=False,
                )
            )
            return self.estimate(
                {**parameters, **free},
                lambda p: whitened(deviations(p), *(p[n] for n in lags)),
                since,
                scale,
            )

        held = max((n for n in (1, 2) if f"{key}.autoregression.{n}" in self.held), default=0)
        asked = tuple(n for n in orders if n >= held) or orders
        since = int(attempt(max(asked))[1][0])
        order = min(asked, key=lambda n: attempt(n, since)[0].schwarz)
        if len(orders) > 1:
            self.notes.append(
                f"{name}: Schwarz's criterion chooses an autoregression of order {order}."
            )
        if not order:
            self.values[f"{key}.autoregression"] = []
        return self.keep(
            name, f"{key}.deviation", attempt(order), f"{key}.skewness" if skewed else None
        )

    def start_from(self, *series: str) -> None:
        self.values |= {f"start.{name}": float(self[name][-1]) for name in series}


def _completed(history: pd.DataFrame) -> pd.DataFrame:
    """Add the series that follow from those given."""
    data = history.reindex(range(history.index[0], history.index[-1] + 1))
    if "prices" in data and "inflation" not in data:
        data["inflation"] = data["prices"] / data["prices"].shift() - 1
    if {"dividends", "share_price"} <= set(data) and "dividend_yield" not in data:
        data["dividend_yield"] = data["dividends"] / data["share_price"]
    if {"dividends", "dividend_yield"} <= set(data) and "share_price" not in data:
        data["share_price"] = data["dividends"] / data["dividend_yield"]
    return data
