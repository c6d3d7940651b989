"""Turns the office's assumptions into arrays, and runs the yearly loop on a block."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from liabilities import interest
from liabilities.with_profits import model_points, point_kernels, records, sums_assured, user_book
from liabilities.with_profits.assumptions import Assumptions
from liabilities.with_profits.behaviour import Responses
from liabilities.with_profits.history import opening_book, policy_years
from liabilities.with_profits.yearly_loop import Inputs, Workspace, project
from modeloffice.compiled import Floats, as_rows
from modeloffice.contracts import BLOCK_SIZE, Block, Projection
from modeloffice.rules import RuleSet, reads

SERIES = ("inflation", "dividend_yield", "long_yield", "equity_return", "equity_income")


class OfficeProjector:
    def __init__(
        self, office: Assumptions, years: int, measures: Sequence[str], source: str = "with-profits"
    ) -> None:
        """`source` names its random streams."""
        self.office, self.years, self.measures, self.source = office, years, measures, source
        self.table = policy_years(office)
        self.opening, last_bonus_rate = opening_book(office, self.table)
        last_bonus_rate = office.book.past_bonus_rate if office.book else last_bonus_rate
        self.plan = _plan(office, last_bonus_rate)
        self.responses = Responses(
            **office.surrenders.model_dump(exclude={"most"}),
            most_surrenders=office.surrenders.most,
            bonus_rise=office.new_business.bonus_response,
            most_sales=office.new_business.most,
            opening_bonus_rate=last_bonus_rate,
        )
        self.book = None
        if office.new_business.classes or office.book:
            contracts = model_points.Contracts(office)
            self.book = model_points.lay_out(contracts, self._points(contracts))
        if self.book is None:
            self.groups = sums_assured.groups(office, self.table, years)
        elif self.plan.random_sizes:
            exits = model_points.exits(self.book, years)
            self.groups = sums_assured.fitted_groups(office.sums_assured, exits)
        self.rules = RuleSet(office.valuation, office.bonus, office.investment)
        self.project = self.rules.bind(project)

    def first_premiums(self) -> float:
        """Return the premiums expected at the start of year 1."""
        contracts = model_points.Contracts(self.office)
        due = (
            point
            for point in self._points(contracts)
            if 0 <= point.duration < point.contract.paying
        )
        return sum(point.sum_assured * point.premium for point in due)

    def _points(self, contracts: model_points.Contracts) -> list[model_points.Point]:
        past = model_points.steady_past(self.office, self.table, self.opening)
        in_force = user_book.of(self.office).points if self.office.book else past
        return [*in_force, *model_points.new_business(contracts)]

    def __call__(
        self, series: Mapping[str, Floats], block: Block, *, accounts: bool = False
    ) -> Projection:
        names = records.MEASURES + records.ACCOUNTS if accounts else self.measures
        stored = np.array([records.FIELDS.index(name) for name in names])
        figures = block.figures(len(names), self.years)
        limits = np.zeros((len(records.LIMITS), BLOCK_SIZE))
        applied = dict(zip(records.LIMITS, limits, strict=True))
        if not self.plan.is_responsive:
            del applied["surrender_cap"], applied["new_business_cap"]

        noise = sizes = np.empty((0, BLOCK_SIZE))
        if self.plan.tau > 0:
            noise = block.uniform(f"{self.source}.equity-noise", self.years)
        if self.plan.random_sizes:
            sizes, applied["exit_size_cap"] = sums_assured.draw(
                self.office.sums_assured, self.groups, block, self.source
            )
        inputs = Inputs._make([*(series[name] for name in SERIES), noise, sizes])
        points = None
        if (book := self.book) is not None:
            longest = int(book.contracts["term"].max(initial=1))
            states = block.records(point_kernels.STATE, len(book.points))
            points = point_kernels.Points(
                book, states, block.records(point_kernels.FACTORS, longest)
            )

        with self.rules.states(block) as (valuation, bonus, investment):
            office = block.records(records.OFFICE)
            work = Workspace(
                office[0],
                as_rows(office)[0],
                block.records(records.COHORT, self.plan.term + self.plan.new_business_years),
                block.records(records.BASIS)[0],
                block.records(records.GILT)[0],
                valuation,
                bonus,
                investment,
                block.records(interest.SOLVER)[0],
            )
            self.project(
                *(self.plan, self.responses, self.table, self.opening, points, inputs, work),
                *(block.size, stored, figures, limits),
            )
        return Projection(dict(zip(names, figures, strict=True)), applied)


def _plan(office: Assumptions, last_bonus_rate: float) -> records.Plan:
    endowment, term, past = office.endowment, office.term_assurance, office.history
    leaving = office.surrenders
    departures = {"own": math.nan, "systematic": math.exp(office.equity_noise.mu), "market": 1.0}
    return records.Plan(
        term=office.term,
        new_business_years=office.new_business_years,
        gilt_term=office.gilt_term,
        bonus_by_cohort=office.bonus_by_cohort,
        shows_duration=reads(type(office.investment).function, "liability_duration"),
        is_responsive=any(
            (
                leaving.yield_rise,
                leaving.bonus_cut,
                leaving.equity_fall,
                office.new_business.bonus_response,
            )
        ),
        reports_returns=office.report_returns,
        shareholders_share=office.shareholders_share,
        random_sizes=office.sums_assured.random,
        new_endowments=endowment.policies * endowment.sum_assured,
        new_term_assurances=term.policies * term.sum_assured,
        new_business_growth=office.new_business_growth,
        endowment_zillmer=endowment.zillmer,
        term_zillmer=term.zillmer,
        tax_rate=office.tax_rate,
        bonus_on_bonus=office.bonus_on_bonus,
        assets_to_asset_shares=office.assets_to_asset_shares,
        working_capital=math.nan if office.working_capital is None else office.working_capital,
        last_return=past.fund_return,
        last_bonus_rate=last_bonus_rate,
        last_valuation_rate=past.valuation_rate,
        last_equity_share=past.equity_share,
        credited_departure=departures[office.asset_shares.equity_return],
        **dict(office.equity_noise),
        **office.asset_shares.model_dump(exclude={"equity_return"}),
        **dict(office.margins),
    )
