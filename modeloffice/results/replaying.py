"""Replays one scenario, and checks it against what the run stored."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from modeloffice.contracts import BLOCK_SIZE, Statement
from modeloffice.engine.running import block_holding
from modeloffice.engine.simulation import Simulation, company_of
from modeloffice.errors import ReplayError
from modeloffice.results.notation import Notation
from modeloffice.runfile import Layer, Run
from modeloffice.runfile.inputs import python_files
from modeloffice.tallies.core_measures import SOLVENCY_MEASURES
from modeloffice.tallies.outcome import Outcome
from modeloffice.threads import off_main_thread

# Another processor or library may round a last digit differently.
_TOLERANCE = 1e-9


@dataclass(frozen=True)
class Replay:
    variant: str
    scenario: int
    accounts: pd.DataFrame
    """Every measure and every line of the accounts, by year."""
    first_failure: dict[str, int | None]
    """The year in which each test was first failed."""
    statements: tuple[Statement, ...]
    verdict: str
    _notation: Notation = field(default=Notation(), repr=False)


def announce_code(folder: Path, layers: Sequence[Layer], may_run: bool) -> None:
    """A folder may come from someone else, and its Python files can do anything."""
    if not (files := ", ".join(python_files(layer.table for layer in layers))):
        return
    if not may_run:
        raise ReplayError(
            f"{folder}: a replay would run Python code from {files}. Read that code and drop "
            "--no-code, or print the kept figures with --stored."
        )
    logging.getLogger("modeloffice").warning(
        "The replay runs Python code from %s. --no-code refuses that.", files
    )


def replay(
    run: Run, name: str, scenario: int, witness: int, stored: pd.DataFrame, changed: Sequence[str]
) -> Replay:
    """Replay `scenario`, provided that `witness` still follows its stored path."""
    variant = next(one for one in run.variants if one.name == name)
    simulation = off_main_thread(lambda: Simulation(variant, run.settings.years, run.origin))

    def project(number: int) -> Outcome:
        block = block_holding(run.settings, number)
        return off_main_thread(lambda: simulation(block, accounts=True))

    outcome = project(scenario)
    accounts = _accounts(outcome, scenario)
    checked = accounts if witness == scenario else _accounts(project(witness), witness)
    departure = _departure(checked, stored)
    edited = [change for change in changed if change.endswith("has changed")]
    if departure or (edited and witness != scenario):
        what = f"scenario {witness} departs from the stored path: {departure}"
        why = "; ".join(changed) or "no input or version differs, so a plug-in or a rule varies"
        raise ReplayError(
            f"{run.origin}: the replay of "
            f"{what if departure else f'scenario {scenario} has no stored path to be checked by'}. "
            f"Since the run, {why}. Restore what changed, or read the figures with --stored."
        )

    years = outcome.first_failure[:, scenario % BLOCK_SIZE].tolist()
    first = {
        test: year if year <= run.settings.years else None
        for test, year in zip(simulation.tests, years, strict=True)
    }
    notation = Notation(run.settings.valuation_date, run.settings.currency)
    fates = [
        f"{test.label}: {'never' if year is None else f'first in {notation.year(year)}'}."
        for test, year in first.items()
    ]
    statements = company_of(variant, run.origin).statements()
    if statements and variant.proxy:
        statements += (Statement("Solvency, by the proxy", SOLVENCY_MEASURES),)
    return Replay(
        name,
        scenario,
        accounts,
        {test.name: year for test, year in first.items()},
        statements or (Statement("Measures", simulation.measures),),
        " ".join([f"Scenario {scenario} of variant {name}.", *fates]),
        notation,
    )


def _accounts(outcome: Outcome, scenario: int) -> pd.DataFrame:
    columns = {name: rows[:, scenario % BLOCK_SIZE] for name, rows in outcome.figures.items()}
    return pd.DataFrame(columns).rename_axis("year")


def _departure(replayed: pd.DataFrame, stored: pd.DataFrame) -> str | None:
    if len(replayed) != len(stored) or not set(stored.columns) <= set(replayed.columns):
        return "it has other years or measures"
    then, now = stored.to_numpy(), replayed[stored.columns].to_numpy()
    scale = np.nan_to_num(np.abs(then)).max(axis=0)
    same = np.isclose(now, then, rtol=_TOLERANCE, atol=1e-3 * _TOLERANCE * scale, equal_nan=True)
    for year, column in np.argwhere(~same)[:1]:
        return (
            f"in year {year}, {stored.columns[column]} is {now[year, column]:.10g} "
            f"and was {then[year, column]:.10g}"
        )
    return None
