"""How far a proxy is from full revaluations, for every report that rests on one."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from modeloffice.report.document import Chart, Column, Section, Table
from modeloffice.results.notation import Notation

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FIGURES = {"own_funds": "Own funds", "scr": "SCR"}
_TAIL_STATES = 4
Checks = Sequence[Mapping[str, Any]]


def _name(check: Mapping[str, Any]) -> str:
    return ": ".join(one for one in (check["variant"], check["case"]) if one and one != "base")


def warnings(manifest: Mapping[str, Any]) -> Iterator[str]:
    checks = manifest.get("proxy_checks", ()) if manifest["kind"] != "solvency" else ()
    yield from dict.fromkeys(said for one in checks for said in one["on_today"])
    unfit: dict[str, list[str]] = {}
    for one in (one for one in manifest.get("proxy_checks", ()) if not one["is_fit"]):
        unfit.setdefault(_name(one), []).append(Notation.of(manifest).year(one["year"]))
    for name, years in unfit.items():
        yield (
            f"The proxy{name and f' of {name}'} is not fit for use in {' and '.join(years)}, so do "
            "not rely on own funds, the SCR, their tests or any rule that reads them. Raise "
            "solvency.fit_scenarios, or look fewer years ahead."
        )


def table(checks: Checks) -> Table:
    def share(figure: str, key: str) -> list[float]:
        return [round(one[figure][key] / (one["opening_scr"] or math.nan), 3) for one in checks]

    names = list(map(_name, checks))
    columns = [Column("Case", [name or "base" for name in names])] if any(names) else []
    columns.append(Column("Year", [one["year"] for one in checks], "year"))
    for figure, label in _FIGURES.items():
        columns += [
            Column(f"{label}: error", share(figure, "error"), "rate"),
            Column("Worst in the tail", share(figure, "tail_error"), "rate"),
            Column("Noise of the check", share(figure, "revaluation_error"), "rate"),
        ]
    columns.append(Column("Fit for use", ["Yes" if one["is_fit"] else "No" for one in checks]))
    note = (
        f"The error is the root mean square of the proxy less a full revaluation, over "
        f"{len(checks[0]['percentiles'])} states. It includes the revaluations' own sampling "
        "error, which is shown as noise. The tail is the four states at the ratio's 0.1st to 2.5th "
        "percentiles. A proxy is fit for use if, apart from that noise, its error is within 5% for "
        "own funds and 10% for the SCR, of today's SCR or of that year's median if it is larger."
    )
    return Table("Error of the proxy, as a part of today's SCR", columns, note, "Proxy errors")


def section(manifest: Mapping[str, Any]) -> Iterator[Section]:
    if checks := manifest.get("proxy_checks"):
        lead = (
            "After today, own funds and the SCR come from a proxy: polynomials in the company's "
            "state, fitted by least-squares Monte Carlo. It is checked against full revaluations "
            "of states that were not used to fit it."
        )
        first = [one for one in checks if _name(one) == _name(checks[0])]
        title = "The proxy against full revaluations" + (_name(first[0]) and f": {_name(first[0])}")
        chart = Chart(title, _scatter(first, Notation.of(manifest)), "Rings mark the tail.")
        yield Section("The proxy", [lead, *warnings(manifest), table(checks), chart])


def _scatter(checks: Checks, notation: Notation) -> "Figure":
    from modeloffice.report.drawing import QUIET, line_style, mark_unit, panels

    legend = [notation.year(one["year"]).capitalize() for one in checks]
    labels: Any = {"x_label": "By full revaluation", "y_label": "By the proxy"}
    with panels(list(_FIGURES.values()), height=2.6, legend=legend, **labels) as drawn:
        figure, axes, keys = drawn
        for panel, name in zip(axes, _FIGURES, strict=True):
            keys.clear()
            for place, one in enumerate(checks):
                colour, points = line_style(place)["color"], (one[name]["full"], one[name]["proxy"])
                keys += panel.plot(*points, "o", color=colour, markersize=3)
                tail = (values[:_TAIL_STATES] for values in points)
                panel.plot(*tail, "o", color=colour, markersize=7, markerfacecolor="none")
            panel.axline((checks[0][name]["full"][0],) * 2, slope=1, color=QUIET, linewidth=0.8)
            mark_unit(panel.xaxis, "money")
            mark_unit(panel.yaxis, "money")
    return figure
