"""The worked cases of the standard formula, and four insurers' filed returns."""

import numpy as np
import pandas as pd
import pytest

from modeloffice.regime import charges, interest
from modeloffice.regime.parameters import listed, regime
from tests.helpers import ROOT
from tests.modeloffice.solvency.studies import insurer, today

EU, LATER, UK = map(regime, ("eu", "eu-2027", "uk"))
FILED = pd.read_csv(ROOT / "tests/published/filed_returns.csv").set_index(["insurer", "item"])
MODULES = ("market", "default", "life", "health", "non_life")


def level(rate, terms=100):
    return np.full((terms, 1), rate)


def test_the_symmetric_adjustment():
    assert charges.symmetric_adjustment(EU, 120, 100) == pytest.approx(0.06)
    assert [charges.symmetric_adjustment(one, 50, 100) for one in (EU, LATER)] == [-0.1, -0.13]


@pytest.mark.parametrize(
    ("rating", "duration", "fall"),
    [("BBB", 7, 0.155), ("AAA", 0.2, 0.009), ("A", 5, 0.07), ("B", 100, 1), ("unrated", 12, 0.259)],
)
def test_spread(rating, duration, fall):
    assert charges.spread_fall(EU, rating, np.array([duration])) == pytest.approx(fall)


def test_concentration():
    names = [("A", 0.05), ("BBB", 0.01), ("property", 0.2), ("unrated", 0.025)]
    assert charges.concentration(EU, names) == pytest.approx(
        np.linalg.norm([0.0042, 0.012, 0.0073])
    )


def test_default_of_type_1():
    assert charges.default_type_1(EU, [("A", 100), ("BBB", 50)]) == pytest.approx(11.338628)
    # One name's variance is that of a single default.
    assert charges.default_type_1(EU, [("BB", 100)]) == pytest.approx(500 * (0.012 * 0.988) ** 0.5)
    assert charges.default_type_1(EU, [("unrated", 100)]) == 100


def test_premium_and_reserve():
    premiums = {"motor_liability": 100, "fire_property": 50}
    reserves = {"motor_liability": 200, "fire_property": 30}
    assert charges.premium_and_reserve(EU, premiums, reserves) == pytest.approx(74.866272)
    halves = dict.fromkeys(premiums, 0.5)
    assert charges.premium_and_reserve(EU, premiums, reserves, halves) == pytest.approx(
        0.875 * 74.866272
    )


@pytest.mark.parametrize(
    ("rules", "kind", "margin"),
    [
        (EU, "life", 84.42614),
        (UK, "life", 27.699673),
        (UK, "non_life", 56.284093),
        (LATER, "life", 47.681308),
    ],
)
def test_the_risk_margin(rules, kind, margin):
    years = np.arange(40)
    found = charges.risk_margin(rules, kind, 100 * (1 - years / 40), 1.03 ** -(years + 1.0))
    assert found == pytest.approx(margin)


def test_operational_risk():
    on_premiums = charges.earned(EU, "life", 200, 100) + charges.earned(EU, "non_life", 100, 90)
    assert on_premiums == pytest.approx(0.04 * 280 + 3)
    assert charges.operational(EU, 1000, on_premiums, 2000, 400) == pytest.approx(21)
    assert charges.operational(EU, 20, on_premiums, 2000, 400) == pytest.approx(6)


@pytest.mark.parametrize(
    ("rules", "rate", "term", "up", "down"),
    [
        (EU, 0.02863, 10, 0.04065, 0.01975),
        (EU, -0.003, 2, 0.007, -0.003),
        (EU, 0.06, 55, 0.06 * 1.23, 0.06 * 0.755),
        (LATER, 0.03, 10, 0.0495, 0.0119),
        (LATER, -0.005, 1, -0.005 * 1.61 + 0.0214, -0.0125),
        (LATER, 0.03, 70, 0.03 * 1.205, 0.03 * 0.575),
    ],
)
def test_the_shocks_to_interest(rules, rate, term, up, down):
    found = [interest.shocked(rules, level(rate), way)[term - 1, 0] for way in ("up", "down")]
    assert found == pytest.approx([up, down], abs=5e-6)


def test_the_extrapolation_of_2027():
    extension = interest.Extension(0.033, 20, 0.11, 0.025 - np.log(1.025))
    assert interest.extended(level(0.025), extension)[59, 0] == pytest.approx(0.02917567, abs=5e-9)
    far = interest.shocked(LATER, level(0.025, 200_000), "down", extension)[-1, 0]
    assert far == pytest.approx(0.0315, abs=1e-5)


def test_every_parameter_cites_its_source():
    for rules in EU, LATER, UK:
        assert all(source for _, _, source in listed(rules, {}))


@pytest.mark.parametrize("name", FILED.index.unique("insurer"))
def test_filed_returns(tmp_path, name):
    filed = FILED.loc[name, "value"]
    life = {key: filed[key] for key in ("guaranteed", "discretionary", "unit_linked", "other_life")}
    life["capital_at_risk"] = filed["capital_at_risk"]
    segments = {
        key.partition(".")[2]: (one, filed[key.replace("provisions", "premium")])
        for key, one in filed.items()
        if key.startswith("provisions.")
    }
    linear = charges.linear_mcr(EU, life, segments)
    given = {key: filed[key] for key in (*MODULES, "operational")} | {
        "provisions_adjustment": filed["adjustment_provisions"],
        "tax_adjustment": filed["adjustment_tax"],
        "absolute_floor": filed["mcr_absolute_floor"],
        "linear_mcr": linear,
    }
    given = {key: float(one) for key, one in given.items()}
    found = today(tmp_path, insurer(), solvency={"given": given})["value"]
    expected = filed[["bscr", "scr", "mcr_linear", "mcr"]].tolist()
    assert found[["bscr", "scr", "linear_mcr", "mcr"]].tolist() == pytest.approx(expected, abs=2)


def test_athoras_net_charges(tmp_path):
    filed = FILED.loc["athora_italia_2025", "value"]
    net = {"interest_up": 22_709, "equity": 19_596, "property": 18_168, "spread": 54_314}
    net |= {"currency": 9_934, "mortality": 19_772, "longevity": 2_165, "expense": 21_736}
    net |= {"lapse": 117_974, "life_catastrophe": 1_708}
    net |= {"default_type_1": 12_821, "default_type_2": 13_337}
    given = net | {"non_life": 0, "bscr": int(filed["bscr"]), "discretionary_benefits": 97_698}
    found = today(tmp_path, insurer(), solvency={"given": given})["value"]
    assert found[["market", "life", "default"]].tolist() == pytest.approx(
        [89_252, 133_543, 24_469], abs=2
    )

    given = {f"net_{key}": float(found[key]) for key in MODULES} | {
        "discretionary_benefits": 97_698
    }
    given |= {key: int(filed[key]) for key in MODULES}
    found = today(tmp_path, insurer(), solvency={"given": given})["value"]
    assert found["net_bscr"] == pytest.approx(187_307, abs=2)
    assert found["provisions_adjustment"] == pytest.approx(-61_646, abs=2)
    given["discretionary_benefits"] = 1000
    assert (
        today(tmp_path, insurer(), solvency={"given": given})["value"]["provisions_adjustment"]
        == -1000
    )
