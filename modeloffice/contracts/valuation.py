"""What a company is told, and what it answers, when it is given a market-consistent value.

It is projected from the opening, as in any run. Up to the end of `Valuation.year` its series are
real-world ones. After that they are risk-neutral, it sells nothing, and its own risks take their
expected values. Arrays are years + 1 rows by at least `block.size` scenarios.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from modeloffice.compiled import Floats
from modeloffice.contracts.block import Block
from modeloffice.curves.rows import CurveRows
from modeloffice.regime.parameters import segments


def known_segment(name: str) -> str:
    if name not in segments():
        raise ValueError(f"there is no segment '{name}'. Choose from: {', '.join(segments())}.")
    return name


@dataclass(frozen=True)
class SolvencyTerms:
    """What must be known of a company before it is valued."""

    last_year: int
    """The year of its last payment, on any business that it has or sells."""
    lines: tuple[str, ...]
    """Some of "with-profits", "unit-linked", "other-life" and the segments of non-life. In place of
    a segment that the run file lacks, give its dotted key."""
    classes: tuple[str, ...]
    """The asset classes that it may hold."""
    keeps_selling: bool = False
    """If so, `last_year` is counted from each valuation date."""
    amounts: tuple[str, ...] = ("liabilities",)
    """Lines of its accounts that, with `assets` and the rates, tell its state at a year-end."""
    rates: tuple[str, ...] = ()
    """The same for lines that are not money."""
    given_away: str | None = None
    """One more such line, if a rule can give own funds away without lowering the assets."""
    life_risks: tuple[str, ...] = ()
    """Those of "mortality", "lapse" and "expense" for which it reads `Valuation.life`."""
    needs: tuple[str, ...] = ()
    """Series that it reads after the valuation date, besides those of any run."""
    owed_at_end: str = "liabilities"
    """The line that stands for its business if a valuation stops before `last_year`."""
    tax_rate: float = 0.0
    """The tax on its profits."""
    is_reinsured: bool = False
    has_catastrophes: bool = False
    notes: tuple[str, ...] = ()


class LifeStress(NamedTuple):
    """Each is a row of scenarios, and applies after the valuation date."""

    death_multiple: Floats
    extra_deaths: Floats
    """It is added to the rates of death of the first year alone."""
    lapse_multiple: Floats
    largest_lapse_fall: Floats
    mass_lapse: Floats
    """The part of the policies that surrenders at once."""
    expense_multiple: Floats
    expense_inflation: Floats
    """It is added to the inflation of expenses."""


@dataclass(frozen=True)
class Valuation:
    year: int
    asset_fall: Floats
    """The part of its assets that each scenario loses at once, after that year-end's decisions."""
    distributes: Floats
    """1 where an estate rule goes on acting, and 0 where the estate is kept."""
    origin: NDArray[np.intp]
    """For each scenario, the column of the block's draws that gives its past."""
    life: Callable[[str], LifeStress]
    """Return the stress on a group of policies."""
    curve: Callable[[int], CurveRows]
    """Return the spot rates of every year, up to some term."""
    restated_curve: Callable[[int], CurveRows]
    """The same in one row, for the moment after the valuation date and any stress."""

    def replayed(self, draws: Floats) -> Floats:
        """Give each scenario the draws of its own past. Many scenarios may share one."""
        found: Floats = np.take(draws, self.origin, axis=-1)
        return found


@dataclass(frozen=True)
class Business:
    """The yearly flows of one group of policies. Those up to the valuation date are ignored."""

    product: str
    line: str
    outgo: Floats
    """Benefits, expenses and tax, less premiums, at the end of each year."""
    early_outgo: Floats | None = None
    """The same at its start."""
    discretionary: Floats | None = None
    """The part of `outgo` that was not guaranteed at the valuation date."""
    guarantees: Floats | None = None
    """The part of it that guarantees add to what would otherwise be paid."""
    recovered: Floats | None = None
    """What reinsurers pay back."""
    fund: Floats | None = None
    """At each year-end, an amount that earns the assets' return and that its payouts follow.
    It only lessens the sampling error."""
    is_certain: bool = False
    """Whether its flows are known at the valuation date, and so are discounted on the curve."""
    group: str = ""
    """Its name in `Valuation.life`, if that is not the product's. A life stress applies only to
    the groups whose value it raises."""
    is_unearned: bool = False
    """Whether it is a non-life premium provision, which bears no charge for reserve risk."""


@dataclass(frozen=True)
class Holding:
    name: str
    """An asset class, unless it has `bonds` or a `term`."""
    value: Floats
    """At each year-end, after that year's decisions."""
    bonds: Sequence[tuple[str, Floats]] = ()
    """The rating of each of its bonds, or "government", and what it pays in each year from 0."""
    term: Floats | None = None
    """The years left to run, if it is one government bond with no coupons."""
    returns: Floats | None = None
    """What it earns in each year, if it is not a class."""


class Premiums(NamedTuple):
    """A line's premiums in the years about the valuation date, before and after reinsurance."""

    last_gross: Floats | float
    earlier_gross: Floats | float
    last_net: Floats | float = 0.0
    next_gross: Floats | float = 0.0
    next_net: Floats | float = 0.0


@dataclass(frozen=True)
class Valued:
    figures: Mapping[str, Floats]
    """`assets`, `liabilities` and the lines that its terms name, all as before any stress."""
    business: Iterable[Business]
    holdings: Sequence[Holding]
    distributions: Floats | None = None
    """What shareholders take at each year-end, less what they pay in."""
    other_outgo: Floats | None = None
    """What else leaves the assets then and is no liability, such as tax on own funds."""
    premiums: Mapping[str, Premiums] = field(default_factory=dict)
    """By line."""
    capital_at_risk: Floats | float = 0.0
    catastrophe: Callable[[float], tuple[float, float]] | None = None
    """From a number of years, the gross and the net cost of the event that comes once in them."""
    run_off: Mapping[str, Floats] = field(default_factory=dict)
    """For a life sub-module, the payments with whose value it falls away. By default, "all".
    Incomes for life are "annuities", and "longevity" has only that risk's other payments."""


class Valuer(Protocol):
    """A company ready to be valued. It is called from many threads at once."""

    def __call__(
        self, series: Mapping[str, Floats], block: Block, valuation: Valuation
    ) -> Valued: ...
