"""An asset-liability simulator for insurers. Start with `modeloffice.load(path).run()`."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from modeloffice.errors import InputError, ReplayError, RuleError
from modeloffice.version import __version__

if TYPE_CHECKING:
    from modeloffice.fitting import fit
    from modeloffice.readers.tidy import read
    from modeloffice.results.comparing import diff
    from modeloffice.results.result import Result, open_result
    from modeloffice.results.study_result import StudyResult
    from modeloffice.study import Study, load

__all__ = [
    "InputError",
    "ReplayError",
    "Result",
    "RuleError",
    "Study",
    "StudyResult",
    "__version__",
    "diff",
    "fit",
    "load",
    "open_result",
    "read",
]

# Imported on first use, so that `--help` does not wait for numba and pandas.
_HOMES = {
    "Result": "results.result",
    "open_result": "results.result",
    "Study": "study",
    "StudyResult": "results.study_result",
    "fit": "fitting",
    "read": "readers.tidy",
    "diff": "results.comparing",
    "load": "study",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'modeloffice' has no attribute '{name}'")
    return getattr(import_module(f"modeloffice.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
