"""The board report: several results of one company, with their answers in words on page one."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from modeloffice.report import (
    appetite,
    assumptions,
    caveats,
    disclosures,
    opening,
    run_report,
    studies,
    units,
)
from modeloffice.report.board import cases, cautions, options, standing, threats
from modeloffice.report.document import Column, Document, Finding, Section, Table
from modeloffice.report.words import lower
from modeloffice.results.joined import Joined, Part
from modeloffice.results.notation import Notation
from modeloffice.results.run_tables import RunTables

_BRACKETS = "Figures in brackets are 95% intervals, which cover sampling error and no other."


def findings(joined: Joined) -> list[Finding]:
    return [
        *cautions.findings(joined),
        standing.finding(joined),
        appetite.finding(joined),
        threats.finding(joined),
        options.finding(joined),
    ]


def document(joined: Joined, title: str) -> Document:
    first = joined.parts[0]
    notation, keys = Notation.of(first.manifest), _keys_shown(joined)
    subtitle = (
        f"A report to the board{notation.day and f' on the position at {notation.day}'}.",
        notation.currency and f"Tables and charts give money in {notation.currency}.",
        notation.day and "Each year ends on the anniversary of that date.",
        _BRACKETS,
    )
    opened = _opening(joined)
    verdicts = [*appetite.of_options(joined), *appetite.of_cases(joined, cases.judged(joined))]
    later = [
        *opened[:1],
        *[Section("Risk appetite", list(verdicts))] * bool(verdicts),
        *(section for part in joined.parts for section in _evidence(joined, part)),
        *opened[1:],
        Section("Assumptions", list(_assumptions(joined, keys))),
        Section("Appendix: the results that this report joins", [_sources(joined)]),
        *assumptions.appendix(first.result.assumptions, {"keys_given": keys}),
    ]
    sections = [Section("Summary", findings(joined)), replace(later[0], starts_page=True)]
    return Document(title, " ".join(filter(None, subtitle)), [*sections, *later[1:]])


def _opening(joined: Joined) -> list[Section]:
    for part in (one for one in joined.parts if "opening" in one.manifest):
        said = [f"This is from {part.name}."] * bool(joined.disagreements)
        own = Section("The opening balance sheet", [*said, *opening.figures(part.manifest)])
        data = (
            replace(one, heading="Evidence: the data") for one in disclosures.section(part.manifest)
        )
        return units.on_sections([own, *data], Notation.of(part.manifest))
    return []


def _evidence(joined: Joined, part: Part) -> Iterator[Section]:
    result = part.result
    own = run_report.evidence(result) if isinstance(result, RunTables) else studies.evidence(result)
    is_in_doubt = len(joined.of_kind(part.kind)) > 1 or joined.stands_apart(part)
    for section in own:
        heading = f"Evidence: {lower(section.heading)}" + f" ({part.name})" * is_in_doubt
        yield replace(section, heading=heading)


def _keys_shown(joined: Joined) -> list[str]:
    """Return the keys that the user set, and those that a study varies."""
    first = joined.parts[0]
    keys = list(first.manifest.get("keys_given", ()))
    for part in joined.parts:
        keys += [*part.manifest.get("keys", ()), *part.manifest.get("grid", ())]
        keys += [row["case"] for row in part.rows("stress", kind="vary")]
    return keys


def _assumptions(joined: Joined, keys: list[str]) -> Iterator[str | Table]:
    yield from cautions.disagreements(joined)
    seen: list[Any] = []
    for part in joined.parts:
        for one in *caveats.parts(part.manifest), *assumptions.differing(part.result.assumptions):
            if (content := one if isinstance(one, str) else one.rows()) not in seen:
                seen.append(content)
                if not joined.stands_apart(part):
                    yield one
                elif isinstance(one, str):
                    yield f"In {part.name}: {one}"
                else:
                    yield replace(one, title=f"{one.title} ({part.name})")
    first = joined.parts[0]
    for table in assumptions.chosen(first.result.assumptions, keys):
        of = f" ({first.name})" * bool(joined.disagreements)
        yield replace(table, title=f"Assumptions that the run file sets or a study varies{of}")
    if "keys_given" not in first.manifest:
        yield f"{first.name} does not record which keys were set, so they are in the appendix."


def _sources(joined: Joined) -> Table:
    records = [one.manifest for one in joined.parts]
    columns = [
        Column("Result", [one.name for one in joined.parts]),
        Column("Command", [one["kind"] for one in records]),
        Column("Title", [one["title"] for one in records]),
        Column("Scenarios", [one["scenarios"] for one in records], "count"),
        Column("Years", [one["years"] for one in records], "count"),
        Column("Seed", [str(one["seed"]) for one in records]),
        Column("Run on", [one["created"][:10] for one in records]),
        Column("Version", [one["software"]["modeloffice"] for one in records]),
    ]
    said = dict.fromkeys(text for one in records for text in one.get("not_kept", ()))
    note = " ".join(["Each has a report of its own, with every table and the method.", *said])
    return Table("Results", columns, note)
