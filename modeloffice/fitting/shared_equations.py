"""The equations that the FIM model, Francis's and the Working Party's have in common."""

import numpy as np

from modeloffice.compiled import Floats
from modeloffice.fitting.country_fit import Workings
from modeloffice.fitting.least_squares import Free
from modeloffice.fitting.series import lag

RATE = Free(0.03, -0.5, 0.9)
_BOND_TERM = 10


def fit_inflation(w: Workings, values: Floats, skewed: bool) -> float:
    found = w.fit_noise(
        "inflation",
        "inflation",
        {"inflation.mean": RATE},
        lambda p: values - p["inflation.mean"],
        skewed=skewed,
    )
    w.start_from("inflation", "dividend_yield", "long_yield")
    return found["inflation.mean"]


def fit_wages(w: Workings, force: Floats) -> None:
    if w.has("wages"):
        real = w.growth("wages") - lag(force)
        free = {"wages.real_growth": RATE, "wages.current_inflation": Free(0.6, 0, 1)}
        w.fit_noise(
            "wages",
            "wages",
            free,
            lambda p: (
                real - p["wages.real_growth"] - p["wages.current_inflation"] * (force - lag(force))
            ),
        )


def bond_gain(w: Workings) -> Floats:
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
