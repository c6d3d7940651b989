"""Where the time goes, from run file to result, on one core."""

import tempfile
import time
from collections import Counter

import modeloffice
from modeloffice.api.result import result_of
from modeloffice.engine import running
from modeloffice.engine.jobs import Threads
from modeloffice.results import caveats
from modeloffice.tallies.tally import Tally
from tests.benchmarks.timing import show
from tests.helpers import RUNS

CASES = {
    "benchmark": (),
    "hardy": "office-1",
    "multi-line": "both",
    "ranne": "base",
    "guarantee": "shares-first",
}


def one_run(name, variant, out):
    spent = Counter()

    def timed(stage, call):
        def timing(*arguments, **keywords):
            started = time.perf_counter()
            answer = call(*arguments, **keywords)
            spent[stage] += time.perf_counter() - started
            return answer

        return timing

    def simulate():
        for block in running.blocks_of(run.settings):
            tally.merge(tally.collector.take(*bench.outcomes(block)))
        tally.finish(1)

    load = timed("loading", modeloffice.load)
    run = load(RUNS / f"{name}.toml", scenarios=100_000, variants=variant)._run
    bench = timed("loading", running.prepare)(run)
    (simulation,) = bench.simulations
    simulation.generate = timed("economy", simulation.generate)
    simulation._project = timed("company", simulation._project)
    tally = Tally(simulation, run.settings, None)
    timed("tallies", simulate)()
    spent["tallies"] -= spent["economy"] + spent["company"]
    timed(
        "writing", lambda: result_of(run, [tally], 0, Threads(1), **caveats.of_run(run)).save(out)
    )()
    return spent


def stages():
    with tempfile.TemporaryDirectory() as folder:
        for name, variant in CASES.items():
            tries = [one_run(name, variant, f"{folder}/r") for _ in range(4)]
            best = {stage: min(one[stage] for one in tries) for stage in tries[0]}
            detail = ", ".join(f"{stage} {seconds:.2f}" for stage, seconds in best.items())
            show(
                f"100,000 scenarios of `{name}.toml`, one core",
                sum(best.values()),
                detail,
                unit=" s",
            )


BENCHMARKS = (stages,)
