"""Parameter risk: each scenario has its own parameters, drawn from the uncertainty of a fit."""

import re
from typing import Annotated, TypeVar

import numpy as np
from pydantic import BaseModel, Field

from modeloffice.compiled import Floats
from modeloffice.contracts import BLOCK_SIZE, Block, Parameters
from modeloffice.contracts.correlations import Correlations, correlation_matrix, mixing
from modeloffice.economies.parts.dotted import value_at, with_value
from modeloffice.errors import InputError, KeyProblem

Model = TypeVar("Model", bound=Parameters)

# The keys that the models can take a row of scenarios for.
_CAN_VARY = re.compile(
    r"(countries\.\w+\.)?([QYDCB][A-Z]{1,2}|W(W1|W2|MU|SD))"
    r"|(inflation|long_rate|short_rate|wages|(equity|bond)_(income|gain)|assets\.\w+\.(gain|income))"
    r"\.(?!skewness|floor|equity_correlation|shocks|shock_decay)\w+(\.\d)?"
    r"|equities\.(real_growth|mean_yield|damping|noise\.(deviation|autoregression\.\d))"
)
_REACH, _MOST_DRAWS = 6, 200


class Uncertainty(Parameters):
    """The uncertainty of fitted parameters, as `modeloffice fit` writes it."""

    standard_errors: dict[str, Annotated[float, Field(ge=0)]] = {}  # noqa: RUF012
    """By dotted key. A last part that is a number is a place in a list, from 1."""
    correlations: Correlations = {}  # noqa: RUF012
    """Between those keys."""

    def check(self, model: BaseModel, is_used: bool) -> None:
        correlation_matrix(
            self.correlations, list(self.standard_errors), ("uncertainty", "correlations")
        )
        if is_used and not self.standard_errors:
            raise KeyProblem(
                "parameter_risk", "needs [economy.uncertainty]. `modeloffice fit` writes it."
            )
        for key in self.standard_errors if is_used else ():
            if not _CAN_VARY.fullmatch(key) or not isinstance(value_at(model, key), float):
                raise KeyProblem(
                    ("uncertainty", "standard_errors", key),
                    "is not a parameter that can vary by scenario. Remove it.",
                )


class ParameterDraws:
    """Draws from a normal distribution, and draws again where the model would be invalid."""

    def __init__(self, model: Parameters, uncertainty: Uncertainty) -> None:
        self.keys = sorted(uncertainty.standard_errors)
        self.centres = np.array([value_at(model, key) for key in self.keys])
        errors = np.array([uncertainty.standard_errors[key] for key in self.keys])
        self.weights = errors[:, None] * mixing(
            correlation_matrix(uncertainty.correlations, self.keys, ())
        )
        plain = model.model_copy(update={"parameter_risk": False, "uncertainty": Uncertainty()})
        self.pairs = [
            (i, self.keys.index(key[:-1] + "1"))
            for i, key in enumerate(self.keys)
            if key.endswith("autoregression.2") and key[:-1] + "1" in self.keys
        ]
        jointly = {place for pair in self.pairs for place in pair}
        self.low, self.high = np.transpose(
            [
                [
                    side * np.inf
                    if i in jointly
                    else _furthest_valid(plain, key, self.centres[i], side * _REACH * errors[i])
                    for side in (-1, 1)
                ]
                for i, key in enumerate(self.keys)
            ]
        )[:, :, None]

    def __call__(self, model: Model, block: Block) -> tuple[Model, Floats]:
        """Return the model with a row for each parameter, and the times each was drawn again."""
        values, again = np.empty((len(self.keys), BLOCK_SIZE)), np.zeros(BLOCK_SIZE)
        waiting = np.ones(BLOCK_SIZE, np.bool_)
        for attempt in range(_MOST_DRAWS):
            normals = block.normal(f"parameters.{attempt}", len(self.keys), np.empty_like(values))
            values[:, waiting] = self.centres[:, None] + self.weights @ normals[:, waiting]
            waiting = ((values < self.low) | (values > self.high)).any(axis=0)
            for second, first in self.pairs:
                waiting |= (np.abs(values[first]) >= 1 - values[second]) | (values[second] <= -1)
            again += waiting
            if not waiting.any():
                for key, row in zip(self.keys, values, strict=True):
                    model = with_value(model, key, row)
                return model, again
        raise InputError(
            "economy.uncertainty: almost every draw gives an invalid model. Hold the "
            "parameters with the largest errors."
        )


def _furthest_valid(model: Parameters, key: str, centre: float, step: float) -> float:
    def is_valid(part: float) -> bool:
        try:
            with_value(model, key, float(centre + part * step)).changed()
        except ValueError:
            return False
        return True

    inside, outside = (1.0, 1.0) if is_valid(1) else (0.0, 1.0)
    while outside - inside > 1e-3:
        middle = (inside + outside) / 2
        inside, outside = (middle, outside) if is_valid(middle) else (inside, middle)
    return float(centre + inside * step)
