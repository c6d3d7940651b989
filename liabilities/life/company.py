"""A user's own life office as a plug-in: what it needs, tallies and prints."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np
from pydantic import PrivateAttr, model_validator

from liabilities.fund.mix import Portfolio
from liabilities.left_out import rule_defaults
from liabilities.life import own_book, statements, valuer
from liabilities.life.assumptions import Assumptions
from liabilities.life.compression import errors, weights
from liabilities.life.design import design_of
from liabilities.life.projector import OfficeProjector
from modeloffice.compiled import Floats
from modeloffice.contracts import (
    Block,
    Disclosure,
    Economy,
    Exhibit,
    FailureTest,
    Projection,
    Projector,
    Quantity,
    SolvencyTerms,
    StandIn,
    Statement,
    Valuer,
)
from modeloffice.contracts.rules import seeing_solvency
from modeloffice.errors import KeyProblem
from modeloffice.rules import reads

_PRICING_ERROR = 0.02
_OVERHEAD_FOR_EVER = "The best estimate pays the overhead until the last policy ends."


@dataclass(frozen=True)
class _Projector:
    takes_any_scenarios: ClassVar[bool] = True

    office: OfficeProjector
    measured: tuple[str, ...]
    in_accounts: tuple[str, ...]
    has_payouts: bool

    def __call__(
        self, series: Mapping[str, Floats], block: Block, *, accounts: bool = False
    ) -> Projection:
        found = self.office(series, block, self.in_accounts if accounts else self.measured)
        if accounts and not self.has_payouts:
            found.figures["payout_ratio"].fill(np.nan)
        return found


class LifeOffice(Assumptions):
    """A life office, from its policy extract and its own products, bases and rules."""

    early_flows: ClassVar[Mapping[str, int]] = {"invested": 1}
    claims_paid: ClassVar[tuple[str, ...]] = (
        "death_claims",
        "surrenders",
        "maturities",
        "terminal_bonus",
        "annuity_guarantees",
        "annuities",
    )
    _has_fresh_weights: bool = PrivateAttr(False)

    @model_validator(mode="after")
    def _has_policies_that_can_be_modelled(self) -> Self:
        own = own_book.of(self)
        if self.compression is None:
            _ = own.book
        return self

    def _is_compressed(self) -> bool:
        return own_book.of(self) is not own_book.whole(self)

    def _wants_compressing(self) -> bool:
        return bool(self.compression and self.compression.points < own_book.whole(self).in_force())

    def check_size(self, years: int) -> None:
        super().check_size(years)
        if self.compression and self._wants_compressing() and self.compression.years < years:
            raise KeyProblem(
                ("compression", "years"),
                f"is {self.compression.years}, so the run's later years would be neither fitted "
                f"nor checked. Raise it to {years}.",
            )

    def informed_by(self, economy: Economy) -> Self:
        informed = super().informed_by(economy)
        held = sum(value for value, _ in informed.opening_values().values())
        if self.working_capital is None and held > (self.assets or 0) * (1 + _PRICING_ERROR):
            raise KeyProblem(
                "assets",
                f"is less than the {held:,.0f} that company.bonds are worth on the curve. Give the "
                "value of all the assets, those bonds included.",
            )
        is_scant = self.working_capital is None and held < (self.assets or 0) / 2
        if is_scant and reads(type(self.valuation).function, "held_yield"):
            raise KeyProblem(
                "valuation",
                f"would discount every reserve at the yield on company.bonds, which are worth only "
                f"{held:,.0f}, under half of the assets. Use another rule, such as market.",
            )
        if informed._wants_compressing() and not informed._is_compressed():
            informed = informed.model_copy(
                update={"compression": weights.fitted(informed, economy)}
            )
            informed._has_fresh_weights = True
        return informed

    def needs(self) -> tuple[str, ...]:
        return self.portfolio().needs()

    def _has_profits(self) -> bool:
        return any(line.with_profits and len(line.policies) for line in own_book.of(self).lines)

    def _has_expenses_in_money(self) -> bool:
        costs = (self.expense(code, "per_policy") for code in self.products)
        return bool(self.expenses.overhead) or any(costs)

    def measures(self) -> tuple[Quantity, ...]:
        has_profits, expenses = self._has_profits(), self.expenses
        has_limit = (expenses.highest_per_policy, expenses.highest_of_assets) != (None, None)
        return (
            statements.ESTATE,
            *statements.MEASURES,
            *statements.WITH_PROFITS * has_profits,
            *statements.PAYOUTS * (has_profits and self.payouts.rule != "none"),
            *statements.DISTRIBUTION * (has_profits and self.estate.rule != "none"),
            *statements.EXPENSES * (has_limit or self._has_expenses_in_money()),
            *statements.LONGEVITY * bool(self.longevity and self.longevity.is_random),
            *self.held_measures(),
        )

    def tests(self) -> tuple[FailureTest, ...]:
        tests = [FailureTest("estate_exhausted", "Estate exhausted", "estate", 0.0)]
        if (most := self.expenses.highest_per_policy) is not None:
            label = f"Transfer due (expenses over {most:,g} a policy)"
            tests.append(FailureTest("dear_policies", label, "cost_per_policy", most, above=True))
        if (most := self.expenses.highest_of_assets) is not None:
            label = f"Transfer due (expenses over {100 * most:g}% of assets)"
            tests.append(FailureTest("dear_fund", label, "expense_ratio", most, above=True))
        return tuple(tests)

    def exhibits(self) -> tuple[Exhibit, ...]:
        note = (
            "The assets less the realistic liabilities, which count each with-profits policy at "
            "its asset share if that is more than its reserve. They leave out the time value of "
            "guarantees."
        )
        return (Exhibit("headline", "The estate", ("estate",), note),)

    def statements(self) -> tuple[Statement, ...]:
        is_random = bool(self.longevity and self.longevity.is_random)
        longevity = [Statement("Longevity", statements.LONGEVITY)] * is_random
        return *statements.STATEMENTS, *self.held_statements(), *longevity

    def balance_sheet(self) -> tuple[Quantity, ...]:
        return statements.OPENING

    def disclosures(self) -> tuple[Disclosure, ...]:
        economy = self._economy if self._is_compressed() else None
        checks = errors.disclosures(self, economy) if economy else ()
        return own_book.of(self).reconciliation, *checks, *super().disclosures()

    def portfolio(self) -> Portfolio:
        return self.valued_by(self.valuation, super().portfolio())

    def stand_ins(self) -> tuple[StandIn, ...]:
        return tuple(self._stand_ins())

    def _stand_ins(self) -> Iterator[StandIn]:
        rules = {key: getattr(self, key) for key in ("valuation", "investment", "bonus")}
        rules |= {"payouts": self.payouts, "estate": self.estate}
        rules |= {f"products.{code}.bonus": one.bonus for code, one in self.products.items()}
        for key, rule in rules.items():
            yield from rule_defaults(key, rule)
        is_tested = self.margins.yield_move and "bond" in self.portfolio().fixed
        if is_tested and "bond_term" not in self.margins.model_fields_set:
            effect = 'The term of the class "bond" in the mismatching test.'
            yield StandIn("margins.bond_term", str(self.margins.bond_term), effect)

    def notes(self) -> tuple[str, ...]:
        said = [*own_book.of(self).notes, *super().notes()]
        if self._is_compressed() and self._economy:
            said += errors.notes(self, self._economy, self._has_fresh_weights)
        elif self.compression and not self._wants_compressing():
            said.append(
                "The book is not compressed, as it has no more rows than compression.points."
            )
        if reads(type(self.valuation).function, "held_yield"):
            ends = (
                self.bonds.promised(self.valuation_date).payments.shape[1] - 1 if self.bonds else 0
            )
            said.append(
                "Every reserve is discounted at the yield on company.bonds, which suits only bonds "
                f"that match the policies. From year {ends}, when they have all been repaid, it is "
                "discounted at the long yield."
            )
        if self.longevity and self.longevity.drift * sum(self.longevity.sensitivities) > 0:
            said.append("longevity.drift makes mortality rise every year. Check its sign.")
        if self._has_profits() and self.payouts.rule == "none":
            said.append(
                "There is no payouts rule, so no final bonus is paid, and what asset shares hold "
                'beyond the guarantees falls to the estate. payouts.rule = "asset-share" pays it.'
            )
            said += [
                f"Without that rule, products.{code}.paid_on_surrender has no effect on units."
                for code, one in self.products.items()
                if one.kind == "unitised" and one.paid_on_surrender != 1
            ]
        if self._has_expenses_in_money() and self.expenses.inflation is None:
            said.append(
                "The valuation assumes that expenses do not rise, while the projection has them "
                "follow inflation. Give expenses.inflation."
            )
        if self.expenses.overhead and self.reserves.overhead_years is None:
            years = own_book.of(self).book.last_year
            said.append(
                f"The overhead is reserved for all the {years} years until the last policy could "
                "end. reserves.overhead_years shortens that."
            )
        return tuple(said)

    def yearly_premium(self) -> float:
        points = own_book.of(self).book.tables.points
        return float((points["in_force"] * points["premium"])[points["start"] == 0].sum())

    def _office(self, years: int, is_valued: bool = False) -> OfficeProjector:
        own = own_book.of(self)
        return OfficeProjector(own.book, design_of(self, own), years, is_valued=is_valued)

    def solvency_terms(self) -> SolvencyTerms:
        own, measured = own_book.of(self), {one.name for one in self.measures()}
        amounts = ["realistic_liabilities", "estate", "non_profit_reserve"]
        amounts += ["asset_shares", "with_profits_reserve"] * self._has_profits()
        amounts += ["bonds_held"] * bool(self.bonds)
        rates = ("equity_share", "policies", "bonus_rate", "payout_ratio", "mortality_change")
        known = ("prices", *(name for name in rates if name in measured))
        terms = valuer.terms_of(own.book, design_of(self, own), tuple(amounts), known)
        notes = [_OVERHEAD_FOR_EVER] * bool(self.expenses.overhead)
        is_steered = "distributed" in measured and any(seeing_solvency(self))
        return replace(terms, notes=tuple(notes), given_away="distributed" if is_steered else None)

    def prepare_valuation(self, years: int) -> Valuer:
        office = self._office(years, is_valued=True)
        return valuer.OfficeValuer(office, self.solvency_terms(), self.yearly_premium())

    def prepare(self, years: int) -> Projector:
        office = self._office(years)
        names = (*statements.BALANCE_SHEET, *(measure.name for measure in self.measures()))
        held = (line.name for one in self.held_statements() for line in one.lines)
        in_accounts = tuple(dict.fromkeys((*statements.ACCOUNTS, *names, *held)))
        return _Projector(office, names, in_accounts, self.payouts.rule != "none")

    def value_policies(
        self, series: Mapping[str, Floats], block: Block
    ) -> Mapping[str, Sequence[Any]]:
        own = replace(own_book.whole(self)) if self._is_compressed() else own_book.of(self)
        office, numbers = OfficeProjector(own.book, design_of(self, own), 1), own.book.numbers
        order = np.argsort(numbers)[(numbers < 0).sum() :]
        rows = own.rows.iloc[numbers[order]]
        return {
            "policy": rows["policy"].tolist(),
            "product": rows["product"].tolist(),
            "reserve": office.reserves(series, block)[order].tolist(),
        }
