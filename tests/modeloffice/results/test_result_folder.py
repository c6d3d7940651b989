import json
import shutil

import pandas as pd
import pytest

import modeloffice
from modeloffice import InputError, ReplayError
from modeloffice.contracts import BLOCK_SIZE
from modeloffice.results import table_files
from tests.helpers import OFFICE

RUN = (
    "paths = 20\n"
    + OFFICE.replace("200", str(BLOCK_SIZE + 50))
    + '[variants.NA]\n[variants.007]\ncompany.investment.rule = "rules/mine.py:half"\n'
)


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("source")
    (folder / "rules").mkdir()
    (folder / "rules/mine.py").write_text("def half(state): return 0.5\n")
    (folder / "run.toml").write_text(RUN)
    result = modeloffice.load(folder / "run.toml").run(folder / "out")
    shutil.rmtree(folder / "rules")
    return result, folder / "out"


@pytest.fixture
def moved(original, tmp_path):
    return shutil.copytree(original[1], tmp_path / "moved")


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_the_files_have_their_published_columns(moved):
    heads = {name: ",".join(pd.read_csv(moved / f"{name}.csv")) for name in ("ruin", "percentiles")}
    assert heads == {
        "ruin": "variant,test,year,probability,low,high",
        "percentiles": "variant,measure,year,percentile,value,low,high,count",
    }
    paths = pd.read_parquet(moved / "paths.parquet")
    assert list(paths.columns[:3]) == ["variant", "scenario", "year"]
    assert len(paths) == 2 * 20 * 9
    manifest = json.loads((moved / "manifest.json").read_text())
    assert set(manifest["inputs"]) == {"run.toml", "inputs/mine.py"}
    assert manifest["variants"][0]["limits_applied"]["company.reserve_floor"] > 0


def test_a_moved_folder_opens_whole(original, moved):
    opened = modeloffice.open_result(moved)
    for table in "ruin", "differences", "percentiles", "means", "worst", "assumptions", "paths":
        expected = getattr(original[0], table)
        pd.testing.assert_frame_equal(getattr(opened, table), expected, check_exact=True)


def test_its_run_file_gives_the_same_result(original, moved):
    again = modeloffice.load(moved / "run.toml").run()
    pd.testing.assert_frame_equal(again.percentiles, original[0].percentiles, check_exact=True)


def test_explain_equals_the_stored_path(moved):
    opened = modeloffice.open_result(moved)
    for variant, scenario in ("NA", 0), ("007", 19), ("007", opened.worst["scenario"].iloc[-1]):
        stored = opened.stored_path(scenario, variant)
        replayed = opened.explain(scenario, variant).accounts[stored.columns]
        pd.testing.assert_frame_equal(replayed, stored, check_exact=True, check_index_type=False)


def test_explain_replays_a_scenario_that_was_not_kept(moved):
    scenario = BLOCK_SIZE + 49
    everything = modeloffice.load(moved / "run.toml", changes={"paths": 10_000}).run()
    replayed = modeloffice.open_result(moved).explain(scenario).accounts
    assert replayed["assets"].tolist() == everything.stored_path(scenario)["assets"].tolist()
    with pytest.raises(InputError, match="must be from 0 to"):
        everything.explain(scenario + 1)


@pytest.mark.parametrize("scenario", [3, 500])
def test_explain_refuses_a_departure_and_says_why(moved, scenario):
    (moved / "inputs/mine.py").write_text("def half(state): return 0.51\n")
    opened = modeloffice.open_result(moved)
    with pytest.raises(ReplayError, match=r"equity_share is 0.51 .* inputs/mine.py has changed"):
        opened.explain(scenario, "007")
    assert (opened.stored_path(3, "007")["equity_share"] == 0.5).all()


def test_an_earlier_result_is_replaced(moved, run_file):
    modeloffice.load(run_file()).run(moved)
    assert modeloffice.open_result(moved).variants == ["base"]
    assert not (moved / "inputs").exists()


@pytest.mark.parametrize("name", ["notes.txt", "inputs/more.py"])
def test_nothing_else_is_replaced(moved, run_file, name):
    (moved / name).write_text("mine")
    before = contents(moved)
    with pytest.raises(InputError, match=f"holds {name}"):
        modeloffice.load(run_file()).run(moved, progress=lambda *_: pytest.fail("refused late"))
    assert contents(moved) == before


@pytest.mark.parametrize(
    ("fault", "raised"), [(OSError(28, "full"), InputError), (KeyboardInterrupt, KeyboardInterrupt)]
)
def test_a_failed_write_leaves_the_earlier_result(original, moved, monkeypatch, fault, raised):
    def fail(*_):
        raise fault

    before = contents(moved.parent)
    monkeypatch.setattr(table_files, "write_tables", fail)
    with pytest.raises(raised):
        original[0].save(moved)
    assert contents(moved.parent) == before


@pytest.mark.parametrize("suffix", [".parquet", ".csv", ".xlsx"])
def test_scenario_files(run_file, tmp_path, suffix):
    study, out = modeloffice.load(run_file(), scenarios=30), tmp_path / f"scenarios{suffix}"
    study.write_scenarios(out)
    read = {
        ".parquet": pd.read_parquet,
        ".csv": pd.read_csv,
        ".xlsx": (lambda file: pd.read_excel(file, engine="openpyxl")),
    }[suffix]
    pd.testing.assert_frame_equal(read(out), study.scenarios(), rtol=1e-12)
    replayed = study.run().explain(29).accounts["long_yield"]
    assert study.scenarios().query("scenario == 29")["long_yield"].tolist() == replayed.tolist()


def test_scenarios_refuses_what_it_cannot_write_whole(run_file, tmp_path):
    with pytest.raises(InputError, match="an Excel sheet holds"):
        modeloffice.load(run_file(), scenarios=200_000).write_scenarios(tmp_path / "s.xlsx")
    with pytest.raises(InputError, match="different economies"):
        modeloffice.load(run_file("[variants.a]\n[variants.b]\neconomy.QA = 0.1")).scenarios()
