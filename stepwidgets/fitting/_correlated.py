"""Choose the number of jumps when the noise is correlated.

The fits stay those of least squares. Each is scored by how well it and an autoregression together
predict every row from the rows before, so a jump earns nothing for following a slow wave of noise.
"""

import math
from collections.abc import Iterator
from typing import Protocol

import numpy as np

from stepwidgets._core.types import Floats
from stepwidgets.fitting._choice import Criterion
from stepwidgets.fitting._noise import Autoregression, autoregression, worth
from stepwidgets.fitting._normal import jacobian
from stepwidgets.fitting._scaling import Scaling, Solution
from stepwidgets.kernels import Identity

# The noise model imitates missing jumps, so they pay later than under independent noise.
LOOK_AHEAD = 3
# Far ahead, a fit is scored whenever its number of jumps has grown by this factor.
SCOUT_GROWTH = 1.2
# The scout gives up when it trails the best fit by the price of this many jumps.
GIVE_UP = 6
# An autoregression can predict any smooth signal, so noise has to forget its past within the
# record: the rows must be worth this many independent ones, or one in so many of a short record.
LEAST_WORTH, ROWS_PER_WORTH = 10.0, 40.0
# Without blur, least squares may put a jump this many rows from where it shows best.
MOST_SHIFT = 8
# Beyond this many operations, the scores do without the step toward generalised least squares.
_STEP_BUDGET = 1e9


class Path(Protocol):
    """What the choice needs of a path of fits."""

    solutions: list[Solution]

    def extend(self) -> None: ...

    def scout(self, criterion: Criterion, cap: int) -> Iterator[Solution]: ...


def score(scaling: Scaling, solution: Solution) -> float:
    """The criterion in the core's units, with the innovation variance in the place of RSS/n."""
    n, k = scaling.data.n, solution.jumps.size
    plain = Criterion(n, None, scaling.exact_rss)
    if solution.rss <= scaling.exact_rss:
        return plain.value(0, k)
    residuals = scaling.merged_residuals(solution)
    noise = autoregression(residuals)
    best = noise.score
    if noise.taps.size > 1 and residuals.size * (2 * k + 1) ** 2 < _STEP_BUDGET:
        best = min(best, autoregression(_adjusted(scaling, solution, residuals, noise)).score)
    needed = min(LEAST_WORTH, residuals.size / ROWS_PER_WORTH)
    too_slow = max(needed / worth(residuals), 1.0)
    return plain.value(residuals.size * math.exp(best) * too_slow + scaling.problem.scatter, k)


def _adjusted(
    scaling: Scaling, solution: Solution, residuals: Floats, noise: Autoregression
) -> Floats:
    """The residuals after one step toward generalised least squares.

    Least squares misplaces a jump slightly. Against smooth noise that stands out as a spike,
    which a false jump would be paid for removing.
    """
    if isinstance(scaling.kernel, Identity):
        residuals, roots = residuals.copy(), scaling.problem.root_weights
        heights = np.diff(solution.coefficients[scaling.terms :])
        for row, height in zip(
            scaling.problem.x.searchsorted(solution.jumps), heights, strict=True
        ):
            reach = MOST_SHIFT + noise.taps.size
            rows = np.arange(max(row - reach, 0), min(row + reach, residuals.size))
            places = np.clip(row + np.arange(-MOST_SHIFT, MOST_SHIFT + 1), noise.taps.size, None)
            moves = (rows[:, None] >= row) * 1.0 - (rows[:, None] >= np.append(row, places))
            trials = residuals[rows, None] + height * roots[rows, None] * moves
            residuals[rows] = trials[:, np.sum(noise.whiten(trials) ** 2, axis=0).argmin()]
    columns = jacobian(scaling, solution)
    step = np.linalg.lstsq(noise.whiten(columns), noise.whiten(residuals), rcond=1e-9)[0]
    return np.asarray(residuals - columns @ step)


def choose(scaling: Scaling, path: Path, cap: int) -> int:
    """Extend `path` as far as it seems to pay, and return the best number of jumps."""
    known: dict[tuple[int, float], float] = {}

    def value(solution: Solution) -> float:
        key = solution.jumps.size, solution.rss
        if key not in known:
            known[key] = score(scaling, solution)
        return known[key]

    def promising(to_beat: float) -> int:
        due, plain = 0.0, Criterion(scaling.data.n, None, scaling.exact_rss)
        hopeless = to_beat + plain.value(1, GIVE_UP) - plain.value(1, 0)
        for scouted in path.scout(plain, cap):
            if scouted.jumps.size >= due:
                if value(scouted) < to_beat:
                    return int(scouted.jumps.size)
                if value(scouted) > hopeless:
                    break
                due = SCOUT_GROWTH * scouted.jumps.size
        return 0

    goal = 0
    while True:
        best, top = min(path.solutions, key=value), len(path.solutions) - 1
        if top == cap or best.rss <= scaling.exact_rss:
            return int(best.jumps.size)
        if top >= max(goal, best.jumps.size + LOOK_AHEAD) and not (goal := promising(value(best))):
            return int(min(path.solutions, key=value).jumps.size)
        if len(path.solutions) <= cap:
            path.extend()
