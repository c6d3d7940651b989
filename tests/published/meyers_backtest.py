"""Meyers's back-test on Schedule P, in full: `make backtest`. It takes a few minutes.

Each triangle is fitted as it stood in 1997. The outcome is what was paid from then to lag 10.
"""

import logging
import os
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

from liabilities.general.reserving import _reserve_keys, reserving
from modeloffice import InputError
from modeloffice.reserving.backtest import outcome

MEYERS = pd.read_csv(Path(__file__).with_name("meyers_backtest.csv")).set_index(["line", "group"])
FILES = {
    **{line: f"meyers_{line}.csv" for line in ("comauto", "ppauto", "othliab")},
    **{line: f"{line}_pos.csv" for line in ("wkcomp", "medmal")},
}
SETTLEMENT, LIMIT = "changing-settlement-rate", 0.096


def squares(folder, line):
    """Yield each company's cells, with those below 1 raised to 1, as he did."""
    table = pd.read_csv(Path(folder) / FILES[line])
    cells = table.iloc[:, [2, 4, 6, 10]].set_axis(["origin", "lag", "value", "premium"], axis=1)
    for group, own in cells.groupby(table["GRCODE"]):
        yield group, own.assign(value=own["value"].clip(lower=1).astype(float))


def as_simulated(cells, actual):
    """Return the outcome's percentile in the lognormal revisions that a line is given."""
    known = cells[cells["origin"] + cells["lag"] <= 1998]
    found = reserving(known, 1.0, "", SETTLEMENT)
    keys = _reserve_keys(found, known, "")
    variations = [keys["reserve_deviation"], *[keys["later_reserve_deviation"]] * 8]
    spreads = np.sqrt(np.log1p(np.square(variations)))
    logs = spreads * (np.random.default_rng(0).standard_normal((20_000, 9)) - spreads / 2)
    return np.mean(np.exp(logs.cumsum(axis=1)) @ found.due <= actual)


def percentiles(cells):
    settled = outcome(cells, 9, SETTLEMENT, "")
    return {
        "Mack": outcome(cells, 9, "mack", "").percentile,
        "Changing settlement rate": settled.percentile,
        "The same, as a line simulates it": as_simulated(cells, settled.actual),
    }


def distances(title, rows):
    table = pd.DataFrame(rows).dropna()
    print(f"{title}: {len(table)} triangles; 5% critical value {1.36 / len(table) ** 0.5:.1%}")
    found = {name: stats.kstest(own, "uniform").statistic for name, own in table.items()}
    for name, own in table.items():
        outside = f"{(own < 0.05).sum()} below and {(own > 0.95).sum()} above"
        print(f"  {name:<34}distance {found[name]:6.1%}; {outside} the 90% range")
    return found


def main(folder):
    logging.disable(logging.WARNING)
    his, others, left_out = [], {"wkcomp": [], "medmal": []}, 0
    for line in FILES:
        for group, cells in squares(folder, line):
            known = cells[cells["origin"] + cells["lag"] <= 1998]
            if (line, group) in MEYERS.index:
                his.append(percentiles(cells))
            # Only what was known in 1997 decides: a company must have written in all ten years.
            elif (known["premium"] > 0).all() and (
                known.groupby("origin")["value"].max() > 1
            ).all():
                others[line].append(percentiles(cells))
            else:
                left_out += 1
    found = distances("Meyers's triangles", his)
    distances("Those that he did not use", [*others["wkcomp"], *others["medmal"]])
    for line, rows in others.items():
        distances(f"Of those, {line}", rows)
    print(f"{left_out} more had a year with no premium or no payment, and are left out.")
    return int(max(list(found.values())[1:]) >= LIMIT)


if __name__ == "__main__":
    if not (data := os.environ.get("MODELOFFICE_TEST_DATA")):
        raise InputError("MODELOFFICE_TEST_DATA must name the folder of public data.")
    sys.exit(main(Path(data) / "triangles"))
