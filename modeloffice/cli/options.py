"""The options that the simulating commands share."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

if TYPE_CHECKING:
    from modeloffice.api.study import Study

OutFolder = Annotated[Path, Option("--out", metavar="DIR", help="The result folder to write.")]
Resume = Annotated[bool, Option("--resume", help="Continue a run that was stopped.")]


@dataclass(frozen=True)
class Shared:
    run: Annotated[Path, Argument(metavar="RUN", help="The run file.")]
    scenarios: Annotated[
        int | None, Option(metavar="N", help="Scenarios, in place of the file's.")
    ] = None
    seed: Annotated[int | None, Option(metavar="S", help="The seed, in place of the file's.")] = (
        None
    )
    workers: Annotated[
        int | None, Option(metavar="W", help="Threads. By default one for each core.")
    ] = None
    variants: Annotated[
        list[str] | None, Option("--variant", metavar="NAME", help="Only this variant. Repeatable.")
    ] = None
    changes: Annotated[
        list[str] | None,
        Option(
            "--set", metavar="KEY=VALUE", help="Change a dotted key in all variants. Repeatable."
        ),
    ] = None
    antithetic: Annotated[
        bool, Option("--antithetic", help="Draw scenarios in mirrored pairs.")
    ] = False
    cluster: Annotated[
        str | None, Option(metavar="ADDRESS", help="A Dask scheduler, or local.")
    ] = None

    def study(self, **more: Any) -> "Study":
        from modeloffice.api.study import load
        from modeloffice.runfile import parse_assignments

        changes = parse_assignments(self.changes or ()) | more
        changes |= {"antithetic": True} if self.antithetic else {}
        return load(
            self.run,
            scenarios=self.scenarios,
            seed=self.seed,
            variants=self.variants or (),
            changes=changes,
        )

    def where(self) -> dict[str, Any]:
        return {"workers": self.workers, "cluster": self.cluster}


def simulating(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the fields of `Shared` as options, in place of its first argument."""
    run, *rest = inspect.signature(Shared).parameters.values()
    own = list(inspect.signature(command).parameters.values())[1:]

    @wraps(command)
    def with_options(**given: Any) -> None:
        command(Shared(**{field.name: given.pop(field.name) for field in fields(Shared)}), **given)

    listed = [one.replace(kind=one.KEYWORD_ONLY) for one in (run, *own, *rest)]
    with_options.__signature__ = inspect.Signature(listed)  # type: ignore[attr-defined]
    with_options.__annotations__ = {one.name: one.annotation for one in listed}
    return with_options
