"""The table [appetite]: the limits within which a board wants the company to stay."""

from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from modeloffice.contracts import Amount, Parameters
from modeloffice.contracts.parameters import listed
from modeloffice.errors import KeyProblem
from modeloffice.runfile.study_tables import Year


class Limit(Parameters):
    """A limit on the chance of failing a test, or a floor under one of today's figures."""

    ruin: Annotated[float, Field(gt=0, lt=1)] | None = None
    """The highest chance of failing the test that is accepted."""
    horizon: Year | None = None
    """The years within which a failure counts. By default all of the run's."""
    at_least: Amount | None = None
    """In place of a chance: the lowest value of the figure today that is accepted."""

    @model_validator(mode="after")
    def _is_of_one_kind(self) -> Self:
        if (self.ruin is None) == (self.at_least is None):
            raise ValueError("needs either ruin, for a test, or at_least, for a figure today.")
        if self.horizon and self.ruin is None:
            raise KeyProblem("horizon", "does not apply to at_least, which is of today. Remove it.")
        return self


Limits = Annotated[tuple[Limit, ...], BeforeValidator(listed)]
