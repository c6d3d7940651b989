"""Lays out an office's policies as the tables that its compiled year reads."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from liabilities.life import product_code
from liabilities.life.policies import Line, Policies
from liabilities.life.schedules import (
    Scheduler,
    distinct_rows,
    last_position,
    rounded_up,
    whole_part,
)
from liabilities.life.tables import POINT, POLICY_YEAR, PRODUCT, SCHEDULE, Tables
from liabilities.life.tracks import Tracks

_LONGEST_LIFE = 256


class Book:
    """It depends on no scenario, rule or amount of capital, so the trials of a study share it."""

    def __init__(self, lines: Sequence[Line], tax_groups: int) -> None:
        self.lines = [line for line in lines if len(line.policies)]
        self._tracks = Tracks()
        self._schedules: list[Any] = [np.zeros(0, SCHEDULE)]
        self._policy_years: list[Any] = [np.zeros(0, POLICY_YEAR)]
        products = np.zeros(len(self.lines), PRODUCT)
        points, terms, numbers = [np.zeros(0, POINT)], [np.zeros(0)], [np.zeros(0, np.int64)]
        self.state_rows = 0
        self.has_option: list[bool] = []
        for line, row in zip(self.lines, products, strict=True):
            policies = line.policies.taken(line.policies.in_order(last_position(line.policies.end)))
            self.has_option.append(_has_option(line))
            scheduler = Scheduler(line, self._tracks, tax_groups, self.has_option[-1])
            row["first_point"], row["first_term"] = sum(map(len, points)), sum(map(len, terms))
            row["end_point"] = row["first_point"] + len(policies)
            row["first_state"], row["group"] = self.state_rows, line.tax_group
            row["with_profits"], row["death_time"] = line.with_profits, line.death_time
            row["in_whole_years"] = scheduler.in_whole_years
            row["floors_reserves"] = line.floors_reserves
            self.state_rows += (len(policies) + 2) * len(line.kind.state.fields())
            points.append(self._points(line, policies, scheduler))
            terms.append(policies.terms.ravel())
            numbers.append(policies.number)

        tracks, nodes, renumbered = self._tracks.finished()
        schedules = np.concatenate(self._schedules)
        for field in "price_young", "price_old":
            schedules[field] = renumbered[schedules[field]]
        self.numbers = np.concatenate(numbers)
        """The company's number for each point."""
        self.tables = Tables(
            *(products, np.concatenate(points), schedules, schedules["last"].copy(), tracks, nodes),
            *(np.concatenate(self._policy_years), np.concatenate(terms), np.zeros(0, np.int32)),
        )
        self.last_year = int(self.tables.points["end"].max(initial=0))
        del self._tracks, self._schedules, self._policy_years

    def _points(self, line: Line, policies: Policies, scheduler: Scheduler) -> NDArray[np.void]:
        points = np.zeros(len(policies), POINT)
        copied = "start enters responds duration premium bonus asset_share bonus_rate"
        for name in copied.split():
            points[name] = getattr(policies, name)
        points["in_force"], points["last"] = policies.count, last_position(policies.end)
        points["end"] = points["start"] + points["last"] + 1
        points["term"] = np.round(policies.duration + policies.end)
        points["paying"] = rounded_up(policies.duration + policies.premium_end)
        paying, paid_up = (self._add_policy_years(line, is_paid_up) for is_paid_up in (False, True))
        first_year = np.where(policies.is_paid_up, paid_up, paying)
        # A year has the lapses of the policy year that holds its middle.
        points["lapse_from"] = first_year + whole_part(policies.duration + 0.5)
        points["expense_from"] = first_year + rounded_up(policies.duration)

        owner, ends = _stretches(policies, line.free_date_every)
        schedules = scheduler(replace(policies.taken(owner), end=ends))
        if self.has_option[-1]:
            scheduler.add_annuity_prices(schedules, policies.taken(owner))
        points["schedule"] = self._add(schedules) + np.searchsorted(owner, np.arange(len(points)))
        if line.net_premium:
            self._add_entries(line, policies, scheduler, points)
        return points

    def _add(self, schedules: Any) -> int:
        self._schedules.append(schedules)
        return sum(map(len, self._schedules[:-1]))

    def _add_policy_years(self, line: Line, is_paid_up: bool) -> int:
        def by_year(values: tuple[float, ...]) -> Any:
            return np.array(values)[np.minimum(np.arange(_LONGEST_LIFE), len(values) - 1)]

        years = np.zeros(_LONGEST_LIFE, POLICY_YEAR)
        own_rates = line.paid_up_lapse_rates if is_paid_up else None
        years["lapse_rate"] = by_year(own_rates or line.lapse_rates)
        years["expense"] = by_year(line.premium_expenses)
        if line.reserves_expenses:
            years["reserved"] = np.maximum.accumulate(years["expense"][::-1])[::-1]
        self._policy_years.append(years)
        return sum(map(len, self._policy_years[:-1]))

    def _add_entries(
        self, line: Line, policies: Policies, scheduler: Scheduler, points: NDArray[np.void]
    ) -> None:
        """Schedule each distinct contract from its start, for its net premium."""
        duration = policies.duration
        at_entry = replace(
            policies,
            start=policies.start - np.round(duration).astype(np.int64),
            age=policies.age - duration,
            duration=np.zeros(len(policies)),
            end=policies.end + duration,
            premium_end=policies.premium_end + duration,
        )
        facts = "is_female age end premium_end premium_frequency income_frequency escalation"
        columns = [np.round(getattr(at_entry, name) * 1.0, 9) for name in facts.split()]
        shapes, shape = distinct_rows(
            np.column_stack([*columns, at_entry.start * line.mortality.improves])
        )
        examples, until = np.zeros((2, len(shapes)), np.int64)
        examples[shape] = np.arange(len(shape))
        np.maximum.at(until, shape, points["end"])
        points["entry"] = self._add(scheduler(at_entry.taken(examples), until)) + shape
        points["contract"] = distinct_rows(np.column_stack([shape, policies.terms]))[1]
        if "sum_assured" in (names := product_code.term_names(line.kind)):
            points["zillmer"] = line.zillmer * policies.terms[:, names.index("sum_assured")]


def _has_option(line: Line) -> bool:
    names, rate = product_code.term_names(line.kind), "guaranteed_annuity_rate"
    has_rate = rate not in names or line.policies.terms[:, names.index(rate)].any()
    return bool(has_rate and product_code.has(line.kind, "maturity_option"))


def _stretches(policies: Policies, every: float) -> tuple[NDArray[np.int64], Any]:
    """List, by policy, each free date before its last year and then its end."""
    owners, ends = [np.arange(len(policies))], [policies.end]
    date, last_year = policies.free_date, last_position(policies.end)
    while (has_one := last_position(np.fmin(date, policies.end)) < last_year).any():
        owners.append(np.flatnonzero(has_one))
        ends.append(date[has_one])
        date = date + every
    owner, end = np.concatenate(owners), np.concatenate(ends)
    order = np.lexsort((end, owner))
    return owner[order], end[order]
