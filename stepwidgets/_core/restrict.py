"""Levels that must be monotone, or come from a given set.

Both routines return allowed levels, though not always the best. That costs the search little:
tied levels are a fit with fewer jumps, which it tries anyway, and near a good fit rounding is sure.
"""

import numpy as np

from stepwidgets._core.algebra import add_multiple, cholesky, dot, minimise_in_box, solve
from stepwidgets._core.compile import compiled
from stepwidgets._core.types import Floats, Problem

# How much stiffer than RSS the spring is that ties two levels together.
STIFFNESS = 1e7
MAX_SWEEPS = 4


@compiled
def monotone(problem: Problem, gram: Floats, right: Floats, lower: Floats, upper: Floats) -> Floats:
    """As `minimise_in_box`, but neighbouring levels that go the wrong way are tied."""
    terms, size, sign = len(problem.free), right.size, problem.direction
    matrix, tied = gram.copy(), np.zeros(size, np.bool_)
    while True:
        z = minimise_in_box(matrix, right, lower, upper)
        worst, excess = -1, 0.0
        for c in range(terms, size - 1):
            if not tied[c] and sign * (z[c] - z[c + 1]) > excess:
                worst, excess = c, sign * (z[c] - z[c + 1])
        if worst < 0:
            break
        tied[worst] = True
        tie(matrix, worst, STIFFNESS * (gram[worst, worst] + gram[worst + 1, worst + 1]))
    for c in range(terms, size - 1):
        if tied[c] or sign * z[c + 1] < sign * z[c]:
            z[c + 1] = z[c]
    return z


@compiled
def tie(matrix: Floats, j: int, spring: float) -> None:
    """Add a spring between the variables j and j + 1."""
    matrix[j, j] += spring
    matrix[j + 1, j + 1] += spring
    matrix[j, j + 1] -= spring
    matrix[j + 1, j] -= spring


@compiled
def from_choices(problem: Problem, gram: Floats, right: Floats, start: Floats) -> Floats:
    """Round the levels in `start` to the allowed ones, then improve them one at a time."""
    terms, size = len(problem.free), right.size
    z, held = start.copy(), np.zeros(size, np.bool_)
    for c in range(terms, size):
        z[c], held[c] = _nearest(problem.choices, z[c]), True
    factor, downhill = cholesky(gram, held), np.zeros(size)
    for sweep in range(MAX_SWEEPS + 1):
        for c in range(terms):
            downhill[c] = right[c] - dot(gram[c, :size], z)
        add_multiple(z, 1.0, solve(factor, downhill))
        if sweep == MAX_SWEEPS or not _improve(problem, gram, right, z):
            break
    return z


@compiled
def _improve(problem: Problem, gram: Floats, right: Floats, z: Floats) -> bool:
    terms, sign, changed = len(problem.free), problem.direction, False
    for c in range(terms, z.size):
        if gram[c, c] > 0:
            ideal = z[c] + (right[c] - dot(gram[c, : z.size], z)) / gram[c, c]
            level = _nearest(problem.choices, ideal)
            if c > terms and sign * level < sign * z[c - 1]:
                level = z[c - 1]
            if c + 1 < z.size and sign * level > sign * z[c + 1]:
                level = z[c + 1]
            changed, z[c] = changed or level != z[c], level
    return changed


@compiled
def _nearest(choices: Floats, value: float) -> float:
    best = choices[0]
    for choice in choices:
        if abs(choice - value) < abs(best - value):
            best = choice
    return float(best)
