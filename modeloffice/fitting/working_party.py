"""Fits the Finnish Working Party's model."""

import numpy as np

from modeloffice.compiled import Floats
from modeloffice.fitting.country_fit import CountryFit
from modeloffice.fitting.least_squares import Free, Values
from modeloffice.fitting.series import lag
from modeloffice.fitting.shared_equations import bond_gain, fit_inflation, fit_wages

_CATCH_UP = {"equity": 0.3, "bond": 0.1}


def fit(country: CountryFit) -> None:
    excess = country["inflation"] - fit_inflation(country, country["inflation"], skewed=True)

    def factors(name: str, key: str, rate: Floats) -> float:
        def iota(p: Values) -> Floats:
            return p[f"{key}.inflation.1"] * excess + p[f"{key}.inflation.2"] * lag(excess)

        def noise(p: Values) -> Floats:
            return (1 + rate) / (1 + p[f"{key}.mean"]) / (1 + iota(p)) - 1

        def jacobian(p: Values) -> float:
            # Without it, a larger factor would shrink the residuals for nothing.
            linked = np.log1p(iota(p)[country.years >= country.first])
            return float((1 + p[f"{key}.mean"]) * np.exp(np.nanmean(linked)))

        # Near a unit root the mean is all but free, so keep it among the rates seen.
        seen = rate[(country.years >= country.first) & np.isfinite(rate)]
        free = {
            f"{key}.mean": Free(seen.mean(), seen.min() - 1e-6, seen.max()),
            f"{key}.inflation.1": Free(0, -3, 3),
            f"{key}.inflation.2": Free(0, -3, 3),
        }
        return country.fit_noise(name, key, free, noise, (0, 1, 2), True, jacobian)[f"{key}.mean"]

    classes = {
        "equity": (np.expm1(country.growth("share_price")), "dividend_yield"),
        "bond": (bond_gain(country), "long_yield"),
    }
    for name in (
        str(series).removesuffix("_price")
        for series in country.data
        if str(series).endswith("_price")
    ):
        if name not in ("share", "bond", "oil") and country.has(f"{name}_price"):
            classes[name] = np.expm1(country.growth(f"{name}_price")), f"{name}_yield"
    for name, (gain, its_yield) in classes.items():
        key = f"assets.{name}"
        trend = 1 + factors(f"{name} gain", f"{key}.gain", gain)
        catch_up = country.values[f"{key}.catch_up"] = country.held.get(
            f"{key}.catch_up", _CATCH_UP.get(name, 0.2)
        )
        if not country.has(its_yield):
            country.values |= {f"{key}.income.mean": 0.0, f"{key}.income.deviation": 0.0}
            country.notes.append(f"With no {its_yield}, {name} has no income.")
            continue
        cover = np.ones(len(gain))
        for year in np.flatnonzero(np.isfinite(gain)):
            cover[year] = catch_up + (1 - catch_up) * cover[year - 1] * trend / (1 + gain[year])
        factors(f"{name} income", f"{key}.income", country[its_yield] / cover)
    if country.has("short_rate"):
        factors("short_rate", "short_rate", country["short_rate"])
        country.start_from("short_rate")
    fit_wages(country, np.log1p(country["inflation"]))
