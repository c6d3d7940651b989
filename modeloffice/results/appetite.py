"""Whether a company is within its risk appetite, as far as sampling error lets one say."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

from modeloffice.contracts import Quantity
from modeloffice.errors import KeyProblem, about_per_cent, suggest
from modeloffice.results.estimate import UNKNOWN, Estimate
from modeloffice.results.joined import Joined, Part
from modeloffice.results.run_tables import RunTables
from modeloffice.runfile import Run
from modeloffice.tallies.core_measures import (
    CORE_MEASURES,
    CORE_TESTS,
    SOLVENCY_MEASURES,
    SOLVENCY_TESTS,
)

Verdict = Literal["within", "outside", "too close to call", "not measured"]
_OF_SOLVENCY = {
    one.name: one
    for one in (*SOLVENCY_MEASURES[:2], Quantity("mcr_ratio", "Own funds over the MCR", "rate"))
}
_COVERS = {"assets_to_liabilities": "liabilities", "assets_to_statutory": "statutory_liabilities"}
_TEST_LABELS = {one.name: one.label for one in CORE_TESTS + SOLVENCY_TESTS}


@dataclass(frozen=True)
class Judgement:
    name: str
    """That of a test, or of a figure."""
    limit: float
    horizon: int
    """It is 0 for a floor under one of today's figures."""
    label: str
    unit: str = "rate"
    found: Estimate = UNKNOWN
    spare: Estimate = UNKNOWN
    """The capital held beyond what the limit needs, if that is all that was measured."""
    part: Part | None = None
    variant: str = ""

    @property
    def key(self) -> tuple[str, int, float]:
        return self.name, self.horizon, self.limit

    @property
    def verdict(self) -> Verdict:
        found, limit = self.found, self.limit
        if self.part is None:
            return "not measured"
        if math.isnan(found.value):
            within, outside = self.spare.low >= 0, self.spare.high < 0
        elif self.horizon:
            within, outside = found.high <= limit, found.low > limit
        else:
            within, outside = found.low >= limit, found.high < limit
        return "within" if within else "outside" if outside else "too close to call"


def faults(run: Run) -> Iterator[KeyProblem]:
    """Yield one for each limit on something that the company does not have."""
    if not run.settings.appetite:
        return
    companies = [one.company for one in run.variants if one.company]
    tests = [*_TEST_LABELS, *(test.name for one in companies for test in one.tests())]
    own = (line for one in companies for line in (*one.balance_sheet(), *one.measures()))
    figures = {one.name: one for one in (*CORE_MEASURES, *_OF_SOLVENCY.values(), *own)}
    for name, limits in run.settings.appetite.items() if companies else ():
        for floor in (one.at_least for one in limits):
            if floor is None and name not in tests:
                remedy = "Give it at_least." if name in figures else suggest(name, tests)
                yield KeyProblem(name, f"is not a test, so it has no chance of ruin. {remedy}")
            elif floor is not None and name not in figures:
                remedy = "Give it ruin." if name in tests else suggest(name, figures)
                yield KeyProblem(name, f"is not a figure, so it can have no floor. {remedy}")
            elif floor is not None and floor > 20 and figures[name].unit in ("rate", "ratio"):
                hint = about_per_cent(floor, 20)
                yield KeyProblem((name, "at_least"), f"is a ratio, and must be at most 20.{hint}")


def limits(joined: Joined) -> list[Judgement]:
    """Return the limits of the first result that has any, not yet judged."""
    for part in (one for one in joined.parts if one.manifest.get("appetite")):
        return [
            Judgement(name, one["ruin"], one["horizon"] or part.manifest["years"], _label(name))
            if one["ruin"]
            else Judgement(name, one["at_least"], 0, _label(name), _unit(name))
            for name, own in part.manifest["appetite"].items()
            for one in own
        ]
    return []


def needs_solvency(name: str) -> bool:
    return name in (*_OF_SOLVENCY, *(one.name for one in SOLVENCY_TESTS))


def _label(name: str) -> str:
    known = _OF_SOLVENCY[name].label if name in _OF_SOLVENCY else _TEST_LABELS.get(name)
    return known or name.replace("_", " ").capitalize()


def _unit(name: str) -> str:
    return _OF_SOLVENCY[name].unit if name in _OF_SOLVENCY else "number"


def judged(joined: Joined, option: str | None = None) -> list[Judgement]:
    """Judge each limit for the company as it stands, or for one of its other variants."""
    parts = joined.of_kind("run", "solvency", "stress", "optimise", "capital", "value", "rbc")
    having = [one for one in parts if option is None or option in one.result.variants[1:]]

    def measurements(limit: Judgement) -> Iterator[Judgement]:
        for part in having:
            here = replace(limit, part=part, variant=option or part.present)
            found = _chances(here, part) if limit.horizon else _figures(here, part)
            yield from (one for one in found if not math.isnan(one.found.value))
            yield from _by_capital(here, part)

    return [next(measurements(limit), limit) for limit in limits(joined)]


def of_case(joined: Joined, part: Part, case: str, setting: str = "") -> list[Judgement]:
    """Judge the limits on failure for a case that a study has tried."""
    found = []
    for limit in (one for one in judged(joined) if one.horizon):
        rows = part.rows(
            "appetite", case=case, setting=setting, test=limit.name, year=limit.horizon
        )
        chance = Estimate.of(rows[0], "probability") if rows else UNKNOWN
        found.append(replace(limit, part=part if rows else None, found=chance, spare=UNKNOWN))
    return found


def _chances(limit: Judgement, part: Part) -> Iterator[Judgement]:
    result, asked = part.result, (limit.name, limit.horizon)
    test = result.tests.get(limit.name) if isinstance(result, RunTables) else None
    label = test.label if test else limit.label
    rows = [
        row
        for table in ("ruin", "breaches")
        for row in part.rows(table, limit.variant, test=limit.name, year=limit.horizon)
    ]
    if asked == (part.question().get("test", "insolvent"), part.manifest.get("horizon")):
        label = part.manifest.get("label", label)
        rows += part.rows("stress", limit.variant, kind="base")
        rows += part.rows("optimise", limit.variant, policy="base")
    rows += part.rows("appetite", limit.variant, case="", test=limit.name, year=limit.horizon)
    return (replace(limit, label=label, found=Estimate.of(row, "probability")) for row in rows)


def _by_capital(limit: Judgement, part: Part) -> Iterator[Judgement]:
    asked = {"test": limit.name, "horizon": limit.horizon, "target": limit.limit}
    for row in part.rows("capital", limit.variant, **asked):
        held = part.rows("capital_ratios", limit.variant)[0]["held"]
        spare = Estimate(held, held, held).less(Estimate.of(row, "capital"))
        if not math.isnan(spare.value):
            yield replace(limit, label=part.manifest["label"], spare=spare)


def _figures(limit: Judgement, part: Part) -> Iterator[Judgement]:
    result, name = part.result, limit.name
    for row in part.rows("solvency", limit.variant, item=name) if name in _OF_SOLVENCY else ():
        yield replace(limit, found=Estimate.of(row, "value"))
    sheet = part.opening(limit.variant)
    if line := sheet.get(name):
        yield replace(
            limit, label=line["label"], unit=line["unit"], found=Estimate.of(line, "value")
        )
    if name in _COVERS and sheet and (owed := sheet[_COVERS[name]]["value"]) > 0:
        label = next(one.label for one in CORE_MEASURES if one.name == name)
        found = Estimate.of(sheet["assets"], "value").over(owed)
        yield replace(limit, label=label, unit="ratio", found=found)
    # A run has no interval for the sampling error in today's own funds.
    if isinstance(result, RunTables) and not (name in _OF_SOLVENCY and "scr" in result.measures):
        for row in part.rows("means", limit.variant, measure=name, year=0):
            measure, found = result.measures[name], Estimate.of(row, "mean")
            yield replace(limit, label=measure.label, unit=measure.unit, found=found)
