"""Hands Hardy's model points to the life office, as three of its products."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from liabilities.life import product_code
from liabilities.life.book import Book
from liabilities.life.death_rates import Rates
from liabilities.life.policies import Line, Policies, Practice
from liabilities.with_profits.assumptions import Assumptions
from liabilities.with_profits.model_points import KINDS, Point


def book_of(office: Assumptions, points: Sequence[Point]) -> Book:
    """Each policy is 1 of sum assured, and a point's number is its place in `points`."""
    return Book([_line(office, kind, points) for kind in KINDS], 1)


def _line(office: Assumptions, kind: str, all_points: Sequence[Point]) -> Line:
    numbers = [place for place, point in enumerate(all_points) if point.contract.kind == kind]
    points = [all_points[place] for place in numbers]

    def column(name: str) -> np.ndarray:
        holders = (one if name in Point._fields else one.contract for one in points)
        return np.array([getattr(holder, name) for holder in holders])

    waits, duration = column("duration") <= 0, np.maximum(column("duration"), 0.0)
    terms: dict[str, Any] = {
        "entry_age": column("entry_age"),
        "sum_assured": 1.0,
        "guaranteed_annuity_rate": 0.0,
        "bonus_on_bonus": office.bonus_on_bonus,
    }
    names = product_code.term_names(KINDS[kind])
    policies = Policies.of(
        np.column_stack([np.broadcast_to(terms[name], len(points)) * 1.0 for name in names]),
        number=np.array(numbers, np.int64),
        count=column("sum_assured"),
        start=np.where(waits, -column("duration"), 0).astype(np.int64),
        enters=waits,
        responds=(column("is_new") == 1) & (kind != "term"),
        is_female=np.array([point.contract.sex == "F" for point in points], np.bool_),
        age=column("entry_age") + duration,
        duration=duration,
        end=column("term") - duration,
        premium_end=column("paying") - duration,
        **{name: column(name) for name in ("premium", "bonus", "asset_share", "bonus_rate")},
    )
    costs = office.costs_of(kind)
    return Line(
        kind,
        KINDS[kind],
        policies,
        Rates(office.mortality, office.mortality),
        with_profits=kind != "term",
        net_premium=True,
        floors_reserves=True,
        death_time=1.0,
        lapse_rates=costs.withdrawal_rate,
        premium_expenses=(costs.initial_expense, *costs.renewal_expense),
        reserves_expenses=office.book is not None and office.book.cap_after_expenses,
        zillmer=costs.zillmer,
    )


def practice_of(office: Assumptions, kind: str) -> Practice:
    """Only a whole-life policy has a terminal bonus on death."""
    shares, is_whole_life = office.asset_shares, kind == "whole-life"
    if kind == "term":
        return {"tax_rate": office.tax_rate}
    return {
        "series": 0,
        "tax_rate": office.tax_rate,
        "has_final_bonus": True,
        "reports_payouts": not is_whole_life,
        "paid_on_death": shares.paid_at_maturity * is_whole_life,
        "charged_on_death": shares.paid_at_maturity * is_whole_life,
        "paid_at_maturity": shares.paid_at_maturity,
        "paid_on_surrender": shares.paid_on_surrender,
        "least_asset_share": 0.0 if office.book else -math.inf,
    }
