import numpy as np
import pytest

import modeloffice
from modeloffice import InputError
from tests.helpers import LOSSES, OFFICE, ONE_YEAR, command


def test_a_run_stops_at_the_first_block_that_is_precise_enough(run_file):
    study = modeloffice.load(run_file(start=ONE_YEAR), changes={"precision": 0.005})
    result = study.run(workers=2)
    size = result.manifest["scenarios"]

    def widest(found):
        return (found.summary["high"] - found.summary["low"])[:2].max() / 2

    fewer = modeloffice.load(run_file(start=ONE_YEAR), scenarios=size - 2048).run()
    assert widest(result) <= 0.005 < widest(fewer)
    assert study.run(workers=1).ruin.equals(result.ruin)


def test_a_precision_out_of_reach_is_noted(run_file, tmp_path):
    options = ["--precision=0.0001", "--scenarios=3000", "--out", tmp_path / "out"]
    done = command("run", run_file(start=ONE_YEAR), *options)
    assert "The precision reached is" in done.stderr
    assert modeloffice.load(tmp_path / "out/run.toml")._run.settings.scenarios == 3000


def test_antithetic_pairs_mirror_each_other_and_replay(run_file):
    study = modeloffice.load(run_file(start=OFFICE), changes={"antithetic": True})
    force = np.log1p(study.scenarios().query("year == 5")["inflation"].to_numpy())
    np.testing.assert_allclose(force[::2] + force[1::2], 0.1)
    assert len(study.run().explain(7).accounts) == 9
    with pytest.raises(InputError, match="must be even"):
        study.with_changes({"scenarios": 7})


def test_the_variance_saved_is_that_of_the_closed_form(run_file):
    changes = {"antithetic": True, "scenarios": 100_000}
    result = modeloffice.load(run_file(start=ONE_YEAR), changes=changes).run()
    ratios, chance = (
        list(result.manifest["variants"][0]["variance_ratios"].values()),
        LOSSES.sf(93.6),
    )
    assert ratios[0] == pytest.approx((1 - 2 * chance) / (1 - chance), abs=0.01)
    assert ratios[2] == pytest.approx(1 - 1 / 1.0625, rel=0.1)
