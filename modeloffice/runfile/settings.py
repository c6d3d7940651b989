"""The top level of a run file."""

from typing import Annotated, Any

from pydantic import Field, model_validator

from modeloffice.contracts import Count, Parameters
from modeloffice.errors import KeyProblem, suggest

FORMAT = 1
MOST_VARIANTS = 100
MOST_PATH_ROWS = 20_000_000
MODEL_TABLES = ("economy", "company")


class Settings(Parameters):
    """What all variants share, so that they meet the same random numbers."""

    format: Annotated[Count, Field(ge=FORMAT, le=FORMAT)] = FORMAT
    """The version of the run file's format."""
    title: Annotated[str, Field(max_length=500)] = "Untitled run"
    """The heading of the report. By default the file's name."""
    years: Annotated[Count, Field(ge=1, le=500)] = 25
    """Years to project."""
    scenarios: Annotated[Count, Field(ge=1, le=1_000_000_000)] = 10_000
    """Scenarios to simulate."""
    seed: Annotated[Count, Field(lt=2**63)] = 1
    """The seed of the random numbers."""
    paths: Count = 10_000
    """Scenarios, from the first, whose yearly figures are kept."""

    @model_validator(mode="before")
    @classmethod
    def _known_keys_only(cls, table: Any) -> Any:
        known = (*cls.model_fields, *MODEL_TABLES, "variants", "include")
        for key in table:
            if key == "include":
                raise KeyProblem(key, "can be given only at the top of a run file. Move it there.")
            if key not in known:
                raise KeyProblem(key, f"unknown key. {suggest(key, known)}")
        return {key: value for key, value in table.items() if key in cls.model_fields}
