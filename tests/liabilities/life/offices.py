"""Small life offices, on a basis that can be followed by hand."""

import datetime
import itertools

import numpy as np
import pandas as pd

from liabilities.life.company import LifeOffice
from modeloffice.contracts import Block
from tests.helpers import RUNS, economy, projected
from tests.liabilities.life.extracts import HEADINGS

BLOCK = Block(5, 0, 64)
LAW = {"A": 0.0003, "B": 1.2e-5, "c": 1.105, "female": {"years_younger": 3}}
NO_DEATHS = {"A": 0.0, "B": 0.0, "c": 1.1}
PRODUCTS = {
    "WPE": {"kind": "endowment", "with_profits": True},
    "WPPE": {"kind": "endowment", "with_profits": True},
    "WPWL": {"kind": "whole-life", "with_profits": True},
    "NPT": {"kind": "term"},
    "NPE": {"kind": "endowment"},
    "NPWL": {"kind": "whole-life"},
    "UWPB": {"kind": "unitised"},
    "ANN": {"kind": "annuity"},
}
PAYOUTS = {"rule": "asset-share", "target": 1.0}
_files = itertools.count()


def example_rows():
    return pd.read_csv(RUNS / "closed-fund.csv", dtype=str, keep_default_na=False)


def rows(*policies):
    """Make an extract. Each policy is a man's, in force, and gives only what else it needs."""
    usual = dict.fromkeys(HEADINGS, "") | {"STATUS": "IF", "SEX": "M"}
    usual |= {"DOB": "15/07/1970", "START_DATE": "01/04/2010"}
    return pd.DataFrame([usual | {"POLICY_NO": f"P{n}"} | one for n, one in enumerate(policies)])


def office(folder, extract, products=None, **keys):
    """Everything earns 4% and is valued at 4%, and the fund opens with just its reserves."""
    path = folder / f"extract{next(_files)}.csv"
    extract.to_csv(path, index=False)
    codes = set(extract["PRODUCT"]) | set(products or ())
    usual = {
        "valuation_date": datetime.date(2025, 12, 31),
        "book": {"path": str(path), "day_first": True},
        "products": {
            code: PRODUCTS.get(code, {}) | (products or {}).get(code, {}) for code in codes
        },
        "mix": {"cash": 1.0},
        "mortality": LAW,
        "valuation": {"rule": "fixed", "rate": 0.04},
    }
    if "assets" not in keys:
        usual["working_capital"] = 0.0
    return LifeOffice(model="life", **usual | keys)


def flat(rate=0.04, inflation=0.03):
    constants = {"inflation": inflation, "long_yield": rate, "short_rate": rate}
    return economy("lognormal", deterministic=True, median=rate, constants=constants)


def steady(company, years, market=None):
    """Return the accounts of one scenario of a flat economy."""
    figures, _ = projected(company, years, market or flat(), BLOCK)
    return {name: values[:, 0].copy() for name, values in figures.items()}


def random(company, years, model="wilkie"):
    """Return the accounts and the series of 64 scenarios."""
    found = projected(company, years, economy(model), BLOCK)
    return [{name: values[:, :64].copy() for name, values in one.items()} for one in found]


def reserves(company):
    series = flat().prepare(1, company.needs())(BLOCK).series
    listed = company.value_policies(series, BLOCK)
    return pd.Series(np.array(listed["reserve"]), listed["policy"])
