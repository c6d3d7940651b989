"""The tests of a set of scenarios, with their verdicts."""

from collections.abc import Callable, Iterator

import pandas as pd
from matplotlib.figure import Figure

from modeloffice.report.document import Chart, Column, Table, Unit
from modeloffice.report.drawing import ACCENT, ALERT, INK, mark_years, panels
from modeloffice.results import scenario_tests as tests

_MOST_PANELS = 12
# Title, then the headings of the subject, the year, the value and what is expected; unit; note.
_TABLES: dict[str, tuple[str, tuple[str, str, str, str], Unit, str]] = {
    tests.DRIFT: (
        "Drift",
        ("Asset", "Years", "Deflated return a year", "Should be"),
        "rate",
        "The mean over all years of an asset's return after deflating.",
    ),
    tests.MARTINGALE: (
        "Martingale tests",
        ("Asset", "Year", "Mean deflated value", "Should be"),
        "ratio",
        "1 is invested today. zero_10 is the bond that has 10 years left to run in that year.",
    ),
    tests.CURVE: (
        "The opening curve recovered",
        ("", "Term", "From the mean deflator", "Opening spot rate"),
        "rate",
        "",
    ),
    tests.VOLATILITY: (
        "Implied volatilities",
        ("Option", "Expiry", "From the scenarios", "Should be"),
        "rate",
        "Options are struck at the forward. Puts have Black's volatility, and swaptions the normal "
        "one. A file's targets go under [economy.quoted].",
    ),
    tests.ACADEMY: (
        "The American Academy's calibration points",
        ("Percentile", "Years", "Growth of 1 in equities", "The Academy's point"),
        "ratio",
        "Low percentiles should be below their points, and high ones above. A point inside the 95% "
        "interval is unclear. The points were set in 2005 for US equities (C-3 Phase II).",
    ),
}


def verdicts(rows: pd.DataFrame) -> Iterator[str]:
    priced, academy = (rows[(rows["test"] == tests.ACADEMY) == one] for one in (False, True))
    passed, failed, few = (
        int((priced["verdict"] == one).sum()) for one in (tests.PASS, tests.FAIL, tests.TOO_FEW)
    )
    if passed or failed:
        said = f"fail {failed} of" if failed else "pass all"
        yield f"The scenarios {said} {passed + failed} tests of prices." + (
            f" There are too few scenarios to judge {few} more." * bool(few)
        )
        if failed:
            names = priced[priced["verdict"] == tests.FAIL]["subject"].unique()
            yield f"The failures are in: {', '.join(names)}."
    elif few:
        yield "There are too few scenarios to test their prices."
    if len(academy):
        counts = academy["verdict"].value_counts()
        yield (
            f"Equities meet {counts.get(tests.PASS, 0)} of the American Academy's {len(academy)} "
            f"calibration points and miss {counts.get(tests.FAIL, 0)}."
        )


def parts(rows: pd.DataFrame, sheet: Callable[[str], str]) -> Iterator[str | Table | Chart]:
    yield from verdicts(rows)
    if (rows["test"] == tests.MARTINGALE).any():
        note = (
            "The intervals of all the tests of prices hold together: a sound set is inside every "
            "one 19 times in 20. Crosses mark failures."
        )
        yield Chart("Mean deflated values", _chart(rows[rows["test"] == tests.MARTINGALE]), note)
    else:
        yield "Prices are not tested, as there is no deflator that is always above zero."
    for test, (title, headings, unit, note) in _TABLES.items():
        if len(own := rows[rows["test"] == test]):
            subject, year, value, expected = headings
            columns = [
                Column(subject, own["subject"]),
                Column(year, own["year"], "count"),
                Column(value, own["value"], unit, (own["low"], own["high"])),
                Column(expected, own["expected"], unit),
                Column("Verdict", own["verdict"]),
            ]
            columns[3].decimals = columns[2].decimals
            yield Table(title, columns[not subject :], note, sheet(test.title()))


def _chart(rows: pd.DataFrame) -> Figure:
    names = list(rows["subject"].unique())[:_MOST_PANELS]
    with panels(names, height=1.2, y_label="Mean value") as (figure, axes, _):
        for panel, name in zip(axes, names, strict=True):
            own = rows[rows["subject"] == name]
            judged, failed = (
                own[own["verdict"].isin(one)] for one in ([tests.PASS, tests.FAIL], [tests.FAIL])
            )
            panel.axhline(1, color=INK, linewidth=0.6)
            panel.vlines(judged["year"], judged["low"], judged["high"], color=ACCENT, alpha=0.5)
            panel.plot(judged["year"], judged["value"], ".", color=ACCENT)
            panel.plot(failed["year"], failed["value"], "x", color=ALERT)
            panel.ticklabel_format(axis="y", useOffset=False)
            mark_years(panel, 0, rows["year"].max() + 1)
    return figure
