"""What a with-profits committee decides, and what the guarantees cost."""

import numpy as np
import pytest

from tests.helpers import company, projected
from tests.liabilities.life import monthly
from tests.liabilities.life.offices import (
    LAW,
    NO_DEATHS,
    PAYOUTS,
    example_rows,
    flat,
    office,
    random,
    rows,
    steady,
)

ENDOWMENT = {"PRODUCT": "WPE", "SUM_ASSURED": 5000, "DECLARED_BONUS": 1000, "ASSET_SHARE": 9000}
ENDOWMENT |= {"MATURITY_DATE": "01/01/2029"}
BOND = {"PRODUCT": "UWPB", "UNIT_VALUE": 10_000, "NO_MVR_DATE": "01/07/2027"}


def test_a_fund_of_asset_shares_that_pays_them_out_has_no_estate_in_any_scenario(tmp_path):
    extract = example_rows().query("PRODUCT in ('WPE', 'WPWL') and STATUS in ('IF', 'PU')")
    extract = extract.assign(SUM_ASSURED=1, DECLARED_BONUS=0, ASSET_SHARE=50_000)
    lapsing = {code: {"lapse_rate": 0.05} for code in ("WPE", "WPWL")}
    keys = {"mix": {"equity": 0.4, "bond_10": 0.6}, "tax_rate": 0.2, "payouts": PAYOUTS}
    keys |= {"assets": 50_000.0 * len(extract), "expenses": {"per_policy": 30, "of_premium": 0.1}}
    figures, _ = random(office(tmp_path, extract, lapsing, **keys), 20)
    np.testing.assert_allclose(figures["assets"], figures["asset_shares"], rtol=1e-10)


@pytest.mark.parametrize(("share", "final_bonus"), [(9000, 9000 * 1.04**3 - 6202), (4000, 0)])
def test_a_maturity_gets_the_greater_of_its_guarantee_and_its_asset_share(
    tmp_path, share, final_bonus
):
    simple = {"WPE": {"terms": {"bonus_on_bonus": 0.0}}}
    keys = {"mortality": NO_DEATHS, "payouts": PAYOUTS, "bonus": {"rule": "fixed", "rate": 0.0202}}
    figures = steady(office(tmp_path, rows(ENDOWMENT | {"ASSET_SHARE": share}), simple, **keys), 3)
    assert figures["maturities"][3] == pytest.approx(6000 + 2 * 0.0202 * 5000)
    assert figures["terminal_bonus"][3] == pytest.approx(final_bonus)


def test_without_a_payout_rule_there_is_no_final_bonus_and_a_note_says_so(tmp_path):
    fund = office(tmp_path, rows(ENDOWMENT))
    assert np.nansum(steady(fund, 3)["terminal_bonus"]) == 0
    assert any("no final bonus is paid" in note for note in fund.notes())


def test_a_products_own_bonus_rule_sees_only_its_policies(tmp_path):
    own = {"UWPB": {"bonus": {"rule": "share-of-surplus", "share": 0.1}}}
    extract = rows(ENDOWMENT, BOND | {"ASSET_SHARE": 12_000})
    keys = {"mortality": NO_DEATHS, "bonus": {"rule": "fixed", "rate": 0.01}}
    cost = steady(office(tmp_path, extract, own, **keys), 1)["cost_of_bonus"][1]
    units = 10_000 / 1.04**0.5
    assert cost == pytest.approx(0.01 * 6000 / 1.04**2 + 0.1 * (12_000 * 1.04 - units), rel=1e-3)


@pytest.mark.parametrize("payouts", [PAYOUTS, {"rule": "none"}])
def test_a_surrender_bears_a_market_value_reduction_and_a_free_date_does_not(tmp_path, payouts):
    extract, lapsing = rows(BOND | {"ASSET_SHARE": 7000}), {"UWPB": {"lapse_rate": 0.1}}
    figures = steady(office(tmp_path, extract, lapsing, mortality=NO_DEATHS, payouts=payouts), 2)
    assert figures["surrenders"][1] == pytest.approx(0.1 * 7000 * 1.04)
    assert figures["market_value_reductions"][1] == pytest.approx(0.1 * (10_000 - 7000 * 1.04))
    assert (figures["maturities"][2], figures["policies"][2]) == pytest.approx((9000, 0))


def test_those_who_stay_on_a_free_date_are_valued_to_the_next(tmp_path):
    table = {"UWPB": {"free_date_every": 5, "terms": {"take_up_otherwise": 0.25}}}
    extract = rows(BOND | {"ASSET_SHARE": 15_000})
    figures = steady(office(tmp_path, extract, table, mortality=NO_DEATHS, payouts=PAYOUTS), 7)
    paid = figures["maturities"] + figures["terminal_bonus"]
    assert paid[2] == pytest.approx(0.25 * 15_000 * 1.04**1.5, rel=3e-4)
    assert figures["liabilities"][2] == pytest.approx(0.75 * 10_000 / 1.04**4.5, rel=3e-4)
    assert figures["policies"][[1, 2, 6, 7]] == pytest.approx([1, 0.75, 0.75, 0.75**2])


def test_regular_premiums_buy_units(tmp_path):
    extract = rows(BOND | {"ASSET_SHARE": 7000, "PREMIUM": 100, "PREM_FREQ": "M"})
    table = {"UWPB": {"terms": {"allocation": 0.95}}}
    figures = steady(office(tmp_path, extract, table, mortality=NO_DEATHS, payouts=PAYOUTS), 2)
    assert figures["maturities"][2] == pytest.approx(10_000 + 0.95 * np.nansum(figures["premiums"]))


@pytest.mark.parametrize("rate", [0.02, 0.05, 0.09])
def test_a_guaranteed_annuity_costs_what_the_market_charges_for_it(tmp_path, rate):
    policy = ENDOWMENT | {"PRODUCT": "WPPE", "DOB": "01/07/1961", "MATURITY_DATE": "01/01/2027"}
    only_at_maturity = {"WPPE": {"paid_on_death": 0.0}}
    fund = office(tmp_path, rows(policy | {"GAR": "10%"}), only_at_maturity, payouts=PAYOUTS)
    figures = steady(fund, 1, flat(rate))
    bought = rows({"PRODUCT": "ANN", "DOB": "01/07/1960", "START_DATE": "01/01/2025"}).iloc[0]
    with_and_without = ({**bought, "ANNUITY_PA": income} for income in ("1", ""))
    price = np.subtract(*(monthly.reserve(row, interest=rate) for row in with_and_without))
    cash = figures["maturities"][1] + figures["terminal_bonus"][1]
    expected = cash * max(0.1 * price - 1, 0)
    assert figures["annuity_guarantees"][1] == pytest.approx(expected, abs=1e-3 * cash)
    assert figures["realistic_liabilities"][0] == pytest.approx(
        9000 * max(0.1 * price, 1), rel=1e-3
    )


def test_smoothed_payouts_on_like_policies_move_by_no_more_than_the_limit(tmp_path):
    """Each year a policy matures whose asset share stood a normal year's return behind the last."""
    ends = ({"MATURITY_DATE": f"01/01/{2027 + n}", "ASSET_SHARE": 1e4 / 1.06**n} for n in range(12))
    extract = rows(*(ENDOWMENT | {"SUM_ASSURED": 1, "DECLARED_BONUS": 0} | one for one in ends))

    def changes(payouts):
        fund = office(tmp_path, extract, mortality=NO_DEATHS, mix={"equity": 1.0}, payouts=payouts)
        figures, series = random(fund, 12)
        paid = figures["maturities"][1:] + figures["terminal_bonus"][1:]
        return paid[1:] / paid[:-1] * 1.06 / (1 + series["long_yield"][2:]) - 1

    smoothed = changes({"rule": "smoothed", "largest_change": 0.08})
    assert (smoothed.min(), smoothed.max()) == pytest.approx((-0.08, 0.08))
    assert np.abs(changes(PAYOUTS)).max() > 0.4


def test_what_is_distributed_leaves_the_estate_and_reaches_policyholders(tmp_path):
    rule = {"rule": "share-of-excess", "share": 0.5, "keep": 0.1, "most": 1.0}
    keys = {"mortality": NO_DEATHS, "payouts": PAYOUTS, "assets": 12_000.0}
    figures = steady(office(tmp_path, rows(ENDOWMENT), estate=rule, **keys), 3)
    first = 0.5 * (3000 - 900)
    assert figures["distributed"][0] == pytest.approx(first)
    assert figures["estate"][1] == pytest.approx((3000 - first) * 1.04)
    second = 0.5 * 1.04 * (3000 - first - 0.1 * (9000 + first))
    assert figures["total_distributed"][1] == pytest.approx(first + second)
    paid = figures["maturities"][3] + figures["terminal_bonus"][3]
    assert paid == pytest.approx(9000 * 1.04**3 * (1 + figures["total_uplift"][2]))


def test_a_fixed_distribution_stops_when_the_estate_is_spent(tmp_path):
    keys = {"mortality": NO_DEATHS, "payouts": PAYOUTS, "assets": 9300.0}
    fund = office(tmp_path, rows(ENDOWMENT), estate={"rule": "fixed", "rate": 0.02}, **keys)
    assert steady(fund, 2)["distributed"] == pytest.approx([180, 120 * 1.04, 0], abs=1e-6)


def test_lapses_respond_to_a_cut_from_the_products_last_bonus_rates():
    cut = {"bonus": {"rule": "fixed", "rate": 0.0}, "last_bonus_rate": 0.02}
    figures, _ = random(company("life", **cut, surrenders={"bonus_cut": 30}), 2)
    assert (figures["surrender_multiple"][1] == 1).all()
    # The units' rate is unchanged, and they are about a quarter of the cost of a bonus.
    assert np.log(figures["surrender_multiple"][2]) == pytest.approx(30 * 0.02 * 0.73, abs=0.04)


def test_an_uplift_is_sized_by_what_it_costs_when_an_annuity_guarantee_is_in_the_money(tmp_path):
    policy = ENDOWMENT | {"PRODUCT": "WPPE", "DOB": "01/07/1966", "GAR": "11%"}
    rule = {"rule": "share-of-excess", "share": 0.9, "keep": 0.0, "most": 1.0}
    own = {"WPPE": {"annuity_mortality": LAW}}
    keys = {"mortality": NO_DEATHS, "payouts": PAYOUTS, "assets": 18_000.0, "estate": rule}
    figures = steady(office(tmp_path, rows(policy), own, **keys), 1)
    assert figures["realistic_liabilities"][0] > 1.4 * figures["asset_shares"][0]
    assert figures["distributed"][0] == pytest.approx(0.9 * figures["estate"][0])
    assert figures["estate"][1] == pytest.approx(0.1 * figures["estate"][0] * 1.04)


def test_smoothing_sees_the_return_that_asset_shares_get_after_their_own_tax(tmp_path):
    def ratio(tax_rate):
        keys = {"payouts": {"rule": "smoothed", "largest_change": 0.02}, "mix": {"equity": 1.0}}
        fund = office(
            tmp_path, rows(ENDOWMENT), {"WPE": {"tax_rate": 0.0}}, tax_rate=tax_rate, **keys
        )
        return random(fund, 2)[0]["payout_ratio"]

    np.testing.assert_allclose(ratio(0.3), ratio(0.0))


def test_a_products_own_state_starts_afresh_in_every_scenario(tmp_path):
    extract = rows(BOND | {"ASSET_SHARE": 7000, "PREMIUM": 100, "PREM_FREQ": "M"})
    paid = projected(office(tmp_path, extract, payouts=PAYOUTS), 2, flat())[0]["maturities"][2]
    assert len(paid) > 64
    assert len(set(paid)) == 1


def test_survivors_inherit_the_asset_shares_that_deaths_are_not_paid(tmp_path):
    guarantee_only = {"WPE": {"paid_on_death": 0.0}}
    figures = steady(office(tmp_path, rows(ENDOWMENT), guarantee_only, payouts=PAYOUTS), 1)
    cost = figures["death_claims"][1] * (1 + 0.04 * 11 / 24)
    assert figures["asset_shares"][1] == pytest.approx(9000 * 1.04 - cost, rel=1e-12)
