"""How time and memory grow with a book of policies, and with scenarios and years."""

import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import modeloffice
from tests.benchmarks.command_line import peak_gigabytes
from tests.benchmarks.timing import best_times, show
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
    seconds, peaks = {}, {}
    with tempfile.TemporaryDirectory() as folder:
        for rows in 100, 10_000, 100_000:
            run, started = write_book(Path(folder), rows), time.perf_counter()
            modeloffice.load(run).run(workers=1)
            seconds[rows], peaks[rows] = time.perf_counter() - started, peak_gigabytes(256, run)
    for what, found, unit in ("time", seconds, "s"), ("memory", peaks, "GB"):
        detail = f"{found[10_000]:.2f} and {found[100_000]:.2f} {unit}"
        show(
            f"Ten times the model points, {what}",
            found[100_000] / found[10_000],
            detail,
            at_most=11,
        )


def run_size():
    base = modeloffice.load(RUNS / "benchmark.toml", scenarios=200_000)
    open_office = base.with_changes({"company.new_business_years": 100})
    times = best_times(
        2,
        1.0,
        base=base.run,
        many=base.with_changes({"scenarios": 2_000_000}).run,
        short=open_office.run,
        long=open_office.with_changes({"years": 100}).run,
    )
    for what, ratio, most in (
        ("Ten times the scenarios", ("many", "base"), 11),
        ("Four times the years", ("long", "short"), 5),
    ):
        large, small = (times[name] for name in ratio)
        show(f"{what}, time", large / small, f"{small:.2f} and {large:.2f} s", at_most=most)


BENCHMARKS = (book_size, run_size)
