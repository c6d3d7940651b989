"""The look that all charts share. Margins are set by hand: a layout engine draws twice."""

import io
import math
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path
from matplotlib.ticker import Formatter, MaxNLocator

from modeloffice.results.notation import Notation

INK, QUIET, ACCENT, ALERT = "#1c2733", "#5a6673", "#1f4e79", "#b3261e"
# Okabe and Ito's colours, which colour-blind readers can tell apart; dashes help in print.
_COLOURS = ("#1f4e79", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
_DASHES = ("-", "--", "-.", ":")
_WIDTH = 8.6
_LEGEND_ROW = 0.2
# The inches that a legend's entry takes besides its text.
_LEGEND_HANDLE = 0.6

_STYLE: Any = {
    "font.size": 8.5,
    "font.family": "sans-serif",
    "font.sans-serif": ["DejaVu Sans", "Segoe UI", "Helvetica", "Arial"],
    "text.color": INK,
    "text.parse_math": False,
    "text.usetex": False,
    "axes.edgecolor": "#9aa4af",
    "axes.labelcolor": QUIET,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.spines.left": False,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.axisbelow": True,
    "axes.titlesize": 9,
    "axes.titley": 1.0,
    "axes.titlelocation": "left",
    "grid.color": "#e3e7eb",
    "xtick.color": QUIET,
    "ytick.color": QUIET,
    "ytick.left": False,
    "legend.frameon": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "modeloffice",
}


class ChartFigure(Figure):
    """A figure that a notebook can show without pyplot."""

    def _repr_svg_(self) -> str:
        return as_svg(self).decode()


@contextmanager
def panels(
    titles: Sequence[str],
    *,
    across: int = 3,
    height: float = 2.0,
    legend: Sequence[str] = (),
    share_y: bool = False,
    left: float = 0.9,
    x_label: str = "Year",
    y_label: str | Sequence[str] = "",
) -> Iterator[tuple[Figure, list[Axes], list[Any]]]:
    """Yield a figure, its panels, and a list to fill with a handle for each `legend` entry.

    One `y_label` serves each row of panels, and a list gives each panel its own.
    """
    titles = [""] if list(titles) == ["base"] else titles
    columns = 2 if len(titles) == 4 and across == 3 else min(len(titles), across)
    rows = math.ceil(len(titles) / columns)
    # There must be room between two panels for the calendar years at their ends.
    gap = 0.42 if share_y else 0.75 if isinstance(y_label, str) else 1.0
    width = (_WIDTH - left - 0.2 - (columns - 1) * gap) / columns
    legend = [_fitted(label, _WIDTH - _LEGEND_HANDLE, "font.size") for label in legend]
    legend_columns = _legend_columns(legend)
    lines = math.ceil(len(legend) / legend_columns) + sum(label.count("\n") for label in legend)
    below = 0.45 + _LEGEND_ROW * lines + 0.1 * bool(legend)
    wrapped = [_fitted(title, width + 0.15, "axes.titlesize") for title in titles]
    above = 0.14 + 0.16 * max(title.count("\n") + 1 for title in wrapped)
    total = rows * (height + above) + (rows - 1) * 0.3 + below
    with matplotlib.rc_context(_STYLE):
        figure = ChartFigure(figsize=(_WIDTH, total))
        axes: list[Axes] = []
        for place, title in enumerate(wrapped):
            row, column = divmod(place, columns)
            x = left + column * (width + gap)
            y = below + (rows - 1 - row) * (height + above + 0.3)
            box = (x / _WIDTH, y / total, width / _WIDTH, height / total)
            panel = figure.add_axes(box, sharey=axes[0] if share_y and axes else None)
            panel.set_title(title)
            panel.tick_params(labelleft=not (share_y and column))
            _fix_labels(panel, x_label if place + columns >= len(titles) else "", height)
            own = y_label * (not column) if isinstance(y_label, str) else y_label[place]
            _label_upright(panel, own)
            axes.append(panel)
        handles: list[Any] = []
        yield figure, axes, handles
        if legend:
            # Matplotlib hides a label that starts with an underscore.
            shown = figure.legend(
                handles, ["."] * len(legend), loc="lower center", ncols=legend_columns
            )
            for text, label in zip(shown.get_texts(), legend, strict=True):
                text.set_text(label)


def _legend_columns(labels: Sequence[str]) -> int:
    widths = [_inches(label, "font.size") + _LEGEND_HANDLE for label in labels]
    return max(len(labels) if sum(widths) <= _WIDTH else int(_WIDTH // max(widths)), 1)


def _fitted(text: str, inches: float, size: str) -> str:
    """Break text into lines by its width, since capitals take twice the room of some letters."""
    tries = (textwrap.fill(text, letters) for letters in range(len(text), 0, -1))
    return next((one for one in tries if _inches(one, size) <= inches), text)


@lru_cache
def _inches(text: str, size: str) -> float:
    font = FontProperties(family="DejaVu Sans", size=_STYLE[size])
    with _any_script():
        measure = text_to_path.get_text_width_height_descent
        return max(measure(line, font, ismath=False)[0] for line in text.split("\n")) / 72


def _fix_labels(panel: Axes, x_label: str, height: float) -> None:
    # Fixed places spare matplotlib from measuring every tick label.
    panel.set_xlabel(x_label)
    panel.xaxis.set_label_coords(0.5, -0.26 / height)
    panel.yaxis.set_label_coords(-0.52 / (panel.get_position().width * _WIDTH), 0.5)


def _label_upright(panel: Axes, label: str) -> None:
    inches = panel.bbox.height / panel.figure.dpi
    lines = textwrap.wrap(label, int(16 * inches) + 4, max_lines=2, placeholder="…")
    panel.yaxis.label.set_text("\n".join(lines))


def line_style(index: int) -> dict[str, Any]:
    dashes = _DASHES[(index + index // len(_COLOURS)) % len(_DASHES)]
    return {"color": _COLOURS[index % len(_COLOURS)], "linestyle": dashes, "linewidth": 1.5}


def mark_years(panel: Axes, first: float, last: float) -> None:
    panel.set_xlim(first, max(last, first + 1))
    panel.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
    panel.xaxis.set_major_formatter(_Ticks("year"))


def mark_unit(axis: Axis, unit: str, ticks: int = 6) -> None:
    axis.set_major_locator(MaxNLocator(ticks, steps=[1, 2, 2.5, 5, 10]))
    axis.set_major_formatter(_Ticks(unit))


class _Ticks(Formatter):
    """Writes an axis's figures, and remembers their unit for `name_units`."""

    def __init__(self, unit: str) -> None:
        self.unit, self.notation = unit, Notation()

    def __call__(self, value: float, pos: int | None = None) -> str:
        if self.unit == "year":
            return f"{value + self.notation.opening_year:zg}"
        if self.unit == "money" and self.notation.thousands_of and abs(value) < 1e6:
            return f"{value:z,.6g}"
        return _tick(value, self.unit)


def name_units(figure: Figure, notation: Notation) -> Figure:
    """Label a figure's axes with calendar years and the currency. Its data stay as they are."""
    for panel in figure.axes:
        across, up = (axis.get_major_formatter() for axis in (panel.xaxis, panel.yaxis))
        if isinstance(across, _Ticks):
            across.notation, label = notation, panel.get_xlabel()
            if across.unit == "money" and label and not label.endswith(notation.priced("")):
                panel.xaxis.label.set_text(notation.priced(label))
        label = panel.get_ylabel().replace("\n", " ")
        if isinstance(up, _Ticks) and up.unit == "money":
            up.notation = notation
            if label and not label.endswith(notation.priced("")):
                _label_upright(panel, notation.priced(label))
    return figure


def _tick(value: float, unit: str) -> str:
    value = round(value, 12) + 0.0
    if unit in ("rate", "points"):
        return f"{100 * value:.6g}{'%' if unit == 'rate' else ''}"
    for size, suffix in (1e12, "tn"), (1e9, "bn"), (1e6, "m"), (1e3, "k"):
        if abs(value) >= size:
            return f"{value / size:.6g}{suffix}"
    return f"{value:.6g}"


@contextmanager
def _any_script() -> Iterator[None]:
    """The browser draws the text, with its own fonts."""
    with warnings.catch_warnings():
        warnings.filterwarnings(
            "ignore", "(Glyph .* missing|Matplotlib currently does not support)"
        )
        yield


def as_svg(figure: Figure) -> bytes:
    image = io.BytesIO()
    with matplotlib.rc_context(_STYLE), _any_script():
        figure.savefig(image, format="svg", metadata={"Date": None, "Creator": None})
    return image.getvalue()
