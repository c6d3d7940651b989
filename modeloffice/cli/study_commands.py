"""The commands that put a question to a run file."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from modeloffice.cli import options
from modeloffice.cli.terminal import (
    print_finding,
    print_opening,
    print_proxy_checks,
    print_table,
    showing_progress,
)
from modeloffice.errors import InputError

Ruin = Annotated[float | None, Option(metavar="P", help="The chance of failure, as in 0.005.")]
Test = Annotated[str | None, Option(metavar="NAME", help="The test. By default insolvent.")]
Horizon = Annotated[int | None, Option(metavar="YEARS", help="By default all the run's years.")]
Lists = list[str] | None


def _ask(question: str, shared: options.Shared, out: Path, **asked: Any) -> None:
    with showing_progress() as progress:
        result = getattr(shared.study(), question)(
            **asked, out=out, progress=progress, **shared.where()
        )
    from modeloffice.report.studies import headline, more_headlines

    print_opening(result.manifest)
    for table in headline(result), *more_headlines(result):
        print_table(table)
    print_proxy_checks(result.manifest)
    print("", *result.notes, f"The report is {out / 'report.html'}", sep="\n")


def _lists(given: Lists) -> dict[str, Any] | None:
    """Read `key=1,2` as a key and a list."""
    from modeloffice.runfile import parse_assignments

    found = {}
    for text in given or ():
        key, _, values = text.partition("=")
        ((key, listed),) = parse_assignments([f"{key}=[{values}]" if values else text]).items()
        if key in found:
            raise InputError(f"{key}: is given twice. List its values once, as in {key}=1,2.")
        found[key] = (
            listed if isinstance(listed, list) else [one.strip() for one in values.split(",")]
        )
    return found or None


@options.simulating
def capital(
    shared: options.Shared,
    out: options.OutFolder,
    ruin: Ruin = None,
    deficit: Annotated[
        float | None, Option(metavar="D", help="Or the expected policyholder deficit.")
    ] = None,
    test: Test = None,
    horizon: Horizon = None,
    resume: options.Resume = False,
) -> None:
    """Find the opening capital that holds failure to a target."""
    _ask(
        "capital",
        shared,
        out,
        ruin=ruin,
        deficit=deficit,
        test=test,
        horizon=horizon,
        resume=resume,
    )


@options.simulating
def rbc(
    shared: options.Shared,
    out: options.OutFolder,
    ruin: Ruin = None,
    test: Test = None,
    horizon: Horizon = None,
    resume: options.Resume = False,
) -> None:
    """Find the capital that each asset class calls for."""
    _ask("rbc", shared, out, ruin=ruin, test=test, horizon=horizon, resume=resume)


@options.simulating
def stress(
    shared: options.Shared,
    out: options.OutFolder,
    vary: Annotated[Lists, Option(metavar="KEY=A,B", help="Try each value. Repeatable.")] = None,
    grid: Annotated[Lists, Option(metavar="KEY=A,B", help="Once or twice, for a grid.")] = None,
    test: Test = None,
    horizon: Horizon = None,
    resume: options.Resume = False,
) -> None:
    """Measure stresses, and describe the scenarios that fail."""
    _ask(
        "stress",
        shared,
        out,
        vary=_lists(vary),
        grid=_lists(grid),
        test=test,
        horizon=horizon,
        resume=resume,
    )


@options.simulating
def optimise(
    shared: options.Shared,
    out: options.OutFolder,
    key: Annotated[
        Lists, Option("--key", metavar="KEY=LOW,HIGH", help="A range to search. Repeatable.")
    ] = None,
    maximise: Annotated[str | None, Option(metavar="MEASURE", help="The outcome.")] = None,
    ruin: Ruin = None,
    test: Test = None,
    horizon: Horizon = None,
    resume: options.Resume = False,
) -> None:
    """Search for the policy with the best outcome within a limit on failure."""
    _ask(
        "optimise",
        shared,
        out,
        keys=_lists(key),
        maximise=maximise,
        ruin=ruin,
        test=test,
        horizon=horizon,
        resume=resume,
    )


@options.simulating
def frontier(
    shared: options.Shared,
    out: options.OutFolder,
    ruin: Ruin = None,
    horizon: Annotated[int | None, Option(metavar="YEARS", help="By default 1.")] = None,
    resume: options.Resume = False,
) -> None:
    """Find the asset mixes of least variance, and the best that stays safe."""
    _ask("frontier", shared, out, ruin=ruin, horizon=horizon, resume=resume)


@options.simulating
def solvency(
    shared: options.Shared,
    out: options.OutFolder,
    regime: Annotated[str | None, Option(metavar="NAME", help="eu, eu-2027 or uk.")] = None,
    horizon: Annotated[
        int | None, Option(metavar="YEARS", help="The years of the fan, or 0 for today alone.")
    ] = None,
    resume: options.Resume = False,
) -> None:
    """Find own funds, the SCR and the MCR, and the solvency ratio in years to come."""
    _ask("solvency", shared, out, regime=regime, horizon=horizon, resume=resume)


def diff(
    first: Annotated[Path, Argument(metavar="DIR", help="A result folder.")],
    second: Annotated[Path, Argument(metavar="DIR", help="Another.")],
) -> None:
    """Show which assumptions differ, and which results differ beyond sampling error."""
    from modeloffice.api.comparison import diff as compare

    comparison = compare(first, second)
    print(*comparison.notes, sep="\n")
    for table in comparison.tables():
        print_table(table)


def report(
    folders: Annotated[list[Path], Argument(metavar="DIR...", help="Results of one company.")],
    out: Annotated[Path, Option(metavar="FILE", help="The .html page, or .xlsx tables, to write.")],
    title: Annotated[str | None, Option(help="By default that of the first result.")] = None,
) -> None:
    """Join runs and studies in one report for a board."""
    from modeloffice.api.board import board_report

    for heading, points in board_report(folders, out, title=title).findings.items():
        print_finding(heading, points)
    print(f"\nThe report is {out}")


COMMANDS = (solvency, capital, rbc, stress, optimise, frontier, report, diff)
