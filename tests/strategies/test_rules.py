from types import SimpleNamespace as State

import numpy as np
import pytest

from strategies import bonus, investment, valuation
from tests.liabilities.offices import project


@pytest.mark.parametrize(("ratio", "share"), [(np.inf, 0.8), (1.25, 0.8), (1.1, 0.2), (0.9, 0)])
def test_ross(ratio, share):
    assert investment.ross(State(assets_to_liabilities=ratio)) == pytest.approx(share)


@pytest.mark.parametrize(
    ("equities", "dividend_yield", "long_yield", "gross"),
    [(0.8, 0.04, 0.09, 0.925 * 0.05), (0.8, 0.06, 0.05, 0.925 * 0.05), (0, 0.04, 0.12, 0.072)],
)
def test_statutory_maximum(equities, dividend_yield, long_yield, gross):
    state = State(
        equity_share=equities, dividend_yield=dividend_yield, long_yield=long_yield, tax_rate=0.25
    )
    state.yield_gap = 0.0
    assert valuation.statutory_maximum(state) == pytest.approx(0.75 * gross)
    state.equity_share, state.yield_gap = 0.0, 0.02 - long_yield
    assert valuation.statutory_maximum(state) == pytest.approx(0.75 * 0.925 * 0.02)


@pytest.mark.parametrize(("last", "rate"), [(0.01, 0.015), (0.03, 0.034), (0.06, 0.055)])
def test_smoothed_bonus(last, rate):
    state = State(asset_shares=140, guaranteed_reserve=100, bonus_cost=200, last_bonus_rate=last)
    assert bonus.smoothed(state) == pytest.approx(rate)


def test_the_alternative_rules_reach_the_office():
    figures = project(
        bonus={"rule": "smoothed", "largest_cut": 0.002},
        valuation={"rule": "fixed", "rate": 0.025},
        investment={"rule": "constant-mix", "equities": 0.4},
    ).figures
    steps = np.diff(figures["bonus_rate"], axis=0)
    assert (steps.min(), steps.max()) == pytest.approx((-0.002, 0.005))
    assert (figures["valuation_rate"] == 0.025).all()
    assert (figures["equity_share"] == 0.4).all()
