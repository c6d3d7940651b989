"""Small P&C insurers with no interest or inflation, whose answers have closed forms."""

import math

import numpy as np
import pytest
from scipy import optimize, stats

import modeloffice
from modeloffice.report import run_charts

FLAT = """years = 1
[economy]
model = "lognormal"
median = 0.0
sigma = 0.2
constants = { inflation = 0.0, long_yield = 0.0, short_rate = 0.0 }
[company]
model = "general"
expected_inflation = 0.0
mix = { cash = 1.0 }
"""
LINE = {"premium": 100, "loss_ratio": 0.7, "expense_ratio": 0.25, "pattern": [0.5, 0.3, 0.2]}


@pytest.fixture
def insurer(run_file):
    def with_line(scenarios, name="a", more=None, **keys):
        changes = {f"company.lines.{name}": LINE | keys, "scenarios": scenarios} | (more or {})
        return modeloffice.load(run_file(start=FLAT), changes=changes)

    return with_line


def test_an_asset_factor_is_over_all_that_is_invested_the_premium_included(insurer):
    line = {"premium": 250, "loss_ratio": 0.8, "expense_ratio": 0.2, "pattern": [1.0]}
    asked = {"rbc": {"assets": ["equity"], "mixes": 1}}
    result = insurer(32_768, more=asked, reserves=100, reserve_pattern=[1.0], **line).rbc(0.01)
    fall = 1 - math.exp(0.2 * stats.norm.ppf(0.01))
    alone, moved = (result.tables[n].set_index("asset").loc["equity"] for n in ("rbc", "marginal"))
    assert abs(alone["factor"] - fall) < alone["high"] - alone["low"] < 0.015
    assert moved["marginal"] == pytest.approx(fall / (1 - 0.1 * fall), abs=0.015)
    assert result.tables["formula"]["error"].abs().max() < 0.005


@pytest.mark.parametrize("pattern", [[0, 1.0], [0.9, 0.1]])
def test_the_deficit_is_over_the_expected_losses_however_fast_they_are_paid(insurer, pattern):
    line = {"loss_ratio": 1.0, "expense_ratio": 0, "loss_deviation": 0.2, "reserves": 0}
    row = insurer(32_768, pattern=pattern, **line).capital(deficit=0.01).summary.iloc[0]
    s, normal = math.sqrt(math.log(1.04)), stats.norm.cdf

    def excess(k):
        return normal(s / 2 - math.log(k) / s) - k * normal(-s / 2 - math.log(k) / s) - 0.01

    exact = 100 * (optimize.brentq(excess, 1, 3) - 1)
    assert abs(row["capital"] - exact) < row["high"] - row["low"] < 2


def test_the_curve_crosses_the_target_at_the_answer(insurer):
    line = {"loss_ratio": 0.75, "pattern": [1.0], "loss_deviation": 0.1}
    result = insurer(20_480, **line).capital(0.01)
    curve, answer = result.tables["curve"], result.summary["capital"].item()
    assert curve["capital"].is_monotonic_increasing
    assert np.interp(answer, curve["capital"], curve["risk"]) == pytest.approx(0.01)
    assert (curve[curve["capital"] < answer]["risk"] > 0.01).all()
    assert set(curve["scenarios"]) == {2048, 20_480}


def test_a_best_policy_that_is_over_its_limit_on_fresh_scenarios_says_so(insurer):
    more = {"seed": 3, "economy.median": 0.05, "company.basis": "run-off"}
    more |= {"company.working_capital": 20, "company.mix": {"equity": 0.1, "cash": 0.9}}
    more["optimise"] = {"ruin": 0.01, "trials": 24, "keys": {"company.mix.equity": [0.0, 1.0]}}
    line = {"premium": 0, "pattern": [1.0], "reserves": 100, "reserve_pattern": [1.0]}
    result = insurer(2048, more=more, **line).optimise()
    best = result.summary.iloc[-1]
    assert best["probability_low"] < 0.01 < best["probability"]
    assert "over the limit of 1.00%" in " ".join(result.notes)


def test_a_whole_line_takes_nothing_from_francis_and_a_part_of_one_says_what_it_takes(
    insurer, run_file
):
    for name in "liability", "long-tail":
        opening = insurer(2, name).run().stored_path(0)["liabilities"].iloc[0]
        assert opening == pytest.approx(70 * (0.5 / 1.05 + 0.2 / 1.05**2))
    changed = modeloffice.load(run_file("lines.long-tail.premium = 100", FLAT))
    borrowed = {one.key: one.value for one in changed._run.variants[0].company.stand_ins()}
    assert borrowed["lines.long-tail.reserves"] == "46600.0"
    assert modeloffice.load(run_file(start=FLAT))._run.variants[0].company.stand_ins() == ()


def test_a_new_company_and_a_small_guarantee_get_their_reports(insurer, run_file, tmp_path, caplog):
    new = insurer(100, more={"company.working_capital": 50}, reserves=0).run(tmp_path / "a")
    assert new.stored_path(0)["working_capital"].iloc[1] == pytest.approx(55)
    small = 'years = 20\nscenarios = 200\ncompany = { model = "single-policy", guarantee = 12 }'
    modeloffice.load(run_file(start=small)).run(tmp_path / "b")
    assert "could not be made" not in caplog.text
    assert all("<img" in (tmp_path / name / "report.html").read_text("utf-8") for name in "ab")


def test_a_fault_in_drawing_does_not_cost_the_tables(insurer, tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(run_charts, "draw_fan", lambda *_: 1 / 0)
    result = insurer(100).run(tmp_path / "out")
    assert modeloffice.open_result(tmp_path / "out").ruin.equals(result.ruin)
    for text in caplog.text, (tmp_path / "out/report.html").read_text("utf-8"):
        assert "could not be made (ZeroDivisionError" in text


def test_an_opening_dividend_yield_that_builds_in_a_crash_is_noted(run_file):
    def notes(dividend_yield):
        start = {"inflation": 0.03, "dividend_yield": dividend_yield}
        wilkie = {"economy": {"model": "wilkie", "basis": "us-1992", "start": start}}
        text = 'years = 2\nscenarios = 9\ncompany.model = "general"'
        study = modeloffice.load(run_file(start=text), changes=wilkie)
        return [note["text"] for note in study.run().manifest["company_notes"]]

    (note,) = notes(0.013)
    for said in (
        "economy.start.dividend_yield is 1.30%",
        "towards 4.36%",
        "by -30% in year 1",
        "YMU",
    ):
        assert said in note
    assert notes(0.042) == []
