import math
import re

import numpy as np
import pytest
from scipy import stats

import modeloffice
from modeloffice import InputError
from tests.helpers import RUNS, assert_mean
from tests.liabilities.general.insurers import BARE, PLAIN, accounts, disclosed, study, written

# Sundt (1991): the premium for 100 xs 100, by aggregate deductible. Worked out by FFT.
TERMS = [(0, 0), (1, 0), (1, 1), (2, 0), (2, 1), (None, 0)]
SUNDT = {
    0: (27.8476, 31.9360, 24.9798, 32.3323, 24.5061, 32.3624),
    100: (4.0884, 4.4847, 4.3086, 4.5131, 4.3194, 4.5147),
    200: (0.3963, 0.4246, 0.4230, 0.4262, 0.4244, 0.4263),
}
SHAKY = {"x": {"rating": "B", "default_rate": 0.2, "recovery": 0.4}}


def sundt(years=1, **layer):
    losses = {"frequency": 0.5, "smallest": 100, "largest": 1e12, "shape": 1.2}
    cover = {"retention": 100, "limit": 100, "loading": 0} | layer
    return study({"a": BARE | {"large_losses": losses | {"excess_of_loss": cover}}}, years)


@pytest.mark.parametrize("deductible", SUNDT)
def test_sundts_premiums(deductible):
    for (count, cost), premium in zip(TERMS, SUNDT[deductible], strict=True):
        terms = {} if count is None else {"reinstatements": count, "reinstatement_premium": cost}
        loaded = sundt(50, aggregate_deductible=deductible, **terms)
        figures = accounts(loaded, 2)
        assert figures["ceded_premium"][1, 0] == pytest.approx(premium, abs=6e-5)
        assert_mean((figures["ceded_incurred"] - figures["reinstatement_premium"])[1:], premium)


def certain(tmp_path, losses, layers, **keys):
    """Every year has these losses."""
    path = written(tmp_path, "year,loss\n" + "".join(f"1,{one}\n" for one in losses))
    events = {"path": path, "periods": 1, "shares": {"a": 1}, "excess_of_loss": layers}
    return study({"a": BARE | keys.pop("line", {})}, catastrophes=events, **keys)


def test_a_programme_worked_by_hand(tmp_path):
    layers = [
        {
            "retention": 10,
            "limit": 20,
            "aggregate_deductible": 15,
            "aggregate_limit": 35,
            "price": 9,
        },
        {"retention": 30, "limit": 40, "share": 0.5, "price": 8, "reinstatements": 2}
        | {"reinstatement_premium": [1, 0.5]},
        {"retention": 70, "limit": 100, "reinstatements": 0, "price": 3},
    ]
    quota = {"quota_share": {"share": 0.25, "commission": 0}}
    loaded = certain(tmp_path, [25, 55, 200], layers, line=quota)
    a = {name: rows[1, 0] for name, rows in accounts(loaded).items()}
    recovered, price = 35 + 0.5 * 65 + 100, 9 + 4 + 3
    reinstated = 0.75 * 4 * (1 + 0.5 * 25 / 40)
    assert a["net_paid"] == pytest.approx(0.75 * (280 - recovered))
    assert a["reinstatement_premium"] == pytest.approx(reinstated)
    assert a["assets"] == pytest.approx(
        (50 + 0.75 * (1000 - price)) * 1.04 - a["net_paid"] - reinstated
    )
    assert a["profit"] == pytest.approx(a["assets"] - 50)
    shown = disclosed(loaded, "Layers")
    assert shown["Expected recoveries"].tolist() == pytest.approx([35, 32.5, 100], abs=0.02)


def test_a_default_takes_its_part_of_all_that_is_owed():
    quota = {"share": 0.5, "commission": 0, "covers_reserves": True}
    line = PLAIN | {"pattern": [0.5, 0.3, 0.2], "reserves": 100, "reserve_pattern": [0.6, 0.4]}
    line["quota_share"] = quota | {"reinsurer": {"x": 0.8, "y": 0.2}}
    reinsurers = SHAKY | {"y": {"rating": "AAA", "default_rate": 0}}
    figures = accounts(study({"a": line}, 2, reinsurers=reinsurers), 4)
    first, second = figures["bad_debt"][1:] > 0
    for defaults, chance in (first, 0.2), (second, 0.2), (first & second, 0.04):
        assert_mean(defaults, chance)
    lost = 0.6 * 0.8
    np.testing.assert_allclose(figures["bad_debt"][1], first * lost * (50 + 35))
    np.testing.assert_allclose(figures["ceded_paid"][1], (1 - first * lost) * (30 + 17.5))
    # After a default, new business is with another reinsurer, and what is left is at risk again.
    owed = 35 + (1 - 0.6 * first) * (20 + 17.5)
    np.testing.assert_allclose(figures["bad_debt"][2], second * lost * owed)
    ceded = figures["ceded_incurred"] + figures["bad_debt"]
    np.testing.assert_allclose(ceded[1:], 35)


def test_defaults_are_likelier_after_a_great_catastrophe(tmp_path):
    path = written(tmp_path, "year,loss\n1,500\n2,100\n3,100\n4,100\n")
    layer = {"retention": 50, "reinsurer": "x"}
    events = {"path": path, "periods": 5, "shares": {"a": 1}, "excess_of_loss": layer}
    reinsurers = {"x": {"rating": "BB+", "catastrophe_period": 5}}
    figures = accounts(study({"a": BARE}, 40, catastrophes=events, reinsurers=reinsurers), 2)
    gross, lost = figures["gross_incurred"][1:], figures["bad_debt"][1:]
    assert_mean(lost[np.isclose(gross, 100)], 0.012 * 25)
    assert_mean(lost[np.isclose(gross, 500)], 0.12 * 225)


def test_a_development_cover_pays_when_the_payments_pass_its_retention():
    line = BARE | {"premium": 0, "reserves": 100, "reserve_pattern": [0.5, 0.3, 0.2]}
    other = line | {"reserves": 40}
    cover = {"retention": 70, "limit": 25, "share": 0.8, "price": 20, "lines": ["a"]}
    figures = accounts(study({"a": line, "b": other}, 3, adverse_development=cover))
    a = {name: rows[:, 0] for name, rows in figures.items()}
    assert a["ceded_paid"][1:] == pytest.approx([0, 8, 12])
    assert a["ceded_reserves"] == pytest.approx([0, 20, 12, 0])
    assert a["ceded_premium"][1:] == pytest.approx([16, 0, 0])
    assert a["liabilities"][1] == pytest.approx((42 - 8) / 1.04 + (28 - 12) / 1.04**2)


def test_a_development_cover_is_a_call_spread_on_the_reserves():
    line = BARE | {"premium": 0, "reserves": 100, "reserve_pattern": [0, 0, 1]}
    cover = {"retention": 110, "limit": 30, "price": 5, "reinsurer": "x"}
    loaded = study(
        {"a": line | {"reserve_deviation": 0.15}}, 3, adverse_development=cover, reinsurers=SHAKY
    )
    spread = math.sqrt(3 * math.log1p(0.15**2))
    ultimate = stats.lognorm(spread, scale=100 * math.exp(-(spread**2) / 2))
    expected = ultimate.expect(lambda x: min(x - 110, 30), lb=110) * (1 - 0.2 * 0.6) ** 3
    assert_mean(accounts(loaded, 20)["ceded_paid"][3], expected)


@pytest.mark.parametrize("discounted", [True, False])
def test_gross_is_net_plus_ceded_in_every_year_of_every_scenario(discounted):
    cover = {"retention": 900, "limit": 100, "price": 20, "reinsurer": "lead"}
    changes = {"company.adverse_development": cover, "company.reinsurers.lead.default_rate": 0.1}
    loaded = modeloffice.load(
        RUNS / "insurer.toml", changes=changes | {"company.discounted": discounted}
    )
    covered = accounts(loaded, itemised=True)
    (variant,) = loaded._run.variants
    company = variant.company
    for place in range(len(company.covers()))[::-1]:
        company = company.covers()[place].without
    object.__setattr__(variant, "company", company)
    bare = accounts(loaded)
    assert covered["bad_debt"][1:].any()
    assert not bare["ceded_paid"][1:].any()
    outstanding = covered["liabilities"] + covered["discount"] - covered["unearned_premium"]
    for net, ceded, gross in (
        (covered["net_paid"], "ceded_paid", "net_paid"),
        (covered["premium"], "ceded_premium", "premium"),
        (outstanding, "ceded_reserves", "gross_reserves"),
    ):
        np.testing.assert_allclose((net + covered[ceded])[1:], bare[gross][1:])
    parts = sum(rows for name, rows in covered.items() if name.startswith(("line:", "company:")))
    falls = -np.diff(covered["assets"] - covered["liabilities"], axis=0)
    np.testing.assert_allclose(parts[1:], falls, atol=1e-8)


@pytest.mark.parametrize(
    ("layers", "message"),
    [
        (
            [{"retention": 10, "limit": 20}, {"retention": 25, "limit": 50}],
            "excess_of_loss[2].retention: layer 2, 50 xs 25, overlaps layer 1, 20 xs 10",
        ),
        ([{"retention": 90, "limit": 5}, {"retention": 10}], "layer 2, unlimited xs 10, overlaps"),
        ([{"retention": 5, "share": 0.6}] * 2, "overlaps layer 1"),
        ([{"retention": 5}, {"retension": 9}], "excess_of_loss[2].retension: unknown key"),
        ({"retention": 5, "share": 95}, "excess_of_loss.share: must be at most 1"),
        ({"retention": 5, "reinstatements": 1}, "reinstatements: needs a limit"),
        ({"retention": 5, "limit": 5, "reinstatement_premium": [1]}, "lists 1. Give one for each"),
        ({"retention": 5, "limit": 5, "reinstatement_premium": 100}, "If you mean 100%, write 1"),
        (
            [{"retention": 5, "reinsurer": "x"}],
            "[1].reinsurer: 'x' is not under company.reinsurers",
        ),
        ({"retention": 5, "reinsurer": {"x": 0.5}}, "the parts sum to 0.5"),
        ({"retention": 5, "perils": ["wind"]}, "'wind' is not under perils"),
    ],
)
def test_a_bad_programme_is_refused_by_key(tmp_path, layers, message):
    with pytest.raises(InputError, match=re.escape(message)):
        certain(tmp_path, [10], layers)


def test_a_rating_on_another_scale_is_refused():
    with pytest.raises(InputError, match="is not on the scale of S&P and Fitch"):
        study({"a": PLAIN}, reinsurers={"x": {"rating": "B++"}})
