"""The standard formula and the fan of the ratio, on a fund of 20,000 policies."""

import json
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy import stats

import modeloffice
from modeloffice.engine.jobs import Threads
from modeloffice.studies.solvency import revaluation
from modeloffice.studies.solvency.proxies import Fitter
from modeloffice.studies.solvency.setup import set_up
from tests.benchmarks.life import fund_of
from tests.benchmarks.timing import best_times, show, worker
from tests.helpers import RUNS

EXAMPLE, SCENARIOS, YEARS, INNER = RUNS / "fund-solvency.toml", 10_000, 10, 1000
SEEDS = 30
FAN = """import json
def work():
    result = modeloffice.load({!r}, scenarios={}, changes={!r}).run(workers=2)
    pathlib.Path({!r}).write_text(json.dumps(result.manifest["proxy_checks"]))"""


def _changes(folder):
    own = {"company.assets": 220e6, "company.expenses.overhead": 2e5, "company.estate.keep": 0.05}
    return fund_of(folder, 20_000) | own | {"years": YEARS, "solvency.check_states": 32}


def _fitter(changes, scenarios, threads):
    run = modeloffice.load(EXAMPLE, changes=changes)._run
    return Fitter(set_up(run, run.variants[0]), Threads(threads), lambda _: None, scenarios)


def standard_formula():
    with tempfile.TemporaryDirectory() as folder:
        fitter = _fitter(_changes(folder), 2048, 1)
        today, numbers = fitter.today(), np.arange(1024)
        pairs = revaluation.Pairs(1, 0 * numbers, 1, numbers)
        times = best_times(
            2,
            0.01,
            whole=lambda: replace(fitter, _today=None).today(),
            one=lambda: fitter._revaluer([])._value(0, pairs, {"base": numbers}, {}, {}, {}),
        )
    count = len(today.valuations)
    detail = f"{times['whole']:.0f} s for {count} stresses; one valuation {times['one']:.1f} s"
    each = (times["whole"] / times["one"] - 1) / count
    show("Valuations for each stress of the standard formula", each, detail, at_most=1)
    assets = today.leakage["assets"].value
    for name, what in ("leakage", "Leakage"), ("plain_leakage", "With no control variates"):
        leak = today.leakage[name]
        detail = f"{leak.value / assets:.4%} of the assets, +/- {1.96 * leak.error() / assets:.4%}"
        show(
            f"{what}, in standard errors",
            abs(leak.value) / leak.error(),
            detail,
            at_most=3,
            unit="",
        )


def solvency_intervals():
    with tempfile.TemporaryDirectory() as folder:
        changes = _changes(folder)
        runs = [_fitter(changes | {"seed": n}, 256, 2).today().items for n in range(SEEDS)]
    for item in "best_estimate", "scr":
        value, low, high = np.array([(r[item].value, r[item].low, r[item].high) for r in runs]).T
        others = (value.sum() - value) / (SEEDS - 1)
        misses = np.count_nonzero((low > others) | (high < others))
        detail = f"spread over stated error {value.std(ddof=1) / np.mean((high - low) / 4):.2f}"
        most = stats.binom.ppf(0.99, SEEDS, 0.05)
        show(f"Misses in {SEEDS} intervals on {item}", misses, detail, at_most=most, unit="")


def solvency_fan():
    with tempfile.TemporaryDirectory() as folder:
        changes, kept = _changes(folder), Path(folder) / "checks.json"
        revaluer, numbers = _fitter(changes, 64, 2)._revaluer([]), np.arange(2 * INNER)
        # Four states in the middle year, each on its own inner scenarios and under every stress.
        pairs = revaluation.Pairs(1, numbers % 4, 2, numbers)
        started = time.perf_counter()
        revaluer(YEARS // 2, pairs, lambda _: numbers)
        nested = (time.perf_counter() - started) / 4 * SCENARIOS * YEARS
        started = time.perf_counter()
        peak = worker(FAN.format(str(EXAMPLE), SCENARIOS, changes, str(kept)))() / 1e6
        taken, checks = time.perf_counter() - started, json.loads(kept.read_text())
    detail = f"{taken:.0f} s; nested {nested / 86_400:.0f} days"
    show("Nested valuation, over the fan of the ratio", nested / taken, detail, at_least=100)
    show("Peak memory of that fan on two threads", peak, at_most=2, unit=" GB")
    for one in checks:
        own_funds, scr = (
            100 * one[name]["error"] / one["opening_scr"] for name in ("own_funds", "scr")
        )
        what = f"The proxy's error in year {one['year']}, of today's SCR"
        show(what, own_funds, f"in own funds; {scr:.1f}% in the SCR", at_most=5, unit="%")


BENCHMARKS = (standard_formula, solvency_intervals, solvency_fan)
