"""Several results of one company, and whether they rest on the same inputs."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import pandas as pd

from modeloffice.results.run_tables import RunTables
from modeloffice.results.study_tables import StudyTables

NOT_SET = "not set"
_OF_THE_QUESTION = ("solvency.horizon", "solvency.check_states")


@dataclass(frozen=True, eq=False)
class Part:
    name: str
    result: RunTables | StudyTables
    edited: Sequence[str] = field(default=())
    """Its tables that have been changed since they were written."""

    @property
    def manifest(self) -> dict[str, Any]:
        return self.result.manifest

    @property
    def kind(self) -> str:
        return str(self.manifest["kind"])

    @property
    def present(self) -> str:
        """The first variant is the company as it stands, and the others are options."""
        return self.result.variants[0]

    def table(self, name: str) -> pd.DataFrame:
        """Return a table, which is empty if this result has none of that name."""
        result = self.result
        tables = result._tables if isinstance(result, RunTables) else result.tables
        return tables.get(name, pd.DataFrame(columns=["variant"]))

    def rows(self, table: str, variant: str | None = None, **equal: Any) -> list[dict[Any, Any]]:
        """Return the rows of a variant, by default the present one, that have these values."""
        rows = self.table(table)
        for column, value in ({"variant": variant or self.present} | equal).items():
            rows = rows[rows[column] == value] if len(rows) else rows
        return rows.to_dict("records")

    def question(self, table: str | None = None) -> dict[str, Any]:
        return self.result._provenance.table(table or self.kind)

    def opening(self, variant: str | None = None) -> dict[str, Any]:
        """Return the lines of the opening balance sheet by item, if it has one."""
        sheets = self.manifest.get("opening", {}).get("balance_sheets", ())
        own = (one for one in sheets if (variant or self.present) in one["variants"])
        return {line["item"]: line for sheet in own for line in sheet["lines"]}

    def inputs(self, variant: str) -> dict[str, "Input"]:
        """A file counts by what it holds, whatever it is called."""
        digests = self.manifest["inputs"]
        found = {}
        for row in self.rows("assumptions", variant):
            shown = compared = str(row["value"])
            for name in (name for name in digests if name in shown and "/" in name):
                compared = compared.replace(name, digests[name])
                shown = shown.replace(name, f"{name.rpartition('/')[2]} ({digests[name][:8]})")
            found[row["key"]] = Input(compared, shown)
        dated = {
            key: str(self.manifest.get(key) or NOT_SET) for key in ("valuation_date", "currency")
        }
        return {key: Input(value, value) for key, value in dated.items()} | found


class Input(NamedTuple):
    compared: str
    shown: str


class Disagreement(NamedTuple):
    part: Part
    other: Part
    key: str
    value: str
    others_value: str


class Joined:
    def __init__(self, parts: Sequence[Part]) -> None:
        self.parts = tuple(parts)

    def of_kind(self, *kinds: str) -> list[Part]:
        """The results that rest on the first one's inputs come first."""
        found = [one for kind in kinds for one in self.parts if one.kind == kind]
        return sorted(found, key=self.stands_apart)

    def stands_apart(self, part: Part) -> bool:
        return any(one.part is part for one in self.disagreements)

    @cached_property
    def disagreements(self) -> list[Disagreement]:
        """Set each result against the first that has the same thing to compare."""
        first: dict[tuple[str, str], tuple[Part, dict[str, Input]]] = {}
        found: dict[tuple[Part, str], Disagreement] = {}
        for part in self.parts:
            for topic, ours in _topics(part):
                other, theirs = first.setdefault(topic, (part, ours))
                for key in theirs | ours:
                    here, there = (one.get(key, Input("", NOT_SET)) for one in (ours, theirs))
                    if here.compared != there.compared:
                        named = f"{key} in {topic[1]}" if topic[1] else key
                        said = Disagreement(part, other, named, here.shown, there.shown)
                        found.setdefault((part, key), said)
        return list(found.values())


def _topics(part: Part) -> Iterator[tuple[tuple[str, str], dict[str, Input]]]:
    for variant in part.result.variants:
        inputs = part.inputs(variant)
        regime = {key: inputs.pop(key) for key in list(inputs) if key.startswith("solvency.")}
        yield ("models", "" if variant == part.present else variant), inputs
        if regime and variant == part.present:
            yield ("regime", ""), {k: v for k, v in regime.items() if k not in _OF_THE_QUESTION}
    if appetite := part.question("appetite"):
        limits = {f"appetite.{name}": _spelt(own) for name, own in appetite.items()}
        yield ("appetite", ""), {key: Input(one, one) for key, one in limits.items()}


def _spelt(limits: Sequence[dict[str, Any]]) -> str:
    return "; ".join(", ".join(f"{key} {value}" for key, value in one.items()) for one in limits)
