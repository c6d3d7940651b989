"""Values one block: each pair of scenarios has its own real-world past and its own stress."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from modeloffice.compiled import Floats
from modeloffice.contracts import BLOCK_SIZE, Block, Economy, Valuation, Valued, YieldCurve
from modeloffice.contracts.economy import CREDIT_CYCLE
from modeloffice.contracts.proxy import Gauge
from modeloffice.contracts.scratch import Scratch
from modeloffice.curves.rows import LONGEST_TERM, PIECE, CurveRows, fill_forces, of_forces
from modeloffice.engine.jobs import Bench
from modeloffice.engine.simulation import company_of, seen_by_rules
from modeloffice.errors import FormulaError, InputError, RuleError
from modeloffice.regime import interest
from modeloffice.studies.solvency import exposures, stresses
from modeloffice.studies.solvency.basis import TERMS, Basis
from modeloffice.studies.solvency.continuation import Continuation, source_series
from modeloffice.studies.solvency.present_values import Discounter, Sums

_OUTER_SCRATCH, _INNER_SCRATCH, _COMPANY_SCRATCH = Scratch(), Scratch(), Scratch()
_NUDGE = "_nudge"
_FLAT = YieldCurve(("long_yield",), ((1.0,),))


@dataclass(frozen=True)
class Task:
    """Each array has an entry for each pair."""

    year: int
    outer: Block
    origin: NDArray[np.intp]
    """The column of its past, in the real-world block."""
    inner: Block
    draw: NDArray[np.intp]
    """The place of its future among the pairs of the risk-neutral block."""
    fall: Floats
    cases: tuple[tuple[str, int], ...]
    """Each stress in turn, and its number of pairs."""
    selected: Mapping[str, frozenset[str]]
    is_itemised: bool
    nudges: Floats | None


class Answer(NamedTuple):
    """Each array ends in an axis of pairs, but for the sums' `run_off`."""

    sums: Sums
    controls: Floats
    known: dict[str, Floats]
    """The figures that need no discounting, for the unstressed pairs, which come first."""
    drivers: Floats
    prices: Floats
    """On the basic curve, by terms from 1."""


def value(basis: Basis, bench: Bench, task: Task) -> Answer:
    """The job's variants are the company in its real world, and the risk-neutral economy."""
    try:
        return _BlockValuation(basis, bench, task).answer()
    except (RuleError, FormulaError) as error:
        where = f"{bench.origin}: variant '{bench.variants[0].name}'"
        raise type(error)(
            f"{where}: in a valuation at year {task.year}, whose later years are risk-neutral and "
            f"go on until the book has run off: {error}"
        ) from error


class _BlockValuation:
    def __init__(self, basis: Basis, bench: Bench, task: Task) -> None:
        self.basis, self.bench, self.task, self.year = basis, bench, task, task.year
        self.variant, self.last = bench.variants[0], basis.last_year(task.year)
        self.company = company_of(self.variant, bench.origin)
        self.size = 2 * len(task.origin)
        self.width = -(-self.size // PIECE) * PIECE
        ends = 2 * np.cumsum([count for _, count in task.cases])
        self.cases = [
            (name, slice(int(end) - 2 * count, int(end)))
            for (name, count), end in zip(task.cases, ends, strict=True)
        ]
        self.origin = _by_lane(task.origin)
        self.wanted = tuple(dict.fromkeys((*self.company.needs(), *basis.series)))
        self.past, self.past_forces = self._past(self.variant.economy)
        self.basic, self.rates = self._curves()
        self.ahead = self._continuation(bench.variants[1].economy)

    def _generated(
        self, economy: Economy, years: int, names: tuple[str, ...], block: Block
    ) -> Mapping[str, Floats]:
        key = id(economy), years, names
        return self.bench.kept(key, lambda: economy.prepare(years, names))(block).series

    def _past(self, economy: Economy) -> tuple[dict[str, Floats], Floats]:
        curve = economy.yield_curve() or (_FLAT if economy.yields("long_yield") else None)
        more = *(curve.factors if curve else ()), *filter(economy.yields, [CREDIT_CYCLE])
        names, block = (*self.wanted, *more), self.task.outer.reusing(_OUTER_SCRATCH)
        series = self._generated(economy, max(self.year, 1), names, block)
        columns = self.origin[: self.width]
        past = {name: series[name][: self.year + 1].take(columns, axis=1) for name in names}
        forces = np.zeros((LONGEST_TERM, self.year + 1, self.width))
        if curve:
            fill_forces(curve.rows(past), 0, forces)
        return past, forces

    def _curves(self) -> tuple[Floats, dict[str, Floats]]:
        """The risk-free curve moves from today's as the economy's own does."""
        basis, count = self.basis, self.last - self.year + LONGEST_TERM
        moved = self.past_forces[:, -1] - self.past_forces[:, 0]
        moved = np.pad(moved, ((0, count - LONGEST_TERM), (0, 0)), "edge")
        basic = np.expm1(np.log1p(basis.rates[:count, None]) + moved)
        basic = interest.extended(basic, basis.extension) if basis.extension else basic
        shocked = partial(interest.shocked, basis.rules.regime, basic, extension=basis.extension)
        curves = {"base": basic} | {way: shocked(way) for way in exposures.WAYS}
        return basic, {way: one + basis.adjustment[:count, None] for way, one in curves.items()}

    def _continuation(self, source: Economy) -> Continuation:
        wanted = (*self.wanted, *self.basis.terms.needs)
        names = self.bench.kept("source", lambda: source_series(source, self.basis, wanted))
        block = self.task.inner.reusing(_INNER_SCRATCH)
        series = self._generated(source, self.last - self.year, names, block)
        columns = (2 * _by_lane(self.task.draw) + np.arange(BLOCK_SIZE) % 2)[: self.width]
        drawn = {name: series[name].take(columns, axis=1) for name in names}
        rates = self.rates["base"].copy()
        for name, lanes in (case for case in self.cases if case[0] in stresses.INTEREST):
            rates[:, lanes] = self.rates[name.removeprefix("interest_")][:, lanes]
        state = {name: rows[-1] for name, rows in self.past.items()}
        ahead = Continuation(self.basis, source, drawn, rates, state)
        ahead.prepare(wanted)
        return ahead

    def _series(self) -> dict[str, Floats]:
        found = {}
        for name in (*self.wanted, *self.basis.terms.needs):
            rows = found[name] = np.empty((self.last + 1, BLOCK_SIZE))
            rows[: self.year + 1, : self.width] = self.past.get(name, np.nan)
            rows[self.year + 1 :, : self.width] = self.ahead[name][1:]
            rows[:, self.width :] = rows[:, :1]
        return found

    def _curve(self, longest: int) -> CurveRows:
        both = self.past_forces[:longest], self.ahead.forces(longest)[:, 1:]
        return of_forces(np.concatenate(both, axis=1))

    def _valued(self) -> Valued:
        basis, task, series = self.basis, self.task, self._series()
        distributes = np.full(BLOCK_SIZE, float(basis.distributes))
        for _, lanes in (case for case in self.cases if case[0].startswith(stresses.PILOT)):
            distributes[lanes] = 0  # Or one group's gain would raise another's value.
        valuation = Valuation(
            *(self.year, _by_lane(task.fall), distributes, self.origin),
            partial(stresses.life_stress, basis.rules.regime, self.cases, task.selected),
            self._curve,
            lambda longest: of_forces(self.ahead.forces(longest)[:, :1].copy()),
        )
        seen = seen_by_rules(self.variant, self.last)
        shown, terms = series, basis.terms
        if seen:
            seen = seen.carried_on(self.last, terms.owed_at_end, terms.given_away)
        if seen and task.nudges is not None:
            seen = seen.plus(_NUDGE)
            shown = series | {_NUDGE: np.zeros((self.last + 1, BLOCK_SIZE))}
            shown[_NUDGE][self.year] = _by_lane(task.nudges)
        block = replace(task.outer, size=self.size).reusing(_COMPANY_SCRATCH)
        valuer = self.bench.kept(self.last, lambda: self.company.prepare_valuation(self.last))
        return valuer(series, replace(block, gauge=Gauge(seen, shown) if seen else None), valuation)

    def answer(self) -> Answer:
        valued = self._valued()
        for name in {*self.basis.lines, "liabilities", self.basis.terms.owed_at_end}:
            if name not in valued.figures:
                raise self._problem(f"its valuation has no figure {name}. Correct the model.")
        name, lanes = self.cases[0]
        unstressed = lanes if name == stresses.BASE else slice(0, 0)
        slices = [lanes for _, lanes in self.cases]
        discounter = Discounter(self.basis, valued, self.ahead, self.year, slices)
        sums = discounter.sums(dict(self.cases).get("longevity", unstressed))
        for name in (name for name, one in sums.values.items() if not np.isfinite(one).all()):
            raise self._problem(
                f"{name} is not a number. The assumptions are too extreme to value: reduce the "
                "volatilities, or set solvency.years."
            )
        kept = ("values", "by_group", *("by_product", "uses") * self.task.is_itemised)
        paired = {
            table: {name: _paired(one) for name, one in getattr(sums, table).items()}
            for table in kept
        }
        firsts = slice(0, unstressed.stop, 2)
        own = [valued.figures[name][self.year, firsts] for name in self.basis.lines]
        drivers = np.array([*own, *(self.past[name][-1, firsts] for name in self.basis.series)])
        years = self.last - self.year
        return Answer(
            Sums(**paired, run_off=dict(sums.run_off), is_certain=sums.is_certain),
            _paired(discounter.controls()),
            self._known(valued, firsts) if unstressed.stop else {},
            np.nan_to_num(drivers),
            (1 + self.basic[:years, firsts]) ** -TERMS[:years, None],
        )

    def _problem(self, what: str) -> InputError:
        where = f"{self.bench.origin}: variant '{self.variant.name}'"
        return InputError(f"{where}: at year {self.year}, {what}")

    def _known(self, valued: Valued, firsts: slice) -> dict[str, Floats]:
        count, year = firsts.stop // 2, self.year
        cycle = np.log(self.past[CREDIT_CYCLE][-1, firsts]) if CREDIT_CYCLE in self.past else None
        rates = {way: one[:, firsts] for way, one in self.rates.items()}
        market = exposures.Market(rates, self.variant.economy.credit_tables(), cycle)
        holdings = [
            replace(
                one,
                value=one.value[:, firsts],
                term=None if one.term is None else one.term[:, firsts],
            )
            for one in valued.holdings
        ]
        rows: dict[str, Floats | float] = {
            "investments": valued.figures["assets"][year],
            "booked": valued.figures["liabilities"][year],
            "capital_at_risk": valued.capital_at_risk,
        }
        if valued.distributions is not None and year:
            rows["distributed"] = valued.distributions[year]
        if valued.catastrophe:
            period = self.basis.rules.regime["non_life"]["catastrophe_years"]
            rows["catastrophe_gross"], rows["catastrophe_net"] = valued.catastrophe(period)
        for line, premiums in valued.premiums.items():
            rows |= {f"{name}:{line}": one for name, one in premiums._asdict().items()}
        found = {
            name: np.asarray(one)[firsts].copy() if np.ndim(one) else np.full(count, one)
            for name, one in rows.items()
        }
        return found | exposures.exposures(self.basis, holdings, year, market)


def _by_lane(pairs: np.ndarray) -> np.ndarray:
    """The lanes beyond the block's size repeat its first."""
    found = np.full(BLOCK_SIZE, pairs[0])
    found[: 2 * len(pairs)] = np.repeat(pairs, 2)
    return found


def _paired(values: Floats) -> Floats:
    found: Floats = (values[..., ::2] + values[..., 1::2]) / 2
    return found
