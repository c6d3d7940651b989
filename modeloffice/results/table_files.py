"""A result's tables on disk: Parquet for paths, and CSV for the rest."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd
import pyarrow as pa
from pyarrow import csv

from modeloffice.errors import InputError

_TEXT_COLUMNS = {
    "variant",
    "reference",
    "test",
    "measure",
    "key",
    "description",
    "asset",
    "mix",
    "case",
    "setting",
    "line",
    "item",
    "policy",
    "product",
}


def file_name(table: str) -> str:
    return f"{table}.parquet" if table.endswith("paths") else f"{table}.csv"


def write_tables(tables: Mapping[str, pd.DataFrame], folder: Path) -> None:
    for name, table in tables.items():
        path = folder / file_name(name)
        if path.suffix == ".parquet":
            # Simulated figures neither repeat nor compress, and trying takes most of the time.
            labels = ["variant", "scenario", "year"]
            table.to_parquet(path, index=False, use_dictionary=labels, write_statistics=labels)
        else:
            table.to_csv(path, index=False, lineterminator="\n")


def read_table(folder: Path, name: str) -> pd.DataFrame:
    path = folder / file_name(name)
    try:
        if path.suffix == ".parquet":
            return pd.read_parquet(path)
        # Arrow reads every digit back. Text is named, since a variant may be called "007".
        text = _TEXT_COLUMNS | ({"value"} if name == "assumptions" else set())
        table = csv.read_csv(
            path,
            parse_options=csv.ParseOptions(newlines_in_values=True),
            convert_options=csv.ConvertOptions(column_types=dict.fromkeys(text, pa.string())),
        )
        empty = {field.name: float for field in table.schema if field.type == pa.null()}
        frame: pd.DataFrame = table.to_pandas().astype(empty)
        return frame
    except (OSError, ValueError) as error:
        raise InputError(
            f"{path}: is missing or damaged ({error}). Restore it, or run run.toml again."
        ) from None
