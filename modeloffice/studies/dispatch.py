"""Runs a study of any kind, from a resolved run to its tables."""

import time
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from modeloffice.engine import precision
from modeloffice.engine.checkpoints import Checkpoints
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

_STUDIES = {
    "capital": capital.study,
    "rbc": rbc.study,
    "stress": stress.study,
    "optimise": optimise.study,
    "frontier": frontier.study,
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
    def changed(name: str, changes: Mapping[str, Any], origin: str) -> Variant:
        for key in (key for key in changes if not key.startswith(("economy", "company"))):
            raise InputError(f"{origin}: {key}: only keys of economy and company can be changed.")
        # This reads the files again, and an edit would mix two models in one study.
        run.check_inputs()
        # A company does not foresee a stress, so what it measured of the economy stays as it was.
        measured = next(one.measured for one in run.variants if one.name == name)
        held = Layer(origin, {"company": measured}, overrides_variants=True)
        more = [held, layer_from_changes(changes, origin)]
        return resolve_variant(name, [*layers, *more], run.settings)

    with workers_for(run, workers, cluster, "study") as team:
        said, started = caveats.of_run(run), time.perf_counter()
        journal = Journal(team, checkpoints)
        run = precision.sized(run, journal)
        found = _STUDIES[kind](Laboratory(run, journal, changed, progress))
    return _recorded(kind, run, found, said, time.perf_counter() - started, team.count)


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
    notes = [note.removeprefix("base: " if len(run.variants) == 1 else "") for note in found.notes]
    record = Provenance.of_run(run, kind, seconds, workers, notes=notes, **said, **found.facts)
    return record, found.tables | {"assumptions": assumptions_table(run)}
