import numpy as np
import pytest
from scipy import stats

import modeloffice
from modeloffice import InputError
from tests.helpers import LOSSES, OFFICE, ONE_YEAR, command

SAVER = """years = 1
scenarios = 40_000
economy = { model = "lognormal", median = 0.1, sigma = 0.2 }
[company]
model = "single-policy"
term = 1
guarantee = 0.9
mix = { equity = 0.2, cash = 0.8 }
"""


def test_each_case_is_the_run_with_that_change_and_is_paired(run_file, tmp_path):
    text = (
        "[stress.named.dear]\ncompany.lines.a.expense_ratio = "
        "0.25\n[stress.vary]\ncompany.working_capital = [5, 11]"
    )
    study = modeloffice.load(run_file(text, ONE_YEAR), scenarios=20_000)
    grid = {"company.working_capital": [0, 20], "company.lines.a.loss_ratio": [0.6, 0.7, 0.8]}
    rows = study.stress(grid=grid, out=tmp_path / "out").summary.set_index(["case", "setting"])
    assert len(rows) == 1 + 1 + 2 + 6
    direct = study.with_changes({"company.working_capital": 20, "company.lines.a.loss_ratio": 0.8})
    assert rows["probability"]["20", "0.8"] == direct.run().summary["probability"][0]
    small = rows.loc["company.working_capital", "11"]
    assert small["change_low"] < LOSSES.sf(91 * 1.04) - LOSSES.sf(93.6) < small["change_high"] < 0
    assert small["change_high"] - small["change_low"] < 0.4 * (
        small["probability_high"] - small["probability_low"]
    )
    assert rows["outcome_change"]["dear", ""] == pytest.approx(-5 * 1.04)
    assert (
        modeloffice.load(tmp_path / "out/run.toml")
        .stress()
        .summary.equals(study.stress(grid=grid).summary)
    )


def test_the_reverse_test_finds_the_tail_that_fails(run_file):
    study = modeloffice.load(
        run_file(start=SAVER), changes={"company.mix": {"equity": 1, "cash": 0}}
    )
    result = study.stress()
    row = result.tables["reverse"].set_index("series").loc["equity_return"]
    returns = stats.lognorm(0.2, loc=-1, scale=1.1)
    failing = returns.expect(ub=-0.1, conditional=True)
    assert row["at_failure"] == pytest.approx(failing, abs=0.003)
    assert row["gap"] == pytest.approx((failing - returns.mean()) / returns.std(), abs=0.03)
    assert list(result.summary["case"])[1:] == ["crash", "inflation", "rates-up", "rates-down"]


def test_the_command_takes_values_and_text(run_file, tmp_path):
    options = ["--vary", "economy.basis=uk-1995,uk-2010", "--grid", "company.bonus.share=0.1,0.2"]
    done = command("stress", run_file(start=OFFICE), *options, "--out", tmp_path / "out")
    assert done.returncode == 0, done.stderr
    stored = modeloffice.open_result(tmp_path / "out").summary
    assert list(stored["setting"] + stored["case"])[2:] == ["uk-2010economy.basis", "0.1", "0.2"]


def test_the_best_mix_is_where_the_limit_binds_and_is_checked_afresh(run_file, tmp_path):
    study = modeloffice.load(run_file("[optimise]\ntrials = 24", SAVER))
    result = study.optimise(
        {"company.mix.equity": (0, 1)}, maximise="assets", ruin=0.02, out=tmp_path / "o"
    )
    best = result.summary.set_index("policy").loc["best"]
    worst = 1.1 * np.exp(0.2 * stats.norm.ppf(0.02))
    assert best["company.mix.equity"] == pytest.approx(0.14 / (1.04 - worst), abs=0.015)
    mix = {"equity": best["company.mix.equity"], "cash": 1 - best["company.mix.equity"]}
    fresh = study.with_changes({"seed": 2, "company.mix": mix}).run()
    assert best["probability"] == fresh.summary["probability"][0]
    accounts = result.tables["accounts"].set_index("line")["change"]
    assert accounts["Investment return"] == pytest.approx(accounts["Assets"])
    assert "Premium" not in accounts
    edge = result.tables["trials"].query("on_frontier")
    assert edge["outcome"].is_monotonic_increasing
    assert edge["probability"].is_monotonic_increasing


def test_no_winner_is_named_when_none_meets_the_limit(run_file, tmp_path):
    study = modeloffice.load(run_file("[optimise]\ntrials = 8", SAVER), scenarios=2000)
    result = study.optimise({"company.mix.equity": (0.9, 1)}, ruin=0.001, out=tmp_path / "o")
    assert list(result.summary["policy"]) == ["base"]
    assert "No policy tried meets the limit" in result.notes[0]


def test_invalid_policies_are_passed_over_and_whole_numbers_stay_whole(run_file):
    keys = {"company.investment.all_out_at": (1.0, 1.5), "company.gilt_term": (5, 25)}
    result = modeloffice.load(run_file("[optimise]\ntrials = 12")).optimise(keys, ruin=1)
    assert result.tables["trials"]["company.gilt_term"].dtype.kind == "i"
    assert "were not valid" in result.notes[0]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"company.bonus.shar": (0, 1)}, "Did you mean 'share'"),
        ({"company.bonus.share": (0.3, 0.1)}, "0.3 is not below 0.1"),
        ({"company.bonus.rule": (0, 1)}, "is not a number"),
        ({"years": (1, 5)}, "only keys of economy and company"),
        ({}, "optimise.keys: is missing"),
    ],
)
def test_bad_keys_are_refused(run_file, keys, message):
    with pytest.raises(InputError, match=message):
        modeloffice.load(run_file()).optimise(keys)


def test_a_search_says_when_its_fresh_scenarios_have_the_same_markets(run_file, tmp_path):
    drawn = modeloffice.load(run_file(start=ONE_YEAR), changes={"economy.sigma": 0.1})
    drawn.write_scenarios(tmp_path / "s.parquet")
    filed = drawn.with_changes({"economy": {"model": "file", "path": tmp_path / "s.parquet"}})
    for study, is_same in (drawn, False), (filed, True):
        notes = study.optimise({"company.working_capital": (5, 30)}, maximise="assets").notes
        assert any("does not depend on the seed" in note for note in notes) == is_same


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("stress --vary company.tax.rate=0.1 --vary company.tax.rate=0.2", "is given twice"),
        ("capital --deficit 0.01 --test in_trouble", "does not apply to a deficit"),
    ],
)
def test_no_option_is_dropped_in_silence(run_file, tmp_path, arguments, message):
    done = command(*arguments.split(), run_file(start=ONE_YEAR), "--out", tmp_path / "out")
    assert (done.returncode, message in done.stderr) == (2, True)
