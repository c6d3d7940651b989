"""What the market's stresses take from a company's holdings, at a valuation date."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from modeloffice.compiled import Floats
from modeloffice.contracts import Holding
from modeloffice.contracts.asset_classes import GOVERNMENT, RATINGS
from modeloffice.curves.credit import CreditTables
from modeloffice.curves.rows import LONGEST_TERM
from modeloffice.regime import charges
from modeloffice.studies.solvency.basis import TERMS, Basis, Treatment

WAYS = ("up", "down")


class Market(NamedTuple):
    rates: Mapping[str, Floats]
    """The spot rates by terms and scenarios: "base", and shocked in each of WAYS."""
    credit: CreditTables | None
    cycle: Floats | None


class _Bond(NamedTuple):
    rating: str
    payments: Floats
    """By terms from 1, and by scenarios or in one column."""


def exposures(
    basis: Basis, holdings: Sequence[Holding], year: int, market: Market
) -> dict[str, Floats]:
    """Return the loss under each stress, and the cash."""
    found: dict[str, Floats] = {}
    pricer = _Pricer(basis, market)
    for holding in holdings:
        value = np.maximum(holding.value[year, : pricer.size], 0)
        for name, part in _falls(basis, holding, year, pricer):
            found[name] = found.get(name, 0.0) + value * part
    return found


def _falls(
    basis: Basis, holding: Holding, year: int, pricer: "_Pricer"
) -> Iterator[tuple[str, Floats | float]]:
    regime = basis.rules.regime
    yield "loss:concentration", basis.concentration
    if holding.term is not None:
        yield from pricer.falls_of_zero(holding.term[year, : pricer.size])
        return
    if holding.bonds:
        left = [_Bond(rating, paid[year + 1 :, None]) for rating, paid in holding.bonds]
        yield from pricer.falls([one for one in left if one.payments.any()])
        return
    treatment = basis.treatment(holding.name) or Treatment("cash")
    yield "loss:currency", treatment.foreign * regime["currency"]["fall"]
    if treatment.kind.endswith("equity"):
        p, kind = regime["equity"], "type_1" if treatment.kind == "equity" else "type_2"
        fall = p["strategic"] if treatment.strategic else p[kind] + basis.equity_adjustment
        yield f"loss:equity_{kind}", fall
    elif treatment.kind == "property":
        yield "loss:property", regime["property"]["fall"]
    elif treatment.rating and treatment.term:
        yield from pricer.falls([pricer.at_par(treatment.rating, treatment.term)])
    else:
        yield "cash", 1.0


class _Pricer:
    def __init__(self, basis: Basis, market: Market) -> None:
        self.regime, self.market, self.size = (
            basis.rules.regime,
            market,
            len(market.rates["base"][0]),
        )
        self._logs = {
            way: TERMS[:LONGEST_TERM, None] * np.log1p(rates[:LONGEST_TERM])
            for way, rates in market.rates.items()
        }
        self._prices: dict[tuple[str, str], Floats] = {}

    def prices(self, rating: str, way: str = "base") -> Floats:
        """A shock to the risk-free curve leaves spreads as they are."""
        if (rating, way) not in self._prices:
            found, (_, credit, cycle) = np.exp(-self._logs[way]), self.market
            if credit is not None and cycle is not None and rating.lower() in RATINGS:
                found *= credit.multiples(RATINGS.index(rating.lower()), cycle, LONGEST_TERM)
            self._prices[rating, way] = found
        return self._prices[rating, way]

    def at_par(self, rating: str, term: int) -> _Bond:
        prices = self.prices(rating)[:term]
        coupon = (1 - prices[-1]) / prices.sum(axis=0)
        return _Bond(rating, coupon + (TERMS[:term, None] == term))

    def falls(self, bonds: Sequence[_Bond]) -> Iterator[tuple[str, Floats]]:
        """Yield the part of their total value that they lose under each stress."""
        total, spread, shocked = np.zeros(self.size), np.zeros(self.size), np.zeros((2, self.size))
        for rating, payments in bonds:
            payments = payments[: np.flatnonzero(payments.any(axis=1))[-1] + 1]
            values = payments * self.prices(rating)[: len(payments)]
            total += (value := values.sum(axis=0))
            for row, way in zip(shocked, WAYS, strict=True):
                row += (payments * self.prices(rating, way)[: len(payments)]).sum(axis=0)
            if rating != GOVERNMENT:
                step = rating if rating == "unrated" else rating.upper()
                spread += value * charges.spread_fall(self.regime, step, _duration(payments, value))
        if len(bonds):
            yield "loss:spread", spread / total
            yield from (
                (f"loss:interest_{w}", 1 - v / total) for w, v in zip(WAYS, shocked, strict=True)
            )

    def falls_of_zero(self, term: Floats) -> Iterator[tuple[str, Floats]]:
        below = np.minimum(term.astype(np.intp), LONGEST_TERM - 1)
        columns, part = np.arange(self.size), term - below
        for way in WAYS:
            rise = (self._logs[way] - self._logs["base"]) / TERMS[:LONGEST_TERM, None]
            own = (1 - part) * rise[below - 1, columns] + part * rise[below, columns]
            yield f"loss:interest_{way}", -np.expm1(-term * own)


def _duration(payments: Floats, value: Floats) -> Floats:
    """Return the modified duration, at the bond's own yield."""
    terms, force = TERMS[: len(payments), None], np.zeros(len(value))
    for _ in range(4):
        values = payments * np.exp(-terms * force)
        total = values.sum(axis=0)
        mean_term = (terms * values).sum(axis=0) / total
        force += np.log(total / value) / mean_term
    found: Floats = mean_term * np.exp(-force)
    return found
