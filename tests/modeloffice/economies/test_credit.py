"""Corporate bonds, and the matrix of transitions behind them."""

import numpy as np
import pytest

from modeloffice import InputError
from modeloffice.contracts import Block
from modeloffice.readers.choices import Choices
from modeloffice.readers.ratings import rating_of, read_transitions
from tests.helpers import assert_mean, economy, public_data
from tests.markets import curve, humped_prices

SPREADS = {"AAA": 0.005, "BBB": 0.016, "B": 0.055}
TEN_YEAR_DEFAULTS = {"AAA": 0.009194, "BBB": 0.125527, "B": 0.513437}
LABELLED = """From/To,Aaa,Aa,A,Baa,Ba,B,Caa-C,WR,Default
Aaa,88,8,0,0,0,0,0,4,0
Aa,1,85,9,0,0,0,0,5,0
A,0,3,87,5,0,0,0,5,0
Baa,0,0,4,86,4,0,0,5,1
Ba,0,0,0,6,77,7,0,8,2
B,0,0,0,0,5,74,7,10,4
Caa-C,0,0,0,0,0,7,68,15,10
"""


def series(model, years, *names):
    return model.prepare(years, names)(Block(3, 0)).series


def surviving(tables, place, years):
    return np.linalg.matrix_power(tables.moves[len(tables.moves) // 2], years)[place].sum()


@pytest.mark.parametrize("source", ["ours", "file"])
def test_the_matrix_gives_its_ten_year_default_rates(source):
    credit = {"spreads": SPREADS, "deviation": 0.0, "recovery": 0.0}
    if source == "file":
        credit["transitions"] = {"path": str(public_data("credit/JLT.csv"))}
    tables = economy("wilkie", credit=credit).credit_tables()
    for place, expected in zip((0, 3, 5), TEN_YEAR_DEFAULTS.values(), strict=True):
        assert 1 - surviving(tables, place, 10) == pytest.approx(expected, abs=5e-7)


def test_a_labelled_matrix_in_per_cent_shares_out_its_withdrawals(tmp_path):
    (tmp_path / "m.csv").write_text(LABELLED)
    chances = read_transitions(str(tmp_path / "m.csv"), Choices())
    assert chances[3] == pytest.approx(np.array([0, 0, 4, 86, 4, 0, 0, 1]) / 95)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("Baa,0,0,4,86", "Baa,0,0,4,68", "from BBB add up to 82, not 100"),
        ("\nBa,0,0,0,6,77,7,0,8,2", "", "has 0 rows for BB"),
        (",Default", ",Other", "has 0 for DEFAULT"),
        ("Aa,1,85", "Aa,,86", "Give a chance"),
    ],
)
def test_a_faulty_matrix_is_refused(tmp_path, old, new, message):
    (tmp_path / "m.csv").write_text(LABELLED.replace(old, new))
    with pytest.raises(InputError, match=message):
        read_transitions(str(tmp_path / "m.csv"), Choices())


def test_ratings_in_any_agencys_spelling():
    spelt = "BBB+", "Baa3", "aa-", "A1", "Ba2", "B", "Gilt", "NR", "D", ""
    expected = ["bbb", "bbb", "aa", "a", "bb", "b", "government", None, None, None]
    assert list(map(rating_of, spelt)) == expected


@pytest.mark.parametrize("model", ["wilkie", "fim", "hull-white"])
def test_spreads_open_as_given_and_widen_as_equities_fall(tmp_path, model):
    keys = {"curve": curve(tmp_path, humped_prices), "credit": {"spreads": SPREADS}}
    names = "bbb_spread", "b_spread", "equity_return", "default_multiple", "bbb_bond_10_return"
    found = series(economy(model, **keys), 12, *names, "bond_10_return")
    assert (found["bbb_spread"][0, 0], found["b_spread"][0, 0]) == pytest.approx((0.016, 0.055))
    shock = np.log(found["default_multiple"][1]), np.log1p(found["equity_return"][1])
    assert np.corrcoef(*shock)[0, 1] == pytest.approx(-0.6, abs=0.06)
    assert_mean(found["default_multiple"][1], 1.0, allowance=0.01)
    excess = (found["bbb_bond_10_return"] - found["bond_10_return"])[1:].mean()
    assert 0.003 < excess < 0.016 - 0.003

    crashed = series(economy(model, imposed={"equity_return": [-0.4]}, **keys), 1, *names)
    assert np.median(crashed["bbb_spread"][1]) > 0.02
    assert crashed["bbb_bond_10_return"][1].mean() < found["bbb_bond_10_return"][1].mean() - 0.02


def test_a_one_year_bond_earns_its_coupon_less_what_defaults():
    model = economy("fim", credit={"spreads": SPREADS, "recovery": 0.35})
    found = series(model, 4, "bbb_bond_1_yield", "bbb_bond_1_return", "default_multiple")
    kept = 1 - 0.65 * 0.0045 / 0.9999 * found["default_multiple"][1:]
    expected = (1 + found["bbb_bond_1_yield"][:-1]) * kept - 1
    is_usual = found["default_multiple"][1:] < 10
    np.testing.assert_allclose(
        found["bbb_bond_1_return"][1:][is_usual], expected[is_usual], atol=1e-5
    )


def test_an_imposed_spread_is_reached_and_costs_about_its_duration():
    keys = {"credit": {"spreads": SPREADS}, "deterministic": True}
    names = "bbb_spread", "bbb_bond_10_return"
    wide = series(economy("fim", imposed={"bbb_spread": [0.026]}, **keys), 3, *names)
    same = series(economy("fim", imposed={"bbb_spread": [0.016]}, **keys), 3, *names)
    assert wide["bbb_spread"][1, 0] == pytest.approx(0.026)
    assert 0.016 < wide["bbb_spread"][3, 0] < wide["bbb_spread"][2, 0]
    assert 0.06 < (same[names[1]] - wide[names[1]])[1, 0] < 0.13


def test_a_spread_below_the_expected_loss_is_noted():
    assert (
        "less than they are expected to lose"
        in economy("fim", credit={"spreads": {"B": 0.025}}).notes()[0]
    )
    assert not economy("fim", credit={"spreads": SPREADS}).notes()


@pytest.mark.parametrize(
    ("spreads", "message"),
    [
        ({"BBB": 1.5}, "write 0.015"),
        ({"BBBB": 0.01}, "Did you mean 'BBB'"),
        ({"A": 0.02, "BBB": 0.01}, "is below that of A"),
        ({}, "is empty"),
    ],
)
def test_bad_spreads_are_refused(spreads, message):
    with pytest.raises(ValueError, match=message):
        economy("wilkie", credit={"spreads": spreads})
