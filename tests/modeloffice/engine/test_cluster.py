"""A real scheduler and worker processes, on loopback."""

import json
import subprocess
import sys
import time

import distributed
import pytest

import modeloffice
from modeloffice import InputError, RuleError
from modeloffice.engine import cluster, fingerprints
from tests.helpers import ONE_YEAR, command

pytestmark = pytest.mark.slow

TABLES = ("ruin", "differences", "percentiles", "means", "worst", "paths", "foresight")
VARIANTS = "[variants.a]\n[variants.b]\ncompany.working_capital = 20\n"
RULE = "def pay(state, amount=1.0):\n    return amount\n"


class Machines:
    def __init__(self, folder):
        self.folder, self.processes = folder, []
        file = folder / "scheduler.json"
        self.start(
            "dask_scheduler",
            "--port=0",
            "--no-dashboard",
            "--dashboard-address=127.0.0.1:0",
            f"--scheduler-file={file}",
        )
        while not (file.exists() and file.read_text().endswith("}")):
            assert self.processes[0].poll() is None
            time.sleep(0.1)
        self.address = json.loads(file.read_text())["address"]

    def start(self, program, *options):
        arguments = [
            sys.executable,
            "-m",
            f"distributed.cli.{program}",
            "--host=127.0.0.1",
            *options,
        ]
        self.processes.append(
            subprocess.Popen(arguments, cwd=self.folder, stderr=subprocess.DEVNULL)
        )
        return self.processes[-1]

    def worker(self, *options):
        return self.start(
            "dask_worker", self.address, "--nthreads=1", "--no-nanny", "--no-dashboard", *options
        )

    def wait_for(self, count):
        with distributed.Client(self.address, set_as_default=False) as client:
            deadline = time.monotonic() + 120
            while len(client.nthreads()) != count:
                assert time.monotonic() < deadline
                time.sleep(0.1)


@pytest.fixture(scope="module")
def machines(tmp_path_factory):
    found = Machines(tmp_path_factory.mktemp("cluster"))
    found.worker()
    yield found
    for process in found.processes:
        process.kill()
        process.wait()


@pytest.fixture
def second(machines):
    worker = machines.worker()
    machines.wait_for(2)
    yield worker
    worker.kill()
    machines.wait_for(1)


def assert_same(first, second):
    for name in TABLES:
        assert getattr(first, name).equals(getattr(second, name)), name


def test_results_are_those_of_threads_even_when_a_worker_is_killed(run_file, machines, second):
    small = modeloffice.load(
        run_file(VARIANTS, ONE_YEAR), scenarios=30_000, changes={"antithetic": True}
    )
    assert_same(small.run(workers=1), small.run(cluster=machines.address))
    ceding = small.with_changes({"company.lines.a.quota_share": {"share": 0.2, "commission": 0.2}})
    here, there = (ceding.capital(0.05, cluster=one).tables for one in (None, machines.address))
    for name in "capital", "allocation_detail", "treaties":
        assert here[name].equals(there[name])
    assert small.scenarios().equals(small.scenarios(cluster=machines.address))

    def kill_one(done, total):
        if done > total / 4:
            second.kill()

    large = modeloffice.load(run_file(VARIANTS, ONE_YEAR), scenarios=1_000_001)
    assert_same(large.run(workers=2), large.run(cluster=machines.address, progress=kill_one))
    assert second.poll() is not None


def test_rules_and_data_reach_workers_that_cannot_see_them(run_file, tmp_path, machines):
    (tmp_path / "rules.py").write_text(RULE)
    direct = modeloffice.load(run_file('[company.dividends]\nrule = "rules.py:pay"', ONE_YEAR))
    direct.write_scenarios(tmp_path / "s.parquet")
    study = direct.with_changes({"economy": {"model": "file", "path": tmp_path / "s.parquet"}})
    expected = study.run()
    with pytest.raises(RuleError, match="returned -1 in year 1 of scenario 0"):
        study.with_changes({"company.dividends.amount": -1}).run(cluster=machines.address)

    def remove_files(done, total):
        for name in "rules.py", "s.parquet":
            (tmp_path / name).unlink(missing_ok=True)

    # Progress is first reported before any block goes out.
    assert_same(expected, study.run(cluster=machines.address, progress=remove_files))


def test_a_worker_with_another_version_is_refused(run_file, machines):
    (machines.folder / "older.py").write_text(
        "import modeloffice.version as v\nv.__version__ = '0.0.1'\n"
    )
    machines.wait_for(1)
    older = machines.worker("--preload=older.py")
    machines.wait_for(2)
    with pytest.raises(InputError, match=r"has 0\.0\.1 of modeloffice"):
        modeloffice.load(run_file(start=ONE_YEAR)).run(cluster=machines.address)
    older.kill()
    machines.wait_for(1)


def test_the_command_starts_a_local_cluster(run_file, tmp_path):
    path = run_file(start=ONE_YEAR)
    done = command("run", path, "--cluster=local", "--workers=2", "--out", tmp_path / "out")
    assert done.returncode == 0, done.stderr
    assert modeloffice.open_result(tmp_path / "out").ruin.equals(modeloffice.load(path).run().ruin)


def test_a_worker_with_other_code_stops_a_search(run_file, machines, monkeypatch):
    study, code = modeloffice.load(run_file(start=ONE_YEAR)), fingerprints.of_code

    def edited_for_trials(variants):
        is_base = variants[0].company.working_capital == 10
        return {name: digest * is_base for name, digest in code(variants).items()}

    monkeypatch.setattr(fingerprints, "of_code", edited_for_trials)
    with pytest.raises(InputError, match="is not the same on a worker"):
        study.optimise(
            {"company.working_capital": (5, 30)}, maximise="assets", cluster=machines.address
        )


def test_losing_the_scheduler_gives_a_message(run_file, tmp_path, monkeypatch):
    own = Machines(tmp_path)
    own.worker()
    own.wait_for(1)
    monkeypatch.setattr(cluster, "PATIENCE", 3)

    def pull_the_plug(done, total):
        for process in own.processes if done else ():
            process.kill()
            process.wait()

    study = modeloffice.load(run_file(start=ONE_YEAR), scenarios=2_000_000)
    try:
        with pytest.raises(InputError, match="Mend it and start again"):
            study.run(cluster=own.address, progress=pull_the_plug)
    finally:
        pull_the_plug(1, 1)
