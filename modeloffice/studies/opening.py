"""Today's balance sheet of each variant, from year 0 of a few scenarios."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from modeloffice.compiled import Floats
from modeloffice.contracts import Block, Company, FailureTest, Quantity
from modeloffice.engine.jobs import Bench, Job, Workers
from modeloffice.engine.simulation import company_of
from modeloffice.errors import InputError
from modeloffice.results.caveats import once_each
from modeloffice.results.estimate import Estimate
from modeloffice.runfile import Run
from modeloffice.studies import estimates
from modeloffice.studies.findings import Findings
from modeloffice.tallies.core_measures import CORE_MEASURES
from modeloffice.tallies.outcome import Outcome

# A company projects this many scenarios for the cost of one.
MOST_SCENARIOS = 64
_CORE_ITEMS = ("assets", "liabilities", "working_capital", "statutory_liabilities")
_POLICY_COLUMNS = {"policy": str, "product": str, "reserve": float}


@dataclass(frozen=True)
class _Opening:
    lines: dict[Quantity, Estimate]
    failing: dict[FailureTest, int]
    """The tests that are failed already, and in how many scenarios."""
    policies: pd.DataFrame | None


def study(run: Run, workers: Workers, *, policies: bool) -> Findings:
    """Find the opening of every variant, and if asked the reserve of each of its policies."""
    for variant in run.variants:
        company_of(variant, run.origin)
    settings = run.settings
    block = Block(settings.seed, 0, min(settings.scenarios, MOST_SCENARIOS), settings.antithetic)
    (openings,) = workers.map(Job(run.variants, 1, run.origin, partial(_open, policies)), [block])
    found = {variant.name: one for variant, one in zip(run.variants, openings, strict=True)}

    rows = [
        (name, line.name, *figure)
        for name, one in found.items()
        for line, figure in one.lines.items()
    ]
    tables = {"balance_sheet": pd.DataFrame(rows, columns=["variant", "item", *Estimate._fields])}
    if books := {name: one.policies for name, one in found.items() if one.policies is not None}:
        stacked = pd.concat(books, names=["variant"]).reset_index(level="variant")
        tables["policies"] = stacked.reset_index(drop=True)
    sheets = once_each({name: [_as_recorded(one)] for name, one in found.items()})
    notes = _already_failing(found, block.size)
    record = {"scenarios": block.size, "balance_sheets": sheets, "notes": notes}
    companies = (company_of(variant, run.origin) for variant in run.variants)
    record["tested"] = sorted({test.measure for one in companies for test in one.tests()})
    return Findings(tables, notes, {"opening": record})


def _open(policies: bool, bench: Bench, block: Block) -> list[_Opening]:
    companies = [company_of(variant, bench.origin) for variant in bench.variants]
    outcomes = bench.outcomes(block, accounts=any(one.balance_sheet() for one in companies))
    found = []
    for company, simulation, outcome in zip(companies, bench.simulations, outcomes, strict=True):
        where = f"{bench.origin}: the company '{company.model}'"
        counts = np.count_nonzero(outcome.first_failure == 0, axis=1).tolist()
        failing = {test: n for test, n in zip(simulation.tests, counts, strict=True) if n}
        lines = _lines(company, outcome, where)
        book = company.value_policies(outcome.series, outcome.block) if policies else {}
        found.append(_Opening(lines, failing, _policy_table(book, where) if book else None))
    return found


def _lines(company: Company, outcome: Outcome, where: str) -> dict[Quantity, Estimate]:
    core = {one.name: one for one in CORE_MEASURES}
    lines = {name: core[name] for name in _CORE_ITEMS}
    lines |= {one.name: one for one in company.balance_sheet() if one.name not in lines}
    for name in (name for name in lines if name not in outcome.figures):
        raise InputError(
            f"{where} lists '{name}' in its balance sheet, but its accounts have no such line. "
            "Correct the model."
        )
    size, antithetic = outcome.block.size, outcome.block.antithetic
    return {
        line: _estimate(outcome.figures[name][0, :size], antithetic) for name, line in lines.items()
    }


def _estimate(values: Floats, antithetic: bool) -> Estimate:
    # A mean of equal values can differ from them in its last digit.
    if (values == values[0]).all():
        return Estimate(*[float(values[0])] * 3)
    return Estimate(*map(float, estimates.mean(values, antithetic)))


def _policy_table(book: Mapping[str, Sequence[Any]], where: str) -> pd.DataFrame:
    if set(_POLICY_COLUMNS) - set(book) or len({len(book[name]) for name in _POLICY_COLUMNS}) > 1:
        raise InputError(
            f"{where} must value its policies as the columns policy, product and reserve, all of "
            "one length. Correct the model."
        )
    return pd.DataFrame({name: list(book[name]) for name in _POLICY_COLUMNS}).astype(
        _POLICY_COLUMNS
    )


def _as_recorded(opening: _Opening) -> dict[str, Any]:
    lines = [
        {"item": line.name, "label": line.label, "unit": line.unit}
        | {key: part if math.isfinite(part) else None for key, part in figure._asdict().items()}
        for line, figure in opening.lines.items()
    ]
    return {"lines": lines, "failing": {test.name: n for test, n in opening.failing.items()}}


def _already_failing(found: Mapping[str, _Opening], scenarios: int) -> list[str]:
    def described(opening: _Opening) -> str:
        return "; ".join(
            test.label + ("" if count == scenarios else f", in {count} of {scenarios} scenarios")
            for test, count in opening.failing.items()
        )

    failing = {name: [{"tests": described(one)}] for name, one in found.items() if one.failing}
    notes = []
    for one in once_each(failing):
        names = one["variants"]
        who = "The company" if len(names) == len(found) else f"In {', '.join(names)}, the company"
        notes.append(f"{who} already fails today: {one['tests']}.")
    return notes
