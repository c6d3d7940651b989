import math

import numpy as np

from modeloffice.compiled import exp, kernel, log


@kernel
def exps_and_logs(values):
    return np.array([exp(x) for x in values]), np.array([log(x) for x in values])


def test_exp_and_log_are_within_two_units_in_the_last_place():
    random = np.random.default_rng(1)
    values = np.concatenate([random.uniform(-700, 700, 50_000), random.lognormal(0, 1, 50_000)])
    exps, logs = exps_and_logs(values)
    np.testing.assert_array_max_ulp(exps, np.exp(values), 2)
    np.testing.assert_array_max_ulp(logs[values > 0], np.log(values[values > 0]), 2)


def test_exp_and_log_at_the_edges():
    exps, logs = exps_and_logs(np.array([0, 1, -1000, math.inf, math.nan]))
    np.testing.assert_array_equal(exps[[0, 2, 3, 4]], [1, 0, math.inf, math.nan])
    np.testing.assert_array_equal(logs, [-math.inf, 0, math.nan, math.inf, math.nan])
