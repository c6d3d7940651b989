"""Spares a function that is only ever inlined from being optimised and assembled on its own.

This needs names that numba keeps private. If one goes, such functions are compiled in full.
"""

from functools import partial
from typing import Any

from numba.core import codegen, compiler

_REPLACED = ("_optimize_functions", "_optimize_final_module", "_finalize_final_module")
_CAN_SPARE = all(hasattr(codegen.JITCodeLibrary, name) for name in _REPLACED)


class OnlyInlined(compiler.Compiler):  # type: ignore[misc]
    """A `pipeline_class` for a function that Python never calls."""

    def compile_extra(self, function: Any) -> Any:
        state = self.state
        if not _CAN_SPARE or state.library is not None:
            return super().compile_extra(function)
        state.flags = state.flags.copy()
        state.flags.no_compile = True
        library = state.library = state.targetctx.codegen().create_library(function.__qualname__)
        library._optimize_final_module = lambda: None
        library._optimize_functions = partial(_take_layout, library)
        library._finalize_final_module = partial(setattr, library, "_finalized", True)
        compiled = super().compile_extra(function)
        # Numba knows a function by its entry point, which can be any built-in object of its own.
        entry = object().__sizeof__
        state.targetctx.insert_user_function(entry, compiled.fndesc, [library])
        return compiled._replace(entry_point=entry)


def _take_layout(library: Any, module: Any) -> None:
    module.data_layout = library._final_module.data_layout
