"""Chooses what Francis's paper omits, on Exhibits 2, 4 and 5 alone.

Run it with `python -m tests.published.choose_francis_inputs`.
"""

import numpy as np
from scipy import optimize, stats

import modeloffice
from tests.helpers import RUNS
from tests.published.francis_exhibits import errors

FITTED = ["exhibit-2", "exhibit-4", "exhibit-5"]
LINE = "company.lines.long-tail"
RANGES = {
    f"{LINE}.loss_ratio": (0.65, 0.95),
    f"{LINE}.expense_ratio": (0.15, 0.32),
    f"{LINE}.growth": (0.03, 0.12),
    f"{LINE}.pattern": (3.0, 7.0),
    f"{LINE}.inflation_passed": (0.2, 1.0),
    f"{LINE}.premium_indexation": (0.0, 1.0),
    f"{LINE}.reserves": (35_000, 80_000),
    "economy.start.expected_inflation": (0.03, 0.06),
    "economy.start.long_yield": (0.03, 0.09),
    "economy.start.inflation": (0.03, 0.06),
    "economy.intermediate_gain.long_bond": (0.2, 0.7),
    "economy.intermediate_yield.deviation": (0.02, 0.15),
}


def pattern(mean_term, years=15):
    """Spread payments over the years by a gamma distribution of shape 1.5."""
    paid = stats.gamma.cdf(np.arange(years + 1), 1.5, scale=mean_term / 1.5)
    return np.diff(paid) / paid[-1]


def misfit(values, study):
    changes = dict(zip(RANGES, values, strict=True))
    changes[f"{LINE}.pattern"] = pattern(changes[f"{LINE}.pattern"])
    return errors(study.with_changes(changes).run())


if __name__ == "__main__":
    study = modeloffice.load(RUNS / "francis.toml", scenarios=8_192, variants=FITTED)
    low, high = np.transpose(list(RANGES.values()))
    found = optimize.least_squares(
        lambda place: misfit(low + (place - 1) * (high - low), study).to_numpy(),
        np.full(len(RANGES), 1.5),
        bounds=(1, 2),
        diff_step=0.01,
        max_nfev=20,
    )
    chosen = low + (found.x - 1) * (high - low)
    print(dict(zip(RANGES, chosen.round(3).tolist(), strict=True)))
    print(misfit(chosen, study).abs().groupby("variant").mean())
