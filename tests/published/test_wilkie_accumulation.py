"""The counts per 10,000 in section 1 of Wilkie (1992). His upper edges in figures 3 to 5 are
printed half a point too low."""

import math

import pytest

import modeloffice
from tests.helpers import RUNS

COUNTS = [
    (2, "below_0.035", 250), (2, "above_0.045", 250), (3, "below_0.025", 17),
    (3, "above_0.055", 16),
    (4, "below_0.03", 26), (4, "above_0.05", 20), (5, "below_0.025", 68), (5, "below_0.02", 4),
    (5, "above_0.055", 60), (6, "below_0", 156), (6, "below_-0.015", 16),
]  # fmt: skip


@pytest.fixture(scope="module")
def chances():
    result = modeloffice.load(RUNS / "wilkie-accumulation.toml", changes={"paths": 0}).run()
    return result.summary.set_index(["variant", "test"])["probability"]


@pytest.mark.parametrize(("figure", "test", "count"), COUNTS)
def test_his_counts_are_within_their_sampling_error(chances, figure, test, count):
    expected = 10_000 * chances[f"figure-{figure}", f"rate_{test}"]
    assert abs(count - expected) < 2.58 * math.sqrt(1.1 * expected)
