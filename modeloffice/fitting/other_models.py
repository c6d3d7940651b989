"""Fits the FIM model, Francis's and the Finnish Working Party's."""

import numpy as np

from modeloffice.compiled import Floats
from modeloffice.fitting import estimators
from modeloffice.fitting.least_squares import Free, Values
from modeloffice.fitting.workings import Workings, lag, whitened

NEEDS = ["inflation", "share_price", "dividend_yield", "long_yield"]
_RATE = Free(0.03, -0.5, 0.9)
_BOND_TERM = 10
_CATCH_UP = {"equity": 0.3, "bond": 0.1}


def _inflation(w: Workings, values: Floats, skewed: bool) -> float:
    found = w.fit_noise(
        "inflation",
        "inflation",
        {"inflation.mean": _RATE},
        lambda p: values - p["inflation.mean"],
        skewed=skewed,
    )
    w.start_from("inflation", "dividend_yield", "long_yield")
    return found["inflation.mean"]


def _wages(w: Workings, force: Floats) -> None:
    if w.has("wages"):
        real = w.growth("wages") - lag(force)
        free = {"wages.real_growth": _RATE, "wages.current_inflation": Free(0.6, 0, 1)}
        w.fit_noise(
            "wages",
            "wages",
            free,
            lambda p: (
                real - p["wages.real_growth"] - p["wages.current_inflation"] * (force - lag(force))
            ),
        )


def _bond_gain(w: Workings) -> Floats:
    if w.has("bond_price"):
        return np.expm1(w.growth("bond_price"))
    w.notes.append(
        f"With no bond_price, bond gains are those of a {_BOND_TERM}-year par bond at the "
        "long yield."
    )
    w.values["bond_term"] = _BOND_TERM
    rate = w["long_yield"]
    gain: Floats = (lag(rate) - rate) * sum((1 + rate) ** -year for year in range(1, _BOND_TERM))
    return gain


def fim(w: Workings) -> None:
    force = np.log1p(w["inflation"])
    if w.has("oil_price"):
        oil, keys = (
            w.growth("oil_price"),
            ["inflation.mean", "inflation.shock_effect.1", "inflation.shock_effect.2"],
        )
        lags = {
            "inflation.autoregression.1": Free(0.5, -2, 2),
            "inflation.autoregression.2": Free(0, -0.99, 0.99),
        }

        def ranne(p: Values) -> Floats:
            return (
                whitened(force - p[keys[0]], *(p[key] for key in lags))
                - p[keys[1]] * oil
                - p[keys[2]] * lag(oil)
            )

        fitted = w.estimate(dict(zip(keys, (_RATE, Free(0), Free(0)), strict=True)) | lags, ranne)
        mean = w.keep("inflation", "inflation.deviation", fitted, "inflation.skewness")[keys[0]]
        w.values["inflation.form"] = "ranne"
        w.notes.append(
            "Inflation has Ranne's form. Oil's own swings are left out of it, so add "
            "inflation.shocks."
        )
        w.start_from("inflation", "dividend_yield", "long_yield")
    else:
        mean = _inflation(w, force, skewed=True)

    def real_rate(p: Values) -> Floats:
        return (
            w["long_yield"]
            - w.smoothed(force, p["long_rate.smoothing"], mean)
            - p["long_rate.real_mean"]
        )

    free = {"long_rate.smoothing": Free(0.15, 0, 1), "long_rate.real_mean": _RATE}
    found = w.fit_noise("long_yield", "long_rate", free, real_rate, (1, 2), skewed=True)
    w.values["start.expected_inflation"] = float(
        w.smoothed(force, found["long_rate.smoothing"], mean)[-1]
    )
    if w.has("short_rate"):
        free = {"short_rate.slope": Free(1), "short_rate.intercept": Free(0)}
        real_short, real_long = w["short_rate"] - force, w["long_yield"] - force
        w.fit_noise(
            "short_rate",
            "short_rate",
            free,
            lambda p: real_short - p["short_rate.slope"] * real_long - p["short_rate.intercept"],
            (0,),
        )
        w.start_from("short_rate")
    _fim_equities(w, force)
    _wages(w, force)


def _fim_equities(w: Workings, force: Floats) -> None:
    inside = (w.years >= w.first) & np.isfinite(force + w["share_price"])
    real = np.where(inside, w.logs("share_price") - np.nancumsum(force), np.nan)
    elapsed = w.years - w.years[inside].mean()

    def noise(p: Values) -> Floats:
        left: Floats = real - elapsed * np.log1p(p["equities.real_growth"])
        return left - float(np.nanmean(left))

    free = {
        "equities.real_growth": Free(
            float(np.expm1(np.polyfit(elapsed[inside], real[inside], 1)[0])), -0.5, 0.9
        )
    }
    swing = np.exp(
        noise(w.fit_noise("share_price", "equities.noise", free, noise, (0, 1, 2), skewed=True))
    )

    def yields(p: Values) -> Floats:
        damped = w.smoothed(swing, p["equities.damping"], 1.0)
        return w.logs("dividend_yield") - np.log(p["equities.mean_yield"] * damped / swing)

    found, _ = w.estimate(
        {"equities.mean_yield": Free(0.04, 1e-4, 0.5), "equities.damping": Free(0.3, 0.01, 1)},
        yields,
    )
    w.values |= found.values
    w.unrandom.append(found)
    if inside.sum() > 20:
        line = estimators.growth_breaks(np.exp(real[inside] - real[inside].mean()))
        ends = [int(w.years[inside][end]) for end in line.ends]
        periods = "; ".join(
            f"{rate:.1%} to {end}" for rate, end in zip(line.growth, ends, strict=True)
        )
        w.notes.append(
            "Equities' noise is fitted about constant growth. The best broken line has real "
            f"growth of {periods}."
        )


def francis(w: Workings) -> None:
    force = np.log1p(w["inflation"])
    mean = _inflation(w, force, skewed=False)
    w.values["inflation.smoothing"] = w.held.get("inflation.smoothing", 0.05)
    expected = w.smoothed(force, w.values["inflation.smoothing"], mean)
    w.values["start.expected_inflation"] = float(expected[-1])

    def regress(
        name: str, key: str, response: Floats, drivers: dict[str, Floats | float], order: int
    ) -> Floats:
        def left(p: Values) -> Floats:
            return response - sum(p[f"{key}.{one}"] * values for one, values in drivers.items())

        free = {
            f"{key}.{one}": Free(-3, -10, 0) if one == "intercept" else Free(0) for one in drivers
        }
        found = w.fit_noise(name, key, free, left, (order,))
        return whitened(left(found), found.get(f"{key}.autoregression.1", 0))

    ey = regress(
        "dividend_yield",
        "equity_income",
        w.logs("dividend_yield"),
        {"intercept": 1.0, "expected_inflation": lag(expected)},
        1,
    )
    regress("share_price", "equity_gain", w.growth("share_price"), {"mean": 1.0}, 0)
    drivers = {
        "expected_inflation": expected,
        "last_inflation": lag(force),
        "last_dividend_residual": lag(ey),
    }
    regress("long_yield", "bond_income", w.logs("long_yield"), {"intercept": 1.0, **drivers}, 1)
    regress(
        "bond_price",
        "bond_gain",
        np.log1p(_bond_gain(w)),
        {"mean": 1.0, "inflation": force - mean},
        0,
    )
    if w.has("short_rate", positive=True):
        ratio = w.logs("short_rate") - w.logs("long_yield")
        w.fit_noise(
            "short_rate",
            "short_rate",
            {"short_rate.ratio": Free(0.8, 0.01, 3)},
            lambda p: ratio - float(np.log(p["short_rate.ratio"])),
        )
        w.start_from("short_rate")
    _wages(w, force)


def working_party(w: Workings) -> None:
    excess = w["inflation"] - _inflation(w, w["inflation"], skewed=True)

    def factors(name: str, key: str, rate: Floats) -> float:
        def iota(p: Values) -> Floats:
            return p[f"{key}.inflation.1"] * excess + p[f"{key}.inflation.2"] * lag(excess)

        def noise(p: Values) -> Floats:
            return (1 + rate) / (1 + p[f"{key}.mean"]) / (1 + iota(p)) - 1

        def jacobian(p: Values) -> float:
            # Without it, a larger factor would shrink the residuals for nothing.
            linked = np.log1p(iota(p)[w.years >= w.first])
            return float((1 + p[f"{key}.mean"]) * np.exp(np.nanmean(linked)))

        # Near a unit root the mean is all but free, so keep it among the rates seen.
        seen = rate[(w.years >= w.first) & np.isfinite(rate)]
        free = {
            f"{key}.mean": Free(seen.mean(), seen.min() - 1e-6, seen.max()),
            f"{key}.inflation.1": Free(0, -3, 3),
            f"{key}.inflation.2": Free(0, -3, 3),
        }
        return w.fit_noise(name, key, free, noise, (0, 1, 2), True, jacobian)[f"{key}.mean"]

    classes = {
        "equity": (np.expm1(w.growth("share_price")), "dividend_yield"),
        "bond": (_bond_gain(w), "long_yield"),
    }
    for name in (
        str(series).removesuffix("_price") for series in w.data if str(series).endswith("_price")
    ):
        if name not in ("share", "bond", "oil") and w.has(f"{name}_price"):
            classes[name] = np.expm1(w.growth(f"{name}_price")), f"{name}_yield"
    for name, (gain, its_yield) in classes.items():
        key = f"assets.{name}"
        trend = 1 + factors(f"{name} gain", f"{key}.gain", gain)
        catch_up = w.values[f"{key}.catch_up"] = w.held.get(
            f"{key}.catch_up", _CATCH_UP.get(name, 0.2)
        )
        if not w.has(its_yield):
            w.values |= {f"{key}.income.mean": 0.0, f"{key}.income.deviation": 0.0}
            w.notes.append(f"With no {its_yield}, {name} has no income.")
            continue
        cover = np.ones(len(gain))
        for year in np.flatnonzero(np.isfinite(gain)):
            cover[year] = catch_up + (1 - catch_up) * cover[year - 1] * trend / (1 + gain[year])
        factors(f"{name} income", f"{key}.income", w[its_yield] / cover)
    if w.has("short_rate"):
        factors("short_rate", "short_rate", w["short_rate"])
        w.start_from("short_rate")
    _wages(w, np.log1p(w["inflation"]))
