"""Builds small solvency studies, and reads their answers."""

import datetime
from pathlib import Path

import numpy as np
from scipy.stats import norm

import modeloffice
from tests import markets
from tests.liabilities.life import offices

CONTRACTS = Path(__file__).with_name("contracts.py")
QUICK = {"fit_scenarios": 512, "check_states": 8, "check_scenarios": 64}
PRICES = markets.humped_prices


def put(forward, strike, variance):
    d = np.log(forward / strike) / np.sqrt(variance) + np.sqrt(variance) / 2
    return strike * norm.cdf(np.sqrt(variance) - d) - forward * norm.cdf(-d)


def flat_curve(folder, force):
    def prices(t):
        return np.exp(-force * t)

    prices.__name__ = f"flat_{force}"
    return markets.curve(folder, prices)


def study(folder, company, economy=None, solvency=None, **settings):
    """By default the economy is Hull and White's, on a humped curve."""
    file = folder / "empty.toml"
    file.write_text("")
    if "model" not in (economy or {}):
        usual = {"model": "hull-white", "curve": markets.curve(folder, PRICES)}
        economy = usual | (economy or {})
    tables = {"company": company, "economy": economy, "solvency": solvency or {}}
    usual = {"years": 3, "scenarios": 512, "valuation_date": datetime.date(2025, 12, 31)}
    return modeloffice.load(file, changes=usual | tables | settings)


def life(folder, *policies, products=None, **keys):
    """Return the table of a small life office."""
    table = offices.office(folder, offices.rows(*policies), products, **keys)
    return {"model": "life"} | table.model_dump(exclude_unset=True, exclude={"valuation_date"})


def today(*arguments, **keys):
    """Return today's items, as rows of value, low and high."""
    return items_of(study(*arguments, **keys).solvency(horizon=0))


def items_of(result):
    return result.summary.set_index("item")[["value", "low", "high"]]


def assert_near(found, item, expected, allowance=0.0):
    """Check an item to four standard errors, plus any error in the expected value."""
    value, low, high = found.loc[item]
    reach = 4 * (high - low) / 3.92 + allowance + 1e-9 * abs(expected) + 1e-9
    assert abs(value - expected) <= reach, f"{item} is {value} ({low} to {high}), not {expected}"


MOTOR = {
    "premium": 100,
    "growth": 0.04,
    "loss_ratio": 0.7,
    "expense_ratio": 0.25,
    "pattern": [0.5, 0.3, 0.2],
    "reserves": 200,
    "reserve_pattern": [0.5, 0.25, 0.15, 0.1],
    "loss_deviation": 0.1,
    "reserve_deviation": 0.06,
    "segment": "motor_liability",
}


def insurer(**keys):
    usual = {"working_capital": 150, "mix": {"cash": 1}, "discount_yield": "curve"}
    return {"model": "general", "lines": {"motor": MOTOR}} | usual | keys
