"""The verdict on the risk appetite, in words and as a table."""

import math
from collections.abc import Iterator, Sequence

from modeloffice.report.document import Column, Finding, Table
from modeloffice.report.words import Words, exactly, lower, source, unsigned, upper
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


def _found(words: Words, one: Judgement) -> str:
    return words.chance(one.found) if one.horizon else words.amount(one.found, one.unit)


def _sentence(joined: Joined, one: Judgement) -> str:
    words = _words(joined, one)
    subject = _subject(words, one)
    limit = f"{'limit' if one.horizon else 'floor'} of {_limit(words, one)}"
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


def standing(joined: Joined, judged: Sequence[Judgement], who: str = "It") -> str:
    """Say in a sentence how an option stands, if there is an appetite."""
    for verdict, said in ("outside", "breaks"), ("too close to call", "may break"):
        for one in (one for one in judged if one.verdict == verdict):
            words = _words(joined, one)
            found = "" if math.isnan(one.found.value) else f", which becomes {_found(words, one)}"
            return f"{who} {said} the appetite's limit on {_subject(words, one)}{found}."
    if any(one.verdict == "not measured" for one in judged):
        return f"{who} has not been tested against all of the appetite."
    return f"{who} is within the appetite." * bool(judged)


def of_options(joined: Joined) -> Iterator[Table]:
    """Yield the verdict on each limit for each variant, if there are several."""
    options = dict.fromkeys(name for part in joined.parts for name in part.result.variants[1:])
    rows = [
        one for option in (None, *options) for one in appetite.judged(joined, option) if one.part
    ]
    if not (options and rows):
        return
    shown = [(_words(joined, one), one) for one in rows]
    found = [
        f"Spare capital of {words.money(one.spare)}"
        if math.isnan(one.found.value)
        else _found(words, one)
        for words, one in shown
    ]
    columns = [
        Column("Variant", [one.variant for one in rows]),
        Column("Measure", [upper(_subject(*pair)) for pair in shown]),
        Column("Limit", [_limit(*pair) for pair in shown]),
        Column("Found", found),
        Column("Verdict", [one.verdict.capitalize() for one in rows]),
    ]
    note = "A verdict is given only if the whole 95% interval is on one side of the limit."
    yield Table("Each variant against the appetite", columns, note, "Appetite")
