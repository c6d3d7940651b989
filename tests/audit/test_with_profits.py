"""The with-profits office against a direct projection and closed forms."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.stats import logistic, norm

import modeloffice

A, B, C = 0.0007, 4e-5, 1.098
LONG, SHORT, DIVIDEND, EQUITY, TAX = 0.052, 0.021, 0.027, 0.07, 0.18
AGE, TERM, DURATION, POLICIES, SUM, PREMIUM = 47, 15, 9, 400, 20_000, 1_290
BONUS, ASSET_SHARE, EXPENSE, LAPSE, ZILLMER = 3_100, 16_500, 0.06, 0.035, 0.02
DYING, VALUED, CAPITAL = 0.9, 1.15, 1_400_000
HEADINGS = "product,entry_age,term,duration,policies,sum_assured,premium,bonus,asset_share"
ROW = f"Endowment,{AGE},{TERM},{DURATION},{POLICIES},{SUM},{PREMIUM},{BONUS},{ASSET_SHARE}"
STATUTORY = {"company.valuation": {"rule": "statutory-maximum", "share_of_yield": 0.9}}
RUN = f"""
years = 6
scenarios = 2
seed = 11
[economy]
model = "lognormal"
deterministic = true
median = {EQUITY}
constants = {{ long_yield = {LONG}, short_rate = {SHORT}, dividend_yield = {DIVIDEND} }}
[company]
model = "with-profits"
book.path = "book.csv"
working_capital = {CAPITAL}
tax_rate = {TAX}
gilt_term = 8
bonus_on_bonus = 1.6
shareholders_share = 0.08
sums_assured.random = false
mortality = {{ A = {A}, B = {B}, c = {C}, experience = {DYING}, valuation = {VALUED} }}
endowment = {{ renewal_expense = {EXPENSE}, withdrawal_rate = {LAPSE}, zillmer = {ZILLMER} }}
asset_shares = {{ paid_at_maturity = 0.97, paid_on_surrender = 0.85 }}
margins = {{ of_reserves = 0.035, of_sums_at_risk = 0.002, equity_fall = 0.22, yield_move = 0.017 }}
investment = {{ rule = "constant-mix", equities = 0.45 }}
valuation = {{ rule = "market", margin = 0.013 }}
bonus = {{ rule = "share-of-surplus", share = 0.23 }}
"""


def study(folder, changes, row=ROW, **options):
    (folder / "book.csv").write_text(f"{HEADINGS}\n{row}\n")
    (folder / "run.toml").write_text(RUN)
    return modeloffice.load(folder / "run.toml", changes=changes, **options)


def accounts(folder, changes, row=ROW):
    return study(folder, changes, row).run().explain(0).accounts


def q(age):
    return 1 - np.exp(-A - B * C**age * (C - 1) / np.log(C))


def assurance_and_annuity(duration, rate):
    left = np.arange(TERM - duration)
    alive = np.append(1, np.cumprod(1 - VALUED * q(AGE + duration + left)))[:-1]
    annuity = (alive * (1 + rate) ** -left).sum()
    return 1 - rate / (1 + rate) * annuity, annuity


def reserve(duration, rate, bonus):
    assurance, annuity = assurance_and_annuity(0, rate)
    net = min(SUM * (assurance + ZILLMER) / annuity, PREMIUM * (1 - EXPENSE))
    assurance, annuity = assurance_and_annuity(duration, rate)
    return (SUM + bonus) * assurance - net * annuity


def par_yield(term, long):
    weight = (1 - np.exp(-0.3 * (term - 1))) / (1 - np.exp(-0.3 * 19))
    return SHORT + (long - LONG) + weight * (LONG - SHORT)


def price(coupon, rate, term):
    return coupon * (1 - (1 + rate) ** -term) / rate + (1 + rate) ** -term


def fund_return(before, after, equity=EQUITY):
    coupon = par_yield(8, before)
    gilts = coupon * (1 - TAX) + price(coupon, par_yield(7, after), 7) - 1
    return 0.55 * gilts + 0.45 * (equity - TAX * (1 + equity) * DIVIDEND / (1 + DIVIDEND))


def market_rate(long):
    return (long - 0.013) * (1 - TAX)


def project(yields):
    """Return each year's assets, liabilities, asset shares and bonus rate, to maturity."""
    lives, bonus, share = POLICIES, BONUS, ASSET_SHARE
    assets = CAPITAL + lives * reserve(DURATION, market_rate(LONG), bonus)
    rows = []
    for year, (before, after) in enumerate(zip([LONG, *yields], yields, strict=False), 1):
        duration, growth = DURATION + year, 1 + fund_return(before, after)
        dying, benefit = DYING * q(AGE + duration - 1), SUM + bonus
        assets = (assets + lives * PREMIUM * (1 - EXPENSE)) * growth - lives * dying * benefit
        share = ((share + PREMIUM * (1 - EXPENSE)) * growth - dying * benefit) / (1 - dying)
        lives *= 1 - dying
        if duration == TERM:
            final = max(0.97 * share - benefit, 0)
            return np.array([*rows, (assets - lives * (benefit + final / 0.92), 0, 0, np.nan)])
        assets -= lives * LAPSE * 0.85 * share
        lives *= 1 - LAPSE
        rate, base = market_rate(after), SUM + 1.6 * bonus
        cost = 0.23 * max(share - reserve(duration, rate, bonus), 0)
        declared = cost / (base * assurance_and_annuity(duration, rate)[0])
        bonus += declared * base
        assets -= lives * cost * 0.08 / 0.92
        rows.append((assets, lives * reserve(duration, rate, bonus), lives * share, declared))
    return np.array(rows)


def test_a_book_follows_a_direct_projection_as_yields_move_on_a_sloping_curve(tmp_path):
    yields = [0.061, 0.037, 0.037, 0.044, 0.044, 0.03]
    found = accounts(tmp_path, {"economy.imposed.long_yield": yields})
    found = found.loc[1:, ["assets", "liabilities", "asset_shares", "bonus_rate"]].to_numpy()
    assert found == pytest.approx(project(yields), nan_ok=True)


def test_missing_asset_shares_and_bonuses_are_built_up_from_entry(tmp_path):
    changes = {
        "company.history.fund_return": 0.055,
        "company.book.past_bonus_rate": 0.02,
        "company.endowment.initial_expense": 0.4,
    }
    found = accounts(tmp_path, changes, ROW.replace(f"{BONUS},{ASSET_SHARE}", ",")).loc[0]
    share = bonus = 0
    for t in range(DURATION):
        dying, invested = DYING * q(AGE + t), PREMIUM * (1 - (EXPENSE if t else 0.4))
        share = ((share + invested) * 1.055 - dying * (SUM + bonus)) / (1 - dying)
        bonus += 0.02 * (SUM + 1.6 * bonus)
    assert found.asset_shares == pytest.approx(POLICIES * share)
    assert found.liabilities == pytest.approx(POLICIES * reserve(9, market_rate(LONG), bonus))


def test_statutory_liabilities_hold_the_solvency_margin_and_the_worse_shock(tmp_path):
    def owed(long, equities, dividend):
        earned = equities * dividend + (1 - equities) * long
        return POLICIES * reserve(DURATION, 0.9 * earned * (1 - TAX), BONUS)

    needed = []
    for move in (0.017, -0.017):
        left = 0.45 * 0.78 + 0.55 * price(LONG, LONG + move, 24)
        needed.append(owed(LONG + move, 0.45 * 0.78 / left, DIVIDEND / 0.78) / left)
    reserves = owed(LONG, 0.45, DIVIDEND)
    margin = 0.035 * reserves + 0.002 * (POLICIES * (SUM + BONUS) - reserves)
    found = accounts(tmp_path, STATUTORY | {"company.gilt_term": 24}).loc[0]
    assert found.statutory_liabilities == pytest.approx(max(needed) + margin)


def test_insolvency_in_a_year_is_a_normal_market_with_logistic_noise(tmp_path):
    changes = {
        "years": 1,
        "economy": {"deterministic": False, "sigma": 0.19},
        "company.working_capital": 450_000,
        "company.equity_noise": {"mu": -0.015, "tau": 0.06},
        "company.bonus": {"rule": "fixed", "rate": 0.012},
    }
    rate, dying, invested = market_rate(LONG), DYING * q(AGE + DURATION), PREMIUM * (1 - EXPENSE)
    added, claims = 0.012 * (SUM + 1.6 * BONUS), dying * (SUM + BONUS)
    owed = reserve(10, rate, BONUS + added)
    owed += (owed - reserve(10, rate, BONUS)) * 0.08 / 0.92

    def surplus(log_return):
        growth = 1 + fund_return(LONG, LONG, np.expm1(log_return))
        assets = (450_000 / POLICIES + reserve(9, rate, BONUS) + invested) * growth - claims
        surrenders = LAPSE * 0.85 * ((ASSET_SHARE + invested) * growth - claims)
        return assets - surrenders - (1 - dying) * (1 - LAPSE) * owed

    gap = brentq(surplus, -2, 1) - np.log1p(EQUITY)
    chance = quad(lambda x: norm.cdf((gap - x) / 0.19) * logistic.pdf(x, -0.015, 0.06), -2, 2)[0]
    ruin = study(tmp_path, changes, scenarios=100_000).run().ruin
    found = ruin.query("test == 'insolvent' and year == 1").probability.item()
    assert found == pytest.approx(chance, abs=4 * np.sqrt(chance * (1 - chance) / 100_000))


def test_new_sums_assured_have_the_mean_and_variance_of_a_truncated_pareto_sum(tmp_path):
    (tmp_path / "run.toml").write_text(RUN.replace('book.path = "book.csv"', ""))
    sold = {"policies": 60, "sum_assured": SUM, "premium": 0.041, "initial_expense": 0.4}
    changes = {
        "years": 1,
        "company.mortality": {"A": 1e-12, "B": 1e-15},
        "company.endowment": sold | {"withdrawal_rate": 0},
        "company.term_assurance.policies": 0,
        "company.bonus": {"rule": "none"},
    }

    def assets(scenarios):
        run = modeloffice.load(tmp_path / "run.toml", scenarios=scenarios, changes=changes).run()
        return run.paths.query("year == 1").assets.to_numpy()

    certain = assets(2)[0]
    changes["company.sums_assured"] = {"random": True, "shape": 2.6, "largest_to_smallest": 14}
    errors = (assets(10_000) - certain) / (0.041 * 0.6 * (1 + fund_return(LONG, LONG)))
    total, first, second = (quad(lambda x, k=k: x ** (k - 3.6), 1, 14)[0] for k in range(3))
    variance = 60 * SUM**2 * (second * total / first**2 - 1)
    assert errors.mean() == pytest.approx(0, abs=4 * errors.std() / 100)
    assert (errors**2).mean() == pytest.approx(variance, abs=4 * (errors**2).std() / 100)


def test_the_statutory_rate_rests_on_the_yield_of_the_gilts_that_are_held(tmp_path):
    changes = STATUTORY | {"company.gilt_term": 2, "company.investment.equities": 0}
    found = accounts(tmp_path, changes).valuation_rate[1]
    assert found == pytest.approx(0.9 * par_yield(2, LONG) * (1 - TAX))


@pytest.mark.parametrize("tax", [0.0, TAX])
def test_matched_gilts_move_with_the_liabilities_when_the_yield_falls(tmp_path, tax):
    changes = {
        "company.tax_rate": tax,
        "company.working_capital": 0,
        "company.mix": {"bond": 1},
        "company.bonds_on_curve": False,
        "company.valuation.margin": 0,
        "company.endowment.withdrawal_rate": 0,
        "company.bonus": {"rule": "none"},
        "company.investment": {"rule": "match-duration"},
    }
    row = ROW.replace(f",{PREMIUM},", ",0,")
    level = accounts(tmp_path, changes, row).loc[1]
    moved = accounts(tmp_path, changes | {"economy.imposed.long_yield": [0.051]}, row).loc[1]
    # 2% allows for convexity, and for discounting at a rate below the bond's yield.
    rise = moved.liabilities - level.liabilities
    assert moved.assets - level.assets == pytest.approx(rise, rel=0.02)
