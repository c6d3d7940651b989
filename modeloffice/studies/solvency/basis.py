"""All that a valuation needs besides its models. It is plain data, and so can go to a cluster."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from modeloffice.compiled import Floats
from modeloffice.contracts import SolvencyTerms
from modeloffice.contracts.asset_classes import GOVERNMENT, corporate
from modeloffice.curves.rows import LONGEST_TERM
from modeloffice.regime.formula import Rules
from modeloffice.regime.interest import Extension
from modeloffice.runfile.solvency_table import LONGEST_RUN_OFF

TERMS = np.arange(1.0, LONGEST_RUN_OFF + LONGEST_TERM + 1)


class Treatment(NamedTuple):
    """The fields of a table in `solvency.classes`."""

    kind: str
    rating: str | None = None
    term: int | None = None
    strategic: bool = False
    foreign: bool = False


@dataclass(frozen=True, eq=False)
class Basis:
    rules: Rules
    terms: SolvencyTerms
    rates: Floats
    """Today's basic risk-free rates, for TERMS."""
    adjustment: Floats
    """What a volatility adjustment adds to them."""
    extension: Extension | None
    source_forces: Floats
    """The forces of the spot rates that the risk-neutral scenarios give back."""
    is_exact: bool
    """Whether those scenarios price a bond of any term without arbitrage."""
    classes: Mapping[str, Treatment]
    """Those that the run file describes."""
    long_term: int
    intermediate_term: int
    equity_adjustment: float
    concentration: float
    """The charge, as a part of the assets."""
    distributes: bool
    most_years: int
    series: tuple[str, ...]
    """The economy's series that are drivers of the proxy."""

    @property
    def lines(self) -> tuple[str, ...]:
        """The company's lines that are."""
        terms = self.terms
        names = "assets", *terms.amounts, *terms.rates, *filter(None, [terms.given_away])
        return tuple(dict.fromkeys(names))

    def last_payment(self, year: int) -> int:
        return max(self.terms.last_year + year * self.terms.keeps_selling, year + 1)

    def last_year(self, year: int) -> int:
        """Return the year to which a valuation at a year-end projects."""
        return min(self.last_payment(year), year + self.most_years)

    def treatment(self, name: str) -> Treatment | None:
        if name in self.classes:
            return self.classes[name]
        if name in ("equity", "property", "cash"):
            return Treatment(name)
        if bond := corporate(name):
            return Treatment("bond", bond[0].upper(), bond[1])
        term = {"bond": self.long_term, "intermediate_bond": self.intermediate_term}.get(name)
        if named := re.fullmatch(r"bond_([1-9][0-9]?|100)", name):
            term = int(named[1])
        return Treatment("bond", GOVERNMENT, term) if term else None
