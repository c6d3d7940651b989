"""Synthetic extracts of a friendly society's closed fund at the end of 2025.

`python -m tests.liabilities.life.extracts 2000 runs/closed-fund.csv` writes the example's.
"""

import sys
from typing import NamedTuple

import numpy as np
import pandas as pd

HEADINGS = (
    *("POLICY_NO", "PRODUCT", "STATUS", "SEX", "DOB", "START_DATE", "MATURITY_DATE", "PREMIUM"),
    *("PREM_FREQ", "PREM_END_DATE", "SUM_ASSURED", "DECLARED_BONUS", "ASSET_SHARE", "UNIT_VALUE"),
    *("NO_MVR_DATE", "ANNUITY_PA", "ESCALATION", "GAR"),
)


class Shape(NamedTuple):
    share: float
    entry_ages: tuple
    years_in_force: tuple
    median_size: float
    terms: tuple = ()


SHAPES = {
    "WPE": Shape(0.30, (22, 46), (13, 28), 9_000, (20, 25, 30)),
    "WPPE": Shape(0.08, (22, 36), (14, 38), 17_000),
    "WPWL": Shape(0.20, (25, 52), (13, 38), 4_000),
    "NPT": Shape(0.12, (26, 50), (13, 23), 80_000, (20, 25)),
    "NPE": Shape(0.04, (22, 46), (13, 23), 7_000, (20, 25)),
    "NPWL": Shape(0.08, (45, 64), (13, 25), 3_000),
    "UWPB": Shape(0.10, (40, 64), (13, 26), 10_000),
    "ANN": Shape(0.08, (60, 66), (1, 22), 1_500),
}


def extract(size, seed=1):
    random = np.random.default_rng(seed)
    codes = random.choice(list(SHAPES), size, p=[shape.share for shape in SHAPES.values()])
    rows = [{"POLICY_NO": f"F{n:06}"} | _row(code, random) for n, code in enumerate(codes, 1)]
    return pd.DataFrame(rows, columns=HEADINGS)


def write_extract(path, size, seed=1):
    extract(size, seed).to_csv(path, index=False, float_format="%.2f", lineterminator="\n")


def _row(code, random):
    shape = SHAPES[code]
    age, sex = int(random.integers(*shape.entry_ages)), "MF"[random.random() < 0.42]
    term = 65 - age if code == "WPPE" else int(random.choice(shape.terms or [0]))
    low, high = shape.years_in_force
    done = int(random.integers(low, min(high, term or high)))
    day, month, size = random.integers(1, 29), random.integers(1, 13), shape.median_size
    size *= np.exp(0.55 * random.standard_normal())

    def after(years):
        return f"{day:02}/{month:02}/{2025 - done + years}"

    born = f"{random.integers(1, 29):02}/{random.integers(1, 13):02}/{2025 - done - age - 1}"
    ended = "CLAIMED" if code == "ANN" or random.random() < 0.5 else "LAPSED"
    status = ended if random.random() < 0.035 else "IF"
    row = {"PRODUCT": code, "STATUS": status, "SEX": sex, "DOB": born, "START_DATE": after(0)}
    if code == "ANN":
        return row | {"ANNUITY_PA": size, "ESCALATION": "3%" if random.random() < 0.25 else "0%"}
    size, luck = max(round(size, -2), 500.0), np.exp(0.06 * random.standard_normal())
    if code == "UWPB":
        row |= {"PREMIUM": size, "PREM_FREQ": "S", "NO_MVR_DATE": after(done + 5 - done % 5)}
        return row | {"UNIT_VALUE": size * 1.02**done, "ASSET_SHARE": luck * size * 1.035**done}

    paying, cover = term or 85 - age, term or 81 - age
    saved = (1.025**cover - 1) / 0.025
    premium = 18 + size * (0.0006 * 1.08 ** (age + term / 2 - 33) if code == "NPT" else 1.1 / saved)
    paid, frequency = done + 0.5, "M" if random.random() < 0.78 else "Y"
    if status == "IF" and code != "NPT" and random.random() < 0.15:
        paid = paying = int(random.integers(3, done))
        row["STATUS"], size = "PU", round(size * paid / cover)
    row |= {"PREMIUM": premium / (12 if frequency == "M" else 1), "PREM_FREQ": frequency}
    row |= {"SUM_ASSURED": float(size), "PREM_END_DATE": after(paying)}
    if term:
        row["MATURITY_DATE"] = after(term)
    if code.startswith("WP"):
        share = 0.88 * (premium - 18) * (1.05**paid - 1) / 0.05 * 1.05 ** (done + 0.5 - paid)
        row |= {"DECLARED_BONUS": size * (1.009**done - 1), "ASSET_SHARE": luck * share}
    return row | ({"GAR": "10%"} if code == "WPPE" and done > 26 else {})


if __name__ == "__main__":
    write_extract(sys.argv[2], int(sys.argv[1]))
