"""Turns a user's file of policies into model points, and accounts for every row."""

import logging
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from liabilities.with_profits.assumptions import Assumptions
from liabilities.with_profits.model_points import Contract, Contracts, Point
from liabilities.with_profits.past import derived_savings, paid_up_rate, paid_up_reserve
from modeloffice.compiled import Floats
from modeloffice.contracts import Disclosure
from modeloffice.errors import KeyProblem
from modeloffice.readers.file_cache import Keyed, read_once

if TYPE_CHECKING:
    import pandas as pd

MOST_POINTS = 100_000
_TERMS = ["kind", "entry_age", "term", "paying_years", "sex"]
_PER_UNIT = ["premium", "bonus", "asset_share"]


# Only these are in the key of a cache, so that trials of a policy share the points.
SHAPE_THE_POINTS = frozenset(
    {"book", "mortality", "endowment", "term_assurance", "pricing", "history", "final_age"}
    | {"bonus_on_bonus", "asset_shares"}
)


class UserBook(NamedTuple):
    points: list[Point]
    disclosures: tuple[Disclosure, ...]
    notes: tuple[str, ...]
    prices: bool
    """Whether any premium had to be worked out."""
    derives: bool
    """Whether any bonus or asset share did."""
    rows: "pd.DataFrame"
    """Those that are used, with the `point` of each and its `total` sum assured."""

    def by_row(self, reserves: Floats) -> dict[str, Sequence[Any]]:
        """Share each point's reserve among its rows."""
        sums, point = np.array([one.sum_assured for one in self.points]), self.rows["point"]
        return {
            "policy": [f"row {row}" for row in self.rows["row"]],
            "product": self.rows["product"]
            .where(lambda code: code != "", self.rows["kind"])
            .tolist(),
            "reserve": (reserves[point] / sums[point] * self.rows["total"]).tolist(),
        }


def key_of(office: Assumptions, inputs: Any = SHAPE_THE_POINTS) -> tuple[Any, ...]:
    unused = {"history": {"equity_share"}}
    shape = office.model_dump_json(include=set(inputs), exclude=unused)
    return shape, paid_up_rate(office), *office.mortality.stamps()


def of(office: Assumptions) -> UserBook:
    path = office.book.path if office.book else ""
    return read_once(_build, path, ("book", "path"), Keyed(office, key_of(office)))


def _build(path: str, keyed: Keyed[Assumptions]) -> UserBook:
    from modeloffice.readers import policies

    office, contracts = keyed.value, Contracts(keyed.value)
    assert office.book is not None
    rows = policies.read(office.book)
    is_whole_life = rows["kind"] == "whole-life"
    ends = np.where(rows["sex"] == "F", office.whole_life_end("F"), office.whole_life_end("M"))
    rows["term"] = rows["term"].mask(is_whole_life, ends - rows["entry_age"])
    rows["paying_years"] = np.fmin(np.ceil(rows["paying_years"]), rows["term"])
    rows["fault"] = _faults(rows)
    for terms, own in rows[rows["fault"] == ""].groupby(_TERMS):
        contract = _contract(terms)
        try:
            office.mortality.check(contract.entry_age, contract.term, contract.sex)
            if own["premium"].isna().any():
                contracts.premium(contract)
        except KeyProblem as problem:
            rows.loc[own.index, "fault"] = f"{problem.key[0]}: {problem}"
    left_out, used = rows[rows["fault"] != ""], rows[rows["fault"] == ""]
    if len(left_out) and not (office.book.leave_out and len(used)):
        row, fault = left_out.iloc[0][["row", "fault"]]
        raise KeyProblem(
            ("book", "path"),
            f"{path}: row {row} cannot be modelled: {fault.rstrip('.')}. That makes "
            f"{len(left_out):,} of {len(rows):,} rows. "
            "Correct them, or set leave_out = true to run without them and have them listed.",
        )
    points, in_points = _grouped(
        office, contracts, used[used["policies"] * used["sum_assured"] > 0]
    )
    if len(points) > MOST_POINTS:
        raise KeyProblem(
            ("book", "path"),
            f"makes {len(points):,} model points, over the limit of {MOST_POINTS:,}. Group "
            "its policies.",
        )
    basis = _basis(office, used)
    logging.getLogger("modeloffice").warning(
        "%s: %d of %d rows are used, as %d model points. %s",
        *(path, len(used), len(rows), len(points), basis),
    )
    return UserBook(
        points,
        _disclosures(rows, used, left_out, points, basis),
        _notes(office, in_points, points),
        bool(used["premium"].isna().any()),
        _derives(used),
        in_points[["row", "product", "kind", "point", "total"]],
    )


def _faults(rows: "pd.DataFrame") -> Any:
    """Say why each row cannot be modelled, or nothing."""
    tests = [
        (
            rows["kind"] == "",
            "the kind of product '" + rows["product"] + "' is not known; give it under kinds",
        ),
        (~rows["sex"].isin(["M", "F"]), "its sex is not M or F; map its code under codes"),
        (~rows["entry_age"].isin(range(121)), "its entry age is not a whole number up to 120"),
        (~rows["term"].isin(range(1, 121)), "its term is not a whole number from 1 to 120"),
        (~(rows["duration"] >= -100), "it has no duration"),
        (rows["duration"] >= rows["term"], "it has reached the end of its term"),
        (~(rows["policies"] >= 0), "its number of policies is missing or negative"),
        (~(rows["sum_assured"] > 0) & (rows["policies"] != 0), "it has no sum assured"),
        ((rows["premium"] < 0) | (rows["bonus"] < 0), "its premium or bonus is negative"),
        (rows["premium"] > rows["sum_assured"], "its premium is more than its sum assured"),
        (
            (rows["duration"] <= 0) & ((rows["bonus"] > 0) | (rows["asset_share"] > 0)),
            "it has a bonus or an asset share, and has not started",
        ),
        (rows["paying_years"] < 1, "it pays premiums for under a year"),
        ((rows["kind"] == "term") & (rows["bonus"] > 0), "it is a term assurance with a bonus"),
    ]
    return np.select([test for test, _ in tests], [np.asarray(why, object) for _, why in tests], "")


def _contract(terms: Any) -> Contract:
    kind, entry_age, term, paying, sex = terms
    return Contract(kind, int(entry_age), int(term), int(paying), sex)


def _durations(office: Assumptions, rows: "pd.DataFrame") -> Any:
    """A policy still to start does so at a year-end. A rounded one stays in force if it is now."""
    given, nearest = rows["duration"], np.floor(rows["duration"] + 0.5)
    if office.book and office.book.part_years:
        return np.where(given > 0, given, nearest)
    return np.minimum(np.where(given > 0, nearest.clip(1), nearest), rows["term"] - 1)


def _grouped(
    office: Assumptions, contracts: Contracts, rows: "pd.DataFrame"
) -> tuple[list[Point], "pd.DataFrame"]:
    """Merge rows that differ only in size, which is exact: every cash flow is in proportion."""
    rows = rows.assign(
        duration=_durations(office, rows),
        total=rows["policies"] * rows["sum_assured"],
        **{name: (rows[name] / rows["sum_assured"]).round(14) for name in _PER_UNIT},
    )
    alike = rows.groupby([*_TERMS, "duration", *_PER_UNIT], dropna=False)
    groups = alike[["policies", "total"]].sum().reset_index()
    points, rate = [], office.book.past_bonus_rate if office.book else 0.0
    for *terms, duration, premium, bonus, share, count, total in groups.itertuples(index=False):
        contract = _contract(terms)
        premium = contracts.premium(contract) if np.isnan(premium) else premium
        if contract.kind == "term":
            bonus = share = 0.0
        elif np.isnan(bonus + share):
            derived = derived_savings(contracts, contract, duration, premium, rate)
            bonus = derived.bonus if np.isnan(bonus) else bonus
            if np.isnan(share) and premium == 0 and duration > 0:
                share = (1 + bonus) * paid_up_reserve(contracts, contract, duration)
            share = derived.asset_share if np.isnan(share) else share
        points.append(Point(contract, duration, False, count, total, premium, bonus, share, rate))
    return points, rows.assign(point=alike.ngroup())


def _derives(used: "pd.DataFrame") -> bool:
    savings = used[(used["kind"] != "term") & (used["duration"] > 0)]
    return bool(savings[["bonus", "asset_share"]].isna().any(axis=None))


def _basis(office: Assumptions, used: "pd.DataFrame") -> str:
    """Say what was rounded, and on which rates the missing figures were derived."""
    assert office.book is not None
    said, pricing = [], office.pricing
    if moved := (_durations(office, used) != used["duration"]).sum():
        said.append(f"Rows whose durations are taken to a whole year: {moved:,}.")
    if moved and not office.book.part_years:
        said.append("That can add a premium or lose one (book.part_years).")
    if used["premium"].isna().any():
        said.append(
            f"Missing premiums are priced at {pricing.with_profits_interest:.2%} with profits and "
            f"{pricing.non_profit_interest:.2%} without (pricing)."
        )
    if _derives(used):
        said.append(
            f"Missing bonuses and asset shares assume a bonus of {office.book.past_bonus_rate:.2%} "
            f"(book.past_bonus_rate) and a return of {office.history.fund_return:.2%} "
            "(history.fund_return) in every past year."
        )
    return " ".join(said)


def _notes(office: Assumptions, rows: "pd.DataFrame", points: list[Point]) -> tuple[str, ...]:
    """Name the rows whose asset shares could not be derived in the usual way."""
    lacking = rows[(rows["kind"] != "term") & (rows["duration"] > 0) & rows["asset_share"].isna()]
    derived = np.array([points[place].asset_share for place in lacking["point"]])
    cases: dict[str, Any] = {
        "pays no premium, so its past is unknown. Its reserve at "
        f"{paid_up_rate(office):.2%} stands in for its asset share": lacking["premium"] == 0,
        "has an asset share of nothing or less: its premiums have not paid for its expenses and "
        "cover": derived <= 0,
    }
    return tuple(
        f"Row {found.iloc[0]} of the book {what}. Give its asset_share."
        + (f" The same holds for {len(found) - 1:,} more." if len(found) > 1 else "")
        for what, applies in cases.items()
        if len(found := lacking["row"][applies])
    )


def _disclosures(
    rows: "pd.DataFrame",
    used: "pd.DataFrame",
    left_out: "pd.DataFrame",
    points: list[Point],
    basis: str,
) -> tuple[Disclosure, ...]:
    parts = (rows, left_out, used)
    totals: dict[str, list[Any]] = {
        "": ["Read", "Left out", "Used", "As model points"],
        "Rows": [*map(len, parts), len(points)],
        "Policies": [
            *(float(part["policies"].sum()) for part in parts),
            sum(p.policies for p in points),
        ],
        "Sums assured": [
            *(float((part["policies"] * part["sum_assured"]).sum()) for part in parts),
            sum(p.sum_assured for p in points),
        ],
    }
    listed = Disclosure(
        "Rows left out", {"Row": left_out["row"].tolist(), "Why": left_out["fault"].tolist()}
    )
    return Disclosure("The book, read against used", totals, basis, in_opening=True), *(
        [listed] if len(left_out) else []
    )
