"""Joins a book, a fund and a set of rules into an office that can run a block of scenarios."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import partial
from typing import Any, ClassVar, NamedTuple

import numba
import numpy as np
from numpy.typing import NDArray

from liabilities import interest
from liabilities.fund import shocks
from liabilities.fund.meter import meter_for
from liabilities.fund.mix import Portfolio
from liabilities.life import certain_flows, product_code
from liabilities.life.book import Book
from liabilities.life.longevity import Longevity
from liabilities.life.office_year import Run, project
from liabilities.life.policies import Practice
from liabilities.life.product_walk import POINT_REACHED, YEAR_REACHED
from liabilities.life.records import (
    Basis,
    Flows,
    Group,
    Ledger,
    Limits,
    Office,
    Plan,
    Row,
    ToMaturity,
    Values,
    Work,
)
from liabilities.life.slot import Flags
from liabilities.life.tables import Tables
from liabilities.life.valued_year import ValuedBlock
from modeloffice.compiled import LANES, Floats
from modeloffice.compiled.by_address import ByAddress
from modeloffice.contracts import (
    BLOCK_SIZE,
    BONUS,
    ESTATE,
    PAYOUTS,
    VALUATION,
    Block,
    Projection,
    Rule,
    Valuation,
)
from modeloffice.contracts.block import in_parts
from modeloffice.errors import FormulaError, RuleError
from modeloffice.rules import RuleSet, reads

NO_DRAWS = np.empty((0, BLOCK_SIZE))
# A smaller book's block is over too soon to be worth more threads.
_FEWEST_POINTS_TO_SPLIT = 200
_PLACES = {name: place for place, name in enumerate(Office.fields())}


@dataclass(frozen=True)
class Design:
    """All that a company chooses, besides its book."""

    plan: Plan
    practices: Mapping[str, Practice]
    """By product. `series` is the place of its rule among the bonus rules."""
    tax_rates: Sequence[float]
    portfolio: Portfolio
    long_term: int
    """The term of the class "bond" in the mismatching test."""
    valuation: Rule
    investment: Rule
    bonus_rules: Sequence[Rule]
    name_policy: Callable[[int], str]
    """From the company's number for a policy, what a message should call it."""
    payouts: Rule | None = None
    estate: Rule | None = None
    other_names: Mapping[str, str] = field(default_factory=dict)
    """The office's field behind each figure that the company names in its own way."""
    reports_returns_of: str | None = None
    longevity: Longevity | None = None
    """It is given only if mortality is random."""


class Inputs(NamedTuple):
    """What one block is given, besides its series."""

    noise: Floats = NO_DRAWS
    """It moves the equities."""
    sizes: Floats = NO_DRAWS
    """They move the sums assured."""
    reserves: Floats = np.zeros(0)
    valuation: Valuation | None = None
    valuing: ValuedBlock = ValuedBlock()
    groups: NDArray[np.void] = np.zeros(1, Group.dtype())
    group_of: NDArray[np.int32] = np.zeros(0, np.int32)


NO_INPUTS = Inputs()


class OfficeProjector:
    _types: ClassVar[tuple[Any, ...]] = ()

    def __init__(
        self,
        book: Book,
        design: Design,
        years: int,
        tables: Tables | None = None,
        is_valued: bool = False,
    ) -> None:
        """`tables` replace the book's own if sums assured are drawn, and say which rows to use."""
        self.book, self.design, self.years, self._is_valued = book, design, years, is_valued
        tables = tables or book.tables
        products = tables.products.copy()
        products["series"], products["least_asset_share"] = -1, 0.0
        for line, row in zip(book.lines, products, strict=True):
            for name, value in design.practices[line.name].items():
                row[name] = value
        self.tables = tables._replace(products=products)
        self.plan = design.plan._replace(
            shows_duration=reads(type(design.investment).function, "liability_duration"),
            death_time=book.lines[0].death_time if book.lines else 1.0,
            reports_returns=design.reports_returns_of is not None,
        )
        plan = self.plan
        looks_again = any((*plan.shock[:3], plan.shows_duration, not plan.is_realistic))
        if not (looks_again or plan.bonus_by_cohort):
            products["defers_bonus"] = products["with_profits"] * (1 - products["floors_reserves"])
        self._investment = RuleSet(design.investment)
        self._other_rules = {
            VALUATION: RuleSet(*[design.valuation] * len(design.tax_rates)),
            BONUS: RuleSet(*design.bonus_rules),
            PAYOUTS: RuleSet(*filter(None, [design.payouts])),
            ESTATE: RuleSet(*filter(None, [design.estate])),
        }
        self._project = self._investment.bind(project)
        self._bonds = shocks.bond_terms(design.portfolio.fixed, design.long_term)
        self._in_whole_years = products["in_whole_years"] > 0
        discounts = not self._in_whole_years.all()
        self._longest = (int(tables.schedules["last"].max(initial=0)) + 1) * discounts
        self._has_random_mortality = bool(tables.nodes["sensitivity"].any())
        self._has_own_formulas = not all(product_code.is_built_in(one.kind) for one in book.lines)
        self._flags = [self._flags_of(place) for place in range(len(book.lines))]
        self._certain_years = sum(
            int(np.minimum(self._points_of(place)["last"], years).sum())
            for place, flags in enumerate(self._flags)
            if flags.is_certain
        )
        self._walks = self._compile(watched=False)

    def _points_of(self, place: int) -> NDArray[np.void]:
        practice = self.tables.products[place]
        return self.tables.points[practice["first_point"] : practice["end_point"]]

    def _flags_of(self, place: int) -> Flags:
        line, practice = self.book.lines[place], self.tables.products[place]
        flags = Flags(
            with_profits=line.with_profits,
            has_final_bonus=bool(practice["has_final_bonus"]),
            aims_on_death=bool(practice["paid_on_death"] or practice["charged_on_death"]),
            in_whole_years=bool(practice["in_whole_years"]),
            changes_with_time=product_code.changes_with_time(line.kind),
            counts_premiums=line.counts_premiums,
            net_premium=line.net_premium,
            floors_reserves=line.floors_reserves,
            has_option=self.book.has_option[place],
            has_free_dates=bool(np.isfinite(line.policies.free_date).any()),
            is_realistic=self.plan.is_realistic,
            counts_risk=self.plan.is_realistic and self.plan.of_sums_at_risk > 0,
            defers_bonus=bool(practice["defers_bonus"]),
            bonus_by_cohort=self.plan.bonus_by_cohort and line.with_profits,
            random_mortality=self._has_random_mortality,
            random_sizes=len(self.tables.draw_rows) > 0,
            reports_returns=line.name == self.design.reports_returns_of,
            is_valued=self._is_valued,
        )
        has_each_year = product_code.has(line.kind, "each_year")
        is_certain = certain_flows.are_certain(flags, has_each_year, self._points_of(place))
        return flags._replace(is_certain=is_certain)

    def _compile(self, watched: bool) -> Any:
        walks = [
            product_code.code_for(line.kind, flags, self._walk_types(), watched).address
            for line, flags in zip(self.book.lines, self._flags, strict=True)
        ]
        return np.array(walks, np.int64)

    def _walk_types(self) -> tuple[Any, ...]:
        """Every office has the same, and numba takes milliseconds to find them."""
        if not OfficeProjector._types:
            with RuleSet().table(BONUS, Block(0, 0)) as no_rules:
                work = self._work(Block(0, 0), NO_INPUTS, no_rules)
            OfficeProjector._types = (
                ByAddress(numba.typeof(self.tables), is_settled=True),
                ByAddress(numba.typeof(work), is_settled=True),
                *[numba.int64] * 4,
            )
        return OfficeProjector._types

    def _work(self, block: Block, given: Inputs, bonus: Any) -> Work:
        groups = len(self.design.tax_rates)
        powers = block.records(Row.dtype(), groups * (self._longest + 1)).reshape(groups, -1)
        powers["value"][:, 0] = 1
        rows, nodes = self.book.state_rows + 1, len(self.tables.nodes)
        to_maturity = block.records(ToMaturity.dtype(), nodes if self._in_whole_years.any() else 1)
        survivals = block.records(Row.dtype(), nodes if self._has_random_mortality else 1)
        survivals["value"][0] = 1
        return Work(
            block.records(Office.dtype())[0],
            block.records(Ledger.dtype(), len(self.tables.products) + 1),
            block.records(Basis.dtype(), groups + any(self.book.has_option)),
            block.records(Row.dtype(), 1 if self._in_whole_years.all() else nodes),
            survivals,
            to_maturity,
            powers,
            block.records(Values.dtype())[0],
            block.records(interest.Solver.dtype())[0],
            block.empty(-(-rows * LANES // BLOCK_SIZE)).reshape(-1),
            block.records(Row.dtype(), len(self.tables.points) * self.plan.bonus_by_cohort + 1),
            *(given.sizes, bonus, given.reserves, given.groups, given.group_of),
            block.records(Row.dtype(), len(given.group_of) + 1),
            block.records(Office.dtype())[0],
            block.records(Ledger.dtype())[0],
            np.zeros((len(self.tables.products), self.years + 1), certain_flows.TOTALS),
            block.empty(self._certain_years // BLOCK_SIZE + 1).reshape(-1),
            np.array([0, 0, block.size, 0, 0], np.int64),
        )

    def __call__(
        self,
        series: Mapping[str, Floats],
        block: Block,
        names: Sequence[str],
        given: Inputs = NO_INPUTS,
    ) -> Projection:
        """Project the named figures."""
        figures, limits = block.figures(len(names), self.years), block.empty(len(Limits.fields()))
        fields = [self.design.other_names.get(name, name) for name in names]
        stored = np.array([_PLACES[name] for name in fields], np.int64)
        inputs = (series, block, given, stored, figures, limits)
        self._run_checked(inputs, figures[:2, :, : block.size])
        for rows, name in zip(figures, fields, strict=True):
            is_unknown = name == "fund_return" and np.isnan(self.plan.last_return)
            if is_unknown or name in (*Flows.fields(), "market_value_reductions"):
                rows[0] = np.nan
        applied = dict(zip(Limits.fields(), limits, strict=True))
        plan = self.plan
        if not (plan.yield_rise or plan.bonus_cut or plan.equity_fall or plan.bonus_rise):
            del applied["surrender_cap"], applied["new_business_cap"]
        return Projection(dict(zip(names, figures, strict=True)), applied)

    def reserves(self, series: Mapping[str, Floats], block: Block) -> Floats:
        """Return each point's opening reserve, as a mean over the block's scenarios."""
        found, limits = np.zeros(len(self.tables.points) + 1), block.empty(len(Limits.fields()))
        nothing = np.zeros(0, np.int64), np.empty((0, 1, BLOCK_SIZE))
        inputs = (series, block, Inputs(reserves=found), *nothing, limits)
        self._run_checked(inputs, found)
        return found[:-1] / block.size

    def _run_checked(self, inputs: tuple[Any, ...], results: Floats) -> None:
        try:
            self._run(self._walks, *inputs)
        except RuleError:  # A sound rule fails on a formula's NaN.
            self._blame_a_formula(inputs)
            raise
        if self._has_own_formulas and not np.isfinite(results).all():
            self._blame_a_formula(inputs)

    def _blame_a_formula(self, inputs: tuple[Any, ...]) -> None:
        """Run again, checking every formula. If none is at fault, the engine will say what is."""
        series, block = inputs[:2]
        is_sound = all(np.isfinite(rows[1:, : block.size]).all() for rows in series.values())
        if self._has_own_formulas and is_sound:
            self._run(self._compile(watched=True), *inputs)

    def _run(
        self,
        walks: Any,
        series: Mapping[str, Floats],
        block: Block,
        given: Inputs,
        *outputs: Any,
    ) -> None:
        design, valuation = self.design, given.valuation
        index = NO_DRAWS
        if longevity := design.longevity:
            key = "life.longevity", longevity.deviation, longevity.drift_error
            (index,) = block.shared(key, lambda own: (longevity.draw(own, self.years),))
        if valuation and len(index):
            index = valuation.replayed(index)
            index[valuation.year :] = index[valuation.year]
        project_part = partial(self._project_part, walks, series, block, given, index, outputs)
        is_small = len(self.tables.points) < _FEWEST_POINTS_TO_SPLIT
        # A valuation, and a list of reserves, add up in memory that the parts would share.
        if is_small or valuation or len(given.reserves):
            project_part(0, block.size)
            return
        try:
            in_parts(block, project_part)
        except RuleError:  # Which fault is reported must not depend on the workers.
            project_part(0, block.size)
            raise

    def _project_part(
        self,
        walks: Any,
        series: Mapping[str, Floats],
        block: Block,
        given: Inputs,
        index: Floats,
        outputs: tuple[Any, ...],
        start: int,
        stop: int,
    ) -> None:
        design, valuation = self.design, given.valuation
        priced_plan = self.plan._replace(mu=0.0, tau=0.0, credited_departure=np.nan)
        with ExitStack() as asking:
            (investment,) = asking.enter_context(self._investment.states(block))
            estate, payouts, bonus, rates = (
                asking.enter_context(rules.table(kind, block))
                for kind, rules in reversed(self._other_rules.items())
            )
            work = self._work(block, given, bonus)
            run = Run(
                *(self.plan, priced_plan, walks, self.book.last_year),
                np.array(design.tax_rates, np.float64),
                *(self._bonds, design.portfolio.market(series, block, valuation)),
                *(design.portfolio.yields_held(series, block), given.noise, index),
                np.ndarray((len(Office.fields()), LANES), np.float64, work.office.base),
                block.records(shocks.Shocked.dtype())[0],
                *(investment, rates, payouts, estate),
                meter_for(block, lambda name: _PLACES[design.other_names.get(name, name)]),
                given.valuing,
            )
            try:
                self._project((self.tables, work, run), start, stop, *outputs)
            except (product_code.NotANumber, ArithmeticError, LookupError, ValueError) as error:
                raise self._fault(error, work) from error

    def _fault(self, error: Exception, work: Work) -> FormulaError:
        place, year = work.cursor[POINT_REACHED], work.cursor[YEAR_REACHED]
        line = self.book.lines[np.searchsorted(self.tables.products["end_point"], place, "right")]
        policy = self.design.name_policy(int(self.book.numbers[place]))
        where = f"for {policy}, of product {line.name}, in year {year}"
        if not isinstance(error, product_code.NotANumber):
            what = f"{type(error).__name__}: {error}"
            return FormulaError(f"A formula of {line.kind.__name__} raised {what} {where}.")
        formula = getattr(line.kind, error.args[0])
        code = formula.__code__
        return FormulaError(
            f"The formula {formula.__qualname__} ({code.co_filename}, line {code.co_firstlineno}) "
            f"gave NaN, infinity or a negative amount {where}. Look for a subtraction the wrong "
            "way round, a division by zero, or the logarithm or a power of a negative number."
        )
