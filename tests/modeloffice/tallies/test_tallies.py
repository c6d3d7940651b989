"""Each tally against the same figure worked out from every path."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import modeloffice
from modeloffice.contracts import BLOCK_SIZE
from modeloffice.contracts.block import blocks
from modeloffice.tallies import intervals
from modeloffice.tallies.distributions import RELATIVE_ERROR, BinnedDistribution, is_exact
from modeloffice.tallies.sieve import Missed, SievedDistribution
from tests.helpers import ONE_YEAR, RUNS

COUNT = 2 * BLOCK_SIZE + 77


@pytest.fixture(scope="module")
def result():
    options = {"variants": ["office-1", "office-2"], "changes": {"years": 30}}
    return modeloffice.load(RUNS / "hardy.toml", scenarios=COUNT, **options).run()


def by_year(result, variant, measure):
    return result.paths[result.paths["variant"] == variant][measure].to_numpy().reshape(COUNT, -1)


def failed(result, variant, test):
    threshold = by_year(result, variant, result.tests[test].threshold)
    return np.logical_or.accumulate(by_year(result, variant, "assets") < threshold, axis=1)


def test_failure_counts_are_exact(result):
    for (variant, test), rows in result.ruin.groupby(["variant", "test"]):
        np.testing.assert_array_equal(rows["probability"], failed(result, variant, test).mean(0))


def test_paired_differences(result):
    for test, rows in result.differences.groupby("test"):
        gaps = failed(result, "office-2", test).astype(int) - failed(result, "office-1", test)
        np.testing.assert_allclose(rows["difference"], gaps.mean(0))
        width = (rows["high"] - rows["low"]).iloc[-1]
        assert width == pytest.approx(2 * 1.96 * stats.sem(gaps[:, -1]), rel=0.01)


def test_percentiles_and_means(result):
    for (variant, measure), rows in result.percentiles.groupby(["variant", "measure"]):
        values = pd.DataFrame(by_year(result, variant, measure))
        expected = values.quantile(np.array(intervals.PERCENTILES) / 100).to_numpy().T.ravel()
        np.testing.assert_allclose(rows["value"], expected, rtol=1e-12)
        means = result.means.query("variant == @variant and measure == @measure")
        np.testing.assert_array_equal(means["count"], values.count())
        np.testing.assert_allclose(means["mean"], values.mean(), rtol=1e-11)
        scale = values.abs().max(axis=None)
        np.testing.assert_allclose(means["deviation"], values.std(), 1e-9, 1e-12 * scale)


def test_a_percentiles_interval_is_a_pair_of_order_statistics(result):
    ordered = np.sort(by_year(result, "office-1", "assets")[:, 9])
    rows = result.percentiles.query("variant == 'office-1' and measure == 'assets' and year == 9")
    for level, low, high in rows[["percentile", "low", "high"]].to_numpy():
        expected = stats.quantile_test(ordered, p=level / 100).confidence_interval()
        np.testing.assert_array_equal((low, high), expected)


def test_the_worst_scenarios(result):
    assets, owed = (by_year(result, "office-2", name) for name in ("assets", "liabilities"))
    with np.errstate(divide="ignore"):
        order = (assets / owed).min(axis=1).argsort(kind="stable")[:10]
    worst = result.worst.query("variant == 'office-2'")
    np.testing.assert_array_equal(worst["scenario"], order)
    first = failed(result, "office-2", "insolvent")[order].argmax(axis=1)
    np.testing.assert_array_equal(worst["first_insolvent"], first)


@pytest.mark.parametrize(("failures", "trials"), [(0, 50), (68, 1000), (7, 7)])
def test_wilsons_interval(failures, trials):
    expected = stats.binomtest(failures, trials).proportion_ci(method="wilson")
    np.testing.assert_allclose(intervals.wilson(failures, trials), expected, atol=1e-12)


def test_the_paired_interval_covers():
    counts = np.random.default_rng(1).multinomial(1000, [0.03, 0.01, 0.96], 20_000)
    low, high = intervals.paired(counts[:, 0], counts[:, 1], 1000)
    assert np.mean((low < 0.02) & (high > 0.02)) == pytest.approx(0.95, abs=0.01)


def awkward_samples(count):
    random = np.random.default_rng(4)
    normal = random.normal(size=count)
    return np.array(
        [
            normal,
            random.standard_cauchy(count) * 1e9,
            np.exp(40 * normal) * np.sign(random.normal(size=count)),
            np.clip(normal, 0, 0.8),
            np.full(count, -3.7),
            np.where(normal > 0.5, np.nan, normal),
            np.sort(normal),
            np.where(np.arange(count) < 300, np.nan, normal),
            np.where(np.arange(count) < 300, 0.5, normal.round(1)),
        ]
    )


def sieved(samples, restored_after=None):
    count = samples.shape[1]
    sieve = SievedDistribution(len(samples) - 1, count, antithetic=False)
    for block in blocks(1, count):
        sieve.add(block, samples[:, block.first : block.first + BLOCK_SIZE].copy())
        if block.index == restored_after:
            saved, sieve = sieve.export(0), SievedDistribution(len(samples) - 1, count, False)
            sieve.absorb(0, saved)
    return sieve


@pytest.mark.parametrize("restored_after", [None, 3, 30])
def test_a_sieve_equals_sorting_at_the_edges(restored_after):
    samples = np.delete(awkward_samples(99_009), 6, axis=0)
    samples = np.vstack([samples, np.full(99_009, np.nan), np.where(samples[0] > 2, np.inf, 1.0)])
    counts = (~np.isnan(samples)).sum(axis=1)
    ranks = (counts[:, None] * np.array(intervals.PERCENTILES) / 100).astype(int)
    ranks = np.hstack([ranks, ranks[:, ::-1] + 1])
    found = sieved(samples, restored_after).at_ranks(ranks)[1]
    np.testing.assert_array_equal(found, np.take_along_axis(np.sort(samples), ranks, axis=1))


def test_a_sieve_keeps_few_values_and_gives_the_intervals_of_them_all():
    sample = np.random.default_rng(2).lognormal(size=(1, 100_000))
    sieve = sieved(sample)
    assert sieve.export(0)["kept"].size < sample.size / 3
    value, low, high, _ = sieve.percentiles([100_000])[:, 0]
    np.testing.assert_allclose(value, np.percentile(sample, intervals.PERCENTILES), rtol=1e-14)
    for level, *ends in zip(intervals.PERCENTILES, low, high, strict=True):
        expected = stats.quantile_test(sample[0], p=level / 100).confidence_interval()
        np.testing.assert_array_equal(ends, expected)


def test_a_sieve_knows_when_it_has_let_a_percentile_go():
    sample = np.random.default_rng(2).normal(size=(1, 60_000))
    sample[:, 30_000:] += 0.3
    with pytest.raises(Missed):
        sieved(sample).percentiles([60_000])


def test_a_file_whose_later_scenarios_differ_still_gets_exact_percentiles(
    run_file, tmp_path, caplog
):
    count = 30 * BLOCK_SIZE
    returns = np.random.default_rng(3).normal(0.05, 0.1, count) + 0.03 * (np.arange(count) > 30_000)
    table = pd.DataFrame({"scenario": np.arange(count).repeat(2), "year": [0, 1] * count})
    table = table.assign(cash_return=returns.repeat(2), cash_income=0.01, inflation=0.03)
    table = table.assign(long_yield=0.04, intermediate_yield=0.04, dividend_yield=0.03)
    table.assign(equity_return=0.05, equity_income=0.03).to_csv(tmp_path / "s.csv", index=False)
    text = re.sub("economy = .*", 'economy = { model = "file", path = "s.csv" }', ONE_YEAR)
    with caplog.at_level("INFO", "modeloffice"):
        result = modeloffice.load(
            run_file(start=text), scenarios=count, changes={"paths": count}
        ).run()
    assert "is run again for its percentiles" in caplog.text
    rows = result.percentiles.query("measure == 'fund_return' and year == 1")
    expected = np.percentile(result.paths.query("year == 1")["fund_return"], rows["percentile"])
    np.testing.assert_allclose(rows["value"], expected, rtol=1e-14)


def test_binned_percentiles_keep_their_error_bound_at_the_edges():
    samples, count = awkward_samples(10 * BLOCK_SIZE), 10 * BLOCK_SIZE - 5
    binned = BinnedDistribution(len(samples) - 1)
    for block in blocks(1, count):
        binned.add(block, samples[:, block.first : block.first + BLOCK_SIZE].copy())
    samples = samples[:, :count]
    value, low, high, _ = binned.percentiles((~np.isnan(samples)).sum(axis=1).tolist())
    exact, below, above = (
        np.nanpercentile(samples, intervals.PERCENTILES, axis=1, method=method).T
        for method in ("linear", "lower", "higher")
    )
    assert (abs(value - exact) <= RELATIVE_ERROR * np.maximum(abs(below), abs(above))).all()
    assert ((low <= exact) & (exact <= high)).all()
    assert RELATIVE_ERROR < 0.001


def test_runs_of_the_usual_size_are_exact():
    assert is_exact(100_000, 50, 12)
    assert not is_exact(100_001, 25, 12)


def test_an_overflow_is_an_error_and_not_a_survival(run_file):
    changes = {"years": 500, "economy": {"DMU": 0.99, "QMU": 0.99}, "scenarios": 5}
    changes["company.bonus.rule"] = "fixed"
    with pytest.raises(modeloffice.InputError, match=r"assets is .* in year \d+ of scenario"):
        modeloffice.load(run_file(), changes=changes).run()
