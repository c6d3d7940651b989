"""A user's model points in Hardy's office. Expected values are worked out from her default law."""

import numpy as np
import pytest

import modeloffice
from tests.helpers import BLOCK, company, economy, projected

HEAD = (
    "product,entry_age,term,duration,paying_years,policies,sum_assured,premium,bonus,asset_share\n"
)
COSTS = {"initial_expense": 0.51, "renewal_expense": 0.08, "withdrawal_rate": 0}
FLAT = {
    "tax_rate": 0.0,
    "working_capital": 0.0,
    "valuation": {"rule": "fixed", "rate": 0.04},
    "bonus": {"rule": "fixed", "rate": 0.0},
    "investment": {"rule": "constant-mix", "equities": 0.0},
    "history": {"fund_return": 0.04},
    "endowment": COSTS | {"zillmer": 0},
    "term_assurance": COSTS,
}


@pytest.fixture
def book(tmp_path):
    def of(rows, basis=FLAT, past_bonus_rate=0.0, **keys):
        path = tmp_path / f"{len(list(tmp_path.iterdir()))}.csv"
        path.write_text(HEAD + rows)
        file = {"path": str(path), "past_bonus_rate": past_bonus_rate}
        return company("with-profits", **basis | keys, book=file)

    return of


def figures(office, years=1):
    found, _ = projected(office, years, economy("lognormal", deterministic=True, median=0.04))
    return {name: rows[:, 0] for name, rows in found.items()}


def test_opening_assets_also_back_the_term_assurances(book):
    opening = figures(book("Endowment,30,25,12,,4,2e4,700,0,9e3\nTerm,40,20,3,,9,15e4,680,,\n", {}))
    assert opening["term_reserve"][0] > 0
    assert opening["assets"][0] == pytest.approx(1.35 * 36_000 + opening["term_reserve"][0])


def test_expenses_stop_with_the_premiums(book):
    costs = {"endowment": FLAT["endowment"] | {"initial_expense": 0.05}}
    in_force = figures(book("Endowment,40,25,20,1,1,20000,10000,,\n", **costs))
    assert (in_force["asset_shares"][0], in_force["expenses"][1]) == pytest.approx((20_221.98, 0))
    priced = figures(book("Endowment,40,10,0,1,1,10000,,,\n", **costs))
    assert priced["premiums"][1] == pytest.approx(8652.09)


def test_a_derived_asset_share_bears_what_a_whole_life_death_is_paid(book):
    rich = book("Whole life,40,,50,,1,10000,250,,\n")
    assert figures(rich)["asset_shares"][0] == pytest.approx(38_604.13)
    poor = book("Whole life,40,,55,,1,10000,150,,\n", past_bonus_rate=0.02)
    assert (figures(poor, 4)["asset_shares"] == 0).all()
    assert poor.notes()[0].startswith("Row 2 of the book has an asset share of nothing or less")


def test_hardys_past_does_not_reach_a_book_that_gives_its_own_figures(book):
    keys = {key: FLAT[key] for key in ("tax_rate", "working_capital", "investment")}
    row = "Endowment,40,20,10,,1,10000,450,1500,5500\n"
    found = figures(book(row, keys, asset_shares={"smoothing": 0.5}))
    assert (found["credited_return"][1], found["valuation_rate"][0]) == pytest.approx((0.04, 0.037))
    assert found["liabilities"][0] == pytest.approx(5011.17)
    assert found["statutory_liabilities"][0] == pytest.approx(6493.49)


def test_a_paid_up_policys_reserve_stands_in_for_its_asset_share(book):
    office = book("Endowment,40,25,15,,1,10000,0,,\n")
    assert figures(office)["asset_shares"][0] == pytest.approx(6905.37)
    assert "Its reserve at 4.00% stands in" in office.notes()[0]


def test_a_capped_net_premium_leaves_enough_for_expenses(book):
    found = figures(book("Term,45,20,5,,1,100000,600,,\n"), 15)
    assert (found["liabilities"][0], found["assets"][15]) == pytest.approx((5049.31, 0), abs=0.005)


def test_each_of_hardys_inputs_that_a_book_borrows_is_named(book):
    office = book(
        "Term,20,10,1,,1,1e5,120,,\nTerm,75,15,10,,1,1e3,120,,\n", {"working_capital": 1e6}
    )
    borrowed = {one.key: one for one in office.stand_ins()}
    assert "The book needs ages 21 to 90" in borrowed["mortality"].effect
    values = [borrowed[key].value for key in ("tax_rate", "term_assurance.renewal_expense")]
    assert values == ["0.258", "0.08"]
    assert not {"bonus", "endowment.zillmer", "assets_to_asset_shares"} & set(borrowed)
    assert 'model = "life"' in office.notes()[-1]
    assert "tax_rate" not in {one.key for one in book("Term,20,10,1,,1,1e5,120,,\n").stand_ins()}
    assert [one.key for one in company("with-profits").stand_ins()] == ["book"]


def test_the_last_month_of_a_policy_has_no_premium(book):
    found = figures(book(f"Endowment,40,10,{119 / 12},,1,10000,900,0,10500\n"))
    assert found["premiums"][1] == 0
    assert found["liabilities"][0] == pytest.approx(10_000 / 1.04 ** (1 / 12), rel=1e-4)


def test_a_part_year_lies_between_the_whole_years_beside_it_at_the_edge_of_an_anniversary(book):
    def reserve(duration):
        return figures(book(f"Endowment,40,20,{duration},,1,10000,300,0,1\n"))["liabilities"][0]

    assert reserve(9.9999) == pytest.approx(reserve(10), rel=1e-4)
    assert reserve(10.0001) == pytest.approx(reserve(10) + 300 * 0.92, rel=1e-4)


def test_a_code_that_says_non_profit_or_linked_is_given_no_kind(tmp_path):
    codes = ["NP Endowment", "UL Endowment", "UWP Endowment", "NP_WL", "Endowment NP", "NPEndow"]
    rows = "".join(f"{code},40,20,10,,1,1,1,,\n" for code in [*codes, "NP Term", "WP Endowment"])
    (tmp_path / "b.csv").write_text(HEAD + rows)
    kinds = modeloffice.read("policies", tmp_path / "b.csv")["kind"].tolist()
    assert kinds == [""] * 6 + ["term", "endowment"]


def test_her_office_holds_any_mix():
    mix = {"equity": 0.3, "property": 0.2, "bond": 0.25, "bond_5": 0.25}
    found, series = projected(company("with-profits", mix=mix, tax_rate=0.0), 3, economy("wilkie"))
    gilts = projected(company("with-profits"), 3, economy("wilkie"))[0]["gilt_return"]
    series = {**series, "bond_return": gilts}
    expected = sum(share * series[f"{name}_return"] for name, share in mix.items())
    np.testing.assert_allclose(found["fund_return"][1:], expected[1:], atol=1e-12)


def test_a_named_rules_defaults_and_an_opening_share_that_no_rule_gives_are_named(book):
    rules = {"investment": {"rule": "hold-mix"}, "bonus": {"rule": "share-of-surplus"}}
    office = book("Endowment,40,20,10,,1,10000,450,1500,5500\n", **rules)
    borrowed = {one.key: one.value for one in office.stand_ins()}
    assert (borrowed["history.equity_share"], borrowed["bonus.share"]) == ("0.8", "0.17")


def test_rows_that_share_a_model_point_share_its_reserve_by_size(book):
    office = book(
        "Term,45,20,5,,1,100000,600,,\nTerm,45,20,5,,2,50000,300,,\nTerm,45,20,5,,1,1e4,60,,\n"
    )
    series = economy("lognormal").prepare(1, office.needs())(BLOCK).series
    listed = office.value_policies(series, BLOCK)
    assert listed["policy"] == ["row 2", "row 3", "row 4"]
    assert listed["reserve"] == pytest.approx([5049.31, 5049.31, 504.931], abs=0.005)
