"""Take a user's function, check what it returns, and keep it as numbers for a file."""

import reprlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from stepwidgets import _checks, _times
from stepwidgets._core.types import Floats


def check_function(function: object, example: str) -> None:
    """Raise unless `function` can be called."""
    if not callable(function):
        raise TypeError(
            f"function must be callable, such as {example}, but is {reprlib.repr(function)}."
        )


def check_support(support: Any) -> tuple[float, float]:
    """Return `support` as two increasing numbers."""
    try:
        low, high = support
    except (TypeError, ValueError):
        raise TypeError(
            f"support must be a pair (start, end), but is {reprlib.repr(support)}."
        ) from None
    start = _times.length("The start of support", low)
    return start, _times.length("The end of support", high, above=start)


def call(function: Callable[..., Any], *arguments: Floats, finite: bool = True) -> Floats:
    """The function's values, one for each entry of the broadcast `arguments`."""
    full = np.broadcast_arrays(*arguments)
    flat = [each.flatten() for each in full]
    try:
        with np.errstate(all="ignore"):
            result = function(*flat)
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"The kernel's function failed on {len(flat)} array(s) of positions: {error}. "
            "Write it with NumPy operations, or wrap it in numpy.vectorize."
        ) from error
    values = _checks.floats("The result of the kernel's function", result)
    if values.shape != flat[0].shape:
        raise ValueError(
            f"The kernel's function returned shape {values.shape} for an input of shape "
            f"{flat[0].shape}. It must return one value for each position."
        )
    if finite and (bad := np.flatnonzero(~np.isfinite(values))).size:
        place = ", ".join(f"{each[bad[0]]:g}" for each in flat)
        what = "NaN" if np.isnan(values[bad[0]]) else "infinity"
        raise ValueError(
            f"The kernel's function returned {what} at ({place}). "
            "It must be finite over the whole support."
        )
    return values.reshape(full[0].shape)


@dataclass(frozen=True, repr=False)
class Samples:
    """Straight lines between measured values."""

    u: tuple[float, ...]
    values: tuple[float, ...]

    def __call__(self, u: Floats) -> Floats:
        return np.interp(u, self.u, self.values)

    def __repr__(self) -> str:
        return f"<{len(self.u):,} samples>"


def name_of(function: Callable[..., Any]) -> str:
    """A name for `function` that holds no memory address."""
    return str(getattr(function, "__name__", None) or reprlib.repr(function))
