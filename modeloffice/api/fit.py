"""Fits a model to data, and writes it with its report."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from modeloffice.errors import InputError, suggest
from modeloffice.fitting import hull_white, lee_carter
from modeloffice.fitting.economy_fit import (
    FITTERS,
    History,
    autocorrelations,
    fit_economy,
)
from modeloffice.fitting.fitted_model import FittedModel
from modeloffice.results.folder import new_file

_OF_ONE_FILE = {"hull-white": hull_white.fit, "lee-carter": lee_carter.fit}


class Fit(FittedModel):
    """Get one from `fit`."""

    def save(self, out: str | Path) -> Path:
        """Write the table, and beside it a report, whose path is returned."""
        from modeloffice.report import fit_report, page

        if Path(out).suffix.lower() != ".toml":
            raise InputError(f"{out}: the name must end in .toml. Rename it.")
        report = Path(out).with_suffix(".html")
        with new_file(Path(out)) as table, new_file(report) as draft:
            table.write_text(self.toml(Path(out).parent), "utf-8")
            if self.model in _OF_ONE_FILE:
                document = fit_report.of_one_file(self)
            else:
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
    day_first, per_cent, sheet, decimal, rows and codes. hull-white is fitted to one file of
    swaptions and takes `curve`; lee-carter to one of deaths, and takes ages, link and least_cells.
    """
    if model not in _OF_ONE_FILE:
        if model not in FITTERS:
            raise InputError(
                f"'{model}' cannot be fitted. {suggest(model, [*FITTERS, *_OF_ONE_FILE])}"
            )
        return Fit(**vars(fit_economy(model, history, first, last, hold, countries, reading)))
    files = history.get("") if isinstance(history, Mapping) and len(history) == 1 else history
    file = files[0] if isinstance(files, list | tuple) and len(files) == 1 else files
    if countries or not isinstance(file, str | Path):
        raise InputError(f"{model} is fitted to one file, with no countries. Name just that.")
    given = {"first": first, "last": last, "hold": dict(hold) if hold else None, **reading}
    options = {name: one for name, one in given.items() if one is not None}
    return Fit(**vars(_OF_ONE_FILE[model](Path(file), options)))
