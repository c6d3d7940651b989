"""How the lines' risks go together. Each line's draw stays a unit normal, whatever the copula."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Annotated, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from modeloffice.compiled import Floats, kernel, steps
from modeloffice.contracts import BLOCK_SIZE, Block, Parameters
from modeloffice.contracts.correlations import Pairs, correlation_matrix, mixing
from modeloffice.errors import KeyProblem, suggest

_POINTS, _FURTHEST = 2**14, 8.0
_KEYS = {"normal": (), "student": ("degrees",), "gumbel": ("tau",)}


class Copula(Parameters):
    kind: Literal["normal", "student", "gumbel"] = "normal"
    """Under "student" extremes of both kinds come together, and under "gumbel" bad ones do."""
    degrees: Annotated[float, Field(ge=1, le=200)] | None = None
    """Student's degrees of freedom. The fewer they are, the more extremes come together."""
    tau: Annotated[float, Field(gt=0, le=0.95)] | None = None
    """Kendall's tau between any two lines, under Gumbel's copula. Its parameter is 1/(1 - tau)."""
    lines: Annotated[tuple[str, ...], Field(min_length=2)] | None = None
    """The lines that Gumbel's copula joins. By default, all."""

    @model_validator(mode="after")
    def _has_its_own_keys(self) -> Self:
        for key in "degrees", "tau", "lines":
            is_needed, is_given = key in _KEYS[self.kind], getattr(self, key) is not None
            if is_needed and not is_given:
                raise KeyProblem(key, f"is needed by the {self.kind} copula. Add it.")
            if is_given and not is_needed and (key, self.kind) != ("lines", "gumbel"):
                raise KeyProblem(key, f"does not apply to the {self.kind} copula. Check kind.")
        return self


class Dependence:
    def __init__(
        self, copula: Copula, pairs: Pairs, names: Sequence[str], keys: tuple[str, str]
    ) -> None:
        """`keys` are those of the copula and of the pairs, for a message."""
        self.copula, self.names = copula, names
        matrix = correlation_matrix(pairs, names, keys[1:])
        self.mixing = mixing(matrix)
        for name in set(copula.lines or ()) - set(names):
            raise KeyProblem((keys[0], "lines"), f"'{name}' is not a line. {suggest(name, names)}")
        self.is_joined = np.isin(names, copula.lines or names) & (copula.kind != "normal")
        for place in np.flatnonzero(
            self.is_joined & (np.count_nonzero(matrix, axis=0) > 1)
        ).tolist():
            if copula.kind == "gumbel":
                raise KeyProblem(
                    keys[1],
                    f"cannot include {names[place]}, as Gumbel's tau sets its dependence. Remove "
                    f"its pairs, or leave it out of {keys[0]}.lines.",
                )

    def draw(self, block: Block, risk: str, wanted: NDArray[np.bool_], out: Floats) -> None:
        """Fill the wanted lines of an array of lines by years by scenarios."""
        years = out.shape[1]
        for place, name in enumerate(self.names):
            if (self.mixing[:, place] * wanted).any():
                block.normal(f"general.{name}.{risk}", years, into=out[place])
        # From the last, as each mixes only those before it.
        for place in np.flatnonzero(wanted)[::-1]:
            weights = self.mixing[place]
            if earlier := [(weights[i], out[i]) for i in np.flatnonzero(weights[:place])]:
                out[place] *= weights[place]
                for weight, normals in earlier:
                    steps.add(out[place].ravel(), float(weight), normals.ravel())
        if len(places := np.flatnonzero(wanted & self.is_joined)):
            own = [out[place] for place in places]
            if self.copula.degrees:
                _student(self.copula.degrees, block, f"general.{risk}.copula", own)
            elif self.copula.tau:
                _gumbel(1 - self.copula.tau, block, f"general.{risk}.copula", own)


def _student(degrees: float, block: Block, name: str, lines: Sequence[Floats]) -> None:
    shared = np.sqrt(degrees / block.stream(name).chisquare(degrees, lines[0].shape))
    for normals in lines:
        np.arcsinh(normals * shared, out=normals)
        _look_up(normals.reshape(-1), *_student_to_normal(degrees))


def _gumbel(index: float, block: Block, name: str, lines: Sequence[Floats]) -> None:
    """Marshall and Olkin's (1988) method, with Kanter's (1975) positive stable variable."""
    angles, waits = np.moveaxis(
        block.uniform(name, 2 * len(lines[0])).reshape(-1, 2, BLOCK_SIZE), 1, 0
    )
    sines = [np.log(np.sin(np.pi * part * angles)) for part in (index, 1, 1 - index)]
    shared = index * sines[0] - sines[1] + (1 - index) * (sines[2] - np.log(-np.log(waits)))
    for normals in lines:
        _look_up(normals.reshape(-1), *_normal_to_extreme())
        normals[:] = index * normals + shared
        _look_up(normals.reshape(-1), *_extreme_to_normal())


Tabulated = tuple[float, float, Floats]


def _tabulated(function: Callable[[Floats], Floats], low: float, high: float) -> Tabulated:
    """A table is good to six places, and ten times as fast as the functions that it stands for."""
    return low, (_POINTS - 1) / (high - low), function(np.linspace(low, high, _POINTS))


@cache
def _student_to_normal(degrees: float) -> Tabulated:
    from scipy.special import ndtr, ndtri, stdtr, stdtrit

    end = -float(np.arcsinh(stdtrit(degrees, float(ndtr(-_FURTHEST)))))
    return _tabulated(lambda x: -np.sign(x) * ndtri(stdtr(degrees, -np.sinh(abs(x)))), -end, end)


@cache
def _normal_to_extreme() -> Tabulated:
    """The extreme-value distribution is that of minus the log of an exponential variable."""
    from scipy.special import log_ndtr

    return _tabulated(lambda x: -np.log(-log_ndtr(x)), -_FURTHEST, _FURTHEST)


@cache
def _extreme_to_normal() -> Tabulated:
    from scipy.special import ndtri_exp

    ends = _normal_to_extreme()[2][[0, -1]].tolist()
    return _tabulated(lambda x: ndtri_exp(-np.exp(-x)), *ends)


@kernel
def _look_up(values: Floats, low: float, density: float, table: Floats) -> None:
    for i in range(len(values)):
        place = min(max((values[i] - low) * density, 0.0), len(table) - 1.000001)
        below = int(place)
        values[i] = table[below] + (place - below) * (table[below + 1] - table[below])
