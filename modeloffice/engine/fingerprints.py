"""Digests of the code behind a run, which can change while its version number does not."""

from collections.abc import Iterable

from modeloffice.compiled.jit import sources_hash
from modeloffice.contracts import Rule
from modeloffice.readers.rule_file import split_reference
from modeloffice.runfile import Variant


def of_code(variants: Iterable[Variant]) -> dict[str, str]:
    """Cover the engine, the models and installed rules. Rule files are hashed as inputs."""
    modules = {"modeloffice.engine.running"}
    for model in (one for variant in variants for one in (variant.economy, variant.company) if one):
        rules = (value for _, value in model if isinstance(value, Rule))
        modules |= {type(model).__module__}
        modules |= {type(r).function.__module__ for r in rules if not split_reference(r.rule)}
    return {f"the code of {name}": sources_hash(name) or "" for name in sorted(modules)}
