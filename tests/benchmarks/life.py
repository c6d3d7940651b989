"""The life office on a large extract."""

import tempfile
from pathlib import Path

import numpy as np

import modeloffice
from liabilities.life import own_book
from modeloffice.engine.jobs import Threads
from modeloffice.engine.running import tally_run
from tests.benchmarks import bare_loop
from tests.benchmarks.timing import best_times, on_cores, show, worker
from tests.helpers import RUNS
from tests.liabilities.life.extracts import write_extract

SCENARIOS = 256
FUND = """work = lambda: modeloffice.load({!r}, scenarios={}, changes={!r}).run(workers={})"""


def fund_of(folder, size):
    """Return the changes that give the example fund an extract of this size."""
    write_extract(path := Path(folder) / f"{size}.csv", size)
    return {"company.book.path": str(path), "company.assets": 9600.0 * size}


def tallying(study):
    return on_cores(1, lambda: tally_run(study._run, Threads(1), lambda _: None))


def life_office():
    with tempfile.TemporaryDirectory() as folder:
        small, large = (fund_of(folder, size) for size in (20_000, 200_000))
        example = RUNS / "closed-fund.toml"
        fund, larger = (
            modeloffice.load(example, scenarios=SCENARIOS, changes=c) for c in (small, large)
        )
        ends = own_book.of(fund._run.variants[0].company).book.tables.points["end"]
        cells = np.minimum(ends, fund._run.settings.years).sum() * SCENARIOS
        # The least of many short times is luckier than the least of a few long ones.
        bare, bare_cells = bare_loop.prepared(repeats=16)
        bare(), tallying(fund)()
        times = best_times(6, fund=tallying(fund), bare=on_cores(1, bare), larger=tallying(larger))
        ours, least = times["fund"] / cells * 1e9, times["bare"] / bare_cells * 1e9
        detail = f"{ours:.1f} ns; bare loop {least:.2f} ns"
        show(
            "A policy-year of 20,000 policies, over the bare loop", ours / least, detail, at_most=4
        )
        detail = f"{times['larger']:.1f} s; {times['fund']:.2f} s"
        show("200,000 policies, over 20,000", times["larger"] / times["fund"], detail, at_most=11)
        peak = worker(FUND.format(str(example), 2112, large | {"years": 3}, 2))() / 1e6
        show("Peak memory of 200,000 policies on two threads", peak, at_most=2, unit=" GB")


BENCHMARKS = (life_office,)
