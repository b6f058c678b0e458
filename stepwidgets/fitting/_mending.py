"""Local work on a fit with very many jumps: settle it, and bring it to a given number."""

from collections.abc import Callable

import numpy as np

from stepwidgets._core.types import Floats
from stepwidgets.fitting._descent import Descent
from stepwidgets.fitting._parts import Blocks
from stepwidgets.fitting._scaling import Scaling, Solution

# Sweeps end when one gains less than this many noise variances.
SETTLED, MAX_SWEEPS = 0.01, 8


def settled(scaling: Scaling, start: Solution, checkpoint: Callable[[], None]) -> Solution:
    """The local minimum below `start`, whose RSS is not read: each block descends, repeatedly."""
    best = start._replace(rss=np.inf)
    for _ in range(MAX_SWEEPS):
        theta = np.empty(2 * best.jumps.size + 1)
        for block in Blocks(scaling, best):
            descent = Descent(block.scaling.problem, scaling.edges, checkpoint)
            found = descent.finish(descent.slide(block.solution.jumps))
            both = np.empty(2 * found.jumps.size + 1)
            both[::2], both[1::2] = found.coefficients, found.jumps
            theta[block.own] = both[block.inner]
        swept = Solution(0.0, _spaced(theta[1::2], scaling.problem.min_gap), theta[::2].copy())
        rss = float(np.sum(scaling.merged_residuals(swept) ** 2)) + scaling.problem.scatter
        gain = best.rss - rss
        if gain > 0:
            best = swept._replace(rss=rss)
        if gain < max(SETTLED * rss / scaling.data.n, scaling.exact_rss):
            break
    return best


def with_jumps(
    scaling: Scaling, solution: Solution, k: int, checkpoint: Callable[[], None]
) -> Solution | None:
    """A settled fit with `k` jumps, by dropping the weakest or adding the strongest.

    None if no piece has room for those that are missing.
    """
    while (missing := k - solution.jumps.size) > 0:
        if (grown := _split(scaling, solution, missing)) is None:
            return None
        solution = settled(scaling, grown, checkpoint)
    if missing:
        solution = settled(scaling, _merged(scaling, solution, -missing, checkpoint), checkpoint)
    return solution


def _spaced(jumps: Floats, gap: float) -> Floats:
    """Neighbours from different blocks may have come too close; push them apart."""
    lead = gap * np.arange(jumps.size)
    return np.asarray(np.minimum(np.maximum.accumulate(jumps - lead), 1 - lead[-1:]) + lead)


def _merged(
    scaling: Scaling, solution: Solution, count: int, checkpoint: Callable[[], None]
) -> Solution:
    """Without the `count` jumps that would be missed least if there were no blur."""
    problem, jumps, levels = scaling.problem, solution.jumps, solution.coefficients.copy()
    before = np.interp(jumps, problem.x, running := np.cumsum(problem.root_weights**2))
    weights = np.diff([0.0, *before, running[-1]]) + np.finfo(float).tiny
    for _ in range(count):
        checkpoint()
        both = weights[:-1] + weights[1:]
        j = int(np.argmin(np.diff(levels) ** 2 * weights[:-1] * weights[1:] / both))
        levels[j], weights[j] = weights[j : j + 2] @ levels[j : j + 2] / both[j], both[j]
        jumps = np.delete(jumps, j)
        levels, weights = np.delete(levels, j + 1), np.delete(weights, j + 1)
    return Solution(0.0, jumps, levels)


def _split(scaling: Scaling, solution: Solution, most: int) -> Solution | None:
    """With an idle jump in each of the `most` pieces whose residuals step most clearly."""
    problem, jumps = scaling.problem, solution.jumps
    x, roots = problem.x, problem.root_weights
    weights = np.append(0, np.cumsum(roots**2))
    totals = np.append(0, np.cumsum(roots * scaling.merged_residuals(solution)))
    middles, ends = (x[:-1] + x[1:]) / 2, np.array([-np.inf, *jumps, np.inf])
    piece, rows = jumps.searchsorted(middles), x.searchsorted(ends)
    start, stop, cut = rows[piece], rows[piece + 1], np.arange(1, x.size)
    room = np.minimum(middles - ends[piece], ends[piece + 1] - middles)
    free = np.flatnonzero((start < cut) & (cut < stop) & (room >= problem.min_gap))
    if not free.size:
        return None
    start, stop, cut = start[free], stop[free], cut[free]
    left, right = weights[cut] - weights[start], weights[stop] - weights[cut]
    step = (totals[cut] - totals[start]) / left - (totals[stop] - totals[cut]) / right
    ranked = free[np.argsort(-(step**2) * left * right / (left + right), kind="stable")]
    firsts = np.sort(np.unique(piece[ranked], return_index=True)[1])
    chosen = np.sort(ranked[firsts[:most]])
    where, levels = piece[chosen], solution.coefficients
    return Solution(
        0.0, np.insert(jumps, where, middles[chosen]), np.insert(levels, where, levels[where])
    )
