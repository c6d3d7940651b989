import numpy as np
import pytest

import modeloffice
from liabilities.mortality import Mortality
from tests.liabilities.offices import BLOCK, FIXED_SUMS, NO_NOISE, office, project, series
from tests.twins.with_profits import Twin

NOISE = {"equity_noise": {"mu": -0.01, "tau": 0.035}}
OFFICES = {
    "default": {},
    "fixed sums": FIXED_SUMS | NOISE,
    "by cohort": {"bonus_by_cohort": True, **NOISE},
    "smoothed": {"asset_shares": {"smoothing": 0.4, "equity_return": "systematic"}, **NOISE},
    "market": {"asset_shares": {"equity_return": "market"}, "working_capital": 3e6, **NOISE},
    "short": {"term": 7, "new_business_years": 12, "gilt_term": 1, "endowment": {"premium": 0.13}},
    "closed": {"new_business_years": 0, "history": {"years": 10}, "gilt_term": 16},
}


@pytest.mark.parametrize("keys", OFFICES.values(), ids=OFFICES)
def test_the_kernel_equals_its_twin(keys):
    ours, twin = project(32, **keys), Twin(office(**keys), 32)
    with np.errstate(invalid="ignore"):
        expected = twin.project(series(32), [BLOCK])
    for name, rows in expected.items():
        scale = np.nanmax(np.abs(rows[:, 0]))
        np.testing.assert_allclose(ours.figures[name], rows, 1e-8, 1e-9 * scale, err_msg=name)
    for name, count in twin.limits.items():
        assert ours.limits[name].sum() == count, name


@pytest.mark.parametrize("keys", OFFICES.values(), ids=OFFICES)
def test_the_accounts_balance_in_every_year_of_every_scenario(keys):
    figures = project(32, **keys).figures
    a = {name: rows[1:] for name, rows in figures.items()}
    income = a["premiums"] + a["investment_return"]
    claims = a["death_claims"] + a["surrenders"] + a["maturities"] + a["terminal_bonus"]
    close = {"rtol": 1e-9, "atol": 1e-4}
    opening = figures["assets"][:-1]
    np.testing.assert_allclose(
        opening + income - a["expenses"] - a["tax"] - claims, a["assets"], **close
    )
    invested = opening + a["premiums"] - a["expenses"]
    share = figures["equity_share"][:-1]
    mixed = share * a["equity_return"] + (1 - share) * a["gilt_return"]
    np.testing.assert_allclose(invested * mixed, a["investment_return"], **close)
    np.testing.assert_allclose(
        a["endowment_reserve"] + a["term_reserve"], a["liabilities"], **close
    )
    margins = a["solvency_margin"] + a["mismatching_reserve"]
    np.testing.assert_allclose(a["liabilities"] + margins, a["statutory_liabilities"], **close)


def test_a_fund_that_pays_out_its_asset_shares_always_equals_them():
    figures = project(
        assets_to_asset_shares=1.0,
        term_assurance={"policies": 0},
        asset_shares={"paid_at_maturity": 1.0, "paid_on_surrender": 1.0},
        economy=NO_NOISE,
        **FIXED_SUMS,
    ).figures
    np.testing.assert_allclose(figures["assets"], figures["asset_shares"], rtol=1e-10)


TEXTBOOK = {
    "mortality": {"A": 0.00022, "B": 2.7e-6, "c": 1.124},
    "valuation": {"rule": "fixed", "rate": 0.05},
    "bonus": {"rule": "fixed", "rate": 0.0},
    "history": {"years": 1, "bonus_share": 0.0, "growth": 0.0},
    "new_business_years": 0,
    "working_capital": 0.0,
    **FIXED_SUMS,
}
UNIT = {"policies": 1, "sum_assured": 1, "withdrawal_rate": 0, "zillmer": 0, "premium": 0.5}


def reserve_per_unit(duration, product="endowment", keys=TEXTBOOK, **terms):
    """Value the single cohort that a one-year history leaves, when it reaches a duration."""
    other = "term_assurance" if product == "endowment" else "endowment"
    figures = project(duration, **keys, **{product: UNIT | terms, other: {"policies": 0}}).figures
    return figures["liabilities"][duration - 1, 0] / figures["death_benefits"][duration - 1, 0]


# Dickson, Hardy and Waters's standard ultimate model at 5%, for age 35 and 25 years.
ANNUITY, ENDOWMENT, TERM, NET_PREMIUM, RESERVE = 14.700762, 0.299964, 0.013330, 0.020405, 0.263928


def test_the_net_premium_reserve_after_ten_years():
    assert reserve_per_unit(10) == pytest.approx(RESERVE, abs=5e-7)


def test_zillmer_takes_off_the_unexpired_part_of_the_allowance():
    expected = RESERVE - 0.025 * (1 - RESERVE)
    assert reserve_per_unit(10, zillmer=0.025) == pytest.approx(expected, abs=1e-6)
    assert reserve_per_unit(1, zillmer=0.025) == 0


def test_the_net_premium_is_capped_at_the_office_premium():
    annuity_after_ten_years = ANNUITY * (1 - RESERVE)
    expected = RESERVE + (NET_PREMIUM - 0.015) * annuity_after_ten_years
    assert reserve_per_unit(10, premium=0.015) == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize(("product", "value"), [("endowment", ENDOWMENT), ("term_assurance", TERM)])
def test_the_value_of_the_benefits_at_entry(product, value):
    q = Mortality(**TEXTBOOK["mortality"]).rates(35, 1)[0]
    after_a_year = reserve_per_unit(1, product, premium=0)
    assert (q + (1 - q) * after_a_year) / 1.05 == pytest.approx(value, abs=5e-7)


def test_whole_life_values_at_40():
    lives = np.cumprod([1, *(1 - Mortality(**TEXTBOOK["mortality"]).rates(40, 90))])
    discount = 1.05 ** -np.arange(91)
    assert lives @ discount == pytest.approx(18.4578, abs=5e-5)
    assert -np.diff(lives) @ discount[1:] == pytest.approx(0.12106, abs=5e-6)


def test_the_default_mortality_is_near_a1967_70():
    rates = Mortality().rates(35, 26)[[0, 5, 15, 25]]
    np.testing.assert_allclose(rates, [0.00085577, 0.00144267, 0.00478880, 0.01443246], rtol=0.035)


def test_the_bonus_costs_17_per_cent_of_the_excess_of_asset_shares():
    figures = project(5, endowment={"zillmer": 0.0}).figures
    excess = np.maximum(figures["asset_shares"] - figures["guaranteed_reserve"], 0)
    rise = figures["endowment_reserve"] - figures["guaranteed_reserve"]
    np.testing.assert_allclose(rise[1:], 0.17 * excess[1:], atol=1e-4)


@pytest.mark.parametrize("by_cohort", [False, True])
def test_a_future_like_the_past_only_scales_the_opening_book(by_cohort):
    figures = project(
        5,
        NO_NOISE,
        history={"years": 200, "fund_return": 0.085, "growth": 0.06, "valuation_rate": 0.03},
        valuation={"rule": "fixed", "rate": 0.03},
        investment={"rule": "constant-mix", "equities": 0.0},
        tax_rate=0.0,
        new_business_growth=0.06,
        bonus_by_cohort=by_cohort,
        **FIXED_SUMS,
    ).figures
    for name in "liabilities", "asset_shares":
        np.testing.assert_allclose(figures[name][1:, 0] / figures[name][:-1, 0], 1.06, rtol=1e-7)


def test_the_edge_of_an_emptied_book_gives_no_false_failure_and_no_nan_in_a_tally(run_file):
    # A fund of exactly its asset shares ends with nothing but rounding.
    changes = {
        "years": 35,
        "economy": NO_NOISE,
        "company": {
            "assets_to_asset_shares": 1.0,
            "term_assurance": {"policies": 0},
            "asset_shares": {"paid_at_maturity": 1.0, "paid_on_surrender": 1.0},
            "endowment": {"initial_expense": 0.0},
            **FIXED_SUMS,
        },
    }
    result = modeloffice.load(run_file(), changes=changes).run()
    for _, by_year in result.ruin.groupby("test"):
        assert by_year["probability"].iloc[35] == by_year["probability"].iloc[29]
    assert result.summary["probability"].iloc[0] == 0
    assert result.ruin.notna().all(axis=None)
    rows = result.percentiles
    assert (rows["value"].isna() == (rows["count"] == 0)).all()
    emptied = rows[rows["year"] >= 29].groupby("measure")
    assert emptied["count"].max()["assets_to_liabilities"] == 0
    assert emptied["value"].max()[["assets", "statutory_liabilities"]].tolist() == [0, 0]


def test_working_capital_overrides_the_opening_ratio():
    figures = project(1, working_capital=1234.0).figures
    np.testing.assert_allclose(figures["assets"][0] - figures["liabilities"][0], 1234.0)


def test_switching_one_risk_off_leaves_the_others_draws():
    with_sums, without = project(**NOISE).figures, project(**NOISE, **FIXED_SUMS).figures
    np.testing.assert_array_equal(with_sums["equity_return"], without["equity_return"])
    assert (with_sums["death_claims"][1] != without["death_claims"][1]).all()


def test_a_rule_can_match_the_gilts_to_the_reserves():
    keys = {"valuation": {"rule": "fixed", "rate": 0.04}, "history": {"equity_share": 0}}
    matching = {"rule": "match-duration", "by_amount": False}
    figures = project(1, investment=matching, **keys).figures
    higher = project(1, **keys | {"valuation": {"rule": "fixed", "rate": 0.0401}}).figures
    fall = np.log(figures["liabilities"][0, 0] / higher["liabilities"][0, 0])
    term, (before, after) = fall / np.log(1.0401 / 1.04), 1 + figures["long_yield"]
    net = 1 - office().tax_rate
    term = 1 + (term - 1) * net * before / (1 + net * (before - 1))
    np.testing.assert_allclose(
        1 + figures["gilt_return"][1], before**term / after ** (term - 1), 1e-4
    )
