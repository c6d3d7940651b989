"""The contract of a rule: a plain function of a state, whose other arguments are its parameters."""

import inspect
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Annotated, Any, ClassVar, Self, TypeVar, get_args, get_origin

from pydantic import Field, GetCoreSchemaHandler, create_model, model_validator
from pydantic_core import CoreSchema, core_schema

from modeloffice import plugins
from modeloffice.compiled.functions import reads_attribute
from modeloffice.contracts.parameters import Parameters
from modeloffice.contracts.proxy import SHOWN_TO_RULES
from modeloffice.contracts.states import RuleKind
from modeloffice.errors import KeyProblem
from modeloffice.readers.rule_file import function_from_file, split_reference

MOST_PARAMETERS = 64
MOST_REMEMBERED = 7
RULE_KIND = "x-rule-kind"
"""Marks a rule's place in a JSON Schema."""
DEFAULT_RULE: Any = {}
"""The default of a field marked with a RuleSlot: the slot's own rule, as it comes."""

Function = TypeVar("Function", bound=Callable[..., Any])


class Rule(Parameters):
    """A rule's table in a run file: its name and the values of its parameters."""

    kind: ClassVar[RuleKind]
    function: ClassVar[Callable[..., Any]]
    remembered: ClassVar[Mapping[str, float]]

    rule: str

    def arguments(self) -> dict[str, Any]:
        return self.model_dump(exclude={"rule"})

    @model_validator(mode="after")
    def _requirements_met(self) -> Self:
        for holds, message in getattr(type(self).function, "requirements", ()):
            if not holds(self):
                raise ValueError(message)
        return self


def seeing_solvency(table: Any, key: tuple[str, ...] = ()) -> Iterator[tuple[str, ...]]:
    """Yield the key of each rule in a table that reads own funds, the SCR or their ratio."""
    if isinstance(table, Rule):
        names = set(SHOWN_TO_RULES) - set(table.remembered)
        is_shown = "own_funds" in table.kind.state._fields
        if is_shown and any(reads_attribute(type(table).function, name) for name in names):
            yield key
    elif isinstance(table, Parameters | dict):
        for name, one in dict(table).items():
            yield from seeing_solvency(one, (*key, name))


def requires(holds: Callable[[Any], bool], message: str) -> Callable[[Function], Function]:
    """Decorate a rule with a condition on its parameters together, checked before any run."""

    def attach(function: Function) -> Function:
        vars(function).setdefault("requirements", []).append((holds, message))
        return function

    return attach


def remembers(**openings: float) -> Callable[[Function], Function]:
    """Give a rule named numbers that it keeps from year to year, with their opening values.

    The rule takes them as `memory`, after its state, and may change them.
    """
    if not 0 < len(openings) <= MOST_REMEMBERED:
        raise ValueError(f"a rule can remember from 1 to {MOST_REMEMBERED} numbers")
    for name, value in openings.items():
        if not isinstance(value, int | float) or not math.isfinite(value):
            raise ValueError(f"the opening value of '{name}' must be a number")

    def attach(function: Function) -> Function:
        vars(function)["remembered"] = {name: float(value) for name, value in openings.items()}
        return function

    return attach


def only_bonds(function: Function) -> Function:
    """Mark an investment rule that wants all but its equities in bonds, whatever the mix."""
    vars(function)["only_bonds"] = True
    return function


@dataclass(frozen=True)
class RuleSlot:
    """Marks a company's field as a rule, as in `Annotated[Rule, RuleSlot(BONUS, "fixed")]`."""

    kind: RuleKind
    default: str

    def __get_pydantic_core_schema__(self, _: Any, __: GetCoreSchemaHandler) -> CoreSchema:
        dump = core_schema.plain_serializer_function_ser_schema(lambda rule: rule.model_dump())
        return core_schema.no_info_plain_validator_function(self._validate, serialization=dump)

    def __get_pydantic_json_schema__(self, *_: Any) -> dict[str, Any]:
        return {RULE_KIND: self.kind.name}

    def _validate(self, table: Any) -> Rule:
        if isinstance(table, Rule):
            return table
        if not isinstance(table, dict):
            raise ValueError(f'must be a table, such as {{ rule = "{self.default}" }}.')
        name = table.get("rule", self.default)
        try:
            schema = rule_schema(self._find(name), self.kind)
        except ValueError as error:
            raise KeyProblem("rule", str(error)) from None
        needs_memory = (
            "memory" in schema.model_fields and schema.model_fields["memory"].is_required()
        )
        if needs_memory and "memory" not in table:
            remedy = "Name its numbers above the function, as in @remembers(count=0)."
            raise KeyProblem("rule", f"it takes `memory`, but remembers nothing. {remedy}")
        return schema.model_validate({**table, "rule": name})

    def _find(self, name: Any) -> Any:
        if not isinstance(name, str):
            raise ValueError(f'must be a name in quotes, such as "{self.default}".')
        if reference := split_reference(name):
            return function_from_file(*reference)
        try:
            return plugins.find(f"rules.{self.kind.name}", name)
        except ValueError as error:
            raise ValueError(f'{error} Name a rule of your own as "file.py:function".') from None


@cache
def rule_schema(function: Callable[..., Any], kind: RuleKind) -> type[Rule]:
    """Build the table that a function's signature describes."""
    name = function.__name__
    try:
        arguments = list(inspect.signature(function, eval_str=True).parameters.values())
    except (NameError, AttributeError) as error:
        raise ValueError(f"an annotation of {name} cannot be read: {error}.") from None
    if not arguments or len(arguments) > MOST_PARAMETERS + 1:
        raise ValueError(f"{name} must take the state, then at most {MOST_PARAMETERS} parameters.")
    if remembered := getattr(function, "remembered", {}):
        if [argument.name for argument in arguments[1:2]] != ["memory"]:
            raise ValueError(f"{name} remembers, so its second argument must be `memory`.")
        del arguments[1]
    fields: dict[str, Any] = {argument.name: _field(name, argument) for argument in arguments[1:]}
    summary = (inspect.getdoc(function) or "The user's rule.").partition("\n")[0]
    schema: type[Rule] = create_model(
        name, __base__=Rule, rule=(str, Field(description=summary)), **fields
    )
    schema.kind = kind
    schema.function = function
    schema.remembered = remembered
    return schema


def _field(rule: str, argument: inspect.Parameter) -> tuple[Any, Any]:
    if argument.kind is not argument.POSITIONAL_OR_KEYWORD:
        raise ValueError(f"{rule} must list its parameters plainly, with no * or /.")
    if argument.name in ("rule", "kind", "function", "path") or hasattr(Rule, argument.name):
        raise ValueError(f"{rule} cannot have a parameter called '{argument.name}'. Rename it.")
    annotation = argument.annotation
    if annotation is argument.empty:
        annotation = bool if isinstance(argument.default, bool) else float
    base, *notes = get_args(annotation) if get_origin(annotation) is Annotated else (annotation,)
    if base not in (float, int, bool) or argument.name.startswith("_"):
        raise ValueError(
            f"{rule}'s parameter '{argument.name}' must be a float, an int or a bool, "
            "and not start with an underscore."
        )
    description = next((note for note in notes if isinstance(note, str)), None)
    default = ... if argument.default is argument.empty else argument.default
    return annotation, Field(default, description=description)
