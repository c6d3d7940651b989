import math

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize, stats

import modeloffice
from modeloffice import InputError
from tests.helpers import LOSSES, ONE_YEAR, RUNS, command

RECKLESS = """
def reckless(state):
    return state.working_capital + 1 if 60 < state.working_capital < 400 else 0.0
"""


@pytest.fixture
def one_year(run_file):
    return lambda **options: modeloffice.load(run_file(start=ONE_YEAR), **options)


def assert_within(row, name, exact, prefix=""):
    """Allow twice the 95% interval, which is four standard errors."""
    assert abs(row[name] - exact) < row[f"{prefix}high"] - row[f"{prefix}low"] < 0.1 * abs(exact)


def test_capital_var_and_tvar_match_their_closed_forms(one_year):
    result = one_year(scenarios=200_000).capital(0.005)
    worst = LOSSES.isf(0.005)
    assert_within(result.summary.iloc[0], "capital", worst / 1.04 - 80)
    ratios, risk = (result.tables[name].iloc[0] for name in ("capital_ratios", "one_year"))
    assert ratios["of_premium"] == pytest.approx(result.summary["capital"][0] / 100)
    assert_within(risk, "var", 10 - 90 * 1.04 + worst, "var_")
    assert_within(risk, "tvar", 10 - 90 * 1.04 + LOSSES.expect(lb=worst) / 0.005, "tvar_")


def test_a_deficit_target_matches_its_closed_form(one_year):
    changes = {"company.lines.a": {"pattern": [0, 1], "reserves": 0, "reserve_deviation": 0}}
    study = one_year(scenarios=200_000, changes=changes)

    def deficit(capital):
        due = (capital + 80) * 1.04**2
        return integrate.quad(LOSSES.sf, due, np.inf)[0] / 70 - 0.001

    assert_within(
        study.capital(deficit=0.001).summary.iloc[0], "capital", optimize.brentq(deficit, 0, 99)
    )


@pytest.mark.parametrize(
    ("name", "variant", "test", "horizon"),
    [
        ("own-rule", None, "insolvent", None),
        ("benchmark", None, "in_trouble", 10),
        ("multi-line", "both", "in_trouble", 5),
        ("ranne", "many-equities", "insolvent", None),
        ("guarantee", "shares-first", "guarantee_missed", None),
    ],
)
def test_the_capital_found_gives_the_target_with_a_new_seed(name, variant, test, horizon):
    path = RUNS / f"{name}.toml"
    variant = variant or modeloffice.load(path).variants[-1]
    study = modeloffice.load(path, scenarios=12_000, variants=variant)
    found = study.capital(0.01, test=test, horizon=horizon).summary.iloc[0]
    ruin = study.with_changes({"seed": 9, "company.working_capital": found["capital"]}).run().ruin
    chance = ruin.set_index(["test", "year"])["probability"][test, found["horizon"]]
    assert chance == pytest.approx(0.01, abs=3.5 * math.sqrt(2 * 0.01 / 12_000))


@pytest.mark.parametrize("antithetic", [False, True])
@pytest.mark.slow
def test_intervals_cover_the_truth_about_95_times_in_100(one_year, antithetic):
    study, seeds = one_year(changes={"antithetic": antithetic, "paths": 0}), 200
    truths = {"ruin": LOSSES.sf(93.6), "capital": LOSSES.isf(0.05) / 1.04 - 80, "mean": 23.6}
    truths |= {level: 93.6 - LOSSES.isf(level / 100) for level in (5, 30)}
    covered = pd.Series(0, list(truths))
    for seed in range(seeds):
        own = study.with_changes({"seed": seed})
        result = own.run(workers=1)
        last = "measure == 'working_capital' and year == 1"
        rows = dict(result.percentiles.query(last).set_index("percentile").iterrows())
        rows |= {"ruin": result.summary.iloc[0], "mean": result.means.query(last).iloc[0]}
        rows["capital"] = own.capital(0.05, workers=1).summary.iloc[0]
        covered += [rows[key]["low"] <= truth <= rows[key]["high"] for key, truth in truths.items()]
    low, high = stats.binom.interval(0.999, seeds, 0.95)
    assert covered.between(low, high).all(), covered


def test_a_curve_that_rises_gives_the_least_capital_and_says_so(run_file, tmp_path):
    (tmp_path / "rules.py").write_text(RECKLESS)
    changes = {"company.dividends.rule": f"{tmp_path / 'rules.py'}:reckless"}
    result = modeloffice.load(run_file(start=ONE_YEAR), scenarios=20_000, changes=changes).capital(
        0.1
    )
    assert result.tables["capital_ratios"]["risk_reached"][0] == pytest.approx(0.1, abs=0.002)
    assert result.summary["capital"][0] < 20
    assert "More capital raises the risk" in result.notes[0]


def test_a_target_out_of_reach_is_reported_and_left_empty(run_file, tmp_path):
    changes = {"years": 2, "company.dividends": {"rule": "excess-capital", "share": 1, "target": 0}}
    result = modeloffice.load(run_file(start=ONE_YEAR), changes=changes).capital(
        0.01, out=tmp_path / "o"
    )
    assert math.isnan(result.summary["capital"][0])
    assert "cannot be reached" in (tmp_path / "o/report.html").read_text("utf-8")


def test_a_target_met_at_once_gives_the_opening_margin(one_year):
    study = one_year(
        changes={"company.regulator.method": "premium-ratio", "company.lines.a.loss_ratio": 0.2}
    )
    result = study.capital(0.01, test="in_trouble")
    assert result.summary["capital"][0] == pytest.approx(100 / 1.05 / 3)
    assert "least capital that passes" in result.notes[0]


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"ruin": 0.001}, "2,048 are too few to see a chance of 0.001. Use at least 4,000"),
        ({"ruin": 5}, "--ruin: capital.ruin: must be below 0.5"),
        ({}, "capital.ruin: is missing"),
        ({"ruin": 0.1, "deficit": 0.1}, "Give one"),
        ({"ruin": 0.1, "horizon": 2}, "is beyond the run's 1 years"),
        ({"ruin": 0.1, "test": "insolvant"}, "Did you mean 'insolvent'"),
    ],
)
def test_a_bad_question_is_refused(one_year, asked, message):
    with pytest.raises(InputError, match=message):
        one_year().capital(**asked)


def test_the_folder_holds_the_answer_and_asks_the_question_again(run_file, tmp_path):
    done = command(
        "capital", run_file(start=ONE_YEAR), "--ruin=0.05", "--workers=1", "--out", tmp_path / "a"
    )
    assert done.returncode == 0, done.stderr
    stored = modeloffice.open_result(tmp_path / "a")
    assert list(stored.summary) == [
        "variant",
        "test",
        "horizon",
        "target",
        "capital",
        "low",
        "high",
    ]
    assert stored.summary.equals(
        modeloffice.load(tmp_path / "a/run.toml").capital(workers=2).summary
    )
    assert len(stored.charts()) == 3
