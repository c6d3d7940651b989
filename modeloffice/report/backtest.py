"""The table of a back-test."""

import pandas as pd

from modeloffice.report.document import Column, Table, share_decimals

ADVICE = (
    "Each row fits the triangle as it stood so many years ago, and forecasts what was paid since "
    "on the origins and lags that it then had. The range is the forecast's 5% to 95%, so about one "
    "outcome in ten should fall outside. The rows overlap, and are not separate trials."
)


def table(rows: pd.DataFrame) -> Table:
    is_inside = rows["actual"].between(rows["low"], rows["high"])
    columns = [
        Column("Method", rows["method"]),
        Column("Years held out", rows["held_out"], "count"),
        Column("Forecast", rows["expected"], "money", (rows["low"], rows["high"])),
        Column("Paid", rows["actual"], "money"),
        Column("Percentile", rows["percentile"], "rate"),
        Column("In range", ["yes" if one else "no" for one in is_inside]),
    ]
    share_decimals(columns)
    return Table("Payments forecast and made", columns, ADVICE)
