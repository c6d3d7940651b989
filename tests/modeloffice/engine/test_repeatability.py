import numpy as np
import pandas as pd
import pytest

import modeloffice
from modeloffice.contracts import BLOCK_SIZE
from modeloffice.tallies import distributions

VARIANTS = """equity_noise.tau = 0.03
[variants.a]
[variants.b]
company.assets_to_asset_shares = 1.0
company.investment.rule = "constant-mix"
"""
TABLES = ("ruin", "differences", "percentiles", "means", "worst", "paths")


@pytest.mark.parametrize("exact_up_to", [0, 100_000])
def test_workers_change_nothing(run_file, monkeypatch, exact_up_to):
    monkeypatch.setattr(distributions, "EXACT_UP_TO", exact_up_to)
    study = modeloffice.load(run_file(VARIANTS), scenarios=4 * BLOCK_SIZE + 7)
    one, *others = (study.run(workers=workers) for workers in (1, 2, 5))
    for other in others:
        assert one.manifest["variants"] == other.manifest["variants"]
        for table in TABLES:
            pd.testing.assert_frame_equal(
                getattr(one, table), getattr(other, table), check_exact=True
            )


def test_a_scenario_ignores_the_scenarios_years_and_variants_asked_for(run_file):
    path, last = run_file(VARIANTS), BLOCK_SIZE + 3
    large = modeloffice.load(path, scenarios=3 * BLOCK_SIZE, changes={"years": 12}).run()
    small = modeloffice.load(path, scenarios=last + 1, variants="b").run()
    for scenario in 0, last:
        expected = large.stored_path(scenario, "b").loc[:8]
        pd.testing.assert_frame_equal(small.stored_path(scenario), expected, check_exact=True)


def test_seeds_and_blocks_give_other_scenarios(run_file):
    runs = [modeloffice.load(run_file(), scenarios=2 * BLOCK_SIZE, seed=s).run() for s in (1, 2)]
    assets = np.concatenate([run.paths.query("year == 1")["assets"] for run in runs])
    assert len(np.unique(assets)) == 4 * BLOCK_SIZE
