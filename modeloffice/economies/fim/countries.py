"""The paper's tables for twelve countries, and the defaults that follow from them."""

import math
from typing import Any

# fmt: off
# Table 2.1: delta, mu, phi1, phi2, sigma, gamma.
LONG_RATES = {
    "USA":         (0.146, 0.031, 0.706,  0.0,   0.008,  0.717),
    "Canada":      (0.152, 0.038, 0.692,  0.0,   0.008,  0.451),
    "Japan":       (0.065, 0.021, 0.783,  0.0,   0.009,  0.502),
    "France":      (0.155, 0.025, 0.951, -0.352, 0.009,  0.411),
    "Germany":     (0.670, 0.043, 0.692,  0.0,   0.007, -0.318),
    "Italy":       (0.235, 0.030, 1.075, -0.519, 0.009,  1.307),
    "UK":          (0.220, 0.027, 0.729,  0.0,   0.009, -0.295),
    "Denmark":     (0.225, 0.043, 0.771,  0.0,   0.012, -0.412),
    "Finland":     (0.093, 0.029, 0.612,  0.0,   0.009,  0.682),
    "Netherlands": (0.111, 0.034, 0.863, -0.468, 0.007,  0.352),
    "Sweden":      (0.099, 0.033, 0.756,  0.0,   0.008, -0.318),
    "Switzerland": (0.299, 0.013, 0.786,  0.0,   0.005, -0.353),
}
# Table 2.2: a, b, sigma. It prints the last two in per cent.
SHORT_RATES = {
    "USA":         (0.751,  0.0,   0.0121),
    "Canada":      (1.002, -0.010, 0.0131),
    "Japan":       (0.885,  0.0,   0.0118),
    "France":      (0.949, -0.006, 0.0097),
    "Germany":     (1.034, -0.022, 0.0140),
    "Italy":       (0.928,  0.004, 0.0196),
    "UK":          (1.193, -0.016, 0.0162),
    "Denmark":     (1.009, -0.018, 0.0190),
    "Finland":     (0.907,  0.033, 0.0216),
    "Netherlands": (1.273, -0.025, 0.0125),
    "Sweden":      (1.005, -0.009, 0.0149),
    "Switzerland": (1.237, -0.020, 0.0160),
}
# Table 3.1: real growth in 1951-65, 1966-82, 1983-90 and 1950-90; sigma and gamma of what is left.
# It prints -0.654 for the UK's middle period.
REAL_GROWTH = {
    "USA":         (0.099, -0.046, 0.106,  0.0465, 0.111, 0.884),
    "Canada":      (0.073, -0.025, 0.049,  0.0366, 0.134, 0.151),
    "Japan":       (0.177,  0.011, 0.211,  0.0887, 0.189, 1.533),
    "France":      (0.154, -0.057, 0.172,  0.0389, 0.153, 0.521),
    "Germany":     (0.170, -0.032, 0.119,  0.0715, 0.194, 0.947),
    "Italy":       (0.132, -0.120, 0.146,  0.0133, 0.278, 0.946),
    "UK":          (0.037, -0.065, 0.072,  0.0193, 0.141, 0.207),
    "Denmark":     (0.000, -0.020, 0.090, -0.0023, 0.185, 0.707),
    "Finland":     (0.085, -0.008, 0.194,  0.0393, 0.306, 1.465),
    "Netherlands": (0.171, -0.061, 0.147,  0.0353, 0.152, 0.569),
    "Sweden":      (0.043, -0.028, 0.187,  0.0275, 0.123, 0.622),
    "Switzerland": (0.078, -0.055, 0.095,  0.0175, 0.171, 0.525),
}
# Table 3.2: the order chosen; then alphas, sigma and gamma, for AR(1) and for AR(2).
EQUITY_NOISE = {
    "USA":         (1, (0.381, 0.101,  0.354), (0.498, -0.308, 0.098,  0.195)),
    "Canada":      (1, (0.393, 0.124,  0.150), (0.492, -0.252, 0.122,  0.064)),
    "Japan":       (2, (0.513, 0.152,  0.292), (0.622, -0.213, 0.144,  0.234)),
    "France":      (1, (0.361, 0.139, -0.081), (0.411, -0.141, 0.139, -0.156)),
    "Germany":     (2, (0.529, 0.163,  0.477), (0.800, -0.511, 0.143,  0.070)),
    "Italy":       (2, (0.598, 0.210,  0.648), (0.822, -0.375, 0.196,  0.322)),
    "UK":          (2, (0.600, 0.124,  0.123), (0.685, -0.142, 0.118,  0.184)),
    "Denmark":     (1, (0.599, 0.159,  0.034), (0.743, -0.241, 0.155, -0.186)),
    "Finland":     (2, (0.656, 0.197,  0.011), (0.876, -0.334, 0.174, -0.056)),
    "Netherlands": (1, (0.674, 0.138, -0.500), (0.767, -0.138, 0.136, -0.436)),
    "Sweden":      (0, (0.090, 0.122,  0.039), (0.111, -0.240, 0.121, -0.018)),
    "Switzerland": (2, (0.596, 0.135,  0.407), (0.920, -0.543, 0.111,  0.204)),
}
# The paper gives only the USA's, in (5.1). The rest are our round figures for the same decades.
MEAN_INFLATION = {
    "USA": 0.04, "Canada": 0.045, "Japan": 0.05, "France": 0.06, "Germany": 0.03, "Italy": 0.07,
    "UK": 0.065, "Denmark": 0.06, "Finland": 0.06, "Netherlands": 0.04, "Sweden": 0.06,
    "Switzerland": 0.03,
}
INFLATION_FORMS: dict[str, dict[str, Any]] = {
    "fim": {"autoregression": 0.873, "deviation": 0.01, "skewness": 0.6,
            "shock_effect": 0.042, "shock_decay": (0.635, -0.474)},
    "ranne": {"autoregression": (0.9, -0.2), "deviation": 0.012, "skewness": 0.6,
              "shock_effect": (0.04, 0.01)},
}
# fmt: on
_PERIOD_YEARS = (15, 17, 8)


def defaults(country: str, inflation_form: str, noise_order: int | None) -> dict[str, Any]:
    delta, mu, *phi, sigma, gamma = LONG_RATES[country]
    order = EQUITY_NOISE[country][0] if noise_order is None else noise_order
    return {
        "inflation": {"mean": MEAN_INFLATION[country], **INFLATION_FORMS[inflation_form]},
        "long_rate": {
            "smoothing": delta,
            "real_mean": mu,
            "autoregression": tuple(lag for lag in phi if lag),
            "deviation": sigma,
            "skewness": gamma,
        },
        "short_rate": dict(
            zip(("slope", "intercept", "deviation"), SHORT_RATES[country], strict=True)
        ),
        "equities": _growth(*REAL_GROWTH[country][:4])
        | {"order": order, "noise": _equity_noise(country, order), "mean_yield": 0.04},
        "property": _growth(0.03, -0.02, 0.03, 0.01)
        | {
            "noise": {"autoregression": (1.1, -0.4), "deviation": 0.06},
            "mean_yield": 0.055,
            "wave": {"amplitude": 0.15, "deviation": 0.01},
        },
    }


def _growth(first: float, middle: float, last: float, overall: float) -> dict[str, Any]:
    early, between, late = _PERIOD_YEARS
    strong = (early * first + late * last) / (early + late)
    return {
        "real_growth": overall,
        "periods": {"ends": (early, early + between, 40), "growth": (first, middle, last)},
        "regimes": {"strong": round(strong, 4), "weak": middle},
    }


def _equity_noise(country: str, order: int) -> dict[str, Any]:
    _, first_order, second_order = EQUITY_NOISE[country]
    *alphas, sigma, gamma = second_order if order == 2 else first_order
    if order == 0:
        # The table has no row for white noise, so take the AR(1)'s stationary moments.
        (alpha,), alphas = alphas, []
        gamma = round(gamma * (1 - alpha**2) ** 1.5 / (1 - alpha**3), 4)
        sigma = round(sigma / math.sqrt(1 - alpha**2), 4)
    return {"autoregression": tuple(alphas), "deviation": sigma, "skewness": gamma}
