import math

import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

import modeloffice
from modeloffice import InputError
from modeloffice.reserving import chain_ladder, settlement_chains
from modeloffice.reserving.backtest import outcome
from modeloffice.reserving.settlement import Settlement
from tests.helpers import RUNS, assert_deviation, assert_mean, command, public_data
from tests.liabilities.general.insurers import accounts, disclosed, study, written
from tests.published.meyers_backtest import MEYERS, SETTLEMENT, squares

MOTOR = RUNS / "motor-paid.csv"
TABLE = pd.read_csv(MOTOR, index_col=0)
AMOUNTS, PREMIUMS = TABLE.iloc[:, 1:].to_numpy(), TABLE["premium"].to_numpy(float)


def plain_density(logs, point):
    """The data are one multivariate normal, once the linear parameters are integrated out."""
    origins, lags = np.nonzero(~np.isnan(logs))
    variances, speeds = np.exp(point[-2::-1]).cumsum()[::-1], (1 - point[-1]) ** origins
    same_origin = np.equal.outer(origins, origins) * (origins > 0)
    same_lag = np.equal.outer(lags, lags) * (lags < logs.shape[1] - 1) * np.outer(speeds, speeds)
    covariance = 10 * (1 + same_origin + same_lag) + np.diag(variances[lags])
    fit = stats.multivariate_normal(cov=covariance).logpdf(logs[origins, lags])
    return fit + point[:-1].sum() + stats.norm.logpdf(point[-1], 0, 0.05)


def test_the_posterior_equals_its_twin():
    rng, logs = np.random.default_rng(1), np.log(AMOUNTS[:, :7] / PREMIUMS[:, None])
    logs[0, :2] = logs[4, 3] = np.nan
    points = np.column_stack([rng.uniform(-9, -1, (5, 7)), rng.normal(0, 0.05, 5)])
    ours = [settlement_chains.log_density(logs, one, np.empty((10, 8))) for one in points]
    plain = [plain_density(logs, one) for one in points]
    np.testing.assert_allclose(np.diff(ours), np.diff(plain), atol=1e-6)


def test_the_diagnostics_know_a_slow_chain_and_a_stuck_one():
    draws = signal.lfilter(
        [1], [1, -0.8], np.random.default_rng(2).normal(size=(4, 20_000, 1)), axis=1
    )
    ratio, effective = settlement_chains.diagnose(draws)
    assert ratio < 1.01
    assert effective == pytest.approx(80_000 * 0.2 / 1.8, rel=0.15)
    draws[0] += 2
    assert settlement_chains.diagnose(draws)[0] > 1.1


@pytest.mark.parametrize("line", ["comauto", "ppauto", "wkcomp", "othliab"])
def test_a_few_of_meyers_cases(line):
    chosen = MEYERS.loc[line].sample(2, random_state=8)
    for group, cells in squares(public_data("triangles"), line):
        if group in chosen.index:
            his, ours = chosen.loc[group], outcome(cells, 9, SETTLEMENT, "")
            paid = his["paid_outcome"] - ours.actual
            # Both are samples, and ours are worth at least 400 independent draws.
            assert ours.expected + paid == pytest.approx(his["csr_mean"], abs=0.2 * his["csr_se"])
            assert ours.error == pytest.approx(his["csr_se"], rel=0.15)
            assert 100 * ours.percentile == pytest.approx(his["csr_percentile"], abs=5)
            mack = outcome(cells, 9, "mack", "")
            expected = his[["mack_paid_mean", "mack_paid_se"]].tolist()
            assert [mack.expected + paid, mack.error] == pytest.approx(expected, abs=1)
            spread = math.sqrt(math.log1p((expected[1] / expected[0]) ** 2))
            score = math.log(his["paid_outcome"] / expected[0]) / spread + spread / 2
            # His mean and error are whole numbers.
            assert mack.percentile == pytest.approx(stats.norm.cdf(score), abs=0.65 / mack.error)


@pytest.mark.slow
def test_the_one_year_error_is_that_of_fitting_again():
    amounts, premiums = AMOUNTS[1:, :9], PREMIUMS[1:]
    model, origins, rng = Settlement(amounts, premiums), np.arange(1, 9), np.random.default_rng(3)
    diagonals = np.exp(model._cells(origins, 9 - origins).drawn(rng, 1))[::10]
    again = []
    for diagonal in diagonals:
        later = amounts.copy()
        later[origins, 9 - origins] = diagonal
        again.append(Settlement(later, premiums).ultimates().sum())
    one_year, run_off = model.errors()
    assert_mean(np.array(again), model.ultimates().sum())
    assert_deviation(np.array(again), one_year)
    assert one_year < run_off


def line_of(path, years=9, **triangle):
    line = {"triangle": {"path": str(path), "method": SETTLEMENT} | triangle, "expense_ratio": 0}
    return study({"a": line | {"premium": 0, "loss_ratio": 0}}, years, basis="run-off")


def test_both_errors_reach_the_simulation():
    loaded = line_of(MOTOR)
    _, reserve, one_year, run_off, _, remarks = disclosed(loaded, "triangles").loc["a"]
    assert "chains converged" in remarks
    figures = accounts(loaded, 20)
    assert figures["gross_reserves"][0, 0] == pytest.approx(reserve)
    assert_deviation(figures["gross_incurred"][1], one_year)
    assert_mean(figures["gross_paid"][1:].sum(axis=0), reserve)
    assert_deviation(figures["gross_paid"][1:].sum(axis=0), run_off)


@pytest.mark.parametrize(("name", "published"), [("raa", 52_135), ("genins", 18_680_856)])
def test_the_chain_ladder_that_is_set_beside_it_is_macks(name, published):
    cells = pd.read_csv(public_data(f"triangles/{name}.csv"))
    cells["lag"] = cells["development"] - cells["origin"]
    amounts = cells.pivot(index="origin", columns="lag", values="values").to_numpy()
    assert chain_ladder.reserve(amounts, 1) == pytest.approx(published, abs=1)
    paid = np.nansum(np.diag(amounts[::-1]))
    with_tail = 1.1 * (published + paid) - paid
    assert chain_ladder.reserve(amounts, 1.1) == pytest.approx(with_tail, abs=2)


def test_a_reserve_far_from_the_chain_ladders_gets_a_note(tmp_path):
    def notes(path):
        return " ".join(line_of(path)._run.variants[0].company.notes())

    # Each origin is settled faster than the last, which the chain ladder takes for more.
    speeds = 0.85 ** np.arange(10)[:, None]
    faster = TABLE.copy()
    faster.iloc[:, 1:] = AMOUNTS * (AMOUNTS[0] / AMOUNTS[0, -1]) ** (speeds - 1)
    assert "by the chain ladder on amounts paid" in notes(written(tmp_path, faster.to_csv()))
    assert "chain ladder" not in notes(MOTOR)


def test_the_unit_of_money_and_the_premiums_hardly_matter(tmp_path):
    usual = disclosed(line_of(MOTOR), "triangles").iloc[0, 1:4]
    path = written(tmp_path, (TABLE.drop(columns="premium") / 1000).to_csv())
    other = disclosed(line_of(path), "triangles").iloc[0, 1:4] * 1000
    assert other.tolist() == pytest.approx(usual.tolist(), rel=0.1)


def test_chains_that_do_not_converge_are_owned_up_to(monkeypatch, tmp_path):
    monkeypatch.setattr(settlement_chains, "_FEWEST_DRAWS", math.inf)
    monkeypatch.setattr(settlement_chains, "_MOST_SWEEPS", 0)
    notes = line_of(written(tmp_path, TABLE.to_csv())).opening()["company_notes"]
    assert any("Do not rely on the reserves of a" in one["text"] for one in notes)


def test_a_triangle_that_the_model_cannot_take_is_refused(tmp_path):
    with pytest.raises(InputError, match="too small for the changing-settlement-rate model"):
        line_of(written(tmp_path, TABLE.iloc[3:, :8].to_csv()))
    with pytest.raises(InputError, match="method: is a model of paid amounts"):
        line_of(MOTOR, basis="incurred")


def test_a_back_test_worked_by_hand(tmp_path, caplog):
    text = "origin,1,2,3,4\n2020,100,150,165,170\n2021,100,170,187,190\n2022,100,160,180,\n"
    path = written(tmp_path, text + "2023,200,300,,\n2024,210,,,\n")
    (row,) = modeloffice.backtest(path, 1, method="mack").to_dict("records")
    assert row["actual"] == 3 + 20 + 100
    assert row["expected"] == pytest.approx(187 * 5 / 165 + 16 + 120)
    assert row["low"] < row["expected"] < row["high"]
    assert len(modeloffice.backtest(path, 3)) == 2
    assert "with 3 held out: too little is left" in caplog.text


def test_the_back_test_from_the_command_line():
    done = command("backtest", MOTOR, "--hold-out", 2)
    assert done.returncode == 0, done.stderr
    assert (done.stdout.count(SETTLEMENT), done.stdout.count("mack")) == (2, 2)


def test_a_deviation_that_counts_revisions_twice_gets_a_note():
    line = {"triangle": {"path": str(MOTOR), "method": SETTLEMENT}, "expense_ratio": 0.2}
    for keys, is_noted in ({}, True), ({"loss_deviation": 0.03}, False):
        notes = study({"a": line | keys}).opening()["company_notes"]
        assert any("counts some risk twice" in one["text"] for one in notes) == is_noted
