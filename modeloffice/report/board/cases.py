"""The cases of a stress study, as a board report names them."""

from collections.abc import Mapping
from typing import Any

from modeloffice.report.assumptions import readable
from modeloffice.report.document import in_words
from modeloffice.report.words import Words, quoted
from modeloffice.results.appetite import Judgement, of_case
from modeloffice.results.joined import Joined, Part


def of(part: Part, *, options: bool) -> list[dict[str, Any]]:
    """Return the rows that change what management decides, or else the other rows."""

    def is_option(row: Mapping[str, Any]) -> bool:
        if "options" not in part.manifest:  # An early result does not say.
            return bool(row["kind"] == "vary" and row["case"].startswith("company."))
        return row["case"] in part.manifest["options"]

    rows = (row for row in part.rows("stress") if row["kind"] in ("named", "vary"))
    return [row for row in rows if is_option(row) == options]


def named(row: Mapping[str, Any]) -> str:
    if row["kind"] == "vary":
        return quoted(f"{in_words(row['case'])} of {readable(row['setting'])}")
    return quoted(row["setting"].rstrip(".") or row["case"])


def judged(joined: Joined) -> dict[str, list[Judgement]]:
    """Judge every stress and option that the studies have tried, by its name."""
    found: dict[str, list[Judgement]] = {}
    for part in joined.of_kind("stress", "optimise"):
        own = {("best", ""): "The best policy"} if part.kind == "optimise" else {}
        for row in (*of(part, options=False), *of(part, options=True)):
            own[row["case"], row["setting"]] = named(row)
        where = f" ({part.name})" * (len(joined.of_kind(part.kind)) > 1)
        found |= {name + where: of_case(joined, part, *case) for case, name in own.items()}
    return found


def risk(part: Part) -> str:
    test = part.question().get("test", "insolvent")
    return Words.of(part).risk(test, part.manifest["label"], part.manifest["horizon"])


def outcome(part: Part) -> str:
    year = Words.of(part).notation.year(part.manifest["horizon"])
    return f"the mean of {quoted(part.manifest['measure'])} in {year}"
