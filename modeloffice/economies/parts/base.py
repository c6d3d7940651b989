"""What every built-in economy offers: a yield curve, constants, and imposed paths."""

import re
from abc import abstractmethod
from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import cache, partial
from typing import Any, ClassVar, Self

from pydantic import model_validator

from modeloffice.compiled import Floats
from modeloffice.contracts import (
    BLOCK_SIZE,
    Block,
    Disclosure,
    Economy,
    ScenarioGenerator,
    Scenarios,
    StandIn,
    YieldCurve,
)
from modeloffice.contracts.economy import growth_of_mean
from modeloffice.curves.credit import CreditTables
from modeloffice.curves.rows import LONGEST_TERM
from modeloffice.curves.spot import SpotCurve
from modeloffice.economies.parts import imposing, outlook
from modeloffice.economies.parts.bonds import ParBonds, SpotBonds
from modeloffice.economies.parts.credit import Corporates, Credit, is_of_credit
from modeloffice.economies.parts.curve import Curve
from modeloffice.economies.parts.derived import Derivation, derivation
from modeloffice.economies.parts.market import Market, Plan, Recipe, Recipes, Targets
from modeloffice.economies.parts.residuals import Method
from modeloffice.economies.parts.uncertainty import ParameterDraws, Uncertainty
from modeloffice.errors import KeyProblem
from modeloffice.readers.file_cache import Keyed

STANDARD_SERIES = (
    "inflation", "dividend_yield", "long_yield", "short_rate", "equity_return", "bond_return",
    "cash_return", "property_return", "wage_growth", "equity_income", "bond_income",
    "property_income",
)  # fmt: skip
_USUAL_TERMS = (1, 5, 10, 20, 30)
_LONG_ENOUGH = 30
SERIES_NAME = re.compile(r"[a-z][a-z0-9_]{0,63}")


def check_name(name: str, key: str) -> None:
    if not SERIES_NAME.fullmatch(name) or name in ("model", "rule", "path", "scenario", "year"):
        raise KeyProblem(
            (key, name),
            "cannot be used as a name. Use small letters, digits and _, as in high_yield.",
        )


NEUTRAL_START = StandIn(
    "start",
    "{}",
    "Yields and inflation open at the model's long-run levels, which are not today's market.",
)


class BuiltEconomy(Economy):
    """An economy made from recipes. It also yields whatever follows from its series."""

    opens_on_curve: ClassVar[bool] = False

    constants: dict[str, Any] = {}  # noqa: RUF012 - pydantic copies a default
    """A value for all years of each series that the economy lacks."""
    curve: Curve = Curve()

    @abstractmethod
    def recipes(self) -> Recipes: ...

    @abstractmethod
    def long_term(self) -> float:
        """Return the term of the bond whose par yield is `long_yield`."""

    def spot_curve(self) -> YieldCurve | None:
        """Return the spot rates that price its bonds, if it has more than par yields."""
        return None

    def plan(self, years: int, wanted: Collection[str]) -> Plan:
        own = self.recipes()

        @cache
        def recipe(name: str) -> Recipe:
            if (found := self._recipe(name, own)) is None:
                raise KeyError(f"The economy '{self.model}' does not yield {name}.")
            if self._draws_on(name, own):
                return found
            # What follows from constants alone is the same in every block.
            rows = found(Market(Plan(years, (), recipe), Block(0, 0)))
            return lambda _: rows

        return Plan(years, tuple(wanted), recipe)

    @model_validator(mode="after")
    def _curve_is_used(self) -> Self:
        if self.curve.path is not None and not self.opens_on_curve:
            raise KeyProblem(
                ("curve", "path"),
                f"{self.model} cannot open on a curve. Use wilkie, fim or hull-white.",
            )
        return self

    @model_validator(mode="after")
    def _constants_are_rates(self) -> Self:
        for name, value in self.constants.items():
            check_name(name, "constants")
            imposing.check_value(value, imposing.RATE, ("constants", name))
        return self

    def check_constants(self, own: Collection[str], remedy: str) -> None:
        for name in self.constants:
            if name in own:
                raise KeyProblem(("constants", name), f"the economy has this series. {remedy}")

    def series(self) -> tuple[str, ...]:
        own = self.recipes()
        bonds = [f"bond_{n}_{part}" for n in self.curve.terms for part in ("yield", "return")]
        terms = sorted({*_USUAL_TERMS, *self.curve.terms}) if self.curve.path else ()
        spot = [f"zero_{term}_yield" for term in terms]
        names = dict.fromkeys([*STANDARD_SERIES, *own, *self.constants, *bonds, *spot])
        return tuple(n for n in names if not n.startswith("_") and self._recipe(n, own))

    def yields(self, name: str) -> bool:
        return not name.startswith("_") and self._recipe(name, self.recipes()) is not None

    def prepare(self, years: int, wanted: Collection[str]) -> ScenarioGenerator:
        plan = self.plan(years, wanted)
        return lambda block: _generate(plan, block)

    def market_curve(self) -> SpotCurve | None:
        return self.curve.today()

    def notes(self) -> tuple[str, ...]:
        today = self.curve.today()
        if today is None or today.extension or today.terms[-1] >= _LONG_ENOUGH:
            return ()
        last = float(today.terms[-1])
        return (
            f"The curve ends at term {last:g}, and its last forward rate, "
            f"{today.swap(last, 1)[0]:.2%}, goes on. economy.curve.ultimate_rate sets another.",
        )

    def yield_curve(self) -> YieldCurve | None:
        if spot := self.spot_curve():
            return spot
        own, ends = self.recipes(), ("short_rate", "long_yield")
        if not all(self._recipe(name, own) for name in ends):
            return None
        names = [f"bond_{term}_yield" for term in range(1, LONGEST_TERM + 1)]
        given = [name for name in names if name in own or name in self.constants]

        def loadings(term: int, name: str) -> tuple[float, ...]:
            weight = self.curve.long_weight(term, self.long_term())
            on_ends = (0.0, 0.0) if name in given else (1 - weight, weight)
            return *on_ends, *(float(name == other) for other in given)

        return YieldCurve((*ends, *given), tuple(loadings(*one) for one in enumerate(names, 1)))

    def stand_ins(self, wanted: Collection[str]) -> tuple[StandIn, ...]:
        used = self.sources_of(set(wanted) - {"cash_return", "cash_income"})
        if "short_rate" not in used or (self.spot_curve() and not self.curve.path):
            return ()
        effect = "It shapes the yield curve between the short rate and the long yield."
        shape = {"curve.speed": self.curve.speed}
        shape |= {"bond_term": self.long_term()} if "bond_term" in type(self).model_fields else {}
        return tuple(StandIn(key, f"{value:g}", effect) for key, value in shape.items())

    def sources_of(self, wanted: Collection[str]) -> set[str]:
        """Name the model's own series and constants from which these follow."""
        own, found = self.recipes(), set()
        for name in wanted:
            if name in own or name in self.constants:
                found.add(name)
            elif derived := self.derived(name):
                found |= self.sources_of(derived.needs)
        return found

    def derived(self, name: str) -> Derivation | None:
        spot, long_term = self.spot_curve(), self.long_term()
        bonds = SpotBonds(spot) if spot else ParBonds(self.curve, long_term)
        return derivation(name, bonds, self.curve.intermediate_term, long_term)

    def _draws_on(self, name: str, own: Recipes) -> bool:
        found = None if name in self.constants else self.derived(name)
        return name in own or any(self._draws_on(n, own) for n in (found.needs if found else ()))

    def _recipe(self, name: str, own: Recipes) -> Recipe | None:
        if name in own:
            return own[name]
        if name in self.constants:
            return lambda market: market.sum(self.constants[name])
        found = self.derived(name)
        return found.recipe if found and all(self._recipe(n, own) for n in found.needs) else None


class RandomEconomy(BuiltEconomy):
    """An economy that draws its scenarios."""

    residuals: Method = "wilson-hilferty"
    """How residuals get their skewness: "wilson-hilferty", "shifted-gamma" or "cornish-fisher".
    With none they are normal, and "normal" ignores every skewness."""
    deterministic: bool = False
    """Whether to set every residual to zero and have no random events."""
    imposed: dict[str, Any] = {}  # noqa: RUF012
    """Drivers fixed at a number, a list from year 1, a table by year, or `{ scenario = K }`."""

    parameter_risk: bool = False
    """Whether each scenario draws its own parameters from `uncertainty`."""
    uncertainty: Uncertainty = Uncertainty()
    credit: Credit | None = None

    @abstractmethod
    def drivers(self) -> Mapping[str, imposing.Bounds]:
        """Name the series that have a residual of their own, and so can be imposed."""

    def sample(self, names: Collection[str]) -> Mapping[str, Floats]:
        free = self.model_copy(update={"imposed": {}, "deterministic": False})
        return Economy.sample(free, names)

    def series(self) -> tuple[str, ...]:
        return *super().series(), *(self.credit.series() if self.credit else ())

    def credit_tables(self) -> CreditTables | None:
        return self.credit.tables(self.is_risk_neutral()) if self.credit else None

    def derived(self, name: str) -> Derivation | None:
        if not (self.credit and is_of_credit(name) and (curve := self.yield_curve())):
            return super().derived(name)
        tables = self.credit.tables(self.is_risk_neutral())
        made = Corporates(self.credit, tables, curve, self.equity_surprise())
        return Derivation(("equity_return", *curve.factors), partial(made, name))

    def equity_surprise(self) -> Recipe:
        """Return the recipe of the shock to equities, which an imposed return moves too."""
        return outlook.equity_surprise

    def as_central(self) -> Keyed[Economy]:
        """Return this economy with nothing imposed and its own parameters, for a cache."""
        plain = {"imposed": {}, "deterministic": False, "parameter_risk": False}
        model, credit = self.model_copy(update=plain), self.credit_tables()
        key = model.model_dump_json(), self.curve.today(), credit and credit.prices[0].tobytes()
        return Keyed(model, key)

    def shows_outlook(self) -> bool:
        return self.credit is not None

    def disclosures(self, wanted: Collection[str]) -> tuple[Disclosure, ...]:
        if self.deterministic or not self.shows_outlook():
            return ()
        names = [n for n in wanted if n.endswith("_return") and "_local_" not in n]
        return (outlook.table(self.as_central(), ("inflation", *names)),)

    def credit_stand_ins(self, wanted: Collection[str]) -> tuple[StandIn, ...]:
        is_used = any(map(is_of_credit, wanted))
        return tuple(self.credit.stand_ins()) if self.credit and is_used else ()

    def stand_ins(self, wanted: Collection[str]) -> tuple[StandIn, ...]:
        return *super().stand_ins(wanted), *self.credit_stand_ins(wanted)

    def notes(self) -> tuple[str, ...]:
        is_real = self.credit and not self.is_risk_neutral()
        return *super().notes(), *(self.credit.notes() if self.credit and is_real else ())

    def expected_inflation(self) -> tuple[float, ...]:
        if not self.deterministic:
            return super().expected_inflation()
        free = self.model_copy(update={"imposed": {}})
        return growth_of_mean(free.prepare(10, ["inflation"])(Block(0, 0)).series["inflation"])

    def today(self) -> Mapping[str, float | None]:
        """Return the opening values of any series that the run file gives."""
        return {}

    def check_targets(self, targets: Targets) -> None:
        """Refuse imposed values that cannot hold together."""

    @model_validator(mode="after")
    def _imposed_are_drivers(self) -> Self:
        self.uncertainty.check(self, self.parameter_risk)
        spreads = self.credit.drivers() if self.credit else {}
        imposing.check_imposed(self.imposed, {**self.drivers(), **spreads})
        for name in [name for name in self.imposed if name in spreads][1:]:
            raise KeyProblem(("imposed", name), "one cycle moves all spreads. Impose only one.")
        self.check_constants(self.recipes(), "To fix a driver, give it under [economy.imposed].")
        return self

    def check_size(self, years: int, scenarios: int) -> None:
        # Not in `prepare`, which the opening and the studies call for fewer years than the run's.
        for name, given in self.imposed.items():
            if imposing.copied_scenario(given) is None:
                imposing.note_unused(given, years, f"imposed.{name}")

    def prepare(self, years: int, wanted: Collection[str]) -> ScenarioGenerator:
        today = {name: {0: value} for name, value in self.today().items() if value is not None}
        copied = {n: imposing.copied_scenario(given) for n, given in self.imposed.items()}
        given = {
            name: today.get(name, {}) | imposing.by_year(values, years)
            for name, values in self.imposed.items()
            if copied[name] is None
        }
        plan = replace(
            self.plan(years, wanted),
            method=self.residuals,
            deterministic=self.deterministic,
            targets=today | given,
            central=self.as_central() if self.credit else None,
        )

        varies = self.parameter_risk and not self.deterministic
        draw = ParameterDraws(self, self.uncertainty) if varies else None

        @cache
        def plan_for(seed: int) -> Plan:
            targets = dict(plan.targets)
            for name, scenario in copied.items():
                if scenario is not None:
                    index, column = divmod(scenario, BLOCK_SIZE)
                    block = Block(seed, index)
                    own = draw(self, block)[0].plan(years, wanted) if draw else plan
                    path = Market(replace(plan, wanted=[name], recipe=own.recipe), block)[name]
                    targets[name] = today.get(name, {}) | dict(enumerate(path[1:, column], 1))
            self.check_targets(targets)
            return replace(plan, targets=targets)

        self.check_targets(plan.targets)
        if draw is None:
            return lambda block: _generate(plan_for(block.seed), block)

        def with_own_parameters(block: Block) -> Scenarios:
            drawn, again = draw(self, block)
            made = _generate(
                replace(plan_for(block.seed), recipe=drawn.plan(years, wanted).recipe), block
            )
            return Scenarios(made.series, {**made.limits, "parameters_drawn_again": again})

        return with_own_parameters


def _generate(plan: Plan, block: Block) -> Scenarios:
    market = Market(plan, block)
    return Scenarios({name: market[name] for name in plan.wanted}, market.limits)
