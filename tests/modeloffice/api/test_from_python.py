"""A dict, with DataFrames, functions and classes in it, against the same study from files."""

import math
import shutil
import tomllib

import numpy as np
import pandas as pd
import pytest

import modeloffice
from liabilities.general import GeneralInsurer
from modeloffice.contracts import Share, remembers
from modeloffice.readers import given_code, given_tables
from modeloffice.readers.standalone import NotStandalone, Standalone
from modeloffice.runfile import inputs
from strategies import investment
from tests.helpers import ONE_YEAR, RUNS, command
from tests.plugin import deposit_fund

FLOOR, STEPS = 0.05, np.array([0.1, 0.2])
RULE = """
def steer(state, most=0.4):
    return min(max(0.05, 2 * (state.assets / state.liabilities - 1) * 0.2), most)
"""


def _cushion(state):
    return 2 * (state.assets / state.liabilities - 1) * STEPS[1]


def steer(state, most: Share = 0.4):
    return min(max(FLOOR, _cushion(state)), most)


@remembers(years=0)
def ageing(state, memory):
    memory.years += 1
    return math.exp(-memory.years)


def insurer(**company):
    table = tomllib.loads(ONE_YEAR) | {"years": 3, "scenarios": 64}
    table["economy"]["sigma"] = 0.1
    table["company"] |= company
    return table


def test_a_dataframe_and_a_function_give_the_figures_of_the_files(tmp_path):
    for name in "closed-fund.toml", "closed-fund.csv":
        shutil.copy(RUNS / name, tmp_path)
    (tmp_path / "rules.py").write_text(RULE)
    changes = {"company.investment.rule": f"{tmp_path / 'rules.py'}:steer"}
    from_files = modeloffice.load(
        tmp_path / "closed-fund.toml", scenarios=64, changes=changes
    ).run()

    table = tomllib.loads((RUNS / "closed-fund.toml").read_text()) | {"scenarios": 64}
    dates = ["DOB", "START_DATE", "MATURITY_DATE"]
    frame = pd.read_csv(RUNS / "closed-fund.csv", dtype={"PRODUCT": "category"})
    frame[dates] = frame[dates].apply(pd.to_datetime, dayfirst=True)
    table["company"] |= {"book": {"path": frame}, "investment": {"rule": steer}}
    found = modeloffice.load(table).run(tmp_path / "out")
    pd.testing.assert_frame_equal(found.paths, from_files.paths, check_exact=True)
    assert found.paths["equity_share"].nunique() > 10
    assert table["company"]["book"]["path"] is frame

    done = command("explain", tmp_path / "out", "--scenario", 5, "--csv")
    assert done.returncode == 0, done.stderr
    assert found.manifest["not_kept"] == []


def test_a_triangle_may_have_its_origins_as_the_index():
    frame = pd.read_csv(RUNS / "motor-paid.csv").drop(columns="premium").set_index("origin")
    frame.columns = frame.columns.astype(int)
    from_file = modeloffice.read("triangle", RUNS / "motor-paid.csv")
    pd.testing.assert_frame_equal(modeloffice.read("triangle", frame), from_file)


def test_a_large_dataframe_is_still_kept(monkeypatch):
    monkeypatch.setattr(inputs, "LARGEST_TEXT", 100)
    ours = given_tables.as_path(pd.read_csv(RUNS / "curve.csv"), "curve")
    kept = inputs.gather([{"a": {"path": str(ours)}, "b": {"path": str(RUNS / "curve.csv")}}])
    assert [one.content is not None for one in kept.values()] == [True, False]


def test_a_class_is_a_model_and_its_result_replays_elsewhere(tmp_path):
    table = {"scenarios": 20, "years": 3, "economy": {"model": deposit_fund.Coin}}
    modeloffice.load(table | {"company": {"model": deposit_fund.DepositFund}}).run(tmp_path / "out")
    assert command("explain", tmp_path / "out", "--scenario", 1).returncode == 0


def test_what_is_installed_keeps_its_name():
    table = insurer(model=GeneralInsurer, investment={"rule": investment.constant_mix})
    company = tomllib.loads(modeloffice.load(table).check())["company"]
    assert (company["model"], company["investment"]["rule"]) == ("general", "constant-mix")


@pytest.mark.slow
def test_a_closure_and_a_memory_are_saved_with_their_values():
    def fixed_at(share):
        def rule(state):
            return share

        return rule

    for rule, share in (fixed_at(0.3), 0.3), (fixed_at(0.6), 0.6), (ageing, math.exp(-1)):
        result = modeloffice.load(insurer(investment={"rule": rule})).run()
        assert result.manifest["not_kept"] == []
        assert result.explain(0).accounts["equity_share"][0] == pytest.approx(share)


@pytest.mark.slow
def test_a_lambda_runs_and_its_result_says_that_it_cannot_be_replayed(tmp_path):
    for rule, share in (lambda state: 0.25, 0.25), (lambda state: 0.5, 0.5):
        result = modeloffice.load(insurer(investment={"rule": rule})).run(tmp_path / "out")
        assert result.explain(0).accounts["equity_share"][0] == share
    assert "cannot be replayed" in (tmp_path / "out/report.html").read_text("utf-8")
    done = command("explain", tmp_path / "out", "--scenario", 0)
    assert done.returncode == 2
    assert "cannot be saved, as it is a lambda" in done.stderr
    assert command("explain", tmp_path / "out", "--scenario", 0, "--stored").returncode == 0


def test_code_that_differs_from_its_source_is_not_saved_as_that_source():
    source, edited = Standalone("steer", steer), {}
    exec(source.text, edited)
    source.check(edited)
    exec(source.text.replace("- 1)", "+ 1)"), edited)
    with pytest.raises(NotStandalone, match="_cushion is no longer"):
        source.check(edited)


def test_a_default_from_an_enclosing_function_is_not_taken_from_elsewhere():
    def made(FLOOR):
        def rule(state, least=FLOOR):
            return least

        return rule

    path = given_code.as_reference(made(0.9)).rpartition(":")[0]
    with open(path) as file:  # noqa: PTH123
        assert file.read().startswith(given_code.NOT_KEPT)


def test_a_dataframe_in_the_wrong_place_is_named():
    with pytest.raises(modeloffice.InputError, match=r"the dict: company.book: .* the key path"):
        modeloffice.load({"company": {"model": "life", "book": pd.DataFrame({"a": [1]})}})
