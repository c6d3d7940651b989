"""The equations that the FIM model, Francis's and the Working Party's have in common."""

import numpy as np

from modeloffice.compiled import Floats
from modeloffice.fitting.country_fit import CountryFit
from modeloffice.fitting.least_squares import Free
from modeloffice.fitting.series import lag

RATE = Free(0.03, -0.5, 0.9)
_BOND_TERM = 10


def fit_inflation(country: CountryFit, values: Floats, skewed: bool) -> float:
    found = country.fit_noise(
        "inflation",
        "inflation",
        {"inflation.mean": RATE},
        lambda p: values - p["inflation.mean"],
        skewed=skewed,
    )
    country.start_from("inflation", "dividend_yield", "long_yield")
    return found["inflation.mean"]


def fit_wages(country: CountryFit, force: Floats) -> None:
    if country.has("wages"):
        real = country.growth("wages") - lag(force)
        free = {"wages.real_growth": RATE, "wages.current_inflation": Free(0.6, 0, 1)}
        country.fit_noise(
            "wages",
            "wages",
            free,
            lambda p: (
                real - p["wages.real_growth"] - p["wages.current_inflation"] * (force - lag(force))
            ),
        )


def bond_gain(country: CountryFit) -> Floats:
    if country.has("bond_price"):
        return np.expm1(country.growth("bond_price"))
    country.notes.append(
        f"With no bond_price, bond gains are those of a {_BOND_TERM}-year par bond at the "
        "long yield."
    )
    country.values["bond_term"] = _BOND_TERM
    rate = country["long_yield"]
    gain: Floats = (lag(rate) - rate) * sum((1 + rate) ** -year for year in range(1, _BOND_TERM))
    return gain
