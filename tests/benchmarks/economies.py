"""Scenario generation alone, random numbers included, against NumPy twins on one core."""

from modeloffice.contracts.block import blocks
from modeloffice.contracts.scratch import Scratch
from modeloffice.runfile import Settings
from tests.benchmarks.timing import best_times, cores, show
from tests.helpers import economy
from tests.twins import fim, hull_white, other_economies, run, wilkie

SETTINGS = Settings(scenarios=102_400, years=25)


def compare(name, model, simulate, **limits):
    """Both make the series that the twin returns."""
    names = list(simulate(model, 1, list(blocks(1, 1))))
    generate, scratch = model.prepare(SETTINGS.years, names), Scratch()

    def ours():
        for block in blocks(SETTINGS.seed, SETTINGS.scenarios):
            generate(block.reusing(scratch))

    def twin(blocks_at_once):
        for batch in run.batches(SETTINGS, blocks_at_once):
            simulate(model, SETTINGS.years, batch)

    ours()
    with cores(1):
        times = best_times(3, 0.5, ours=ours, **{str(n): lambda n=n: twin(n) for n in (1, 2, 4)})
    own, best = times.pop("ours"), min(times.values())
    show(
        f"{name}, one core",
        best / own,
        f"{own:.3f} s; twin {best:.3f} s",
        **limits or {"at_least": 2.5},
    )


def generators():
    abroad = {"us": {"basis": "us-1992"}, "france": {"basis": "france-1992"}}
    eventful = {"growth": "regimes", "crashes": {"probability": 0.03}, "trigger": {"inflation": 20}}
    compare("wilkie, original series", economy("wilkie"), wilkie.simulate)
    compare("wilkie, extended", economy("wilkie"), wilkie.simulate_all)
    compare("wilkie, three countries", economy("wilkie", countries=abroad), wilkie.simulate_all)
    compare("fim", economy("fim"), fim.simulate)
    compare("fim, regimes and crashes", economy("fim", equities=eventful), fim.simulate)
    # The manual says why these two fall short of 2.5x.
    compare("francis", economy("francis"), other_economies.francis, goal=2.5)
    compare("lognormal", economy("lognormal"), other_economies.lognormal, goal=2.5)
    # The twin's exact gamma quantiles would be an easy mark.
    party = economy("finnish-working-party", residuals="wilson-hilferty")
    compare("finnish-working-party", party, other_economies.working_party)


def arbitrage_free():
    compare(
        "hull-white", economy("hull-white", measure="risk-neutral"), hull_white.simulate, at_least=3
    )


BENCHMARKS = (generators, arbitrage_free)
