"""Random tables, written in each layout with its quirks, must be read back as they were."""

import os

import numpy as np
import pandas as pd
import pytest

import modeloffice
from tests.helpers import RUNS

pytestmark = pytest.mark.slow

SEEDS = range(25 * int(os.environ.get("MODELOFFICE_LAW_SEEDS", "1")))


def pick(random, *choices):
    return choices[random.integers(len(choices))]


def saved(table, folder, random):
    """Write a table in any format, among rows that are not wanted. Return its path and options."""
    table, options = table.sample(frac=1, random_state=random), {}
    if random.random() < 0.5:
        table = pd.concat([table.assign(Fund=7), table.assign(Fund=8)]).sample(
            frac=1, random_state=random
        )
        options = pick(
            random, {"rows": {"fund": 7}}, {"rows": {"fund": "É"}, "codes": {"fund": {7: "é"}}}
        )
    kind = pick(random, "csv", "csv", "xlsx", "parquet")
    path = folder / f"table.{kind}"
    if kind == "csv":
        separator, mark = pick(random, (",", "."), (";", ","), ("\t", "."), ("|", "."))
        text = table.to_csv(index=False, sep=separator, decimal=mark, quoting=pick(random, 0, 1))
        text = pick(random, "", "Société X\n\n") + text + pick(random, "", "\nEnd of report\n")
        path.write_text(text, pick(random, "utf-8", "utf-8-sig", "utf-16", "cp1252"))
    elif kind == "xlsx":
        corner = {"startrow": random.integers(3), "startcol": random.integers(3)}
        table.to_excel(path, index=False, engine="xlsxwriter", **corner)
    else:
        table.rename(columns=str).to_parquet(path, index=False)
    return path, options


def assert_reads(kind, table, expected, folder, random, **options):
    path, more = saved(table, folder, random)
    found = modeloffice.read(kind, path, **options, **more).astype(float).to_numpy()
    np.testing.assert_allclose(found, np.array(expected, float), rtol=1e-9, atol=1e-9)


@pytest.mark.parametrize("seed", SEEDS)
def test_triangles(seed, tmp_path):
    random = np.random.default_rng(seed)
    origins, lags = random.integers(4, 10, 2)
    diagonals, first = max(origins, lags), random.integers(1985, 2015)
    steps = random.uniform(-50, 900, (origins, lags)).round(2) * (
        random.random((origins, lags)) < 0.8
    )
    steps[:, 0] += 1000
    steps[: random.integers(2)] = 0
    origin, lag = np.nonzero(np.add.outer(range(origins), range(lags)) < diagonals)
    totals, is_cumulative = steps.cumsum(axis=1)[origin, lag], bool(random.integers(2))
    year, at = first + origin, first + origin + lag
    numbered = lag, lag + 1, 12 * lag + 12, at
    labels, development = pick(
        random,
        (year, pick(random, *numbered)),
        (year, [f"31/12/{one}" for one in at]),
        ([f"{one}/{(one + 1) % 100:02}" for one in year], pick(random, *numbered[:3])),
        ([f"{one}-04-01" for one in year], [f"{one + 1}-03-31" for one in at]),
        ([f"AY {one}" for one in year], lag + 1),
    )
    amounts = totals if is_cumulative else steps[origin, lag]
    table = pd.DataFrame({"origin": labels, "development": development, "paid": amounts})
    if random.random() < 0.5:
        table = table.pivot(index="origin", columns="development", values="paid").reset_index()
    expected = np.column_stack((year, lag + 1, totals))
    assert_reads("triangle", table, expected, tmp_path, random, cumulative=is_cumulative)


@pytest.mark.parametrize("seed", SEEDS)
def test_select_mortality(seed, tmp_path):
    random = np.random.default_rng(seed)
    period, ages = random.integers(1, 6), np.arange(*np.cumsum(random.integers(3, 40, 2)) + 5)
    rates = np.sort(random.uniform(1e-4, 0.5, (len(ages), period + 1)).round(6), axis=0)
    is_attained, years = bool(random.integers(2)), range(period)
    entry = [(age - t * is_attained, t + 1, q[t]) for age, q in zip(ages, rates) for t in years]  # noqa: B905
    ultimate = np.column_stack((ages + period * (not is_attained), ages * np.nan, rates[:, -1]))
    expected = [*sorted(entry), *ultimate]
    later = [f"q[x-{t}]+{t}" if is_attained else f"q[x]+{t}" for t in years[1:]]
    aged = "attained age" if is_attained else "issue age"
    headings = pick(
        random,
        ["x", "q[x]", *later, "qx" if is_attained else f"qx+{period}"],
        [aged, *(f"Duration {t}" for t in years), f"Durations {period}+"],
        [aged, *range(1, period + 1), "Ultimate"],
    )
    table = pd.DataFrame(rates, pd.Index(ages, name=headings[0]), headings[1:]).reset_index()
    assert_reads("mortality", table, expected, tmp_path, random)


@pytest.mark.parametrize("seed", SEEDS)
def test_history(seed, tmp_path):
    random = np.random.default_rng(seed)
    years = np.arange(1960, 1960 + random.integers(8, 50))
    gains, yields = random.normal(0.05, 0.15, len(years)), random.uniform(0.02, 0.12, len(years))
    gains[0], prices = 0, 80 * np.cumprod(random.uniform(0.99, 1.1, len(years)))
    index = 100 * np.cumprod(1 + gains)
    shares = pick(random, {"share_price": index}, {"capital_gain": [np.nan, *gains[1:]]})
    dates = pick(random, {"year": years}, {"date": [f"{year}-12-31" for year in years]})
    table = pd.DataFrame(dates | {"CPI": prices, "GS10": yields * pick(random, 1, 100)} | shares)
    table = pick(random, table, table.melt(list(dates), var_name="Series"))
    assert_reads(
        "history", table, np.column_stack((years, prices, index, yields)), tmp_path, random
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_the_closed_funds_extract(seed, tmp_path):
    random, source = np.random.default_rng(seed), RUNS / "closed-fund.csv"
    table = pd.read_csv(source).sample(80, random_state=random)
    coded = table.assign(SEX=table["SEX"].map({"M": 1, "F": 2}))
    path, options = saved(coded, tmp_path, random)
    codes = options.pop("codes", {}) | {"sex": {1: "M", 2: "F"}}
    found, expected = (
        one.drop(columns="row").set_index("policy").loc[table["POLICY_NO"]]
        for one in (
            modeloffice.read("extract", path, day_first=True, codes=codes, **options),
            modeloffice.read("extract", source),
        )
    )
    pd.testing.assert_frame_equal(found, expected)
