import subprocess
import sys
from typing import NamedTuple

import numpy as np
import pytest

from modeloffice.formulas import LANES, FormulaError, State, exp, formula, log, power, walk


class Account(State):
    earned: float
    balance: float


class Market(State):
    rate: float


class Terms(NamedTuple):
    deposit: float
    market: Market


def capped(value, cap):
    return min(value, cap)


@formula
def credit(account, terms, cap):
    if account.earned > 0:
        account.balance += terms.deposit * power(1 + account.earned, 0.5)
    account.balance *= exp(capped(terms.market.rate, cap))


@walk
def credit_all(accounts, market):
    for account in accounts:
        credit(account, Terms(10.0, market), 0.05)


def test_a_formula_equals_its_numpy_twin_in_a_walk_from_python_and_on_one_scenario():
    accounts, market, random = Account.records(3), Market.records(1)[0], np.random.default_rng(1)
    accounts["earned"], market["rate"] = (
        random.normal(0, 0.1, (3, LANES)),
        random.normal(0, 0.1, LANES),
    )
    accounts["balance"], earned = 100, accounts["earned"]
    expected = (100 + 10 * np.sqrt(1 + earned) * (earned > 0)) * np.exp(
        market["rate"].clip(max=0.05)
    )
    credit(accounts[0], Terms(10.0, market), 0.05)
    credit_all(accounts[1:], market)
    np.testing.assert_allclose(accounts["balance"], expected, rtol=1e-14)
    one = Account(earned=earned[2, 5], balance=100)
    credit(one, Terms(10.0, Market(rate=market["rate"][5])), 0.05)
    assert one.balance == pytest.approx(expected[2, 5])


@formula
def misspelt(account):
    account.balanse = 1.0


@formula
def returns_its_answer(account):
    return account.balance


@formula
def takes_a_logarithm(account):
    account.balance = log(account.earned)


@pytest.mark.parametrize(
    ("wrong", "said"),
    [
        (misspelt, r"misspelt will not compile.*\(account.balanse = 1.0\).*Did you mean 'balance'"),
        (returns_its_answer, "returns_its_answer returns a value"),
        (takes_a_logarithm, "takes_a_logarithm made balance NaN in lane 7"),
    ],
)
def test_a_mistake_names_the_formula(wrong, said):
    account = Account.records(1)[0]
    account["earned"] = 1
    account["earned"][7] = -1
    with pytest.raises(FormulaError, match=said):
        wrong(account)


def test_a_walk_is_kept_on_disk_until_a_formula_changes(tmp_path):
    source = """from modeloffice.formulas import State, formula, walk
class Row(State):
    value: float
@formula
def fill(row): row.value = {}
@walk
def fill_all(rows): fill(rows[0])
"""
    script = "import logging; logging.basicConfig(level='INFO'); from kept import *\n"
    script += "rows = Row.records(1); fill_all(rows); print(rows['value'].mean())"

    def run(value):
        (tmp_path / "kept.py").write_text(source.format(value))
        environment = {"MODELOFFICE_CACHE": str(tmp_path / "cache")}
        done = subprocess.run(
            [sys.executable, "-B", "-c", script],
            cwd=tmp_path,
            env=environment,
            capture_output=True,
            text=True,
        )
        return float(done.stdout), "Compiling" in done.stderr

    assert [run(1.5), run(1.5), run(2.5)] == [(1.5, True), (1.5, False), (2.5, True)]
