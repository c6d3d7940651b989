"""A scenario's yearly accounts as tables."""

import pandas as pd

from modeloffice.contracts import Statement
from modeloffice.report.document import Column, Table, share_decimals


def statement_table(statement: Statement, accounts: pd.DataFrame) -> Table:
    lines = [Column(line.label, accounts[line.name], line.unit) for line in statement.lines]
    share_decimals(lines)
    return Table(statement.title, [Column("Year", accounts.index, "count"), *lines])
