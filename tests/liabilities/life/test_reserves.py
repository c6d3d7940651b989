import datetime
import io

import numpy as np
import pandas as pd
import pytest

from tests.liabilities.life import monthly
from tests.liabilities.life.extracts import HEADINGS
from tests.liabilities.life.offices import LAW, example_rows, office, reserves, rows, steady

EXPENSES = {"per_policy": 40, "inflation": 0.03}
TEXTBOOK = {"A": 0.00022, "B": 2.7e-6, "c": 1.124}


def assert_near_monthly(extract, ours, **basis):
    live = extract[extract["STATUS"].isin(["IF", "PU"])].set_index("POLICY_NO")
    theirs = pd.Series({number: monthly.reserve(row, **basis) for number, row in live.iterrows()})
    assert list(ours.index) == list(theirs.index)
    np.testing.assert_allclose(ours, theirs, rtol=0.02, atol=25)
    by_product = [one.groupby(live["PRODUCT"]).sum() for one in (ours, theirs)]
    np.testing.assert_allclose(*by_product, rtol=0.005)


def test_every_policy_is_near_a_month_by_month_calculation(tmp_path):
    extract = example_rows().assign(GAR="")
    assert_near_monthly(extract, reserves(office(tmp_path, extract, expenses=EXPENSES)))


def test_five_policies_that_were_valued_elsewhere(tmp_path):
    text = (
        ",".join(HEADINGS)
        + """
P100043,UWPB,IF,F,18/08/1948,01/12/1999,,7200.00,S,,,,14141.35,11009.42,01/12/2029,,,
P100056,WPWL,PU,M,28/04/1950,01/02/1983,,3.91,M,01/02/2022,1893.00,2463.02,3435.96,,,,,
P100076,NPT,IF,F,17/09/1975,01/09/2012,01/09/2037,15.96,M,01/09/2037,107400.00,,,,,,,
P100138,WPE,IF,M,17/06/1976,01/01/2008,01/01/2038,59.99,M,01/01/2038,24300.00,3498.24,16899.42,,,,,
P100178,ANN,IF,M,01/11/1955,01/02/2019,,,,,,,,,,1562.19,0%,
"""
    )
    extract = pd.read_csv(io.StringIO(text), dtype=str)
    found = reserves(office(tmp_path, extract, expenses=EXPENSES))
    assert found.tolist() == pytest.approx([9654.95, 3138.89, 1374.06, 11177.15, 19655.93], 0.01)


@pytest.mark.slow
def test_the_same_in_mid_year_with_improvement_and_commission(tmp_path):
    extract = example_rows().assign(GAR="")[:300]
    extract["PREM_FREQ"] = extract["PREM_FREQ"].replace({"M": "Q"})
    extract = extract[extract["START_DATE"].str[-4:] < "2024"]
    today = datetime.date(2024, 8, 17)
    keys = {"expenses": EXPENSES | {"of_premium": 0.05}, "mortality": LAW | {"improvement": 0.015}}
    ours = reserves(office(tmp_path, extract, valuation_date=today, **keys))
    assert_near_monthly(extract, ours, today=today, improvement=0.015, of_premium=0.05)


def test_policies_reserves_add_up_to_the_liabilities(tmp_path):
    company = office(tmp_path, example_rows(), expenses=EXPENSES | {"overhead": 1200.0})
    opening = steady(company, 1)
    assert reserves(company).sum() + opening["overhead_reserve"][0] == pytest.approx(
        opening["liabilities"][0]
    )


def test_the_overhead_is_reserved_as_a_rising_annuity_certain(tmp_path):
    keys = {"expenses": {"overhead": 1200.0, "inflation": 0.03}, "reserves": {"overhead_years": 10}}
    company = office(tmp_path, rows({"PRODUCT": "ANN", "ANNUITY_PA": 1}), **keys)
    expected = 100 * sum((1.03 / 1.04) ** (month / 12) for month in range(120))
    assert steady(company, 1)["overhead_reserve"][0] == pytest.approx(expected, rel=1e-4)


def textbook_endowment(tmp_path, premium, **keys):
    """Dickson, Hardy and Waters's life aged 35, ten years into 25, at 5%."""
    dates = {"DOB": "01/01/1981", "START_DATE": "01/01/2016", "MATURITY_DATE": "01/01/2041"}
    policy = {"PRODUCT": "NPE", "SUM_ASSURED": 1e5, "PREMIUM": premium, "PREM_FREQ": "Y"}
    basis = {"mortality": TEXTBOOK, "valuation": {"rule": "fixed", "rate": 0.05}}
    net = {"reserves": {"method": "net-premium"}}
    return reserves(office(tmp_path, rows(dates | policy), **basis, **net, **keys)).item()


def textbook_reserve(zillmer=0.0, cap=np.inf, earlier=1 + 0.05 * 11 / 24):
    """The office pays deaths at the ends of months, and the textbook at the ends of years."""

    def values(age, years):
        t = np.arange(years + 1)
        alive = np.exp(-0.00022 * t - 2.7e-6 * 1.124**age * (1.124**t - 1) / np.log(1.124))
        deaths = earlier * -np.diff(alive) @ 1.05 ** -t[1:]
        return alive[:-1] @ 1.05 ** -t[:-1], 1e5 * (deaths + alive[-1] / 1.05**years)

    (at_entry, cost), (annuity, benefits) = values(35, 25), values(45, 15)
    return benefits - min((cost + 1e5 * zillmer) / at_entry, cap) * annuity


def test_the_net_premium_reserve_is_the_textbooks_and_ignores_the_office_premium(tmp_path):
    assert textbook_reserve(earlier=1) == pytest.approx(26_392.8, abs=0.05)
    for premium in 3000, 4000:
        assert textbook_endowment(tmp_path, premium) == pytest.approx(textbook_reserve())
    zillmerised = textbook_endowment(tmp_path, 3000, products={"NPE": {"zillmer": 0.025}})
    assert zillmerised == pytest.approx(textbook_reserve(zillmer=0.025))


def test_a_net_premium_is_capped_at_what_expenses_leave_of_the_office_premium(tmp_path):
    capped = textbook_endowment(tmp_path, 2100, expenses={"of_premium": 0.2})
    assert capped == pytest.approx(textbook_reserve(cap=0.8 * 2100))


def test_a_gross_premium_reserve_is_negative_unless_it_has_a_floor(tmp_path):
    dear = {"PRODUCT": "NPT", "SUM_ASSURED": 1000, "PREMIUM": 500, "PREM_FREQ": "Y"}
    extract = rows(dear | {"MATURITY_DATE": "01/04/2030"})
    assert reserves(office(tmp_path, extract)).item() == pytest.approx(-1830, rel=0.01)
    assert reserves(office(tmp_path, extract, reserves={"floor": True})).item() == 0


def test_select_rates_a_table_for_women_and_a_products_own_table_are_used(tmp_path):
    table = "age,duration,men,women\n50,1,0.001,0.0005\n50,2,0.002,0.001\n"
    table += "".join(f"{age},,0.01,0.005\n" for age in range(50, 60))
    (tmp_path / "q.csv").write_text(table)
    basis = {"path": str(tmp_path / "q.csv"), "column": "men", "female": {"column": "women"}}
    dates = {"DOB": "01/01/1975", "START_DATE": "01/01/2025", "MATURITY_DATE": "01/01/2028"}
    policy = dates | {"PRODUCT": "NPT", "SUM_ASSURED": 1e5}
    extract = rows(policy, policy | {"SEX": "F"})
    keys = {"valuation": {"rule": "fixed", "rate": 0.0}, "products": {"NPT": {"mortality": basis}}}
    expected = [1e5 * (1 - 0.998 * 0.99), 1e5 * (1 - 0.999 * 0.995)]
    assert reserves(office(tmp_path, extract, **keys)).tolist() == pytest.approx(expected)


def test_a_table_that_reaches_certain_death_ends_a_policy_for_life(tmp_path):
    (tmp_path / "q.csv").write_text("age,q\n55,0.2\n56,0.5\n57,1\n")
    extract = rows({"PRODUCT": "NPWL", "SUM_ASSURED": 1000, "DOB": "01/01/1971"})
    company = office(tmp_path, extract, mortality={"path": str(tmp_path / "q.csv")})
    assert steady(company, 3)["death_claims"][1:] == pytest.approx([200, 400, 0])
    assert steady(company, 3)["maturities"][1:] == pytest.approx([0, 400, 0])
