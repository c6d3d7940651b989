"""A result's tables on disk: Parquet for paths, and CSV for the rest."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from modeloffice.errors import InputError

_TEXT_COLUMNS = {"variant", "reference", "test", "measure", "key", "description"}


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
        columns = list(pd.read_csv(path, nrows=0).columns)
        # A variant may be called "NA" or "007".
        text = [one for one in columns if one in _TEXT_COLUMNS or name == "assumptions"]
        return pd.read_csv(
            path,
            dtype=dict.fromkeys(text, str),
            keep_default_na=False,
            na_values={one: [""] for one in columns if one not in text},
            float_precision="round_trip",
        )
    except (OSError, ValueError) as error:
        raise InputError(
            f"{path}: is missing or damaged ({error}). Restore it, or run run.toml again."
        ) from None
