"""The options that the simulating commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

if TYPE_CHECKING:
    from modeloffice.study import Study

RunFile = Annotated[Path, Argument(metavar="RUN", help="The run file.")]
OutFolder = Annotated[Path, Option("--out", metavar="DIR", help="The result folder to write.")]
Scenarios = Annotated[int | None, Option(metavar="N", help="Scenarios, in place of the file's.")]
Seed = Annotated[int | None, Option(metavar="S", help="The seed, in place of the file's.")]
Workers = Annotated[int | None, Option(metavar="W", help="Threads. By default one for each core.")]
Variants = Annotated[
    list[str] | None, Option("--variant", metavar="NAME", help="Only this variant. Repeatable.")
]
Changes = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="Change a dotted key in all variants. Repeatable."),
]


def load_study(
    run: Path,
    scenarios: int | None,
    seed: int | None,
    variants: list[str] | None,
    changes: list[str] | None,
) -> "Study":
    from modeloffice.runfile import parse_assignments
    from modeloffice.study import load

    parsed = parse_assignments(changes or ())
    return load(run, scenarios=scenarios, seed=seed, variants=variants or (), changes=parsed)
