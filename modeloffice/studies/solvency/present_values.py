"""Turns a company's flows into present values, scenario by scenario, and into control variates.

A control is a sum of gains whose mean is known to be zero. Taking one from a present value
leaves its mean as it was, and much of its noise goes.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from modeloffice.compiled import Floats
from modeloffice.contracts import Business, Valued
from modeloffice.regime.formula import LIFE_LINES, WHOLE_BOOK, WITH_PROFITS
from modeloffice.studies.solvency.basis import Basis
from modeloffice.studies.solvency.continuation import Continuation

BEYOND = "Beyond the last year"
PARTS = ("best_estimate", "discretionary_benefits", "guarantees", "recoverables")
_FADING_YEARS, _NEAR_EVEN = 10, 0.05


def _totals() -> defaultdict[str, Floats]:
    return defaultdict(float)  # type: ignore[arg-type]


@dataclass
class Sums:
    values: dict[str, Floats] = field(default_factory=_totals)
    """PARTS, and each line's best estimate gross and net."""
    by_product: dict[str, Floats] = field(default_factory=_totals)
    """Named as in part:product."""
    by_group: dict[str, Floats] = field(default_factory=_totals)
    uses: dict[str, Floats] = field(default_factory=_totals)
    """What becomes of the assets, with no control."""
    run_off: dict[str, Floats] = field(default_factory=_totals)
    """By years from 1, the payments that drive each risk, summed over one case's scenarios."""
    is_certain: bool = True


class Discounter:
    def __init__(
        self,
        basis: Basis,
        valued: Valued,
        ahead: Continuation,
        year: int,
        cases: Sequence[slice],
    ) -> None:
        """`cases` part the scenarios by their stress. Neighbours are antithetic pairs."""
        self.basis, self.valued, self.year, self.cases = basis, valued, year, cases
        self.size, self._ahead = cases[-1].stop, ahead
        self.deflators, self.prices = ahead.deflators[:, : self.size], ahead.prices[:, : self.size]
        self._surprises = self.deflators - self.prices
        self._fund_gain = self._gain_on_fund()

    def later(self, rows: Floats) -> Floats:
        return rows[self.year + 1 :, : self.size]

    def opening(self, rows: Floats) -> Floats:
        """Return a balance at the start of each of those years."""
        return rows[self.year : -1, : self.size]

    def _gain_on_fund(self) -> Floats:
        held, gained = np.zeros((2, *self.deflators[1:].shape))
        for one in self.valued.holdings:
            if one.returns is None:
                returns = self._ahead[f"{one.name}_return"][1:, : self.size]
            else:
                returns = self.later(one.returns)
            held += (value := self.opening(one.value))
            gained += value * returns
        earned = np.divide(gained, held, out=np.zeros(held.shape), where=held != 0)
        return np.where(held != 0, self.deflators[1:] * (1 + earned) - self.deflators[:-1], 0.0)

    def plain(self, rows: Floats | None, start: int = 1) -> Floats:
        """Discount flows at the years' ends, or with a `start` of 0 at their starts."""
        if rows is None:
            return np.zeros(self.size)
        return _dot(self.later(rows), self.deflators[start:][: len(self._fund_gain)])

    def _steadied(self, business: Business, rows: Floats | None, start: int = 1) -> Floats:
        """Discount each year's mean flow on the curve, so that a fixed flow has no error."""
        if rows is None:
            return np.zeros(self.size)
        flows, dates = self.later(rows), slice(start, start + len(self._fund_gain))
        if business.is_certain:
            return _dot(flows, self.prices[dates])
        found, surprises = self.plain(rows, start), self._surprises[dates]
        for case in (case for case in self.cases if case.stop - case.start > 2):
            own = flows[:, case]
            # The mean leaves out the pair's own flows, which would bias it.
            pairs = np.repeat(own[:, ::2] + own[:, 1::2], 2, axis=1)
            others = (own.sum(axis=1, keepdims=True) - pairs) / (own.shape[1] - 2)
            found[case] -= _dot(others, surprises[:, case])
        return found

    def _parts(self, one: Business) -> list[Floats]:
        if one.fund is None:
            outgo = self._steadied(one, one.outgo) + self._steadied(one, one.early_outgo, 0)
            free = self._steadied(one, one.discretionary)
        else:
            gained = _dot(self.opening(one.fund), self._fund_gain)
            outgo = self.plain(one.outgo) + self.plain(one.early_outgo, 0) - gained
            free = self.plain(one.discretionary) - gained * (one.discretionary is not None)
        return [outgo, free, self.plain(one.guarantees), self._steadied(one, one.recovered)]

    def _business(self) -> Iterator[Business]:
        yield from self.valued.business
        basis = self.basis
        if basis.last_year(self.year) < basis.last_payment(self.year):
            owed = np.zeros(self.valued.figures["assets"].shape)
            owed[-1] = self.valued.figures[basis.terms.owed_at_end][-1]
            lines = basis.terms.lines
            yield Business(BEYOND, WITH_PROFITS if WITH_PROFITS in lines else lines[0], owed)

    def sums(self, counted: slice) -> Sums:
        """`counted` are the scenarios whose payments make up `run_off`."""
        found, valued = Sums(), self.valued

        def mean_value(rows: Floats | None) -> Floats:
            flows = self.prices[1:] * (0 if rows is None else self.later(rows))
            total: Floats = flows[:, counted].sum(axis=1)
            return total

        for one in self._business():
            outgo, *_, recovered = parts = self._parts(one)
            for name, value in zip(PARTS, parts, strict=True):
                found.values[name] += value
                found.by_product[f"{name}:{one.product}"] += value
            found.values[f"gross:{one.line}"] += outgo
            found.values[f"net:{one.line}"] += outgo - recovered
            if one.is_unearned:
                found.values[f"unearned:{one.line}"] += outgo
            found.by_group[one.group or one.product] += outgo - recovered
            paid = (
                self.plain(one.outgo) + self.plain(one.early_outgo, 0) - self.plain(one.recovered)
            )
            found.uses["policies"] += paid
            found.uses["left"] -= paid * (one.product == BEYOND)
            found.is_certain &= one.is_certain
            yearly, ceded = mean_value(one.outgo), mean_value(one.recovered)
            found.run_off[WHOLE_BOOK] += np.maximum(yearly + mean_value(one.early_outgo), 0)
            if one.line not in LIFE_LINES:
                found.run_off[one.line] += yearly - ceded
                found.run_off["recoverables"] += ceded
        found.run_off |= {name: mean_value(rows) for name, rows in valued.run_off.items()}
        found.uses["shareholders"] = self.plain(valued.distributions)
        found.uses["other"] = self.plain(valued.other_outgo)
        found.uses["left"] += self.deflators[-1] * valued.figures["assets"][-1, : self.size]
        return found

    def controls(self) -> Floats:
        """Return controls by scenarios, with the most useful first."""
        figures, terms = self.valued.figures, self.basis.terms
        assets, owed = (self.opening(figures[name]) for name in ("assets", terms.owed_at_end))
        # Who bears a loss changes as the surplus passes zero.
        width = np.maximum(_NEAR_EVEN * np.abs(owed), 1e-300)
        is_ample = np.tanh(np.clip(assets - owed, -20 * width, 20 * width) / width)
        amounts = (np.nan_to_num(self.opening(figures[name])) for name in terms.amounts)
        weights = [assets, *amounts, np.abs(assets - owed), owed * is_ample]
        gains = [self._fund_gain]
        if (on_bond := self._ahead.hedge_gain()) is not None:
            gains.append(on_bond[:, : self.size])
        years = np.arange(len(assets))[:, None]
        fading = [gain * np.exp(-years / _FADING_YEARS) for gain in gains]
        found = [_dot(weight, gain) for weight in weights for gain in gains]
        spans = np.exp(-years / np.array([2, 6, 18, 54])).T
        found += list(owed[0] * np.einsum("ky,ys->ks", spans, self._surprises[1:]))
        found += [_dot(weight, gain) for weight in weights for gain in fading]
        if "equity_return" in self._ahead.drawn:
            on_equities = self._ahead.gain(self._ahead["equity_return"])[:, : self.size]
            found += [_dot(weight, on_equities) for weight in weights]
        return np.array(found)


def _dot(first: Floats, second: Floats) -> Floats:
    """BLAS is not used, as its sums depend on the number of threads."""
    found: Floats = np.einsum("ys,ys->s", first, second)
    return found
