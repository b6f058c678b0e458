"""Step responses at candidate positions, computed once for a whole search."""

import numpy as np

from stepwidgets._core.algebra import dot
from stepwidgets._core.compile import NO, ZERO, compiled
from stepwidgets._core.response import evaluate, reach
from stepwidgets._core.types import Floats, Grid, Ints, Problem


@compiled
def build_grid(problem: Problem, positions: Floats, lags: Ints) -> Grid:
    """Tabulate the candidates at the increasing `positions`, and their pairs at `lags`."""
    m, x, roots = positions.size, problem.x, problem.root_weights
    start, stop, pointer = np.zeros(m, np.int64), np.zeros(m, np.int64), np.zeros(m + 1, np.int64)
    for a in range(m):
        start[a], stop[a] = reach(problem.response, x, positions[a])
        pointer[a + 1] = pointer[a] + stop[a] - start[a]
    values = np.zeros(pointer[m])
    for a in range(m):
        rows, rise = slice(start[a], stop[a]), values[pointer[a] : pointer[a + 1]]
        evaluate(problem.response, x[rows], roots[rows], positions[a], NO, rise)
    grid = Grid(positions, start, stop, pointer, values, lags, np.zeros((lags.size, m)))
    _fill_gram(problem, grid)
    return grid


@compiled
def _rise(grid: Grid, a: int) -> Floats:
    return grid.values[grid.pointer[a] : grid.pointer[a + 1]]


@compiled
def _tail_products(problem: Problem, vector: Floats, start: int, stop: int) -> Floats:
    """Entry i is the inner product of the tail with vector[start + i:stop]."""
    sums = np.zeros(stop - start + 1)
    for i in range(stop - 1, start - 1, -1):
        term = problem.response.tail * problem.root_weights[i] * vector[i]
        sums[i - start] = sums[i - start + 1] + term
    return sums


@compiled
def _fill_gram(problem: Problem, grid: Grid) -> None:
    roots, tail = problem.root_weights, problem.response.tail
    both_in_tail = _tail_products(problem, roots, ZERO, roots.size)
    for b in range(grid.positions.size):
        later, start, stop = _rise(grid, b), grid.start[b], grid.stop[b]
        apart = tail * dot(roots[start:stop], later)
        for row in range(grid.lags.size):
            a = b - grid.lags[row]
            if a < 0:
                break
            shared, product = grid.stop[a] - start, apart
            if shared > 0:
                product = dot(_rise(grid, a)[start - grid.start[a] :], later[:shared])
                product += tail * dot(roots[start + shared : stop], later[shared:])
            grid.gram[row, a] = product + tail * both_in_tail[stop]


@compiled
def correlate(
    problem: Problem, grid: Grid, vector: Floats, start: int, stop: int, out: Floats
) -> None:
    """Write the inner product of each candidate with a vector that is 0 outside start:stop."""
    in_tail = _tail_products(problem, vector, start, stop)
    for a in range(out.size):
        first, last = max(grid.start[a], start), min(grid.stop[a], stop)
        out[a] = in_tail[max(last - start, 0)]
        if first < last:
            shift = grid.pointer[a] - grid.start[a]
            out[a] += dot(grid.values[shift + first : shift + last], vector[first:last])
