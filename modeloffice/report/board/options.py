"""What each option changes: a variant, a decision under stress, the best policy or a treaty."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from typing import Any

from modeloffice.report.appetite import standing
from modeloffice.report.assumptions import plain, readable
from modeloffice.report.board import cases, variants
from modeloffice.report.board.changes import moved_amount, moved_chance
from modeloffice.report.document import Finding, as_heading, in_words
from modeloffice.report.words import Words, exactly, listed, lower, quoted, source
from modeloffice.results.appetite import Judgement, judged, of_case
from modeloffice.results.estimate import Estimate
from modeloffice.results.joined import Joined, Part

_NONE = "No option was studied. Variants, a stress study of a rule or a search would give some."
_MOST_POINTS = 8


def finding(joined: Joined) -> Finding:
    points = list(variants.points(joined))
    for kind, way in ("stress", _changed_keys), ("optimise", _best_policy), ("capital", _treaties):
        points += [
            one + source(joined, part) for part in joined.of_kind(kind) for one in way(joined, part)
        ]
    points = list(dict.fromkeys(points))
    if (more := len(points) - _MOST_POINTS) > 1:
        points[_MOST_POINTS:] = [f"The evidence covers {more} more options."]
    return Finding("What each option changes", points or [_NONE])


def _explained(part: Part, key: str) -> str:
    meanings = [plain(row["description"]) for row in part.rows("assumptions", key=key)]
    meaning = next((lower(one.partition(". ")[0].rstrip(".")) for one in meanings if one), "")
    return quoted(as_heading(key)) + (meaning and f" ({meaning})")


def _other_rise(joined: Joined, part: Part, own: Sequence[Judgement]) -> Iterator[str]:
    """An option may be within a later limit, and yet take up much of the room under it."""
    now, words = {one.key: one.found for one in judged(joined)}, Words.of(part)
    risks = {
        words.risk(one.name, one.label, one.horizon): one
        for one in sorted(own, key=lambda one: -one.found.value / one.limit)
        if one.verdict == "within" and one.found.less(now[one.key]).sign() > 0
    }
    risks.pop(cases.risk(part), None)
    for risk, one in list(risks.items())[:1]:
        before, after = (words.chance(exactly(x.value)) for x in (now[one.key], one.found))
        yield f"It takes {risk} from {before if now[one.key].value else 'none'} to {after}."


def _changed_keys(joined: Joined, part: Part) -> Iterator[str]:
    words, rows = Words.of(part), cases.of(part, options=True)

    def effect(row: Mapping[str, Any]) -> str:
        change, gain = Estimate.of(row, "change"), Estimate.of(row, "outcome_change")
        risk = moved_chance(words, "the chance", change, row["probability"])
        outcome = moved_amount(words, "the outcome", gain, part.manifest["unit"])
        own = of_case(joined, part, row["case"], row["setting"])
        said = (
            f"{risk}, and {outcome}.",
            *_other_rise(joined, part, own),
            standing(joined, own, "That"),
        )
        return " ".join(filter(None, said))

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
    limit += " (and the appetite's other limits)" * facts.get("holds_appetite", False)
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
        f"{moved_amount(words, what, gain, facts['unit'])}. On fresh scenarios that chance is "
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
        effect = moved_amount(words, "the capital needed", saved.negated(), "money")
        said.append(f"The present treaty {name} {effect}, for a mean net cost of {cost}.")
    if unclear:
        names = listed(unclear, "or")
        said.append(f"Dropping the treaty {names} makes no clear difference to the capital needed.")
    if said:
        yield " ".join(said)
