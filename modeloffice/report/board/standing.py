"""Where the company stands today."""

import math
from collections.abc import Iterator

from modeloffice.regime.parameters import NAMES
from modeloffice.report.board import cautions
from modeloffice.report.document import Finding, upper
from modeloffice.report.words import Words, exactly, lower, source, unsigned
from modeloffice.results import appetite
from modeloffice.results.estimate import Estimate
from modeloffice.results.joined import Joined, Part

_CORE = ("assets", "liabilities", "working_capital")


def finding(joined: Joined) -> Finding:
    opened = [one for one in joined.parts if one.opening()][:1]
    said = [(part, _balance_sheet(joined, part)) for part in opened]
    said += [(part, _solvency(part)) for part in joined.of_kind("solvency")]
    said += [(part, one) for part in joined.of_kind("run") for one in _failures(joined, part)]
    said += [
        (part, " ".join([_capital(part), *_notes(part)])) for part in joined.of_kind("capital")
    ]
    points = [text + source(joined, part) for part, text in said]
    points = points or ["None of these results has a balance sheet. A valuation would give one."]
    if len((first := joined.parts[0]).result.variants) > 1:
        points[0] += f" The company as it stands is the first variant, “{first.present}”."
    return Finding("Where the company stands", [*dict.fromkeys(points), *cautions.borrowed(joined)])


def _balance_sheet(joined: Joined, part: Part) -> str:
    words, lines = Words.of(part), part.opening()
    assets, liabilities, capital = (Estimate.of(lines[name], "value") for name in _CORE)
    left = "working capital" if capital.value >= 0 else "a deficit"
    said = (
        f"Assets are {words.money(assets)} and liabilities are {words.money(liabilities)}, which "
        f"leaves {left} of {words.money(unsigned(capital))}."
    )
    if (required := Estimate.of(lines["statutory_liabilities"], "value")).less(liabilities).sign():
        said += f" With the required margins, liabilities are {words.money(required)}."
    # The lines by which the company's own tests judge it, such as an estate.
    for name in part.manifest["opening"].get("tested", ()):
        if name in lines and name not in _CORE and lines[name]["value"] is not None:
            figure = words.amount(Estimate.of(lines[name], "value"), lines[name]["unit"])
            said += f" The {lower(lines[name]['label'])} is {figure}.{_definition(joined, name)}"
    sheets = part.manifest["opening"]["balance_sheets"]
    if any(one["failing"] for one in sheets if part.present in one["variants"]):
        said += f" {' '.join(part.manifest['opening']['notes'])}"
    return said


def _definition(joined: Joined, measure: str) -> str:
    """A company defines a measure of its own under the chart that heads its report."""
    shown = (
        one for part in joined.of_kind("run") for one in part.manifest["variants"][0]["exhibits"]
    )
    notes = (
        one["note"] for one in shown if one["kind"] == "headline" and measure in one["measures"]
    )
    return next((f" That is {lower(note)}" for note in notes if note), "")


def _solvency(part: Part) -> str:
    words, regime = Words.of(part), NAMES[part.manifest["regime"]]
    items = {row["item"]: Estimate.of(row, "value") for row in part.rows("solvency")}
    own_funds, scr = (words.money(exactly(items[name].value)) for name in ("own_funds", "scr"))
    if math.isnan(items["solvency_ratio"].value):
        return f"Under {regime}, own funds are {own_funds}, and there is no capital requirement."
    return (
        f"Under {regime}, own funds of {own_funds} are "
        f"{words.amount(items['solvency_ratio'], 'rate')} of the Solvency Capital Requirement "
        f"(SCR) of {scr}."
    )


def _failures(joined: Joined, part: Part) -> Iterator[str]:
    """The appetite gives its own chances."""
    words, years = Words.of(part), part.manifest["years"]
    if not any(one.horizon and one.part is part for one in appetite.judged(joined)):
        (row,) = part.rows("ruin", test="insolvent", year=years)
        chance = words.chance(Estimate.of(row, "probability"))
        yield f"{upper(words.risk('insolvent', '', years))} is {chance}."


def _notes(part: Part) -> Iterator[str]:
    """Yield a study's notes on the company as it stands."""
    others = tuple(f"{name}: " for name in part.result.variants[1:])
    for note in (one for one in part.manifest["notes"] if not one.startswith(others)):
        yield upper(note.removeprefix(f"{part.present}: "))


def _capital(part: Part) -> str:
    words, (row,), (ratios,) = Words.of(part), part.rows("capital"), part.rows("capital_ratios")
    risk = words.risk(row["test"], part.manifest["label"], row["horizon"])
    if row["test"] == "deficit":
        risk = f"the expected policyholder deficit {words.within(row['horizon'])}"
    aim, needed = f"{risk} to {100 * row['target']:g}%", Estimate.of(row, "capital")
    if math.isnan(needed.value):
        return f"No amount of capital that was tried holds {aim}."
    spare, held = exactly(ratios["held"]).less(needed), words.money(exactly(ratios["held"]))
    gap = words.money(exactly(abs(spare.value)))
    ending = {
        1: f"It has {held}, which is {gap} more.",
        -1: f"It has {held}, which is {gap} too little.",
        0: f"It has {held}, which is within sampling error of that.",
    }
    return (
        f"To hold {aim}, it needs working capital of {words.money(needed)}. {ending[spare.sign()]}"
    )
