"""A user's file as it is understood."""

from collections.abc import Callable, Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd
from pydantic import ValidationError

from modeloffice.contracts import Parameters
from modeloffice.errors import InputError, about_per_cent, suggest
from modeloffice.readers import (
    curve,
    deaths,
    extract,
    history,
    holdings,
    improvement,
    loss_tables,
    mortality,
    policies,
    swaptions,
    triangle,
)
from modeloffice.readers.given_tables import as_path
from modeloffice.readers.layouts import (
    CurveFile,
    DeathsFile,
    ExtractFile,
    HoldingsFile,
    LossFile,
    MortalityFile,
    PolicyFile,
    ScaleFile,
    SwaptionFile,
    TriangleFile,
)

Layout = TypeVar("Layout", bound=Parameters)

_READERS: dict[str, tuple[type[Parameters], Callable[[Any], pd.DataFrame]]] = {
    "curve": (CurveFile, curve.as_table),
    "holdings": (HoldingsFile, lambda file: holdings.read(file).drop(columns="row")),
    "swaptions": (SwaptionFile, swaptions.read),
    "deaths": (DeathsFile, deaths.read),
    "mortality": (MortalityFile, mortality.read),
    "improvement": (ScaleFile, improvement.read),
    "triangle": (TriangleFile, lambda file: triangle.read(file).drop(columns="premium")),
    "catastrophes": (LossFile, loss_tables.as_table),
    "policies": (PolicyFile, policies.read),
    "extract": (ExtractFile, extract.read),
}


def read(kind: str, path: str | Path | pd.DataFrame, /, **options: Any) -> pd.DataFrame:
    """Read one of the kinds of file, or a DataFrame. Guesses go to the `modeloffice` logger.

    The options are the keys that go beside `path` in a run file. History takes columns, month,
    day_first, sheet, decimal, rows, codes, and per_cent as in {"long_yield": True}.
    """
    file = Path(as_path(path, kind))
    if kind == "history":
        _check_apply(kind, options, {one.name for one in fields(history.Options)})
        tables = history.read([file], history.Options(**options))
        table = tables[""] if "" in tables else pd.concat(tables, names=["country"])
        return table.reset_index()
    if kind not in _READERS:
        raise InputError(f"'{kind}' is not a kind of file. {suggest(kind, ['history', *_READERS])}")
    layout, reader = _READERS[kind]
    return reader(described(layout, kind, file, options))


def described(
    layout: type[Layout], kind: str, path: str | Path, given: Mapping[str, Any]
) -> Layout:
    """Turn a command's options into the table by which a run file would describe the file."""
    options = dict(given)
    if "column" in layout.model_fields and "columns" in options:
        options["column"] = next(iter(options.pop("columns").values()), None)
    if isinstance(units := options.get("per_cent"), dict) and "per_cent" in layout.model_fields:
        options["per_cent"] = next(iter(units.values()))
    if options.get("codes"):
        codes = options["codes"].items()
        options["codes"] = {name: {str(k): v for k, v in own.items()} for name, own in codes}
    _check_apply(kind, options, set(layout.model_fields))
    try:
        return layout.model_validate({"path": str(path), **options})
    except ValidationError as error:
        problem = error.errors()[0]
        key = problem["loc"] or problem["ctx"]["error"].key
        bound = problem.get("ctx", {}).get("lt")
        hint = f".{about_per_cent(problem['input'], bound)}" if bound else ""
        raise InputError(
            f"{path}: {key[0]}: {problem['msg'].removeprefix('Value error, ')}{hint}"
        ) from None


def _check_apply(kind: str, options: dict[str, Any], known: set[str]) -> None:
    for name in set(options) - known:
        raise InputError(f"--{name.replace('_', '-')}: does not apply to {kind}. Remove it.")
