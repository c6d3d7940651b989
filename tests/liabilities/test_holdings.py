"""Bonds that are held one by one."""

import datetime

import numpy as np
import pytest

import modeloffice
from modeloffice import InputError
from modeloffice.contracts import Block
from tests.helpers import assert_mean, company, economy, projected
from tests.liabilities.life.offices import office, rows, steady
from tests.markets import curve, humped_prices, negative_prices, risk_neutral

SPREADS = {"spreads": {"A": 0.009, "BBB": 0.015}}
ANNUITANTS = rows(
    {"PRODUCT": "ANN", "DOB": "10/03/1951", "ANNUITY_PA": 9000, "ESCALATION": "3%"},
    {"PRODUCT": "ANN", "DOB": "22/09/1958", "ANNUITY_PA": 14000, "SEX": "F", "ESCALATION": "0%"},
)
IDLE = rows({"PRODUCT": "ANN", "ANNUITY_PA": 0, "ESCALATION": "0%"})


def markets(folder):
    on_curve = {"curve": curve(folder, humped_prices)}
    return [
        risk_neutral(folder, humped_prices, measure="real-world"),
        economy("wilkie", **on_curve),
        economy("fim", **on_curve),
    ]


def run(fund, years, market, size=64):
    figures, series = projected(fund, years, market, Block(4, 0, size))
    return [{name: one[:, :size] for name, one in part.items()} for part in (figures, series)]


def test_a_government_bond_held_to_maturity_earns_its_opening_yield_exactly(tmp_path):
    price = 1e6 * humped_prices(12)
    fund = office(tmp_path, IDLE, assets=price, mix={"equity": 1.0}, bonds={"ladder": {"12": 1e6}})
    for market in markets(tmp_path):
        figures, _ = run(fund, 12, market)
        np.testing.assert_allclose(figures["assets"][12], 1e6, rtol=1e-11)
        assert figures["assets"][5].std() > 1e4


def test_coupons_are_reinvested_in_the_mix_at_a_cost(tmp_path):
    paid = np.array([50, 50, 50, 1050.0])
    bonds = {"ladder": {"4": 1000.0}, "coupon": 0.05, "dealing_cost": 0.01}
    value = paid @ humped_prices(np.arange(1, 5))
    fund = office(tmp_path, IDLE, assets=value, mix={"bond_7": 1.0}, bonds=bonds)
    figures, series = run(fund, 6, markets(tmp_path)[0])
    rest = np.zeros(64)
    for year, received in enumerate([*paid, 0, 0], 1):
        cost = 0.01 * paid[year - 2] if 2 <= year <= 5 else 0
        rest = rest * (1 + series["bond_7_return"][year]) - cost + received
        np.testing.assert_allclose((figures["assets"] - figures["bonds_held"])[year], rest)


def test_a_ladder_that_matches_annuities_leaves_no_interest_risk(tmp_path):
    accounts = steady(office(tmp_path, ANNUITANTS), 54)
    # What earns no interest in a year is paid at its end, and the rest at its start.
    early = (accounts["assets"][:-1] - accounts["investment_return"][1:] / 0.04).clip(0)
    due = np.append(early, 0) + np.append(0, accounts["annuities"][1:] - early)
    value = due @ humped_prices(np.arange(55))
    keys = {"assets": value, "valuation": {"rule": "held-bonds"}, "margins": {"yield_move": 0.02}}
    matched = office(tmp_path, ANNUITANTS, bonds={"ladder": due[1:].clip(0).tolist()}, **keys)
    for market in markets(tmp_path):
        figures, _ = run(matched, 54, market)
        assert np.abs(figures["assets"] - figures["liabilities"]).max() < 1e-8 * value
        assert figures["mismatching_reserve"].max() < 5e-4 * value
        assert figures["liabilities"][10].std() > 0.02 * figures["liabilities"][10].mean()
    unmatched, _ = run(office(tmp_path, ANNUITANTS, mix={"bond_10": 1.0}, assets=value), 54, market)
    assert unmatched["assets"][54].std() > 0.2 * value


def test_outgo_beyond_the_rest_sells_holdings_at_a_cost(tmp_path):
    def assets(cost):
        bonds = {"ladder": {"30": 1e6}, "dealing_cost": cost}
        return steady(office(tmp_path, ANNUITANTS, assets=1e6 / 1.04**30, bonds=bonds), 3)

    free, dear = assets(0.0), assets(0.02)
    np.testing.assert_allclose(free["bonds_held"], free["assets"])
    early = free["assets"][0] - free["investment_return"][1] / 0.04
    assert free["assets"][1] - dear["assets"][1] == pytest.approx(0.02 * early)


@pytest.mark.parametrize(("keeps", "equities"), [(True, 0.25), (False, 0.5)])
def test_holdings_fill_the_fixed_interest_and_are_sold_for_the_mix_only_if_asked(
    tmp_path, keeps, equities
):
    bonds = {"ladder": {"3": 750 * 1.04**3}, "hold_to_maturity": keeps}
    fund = office(tmp_path, IDLE, assets=1000.0, mix={"equity": 0.5, "cash": 0.5}, bonds=bonds)
    assert steady(fund, 3)["equity_share"] == pytest.approx([equities] * 3 + [0.5])


def test_corporate_holdings_open_at_their_spread_and_keep_their_price(tmp_path):
    market = risk_neutral(tmp_path, negative_prices, credit=SPREADS)
    price = 1000 * negative_prices(10) / 1.015**10
    fund = office(tmp_path, IDLE, assets=price, bonds={"ladder": {"10": 1000.0}, "rating": "BBB"})
    figures, series = run(fund, 12, market, 2048)
    assert figures["bonds_held"][0] == pytest.approx(price)
    for year in 1, 4, 10, 12:
        assert_mean(series["deflator"][year] * figures["assets"][year], price)


def test_corporate_holdings_lose_what_the_matrix_says(tmp_path):
    market = economy(
        "fim", credit=SPREADS | {"deviation": 0.0, "recovery": 0.0}, deterministic=True
    )
    bonds = {"ladder": {"10": 1000.0}, "rating": "bbb"}
    value = office(tmp_path, IDLE, bonds=bonds).informed_by(market).opening_values()[3][0]
    repaid = steady(office(tmp_path, IDLE, assets=value, bonds=bonds), 10, market)["assets"][10]
    assert repaid == pytest.approx(1000 * (1 - 0.125527), abs=1e-3)


@pytest.mark.parametrize("model", ["general", "pension"])
def test_the_other_companies_hold_them_too(tmp_path, model):
    market = markets(tmp_path)[0]
    size = run(company(model), 1, market)[0]["assets"][0, 0] / 4
    insurer = company(model, mix={"cash": 1.0}, bonds={"ladder": {"6": size}})
    figures, series = run(insurer, 1, market)
    cash, _ = run(company(model, mix={"cash": 1.0}), 1, market)
    gain = size * ((1 + series["zero_5_yield"][1]) ** -5 - humped_prices(6) / humped_prices(1))
    earned = (
        ["investment_return"] if model == "pension" else ["investment_income", "investment_gains"]
    )
    np.testing.assert_allclose(
        sum(figures[n][1] - cash[n][1] for n in earned), gain, atol=1e-9 * size
    )


FILE = """ISIN,Credit Rating,Face Value,Coupon (%),Maturity Date,Market Value
X1,Gilt,"1,000,000",4.25,31/12/2030,"965,000"
X2,Baa1,500000,6,30/06/2028,100000
"""


def test_a_file_is_priced_on_the_curve_and_reconciled(tmp_path):
    (tmp_path / "b.csv").write_text(FILE)
    market = risk_neutral(tmp_path, humped_prices, credit=SPREADS)
    fund = office(
        tmp_path, IDLE, assets=2e6, bonds={"path": str(tmp_path / "b.csv"), "frequency": 2}
    )
    table = fund.informed_by(market).disclosures()[1].columns
    exact = 21_250 * humped_prices(np.arange(1, 11) / 2).sum() + 1e6 * humped_prices(5)
    assert table["Rating"] == ["BBB", "Government"]
    assert table["On the curve"][1] == pytest.approx(exact, rel=1e-4)
    assert 500_000 < table["On the curve"][0] < 520_000
    (note,) = (one for one in fund.informed_by(market).notes() if "in their file" in one)
    assert "The BBB bonds" in note
    with pytest.raises(ValueError, match="is less than the 1,4"):
        fund.changed(assets=1e6).informed_by(market)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("Baa1", "NR", "row 3, column 'Credit Rating'.*Give a rating"),
        ("30/06/2028", "30/06/2025", "row 3 has matured"),
        ("30/06/2028", "2028", "Give a whole date"),
        ("500000", "-5", "must be above zero"),
        (",6,", ",FRN,", "row 3, column 'Coupon"),
        ("Face Value", "Units", "has no column 'nominal'"),
        ("X2", "X2", r"holds corporate bonds.*credit\.spreads"),
    ],
)
def test_a_faulty_file_is_refused(tmp_path, run_file, old, new, message):
    (tmp_path / "b.csv").write_text(FILE.replace(old, new))
    path = run_file(start='[company]\nmodel = "general"\nbonds.path = "b.csv"')
    with pytest.raises(InputError, match=message):
        modeloffice.load(path, changes={"valuation_date": datetime.date(2025, 12, 31)})


@pytest.mark.parametrize("model", ["general", "pension"])
def test_every_study_runs_with_holdings_and_says_when_it_sets_them_aside(run_file, tmp_path, model):
    text = f'years = 3\nscenarios = 2048\n[company]\nmodel = "{model}"\nbonds.ladder = [5, 10]'
    study = modeloffice.load(run_file(start=text))
    held = study.run(tmp_path / "out").percentiles.query("measure == 'bonds_held'")
    assert held.groupby("year")["value"].max().tolist()[::2] == pytest.approx([13.5, 0], abs=1)
    assert "Their return" in str(modeloffice.open_result(tmp_path / "out").explain(0))
    assert "company.bonds is set aside" in " ".join(study.rbc(0.1, horizon=1).notes)


def test_a_custodians_ratings_types_and_currencies_are_heeded(tmp_path):
    def read(text, **keys):
        (tmp_path / "b.csv").write_text(text)
        return modeloffice.read("holdings", tmp_path / "b.csv", **keys)["rating"].tolist()

    text = "Type,Ccy,Nominal,Coupon,Term,S&P Rating\nGilt,GBP,5,4,3,AA\nCorporate,GBP,5,4,3,AA-\n"
    assert read(text) == ["government", "aa"]
    for old, new, message in (
        ("Gilt", "Index-linked gilt", "Only fixed coupons"),
        ("Gilt,GBP", "Gilt,USD", "several currencies"),
        ("Type", "Moody's", "several ratings"),
    ):
        with pytest.raises(InputError, match=message):
            read(text.replace(old, new))


def test_the_yield_that_values_reserves_is_after_expected_defaults(tmp_path):
    market = risk_neutral(tmp_path, humped_prices, credit=SPREADS | {"recovery": 0.0})
    keys = {"valuation": {"rule": "held-bonds"}, "bonds": {"ladder": {"10": 5e5}, "rating": "BBB"}}
    figures, _ = run(office(tmp_path, ANNUITANTS, assets=4e5, **keys), 1, market)
    expected = 1.015 * ((1 - 0.125527) / humped_prices(10)) ** 0.1 - 1
    assert figures["valuation_rate"][0] == pytest.approx(expected, abs=1e-6)
    with pytest.raises(ValueError, match="under half of the assets"):
        office(tmp_path, ANNUITANTS, assets=4e6, **keys).informed_by(market)
