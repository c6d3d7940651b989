"""The with-profits office as a plug-in: what it needs, tallies and prints."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, Self

import numpy as np
from pydantic import model_validator

from liabilities.with_profits import borrowed, market, model_points, statements, user_book
from liabilities.with_profits.assumptions import Assumptions
from liabilities.with_profits.projector import HardyProjector, opening, solvency_terms
from modeloffice.compiled import Floats
from modeloffice.contracts import (
    Block,
    Company,
    Disclosure,
    Exhibit,
    FailureTest,
    Projector,
    Quantity,
    SolvencyTerms,
    StandIn,
    Statement,
    Valuer,
)
from modeloffice.contracts.asset_classes import is_equity
from modeloffice.errors import KeyProblem


class WithProfitsOffice(Assumptions):
    """A mature mutual office with with-profits endowments and non-profit term assurances."""

    default_economy: ClassVar[Mapping[str, Any]] = {"model": "wilkie", "basis": "uk-1986-reduced"}
    earlier_defaults: ClassVar[Mapping[str, Any]] = {
        **Assumptions.earlier_defaults,
        "book.part_years": False,
        "book.cap_after_expenses": False,
        "book.backs_term_reserves": False,
    }
    early_flows: ClassVar[Mapping[str, int]] = {"invested": 1}
    claims_paid: ClassVar[tuple[str, ...]] = (
        "death_claims",
        "surrenders",
        "maturities",
        "terminal_bonus",
    )

    @model_validator(mode="after")
    def _has_policies_that_can_be_modelled(self) -> Self:
        list(model_points.new_business(model_points.Contracts(self)))
        in_force = user_book.of(self).points if self.book else None
        if (
            in_force is not None
            and self.working_capital is None
            and not any(p.asset_share for p in in_force)
        ):
            raise KeyProblem(
                "working_capital",
                "must be given, since the book has no asset shares to set the opening assets by.",
            )
        return self

    def disclosures(self) -> tuple[Disclosure, ...]:
        return user_book.of(self).disclosures if self.book else ()

    def needs(self) -> tuple[str, ...]:
        return self.portfolio().needs()

    def stand_ins(self) -> tuple[StandIn, ...]:
        return tuple(borrowed.stand_ins(self)) if self.book else (borrowed.HER_OFFICE,)

    def notes(self) -> tuple[str, ...]:
        if not self.book:
            return super().notes()
        advice = [borrowed.USE_LIFE] if self.stand_ins() else []
        return *user_book.of(self).notes, *advice, *super().notes()

    def balance_sheet(self) -> tuple[Quantity, ...]:
        return statements.OPENING

    def value_policies(
        self, series: Mapping[str, Floats], block: Block
    ) -> Mapping[str, Sequence[Any]]:
        if not self.book:
            return {}
        projector = HardyProjector(self, 1, ())
        reserves = np.zeros(len(projector.points))
        reserves[projector.book.numbers] = projector.life_office.reserves(series, block)
        return user_book.of(self).by_row(reserves)

    def measures(self) -> tuple[Quantity, ...]:
        return self._own_measures() + (market.MEASURES if self.market else ())

    def _own_measures(self) -> tuple[Quantity, ...]:
        wanted = (
            (statements.RETURN, self.report_returns),
            (statements.SHAREHOLDERS, self.shareholders_share),
        )
        return *statements.MEASURES, *(measure for measure, is_on in wanted if is_on)

    def tests(self) -> tuple[FailureTest, ...]:
        return self.market.tests() if self.market else ()

    def exhibits(self) -> tuple[Exhibit, ...]:
        note = "Each column is the generation whose endowments mature in that year."
        by_generation = Exhibit(
            "percentiles", "Return on premiums", (statements.RETURN.name,), note
        )
        return (by_generation,) if self.report_returns else ()

    def statements(self) -> tuple[Statement, ...]:
        return statements.STATEMENTS

    def yearly_premium(self) -> float:
        due = (p for p in opening(self)[0] if 0 <= math.ceil(p.duration) < p.contract.paying)
        return sum(point.sum_assured * point.premium for point in due)

    def asset_mix(self) -> Mapping[str, float]:
        if self.mix:
            return dict(sorted(self.mix.items()))
        equities = getattr(self.investment, "equities", self.history.equity_share)
        return {"bond": 1 - equities, "equity": equities}

    def holding(self, mix: Mapping[str, float], matched: bool = False) -> Company:
        equities = sum(share for name, share in mix.items() if is_equity(name))
        is_hardys = self.mix is None and set(mix) <= {"equity", "bond"}
        return self.changed(
            mix=None if is_hardys else dict(mix),
            investment={"rule": "match-duration" if matched else "hold-mix"},
            history=self.history.model_dump() | {"equity_share": min(equities, 1.0)},
        )

    def prepare(self, years: int) -> Projector:
        names = [*statements.BALANCE_SHEET, *(measure.name for measure in self._own_measures())]
        ours = HardyProjector(self, years, names)
        if self.market is None:
            return ours
        other = self.changed(equity_noise={"mu": self.market.mu, "tau": self.market.tau})
        numbers = range(2, self.market.offices + 1)
        others = [HardyProjector(other, years, names, f"with-profits.office-{n}") for n in numbers]
        return market.MarketProjector(ours, others)

    def solvency_terms(self) -> SolvencyTerms:
        return solvency_terms(self)

    def prepare_valuation(self, years: int) -> Valuer:
        return HardyProjector(self, years, (), is_valued=True).valuer(self.yearly_premium())
