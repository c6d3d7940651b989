"""An asset-liability simulator for insurers. Start with `modeloffice.load(path).run()`."""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

from modeloffice import former_names
from modeloffice.errors import InputError, ReplayError, RuleError
from modeloffice.version import __version__

if TYPE_CHECKING:
    from modeloffice.api.backtest import backtest
    from modeloffice.api.board import BoardReport, board_report
    from modeloffice.api.comparison import diff
    from modeloffice.api.fit import fit
    from modeloffice.api.result import Result, open_result
    from modeloffice.api.study import Study, load
    from modeloffice.api.study_result import StudyResult
    from modeloffice.readers.tidy import read

__all__ = [
    "BoardReport",
    "InputError",
    "ReplayError",
    "Result",
    "RuleError",
    "Study",
    "StudyResult",
    "__version__",
    "backtest",
    "board_report",
    "diff",
    "fit",
    "load",
    "open_result",
    "read",
]

# Imported on first use, so that `--help` does not wait for numba and pandas.
_HOMES = {
    "BoardReport": "api.board",
    "board_report": "api.board",
    "Result": "api.result",
    "open_result": "api.result",
    "Study": "api.study",
    "StudyResult": "api.study_result",
    "fit": "api.fit",
    "backtest": "api.backtest",
    "read": "readers.tidy",
    "diff": "api.comparison",
    "load": "api.study",
}

sys.meta_path.append(former_names.Importer())


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        return former_names.attribute(__name__, name)
    return getattr(import_module(f"modeloffice.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
