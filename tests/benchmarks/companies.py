"""Whole runs, from scenarios to tallies, against their NumPy twins."""

import os

import numpy as np

import modeloffice
from modeloffice.engine.jobs import Threads
from modeloffice.engine.running import tally_run
from tests.benchmarks.timing import best_times, on_cores, show
from tests.helpers import RUNS
from tests.twins import fim, general, other_economies, run, savings, wilkie, with_profits


def tallying(study, cores=1):
    """Return a function that simulates and tallies a study, and makes no tables."""
    return on_cores(cores, lambda: tally_run(study._run, Threads(cores), lambda _: None))


def compare(name, study, simulate, twin_class, one=None, two=None, rival="twin"):
    """`one` and `two` are the floor and the goal on so many cores."""
    settings, (variant,) = study._run.settings, study._run.variants
    twin = twin_class(variant.company, settings.years)

    def run_twin(blocks_at_once, settings=settings):
        return run.run(
            settings,
            lambda batch: simulate(variant.economy, settings.years, batch),
            twin.project,
            blocks_at_once,
        )

    # The twin gets whichever batch size suits it best on this machine.
    small = settings.model_copy(update={"scenarios": 16_384})
    trial = best_times(2, 0.5, **{str(n): lambda n=n: run_twin(n, small) for n in (1, 2, 4, 8)})
    batch = int(min(trial, key=trial.get))

    ruin = study.run().ruin
    for test, failed in run_twin(batch)[0].items():
        ours = ruin[ruin["test"] == test]["probability"] * settings.scenarios
        np.testing.assert_array_equal(ours.round(), failed)

    times = best_times(
        twin=on_cores(1, lambda: run_twin(batch)),
        one=tallying(study, 1),
        two=tallying(study, 2),
    )
    for key, label, limits in ("one", "one core", one), ("two", "two cores", two):
        if key == "one" or os.cpu_count() > 1:
            detail = f"{times[key]:.3f} s; {rival} {times['twin']:.3f} s"
            show(f"{name}, {label}", times["twin"] / times[key], detail, **limits or {})
    return times


def office():
    study, limits = modeloffice.load(RUNS / "benchmark.toml"), {"at_least": 12, "goal": 20}
    compare("Office, fixed sums assured", study, wilkie.simulate, with_profits.Twin, two=limits)


def office_with_random_sums():
    study = modeloffice.load(RUNS / "benchmark.toml", changes={"company.sums_assured.random": True})
    compare("Office, random sums assured", study, wilkie.simulate, with_profits.Twin)


def insurer():
    study = modeloffice.load(RUNS / "multi-line.toml", scenarios=100_000, variants="both")
    compare("Multi-line insurer", study, other_economies.francis, general.Twin, {"goal": 4})


def savers():
    study = modeloffice.load(RUNS / "ranne.toml", scenarios=100_000, variants="base")
    compare("Pension insurer", study, fim.simulate, savings.Pension)
    study = modeloffice.load(RUNS / "guarantee.toml", scenarios=100_000, variants="shares-first")
    compare(
        "Single policy, whose twin makes every series",
        study,
        wilkie.simulate_all,
        savings.SinglePolicy,
    )


def own_rule():
    study = modeloffice.load(RUNS / "benchmark.toml")
    own = study.with_changes({"company.investment.rule": f"{RUNS / 'my_rules.py'}:cushion"})
    own.run()
    times = best_times(own=lambda: own.run(workers=1), ours=lambda: study.run(workers=1))
    show("Time with a user's rule, over a built-in one", times["own"] / times["ours"], at_most=1.2)


BENCHMARKS = (office, office_with_random_sums, insurer, savers, own_rule)
