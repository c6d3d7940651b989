"""The life office on a large extract."""

import json
import tempfile
import time
from pathlib import Path

import numpy as np

import modeloffice
from liabilities.life import own_book
from tests.benchmarks import bare_loop
from tests.benchmarks.command_line import peak_gigabytes
from tests.benchmarks.companies import tallying
from tests.benchmarks.timing import best_times, grows, on_cores, show, worker
from tests.helpers import RUNS
from tests.liabilities.life.extracts import write_extract

# As many scenarios as the bare loop has.
SCENARIOS, EXAMPLE = 1024, RUNS / "closed-fund.toml"
FUND = """work = lambda: modeloffice.load({!r}, scenarios={}, changes={!r}).run(workers={})"""


def fund_of(folder, size):
    """Return the changes that give the example fund an extract of this size."""
    write_extract(path := Path(folder) / f"{size}.csv", size)
    return {"company.book.path": str(path), "company.assets": 9600.0 * size}


def life_office():
    with tempfile.TemporaryDirectory() as folder:
        small, large = (fund_of(folder, size) for size in (20_000, 200_000))
        fund, larger = (
            modeloffice.load(EXAMPLE, scenarios=SCENARIOS, changes=c) for c in (small, large)
        )
        ends = own_book.of(fund._run.variants[0].company).book.tables.points["end"]
        cells = np.minimum(ends, fund._run.settings.years).sum() * SCENARIOS
        # The least of many short times is luckier than the least of a few long ones, so the
        # rivals are made to last about as long as each other.
        bare, bare_cells = bare_loop.prepared(repeats=48)
        once = tallying(fund)
        bare(), once()
        times = best_times(10, 0.01, fund=once, bare=on_cores(1, bare))
        ours, least = times["fund"] / cells * 1e9, times["bare"] / bare_cells * 1e9
        detail = f"{ours:.2f} ns; bare loop {least:.2f} ns"
        what = "A policy-year of 20,000 policies, in bare loops"
        show(what, ours / least, detail, at_most=2.5, goal=1.5)
        times = best_times(3, 0.01, ten=lambda: [once() for _ in range(10)], large=tallying(larger))
        what = "Ten times the policies, simulation alone"
        grows(what, times["ten"] / 10, times["large"], at_most=10.5, goal=10)
        usual = modeloffice.load(EXAMPLE, changes=small)
        times = best_times(6, 0.01, one=tallying(usual), two=tallying(usual, 2))
        detail = f"{times['two']:.2f} s; one core {times['one']:.2f} s"
        what = "Two cores against one, on 20,000 policies and 2,000 scenarios"
        show(what, times["one"] / times["two"], detail, at_least=1.8, goal=2)
        peak = worker(FUND.format(str(EXAMPLE), 2112, large | {"years": 3}, 2))() / 1e6
        show("Peak memory of 200,000 policies on two threads", peak, at_most=2, unit=" GB")


def million_policies():
    """The errors are the report's own. A test holds those to a run of the whole book."""
    with tempfile.TemporaryDirectory() as folder:
        changes, out = fund_of(folder, 1_000_000), Path(folder) / "out"
        keys = [f"--set={key}={json.dumps(value)}" for key, value in changes.items()]
        started = time.perf_counter()
        peak = peak_gigabytes(2000, EXAMPLE, out, *keys, "--set=company.compression.points=2000")
        detail = f"{time.perf_counter() - started:.0f} s"
        manifest = modeloffice.open_result(out).manifest
    what = "A million policies in 2,000 points: peak memory, file to report"
    show(what, peak, detail, at_most=4, unit=" GB")
    (errors,) = (one["columns"] for one in manifest["disclosures"] if "compress" in one["title"])
    shares = errors["The same, over the opening liabilities"]
    by_year = dict(zip(errors["Years ahead"], 100 * np.abs(shares), strict=True))
    show("Its error in the opening liabilities", by_year[0], at_most=0.05, unit="%")
    what = "Its largest error in year 10's working capital, of the opening liabilities"
    show(what, by_year[10], "in 64 unseen scenarios", at_most=0.5, unit="%")


BENCHMARKS = (life_office, million_policies)
