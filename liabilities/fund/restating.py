"""What a valuation's curve does to the price of the bonds that are held one by one."""

from collections.abc import Mapping

import numpy as np

from liabilities.fund.holdings import Promised
from modeloffice.compiled import Floats
from modeloffice.contracts.economy import CREDIT_CYCLE
from modeloffice.curves.credit import CreditTables
from modeloffice.curves.rows import CurveRows


def multiple(
    promised: Promised,
    credit: CreditTables | None,
    curves: tuple[CurveRows, CurveRows],
    series: Mapping[str, Floats],
    year: int,
) -> Floats:
    """Return their value on the second curve over that on the first, at their opening ratings."""
    *corporate, government = promised.payments[:, year + 1 :]
    before, after = curves[0].factors[: len(government), year], curves[1].factors[:, 0]
    due = government[:, None] * np.ones(before.shape[1])
    for rating, payments in enumerate(corporate):
        if credit and payments.any():
            cycle = np.log(series[CREDIT_CYCLE][year, : due.shape[1]])
            due += payments[:, None] * credit.multiples(rating, cycle, len(payments))
    terms = np.arange(1.0, len(due) + 1)[:, None]
    old, new = ((due * np.exp(-terms * one[: len(due)])).sum(axis=0) for one in (before, after))
    found: Floats = np.divide(new, old, out=np.ones(len(old)), where=old > 0)
    return found
