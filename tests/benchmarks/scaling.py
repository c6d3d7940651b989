"""How time and memory grow with model points, scenarios, years and workers."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import modeloffice
from tests.benchmarks.command_line import peak_gigabytes, python
from tests.benchmarks.timing import best_times, grows, on_cores, show
from tests.helpers import RUNS


def write_book(folder, rows):
    """Each row has its own premium, so none can be grouped."""
    random = np.random.default_rng(1)
    term = random.choice([10, 15, 20], rows)
    book = {
        "entry_age": random.integers(20, 60, rows),
        "term": term,
        "duration": random.integers(0, term),
    }
    book |= {"sum_assured": 1e5, "premium": random.uniform(300, 900, rows)}
    pd.DataFrame(book).to_csv(folder / f"{rows}.csv", index=False)
    run = folder / f"{rows}.toml"
    run.write_text(
        'years = 20\nscenarios = 256\n[company]\nmodel = "with-profits"\nworking_capital = 1e7\n'
        f'book = {{ path = "{rows}.csv", kind = "term" }}'
    )
    return run


def book_size():
    def in_process(run):
        run.with_suffix(".csv").touch()  # So that it is read again.
        modeloffice.load(run).run(workers=1)

    with tempfile.TemporaryDirectory() as folder:
        runs = [write_book(Path(folder), rows) for rows in (10_000, 100_000)]
        whole = {r.stem: python("-m", "modeloffice", "run", r, f"--out={folder}/r") for r in runs}
        times = best_times(3, 1.0, **whole).values()
        grows("Ten times the model points, file to report", *times, at_most=10)
        times = best_times(3, 1.0, **{r.stem: lambda r=r: in_process(r) for r in runs}).values()
        grows("The same without start-up and the report", *times)
        peaks = [peak_gigabytes(256, run) for run in runs]
        grows("Ten times the model points, memory", *peaks, "GB", at_most=10)


def run_size():
    base = modeloffice.load(RUNS / "benchmark.toml", scenarios=200_000)
    few = base.with_changes({"company.new_business_years": 100})
    times = best_times(
        2,
        1.0,
        base=base.run,
        many=base.with_changes({"scenarios": 2_000_000}).run,
        short=few.run,
        long=few.with_changes({"years": 100}).run,
    )
    grows("Ten times the scenarios, from 200,000", times["base"], times["many"], at_most=11)
    grows("Four times the years, from 25", times["short"], times["long"], at_most=5)


def workers():
    study = modeloffice.load(RUNS / "hardy.toml", scenarios=1_000_000, variants="office-1")
    times = best_times(
        1,
        1.0,
        one=on_cores(1, lambda: study.run(workers=1)),
        threads=lambda: study.run(workers=2),
        processes=lambda: study.run(workers=2, cluster="local"),
    )
    for key, what in ("threads", "Two threads"), ("processes", "A local cluster of two"):
        detail = f"{times[key]:.1f} s; one thread {times['one']:.1f} s"
        show(f"{what}, speed over one thread", times["one"] / times[key], detail)


BENCHMARKS = (book_size, run_size, workers)
