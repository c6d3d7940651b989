"""What each option changes. A change that is within sampling error is not claimed."""

import math
from collections.abc import Iterator, Mapping
from itertools import groupby
from typing import Any

from modeloffice.report.appetite import standing
from modeloffice.report.assumptions import plain, readable
from modeloffice.report.board import cases
from modeloffice.report.document import Finding, in_words
from modeloffice.report.words import Words, exactly, listed, lower, quoted, source, unsigned, upper
from modeloffice.results.appetite import judged, limits, of_case
from modeloffice.results.estimate import Estimate
from modeloffice.results.joined import Joined, Part
from modeloffice.results.run_tables import RunTables

_NONE = "No option was studied. Variants, a stress study of a rule or a search would give some."
_MOST_POINTS, _MOST_TESTS = 8, 2


def finding(joined: Joined) -> Finding:
    points = list(_variants(joined))
    for kind, way in ("stress", _changed_keys), ("optimise", _best_policy), ("capital", _treaties):
        points += [
            one + source(joined, part) for part in joined.of_kind(kind) for one in way(joined, part)
        ]
    points = list(dict.fromkeys(points))
    if (more := len(points) - _MOST_POINTS) > 1:
        points[_MOST_POINTS:] = [f"The evidence covers {more} more options."]
    return Finding("What each option changes", points or [_NONE])


def _moved(what: str, change: Estimate, size: str) -> str:
    """Say that something is raised or lowered, given the size of the change in words."""
    if not change.sign():
        return f"makes no clear difference to {what}"
    return f"{'raises' if change.sign() > 0 else 'lowers'} {what} by {size}"


def _moved_amount(words: Words, what: str, change: Estimate, unit: str) -> str:
    return _moved(what, change, words.amount(unsigned(change), unit, is_change=True))


def _moved_chance(words: Words, what: str, change: Estimate, chance: float) -> str:
    if not change.sign():
        # A change that is not clear may still be large enough to matter.
        most = words.points(exactly(max(-change.low, change.high)))
        return f"{_moved(what, change, '')} (at most {most})"
    reached = words.chance(exactly(chance)) if chance else "none in this sample"
    return _moved(what, change, f"{words.points(unsigned(change))} to {reached}")


def _variants(joined: Joined) -> Iterator[str]:
    """Gather all that the results say of each variant."""
    effects: dict[tuple[str, Part | None], list[str]] = {}
    ways = {"run": _in_run, "capital": _on_capital, "solvency": _on_solvency, "value": _on_opening}
    for part in joined.of_kind(*ways):
        for name in part.result.variants[1:]:
            apart = part if joined.stands_apart(part) else None
            effects.setdefault((name, apart), []).extend(ways[part.kind](joined, part, name))
    for (name, apart), said in effects.items():
        about = (one.question("variants").get(name, {}).get("description") for one in joined.parts)
        aside = next((f" ({lower(one.rstrip('.'))})" for one in about if one), "")
        first, *rest = list(dict.fromkeys(said)) or ["changes nothing that these results measure"]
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
        yield _moved_chance(words, risk, changes[test, year], row["probability"])
    if not shown:
        yield "makes no clear difference to any chance of failing"
    # The outcome that the user cares for is the one that the run file asks a study about.
    wanted = part.question("stress").get("measure"), part.question("optimise").get("maximise")
    measure = result.measures[next((n for n in wanted if n in result.measures), "working_capital")]
    means = [part.rows("means", one, measure=measure.name, year=years) for one in (name, None)]
    if all(means):
        ours, present = (Estimate.of(rows[0], "mean") for rows in means)
        what = f"the mean of {quoted(measure.label)} in {words.notation.year(years)}"
        yield _moved_amount(words, what, ours.less(present), measure.unit)


def _on_capital(_: Joined, part: Part, name: str) -> Iterator[str]:
    ours, present = (Estimate.of(part.rows("capital", one)[0], "capital") for one in (name, None))
    paired = (Estimate.of(row, "difference") for row in part.rows("capital_differences", name))
    if not math.isnan((change := next(paired, ours.less(present))).value):
        yield _moved_amount(Words.of(part), "the capital needed", change, "money")


def _on_solvency(_: Joined, part: Part, name: str) -> Iterator[str]:
    rows = (part.rows("solvency", one, item="solvency_ratio")[0] for one in (name, None))
    ours, present = (Estimate.of(row, "value") for row in rows)
    if not math.isnan((change := ours.less(present)).value):
        yield _moved_amount(Words.of(part), "today's solvency ratio", change, "rate")


def _on_opening(_: Joined, part: Part, name: str) -> Iterator[str]:
    lines = (part.opening(one)["working_capital"] for one in (name, None))
    ours, present = (Estimate.of(line, "value") for line in lines)
    if (change := ours.less(present)).sign():
        yield _moved_amount(Words.of(part), "today's working capital", change, "money")


def _explained(part: Part, key: str) -> str:
    meanings = [plain(row["description"]) for row in part.rows("assumptions", key=key)]
    meaning = next((lower(one.partition(". ")[0].rstrip(".")) for one in meanings if one), "")
    return quoted(upper(in_words(key))) + (meaning and f" ({meaning})")


def _changed_keys(joined: Joined, part: Part) -> Iterator[str]:
    words, rows = Words.of(part), cases.of(part, options=True)

    def effect(row: Mapping[str, Any]) -> str:
        change, gain = Estimate.of(row, "change"), Estimate.of(row, "outcome_change")
        risk = _moved_chance(words, "the chance", change, row["probability"])
        outcome = _moved_amount(words, "the outcome", gain, part.manifest["unit"])
        verdict = standing(joined, of_case(joined, part, row["case"], row["setting"]), "That")
        return f"{risk}, and {outcome}. {verdict}".rstrip()

    if rows:
        (base,) = part.rows("stress", kind="base")
        outcome = words.amount(exactly(base["outcome"]), part.manifest["unit"])
        chance = words.chance(Estimate.of(base, "probability"))
        yield (
            f"The next options are judged by {cases.risk(part)}, now {chance}, and by an outcome, "
            f"{cases.outcome(part)}, now {outcome}."
        )
    for (kind, case), own in groupby(rows, lambda row: (row["kind"], row["case"])):
        if kind == "named":
            yield from (f"{cases.named(row)} {effect(row)}" for row in own)
            continue
        now = [readable(row["value"]) for row in part.rows("assumptions", key=case)] or ["not set"]
        tried = (f"Making it {readable(row['setting'])} {effect(row)}" for row in own)
        yield " ".join([f"{_explained(part, case)} is now {now[0]}.", *tried])


def _best_policy(joined: Joined, part: Part) -> Iterator[str]:
    words, facts, (present, *found) = Words.of(part), part.manifest, part.rows("optimise")
    keys = {key: quoted(in_words(key)) for key in facts["keys"]}
    limit = f"{cases.risk(part)} to {100 * present['limit']:.3g}%"
    if not found:
        yield f"No choice of {listed(list(keys.values()))} that was tried holds {limit}."
        return
    (best,), what = found, f"the mean of {quoted(facts['measure'])}"
    if (gain := Estimate.of(best, "gain")).sign() == 0:
        yield (
            f"No choice of {listed(list(keys.values()))} that holds {limit} makes a clear "
            f"difference to {what}."
        )
        return
    settings = [
        f"{name} at {best[key]:.3g}"
        + f" in place of {present[key]:.3g}" * math.isfinite(present[key])
        for key, name in keys.items()
    ]
    chance = Estimate.of(best, "probability")
    rest = " The other asset classes keep their proportions." * any(".mix." in key for key in keys)
    verdict = standing(joined, of_case(joined, part, "best"), "The policy")
    over = ", which breaks that limit" * (chance.low > present["limit"])
    yield (
        f"The best policy found that holds {limit} has {listed(settings)}.{rest} It "
        f"{_moved_amount(words, what, gain, facts['unit'])}. On fresh scenarios that chance is "
        f"{words.chance(chance)}{over}. {verdict}"
    ).rstrip()


def _treaties(_: Joined, part: Part) -> Iterator[str]:
    words, said, unclear = Words.of(part), [], []
    for row in (one for one in part.rows("treaties") if not math.isnan(one["capital_saved"])):
        saved, name = Estimate.of(row, "capital_saved"), quoted(row["treaty"])
        if not saved.sign():
            unclear.append(name)
            continue
        cost = words.money(exactly(row["net_cost"])) + " a year" * bool(row["is_yearly"])
        effect = _moved_amount(words, "the capital needed", saved.negated(), "money")
        said.append(f"The present treaty {name} {effect}, for a mean net cost of {cost}.")
    if unclear:
        names = listed(unclear, "or")
        said.append(f"Dropping the treaty {names} makes no clear difference to the capital needed.")
    if said:
        yield " ".join(said)
