"""The user's data, checked and put in a canonical order."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from stepwidgets import _checks
from stepwidgets._core.types import Floats, Ints

# Squares and sums of squares of the data must stay within the range of a float.
_LARGEST, _SMALLEST = 1e150, 1e-150


@dataclass(frozen=True, eq=False)
class Observations:
    """Complete rows in the user's order, and the same rows merged by x."""

    x: Floats
    y: Floats
    dropped: int
    positions: Floats  # the distinct x, increasing
    counts: Floats  # rows at each
    means: Floats  # their mean y
    scatter: float  # the sum of squares about those means

    @property
    def n(self) -> int:
        return self.x.size

    @property
    def span(self) -> float:
        return float(self.positions[-1] - self.positions[0])

    @cached_property
    def spacing(self) -> float:
        """The usual distance between neighbouring x."""
        return float(np.median(np.diff(self.positions))) if self.span else 0.0

    @property
    def reading_span(self) -> float:
        """The length to four digits of which a position is printed; a stray x cannot blunt it."""
        return min(self.span, 1000 * self.spacing)

    @property
    def midpoints(self) -> Floats:
        """Between neighbouring x, measured from the first x so that an offset costs no digits."""
        offsets: Floats = self.positions - self.positions[0]
        return (offsets[:-1] + offsets[1:]) / 2


def observe(x: ArrayLike, y: ArrayLike) -> Observations:
    """Check `x` and `y`, and drop the rows in which either is missing."""
    x, y = _checks.vector("x", x), _checks.vector("y", y)
    if x.size != y.size:
        raise ValueError(f"x and y must have the same length, but have {x.size} and {y.size}.")
    complete = ~(np.isnan(x) | np.isnan(y))
    if not complete.any():
        cause = f"each of the {x.size} rows lacks x or y" if x.size else "x and y are empty"
        raise ValueError(f"There is nothing to fit: {cause}.")
    dropped = int((~complete).sum())
    x, y = _checks.read_only(x[complete]), _checks.read_only(y[complete])
    for name, values in (("x", x), ("y", y)):
        size = np.abs(values).max()
        if size > _LARGEST or 0 < size < _SMALLEST:
            raise ValueError(
                f"The largest size in {name} is {size:g}, whose square is beyond floating point. "
                f"Express {name} in another unit."
            )
    # Sorting ties by y makes every sum, and so the fit, independent of the order of the rows.
    order = slice(None) if (np.diff(x) > 0).all() else np.lexsort((y, x))
    sorted_x, sorted_y = x[order], y[order]
    starts = np.flatnonzero(np.diff(sorted_x, prepend=-np.inf))
    counts, means, scatter = merge_rows(starts, np.ones(x.size), sorted_y)
    return Observations(x, y, dropped, sorted_x[starts], counts, means, scatter)


def merge_rows(starts: Ints, weights: Floats, values: Floats) -> tuple[Floats, Floats, float]:
    """Total weight and mean of each run of rows from `starts`, and the sum of squares lost."""
    sizes = np.diff(starts, append=values.size)
    totals = np.add.reduceat(weights, starts)
    # Averaging differences keeps the mean of equal values exact.
    offsets = values - np.repeat(values[starts], sizes)
    shifts = np.add.reduceat(weights * offsets, starts) / totals
    scatter = np.sum(weights * (offsets - np.repeat(shifts, sizes)) ** 2)
    return totals, values[starts] + shifts, float(scatter)
