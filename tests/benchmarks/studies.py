"""What several variants, and a whole study, cost in single runs. All are on one core."""

import modeloffice
from tests.benchmarks.companies import tallying
from tests.benchmarks.timing import best_times, cores, show
from tests.helpers import RUNS


def variants():
    five = modeloffice.load(RUNS / "hardy.toml")
    one = modeloffice.load(RUNS / "hardy.toml", variants="office-4")
    times = best_times(5, five=tallying(five), one=tallying(one))
    detail = f"{times['five']:.2f} s; one {times['one']:.2f} s"
    show("The demo's five variants", times["five"] / times["one"], detail, at_most=2.5, goal=2)


def _solve(what, name, variant, changes=None, **limits):
    file = RUNS / f"{name}.toml"
    study = modeloffice.load(file, scenarios=100_000, variants=variant, changes=changes)
    alone = study.with_changes({"capital.allocate": False, "capital.savings": False})
    study.capital(0.01)
    with cores(1):
        times = best_times(
            3,
            0.01,
            solve=lambda: alone.capital(0.01, workers=1),
            whole=lambda: study.capital(0.01, workers=1),
            run=lambda: study.run(workers=1),
        )
    detail = f"{times['solve']:.2f} s; run {times['run']:.2f} s"
    show(f"A capital solve on {what}", times["solve"] / times["run"], detail, **limits)
    show("The same with its allocation, and a solve for any treaty", times["whole"] / times["run"])


def capital():
    _solve("Hardy's office", "hardy", "office-1", at_most=3, goal=2)
    fixed = {"company.sums_assured.random": False}
    _solve("that office with fixed sums assured", "hardy", "office-1", fixed, goal=2)
    _solve("the multi-line insurer", "multi-line", "both", at_most=8)
    _solve("the pension insurer", "ranne", "base", at_most=8)


def stresses():
    study = modeloffice.load(RUNS / "hardy.toml", variants="office-1")
    vary = {"company.bonus.share": [0.05, 0.08, 0.11, 0.14, 0.2, 0.23, 0.26]}
    with cores(1):
        times = best_times(
            2,
            0.01,
            stress=lambda: study.stress(vary=vary, workers=1),
            run=lambda: study.run(workers=1),
        )
    detail = f"{times['stress']:.2f} s; run {times['run']:.2f} s"
    what = "Seven stresses of Hardy's office, with its base and its reverse stress"
    show(what, times["stress"] / times["run"], detail)


BENCHMARKS = (variants, capital, stresses)
