"""The files of the American Academy of Actuaries' generator, known by the ends of their names."""

import logging
from pathlib import Path

from modeloffice.errors import KeyProblem

_FUNDS = {
    "us": "equity_return",
    "int": "international_equity_return",
    "small": "small_equity_return",
    "aggr": "aggressive_equity_return",
    "money": "cash_return",
    "intgov": "intermediate_bond_return",
    "ltcorp": "bond_return",
    "fixed": "fixed_income_return",
    "balanced": "balanced_return",
}
_YIELDS = {"ust_1y": "short_rate", "ust_5y": "intermediate_yield", "ust_20y": "long_yield"}


def files_in(folder: Path) -> dict[str, dict[str, str]]:
    """Return the `files` table for a folder."""
    found: dict[str, dict[str, str]] = {}
    left = []
    for path in sorted(path for path in folder.iterdir() if path.suffix.lower() == ".csv"):
        stem = f"_{path.stem.casefold().replace('-', '_')}"
        series = next(
            (s for end, s in (_FUNDS | _YIELDS).items() if stem.endswith(f"_{end}")), None
        )
        if series is None:
            left.append(path.name)
        elif series in found:
            raise KeyProblem(
                "path", f"holds two files for {series}. Name the one to use under [economy.files]."
            )
        else:
            found[series] = {"path": str(path)}
    if not found:
        raise KeyProblem(
            "path",
            "is a folder with none of the Academy's files, such as US.csv or UST_20y.csv. "
            "Name a file, or list a file for each series under [economy.files].",
        )
    if left:
        logging.getLogger("modeloffice").warning(
            "%s: these files are not read: %s. To use one, name it under [economy.files].",
            *(folder, ", ".join(left)),
        )
    return found
