"""The P&C insurer against closed forms and a direct projection."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

import modeloffice

YEARS = 5
INFLATION = [0.031, 0.085, 0.12, 0.014, -0.01, 0.052]
SHORT = [0.021, 0.047, 0.083, 0.056, 0.018, 0.026]
LONG = [0.053, 0.066, 0.071, 0.049, 0.044, 0.058]
EQUITY = [0.0, -0.37, 0.06, 0.29, 0.14, -0.04]
MARKET = {"inflation": INFLATION, "short_rate": SHORT, "long_yield": LONG, "equity_return": EQUITY}
MOTOR = {"premium": 130, "growth": 0.07, "loss_ratio": 0.72, "expense_ratio": 0.23}
MOTOR["pattern"] = [0.45, 0.3, 0.15, 0.1]
QUOTA = {"share": 0.3, "commission": 0.21, "covers_reserves": False}
PAID = [[310, 720, 905, 1010, 1032], [365, 770, 1040, 1105], [298, 745, 910], [420, 860], [455]]
PAIRS = [np.array([row[j : j + 2] for row in PAID[: 4 - j]]).T for j in range(4)]
FACTORS = np.array([after.sum() / before.sum() for before, after in PAIRS])
CASH = {"mix": {"cash": 1.0}, "discounted": False, "working_capital": 55}


def run(folder, company, scenarios=1, years=YEARS):
    market = pd.DataFrame(MARKET).assign(year=range(6), equity_income=0.033, dividend_yield=0.03)
    table = pd.DataFrame({"scenario": range(scenarios)}).merge(market[: years + 1], how="cross")
    table.to_parquet(folder / "market.parquet")
    (folder / "run.toml").write_text(
        f"years = {years}\nscenarios = {scenarios}\npaths = {scenarios}\nseed = 17\n"
        '[economy]\nmodel = "file"\npath = "market.parquet"\n[company]\nmodel = "general"\n'
    )
    changes = {f"company.{key}": value for key, value in company.items()}
    return modeloffice.load(folder / "run.toml", changes=changes).run(workers=1)


def curve(year, term):
    weight = np.expm1(-0.3 * (np.asarray(term) - 1)) / np.expm1(-0.3 * 19)
    return SHORT[year] + weight * (LONG[year] - SHORT[year])


def value(payments, year):
    terms = np.arange(1, len(payments) + 1)
    return payments @ (1 + curve(year, terms)) ** -terms


def steady_payments(losses, pattern, growth):
    due = np.zeros(12)
    for age in range(1, len(pattern)):
        due[: len(pattern) - age] += losses / (1 + growth) ** age * np.array(pattern[age:])
    return due


def assert_moments(sample, mean, variance):
    squares = (sample - mean) ** 2
    assert sample.mean() == pytest.approx(mean, abs=4 * sample.sem())
    assert squares.mean() == pytest.approx(variance, abs=4 * squares.sem())


def test_two_lines_with_inflation_tax_and_a_quota_share_follow_a_direct_projection(tmp_path):
    motor = {**MOTOR, "inflation_passed": 0.6, "premium_indexation": 0.4}
    motor["quota_share"] = {**QUOTA, "covers_reserves": True, "earlier_share": 0.45}
    injury = {"premium": 70, "growth": -0.04, "loss_ratio": 0.81, "expense_ratio": 0.17}
    injury |= {"pattern": [0.05, 0.15, 0.3, 0.25, 0.15, 0.1], "expected_inflation": 0.055}
    company = {
        "lines": {"motor": motor, "injury": injury},
        "working_capital": 85,
        "discount_yield": "curve",
    }
    company |= {"expected_inflation": 0.035, "mix": {"equity": 0.35, "bond_4": 0.5, "cash": 0.15}}
    company["tax"] = {"rate": 0.27, "share_of_gains": 0.6, "losses_brought_forward": 6}
    paths = run(tmp_path, company).paths

    lines = [motor, injury]
    due = [
        steady_payments(x["premium"] * x["loss_ratio"], x["pattern"], x["growth"]) for x in lines
    ]
    due[0] *= 1 - 0.45
    liabilities = [value(sum(due), 0)]
    assets, carried, index = [liabilities[0] + 85], 6.0, [1.0, 1.0]
    for t in range(1, YEARS + 1):
        inflow = paid = 0.0
        for k, line in enumerate(lines):
            ceded, volume = [0.3, 0][k], line["premium"] * (1 + line["growth"]) ** (t - 1)
            premium = volume * index[k] ** line.get("premium_indexation", 1)
            inflow += premium * (1 - line["expense_ratio"] - ceded * (1 - 0.21))
            surprise = (1 + INFLATION[t]) / (1 + line.get("expected_inflation", 0.035))
            surprise **= line.get("inflation_passed", 1)
            index[k] *= surprise
            due[k] *= surprise
            losses = volume * line["loss_ratio"] * index[k] * (1 - ceded)
            due[k][: len(line["pattern"])] += losses * np.array(line["pattern"])
            paid += due[k][0]
            due[k] = np.append(due[k][1:], 0)
        coupon, v = curve(t - 1, 4), 1 / (1 + curve(t, 3))
        bond_gain = coupon * (v + v**2 + v**3) + v**3 - 1
        income = (assets[-1] + inflow) * (0.35 * 0.033 + 0.5 * coupon + 0.15 * SHORT[t - 1])
        gains = (assets[-1] + inflow) * (0.35 * (EQUITY[t] - 0.033) + 0.5 * bond_gain)
        liabilities.append(value(sum(due), t))
        taxable = inflow - paid - liabilities[-1] + liabilities[-2] + income + 0.6 * gains - carried
        carried = max(-taxable, 0)
        assets.append(assets[-1] + inflow - paid + income + gains - 0.27 * max(taxable, 0))
    assert_allclose(paths.liabilities, liabilities, rtol=1e-9)
    assert_allclose(paths.assets, assets, rtol=1e-9)


def test_risk_based_capital_follows_the_square_root_formula(tmp_path):
    motor = {**MOTOR, "reserve_factor": 0.22, "premium_factor": 0.18, "reserves": 160}
    motor["reserve_pattern"] = [0.5, 0.3, 0.2]
    motor["quota_share"] = {**QUOTA, "covers_reserves": True}
    cover = {"retention": 12, "limit": 25, "price": 4, "covers_reserves": False}
    storms = {"frequency": 0.4, "smallest": 5, "largest": 200, "shape": 1.3, "shares": {"motor": 1}}
    company = {"lines": {"motor": motor}, "working_capital": 75, "discount_yield": "curve"}
    company |= {
        "mix": {"equity": 0.35, "bond_4": 0.5, "cash": 0.15},
        "regulator": {"affiliates": 2.5},
    }
    company["catastrophes"] = {**storms, "excess_of_loss": cover}
    opening = run(tmp_path, company).paths.iloc[0]

    net = 160 * 0.7
    liabilities = value(net * np.array([0.5, 0.3, 0.2]), 0)
    assets = liabilities + 75
    event = stats.truncpareto(1.3, 40, scale=5).isf(-np.log(0.99) / 0.4)
    charges = [0.003 * 0.15 * assets, 0.15 * 0.35 * assets, 0.1 * 48, 0.22 * net]
    charges += [0.18 * (130 - 4) * 0.7 / 1.07, (event - 25) * 0.7]
    control = 0.5 * 1.03 * (2.5 + np.linalg.norm(charges))
    assert opening.rbc_ratio == pytest.approx((assets - net) / control, rel=1e-6)
    assert opening.statutory_liabilities == pytest.approx(net + 2 * control, rel=1e-6)


def test_large_losses_net_of_two_treaties_have_the_compound_poisson_moments(tmp_path):
    cover = {"retention": 4, "limit": 9, "loading": 0.45, "covers_reserves": False}
    large = {
        "frequency": 3.5,
        "smallest": 1.5,
        "largest": 40,
        "shape": 1.4,
        "excess_of_loss": cover,
    }
    motor = {**MOTOR, "reserves": 0, "large_losses": large, "loss_deviation": 0.04}
    motor["quota_share"] = QUOTA
    company = {**CASH, "lines": {"motor": motor}, "expected_inflation": 0.035}
    surplus = run(tmp_path, company, 40_000, 1).paths.query("year == 1").working_capital

    size = stats.truncpareto(1.4, 40 / 1.5, scale=1.5)
    sizes = np.linspace(1.5, 40, 100_001)
    kept = sizes - np.clip(sizes - 4, 0, 9)
    first, second = integrate.simpson([kept, kept**2] * size.pdf(sizes), x=sizes)
    price = 1.45 * 3.5 * (size.mean() - first)
    inflow = (130 - price) * (1 - 0.3 * (1 - 0.21)) - 0.23 * 130
    scale = 0.7 * (1 + INFLATION[1]) / 1.035
    mean = (55 + inflow) * (1 + SHORT[0]) - scale * (130 * 0.72 + 3.5 * first)
    variance = scale**2 * ((130 * 0.72 * 0.04) ** 2 + 3.5 * second)
    assert_moments(surplus, mean, variance)


def test_a_stop_loss_gives_the_lognormal_chance_of_ruin_and_deficit(tmp_path):
    motor = {**MOTOR, "reserves": 0, "loss_deviation": 0.35, "superimposed_inflation": 0.04}
    motor["stop_loss"] = {"attachment": 0.9, "limit": 0.25, "price": 0.06}
    motor["quota_share"] = QUOTA
    company = {
        **CASH,
        "lines": {"motor": motor},
        "expected_inflation": 0.035,
        "working_capital": 28,
    }
    result = run(tmp_path, company, 40_000, 1)

    kept = 130 * 0.7
    funds = (28 + kept * (1 - 0.06) + 130 * (0.3 * 0.21 - 0.23)) * (1 + SHORT[0])
    mean = kept * 0.72 * (1 + INFLATION[1]) / 1.035 * (MOTOR["pattern"] @ 1.04 ** np.arange(1, 5))
    losses = stats.lognorm(np.sqrt(np.log1p(0.35**2)), scale=mean / np.sqrt(1 + 0.35**2))
    assert funds > 0.9 * kept
    ruin = losses.sf(funds + 0.25 * kept)
    found = result.ruin.query("test == 'insolvent' and year == 1").probability.item()
    assert found == pytest.approx(ruin, abs=4 * np.sqrt(ruin * (1 - ruin) / 40_000))
    deficit = result.paths.query("year == 1").deficit
    expected = integrate.quad(losses.sf, funds + 0.25 * kept, np.inf)[0]
    assert deficit.mean() == pytest.approx(expected, abs=4 * deficit.sem())


def test_correlated_reserve_revisions_give_the_lognormal_variance(tmp_path):
    motor = {**MOTOR, "reserves": 160, "reserve_deviation": 0.12, "superimposed_deviation": 0.05}
    injury = {**MOTOR, "reserves": 90, "reserve_deviation": 0.25}
    company = {**CASH, "lines": {"motor": motor, "injury": injury}, "basis": "run-off"}
    company |= {"correlations": {"motor": {"injury": -0.45}}, "expected_inflation": 0.035}
    surplus = run(tmp_path, company, 40_000, 1).paths.query("year == 1").working_capital

    first, second = np.array([160, 90]) * (1 + INFLATION[1]) / 1.035
    logs = np.log1p([0.12**2, 0.25**2])
    variance = first**2 * np.expm1(logs[0] + 0.05**2) + second**2 * 0.25**2
    variance += 2 * first * second * np.expm1(-0.45 * np.sqrt(logs.prod()))
    mean = 305 * (1 + SHORT[0]) - first - second
    assert_moments(surplus, mean, variance)


def run_off_triangle(folder, scenarios, **line):
    pytest.importorskip("chainladder")
    cells = [(2019 + i, j + 1, x) for i, row in enumerate(PAID) for j, x in enumerate(row)]
    pd.DataFrame(cells, columns=["origin", "lag", "paid"]).to_csv(folder / "paid.csv", index=False)
    line |= {key: MOTOR[key] for key in ("premium", "loss_ratio", "expense_ratio")}
    line["triangle"] = {"path": str(folder / "paid.csv"), "cumulative": True}
    company = {**CASH, "lines": {"motor": line}, "basis": "run-off"}
    company["risks"] = {"inflation": False, "assets": False, "steady_return": 0.0}
    return run(folder, company, scenarios).paths


def test_a_triangle_runs_off_at_the_chain_ladder_mean_and_macks_error(tmp_path):
    paths = run_off_triangle(tmp_path, 20_000)
    spread = [a @ (b / a - FACTORS[j]) ** 2 / (3 - j) for j, (a, b) in enumerate(PAIRS[:3])]
    spread = np.array([*spread, min(spread[2] ** 2 / spread[1], *spread[1:])]) / FACTORS**2
    ultimates = np.array([row[-1] * FACTORS[len(row) - 1 :].prod() for row in PAID])
    variance = 0.0
    for j, (before, _) in enumerate(PAIRS):
        exposed = ultimates[4 - j :].sum()
        variance += spread[j] * (exposed * FACTORS[j:].prod() + exposed**2 / before.sum())
    assert paths.liabilities[0] == pytest.approx(ultimates.sum() - sum(row[-1] for row in PAID))
    assert_moments(paths.query("year == 5").working_capital, 55, variance)


def test_superimposed_inflation_raises_a_chain_ladder_reserve(tmp_path):
    due = [row[-1] * np.diff(np.cumprod([1, *FACTORS[len(row) - 1 :]])) for row in PAID]
    expected = sum(x @ 1.05 ** np.arange(1, len(x) + 1) for x in due)
    paths = run_off_triangle(tmp_path, 1, superimposed_inflation=0.05)
    assert paths.liabilities[0] == pytest.approx(expected)


def test_premiums_take_their_expected_value_when_the_cycle_is_switched_off(tmp_path):
    company = {**CASH, "lines": {"motor": MOTOR}, "cycle": {"deviation": 0.18, "period": 6}}
    swinging = run(tmp_path, company, 20_000).paths.query("year == 5").premium
    steady = run(tmp_path, {**company, "risks": {"cycle": False}}).paths.premium[5]
    assert swinging.mean() == pytest.approx(steady, abs=4 * swinging.sem())
