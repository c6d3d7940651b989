"""Small insurers in an economy where everything yields 4%."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import modeloffice
from modeloffice.contracts import Block
from modeloffice.runfile.writing import table_as_toml

PLAIN = {"premium": 100, "growth": 0, "loss_ratio": 0.7, "expense_ratio": 0.2, "pattern": [1]}
BARE = PLAIN | {"premium": 1000, "loss_ratio": 0, "expense_ratio": 0}
STEADY = {"short_rate": 0.04, "long_yield": 0.04, "inflation": 0.03}
EVENTS = """event,rate,mean,independent_deviation,correlated_deviation,exposure
1,0.01,40,10,10,200
2,0.05,10,3,2,100
3,0.10,2,1,1,50
"""


def study(lines, years=1, scenarios=2048, economy=None, **keys):
    """Go through a run file, as a user does."""
    company = {"model": "general", "working_capital": 50, "mix": {"cash": 1}, "lines": lines}
    economy = economy or {"model": "lognormal", "sigma": 0, "constants": STEADY}
    table = {"years": years, "scenarios": scenarios, "economy": economy, "company": company | keys}
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "run.toml").write_text(table_as_toml(table), "utf-8")
        return modeloffice.load(path)


def accounts(loaded, blocks=1, itemised=False):
    """Return every line of the accounts, by years and scenarios."""
    (variant,), years = loaded._run.variants, loaded._run.settings.years
    company = variant.company.itemised() if itemised else variant.company
    generate, project = variant.economy.prepare(years, company.needs()), company.prepare(years)
    parts = [
        project(generate(block).series, block, accounts=True).figures
        for block in (Block(3, index) for index in range(blocks))
    ]
    return {name: np.hstack([one[name] for one in parts]) for name in parts[0]}


def disclosed(loaded, title):
    (found,) = (one for one in loaded._run.variants[0].company.disclosures() if title in one.title)
    return pd.DataFrame(found.columns).set_index(next(iter(found.columns)))


def written(folder, text, name="table.csv"):
    (folder / name).write_text(text, "utf-8")
    return str(folder / name)
