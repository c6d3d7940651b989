import math
import re
import tomllib

import numpy as np
import pytest
from scipy import stats

import modeloffice
from liabilities.general.year import total_charge
from modeloffice import InputError
from modeloffice.report.exhibits import parts
from tests.helpers import (
    BLOCK,
    RUNS,
    assert_covariance,
    assert_deviation,
    assert_mean,
    company,
    economy,
    informed,
    projected,
)
from tests.twins.general import Twin

MULTI_LINE = tomllib.loads((RUNS / "multi-line.toml").read_text("utf-8"))["company"]
RISKS = (
    "assets",
    "inflation",
    "superimposed_inflation",
    "attritional",
    "large_losses",
    "catastrophes",
    "reserves",
    "cycle",
)
PLAIN = {"premium": 100, "growth": 0, "loss_ratio": 0.7, "expense_ratio": 0.2, "pattern": [1]}
STEADY = {"short_rate": 0.04, "long_yield": 0.04, "inflation": 0.03}


TABLE_AND_LAYERS = {
    "path": str(RUNS / "windstorm.csv"),
    "shares": {"property": 0.8, "motor": 0.2},
    "excess_of_loss": [
        {"retention": 20, "limit": 30, "reinstatements": 1, "aggregate_deductible": 10},
        {"retention": 50, "limit": 99, "reinstatements": 2, "reinstatement_premium": 1.0},
        {"retention": 149, "share": 0.6},
    ],
}


def multi_line(**keys):
    return company(**MULTI_LINE | keys)


def steady(lines, years=3, **keys):
    """Project lines in an economy where everything yields 4%."""
    market = economy("lognormal", sigma=0, constants=STEADY)
    return projected(company("general", lines=lines, mix={"cash": 1}, **keys), years, market)[0]


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {
            "new_capital": {"rule": "restore"},
            "tax": {"rate": 0.3, "share_of_gains": 0.4, "losses_brought_forward": 50},
        },
        {"catastrophes": TABLE_AND_LAYERS},
        {"discount_yield": "curve", "investment": {"rule": "match-duration"}},
        {"basis": "run-off", "investment": {"rule": "match-duration"}},
        {"discounted": False, "regulator": {"method": "premium-ratio"}, "cycle": {"start": 0.1}},
        {
            "mix": {"equity": 0.2, "property": 0.2, "bond_7": 0.6},
            "investment": {"rule": "match-duration"},
        },
    ],
)
def test_the_kernel_equals_its_twin(keys):
    insurer = informed(multi_line(**keys))
    ours, series = projected(insurer, 14)
    for name, rows in Twin(insurer, 14).project(series, [BLOCK]).items():
        np.testing.assert_allclose(ours[name], rows, rtol=1e-8, atol=1e-7, err_msg=name)


def test_a_year_worked_by_hand():
    line = PLAIN | {
        "pattern": [0.5, 0.3, 0.2],
        "quota_share": {"share": 0.2, "commission": 0.25, "covers_reserves": True},
    }
    figures = steady(
        {"a": line}, working_capital=30, tax={"rate": 0.25, "losses_brought_forward": 2}
    )
    a = {name: rows[:, 0] for name, rows in figures.items()}
    owed = 0.8 * (35 / 1.04 + 14 / 1.04**2)
    before_tax = (owed + 30 + 80 - 15) * 1.04 - 56
    tax = 0.25 * (before_tax - owed - 30 - 2)
    assert a["liabilities"] == pytest.approx([owed] * 4)
    assert (a["tax"][1], a["assets"][1]) == pytest.approx((tax, before_tax - tax))
    assert a["combined_ratio"][1] == pytest.approx((56 + 15) / 80)
    charge = math.hypot(0.003 * a["assets"][1], 0.1 * 9.8, 0.15 * 39.2, 0.15 * 80)
    assert a["statutory_liabilities"][1] == pytest.approx(39.2 + 1.03 * charge)


def test_losses_are_carried_forward_until_profits_use_them():
    figures = steady(
        {"a": PLAIN}, 4, working_capital=0, tax={"rate": 0.5, "losses_brought_forward": 20}
    )
    first, second = 80 * 1.04 - 70, 80 * 1.04 - 70 + 0.04 * 13.2
    assert figures["tax"][1:3, 0] == pytest.approx([0, 0.5 * (first + second - 20)])


def test_the_one_year_ruin_probability_is_the_lognormal_tail(run_file):
    changes = {
        "economy": {"model": "lognormal", "sigma": 0, "constants": STEADY},
        "company": {"model": "general", "working_capital": 15, "mix": {"cash": 1}},
        "company.lines.a": PLAIN | {"loss_deviation": 0.25},
    }
    study = modeloffice.load(run_file(start="years = 1\nscenarios = 400_000"), changes=changes)
    spread = math.sqrt(math.log(1 + 0.25**2))
    expected = stats.lognorm.sf(95 * 1.04, spread, scale=70 * math.exp(-(spread**2) / 2))
    found = study.run().summary.set_index("test")["probability"]
    assert found["insolvent"] == pytest.approx(expected, abs=4 * math.sqrt(expected / 400_000))
    assert found["emerging_cost"] == found["insolvent"]


def test_gross_is_net_plus_ceded_on_every_path():
    def uncovered(table):
        kept = {
            k: v
            for k, v in table.items()
            if k not in ("excess_of_loss", "quota_share", "stop_loss")
        }
        return {key: uncovered(v) if isinstance(v, dict) else v for key, v in kept.items()}

    covered, bare = (
        projected(company(**keys), 12)[0] for keys in (MULTI_LINE, uncovered(MULTI_LINE))
    )
    assert (covered["ceded_paid"][1:] > 0).all()
    assert not bare["ceded_paid"][1:].any()
    np.testing.assert_allclose(covered["net_paid"] + covered["ceded_paid"], bare["net_paid"])
    np.testing.assert_allclose(
        (covered["premium"] + covered["ceded_premium"])[1:], bare["premium"][1:]
    )
    net_reserves = covered["liabilities"] + covered["discount"]
    np.testing.assert_allclose(net_reserves + covered["ceded_reserves"], bare["gross_reserves"])


def test_a_stop_loss_caps_the_net_loss_ratio_within_its_layer():
    line = PLAIN | {
        "loss_deviation": 0.4,
        "stop_loss": {"attachment": 0.9, "limit": 0.3, "price": 0.05},
    }
    figures = steady({"a": line})
    gross = figures["gross_paid"][1:]
    np.testing.assert_allclose(figures["ceded_paid"][1:], np.clip(gross - 90, 0, 30), atol=1e-12)
    np.testing.assert_allclose(figures["premium"], 95)


def test_lines_are_correlated_and_the_cycle_has_its_period():
    noisy = PLAIN | {"loss_deviation": 0.2}
    figures = steady(
        {"a": noisy, "b": noisy}, 60, correlations={"b": {"a": -0.5}}, cycle={"deviation": 0.1}
    )
    assert_deviation(figures["gross_paid"][1:], 70 * math.sqrt(2 * 0.04 + 2 * (1.04**-0.5 - 1)))
    rate = np.log(figures["gross_premium"] / 200)
    assert_deviation(rate[60], 0.1)
    assert_covariance(rate[60], rate[59], 0.01 * 1.6 * math.cos(2 * math.pi / 7) / 1.64)


def test_claims_follow_unexpected_and_superimposed_inflation():
    line = PLAIN | {"reserves": 50, "reserve_pattern": [0, 1], "superimposed_inflation": 0.02}
    figures = steady(
        {"a": line | {"inflation_passed": 0.5}}, basis="run-off", expected_inflation=0.01
    )
    assert figures["gross_reserves"][0, 0] == pytest.approx(50)
    assert figures["gross_paid"][1:, 0] == pytest.approx([0, 50 * 1.03 / 1.01, 0])


@pytest.mark.parametrize("risk", [None, *RISKS])
def test_each_risk_can_act_alone_about_the_expected_losses(risk):
    def closing(on):
        return projected(multi_line(risks={name: name == on for name in RISKS}), 5)[0]

    figures, expected = closing(risk), closing(None)["gross_incurred"][5, 0]
    assert (figures["assets"][5].std() > 1) == (risk is not None)
    if risk != "inflation":
        assert_mean(figures["gross_incurred"][5], expected, 1e-9)


def test_matching_duration_steadies_the_surplus():
    def spread(**keys):
        keys |= {"risks": {"inflation": False}, "mix": {"bond": 1}}
        figures = projected(company("general", **keys), 1, economy("fim"))[0]
        return (figures["assets"] - figures["liabilities"])[1].std()

    matched = {"investment": {"rule": "match-duration"}}
    one_yield = {"discount_yield": "long_yield", "bonds_on_curve": False}
    assert spread(**one_yield, **matched) < 0.1 * spread(**one_yield)
    # On a curve that can twist, one bond matches only one payment, and then it does so exactly.
    line = PLAIN | {"reserves": 700, "reserve_pattern": [0, 0, 0, 1]}
    alone = {"lines": {"a": line}, "basis": "run-off", "working_capital": 0}
    alone["discount_yield"] = "curve"
    assert spread(**alone, **matched) < 1e-9 * spread(**alone)


def test_the_naic_total_and_control_level():
    total = total_charge(6.0, 4.0, 18.0, 10.0, 55.0, 38.0, 12.0)
    rules = company("general").regulator
    assert total == pytest.approx(77.08, abs=0.005)
    assert rules.control_share * (1 + rules.operational) * total == pytest.approx(39.70, abs=0.005)


def test_the_catastrophe_charge_is_the_net_event_of_a_century():
    events = {"frequency": 0.5, "smallest": 10, "largest": 1e4, "shape": 1.5, "shares": {"a": 1}}
    event = stats.truncpareto(1.5, 1e3, scale=10).isf(-math.log(0.99) / 0.5)
    figures = steady(
        {"a": PLAIN}, catastrophes=events | {"excess_of_loss": {"retention": 20, "limit": 50}}
    )
    assert figures["catastrophe_charge"][0, 0] == pytest.approx(event - 50)


def test_the_expected_policyholder_deficit_of_normal_losses(run_file, tmp_path):
    # Inflation of a normal 20% makes the liabilities normal: mean 100, with assets of 130.
    shocks = 0.2 * stats.norm.ppf((np.arange(20_000) + 0.5) / 20_000)
    rows = "".join(f"{i},0,0\n{i},1,{shock}\n" for i, shock in enumerate(shocks))
    (tmp_path / "s.csv").write_text(f"scenario,year,inflation\n{rows}")
    constants = dict.fromkeys(("long_yield", "short_rate", "dividend_yield", "equity_return"), 0)
    changes = {
        "economy": {"model": "file", "path": tmp_path / "s.csv", "constants": constants},
        "company": {"model": "general", "working_capital": 30, "basis": "run-off"},
        "company.expected_inflation": 0,
        "company.mix": {"cash": 1},
        "company.lines.a": PLAIN | {"reserves": 100, "reserve_pattern": [0, 1]},
    }
    result = modeloffice.load(
        run_file(start="years = 1\nscenarios = 20_000"), changes=changes
    ).run()
    (table,) = parts(result, "ratio_of_means")
    assert table.columns[-1].values == pytest.approx([0.0058614], abs=3e-6)


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("mix.equity", 0.5, "company.mix: the weights sum to 1.2, not 1"),
        ("mix", {"equity": 0.2, "gold": 0.1}, "asset_factors.gold: is missing"),
        ("mix", {"equity": 0.2, "us_equity": 0.1}, "needs the series us_equity_return"),
        ("lines.motor.pattern", [0.4, 0.7, 1.0], "lines.motor.pattern: sums to 2.1, not 1"),
        ("lines.motor.loss_ratio", 70, "If you mean 70%, write 0.7"),
        ("lines.motor.large_losses.largest", 1, "largest: must be above smallest"),
        ("lines.marine.premium", 1, "lines.marine.loss_ratio: is missing"),
        ("correlations", {"motor": {"property": 0.9, "liability": 0.9}}, "impossible together"),
        ("correlations.motor.liabilty", 0.1, "Did you mean 'liability'"),
        ("correlations.liability.motor", 0.1, "give each pair once"),
        ("catastrophes.shares.motor", 0.5, "shares sum to 1.35, not 1"),
        ("catastrophes.shares.marine", 0.0, "is not a line"),
        ("lines.property.premium", 5, "is less than the line's excess-of-loss premiums"),
        ("discount_yield", "equity_return", "discount_yield: must name a yield"),
    ],
)
def test_bad_input_is_refused_by_name(key, value, message):
    with pytest.raises(InputError, match=re.escape(message)):
        modeloffice.load(RUNS / "multi-line.toml", changes={f"company.{key}": value})


def test_with_asset_risk_off_even_matched_bonds_earn_the_steady_return():
    risks = {"assets": False, "steady_return": 0.08}
    figures = projected(multi_line(risks=risks, investment={"rule": "match-duration"}), 2)[0]
    np.testing.assert_allclose(figures["fund_return"][1:], 0.08)


def test_capital_can_be_raised_in_run_off():
    insurer = company(
        "general", basis="run-off", working_capital=100, new_capital={"rule": "restore"}
    )
    assert projected(insurer, 1)[0]["new_capital"][1].max() > 1000
