"""Risk-neutral scenarios that go on from the state of each real-world one.

Any set that is free of arbitrage stays so when its deflators are scaled to another curve and its
returns are scaled back. So one set serves every state and every stress, on the same draws.
"""

import re
from collections.abc import Collection, Mapping
from functools import cached_property

import numpy as np

from modeloffice.compiled import Floats
from modeloffice.contracts import Economy
from modeloffice.contracts.asset_classes import RATINGS, corporate
from modeloffice.contracts.economy import CREDIT_CYCLE
from modeloffice.curves import rows as curves
from modeloffice.curves.credit import fill_corporate_bond
from modeloffice.curves.rows import LONGEST_TERM, CurveRows
from modeloffice.errors import KeyProblem
from modeloffice.studies.solvency.basis import TERMS, Basis

# A perpetual bond's yield is that of a long one, which is far quicker to find.
_LONG_YIELD_TERM = 30
_HEDGE_TERM = 10


def _borrowed(source: Economy, basis: Basis, name: str) -> str | None:
    """Name the source's series that stands for a class's return or income, unless we price it."""
    asset, _, part = name.rpartition("_")
    if (treatment := basis.treatment(asset)) is None:
        if source.yields(name):
            return name
        raise KeyProblem(("classes", asset), f"is missing, and {name} needs it. Give its kind.")
    if treatment.kind in ("bond", "cash"):
        has_own = not basis.is_exact and source.yields(name) and not source.is_approximate(name)
        return name if has_own else None
    usual = f"{treatment.kind.removeprefix('other-')}_{part}"
    for one in (one for one in (name, usual) if source.yields(one)):
        return one
    raise KeyProblem("economy", f"has no {usual}, which the company needs. Add that series.")


def _is_earned(name: str) -> bool:
    return name.endswith(("_return", "_income"))


def source_series(source: Economy, basis: Basis, wanted: Collection[str]) -> tuple[str, ...]:
    """Name what the risk-neutral economy must yield. Raise KeyProblem if it cannot."""
    curve = source.yield_curve()
    names = ["deflator", *(curve.factors if curve else ())]
    for name in wanted:
        if name == CREDIT_CYCLE and not source.yields(name):
            raise KeyProblem("economy", "cannot price company.bonds' defaults. Use hull-white.")
        if _is_earned(name):
            names += filter(None, [_borrowed(source, basis, name)])
        elif source.yields(name) and _term_of_yield(basis, name) is None:
            names.append(name)
    return tuple(dict.fromkeys([*names, *filter(source.yields, [CREDIT_CYCLE])]))


def _term_of_yield(basis: Basis, name: str) -> int | None:
    if name == "long_yield":
        return _LONG_YIELD_TERM if basis.long_term == LONGEST_TERM else basis.long_term
    if named := re.fullmatch(r"zero_(\d+)_yield", name):
        return int(named[1])
    treatment = basis.treatment(name.removesuffix("_yield")) if name.endswith("_yield") else None
    usual = {"short_rate": 1, "intermediate_yield": basis.intermediate_term}
    return usual.get(name) or (treatment.term if treatment else None)


class Continuation:
    """Arrays are by years from the valuation date, and by scenarios."""

    def __init__(
        self,
        basis: Basis,
        source: Economy,
        drawn: Mapping[str, Floats],
        rates: Floats,
        state: Mapping[str, Floats],
    ) -> None:
        """`rates` are each scenario's spot rates, by terms. `state` has its real-world series."""
        self.basis, self.source, self.drawn, self.state = basis, source, drawn, state
        self.years, self.width = len(drawn["deflator"]) - 1, rates.shape[1]
        terms = TERMS[: len(rates), None]
        self._logs = np.vstack([np.zeros(self.width), terms * np.log1p(rates)])
        own = np.append(0, terms[:, 0] * basis.source_forces[: len(rates)])[:, None]
        # What the source's curve must lose in log price, to become each scenario's.
        self._gaps = self._logs - own
        self.prices = np.exp(-self._logs[: self.years + 1])
        self.deflators = drawn["deflator"] * np.exp(-self._gaps[: self.years + 1])
        self._forces = np.empty((0, self.years + 1, self.width))
        self._bonds: dict[tuple[int | None, int], tuple[Floats, Floats]] = {}

    def forces(self, longest: int) -> Floats:
        """Return the forces of the spot rates, by terms from 1."""
        if longest > len(self._forces):
            forces = self._forces = np.empty((longest, self.years + 1, self.width))
            curve, gaps = self.source.yield_curve(), self._gaps
            if curve is None:
                forces.fill(0.0)
                gaps = self._logs
            else:
                curves.fill_forces(curve.rows(self.drawn), 0, forces)
            for term, rows in enumerate(forces, 1):
                rows += (gaps[term : term + self.years + 1] - gaps[: self.years + 1]) / term
                rows[0] = self._logs[term] / term
        return self._forces[:longest]

    def _curve(self, longest: int) -> CurveRows:
        return curves.of_forces(self.forces(longest))

    def _bond(self, term: int, rating: int | None = None) -> tuple[Floats, Floats]:
        """Return a par bond's yield and return."""
        if (rating, term) not in self._bonds:
            both = np.zeros(self.prices.shape), np.zeros(self.prices.shape)
            if rating is None or (tables := self.source.credit_tables()) is None:
                curves.fill_par_bond(self._curve(term), term, *both)
            else:
                fill_corporate_bond(self._curve(term), tables, rating, term, self._cycle, both)
            self._bonds[rating, term] = both
        return self._bonds[rating, term]

    def _class_bond(self, asset: str, term: int) -> tuple[Floats, Floats]:
        bond = corporate(asset)
        return self._bond(term, RATINGS.index(bond[0]) if bond else None)

    def _reverting(self, logs: Floats, now: Floats, lasting: float) -> Floats:
        """Start an autoregression from each scenario's own level."""
        found: Floats = logs + lasting ** np.arange(self.years + 1.0)[:, None] * (now - logs[0])
        return found

    @cached_property
    def _cycle(self) -> Floats:
        logs = np.log(self.drawn[CREDIT_CYCLE])
        now = np.log(self.state[CREDIT_CYCLE]) if CREDIT_CYCLE in self.state else logs[0]
        credit = getattr(self.source, "credit", None)
        return self._reverting(logs, now, credit.persistence if credit else 0.0)

    def prepare(self, wanted: Collection[str]) -> None:
        """Find the longest term at once, as each shorter one is then had for nothing."""
        assets = (self.basis.treatment(name.rpartition("_")[0]) for name in wanted)
        terms = [one.term for one in assets if one and one.term]
        self.forces(max(_HEDGE_TERM, *terms, *(_term_of_yield(self.basis, n) or 1 for n in wanted)))

    def __getitem__(self, name: str) -> Floats:
        """Row 0 of a return or an income means nothing."""
        if _is_earned(name):
            return self._earned(name)
        if term := _term_of_yield(self.basis, name):
            if name.startswith("zero_"):
                spot: Floats = np.expm1(self.forces(term)[term - 1])
                return spot
            return self._class_bond(name.removesuffix("_yield"), term)[0]
        if name == CREDIT_CYCLE:
            return np.exp(self._cycle)
        if name not in self.drawn:
            return np.broadcast_to(self.state[name], self.prices.shape)
        if name == "inflation" and (model := getattr(self.source, "inflation", None)):
            logs, now = np.log1p(self.drawn[name]), np.log1p(self.state[name])
            return np.expm1(self._reverting(logs, now, model.autoregression))
        return self.drawn[name]

    def _earned(self, name: str) -> Floats:
        asset, _, part = name.rpartition("_")
        if borrowed := _borrowed(self.source, self.basis, name):
            growth = np.exp(np.diff(self._gaps[: self.years + 1], axis=0, prepend=0))
            treatment = self.basis.treatment(asset)
            is_coupon = treatment is not None and treatment.kind in ("bond", "cash")
            whole = 1.0 * (part == "return" or is_coupon)
            rebased: Floats = (whole + self.drawn[borrowed]) * growth - whole
            return rebased
        treatment = self.basis.treatment(asset)
        yields, earned = self._class_bond(asset, (treatment and treatment.term) or 1)
        return earned if part == "return" else np.roll(yields, 1, axis=0)

    def gain(self, returns: Floats) -> Floats:
        """Return, by years from 1, the deflated gain on 1 that is invested at a year's start."""
        found: Floats = self.deflators[1:] * (1 + returns[1:]) - self.deflators[:-1]
        return found

    def hedge_gain(self) -> Floats | None:
        """The same for a long bond, if its mean is sure to be zero."""
        return self.gain(self._bond(_HEDGE_TERM)[1]) if self.basis.is_exact else None
