"""The pension insurer's inputs, and what it tallies and prints."""

from collections.abc import Mapping
from itertools import combinations
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from liabilities.fund import mix
from liabilities.pension import yearly_loop
from liabilities.pension.border import Border, with_measured_moments, with_usual_moments
from liabilities.pension.forecast import Forecast
from modeloffice.compiled import Floats, as_rows
from modeloffice.contracts import (
    BLOCK_SIZE,
    DEFAULT_RULE,
    DIVIDENDS,
    TECHNICAL_RATE,
    Amount,
    Block,
    Economy,
    Exhibit,
    Projection,
    Projector,
    Quantity,
    Rate,
    Rule,
    RuleSlot,
    Share,
    Statement,
    money_lines,
)
from modeloffice.contracts.correlations import correlation_matrix
from modeloffice.errors import KeyProblem
from modeloffice.rules import RuleSet

_MEASURES = (
    Quantity("solvency_ratio", "Working capital as a percentage of reserves", "rate"),
    Quantity("border", "Solvency border, as a percentage of reserves", "rate"),
    Quantity("technical_rate", "Technical rate for the year ahead", "rate", charted=True),
    Quantity("bonuses", "Client bonuses", charted=True),
    Quantity("premium", "Premiums"),
    Quantity("pensions", "Pensions"),
    *mix.MEASURES,
)
_EXHIBITS = (
    Exhibit("headline", _MEASURES[0].label, ("solvency_ratio",)),
    Exhibit(
        "means",
        "Mean results",
        ("solvency_ratio", "border", "technical_rate", "bonuses", "equity_share"),
    ),
)
# fmt: off
_FLOWS = money_lines("premium", "+ Premiums", "expenses", "- Expenses", "pensions", "- Pensions")
_STATEMENTS = (
    Statement("Assets", (Quantity("opening_assets", "Opening assets"), *_FLOWS, *money_lines(
        "investment_return", "+ Investment return",
        "bonuses", "- Client bonuses",
        "assets", "= Assets",
    ))),
    Statement("Reserves", (Quantity("opening_reserves", "Opening reserves"), *_FLOWS, *money_lines(
        "reserve_shortfall", "+ Pensions beyond the reserves",
        "technical_interest", "+ Technical interest",
        "liabilities", "= Reserves",
    ))),
    Statement("Markets and decisions", (
        Quantity("inflation", "Inflation", "rate"),
        Quantity("wage_growth", "Wage growth", "rate"),
        Quantity("long_yield", "Long yield", "rate"),
        mix.MEASURES[1],
        Quantity("working_capital", "Working capital"),
        *_MEASURES[:3],
        mix.MEASURES[0],
    )),
)
# fmt: on


class PensionInsurer(mix.Invested):
    """A pension insurer whose reserves earn a technical rate, and whose capital bears the rest."""

    default_economy: ClassVar[Mapping[str, Any]] = {"model": "fim", "country": "Finland"}
    early_flows: ClassVar[Mapping[str, int]] = {"premium": 1, "expenses": -1, "pensions": -1}
    claims_paid: ClassVar[tuple[str, ...]] = ("pensions",)

    mix: dict[str, Share] = {"equity": 0.25, "bond": 0.55, "property": 0.15, "cash": 0.05}  # noqa: RUF012
    """The share of each asset class, such as equity, bond, bond_7, cash or property."""
    reserves: Annotated[Amount, Field(ge=0)] = 1000.0
    """The opening reserves."""
    solvency_ratio: Annotated[float, Field(gt=-1, le=5)] = 0.25
    """Opening working capital, as a share of the reserves."""
    expense_ratio: Share = 0.03
    """Expenses, as a share of premiums."""
    wage_weight: Share = 0.2
    """The weight of wages in the pension index. Prices have the rest."""
    last_technical_rate: Rate = 0.05
    """The technical rate of the year before the opening."""
    forecast: Forecast = Forecast()
    border: Border = Field(default_factory=dict)  # type: ignore[assignment]
    technical_rate: Annotated[Rule, RuleSlot(TECHNICAL_RATE, "market")] = DEFAULT_RULE
    bonuses: Annotated[Rule, RuleSlot(DIVIDENDS, "excess-capital")] = DEFAULT_RULE

    @field_validator("border", mode="before")
    @classmethod
    def _fill_moments(cls, table: Any) -> Any:
        is_given = not isinstance(table, dict) or table.get("measured") is True
        return table if is_given else with_usual_moments(table)

    @model_validator(mode="after")
    def _border_covers_the_mix(self) -> Self:
        if not (self.border.measured and self._unmeasured()):
            for name in [
                *self._unmeasured(),
                *set(self.border.means) ^ set(self.border.deviations),
            ]:
                raise KeyProblem(
                    ("border", "deviations" if name in self.border.means else "means", name),
                    "is missing. Give each class a mean and a deviation, or set measured = true.",
                )
            correlation_matrix(
                self.border.correlations, sorted(self.border.means), ("border", "correlations")
            )
        return self

    def _classes(self) -> list[str]:
        held = self.portfolio()
        return sorted({*held.equities, *held.rest, *self.mix})

    def _unmeasured(self) -> list[str]:
        known = self.border.means.keys() & self.border.deviations.keys()
        return [name for name in self._classes() if name not in known]

    def informed_by(self, economy: Economy) -> Self:
        pairs = self.border.correlations
        are_given = (
            b in pairs.get(a, {}) or a in pairs.get(b, {})
            for a, b in combinations(self._classes(), 2)
        )
        if not self.border.measured or (all(are_given) and not self._unmeasured()):
            return self
        for name in (name for name in self._classes() if not economy.yields(f"{name}_return")):
            raise KeyProblem(("mix", name), f"the economy has no {name}_return to measure.")
        sample = economy.sample([f"{name}_return" for name in self._classes()])
        returns = {name: sample[f"{name}_return"][1:] for name in self._classes()}
        return self.changed(border=with_measured_moments(self.border.model_dump(), returns))

    def check_size(self, years: int) -> None:
        self.forecast.flows(years)

    def needs(self) -> tuple[str, ...]:
        return *self.portfolio().needs(), "wage_growth"

    def measures(self) -> tuple[Quantity, ...]:
        return _MEASURES

    def exhibits(self) -> tuple[Exhibit, ...]:
        return _EXHIBITS

    def statements(self) -> tuple[Statement, ...]:
        return _STATEMENTS

    def yearly_premium(self) -> float:
        return float(self.forecast.flows(1)[0, 0])

    def prepare(self, years: int) -> Projector:
        held, forecast, border = self.portfolio(), self.forecast.flows(years), self.border
        capital = self.working_capital
        plan = yearly_loop.Plan(
            self.reserves,
            self.solvency_ratio * self.reserves if capital is None else capital,
            *(self.expense_ratio, self.wage_weight, self.last_technical_rate),
            *(border.deviations_covered, border.excess_return_credited, border.lowest),
            border.moments(held),
        )
        rules = RuleSet(self.technical_rate, self.bonuses, self.investment)
        loop = rules.bind(yearly_loop.project)

        def project(
            series: Mapping[str, Floats], block: Block, *, accounts: bool = False
        ) -> Projection:
            inputs = block.empty(len(yearly_loop.INPUTS), years + 1)
            held.fill(series, inputs[:-1])
            inputs[-1] = series["wage_growth"]
            names = yearly_loop.FIELDS if accounts else yearly_loop.MEASURES
            figures, fund = block.figures(len(names), years), block.records(yearly_loop.FUND)
            limits = np.zeros((len(yearly_loop.LIMITS), BLOCK_SIZE))
            with rules.states(block) as states:
                work = (fund[0], as_rows(fund)[0], tuple(states))
                loop(plan, forecast, held.shares, inputs, *work, block.size, figures, limits)
            applied = dict(zip(yearly_loop.LIMITS, limits, strict=True))
            return mix.projection(names, figures, applied)

        return project
