"""A run file, read and validated: where the Python interface starts."""

import logging
import time
from collections.abc import Mapping, Sequence
from copy import deepcopy
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypedDict, Unpack

from modeloffice.contracts.economy import RISK_NEUTRAL
from modeloffice.engine import precision, running
from modeloffice.engine.checkpoints import Checkpoints
from modeloffice.engine.simulation import Simulation
from modeloffice.engine.workers import workers_for
from modeloffice.errors import InputError
from modeloffice.progress import Progress, counter
from modeloffice.report import caveats as caveats_report
from modeloffice.report import disclosures
from modeloffice.results import appetite, caveats, folder
from modeloffice.runfile import (
    DICT,
    Layer,
    Run,
    layer_from_changes,
    layers_of_dict,
    read_layers,
    resolve,
    writing,
)
from modeloffice.runfile.problems import Problems, blaming
from modeloffice.runfile.settings import STUDY_TABLES
from modeloffice.threads import off_main_thread

if TYPE_CHECKING:
    import pandas as pd

    from modeloffice.api.result import Result
    from modeloffice.api.scenario_summary import ScenarioSummary
    from modeloffice.api.study_result import StudyResult


def load(
    path: str | Path | Mapping[str, Any],
    *,
    scenarios: int | None = None,
    seed: int | None = None,
    variants: str | Sequence[str] = (),
    changes: Mapping[str, Any] | None = None,
) -> "Study":
    """Read a run file, or a dict in its shape. `changes` maps dotted keys to values.

    In either dict, a DataFrame can stand for any `path`, a function for any `rule`, and a class for
    any `model` or product's `kind`.
    """
    if isinstance(path, Mapping):
        origin, layers = DICT, layers_of_dict(path)
    else:
        origin, title = str(Path(path)), Path(path).stem.encode(errors="replace").decode()
        layers = [Layer(origin, {"title": title}), *read_layers(Path(path))]
    layers.append(layer_from_changes(changes or {}, "--set"))
    for key, value in ("scenarios", scenarios), ("seed", seed):
        if value is not None:
            layers.append(layer_from_changes({key: value}, f"--{key}"))
    return Study(layers, origin, [variants] if isinstance(variants, str) else variants)


class Options(TypedDict, total=False):
    """What every question takes besides its own arguments."""

    out: str | Path | None
    workers: int | None
    progress: Progress | None
    cluster: str | None
    resume: bool


class Study:
    """A validated run. Get one from `load`."""

    def __init__(self, layers: Sequence[Layer], origin: str, only: Sequence[str] = ()) -> None:
        self._layers, self._only = tuple(layers), tuple(only)
        self._run: Run = resolve(layers, origin, only)
        problems = Problems()
        for fault in appetite.faults(self._run):
            with problems.noting(), blaming(("appetite",), layers):
                raise fault
        problems.raise_any()
        self._opening: dict[str, Any] | None = None

    def __repr__(self) -> str:
        settings = self._run.settings
        return (
            f"<Study {settings.title!r}: {settings.scenarios:,} scenarios, {settings.years} years, "
            f"variants {', '.join(self.variants)}>"
        )

    @property
    def variants(self) -> list[str]:
        return [variant.name for variant in self._run.variants]

    def with_changes(self, changes: Mapping[str, Any]) -> "Study":
        """Return another study, with the values under these dotted keys changed."""
        layers = (*self._layers, layer_from_changes(changes, "--set"))
        return Study(layers, self._run.origin, self._only)

    def check(self) -> str:
        """Compile the rules and open the inputs; return the run as TOML, defaults filled in.

        Comments at its end give the returns that the opening implies, the notes and the stand-ins.
        """
        run, years = self._run, self._run.settings.years

        problems = Problems()

        def prepare_all() -> None:
            for variant in run.variants:
                with problems.noting():
                    if variant.company is None:
                        variant.economy.prepare(years, variant.economy.series())
                    else:
                        Simulation(variant, years, run.origin)

        off_main_thread(prepare_all)
        problems.raise_any()
        for fault in self._faults_of_studies():
            logging.getLogger("modeloffice").warning("A study would be refused. %s", fault)
        found = _caveats(run)
        said = writing.as_comments([*disclosures.as_lines(found), *caveats_report.sentences(found)])
        return writing.as_toml(run, kept_inputs=False) + (said and f"\n{said}")

    def _faults_of_studies(self) -> list[str]:
        if not any(getattr(self._run.settings, kind) for kind in STUDY_TABLES):
            return []
        from modeloffice.studies import dispatch

        return dispatch.faults(self._run, self._layers)

    def opening(self) -> dict[str, Any]:
        """Return what a run says before it simulates, under the same keys as its manifest."""
        settings = self._run.settings.model_dump(
            mode="json", include={"valuation_date", "currency"}
        )
        return settings | deepcopy(self._balance_sheets()) | _caveats(self._run)

    def _balance_sheets(self) -> dict[str, Any]:
        from modeloffice.studies import opening

        if self._opening is None:
            with workers_for(self._run, 1, None) as team:
                self._opening = opening.study(self._run, team, policies=False).facts
        return self._opening

    def value(
        self,
        out: str | Path | None = None,
        *,
        workers: int | None = None,
        cluster: str | None = None,
    ) -> "StudyResult":
        """Find today's balance sheet of every variant, and the reserve of each policy of a book."""
        from modeloffice.studies import dispatch

        if out is not None:
            folder.check_replaceable(Path(out))
        return _kept(dispatch.value(self._run, workers, cluster), out)

    def run(
        self,
        out: str | Path | None = None,
        *,
        workers: int | None = None,
        progress: Progress | None = None,
        cluster: str | None = None,
        resume: bool = False,
    ) -> "Result":
        """Project every variant. Given `out`, also write the result folder there."""
        from modeloffice.api.result import result_of
        from modeloffice.studies.solvency.proxies import fitted_run

        run = self._run
        _warn_if_risk_neutral(run)
        checkpoints = _checkpoints(run, out, resume, {})
        with workers_for(run, workers, cluster, "run") as team:
            opening = self._balance_sheets() | _caveats(run)
            started, known = time.perf_counter(), checkpoints.scenarios
            if run.settings.solvency is not None:
                run, opening["proxy_checks"] = fitted_run(run, team, progress)
            run = run.of_size(known) if known else precision.sized(run, team)
            if out is not None:
                folder.check_space(Path(out), run)
            advance = counter(progress, run.settings.scenarios * len(run.variants))
            tallies = running.tally_run(run, team, advance, checkpoints)
            result = result_of(run, tallies, time.perf_counter() - started, team, **opening)
        if out is not None:
            result.save(out)
        checkpoints.discard()
        return result

    def capital(
        self,
        ruin: float | None = None,
        *,
        deficit: float | None = None,
        test: str | None = None,
        horizon: int | None = None,
        **options: Unpack[Options],
    ) -> "StudyResult":
        """Find the opening capital that holds ruin, or the expected deficit, to a target."""
        asked = {"ruin": ruin, "deficit": deficit, "test": test, "horizon": horizon}
        return self._ask(
            "capital", asked, ["ruin", "deficit"] if ruin or deficit else [], **options
        )

    def rbc(
        self,
        ruin: float | None = None,
        *,
        test: str | None = None,
        horizon: int | None = None,
        **options: Unpack[Options],
    ) -> "StudyResult":
        """Find the capital that each asset class calls for, and test the square-root formula."""
        return self._ask("rbc", {"ruin": ruin, "test": test, "horizon": horizon}, [], **options)

    def stress(
        self,
        *,
        vary: Mapping[str, Sequence[Any]] | None = None,
        grid: Mapping[str, Sequence[Any]] | None = None,
        test: str | None = None,
        horizon: int | None = None,
        **options: Unpack[Options],
    ) -> "StudyResult":
        """Measure stresses and changes to dotted keys, and describe the scenarios that fail."""
        asked = {"vary": vary, "grid": grid, "test": test, "horizon": horizon}
        return self._ask("stress", asked, [], **options)

    def optimise(
        self,
        keys: Mapping[str, Sequence[float]] | None = None,
        *,
        maximise: str | None = None,
        ruin: float | None = None,
        test: str | None = None,
        horizon: int | None = None,
        **options: Unpack[Options],
    ) -> "StudyResult":
        """Search ranges of dotted keys for the best mean of a measure, within a limit on ruin."""
        asked = {"keys": keys, "maximise": maximise, "ruin": ruin, "test": test, "horizon": horizon}
        return self._ask("optimise", asked, [], **options)

    def frontier(
        self, *, ruin: float | None = None, horizon: int | None = None, **options: Unpack[Options]
    ) -> "StudyResult":
        """Find the asset mixes of least variance, and the best that stays above a safety level."""
        return self._ask("frontier", {"ruin": ruin, "horizon": horizon}, [], **options)

    def solvency(
        self, regime: str | None = None, *, horizon: int | None = None, **options: Unpack[Options]
    ) -> "StudyResult":
        """Find own funds, the SCR and the MCR today, and the solvency ratio in years to come."""
        study = self if self._run.settings.solvency else self.with_changes({"solvency": {}})
        return study._ask("solvency", {"regime": regime, "horizon": horizon}, [], **options)

    def _ask(
        self,
        kind: str,
        asked: Mapping[str, Any],
        replaced: Sequence[str],
        out: str | Path | None = None,
        resume: bool = False,
        **options: Any,
    ) -> "StudyResult":
        """Arguments take the place of the same keys in the run file's table."""
        from modeloffice.studies.dispatch import answer

        given = {key: value for key, value in asked.items() if value is not None}
        layers = [layer.without(kind, [*given, *replaced]) for layer in self._layers]
        layers += [
            layer_from_changes({kind: {key: value}}, f"--{key}") for key, value in given.items()
        ]
        run = resolve(layers, self._run.origin, self._only)
        if kind != "solvency":
            _warn_if_risk_neutral(run)
        question = {"command": kind, kind: str(getattr(run.settings, kind))}
        checkpoints = _checkpoints(run, out, resume, question)
        result = _kept(answer(kind, run, layers, checkpoints, **options), out)
        checkpoints.discard()
        return result

    def scenarios(
        self, *, workers: int | None = None, cluster: str | None = None
    ) -> "pd.DataFrame":
        """Return the economy alone, with a row for each scenario and year."""
        from modeloffice.results import scenario_export

        with workers_for(self._run, workers, cluster, "scenarios") as team:
            return scenario_export.as_frame(self._run, team)

    def write_scenarios(
        self,
        out: str | Path,
        *,
        workers: int | None = None,
        progress: Progress | None = None,
        cluster: str | None = None,
    ) -> None:
        """Stream the economy alone to a .parquet, .csv or .xlsx file."""
        from modeloffice.results import scenario_export

        with workers_for(self._run, workers, cluster, "scenarios") as team:
            advance = counter(progress, self._run.settings.scenarios)
            scenario_export.write(self._run, Path(out), team, advance)

    def summarise_scenarios(
        self,
        out: str | Path | None = None,
        *,
        workers: int | None = None,
        progress: Progress | None = None,
        cluster: str | None = None,
    ) -> "ScenarioSummary":
        """Return each economy's statistics. Given `out`, also write the .html or .xlsx report."""
        from modeloffice.api.scenario_summary import ScenarioSummary, check_report_name
        from modeloffice.results import scenario_tables

        run = self._run
        if out is not None:
            check_report_name(run, Path(out))
        total = scenario_tables.sample_size(run) * len(scenario_tables.distinct_economies(run))
        with workers_for(self._run, workers, cluster, "scenarios") as team:
            found = scenario_tables.summarise(run, team, counter(progress, total))
        summary = ScenarioSummary(**vars(found))
        if out is not None:
            summary.save(out)
        return summary


def _caveats(run: Run) -> dict[str, Any]:
    if run.settings.solvency is None or not all(one.company for one in run.variants):
        return caveats.of_run(run)
    from modeloffice.studies.solvency.caveats import with_caveats

    return with_caveats(run, caveats.of_run(run))


def _warn_if_risk_neutral(run: Run) -> None:
    if any(variant.company and variant.economy.is_risk_neutral() for variant in run.variants):
        logging.getLogger("modeloffice").warning(RISK_NEUTRAL)


def _checkpoints(
    run: Run, out: str | Path | None, resume: bool, question: Mapping[str, str]
) -> Checkpoints:
    from modeloffice.results import provenance

    if out is None:
        if resume:
            raise InputError("resume: needs out, by which an unfinished run is known. Give it.")
        return Checkpoints(None, {})
    folder.check_replaceable(Path(out))
    return Checkpoints.of(Path(out), {**question, **provenance.all_inputs(run)}, resume)


def _kept(answer: tuple[Any, Any], out: str | Path | None) -> "StudyResult":
    from modeloffice.api.study_result import StudyResult

    result = StudyResult(*answer)
    if out is not None:
        result.save(out)
    return result
