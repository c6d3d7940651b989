import tomllib

import numpy as np
import pytest

import modeloffice
from liabilities.with_profits import model_points
from tests.helpers import RUNS, assert_mean
from tests.liabilities.offices import BLOCK, FIXED_SUMS, office, project, series
from tests.twins.model_points import assert_equal_to_twin

VARIANTS = tomllib.loads((RUNS / "behaviour.toml").read_text("utf-8"))["variants"]
CLASSES = VARIANTS["mixed-sales"]["company"]["new_business"]["classes"]
HARDYS = {
    "a": {"kind": "endowment", "policies": 1000, "sum_assured": 10_000, "premium": 0.0353},
    "b": {"kind": "term", "policies": 100, "sum_assured": 30_000, "premium": 0.0044},
}
HARDYS = {name: one | {"entry_age": 35, "term": 25} for name, one in HARDYS.items()}
SURRENDERS = {"yield_rise": 15, "bonus_cut": 40, "equity_fall": 2}


def test_hardys_results_are_unchanged_while_the_extensions_are_off():
    """A regression check: these are our own counts from before the extensions existed."""
    result = modeloffice.load(RUNS / "replay.toml", variants="free").run()
    assert (result.summary["probability"] * 20_000).round().tolist() == pytest.approx(
        [1076, 7086], abs=1
    )


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"bonus_by_cohort": True, "investment": {"rule": "match-duration"}},
        {"surrenders": SURRENDERS, "shareholders_share": 0.1, "report_returns": True},
    ],
)
def test_classes_like_hardys_own_equal_their_twin_her_cohorts(keys):
    selling = {"bonus_response": 30 * ("surrenders" in keys)}
    cohorts = project(32, **FIXED_SUMS, **keys, new_business=selling)
    points = project(32, **FIXED_SUMS, **keys, new_business=selling | {"classes": HARDYS})
    tolerance = 1e-6 if "investment" in keys else 1e-9
    for name, rows in cohorts.figures.items():
        if not np.isnan(rows).all():
            scale = np.nanmax(np.abs(rows[:, 0]))
            np.testing.assert_allclose(
                points.figures[name], rows, tolerance, tolerance * scale, err_msg=name
            )
    for name, counts in cohorts.limits.items():
        np.testing.assert_array_equal(points.limits[name], counts, err_msg=name)


def test_a_mix_of_classes_equals_its_twin():
    selling = {"classes": CLASSES, "bonus_response": 30}
    mixed = office(**FIXED_SUMS, new_business=selling, surrenders=SURRENDERS, final_age=80)
    assert_equal_to_twin(mixed, mixed.prepare(36)(series(36), BLOCK, accounts=True).figures)


def test_random_sums_leave_a_mixs_mean_cash_flows_as_they_were():
    fixed, random = (
        project(12, new_business={"classes": CLASSES}, sums_assured={"random": on}).figures
        for on in (False, True)
    )
    for name in "premiums", "death_claims":
        assert (random[name][12] - fixed[name][12]).std() > 1e-4 * fixed[name][12].mean()
        assert_mean(random[name][12] - fixed[name][12], 0)


def test_premiums_are_priced_by_equivalence():
    textbook = office(
        mortality={"A": 0.00022, "B": 2.7e-6, "c": 1.124},
        endowment={"initial_expense": 0, "renewal_expense": 0},
        pricing={"with_profits_interest": 0.05},
    )
    premium = model_points.Contracts(textbook).premium
    assert premium(model_points.Contract("endowment", 35, 25, 25)) == pytest.approx(
        0.020405, abs=5e-7
    )
    whole_life = premium(model_points.Contract("whole-life", 40, 78, 78))
    assert whole_life == pytest.approx(0.12106 / 18.4578, rel=1e-4)


def test_surrenders_and_sales_follow_markets_and_bonuses():
    calm = project(3, **FIXED_SUMS).figures
    a = project(3, **FIXED_SUMS, surrenders=SURRENDERS, new_business={"bonus_response": 30}).figures
    rise, fall = a["bonus_rate"][1] - a["bonus_rate"][0], np.maximum(-a["market_equity_return"], 0)
    from_market = 15 * (a["long_yield"] - a["long_yield"][0]) + 2 * fall
    np.testing.assert_allclose(
        a["surrender_multiple"][2], np.exp(from_market[2] - 40 * rise).clip(max=5)
    )
    np.testing.assert_allclose(
        a["surrenders"][1], calm["surrenders"][1] * a["surrender_multiple"][1]
    )
    selling = project(3, **FIXED_SUMS, new_business={"bonus_response": 30}).figures
    more = np.exp(30 * (calm["bonus_rate"][1] - calm["bonus_rate"][0])).clip(max=3) - 1
    np.testing.assert_allclose(
        selling["premiums"][2] - calm["premiums"][2], more * 353_000 * 1.06, atol=1e-6
    )


def test_shareholders_take_their_share_of_all_that_is_distributed():
    mutual, a = project(1).figures, project(1, shareholders_share=0.1).figures
    distributed = a["cost_of_bonus"] + a["terminal_bonus"] + a["shareholders"]
    np.testing.assert_allclose(a["shareholders"][1], 0.1 * distributed[1])
    np.testing.assert_allclose(mutual["assets"][1] - a["assets"][1], a["shareholders"][1])


def test_each_generations_return_accumulates_its_premiums_to_its_payout():
    figures = project(30, report_returns=True).figures
    growth = 1 + figures["return_on_premiums"]
    accumulated = 0.0353 * sum(growth**years for years in range(1, 26))
    np.testing.assert_allclose(accumulated, figures["maturity_payout"])
    assert np.isnan(growth[[0, 30]]).all()


def test_an_office_among_others_is_itself_and_is_measured_against_them():
    laggard = {"equity_noise": {"mu": -0.03}, **FIXED_SUMS}
    among = project(**laggard, market={"offices": 3, "tau": 0}).figures
    alone, other = project(**laggard).figures, project(**FIXED_SUMS).figures
    np.testing.assert_array_equal(among["assets"], alone["assets"])
    relative = alone["maturity_payout"] / other["maturity_payout"]
    np.testing.assert_allclose(among["relative_payout"], relative)
    assert np.nanmax(among["lowest_relative_payout"] - relative) < 1e-12


def test_like_offices_have_independent_returns_and_are_equally_often_the_worst():
    figures = project(5, equity_noise={"tau": 0.03}, market={"offices": 4}, **FIXED_SUMS).figures
    assert_mean(figures["relative_cover"][5] == figures["lowest_relative_cover"][5], 1 / 4)
