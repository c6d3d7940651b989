"""What each variant changes, gathered from all the results that have it."""

import math
from collections.abc import Iterator
from itertools import chain, islice

from modeloffice.report.appetite import standing
from modeloffice.report.board.changes import moved_amount, moved_chance
from modeloffice.report.words import Words, exactly, lower, quoted, source
from modeloffice.results.appetite import judged, limits
from modeloffice.results.estimate import Estimate
from modeloffice.results.joined import Joined, Part
from modeloffice.results.paired_means import change_in_mean
from modeloffice.results.run_tables import RunTables

_MOST_TESTS = 2
_PREMIUMS = {True: "for a year's reinsurance", False: "once for cover of its reserves"}
_OWNERS_FLOWS = {"dividends": "the dividends paid", "new_capital": "the new capital raised"}


def points(joined: Joined) -> Iterator[str]:
    effects: dict[tuple[str, Part | None], list[str]] = {}
    ways = {"run": _in_run, "capital": _on_capital, "solvency": _on_solvency, "value": _on_opening}
    for part in joined.of_kind(*ways):
        for name in part.result.variants[1:]:
            apart = part if joined.stands_apart(part) else None
            effects.setdefault((name, apart), []).extend(ways[part.kind](joined, part, name))
    for (name, apart), said in effects.items():
        about = (one.question("variants").get(name, {}).get("description") for one in joined.parts)
        aside = next((f" ({lower(one.rstrip('.'))})" for one in about if one), "")
        first, *rest = list(dict.fromkeys(said)) or [
            "makes no clear difference to the figures compared"
        ]
        sentences = [f"{quoted(name)}{aside} {first}.", *(f"It {one}." for one in rest)]
        ending = source(joined, apart) if apart else f" {standing(joined, judged(joined, name))}"
        yield (" ".join(sentences) + ending).rstrip()


def _in_run(joined: Joined, part: Part, name: str) -> Iterator[str]:
    result, words, years = part.result, Words.of(part), part.manifest["years"]
    assert isinstance(result, RunTables)
    asked = [(one.name, one.horizon) for one in limits(joined) if 0 < one.horizon <= years]
    changes = {
        (test, year): Estimate.of(row, "difference")
        for test, year in (
            *asked,
            *((test, years) for test in result.tests if test not in dict(asked)),
        )
        for row in part.rows("differences", name, test=test, year=year)
    }
    clear = [key for key, change in changes.items() if change.sign()]
    limited = sorted((key for key in changes if key in asked), key=lambda key: -key[1])
    shown = [key for key in limited if key in clear][:_MOST_TESTS] or limited[:1] + clear[:1]
    # An option may help with one test and harm another.
    signs = {changes[key].sign() for key in shown}
    shown += [key for key in clear if changes[key].sign() not in signs][:1]
    for test, year in shown:
        (row,) = part.rows("ruin", name, test=test, year=year)
        risk = words.risk(test, result.tests[test].label, year)
        yield moved_chance(words, risk, changes[test, year], row["probability"])
    if not shown:
        yield f"makes no clear difference to any chance of failing {words.within(years)}"
    timings = (_on_timing(part, name, own.name, own.label) for own in result.tests.values())
    yield from islice(chain(*timings), _MOST_TESTS)
    # The outcome that the user cares for is the one that the run file asks a study about.
    wanted = part.question("stress").get("measure"), part.question("optimise").get("maximise")
    measure = result.measures[next((n for n in wanted if n in result.measures), "working_capital")]
    if change := change_in_mean(part, name, measure.name, [years]):
        what = f"the mean of {quoted(measure.label)} in {words.notation.year(years)}"
        yield moved_amount(words, what, change, measure.unit)
    # Working capital can rise only because less is paid out, or more is paid in.
    for flow, what in _OWNERS_FLOWS.items() if measure.name == "working_capital" else ():
        if (change := change_in_mean(part, name, flow, range(1, years + 1))) and change.sign():
            yield moved_amount(words, f"{what} {words.within(years)}", change, "money")


def _on_timing(part: Part, name: str, test: str, label: str) -> Iterator[str]:
    """Where failure comes either way, an option can only change when."""
    now, then = (
        next(
            (row["year"] for row in part.rows("ruin", one, test=test) if row["probability"] >= 0.5),
            None,
        )
        for one in (None, name)
    )
    if now is None or then is None or now == then:
        return
    (row,) = part.rows("differences", name, test=test, year=min(now, then))
    if Estimate.of(row, "difference").sign():
        year = Words.of(part).notation.year
        yield (
            f"moves the time by which half of the scenarios fail {quoted(label)} from {year(now)} "
            f"to {year(then)}"
        )


def _on_capital(_: Joined, part: Part, name: str) -> Iterator[str]:
    ours, present = (Estimate.of(part.rows("capital", one)[0], "capital") for one in (name, None))
    paired = (Estimate.of(row, "difference") for row in part.rows("capital_differences", name))
    if not math.isnan((change := next(paired, ours.less(present))).value):
        yield moved_amount(Words.of(part), "the capital needed", change, "money")
    yield from _on_premiums(part, name)


def _on_premiums(part: Part, name: str) -> Iterator[str]:
    money = Words.of(part).money
    for is_yearly, what in _PREMIUMS.items():
        ours, present = (
            sum(row["price"] for row in part.rows("treaties", one, is_yearly=is_yearly))
            for one in (name, None)
        )
        paid, now = (money(exactly(one)) if one else "nothing" for one in (ours, present))
        if paid != now:
            yield f"pays {paid} {what}" + f", in place of {now}" * bool(present)


def _on_solvency(_: Joined, part: Part, name: str) -> Iterator[str]:
    rows = (part.rows("solvency", one, item="solvency_ratio")[0] for one in (name, None))
    ours, present = (Estimate.of(row, "value") for row in rows)
    if not math.isnan((change := ours.less(present)).value):
        yield moved_amount(Words.of(part), "today's solvency ratio", change, "rate")


def _on_opening(_: Joined, part: Part, name: str) -> Iterator[str]:
    lines = (part.opening(one)["working_capital"] for one in (name, None))
    ours, present = (Estimate.of(line, "value") for line in lines)
    if (change := ours.less(present)).sign():
        yield moved_amount(Words.of(part), "today's working capital", change, "money")
