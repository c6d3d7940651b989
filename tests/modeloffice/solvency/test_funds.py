"""Whole funds: leakage, the intervals, the proxy, and a vendor's scenarios."""

import numpy as np
import pytest
from scipy import stats

import modeloffice
from modeloffice.studies.solvency import revaluation
from tests import markets
from tests.helpers import closed_fund
from tests.liabilities.life.extracts import write_extract
from tests.modeloffice.solvency.studies import (
    CONTRACTS,
    PRICES,
    QUICK,
    assert_near,
    items_of,
    study,
    today,
)

pytestmark = pytest.mark.slow

CREDIT = {"credit": {"spreads": {"AA": 0.006, "A": 0.009, "BBB": 0.014}}}


@pytest.fixture(scope="module")
def fund(tmp_path_factory):
    """The example's products and rules, on 120 policies."""
    write_extract(path := tmp_path_factory.mktemp("fund") / "extract.csv", 120)
    keys = closed_fund() | {"model": "life", "book": {"path": str(path)}, "assets": 1.4e6}
    keys["expenses"] = {"per_policy": 40, "overhead": 1200, "inflation": 0.03}
    return {key: one for key, one in keys.items() if key != "valuation_date"}


def assert_no_leak(result):
    rows = result.tables["leakage"].set_index("item")[["value", "low", "high"]]
    assert_near(rows, "leakage", 0)
    assert_near(rows, "plain_leakage", 0)
    assert rows.loc["leakage"].abs().max() < 0.001 * rows["value"]["assets"]


def test_a_fund_with_everything_leaks_nothing(tmp_path, fund):
    sold = {"product": "WPE", "policies": 5, "entry_age": 40, "term": 20, "premium": 500}
    sold["terms"] = {"sum_assured": 10_000}
    company = fund | {
        "mix": {"equity": 0.3, "property": 0.1, "bond_10": 0.4, "a_bond_10": 0.2},
        "bonds": {"ladder": {"3": 1e5, "12": 2e5}, "rating": "BBB", "dealing_cost": 0.01},
        "investment": {"rule": "match-duration"},
        "shareholders_share": 0.1,
        "surrenders": {"yield_rise": 10},
    }
    economy = {"model": "wilkie", **CREDIT}
    solvency = {"curve": markets.curve(tmp_path, PRICES), "regime": "uk"}
    result = study(tmp_path, company, economy, solvency, scenarios=2048).solvency(horizon=0)
    assert_no_leak(result)
    found = items_of(result)["value"]
    parts = result.tables["best_estimate"].groupby("item")["value"].sum()
    assert parts.to_dict() == pytest.approx(found[parts.index].to_dict())
    assert 0 < found["net_equity"] < found["equity"]
    assert 0 < found["net_spread"] < found["spread"]
    assert found["scr"] == pytest.approx(found["net_bscr"] + found["operational"])

    company["new_business"] = {"years": 5, "classes": {"new": sold}}
    selling = today(tmp_path, company, economy, solvency, scenarios=2048)
    assert_near(selling, "best_estimate", found["best_estimate"], 1e-3 * found["best_estimate"])


def test_hardys_office_leaks_nothing_and_has_a_proxy(tmp_path):
    company = {"model": "with-profits", "equity_noise": {"mu": 0.01, "tau": 0.03}}
    company["asset_shares"] = {"smoothing": 0.3, "equity_return": "systematic"}
    # Its noisy equities need more than the default, with which year 2 is reported as not fit.
    sizes = {"check_states": 8, "fit_scenarios": 8192}
    result = study(tmp_path, company, solvency=sizes, years=2, scenarios=2048).solvency()
    assert_no_leak(result)
    found = items_of(result)["value"]
    assert found["guarantees"] > 0
    assert found["provisions_adjustment"] < 0 < found["mortality"]
    assert all(one["is_fit"] for one in result.manifest["proxy_checks"])


def test_leakage_is_seen_when_the_accounts_make_money(tmp_path):
    (file := tmp_path / "leaky.py").write_text(
        CONTRACTS.read_text().replace(
            "held * (1 + returns[year])", "held * (1.001 + returns[year])"
        )
    )
    company = {"model": f"{file}:Participating", "crediting": "compulsory", "term": 10}
    result = study(tmp_path, company | {"assets": 110, "account": 100}).solvency(horizon=0)
    assert any("The leakage test fails" in note for note in result.notes)


def test_the_intervals_cover_as_they_should(tmp_path, fund):
    exact, seeds = today(tmp_path, fund, scenarios=40_000, seed=999)["value"], range(40)
    runs = [today(tmp_path, fund, scenarios=512, seed=seed) for seed in seeds]
    for item in "best_estimate", "scr":
        value, low, high = np.array([one.loc[item] for one in runs]).T
        misses = np.count_nonzero((low > exact[item]) | (high < exact[item]))
        assert misses <= stats.binom.ppf(0.999, len(seeds), 0.05)
        # Nor are they too wide.
        assert value.std(ddof=1) / np.mean((high - low) / 4) == pytest.approx(1, abs=0.4)


def test_the_proxy_is_close_and_rules_see_it(tmp_path, fund):
    rule = tmp_path / "rules.py"
    rule.write_text(
        "def bonus(state):\n    return 0.01 if state.solvency_ratio > 1.2 else 0.005\n"
        "def estate(state):\n"
        "    return min(0.2 * max(state.own_funds - 2 * state.scr, 0) / state.uplift_cost, 0.1)\n"
    )
    company = {key: one for key, one in fund.items() if key not in ("bonus", "estate")} | {
        "bonus": {"rule": f"{rule}:bonus"},
        "estate": {"rule": f"{rule}:estate"},
        "investment": {"rule": "by-solvency", "switch_below": 1.5, "all_out_at": 0.0},
    }
    asked = {"solvency": {"surplus_funds": True}, "years": 2, "scenarios": 6000, "paths": 6000}
    result = study(tmp_path, company, **asked).run()
    for check in result.manifest["proxy_checks"]:
        assert check["own_funds"]["error"] < 0.05 * check["opening_scr"]
    paths = result.paths.query("year > 0")
    weak, strong = (paths.query(f"solvency_ratio {side}") for side in ("< 1", "> 2.1"))
    assert len(weak) > 10
    assert len(strong) > 10
    assert weak["equity_share"].max() < 0.27 == pytest.approx(strong["equity_share"].median())
    assert weak["bonus_rate"].median() < strong["bonus_rate"].median()
    assert weak["distributed"].max() == 0 < strong["distributed"].median()


def test_a_vendors_file_serves_as_well(tmp_path, fund):
    priced = {"model": "hull-white", "measure": "risk-neutral"}
    priced["curve"] = markets.curve(tmp_path, markets.reference_prices)
    priced["curve"]["terms"] = [1, 2, 3, 5, 7, 10, 15, 20, 30]
    (empty := tmp_path / "none.toml").write_text("")
    alone = {"economy": priced, "years": 90, "scenarios": 3000, "antithetic": True, "seed": 4}
    modeloffice.load(empty, changes=alone).write_scenarios(path := tmp_path / "vendor.parquet")
    file = {"model": "file", "path": str(path)}

    ours = today(tmp_path, fund, scenarios=3000)
    result = study(
        tmp_path, fund, solvency={"economy": file} | QUICK, scenarios=3000, years=1
    ).solvency()
    assert any("rebased" in note for note in result.notes)
    theirs = items_of(result)
    for item in "best_estimate", "guarantees", "net_interest", "net_equity", "scr":
        assert_near(theirs, item, ours["value"][item], 0.02 * ours["value"]["scr"])

    as_economy = study(tmp_path, fund, file, scenarios=3000).solvency()
    assert_no_leak(as_economy)
    assert "one_year_var" not in items_of(as_economy).index
    expected = today(tmp_path, fund, priced, scenarios=3000)["value"]
    assert_near(
        items_of(as_economy), "best_estimate", expected["best_estimate"], 0.02 * expected["scr"]
    )


def test_a_valuation_that_is_cut_short_says_so(tmp_path, fund):
    whole = today(tmp_path, fund)["value"]
    result = study(tmp_path, fund, solvency={"years": 40}).solvency(horizon=0)
    assert_no_leak(result)
    assert items_of(result)["value"]["best_estimate"] == pytest.approx(
        whole["best_estimate"], rel=0.01
    )
    assert any("stop after 40 years" in note for note in result.notes)


def test_a_group_that_a_stress_hardly_moves_is_named():
    noise = np.random.default_rng(1).normal(size=128)
    noise -= noise.mean()
    changes = {"clear": noise + 1, "close": noise + 0.1, "untouched": 1e-12 * noise + 1e-13}
    found = {
        f"pilot {name}": revaluation.Found({"by_group": {g: k * one for g, one in changes.items()}})
        for k, name in enumerate(("base", "mortality"))
    }
    assert revaluation._close_calls(found, ["mortality"], 1e-9) == ["close"]
