"""Hardy's opening ratios (section 4), Table 1, and her moments of L (section 3)."""

import numpy as np
import pytest

import modeloffice
from tests.helpers import RUNS, assert_deviation, assert_mean
from tests.liabilities.offices import project

TABLE_1 = {
    "insolvent": np.array([0.068, 0.215, 0.103, 0.140, 0.048]),
    "in_trouble": np.array([0.334, 0.613, 0.410, 0.460, 0.288]),
}


def her_error(rates):
    return np.sqrt(rates * (1 - rates) / 1000)


def failure_rates(result, test):
    return result.summary[result.summary["test"] == test]["probability"].to_numpy()


@pytest.fixture(scope="module")
def study():
    return modeloffice.load(RUNS / "hardy.toml", scenarios=30_000, changes={"paths": 1})


@pytest.fixture(scope="module")
def result(study):
    return study.run()


def test_the_offices_differ_only_in_mu_and_tau(result):
    values = result.assumptions.groupby("key")["value"].nunique()
    assert set(values[values > 1].index) == {"company.equity_noise.mu", "company.equity_noise.tau"}


def test_opening_ratios(result):
    opening = result.stored_path(0).loc[0]
    assert opening["assets"] / opening["asset_shares"] == pytest.approx(1.35)
    assert opening["assets_to_liabilities"] == pytest.approx(1.87, abs=0.03)
    assert opening["assets_to_statutory"] == pytest.approx(1.54, abs=0.03)


@pytest.mark.parametrize("test", TABLE_1)
def test_office_1_is_inside_her_99_per_cent_interval_and_the_offices_rank_as_hers(result, test):
    ours, hers = failure_rates(result, test), TABLE_1[test]
    assert ours[0] == pytest.approx(hers[0], abs=2.576 * her_error(hers[0]))
    np.testing.assert_array_equal(ours.argsort(), hers.argsort())


def test_leaving_the_noise_with_the_estate_gives_her_effect_of_tau(study):
    result = study.with_changes({"company.asset_shares.equity_return": "systematic"}).run()
    for test, hers in TABLE_1.items():
        ours = failure_rates(result, test)
        assert ours[3] - ours[0] == pytest.approx(hers[3] - hers[0], abs=2.576 * her_error(hers[3]))


@pytest.mark.parametrize(
    ("mu", "tau", "mean", "deviation"),
    [(-0.02, 0.03, 0.982, 0.054), (0, 0.022, 1.001, 0.040), (0, 0.035, 1.002, 0.064)],
)
def test_moments_of_the_log_logistic_factor(mu, tau, mean, deviation):
    accounts = project(equity_noise={"mu": mu, "tau": tau}).figures
    factor = ((1 + accounts["equity_return"]) / (1 + accounts["market_equity_return"]))[1:]
    assert_mean(factor, mean, 0.0005)
    assert_deviation(factor, deviation, 0.0006)
