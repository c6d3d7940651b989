"""A result's assumptions: first those that the user set, and in an appendix the rest."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any

import pandas as pd

from modeloffice.report.document import Column, Section, Table

_SIDE_BY_SIDE = 6
_RATES = "Rates are fractions a year, so 0.05 is 5%."


def section(rows: pd.DataFrame, manifest: Mapping[str, Any]) -> Section:
    return Section("Assumptions", [*differing(rows), *chosen(rows, manifest.get("keys_given"))])


def appendix(rows: pd.DataFrame, manifest: Mapping[str, Any]) -> Iterator[Section]:
    if tables := list(others(rows, manifest.get("keys_given"))):
        yield Section("Appendix: the other assumptions", tables)


def chosen(rows: pd.DataFrame, keys: Collection[str] | None) -> Iterator[Table]:
    """An early result does not say which keys were set, and so lists them all."""
    shared = _shared(rows)
    if keys is None:
        yield _listing("Assumptions", shared, _RATES, "Assumptions")
    elif len(own := shared[shared["key"].isin(keys)]):
        yield _listing("Assumptions that the run file sets", own, _RATES, "Assumptions")


def others(rows: pd.DataFrame, keys: Collection[str] | None) -> Iterator[Table]:
    shared = _shared(rows)
    if keys is not None and len(own := shared[~shared["key"].isin(keys)]):
        note = f"Each is a default, or was worked out from the data. {_RATES}"
        yield _listing("Assumptions that the run file does not set", own, note, "Defaults")


def differing(rows: pd.DataFrame) -> Iterator[Table]:
    variants = list(rows["variant"].unique())
    rows = rows[~rows["key"].isin(_shared(rows)["key"])]
    if rows.empty:
        return
    meanings = rows.drop_duplicates("key").set_index("key")["description"]
    if len(variants) <= _SIDE_BY_SIDE:
        values = rows.pivot(index="key", columns="variant", values="value")
        values = values.reindex(index=meanings.index, columns=variants)
        columns = [Column("Key", meanings.index, "code")]
        columns += [_values(name, values[name].fillna("-")) for name in variants]
    else:
        columns = [Column("Variant", rows["variant"]), Column("Key", rows["key"], "code")]
        columns.append(_values("Value", rows["value"]))
    said = [f"{key}: {plain(text)}" for key, text in meanings.items() if text]
    note = " ".join(said) if len(said) <= _SIDE_BY_SIDE else ""
    yield Table("Where the variants differ", columns, note, "Variant assumptions")


def plain(description: str) -> str:
    """Descriptions are written for the manual too, where backticks mark a key."""
    return description.replace("`", "")


def _shared(rows: pd.DataFrame) -> pd.DataFrame:
    alike = rows.groupby(["key", "value"])["variant"].transform("size")
    return rows[alike == rows["variant"].nunique()].drop_duplicates("key")


def _listing(title: str, rows: pd.DataFrame, note: str, sheet: str) -> Table:
    meanings = Column("Meaning", map(plain, rows["description"]))
    columns = [Column("Key", rows["key"], "code"), _values("Value", rows["value"]), meanings]
    return Table(title, columns, note, sheet)


def _values(heading: str, values: Iterable[str]) -> Column:
    return Column(heading, map(readable, values), "code")


def readable(value: str) -> str:
    """Show 19200000.0 as 19,200,000, and no fraction to more than six figures."""
    if re.fullmatch(r"-?\d+\.0", value):
        return f"{float(value):,.0f}" if len(value) > 6 else value[:-2]
    return re.sub(r"(?<![\w.])\d{1,5}\.\d{7,}(?![\w.])", lambda m: f"{float(m[0]):.6g}", value)
