"""The contract of a company: an economy's series in, yearly balance sheets out."""

from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Literal, Protocol

from modeloffice.compiled import Floats
from modeloffice.contracts.block import Block
from modeloffice.contracts.economy import Economy
from modeloffice.contracts.parameters import Amount, Disclosure, Parameters, StandIn
from modeloffice.contracts.valuation import SolvencyTerms, Valuer

PERCENTILES = (0.1, 0.5, 1, 5, 10, 20, 30, 40, 50, 60, 70, 80, 90, 95, 99, 99.5, 99.9)
"""The levels that a run keeps of each measure."""


@dataclass(frozen=True)
class Quantity:
    """A yearly figure: a measure to tally, or a line of the accounts."""

    name: str
    label: str
    unit: Literal["money", "ratio", "rate", "count"] = "money"
    charted: bool = False
    """Whether the report draws its fan."""
    is_risk: bool = False
    """Whether it is a rate that chance deals the company, which a stress study may blame."""


def money_lines(*names_and_labels: str) -> tuple[Quantity, ...]:
    return tuple(map(Quantity, names_and_labels[::2], names_and_labels[1::2]))


@dataclass(frozen=True)
class FailureTest:
    """A scenario fails in the first year that `measure` is below `threshold`."""

    name: str
    label: str
    measure: str
    threshold: str | float
    """Another measure, or a number."""
    above: bool = False
    """Whether it is being above the threshold that counts."""
    from_year: int = 0
    """The first year in which it can apply. A shorter run leaves it out."""
    statutory: bool = False
    """Whether it is meant to warn of insolvency, so that runs measure how well it does."""


@dataclass(frozen=True)
class Exhibit:
    """A part of the report that a company's readers expect, made from its measures."""

    kind: Literal["headline", "percentiles", "means", "ratio_of_means", "quantiles"]
    """A fan at the top of the report; or by year, one measure's percentiles, the means of several,
    or the mean of the first over the mean of the second; or one percentile of each in one year."""
    title: str
    measures: tuple[str, ...]
    note: str = ""
    year: int = 0
    percentiles: tuple[float, ...] = ()


@dataclass(frozen=True)
class BreakEven:
    """The value of an input at which a test is failed with a given chance, for `run` to report."""

    title: str
    note: str
    key: str
    """A number of the company's own. More `working_capital` is safer, and is given as what must be
    added to the opening's. Of any other key, less is safer."""
    test: str
    chance: float
    measure: str
    """Each scenario's own break-even value, in the year from which the test applies."""
    is_exact: bool
    """False if a rule responds to the input, so that the measure is only a guess for a search."""
    shown: tuple[tuple[Quantity, Callable[[float], float]], ...]
    """The ways to state the answer. Each function rises with it."""
    other_keys: Mapping[str, Any] = field(default_factory=dict)
    """Changes to the company that hold during a search."""


@dataclass(frozen=True)
class Statement:
    """A table that `explain` prints.

    In one whose last label starts with "=", the first line and those marked "+" and "-" add up.
    """

    title: str
    lines: tuple[Quantity, ...]


@dataclass(frozen=True)
class Projection:
    """One block of a company. Figures are years + 1 rows by BLOCK_SIZE, NaN where undefined."""

    figures: Mapping[str, Floats]
    """`assets`, `liabilities`, `statutory_liabilities` and the company's own measures; and, when
    accounts are asked for, every line of its statements that is not a core measure."""
    limits: Mapping[str, Floats] = field(default_factory=dict)
    """For each floor or cap, the number of years in which it applied in each scenario."""


@dataclass(frozen=True)
class Cover:
    """A treaty of reinsurance."""

    name: str
    without: "Company"
    is_yearly: bool = True
    """If not, it is bought once, and its figures are totals so far."""


class Projector(Protocol):
    """A company ready to run. It is called from many threads at once.

    One that works on each scenario alone, and never writes in its series, may say so with
    `takes_any_scenarios = True`. Variants then share their series, and a capital solve is cheaper.
    """

    def __call__(
        self, series: Mapping[str, Floats], block: Block, *, accounts: bool = False
    ) -> Projection: ...


class Company(Parameters):
    """The `[company]` table. Register a subclass in the entry points `modeloffice.companies`."""

    default_economy: ClassVar[Mapping[str, Any]] = {"model": "wilkie"}
    """The `[economy]` table of a run file that names no economic model."""
    earlier_defaults: ClassVar[Mapping[str, Any]] = {}
    """Keys added since the first release, each with the value that gives that release's figures.

    A stored result whose run file lacks one is replayed with it.
    """
    early_flows: ClassVar[Mapping[str, int]] = {}
    """The lines of the accounts that are invested at the start of a year, each with its sign."""
    claims_paid: ClassVar[tuple[str, ...]] = ()
    """The lines of the accounts that are paid to policyholders."""
    own_risks: ClassVar[tuple[str, ...]] = ()
    """The lines of the accounts, as rates, that show what chance dealt it apart from markets."""
    decisions: ClassVar[tuple[str, ...]] = ("mix", "working_capital")
    """Keys, at any depth, that management chooses, besides its rules' own. A board report lists a
    change to one as an option, and any other as a threat."""

    model: str
    """The company model."""
    working_capital: Amount | None = None
    """Opening assets less liabilities. It overrides any opening ratio."""

    @abstractmethod
    def needs(self) -> tuple[str, ...]:
        """Name the series that the economy must yield."""

    @abstractmethod
    def prepare(self, years: int) -> Projector:
        """Do the work that all blocks share."""

    def check_size(self, years: int) -> None:
        """Raise KeyProblem if the inputs do not cover a run of this length."""

    def informed_by(self, economy: Economy) -> "Company":
        """Return this company with any inputs filled in that are measured from the economy."""
        return self

    def measures(self) -> tuple[Quantity, ...]:
        """List what to tally besides the core measures."""
        return ()

    def tests(self) -> tuple[FailureTest, ...]:
        """List the ways to fail besides the core tests."""
        return ()

    def exhibits(self) -> tuple[Exhibit, ...]:
        """List what the report should show besides its standard parts."""
        return ()

    def break_evens(self) -> tuple[BreakEven, ...]:
        return ()

    def disclosures(self) -> tuple[Disclosure, ...]:
        return ()

    def stand_ins(self) -> tuple[StandIn, ...]:
        """List the borrowed inputs that move the answer."""
        return ()

    def notes(self) -> tuple[str, ...]:
        """Say, in whole sentences, what else a reader must know before trusting a figure."""
        return ()

    def balance_sheet(self) -> tuple[Quantity, ...]:
        """List the lines of the accounts that the opening shows besides the core measures."""
        return ()

    def value_policies(
        self, series: Mapping[str, Floats], block: Block
    ) -> Mapping[str, Sequence[Any]]:
        """Return the columns `policy`, `product` and `reserve`, if the company has a book.

        The series are those of a one-year run. A reserve is the mean over the block's scenarios.
        """
        return {}

    def yearly_premium(self) -> float | None:
        """Return the gross premium of year 1, by which capital can be measured."""
        return None

    def asset_mix(self) -> Mapping[str, float]:
        """Return the usual share of each asset class, if `holding` can change it."""
        return {}

    def apart_from_mix(self) -> str:
        """Name any assets that a study of mixes must set aside."""
        return ""

    def holding(self, mix: Mapping[str, float], matched: bool = False) -> "Company":
        """Return this company, rebalanced every year to a mix, with bonds `matched` in duration."""
        raise NotImplementedError

    def statements(self) -> tuple[Statement, ...]:
        """Lay out the yearly accounts for `explain`. With none, it prints the measures."""
        return ()

    def itemised(self) -> "Company":
        """Return this company, with the figures of `contracts.parts` added to its projection."""
        return self

    def covers(self) -> tuple[Cover, ...]:
        """List its reinsurance. Once it is itemised, its figures have each treaty's years."""
        return ()

    def solvency_terms(self) -> SolvencyTerms | None:
        """Describe it to the standard formula, if it has `prepare_valuation`."""
        return None

    def prepare_valuation(self, years: int) -> Valuer:
        """Do the work that all blocks of a market-consistent valuation share."""
        raise NotImplementedError
