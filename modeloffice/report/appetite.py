"""The verdict on the risk appetite, in words and as a table."""

import math
from collections.abc import Iterator, Mapping, Sequence

from modeloffice.report.basis import counted
from modeloffice.report.document import Column, Finding, Table, upper
from modeloffice.report.words import Words, exactly, lower, source, unsigned
from modeloffice.results import appetite
from modeloffice.results.appetite import Judgement
from modeloffice.results.joined import Joined, Part
from modeloffice.results.run_tables import RunTables

_NONE = (
    "The run file sets no limits, so there is no verdict. Its table [appetite] takes the highest "
    "chance of each kind of failure that the board accepts."
)
_ENDINGS = {
    "within": "That meets the {}.",
    "outside": "That breaks the {}.",
    "too close to call": "That is within sampling error of the {}.",
}
# The words for an option's verdict, by whether the company as it stands breaks that limit.
_STANDINGS = (
    ("ends the breach of", "within", True),
    ("breaks", "outside", False),
    ("still breaks", "outside", True),
    ("may break", "too close to call", False),
    ("may still break", "too close to call", True),
)


def finding(joined: Joined) -> Finding:
    if not (judged := appetite.judged(joined)):
        return Finding("No risk appetite is given", [_NONE])
    points = [_sentence(joined, one) for one in judged]
    verdicts = [one.verdict for one in judged]
    if "outside" in verdicts:
        return Finding("The company is outside its risk appetite", points, "bad")
    if "too close to call" in verdicts:
        heading = "It is too close to call whether the company is within its risk appetite"
        return Finding(heading, points, "doubt")
    if "not measured" in verdicts:
        return Finding("These results do not cover all of the risk appetite", points, "doubt")
    return Finding("The company is within its risk appetite", points, "good")


def of_run(result: RunTables) -> Iterator[Finding]:
    if result.manifest.get("appetite"):
        yield finding(Joined([Part("this run", result)]))


def _words(joined: Joined, one: Judgement) -> Words:
    return Words.of(one.part or joined.parts[0])


def _subject(words: Words, one: Judgement) -> str:
    if one.horizon:
        return words.risk(one.name, one.label, one.horizon)
    return f"today's figure for {lower(one.label)}"


def _limit(words: Words, one: Judgement) -> str:
    is_rate = one.unit == "rate"
    return f"{100 * one.limit:g}%" if is_rate else words.amount(exactly(one.limit), one.unit)


def _bound(words: Words, one: Judgement) -> str:
    return f"{'limit' if one.horizon else 'floor'} of {_limit(words, one)}"


def _found(words: Words, one: Judgement) -> str:
    return words.chance(one.found) if one.horizon else words.amount(one.found, one.unit)


def _sentence(joined: Joined, one: Judgement) -> str:
    words = _words(joined, one)
    subject = _subject(words, one)
    limit = _bound(words, one)
    if one.part is None:
        return f"No result measures {subject}, which has a {limit}. {_remedy(one)}"
    ending = _ENDINGS[one.verdict].format(limit) + source(joined, one.part)
    if not math.isnan(one.found.value):
        return f"{upper(subject)} is {_found(words, one)}. {ending}"
    if not one.spare.sign():
        return f"The capital held is within sampling error of what keeps {subject} to its {limit}."
    gap = f"{words.money(unsigned(one.spare))} {'more' if one.spare.value > 0 else 'less'}"
    return f"The company holds {gap} than keeps {subject} to its {limit}." + source(
        joined, one.part
    )


def _remedy(one: Judgement) -> str:
    needed = "a solvency study" if appetite.needs_solvency(one.name) else "a run"
    return f"That needs {needed}{' which looks so far ahead' * bool(one.horizon)}."


def _against(joined: Joined, one: Judgement) -> str:
    words = _words(joined, one)
    found = "" if math.isnan(one.found.value) else f", at {_found(words, one)}"
    return f"{_bound(words, one)} on {_subject(words, one)}{found}"


def worst_of(joined: Joined, judged: Sequence[Judgement]) -> str:
    """Name the limit that is passed by most, and count the others."""
    worst = max(judged, key=lambda one: one.found.value / one.limit if one.horizon else 0)
    others = f", and {counted(len(judged) - 1, 'other limit')}" * (len(judged) > 1)
    return f"the appetite's {_against(joined, worst)}{others}"


def broken_now(joined: Joined) -> set[tuple[str, int, float]]:
    return {one.key for one in appetite.judged(joined) if one.verdict == "outside"}


def standing(joined: Joined, judged: Sequence[Judgement], who: str = "It") -> str:
    """Say how an option stands, and how that differs from the company now."""
    if not judged:
        return ""
    now, verdicts = broken_now(joined), {one.verdict for one in judged}
    if verdicts == {"within"}:
        is_cured = now and now <= {one.key for one in judged}
        return f"{who} {'brings the company' if is_cured else 'is'} within the appetite."
    if "outside" in verdicts:
        judged = [one for one in judged if one.verdict != "too close to call"]
    said: list[str] = []
    for verb, verdict, was_broken in _STANDINGS:
        if own := [
            one for one in judged if one.verdict == verdict and (one.key in now) == was_broken
        ]:
            said.append(f"{'It' if said else who} {verb} {worst_of(joined, own)}.")
    if "not measured" in verdicts and not verdicts & {"outside", "too close to call"}:
        said.append(f"{'It' if said else who} has not been tested against all of the appetite.")
    return " ".join(said)


def of_options(joined: Joined) -> Iterator[Table]:
    """Yield the verdict on each limit for each variant, if there are several."""
    options = dict.fromkeys(name for part in joined.parts for name in part.result.variants[1:])
    rows = [
        one for option in (None, *options) for one in appetite.judged(joined, option) if one.part
    ]
    if options and rows:
        columns = [Column("Variant", [one.variant for one in rows]), *_columns(joined, rows)]
        note = "A verdict is given only if the whole 95% interval is on one side of the limit."
        yield Table("Each variant against the appetite", columns, note, "Appetite")


def of_cases(joined: Joined, cases: Mapping[str, Sequence[Judgement]]) -> Iterator[Table]:
    """Yield every limit that a case of a study breaks, or may break."""
    rows = [(name, one) for name, own in cases.items() for one in own if one.part]
    if rows := [(name, one) for name, one in rows if one.verdict != "within"]:
        names, judged = zip(*rows, strict=True)
        columns = [Column("Case", names), *_columns(joined, judged)]
        note = "The studies' cases meet every other limit on failure that was measured for them."
        yield Table("Stresses and options that break a limit, or may", columns, note, "Breaches")


def _columns(joined: Joined, rows: Sequence[Judgement]) -> list[Column]:
    shown = [(_words(joined, one), one) for one in rows]
    found = [
        f"Spare capital of {words.money(one.spare)}"
        if math.isnan(one.found.value)
        else _found(words, one)
        for words, one in shown
    ]
    return [
        Column("Measure", [upper(_subject(*pair)) for pair in shown]),
        Column("Limit", [_limit(*pair) for pair in shown]),
        Column("Found", found),
        Column("Verdict", [one.verdict.capitalize() for one in rows]),
    ]
