"""Descend to a local minimum: Levenberg-Marquardt on the jumps, with the levels solved for."""

import numpy as np

from stepwidgets._core.algebra import cholesky, dot, forward_solve, minimise_in_box
from stepwidgets._core.compile import YES, compiled
from stepwidgets._core.levels import (
    allocate,
    fill_gram,
    fill_pieces,
    held_coefficients,
    inner_products,
    solve_coefficients,
)
from stepwidgets._core.response import evaluate, reach
from stepwidgets._core.restrict import tie
from stepwidgets._core.types import Columns, Floats, Problem

MAX_TRIALS = 200
# The linearisation holds for about one scale of the kernel, so no step goes much further.
MAX_STRIDE = 2.0
# A gap shrinks at most this many times in a step: at zero the piece in it would vanish.
MAX_SHRINK = 8.0
# A descent is abandoned when even this many times the promised gain misses the target.
OPTIMISM = 4.0
# At a limit φ may be discontinuous, so it is read this share of the way to the other limit.
NUDGE = 1e-7
# How much stiffer than RSS the spring is that keeps two jumps apart.
STIFFNESS = 1e7


@compiled
def polish(
    problem: Problem, start: Floats, limits: Floats, tolerance: float, target: float
) -> tuple[float, Floats, Floats]:
    """Improve the jumps `start`, each within its column of `limits`, shape (2, k).

    Stops when a step promises less than `tolerance` times RSS, or when RSS is clearly not
    going to fall below `target`. Returns RSS, the jumps, and the coefficients: those of the
    free terms, then the levels.
    """
    linear = len(problem.free) + start.size + 1
    columns = allocate(problem, linear + start.size)
    gram = np.zeros((linear + start.size, linear + start.size))
    if problem.pinned > 0 and problem.pinned % 2:
        limits = limits.copy()
        limits[0, problem.pinned // 2] = limits[1, problem.pinned // 2] = problem.pinned_at
    jumps = _feasible(start, limits, problem.min_gap)
    fill_pieces(problem, jumps, columns)
    rss, coefficients, residuals = solve_coefficients(problem, columns, linear, gram)
    damping, growth, moved = 1e-6, 10.0, True
    curvature, downhill, scales = gram, jumps, jumps
    for _ in range(MAX_TRIALS):
        if moved:
            _fill_slopes(problem, jumps, coefficients, limits, columns)
            curvature, downhill, scales = _linearise(
                problem, columns, coefficients, residuals, gram
            )
        step = _step(problem, jumps, limits, curvature, downhill, scales, damping)
        promised = _promised_gain(curvature, downhill, step)
        if not promised > tolerance * rss or rss - OPTIMISM * promised > target:
            break
        trial = _feasible(_added(jumps, step), limits, problem.min_gap)
        fill_pieces(problem, trial, columns)
        outcome = solve_coefficients(problem, columns, linear, gram)
        kept_share = (rss - outcome[0]) / promised
        moved = kept_share > 0
        if moved:
            jumps = trial
            rss, coefficients, residuals = outcome
            damping *= 0.1 if kept_share > 0.75 else 1.0 if kept_share > 0.3 else 4.0
            growth = 10.0
        else:
            damping = max(growth * damping, _noticeable_damping(curvature, scales, step))
            growth *= 2
    return rss, jumps, coefficients


@compiled
def _added(jumps: Floats, step: Floats) -> Floats:
    total = jumps.copy()
    for j in range(jumps.size):
        total[j] += step[j]
    return total


@compiled
def _feasible(jumps: Floats, limits: Floats, min_gap: float) -> Floats:
    """The jumps, pushed inside their limits and at least `min_gap` apart."""
    moved = jumps.copy()
    floor, ceiling = -np.inf, np.inf
    for j in range(moved.size):
        moved[j] = max(moved[j], limits[0, j], floor)
        floor = moved[j] + min_gap
    for j in range(moved.size - 1, -1, -1):
        moved[j] = min(moved[j], limits[1, j], ceiling)
        ceiling = moved[j] - min_gap
    return moved


@compiled
def _fill_slopes(
    problem: Problem, jumps: Floats, coefficients: Floats, limits: Floats, columns: Columns
) -> None:
    """Write the derivative of the curve by each jump, −d_j φ(x − τ_j), after the pieces."""
    terms = len(problem.free)
    for j in range(jumps.size):
        margin = NUDGE * (limits[1, j] - limits[0, j])
        jump = jumps[j]
        jump += margin if jump <= limits[0, j] else -margin if jump >= limits[1, j] else 0.0
        start, stop = reach(problem.response, problem.x, jump)
        c = coefficients.size + j
        columns.start[c], columns.stop[c] = start, stop
        slope, roots = columns.values[c, start:stop], problem.root_weights[start:stop]
        evaluate(problem.response, problem.x[start:stop], roots, jump, YES, slope)
        drop = coefficients[terms + j] - coefficients[terms + j + 1]
        for i in range(slope.size):
            slope[i] *= drop


@compiled
def _linearise(
    problem: Problem, columns: Columns, coefficients: Floats, residuals: Floats, gram: Floats
) -> tuple[Floats, Floats, Floats]:
    """The Gauss-Newton model of RSS in the jumps, after the unbound levels have followed.

    Returns its matrix, its right side, and the scale of each jump for damping.
    """
    linear, total = coefficients.size, len(gram)
    fill_gram(columns, linear, total, gram)
    products = inner_products(columns, total, residuals)
    factor = cholesky(gram, held_coefficients(problem, coefficients))
    leftover = forward_solve(factor, products)
    k = total - linear
    curvature, downhill, scales = np.zeros((k, k)), np.zeros(k), np.zeros(k)
    absorbed = [forward_solve(factor, gram[linear + j]) for j in range(k)]
    for a in range(k):
        scales[a] = gram[linear + a, linear + a]
        downhill[a] = products[linear + a] - dot(absorbed[a], leftover)
        for b in range(k):
            curvature[a, b] = gram[linear + a, linear + b] - dot(absorbed[a], absorbed[b])
    return curvature, downhill, scales


@compiled
def _step(
    problem: Problem,
    jumps: Floats,
    limits: Floats,
    curvature: Floats,
    downhill: Floats,
    scales: Floats,
    damping: float,
) -> Floats:
    """The damped step that respects the limits and the gaps."""
    k, stride = jumps.size, MAX_STRIDE * problem.response.scale
    matrix, right = curvature.copy(), downhill.copy()
    lower, upper = np.zeros(k), np.zeros(k)
    for j in range(k):
        matrix[j, j] += (damping + 1e-13) * scales[j]
        lower[j] = max(limits[0, j] - jumps[j], -stride)
        upper[j] = min(limits[1, j] - jumps[j], stride)
    tied = np.zeros(k, np.bool_)
    while True:
        step = minimise_in_box(matrix, right, lower, upper)
        worst, excess, allowed = -1, 0.0, 0.0
        for j in range(k - 1):
            gap = jumps[j + 1] - jumps[j]
            room = gap - max(problem.min_gap, gap / MAX_SHRINK)
            if not tied[j] and step[j] - step[j + 1] - room > excess:
                worst, excess, allowed = j, step[j] - step[j + 1] - room, room
        if worst < 0:
            return step
        tied[worst] = True
        spring = STIFFNESS * (1 + damping) * (scales[worst] + scales[worst + 1])
        _tie(matrix, right, worst, allowed, spring)


@compiled
def _tie(matrix: Floats, right: Floats, j: int, approach: float, spring: float) -> None:
    """Add a spring that holds step[j] − step[j + 1] at `approach`."""
    tie(matrix, j, spring)
    right[j] += spring * approach
    right[j + 1] -= spring * approach


@compiled
def _promised_gain(curvature: Floats, downhill: Floats, step: Floats) -> float:
    gain = 2 * dot(downhill, step)
    for j in range(step.size):
        gain -= step[j] * dot(curvature[j], step)
    return gain


@compiled
def _noticeable_damping(curvature: Floats, scales: Floats, step: Floats) -> float:
    """The damping that would about halve this step."""
    bend, size = 0.0, 1e-300
    for j in range(step.size):
        bend += step[j] * dot(curvature[j], step)
        size += scales[j] * step[j] ** 2
    return bend / size
