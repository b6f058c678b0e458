"""Descend where RSS has kinks.

If φ jumps or is infinite somewhere, RSS has a kink wherever that spot meets a data point.
Between neighbouring kinks, in a cell, it is smooth, and any cell may hold a local minimum.
Cell c runs from kinks[c] to kinks[c + 1], and the kinks include both ends of the data.
"""

import numpy as np

from stepwidgets._core.compile import compiled
from stepwidgets._core.polish import polish
from stepwidgets._core.response import count_below
from stepwidgets._core.types import Floats, Ints, Problem

# Each round moves a jump one cell at most; a longer way is for the unconfined polish.
MAX_ROUNDS = 12
# A jump within this share of a cell's length from its end is on the kink.
ON_KINK = 1e-9


@compiled
def settle(
    problem: Problem, kinks: Floats, start: Floats, tolerance: float
) -> tuple[float, Floats, Floats]:
    """Polish within cells, and cross each kink that a jump runs into, until nothing gains."""
    cells = _cells_of(kinks, start)
    best = polish(problem, start, _limits(kinks, cells), tolerance, np.inf)
    failures = 0
    for _ in range(MAX_ROUNDS):
        if failures == 2 or not _cross_kinks(kinks, best[1], cells):
            break
        trial = polish(problem, best[1], _limits(kinks, cells), tolerance, np.inf)
        failures = 0 if trial[0] < best[0] * (1 - tolerance) else failures + 1
        if trial[0] < best[0] and _spaced(trial[1], problem.min_gap):
            best = trial
    return best


@compiled
def walk(
    problem: Problem,
    kinks: Floats,
    start: Floats,
    rss: float,
    walker: int,
    steps: int,
    ceiling: float,
    tolerance: float,
) -> tuple[float, Floats]:
    """Try one jump in each of the next `steps` cells, leftward if negative; the rest follow.

    Gives up where RSS passes `ceiling`. Returns the best RSS and jumps, `start` included.
    """
    best_rss, best, jumps = rss, start, start.copy()
    cells = _cells_of(kinks, start)
    cell = cells[walker]
    for _ in range(abs(steps)):
        cell += 1 if steps > 0 else -1
        if not 0 <= cell < kinks.size - 1:
            break
        _cross_kinks(kinks, jumps, cells)
        _move(kinks, jumps, cells, walker, cell, problem.min_gap)
        rss, jumps, _ = polish(problem, jumps, _limits(kinks, cells), tolerance, best_rss)
        if rss > ceiling or not _spaced(jumps, problem.min_gap):
            break
        if rss < best_rss:
            best_rss, best = rss, jumps.copy()
    return best_rss, best


@compiled
def _cell_of(kinks: Floats, jump: float) -> int:
    return min(max(count_below(kinks, jump) - 1, 0), kinks.size - 2)


@compiled
def _cells_of(kinks: Floats, jumps: Floats) -> Ints:
    cells = np.zeros(jumps.size, np.int64)
    for j in range(jumps.size):
        cells[j] = _cell_of(kinks, jumps[j])
    return cells


@compiled
def _limits(kinks: Floats, cells: Ints) -> Floats:
    limits = np.zeros((2, cells.size))
    for j in range(cells.size):
        limits[0, j], limits[1, j] = kinks[cells[j]], kinks[cells[j] + 1]
    return limits


@compiled
def _cross_kinks(kinks: Floats, jumps: Floats, cells: Ints) -> bool:
    """Give each jump on a kink the cell on its other side. Return whether there was one."""
    crossed = False
    for j in range(jumps.size):
        left, right = kinks[cells[j]], kinks[cells[j] + 1]
        slack = ON_KINK * (right - left)
        if jumps[j] <= left + slack and cells[j] > 0:
            cells[j] -= 1
            crossed = True
        elif jumps[j] >= right - slack and cells[j] < kinks.size - 2:
            cells[j] += 1
            crossed = True
    return crossed


@compiled
def _move(kinks: Floats, jumps: Floats, cells: Ints, walker: int, cell: int, gap: float) -> None:
    """Put a jump in the middle of `cell`, pushing along the neighbours that are in its way."""
    jumps[walker], cells[walker] = (kinks[cell] + kinks[cell + 1]) / 2, cell
    gap = max(gap, (kinks[cell + 1] - kinks[cell]) / 4)
    for direction in (-1, 1):
        j = walker + direction
        while 0 <= j < jumps.size and direction * (jumps[j] - jumps[j - direction]) < gap:
            jumps[j] = jumps[j - direction] + direction * gap
            cells[j] = _cell_of(kinks, jumps[j])
            j += direction


@compiled
def _spaced(jumps: Floats, min_gap: float) -> bool:
    """Whether the jumps are valid: cells and gaps together may leave no room for them."""
    for j in range(jumps.size - 1):
        if jumps[j + 1] - jumps[j] < min_gap * (1 - 1e-9):
            return False
    return jumps.size == 0 or jumps[0] >= -1e-12
