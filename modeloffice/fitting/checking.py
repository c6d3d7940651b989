"""Puts a fitted model through the diagnostics."""

import re
from collections.abc import Iterator

import pandas as pd

from modeloffice.contracts import Block, Economy
from modeloffice.fitting import diagnostics
from modeloffice.fitting.country_fit import CountryFit
from modeloffice.threads import off_main_thread


def of_residuals(country: CountryFit) -> Iterator[tuple[str, diagnostics.Finding]]:
    for one in country.equations:
        lags = sum(bool(re.search(r"autoregression|^[QYCB]A$|^DB$", key)) for key in one.found.free)
        yield from ((one.name, found) for found in diagnostics.of_residuals(one.residuals, lags))
        if one.name != "inflation":
            both = (
                pd.concat([one.residuals, country.equations[0].residuals], axis=1)
                .dropna()
                .to_numpy()
                .T
            )
            yield one.name, diagnostics.cross_correlation(both[0], both[1], "inflation's residuals")


def against_simulation(
    economy: Economy, country: CountryFit
) -> Iterator[tuple[str, diagnostics.Finding]]:
    names = ["inflation", "dividend_yield", "long_yield"]
    series = off_main_thread(lambda: economy.prepare(60, names)(Block(0, 0)).series)
    for name in names:
        actual = country.data[name].loc[country.first :].dropna()
        yield name, diagnostics.kolmogorov_smirnov(series[name][20::10].ravel(), actual)
