"""Fits Francis's model."""

import numpy as np

from modeloffice.compiled import Floats
from modeloffice.fitting.country_fit import CountryFit
from modeloffice.fitting.least_squares import Free, Values
from modeloffice.fitting.series import lag, whitened
from modeloffice.fitting.shared_equations import bond_gain, fit_inflation, fit_wages


def fit(country: CountryFit) -> None:
    force = np.log1p(country["inflation"])
    mean = fit_inflation(country, force, skewed=False)
    country.values["inflation.smoothing"] = country.held.get("inflation.smoothing", 0.05)
    expected = country.smoothed(force, country.values["inflation.smoothing"], mean)
    country.values["start.expected_inflation"] = float(expected[-1])

    def regress(
        name: str, key: str, response: Floats, drivers: dict[str, Floats | float], order: int
    ) -> Floats:
        def left(p: Values) -> Floats:
            return response - sum(p[f"{key}.{one}"] * values for one, values in drivers.items())

        free = {
            f"{key}.{one}": Free(-3, -10, 0) if one == "intercept" else Free(0) for one in drivers
        }
        found = country.fit_noise(name, key, free, left, (order,))
        return whitened(left(found), found.get(f"{key}.autoregression.1", 0))

    ey = regress(
        "dividend_yield",
        "equity_income",
        country.logs("dividend_yield"),
        {"intercept": 1.0, "expected_inflation": lag(expected)},
        1,
    )
    regress("share_price", "equity_gain", country.growth("share_price"), {"mean": 1.0}, 0)
    drivers = {
        "expected_inflation": expected,
        "last_inflation": lag(force),
        "last_dividend_residual": lag(ey),
    }
    regress(
        "long_yield", "bond_income", country.logs("long_yield"), {"intercept": 1.0, **drivers}, 1
    )
    regress(
        "bond_price",
        "bond_gain",
        np.log1p(bond_gain(country)),
        {"mean": 1.0, "inflation": force - mean},
        0,
    )
    if country.has("short_rate", positive=True):
        ratio = country.logs("short_rate") - country.logs("long_yield")
        country.fit_noise(
            "short_rate",
            "short_rate",
            {"short_rate.ratio": Free(0.8, 0.01, 3)},
            lambda p: ratio - float(np.log(p["short_rate.ratio"])),
        )
        country.start_from("short_rate")
    fit_wages(country, force)
