"""The tables of a run file that put a question: [capital], [rbc], [stress] and their like."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from modeloffice.contracts import Count, Parameters, Rate, Ratio, Share
from modeloffice.contracts.correlations import Correlations, correlation_matrix
from modeloffice.errors import KeyProblem
from modeloffice.runfile.layers import dotted, leaves

Chance = Annotated[float, Field(gt=0, lt=0.5)]
Year = Annotated[Count, Field(ge=1)]
MOST_CASES = 400


def by_dotted_key(table: Any) -> Any:
    """Accept `company.bonus.share = [...]` with its key in quotes or without."""
    if not isinstance(table, dict):
        return table
    return {
        str(key[0]) if len(key) == 1 else dotted(key): tuple(value)
        if isinstance(value, list)
        else value
        for key, value in leaves(table)
    }


Values = Annotated[
    dict[str, Annotated[tuple[Any, ...], Field(min_length=1)]], BeforeValidator(by_dotted_key)
]
Ranges = Annotated[dict[str, tuple[float, float]], BeforeValidator(by_dotted_key)]


class Question(Parameters):
    test: str = "insolvent"
    """The test whose failure counts."""
    horizon: Year | None = None
    """The years within which it counts. By default all of the run's."""


class Capital(Question):
    """How much opening working capital meets a target."""

    ruin: Chance | None = None
    """The chance of failure to hold to."""
    deficit: Chance | None = None
    """The expected policyholder deficit at any year-end, as a share of all claims paid or owed."""
    allocate: bool = True
    """Whether to share the capital out by line and by source of risk."""
    savings: bool | None = None
    """Whether to solve again without each treaty, for the capital that it saves. By default this
    is done unless the study rests on a proxy."""

    @model_validator(mode="after")
    def _has_one_target(self) -> Self:
        if self.ruin is not None and self.deficit is not None:
            raise KeyProblem("deficit", "cannot be a target as well as ruin. Give one.")
        if self.deficit is not None and self.test != "insolvent":
            raise KeyProblem(
                "test", "does not apply to a deficit, which is of A against L. Remove it."
            )
        return self


class Rbc(Question):
    """The capital that each asset class calls for."""

    ruin: Chance | None = None
    """The chance of failure to hold to."""
    assets: tuple[str, ...] = ()
    """Classes to study besides those of the company's mix."""
    step: Annotated[float, Field(gt=0, le=1)] = 0.1
    """The share of the assets moved into a class to find its marginal factor."""
    mixes: Annotated[Count, Field(le=100)] = 6
    """Random mixes on which the formula is tested, besides the company's own."""


class Stress(Question):
    """What changes to the assumptions do to failure and to an outcome."""

    measure: str = "working_capital"
    """The outcome, whose mean at the horizon is compared."""
    named: dict[str, dict[str, Any]] = {}  # noqa: RUF012 - pydantic copies a default
    """Stresses, each written like a variant. With nothing else asked, four standard ones."""
    vary: Values = {}  # noqa: RUF012
    """Values for each dotted key, tried one at a time."""
    grid: Values = {}  # noqa: RUF012
    """Values for one or two dotted keys, tried in every combination."""

    @model_validator(mode="after")
    def _is_small_enough(self) -> Self:
        if len(self.grid) > 2:
            raise KeyProblem("grid", "takes one or two keys. Move the others to vary.")
        sizes = [len(values) for values in self.grid.values()]
        cells = sizes[0] * sizes[-1] if len(sizes) == 2 else sum(sizes)
        if cells + len(self.named) + sum(map(len, self.vary.values())) > MOST_CASES:
            raise ValueError(f"the limit is {MOST_CASES} cases. Ask for fewer.")
        return self


class Optimise(Question):
    """The policy with the best outcome, within a limit on failure."""

    keys: Ranges = {}  # noqa: RUF012
    """The lowest and highest value of each dotted key to search."""
    maximise: str = "working_capital"
    """The measure whose mean is the outcome."""
    year: Count | None = None
    """The year in which to take it. By default it is averaged over the years to the horizon."""
    ruin: Annotated[float, Field(gt=0, le=1)] | None = None
    """The highest chance of failure allowed. By default that of the run as it stands."""
    trials: Annotated[Count, Field(ge=8, le=2000)] = 64
    """The most policies to try."""

    @model_validator(mode="after")
    def _ranges_rise(self) -> Self:
        _check_ranges("keys", self.keys, strictly=True)
        return self


class Frontier(Parameters):
    """The mixes with the least variance for their mean, and the best that stays safe."""

    assets: tuple[str, ...] = ()
    """The classes. By default those of `means`, of the company, or the four standard ones."""
    bounds: Ranges = {}  # noqa: RUF012
    """The least and most of each class. By default 0 and 1."""
    horizon: Year = 1
    """The years over which returns are annualised, and over which the mix must stay safe."""
    means: dict[str, Rate] = {}  # noqa: RUF012
    """Each class's mean yearly return. Without these, the moments are simulated."""
    deviations: dict[str, Share] = {}  # noqa: RUF012
    """Its standard deviation."""
    correlations: Correlations = {}  # noqa: RUF012
    """Between classes, as in `equity.property = 0.4`."""
    points: Annotated[Count, Field(ge=2, le=200)] = 11
    """Mixes to find along the frontier."""
    safety_level: Ratio = 0.9
    """The value of 1 invested must never be below this."""
    safety_growth: Rate = 0.0
    """The yearly growth of that level."""
    ruin: Chance = 0.05
    """The share of scenarios that may fall below it."""

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        _check_ranges("bounds", self.bounds, strictly=False)
        for name, (low, high) in self.bounds.items():
            if low < 0 or high > 1:
                raise KeyProblem(("bounds", name), "must lie from 0 to 1. Write 40% as 0.4.")
        if self.means or self.deviations or self.correlations:
            for name in {*self.means, *self.deviations, *self.assets}:
                for key in "means", "deviations":
                    if name not in getattr(self, key):
                        raise KeyProblem((key, name), "is missing. Give both for each class.")
            correlation_matrix(self.correlations, list(self.means), ("correlations",))
        return self


def _check_ranges(key: str, ranges: dict[str, tuple[float, float]], strictly: bool) -> None:
    for name, (low, high) in ranges.items():
        if low > high or (strictly and low == high):
            raise KeyProblem(
                (key, name), f"{low:g} is not below {high:g}. Write [lowest, highest]."
            )
