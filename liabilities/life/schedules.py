"""Works out from a policy's dates what falls in each projection year, part years included."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from liabilities.life.policies import Line, Policies
from liabilities.life.product_code import changes_with_time, has
from liabilities.life.tables import SCHEDULE
from liabilities.life.tracks import DeathRates, Life, Tracks
from modeloffice.compiled import Floats

_TINY = 1e-9
_STEEPEST = 0.25


def whole_part(times: Floats) -> NDArray[np.int64]:
    return np.floor(times + _TINY).astype(np.int64)


def rounded_up(times: Floats) -> NDArray[np.int64]:
    return np.ceil(times - _TINY).astype(np.int64)


def last_position(end: Floats) -> NDArray[np.int64]:
    """Return the year that a time falls in. The moment between two years belongs to the first."""
    return np.maximum(rounded_up(end) - 1, 0)


class Instalments(NamedTuple):
    """The early and late parts of 1 a year, in a whole year and in the last."""

    last: NDArray[np.int64]
    early: Floats
    late: Floats
    last_early: Floats
    last_late: Floats


def instalments(duration: Floats, frequency: Any, end: Floats, rise: Any = 0.0) -> Instalments:
    """Lay out payments counted from the policy's start. None is made at `end` or after.

    They `rise` on each anniversary.
    """
    first = np.maximum(rounded_up(duration * frequency) / frequency - duration, 0)
    number = np.maximum(rounded_up((end - first) * frequency), 0)
    last = ((number - 1) // frequency).astype(np.int64)
    anniversary = np.maximum(rounded_up(duration), 1) - duration
    before_rise = rounded_up((anniversary - first) * frequency)

    def parts(count: Any) -> tuple[Floats, Floats]:
        def level(n: Any) -> Floats:
            late = (n * first + n * (n - 1) / (2 * frequency)) / frequency
            return np.array([n / frequency - late, late])

        early, late = (1 + rise) * level(count) - rise * level(np.minimum(count, before_rise))
        return early, late

    whole_year = np.broadcast_to(frequency, first.shape)
    return Instalments(last, *parts(whole_year), *parts(number - last * frequency))


def is_in_whole_years(line: Line, policies: Policies) -> bool:
    """Say whether every premium comes at a year's start and every claim at a year's end."""
    times = np.concatenate([policies.age, policies.duration, policies.end])
    pays_to_end = (policies.premium_end >= policies.end) & (policies.premium_frequency == 1)
    is_plain = line.death_time == 1 and not line.has_upkeep
    return bool(is_plain and pays_to_end.all() and (times == np.round(times)).all())


class Scheduler:
    """Makes the schedules of one product, adding their tracks to the office's."""

    def __init__(self, line: Line, tracks: Tracks, market_group: int, has_option: bool) -> None:
        self.line, self.tracks, self._market_group = line, tracks, market_group
        self._has_income = has_income = has(line.kind, "income")
        policies = line.policies
        is_level = not (has_income or has_option or changes_with_time(line.kind))
        self.in_whole_years = is_level and is_in_whole_years(line, policies)
        # Tracks that end at one age have the same future, and so share their annuities.
        self._oldest = int(np.max(np.ceil(policies.age) + np.ceil(policies.end), initial=0)) + 2

    def __call__(self, policies: Policies, until: NDArray[np.int64] | None = None) -> Any:
        """Schedule policies to their `end`. Given `until`, only their position 0 is ever valued."""
        line, end, found = self.line, policies.end, np.zeros(len(policies), SCHEDULE)
        found["last"] = last = last_position(end)
        found["last_length"] = length = np.clip(end - last, 0, 1)
        found["last_death_time"] = np.minimum(length, (line.death_time - 0.5) + length / 2)
        found["older"] = np.maximum(policies.age - whole_part(policies.age), 0)

        def on_tracks(name: str, paid: Instalments, growth: Any) -> None:
            stream, growth = found[name], np.broadcast_to(growth, len(found))
            for field, values in paid._asdict().items():
                stream[field] = values
            stream["late_if_level"] = paid.late / growth
            stream["young"], stream["old"] = self._starts(policies, growth, last, until)

        nothing = np.zeros(len(found))
        on_tracks("cover", Instalments(last, nothing, nothing, nothing, nothing), 1.0)
        paying = np.minimum(policies.premium_end, end)
        on_tracks("premiums", instalments(policies.duration, policies.premium_frequency, paying), 1)
        upkeep, growth = instalments(nothing, 12, end), 1 + line.expense_inflation * line.has_upkeep
        on_tracks("upkeep", upkeep, growth)
        # The late part is paid at the prices of the year's end, which the valuation must foresee.
        found["upkeep"]["late_if_level"] = upkeep.late
        found["income"]["last"] = -1
        if self._has_income:
            rise = policies.escalation
            paid = instalments(policies.duration, policies.income_frequency, end, rise)
            on_tracks("income", paid, 1 + rise)
        self._set_last_years(found)
        found["upkeep"]["last_survival"] *= growth
        return found

    def _starts(
        self, policies: Policies, growth: Floats, last: Any, until: NDArray[np.int64] | None
    ) -> tuple[Any, Any]:
        age = whole_part(policies.age)
        entry_age = np.round(policies.age - policies.duration)
        years = last + 1 if self.in_whole_years else self._oldest - age
        year = policies.start
        lives = np.column_stack([policies.is_female, age, entry_age, year, years, growth])
        needed = year if until is None else until
        young = self._tracks_of(self.line.mortality, lives, needed, self.line.tax_group, until)
        if self.in_whole_years:
            return young, young
        lives += [0, 1, 0, 0, -1, 0]
        return young, self._tracks_of(
            self.line.mortality, lives, needed, self.line.tax_group, until
        )

    def _tracks_of(
        self, rates: DeathRates, lives: Floats, needed: Any, group: int, until: object
    ) -> Any:
        distinct, which = distinct_rows(lives)
        longest = np.zeros(len(distinct), np.int64)
        np.maximum.at(longest, which, needed)
        starts = []
        for (is_female, *whole, growth), year in zip(
            distinct.tolist(), longest.tolist(), strict=True
        ):
            age, entry_age, first_year, years = map(int, whole)
            life = Life("MF"[int(is_female)], age, min(entry_age, age), first_year, years)
            starts.append(self.tracks.start_of(rates, life, growth, group, year, until is None))
        return np.array(starts, np.int64)[which]

    def _set_last_years(self, found: Any) -> None:
        """Find the chance of death in each stream's last year, which may be a part year."""
        tracks, valuation_rates = self.tracks.so_far()
        cover, older = found["cover"], found["older"]

        def death_rate(position: Any, lives: Floats, rates: Floats) -> Any:
            young, old = cover["young"] + position, cover["old"] + position
            weights = (1 - older) * lives[young], older * lives[old]
            q = (weights[0] * rates[young] + weights[1] * rates[old]) / sum(weights)
            # Mortality rises through the year, so the first part of it has less than its share.
            ratio = np.maximum(rates[old], _TINY) / np.maximum(rates[young], _TINY)
            slope = np.clip(np.log(ratio), _TINY, _STEEPEST)
            exposure = np.expm1(slope * found["last_length"]) / np.expm1(slope)
            is_part = (position == found["last"]) & (found["last_length"] < 1)
            return np.where(is_part, -np.expm1(exposure * np.log1p(-q)), q)

        found["last_death_rate"] = death_rate(found["last"], tracks["lives"], tracks["death_rate"])
        for name in "cover", "premiums", "upkeep", "income":
            position = np.maximum(found[name]["last"], 0)
            found[name]["last_survival"] = 1 - death_rate(
                position, tracks["weight"], valuation_rates
            )

    def add_annuity_prices(self, found: Any, policies: Policies) -> None:
        """Point each schedule at the life annuities that its policy may buy at maturity."""
        line, age = self.line, policies.age + policies.end
        whole, year = whole_part(age), policies.start + last_position(policies.end) + 1
        found["price_older"] = np.maximum(age - whole, 0)
        for field, at in ("price_young", whole), ("price_old", whole + 1):
            years = np.maximum(line.final_age - at, 1)
            lives = np.column_stack([policies.is_female, at, at, year, years, np.ones(len(at))])
            rates = line.annuitants or line.mortality
            starts = self._tracks_of(rates, lives, year, self._market_group, year)
            found[field] = self.tracks.so_far()[0]["node"][starts]


def distinct_rows(table: Floats) -> tuple[Floats, NDArray[np.int64]]:
    """Return the distinct rows in order, and which of them each row is."""
    order = np.lexsort(table.T[::-1])
    ordered = table[order]
    is_new = np.append(True, (ordered[1:] != ordered[:-1]).any(axis=1))[: len(table)]
    which = np.empty(len(table), np.int64)
    which[order] = np.cumsum(is_new) - 1
    return ordered[is_new], which
