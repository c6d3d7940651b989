"""Fits Wilkie's cascade, each equation by conditional least squares given those above it."""

import numpy as np

from modeloffice.compiled import Floats
from modeloffice.fitting.country_fit import LAG, CountryFit
from modeloffice.fitting.least_squares import Free, Values
from modeloffice.fitting.series import lag, whitened

SOURCES = {
    "inflation": "QZ",
    "dividend_yield": "YZ",
    "dividends": "DZ",
    "long_yield": "CZ",
    "wages": "WZ",
    "short_rate": "BZ",
}
LEAST_REAL_YIELD = 0.005


def fit(country: CountryFit) -> None:
    force, log_yield = np.log1p(country["inflation"]), country.logs("dividend_yield")
    prices = {"QMU": Free(0.04, -0.5, 0.9), "QA": LAG}
    mean = country.keep(
        "inflation", "QSD", country.estimate(prices, lambda p: whitened(force - p["QMU"], p["QA"]))
    )["QMU"]

    def yield_residuals(p: Values) -> Floats:
        return whitened(log_yield - p["YW"] * force - float(np.log(p["YMU"])), p["YA"])

    yields = {"YW": Free(1, -10, 10), "YMU": Free(0.04, 1e-4, 0.5), "YA": LAG}
    YE = yield_residuals(
        country.keep("dividend_yield", "YSD", country.estimate(yields, yield_residuals))
    )
    country.start_from("inflation", "dividend_yield", "long_yield")
    country.values["start.YE"] = float(YE[-1])
    _dividends(country, force, mean, YE)
    _consols(country, force, mean, YE)
    if country.has("wages"):
        wages = {"WW1": Free(0.5), "WW2": Free(0.3), "WMU": Free(0.02)}
        growth = country.growth("wages")
        country.keep(
            "wages",
            "WSD",
            country.estimate(
                wages, lambda p: growth - p["WW1"] * force - p["WW2"] * lag(force) - p["WMU"]
            ),
        )
    if country.has("short_rate", positive=True):
        gap = country.logs("long_yield") - country.logs("short_rate")
        country.keep(
            "short_rate",
            "BSD",
            country.estimate(
                {"BMU": Free(0.2, -3, 3), "BA": LAG}, lambda p: whitened(gap - p["BMU"], p["BA"])
            ),
        )
        country.start_from("short_rate")


def _dividends(country: CountryFit, force: Floats, mean: float, YE: Floats) -> None:
    from scipy.signal import lfilter

    growth = country.growth("share_price") + country.growth("dividend_yield")

    def residuals(p: Values) -> Floats:
        prices = p["DW"] * country.smoothed(force, p["DD"], mean) + (1 - p["DW"]) * force
        moving: Floats = growth - prices - p["DMU"] - p["DY"] * lag(YE)
        used = (country.years >= country.first) & np.isfinite(moving)
        moving[used] = lfilter([1.0], [1, p["DB"]], moving[used])
        return moving

    free = {
        "DW": Free(0.8, -3, 3),
        "DD": Free(0.2, 0.01, 1),
        "DMU": Free(0.01),
        "DY": Free(-0.2),
        "DB": Free(0.3, -0.99, 0.99),
    }
    found = country.keep("dividends", "DSD", country.estimate(free, residuals))
    country.values["start.DM"] = float(country.smoothed(force, found["DD"], mean)[-1])
    country.values["start.DE"] = float(residuals(found)[-1])


def _consols(country: CountryFit, force: Floats, mean: float, YE: Floats) -> None:
    inside = (country.years >= country.first) & np.isfinite(force)

    def real_yield(p: Values) -> Floats:
        return np.maximum(
            country["long_yield"] - country.smoothed(force, p["CD"], mean), LEAST_REAL_YIELD
        )

    def residuals(p: Values) -> Floats:
        return whitened(np.log(real_yield(p) / p["CMU"]), p["CA"]) - p["CY"] * YE

    def jacobian(p: Values) -> float:
        # CD changes the very series whose log is fitted, so the likelihood needs this factor.
        return (
            1.0
            if "CD" in country.held
            else float(np.exp(np.nanmean(np.log(real_yield(p)[inside]))))
        )

    free = {
        "CD": Free(0.05, 0.005, 1),
        "CMU": Free(0.03, 1e-4, 0.5),
        "CA": Free(0.9, -0.99, 0.99),
        "CY": Free(0),
    }
    real = real_yield(
        country.keep("long_yield", "CSD", country.estimate(free, residuals, scale=jacobian))
    )
    country.values["start.CM"] = float(country["long_yield"][-1] - real[-1])
    if len(floored := country.years[inside & (real == LEAST_REAL_YIELD)]):
        country.notes.append(
            "The real yield is not above its floor of 0.5% in "
            f"{', '.join(map(str, floored))}. The model needs it "
            "positive, so it is floored there, and CSD depends on that floor."
        )
