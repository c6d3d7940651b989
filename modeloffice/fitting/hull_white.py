"""Finds the mean reversion and the volatility of interest rates that best price swaptions."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from modeloffice.compiled import Floats
from modeloffice.curves import options
from modeloffice.curves.hull_white import HullWhiteRates
from modeloffice.curves.spot import SpotCurve
from modeloffice.errors import InputError, suggest
from modeloffice.fitting.fitted_model import DIAGNOSTIC_COLUMNS, PARAMETER_COLUMNS, FittedModel
from modeloffice.readers import curve as curve_reader
from modeloffice.readers import swaptions
from modeloffice.readers.layouts import CurveFile, SwaptionFile
from modeloffice.readers.tidy import described

_BOUNDS = {"mean_reversion": (0.0, 2.0), "rate_volatility": (1e-5, 0.0499)}
_POOR_FIT = 0.1


def fit(path: Path, given: Mapping[str, Any]) -> FittedModel:
    reading = dict(given)
    held, table = reading.pop("hold", {}), reading.pop("curve", None)
    table = {"path": table} if isinstance(table, str | Path) else dict(table or {})
    if "path" not in table:
        raise InputError("hull-white needs today's curve to price swaptions. Add --curve FILE.")
    file = described(CurveFile, "a curve", table.pop("path"), table)
    curve = curve_reader.read(file)
    quotes = swaptions.read(described(SwaptionFile, "hull-white", path, reading))
    market = _normal(quotes, curve, path)
    for name, value in held.items():
        if name not in _BOUNDS:
            raise InputError(f"--hold {name}: is not fitted. {suggest(name, _BOUNDS)}")
        if not _BOUNDS[name][0] <= value <= _BOUNDS[name][1]:
            raise InputError(
                f"--hold {name}: must lie from {' to '.join(map(str, _BOUNDS[name]))}."
            )
    free = [name for name in _BOUNDS if name not in held]
    if len(quotes) < len(free):
        raise InputError(f"{path}: one swaption cannot fix two parameters. Hold mean_reversion.")

    def errors(values: Floats) -> Floats:
        known = held | dict(zip(free, values.tolist(), strict=True))
        rates = HullWhiteRates(curve, known["mean_reversion"], known["rate_volatility"])
        terms = zip(quotes["expiry"], quotes["tenor"], strict=True)
        found: Floats = np.array([rates.swaption_volatility(*one) for one in terms]) - market
        return found

    start = {"mean_reversion": 0.05, "rate_volatility": float(np.clip(market.mean(), 1e-4, 0.04))}
    values, standard_errors = _least_squares(errors, free, start)
    found = held | {name: round(one, 7) for name, one in zip(free, values.tolist(), strict=True)}
    misses = errors(values)
    parameters = pd.DataFrame(
        [(name, found[name], standard_errors.get(name, np.nan), name in held) for name in _BOUNDS],
        columns=PARAMETER_COLUMNS,
    )
    keys = file.model_dump(exclude_defaults=True, exclude={"years"})
    return FittedModel(
        f"hull-white, fitted to {len(quotes)} swaptions in {path.name}",
        {"model": "hull-white", **{name: found[name] for name in _BOUNDS}, "curve": keys},
        parameters,
        quotes[["expiry", "tenor"]].assign(market=market, model=market + misses, error=misses),
        pd.DataFrame(columns=DIAGNOSTIC_COLUMNS),
        _notes(found, free, misses, market),
        "hull-white",
    )


def _least_squares(
    errors: Any, free: list[str], start: Mapping[str, float]
) -> tuple[Floats, dict[str, float]]:
    from scipy.optimize import least_squares

    if not free:
        return np.zeros(0), {}
    first, bounds = [start[name] for name in free], np.transpose([_BOUNDS[name] for name in free])
    best = least_squares(lambda one: 1e4 * errors(one), first, bounds=bounds, x_scale=first)
    spare = len(best.fun) - len(free)
    variances = np.diag(np.linalg.pinv(best.jac.T @ best.jac)) * (
        2 * best.cost / spare if spare else np.nan
    )
    return best.x, dict(zip(free, np.sqrt(variances).tolist(), strict=True))


def _normal(quotes: pd.DataFrame, curve: SpotCurve, path: Path) -> Floats:
    if quotes.attrs["holds"] == "normal":
        return quotes["volatility"].to_numpy(np.float64)
    found = []
    for expiry, tenor, volatility in quotes.itertuples(index=False):
        if (rate := curve.swap(expiry, tenor)[0]) <= 0:
            raise InputError(
                f"{path}: the forward rate for {expiry:g} into {tenor} years is {rate:.2%}, at "
                "which Black's volatility has no meaning. Give normal volatilities."
            )
        price = options.put(rate, rate, volatility**2 * expiry)
        found.append(options.normal_volatility(price, 1.0, expiry))
    return np.array(found)


def _notes(
    found: Mapping[str, float], free: list[str], misses: Floats, market: Floats
) -> list[str]:
    typical = float(np.sqrt(np.mean(misses**2)))
    notes = [
        f"The root mean square error is {1e4 * typical:.1f} basis points, and the largest "
        f"{1e4 * np.abs(misses).max():.1f}."
    ]
    if typical > _POOR_FIT * market.mean():
        notes.append(
            "That is a poor fit. Keep only the swaptions that are most like your guarantees."
        )
    notes += [
        f"{name} is at its limit of {bound:g}, so the model cannot follow these quotes further."
        for name in free
        for bound in _BOUNDS[name]
        if abs(found[name] - bound) < 1e-5
    ]
    return notes
