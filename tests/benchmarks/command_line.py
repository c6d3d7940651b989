"""What a user waits for, and the memory that a large run takes."""

import os
import subprocess
import sys
import tempfile

from tests.benchmarks.timing import best_times, show
from tests.helpers import RUNS

LIBRARIES = "numba, pandas, pyarrow.parquet, pydantic, scipy.special, matplotlib.figure, jinja2"


def python(*arguments, **variables):
    # An installed package has its bytecode, as the libraries that we are set against do.
    command, env = [sys.executable, *arguments], os.environ | variables
    env.pop("PYTHONDONTWRITEBYTECODE", None)
    return lambda: subprocess.run(command, check=True, capture_output=True, env=env)


def first_compile():
    for what, name in ("Hardy's office", "hardy"), ("the closed fund", "closed-fund"):
        with tempfile.TemporaryDirectory() as folder:
            run = "run", RUNS / f"{name}.toml", "--scenarios=1000", f"--out={folder}/r"
            times = best_times(
                1, 0.01, cold=python("-m", "modeloffice", *run, MODELOFFICE_CACHE=folder)
            )
        show(f"A first run of {what}, which compiles", times["cold"], unit=" s")


def start_up():
    with tempfile.TemporaryDirectory() as folder:

        def small_run(name):
            run = str(RUNS / name)
            return python("-m", "modeloffice", "run", run, "--scenarios=1000", f"--out={folder}/r")

        small_run("hardy.toml")()
        times = best_times(
            imports=python("-c", f"import {LIBRARIES}"),
            help=python("-m", "modeloffice", "--help"),
            one=small_run("benchmark.toml"),
            five=small_run("hardy.toml"),
        )
    imports = times["imports"]
    for key, what, target in (
        ("help", "--help", 0.5),
        ("one", "1,000 scenarios to a report", 2.5),
        ("five", "The same with five variants", None),
    ):
        detail = f"{times[key]:.2f} s; imports {imports:.2f} s"
        show(f"{what}, over importing libraries", times[key] / imports, detail, at_most=target)


def peak_gigabytes(scenarios, run=RUNS / "benchmark.toml", out=None, *more):
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "modeloffice", "run", str(run)]
        command += [f"--scenarios={scenarios}", f"--out={out or f'{folder}/r'}", *more]
        # A child starts at its parent's peak, so a small process stands between.
        watcher = (
            "import resource, subprocess, sys; "
            "subprocess.run(sys.argv[1:], check=True, capture_output=True); "
            "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
        )
        peak = int(python("-c", watcher, *command)().stdout)
    return peak / (1e9 if sys.platform == "darwin" else 1e9 / 1024)


def memory():
    if os.name == "posix":
        for scenarios in 100_000, 2_000_000:
            peak = peak_gigabytes(scenarios)
            show(f"Peak memory, {scenarios:,} scenarios", peak, at_most=1, unit=" GB")
        peak = peak_gigabytes(100_000, RUNS / "hardy.toml")
        show("Peak memory of the demo's five variants", peak, unit=" GB")


BENCHMARKS = (first_compile, start_up, memory)
