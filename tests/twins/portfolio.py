"""A mix of asset classes in plain NumPy."""

import numpy as np


def weights(mix, equities):
    """Return each class's share, when the equity classes hold `equities` between them."""
    usual = sum(share for name, share in mix.items() if name.endswith("equity"))
    return {
        name: share
        * (equities / usual if name.endswith("equity") else (1 - equities) / (1 - usual))
        for name, share in mix.items()
        if share
    }


def curve(company, series):
    """Return a function of a year and terms that gives their yields."""
    known = company.portfolio().curve
    terms, loadings = np.arange(1, len(known.loadings) + 1), np.transpose(known.loadings)
    return lambda year, term: sum(
        np.interp(term, terms, weights) * series[name][year]
        for name, weights in zip(known.factors, loadings, strict=True)
    )


def earned(series, held, year, duration=None, yield_for=None):
    """Return a year's total return and its income. A duration replaces the bonds and cash."""
    total = income = 0
    for name, share in held.items():
        own_return, own_income = series[f"{name}_return"][year], series[f"{name}_income"][year]
        if duration is not None and ("bond" in name or name == "cash"):
            duration = np.maximum(duration, 1)
            own_income, sold_at = yield_for(year - 1, duration), yield_for(year, duration - 1)
            own_return = (1 + own_income) ** duration / (1 + sold_at) ** (duration - 1) - 1
        total, income = total + share * own_return, income + share * own_income
    return total, income


def with_cash_income(series):
    return {"cash_income": series["cash_return"]} | series


def ratio(above, below):
    return np.divide(above, below, out=np.full(np.shape(above), np.nan), where=below > 0)
