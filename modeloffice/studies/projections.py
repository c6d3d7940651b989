"""Runs a study's many projections, all on the run's own random numbers."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple, TypeVar

import numpy as np

from modeloffice.compiled import Floats
from modeloffice.contracts import Block, Company, FailureTest, Quantity
from modeloffice.contracts.block import blocks
from modeloffice.engine.jobs import TOGETHER, Bench, Job, Workers, batched
from modeloffice.engine.simulation import company_of
from modeloffice.errors import InputError, suggest
from modeloffice.progress import Progress
from modeloffice.results.notation import Notation
from modeloffice.runfile import Run, Variant
from modeloffice.runfile.study_tables import Question
from modeloffice.studies.estimates import Flags
from modeloffice.studies.solvency.proxies import Proxies
from modeloffice.tallies.core_measures import (
    CORE_MEASURES,
    CORE_TESTS,
    SOLVENCY_MEASURES,
    SOLVENCY_TESTS,
)

Answer = TypeVar("Answer")
Changer = Callable[[str, Mapping[str, Any], str], Variant]
"""From a variant's name, values under dotted keys and where they were written, a new variant."""

MOST_SCENARIOS = _MOST_SAMPLED = 20_000_000


class Sample(NamedTuple):
    failed: Flags
    outcome: Floats


@dataclass
class Laboratory:
    run: Run
    workers: Workers
    changer: Changer | None = None
    progress: Progress | None = None
    proxies: Proxies | None = None
    """It is given if the study looks at own funds or the SCR, or a rule does."""
    _done: int = 0
    _expected: int = 0

    def __post_init__(self) -> None:
        self.settings, self.antithetic = self.run.settings, self.run.settings.antithetic
        self.notation = Notation(self.settings.valuation_date, self.settings.currency)
        if self.settings.scenarios > MOST_SCENARIOS:
            raise self.problem("scenarios", f"a study takes at most {MOST_SCENARIOS:,}.")

    def problem(self, key: str, message: str) -> InputError:
        return InputError(f"{self.run.origin}: {key}: {message}")

    def note_on_mix(self, variant: Variant) -> list[str]:
        apart = variant.company.apart_from_mix() if variant.company else ""
        said = f"{variant.name}: this study compares mixes, so all the assets are in the mix and"
        return [f"{said} {apart} is set aside."] if apart else []

    def check_visible(self, ruin: float, used: int | None = None) -> None:
        # With fewer, even no failure at all would not show that the chance is below the target.
        if (used := used or self.settings.scenarios) * ruin < 4:
            raise self.problem(
                "scenarios",
                f"{used:,} are too few to see a chance of {ruin:g}. Use at least "
                f"{math.ceil(4 / ruin):,}, and better {math.ceil(100 / ruin):,}.",
            )

    def most_together(self) -> int:
        """Each variant may lay out its own book, and a large one dwarfs what they could share."""
        return 1 if any(one.is_large for one in self.run.inputs.values()) else TOGETHER

    def expect(self, passes: float) -> None:
        """Say about how many projections of all the scenarios are to come, for the progress bar."""
        self._expected = int(passes * self.settings.scenarios)

    def map(
        self,
        variants: Sequence[Variant],
        years: int,
        work: Callable[[Bench, Block], Answer],
        scenarios: int | None = None,
        fresh: bool = False,
        years_read: int | None = None,
        passes: float | None = None,
    ) -> Iterator[Answer]:
        """`fresh` scenarios are independent of the run's own. A proxy covers the `years_read`.

        `passes` is what the work counts for in the progress, if not one for each variant.
        """
        if self.proxies:
            fitted = years if years_read is None else years_read
            variants = [self.proxies.fitted(one, fitted) for one in variants]
        seed, count = self.settings.seed + fresh, scenarios or self.settings.scenarios
        job = Job(tuple(variants), years, self.run.origin, work)
        answers = self.workers.map(job, blocks(seed, count, self.antithetic))
        for block, answer in zip(blocks(seed, count), answers, strict=True):
            self.advance(round(block.size * (len(variants) if passes is None else passes)))
            yield answer

    def advance(self, scenarios: int) -> None:
        self._done += scenarios
        if self.progress is not None and self._expected:
            self.progress(self._done, max(self._expected, int(1.05 * self._done)))

    def check_proxy(self, variant: Variant, case: str = "") -> None:
        """Have the report show the error of any proxy that an answer rests on."""
        if self.proxies:
            self.proxies.check(variant, case)

    def caveats_on_fresh(self, variant: Variant) -> list[str]:
        """Warn if another seed gives the same economy, as it does from a scenario file."""
        alone = Variant(variant.name, "", variant.economy, None)
        years = self.settings.years
        own, fresh = (
            next(self.map([alone], years, _first_path, 1, again)) for again in (False, True)
        )
        if not np.array_equal(own, fresh, equal_nan=True):
            return []
        return [
            "This economy does not depend on the seed, so the fresh scenarios have the markets of "
            "the search, and may flatter its choice. Try that on other scenarios."
        ]

    def company(self, variant: Variant) -> Company:
        return company_of(variant, self.run.origin)

    def horizon(self, asked: int | None, table: str) -> int:
        if asked is not None and asked > self.settings.years:
            message = f"is beyond the run's {self.settings.years} years. Lower it, or raise years."
            raise self.problem(f"{table}.horizon", message)
        return asked or self.settings.years

    def test(self, variant: Variant, question: Question, table: str) -> FailureTest:
        listed = CORE_TESTS + self.company(variant).tests() + SOLVENCY_TESTS * bool(self.proxies)
        tests = {test.name: test for test in listed}
        if question.test not in tests:
            remedy = _remedy(question.test, tests, SOLVENCY_TESTS)
            message = f"there is no test '{question.test}'. {remedy}"
            raise self.problem(f"{table}.test", message)
        if (year := tests[question.test].from_year) > self.horizon(question.horizon, table):
            raise self.problem(
                f"{table}.test", f"applies only from year {year}. Look further ahead."
            )
        return tests[question.test]

    def measure(self, variant: Variant, name: str, key: str) -> Quantity:
        own = self.company(variant).measures() + SOLVENCY_MEASURES * bool(self.proxies)
        measures = {one.name: one for one in CORE_MEASURES + own}
        if name not in measures:
            remedy = _remedy(name, measures, SOLVENCY_MEASURES)
            raise self.problem(key, f"there is no measure '{name}'. {remedy}")
        return measures[name]

    def changed(self, variant: Variant, changes: Mapping[str, Any], where: str) -> Variant:
        """Apply changes. Classes of the mix that they leave out share what is left, pro rata."""
        prefix, mix = "company.mix.", self.company(variant).asset_mix()
        given = {
            key.removeprefix(prefix): v for key, v in changes.items() if key.startswith(prefix)
        }
        others = {name: share for name, share in mix.items() if name not in given}
        if (
            given
            and sum(others.values())
            and all(isinstance(v, int | float) for v in given.values())
        ):
            scale = max(1 - sum(given.values()), 0) / sum(others.values())
            changes = {prefix + name: share * scale for name, share in others.items()} | dict(
                changes
            )
        assert self.changer is not None
        return self.changer(variant.name, changes, f"{self.run.origin}: {where}")

    def samples(
        self,
        variants: Iterable[Variant],
        test: str,
        horizon: int,
        measure: str,
        year: int | None,
        fresh: bool = False,
    ) -> Iterator[Sample]:
        """Yield who fails, and a measure in one year or averaged over the years that have it."""
        work = partial(_samples, test, measure, year)
        count = min(max(_MOST_SAMPLED // self.settings.scenarios, 1), self.most_together())
        for some in batched(variants, count):
            for parts in zip(*self.map(some, horizon, work, fresh=fresh), strict=True):
                yield Sample(*map(np.concatenate, zip(*parts, strict=True)))


def _remedy(name: str, known: Iterable[str], of_solvency: Sequence[Any]) -> str:
    needs_table = name in (one.name for one in of_solvency)
    return "It needs a [solvency] table." if needs_table else suggest(name, known)


def _first_path(bench: Bench, block: Block) -> Floats:
    names = bench.variants[0].economy.series()
    series = bench.scenarios(names, block).series
    return np.array([series[name][:, 0] for name in names])


def with_company(variant: Variant, company: Company) -> Variant:
    return replace(variant, company=company, proxy=None)


def first_failure(bench: Bench, outcome: Any, test: str, place: int = 0) -> Any:
    return outcome.first_failure[[one.name for one in bench.simulations[place].tests].index(test)]


def mean_over_years(rows: Floats) -> Floats:
    known = np.count_nonzero(~np.isnan(rows), axis=0)
    mean: Floats = np.nansum(rows, axis=0) / np.where(known, known, np.nan)
    return mean


def _samples(test: str, measure: str, year: int | None, bench: Bench, block: Block) -> list[Sample]:
    found = []
    for place, outcome in enumerate(bench.outcomes(block)):
        rows = outcome.figures[measure][:, : block.size]
        values = mean_over_years(rows[1:]) if year is None else rows[year].copy()
        found.append(Sample(first_failure(bench, outcome, test, place) <= bench.years, values))
    return found
