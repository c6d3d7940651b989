import numpy as np
import pytest

import modeloffice
from tests.helpers import RUNS


@pytest.mark.parametrize("name", ["behaviour", "multi-line", "ranne"])
def test_the_groups_are_those_counted_from_the_paths(name, tmp_path):
    changes = {"just_passing": 0.1, "review_years": [4]}
    study = modeloffice.load(RUNS / f"{name}.toml", scenarios=3000, changes=changes)
    study = modeloffice.load(
        RUNS / f"{name}.toml", scenarios=3000, changes=changes, variants=study.variants[0]
    )
    result = study.run()
    assets, owed, required = (
        result.paths[one].to_numpy().reshape(3000, -1).T
        for one in ("assets", "liabilities", "statutory_liabilities")
    )
    alive, doomed = (assets >= owed)[:5].all(axis=0), (assets < owed).any(axis=0)
    passes = assets[4] >= required[4]
    groups = {
        "flagged": ~passes,
        "passes": passes,
        "only_just_passes": passes & (assets[4] < 1.1 * required[4]),
    }
    found = result.foresight.query("test == 'in_trouble' and year == 4").set_index("group")
    for group, members in groups.items():
        assert np.count_nonzero(members & alive) == found["scenarios"][group] > 0
        assert found["probability"][group] == pytest.approx(doomed[members & alive].mean())
