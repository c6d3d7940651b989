"""What tests of every kind share."""

import os
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from modeloffice import plugins
from modeloffice.contracts.block import Block, blocks

ROOT = Path(__file__).parents[1]
RUNS = ROOT / "runs"
BLOCK = Block(5, 2)
OFFICE = 'years = 8\nscenarios = 200\n[company]\nmodel = "with-profits"\n'


# One year of lognormal losses, paid from cash at 4%: its failure has a closed form.
ONE_YEAR = """years = 1
scenarios = 2048
economy = { model = "lognormal", sigma = 0, constants.inflation = 0.03 }
[company]
model = "general"
working_capital = 10
mix.cash = 1
[company.lines.a]
premium = 100
loss_ratio = 0.7
expense_ratio = 0.2
pattern = [1]
loss_deviation = 0.25
"""
LOSSES = stats.lognorm(np.sqrt(np.log(1.0625)), scale=70 / np.sqrt(1.0625))


def command(*arguments, **options):
    """Run the command line in a process of its own."""
    return subprocess.run(
        [sys.executable, "-m", "modeloffice", *map(str, arguments)],
        capture_output=True,
        encoding="utf-8",
        **options,
    )


def public_data(name):
    """Return the path of a publisher's file, or skip the test."""
    if not (folder := os.environ.get("MODELOFFICE_TEST_DATA")):
        pytest.skip("MODELOFFICE_TEST_DATA does not name a folder of public data")
    return Path(folder) / name


def closed_fund():
    """Return the example's company table. A life office has no default company."""
    example = tomllib.loads((RUNS / "closed-fund.toml").read_text("utf-8"))
    own = {
        "valuation_date": example["valuation_date"],
        "book": {"path": str(RUNS / "closed-fund.csv")},
    }
    return {key: value for key, value in example["company"].items() if key != "model"} | own


def needed_by(model):
    """Return the changes without which a run file that only names this company will not load."""
    if model != "life":
        return {}
    keys = closed_fund()
    return {"valuation_date": keys.pop("valuation_date"), "company": keys}


def company(model, **keys):
    keys = closed_fund() | keys if model == "life" else keys
    return plugins.find("companies", model)(model=model, **keys)


def informed(model, market=None):
    return model.informed_by(market or economy(**model.default_economy))


def projected(model, years, market=None, block=BLOCK):
    """Return a company's figures and accounts for one block, and the series behind them."""
    market = market or economy(**model.default_economy)
    model = model.informed_by(market)
    names = (*market.series(), *model.needs())
    series = market.prepare(years, names)(block).series
    return model.prepare(years)(series, block, accounts=True).figures, series


def economy(model, **keys):
    keys = {"curve": {"path": str(RUNS / "curve.csv")}} | keys if model == "hull-white" else keys
    return plugins.find("economies", model)(model=model, **keys)


def generated(economy, years, scenarios, seed=1):
    """Return an economy's series, as years by scenarios."""
    generate = economy.prepare(years, economy.series())
    parts = [generate(block).series for block in blocks(seed, scenarios)]
    return {name: np.hstack([part[name] for part in parts])[:, :scenarios] for name in parts[0]}


def assert_mean(sample, expected, allowance=0.0):
    """Check a mean to four standard errors, plus any rounding in the expected value."""
    error = sample.std() / np.sqrt(sample.size)
    assert abs(sample.mean() - expected) <= 4 * error + allowance + 1e-12, (
        f"mean {sample.mean():.6g}, expected {expected:.6g}, standard error {error:.2g}"
    )


def assert_covariance(first, second, expected, allowance=0.0):
    assert_mean((first - first.mean()) * (second - second.mean()), expected, allowance)


def assert_deviation(sample, expected, allowance=0.0):
    assert_covariance(sample, sample, expected**2, 2 * expected * allowance)
