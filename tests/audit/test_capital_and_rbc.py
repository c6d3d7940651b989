"""The capital and RBC studies against closed forms and direct simulations."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq
from scipy.stats import norm

import modeloffice

pytestmark = pytest.mark.slow

N, OWN, ERRORS, RUIN = 40_000, 200_000, 4, 0.02
MU, SIGMA, SHORT, LONG = np.log(1.07), 0.17, 0.025, 0.055
ECONOMY = f"""
years = 3
scenarios = {N}
seed = 7
rbc.mixes = 0
[economy]
model = "lognormal"
median = 0.07
sigma = {SIGMA}
constants = {{ inflation = 0.025, long_yield = {LONG}, short_rate = {SHORT} }}
[company]
"""
PENSION = """
model = "pension"
reserves = 830
working_capital = 140
mix = { equity = 0.35, cash = 0.65 }
forecast = { premiums = 120, pensions = 45 }
expense_ratio = 0.04
technical_rate = { rule = "fixed", rate = 0.035 }
bonuses.rule = "none"
border = { means = { equity = 0.08, cash = 0.03 }, deviations = { equity = 0.19, cash = 0.01 } }
"""
FUND = 830 + 120 * 0.96 - 45
OWED = FUND * 1.035
GENERAL = """
model = "general"
working_capital = 90
mix = { equity = 0.35, bond_7 = 0.25, cash = 0.4 }
discount_yield = "curve"
expected_inflation = 0.025
tax.rate = 0.27
[company.lines.motor]
premium = 240
growth = 0.04
loss_ratio = 0.78
expense_ratio = 0.23
pattern = [0.5, 0.3, 0.2]
reserves = 310
reserve_pattern = [0.45, 0.35, 0.2]
loss_deviation = 0.18
"""
POLICY = """
model = "single-policy"
premium = 130
term = 3
guarantee = 440
initial_expense = 0.12
renewal_expense = 0.03
mix = { equity = 0.6, cash = 0.4 }
"""
DUE = 310 * np.array([0.45, 0.35, 0.2])
RNG = np.random.default_rng(11)
EQUITY = np.exp(RNG.normal(MU, SIGMA, (3, OWN)))
SPREAD = np.sqrt(np.log(1 + 0.18**2))
LOSSES = np.exp(RNG.normal(-(SPREAD**2) / 2, SPREAD, (3, OWN)))


def load(tmp_path, company, changes=None, economy=ECONOMY):
    path = tmp_path / "run.toml"
    path.write_text(economy + company)
    return modeloffice.load(path, changes=changes or {})


def row(result, table, **where):
    rows = result.tables[table]
    for column, value in where.items():
        rows = rows[rows[column] == value]
    return rows.iloc[0]


def curve(term, short=SHORT, long=LONG):
    return short + (long - short) * np.expm1(-0.3 * (term - 1)) / np.expm1(-0.3 * 19)


def value(due, short=SHORT, long=LONG):
    return sum(paid / (1 + curve(t, short, long)) ** t for t, paid in enumerate(due, 1))


def bond_7(short=SHORT, long=LONG):
    coupon, sold_at = curve(7), curve(6, short, long)
    return coupon + coupon / sold_at + (1 - coupon / sold_at) / (1 + sold_at) ** 6


def insurer(capital, years, equity=0.35, bonds=0.25):
    """Yield each year's assets, liabilities, outstanding losses, premium and claims so far."""
    due, assets, surplus, relief, paid = list(DUE), value(DUE) + capital, capital, 0, 0
    for year in range(years):
        premium = 240 * 1.04**year
        growth = equity * EQUITY[year] + bonds * bond_7() + (1 - equity - bonds) * (1 + SHORT)
        losses = 0.78 * premium * LOSSES[year]
        now, *due = (old + share * losses for old, share in zip(due, (0.5, 0.3, 0.2), strict=True))
        assets = (assets + 0.77 * premium) * growth - now
        owed, paid, due = value(due), paid + now, [*due, 0]
        taxable = assets - owed - surplus - relief
        assets, relief = assets - 0.27 * np.maximum(taxable, 0), np.maximum(-taxable, 0)
        surplus = assets - owed
        yield assets, owed, sum(due), premium, paid


def ruin_of(margins):
    return np.mean(np.min(list(margins), axis=0) < 0)


def assert_on_target(risk):
    assert risk == pytest.approx(RUIN, abs=ERRORS * np.sqrt(RUIN * (1 - RUIN) * (1 / N + 1 / OWN)))


def bad_year(equity, errors=0):
    chance = RUIN + errors * np.sqrt(RUIN * (1 - RUIN) / N)
    return equity * np.exp(MU + SIGMA * norm.ppf(chance)) + (1 - equity) * (1 + SHORT)


def assert_near(found, exact):
    """The figure lies within what sampling error in the equity percentile allows."""
    low, high = sorted([exact(-ERRORS), exact(ERRORS)])
    assert low <= found <= high


def pension_capital(equity, errors):
    return OWED / bad_year(equity, errors) - FUND


def test_capital_over_three_years_with_tax_and_a_sloping_curve(tmp_path):
    result = load(tmp_path, GENERAL).capital(RUIN)
    capital = row(result, "capital").capital
    assert_on_target(ruin_of(assets - owed for assets, owed, *_ in insurer(capital, 3)))
    ratios = row(result, "capital_ratios")
    assert ratios.of_reserves == pytest.approx(capital / value(DUE))
    assert ratios.of_premium == pytest.approx(capital / 240)


def test_capital_to_stay_above_regulatory_action_gives_no_credit_for_discount(tmp_path):
    result = load(tmp_path, GENERAL).capital(RUIN, test="regulatory_action", horizon=2)
    margins = []
    for assets, _, reserves, premium, _ in insurer(row(result, "capital").capital, 2):
        charges = (0.003 * 0.4 * assets, 0.15 * 0.35 * assets, 0.15 * reserves, 0.15 * premium)
        control = 0.5 * 1.03 * np.sqrt(sum(charge**2 for charge in charges))
        margins.append(assets - reserves - 1.5 * control)
    assert_on_target(ruin_of(margins))


def test_capital_to_keep_assets_from_running_out_can_be_negative(tmp_path):
    result = load(tmp_path, GENERAL).capital(RUIN, test="emerging_cost", horizon=2)
    assert_on_target(ruin_of(year[0] for year in insurer(row(result, "capital").capital, 2)))


def test_capital_to_stay_above_the_solvency_border(tmp_path):
    result = load(tmp_path, PENSION).capital(RUIN, test="in_trouble", horizon=1)
    border = 1.98 * np.hypot(0.35 * 0.19, 0.65 * 0.01) - 1.08 * (0.35 * 0.08 + 0.65 * 0.03 - 0.035)
    assert_near(
        row(result, "capital").capital, lambda e: OWED * (1 + border) / bad_year(0.35, e) - FUND
    )


def test_capital_to_meet_a_guarantee_at_maturity(tmp_path):
    result = load(tmp_path, POLICY).capital(RUIN, test="guarantee_missed")
    premiums = 130 * np.array([0.88, 0.97, 0.97])
    assets = row(result, "capital").capital + value([-premiums[1], -premiums[2], 440]) - premiums[0]
    for premium, equity in zip(premiums, EQUITY, strict=True):
        assets = (assets + premium) * (0.6 * equity + 0.4 * (1 + SHORT))
    assert_on_target(np.mean(assets < 440))


def test_one_year_var_and_tvar_are_those_of_the_lognormal(tmp_path):
    found = row(load(tmp_path, PENSION).capital(RUIN), "one_year")
    assert_near(found["var"], lambda e: 140 + OWED - (FUND + 140) * bad_year(0.35, e))
    tail = np.exp(MU + SIGMA**2 / 2) * norm.cdf(norm.ppf(RUIN) - SIGMA) / RUIN
    tvar = 140 + OWED - (FUND + 140) * (0.35 * tail + 0.65 * (1 + SHORT))
    excess = np.maximum(bad_year(1) - EQUITY[0], 0) * (FUND + 140) * 0.35 / RUIN
    assert found.tvar == pytest.approx(tvar, abs=ERRORS * excess.std() / np.sqrt(N))


def test_the_one_year_deficit_is_a_put_on_the_equities(tmp_path):
    result = load(tmp_path, PENSION).capital(deficit=0.0015, horizon=1)
    invested = FUND + row(result, "capital").capital
    strike = (OWED / invested - 0.65 * (1 + SHORT)) / 0.35
    d = (np.log(strike) - MU) / SIGMA
    put = strike * norm.cdf(d) - np.exp(MU + SIGMA**2 / 2) * norm.cdf(d - SIGMA)
    error = np.maximum(strike - EQUITY[0], 0).std() / np.sqrt(N)
    assert put == pytest.approx(0.0015 * (OWED + 45) / (0.35 * invested), abs=ERRORS * error)


def test_the_three_year_deficit_is_a_share_of_claims_paid_and_owed(tmp_path):
    capital = row(load(tmp_path, GENERAL).capital(deficit=0.004), "capital").capital
    *_, (assets, owed, _, _, paid) = insurer(capital, 3)
    deficit = np.maximum(owed - assets, 0) / np.mean(owed + paid)
    error = deficit.std() * np.sqrt(1 / N + 1 / OWN)
    assert deficit.mean() == pytest.approx(0.004, abs=ERRORS * error)


def test_a_small_deficit_target_is_not_met_by_opening_deep_in_deficit(tmp_path):
    study = load(tmp_path, GENERAL, {"years": 10, "scenarios": 4_000})
    capital = row(study.capital(deficit=0.01), "capital").capital
    assert max(-capital, 0) / value(DUE) <= 0.01


def test_stand_alone_marginal_and_net_factors_of_a_pension_insurer(tmp_path):
    result = load(tmp_path, PENSION, {"rbc.step": 0.15}).rbc(RUIN, horizon=1)
    assert row(result, "rbc", asset="cash").factor == pytest.approx(1 - 1.025 / 1.035, rel=1e-3)
    assert_near(row(result, "rbc", asset="equity").factor, lambda e: 1 - bad_year(1, e) / 1.035)
    for asset, share in (("equity", 0.35 * 0.85 + 0.15), ("cash", 0.35 * 0.85)):
        assert_near(
            row(result, "marginal", asset=asset).marginal,
            lambda e, share=share: (bad_year(0.35, e) / bad_year(share, e) - 1) / 0.15,
        )

    def net(errors):
        alone = pension_capital(1, errors)
        return np.sqrt(alone**2 - pension_capital(0, 0) ** 2) / (FUND + alone)

    def formula(errors):
        charge = 0.35 * net(errors)
        return brentq(lambda c: np.hypot(pension_capital(0, 0), charge * (FUND + c)) - c, 0, FUND)

    assert_near(row(result, "marginal", asset="equity").formula_factor, net)
    assert_near(row(result, "formula").formula, formula)


def test_stand_alone_factors_over_two_years_count_the_premium_that_is_invested(tmp_path):
    result = load(tmp_path, GENERAL).rbc(RUIN, horizon=2)
    for asset, mix in (("equity", (1, 0)), ("bond_7", (0, 1)), ("cash", (0, 0))):
        factor = row(result, "rbc", asset=asset).factor
        capital = (value(DUE) + 0.77 * 240) * factor / (1 - factor)
        assert_on_target(ruin_of(assets - owed for assets, owed, *_ in insurer(capital, 2, *mix)))


def test_the_mismatch_charge_of_a_run_off_when_yields_move(tmp_path):
    count, rng = 5_000, np.random.default_rng(5)
    short = SHORT + rng.normal(0, 0.012, count)
    long = LONG + 0.7 * (short - SHORT) + rng.normal(0, 0.006, count)
    equity = rng.lognormal(MU, SIGMA, count)
    opening = pd.DataFrame({"year": [0] * count, "short_rate": SHORT, "long_yield": LONG})
    closing = pd.DataFrame(
        {"year": 1, "short_rate": short, "long_yield": long, "equity_return": equity - 1}
    )
    pd.concat([opening, closing]).to_csv(tmp_path / "markets.csv", index_label="scenario")
    economy = (
        f"years = 1\nscenarios = {count}\nrbc.mixes = 0\n[economy]\nmodel = 'file'\n"
        "path = 'markets.csv'\nconstants = { inflation = 0.025, dividend_yield = 0.03 }\n[company]"
    )
    mix = {"equity": 0.05, "bond_7": 0.8, "cash": 0.15}
    study = load(tmp_path, GENERAL, {"company.basis": "run-off", "company.mix": mix}, economy)
    found = row(study.rbc(RUIN), "mismatch")

    def matched(bonds):
        # Redington's condition: amount times duration is the same on both sides, at the
        # year's end, which is when yields move.
        term = 1 + value(DUE * [0, 1, 2]) / bonds
        return (1 + np.interp(term, [1, 2], [curve(1), curve(2)])) ** term / (1 + short) ** (
            term - 1
        )

    growths = {
        "capital": 0.05 * equity + 0.8 * bond_7(short, long) + 0.15 * (1 + SHORT),
        "matched": 0.05 * equity + 0.95 * matched(0.95 * (value(DUE) + found.matched)),
        "insurance": matched(value(DUE) + found.insurance),
    }
    for column, growth in growths.items():
        needed = np.sort((DUE[0] + value(DUE[1:], short, long)) / growth - value(DUE))
        # The scenarios are shared, so only the choice between neighbours is open. The solver's
        # curve has a point at about every 0.003, and the insurance charge's neighbours are closer.
        assert needed[-102] - 0.003 <= found[column] <= needed[-100] + 0.003, column
    assert found.charge == pytest.approx(found.capital - found.matched)


def test_capital_at_the_own_mix_follows_the_equity_share_that_the_company_holds(tmp_path):
    changes = {"company.investment": {"rule": "constant-mix", "equities": 0.7}}
    result = load(tmp_path, PENSION, changes).rbc(RUIN, horizon=1)
    assert_near(row(result, "mismatch").capital, lambda e: pension_capital(0.7, e))


def test_a_formula_above_the_simulated_capital_has_no_negative_error(tmp_path):
    study = load(tmp_path, GENERAL, {"scenarios": 4_000})
    found = row(study.rbc(RUIN, test="emerging_cost", horizon=2), "formula")
    assert not (found.formula - found.simulated) * found.error < 0
