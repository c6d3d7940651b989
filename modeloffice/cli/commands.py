"""The commands. Each imports what it needs when it runs, so that `--help` is quick."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option, Typer

from modeloffice import examples
from modeloffice.cli import data_commands, options, study_commands
from modeloffice.cli.terminal import (
    print_finding,
    print_opening,
    print_proxy_checks,
    print_table,
    showing_progress,
)
from modeloffice.errors import InputError
from modeloffice.version import __version__

app = Typer(
    help="An asset-liability simulator for insurers. Start with: modeloffice new",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"modeloffice {__version__}")
        raise Exit


@app.callback()
def _options(
    version: Annotated[
        bool, Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    pass


@app.command()
def new(
    name: Annotated[str | None, Argument(help="The example to copy.")] = None,
    folder: Annotated[Path, Argument(metavar="[DIR]", help="Where to put it.")] = Path(),
) -> None:
    """List the starters and the examples, or copy one to DIR/NAME.toml."""
    if name is None:
        for group, own in examples.QUESTIONS.items():
            print(group, *(f"  {one:<21}{asked}" for one, asked in own.items()), "", sep="\n")
        print("Copy one with: modeloffice new NAME [DIR]")
        return
    for file in examples.copy(name, folder):
        print(f"Wrote {file}")


@app.command()
def schema() -> None:
    """Print the JSON Schema of run files, for an editor."""
    import json

    from modeloffice.runfile.schema import of_run_files

    print(json.dumps(of_run_files(), indent=1))


@app.command()
@options.simulating
def check(shared: options.Shared) -> None:
    """Report the problems in a run file, or else print every assumption."""
    try:
        print(shared.study().check(), end="")
    except InputError as error:
        more = "Some checks wait for the others to pass, so check again after mending."
        raise InputError(f"{error}\n{more}") from None


@app.command()
@options.simulating
def value(shared: options.Shared, out: options.OutFolder) -> None:
    """Write today's balance sheet, and the reserve of each policy."""
    print_opening(shared.study().value(out, **shared.where()).manifest)
    print(f"\nThe report is {out / 'report.html'}")


@app.command()
@options.simulating
def run(
    shared: options.Shared,
    out: options.OutFolder,
    precision: Annotated[
        float | None, Option(metavar="H", help="Run until failure rates are within H each side.")
    ] = None,
    resume: options.Resume = False,
) -> None:
    """Project the company, and write a report and its tables."""
    from modeloffice.results.folder import check_replaceable

    asked = (
        {"precision": precision, "most_scenarios": shared.scenarios}
        if precision is not None
        else {}
    )
    study = shared.study(**{key: value for key, value in asked.items() if value is not None})
    check_replaceable(out)  # Before the opening, which may have to compile.
    print_opening(study.opening())
    with showing_progress() as progress:
        result = study.run(out, resume=resume, progress=progress, **shared.where())
    from modeloffice.report import appetite
    from modeloffice.report.exhibits import break_evens
    from modeloffice.report.run_report import further_tests, headline, variance_saved

    for table in headline(result, described=False), *further_tests(result), *break_evens(result):
        print_table(table)
    if result.manifest["antithetic"]:
        print_table(variance_saved(result))
    print_proxy_checks(result.manifest)
    for finding in appetite.of_run(result):
        print_finding(finding.heading, finding.points)
    if precision is not None:
        print(f"\nThat took {result.manifest['scenarios']:,} scenarios.")
    print(f"\nThe report is {out / 'report.html'}")


@app.command()
def explain(
    folder: Annotated[Path, Argument(metavar="DIR", help="A result folder.")],
    scenario: Annotated[int, Option(metavar="K", help="The scenario, counted from 0.")],
    variant: Annotated[str | None, Option(metavar="NAME", help="By default the first.")] = None,
    stored: Annotated[bool, Option("--stored", help="Print what was kept; do not replay.")] = False,
    csv: Annotated[bool, Option("--csv", help="Print CSV, with every digit.")] = False,
    no_code: Annotated[
        bool, Option("--no-code", help="Refuse a folder whose replay would run Python files.")
    ] = False,
) -> None:
    """Replay one scenario as yearly accounts."""
    from modeloffice.api.result import Result, open_result
    from modeloffice.contracts import Statement
    from modeloffice.report.accounts import statement_table
    from modeloffice.results.notation import Notation

    result = open_result(folder)
    if not isinstance(result, Result):
        raise InputError(f"{folder}: is a study and keeps no scenarios. Run its run.toml first.")
    if stored:
        accounts = result.stored_path(scenario, variant)
        heading = f"Scenario {scenario} of variant {variant or result.variants[0]}, as stored."
        notation = Notation.of(result.manifest)
        lines = tuple(result.measures[name] for name in accounts.columns)
        tables = [statement_table(Statement("Measures", lines), accounts, notation)]
    else:
        explanation = result.explain(scenario, variant, run_code=not no_code)
        accounts, heading, tables = explanation.accounts, explanation.verdict, explanation.tables()
    if csv:
        print(accounts.to_csv(lineterminator="\n"), end="")
        return
    print(heading)
    if variant is None and len(result.variants) > 1:
        print(f"Choose another with --variant: {', '.join(result.variants[1:])}.")
    for table in tables:
        print_table(table)


@app.command()
@options.simulating
def scenarios(
    shared: options.Shared,
    page: Annotated[
        Path | None, Argument(metavar="[REPORT]", help="After --report: an .html or .xlsx file.")
    ] = None,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="A .parquet, .csv or .xlsx file to write.")
    ] = None,
    report: Annotated[
        bool, Option("--report", help="Write fans, statistics and tests of the scenarios.")
    ] = False,
) -> None:
    """Write the economy's scenarios alone, or a report on them."""
    if not report and (out is None or page is not None):
        raise InputError("Say what to write, with --out FILE, --report [REPORT] or both.")
    if report and page is None:
        page = (out or Path(shared.run.name)).with_suffix(".html")
        out = None if out == page else out
    if page is not None and (page == out or page.suffix.lower() not in (".html", ".xlsx")):
        raise InputError(f"{page}: give the report a name of its own, ending in .html or .xlsx.")
    study = shared.study()
    if page is not None:
        from modeloffice.results.own_files import check_is_ours

        check_is_ours(page)  # Before the scenarios are written.
    if out is not None:
        with showing_progress() as progress:
            study.write_scenarios(out, progress=progress, **shared.where())
        print(f"Wrote {out}")
    if page is not None:
        from modeloffice.report.scenario_tests import verdicts

        with showing_progress() as progress:
            tests = study.summarise_scenarios(page, progress=progress, **shared.where()).tests
        for name, own in tests.groupby("variant", sort=False):
            print(*(f"{name}: {one}" for one in verdicts(own)), sep="\n")
        print(f"The report is {page}")


for command in study_commands.COMMANDS + data_commands.COMMANDS:
    app.command()(command)
