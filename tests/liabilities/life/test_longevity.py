"""Random improvement, against offices whose mortality is certain."""

import numpy as np
import pytest

from modeloffice.contracts import Block
from tests.helpers import ROOT, assert_deviation, assert_mean, projected
from tests.liabilities.life.offices import LAW, example_rows, flat, office, reserves, rows, steady

AGES = np.arange(55, 90)
FITTED = {"first_age": 55, "sensitivities": np.linspace(0.04, 0.015, 35).tolist(), "deviation": 0.9}
ANNUITANT = {"PRODUCT": "ANN", "DOB": "01/01/1961", "ANNUITY_PA": 1000, "ESCALATION": "0%"}
BLOCK = Block(3, 0)


def makeham(ages):
    return -np.expm1(-LAW["A"] - LAW["B"] * LAW["c"] ** ages * (LAW["c"] - 1) / np.log(LAW["c"]))


def shifted(ages, index):
    odds = makeham(ages) / (1 - makeham(ages))
    odds = odds * np.exp(np.interp(ages, AGES, FITTED["sensitivities"]) * index)
    return odds / (1 + odds)


def annuity(rates):
    """Value 1 a year at 4%, monthly in advance."""
    return np.cumprod(np.append(1, (1 - rates[:-1]) / 1.04)).sum() - 11 / 24


def test_deaths_and_reserves_follow_each_scenarios_index(tmp_path):
    fund = office(tmp_path, rows(ANNUITANT), longevity=FITTED | {"drift": -0.7})
    figures, _ = projected(fund, 12, flat(), BLOCK)
    index = np.log1p(figures["mortality_change"]) / FITTED["sensitivities"][20]
    for s in index[12].argmin(), index[12].argmax():
        years = np.arange(55)
        lived = np.prod(1 - shifted(65 + years[:12], index[1:, s] - 0.7 * years[:12]))
        assert figures["policies"][12, s] == pytest.approx(lived, rel=1e-9)
        value = annuity(shifted(65 + years[12:], index[12, s] - 0.7 * years[12:]))
        assert figures["liabilities"][12, s] == pytest.approx(1000 * lived * value, rel=1e-4)
    gains = figures["assets"][12] - figures["liabilities"][12]
    assert np.corrcoef(gains, index[12])[0, 1] > 0.95
    assert_mean(gains, 0.0, allowance=0.002 * figures["assets"][0, 0])


def test_the_index_spreads_as_a_random_walk_with_an_uncertain_drift(tmp_path):
    fund = office(tmp_path, rows(ANNUITANT), longevity=FITTED | {"drift_error": 0.2})
    changes = projected(fund, 20, flat(), BLOCK)[0]["mortality_change"]
    index = np.log1p(changes) / FITTED["sensitivities"][20]
    assert not index[0].any()
    for year in 1, 20:
        assert_mean(index[year], 0.0)
        assert_deviation(index[year], np.sqrt(0.81 * year + 0.04 * year**2))


@pytest.mark.parametrize("method", ["gross-premium", "net-premium"])
@pytest.mark.slow
def test_once_the_index_stops_moving_every_product_earns_what_its_reserve_assumed(
    tmp_path, monkeypatch, method
):
    def once(_, block, years):
        return np.vstack([np.zeros(2048), np.full((years, 2048), -12.0)])

    monkeypatch.setattr("liabilities.life.longevity.Longevity.draw", once)
    source = (ROOT / "docs/guides/products.md").read_text("utf-8").split("# my_products.py")[1]
    (tmp_path / "mine.py").write_text(source.split("```")[0].partition("\n")[2])
    cover = {"PRODUCT": "OWN", "SUM_ASSURED": 1e6, "MATURITY_DATE": "01/04/2045"}
    own = {"OWN": {"kind": f"{tmp_path / 'mine.py'}:MortgageCover"}}
    book = example_rows().query("STATUS == 'IF'")
    books = [(book[book["PRODUCT"] == code][:20], None) for code in ("ANN", "NPT", "NPE", "NPWL")]
    for extract, products in [*books, (rows(cover), own)][: 5 if method == "gross-premium" else 1]:
        fund = office(tmp_path, extract, products, longevity=FITTED, reserves={"method": method})
        figures = steady(fund, 25)
        surplus = (figures["assets"] - figures["liabilities"]) / 1.04 ** np.arange(26)
        assert (surplus[1] < 0) == (extract["PRODUCT"].iloc[0] == "ANN")
        # An exact age mixes two whole ones, whose weights the index moves a little.
        assert surplus[2:] == pytest.approx(surplus[1], rel=0.005)


def test_switched_off_it_keeps_its_drift_alone(tmp_path):
    fitted = FITTED | {"drift": -0.7, "drift_error": 0.1}
    off = office(tmp_path, rows(ANNUITANT), longevity=fitted | {"random": False})
    figures, _ = projected(off, 10, flat(), BLOCK)
    assert np.abs(figures["assets"] - figures["liabilities"]).max() < 1e-8
    years = np.arange(55)
    expected = 1000 * annuity(shifted(65 + years, -0.7 * years))
    assert reserves(off).item() == pytest.approx(expected, rel=1e-4)
    on = office(tmp_path, rows(ANNUITANT), longevity=fitted)
    assert reserves(on).item() == pytest.approx(reserves(off).item(), rel=1e-12)


def test_two_trends_are_not_added(tmp_path):
    keys = {"mortality": LAW | {"improvement": 0.015}}
    with pytest.raises(ValueError, match="Set drift = 0"):
        office(tmp_path, rows(ANNUITANT), longevity=FITTED | {"drift": -0.7}, **keys)
    plain, risky = (
        office(tmp_path, rows(ANNUITANT), **keys, **one) for one in ({}, {"longevity": FITTED})
    )
    assert reserves(risky).item() == pytest.approx(reserves(plain).item())
