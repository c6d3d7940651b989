"""Where released programs look for what has since moved. Nothing of ours uses these names."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

MODULES = {
    "modeloffice.study": "modeloffice.api.study",
    "modeloffice.fitting.fits": "modeloffice.api.fit",
    "modeloffice.results.comparing": "modeloffice.api.comparison",
    "modeloffice.results.explaining": "modeloffice.api.explanation",
    "modeloffice.results.result": "modeloffice.api.result",
    "modeloffice.results.scenario_summary": "modeloffice.api.scenario_summary",
    "modeloffice.results.study_result": "modeloffice.api.study_result",
}
MEMBERS = {
    "modeloffice.fitting.Fit": "modeloffice.api.fit",
    "modeloffice.fitting.fit": "modeloffice.api.fit",
}


def attribute(package: str, name: str) -> Any:
    """Serve as a package's `__getattr__`."""
    if (former := f"{package}.{name}") in MODULES:
        return import_module(MODULES[former])
    if former in MEMBERS:
        return getattr(import_module(MEMBERS[former]), name)
    raise AttributeError(f"module '{package}' has no attribute '{name}'")


class Importer:
    """On `sys.meta_path`, this answers an import of a former name with the module of today."""

    def find_spec(self, name: str, *_: Any, **__: Any) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MODULES else None  # type: ignore[arg-type]

    def create_module(self, _: ModuleSpec) -> None:
        return None

    def exec_module(self, placeholder: ModuleType) -> None:
        sys.modules[placeholder.__name__] = import_module(MODULES[placeholder.__name__])
