"""Curves for tests, and markets that open on them."""

import numpy as np

from tests.helpers import economy

TERMS = np.arange(1, 151)


def reference_prices(t):
    return np.exp(-t * (0.04 - 0.02 * np.exp(-0.2 * t)))


def negative_prices(t):
    """Spot rates start at -0.5% and pass zero after two years."""
    return np.exp(-t * (0.025 - 0.035 * np.exp(-0.15 * t)))


def humped_prices(t):
    return np.exp(-t * (0.04 + 0.004 * t * np.exp(-0.12 * t) - 0.006 * np.exp(-0.5 * t)))


def curve(folder, prices):
    path = folder / f"{prices.__name__}.csv"
    if not path.exists():
        rates = (prices(TERMS) ** (-1 / TERMS) - 1).tolist()
        path.write_text("term,rate\n" + "".join(f"{n},{r!r}\n" for n, r in enumerate(rates, 1)))
    return {"path": str(path), "holds": "spot", "per_cent": False}


def risk_neutral(folder, prices=reference_prices, **keys):
    usual = {"measure": "risk-neutral", "equity_correlation": 0.2, "curve": curve(folder, prices)}
    return economy("hull-white", **usual | keys)
