"""Each stress in closed form, on companies small enough to value by hand."""

import numpy as np
import pytest

from modeloffice.regime import interest
from modeloffice.regime.parameters import regime
from tests.liabilities.life.offices import NO_DEATHS, PAYOUTS
from tests.modeloffice.solvency.studies import (
    MOTOR,
    PRICES,
    assert_near,
    insurer,
    items_of,
    life,
    study,
    today,
)

pytestmark = pytest.mark.slow

TERMS = np.arange(1.0, 101)
BASE = np.append(1, PRICES(TERMS))
LAW = {"A": 0.0003, "B": 1.2e-5, "c": 1.105}
# Each is a whole age at the valuation date, and pays or is paid on 1 January.
ANNUITY = {"PRODUCT": "ANN", "DOB": "01/01/1956", "START_DATE": "01/01/2021", "ANNUITY_PA": 1000}
ANNUITY |= {"ANNUITY_FREQ": "Y"}
TERM = {"PRODUCT": "NPT", "DOB": "01/01/1976", "START_DATE": "01/01/2021", "SUM_ASSURED": 100_000}
TERM |= {"MATURITY_DATE": "01/01/2041", "PREMIUM": 900, "PREM_FREQ": "Y"}


def shocked(way, name="eu"):
    rates = interest.shocked(regime(name), (BASE[1:] ** (-1 / TERMS) - 1)[:, None], way)[:, 0]
    return np.append(1, (1 + rates) ** -TERMS)


def death_rates(age, years):
    ages = age + np.arange(years)
    return -np.expm1(-LAW["A"] - LAW["B"] * LAW["c"] ** ages * (LAW["c"] - 1) / np.log(LAW["c"]))


def annuity(prices=BASE, multiple=1.0):
    lives = np.cumprod(np.append(1, 1 - multiple * death_rates(70, 49)))
    return 1000 * lives @ prices[:50]


def term(premium=900, deaths=1.0, extra=0.0, lapse=0.05, years=15):
    """Deaths are paid 13/24 of the way through a year, and lapses come at its end."""
    q = deaths * death_rates(50, years) + extra * (np.arange(years) == 0)
    lives = np.cumprod(np.append(1, (1 - q) * (1 - lapse)))[:years]
    on_death = (11 * BASE[:years] + 13 * BASE[1 : years + 1]) / 24
    return lives @ (100_000 * q * on_death - premium * BASE[:years])


@pytest.mark.parametrize("name", ["eu", "eu-2027"])
def test_one_annuity_backed_by_one_bond(tmp_path, name):
    bond = {"ladder": {"20": 30_000}}
    company = life(tmp_path, ANNUITY, mortality=LAW, bonds=bond, assets=30_000 * BASE[20])
    result = study(tmp_path, company, solvency={"regime": name}).solvency(horizon=0)
    found = items_of(result)
    assert_near(found, "best_estimate", annuity())
    assert found.loc["best_estimate", "low"] == found.loc["best_estimate", "high"]
    losses = {
        way: 30_000 * (BASE[20] - shocked(way, name)[20]) + annuity(shocked(way, name)) - annuity()
        for way in ("up", "down")
    }
    assert losses["up"] > 0 > losses["down"]
    assert_near(found, "interest", losses["up"])
    longevity = annuity(multiple=0.8) - annuity()
    assert_near(found, "longevity", longevity)
    assert not found["value"][["mortality", "life_catastrophe", "lapse", "spread", "equity"]].any()
    bscr = np.sqrt(losses["up"] ** 2 + 0.5 * losses["up"] * longevity + longevity**2)
    assert_near(found, "scr", bscr + 0.0045 * annuity())
    assert_near(found, "linear_mcr", 0.021 * annuity())
    assert found.loc["provisions_adjustment", "value"] == 0
    assert found["value"]["bscr"] == found["value"]["net_bscr"]
    leakage = result.tables["leakage"].set_index("item")[["value", "low", "high"]]
    assert_near(leakage, "leakage", 0)


@pytest.mark.parametrize(
    ("name", "cost", "taper", "floor"), [("eu", 0.06, 1, 0), ("uk", 0.04, 0.9, 0.25)]
)
def test_an_annuitys_risk_margin_against_a_stress_in_every_year(tmp_path, name, cost, taper, floor):
    company = life(tmp_path, ANNUITY | {"ANNUITY_FREQ": "M"}, mortality=LAW, assets=20_000.0)
    q = death_rates(70, 50)

    def value(year, multiple):
        lives = np.cumprod(np.append(1, 1 - multiple * q[year:]))
        worth = lives * BASE[year:51] / BASE[year]
        return np.prod(1 - q[:year]) * 1000 * (13 * worth[:-1] + 11 * worth[1:]).sum() / 24

    capital = [value(year, 0.8) - (1 - 0.0045) * value(year, 1) for year in range(50)]
    margin = cost * (np.maximum(taper ** np.arange(50), floor) * capital) @ BASE[1:51]
    found = today(tmp_path, company, solvency={"regime": name})["value"]
    assert found["risk_margin"] == pytest.approx(margin, rel=0.02)


def test_a_volatility_adjustment_is_added_after_the_shock(tmp_path):
    found = today(tmp_path, insurer(), solvency={"volatility_adjustment": 0.004})

    def adjusted(prices):
        return np.append(1, (prices[1:] ** (-1 / TERMS) + 0.004) ** -TERMS)

    assert_near(found, "best_estimate", claims(adjusted(BASE)))
    assert_near(found, "interest", claims(adjusted(shocked("down"))) - claims(adjusted(BASE)))


@pytest.mark.parametrize("assets", [120e3, 150e3, 200e3, 300e3])
def test_a_fund_that_seldom_runs_out_has_steady_charges(tmp_path, assets):
    """A control that acts in only a few scenarios must not be trusted under a stress."""
    policy = TERM | {"PRODUCT": "WPE", "PREMIUM": 0, "ASSET_SHARE": 8e4}
    keys = {"mortality": NO_DEATHS, "payouts": PAYOUTS, "mix": {"equity": 0.3, "cash": 0.7}}
    company, economy = life(tmp_path, policy, assets=assets, **keys), {"rate_volatility": 0}
    runs = [today(tmp_path, company, economy, seed=seed, scenarios=2000) for seed in range(4)]
    mean = np.mean([one["value"]["net_equity"] for one in runs])
    assert 0.117 * (assets - 8e4) < mean < 0.117 * (assets - 4e4)
    for found in runs:
        assert_near(found, "net_equity", mean)
        assert found["high"]["net_equity"] - found["low"]["net_equity"] < 0.03 * mean


def test_a_term_assurance_beside_an_annuity(tmp_path):
    """Each stress takes only the policy whose value it raises."""
    products = {"NPT": {"lapse_rate": 0.05}}
    company = life(tmp_path, TERM, ANNUITY, products=products, mortality=LAW, assets=20_000.0)
    found = today(tmp_path, company)
    assert term() < 0
    assert_near(found, "best_estimate", annuity() + term())
    assert_near(found, "mortality", term(deaths=1.15) - term())
    assert_near(found, "longevity", annuity(multiple=0.8) - annuity())
    assert_near(found, "life_catastrophe", term(extra=0.0015) - term())
    assert_near(found, "lapse_up", term(lapse=0.075) - term())
    assert_near(found, "lapse", -0.4 * term())
    assert found["value"]["lapse_down"] == 0


def test_lapses_take_the_policies_of_one_product_by_the_sign_of_their_value(tmp_path):
    products = {"NPT": {"lapse_rate": 0.5}}
    cheap = TERM | {"PREMIUM": 50}
    company = life(tmp_path, TERM, cheap, products=products, mortality=LAW, assets=20_000.0)
    found = today(tmp_path, company)
    assert_near(found, "mass_lapse", -0.4 * term(lapse=0.5))
    # Halving would be a fall of 25 points, and 20 is the most.
    assert_near(found, "lapse_down", term(50, lapse=0.3) - term(50, lapse=0.5))


def test_a_mass_lapse_pays_the_surrender_value(tmp_path):
    policy = TERM | {"PRODUCT": "NPE", "PREMIUM": 0}
    keys = {"mortality": LAW, "valuation": {"rule": "fixed", "rate": 0.01}}
    company = life(tmp_path, policy, **keys)
    found = today(tmp_path, company)["value"]
    reserve = found["assets"]
    assert found["mass_lapse"] == pytest.approx(0.4 * (reserve - found["best_estimate"]))
    assert reserve > 1.3 * found["best_estimate"]


def test_expenses(tmp_path):
    economy = {"inflation": {"mean": np.log(1.03), "deviation": 0}}
    expenses = {"per_policy": 60, "inflation": 0.0}
    company = life(tmp_path, ANNUITY, mortality=LAW, expenses=expenses, assets=20_000.0)
    found = today(tmp_path, company, economy)

    def upkeep(growth):
        lives = np.cumprod(np.append(1, 1 - death_rates(70, 50)))
        worth = lives * growth ** np.arange(51) * BASE[:51]
        return 60 * (13 * worth[:-1].sum() + 11 * worth[1:].sum()) / 24

    assert_near(found, "best_estimate", annuity() + upkeep(1.03))
    assert_near(found, "expense", 1.1 * upkeep(1.04) - upkeep(1.03))


def test_longevity_raises_the_price_of_a_guaranteed_annuity(tmp_path):
    policy = TERM | {"PRODUCT": "NPE", "PREMIUM": 0, "GAR": "12%"}
    company = life(tmp_path, policy, mortality=LAW, assets=2e5)
    found = today(tmp_path, company, {"rate_volatility": 0})

    def value(multiple):
        q = multiple * death_rates(50, 70)
        lives = np.cumprod(np.append(1, 1 - q))
        on_death = lives[:15] * q[:15] @ (11 * BASE[:15] + 13 * BASE[1:16]) / 24
        long_yield = (BASE[15] - BASE[35]) / BASE[16:36].sum()
        price = lives[15:70] / lives[15] @ (1 + long_yield) ** -np.arange(55.0) - 11 / 24
        return 1e5 * (on_death + lives[15] * BASE[15] * 0.12 * price)

    assert_near(found, "best_estimate", value(1.0), 1)
    assert_near(found, "longevity", value(0.8) - value(1.0), 1)


def test_payouts_that_follow_asset_shares_absorb_all_their_own_loss(tmp_path):
    policy = TERM | {"PRODUCT": "WPE", "PREMIUM": 0, "SUM_ASSURED": 1, "ASSET_SHARE": 1e5}
    policy["MATURITY_DATE"] = "01/07/2026"
    keys = {"mortality": LAW, "payouts": PAYOUTS, "assets": 1.2e5}
    company = life(tmp_path, policy, mix={"equity": 0.6, "property": 0.4}, **keys)
    found = today(tmp_path, company, solvency={"symmetric_adjustment": 0.05})
    assert_near(found, "best_estimate", 1e5, 0.01)
    assert_near(found, "equity", 0.44 * 0.6 * 1.2e5, 0.01)
    assert_near(found, "net_equity", 0.44 * 0.6 * 0.2e5, 0.01)
    assert_near(found, "net_property", 0.25 * 0.4 * 0.2e5, 0.01)

    # Smoothing holds half of a fall of 26.4% from payouts that are made at once.
    policy["MATURITY_DATE"] = "02/01/2026"
    keys["payouts"] = {"rule": "smoothed", "largest_change": 0.132}
    company = life(tmp_path, policy, mix={"equity": 0.6, "cash": 0.4}, **keys)
    economy = {"equity_volatility": 0.0, "rate_volatility": 0.0}
    found = today(tmp_path, company, economy, {"symmetric_adjustment": 0.05})
    assert found["value"]["net_equity"] == pytest.approx(0.264 * 1.2e5 - 0.132 * 1e5, rel=0.05)


def claims(prices=BASE):
    return 200 * np.array(MOTOR["reserve_pattern"]) @ prices[1:5]


def test_an_insurers_market_risks(tmp_path):
    mix = {"equity": 0.1, "property": 0.1, "bond_10": 0.3, "bbb_bond_1": 0.1, "cash": 0.2}
    mix |= {"hedge_funds": 0.1, "us_equity": 0.1}
    constants = {f"{n}_{part}": 0.03 for n in list(mix)[5:] for part in ("return", "income")}
    economy = {"constants": constants, "credit": {"spreads": {"BBB": 0.015}}}
    classes = {
        "hedge_funds": {"kind": "other-equity"},
        "us_equity": {"kind": "equity", "foreign": True},
    }
    exposures = {"Acme": {"share": 0.05, "rating": "BBB"}}
    solvency = {"classes": classes, "exposures": exposures, "bank_rating": "A"}
    regulator = {"asset_factors": {"hedge_funds": 0.2}}
    found = today(tmp_path, insurer(mix=mix, regulator=regulator), economy, solvency)
    assets = claims() + 150
    assert_near(found, "assets", assets)
    assert_near(found, "best_estimate", claims())
    first, second = 0.39 * 0.2 * assets, 0.49 * 0.1 * assets
    expected = {
        "equity": np.sqrt(first**2 + 1.5 * first * second + second**2),
        "property": 0.025 * assets,
        "spread": 0.0025 * assets,
        "concentration": 0.27 * 0.035 * assets,
        "currency": 0.025 * assets,
        "default": 3 * 0.2 * assets * np.sqrt(0.0005 * 0.9995),
    }
    up, coupon = shocked("up"), (1 - BASE[10]) / BASE[1:11].sum()
    on_bonds = 0.3 * (1 - coupon * up[1:11].sum() - up[10]) + 0.1 * (1 - up[1] / BASE[1])
    expected["interest"] = assets * on_bonds + claims(up) - claims()
    for name, value in expected.items():
        assert_near(found, name, value)
        assert_near(found, f"net_{name}", value)
    e, p, s, c, f, _, i = expected.values()
    shared = 0.75 * e * (p + s) + 0.5 * p * s + 0.25 * f * (i + e + p + s)
    assert_near(
        found, "market", np.sqrt(e * e + p * p + s * s + c * c + f * f + i * i + 2 * shared)
    )


def test_the_spread_on_a_bond_that_is_held(tmp_path):
    bonds = {"ladder": {"8": 100}, "rating": "BBB"}
    economy = {"credit": {"spreads": {"BBB": 0.015}, "term": 8}}
    found = today(tmp_path, insurer(bonds=bonds), economy)
    own_yield = BASE[8] ** (-1 / 8) * 1.015 - 1
    value = 100 * (1 + own_yield) ** -8
    assert_near(found, "spread", value * (0.125 + 0.015 * (8 / (1 + own_yield) - 5)))


def test_an_insurers_underwriting_reinsurance_and_tax(tmp_path):
    treaty = {"share": 0.3, "commission": 0.2, "covers_reserves": True}
    events = {"frequency": 0.2, "smallest": 10, "largest": 1e9, "shape": 2, "shares": {"motor": 1}}
    company = insurer(
        lines={"motor": MOTOR | {"quota_share": treaty}},
        catastrophes=events,
        discounted=False,
        tax={"rate": 0.25},
    )
    solvency = {"reinsurers": {"Re": {"rating": "A"}}, "given": {"man_made_catastrophe": 20}}
    found = today(tmp_path, company, solvency=solvency | {"future_profits": 8}, currency="EUR")

    def deviation(premium, reserve):
        p, r = 0.08 * premium, 0.09 * reserve
        return 3 * np.sqrt(p * p + p * r + r * r)

    def with_events(charge, event):
        return np.sqrt(charge**2 + 0.5 * charge * event + event**2)

    event, gross = 10 * (0.2 / -np.log(0.995)) ** 0.5, deviation(100, claims())
    assert_near(found, "recoverables", 0.3 * claims())
    assert_near(found, "premium_and_reserve", 0.7 * gross)
    assert_near(found, "natural_catastrophe", 0.7 * event)
    assert_near(found, "non_life", with_events(0.7 * gross, np.hypot(0.7 * event, 20)))
    on_default = 1.5 * np.sqrt(0.0005 * 0.9995)
    assert_near(found, "default", on_default * 0.3 * (claims() + 0.5 * with_events(gross, event)))
    assert_near(found, "operational", 0.03 * claims())
    assert_near(found, "linear_mcr", 0.7 * (0.085 * claims() + 0.094 * 100 / 1.04))
    assert_near(found, "mcr", 4e6)

    paid = 200 * np.array(MOTOR["reserve_pattern"]) * BASE[1:5]
    left = np.cumsum(paid[::-1])[::-1] / BASE[:4]
    risk, default = 0.27 * 0.7 * left, on_default * 0.3 * (1 + 0.5 * 0.27) * left
    margin = 0.06 * (np.sqrt(risk**2 + risk * default + default**2) + 0.03 * left) @ BASE[1:5]
    assert_near(found, "risk_margin", margin)
    deferred = 0.25 * (140 - 0.7 * claims() - margin)
    assert deferred > 0
    assert_near(found, "own_funds", 290 - 0.7 * claims() - margin - deferred)
    assert_near(found, "tax_adjustment", -deferred - 2)


def test_a_user_overrides_a_parameter(tmp_path):
    solvency = {"parameters": {"property": {"fall": 0.2}}}
    result = study(tmp_path, insurer(mix={"property": 1}), solvency=solvency).solvency(horizon=0)
    assert_near(items_of(result), "property", 0.2 * (claims() + 150))
    sources = result.tables["parameters"].set_index("parameter")["source"]
    assert (sources["property.fall"], sources["currency.fall"]) == ("The run file", "Article 188")


def test_later_items_follow_a_given_balance_sheet(tmp_path):
    given = {"best_estimate": 300, "assets": 500}
    changes = {"correlations": {"bscr": {"non_life": {"market": 1.0, "default": 0.25}}}}
    changes["correlations"]["bscr"] |= {"life": {"non_life": 0.25}, "health": {"non_life": 0.25}}
    solvency = {"given": given, "parameters": changes}
    found = today(tmp_path, insurer(mix={"equity": 1}), solvency=solvency)["value"]
    assert found["premium_and_reserve"] == pytest.approx(3 * np.sqrt(8**2 + 8 * 27 + 27**2))
    assert (found["equity"], found["operational"]) == pytest.approx((195, 9))
    assert found["own_funds"] == pytest.approx(200 - found["risk_margin"])
    assert found["bscr"] == pytest.approx(found["market"] + found["non_life"])


def test_unearned_premium_has_a_provision_that_bears_no_reserve_risk(tmp_path):
    found = today(tmp_path, insurer(lines={"motor": MOTOR | {"unearned": 0.4}}))
    unearned = 40 / 1.04
    provision = 0.7 * unearned * np.array(MOTOR["pattern"]) @ BASE[1:4]
    assert_near(found, "assets", claims() + unearned + 150)
    assert_near(found, "best_estimate", claims() + provision)
    premium, reserve = 0.1 * 0.8 * (60 + unearned), 0.09 * claims()
    deviation = np.sqrt(premium**2 + premium * reserve + reserve**2)
    assert_near(found, "premium_and_reserve", 3 * deviation)
