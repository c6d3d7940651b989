"""Guarantees and values at risk from the literature, through `solvency` itself."""

import numpy as np
import pytest

from tests import markets
from tests.liabilities.life.offices import NO_DEATHS, PAYOUTS
from tests.modeloffice.solvency.studies import (
    CONTRACTS,
    assert_near,
    flat_curve,
    items_of,
    life,
    put,
    study,
    today,
)

pytestmark = pytest.mark.slow

NO_MARGIN = {"given": {"risk_margin": 0}, "check_states": 8, "check_scenarios": 64}


def black_scholes(folder, force, volatility):
    keys = {"rate_volatility": 0, "equity_volatility": volatility}
    return {"curve": flat_curve(folder, force), **keys}


@pytest.mark.parametrize(
    ("fund", "published"), [(50e6, 27_116.49), (45e6, 340_559.4), (40e6, 2_044_594)]
)
def test_lifelibs_guarantee_as_a_users_product(tmp_path, fund, published):
    policy = {"PRODUCT": "GMAB", "MATURITY_DATE": "01/01/2036", "SUM_ASSURED": 50e6}
    company = life(
        tmp_path,
        policy | {"ASSET_SHARE": fund},
        products={"GMAB": {"kind": f"{CONTRACTS}:Savings", "with_profits": True}},
        mortality=NO_DEATHS,
        payouts=PAYOUTS,
        mix={"equity": 1},
        assets=60e6,
    )
    found = today(tmp_path, company, black_scholes(tmp_path, 0.02, 0.03), scenarios=60_000)
    assert_near(found, "guarantees", published)
    assert_near(found, "best_estimate", fund + published)
    assert found.loc["guarantees", "high"] < 1.08 * published
    floor = 50e6 * np.exp(-0.2)
    assert_near(found, "discretionary_benefits", fund + published - floor)
    assert_near(found, "guaranteed_benefits", floor - published)
    # A fall of 39% leaves the guarantee's value as it was, and raises its cost to the estate.
    assert_near(found, "equity", 0.39 * 60e6)
    rise = put(0.61 * fund, floor, 0.009) - published
    assert_near(found, "net_equity", 0.39 * (60e6 - fund) + rise)


@pytest.mark.parametrize(
    ("force", "published"),
    [
        (0.08, (48.69, 77.04, 109.73)),
        (0.06, (72.64, 93.57, 125.19)),
        (0.04, (108.37, 122.31, 152.02)),
    ],
)
def test_grosen_and_jorgensens_table_4(tmp_path, force, published):
    company = {"model": f"{CONTRACTS}:Participating", "crediting": "buffer", "term": 20}
    for (share, buffer), value in zip([(0, 0), (0.25, 0.15), (1, 0)], published, strict=True):
        own = company | {"assets": 100, "account": 100, "share": share, "buffer": buffer}
        found = today(tmp_path, own, black_scholes(tmp_path, force, 0.15), scenarios=40_000)
        assert abs(found.loc["best_estimate", "value"] - value) < 0.15


@pytest.mark.parametrize(("crediting", "value"), [("compulsory", 10_360.8), ("smoothed", 10_919.7)])
def test_bauer_kiesel_kling_and_russ(tmp_path, crediting, value):
    company = {"model": f"{CONTRACTS}:Participating", "crediting": crediting, "term": 10}
    company |= {"assets": 11_000, "account": 10_000}
    result = study(
        tmp_path, company, black_scholes(tmp_path, 0.04, 0.075), scenarios=40_000
    ).solvency(horizon=0)
    assert_near(items_of(result), "best_estimate", value, 1.0)
    leakage = result.tables["leakage"].set_index("item")[["value", "low", "high"]]
    assert_near(leakage, "leakage", 0, 1e-6)


def test_the_soas_nested_study(tmp_path):
    company = {"model": f"{CONTRACTS}:Guarantor", "strike": 110, "term": 5}
    economy = black_scholes(tmp_path, 0.05, 0.2) | {"equity_premium": 0.04}
    solvency = NO_MARGIN | {"economy": {"equity_volatility": 0.3}}
    found = items_of(
        study(tmp_path, company, economy, solvency, years=1, scenarios=100_000).solvency()
    )
    opening = put(100, 110 * np.exp(-0.25), 0.45)
    assert_near(found, "best_estimate", opening)
    # The study's loss does not take off the opening value.
    assert_near(found, "one_year_var", 32.2475 - opening)
    assert found.loc["one_year_var", "high"] - found.loc["one_year_var", "low"] < 0.8

    solvency["fit_scenarios"] = 100_000
    run = study(tmp_path, company, economy, solvency, years=1, scenarios=100_000).run()
    assert np.exp(-0.05) * _owed(run, 50 * np.exp(0.05), 5) == pytest.approx(25.4792, abs=0.24)


def _owed(run, assets, percentile):
    rows = run.percentiles.set_index(["measure", "year", "percentile"])["value"]
    return assets - rows["own_funds", 1, percentile]


def test_a_put_on_two_factors(tmp_path):
    company = {"model": f"{CONTRACTS}:Guarantor", "strike": 100, "term": 10}
    economy = {
        "curve": markets.curve(tmp_path, markets.reference_prices),
        "equity_correlation": 0.2,
    }
    economy |= {"equity_premium": 0.04, "bond_premium": 0}
    solvency = NO_MARGIN | {"fit_scenarios": 200_000, "scenarios": 40_000}
    run = study(tmp_path, company, economy, solvency, years=1, scenarios=200_000).run()
    assets = 50 / markets.reference_prices(1)
    assert _owed(run, assets, 5) == pytest.approx(18.1657, rel=0.01)
    assert _owed(run, assets, 0.5) == pytest.approx(25.3779, rel=0.02)
    assert 50 - run.stored_path(0)["own_funds"][0] == pytest.approx(9.9352327677, rel=0.01)


def test_bauer_reuss_and_singer(tmp_path):
    speed, sigma, start, real_mean, priced_mean = 0.1449, 0.006, 0.0419, 0.0364, 0.057357

    def duration(t):
        return -np.expm1(-speed * t) / speed

    def vasicek(t):
        level = (priced_mean - sigma**2 / (2 * speed**2)) * (duration(t) - t)
        return np.exp(level - sigma**2 * duration(t) ** 2 / (4 * speed) - duration(t) * start)

    economy = {
        "curve": markets.curve(tmp_path, vasicek),
        **{"mean_reversion": speed, "rate_volatility": sigma},
        **{"equity_volatility": 0.0428, "equity_correlation": -0.0597},
        "equity_premium": 0.0425 - real_mean - (start - real_mean) * duration(1),
        "bond_premium": speed * (priced_mean - real_mean) * duration(20),
    }
    company = {"model": f"{CONTRACTS}:Participating", "crediting": "compulsory", "term": 10}
    company |= {"assets": 11_000, "account": 10_000}
    found = items_of(
        study(tmp_path, company, economy, NO_MARGIN, years=1, scenarios=100_000).solvency()
    )
    assert_near(found, "own_funds", 1877, 1.0)
    assert found.loc["one_year_var", "value"] == pytest.approx(1250, rel=0.02)
