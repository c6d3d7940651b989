"""The pension insurer's inputs, and what it tallies and prints."""

import logging
from collections.abc import Iterator, Mapping
from itertools import combinations
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from liabilities.fund import mix
from liabilities.fund.funded import Funded
from liabilities.fund.year import FundProjector
from liabilities.left_out import left_out, rule_defaults, spelt
from liabilities.pension import year
from liabilities.pension.border import Border, with_measured_spreads, with_usual_spreads
from liabilities.pension.forecast import Forecast
from modeloffice.compiled import Floats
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
    StandIn,
    Statement,
    money_lines,
)
from modeloffice.contracts.correlations import correlation_matrix
from modeloffice.errors import KeyProblem, suggest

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
_RULES = {
    "technical_rate": "The rule for what the reserves must earn.",
    "bonuses": "The rule for what is paid to clients out of working capital.",
}


class PensionInsurer(Funded):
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
    def _fill_spreads(cls, table: Any) -> Any:
        is_given = not isinstance(table, dict) or table.get("measured") is True
        return table if is_given else with_usual_spreads(table)

    @model_validator(mode="after")
    def _border_covers_the_mix(self) -> Self:
        border = self.border
        for name in border.means.keys() & border.premiums.keys():
            raise KeyProblem(("border", "premiums", name), "has a mean too. Give one or the other.")
        known = {*self._classes(), *border.deviations}
        for key in "means", "premiums":
            for name in getattr(border, key).keys() - known if not border.measured else ():
                raise KeyProblem(("border", key, name), f"is not held. {suggest(name, known)}")
        if not (border.measured and self._unmeasured()):
            for name in self._unmeasured():
                raise KeyProblem(
                    ("border", "deviations", name),
                    "is missing. Give each class a deviation, or set measured = true.",
                )
            key_of_pairs = ("border", "correlations")
            correlation_matrix(border.correlations, sorted(border.deviations), key_of_pairs)
        return self

    def _classes(self) -> list[str]:
        held = self.portfolio()
        return sorted({*held.equities, *held.rest, *self.mix, *("cash", "bond") * held.uses_curve})

    def _unmeasured(self) -> list[str]:
        return [name for name in self._classes() if name not in self.border.deviations]

    def informed_by(self, economy: Economy) -> Self:
        border, classes, informed = self.border, self._classes(), super().informed_by(economy)
        pairs = border.correlations
        are_given = (
            b in pairs.get(a, {}) or a in pairs.get(b, {}) for a, b in combinations(classes, 2)
        )
        lacks_spreads = border.measured and not (all(are_given) and not self._unmeasured())
        no_mean = [name for name in classes if name not in border.means | border.premiums]
        no_mean = [name for name in no_mean if economy.yields(f"{name}_return")]
        if not (names := classes if lacks_spreads else no_mean):
            return informed
        for name in (name for name in names if not economy.yields(f"{name}_return")):
            raise KeyProblem(("mix", name), f"the economy has no {name}_return to measure.")
        sample = economy.sample(["long_yield", *(f"{name}_return" for name in names)])
        returns = {name: sample[f"{name}_return"][1:] for name in names}
        above = {name: returns[name] - sample["long_yield"][:-1] for name in no_mean}
        premiums = {name: round(float(rows.mean()), 5) + 0.0 for name, rows in above.items()}
        table = border.model_dump() | {"premiums": border.premiums | premiums}
        filled = informed.changed(
            border=with_measured_spreads(table, returns) if lacks_spreads else table
        )
        return informed.model_copy(update={"border": filled.border})

    def stand_ins(self) -> tuple[StandIn, ...]:
        return tuple(self._stand_ins())

    def _stand_ins(self) -> Iterator[StandIn]:
        flows = "premiums", "premium_growth", "pensions", "pension_growth"
        yield from left_out(
            self,
            *("reserves", "mix", "expense_ratio", "wage_weight"),
            *["solvency_ratio"] * (self.working_capital is None),
            *(f"forecast.{name}" for name in flows if not self.forecast.path),
            *("border.deviations_covered", "border.excess_return_credited", "border.lowest"),
        )
        border, origin = (
            self.border,
            "Measured from the economy" if self.border.measured else "Ours",
        )
        can_change = self.investment.rule not in ("hold-mix", "near-border")
        used = [name for name in self._classes() if can_change or self.mix.get(name)]
        for name in used:
            if name in border.premiums:
                effect = "Its mean return above the long yield, measured from the economy."
                yield StandIn(f"border.premiums.{name}", spelt(border.premiums[name]), effect)
            effect = f"{origin}: the standard deviation of its return."
            yield StandIn(f"border.deviations.{name}", spelt(border.deviations[name]), effect)
        effect = f"{origin}: the correlation of their returns."
        for first, partners in border.correlations.items():
            for second in (name for name in partners if name in used and first in used):
                key = f"border.correlations.{first}.{second}"
                yield StandIn(key, spelt(round(partners[second], 3)), effect)
        for key, effect in _RULES.items():
            yield StandIn(key, spelt(rule := getattr(self, key)), effect)
            yield from rule_defaults(key, rule) if key in self.model_fields_set else ()
        yield from rule_defaults("investment", self.investment)

    def check_size(self, years: int) -> None:
        reserves = self.reserves
        for ended, (premiums, pensions) in enumerate(self.forecast.flows(years).T, 1):
            if (reserves := reserves + (1 - self.expense_ratio) * premiums - pensions) < 0:
                logging.getLogger("modeloffice").warning(
                    "On its forecast, the pension insurer's reserves run out in about year %d. "
                    "Later pensions fall on its working capital, and its ratios mean little.",
                    ended,
                )
                return
            reserves *= 1 + self.last_technical_rate

    def needs(self) -> tuple[str, ...]:
        return *self.portfolio().needs(), "wage_growth"

    def measures(self) -> tuple[Quantity, ...]:
        return *_MEASURES, *self.held_measures()

    def exhibits(self) -> tuple[Exhibit, ...]:
        return _EXHIBITS

    def statements(self) -> tuple[Statement, ...]:
        return *_STATEMENTS, *self.held_statements()

    def yearly_premium(self) -> float:
        return float(self.forecast.flows(1)[0, 0])

    def prepare(self, years: int) -> Projector:
        held, forecast, capital = self.portfolio(), self.forecast.flows(years), self.working_capital
        plan = year.Plan(
            self.reserves,
            self.solvency_ratio * self.reserves if capital is None else capital,
            *(self.expense_ratio, self.wage_weight, self.last_technical_rate),
            *(self.border.formula(held, matching) for matching in (None, "cash", "bond")),
        )
        rules = self.technical_rate, self.bonuses, self.investment
        fund = FundProjector(year.project, year.Insurer, held, rules, self.measures(), years)

        def project(
            series: Mapping[str, Floats], block: Block, *, accounts: bool = False
        ) -> Projection:
            wages = mix.as_kernels_take(series["wage_growth"])
            limits = np.zeros((len(year.LIMITS), BLOCK_SIZE))
            found = fund(series, block, accounts, plan, forecast, wages, limits)
            return Projection(found.figures, dict(zip(year.LIMITS, limits, strict=True)))

        return project
