"""Wilkie's model in plain NumPy, through the indices as his paper writes them."""

import numpy as np

from tests.twins import draws


def simulate(p, years, blocks):
    QZ, YZ, DZ, CZ = (draws.normal(blocks, f"wilkie.{z}", years) for z in ("QZ", "YZ", "DZ", "CZ"))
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


def from_year_1(rows):
    return np.vstack([np.full(rows.shape[1], np.nan), rows])
