"""Splits each year's fall in the surplus by line and by risk, and follows each treaty."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from types import SimpleNamespace

import numpy as np

from liabilities.general.assumptions import Placed
from liabilities.general.losses import GROSS, RECOVERED, REINSTATED, CompoundLosses, Struck
from liabilities.general.records import Items, Lines, Volume
from liabilities.general.treaties import AdverseDevelopment, ExcessOfLoss, QuotaShare
from liabilities.general.underwriting import Underwriting
from modeloffice.compiled import Floats
from modeloffice.contracts.parts import BY_LINE, BY_RISK, OF_COMPANY, TreatyYears

_RESERVES, _ATTRITIONAL = "Reserves", "Attritional losses"
_NEARLY = 1 - 1e-9


class Itemiser:
    """Its arrays are by years from 1 and by scenarios, but for the balances of `own`, from 0."""

    def __init__(
        self,
        book: Underwriting,
        lines: Lines,
        struck: Mapping[CompoundLosses, Struck],
        accounts: Mapping[str, Floats],
        opening_yield: Floats,
        size: int,
    ) -> None:
        self.book, self.lines, self.cut = book, lines, (..., slice(size))
        self.struck = {k: Struck(*(one[self.cut] for one in own)) for k, own in struck.items()}
        self.fund = SimpleNamespace(**{name: rows[self.cut] for name, rows in accounts.items()})
        self.growth = 1 + opening_yield[self.cut]
        """A line's funds are credited with the opening yield. The rest is the investments'."""
        self.unwinding = 1 + self.fund.opening_yield[0]
        self.own = {
            name: SimpleNamespace(**dict(zip(Items.fields(), rows[self.cut], strict=True)))
            for name, rows in zip(book.lines, lines.flows, strict=True)
        }
        self.plans = {
            name: Volume(*np.array(own[:-1]).T[..., None]) for name, own in book.planned.items()
        }

    def figures(self) -> dict[str, Floats]:
        found = self._by_line() | {BY_RISK + name: one for name, one in self._by_risk().items()}
        for one in self.book.insurer.placed():
            found |= self._treaty(one).as_figures(one.title)
        shape = self.fund.assets[1:].shape
        return {
            name: np.vstack([np.zeros(shape[1]), np.broadcast_to(rows, shape)])
            for name, rows in found.items()
        }

    def _by_line(self) -> dict[str, Floats]:
        fund, found = self.fund, {}
        for name, own in self.own.items():
            owed, paid = own.value + own.unearned, own.gross_paid - own.ceded_paid + own.reinstated
            found[BY_LINE + name] = (owed + paid)[1:] - (owed[:-1] + own.cash[1:]) * self.growth
        for name, rows in self._development_costs():
            found[BY_LINE + name] += rows
        found[OF_COMPANY + "Investments"] = -(fund.profit + fund.tax)[1:] - sum(found.values())
        rest = fund.tax + fund.dividends - fund.new_capital
        return found | {OF_COMPANY + "Tax, dividends and new capital": rest[1:]}

    def _development_costs(self) -> Iterator[tuple[str, Floats]]:
        """Its price falls on lines by their reserves, and its gains by how far those worsen."""
        if cover := self.book.insurer.adverse_development:
            price = cover.share * cover.price * _in_year_one(self.book.years) * self.growth
            parts, gained = self.book.covered_parts(), self._development_gain().cumsum(axis=0)
            worse = np.array([own.opening_level[1:] - 1 for own in self.own.values()])
            weights = parts[:, None, None] * np.maximum(worse, 1e-9)
            weights /= np.maximum(weights.sum(axis=0), 1e-300)
            for name, part, weight in zip(self.own, parts, weights, strict=True):
                yield name, part * price - np.diff(weight * gained, axis=0, prepend=0)

    def _development_gain(self) -> Floats:
        value, paid = self.fund.development_value, self.fund.development_paid
        gain: Floats = (value + paid)[1:] - value[:-1] * self.growth
        return gain

    def _by_risk(self) -> dict[str, Floats]:
        """Each is what a risk cost beyond its expected value, net of reinsurance."""
        found: defaultdict[str, Floats] = defaultdict(lambda: np.zeros(1))
        for place, name in enumerate(self.book.lines):
            for risk, rows in (*self._new_losses(place, name), *self._other_risks(place, name)):
                found[risk] = found[risk] + rows
        if cover := self.book.insurer.adverse_development:
            at_once = np.clip(self.book.covered.sum() - cover.retention, 0, cover.limit)
            foreseen = cover.share * at_once * _in_year_one(self.book.years)
            found[_RESERVES] = found[_RESERVES] - self._development_gain() + foreseen
        return found | {"Reinsurers' default": self.fund.bad_debt[1:]}

    def _new_losses(self, place: int, name: str) -> Iterator[tuple[str, Floats]]:
        book, own, plan = self.book, self.own[name], self.plans[name]
        size, kept = own.size[1:], 1 - book.terms[name].quota_share
        beyond = {_ATTRITIONAL: kept * size * plan.attritional * (own.attritional[1:] - 1)}
        reinstated = {}
        for losses in (one for one in book.losses_on(name) if one in self.struck):
            surprises = self.struck[losses].totals - losses.expected()[..., None, None]
            net = kept * np.einsum("p,pfys->fys", losses.shares[name], surprises)
            risk = "Catastrophes" if losses is book.catastrophes else "Large losses"
            beyond[risk] = size * (net[GROSS] - net[RECOVERED])
            reinstated[risk] = net[REINSTATED] * plan.exposure * own.premium_rate[1:]
        excess = sum(np.maximum(one, 0) for one in beyond.values())
        stopped = np.minimum(own.stopped[1:], excess) / np.maximum(excess, 1e-300)
        value = np.polyval(book.patterns[place, ::-1], 1 / self.unwinding)
        for risk, rows in beyond.items():
            yield risk, value * (rows - stopped * np.maximum(rows, 0)) + reinstated.get(risk, 0)

    def _other_risks(self, place: int, name: str) -> Iterator[tuple[str, Floats]]:
        book, own, terms = self.book, self.own[name], self.book.terms[name]
        unexpected = np.log1p(self.fund.inflation[1:]) - book.expected_force[place, :, None]
        prices = np.exp(terms.inflation_passed * unexpected)
        due = book.opening[place, 0] - book.opening[place, 1]
        later = [np.polyval(due[:year:-1], 1 / self.unwinding) for year in range(book.years)]
        opening = np.array(later) * own.opening_level[:-1]
        level = own.opening_level[1:] / np.maximum(own.opening_level[:-1], 1e-300)
        since = own.value[:-1] * self.unwinding - opening
        yield _RESERVES, opening * (level / prices - 1) + since * (own.revision[1:] / prices - 1)
        swings, multiple = book.swings, terms.cycle_sensitivity
        foreseen = swings.foreseen + multiple * swings.variances / 2
        swing = multiple * (self.lines.cycle[self.cut] - foreseen[:, None])[1:]
        yield "Premium rates", own.cash[1:] * np.expm1(-swing)

    def _treaty(self, placed: Placed) -> TreatyYears:
        terms, name = placed.terms, placed.line
        if isinstance(terms, ExcessOfLoss):
            losses = self.book.losses_under(placed)
            assert losses is not None
            return self._layer(losses, placed.layer)
        if isinstance(terms, AdverseDevelopment):
            above = self.fund.development_total[1:] - terms.retention
            paid, price = terms.share * np.clip(above, 0, terms.limit), terms.share * terms.price
            discount = self.growth ** -np.arange(1.0, self.book.years + 1)[:, None]
            value = (self._development_gain() * discount).cumsum(axis=0)
            return TreatyYears(price, 0.0, paid, value, _uses_up(above, terms.limit))
        assert name is not None
        own, line = self.own[name], self.book.terms[name]
        if isinstance(terms, QuotaShare):
            price = (1 - terms.commission) * own.quota_premium[1:]
            return TreatyYears(price, 0.0, *self._as_paid(name, own.quota_ceded[1:]), np.nan)
        kept, stop = own.kept_premium[1:], self.book.lines[name].stop_loss
        most = line.stop_loss_limit * kept if stop and stop.limit else None
        paid, value = self._as_paid(name, own.stopped[1:])
        used = _uses_up(own.stopped[1:], most)
        return TreatyYears(line.stop_loss_price * kept, 0.0, paid, value, used)

    def _as_paid(self, name: str, losses: Floats) -> tuple[Floats, Floats]:
        """Return what a year's losses come to, and their value at its start."""
        pattern = self.book.schedules[name].pattern
        value = np.polyval(pattern[::-1], 1 / self.growth) / self.growth
        return losses * pattern.sum(), losses * value

    def _layer(self, losses: CompoundLosses, place: int) -> TreatyYears:
        if losses not in self.struck:
            return TreatyYears(0.0, 0.0, 0.0, 0.0, np.nan)
        layer, struck = losses.layers[place], self.struck[losses]
        totals = np.zeros((4, *struck.totals.shape[2:]))
        for name, shares in losses.shares.items():
            own = self.own[name]
            rate = self.plans[name].exposure * own.premium_rate[1:]
            reinstated, recovered = (
                np.einsum("p,pys->ys", shares, one[place])
                for one in (struck.reinstated, struck.recovered)
            )
            totals[0] += rate * losses.prices[name][place]
            totals[1] += rate * reinstated
            totals[2:] += self._as_paid(name, own.size[1:] * recovered)
        paid = struck.recovered[place].sum(axis=0) * self.book.frequencies[losses][:, None]
        limits = layer.most_a_year, layer.width
        used = (_uses_up(paid, layer.share * one if one < np.inf else None) for one in limits)
        return TreatyYears._make((*totals, *used))


def _in_year_one(years: int) -> Floats:
    return np.eye(years, 1)


def _uses_up(amounts: Floats, limit: Floats | float | None) -> Floats | float:
    if limit is None:
        return np.nan
    return ((amounts > 0) & (amounts >= _NEARLY * limit)).astype(np.float64)
