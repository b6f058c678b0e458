"""Compile an inner function only as far as it takes to link it into its callers.

numba optimises each function together with all that it calls, and makes machine code of the lot,
so the innermost loops would be compiled a dozen times. Here that is left to the entry points.
It rests on numba's private methods, so a version that was not tried gets the slow, plain route.
"""

from types import SimpleNamespace
from typing import Any

import numba

_NEWEST_TRIED = (0, 68)


def link_only() -> dict[str, Any]:
    """The options of `numba.njit` for a function that only compiled code calls."""
    if numba.version_info.short > _NEWEST_TRIED:
        return {"no_cpython_wrapper": True}
    from numba.core import codegen, compiler

    class Library(codegen.JITCodeLibrary):
        def _optimize_functions(self, module: Any) -> None:
            module.data_layout = self._codegen._data_layout

        def _optimize_final_module(self) -> None:
            pass

        def _finalize_final_module(self) -> None:
            self._finalized = True

        @property
        def codegen(self) -> Any:
            # With no machine code there is no address at which to store an environment.
            return SimpleNamespace(set_env=lambda *_: None) if self._finalized else self._codegen

    class Compiler(compiler.Compiler):
        def __init__(self, *arguments: Any) -> None:
            super().__init__(*arguments)
            self.state.library = Library(self.state.targetctx.codegen(), "inner")

    return {"no_cpython_wrapper": True, "pipeline_class": Compiler}
