"""What threatens the company most. Nothing is called the worst unless it is clearly so."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

from modeloffice.regime import items
from modeloffice.report.appetite import broken_now, worst_of
from modeloffice.report.basis import counted
from modeloffice.report.board import cases
from modeloffice.report.document import Finding, in_words, upper
from modeloffice.report.words import Words, exactly, listed, lower, quoted, source, unsigned
from modeloffice.results.appetite import of_case
from modeloffice.results.estimate import Estimate
from modeloffice.results.joined import Joined, Part
from modeloffice.results.run_tables import RunTables

_NONE = "These results do not rank the threats. A study of capital, or of stresses, would."
_MOST_NAMED, _CLEAR_GAP, _FEWEST_FAILING, _REMAINDER = 3, 0.5, 10, "Expected result"


def finding(joined: Joined) -> Finding:
    stresses = partial(_stresses, joined)
    ways: dict[str, Callable[[Part], Iterator[str]]]
    ways = {"stress": stresses, "capital": _allocation, "solvency": _charges, "run": _timing}
    said = [
        (part, text)
        for kind, way in ways.items()
        for part in joined.of_kind(kind)
        for text in way(part)
    ]
    points = list(dict.fromkeys(text + source(joined, part) for part, text in said))
    is_ranked = any(part.kind != "run" for part, _ in said)
    return Finding("What threatens it most", points + [_NONE] * (not is_ranked))


def leaders(figures: Mapping[str, Estimate]) -> list[str]:
    """Name the largest of those above zero, and any that cannot be told from it."""
    clear = sorted((n for n in figures if figures[n].sign() > 0), key=lambda n: -figures[n].value)
    return [name for name in clear if figures[clear[0]].less(figures[name]).sign() <= 0]


def _largest(noun: str, of: str, shown: Mapping[str, str]) -> str:
    """`shown` has the figure of each leader."""
    if len(names := list(shown)) == 1:
        return f"The largest {noun} {of} is for {names[0]}, at {shown[names[0]]}."
    named = [f"{name} at {shown[name]}" for name in names[:_MOST_NAMED]]
    named += [counted(len(names) - _MOST_NAMED, "other")] * (len(names) > _MOST_NAMED)
    return f"The largest {noun}s {of} are for {listed(named)}, which are too close to rank."


def _stresses(joined: Joined, part: Part) -> Iterator[str]:
    words, facts = Words.of(part), part.manifest
    tried = {cases.named(row): row for row in cases.of(part, options=False)}
    changes = {name: Estimate.of(row, "change") for name, row in tried.items()}
    risk = cases.risk(part)
    if worst := leaders(changes):
        first, *rivals = worst
        reached = words.chance(exactly(tried[first]["probability"]))
        said = f"The stress {first} raises {risk} by {words.points(changes[first])} to {reached}."
        if rivals:
            said += f" The effect of {listed(rivals[:_MOST_NAMED])} may be as large."
        elif len(tried) > 1:
            said += f" That is the most of the {len(tried)} stresses tried."
        yield said
    elif tried:
        said = f"No stress that was tried raises {risk} by more than sampling error."
        falls = {n: Estimate.of(row, "outcome_change") for n, row in tried.items()}
        falls = {name: unsigned(one) for name, one in falls.items() if one.sign() < 0}
        if worst := leaders(falls):
            shown = {n: words.amount(falls[n], facts["unit"], is_change=True) for n in worst}
            said += " " + _largest("fall", f"in {cases.outcome(part)}", shown)
        yield said
    yield from _breaches(joined, part, tried)
    for name, row in tried.items():
        if share := facts.get("recoveries", {}).get(row["case"]):
            yield (
                f"After {name}, this economy's equities make up {share:.0%} of the fall "
                f"{words.within(facts['horizon'])}. A fall that lasted would do more harm."
            )
    yield from _in_failing_years(part)


def _breaches(joined: Joined, part: Part, tried: Mapping[str, Mapping[str, Any]]) -> Iterator[str]:
    """Name the stresses that break a limit which the company does not break already."""
    now, said = broken_now(joined), []
    for name, row in tried.items():
        judged = of_case(joined, part, row["case"], row["setting"])
        if new := [one for one in judged if one.verdict == "outside" and one.key not in now]:
            said.append(f"Under {name}, it would break {worst_of(joined, new)}.")
    if (more := len(said) - _MOST_NAMED) > 1:
        said[_MOST_NAMED:] = [f"The evidence has {more} more stresses that break a limit."]
    if said:
        yield " ".join(said)


def _in_failing_years(part: Part) -> Iterator[str]:
    risks = part.manifest.get("risks", ())

    def is_clear(row: Mapping[str, Any]) -> bool:
        gap = Estimate.of(row, "gap")
        return row["series"] in risks and abs(gap.value) >= _CLEAR_GAP and gap.sign() != 0

    said = [
        f"{'high' if row['gap'] > 0 else 'low'} {in_words(row['series'])}"
        for row in filter(is_clear, part.rows("reverse"))
    ]
    if said:
        test = quoted(part.manifest["label"])
        yield f"Scenarios that fail {test} tend to do so in a year of {listed(said[:_MOST_NAMED])}."


def _allocation(part: Part) -> Iterator[str]:
    words, said = Words.of(part), []
    for by, what in ("risk", "of the capital needed"), ("line", "by line"):
        rows = part.rows("allocation", by=by)
        shares = {
            quoted(row["part"]): Estimate.of(row, "capital")
            for row in rows
            if not row["part"].startswith(_REMAINDER)
        }
        if len(shares) > 1 and (names := leaders(shares)):
            said.append(_largest("share", what, {n: words.money(shares[n]) for n in names}))
    if said:
        yield " ".join(said)


def _charges(part: Part) -> Iterator[str]:
    words, rows = Words.of(part), {row["item"]: row for row in part.rows("solvency")}
    names = {n: label for own in items.SUB_MODULES.values() for n, label in own.items()}
    charges = {
        f"{lower(label)} risk": Estimate.of(rows[f"net_{name}"], "value")
        for name, label in (names | {"health": "Health"}).items()
    }
    if largest := leaders(charges):
        shown = {name: words.money(charges[name]) for name in largest}
        yield _largest("charge", "in the SCR, before diversification,", shown)


def _timing(part: Part) -> Iterator[str]:
    """Say when failures come. Of a company's several tests on one measure, the first is enough."""
    assert isinstance(part.result, RunTables)
    words, tests, seen = Words.of(part), part.result.tests, []
    limited = {"insolvent", "in_trouble", *(part.manifest.get("appetite") or ())}
    first_of = {one.measure: name for name, one in reversed(tests.items())}
    for name, test in tests.items():
        rows = part.rows("ruin", test=name)
        chances = [row["probability"] for row in rows]
        if not rows or chances in seen or name not in (*limited, first_of[test.measure]):
            continue
        if chances[-1] * part.manifest["scenarios"] < _FEWEST_FAILING or chances[0] == 1:
            continue
        seen.append(chances)
        half = next(year for year, chance in enumerate(chances) if chance >= chances[-1] / 2)
        when = words.notation.year(half) if half else "the opening"
        if chances[half] == 1:
            most = "All" if not chances[half - 1] else "Most"
            yield f"{most} scenarios first fail {quoted(test.label)} in {when}, and none later."
        elif chances[-1] == 1:
            last = words.notation.year(chances.index(1))
            yield f"Half of the scenarios fail {quoted(test.label)} by {when}, and all by {last}."
        elif len(rows) > 2:
            chance = words.chance(Estimate.of(rows[-1], "probability"))
            risk = words.risk(name, test.label, len(rows) - 1)
            yield f"{upper(risk)} is {chance}, and half of those failures have come by {when}."
