"""Fits the FIM model."""

import numpy as np

from modeloffice.compiled import Floats
from modeloffice.fitting import estimators
from modeloffice.fitting.country_fit import CountryFit
from modeloffice.fitting.least_squares import Free, Values
from modeloffice.fitting.series import ranne_residuals
from modeloffice.fitting.shared_equations import RATE, fit_inflation, fit_wages


def fit(country: CountryFit) -> None:
    force = np.log1p(country["inflation"])
    mean = (
        _inflation_with_oil(country, force)
        if country.has("oil_price")
        else fit_inflation(country, force, True)
    )

    def real_rate(p: Values) -> Floats:
        return (
            country["long_yield"]
            - country.smoothed(force, p["long_rate.smoothing"], mean)
            - p["long_rate.real_mean"]
        )

    free = {"long_rate.smoothing": Free(0.15, 0, 1), "long_rate.real_mean": RATE}
    found = country.fit_noise("long_yield", "long_rate", free, real_rate, (1, 2), skewed=True)
    country.values["start.expected_inflation"] = float(
        country.smoothed(force, found["long_rate.smoothing"], mean)[-1]
    )
    if country.has("short_rate"):
        free = {"short_rate.slope": Free(1), "short_rate.intercept": Free(0)}
        real_short, real_long = country["short_rate"] - force, country["long_yield"] - force
        country.fit_noise(
            "short_rate",
            "short_rate",
            free,
            lambda p: real_short - p["short_rate.slope"] * real_long - p["short_rate.intercept"],
            (0,),
        )
        country.start_from("short_rate")
    _equities(country, force)
    fit_wages(country, force)


def _inflation_with_oil(country: CountryFit, force: Floats) -> float:
    oil = country.growth("oil_price")
    effects = {"inflation.shock_effect.1": Free(0), "inflation.shock_effect.2": Free(0)}
    lags = {
        "inflation.autoregression.1": Free(0.5, -2, 2),
        "inflation.autoregression.2": Free(0, -0.99, 0.99),
    }

    def residuals(p: Values) -> Floats:
        weights = [p[key] for key in lags], [p[key] for key in effects]
        return ranne_residuals(force, oil, p["inflation.mean"], *weights)

    fitted = country.estimate({"inflation.mean": RATE, **effects, **lags}, residuals)
    found = country.keep("inflation", "inflation.deviation", fitted, "inflation.skewness")
    country.values["inflation.form"] = "ranne"
    country.notes.append(
        "Inflation has Ranne's form. Oil's own swings are left out of it, so add inflation.shocks."
    )
    country.start_from("inflation", "dividend_yield", "long_yield")
    return found["inflation.mean"]


def _equities(country: CountryFit, force: Floats) -> None:
    inside = (country.years >= country.first) & np.isfinite(force + country["share_price"])
    real = np.where(inside, country.logs("share_price") - np.nancumsum(force), np.nan)
    elapsed = country.years - country.years[inside].mean()

    def noise(p: Values) -> Floats:
        left: Floats = real - elapsed * np.log1p(p["equities.real_growth"])
        return left - float(np.nanmean(left))

    free = {
        "equities.real_growth": Free(
            float(np.expm1(np.polyfit(elapsed[inside], real[inside], 1)[0])), -0.5, 0.9
        )
    }
    swing = np.exp(
        noise(
            country.fit_noise("share_price", "equities.noise", free, noise, (0, 1, 2), skewed=True)
        )
    )

    def yields(p: Values) -> Floats:
        damped = country.smoothed(swing, p["equities.damping"], 1.0)
        return country.logs("dividend_yield") - np.log(p["equities.mean_yield"] * damped / swing)

    found, _ = country.estimate(
        {"equities.mean_yield": Free(0.04, 1e-4, 0.5), "equities.damping": Free(0.3, 0.01, 1)},
        yields,
    )
    country.values |= found.values
    country.exact_relations.append(found)
    if inside.sum() > 20:
        line = estimators.growth_breaks(np.exp(real[inside] - real[inside].mean()))
        ends = [int(country.years[inside][end]) for end in line.ends]
        periods = "; ".join(
            f"{rate:.1%} to {end}" for rate, end in zip(line.growth, ends, strict=True)
        )
        country.notes.append(
            "Equities' noise is fitted about constant growth. The best broken line has real "
            f"growth of {periods}."
        )
