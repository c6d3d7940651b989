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
    assert borrowed["lines.long-tail.reserves"] == "46600"
    assert "lines.long-tail.premium" not in borrowed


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


def test_a_new_treaty_leaves_the_opening_reserves_alone_and_an_old_one_shares_them(insurer):
    line = {"loss_ratio": 0.75, "pattern": [1.0], "reserves": 1000, "reserve_pattern": [1.0]}

    def study(**treaty):
        cover = {"quota_share": {"share": 0.5, "commission": 0.25} | treaty}
        return insurer(32_768, reserve_deviation=0.1, **line, **cover)

    s = math.sqrt(math.log(1.01))
    exact = 1000 * math.expm1(stats.norm.isf(0.005) * s - s * s / 2)
    old = {"covers_reserves": True}
    for treaty, kept in ({}, 1), (old, 0.5), (old | {"earlier_share": 0.2}, 0.8):
        row = study(**treaty).capital(0.005).summary.iloc[0]
        assert abs(row["capital"] - kept * exact) < row["high"] - row["low"] < 0.1 * kept * exact
    silent, explicit = (study(**one)._run.variants[0].company.notes() for one in ({}, old))
    assert "taken to be new" in silent[0]
    assert explicit == ()


def test_treaties_apply_to_losses_with_their_superimposed_inflation(insurer):
    line = {"expense_ratio": 0, "pattern": [0.25] * 4, "reserves": 0, "superimposed_inflation": 0.1}

    def first_year(**keys):
        certain = {"company.risks.large_losses": False}
        return insurer(2, more=certain, **line, **keys).run().stored_path(0).iloc[1]

    capped = first_year(loss_ratio=0.9, stop_loss={"attachment": 0.8, "price": 0})
    assert capped["combined_ratio"] == pytest.approx(0.8)
    large = {"frequency": 2, "smallest": 5, "largest": 50, "shape": 2}
    layer = {"excess_of_loss": {"retention": 10, "loading": 0}}
    gross, net = (first_year(loss_ratio=0, large_losses=large | one) for one in ({}, layer))
    assert 100 - net["premium"] == pytest.approx(4.125, abs=5e-4)
    assert net["working_capital"] == pytest.approx(gross["working_capital"])


def test_the_reverse_stress_test_names_catastrophes(insurer):
    events = {"frequency": 0.05, "smallest": 100, "largest": 200, "shares": {"a": 1.0}}
    more = {"company.working_capital": 50, "company.catastrophes": events}
    more["stress.vary"] = {"company.working_capital": [60]}
    result = insurer(4096, more=more, loss_ratio=0.75, pattern=[1.0]).stress()
    row = result.tables["reverse"].set_index("series").loc["catastrophe_losses"]
    size = 100 * stats.truncpareto(1.8, 2).mean()
    assert row["at_failure"] == pytest.approx(size / 100 * 0.05 / -math.expm1(-0.05), rel=0.07)
    assert "In the year of failure, the mean for catastrophe losses is" in " ".join(result.notes)
