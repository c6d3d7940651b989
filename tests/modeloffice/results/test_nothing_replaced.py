"""No command costs the user a file, an edit, or the work that it has done."""

import os
import re
import shutil
import signal
import subprocess
import sys
import time

import openpyxl
import pytest

import modeloffice
from modeloffice import InputError
from modeloffice.compiled import disk_cache
from modeloffice.engine import checkpoints, jobs, memory
from modeloffice.results import drafts
from tests.helpers import ONE_YEAR, ROOT, command
from tests.modeloffice.engine.test_nothing_lost import stop_after
from tests.modeloffice.readers.test_history import market

pytestmark = pytest.mark.slow

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="It needs signals and ulimit")
WILKIE = 'years = 3\nscenarios = 20\neconomy.model = "wilkie"\n'


@pytest.fixture
def study(run_file):
    return modeloffice.load(run_file(start=ONE_YEAR))


@pytest.mark.parametrize("name", ["results.xlsx", "report.html", "run.toml", "manifest.json"])
def test_an_edited_file_of_a_result_is_kept(study, tmp_path, name):
    study.run(out := tmp_path / "out")
    study.run(out)
    edit = (out / name).read_bytes().replace(b'"title": "', b'"title": "Our ') + b"\n"
    (out / name).write_bytes(edit)
    with pytest.raises(InputError, match=f"holds {name}, which has been edited"):
        study.run(out)
    assert (out / name).read_bytes() == edit


def test_a_result_of_the_first_release_is_replaced_unless_a_file_is_newer(study, tmp_path):
    out = shutil.copytree(ROOT / "tests/promises/format-1/result", tmp_path / "out")
    for path in out.rglob("*"):
        os.utime(path, (1e9, 1e9 + 60 * (path.name == "ruin.csv")))
    with pytest.raises(InputError, match=r"ruin\.csv, which has been edited"):
        study.run(out)
    (out / "ruin.csv").unlink()
    assert study.run(out).variants == modeloffice.open_result(out).variants


@pytest.mark.parametrize("name", ["uk.html", "uk.toml", "s.html", "s.xlsx", "s.csv"])
def test_a_single_file_is_replaced_only_if_it_is_ours_and_unedited(run_file, tmp_path, name):
    study, path = modeloffice.load(run_file(start=WILKIE)), tmp_path / name
    if name.startswith("uk"):
        fit = modeloffice.fit("wilkie", market()[0].rename(columns={"cpi": "prices"}))
    writers = {"s.csv": study.write_scenarios}

    def write():
        if name.startswith("uk"):
            return fit.save(tmp_path / "uk.toml")
        return writers.get(name, study.summarise_scenarios)(path)

    write(), write()
    for content in path.read_bytes() + b" ", b"The user's own":
        path.write_bytes(content)
        with pytest.raises(InputError, match=f"{name}: already exists"):
            write()
        assert path.read_bytes() == content


def test_explain_names_python_files_before_it_runs_them_and_can_refuse(run_file, tmp_path):
    rule = 'import sys\nprint("it ran", file=sys.stderr)\ndef half(state):\n    return 0.5\n'
    (tmp_path / "loud.py").write_text(rule, "utf-8")
    path = run_file('[company.investment]\nrule = "loud.py:half"', ONE_YEAR)
    modeloffice.load(path, scenarios=2).run(tmp_path / "sent")
    asked = "explain", tmp_path / "sent", "--scenario", 0
    assert re.search(r"(?s)runs Python code from \S+loud\.py.*it ran", command(*asked).stderr)
    refused = command(*asked, "--no-code")
    assert (refused.returncode, "loud.py" in refused.stderr, "it ran" in refused.stderr) == (
        2,
        True,
        False,
    )
    assert command(*asked, "--no-code", "--stored").stderr == ""


def test_a_sheet_may_be_named_with_emoji(run_file, tmp_path):
    variants = f'[variants.base]\n[variants."{"📈 " * 20}high"]\neconomy.QMU = 0.07'
    modeloffice.load(run_file(variants, WILKIE)).summarise_scenarios(tmp_path / "r.xlsx")
    names = openpyxl.load_workbook(tmp_path / "r.xlsx").sheetnames
    assert any("📈" in name for name in names)
    assert max(len(name.encode("utf-16-le")) for name in names) <= 62


def test_a_damaged_cache_mends_itself(run_file, tmp_path):
    asked = "scenarios", run_file(start='years = 2\nscenarios = 2\neconomy.model = "lognormal"')
    own = {"env": os.environ | {"MODELOFFICE_CACHE": str(tmp_path / "cache")}}
    command(*asked, "--out", tmp_path / "a.csv", **own)
    for pattern in "*.nbi", "*.nbc":
        for file in (tmp_path / "cache").rglob(pattern):
            file.write_bytes(file.read_bytes()[: 40 * (pattern == "*.nbc")])
        assert "Compiling" in command(*asked, "--out", tmp_path / "a.csv", **own).stderr
    done = command(*asked, "--out", tmp_path / "a.csv", **own)
    assert (done.returncode, "Compiling" in done.stderr) == (0, False)


def test_numba_without_its_private_names_loses_only_the_safeguards():
    disk_cache.safeguard(bare := object())
    assert not disk_cache.load(bare, ())


def test_a_dead_runs_draft_is_removed_and_a_live_ones_is_not(study, tmp_path):
    out = tmp_path / "out"
    making = (
        "import sys, pathlib; from modeloffice.results.drafts import beside\n"
        "out = pathlib.Path(sys.argv[1]); beside(out, 'draft').mkdir()\n"
        "out.rename(beside(out, 'earlier'))"
    )
    study.run(out)
    subprocess.run([sys.executable, "-c", making, out], check=True)
    (live := drafts.beside(out, "draft")).mkdir()
    drafts.clear_dead(out)
    assert modeloffice.open_result(out).variants
    (tmp_path / ".out.draft-0123abcd").mkdir()
    study.run(out)
    assert list(tmp_path.glob(".out*")) == [live]


@pytest.fixture
def started():
    processes = []

    def start(*arguments):
        # Tests that run in the background inherit a signal that is ignored.
        code = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        line = [sys.executable, "-c", f"{code}from modeloffice.cli import main; main()"]
        options = {"stderr": subprocess.PIPE, "text": True, "start_new_session": True}
        processes.append(subprocess.Popen([*line, *map(str, arguments)], **options))
        return processes[-1]

    yield start
    for process in processes:
        process.kill()
        process.communicate()


@on_linux
def test_being_told_to_stop_leaves_no_draft(started, run_file, tmp_path):
    process = started(
        "scenarios", run_file(start=WILKIE), "--scenarios=900000000", "--out", tmp_path / "s.csv"
    )
    while not list(tmp_path.glob(".s.csv*")) and process.poll() is None:
        time.sleep(0.01)
    process.terminate()
    assert "Stopped" in process.communicate(timeout=120)[1]
    assert not list(tmp_path.glob("*s.csv*"))


@on_linux
def test_ctrl_c_on_a_local_cluster_says_only_that_it_stopped(started, run_file, tmp_path):
    more = "--scenarios=900000000", "--cluster=local", "--workers=1"
    process = started("run", run_file(start=ONE_YEAR), "--out", tmp_path / "out", *more)
    next(line for line in process.stderr if "of 900,000,000" in line)
    os.killpg(process.pid, signal.SIGINT)
    said = [
        line
        for line in process.communicate(timeout=120)[1].splitlines()
        if "of 900,000,000" not in line
    ]
    assert [line[:8] for line in said] == ["Stopped."]


def classes(years):
    one = "{ gain = { mean = 0.03, deviation = 0.1 }, income = { mean = 0.03, deviation = 0.003 } }"
    listed = "".join(f"assets.fund{number} = {one}\n" for number in range(30))
    return f'years = {years}\nscenarios = 100\n[economy]\nmodel = "finnish-working-party"\n{listed}'


@on_linux
def test_a_run_too_large_is_refused_with_a_size_that_does_fit(run_file, tmp_path):
    def capped(years):
        line = f"{sys.executable} -m modeloffice scenarios {run_file(start=classes(years))}"
        line = f"ulimit -v 2500000; {line} --out {tmp_path / 's.parquet'} --workers 1"
        return subprocess.run(line, shell=True, capture_output=True, text=True)

    refused = capped(500)
    assert refused.returncode == 2
    assert capped(re.search(r"would fit with years = (\d+)", refused.stderr)[1]).returncode == 0


def test_too_many_kept_paths_are_refused_before_the_run(study, monkeypatch):
    monkeypatch.setattr(memory, "free", lambda: 1e9)
    with pytest.raises(InputError, match=r"would fit with paths = \d+\."):
        study.with_changes({"scenarios": 5_000_000, "paths": 5_000_000}).run()


def test_a_market_of_offices_needs_no_more_memory_for_more_of_them(run_file):
    def need(offices):
        keys = {
            "years": 500,
            "company.market.offices": offices,
            "company.sums_assured.random": False,
        }
        return memory._need(modeloffice.load(run_file(), changes=keys)._run, "run").total(1, 500, 0)

    assert need(100) < 1.1 * need(2)


@pytest.mark.parametrize(
    ("question", "asked"),
    [
        ("capital", {"ruin": 0.02}),
        ("rbc", {"ruin": 0.02}),
        ("stress", {}),
        ("optimise", {"keys": {"company.working_capital": [5, 50]}, "ruin": 0.1}),
        ("frontier", {}),
    ],
)
def test_a_stopped_study_continues_to_the_same_answer(
    study, tmp_path, monkeypatch, question, asked
):
    monkeypatch.setattr(checkpoints, "SECONDS_BETWEEN", 0)
    monkeypatch.setattr(checkpoints, "cache_root", lambda: tmp_path)
    worked, work = [], jobs.Threads.map
    monkeypatch.setattr(
        jobs.Threads, "map", lambda *given: (worked.append(1) or one for one in work(*given))
    )
    changes = {"scenarios": 8192, "economy.sigma": 0.2, "company.mix": {"cash": 0.8, "equity": 0.2}}
    ask = getattr(study.with_changes(changes), question)
    expected, in_all = ask(**asked), len(worked)
    with pytest.raises(KeyboardInterrupt):
        ask(**asked, out=tmp_path / "out", progress=stop_after(0.3))
    (journal,) = tmp_path.glob("unfinished/*/*.answers")
    journal.write_bytes(journal.read_bytes()[:-3])
    with pytest.raises(InputError, match="its inputs have changed"):
        study.with_changes(changes).capital(0.03, out=tmp_path / "out", resume=True)
    worked.clear()
    found = ask(**asked, out=tmp_path / "out", resume=True)
    assert len(worked) < 0.9 * in_all
    assert all(table.equals(found.tables[name]) for name, table in expected.tables.items())
    assert not journal.exists()
