"""Yield curves. The publishers' files are checked against their own figures."""

import math
import re
from datetime import date

import numpy as np
import pytest
from python_calamine import CalamineWorkbook

import modeloffice
from modeloffice import InputError
from modeloffice.curves.smith_wilson import SmithWilson
from modeloffice.curves.spot import SpotCurve
from tests.helpers import command, public_data

EIOPA, WEIGHTS = (f"curves/EIOPA_RFR_20251231_{one}.xlsx" for one in ("Term_Structures", "Qb_SW"))
BANK, TREASURY = "curves/boe_glc_nominal_2026_05.xlsx", "curves/us_treasury_par_2025.csv"
BASIS_POINT = 1e-4


def rates(name, /, **keys):
    return modeloffice.read("curve", public_data(name), **keys).set_index("term")["rate"]


def cells(name, sheet):
    book = CalamineWorkbook.from_path(public_data(name))
    return np.array(book.get_sheet_by_name(sheet).to_python(skip_empty_area=False), object)


@pytest.mark.parametrize(
    ("keys", "published"),
    [
        ({"name": "EUR"}, [0.02076, 0.02863, 0.03209, 0.03311]),
        ({"name": "euro", "volatility_adjustment": True}, [0.02216, 0.03003, 0.03349, 0.03378]),
        ({"name": "United Kingdom"}, [0.03540, 0.04045, 0.04536, 0.04068]),
        ({"name": "GB", "date": date(2025, 12, 31)}, [0.03540, 0.04045, 0.04536, 0.04068]),
    ],
)
def test_eiopas_curves_by_name_or_code(keys, published):
    assert rates(EIOPA, **keys)[[1, 10, 20, 60]].tolist() == published


@pytest.mark.parametrize("kind", ["no_VA", "with_VA"])
def test_all_of_eiopas_curves_are_rebuilt_from_its_weights(kind):
    curves, weights = cells(EIOPA, f"RFR_spot_{kind}"), cells(WEIGHTS, f"SW_Qb_{kind}")
    terms = np.arange(1.0, 151)
    assert curves.shape[1] - 2 == 41
    for own in curves.T[2:]:
        place = list(weights[9]).index(own[2].partition("_")[0])
        given = np.array(
            [one for one in weights[10:, place - 1 : place + 1] if one[1] != ""], float
        )
        curve = SmithWilson(own[6] / 100, own[7], *given.T)
        rebuilt = curve.prices(terms) ** (-1 / terms) - 1
        assert np.abs(rebuilt - own[10:160].astype(float)).max() < 0.1 * BASIS_POINT, own[1]
        # Its alpha is the least that converges, to six places.
        gap = curve.gap(own[4] + own[5]) / BASIS_POINT
        assert gap < 1.001
        assert gap > 0.999 or own[7] == pytest.approx(0.05), own[1]


def test_the_euro_curve_is_extended_from_its_liquid_part():
    published = rates(EIOPA, name="EUR")
    keys = {"name": "EUR", "ultimate_rate": 0.033, "last_liquid": 20.0, "years": 150}
    error = (rates(EIOPA, alpha=0.073632, **keys) - published).abs().max()
    assert error / BASIS_POINT == pytest.approx(0.25, abs=0.005)
    liquid = SpotCurve(np.arange(1.0, 21), published[:20].to_numpy()[:20])
    assert liquid.extended(0.033, 20, 60, None).extension.alpha == pytest.approx(0.07254, abs=5e-6)


def test_eiopas_shocks_are_worked_out_and_the_adjustment_added_afterwards():
    up, down = (rates(EIOPA, name="EUR", shock=one) for one in ("up", "down"))
    assert [up[10], down[10]] == pytest.approx([0.04065, 0.01975], abs=5e-6)
    assert up[100] - rates(EIOPA, name="EUR")[100] == pytest.approx(0.01)
    adjusted = rates(EIOPA, name="EUR", shock="down", volatility_adjustment=True)
    assert adjusted[10] - down[10] == pytest.approx(0.0014)
    swiss, lowered = (rates(EIOPA, name="CH", **keys) for keys in ({}, {"shock": "down"}))
    assert lowered[1] == swiss[1] < 0


def test_the_bank_of_englands_rates_are_continuous_and_in_per_cent():
    assert (1 + rates(BANK)[10]) ** -10 == pytest.approx(0.609295, abs=5e-7)
    assert rates(BANK, date="2026-05-01")[0.5] == pytest.approx(math.expm1(0.03928755951159123))


def test_the_treasurys_par_yields_are_bootstrapped():
    found = rates(TREASURY, date=date(2025, 3, 7))[[1, 10, 30]]
    prices = ((1 + found) ** -found.index).tolist()
    assert prices == pytest.approx([0.960721, 0.650127, 0.249466], abs=5e-7)


@pytest.mark.parametrize(
    ("name", "keys", "message"),
    [
        (EIOPA, {"name": "Germny"}, "Did you mean 'Germany'"),
        (EIOPA, {}, "needs a name"),
        (EIOPA, {"name": "EUR", "date": "2025-11-30"}, "is for 2025-12-31"),
        (EIOPA, {"name": "EUR", "sheet": "Spot_NO_VA_shock_UP"}, "stale figures"),
        (BANK, {"date": "2026-05-04"}, "the nearest is 2026-05-05"),
        (BANK, {"sheet": "2. fwd curve"}, "holds no spot curve"),
    ],
)
def test_a_curve_that_is_not_there_is_refused(name, keys, message):
    with pytest.raises(InputError, match=message):
        rates(name, **keys)


@pytest.mark.parametrize(
    "text",
    [
        "term,rate\n10,0.021\n0.5,-0.004",
        "term,rate\n1E+01,2.1E-02\n5E-01,-4E-03",
        "Tenor;Yield (%)\n6M;-0,4\n10Y;2,1",
        "maturity,EUR\n6 months,-0.4%\n10 years,2.1%",
        "date,term,rate\n2025-06-30,10,3\n2025-12-31,0.5,-0.4\n2025-12-31,10,2.1",
        "Date,6M,2Y,10Y\n31/12/2025,-0.4,,2.1\n30/06/2025,1,2,3",
    ],
)
def test_plain_tables(read, text):
    assert np.array(read("curve", text)) == pytest.approx(np.array([[0.5, -0.004], [10, 0.021]]))


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        ("term,rate\n1,-0.6\n10,0.3", {}, "may be per cent or a fraction"),
        ("term,rate\n1,0.02\n1,0.03", {}, "two rates for term 1"),
        ("term,rate\n1,0.02\n0,0.03", {}, "Give a term above zero"),
        ("term,EUR,GBP\n1,0.02,0.03", {}, "Give one's name: EUR, GBP"),
        ("term,rate\n1,2\n2,3", {"per_cent": False}, "Check its unit"),
        ("term,par_yield\n1,1\n30,60", {}, "a price of zero or less"),
        ("term,rate\n1,2\n2,3", {"alpha": 0.1}, "ultimate_rate: is needed"),
    ],
)
def test_a_doubtful_curve_is_refused(read, text, keys, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read("curve", text, **keys)


@pytest.mark.parametrize("coupons", [1, 2])
def test_bonds_at_their_par_yields_are_worth_par(coupons):
    terms, yields = np.array([1.0, 2, 5, 10, 30]), np.array([-0.006, -0.004, 0.002, 0.011, 0.008])
    curve = SpotCurve.of_par_yields(terms, yields, coupons)
    for term, rate in zip(terms, yields, strict=True):
        prices = curve.prices(np.arange(1, term * coupons + 1) / coupons)
        assert rate / coupons * prices.sum() + prices[-1] == pytest.approx(1, abs=1e-12)


def test_the_forward_rate_is_level_between_terms_and_then_tends_to_the_ultimate_one(read):
    def forwards(**keys):
        terms, spots = np.array(read("curve", "term,rate\n2,-0.005\n5,0.01", years=70, **keys)).T
        return np.exp(np.diff(terms * np.log1p(spots), prepend=0)) - 1

    later = (1.01**5 / 0.995**2) ** (1 / 3) - 1
    assert forwards() == pytest.approx([-0.005] * 2 + [later] * 68)
    extended = forwards(ultimate_rate=0.035)
    assert extended[:5] == pytest.approx([-0.005] * 2 + [later] * 3)
    assert abs(extended[60] - 0.035) < 1.04 * BASIS_POINT < abs(extended[55] - 0.035)


@pytest.mark.slow
def test_the_command_reads_what_it_prints(tmp_path):
    (tmp_path / "par.csv").write_text("term,swap_rate\n1,0.3\n3,0.9", "utf-8")
    first = command("read", "curve", tmp_path / "par.csv", "--per-cent", "rate", "--set", "years=4")
    (tmp_path / "spot.csv").write_text(first.stdout, "utf-8")
    assert first.stdout.count("\n") == 5
    assert command("read", "curve", tmp_path / "spot.csv").stdout == first.stdout


def test_discount_factors_are_read_forwards_refused_and_spikes_noted(read, caplog):
    assert read("curve", "term,discount_factor\n2,0.64\n") == [[2, 0.25]]
    with pytest.raises(InputError, match="holds forward rates"):
        read("curve", "term,forward_rate\n1,0.02\n")
    read("curve", "term,rate\n1,2\n2,2.5\n5,30\n10,3.2\n")
    assert "term 5, 30.00%, is far from those on both sides" in caplog.text
