import numpy as np
import pandas as pd
import pytest

from tests.helpers import company
from tests.liabilities.life.offices import (
    LAW,
    NO_DEATHS,
    PRODUCTS,
    example_rows,
    flat,
    office,
    random,
    rows,
    steady,
)
from tests.liabilities.test_contract import assert_accounts_balance

MARGINS = {"of_reserves": 0.04, "of_sums_at_risk": 0.003, "equity_fall": 0.25, "yield_move": 0.02}
SAVER = {"PRODUCT": "NPE", "SUM_ASSURED": 10_000, "MATURITY_DATE": "01/04/2035"}


@pytest.mark.parametrize("code", PRODUCTS)
def test_a_fund_of_gross_premium_reserves_that_meets_its_basis_ends_at_the_edge_of_zero(
    tmp_path, code
):
    extract = example_rows().query("PRODUCT == @code")
    fund = office(
        tmp_path,
        extract,
        products={code: {"tax_rate": 0.25}},
        tax_rate=0.1,
        valuation={"rule": "market"},
        mortality=LAW | {"improvement": 0.01},
        expenses={"per_policy": 40, "of_premium": 0.05, "inflation": 0.03},
    )
    # The rates differ, so this also shows that a product's tax falls on its own assets.
    if PRODUCTS[code].get("with_profits", code == "UWPB"):
        fund = fund.changed(tax_rate=0.25)
    figures = steady(fund, 90)
    assert figures["liabilities"][-1] == figures["policies"][-1] == 0
    assert figures["tax"][1] > 0
    scale = figures["assets"][0]
    np.testing.assert_allclose(figures["assets"], figures["liabilities"], atol=1e-9 * scale)


def test_so_does_one_with_an_overhead_and_a_bonus_that_it_has_been_given_the_cost_of(tmp_path):
    keys = {"expenses": {"overhead": 5e3, "inflation": 0.03}}
    fund = office(tmp_path, example_rows()[:200], bonus={"rule": "fixed", "rate": 0.02}, **keys)
    figures = steady(fund, 90)
    cost = sum(figures["cost_of_bonus"] * 1.04 ** np.arange(90, -1, -1))
    assert figures["assets"][-1] == pytest.approx(-cost, rel=1e-9)


def test_splitting_a_row_or_shuffling_the_rows_changes_nothing(tmp_path):
    extract = example_rows()[:400]
    amounts = [
        "PREMIUM",
        "SUM_ASSURED",
        "DECLARED_BONUS",
        "ASSET_SHARE",
        "UNIT_VALUE",
        "ANNUITY_PA",
    ]

    def part(share):
        scaled = {name: pd.to_numeric(extract[name]) * share for name in amounts}
        return extract.assign(**scaled, POLICY_NO=extract["POLICY_NO"] + str(share))

    def run(book, **keys):
        book.to_csv(tmp_path / f"{len(list(tmp_path.iterdir()))}.csv", index=False)
        path = max(tmp_path.iterdir(), key=lambda file: int(file.stem))
        return random(company("life", book={"path": str(path)}, assets=4e6, **keys), 15)[0]

    whole = run(extract)
    for name, values in run(extract.sample(frac=1, random_state=1)).items():
        np.testing.assert_array_equal(values, whole[name], err_msg=name)
    counted = pd.concat(
        [extract.assign(POLICY_COUNT=n, POLICY_NO=part(n)["POLICY_NO"]) for n in (0.3, 0.7)]
    )
    np.testing.assert_allclose(run(counted)["estate"], whole["estate"], rtol=1e-9, atol=1e-3)
    # Two smaller policies cost more to keep than one, so this split needs expenses to be shares.
    shares = {"expenses": {"of_premium": 0.05}}
    halves = run(pd.concat([part(0.3), part(0.7)]), **shares)
    np.testing.assert_allclose(halves["estate"], run(extract, **shares)["estate"], 1e-9, 1e-3)


@pytest.mark.parametrize("market", ["wilkie", "fim"])
def test_the_accounts_balance_with_every_option_on_and_a_twin_that_adds_bonuses_sooner(market):
    keys = {"surrenders": {"yield_rise": 15, "equity_fall": 2}, "shareholders_share": 0.1}
    fund = company("life", **keys, margins=MARGINS)
    figures, plain = random(fund, 40, market)[0], random(company("life", **keys), 40, market)[0]
    assert_accounts_balance(fund, figures)
    assert (figures["mismatching_reserve"][:20] > 0).all()
    for name in "assets", "liabilities", "estate":
        np.testing.assert_allclose(figures[name], plain[name], rtol=1e-9, atol=1e-3)


@pytest.mark.parametrize(
    ("frequency", "start", "stops", "paid"),
    [
        ("M", "20/04/2010", "20/04/2027", [12, 3, 0]),
        ("M", "31/01/2010", "31/03/2026", [2, 0, 0]),
        ("Q", "31/12/2010", "31/12/2027", [4, 3, 0]),
        ("Y", "01/01/2010", "01/01/2028", [1, 1, 0]),
        ("Y", "31/12/2010", "31/12/2028", [1, 1, 0]),
        ("Y", "01/02/2016", "01/02/2026", [0, 0, 0]),
        ("S", "01/02/2016", "", [0, 0, 0]),
    ],
)
def test_no_policy_gains_or_loses_a_premium(tmp_path, frequency, start, stops, paid):
    terms = {"PREMIUM": 100, "PREM_FREQ": frequency, "START_DATE": start, "PREM_END_DATE": stops}
    extract = rows(
        SAVER | terms, SAVER | terms | {"STATUS": "PU"}, SAVER | terms | {"STATUS": "LAPSED"}
    )
    figures = steady(office(tmp_path, extract, mortality=NO_DEATHS), 3)
    assert figures["premiums"][1:] == pytest.approx([100 * count for count in paid])


def test_an_annuity_rises_on_its_anniversary(tmp_path):
    extract = rows({"PRODUCT": "ANN", "ANNUITY_PA": 1200, "ESCALATION": "5%"})
    first = 3 * 100 + 9 * 105
    paid = steady(office(tmp_path, extract, mortality=NO_DEATHS), 2)["annuities"]
    assert paid[1:] == pytest.approx([first, 1.05 * first])


def test_lapses_follow_the_policy_year_and_the_status(tmp_path):
    young = SAVER | {"START_DATE": "01/01/2025"}
    rates = {"lapse_rate": [0.5, 0.2, 0.1], "paid_up_lapse_rate": 0.01, "paid_on_surrender": 0.8}
    fund = office(
        tmp_path, rows(young, young | {"STATUS": "PU"}), {"NPE": rates}, mortality=NO_DEATHS
    )
    figures = steady(fund, 3)
    assert figures["policies"] == pytest.approx([2, 0.8 + 0.99, 0.72 + 0.99**2, 0.648 + 0.99**3])
    assert figures["surrenders"][1] == pytest.approx(0.21 * 0.8 * 10_000 / 1.04**8.25, rel=2e-4)


def test_expenses_follow_simulated_inflation_and_not_the_valuations(tmp_path):
    expenses = {"per_policy": 60, "overhead": 40.0, "inflation": 0.0}
    figures, series = random(
        office(tmp_path, rows(SAVER), mortality=NO_DEATHS, expenses=expenses), 5
    )
    rise = 1 + series["inflation"][1:]
    monthly = (
        np.cumprod(rise, axis=0) / rise * np.mean([rise ** (m / 12) for m in range(12)], axis=0)
    )
    # Within a year the office's prices rise in a straight line, which differs by about i^2 / 12.
    assert (abs(figures["expenses"][1:] / (100 * monthly) - 1) < (rise - 1) ** 2 / 8).all()


def test_each_product_pays_its_own_tax_and_the_estate_the_companys(tmp_path):
    extract = rows(SAVER, SAVER | {"PRODUCT": "PENSION"})
    pension = {"PENSION": {"kind": "endowment", "tax_rate": 0.0}}
    fund = office(tmp_path, extract, pension, mortality=NO_DEATHS, tax_rate=0.2, assets=20_000.0)
    exempt = 10_000 / 1.04**9.25
    assert steady(fund, 1)["tax"][1] == pytest.approx(0.2 * 0.04 * (20_000 - exempt), rel=1e-4)


def test_mortality_improves_from_the_tables_year_and_experience_departs_from_it(tmp_path):
    extract = rows({"PRODUCT": "NPT", "SUM_ASSURED": 1, "MATURITY_DATE": "01/04/2035"})
    table = steady(office(tmp_path, extract), 3)["death_claims"][1:]
    better = LAW | {"improvement": 0.02, "table_year": 2016, "experience": 0.5}
    deaths = steady(office(tmp_path, extract, mortality=better), 3)["death_claims"][1:]
    assert deaths == pytest.approx(0.5 * table * 0.98 ** np.arange(10, 13), rel=5e-3)


def test_margins_and_mismatching_are_those_worked_out_by_hand(tmp_path):
    extract = rows(SAVER | {"MATURITY_DATE": "01/01/2036"}, {"PRODUCT": "ANN", "ANNUITY_PA": 0})
    keys = {"margins": MARGINS | {"property_fall": 0.1}, "valuation": {"rule": "market"}}
    mix = {"equity": 0.2, "property": 0.1, "bond_5": 0.5, "cash": 0.2}
    figures = steady(office(tmp_path, extract, mortality=NO_DEATHS, mix=mix, **keys), 1)
    owed = 10_000 / 1.04**10

    def needed(rate):
        bond = sum(0.04 / (1 + rate) ** year for year in range(1, 6)) + (1 + rate) ** -5
        return 10_000 / (1 + rate) ** 10 / (0.2 * 0.75 + 0.1 * 0.9 + 0.5 * bond + 0.2)

    assert figures["solvency_margin"][0] == pytest.approx(0.04 * owed + 0.003 * (10_000 - owed))
    assert figures["mismatching_reserve"][0] == pytest.approx(max(map(needed, (0.02, 0.06))) - owed)


def test_new_business_is_sold_each_year_and_brings_its_value_less_its_costs(tmp_path):
    sold = {"product": "NPE", "policies": 10, "entry_age": 40, "term": 5, "premium": 2000}
    selling = {"years": 2, "growth": 0.5, "classes": {"a": sold | {"terms": {"sum_assured": 1e4}}}}
    expenses = {"initial_per_policy": 300, "initial_of_premium": 0.2, "of_premium": 0.05}
    keys = {"new_business": selling, "expenses": expenses, "mortality": NO_DEATHS}
    figures = steady(office(tmp_path, rows(SAVER | {"SUM_ASSURED": 0}), **keys), 7)
    assert figures["liabilities"][0] == 0
    assert figures["premiums"][1:] == pytest.approx([2e4, 5e4, 5e4, 5e4, 5e4, 3e4, 0])
    profit = 1300 * 1.04**5 + sum(1900 * 1.04**n for n in range(1, 5)) - 1e4
    later = profit - 300 * 0.03 * 1.04**5
    assert figures["assets"][7] == pytest.approx(10 * profit * 1.04**2 + 15 * later * 1.04)


def test_a_policy_that_is_live_after_its_maturity_is_paid_at_once_and_noted(tmp_path):
    fund = office(tmp_path, rows(SAVER | {"MATURITY_DATE": "15/12/2025"}))
    figures = steady(fund, 1, flat())
    assert (figures["liabilities"][0], figures["maturities"][1]) == pytest.approx((10_000, 10_000))
    assert "row 2 (policy P0, product NPE): live after the maturity date" in fund.notes()[0]


def test_a_policy_whose_reserve_is_above_its_death_benefit_lowers_no_others_sum_at_risk(tmp_path):
    def margin(*policies):
        keys = {
            "expenses": {"per_policy": 500, "inflation": 0.0},
            "margins": MARGINS | {"of_reserves": 0.0},
        }
        return steady(office(tmp_path, rows(*policies), **keys), 1)["solvency_margin"][0]

    assert (
        margin(SAVER | {"SUM_ASSURED": 1e5}, SAVER | {"SUM_ASSURED": 10})
        == margin(SAVER | {"SUM_ASSURED": 1e5})
        > 0
    )
