"""Values some states of a company at one year-end, as they are and under each stress."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from modeloffice.compiled import Floats
from modeloffice.contracts import BLOCK_SIZE, Block
from modeloffice.engine.jobs import Job, Workers
from modeloffice.progress import Advance
from modeloffice.runfile import Variant
from modeloffice.studies.solvency import block_valuation, run_offs, stresses
from modeloffice.studies.solvency.block_valuation import Answer, Task
from modeloffice.studies.solvency.setup import Setup
from modeloffice.studies.solvency.stresses import BASE, PILOT

Places = NDArray[np.intp]

PAIRS_A_BLOCK = BLOCK_SIZE // 2
_PILOT_PAIRS, _LEAST_OF_MORTALITY = 32, 256
# A change below this part of the assets is rounding.
_NO_CHANGE = 1e-12


class Pairs(NamedTuple):
    """Antithetic pairs of risk-neutral scenarios, each going on from a real-world one."""

    outer_seed: int
    states: Places
    inner_seed: int
    draws: Places
    nudges: Floats | None = None
    """What is added to the own funds that rules see at the valuation date."""


@dataclass
class Found:
    """The answers for one stress, joined. Each array ends in an axis of pairs."""

    tables: dict[str, dict[str, Floats]] = field(default_factory=dict)
    arrays: dict[str, Floats] = field(default_factory=dict)
    is_certain: bool = True

    @property
    def values(self) -> dict[str, Floats]:
        return self.tables["values"]

    @property
    def controls(self) -> Floats:
        return self.arrays["controls"]


class Revalued(NamedTuple):
    base: Found
    stressed: Mapping[str, Found]
    places: Places
    """The pairs that are stressed. A stress with fewer answers has the first of them."""
    run_off: dict[str, Floats]
    close_calls: list[str]
    """The groups whose value a life stress may either raise or lower."""


@dataclass(frozen=True)
class Revaluer:
    setup: Setup
    variant: Variant
    """It has the proxy that its rules see, if any does."""
    workers: Workers
    advance: Advance

    def __call__(
        self,
        year: int,
        pairs: Pairs,
        choose: Callable[[Found], Places],
        is_itemised: bool = False,
    ) -> Revalued:
        """`choose` picks the pairs to stress, once they have been valued as they are."""
        count, terms = len(pairs.states), self.setup.basis.terms
        pilots = {n: o for r in terms.life_risks for n, o in stresses.PILOTS.get(r, {}).items()}
        tried = np.arange(min(count, _PILOT_PAIRS * (4 if year == 0 else 1)))
        cases = {BASE: np.arange(count)}
        cases |= {PILOT + name: tried for name in (BASE, *pilots) if pilots}
        run_off: dict[str, Floats] = {}
        found = self._value(year, pairs, cases, {}, {}, run_off, is_itemised)
        base, known = found[BASE], found[BASE].tables["known"]

        rounding = _NO_CHANGE * np.abs(known["investments"]).mean()
        selected = dict(_selected(found, pilots, rounding))
        names = [*stresses.INTEREST, *selected, *["expense"] * ("expense" in terms.life_risks)]
        if not base.is_certain:
            names += [n for n in stresses.ASSET_FALLS if np.any(known.get(f"loss:{n}", 0))]
        assets = np.where(known["investments"] > 0, known["investments"], np.inf)
        falls = {name: known.get(f"loss:{name}", 0) / assets for name in names}
        places = choose(base)
        living_longer: dict[str, Floats] = {}
        # Today, a stress on mortality has far less sampling error than one on markets.
        few = places if year else places[: max(len(places) // 4, _LEAST_OF_MORTALITY)]
        cases = {name: few if name in stresses.OF_MORTALITY else places for name in names}
        stressed = self._value(year, pairs, cases, falls, selected, living_longer)
        means = {name: paid / (2 * count) for name, paid in run_off.items()}
        if "longevity" in stressed and "annuities" in means:
            rise = stressed["longevity"].values["best_estimate"] - base.values["best_estimate"][few]
            paid = living_longer["annuities"] / (2 * len(few))
            means = run_offs.with_longevity(means, paid, float(rise.mean()))
        patterns = run_offs.patterns(means, base.arrays["prices"])
        return Revalued(base, stressed, places, patterns, _close_calls(found, pilots, rounding))

    def _value(
        self,
        year: int,
        pairs: Pairs,
        cases: Mapping[str, Places],
        falls: Mapping[str, Floats],
        selected: Mapping[str, frozenset[str]],
        run_off: dict[str, Floats],
        is_itemised: bool = False,
    ) -> dict[str, Found]:
        setup = self.setup
        outer_most, inner_most = (
            (one.capacity() or (0, 0))[1] for one in (self.variant.economy, setup.source)
        )
        draws, no_fall = _within(pairs.draws, inner_most // 2), np.zeros(len(pairs.states))
        plans = list(_packed(pairs.states, draws, cases))

        def task_for(plan: Mapping[str, Places]) -> Task:
            places = np.concatenate(list(plan.values()))
            outer, origin = np.divmod(pairs.states[places], BLOCK_SIZE)
            inner, draw = np.divmod(draws[places], PAIRS_A_BLOCK)
            return Task(
                *(year, _block(pairs.outer_seed, outer[0], outer_most, False), origin),
                *(_block(pairs.inner_seed, inner[0], inner_most, True), draw),
                np.concatenate([falls.get(name, no_fall)[own] for name, own in plan.items()]),
                tuple((name, len(own)) for name, own in plan.items()),
                *(selected, is_itemised),
                None if pairs.nudges is None else pairs.nudges[places],
            )

        variants = self.variant, Variant("risk-neutral", "", setup.source, None)
        job = Job(variants, 1, setup.run.origin, partial(block_valuation.value, setup.basis), 1)
        found = {name: Found() for name in cases}
        for plan, answer in zip(plans, self.workers.map(job, map(task_for, plans)), strict=True):
            first = 0
            for name, own in plan.items():
                lanes, first = slice(first, first + len(own)), first + len(own)
                places = np.searchsorted(cases[name], own)
                _keep(found[name], answer, lanes, places, len(cases[name]), name == BASE)
            for name, paid in answer.sums.run_off.items():
                run_off[name] = run_off.get(name, 0.0) + paid
            self.advance(2 * first)
        return found


def _within(numbers: Places, most: int) -> Places:
    return numbers % most if most else numbers


def _block(seed: int, index: int, most: int, antithetic: bool) -> Block:
    size = min(most - index * BLOCK_SIZE, BLOCK_SIZE) if most else BLOCK_SIZE
    return Block(seed, int(index), int(size), antithetic)


def _packed(
    states: Places, draws: Places, cases: Mapping[str, Places]
) -> Iterator[dict[str, Places]]:
    """Fill each task with pairs that share a real-world block and a risk-neutral one."""
    keys = np.column_stack([states // BLOCK_SIZE, draws // PAIRS_A_BLOCK])
    kinds = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
    for kind in range(kinds.max() + 1):
        plan: dict[str, Places] = {}
        for name, places in cases.items():
            own = places[kinds[places] == kind]
            for first in range(0, len(own), PAIRS_A_BLOCK):
                piece = own[first : first + PAIRS_A_BLOCK]
                if sum(map(len, plan.values())) + len(piece) > PAIRS_A_BLOCK:
                    yield plan
                    plan = {}
                plan[name] = piece
        if plan:
            yield plan


def _keep(
    found: Found, answer: Answer, lanes: slice, places: Places, count: int, is_base: bool
) -> None:
    sums = answer.sums
    tables = {"values": sums.values, "by_group": sums.by_group}
    arrays = {"controls": answer.controls}
    if is_base:
        tables |= {"by_product": sums.by_product, "uses": sums.uses, "known": answer.known}
        arrays |= {"drivers": answer.drivers, "prices": answer.prices}
    pairs = [(found.tables.setdefault(name, {}), table) for name, table in tables.items()]
    for kept, table in (*pairs, (found.arrays, arrays)):
        for name, rows in table.items():
            if name not in kept:
                kept[name] = np.zeros((*rows.shape[:-1], count))
            kept[name][..., places] = rows[..., lanes]
    found.is_certain &= sums.is_certain


def _tried(found: Mapping[str, Found], stress: str) -> dict[str, Floats]:
    before, after = (found[PILOT + one].tables["by_group"] for one in (BASE, stress))
    return {group: after[group] - before[group] for group in before}


def _selected(
    found: Mapping[str, Found], pilots: Mapping[str, str | None], rounding: float
) -> Iterator[tuple[str, frozenset[str]]]:
    for name, opposite in pilots.items():
        changes = _tried(found, name)
        for stress, sign in (name, 1), (opposite, -1):
            groups = frozenset(g for g, one in changes.items() if sign * one.mean() > rounding)
            if stress and groups:
                yield stress, groups


def _close_calls(found: Mapping[str, Found], pilots: Iterable[str], rounding: float) -> list[str]:
    changes = (one for name in pilots for one in _tried(found, name).items())
    return sorted(
        {g for g, one in changes if rounding < abs(one.mean()) < 3 * one.std() / len(one) ** 0.5}
    )
