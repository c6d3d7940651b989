import itertools

import numpy as np
import pytest
from scipy import stats

import modeloffice
from modeloffice import InputError
from modeloffice.studies import portfolios

GIVEN = """scenarios = 40_000
[frontier]
means = { equity = 0.1, cash = 0.03 }
deviations = { equity = 0.2, cash = 0.0 }
"""


def by_enumeration(means, covariance, bounds, mean):
    """Ranne's method: solve with each class free or at a bound, and keep the best allowed."""
    count, found = len(means), []
    for choice in itertools.product((None, 0, 1), repeat=count):
        rows, targets = np.zeros((count + 2, count + 2)), np.array([*[0.0] * count, 1, mean])
        rows[count, :count], rows[count + 1, :count] = 1, means
        for k, side in enumerate(choice):
            if side is None:
                rows[k] = [*2 * covariance[k], 1, means[k]]
            else:
                rows[k, k], targets[k] = 1, bounds[k, side]
        solution = np.linalg.lstsq(rows, targets)[0]
        mix = solution[:count]
        if np.allclose(rows @ solution, targets, 0, 1e-11) and np.allclose(
            mix, mix.clip(*bounds.T), 0, 1e-9
        ):
            found.append(mix)
    return min(found, key=lambda mix: mix @ covariance @ mix)


@pytest.mark.parametrize("seed", range(8))
def test_the_solver_agrees_with_enumeration(seed):
    random = np.random.default_rng(seed)
    loadings = random.normal(size=(4, 7)) * random.uniform(0.01, 0.1, (4, 1))
    means, covariance = random.uniform(0.02, 0.12, 4), loadings @ loadings.T
    bounds = np.column_stack([random.uniform(0, 0.15, 4), random.uniform(0.3, 0.8, 4)])
    for mix in portfolios.frontier(means, covariance, bounds, 6):
        np.testing.assert_allclose(
            mix, by_enumeration(means, covariance, bounds, mix @ means), atol=1e-5
        )


def test_the_best_safe_mix_has_its_closed_form(run_file, tmp_path):
    result = modeloffice.load(run_file(start=GIVEN)).frontier(out=tmp_path / "out")
    spread = np.sqrt(np.log1p(0.04 / 1.21))
    worst = 1.1 * np.exp(spread * stats.norm.ppf(0.05) - spread**2 / 2)
    weights = result.tables["weights"].set_index(["mix", "asset"])["weight"]
    assert weights["best safe", "equity"] == pytest.approx(0.13 / (1.03 - worst), abs=0.015)
    np.testing.assert_allclose(result.summary["deviation"][:11], np.linspace(0, 0.2, 11), atol=1e-6)


def test_moments_are_simulated_at_the_horizon(run_file):
    text = 'scenarios = 40_000\neconomy = { model = "lognormal", sigma = 0.2 }'
    row = modeloffice.load(run_file(start=text)).frontier(horizon=4).tables["classes"].iloc[0]
    assert abs(row["mean"] - 1.04 * np.exp(0.1**2 / 2) + 1) < 4 * row["standard_error"]
    assert row["deviation"] == pytest.approx(1.04 * 0.1, rel=0.03)


@pytest.mark.parametrize(
    ("bounds", "message"),
    [
        ("{ equity = [0.6, 1], cash = [0.5, 1] }", "the lower bounds of equity, cash sum to 1.1"),
        ("{ equity = [0, 0.3], cash = [0, 0.5] }", "the upper bounds of equity, cash sum to 0.8"),
        ("{ equity = [0.5, 0.3] }", "frontier.bounds.equity: 0.5 is not below 0.3"),
        ("{ equty = [0, 1] }", "Did you mean 'equity'"),
    ],
)
def test_infeasible_bounds_are_refused_by_name(run_file, bounds, message):
    with pytest.raises(InputError, match=message):
        modeloffice.load(run_file(f"bounds = {bounds}", GIVEN)).frontier()
