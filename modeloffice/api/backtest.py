"""The back-test of a triangle's reserving methods."""

import logging
from itertools import product
from pathlib import Path
from typing import Any, get_args

import pandas as pd

from modeloffice.errors import InputError, suggest
from modeloffice.readers import triangle
from modeloffice.readers.given_tables import as_path
from modeloffice.readers.layouts import TriangleFile
from modeloffice.readers.tidy import described
from modeloffice.reserving.backtest import outcome
from modeloffice.reserving.methods import Method


def backtest(
    path: str | Path | pd.DataFrame,
    /,
    hold_out: int = 2,
    *,
    method: str | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Forecast a triangle's last diagonal from the rest, then its last two, and so on.

    By default both methods are tried. The options are the keys that go beside a triangle's `path`.
    """
    known = get_args(Method)
    if method is not None and method not in known:
        raise InputError(f"--method: there is no method '{method}'. {suggest(method, known)}")
    if not 1 <= hold_out <= 100:
        raise InputError(f"--hold-out: must be from 1 to 100, not {hold_out}.")
    file = described(TriangleFile, "a back-test", as_path(path, "triangle"), options)
    if file.basis != "paid":
        raise InputError("basis: the back-test is of paid amounts. Remove it.")
    cells = triangle.read(file)
    rows, problems = [], []
    for one, count in product((one for one in known if method in (None, one)), range(hold_out)):
        try:
            found = outcome(cells, count + 1, one, f"{file.path}, with {count + 1} held out")
            rows.append({"method": one, "held_out": count + 1} | found._asdict())
        except InputError as problem:
            problems.append(problem)
    if not rows:
        raise problems[0]
    for left_out in problems:
        logging.getLogger("modeloffice").warning("%s That row is left out.", left_out)
    return pd.DataFrame(rows)
