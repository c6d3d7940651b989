"""The solvency study: today's statement, the one-year view, and the ratio in years to come."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from modeloffice.compiled import Floats
from modeloffice.contracts import PERCENTILES, Block
from modeloffice.engine.jobs import Bench
from modeloffice.regime import parameters
from modeloffice.regime.formula import LIFE_LINES
from modeloffice.results.caveats import once_each
from modeloffice.results.estimate import UNKNOWN, Estimate
from modeloffice.runfile import Variant, writing
from modeloffice.runfile.solvency_table import MOST_SCENARIOS
from modeloffice.studies import estimates
from modeloffice.studies.findings import Findings
from modeloffice.studies.projections import Laboratory, first_failure
from modeloffice.studies.solvency import caveats, regression
from modeloffice.studies.solvency.fitting import Fitted, held_out
from modeloffice.studies.solvency.proxies import Fitter, expected_scenarios, scenarios_for
from modeloffice.studies.solvency.setup import Setup, set_up
from modeloffice.studies.solvency.today import Today
from modeloffice.tallies import intervals
from modeloffice.tallies.core_measures import SOLVENCY_TESTS

_USUAL_HORIZON, _LEVEL, _MOST_STATES = 10, 0.995, 100_000
_MOST_LEAKAGE = 0.001
_COLUMNS = {
    "solvency": ("item", *Estimate._fields),
    "best_estimate": ("product", "item", *Estimate._fields),
    "leakage": ("item", *Estimate._fields),
    "segments": ("segment", "best_estimate", "last_premium", "next_premium"),
    "ratio": ("year", "percentile", "value"),
    "breaches": ("test", "year", "probability", "low", "high"),
}
Row = tuple[Any, ...]


def study(lab: Laboratory) -> Findings:
    setups = [set_up(lab.run, variant) for variant in lab.run.variants]
    asked, years = setups[0].asked, lab.settings.years
    horizon = min(years, _USUAL_HORIZON)
    if asked.horizon is not None:
        horizon = asked.horizon and lab.horizon(asked.horizon, "solvency")
    each = expected_scenarios(asked, scenarios_for(setups[0]), horizon)
    lab.expect(len(setups) * each / lab.settings.scenarios)
    rows: dict[str, list[Row]] = {name: [] for name in _COLUMNS}
    notes, checks, about = {}, [], {}
    for setup in setups:
        name = setup.variant.name
        ahead = 0 if setup.variant.economy.is_risk_neutral() else horizon
        fitter = Fitter(setup, lab.workers, lab.advance, scenarios_for(setup), _first_states(setup))
        fitter.settle(ahead)
        today, proxy = fitter.today(), fitter.proxy(ahead)
        found = dict(_of_today(setup, today))
        at_risk = _value_at_risk(today, fitter.first_year) if fitter.first_year else UNKNOWN
        found["solvency"] += [("one_year_var", *at_risk)] * bool(ahead)
        if ahead:
            found |= _ahead(lab, replace(setup.variant, proxy=proxy), ahead)
            checks += [{"variant": name, "case": ""} | one for one in fitter.checks(ahead)]
        for table, own in found.items():
            rows[table] += [(name, *row) for row in own]
        notes[name] = [{"text": one} for one in (*_notes(setup, today), *caveats.notes(setup))]
        about[name] = {"scenarios": today.scenarios, "left_out": caveats.left_out(setup)}
        about[name] |= {"stresses": today.valuations, "pricing": setup.source.model}
    tables = {n: pd.DataFrame(own, columns=["variant", *_COLUMNS[n]]) for n, own in rows.items()}
    listed = parameters.listed(asked.parameter_values(), parameters.in_order(asked.parameters))
    tables["parameters"] = pd.DataFrame(
        [(key, writing.literal(one), source) for key, one, source in listed],
        columns=["parameter", "value", "source"],
    )
    facts = {"regime": asked.regime, "given": list(asked.given), "valuations": about}
    said = [
        f"{', '.join(one['variants'])}: " * (len(one["variants"]) < len(setups)) + one["text"]
        for one in once_each(notes)
    ]
    return Findings(tables, said, facts | {"proxy_checks": checks})


def _first_states(setup: Setup) -> int:
    """The one-year view is read from the states that fit year 1, so that year has more."""
    wanted = max(min(setup.run.settings.scenarios, _MOST_STATES), 2 * setup.asked.fit_scenarios)
    if setup.variant.economy.capacity() is None:
        return wanted
    # Every state of a file then counts as often as any other.
    return max(wanted // held_out(setup).start, 1) * min(held_out(setup).start, wanted)


def _of_today(setup: Setup, today: Today) -> Iterator[tuple[str, list[Row]]]:
    items = today.items | {"solvency_ratio": today.ratios["scr"], "mcr_ratio": today.ratios["mcr"]}
    yield "solvency", [(name, *one) for name, one in items.items()]
    yield "best_estimate", [(*key, *one) for key, one in today.by_product.items()]
    yield "leakage", [(name, *one) for name, one in today.leakage.items()]
    volumes, segments = today.volumes, (n for n in setup.basis.terms.lines if n not in LIFE_LINES)
    kinds = "net", "last_net", "next_net"
    yield "segments", [(n, *(volumes.get(f"{kind}:{n}", 0.0) for kind in kinds)) for n in segments]


def _value_at_risk(today: Today, first: Fitted) -> Estimate:
    """Its interval covers the sampling of the states, of the fit and of today's own funds."""
    own_funds = today.items["own_funds"]
    losses = own_funds.value - today.first_price * first.worth[first.is_true]
    found = estimates.quantile(losses, _LEVEL, False)
    near = np.argsort(np.abs(losses - found.value))[: max(len(losses) // 500, 10)]
    variables, count = first.variables, len(first.variables)
    of_fit = 0.0
    if first.noisy is not None:
        fitted = regression.fit(variables, first.noisy, count)
        of_fit = fitted.error_of_mean(variables, first.noisy, variables[:, first.is_true][:, near])
    more = intervals.Z * math.hypot(of_fit, own_funds.error())
    below, above = (math.hypot(found.value - end, more) for end in (found.low, found.high))
    return Estimate(found.value, found.value - below, found.value + above)


def _ratios(bench: Bench, block: Block) -> tuple[Floats, Floats]:
    (outcome,) = bench.outcomes(block)
    failures = [first_failure(bench, outcome, test.name) for test in SOLVENCY_TESTS]
    return outcome.figures["solvency_ratio"][:, : block.size].copy(), np.array(failures)


def _ahead(lab: Laboratory, variant: Variant, years: int) -> dict[str, list[Row]]:
    parts = lab.map([variant], years, _ratios, min(lab.settings.scenarios, MOST_SCENARIOS))
    ratios, failures = (np.hstack(one) for one in zip(*parts, strict=True))
    known = [(year, row[~np.isnan(row)]) for year, row in enumerate(ratios)]
    fan = [
        (year, level, np.percentile(row, level) if len(row) else np.nan)
        for year, row in known
        for level in PERCENTILES
    ]
    breaches = [
        (test.name, year, *estimates.chance(first <= year, lab.antithetic))
        for test, first in zip(SOLVENCY_TESTS, failures, strict=True)
        for year in range(years + 1)
    ]
    return {"ratio": fan, "breaches": breaches}


def _notes(setup: Setup, today: Today) -> Iterator[str]:
    yield from today.warnings()
    if today.close_calls:
        yield (
            "It is too close to call whether some life stresses raise or lower the value of "
            f"{', '.join(today.close_calls)}. That barely moves the SCR, but the gross life "
            "charges and the adjustment for provisions are less certain than their intervals."
        )
    if setup.variant.economy.is_risk_neutral():
        yield (
            "The economy is risk-neutral, so there is no one-year view and no fan. For those, give "
            "a real-world economy, and put the risk-neutral one under [solvency.economy]."
        )
    assets = abs(today.leakage["assets"].value)
    for name, cause in (
        ("leakage", "The company's accounts or its bonds' prices make or lose money."),
        ("plain_leakage", "Test the risk-neutral scenarios with: modeloffice scenarios --report."),
    ):
        leak = today.leakage[name]
        if abs(leak.value) > max(3.3 * leak.error(), _MOST_LEAKAGE * assets) and assets:
            yield f"The leakage test fails, by {leak.value / assets:.2%} of the assets. {cause}"
            break
    floor, scr = (today.items[name].value for name in ("absolute_floor", "scr"))
    if floor > max(assets, scr):
        yield (
            f"The MCR's absolute floor of {floor:,.0f} is more than all the assets. If amounts are "
            "in thousands or millions, give it in that unit, as solvency.given.absolute_floor."
        )
