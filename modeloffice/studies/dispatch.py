"""Runs a study of any kind, from a resolved run to its tables."""

import re
import time
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import pandas as pd

from modeloffice.contracts.economy import RISK_NEUTRAL
from modeloffice.contracts.rules import seeing_solvency
from modeloffice.engine import precision
from modeloffice.engine.checkpoints import Checkpoints
from modeloffice.engine.jobs import Threads
from modeloffice.engine.journal import Journal
from modeloffice.engine.workers import workers_for
from modeloffice.errors import InputError
from modeloffice.progress import Progress
from modeloffice.results import caveats
from modeloffice.results.provenance import Provenance
from modeloffice.results.tables import assumptions_table
from modeloffice.runfile import Layer, Run, Variant, layer_from_changes
from modeloffice.runfile.resolving import resolve_variant
from modeloffice.studies import capital, frontier, opening, optimise, rbc, stress
from modeloffice.studies.findings import Findings
from modeloffice.studies.projections import Laboratory
from modeloffice.studies.solvency import study as solvency
from modeloffice.studies.solvency.caveats import with_caveats
from modeloffice.studies.solvency.proxies import Proxies
from modeloffice.tallies.core_measures import SOLVENCY_MEASURES, SOLVENCY_TESTS

_STUDIES = {
    "capital": capital.study,
    "rbc": rbc.study,
    "stress": stress.study,
    "optimise": optimise.study,
    "frontier": frontier.study,
    "solvency": solvency.study,
}
_OF_SOLVENCY = {
    *(one.name for one in SOLVENCY_MEASURES),
    *(one.name for one in SOLVENCY_TESTS),
}


def answer(
    kind: str,
    run: Run,
    layers: Sequence[Layer],
    checkpoints: Checkpoints,
    workers: int | None = None,
    progress: Progress | None = None,
    cluster: str | None = None,
) -> tuple[Provenance, dict[str, pd.DataFrame]]:
    with workers_for(run, workers, cluster, "study") as team:
        said, started = caveats.of_run(run), time.perf_counter()
        journal, horizon = Journal(team, checkpoints), _proxy_horizon(kind, run)
        if horizon or kind == "solvency":
            said = with_caveats(run, said, has_notes=kind != "solvency")
        if kind == "solvency":
            said["company_notes"] = [n for n in said["company_notes"] if n["text"] != RISK_NEUTRAL]
        if kind not in ("solvency", "frontier"):
            said |= opening.study(run, team, policies=False).facts
        run = precision.sized(run, journal)
        lab = Laboratory(run, journal, partial(_changed, kind, run, layers), progress)
        lab.proxies = Proxies(run, journal, horizon) if horizon else None
        found = _STUDIES[kind](lab)
        if lab.proxies:
            for variant in () if lab.proxies.checked else run.variants:
                lab.check_proxy(variant)
            found.facts["proxy_checks"] = lab.proxies.checked
    return _recorded(kind, run, found, said, time.perf_counter() - started, team.count)


def _changed(
    kind: str, run: Run, layers: Sequence[Layer], name: str, changes: Mapping[str, Any], origin: str
) -> Variant:
    for key in (key for key in changes if not key.startswith(("economy", "company"))):
        raise InputError(f"{origin}: {key}: only keys of economy and company can be changed.")
    # This reads the files again, and an edit would mix two models in one study.
    run.check_inputs()
    # A company does not foresee a stress, so what it measured of the economy stays as it was.
    measured = next(one.measured for one in run.variants if one.name == name)
    held = Layer(origin, {"company": measured}, overrides_variants=True)
    more = [held, layer_from_changes(changes, origin)]
    found = resolve_variant(name, [*layers, *more], run.settings)
    if any(seeing_solvency(found.company)) and not _proxy_horizon(kind, run):
        raise InputError(
            f"{origin}: brings in a rule that reads own funds or the SCR. Ask the study for "
            'one of those too, as in measure = "solvency_ratio", or use a variant.'
        )
    return found


def faults(run: Run, layers: Sequence[Layer]) -> list[str]:
    """List the names in the studies' tables that the first variant does not have."""
    found, variant = [], run.variants[0]
    for kind in "capital", "rbc", "stress", "optimise":
        if (asked := getattr(run.settings, kind)) is None or variant.company is None:
            continue
        lab = Laboratory(run, Threads(1), partial(_changed, kind, run, layers))
        named = {key: getattr(asked, key) for key in ("measure", "maximise") if hasattr(asked, key)}
        tried = {
            n: one for key in ("vary", "grid", "keys") for n, one in getattr(asked, key, {}).items()
        }
        checks: list[Callable[[], object]] = [
            *[partial(lab.test, variant, asked, kind)] * (asked.test not in _OF_SOLVENCY),
            *(
                partial(lab.measure, variant, one, f"{kind}.{key}")
                for key, one in named.items()
                if one not in _OF_SOLVENCY
            ),
            *(partial(lab.changed, variant, {key: one[0]}, kind) for key, one in tried.items()),
            *(
                partial(lab.changed, variant, stress.changes_of(table), f"stress.named.{name}")
                for name, table in getattr(asked, "named", {}).items()
            ),
        ]
        for check in checks:
            try:
                check()
            except InputError as error:
                found.append(str(error))
    return found


def _proxy_horizon(kind: str, run: Run) -> int:
    """Return the years for which a study needs proxies. It fits none that nothing would read."""
    if run.settings.solvency is None or kind == "solvency":
        return 0
    asked = getattr(run.settings, kind)
    named = {getattr(asked, key, None) for key in ("test", "measure", "maximise")}
    is_read = any(any(seeing_solvency(one.company)) for one in run.variants)
    if not (is_read or named & _OF_SOLVENCY):
        return 0
    return min(getattr(asked, "horizon", None) or run.settings.years, run.settings.years)


def value(
    run: Run, workers: int | None, cluster: str | None
) -> tuple[Provenance, dict[str, pd.DataFrame]]:
    with workers_for(run, workers, cluster) as team:
        said, started = caveats.of_run(run), time.perf_counter()
        found = opening.study(run, team, policies=True)
    return _recorded("value", run, found, said, time.perf_counter() - started, team.count)


def _recorded(
    kind: str, run: Run, found: Findings, said: Mapping[str, Any], seconds: float, workers: int
) -> tuple[Provenance, dict[str, pd.DataFrame]]:
    is_alone = [one.name for one in run.variants] == ["base"]
    notes = [_without_variant(note) if is_alone else note for note in found.notes]
    record = Provenance.of_run(run, kind, seconds, workers, notes=notes, **said, **found.facts)
    return record, found.tables | {"assumptions": assumptions_table(run)}


def _without_variant(note: str) -> str:
    """A note that opens with a word, and not with a key, then gets its capital."""
    return re.sub(r"^base: ([a-z]+ )?", lambda found: (found[1] or "").capitalize(), note)
