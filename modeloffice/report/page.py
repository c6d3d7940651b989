"""A document as one HTML file that needs nothing else."""

import base64
import re
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path

import jinja2

from modeloffice.report.document import Chart, Document, Finding, Table

# A word this long may be broken anywhere, or it would push its table off the page.
_TOO_WIDE = re.compile(r"[^\s-]{20}")


def render(document: Document) -> str:
    return _templates().get_template("page.html").render(document=document)


def fragment(title: str, tables: Sequence[Table | Finding]) -> str:
    """Return tables and findings for a notebook, which supplies its own style."""
    return _templates().get_template("fragment.html").render(title=title, tables=tables)


@cache
def _templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["image"] = _image
    environment.filters["trimmed"] = _trimmed
    environment.tests["table"] = lambda part: isinstance(part, Table)
    environment.tests["finding"] = lambda part: isinstance(part, Finding)
    environment.tests["unbroken"] = lambda text: bool(_TOO_WIDE.search(text))
    return environment


def _trimmed(table: Table) -> Table:
    """A run file without variants has one called "base", which tells a reader nothing."""
    kept = [one for one in table.columns if (one.heading, set(one.values)) != ("Variant", {"base"})]
    return replace(table, columns=kept)


def _image(chart: Chart) -> str:
    from modeloffice.report.drawing import as_svg

    return "data:image/svg+xml;base64," + base64.b64encode(as_svg(chart.figure)).decode()
