"""The stresses of the standard formula, as a company is told them."""

from collections.abc import Mapping, Sequence

import numpy as np

from modeloffice.contracts import BLOCK_SIZE, LifeStress
from modeloffice.regime.parameters import Regime

BASE = "base"
INTEREST = ("interest_up", "interest_down")
OF_MORTALITY = ("mortality", "longevity", "life_catastrophe")
ASSET_FALLS = ("equity_type_1", "equity_type_2", "property", "spread", "concentration", "currency")
PILOTS = {
    "mortality": {"mortality": "longevity", "life_catastrophe": None},
    "lapse": {"lapse_up": "lapse_down", "mass_lapse": None},
}
"""By risk, the stresses that are tried on every group, to find whose value each raises. A stress's
opposite applies to the groups whose value it lowers."""
PILOT = "pilot "
"""It starts the name of such a trial."""
_NONE = LifeStress(*np.array([1.0, 0.0, 1.0, 1.0, 0.0, 1.0, 0.0]))


def _changes(regime: Regime) -> dict[str, dict[str, float]]:
    p = regime["life"]
    return {
        "mortality": {"death_multiple": 1 + p["mortality"]},
        "longevity": {"death_multiple": 1 - p["longevity"]},
        "life_catastrophe": {"extra_deaths": p["catastrophe"]},
        "lapse_up": {"lapse_multiple": 1 + p["lapse_up"]},
        "lapse_down": {
            "lapse_multiple": 1 - p["lapse_down"],
            "largest_lapse_fall": p["largest_lapse_fall"],
        },
        "mass_lapse": {"mass_lapse": p["mass_lapse"]},
        "expense": {
            "expense_multiple": 1 + p["expense"],
            "expense_inflation": p["expense_inflation"],
        },
    }


def life_stress(
    regime: Regime,
    cases: Sequence[tuple[str, slice]],
    selected: Mapping[str, frozenset[str]],
    group: str,
) -> LifeStress:
    """A stress that is not in `selected` applies to every group."""
    found, changes = LifeStress(*np.outer(_NONE, np.ones(BLOCK_SIZE))), _changes(regime)
    for case, lanes in cases:
        if case not in selected or group in selected[case]:
            for name, value in changes.get(case.removeprefix(PILOT), {}).items():
                getattr(found, name)[lanes] = value
    return found
