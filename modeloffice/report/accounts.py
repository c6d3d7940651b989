"""A scenario's yearly accounts as tables."""

import pandas as pd

from modeloffice.contracts import Statement
from modeloffice.report import units
from modeloffice.report.document import Column, Table, share_decimals
from modeloffice.results.notation import Notation


def statement_table(statement: Statement, accounts: pd.DataFrame, notation: Notation) -> Table:
    lines = [Column(line.label, accounts[line.name], line.unit) for line in statement.lines]
    share_decimals(lines)
    table = Table(statement.title, [Column("Year", accounts.index, "year"), *lines])
    return units.on_table(table, notation)
