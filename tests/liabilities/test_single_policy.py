import math

import numpy as np
import pytest
from scipy import optimize

import modeloffice
from liabilities import interest
from modeloffice.contracts import Block
from modeloffice.report.exhibits import break_evens
from tests.helpers import (
    BLOCK,
    RUNS,
    assert_deviation,
    assert_mean,
    company,
    economy,
    informed,
    projected,
)
from tests.twins.savings import SinglePolicy

COSTS = {"initial_expense": 0.5, "renewal_expense": 0.05, "mortality": {"experience": 0.8}}


@pytest.mark.parametrize("rule", ["hold-mix", "bonds-first", "shares-first"])
def test_the_kernel_equals_its_twin(rule):
    keys = {"mix": {"equity": 0.6, "bond": 0.4}, "guaranteed_rate": 0.06, **COSTS}
    policy = informed(
        company("single-policy", investment={"rule": rule}, **keys), economy("wilkie")
    )
    ours, series = projected(policy, 20, economy("wilkie"))
    for name, rows in SinglePolicy(policy, 20).project(series, [BLOCK]).items():
        np.testing.assert_allclose(ours[name], rows, rtol=1e-8, atol=1e-8, err_msg=name)


@pytest.mark.parametrize(("alpha", "sigma"), [(0, 0.02), (0.9, 0.01), (-0.5, 0.1)])
def test_the_accumulation_has_its_analytic_mean_and_variance(alpha, sigma):
    years = np.arange(20)
    forces = sigma**2 / (1 - alpha**2) * alpha ** np.abs(years[:, None] - years)
    earns = np.triu(np.ones((20, 20)))
    covariance = earns @ forces @ earns.T
    means = np.exp(math.log(1.04) * (20 - years) + np.diag(covariance) / 2)
    market, policy = economy("lognormal", alpha=alpha, sigma=sigma), company("single-policy")
    sample = np.hstack(
        [projected(policy, 20, market, Block(1, i))[0]["assets"][20] for i in range(25)]
    )
    assert_mean(sample, means.sum())
    assert_deviation(sample, math.sqrt(means @ np.expm1(covariance) @ means))


@pytest.mark.parametrize(("years", "paying"), [(1, 1), (20, 20), (60, 10), (100, 100)])
def test_the_level_rate_is_recovered(years, paying):
    rates, solver = np.linspace(-0.6, 0.66, 64), BLOCK.records(interest.Solver.dtype())[0]
    solver["accumulation"] = sum((1 + rates) ** (years - paid) for paid in range(paying))
    interest.solve_rate(solver, years, paying)
    np.testing.assert_allclose(solver["rate"], rates, atol=1e-10)


def test_the_guarantee_is_what_the_guaranteed_rate_buys_and_is_then_paid():
    policy = company("single-policy", guaranteed_rate=0.04, **COSTS | {"mortality": {}})
    lighter_deaths = company("single-policy", guaranteed_rate=0.04, **COSTS)
    assert lighter_deaths.sum_assured() == policy.sum_assured()
    figures = projected(policy, 22, economy("lognormal", sigma=0))[0]
    assert figures["assets"][20, 0] == pytest.approx(policy.sum_assured())
    assert figures["payout"][21, 0] == pytest.approx(policy.sum_assured())
    assert figures["assets"][22, 0] == pytest.approx(0, abs=1e-12)
    assert company("single-policy", guaranteed_rate=0.035).sum_assured() == pytest.approx(
        29.27, abs=0.005
    )


def test_bonds_first_buys_equities_only_once_the_guarantee_is_bought():
    policy = company("single-policy", guaranteed_rate=0.02, investment={"rule": "bonds-first"})
    figures = projected(policy, 20, economy("lognormal", sigma=0.3))[0]
    bought = optimize.brentq(lambda n: (1 - 1.04**-n) * 26 - policy.sum_assured() / 1.04**20, 1, 20)
    assert np.flatnonzero(figures["equity_share"][:, 0])[0] == math.floor(bought)
    assert figures["assets"][20].min() >= policy.sum_assured()


def test_the_safe_guarantee_and_the_extra_reserve_are_each_missed_as_often_as_asked():
    changes = {"company.guaranteed_rate": 0.08}
    study = modeloffice.load(RUNS / "guarantee.toml", variants="constant-mix", changes=changes)
    study = study.with_changes({"company.mortality.experience": 0})
    (table,) = break_evens(study.run())
    safe_sum, _, reserve = (column.values[0] for column in table.columns[1:])
    opening = study.run().stored_path(0)["liabilities"][0]
    for change in {"guarantee": safe_sum}, {"working_capital": reserve - opening}:
        summary = study.with_changes({"company": change}).run().summary.set_index("test")
        assert summary["probability"]["guarantee_missed"] == pytest.approx(0.01, abs=1e-4)


def test_a_run_that_ends_before_maturity_reports_nothing_of_the_guarantee(caplog):
    result = modeloffice.load(RUNS / "guarantee.toml", scenarios=9, changes={"years": 19}).run()
    assert list(result.tests) == ["insolvent", "in_trouble"]
    assert "matures in year 20" in caplog.text


def test_wilkies_rules_hold_bonds_whatever_the_mix():
    policy = company("single-policy", mix={"property": 1}, investment={"rule": "bonds-first"})
    figures = projected(policy, 1, economy("lognormal", constants={"property_return": 0.2}))[0]
    np.testing.assert_allclose(figures["fund_return"][1], 0.04)
