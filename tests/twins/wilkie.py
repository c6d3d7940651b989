"""Wilkie's model in plain NumPy, through the indices as his paper writes them."""

import numpy as np

from tests.twins import draws
from tests.twins.processes import autoregression, from_year_1, lagged, skewed, smoothed

SOURCES = ("QZ", "YZ", "DZ", "CZ", "WZ", "BZ", "ZZ", "EZ", "XZ")


def simulate(p, years, blocks):
    """Return the four original series, and the returns on shares and consols."""
    return cascade(p, years, *(draws.normal(blocks, f"wilkie.{z}", years) for z in SOURCES[:4]))


def simulate_all(p, years, blocks):
    """Return every series of every country."""
    nations = {"home": p} | dict(sorted(p.countries.items()))
    mixed = {}
    for source in SOURCES if p.countries else SOURCES[:-1]:
        streams = [f"wilkie.{name}.{source}".replace(".home", "") for name in nations]
        mixed[source] = [draws.normal(blocks, stream, years) for stream in streams]
        if source in p.correlations:
            mixed[source] = np.tensordot(p.mixing(source), mixed[source], 1)

    found, hidden = {}, {}
    for place, (name, own) in enumerate(nations.items()):
        z = {
            source: skewed(rows[place], p.residuals, own.skewness.get(source, 0))
            for source, rows in mixed.items()
        }
        local = cascade(own, years, *(z[source] for source in SOURCES[:4]))
        force = np.log1p(local["inflation"])
        local |= extensions(own, local, force, z)
        if p.countries:
            hidden[name] = np.cumsum(smoothed(force, 1 - own.XD, force[0]), axis=0)
            if p.exchange_rates == "hidden":
                hidden[name] += autoregression(own.XSD / np.sqrt(2) * z["XZ"], [own.XA])
            elif name != "home":
                hidden[name] += autoregression(own.XSD * z["XZ"], [own.XA])
        if name == "home":
            found |= local
            continue
        rate = np.exp(hidden["home"] - hidden[name])
        change = from_year_1(rate[1:] / rate[:-1])
        found[f"{name}_currency_return"] = change - 1
        found[f"{name}_cash_income"] = local["cash_return"] * change
        for series, rows in local.items():
            if series.endswith("_return"):
                found[f"{name}_{series}"] = (1 + rows) * change - 1
            elif series.endswith("_income"):
                found[f"{name}_{series}"] = rows * change
            is_money = series.endswith(("_return", "_income"))
            found[f"{name}_{'local_' * is_money}{series}"] = rows
    return found


def extensions(p, series, force, z):
    wages = p.WW1 * force + p.WW2 * lagged(force) + p.WMU
    wages[1:] += p.WSD * z["WZ"]
    short = series["long_yield"] * np.exp(-p.BMU - autoregression(p.BSD * z["BZ"], [p.BA]))
    Z = p.ZMU * np.exp(autoregression(p.ZSD * z["ZZ"], [p.ZA]))
    EM = smoothed(force, p.ED, p.opening().DM)
    rent_growth = np.exp(EM[1:] + p.EMU + p.EBZ * p.ZSD * z["ZZ"] + p.ESD * z["EZ"])
    price_ratio = rent_growth * Z[:-1] / Z[1:]
    return {
        "dividend_growth": series["equity_income"] / lagged(series["dividend_yield"]) - 1,
        "wage_growth": np.expm1(wages),
        "short_rate": short,
        "cash_return": from_year_1(short[:-1]),
        "property_yield": Z,
        "property_return": from_year_1(price_ratio * (1 + Z[1:]) - 1),
        "property_income": from_year_1(price_ratio * Z[1:]),
    }


def cascade(p, years, QZ, YZ, DZ, CZ):
    start = p.opening()
    force, YN, YE, DM, DE, CM, CN = (np.empty((years + 1, QZ.shape[1])) for _ in range(7))
    force[0], YN[0], YE[0], DM[0], DE[0], CM[0], CN[0] = start
    YE[1:], DE[1:] = p.YSD * YZ, p.DSD * DZ
    for t in range(1, years + 1):
        force[t] = p.QMU + p.QA * (force[t - 1] - p.QMU) + p.QSD * QZ[t - 1]
        YN[t] = p.YA * YN[t - 1] + YE[t]
        DM[t] = p.DD * force[t] + (1 - p.DD) * DM[t - 1]
        CM[t] = p.CD * force[t] + (1 - p.CD) * CM[t - 1]
        CN[t] = p.CY * YE[t] + p.CSD * CZ[t - 1]
        for lag, coefficient in enumerate(p.CA, 1):
            CN[t] += coefficient * CN[max(t - lag, 0)]
    Y = p.YMU * np.exp(p.YW * force + YN)
    C = np.maximum(CM + p.CMU * np.exp(CN), p.long_yield_floor)
    growth = p.DW * DM[1:] + (1 - p.DW) * force[1:] + p.DMU + p.DY * YE[:-1] + p.DB * DE[:-1]
    price_ratio = np.exp(growth + DE[1:]) * Y[:-1] / Y[1:]
    income = price_ratio * Y[1:]
    return {
        "inflation": np.expm1(force),
        "dividend_yield": Y,
        "long_yield": C,
        "equity_return": from_year_1(price_ratio + income - 1),
        "equity_income": from_year_1(income),
        "bond_return": from_year_1(C[:-1] * (1 + 1 / C[1:]) - 1),
        "bond_income": from_year_1(C[:-1]),
    }
