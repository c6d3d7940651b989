"""Fits an economy to history, and writes it with its report."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from modeloffice.errors import InputError
from modeloffice.fitting.economy_fit import FittedEconomy, History, autocorrelations, fit_economy
from modeloffice.results.folder import new_file


class Fit(FittedEconomy):
    """Get one from `fit`."""

    def save(self, out: str | Path) -> Path:
        """Write the table, and beside it a report, whose path is returned."""
        from modeloffice.report import fit_report, page

        if Path(out).suffix.lower() != ".toml":
            raise InputError(f"{out}: the name must end in .toml. Rename it.")
        report = Path(out).with_suffix(".html")
        with new_file(Path(out)) as table, new_file(report) as draft:
            table.write_text(self.toml(), "utf-8")
            document = fit_report.document(self, autocorrelations(self.residuals))
            draft.write_text(page.render(document), "utf-8")
        return report


def fit(
    model: str,
    history: History,
    *,
    first: int | None = None,
    last: int | None = None,
    hold: Mapping[str, float] | None = None,
    countries: Sequence[str] = (),
    **reading: Any,
) -> Fit:
    """Fit a model to files, to files by country, or to a table by year like that of `read`.

    `countries` picks from a file of several, home first. `reading` takes columns, month,
    day_first, per_cent, sheet, decimal, rows and codes.
    """
    return Fit(**vars(fit_economy(model, history, first, last, hold, countries, reading)))
