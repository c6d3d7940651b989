"""The `[company.bonds]` table: bonds that are held one by one, and what they promise to pay."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from liabilities.dates import in_years
from modeloffice.compiled import Floats
from modeloffice.contracts import Amount
from modeloffice.contracts.asset_classes import GOVERNMENT, RATINGS
from modeloffice.curves.rows import LONGEST_TERM
from modeloffice.errors import KeyProblem, suggest
from modeloffice.readers.file_cache import Keyed, read_once
from modeloffice.readers.layouts import HoldingsFile, HoldingsReading

if TYPE_CHECKING:
    import pandas as pd

ISSUERS = (*RATINGS, GOVERNMENT)
_TINY = 1e-9


@dataclass(frozen=True, eq=False)
class Promised:
    """Each is by issuer, in the order of ISSUERS."""

    payments: Floats
    """By year from 0."""
    bonds: Floats
    nominal: Floats
    market_value: Floats
    """As the file gives it, or NaN."""
    by_maturity: tuple[tuple[str, Floats], ...]
    """The issuer and the payments of each set of bonds that end in one year."""
    has_ratings: bool = True

    @property
    def has_corporates(self) -> bool:
        return bool(self.payments[: len(RATINGS)].any())


class Bonds(HoldingsReading):
    """They count towards the mix's fixed interest, whose classes take what they pay."""

    path: str | None = None
    """A table with a row for each bond."""
    ladder: dict[str, Annotated[Amount, Field(ge=0)]] = {}  # noqa: RUF012 - pydantic copies it
    """In place of a file or beside it, the amount that is repaid at each whole term."""
    coupon: Annotated[float, Field(ge=0, le=0.25)] = 0.0
    """The ladder's yearly coupon."""
    rating: str = GOVERNMENT
    """The ladder's rating: "government", or from "AAA" to "CCC"."""
    hold_to_maturity: bool = True
    """Whether they are sold only to pay outgo. If false, they are also sold to keep the mix."""
    dealing_cost: Annotated[float, Field(ge=0, le=0.1)] = 0.0
    """The part that is lost on selling them, and on buying bonds with what they pay."""

    @model_validator(mode="before")
    @classmethod
    def _ladder_by_term(cls, table: Any) -> Any:
        ladder = table.get("ladder") if isinstance(table, dict) else None
        if isinstance(ladder, list | tuple):
            return table | {"ladder": {str(term): one for term, one in enumerate(ladder, 1)}}
        return table

    @model_validator(mode="after")
    def _has_bonds(self) -> Self:
        if self.path is None and not any(self.ladder.values()):
            raise KeyProblem("path", "is missing. Name a file of holdings, or give a ladder.")
        terms = set(map(str, range(1, LONGEST_TERM + 1)))
        for term in (term for term in self.ladder if term not in terms):
            raise KeyProblem(("ladder", term), f"is not a whole term from 1 to {LONGEST_TERM}.")
        if self.rating.lower() not in ISSUERS:
            known = [GOVERNMENT, *map(str.upper, RATINGS)]
            raise KeyProblem("rating", f"is not a rating. {suggest(self.rating, known)}")
        if not self.ladder and (self.coupon or self.rating != GOVERNMENT):
            key = "coupon" if self.coupon else "rating"
            raise KeyProblem(key, "is the ladder's, and there is none. Give it in the file.")
        return self

    def promised(self, today: datetime.date | None) -> Promised:
        if self.path is None:
            return _promised(self._rungs())
        return read_once(_read, self.path, ("bonds", "path"), Keyed(self, repr(self)), today)

    def _rungs(self) -> dict[str, Any]:
        count = len(self.ladder)
        alike = {"coupon": self.coupon, "frequency": 1, "market_value": np.nan}
        return {name: np.full(count, one) for name, one in alike.items()} | {
            "term": np.array(list(map(float, self.ladder))),
            "nominal": np.array(list(self.ladder.values()), np.float64),
            "rating": np.full(count, self.rating.lower()),
        }


def _read(path: str, keyed: Keyed[Bonds], today: datetime.date | None) -> Promised:
    from modeloffice.readers import holdings

    reading = keyed.value.model_dump(include=set(HoldingsFile.model_fields))
    rows = holdings.read(HoldingsFile.model_validate(reading))
    rows["term"] = _terms(rows, path, today)
    rungs = keyed.value._rungs()
    found = _promised({name: np.append(rows[name].to_numpy(), one) for name, one in rungs.items()})
    return replace(found, has_ratings=rows.attrs["has_ratings"])


def _terms(rows: "pd.DataFrame", path: str, today: datetime.date | None) -> Floats:
    key = "bonds", "path"
    if "term" in rows:
        terms: Floats = rows["term"].to_numpy(np.float64)
    elif today is None:
        raise KeyProblem(
            key, f"{path}: has dates of maturity. Put valuation_date at the top of the run file."
        )
    else:
        day = np.timedelta64(1, "D")  # Both are at the close of their days.
        terms = in_years(rows["maturity"].to_numpy() + day) - in_years(np.datetime64(today) + day)
    for row in rows["row"][terms <= 0][:1]:
        raise KeyProblem(key, f"{path}: row {row} has matured by the valuation date. Remove it.")
    for row in rows["row"][terms > LONGEST_TERM][:1]:
        raise KeyProblem(
            key,
            f"{path}: row {row} runs for over {LONGEST_TERM} years, the limit. A term is the "
            "years that are left, not a calendar year.",
        )
    return terms


def _promised(bonds: Mapping[str, Any]) -> Promised:
    """A payment within a year is split between its two ends, which earns it simple interest."""
    issuer = np.array([ISSUERS.index(one) for one in bonds["rating"]])
    term, nominal, frequency = bonds["term"], bonds["nominal"], bonds["frequency"]
    ends = np.ceil(term - _TINY).astype(np.int64)
    payments = np.zeros((len(ISSUERS), ends.max() + 1, ends.max() + 2))
    for earlier in range(int(np.ceil((term * frequency).max()))):
        time = term - earlier / frequency
        amount = nominal * (bonds["coupon"] / frequency + (earlier == 0)) * (time > _TINY)
        year = np.floor(np.maximum(time, 0) + _TINY).astype(np.int64)
        late = np.where(time - year > _TINY, time - year, 0)
        np.add.at(payments, (issuer, ends, year), amount * (1 - late))
        np.add.at(payments, (issuer, ends, year + 1), amount * late)
    count, face, stated = (
        np.bincount(issuer, weights, len(ISSUERS)).astype(float)
        for weights in (nominal > 0, nominal, bonds["market_value"])
    )
    payments = payments[:, :, :-1]
    sets = tuple((ISSUERS[one], payments[one, end]) for one, end in np.argwhere(payments.any(2)))
    return Promised(payments.sum(axis=1), count, face, stated, sets)
