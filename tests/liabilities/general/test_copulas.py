import math
import re

import numpy as np
import pytest
from scipy import stats

from modeloffice import InputError
from tests.helpers import assert_covariance, assert_mean
from tests.liabilities.general.insurers import PLAIN, accounts, study

LINE, HALF = PLAIN | {"loss_deviation": 0.3}, {"a": {"b": 0.5}}
SPREAD = math.sqrt(math.log1p(0.3**2))
LOSSES = stats.lognorm(SPREAD, scale=70 * math.exp(-(SPREAD**2) / 2))


def uniforms(**keys):
    """One line pays at once and the other later, so the accounts show each."""
    lines = {"a": LINE, "b": LINE | {"pattern": [0, 1], "reserves": 0}}
    figures = accounts(study(lines, 40, **keys), 10)
    later = figures["gross_reserves"]
    return LOSSES.cdf([(figures["gross_paid"][1:] - later[:-1]).ravel(), later[1:].ravel()])


def student(level):
    point = stats.t.ppf(level, 4)
    both = stats.multivariate_t(shape=[[1, 0.5], [0.5, 1]], df=4)
    return both.cdf([point, point], maxpts=10**6, random_state=1)


@pytest.mark.parametrize(
    ("keys", "tau", "both_below", "in_the_limit"),
    [
        (
            {"copula": {"kind": "student", "degrees": 4}, "correlations": HALF},
            1 / 3,
            student,
            0.25317,
        ),
        ({"copula": {"kind": "gumbel", "tau": 0.5}}, 0.5, lambda u: u ** math.sqrt(2), 0.585786),
    ],
)
def test_a_copula_has_its_tau_and_its_tails(keys, tau, both_below, in_the_limit):
    first, second = drawn = uniforms(**keys)
    for own in drawn:
        assert stats.kstest(own, "uniform").pvalue > 1e-3
    half = len(first) // 2
    assert_mean(np.sign((first[:half] - first[half:]) * (second[:half] - second[half:])), tau)
    for level in 0.01, 0.5, 0.99:
        assert_mean(drawn.max(axis=0) < level, both_below(level), 1e-4)
    # At one in a thousand, Student's is still 0.01 above its limit.
    assert_mean(second[first > 0.999] > 0.999, in_the_limit, 0.011)


def test_reserves_can_have_their_own_dependence():
    line = PLAIN | {"loss_ratio": 0, "reserves": 100, "reserve_deviation": 0.2}
    lines = {"a": line | {"reserve_pattern": [1]}, "b": line | {"reserve_pattern": [0, 1]}}
    keys = {"correlations": {"a": {"b": -0.3}}, "reserve_correlations": HALF}
    figures = accounts(study(lines, **keys), 10)
    logs = (np.log(figures[name][1]) for name in ("gross_paid", "gross_reserves"))
    assert_covariance(*logs, 0.5 * math.log(1.04))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"copula": {"kind": "student"}}, "copula.degrees: is needed"),
        ({"copula": {"degrees": 4}}, "copula.degrees: does not apply to the normal"),
        ({"copula": {"kind": "gumbel", "tau": 0.3}, "correlations": HALF}, "cannot include a"),
        ({"reserve_copula": {"kind": "gumbel", "tau": 0.3, "lines": ["a", "c"]}}, "'c' is not a"),
    ],
)
def test_a_bad_copula_is_refused_by_key(keys, message):
    with pytest.raises(InputError, match=re.escape(message)):
        study({"a": LINE, "b": LINE}, **keys)
