"""The with-profits office as a plug-in: what it needs, tallies and prints."""

from collections.abc import Mapping
from typing import Any, ClassVar, Self

from pydantic import model_validator

from liabilities.with_profits import market, model_points, records, user_book
from liabilities.with_profits.assumptions import Assumptions
from liabilities.with_profits.projector import SERIES, OfficeProjector
from modeloffice.contracts import (
    Company,
    Disclosure,
    Exhibit,
    FailureTest,
    Projector,
    Quantity,
    Statement,
)
from modeloffice.errors import KeyProblem

_MEASURES = (
    Quantity("bonus_rate", "Bonus rate on sums assured", "rate", charted=True),
    Quantity("equity_share", "Equity share for the year ahead", "rate", charted=True),
    Quantity("valuation_rate", "Valuation rate", "rate"),
    Quantity("fund_return", "Fund return after tax", "rate"),
    Quantity("asset_shares", "Asset shares"),
    Quantity("maturity_payout", "Maturity payout per unit assured", "ratio"),
)

_RETURN = Quantity("return_on_premiums", "Return on premiums, by year of maturity", "rate", True)
_SHAREHOLDERS = Quantity("shareholders", "Paid to shareholders", charted=True)

_STATEMENTS = (
    Statement(
        "Markets and returns",
        (
            Quantity("inflation", "Inflation", "rate"),
            Quantity("dividend_yield", "Dividend yield", "rate"),
            Quantity("long_yield", "Long yield", "rate"),
            Quantity("market_equity_return", "Market equities", "rate"),
            Quantity("equity_return", "Own equities", "rate"),
            Quantity("gilt_return", "Gilts", "rate"),
            Quantity("fund_return", "Fund after tax", "rate"),
            Quantity("credited_return", "Credited to asset shares", "rate"),
        ),
    ),
    Statement(
        "Revenue account",
        (
            Quantity("opening_assets", "Opening assets"),
            Quantity("premiums", "+ Premiums"),
            Quantity("expenses", "- Expenses"),
            Quantity("investment_return", "+ Investment return"),
            Quantity("tax", "- Tax"),
            Quantity("death_claims", "- Deaths"),
            Quantity("surrenders", "- Surrenders"),
            Quantity("maturities", "- Maturities"),
            Quantity("terminal_bonus", "- Terminal bonus"),
            Quantity("shareholders", "- Shareholders"),
            Quantity("assets", "= Assets"),
        ),
    ),
    Statement(
        "Balance sheet",
        (
            Quantity("assets", "Assets"),
            Quantity("endowment_reserve", "Endowment reserve"),
            Quantity("term_reserve", "Term reserve"),
            Quantity("liabilities", "Liabilities"),
            Quantity("working_capital", "Working capital"),
            Quantity("death_benefits", "Benefits in force"),
            Quantity("solvency_margin", "Solvency margin"),
            Quantity("mismatching_reserve", "Mismatch reserve"),
            Quantity("statutory_liabilities", "Statutory liabilities"),
        ),
    ),
    Statement(
        "Decisions",
        (
            Quantity("valuation_rate", "Valuation rate", "rate"),
            Quantity("asset_shares", "Asset shares"),
            Quantity("guaranteed_reserve", "Reserve before bonus"),
            Quantity("bonus_rate", "Bonus rate", "rate"),
            Quantity("cost_of_bonus", "Cost of bonus"),
            Quantity("maturity_payout", "Payout per unit", "ratio"),
            Quantity("assets_to_liabilities", "A/L", "ratio"),
            Quantity("assets_to_statutory", "A/StL", "ratio"),
            Quantity("equity_share", "Next equity share", "rate"),
        ),
    ),
)


class WithProfitsOffice(Assumptions):
    """A mature mutual office with with-profits endowments and non-profit term assurances."""

    default_economy: ClassVar[Mapping[str, Any]] = {"model": "wilkie", "basis": "uk-1986-reduced"}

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
        return SERIES

    def measures(self) -> tuple[Quantity, ...]:
        return self._own_measures() + (market.MEASURES if self.market else ())

    def _own_measures(self) -> tuple[Quantity, ...]:
        wanted = (_RETURN, self.report_returns), (_SHAREHOLDERS, self.shareholders_share)
        return *_MEASURES, *(measure for measure, is_on in wanted if is_on)

    def tests(self) -> tuple[FailureTest, ...]:
        return self.market.tests() if self.market else ()

    def exhibits(self) -> tuple[Exhibit, ...]:
        note = "Each column is the generation whose endowments mature in that year."
        by_generation = Exhibit("percentiles", "Return on premiums", (_RETURN.name,), note)
        return (by_generation,) if self.report_returns else ()

    def statements(self) -> tuple[Statement, ...]:
        return _STATEMENTS

    def yearly_premium(self) -> float:
        return OfficeProjector(self, 1, ()).first_premiums()

    def asset_mix(self) -> Mapping[str, float]:
        equities = getattr(self.investment, "equities", self.history.equity_share)
        return {"bond": 1 - equities, "equity": equities}

    def holding(self, mix: Mapping[str, float], matched: bool = False) -> Company:
        for name in set(mix) - {"equity", "bond"}:
            raise KeyProblem("model", f"this office holds only equity and bond, not {name}.")
        equities = mix.get("equity", 0.0)
        return self.changed(
            investment={"rule": "match-duration" if matched else "hold-mix"},
            history=self.history.model_dump() | {"equity_share": equities},
        )

    def prepare(self, years: int) -> Projector:
        names = [*records.MEASURES[:3], *(measure.name for measure in self._own_measures())]
        ours = OfficeProjector(self, years, names)
        if self.market is None:
            return ours
        other = self.changed(equity_noise={"mu": self.market.mu, "tau": self.market.tau})
        numbers = range(2, self.market.offices + 1)
        others = [OfficeProjector(other, years, names, f"with-profits.office-{n}") for n in numbers]
        return market.MarketProjector(ours, others)
