"""The inputs of losses that come one by one: a line's large losses, and catastrophes."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from liabilities.general import occurrences
from liabilities.general.treaties import ExcessOfLoss, Positive, Programme, check_layers
from modeloffice.contracts import Parameters, Share
from modeloffice.contracts.parameters import listed
from modeloffice.errors import KeyProblem, suggest
from modeloffice.readers.layouts import LossReading

Frequency = Annotated[float, Field(ge=0, le=500)]
Shape = Annotated[float, Field(ge=0.1, le=20)]

ONLY_PERIL = "catastrophes"
LARGE_LOSSES = "large losses"
_USUAL_SHAPE = 1.8
_OF_PARETO = ("frequency", "smallest", "largest", "shape")


def _pareto(keys: Any) -> occurrences.Pareto:
    if keys.largest <= keys.smallest:
        raise KeyProblem("largest", f"must be above smallest, {keys.smallest:g}. Raise it.")
    return occurrences.Pareto(*(getattr(keys, key) for key in _OF_PARETO))


def _layers(programme: Programme | None) -> tuple[ExcessOfLoss, ...]:
    return () if programme is None else tuple(listed(programme))


class LargeLosses(Parameters):
    """A Poisson number of losses, with sizes from a truncated Pareto distribution."""

    frequency: Frequency
    """Mean number a year."""
    smallest: Positive
    """The smallest size, in year 1's money."""
    largest: Positive
    """The largest size."""
    shape: Shape = _USUAL_SHAPE
    """Pareto's index. The smaller it is, the heavier the tail."""
    excess_of_loss: Programme | None = None
    """One layer, or a list of them."""

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        self.sources()
        check_layers(self.layers())
        if any(layer.perils for layer in self.layers()):
            raise KeyProblem("excess_of_loss", "only a catastrophe layer has perils. Remove them.")
        return self

    def layers(self) -> tuple[ExcessOfLoss, ...]:
        return _layers(self.excess_of_loss)

    def sources(self) -> Mapping[str, occurrences.Source]:
        return {LARGE_LOSSES: _pareto(self)}


class Peril(LossReading):
    """Events that strike several lines at once: from a table, or Poisson with Pareto sizes."""

    path: str | None = None
    """A catastrophe model's event loss table or period loss table, for year 1's exposure."""
    frequency: Frequency | None = None
    """Without a table, the mean number a year."""
    smallest: Positive | None = None
    """The smallest size, in year 1's money."""
    largest: Positive | None = None
    """The largest size."""
    shape: Shape | None = None
    """Pareto's index. The smaller it is, the heavier the tail."""
    shares: dict[str, Share] | None = None
    """The part of each event that falls on each line."""

    @model_validator(mode="before")
    @classmethod
    def _fill_in_shape(cls, table: Any) -> Any:
        is_pareto = isinstance(table, dict) and "frequency" in table and "path" not in table
        return {"shape": _USUAL_SHAPE} | table if is_pareto else table

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        self.source()
        return self

    @model_validator(mode="after")
    def _shares_are_whole(self) -> Self:
        if self.shares is not None and abs((total := math.fsum(self.shares.values())) - 1) > 1e-6:
            raise KeyProblem("shares", f"the shares sum to {total:.7g}, not 1. Correct them.")
        return self

    def _changed_keys(self, *keys: str) -> list[str]:
        return [key for key in keys if getattr(self, key) != Peril.model_fields[key].default]

    def source(self) -> occurrences.Source:
        if self.path is not None:
            for key in self._changed_keys(*_OF_PARETO):
                raise KeyProblem(key, "does not apply to a table's events. Remove it, or path.")
            reading = {key: getattr(self, key) for key in LossReading.model_fields}
            return occurrences.of_table(self.path, LossReading(**reading))
        for key in (key for key in _OF_PARETO if getattr(self, key) is None):
            raise KeyProblem(key, "is missing. Add it, or give the path of a loss table.")
        for key in self._changed_keys(*LossReading.model_fields):
            raise KeyProblem(key, "applies only to a table. Give its path.")
        return _pareto(self)


class Catastrophes(Peril):
    """One peril, or several under `perils`; and the programme that covers them together."""

    perils: dict[str, Peril] = {}  # noqa: RUF012 - pydantic copies a default
    """Independent perils, by name. One without its own `shares` takes those above."""
    excess_of_loss: Programme | None = None
    """One layer, or a list of them."""

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        for key in self._changed_keys(*Peril.model_fields) if self.perils else ():
            if key != "shares":
                raise KeyProblem(key, "belongs to one peril. Move it into a table under perils.")
        for name in self.sources():
            if not self.shares_of(name):
                raise KeyProblem(self.key_of(name, "shares"), "is missing. Add it.")
        check_layers(self.layers())
        for name in {name for one in self.layers() for name in one.perils or ()} - {*self.perils}:
            raise KeyProblem(
                "excess_of_loss", f"'{name}' is not under perils. {suggest(name, self.perils)}"
            )
        return self

    def each_peril(self) -> Mapping[str, Peril]:
        return dict(sorted(self.perils.items())) or {ONLY_PERIL: self}

    def key_of(self, peril: str, key: str) -> tuple[str, ...]:
        return ("perils", peril, key) if self.perils else (key,)

    def shares_of(self, peril: str) -> Mapping[str, float]:
        return self.each_peril()[peril].shares or self.shares or {}

    def layers(self) -> tuple[ExcessOfLoss, ...]:
        return _layers(self.excess_of_loss)

    def sources(self) -> Mapping[str, occurrences.Source]:
        return {name: one.source() for name, one in self.each_peril().items()}
