"""Digests of the code behind a run, which can change while its version number does not."""

import sys
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from modeloffice.compiled.jit import sources_hash
from modeloffice.contracts import Parameters, Rule
from modeloffice.runfile import Variant


def of_code(variants: Iterable[Variant]) -> dict[str, str]:
    """Cover the engine, the models and installed rules. Users' files are hashed as inputs."""
    used = set(_modules_behind([(variant.economy, variant.company) for variant in variants]))
    # A user's file is run, not imported, and its module has another name on each machine.
    modules = {name for name in used if getattr(sys.modules.get(name), "__spec__", None)}
    modules |= {"modeloffice.engine.running", "modeloffice.studies.dispatch"}
    return {f"the code of {name}": sources_hash(name) or "" for name in sorted(modules)}


def _modules_behind(value: Any) -> Iterator[str]:
    if isinstance(value, Rule):
        yield type(value).function.__module__
    elif isinstance(value, Parameters):
        yield type(value).__module__
        yield from _modules_behind(dict(value))
    elif isinstance(value, Mapping | list | tuple):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from _modules_behind(item)
