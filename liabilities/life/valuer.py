"""Values a life office: sorts its policies into groups, and turns their flows into business."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from liabilities.fund import positions
from liabilities.life.book import Book
from liabilities.life.projector import NO_INPUTS, Design, Inputs, OfficeProjector
from liabilities.life.records import Flows, Group
from liabilities.life.valued_year import ValuedBlock
from modeloffice.compiled import LANES, Floats, as_rows
from modeloffice.contracts import (
    BLOCK_SIZE,
    Block,
    Business,
    Premiums,
    SolvencyTerms,
    Valuation,
    Valued,
)
from modeloffice.contracts.economy import CREDIT_CYCLE

OVERHEAD = "Overhead"
WITH_PROFITS, OTHER_LIFE = "with-profits", "other-life"
# Whether a lapse loses money turns on the sign of a policy's value, so the policies of a product
# without profits are parted at these reserves, in years' premiums on a plain basis.
_BANDS, _PLAIN_RATE = (-2.0, -0.7, 0.0, 0.7, 2.0), 0.03
_FIELDS = Group.fields()
_LINES = (
    *("assets", "liabilities", "invested", "tax", "shareholders", "gross_return", "income_rate"),
    *Flows.fields(),
    *positions.LINES,
)
_CLAIMS = ("death_claims", "surrenders", "maturities", "terminal_bonus", "annuity_guarantees")


def terms_of(
    book: Book, design: Design, amounts: tuple[str, ...], rates: tuple[str, ...]
) -> SolvencyTerms:
    lines = (WITH_PROFITS if line.with_profits else OTHER_LIFE for line in book.lines)
    gilts = design.portfolio.gilt_term
    return SolvencyTerms(
        last_year=book.last_year,
        lines=tuple(dict.fromkeys(lines)),
        classes=positions.classes(design.portfolio),
        amounts=amounts,
        rates=rates,
        life_risks=("mortality", "lapse", "expense"),
        needs=(f"bond_{gilts}_return", f"bond_{gilts}_income") if gilts else (),
        owed_at_end="realistic_liabilities",
    )


class _Part(NamedTuple):
    """A group, and the place of its product in the book."""

    name: str
    product: int


class OfficeValuer:
    def __init__(self, office: OfficeProjector, terms: SolvencyTerms, premium: float) -> None:
        """`premium` stands for that of the years before the opening."""
        self.office, self.book, self.premium = office, office.book, premium
        self._names = tuple(
            dict.fromkeys((*_LINES, "distributed", terms.owed_at_end, *terms.amounts, *terms.rates))
        )
        self._parts: list[_Part] = []
        self._group_of = self._grouped()
        self._kept = [
            (place, field) for place, part in enumerate(self._parts) for field in self._yearly(part)
        ]

    def _grouped(self) -> np.ndarray:
        points, reserves = self.book.tables.points, self._plain_reserves()
        premiums, found = points["in_force"] * points["premium"], np.zeros(len(points), np.int32)
        cover = np.divide(reserves, premiums, out=np.full(len(points), np.inf), where=premiums > 0)
        for place, line in enumerate(self.book.lines):
            own = slice(*self.book.tables.products[place][["first_point", "end_point"]])
            bands = np.digitize(cover[own], _BANDS) * (not line.with_profits)
            used, which = np.unique(bands, return_inverse=True)
            found[own] = len(self._parts) + which
            self._parts += [_Part(f"{line.name} {band}", place) for band in used]
        return found

    def _plain_reserves(self) -> Floats:
        if all(line.with_profits for line in self.book.lines):
            return np.zeros(len(self.book.tables.points))
        design = self.office.design
        series = {name: np.full((2, BLOCK_SIZE), _PLAIN_RATE) for name in design.portfolio.needs()}
        series[CREDIT_CYCLE] = np.ones((2, BLOCK_SIZE))
        return OfficeProjector(self.book, design, 1).reserves(series, Block(0, 0, 1))

    def _yearly(self, part: _Part) -> Iterator[str]:
        yield from ("outgo", "early")
        practice = self.office.tables.products[part.product]
        yield from ["backing"] * bool(practice["tax_rate"])
        yield from ["shares"] * bool(practice["has_final_bonus"])
        yield from ["discretionary"] * bool(practice["with_profits"])
        yield from ["guarantees"] * bool(
            practice["with_profits"] or self.book.has_option[part.product]
        )

    def __call__(
        self,
        series: Mapping[str, Floats],
        block: Block,
        valuation: Valuation,
        drawn: Inputs = NO_INPUTS,
    ) -> Valued:
        groups = block.records(Group.dtype(), len(self._parts))
        valuing, year = self._valuing(block, valuation, as_rows(groups)), valuation.year
        given = drawn._replace(
            valuation=valuation, valuing=valuing, groups=groups, group_of=self._group_of
        )
        found = self.office(series, block, self._names, given).figures
        figures = {name: rows[:, : block.size] for name, rows in found.items()}
        yearly: list[dict[str, Floats]] = [{} for _ in self._parts]
        for (place, field), rows in zip(self._kept, valuing.yearly[..., : block.size], strict=True):
            yearly[place][field] = rows
        at_date = [dict(zip(_FIELDS, one[:, : block.size], strict=True)) for one in valuing.at_date]

        # What the groups leave of the office's flows is the overhead, and the tax on its estate.
        claims = np.sum([figures[name] for name in _CLAIMS], axis=0)
        rest = claims + figures["annuities"] + figures["expenses"] - figures["premiums"]
        rest -= sum(one["outgo"] for one in yearly)
        early = -figures["invested"] - sum(one["early"] for one in yearly)
        other_tax, business = figures["tax"].copy(), []
        for part, rows, now in zip(self._parts, yearly, at_date, strict=True):
            tax = self._tax(part, rows, figures["income_rate"])
            other_tax -= tax
            business.append(self._business(part, rows, now, tax, figures["gross_return"], year))
        lines = [one.line for one in business]
        main_line = WITH_PROFITS if WITH_PROFITS in lines else OTHER_LIFE
        held = self.office.design.portfolio.held
        if self.office.plan.overhead or (held and held.terms.dealing_cost):
            late = rest - early + figures["dealing_costs"]
            business.append(Business(OVERHEAD, main_line, late, early))
        last, earlier = (
            figures["premiums"][t] if t > 0 else self.premium for t in (year, year - 1)
        )
        return Valued(
            figures,
            business,
            positions.holdings(self.office.design.portfolio, figures),
            distributions=figures["shareholders"],
            other_outgo=other_tax,
            premiums={main_line: Premiums(last, earlier)},
            capital_at_risk=sum(one["at_risk"] for one in at_date),
            run_off={
                "mortality": figures["death_claims"],
                "life_catastrophe": figures["death_claims"],
                "longevity": figures["annuity_guarantees"],
                "annuities": figures["annuities"],
                "expense": figures["expenses"],
                "lapse": claims,
                "all": claims + figures["annuities"] + figures["expenses"],
            },
        )

    def _valuing(self, block: Block, valuation: Valuation, rows: Floats) -> ValuedBlock:
        points, width = self.book.tables.points, -(-block.size // LANES) * LANES
        stresses = np.array([valuation.life(part.name) for part in self._parts], np.float64)
        with_options = [
            n for n, part in enumerate(self._parts) if self.book.has_option[part.product]
        ]
        # One market prices every guaranteed annuity, so it takes any fall in their mortality.
        annuitants = stresses[with_options, 0].min(axis=0, initial=1.0)
        is_sold = points["start"] + points["enters"] <= valuation.year
        return ValuedBlock(
            *(valuation.year, int(points["end"][is_sold].max(initial=0))),
            *(stresses, valuation.distributes, annuitants, rows),
            np.array([(place, _FIELDS.index(field)) for place, field in self._kept], np.int64),
            np.empty((len(self._kept), self.office.years + 1, width)),
            np.empty((len(self._parts), len(_FIELDS), width)),
        )

    def _tax(self, part: _Part, rows: Mapping[str, Floats], income_rate: Floats) -> Floats:
        """Return the tax on the assets that back a group."""
        tax = np.zeros(income_rate.shape)
        if rate := self.office.tables.products[part.product]["tax_rate"]:
            backing = np.maximum(rows["backing"][:-1] - rows["early"][1:], 0)
            tax[1:] = rate * income_rate[1:] * backing
        return tax

    def _business(
        self,
        part: _Part,
        rows: Mapping[str, Floats],
        at_date: Mapping[str, Floats],
        tax: Floats,
        earned: Floats,
        year: int,
    ) -> Business:
        line, grown = self.book.lines[part.product], 1 + earned[year + 1]
        late, early = rows["outgo"], rows["early"]
        late += tax - early
        early[year + 1] += at_date["mass_outgo"]
        for name in ("discretionary", "guarantees") if line.with_profits else ():
            rows[name][year + 1] += at_date[f"mass_{name}"] * grown
        if line.with_profits:
            # A payout within a year depends on that year's return, so it goes to the year's end.
            late[1:] += early[1:] * (1 + earned[1:])
        return Business(
            line.name,
            WITH_PROFITS if line.with_profits else OTHER_LIFE,
            late,
            None if line.with_profits else early,
            rows.get("discretionary"),
            rows.get("guarantees"),
            fund=rows.get("shares"),
            group=part.name,
        )
