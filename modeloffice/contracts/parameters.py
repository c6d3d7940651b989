"""Frozen, validated assumptions, and the kinds of number that they hold."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    TypeAdapter,
    WrapValidator,
    model_validator,
)

from modeloffice.errors import UnknownKey


class Parameters(BaseModel):
    """A table of a run file. The docstring under each field is its description for users."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        strict=True,
        allow_inf_nan=False,
        validate_default=True,
        use_attribute_docstrings=True,
        defer_build=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _known_keys_only(cls, table: Any) -> Any:
        if not isinstance(table, dict):
            return table
        for key in table:
            if key not in cls.model_fields:
                raise UnknownKey(key, cls.model_fields)
        return {key: _frozen(value) for key, value in table.items()}

    def changed(self, **keys: Any) -> Self:
        """Return a validated copy, with these keys replaced whole."""
        return self.model_validate(self.model_dump(exclude_none=True) | keys)


@dataclass(frozen=True)
class StandIn:
    """An input that the user did not give, that was taken from elsewhere, and that matters.

    One whose key the run file does give is not shown, so a model need not know which those are.
    """

    key: str
    """Dotted, from inside the model's table."""
    value: str
    effect: str


@dataclass(frozen=True)
class Disclosure:
    """A table about the inputs that a reader must see, such as a reconciliation."""

    title: str
    columns: Mapping[str, list[Any]]
    note: str = ""
    in_opening: bool = False
    """Whether it stands with the opening balance sheet, in the terminal too."""
    money: tuple[str, ...] = ()
    """The columns that are amounts of money."""
    rates: tuple[str, ...] = ()
    """Those that are rates."""
    curves: tuple[str, ...] = ()
    """Those of money that a report draws against the first column, on a scale of its logarithm."""


def _frozen(value: Any) -> Any:
    return tuple(_frozen(item) for item in value) if isinstance(value, list) else value


def listed(given: Any) -> Any:
    """Accept one value where a list is wanted."""
    return tuple(given) if isinstance(given, tuple | list) else (given,)


def either(plain: Any, other: Any, is_other: type) -> WrapValidator:
    """Check a key that takes two forms as the one that it is written in, for a clear message."""

    @cache
    def adapter(is_second: bool) -> TypeAdapter[Any]:
        return TypeAdapter(other if is_second else plain)

    def checked(given: Any, _: Any) -> Any:
        return adapter(isinstance(given, is_other)).validate_python(given, strict=True)

    return WrapValidator(checked)


def _whole(value: Any) -> Any:
    """Accept 1e6, which TOML reads as a float, where a whole number is wanted."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _stationary(coefficient: float) -> float:
    if abs(coefficient) >= 1:
        raise ValueError(
            f"{coefficient:g} makes the autoregression explosive: it would never return to its "
            "mean. Choose a value between -1 and 1."
        )
    return coefficient


Rate = Annotated[float, Field(gt=-1, lt=1)]
"""A fraction a year."""
Share = Annotated[float, Field(ge=0, le=1)]
"""A part of a whole."""
BelowOne = Annotated[float, Field(ge=0, lt=1)]
"""A part of a whole that cannot be all of it, such as a rate of tax or of lapse."""
Deviation = Annotated[float, Field(ge=0, lt=1)]
"""The standard deviation of a rate or of a logarithm."""
Ratio = Annotated[float, Field(ge=0, le=20)]
"""A multiple, such as assets to liabilities. The limit catches 125 written for 1.25."""
Amount = Annotated[float, Field(ge=-1e18, le=1e18)]
"""Money, in any one unit."""
Count = Annotated[int, Field(ge=0), BeforeValidator(_whole)]
"""A whole number."""
Autoregression = Annotated[float, AfterValidator(_stationary)]
"""The coefficient of a stationary first-order autoregression."""
