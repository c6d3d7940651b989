"""The life office against reserves, asset shares and failure rates worked out independently."""

import numpy as np
import pytest
from scipy.stats import multivariate_normal

import modeloffice

A, B, C = 0.0007, 4e-5, 1.098
LONG, SHORT, DIVIDEND, INFLATION, EQUITY, TAX = 0.052, 0.021, 0.027, 0.034, 0.07, 0.18
HEADINGS = (
    "PRODUCT,SEX,DOB,START_DATE,MATURITY_DATE,PREMIUM,PREM_FREQ,SUM_ASSURED,DECLARED_BONUS,"
    "ASSET_SHARE,GAR,ANNUITY_PA,ANNUITY_FREQ,ESCALATION,POLICY_COUNT"
)
ENDOWMENTS = "END,M,1971-01-01,2016-01-01,2036-01-01,830,Y,20000,2400,17900,,,,,70"
ANNUITIES = "ANN,F,1954-01-01,2019-01-01,,,,,,,,2400,Y,0.025,30"
BOTH = [ENDOWMENTS, ANNUITIES]
PAID_UP = ENDOWMENTS.replace(",830,", ",0,")
CERTAIN = {"company.mortality": {"A": 1e-12, "B": 1e-15}}
MATCHED = CERTAIN | {
    "company.working_capital": 0,
    "company.bonds_on_curve": False,
    "company.mix": {"equity": 0, "bond_7": 1},
    "company.valuation.margin": 0,
    "company.investment.rule": "match-duration",
}
RUN = f"""
valuation_date = 2025-12-31
years = 10
scenarios = 2
seed = 11
[economy]
model = "lognormal"
deterministic = true
median = {EQUITY}
[economy.constants]
long_yield = {LONG}
short_rate = {SHORT}
dividend_yield = {DIVIDEND}
inflation = {INFLATION}
[company]
model = "life"
assets = 2_300_000
mix = {{ equity = 0.3, bond_7 = 0.7 }}
book.path = "extract.csv"
tax_rate = {TAX}
mortality = {{ A = {A}, B = {B}, c = {C}, female.years_younger = 3 }}
valuation = {{ rule = "market", margin = 0.004 }}
products.END = {{ kind = "endowment", with_profits = true }}
products.ANN = {{ kind = "annuity" }}
"""


def study(folder, rows, changes, **options):
    (folder / "extract.csv").write_text("\n".join([HEADINGS, *rows]) + "\n")
    (folder / "run.toml").write_text(RUN)
    return modeloffice.load(folder / "run.toml", changes=changes, **options)


def accounts(folder, rows, changes):
    return study(folder, rows, changes).run().explain(0).accounts


def q(age):
    return 1 - np.exp(-A - B * C**age * (C - 1) / np.log(C))


def alive(rates):
    return np.append(1, np.cumprod(1 - rates))


def net_rate(long):
    return (long - 0.004) * (1 - TAX)


def par_yield(term, long):
    weight = (1 - np.exp(-0.3 * (term - 1))) / (1 - np.exp(-0.3 * 19))
    return SHORT + (long - LONG) + min(weight, 1) * (LONG - SHORT)


def price(coupon, rate, term):
    return coupon * (1 - (1 + rate) ** -term) / rate + (1 + rate) ** -term


def fund_return(before, after):
    coupon = par_yield(7, before)
    bonds = coupon * (1 - TAX) + price(coupon, par_yield(6, after), 6) - 1
    return 0.7 * bonds + 0.3 * (EQUITY - TAX * (1 + EQUITY) * DIVIDEND / (1 + DIVIDEND))


def monthly(age, years):
    months = np.arange(12 * years + 1) / 12
    return months, np.interp(months, np.arange(years + 1), alive(q(age + np.arange(years))))


def discount(times, rate):
    # The manual gives a flow simple interest to the end of its year.
    ends = np.ceil(times)
    return (1 + rate * (ends - times)) * (1 + rate) ** -ends


def assurance_and_annuity(age, years, rate):
    months, living = monthly(age, years)
    paid = discount(months, rate)
    return -np.diff(living) @ paid[1:] + living[-1] * paid[-1], living[:-1:12] @ paid[:-1:12]


def liabilities(long):
    assurance, annuity = assurance_and_annuity(55, 10, net_rate(long))
    years = np.arange(48)
    pensions = alive(q(69 + years))[:-1] @ (1.025 / (1 + net_rate(long))) ** years
    return 70 * (22_400 * assurance - 830 * annuity) + 30 * 2_400 * 1.025 * pensions


def test_an_imposed_yield_reprices_both_the_bonds_and_rising_annuities(tmp_path):
    basis = {"valuation": 0.85, "experience": 1.1, "improvement": 0.015, "table_year": 2020}
    changes = {"company.mortality": basis, "economy.imposed.long_yield": {"2": 0.037}}
    found = accounts(tmp_path, [ANNUITIES], changes)
    years = np.arange(48)
    table, paid = q(69 + years) * 0.985 ** (6 + years), 30 * 2_400 * 1.025 ** (years + 1)
    living, assets, yields = alive(1.1 * table), 2_300_000, [LONG, LONG] + [0.037] * 9
    for t in range(1, 11):
        growth = 1 + fund_return(yields[t - 1], yields[t])
        assets = (assets - living[t - 1] * paid[t - 1]) * growth
        worth = alive(0.85 * table[t:])[:-1] * (1 + net_rate(yields[t])) ** -years[: 48 - t]
        assert found.assets[t] == pytest.approx(assets)
        assert found.liabilities[t] == pytest.approx(living[t] * worth @ paid[t:])


def test_a_zillmerised_net_premium_reserve_is_the_textbook_one(tmp_path):
    changes = {"company.reserves.method": "net-premium", "company.products.END.zillmer": 0.02}
    assurance, annuity = assurance_and_annuity(45, 20, net_rate(LONG))
    net = 20_000 * (assurance + 0.02) / annuity
    assurance, annuity = assurance_and_annuity(55, 10, net_rate(LONG))
    found = accounts(tmp_path, BOTH, changes).with_profits_reserve[0]
    assert found == pytest.approx(70 * (22_400 * assurance - net * annuity))


def test_asset_shares_bonuses_lapses_and_shareholders_follow_a_direct_projection(tmp_path):
    changes = {
        "company.bonus": {"rule": "fixed", "rate": 0.013},
        "company.payouts": {"rule": "asset-share", "target": 0.97},
        "company.products.END": {"lapse_rate": 0.04, "paid_on_surrender": 0.9},
        "company.expenses.of_premium": 0.06,
        "company.shareholders_share": 0.1,
    }
    found = accounts(tmp_path, BOTH, changes)
    lives, share, benefit, earned = 70, 17_900, 22_400, fund_return(LONG, LONG)
    # In these three years the guarantee is above the asset share, so deaths get no final bonus.
    for t in (1, 2, 3):
        dying = q(54 + t)
        claims = dying * benefit * (1 + earned * 11 / 24)
        share = ((share + 830 * 0.94) * (1 + earned) - claims) / (1 - dying)
        lives *= 1 - dying
        assert found.surrenders[t] == pytest.approx(lives * 0.04 * 0.9 * 0.97 * share)
        lives *= 0.96
        assurance, annuity = assurance_and_annuity(55 + t, 10 - t, net_rate(LONG))
        assert found.shareholders[t] == pytest.approx(lives * 0.013 * benefit * assurance / 9)
        benefit *= 1.013
        reserve = benefit * assurance - 830 * 0.94 * annuity
        assert found.asset_shares[t] == pytest.approx(lives * share)
        assert found.with_profits_reserve[t] == pytest.approx(lives * reserve)


def test_a_guaranteed_annuity_raises_the_reserve_by_its_worth_at_the_long_yield(tmp_path):
    found = accounts(tmp_path, [ANNUITIES, ENDOWMENTS.replace("17900,,", "17900,0.11,")], {})
    # Woolhouse's formula for a monthly annuity in advance.
    worth = 0.11 * (assurance_and_annuity(65, 55, LONG)[1] - 11 / 24)
    maturing = 70 * 22_400 * monthly(55, 10)[1][-1]
    extra = (worth - 1) * maturing * (1 + net_rate(LONG)) ** -10
    assert found.liabilities[0] == pytest.approx(liabilities(LONG) + extra)
    assert found.annuity_guarantees[10] == pytest.approx((worth - 1) * maturing)


def test_the_mismatching_reserve_covers_the_worse_move_in_yields(tmp_path):
    changes = {"company.margins": {"equity_fall": 0.22, "yield_move": 0.017}}
    needed = [
        liabilities(LONG + move) / (0.3 * 0.78 + 0.7 * price(LONG, LONG + move, 7))
        for move in (0.017, -0.017)
    ]
    found = accounts(tmp_path, BOTH, changes).mismatching_reserve[0]
    assert found == pytest.approx(max(needed) - liabilities(LONG))


def test_insolvency_within_five_years_is_a_gaussian_first_passage(tmp_path):
    changes = CERTAIN | {
        "years": 5,
        "economy": {"deterministic": False, "sigma": 0.16, "alpha": 0.3},
        "company.assets": 1_500_000,
        "company.mix": {"equity": 1, "bond_7": 0},
        "company.bonus": {"rule": "fixed", "rate": 0.013},
    }
    ruin = study(tmp_path, [PAID_UP], changes, scenarios=40_000).run().ruin
    t = np.arange(1, 6)
    owed = 70 * 22_400 * 1.013**t * (1 + net_rate(LONG)) ** (t - 10.0)
    kept = (1 + EQUITY) * (1 - TAX * DIVIDEND / (1 + DIVIDEND))
    sums = np.tril(np.ones((5, 5)))
    covariance = sums @ (0.16**2 / (1 - 0.3**2) * 0.3 ** abs(t - t[:, None])) @ sums.T
    margin = np.log(1_500_000 * kept**t / owed)
    chance = 1 - multivariate_normal(cov=covariance, seed=1).cdf(margin)
    found = ruin.query("test == 'insolvent' and year == 5").probability.item()
    assert found == pytest.approx(chance, abs=4 * np.sqrt(chance * (1 - chance) / 40_000))


@pytest.mark.parametrize("tax", [0.0, TAX])
def test_matched_bonds_move_with_the_liabilities_when_the_yield_falls(tmp_path, tax):
    changes = MATCHED | {"company.tax_rate": tax}
    level = accounts(tmp_path, [PAID_UP], changes).loc[1]
    moved = accounts(tmp_path, [PAID_UP], changes | {"economy.imposed.long_yield": [0.051]}).loc[1]
    # 2% allows for convexity, and for discounting at a rate below the bond's yield.
    rise = moved.liabilities - level.liabilities
    assert moved.assets - level.assets == pytest.approx(rise, rel=0.02)


def test_one_payment_backed_by_its_own_zero_coupon_bond_needs_no_mismatching_reserve(tmp_path):
    changes = MATCHED | {"company.tax_rate": 0, "company.margins.yield_move": 0.017}
    found = accounts(tmp_path, [PAID_UP], changes).loc[5]
    assert found.assets == pytest.approx(found.liabilities, rel=1e-4)
    assert found.mismatching_reserve / found.liabilities == pytest.approx(0, abs=1e-4)


def test_the_cost_of_a_policy_does_not_jump_in_the_year_that_a_cohort_matures(tmp_path):
    changes = {"company.expenses": {"per_policy": 45, "inflation": 0.029}}
    found = accounts(tmp_path, BOTH, changes).cost_per_policy
    # There is no overhead, so only the timing of inflation within a year can move it from 45.
    assert found[[9, 10]].to_numpy() == pytest.approx(45, rel=INFLATION)


def test_the_statutory_rate_of_a_fund_in_cash_rests_on_the_short_rate(tmp_path):
    changes = {
        "company.mix": {"equity": 0, "bond_7": 0, "cash": 1},
        "company.valuation": {"rule": "statutory-maximum", "share_of_yield": 0.9},
    }
    found = accounts(tmp_path, BOTH, changes).valuation_rate[0]
    assert found == pytest.approx(0.9 * SHORT * (1 - TAX))
