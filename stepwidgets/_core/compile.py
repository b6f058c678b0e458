"""The one way in which the core is compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

F = TypeVar("F", bound=Callable[..., Any])

# numba compiles a callee once more for each literal passed to it, but not for a NumPy scalar.
ZERO, YES, NO = cast(int, np.int64(0)), cast(bool, np.True_), cast(bool, np.False_)

_ALWAYS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}


def _decorator(**options: Any) -> Callable[[F], F]:
    def decorate(function: F) -> F:
        return cast(F, numba.njit(cache=True, nogil=True, **_ALWAYS, **options)(function))

    return decorate


def compiled(function: F) -> F:
    """Compile on first use, cache on disk, and release the GIL so that widgets stay alive."""
    return _decorator()(function)


def vectorised(function: F) -> F:
    """As `compiled`, but sums may be reordered, which lets the compiler use SIMD."""
    return _decorator(fastmath={"reassoc", "contract"})(function)
