"""The `[economy.credit]` table, and the corporate bonds that it adds to an economy."""

import math
from collections.abc import Iterator
from functools import lru_cache, partial
from itertools import pairwise
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from modeloffice.compiled import Floats
from modeloffice.contracts import Parameters, Share, StandIn, YieldCurve
from modeloffice.contracts.asset_classes import RATINGS, corporate
from modeloffice.contracts.correlations import Correlation
from modeloffice.contracts.economy import CREDIT_CYCLE
from modeloffice.curves.credit import CreditTables, Cycle, calibrated, fill_corporate_bond
from modeloffice.economies.parts.bonds import curve_rows
from modeloffice.economies.parts.curve import BondTerm
from modeloffice.economies.parts.imposing import Bounds
from modeloffice.economies.parts.market import Market, Recipe
from modeloffice.errors import KeyProblem, about_per_cent, suggest
from modeloffice.readers.choices import Choices, Codes, Mark, Rows, Sheet
from modeloffice.readers.file_cache import read_once

# Jarrow, Lando and Turnbull (1997), Table 3, from Standard & Poor's ratings for 1981-91.
_JARROW_LANDO_TURNBULL = (
    (0.8910, 0.0963, 0.0078, 0.0019, 0.0030, 0.0000, 0.0000, 0.0000),
    (0.0086, 0.9010, 0.0747, 0.0099, 0.0029, 0.0029, 0.0000, 0.0000),
    (0.0009, 0.0291, 0.8894, 0.0649, 0.0101, 0.0045, 0.0000, 0.0009),
    (0.0006, 0.0043, 0.0656, 0.8427, 0.0644, 0.0160, 0.0018, 0.0045),
    (0.0004, 0.0022, 0.0079, 0.0719, 0.7764, 0.1043, 0.0127, 0.0241),
    (0.0000, 0.0019, 0.0031, 0.0066, 0.0517, 0.8246, 0.0435, 0.0685),
    (0.0000, 0.0000, 0.0116, 0.0116, 0.0203, 0.0754, 0.6493, 0.2319),
)
# Our own round figures, which only place the ratings that are not given among those that are.
_USUAL_SPREADS = (0.006, 0.008, 0.011, 0.017, 0.032, 0.055, 0.11)
_WIDEST = 0.3
_STAND_INS = {
    "recovery": "The part of a corporate bond's value that is kept on default.",
    "deviation": "Our assumption for the credit cycle, which moves spreads and defaults.",
    "persistence": "Our assumption for the credit cycle, which moves spreads and defaults.",
    "equity_correlation": "How far spreads widen as equities fall.",
    "term": "The term of the bonds whose spreads are given.",
}


class TransitionFile(Parameters):
    path: str
    """A year's chances of moving between ratings, with a row for each opening rating."""
    sheet: Sheet = None
    decimal: Mark = None
    rows: Rows = None
    codes: Codes = None


class Credit(Parameters):
    """Corporate bonds. With this table, a class such as bbb_bond_10 can be held."""

    spreads: dict[str, float]
    """Today's spread over the curve for one or more of AAA, AA, A, BBB, BB, B and CCC."""
    term: Annotated[BondTerm, Field(le=30)] = 10
    """The term of those spreads."""
    recovery: Share = 0.4
    """The part of a bond's market value that is kept on default."""
    transitions: TransitionFile | None = None
    """By default, Jarrow, Lando and Turnbull's matrix."""
    deviation: Annotated[float, Field(ge=0, le=0.8)] = 0.45
    """Standard deviation of the yearly shock to the log of the rates of downgrade and default."""
    persistence: Annotated[float, Field(ge=0, le=0.9)] = 0.8
    """The part of that log that lasts another year."""
    equity_correlation: Correlation = -0.6
    """The correlation of that shock with the one to equities."""

    @field_validator("spreads", mode="before")
    @classmethod
    def _in_capitals(cls, given: Any) -> Any:
        is_plain = isinstance(given, dict) and len({str(k).upper() for k in given}) == len(given)
        return {str(name).upper(): one for name, one in given.items()} if is_plain else given

    @model_validator(mode="after")
    def _spreads_can_be_met(self) -> Self:
        known = [rating.upper() for rating in RATINGS]
        if not self.spreads:
            raise KeyProblem("spreads", "is empty. Give one at least, as in { BBB = 0.015 }.")
        for name, spread in self.spreads.items():
            if name not in known:
                raise KeyProblem(("spreads", name), f"is not a rating. {suggest(name, known)}")
            if not 0 < spread < _WIDEST:
                hint = about_per_cent(spread, _WIDEST)
                raise KeyProblem(("spreads", name), f"must lie between 0 and {_WIDEST}.{hint}")
        for better, worse in pairwise(name for name in known if name in self.spreads):
            if self.spreads[worse] < self.spreads[better]:
                raise KeyProblem(("spreads", worse), f"is below that of {better}. Check both.")
        try:
            self._calibrated(is_risk_neutral=False)
        except ValueError as problem:
            if type(problem) is not ValueError:
                raise
            raise KeyProblem("spreads", f"{problem}. Check them, and the recovery.") from None
        return self

    def ratings(self) -> list[str]:
        return [rating for rating in RATINGS if rating.upper() in self.spreads]

    def all_spreads(self) -> tuple[float, ...]:
        """A rating that is left out bears the ratio to its usual spread that its neighbours do."""
        places = [RATINGS.index(rating) for rating in self.ratings()]
        given = [self.spreads[rating.upper()] for rating in self.ratings()]
        usual = np.log(_USUAL_SPREADS)
        ratios = np.interp(usual, usual[places], np.log(given) - usual[places])
        return tuple(np.exp(usual + ratios).tolist())

    def tables(self, is_risk_neutral: bool) -> CreditTables:
        return self._calibrated(is_risk_neutral)[0]

    def _calibrated(self, is_risk_neutral: bool) -> tuple[CreditTables, Floats]:
        matrix: Any = _JARROW_LANDO_TURNBULL
        if file := self.transitions:
            matrix = read_once(_read, file.path, ("transitions", "path"), Choices.of(file))
        cycle, spreads = Cycle(self.persistence, self.deviation), self.all_spreads()
        return _calibrated(matrix, self.recovery, cycle, spreads, self.term, is_risk_neutral)

    def series(self) -> list[str]:
        parts = "spread", f"bond_{self.term}_return"
        return [CREDIT_CYCLE, *(f"{one}_{part}" for one in self.ratings() for part in parts)]

    def drivers(self) -> dict[str, Bounds]:
        tables, found = self.tables(is_risk_neutral=False), {}
        for place, rating in enumerate(RATINGS):
            low, *_, high = tables.spreads(place, self.term).tolist()
            found[f"{rating}_spread"] = Bounds(math.ceil(low * 1e4) / 1e4, min(high, 1))
        return found

    def stand_ins(self) -> Iterator[StandIn]:
        effect = "Downgrades and defaults follow Standard & Poor's of 1981-91, a harsh decade."
        yield StandIn("credit.transitions", "Jarrow, Lando and Turnbull (1997)", effect)
        for key, effect in _STAND_INS.items():
            yield StandIn(f"credit.{key}", f"{getattr(self, key):g}", effect)
        left = zip(RATINGS, self.all_spreads(), strict=True)
        if others := [f"{r.upper()} = {one:.4f}" for r, one in left if r not in self.ratings()]:
            effect = "Scaled from the spreads that are given. They price the bonds that migrate."
            yield StandIn("credit.spreads (the others)", f"{{ {', '.join(others)} }}", effect)

    def notes(self) -> Iterator[str]:
        premiums = self._calibrated(is_risk_neutral=False)[1]
        if poor := [one.upper() for one in self.ratings() if premiums[RATINGS.index(one)] < 0]:
            yield (
                f"The spread on {' and '.join(poor)} bonds is less than they are expected to lose "
                "by downgrade and default, so they earn less than the government's. Check "
                "economy.credit.transitions and recovery."
            )


def _read(path: str, choices: Choices) -> tuple[tuple[float, ...], ...]:
    from modeloffice.readers.ratings import read_transitions

    return tuple(map(tuple, read_transitions(path, choices).tolist()))


@lru_cache(maxsize=16)
def _calibrated(
    matrix: Any, recovery: float, cycle: Cycle, spreads: Any, term: int, is_risk_neutral: bool
) -> tuple[CreditTables, Floats]:
    chances = np.array(matrix) / np.sum(matrix, axis=1, keepdims=True)
    return calibrated(chances, recovery, cycle, np.array(spreads), term, is_risk_neutral)


def is_of_credit(name: str) -> bool:
    asset, _, part = name.rpartition("_")
    is_bond = corporate(asset) is not None and part in ("yield", "return", "income")
    return is_bond or name == CREDIT_CYCLE or (asset in RATINGS and part == "spread")


class Corporates:
    """Makes the series of which `is_of_credit` is true."""

    def __init__(self, p: Credit, tables: CreditTables, curve: YieldCurve, surprise: Recipe):
        """`surprise` makes the shock to equities, with unit variance."""
        self.p, self.tables, self.curve, self.surprise = p, tables, curve, surprise

    def __call__(self, name: str, market: Market) -> Floats:
        asset, _, part = name.rpartition("_")
        cycle = market.once("credit cycle", partial(self._cycle, market))
        if name == CREDIT_CYCLE:
            return market.exp(cycle)
        if (bond := corporate(asset)) is None:
            return np.interp(cycle, self.tables.grid(), self._spreads(asset))
        yields, earned = market.once(asset, partial(self._bond, market, cycle, *bond))
        return (
            {"yield": yields, "return": earned}[part] if part != "income" else market.lagged(yields)
        )

    def _spreads(self, rating: str) -> Floats:
        return self.tables.spreads(RATINGS.index(rating), self.p.term)

    def _cycle(self, market: Market) -> Floats:
        p, cycle = self.p, Cycle(self.p.persistence, self.p.deviation)
        shared, own = p.equity_correlation, math.sqrt(1 - p.equity_correlation**2)
        shocks = market.sum(
            (p.deviation * shared, self.surprise(market)),
            (p.deviation * own, market.normals("credit.cycle")),
        )
        levels = {
            year: float(np.interp(spread, self._spreads(rating), self.tables.grid())) - cycle.mean
            for rating in RATINGS
            for year, spread in market.targets(f"{rating}_spread").items()
        }
        imposed = levels, lambda _, level, __: level
        opening = cycle.opening - cycle.mean
        return market.sum(
            cycle.mean, market.autoregression(shocks, [p.persistence], imposed, opening)
        )

    def _bond(self, market: Market, cycle: Floats, rating: str, term: int) -> tuple[Floats, Floats]:
        both, curve = (market.empty(), market.empty()), curve_rows(market, self.curve)
        fill_corporate_bond(curve, self.tables, RATINGS.index(rating), term, cycle, both)
        return both
