"""The waterfall from the modules to the SCR, and the fan of the solvency ratio."""

import textwrap
from collections.abc import Mapping

import pandas as pd
from matplotlib.figure import Figure

from modeloffice.report.document import Column
from modeloffice.report.drawing import ACCENT, ALERT, mark_unit, panels
from modeloffice.report.run_charts import FAN_LEGEND, by_year, cut_range, draw_fan

_CHARGE, _RELIEF = "#7fa9d1", "#009e73"
_SHORT = {
    "market": "Market",
    "default": "Default",
    "life": "Life",
    "health": "Health",
    "non_life": "Non-life",
    "intangibles": "Intangibles",
}


def waterfall(value: Mapping[str, float]) -> Figure:
    steps = {label: value[name] for name, label in _SHORT.items() if value[name]}
    steps["Diversification"] = value["bscr"] - sum(steps.values())
    steps |= {"Basic SCR": value["bscr"], "Operational": value["operational"]}
    steps["Absorbed by provisions"] = value["provisions_adjustment"]
    steps |= {"Absorbed by tax": value["tax_adjustment"], "SCR": value["scr"]}
    shown, level = Column("", steps.values(), "money").show, 0.0
    with panels([""], height=2.6, x_label="", y_label="Capital") as (figure, (panel,), _):
        for place, (label, amount) in enumerate(steps.items()):
            is_total = label.endswith("SCR")
            start = 0.0 if is_total else level
            colour, level = (
                ACCENT if is_total else _RELIEF if amount < 0 else _CHARGE,
                start + amount,
            )
            panel.bar(place, amount, 0.6, start, color=colour)
            top = place, max(start, level)
            panel.annotate(shown(amount), top, (0, 3), textcoords="offset points", ha="center")
        panel.set_xticks(
            range(len(steps)), [textwrap.fill(label, 12, break_long_words=False) for label in steps]
        )
        panel.use_sticky_edges = False
        panel.margins(y=0.1)
        panel.set_ylim(bottom=0)
        mark_unit(panel.yaxis, "money")
    return figure


def fan(rows: pd.DataFrame) -> Figure:
    groups = dict(list(rows.groupby("variant", sort=False)))
    titles, label = list(map(str, groups)), "Own funds over the SCR"
    legend, height = (*FAN_LEGEND, "The SCR is just covered"), 2.6 if len(groups) == 1 else 1.8
    with panels(titles, height=height, legend=legend, share_y=True, y_label=label) as drawn:
        figure, axes, keys = drawn
        for panel, own in zip(axes, groups.values(), strict=True):
            keys[:] = draw_fan(panel, by_year(own), "rate")
            keys.append(panel.axhline(1, color=ALERT, linewidth=0.9, linestyle="--"))
        if limits := cut_range(rows, 1):
            axes[0].set_ylim(limits)
    return figure
