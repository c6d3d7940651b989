"""What changes to the assumptions do, measured scenario by scenario against the run as it is."""

from collections.abc import Iterator, Mapping
from functools import partial
from itertools import chain, product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from modeloffice.compiled import Floats
from modeloffice.contracts import BLOCK_SIZE, Block
from modeloffice.economies.parts import imposing
from modeloffice.engine.jobs import Bench
from modeloffice.errors import InputError
from modeloffice.runfile import Variant, writing
from modeloffice.runfile.layers import dotted, leaves
from modeloffice.runfile.reading import split_key
from modeloffice.runfile.study_tables import Stress
from modeloffice.studies import appetite, estimates, reverse_stress
from modeloffice.studies.findings import Findings
from modeloffice.studies.projections import Laboratory


class Case(NamedTuple):
    kind: str
    name: str
    """A stress's name, a key, or the first key's value in a grid."""
    setting: str
    variant: Variant


def study(lab: Laboratory) -> Findings:
    asked = lab.settings.stress or Stress()
    horizon, notes = lab.horizon(asked.horizon, "stress"), list[str]()
    planned = [(variant, list(_cases(lab, variant, asked, notes))) for variant in lab.run.variants]
    for variant, cases in planned:
        for one in variant, *(case.variant for case in cases):
            lab.test(one, asked, "stress")
            lab.measure(one, asked.measure, "stress.measure")
    passes = 1 + bool(appetite.limits(lab, horizon))
    lab.expect(sum(1 + passes * (1 + len(cases)) for _, cases in planned))

    rows, common, run_up = [], reverse_stress.Rows(), reverse_stress.Rows()
    recoveries = {variant.name: _recoveries(lab, variant, own, horizon) for variant, own in planned}
    for variant, cases in planned:
        notes += [
            f"{variant.name}: in this economy equities recover after a crash. They make up "
            f"{share:.0%} of the effect of '{name}' by {lab.notation.year(horizon)}, so a company "
            "that buys more of them can gain. Shorten stress.horizon to see the crash alone."
            for name, share in recoveries[variant.name].items()
        ]
        cases_and_base = Case("base", "As it stands", "", variant), *cases
        variants = [case.variant for case in cases_and_base]
        samples = lab.samples(variants, asked.test, horizon, asked.measure, horizon)
        base, has_moved = next(samples), dict[str, bool]()
        for case, found in zip(cases_and_base, chain([base], samples), strict=True):
            lab.check_proxy(case.variant, _title(case))
            rows.append(
                {
                    "variant": variant.name,
                    "kind": case.kind,
                    "case": case.name,
                    "setting": case.setting,
                }
                | estimates.chance(found.failed, lab.antithetic).columns("probability")
                | estimates.change_in_chance(found.failed, base.failed, lab.antithetic).columns(
                    "change"
                )
                | estimates.mean(found.outcome, lab.antithetic).columns("outcome")
                | estimates.mean(found.outcome - base.outcome, lab.antithetic).columns(
                    "outcome_change"
                )
            )
            if case.kind == "vary":
                is_same = all(map(partial(np.array_equal, equal_nan=True), found, base))
                has_moved[case.name] = has_moved.get(case.name, False) or not is_same
        notes += [
            f"{variant.name}: no value tried for {key} changes these figures. Another key or a "
            "rule may override it."
            for key, moved in has_moved.items()
            if not moved
        ]
        if reopened := [case.name for case in cases if _opening(case.variant) != _opening(variant)]:
            notes.append(
                f"{variant.name}: {', '.join(dict.fromkeys(reopened))} changes today's market, and "
                "the company opens on it with the assets or the working capital that it is given. "
                "So its bonds and shares take no loss. To move prices, use economy.imposed."
            )
        described, by_lag, note = reverse_stress.describe(lab, variant, asked.test, horizon)
        common, run_up = [*common, *described], [*run_up, *by_lag]
        notes += [f"{variant.name}: {note}"]
    first = lab.run.variants[0]
    measure = lab.measure(first, asked.measure, "")
    of_first = [row for row in common if row[0] == first.name]
    facts = {
        "label": lab.test(first, asked, "").label,
        "horizon": horizon,
        "grid": list(asked.grid),
        "options": _options(lab, first, asked),
        "recoveries": recoveries[first.name],
        "risks": reverse_stress.risks_in(lab.company(first), of_first),
    }
    tables = {
        "stress": pd.DataFrame(rows),
        "reverse": pd.DataFrame(common, columns=reverse_stress.COMMON),
        "run_up": pd.DataFrame(run_up, columns=reverse_stress.RUN_UP),
    }
    tried = {(variant.name, "", ""): variant for variant, _ in planned} | {
        (variant.name, case.name, case.setting): case.variant
        for variant, cases in planned
        for case in cases
        if case.kind != "grid"
    }
    if limited := list(appetite.rows(lab, tried, horizon)):
        tables["appetite"] = pd.DataFrame(limited, columns=appetite.COLUMNS)
    return Findings(tables, notes, facts | {"measure": measure.label, "unit": measure.unit})


def _options(lab: Laboratory, variant: Variant, asked: Stress) -> list[str]:
    """Name the cases that change only what management decides."""

    def is_decided(key: str) -> bool:
        parts = split_key(key, lab.run.origin)
        table: Any = variant.tables()
        for part in parts:
            if not isinstance(table, dict):
                break
            if "rule" in table or part in lab.company(variant).decisions:
                return parts[0] == "company"
            table = table.get(part, {})
        return False

    changes = {key: [key] for key in asked.vary} | {
        name: [dotted(key) for key, _ in leaves(table) if key != ("description",)]
        for name, table in asked.named.items()
    }
    return [name for name, keys in changes.items() if all(map(is_decided, keys))]


def _title(case: Case) -> str:
    is_value = case.kind in ("vary", "grid") and case.setting
    return (
        f"{case.name}{' = ' if case.kind == 'vary' else ', '}{case.setting}"
        if is_value
        else case.name
    )


def _opening(variant: Variant) -> tuple[Any, ...]:
    table = variant.tables()["economy"]
    start = table.get("start") if isinstance(table.get("start"), dict) else {}
    yields = {name: one for name, one in start.items() if name.endswith(("_yield", "_rate"))}
    return variant.economy.market_curve(), yields, table.get("credit", {}).get("spreads")


def _shown(value: Any) -> str:
    return value if isinstance(value, str) else writing.literal(value)


def changes_of(named: Mapping[str, Any]) -> dict[str, Any]:
    return {dotted((key,)): value for key, value in named.items() if key != "description"}


def _cases(lab: Laboratory, variant: Variant, asked: Stress, notes: list[str]) -> Iterator[Case]:
    for name, table in asked.named.items():
        changed = lab.changed(variant, changes_of(table), f"stress.named.{name}")
        yield Case("named", name, str(table.get("description", "")), changed)
    for key, values in asked.vary.items():
        for value in values:
            yield Case(
                "vary", key, _shown(value), lab.changed(variant, {key: value}, "stress.vary")
            )
    for values in product(*asked.grid.values()) if asked.grid else ():
        changed = lab.changed(variant, dict(zip(asked.grid, values, strict=True)), "stress.grid")
        yield Case("grid", _shown(values[0]), _shown(values[1]) if values[1:] else "", changed)
    if not (asked.named or asked.vary or asked.grid):
        for name, (setting, imposed) in _standard(lab, variant).items():
            try:
                changed = lab.changed(variant, {"economy.imposed": imposed}, name)
            except InputError:
                notes.append(
                    f"{variant.name}: this economy cannot take the standard stress '{name}'."
                )
                continue
            yield Case("named", name, setting, changed)


def _recoveries(lab: Laboratory, base: Variant, cases: list[Case], years: int) -> dict[str, float]:
    """Return the part of each imposed fall in equities that the economy then makes up."""
    found, size = dict[str, float](), min(lab.settings.scenarios, BLOCK_SIZE)
    before = _imposed_on_equities(base, years)
    for case in cases if "equity_return" in lab.company(base).needs() else ():
        own = _imposed_on_equities(case.variant, years)
        last = max((year for year in own if own[year] != before.get(year)), default=0)
        if case.kind == "named" and last:
            usual, after = (
                next(lab.map([one], years, _log_growth, size)) for one in (base, case.variant)
            )
            fall, recovered = (usual - after)[:last].sum(), (after - usual)[last:].sum()
            if 0 < fall < 10 * recovered:
                found[case.name] = float(recovered / fall)
    return found


def _imposed_on_equities(variant: Variant, years: int) -> dict[int, float]:
    given = getattr(variant.economy, "imposed", {}).get("equity_return", {})
    return imposing.by_year(given, years) if imposing.copied_scenario(given) is None else {}


def _log_growth(bench: Bench, block: Block) -> Floats:
    returns = bench.scenarios(("equity_return",), block).series["equity_return"]
    growth: Floats = np.log1p(returns[1:, : block.size]).mean(axis=1)
    return growth


def _standard(lab: Laboratory, variant: Variant) -> Mapping[str, tuple[str, dict[str, Any]]]:
    """Each changes year 1 alone, from any value that the run imposes there, or else today's."""
    (today,) = lab.map([variant], 1, _today, 2)

    def own_path(series: str) -> dict[str, float]:
        given = getattr(variant.economy, "imposed", {}).get(series, {})
        if imposing.copied_scenario(given) is not None:
            return dict(given)  # The economy refuses a change to part of it.
        return {str(year): one for year, one in imposing.by_year(given, lab.settings.years).items()}

    first = lab.notation.year(1)
    crash = own_path("equity_return") | {"1": -0.4}
    found = {"crash": (f"Equities lose 40% in {first}", {"equity_return": crash})}
    for name, series, move in (
        ("inflation", "inflation", 0.1),
        ("rates-up", "long_yield", 0.02),
        ("rates-down", "long_yield", -0.02),
    ):
        if series in today:
            level = round(own_path(series).get("1", today[series]) + move, 4)
            path = own_path(series) | {"1": level}
            subject = f"{series.replace('_', ' ').capitalize()} {'rises' if move > 0 else 'falls'}"
            said = f"{subject} to {100 * level:g}% in {first}"
            found[name] = said, {series: path}
    return found


def _today(bench: Bench, block: Block) -> dict[str, float]:
    (outcome,) = bench.outcomes(block)
    return {name: float(rows[0, 0]) for name, rows in outcome.series.items()}
