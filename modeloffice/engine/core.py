"""The measures and tests that every company shares."""

import math

from modeloffice.compiled import Floats, cover, kernel
from modeloffice.contracts import FailureTest, Quantity

CORE_MEASURES = (
    Quantity("assets", "Assets"),
    Quantity("liabilities", "Liabilities"),
    Quantity("statutory_liabilities", "Statutory liabilities"),
    Quantity("assets_to_liabilities", "Assets to liabilities (A/L)", "ratio", charted=True),
    Quantity("assets_to_statutory", "Assets to statutory liabilities (A/StL)", "ratio", True),
    Quantity("working_capital", "Working capital", charted=True),
)
CORE_TESTS = (
    FailureTest("insolvent", "Insolvent (A < L)", "assets", "liabilities"),
    FailureTest("in_trouble", "In trouble (A < StL)", "assets", "statutory_liabilities"),
)
DERIVED = ("working_capital", "assets_to_liabilities", "assets_to_statutory")


@kernel
def derive(
    assets: Floats, liabilities: Floats, statutory: Floats, derived: Floats, lowest_cover: Floats
) -> None:
    """Fill the DERIVED measures, and each scenario's lowest A/L: NaN if a figure is not finite."""
    lowest_cover[:] = math.inf
    for year in range(len(assets)):
        held, owed, required = assets[year], liabilities[year], statutory[year]
        capital, to_owed, to_required = derived[0, year], derived[1, year], derived[2, year]
        for s in range(len(held)):
            capital[s] = held[s] - owed[s]
        for s in range(len(held)):
            to_owed[s] = held[s] / owed[s] if owed[s] > 0 else math.nan
        for s in range(len(held)):
            to_required[s] = held[s] / required[s] if owed[s] > 0 else math.nan
        for s in range(len(held)):
            ratio = cover(held[s], owed[s])
            lowest = ratio if ratio < lowest_cover[s] else lowest_cover[s]
            lowest_cover[s] = lowest if math.isfinite(held[s] + owed[s] + required[s]) else math.nan


@kernel
def first_failures(measure: Floats, threshold: Floats, first: Floats) -> None:
    """Find the first year in which each scenario is below the threshold; years + 1 if none."""
    first[:] = len(measure)
    for year in range(len(measure) - 1, -1, -1):
        figure, limit = measure[year], threshold[year]
        for s in range(len(first)):
            first[s] = year if figure[s] < limit[s] else first[s]
