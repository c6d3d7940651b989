"""What a board must know before it trusts the first page."""

from collections.abc import Iterator

from modeloffice.contracts.economy import RISK_NEUTRAL
from modeloffice.report.assumptions import readable
from modeloffice.report.basis import counted
from modeloffice.report.document import Column, Finding, Table
from modeloffice.report.words import listed
from modeloffice.results.joined import Joined, Part

_MOST_KEYS_NAMED = 3
_WEIGHTY = {
    "economy": "One is the whole economy, which is not today's market.",
    "economy.start": "One is the opening level of yields and inflation, which is not today's.",
    "company.book": "One is the whole book of policies, which is a paper's.",
}


def findings(joined: Joined) -> Iterator[Finding]:
    if points := list(dict.fromkeys(_warnings(joined))):
        yield Finding("Warning", points, "bad")


def _warnings(joined: Joined) -> Iterator[str]:
    pairs: dict[tuple[Part, Part], list[str]] = {}
    for one in joined.disagreements:
        pairs.setdefault((one.part, one.other), []).append(one.key)
    for (part, other), keys in pairs.items():
        more = len(keys) - _MOST_KEYS_NAMED
        named = keys[:_MOST_KEYS_NAMED] + [f"{more} more"] * (more > 0)
        yield (
            f"The results in {part.name} and {other.name} rest on different inputs, so their "
            f"figures may not be comparable. They differ in {listed(named)}."
        )
    if len(versions := {one.manifest["software"]["modeloffice"] for one in joined.parts}) > 1:
        yield f"The results are from different versions of modeloffice: {listed(sorted(versions))}."
    for part in joined.parts:
        if part.edited:
            yield f"In {part.name}, {listed(list(part.edited))} has been edited since the run."
        notes = (one["text"] for one in part.manifest.get("company_notes", ()))
        if part.kind != "value" and RISK_NEUTRAL in notes:
            yield f"In {part.name}: {RISK_NEUTRAL}"
        if not all(one["is_fit"] for one in part.manifest.get("proxy_checks", ())):
            yield (
                f"In {part.name}, the approximation to later years' own funds and SCR fails its "
                "check. Do not rely on any later solvency ratio, or chance of a breach."
            )


def borrowed(joined: Joined) -> Iterator[str]:
    keys = {
        key
        for part in joined.parts
        for one in part.manifest.get("stand_ins", ())
        for key in one["key"].split(", ")
    }
    if keys:
        yield (
            f"These figures rest on {counted(len(keys), 'stand-in')} for inputs that the run file "
            "does not give. They are listed with the assumptions."
        ) + "".join(f" {said}" for key, said in _WEIGHTY.items() if key in keys)


def disagreements(joined: Joined) -> Iterator[Table]:
    if rows := joined.disagreements:
        columns = [
            Column("Key", [one.key for one in rows], "code"),
            Column("Result", [one.other.name for one in rows]),
            Column("Its value", [readable(one.others_value) for one in rows], "code"),
            Column("Other result", [one.part.name for one in rows]),
            Column("Its value there", [readable(one.value) for one in rows], "code"),
        ]
        note = "A file is compared by its contents, whose digest is in brackets."
        yield Table("Where the results' inputs differ", columns, note, "Different inputs")
