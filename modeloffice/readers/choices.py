"""How any table is to be read: its sheet, its decimal mark, the rows wanted and its codes."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field

from modeloffice.contracts.parameters import listed

Sheet = Annotated[str | None, Field(description="Its sheet, if it is in a workbook with several.")]
Mark = Annotated[
    Literal[".", ","] | None,
    Field(description="Its decimal mark, if the file leaves that in doubt."),
]
Rows = Annotated[
    dict[str, Annotated[tuple[str | int, ...], BeforeValidator(listed)]] | None,
    Field(description='The rows to read, by heading and value, as in `rows.sex = "F"`.'),
]
Codes = Annotated[
    dict[str, dict[str, str | int]] | None,
    Field(description='What the codes under a heading stand for, as in `codes.sex.0 = "M"`.'),
]


@dataclass(frozen=True)
class Choices:
    sheet: str | None = None
    decimal: Literal[".", ","] | None = None
    rows: tuple[tuple[str, tuple[str, ...]], ...] = ()
    """Each heading, and the values wanted under it. `table` picks one of several in a file."""
    codes: tuple[tuple[str, tuple[tuple[str, str], ...]], ...] = ()

    @classmethod
    def of(cls, options: Any) -> Self:
        """Take them from anything that has these four attributes, as a run file writes them."""
        rows: Mapping[str, Any] = options.rows or {}
        codes: Mapping[str, Mapping[Any, Any]] = options.codes or {}
        return cls(
            options.sheet,
            options.decimal,
            tuple((name, tuple(map(str, listed(wanted)))) for name, wanted in rows.items()),
            tuple(
                (name, tuple((str(code), str(meaning)) for code, meaning in own.items()))
                for name, own in codes.items()
            ),
        )


def how_to_choose(heading: str, values: list[str]) -> str:
    values = [one for one in values if one] or [""]
    shown = values if len(values) <= 12 else [*values[:6], "...", *values[-3:]]
    key = heading if heading.replace("_", "").isalnum() and heading.isascii() else f'"{heading}"'
    flag = f"{heading}={values[-1]}"
    flag = flag if flag.replace("=", "").replace("_", "").isalnum() else f'"{flag}"'
    return (
        f"Its {heading} is one of {', '.join(shown)}. Choose one, as in --rows {flag} or "
        f'rows.{key} = "{values[-1]}".'
    )
