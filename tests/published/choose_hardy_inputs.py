"""Chooses the inputs that Hardy's paper omits, and then predicts her offices 2 to 5.

Run it with `python -m tests.published.choose_hardy_inputs [READING ...]`. For each reading of the
paper it finds the inputs nearest the middle of their ranges that give her opening ratios and
her office 1. Nothing about offices 2 to 5 enters the search.
"""

import sys
from pathlib import Path

import numpy as np
from scipy.optimize import lsq_linear

import modeloffice

RUN = Path(__file__).parents[2] / "runs" / "hardy.toml"
RANGES = {
    "endowment.premium": (0.028, 0.042),
    "endowment.initial_expense": (0.4, 1.0),
    "endowment.renewal_expense": (0.03, 0.08),
    "endowment.withdrawal_rate": (0.01, 0.06),
    "term_assurance.policies": (100, 1000),
    "history.fund_return": (0.10, 0.16),
    "history.growth": (0.05, 0.15),
    "new_business_growth": (0.03, 0.12),
    "tax_rate": (0.15, 0.35),
    "gilt_term": (10, 25),
    "history.years": (25, 50),
    "term_assurance.premium": (0.0035, 0.006),
}
# A/L, A/StL, insolvent, in trouble; and the miss that counts as much as half of a range.
TARGETS = np.array([1.87, 1.54, 0.068, 0.334])
MISSES = np.array([0.006, 0.006, 0.002, 0.006])
READINGS = {
    "as-shipped": {},
    "no-term-assurances": {"term_assurance.policies": 0},
    "fixed-sums-assured": {"sums_assured.random": False},
    "heavy-tailed-sums": {"sums_assured.shape": 1.1, "sums_assured.largest_to_smallest": 1000},
    "bonus-by-cohort": {"bonus_by_cohort": True},
    "smoothed-asset-shares": {"asset_shares.smoothing": 0.5},
    "market-asset-shares": {"asset_shares.equity_return": "market"},
    "systematic-asset-shares": {"asset_shares.equity_return": "systematic"},
}


def company(position, reading):
    low, high = np.transpose(list(RANGES.values()))
    chosen = dict(zip(RANGES, (low + high) / 2 + position * (high - low) / 2, strict=True))
    for whole in "gilt_term", "history.years":
        chosen[whole] = round(chosen[whole])
    # The past is valued at the opening rate, so that the book starts without a change of basis.
    opening_yield = 0.8 * 0.04 * np.exp(1.35 * 0.05) + 0.2 * 0.085
    chosen["history.valuation_rate"] = 0.925 * opening_yield * (1 - chosen["tax_rate"])
    return {f"company.{key}": value for key, value in (chosen | reading).items()}


def outcome(changes, **options):
    result = modeloffice.load(RUN, changes={**changes, "paths": 1}, **options).run()
    opening = result.paths.iloc[0][["assets_to_liabilities", "assets_to_statutory"]]
    return np.concatenate([opening.to_numpy(float), result.summary["probability"]])


def choose(reading):
    def misses(position):
        found = outcome(company(position, reading), variants="office-1", scenarios=16_384, seed=7)
        return np.concatenate([(found - TARGETS) / MISSES, position])

    position = np.zeros(len(RANGES))
    for reach in (0.6, 0.5, 0.4, 0.3, 0.2, 0.1):
        # Counts of failure move in steps, so the differences must be wide.
        steps = np.diag(np.where(position > 0, -0.27, 0.27))
        here = misses(position)
        slopes = np.transpose([(misses(position + step) - here) / step.sum() for step in steps])
        bounds = np.maximum(-1 - position, -reach), np.minimum(1 - position, reach)
        position = position + lsq_linear(slopes, -here, bounds).x
    return position


if __name__ == "__main__":
    for name in sys.argv[1:] or READINGS:
        changes = company(choose(READINGS[name]), READINGS[name])
        found = outcome(changes, scenarios=50_000)
        print(name, {key: f"{value:.4g}" for key, value in changes.items() if key[8:] in RANGES})
        print("  opening", found[:2].round(3))
        print(
            "  insolvent", (100 * found[2::2]).round(1), "in trouble", (100 * found[3::2]).round(1)
        )
