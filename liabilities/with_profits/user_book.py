"""Turns a user's file of policies into model points, and accounts for every row."""

import logging
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from liabilities.with_profits.model_points import Contract, Contracts, Point
from modeloffice.contracts import Disclosure
from modeloffice.errors import KeyProblem
from modeloffice.readers.once import read_once

if TYPE_CHECKING:
    import pandas as pd

    from liabilities.with_profits.assumptions import Assumptions

MOST_POINTS = 100_000
_TERMS = ["kind", "entry_age", "term", "paying_years", "sex"]
_PER_UNIT = ["premium", "bonus", "asset_share"]


class UserBook(NamedTuple):
    points: list[Point]
    disclosures: tuple[Disclosure, ...]


def of(office: "Assumptions") -> UserBook:
    """Only the inputs that shape the points are in the key, so trials of a policy share them."""
    shaping = {
        "book",
        "mortality",
        "endowment",
        "term_assurance",
        "pricing",
        "history",
        "final_age",
        "bonus_on_bonus",
    }
    path = office.book.path if office.book else ""
    return read_once(
        _build, path, ("book", "path"), _Keyed(office, office.model_dump_json(include=shaping))
    )


class _Keyed:
    def __init__(self, office: "Assumptions", key: str) -> None:
        self.office, self._key = office, key

    def __hash__(self) -> int:
        return hash(self._key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Keyed) and self._key == other._key


def _build(path: str, keyed: _Keyed) -> UserBook:
    from modeloffice.readers import policies

    office, contracts = keyed.office, Contracts(keyed.office)
    assert office.book is not None
    rows = policies.read(office.book)
    is_whole_life = rows["kind"] == "whole-life"
    rows["term"] = rows["term"].mask(is_whole_life, office.final_age - rows["entry_age"])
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
    points = _grouped(office, contracts, used[used["policies"] * used["sum_assured"] > 0])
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
    return UserBook(points, _disclosures(rows, used, left_out, points, basis))


def _faults(rows: "pd.DataFrame") -> Any:
    """Say why each row cannot be modelled, or nothing."""
    tests = [
        (
            rows["kind"] == "",
            "the kind of product '" + rows["product"] + "' is not known; give it under kinds",
        ),
        (~rows["sex"].isin(["M", "F"]), "its sex is not M or F"),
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


def _whole_years(rows: "pd.DataFrame") -> Any:
    """Round durations, but so that a policy in force has neither still to start nor yet ended."""
    nearest = np.floor(rows["duration"] + 0.5)
    return np.minimum(np.where(rows["duration"] > 0, nearest.clip(1), nearest), rows["term"] - 1)


def _grouped(office: "Assumptions", contracts: Contracts, rows: "pd.DataFrame") -> list[Point]:
    """Merge rows that differ only in size, which is exact: every cash flow is in proportion."""
    rows = rows.assign(
        duration=_whole_years(rows),
        total=rows["policies"] * rows["sum_assured"],
        **{name: (rows[name] / rows["sum_assured"]).round(14) for name in _PER_UNIT},
    )
    groups = rows.groupby([*_TERMS, "duration", *_PER_UNIT], dropna=False)[
        ["policies", "total"]
    ].sum()
    points, rate = [], office.book.past_bonus_rate if office.book else 0.0
    for (
        *terms,
        duration,
        premium,
        bonus,
        asset_share,
        count,
        total,
    ) in groups.reset_index().itertuples(index=False):
        contract = _contract(terms)
        premium = contracts.premium(contract) if np.isnan(premium) else premium
        if contract.kind == "term":
            bonus = asset_share = 0.0
        elif np.isnan(bonus + asset_share):
            derived = _derived_savings(
                office, contracts.years(contract)[: max(int(duration), 0)], premium, rate
            )
            bonus, asset_share = np.where(
                np.isnan([bonus, asset_share]), derived, [bonus, asset_share]
            )
        points.append(
            Point(contract, int(duration), False, count, total, premium, bonus, asset_share, rate)
        )
    return points


def _derived_savings(
    office: "Assumptions", years: Any, premium: float, rate: float
) -> tuple[float, float]:
    """Return the bonus and the asset share that a level return and bonus rate would have built."""
    bonus = asset_share = 0.0
    for q, _, _, paying, expense in years.tolist():
        grown = (asset_share + premium * (paying - expense)) * (1 + office.history.fund_return)
        asset_share = (grown - q * (1 + bonus)) / (1 - q)
        bonus += rate * (1 + office.bonus_on_bonus * bonus)
    return bonus, asset_share


def _basis(office: "Assumptions", used: "pd.DataFrame") -> str:
    """Say what was rounded, and on which rates the missing figures were derived."""
    assert office.book is not None
    said = ["Durations are taken to the nearest year."]
    if moved := ((_whole_years(used) - used["duration"]).abs() > 0.5).sum():
        said.append(f"Rows moved further, to keep them in force at the opening: {moved:,}.")
    pricing, savings = office.pricing, used[(used["kind"] != "term") & (used["duration"] > 0)]
    if used["premium"].isna().any():
        said.append(
            f"Missing premiums are priced at {pricing.with_profits_interest:.2%} with profits and "
            f"{pricing.non_profit_interest:.2%} without (pricing)."
        )
    if savings[["bonus", "asset_share"]].isna().any(axis=None):
        said.append(
            f"Missing bonuses and asset shares assume a bonus of {office.book.past_bonus_rate:.2%} "
            f"(book.past_bonus_rate) and a return of {office.history.fund_return:.2%} "
            "(history.fund_return) in every past year."
        )
    return " ".join(said)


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
    return Disclosure("The book, read against used", totals, basis), *(
        [listed] if len(left_out) else []
    )
