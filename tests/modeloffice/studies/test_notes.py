"""Where an answer rests on something that the user might not expect, the result says so."""

from pathlib import Path

import pytest

import modeloffice
from tests.liabilities.test_known_figures import PAID, triangle_file
from tests.modeloffice.studies.test_known_answers import FLAT, LINE

EVENTS = {"frequency": 0.1, "smallest": 20, "largest": 200, "shares": {"a": 1.0}}
RISKY = LINE | {"loss_deviation": 0.2}


@pytest.fixture
def insurer(run_file):
    def with_keys(line=RISKY, **changes):
        changes = {"company.lines.a": line, "scenarios": 2048} | changes
        return modeloffice.load(run_file(start=FLAT), changes=changes)

    return with_keys


def company_of(study):
    return study._run.variants[0].company


def test_a_key_that_changes_nothing_is_named(insurer):
    idle, live = "company.lines.a.premium_factor", "company.lines.a.loss_ratio"
    said = " ".join(insurer(**{"stress.vary": {idle: [0.1, 0.3], live: [0.8]}}).stress().notes)
    assert f"No value tried for {idle}" in said
    assert live not in said
    search = {"ruin": 0.5, "trials": 8, "keys": {idle: [0.1, 0.3]}}
    assert "none is best" in " ".join(insurer(optimise=search).optimise().notes)


def test_factors_are_for_the_mix_that_the_rule_holds_and_say_so(insurer):
    rule = {"company.investment": {"rule": "constant-mix", "equities": 0.3}}
    said = " ".join(insurer(rbc={"assets": ["equity"], "mixes": 0}, **rule).rbc(0.05).notes)
    assert "the rule 'constant-mix' is set aside" in said
    assert "30%" in said


def test_large_losses_on_top_of_a_triangles_loss_ratio_may_count_twice(insurer, tmp_path):
    path = tmp_path / "with-premium.csv"
    head, *rows = Path(triangle_file(tmp_path, PAID)).read_text("utf-8").splitlines()
    path.write_text("\n".join([f"{head},premium", *(f"{row},1800" for row in rows)]), "utf-8")
    line = {"premium": 1900, "expense_ratio": 0.25, "triangle": {"path": str(path)}}
    for own, is_noted in ({}, True), ({"loss_ratio": 0.6}, False):
        notes = company_of(insurer(line | own, **{"company.catastrophes": EVENTS})).notes()
        assert ("count twice" in " ".join(notes)) == is_noted


def test_a_risk_that_is_left_at_nothing_is_a_stand_in(insurer):
    keys = {one.key for one in company_of(insurer(**{"company.lines.b": LINE})).stand_ins()}
    assert {"lines.b.loss_deviation", "lines.a.reserve_deviation", "correlations"} <= keys
    assert "lines.a.loss_deviation" not in keys


def test_a_stop_loss_lowers_the_catastrophe_charge(insurer):
    def control_level(**cover):
        line = LINE | {"reserves": 0, "premium_factor": 0} | cover
        keys = {"company.catastrophes": EVENTS, "company.working_capital": 100}
        keys["company.regulator.asset_factors.cash"] = 0
        return 100 / insurer(line, **keys).run().stored_path(0)["rbc_ratio"].iloc[0]

    # Usual losses are 70, so a stop loss at 80 leaves the insurer 10 of any large event.
    assert control_level(stop_loss={"attachment": 0.8, "price": 0}) == pytest.approx(0.515 * 10)
    assert control_level() > 0.515 * 20


def test_pension_reserves_that_run_out_are_warned_of(run_file, caplog):
    pension = 'years = 30\nscenarios = 2\ncompany.model = "pension"'
    modeloffice.load(run_file(start=pension)).run()
    assert "run out" not in caplog.text
    modeloffice.load(run_file(start=pension), changes={"company.forecast.premiums": 1}).run()
    assert "reserves run out in about year" in caplog.text


def test_an_economy_that_cannot_be_stressed_says_so(insurer, tmp_path):
    table = insurer(scenarios=64).scenarios()
    table.to_csv(tmp_path / "vendor.csv", index=False)
    text = FLAT[FLAT.index("[company]") :]
    (tmp_path / "vendor.toml").write_text(f"years = 1\nscenarios = 64\n{text}", "utf-8")
    changes = {
        "economy": {"model": "file", "path": str(tmp_path / "vendor.csv")},
        "company.lines.a": RISKY,
    }
    result = modeloffice.load(tmp_path / "vendor.toml", changes=changes).stress()
    assert "cannot take the standard stress" in " ".join(result.notes)


@pytest.mark.parametrize("name", ["dividend_yield", "property_yield"])
def test_fim_notes_an_opening_yield_far_from_its_mean(run_file, name):
    def notes(start):
        changes = {"economy": {"model": "fim", "start": start}}
        return " ".join(
            modeloffice.load(run_file(), changes=changes)._run.variants[0].economy.notes()
        )

    assert f"economy.start.{name} is 1.00%" in notes({name: 0.01})
    assert notes({}) == ""


def test_a_deficit_that_rests_on_a_few_scenarios_has_no_upper_end(insurer, tmp_path):
    rare = insurer().capital(deficit=1e-5, out=tmp_path / "out")
    assert rare.summary["high"].isna().all()
    assert "likely to be too low" in " ".join(rare.notes)
    assert insurer().capital(deficit=0.01).notes == []


@pytest.mark.parametrize(("model", "recovers"), [("wilkie", True), ("lognormal", False)])
def test_a_crash_from_which_equities_recover_says_so(run_file, model, recovers):
    text = f'years = 8\nscenarios = 200\neconomy.model = "{model}"\ncompany.model = "pension"'
    notes = modeloffice.load(run_file(start=text)).stress().notes
    assert ("equities recover after a crash" in " ".join(notes)) == recovers


def test_wilkies_property_is_a_stand_in_for_those_who_hold_it(run_file):
    def listed(mix):
        text = 'years = 2\nscenarios = 2\neconomy.model = "wilkie"\ncompany.model = "general"'
        result = modeloffice.load(run_file(start=text), changes={"company.mix": mix}).run()
        return " ".join(row["key"] for row in result.manifest["stand_ins"])

    assert "economy.ZMU" in listed({"property": 0.2, "bond": 0.8})
    assert "economy.ZMU" not in listed({"equity": 0.2, "bond": 0.8})
