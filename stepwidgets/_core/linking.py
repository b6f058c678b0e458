"""Two short cuts through numba's linking of compiled code.

They rest on its private methods, so a version that was not tried gets the slow, plain route.
"""

from types import SimpleNamespace
from typing import Any

import numba

_NEWEST_TRIED = (0, 68)
_IS_TRIED = numba.version_info.short <= _NEWEST_TRIED


def load_directly(dispatcher: Any) -> None:
    """Have a cached function load its machine code without starting the compiler.

    That start takes three quarters of the time of a first fit. Code that is compiled without
    numba's runtime needs nothing from it, and on a miss the compiler starts by itself.
    """
    if not _IS_TRIED:
        return
    cache = dispatcher._cache

    def load_overload(signature: Any, context: Any) -> Any:
        with cache._guard_against_spurious_io_errors():
            return cache._load_overload(signature, context)

    cache.load_overload = load_overload


def link_only() -> dict[str, Any]:
    """The options of `numba.njit` for a function that only compiled code calls.

    numba optimises each function together with all that it calls, and makes machine code of the
    lot, so the innermost loops would be compiled a dozen times. Here that is left to the entries.
    """
    if not _IS_TRIED:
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
            super().__init__(*arguments)  # type: ignore[no-untyped-call]
            maker = self.state.targetctx.codegen()
            self.state.library = Library(maker, "inner")  # type: ignore[no-untyped-call]

    return {"no_cpython_wrapper": True, "pipeline_class": Compiler}
