import io
import os
import signal
import subprocess
import sys
import tomllib

import pandas as pd
import pytest

import modeloffice
from modeloffice import examples
from tests.helpers import ROOT, RUNS, command


def test_help_imports_no_heavy_library():
    done = command("--help", env={**os.environ, "PYTHONPROFILEIMPORTTIME": "1"})
    assert "explain" in done.stdout
    assert not any(name in done.stderr for name in ("numpy", "pandas", "numba", "pydantic"))


@pytest.mark.slow
def test_from_new_to_explain(tmp_path):
    assert "own-rule" in command("new").stdout
    assert command("new", "own-rule", tmp_path / "work").returncode == 0
    assert command("new", "own-rule", tmp_path / "work").returncode == 2
    options = ["--scenarios=50", "--seed=9", "--workers=1", "--variant=cushion", "--set=years=4"]
    done = command("run", "work/own-rule.toml", "--out", "out", *options, cwd=tmp_path)
    assert "report.html" in done.stdout
    result = modeloffice.open_result(tmp_path / "out")
    settings = [result.manifest[key] for key in ("scenarios", "seed", "years")]
    assert (settings, result.variants) == ([50, 9, 4], ["cushion"])
    assets = result.stored_path(7)["assets"]
    assert f"{assets[4]:,.0f}" in command("explain", tmp_path / "out", "--scenario", 7).stdout
    printed = command("explain", tmp_path / "out", "--scenario", 7, "--stored", "--csv").stdout
    assert pd.read_csv(io.StringIO(printed))["assets"].tolist() == pytest.approx(assets.tolist())


def test_every_example_is_listed_by_its_question():
    listed = {name: one for own in examples.QUESTIONS.values() for name, one in own.items()}
    assert set(listed) == set(examples.titles())
    assert all("?" in question for question in listed.values())


@pytest.mark.parametrize("name", ["life", "general", "own-rule", "capital"])
@pytest.mark.slow
def test_a_second_run_does_not_speak_of_compiling(tmp_path, name):
    arguments = "run", RUNS / f"{name}.toml", "--scenarios=64", "--out", tmp_path / "out"
    assert command(*arguments).returncode == 0
    assert "Compiling" not in command(*arguments).stderr


@pytest.mark.parametrize("name", examples.titles())
@pytest.mark.slow
def test_every_example_stands_alone(tmp_path, name):
    examples.copy(name, tmp_path)
    printed = modeloffice.load(tmp_path / f"{name}.toml").check()
    assert tomllib.loads(printed)["title"] == examples.titles()[name]
    assert "[variants." in printed


def test_bad_input_exits_2_with_no_traceback_and_no_output(run_file, tmp_path):
    done = command("run", run_file("tax_rate = 25"), "--out", tmp_path / "out")
    assert (done.returncode, done.stdout) == (2, "")
    assert "run.toml: company.tax_rate: must be below 1, not 25. If you mean" in done.stderr
    assert "Traceback" not in done.stderr
    assert os.listdir(tmp_path) == ["run.toml"]  # noqa: PTH208


def test_a_users_strategies_file_that_shadows_ours_is_named(run_file, tmp_path):
    (tmp_path / "strategies.py").touch()
    done = command("check", run_file(), cwd=tmp_path)
    assert done.returncode == 2
    assert "strategies.py shadows the installed package" in done.stderr


@pytest.mark.skipif(os.name != "posix", reason="sends a POSIX signal")
@pytest.mark.slow
def test_ctrl_c_stops_a_long_run_and_leaves_the_earlier_result(run_file, tmp_path):
    path, out = run_file(), tmp_path / "out"
    modeloffice.load(path).run(out)
    before = {file: file.read_bytes() for file in tmp_path.rglob("*.*")}
    arguments = ["-m", "modeloffice", "run", path, "--out", out, "--scenarios", "1000000000"]
    with subprocess.Popen(
        [sys.executable, *arguments],
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            assert any("of 1,000,000,000 scenarios" in line for line in process.stderr)
            process.send_signal(signal.SIGINT)
            assert process.wait(60) == 130
        finally:
            process.kill()
    assert {file: file.read_bytes() for file in tmp_path.rglob("*.*")} == before


def test_the_frame_never_imports_a_company_or_a_rule():
    for file in (ROOT / "modeloffice").rglob("*.py"):
        for line in file.read_text("utf-8").splitlines():
            words = line.replace(".", " ").split()[:2]
            assert words not in [
                [a, b] for a in ("from", "import") for b in ("liabilities", "strategies")
            ]
