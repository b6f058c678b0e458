"""Descent without blur, for the problems that dynamic programming cannot solve.

A drift, or a rule for the levels, ties the segments together. RSS is then flat between data
points and has no slope to follow, so each jump in turn moves to its best gap.
"""

from collections.abc import Callable

import numpy as np

from stepwidgets._core.types import Floats, Ints, Problem
from stepwidgets.fitting._descent import Descent
from stepwidgets.fitting._options import GAP_SLACK
from stepwidgets.fitting._scaling import Scaling, Solution
from stepwidgets.kernels import Identity

MAX_ROUNDS = 20


class SharpDescent(Descent):
    """Keeps every jump midway between two data points."""

    def __init__(self, problem: Problem, edges: Floats, checkpoint: Callable[[], None]) -> None:
        super().__init__(problem, np.zeros(0), checkpoint)
        self.middles = (problem.x[:-1] + problem.x[1:]) / 2
        gap = problem.min_gap * (1 - GAP_SLACK)
        places = np.arange(self.middles.size)
        # For a jump in each gap, the first gap for the next jump and the last for the one before.
        self._next = np.maximum(np.searchsorted(self.middles, self.middles + gap), places + 1)
        self._previous = np.searchsorted(self._next, places, side="right") - 1

    def slide(self, start: Floats, target: float = np.inf) -> Solution:
        """Alternate between the best levels and the best gaps."""
        solution = self.evaluate(start)
        for _ in range(MAX_ROUNDS):
            moved = self.evaluate(self._relocated(solution))
            if moved.rss >= solution.rss:
                break
            solution = moved
        return solution

    def evaluate(self, jumps: Floats) -> Solution:
        """The best levels for jumps in these gaps, pushed apart if they must be."""
        places = self._gaps(jumps)
        for j in range(1, places.size):
            places[j] = min(max(places[j], self._next[places[j - 1]]), self.middles.size - 1)
        for j in range(places.size - 2, -1, -1):
            places[j] = max(min(places[j], self._previous[places[j + 1]]), 0)
        return super().evaluate(self.middles[places])

    def finish(self, solution: Solution) -> Solution:
        """There is no finer precision than the gap."""
        return solution

    def _gaps(self, jumps: Floats) -> Ints:
        return np.clip(np.searchsorted(self.problem.x, jumps) - 1, 0, self.middles.size - 1)

    def _relocated(self, solution: Solution) -> Floats:
        problem, places = self.problem, self._gaps(solution.jumps)
        drift, levels = np.split(solution.coefficients, [len(problem.free)])
        roots, rest = problem.root_weights, problem.y - np.einsum("i,in->n", drift, problem.free)
        for j in range(places.size):
            first = self._next[places[j - 1]] if j else 0
            last = self._previous[places[j + 1]] if j + 1 < places.size else self.middles.size - 1
            if first <= last and problem.pinned != 2 * j + 1:
                rows = slice(first, last + 1)
                before, after = (rest[rows] - level * roots[rows] for level in levels[j : j + 2])
                places[j] = first + np.cumsum(before**2 - after**2).argmin()
        return self.middles[places]


def descent_for(scaling: Scaling, problem: Problem, checkpoint: Callable[[], None]) -> Descent:
    """The descent that suits the kernel."""
    kind = SharpDescent if isinstance(scaling.kernel, Identity) else Descent
    return kind(problem, scaling.edges, checkpoint)
