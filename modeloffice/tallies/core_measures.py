"""The measures and tests that every company shares."""

import math

import numpy as np

from modeloffice.compiled import Floats, kernel
from modeloffice.contracts import FailureTest, Quantity

DERIVED = (
    Quantity("assets_to_liabilities", "Assets to liabilities (A/L)", "ratio", charted=True),
    Quantity("assets_to_statutory", "Assets to statutory liabilities (A/StL)", "ratio", True),
    Quantity("working_capital", "Working capital", charted=True),
)
BALANCE_SHEET = (
    Quantity("assets", "Assets"),
    Quantity("liabilities", "Liabilities"),
    Quantity("statutory_liabilities", "Statutory liabilities"),
)
CORE_MEASURES = DERIVED + BALANCE_SHEET
CORE_TESTS = (
    FailureTest("insolvent", "Insolvent (A < L)", "assets", "liabilities"),
    FailureTest(
        "in_trouble", "In trouble (A < StL)", "assets", "statutory_liabilities", statutory=True
    ),
)
SOLVENCY_MEASURES = (
    Quantity("solvency_ratio", "Own funds over the SCR", "rate", charted=True),
    Quantity("own_funds", "Own funds", charted=True),
    Quantity("scr", "SCR", charted=True),
    Quantity("mcr", "MCR"),
)
SOLVENCY_TESTS = (
    FailureTest("below_scr", "Own funds below the SCR", "own_funds", "scr"),
    FailureTest("below_mcr", "Own funds below the MCR", "own_funds", "mcr"),
)


@kernel
def derive(measured: Floats, first_failure: Floats, lowest_cover: Floats) -> None:
    """Fill the DERIVED measures, the core tests' years of failure, and each lowest A/L.

    The lowest A/L is NaN in a scenario with a figure that is not finite.
    """
    years = measured.shape[1]
    first_failure[:2], lowest_cover[:] = years, math.inf
    for year in range(years - 1, -1, -1):
        to_owed, to_required, capital = measured[0, year], measured[1, year], measured[2, year]
        held, owed, required = measured[3, year], measured[4, year], measured[5, year]
        for s in range(len(held)):
            to_owed[s] = held[s] / owed[s] if owed[s] > 0 else math.nan
            to_required[s] = held[s] / required[s] if owed[s] > 0 else math.nan
            capital[s] = held[s] - owed[s]
        for s in range(len(held)):
            ratio = to_owed[s] if owed[s] > 0 else math.inf if held[s] >= 0 else -math.inf
            lowest = ratio if ratio < lowest_cover[s] else lowest_cover[s]
            lowest_cover[s] = lowest if math.isfinite(held[s] + owed[s] + required[s]) else math.nan
        _note_failures(held, owed, year, first_failure[0])
        _note_failures(held, required, year, first_failure[1])


@kernel
def first_failures(measure: Floats, threshold: Floats, first: Floats) -> None:
    """Find the first year in which each scenario is below the threshold; years + 1 if none."""
    first[:] = len(measure)
    for year in range(len(measure) - 1, -1, -1):
        _note_failures(
            np.ascontiguousarray(measure[year]), np.ascontiguousarray(threshold[year]), year, first
        )


@kernel
def _note_failures(figure: Floats, limit: Floats, year: int, first: Floats) -> None:
    for s in range(len(first)):
        first[s] = year if figure[s] < limit[s] else first[s]
