"""Columns that the reports of studies share."""

import pandas as pd

from modeloffice.report.document import Column, Unit


def estimate(heading: str, rows: pd.DataFrame, name: str, unit: Unit) -> Column:
    """Show a figure with its interval: NAME_low and NAME_high, or else low and high."""
    prefix = f"{name}_" if f"{name}_low" in rows else ""
    return Column(heading, rows[name], unit, (rows[f"{prefix}low"], rows[f"{prefix}high"]))


def variant(rows: pd.DataFrame) -> list[Column]:
    """Name the variants, unless there is only the one that a file without any has."""
    return [] if set(rows["variant"]) == {"base"} else [Column("Variant", rows["variant"])]
