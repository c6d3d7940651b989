"""A P&C insurer of ten lines, with a table of 50,000 events and a programme of three layers."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import modeloffice
from liabilities.general.business import Book
from liabilities.general.reserving import reserving
from modeloffice.contracts.block import blocks
from modeloffice.contracts.scratch import Scratch
from modeloffice.readers import triangle
from modeloffice.readers.layouts import TriangleFile
from modeloffice.runfile.writing import table_as_toml
from tests.benchmarks.companies import compare, tallying
from tests.benchmarks.timing import best_times, cores, show, worker
from tests.helpers import RUNS, company
from tests.twins import general, other_economies

MILLION = "def work():\n    modeloffice.load({!r}, scenarios=1_000_000).run(workers=1)"


def write_insurer(folder, events=50_000, frequency=3):
    rng, table = np.random.default_rng(1), Path(folder) / f"{events}-{frequency}.csv"
    means, rates = 2 * (1 + rng.pareto(1.1, events)).clip(max=500), rng.exponential(size=events)
    columns = {"event": np.arange(events), "rate": frequency * rates / rates.sum(), "mean": means}
    columns |= {"independent_deviation": 0.3 * means, "correlated_deviation": 0.4 * means}
    pd.DataFrame(columns | {"exposure": 50 * means}).to_csv(table, index=False)
    lines = {}
    for place in range(10):
        pattern = np.exp(-np.arange(3 + place) / (1 + place / 3))
        own = {"premium": 100, "loss_ratio": 0.62, "expense_ratio": 0.27, "loss_deviation": 0.1}
        own |= {"reserve_deviation": 0.06, "pattern": (pattern / pattern.sum()).tolist()}
        lines[f"line{place}"] = own
    layers = [
        {"retention": low, "limit": high - low, "reinstatements": 1, "reinstatement_premium": 1}
        for low, high in ((20, 50), (50, 150), (150, 500))
    ]
    shares = {"line0": 0.6, "line1": 0.3, "line2": 0.1}
    insurer = {"model": "general", "working_capital": 500, "lines": lines}
    insurer["correlations"] = {f"line{place}": {f"line{place + 1}": 0.3} for place in range(9)}
    insurer["catastrophes"] = {"path": str(table), "shares": shares, "excess_of_loss": layers}
    run = {"years": 10, "scenarios": 100_000, "economy": {"model": "francis"}, "company": insurer}
    table.with_suffix(".toml").write_text(table_as_toml(run), "utf-8")
    return table.with_suffix(".toml")


def _simulating(path):
    return tallying(modeloffice.load(path))


def ten_lines():
    with tempfile.TemporaryDirectory() as folder:
        study = modeloffice.load(path := write_insurer(folder))
        compare(
            "Ten lines and 50,000 events",
            study,
            other_economies.francis,
            general.Twin,
            {"at_least": 4},
        )
        cells = triangle.read(TriangleFile(path=str(RUNS / "motor-paid.csv"), cumulative=True))
        rivals = {
            "usual": _simulating(path),
            "short": _simulating(write_insurer(folder, events=500)),
            "busy": _simulating(write_insurer(folder, frequency=30)),
            "fit": lambda: reserving(cells, 1.0, "", "changing-settlement-rate"),
        }
        with cores(1):
            times = best_times(3, 1, **rivals)
        show(
            "A hundred times the events in the table", times["usual"] / times["short"], at_most=1.25
        )
        show("Ten times the events that occur", times["busy"] / times["usual"])
        detail = f"{times['fit']:.2f} s; run {times['usual']:.2f} s"
        show("Fitting a triangle, over that run", times["fit"] / times["usual"], detail, at_most=1)
        peak = worker(MILLION.format(str(path)))() / 1e6
        show("Peak memory of a million scenarios", peak, at_most=1, unit=" GB")


def against_gemact():
    """Each simulates a million years of one layer, with its aggregate terms, and takes the mean."""
    import gemact
    import twiggy

    twiggy.emitters.clear()
    layer = {"retention": 100, "limit": 100, "aggregate_deductible": 100, "reinstatements": 2}
    losses = {"frequency": 3, "smallest": 100, "largest": 1e12, "shape": 1.2}
    line = {"premium": 1e4, "loss_ratio": 0, "expense_ratio": 0, "pattern": [1]}
    line["large_losses"] = losses | {"excess_of_loss": layer}
    (own,) = Book(company("general", lines={"a": line})).large.values()
    scratch, count = Scratch(), 49 * 2048 * 10

    def ours():
        each = (one.reusing(scratch) for one in blocks(1, count // 10))
        return np.mean(
            [own.draw(one, "a", one.empty(1, 3, 10), np.ones(10)).recovered.mean() for one in each]
        )

    def theirs():
        model = gemact.LossModel(
            frequency=gemact.Frequency("poisson", {"mu": 3}),
            severity=gemact.Severity("genpareto", {"c": 1 / 1.2, "scale": 100 / 1.2, "loc": 100}),
            policystructure=gemact.PolicyStructure(
                gemact.Layer(cover=100, deductible=100, aggr_deductible=100, n_reinst=2)
            ),
            aggr_loss_dist_method="mc",
            n_sim=count,
            random_state=1,
        )
        return model.mean()

    # A year's recovery is at most 300, so its deviation is at most 150.
    for mean in ours(), theirs():
        np.testing.assert_allclose(mean, own.mean_recovered.sum(), atol=4 * 150 / count**0.5)
    with cores(1):
        times = best_times(2, 0.5, ours=ours, theirs=theirs)
    detail = f"{times['ours']:.3f} s; GEMAct {times['theirs']:.2f} s"
    show("Gross to net against GEMAct, one core", times["theirs"] / times["ours"], detail)


BENCHMARKS = (ten_lines, against_gemact)
