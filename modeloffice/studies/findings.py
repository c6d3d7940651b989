"""What a study found, as tables."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd


@dataclass(frozen=True)
class Findings:
    tables: dict[str, pd.DataFrame]
    """The first is the answer."""
    notes: list[str] = field(default_factory=list)
    """What a reader must be told."""
    facts: dict[str, Any] = field(default_factory=dict)
    """Labels and settings that the report needs. They go in the manifest."""
