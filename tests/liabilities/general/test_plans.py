import re

import numpy as np
import pytest
from scipy import stats

from modeloffice import InputError
from tests.helpers import assert_deviation, assert_mean
from tests.liabilities.general.insurers import PLAIN, accounts, study, written


def first(loaded):
    return {name: rows[:, 0] for name, rows in accounts(loaded).items()}


def test_a_plan_with_unearned_premium_worked_by_hand():
    line = {"premium": [100, 120, 0], "loss_ratio": [0.6, 0.7, 0.8], "pattern": [0.5, 0.5]}
    line |= {"expense_ratio": [0.2, 0.25, 0.3], "unearned": 0.4, "opening_unearned": 30}
    a = first(study({"a": line | {"reserves": 0}}, 3, discounted=False))
    earned = np.array([30 + 60, 40 + 72, 48])
    assert a["gross_premium"][1:] == pytest.approx([100, 120, 0])
    assert a["unearned_premium"] == pytest.approx([30, 40, 48, 0])
    assert a["gross_incurred"][1:] == pytest.approx(earned * [0.6, 0.7, 0.8])
    assert a["expenses"][1:] == pytest.approx([20, 30, 0])
    assert a["liabilities"][:2] == pytest.approx([30, 40 + 27])
    assert a["assets"][1] == pytest.approx((80 + 80) * 1.04 - 27)
    assert a["profit"][1] == pytest.approx(90 - 20 - 54 + 160 * 0.04)


def test_a_list_that_grows_is_the_same_as_growth():
    line = PLAIN | {"growth": 0.1, "pattern": [0.6, 0.4], "unearned": 0.5, "loss_deviation": 0.2}
    line["large_losses"] = {"frequency": 2, "smallest": 1, "largest": 20}
    line["large_losses"]["excess_of_loss"] = {"retention": 3}
    grown, listed = (
        accounts(study({"a": line | own}, 3)) for own in ({}, {"premium": [100, 110, 121]})
    )
    for name in "assets", "statutory_liabilities":
        np.testing.assert_allclose(listed[name], grown[name])


def test_a_line_bears_losses_and_buys_cover_only_while_it_is_open(tmp_path):
    events = {"path": written(tmp_path, "year,loss\n1,40\n"), "periods": 1}
    events |= {"shares": {"a": 0.5, "b": 0.5}, "excess_of_loss": {"retention": 30, "price": 12}}
    late = PLAIN | {"premium": [0, 50, 100, 0], "pattern": [0.5, 0.5]}
    a = first(study({"a": PLAIN, "b": late}, 4, catastrophes=events))
    assert a["liabilities"][0] == 0
    assert a["gross_incurred"][1:] == pytest.approx([90, 90 + 55, 90 + 110, 90])
    assert a["ceded_premium"][1:] == pytest.approx([6, 12, 18, 6])


def test_a_book_in_run_off_still_earns_its_unearned_premium():
    a = first(study({"a": PLAIN | {"unearned": 0.3}}, 2, basis="run-off"))
    assert a["gross_incurred"][1:] == pytest.approx([21, 0])
    assert a["assets"][1] == pytest.approx(80 * 1.04 - 21)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"premium": [100, 110]}, "company.lines.a.premium: plans 2 of the run's 3 years"),
        ({"loss_ratio": [0.7]}, "company.lines.a.loss_ratio: plans 1 of the run's 3 years"),
        ({"loss_ratio": [0.7, 70, 0.7]}, "loss_ratio[2]: must be at most 5, not 70"),
        ({"premium": "100"}, "lines.a.premium: must be a number"),
    ],
)
def test_a_bad_plan_is_refused_by_key(keys, message):
    with pytest.raises(InputError, match=re.escape(message)):
        study({"a": PLAIN | keys}, 3)


def test_a_plan_changes_the_number_of_large_losses_and_not_their_sizes():
    losses = {"frequency": 1, "smallest": 1, "largest": 5, "excess_of_loss": {"retention": 4}}
    line = PLAIN | {"premium": [10, 40, 5], "loss_ratio": 0, "large_losses": losses}
    figures, size = accounts(study({"a": line}, 3), 10), stats.truncpareto(1.8, 5)
    for year, number in enumerate((1, 4, 0.5), 1):
        assert_mean(figures["new_large"][year], number * size.mean())
        assert_deviation(figures["new_large"][year], np.sqrt(number * size.moment(2)))
        assert_mean(figures["ceded_incurred"][year], figures["ceded_premium"][year, 0] / 1.3)
        assert_mean(figures["ceded_incurred"][year] == 0, np.exp(-number * size.sf(4)))


@pytest.mark.parametrize("opening", [0, 1, 35])
def test_a_table_is_year_ones_whatever_is_unearned(tmp_path, opening):
    events = {"path": written(tmp_path, "year,loss\n1,30\n"), "periods": 1, "shares": {"a": 1}}
    line = PLAIN | {"unearned": 0.5, "opening_unearned": opening}
    found = first(study({"a": line}, 2, catastrophes=events))["new_catastrophes"]
    assert found[1:] == pytest.approx([30, 30 * 100 / (50 + opening)])
