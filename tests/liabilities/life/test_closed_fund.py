"""The example, from its extract to each study's answer."""

import pytest

import modeloffice
from modeloffice import examples
from tests.helpers import RUNS


@pytest.fixture(scope="module")
def study():
    return modeloffice.load(RUNS / "closed-fund.toml", scenarios=256, changes={"years": 10})


def test_the_example_comes_with_its_extract(tmp_path):
    assert {file.suffix for file in examples.copy("closed-fund", tmp_path)} == {".toml", ".csv"}


def test_it_runs_to_a_report_and_replays_from_its_folder(study, tmp_path):
    study.run(tmp_path / "out")
    page = (tmp_path / "out/report.html").read_text("utf-8")
    for said in "The extract, by product and status", "Estate exhausted", "31 December 2025", "GBP":
        assert said in page
    stored = modeloffice.open_result(tmp_path / "out")
    replayed = stored.explain(3).accounts["estate"]
    assert replayed.tolist() == pytest.approx(stored.stored_path(3)["estate"].tolist())


def test_the_capital_that_it_needs_meets_the_target_when_it_is_put_back(study):
    needed = study.capital(0.05).summary["capital"].item()
    rerun = study.with_changes({"company.working_capital": needed}).run().summary
    chance = rerun.query("test == 'estate_exhausted'")["probability"].item()
    assert chance == pytest.approx(0.05, abs=1 / 256)


def test_a_smaller_cushion_distributes_more_and_more_equities_fail_more_often(study):
    def outcome(**changes):
        result = study.with_changes({f"company.{key}": one for key, one in changes.items()}).run()
        uplift = result.means.query("measure == 'total_uplift' and year == 10")["mean"].item()
        return uplift, result.summary.query("test == 'estate_exhausted'")["probability"].item()

    assert outcome(**{"estate.keep": 0.02})[0] > outcome()[0]
    assert outcome(**{"investment.rule": "constant-mix"})[1] > outcome()[1] + 0.2
