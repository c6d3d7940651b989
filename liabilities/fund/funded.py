"""A company whose fund can hold bonds one by one, beside its mix."""

import datetime
from collections.abc import Iterator, Mapping
from typing import Any, Self

import numpy as np
from pydantic import PrivateAttr, model_validator

from liabilities.fund import held_values
from liabilities.fund.holdings import ISSUERS, Bonds
from liabilities.fund.invested import Invested
from liabilities.fund.mix import HeldBook, Portfolio
from modeloffice.compiled import Floats
from modeloffice.compiled.functions import may_return_pair
from modeloffice.contracts import (
    BLOCK_SIZE,
    Block,
    Company,
    Disclosure,
    Economy,
    Quantity,
    Statement,
)
from modeloffice.contracts.asset_classes import GOVERNMENT
from modeloffice.errors import KeyProblem

BONDS_HELD = Quantity("bonds_held", "Bonds held one by one")
_WORTH_A_NOTE = 0.02


class Funded(Invested):
    valuation_date: datetime.date | None = None
    """It is given at the top of the run file."""
    bonds: Bonds | None = None
    _economy: Economy | None = PrivateAttr(None)

    @model_validator(mode="after")
    def _bonds_can_be_read(self) -> Self:
        self.held_book()
        return self

    def held_book(self) -> HeldBook | None:
        if self.bonds is None:
            return None
        credit = self._economy.credit_tables() if self._economy else None
        return HeldBook(self.bonds, self.bonds.promised(self.valuation_date), credit)

    def portfolio(self) -> Portfolio:
        return Portfolio(self.mix, self.investment, self._curve, held=self.held_book())

    def informed_by(self, economy: Economy) -> Self:
        informed = super().informed_by(economy)
        informed._economy = economy
        if self.bonds is not None:
            book = self.bonds.promised(self.valuation_date)
            if book.has_corporates and economy.credit_tables() is None:
                raise KeyProblem("bonds", "has corporate bonds, which this economy cannot price.")
        return informed

    def changed(self, **keys: Any) -> Self:
        other = super().changed(**keys)
        other._economy = self._economy
        return other

    def holding(self, mix: Mapping[str, float], matched: bool = False) -> Company:
        return Invested.holding(self.changed(bonds=None) if self.bonds else self, mix, matched)

    def held_measures(self) -> tuple[Quantity, ...]:
        return (BONDS_HELD,) if self.bonds else ()

    def held_statements(self) -> tuple[Statement, ...]:
        lines = BONDS_HELD, Quantity("held_return", "Their return", "rate")
        return (Statement("Bonds held", lines),) if self.bonds else ()

    def apart_from_mix(self) -> str:
        return "company.bonds" if self.bonds else ""

    def opening_values(self) -> dict[int, tuple[float, float]]:
        """Return the value and the yield of each issuer's bonds, by its place in ISSUERS."""
        portfolio, found = self.portfolio(), {}
        if portfolio.held is None or self._economy is None:
            return {}
        series = self._economy.prepare(1, portfolio.needs())(Block(0, 0, 1)).series
        curve, payments = portfolio.curve.rows(series), portfolio.held.promised.payments
        for issuer in np.flatnonzero(payments.any(axis=1)).tolist():
            own = payments * (np.arange(len(payments)) == issuer)[:, None]
            values: Floats = np.empty((len(held_values.QUANTITIES), 1, BLOCK_SIZE))
            held_values.fill(own, curve, portfolio.held.credit, series, 1, values)
            value, paid, running_yield = values[: held_values.DURATION, 0, 0].tolist()
            found[issuer] = value + paid, running_yield
        return found

    def disclosures(self) -> tuple[Disclosure, ...]:
        if not (values := self.opening_values()) or self.bonds is None:
            return ()
        book, own = self.bonds.promised(self.valuation_date), list(values)
        names = (ISSUERS[one] for one in own)
        columns: dict[str, list[Any]] = {
            "Rating": [name.title() if name == GOVERNMENT else name.upper() for name in names],
            "Bonds": book.bonds[own].astype(int).tolist(),
            "Nominal": book.nominal[own].tolist(),
            "In the file": [None if np.isnan(one) else one for one in book.market_value[own]],
            "On the curve": [value for value, _ in values.values()],
            "Yield": [running_yield for _, running_yield in values.values()],
        }
        if np.isnan(book.market_value[own]).all():
            del columns["In the file"]
        note = (
            "The value on the curve is the one that is used, as a part of the assets. It includes "
            "accrued interest. The yield is after expected defaults."
        )
        money = "Nominal", "In the file", "On the curve"
        return (Disclosure("The bonds held", columns, note, True, money, ("Yield",)),)

    def notes(self) -> tuple[str, ...]:
        return *super().notes(), *self._notes_on_bonds()

    def _notes_on_bonds(self) -> Iterator[str]:
        if self.bonds is None:
            return
        stated = self.bonds.promised(self.valuation_date).market_value
        for issuer, (value, _) in self.opening_values().items():
            if abs(value - stated[issuer]) > _WORTH_A_NOTE * value:
                name = ISSUERS[issuer] if ISSUERS[issuer] == GOVERNMENT else ISSUERS[issuer].upper()
                yield (
                    f"The {name} bonds are worth {value:,.0f} on the curve, and "
                    f"{stated[issuer]:,.0f} in their file. Check the curve, the spreads, "
                    "that the file's values include accrued interest, and that no government "
                    "bond has a company's rating."
                )
        if self.working_capital is not None or "assets" not in type(self).model_fields:
            yield "If the opening assets are less than company.bonds, the excess is sold at once."
        if self.bonds.path and not self.bonds.promised(self.valuation_date).has_ratings:
            yield "No ratings were read from company.bonds.path, so all are government bonds."
        if may_return_pair(type(self.investment).function):
            yield (
                "The investment rule's duration is given to the fixed interest outside "
                "company.bonds, and makes no allowance for those."
            )
