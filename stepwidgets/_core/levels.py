"""The linear half of the problem: the best levels for given jumps.

The regressors are the free terms, then the blurred pieces between the jumps. A piece is 0
outside the kernel's reach, so a long trace costs about n per evaluation and not n k².
"""

import numpy as np

from stepwidgets._core.algebra import add_multiple, dot, minimise_in_box
from stepwidgets._core.compile import NO, ZERO, compiled
from stepwidgets._core.response import evaluate, reach
from stepwidgets._core.restrict import from_choices, monotone
from stepwidgets._core.types import Columns, Flags, Floats, Problem


@compiled
def allocate(problem: Problem, count: int) -> Columns:
    """Room for `count` regressors."""
    return Columns(
        np.empty((count, problem.x.size)), np.zeros(count, np.int64), np.zeros(count, np.int64)
    )


@compiled
def fill_pieces(problem: Problem, jumps: Floats, columns: Columns) -> None:
    """Write the free terms and the k + 1 blurred pieces to the first columns."""
    x, roots, values = problem.x, problem.root_weights, columns.values
    terms = len(problem.free)
    for c in range(terms + 1):
        source = problem.free[c] if c < terms else problem.base
        columns.start[c], columns.stop[c] = 0, x.size
        for i in range(x.size):
            values[c, i] = source[i]
    # A piece is the response to its left jump less the response to its right jump.
    written = x.size
    for j in range(jumps.size):
        before, after = terms + j, terms + j + 1
        start, stop = reach(problem.response, x, jumps[j])
        rise = values[after, start:stop]
        evaluate(problem.response, x[start:stop], roots[start:stop], jumps[j], NO, rise)
        _fill_tail(problem, values[before], written, stop)
        add_multiple(values[before, start:stop], -1.0, rise)
        columns.stop[before], columns.start[after], columns.stop[after] = stop, start, x.size
        written = stop
    _fill_tail(problem, values[terms + jumps.size], written, x.size)


@compiled
def _fill_tail(problem: Problem, column: Floats, start: int, stop: int) -> None:
    target, roots = column[start:stop], problem.root_weights[start:stop]
    for i in range(target.size):
        target[i] = problem.response.tail * roots[i]


@compiled
def fill_gram(columns: Columns, first: int, stop_at: int, gram: Floats) -> None:
    """Enter the inner products of the columns first:stop_at with all columns up to them."""
    values = columns.values
    for a in range(first, stop_at):
        for b in range(a + 1):
            start = max(columns.start[a], columns.start[b])
            stop = min(columns.stop[a], columns.stop[b])
            product = dot(values[a, start:stop], values[b, start:stop]) if start < stop else 0.0
            gram[a, b] = gram[b, a] = product


@compiled
def inner_products(columns: Columns, count: int, vector: Floats) -> Floats:
    """The inner products of the first `count` columns with `vector`."""
    products = np.zeros(count)
    for c in range(count):
        start, stop = columns.start[c], columns.stop[c]
        products[c] = dot(columns.values[c, start:stop], vector[start:stop])
    return products


@compiled
def _allowed(problem: Problem, column: int) -> tuple[float, float]:
    level = column - len(problem.free)
    if level < 0:
        return -np.inf, np.inf
    if 2 * level == problem.pinned:
        return problem.pinned_at, problem.pinned_at
    return problem.lowest, problem.highest


@compiled
def held_coefficients(problem: Problem, coefficients: Floats) -> Flags:
    """Which coefficients are on a bound, or can only take given values."""
    held = np.zeros(coefficients.size, np.bool_)
    for c in range(held.size):
        low, high = _allowed(problem, c)
        is_chosen = problem.choices.size > 0 and c >= len(problem.free)
        held[c] = is_chosen or not low < coefficients[c] < high
    return held


@compiled
def solve_coefficients(
    problem: Problem, columns: Columns, count: int, gram: Floats
) -> tuple[float, Floats, Floats]:
    """Bounded least squares on the first `count` columns: RSS, coefficients, residuals."""
    fill_gram(columns, ZERO, count, gram)
    lower, upper = np.zeros(count), np.zeros(count)
    for c in range(count):
        lower[c], upper[c] = _allowed(problem, c)
    right = inner_products(columns, count, problem.y)
    if problem.direction:
        coefficients = monotone(problem, gram, right, lower, upper)
    else:
        coefficients = minimise_in_box(gram, right, lower, upper)
    if problem.choices.size:
        coefficients = from_choices(problem, gram, right, coefficients)
    # RSS comes from the residuals and not from the Gram matrix, so rounding cannot flatter it.
    residuals = problem.y.copy()
    for c in range(count):
        start, stop = columns.start[c], columns.stop[c]
        add_multiple(residuals[start:stop], -coefficients[c], columns.values[c, start:stop])
    return dot(residuals, residuals) + problem.scatter, coefficients, residuals
