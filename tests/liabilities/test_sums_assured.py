import numpy as np
import pytest
from scipy import stats

from liabilities.with_profits import sums_assured
from liabilities.with_profits.history import policy_years
from modeloffice.contracts import Block
from tests.helpers import assert_deviation, assert_mean
from tests.liabilities.offices import FIXED_SUMS, office, project

PARETO = stats.truncpareto(2.0, 50.0)


def entrants(policies):
    """Draw the mean size of a year's new endowments, over the size expected."""
    company = office(endowment={"policies": policies}, term=2)
    groups = sums_assured.groups(company, policy_years(company), 1)
    blocks = (Block(1, index) for index in range(20))
    return np.concatenate(
        [sums_assured.draw(company.sums_assured, groups, b)[0][0] for b in blocks]
    )


def test_one_policy_is_truncated_pareto():
    assert stats.kstest(entrants(1) * PARETO.mean(), PARETO.cdf).pvalue > 0.001


@pytest.mark.parametrize("policies", [4, 12, 1000])
def test_a_group_has_the_moments_of_a_sum_of_paretos(policies):
    mean, variance, skewness = PARETO.stats("mvs")
    sample, deviation = entrants(policies), np.sqrt(variance / policies) / mean
    assert_mean(sample, 1)
    assert_deviation(sample, deviation)
    assert_mean(((sample - 1) / deviation) ** 3, skewness / np.sqrt(policies))


def test_random_sizes_leave_the_expected_benefits_in_force_unchanged():
    no_bonus = {"bonus": {"rule": "fixed", "rate": 0.0}}
    random, fixed = project(**no_bonus).figures, project(**no_bonus, **FIXED_SUMS).figures
    assert random["death_benefits"][20].std() > 0
    assert_mean(random["death_benefits"][20], fixed["death_benefits"][20, 0])
