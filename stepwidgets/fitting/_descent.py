"""Local descent on one problem, by whichever compiled routine suits its kernel."""

import copy
from collections.abc import Callable

import numpy as np

from stepwidgets._core.cells import settle, walk
from stepwidgets._core.polish import polish
from stepwidgets._core.types import Floats, Problem
from stepwidgets.fitting import _candidates
from stepwidgets.fitting._scaling import Solution

# RSS is compared in units of the noise variance, in which "found it" means within 0.01.
SEARCH_TOLERANCE = 3e-4
# Relative to RSS: the end of what double precision can see.
FINAL_TOLERANCE = 1e-14
# A walk through the cells gives up after this many, or this many variances above its start.
WALK_STEPS, WALK_HEIGHT = 6, 6.0
MAX_WALKS = 20


class Descent:
    """Takes jumps downhill. Calls `checkpoint` often, which may raise to stop the work."""

    def __init__(self, problem: Problem, edges: Floats, checkpoint: Callable[[], None]) -> None:
        self.problem = problem
        self.kinks = _candidates.kinks(problem, edges)
        self.rows = float(np.sum(problem.root_weights**2))
        self._tolerance = SEARCH_TOLERANCE / self.rows
        self._checkpoint = checkpoint

    def pinning(self, index: int, value: float) -> "Descent":
        """The same descent, with this entry of θ held at `value`."""
        pinned = copy.copy(self)
        pinned.problem = self.problem._replace(pinned=index, pinned_at=value)
        return pinned

    def variance(self, solution: Solution) -> float:
        """The noise variance, as this solution sees it."""
        return solution.rss / self.rows

    def slide(self, start: Floats, target: float = np.inf) -> Solution:
        """The local minimum below `start`, or some point above `target` if it lies there."""
        solution = self._polish(start, self._tolerance, target)
        if solution.rss < target:
            solution = self._settle(solution, self._tolerance)
        return solution

    def evaluate(self, jumps: Floats) -> Solution:
        """The best levels for these jumps."""
        return self._polish(jumps, np.inf, np.inf)

    def finish(self, solution: Solution) -> Solution:
        """The same local minimum, to full precision."""
        polished = self._polish(solution.jumps, FINAL_TOLERANCE, np.inf)
        return min(self._settle(polished, FINAL_TOLERANCE), solution, key=by_rss)

    def cross_kinks(self, solution: Solution) -> Solution:
        """Try each jump in the cells around it, until no such move gains."""
        count = solution.jumps.size if self.kinks.size else 0
        moves = [(j, steps) for j in range(count) for steps in (-WALK_STEPS, WALK_STEPS)]
        untried = len(moves)
        for walker, steps in moves * MAX_WALKS:
            if not untried:
                break
            self._checkpoint()
            ceiling = solution.rss + WALK_HEIGHT * self.variance(solution)
            rss, jumps = walk(
                self.problem,
                self.kinks,
                solution.jumps,
                solution.rss,
                walker,
                steps,
                ceiling,
                self._tolerance,
            )
            untried -= 1
            if rss < solution.rss * (1 - 3 * self._tolerance):
                solution = min(self.slide(jumps), solution, key=by_rss)
                untried = len(moves)
        return solution

    def _polish(self, start: Floats, tolerance: float, target: float) -> Solution:
        self._checkpoint()
        limits = np.zeros((2, start.size))
        limits[1] = 1.0
        return Solution(*polish(self.problem, start, limits, tolerance, target))

    def _settle(self, solution: Solution, tolerance: float) -> Solution:
        if not self.kinks.size:
            return solution
        settled = Solution(*settle(self.problem, self.kinks, solution.jumps, tolerance))
        return min(settled, solution, key=by_rss)


def by_rss(solution: Solution) -> float:
    """The key by which solutions are ranked."""
    return solution.rss


def with_idle_jump(solution: Solution, min_gap: float) -> Solution | None:
    """The same curve with one more jump, of height 0, if there is room for it."""
    ends = np.concatenate([[-min_gap], solution.jumps, [1 + min_gap]])
    widest = int(np.argmax(np.diff(ends)))
    if ends[widest + 1] - ends[widest] < 2 * min_gap:
        return None
    level = solution.coefficients.size - solution.jumps.size - 1 + widest
    return Solution(
        solution.rss,
        np.insert(solution.jumps, widest, (ends[widest] + ends[widest + 1]) / 2),
        np.insert(solution.coefficients, level, solution.coefficients[level]),
    )
