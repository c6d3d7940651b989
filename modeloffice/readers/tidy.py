"""A user's file as it is understood."""

from dataclasses import fields
from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import ValidationError

from modeloffice.errors import InputError, suggest
from modeloffice.readers import extract, history, mortality, policies, triangle
from modeloffice.readers.layouts import ExtractFile, PolicyFile, TriangleFile

_OPTIONS = {
    "history": {one.name for one in fields(history.Options)},
    "mortality": {"columns", "sheet", "decimal"},
    "triangle": set(TriangleFile.model_fields),
    "policies": set(PolicyFile.model_fields),
    "extract": set(ExtractFile.model_fields),
}


def read(kind: str, path: str | Path, /, **options: Any) -> pd.DataFrame:
    """Read one of the kinds of file. Guesses go to the `modeloffice` logger."""
    if kind not in _OPTIONS:
        raise InputError(f"'{kind}' is not a kind of file. {suggest(kind, _OPTIONS)}")
    for name in set(options) - _OPTIONS[kind]:
        raise InputError(f"--{name.replace('_', '-')}: does not apply to {kind}. Remove it.")
    if kind == "history":
        tables = history.read([Path(path)], history.Options(**options))
        return (
            tables[""].reset_index()
            if "" in tables
            else pd.concat(tables, names=["country"]).reset_index()
        )
    if kind == "mortality":
        return mortality.read(
            Path(path), next(iter(options.pop("columns", {}).values()), None), **options
        )
    try:
        if kind == "triangle":
            return triangle.read(TriangleFile(path=str(path), **options))[
                ["origin", "lag", "value"]
            ]
        if kind == "extract":
            return extract.read(ExtractFile(path=str(path), **options))
        return policies.read(PolicyFile(path=str(path), **options))
    except ValidationError as error:
        problem = error.errors()[0]
        raise InputError(
            f"{path}: {problem['loc'][0]}: {problem['msg'].removeprefix('Value error, ')}"
        ) from None
