"""Scenario generation alone, random numbers included, against NumPy twins on one core."""

from modeloffice.contracts.block import blocks
from modeloffice.economies.wilkie import Wilkie
from modeloffice.runfile import Settings
from tests.benchmarks.timing import best_times, cores, show
from tests.twins import run, wilkie

SETTINGS = Settings(scenarios=102_400, years=25)


def compare(name, economy, simulate, target=2.5):
    generate = economy.prepare(SETTINGS.years, economy.series())

    def ours():
        for block in blocks(SETTINGS.seed, SETTINGS.scenarios):
            generate(block)

    def twin(blocks_at_once):
        for batch in run.batches(SETTINGS, blocks_at_once):
            simulate(economy, SETTINGS.years, batch)

    ours()
    with cores(1):
        times = best_times(3, 0.5, ours=ours, **{str(n): lambda n=n: twin(n) for n in (1, 2, 4)})
    own, best = times.pop("ours"), min(times.values())
    show(f"{name} scenarios, one core", best / own, f"{own:.3f} s; twin {best:.3f} s", target)


def generators():
    compare("Wilkie", Wilkie(model="wilkie"), wilkie.simulate)


BENCHMARKS = (generators,)
