import errno
import os
import shutil
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest

import modeloffice
from modeloffice import InputError
from modeloffice.engine import checkpoints, fingerprints, precision
from modeloffice.results import table_files
from modeloffice.tallies import failures
from tests.helpers import ONE_YEAR, command

VARIANTS = "[variants.a]\n[variants.b]\ncompany.working_capital = 20\n[variants.c]\n"
KILLED = """
import os, signal, sys, modeloffice
from modeloffice.engine import checkpoints
checkpoints.SECONDS_BETWEEN = 0.001
def die(done, total):
    if done > total / 2:
        os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))
modeloffice.load(sys.argv[1], scenarios=200_000).run(sys.argv[2], progress=die)
"""


def no_space(*_, **__):
    raise OSError(errno.ENOSPC, "full")


def stop_after(share):
    def progress(done, total):
        if done > share * total:
            raise KeyboardInterrupt

    return progress


@pytest.mark.parametrize(("scenarios", "antithetic"), [(30_000, True), (120_001, False)])
@pytest.mark.slow
def test_a_run_stopped_twice_ends_with_the_same_figures(
    run_file, tmp_path, monkeypatch, scenarios, antithetic
):
    study = modeloffice.load(
        run_file(VARIANTS, ONE_YEAR), scenarios=scenarios, changes={"antithetic": antithetic}
    )
    monkeypatch.setattr(checkpoints, "SECONDS_BETWEEN", 0)
    for share in 0.2, 0.8:
        with pytest.raises(KeyboardInterrupt):
            study.run(tmp_path / "out", resume=True, progress=stop_after(share))
    seen, expected = [], study.run()
    result = study.run(
        tmp_path / "out", resume=True, progress=lambda done, total: seen.append(done / total)
    )
    assert 0.7 < seen[2] <= 0.8 < seen[5]  # Each of the three variants says what it had done.
    assert result.manifest["variants"] == expected.manifest["variants"]
    for name, table in expected._tables.items():
        assert table.equals(result._tables[name]), name


@pytest.mark.slow
def test_a_killed_process_is_resumed_unless_its_inputs_have_changed(run_file, tmp_path):
    path, out = run_file(VARIANTS, ONE_YEAR), tmp_path / "out"
    assert subprocess.run([sys.executable, "-c", KILLED, path, out]).returncode != 0
    assert not out.exists()
    with pytest.raises(InputError, match=r"its inputs have changed: seed\."):
        modeloffice.load(path, scenarios=200_000, seed=2).run(out, resume=True)
    done = command("run", path, "--scenarios=200000", "--out", out, "--resume")
    assert "Variant 2 continues after" in done.stderr
    assert (
        modeloffice.open_result(out)
        .percentiles["value"]
        .equals(modeloffice.load(path, scenarios=200_000).run().percentiles["value"])
    )


def test_a_full_disk_is_seen_early_or_else_leaves_the_earlier_result(
    run_file, tmp_path, monkeypatch
):
    study, out = modeloffice.load(run_file(start=ONE_YEAR)), tmp_path / "out"
    study.run(out)
    earlier = (out / "manifest.json").read_bytes()

    monkeypatch.setattr(table_files, "write_tables", no_space)
    with pytest.raises(InputError, match="No space left"):
        study.run(out)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=1000))
    with pytest.raises(InputError, match=r"needs about .* MB, and its disk has 0"):
        study.run(out, progress=stop_after(0))
    assert (out / "manifest.json").read_bytes() == earlier
    assert sorted(file.name for file in tmp_path.iterdir()) == ["out", "run.toml"]


def test_two_processes_can_fill_one_empty_cache_with_different_signatures(tmp_path):
    def start(kind):
        script = (
            f"import numpy as n, modeloffice.compiled.steps as s; a = n.ones(3, '{kind}'); "
            "s.add(a, 2.0, a); print(a.sum())"
        )
        return subprocess.Popen(
            [sys.executable, "-c", script],
            env=os.environ | {"MODELOFFICE_CACHE": str(tmp_path)},
            stdout=subprocess.PIPE,
        )

    for _ in "cold", "warm":
        both = [start("f4"), start("f8")]
        assert [one.communicate()[0].strip() for one in both] == [b"9.0", b"9.0"]


@pytest.fixture
def stopped(run_file, tmp_path, monkeypatch):
    """A run that was stopped half way, and the folder of its checkpoints."""
    monkeypatch.setattr(checkpoints, "SECONDS_BETWEEN", 0)
    monkeypatch.setattr(checkpoints, "cache_root", lambda: tmp_path)
    study = modeloffice.load(run_file(start=ONE_YEAR), changes={"precision": 0.003})
    with pytest.raises(KeyboardInterrupt):
        study.run(tmp_path / "out", progress=stop_after(0.5))
    (folder,) = (tmp_path / "unfinished").iterdir()
    return study, folder


def test_a_resumed_run_knows_its_size_and_clears_up(stopped, tmp_path, monkeypatch):
    study, folder = stopped
    expected = study.run()
    monkeypatch.delattr(precision, "sized")
    assert study.run(tmp_path / "out", resume=True).means.equals(expected.means)
    assert not folder.exists()


def test_a_resume_names_the_assumption_or_the_code_that_changed(stopped, tmp_path, monkeypatch):
    study, _ = stopped
    with pytest.raises(InputError, match=r"have changed: company\.working_capital\."):
        study.with_changes({"company.working_capital": 11}).run(tmp_path / "out", resume=True)
    monkeypatch.setattr(fingerprints, "sources_hash", lambda name: "edited")
    with pytest.raises(InputError, match=r"have changed: the code of liabilities\.general"):
        study.run(tmp_path / "out", resume=True)


def test_progress_outlasts_a_forgotten_resume_and_a_full_disk(
    stopped, tmp_path, monkeypatch, caplog
):
    study, folder = stopped
    before = {file: file.read_bytes() for file in folder.iterdir()}
    with pytest.raises(KeyboardInterrupt):
        study.run(tmp_path / "out", progress=stop_after(0))
    assert "stop now and add --resume" in caplog.text
    monkeypatch.setattr(np, "savez", no_space)
    with pytest.raises(KeyboardInterrupt):
        study.run(tmp_path / "out", resume=True, progress=stop_after(0.9))
    assert "Progress cannot be kept" in caplog.text
    assert {file: file.read_bytes() for file in folder.iterdir()} == before


def test_a_damaged_checkpoint_is_named(stopped, tmp_path):
    study, folder = stopped
    next(folder.glob("*.npz")).write_bytes(b"")
    with pytest.raises(InputError, match="is damaged"):
        study.run(tmp_path / "out", resume=True)


def test_a_full_temporary_folder_is_named(run_file, monkeypatch):
    monkeypatch.setattr(failures.tempfile.SpooledTemporaryFile, "write", no_space)
    with pytest.raises(InputError, match="set TMPDIR"):
        modeloffice.load(run_file(VARIANTS, ONE_YEAR)).run()


def test_a_file_edited_after_loading_stops_a_run_or_a_search(run_file, tmp_path):
    rule = tmp_path / "rules.py"
    rule.write_text("def pay(state, amount=1.0):\n    return amount\n")
    study = modeloffice.load(run_file('[company.dividends]\nrule = "rules.py:pay"', ONE_YEAR))

    def edit(done, total):
        if done > 3 * 2048:
            rule.write_text("def pay(state, amount=1.0):\n    return 2 * amount\n")

    with pytest.raises(InputError, match=r"rules\.py: has changed since"):
        study.optimise({"company.dividends.amount": (0, 5)}, maximise="assets", progress=edit)
    with pytest.raises(InputError, match=r"rules\.py: has changed since"):
        study.run()
