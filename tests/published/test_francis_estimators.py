"""Exhibits A-1 and A-4 to A-6 of Francis's paper, to one in the last digit, and its Appendix V."""

import numpy as np
import pytest

from modeloffice.fitting import estimators

# US inflation, 1960 to 1989, from Exhibit A-1.
RATES = np.array([
    148, 67, 122, 165, 119, 192, 335, 304, 472, 611, 549, 336, 341, 880, 1220, 701, 481, 677, 903,
    1331, 1240, 894, 387, 380, 395, 377, 113, 441, 414, 482,
]) / 1e4  # fmt: skip
FORCES = np.log1p(RATES)


@pytest.mark.parametrize(
    ("series", "printed"), [(RATES, (0.7347, 0.7626)), (FORCES, (0.7373, 0.7662))]
)
def test_exhibit_a1(series, printed):
    found = [estimators.autoregression(series, conditional=kind)[0] for kind in (True, False)]
    assert found == pytest.approx(printed, abs=1e-4)


@pytest.mark.parametrize(
    ("phi", "theta", "printed"),
    [
        ([], -0.74, 0.0150917),
        ([], -0.735, 0.0150875),
        ([], -0.73, 0.0150857),
        ([0.6], -0.44, 0.0110026),
        # Her columns are headed in steps of 0.02, but hold steps of 0.03 from -0.44.
        ([0.5], -0.35, 0.0114660),
        ([0.68], -0.41, 0.0110861),
    ],
)
def test_the_sums_of_squares_of_exhibits_a4_and_a6(phi, theta, printed):
    squares = (estimators.arma_residuals(FORCES, phi, [theta]) ** 2).sum()
    assert round(squares, 7) == pytest.approx(printed, abs=1.01e-7)


def test_the_residuals_of_exhibits_a4_and_a5():
    moving, mixed = (
        estimators.arma_residuals(FORCES, *p) for p in (([], [-0.735]), ([0.6], [-0.44]))
    )
    assert moving[[0, 1, 19, -1]] == pytest.approx([-0.0338, -0.0170, 0.0557, 0.0159], abs=1e-4)
    assert mixed[[0, 1, -2, -1]] == pytest.approx([-0.0215, -0.0018, -0.0179, 0.0112], abs=1e-4)


def test_the_minima_are_beside_her_grid_points():
    assert estimators.arma(FORCES, 0, 1).values["theta1"] == pytest.approx(-0.729, abs=1e-3)
    assert estimators.arma(FORCES).values == pytest.approx({"phi1": 0.6, "theta1": -0.44}, abs=0.01)


def test_appendix_v():
    assert estimators.gamma_from_moments(0, 0.0013, 1.246) == pytest.approx(
        (2.576, 44.5, -0.058), rel=3e-3
    )
