"""Scan the grid for the best places to add one jump, or two at once.

With the regressors of the kept jumps projected out, a candidate's gain in RSS is a ratio of
inner products, and a pair's is a 2 × 2 solve. Pairs matter: a narrow pulse is invisible to
either of its edges alone.
"""

from typing import NamedTuple

import numpy as np

from stepwidgets._core.algebra import add_multiple, cholesky
from stepwidgets._core.compile import ZERO, compiled, vectorised
from stepwidgets._core.grid import correlate
from stepwidgets._core.levels import allocate, fill_pieces, held_coefficients, solve_coefficients
from stepwidgets._core.response import count_below
from stepwidgets._core.types import Floats, Grid, Ints, Problem

# A projected norm below this share of the original one is mostly rounding error.
RESOLVED = 1e-13


class Projection(NamedTuple):
    """The candidates, as seen from the fit with the kept jumps."""

    rss: float
    absorbed: Floats  # (regressors, m): coordinates in an orthonormal basis of that fit
    pull: Floats  # inner products with its residuals
    norms: Floats  # squared norms outside its span; 0 for a candidate that cannot be used


@compiled
def project(problem: Problem, grid: Grid, kept: Floats) -> Projection:
    """Fit the jumps `kept`, and project that fit out of every candidate."""
    count, m = len(problem.free) + kept.size + 1, grid.positions.size
    columns, gram = allocate(problem, count), np.zeros((count, count))
    fill_pieces(problem, kept, columns)
    rss, coefficients, residuals = solve_coefficients(problem, columns, count, gram)
    factor = cholesky(gram, held_coefficients(problem, coefficients))
    absorbed, pull, norms = np.zeros((count, m)), np.zeros(m), grid.gram[0].copy()
    correlate(problem, grid, residuals, ZERO, residuals.size, pull)
    for c in range(count):
        if factor[c, c] == 0:
            continue
        row = absorbed[c]
        correlate(problem, grid, columns.values[c], columns.start[c], columns.stop[c], row)
        for earlier in range(c):
            if factor[c, earlier] != 0:
                add_multiple(row, -factor[c, earlier], absorbed[earlier])
        for a in range(m):
            row[a] /= factor[c, c]
            norms[a] -= row[a] ** 2
    _rule_out(problem, grid, kept, norms)
    return Projection(rss, absorbed, pull, norms)


@compiled
def _rule_out(problem: Problem, grid: Grid, kept: Floats, norms: Floats) -> None:
    for a in range(norms.size):
        if norms[a] <= RESOLVED * grid.gram[0, a]:
            norms[a] = 0.0
    # Half the least gap is enough for a start, since the polish pushes neighbours apart.
    for jump in kept:
        first = count_below(grid.positions, jump - problem.min_gap / 2)
        for a in range(first, count_below(grid.positions, jump + problem.min_gap / 2)):
            norms[a] = 0.0


@compiled
def best_singles(problem: Problem, view: Projection, count: int) -> tuple[Ints, Floats]:
    """Up to `count` candidates at which the gain peaks, best first, and the RSS with each."""
    gains = np.zeros(view.norms.size)
    for a in range(gains.size):
        if view.norms[a] > 0 and problem.direction * view.pull[a] >= 0:
            height = view.pull[a] / view.norms[a]
            gains[a] = height * view.pull[a] * _usable_share(problem, abs(height))
    return _peaks(gains, view.rss, count)


@compiled
def best_pairs(
    problem: Problem, grid: Grid, view: Projection, count: int
) -> tuple[Ints, Ints, Floats]:
    """As `best_singles` for pairs: the left candidates, the right ones, and the RSS."""
    m, norms, pull = grid.positions.size, view.norms, view.pull
    gains, partners = np.zeros(m), np.zeros(m, np.int64)
    for row in range(1, grid.lags.size):
        lag = grid.lags[row]
        shared = grid.gram[row, : m - lag].copy()
        for coordinates in view.absorbed:
            _subtract_products(shared, coordinates[: m - lag], coordinates[lag:])
        for a in range(m - lag):
            b = a + lag
            determinant = norms[a] * norms[b] - shared[a] ** 2
            left = norms[b] * pull[a] - shared[a] * pull[b]
            right = norms[a] * pull[b] - shared[a] * pull[a]
            gain = left * pull[a] + right * pull[b]
            if (
                gain > gains[a] * determinant
                and determinant > RESOLVED * grid.gram[0, a] * max(norms[a], norms[b])
                and min(problem.direction * left, problem.direction * right) >= 0
                and grid.positions[b] - grid.positions[a] >= 0.75 * problem.min_gap
            ):
                height = max(abs(left), abs(right)) / determinant
                gain *= _usable_share(problem, height) / determinant
                if gain > gains[a]:
                    gains[a], partners[a] = gain, b
    lefts, rss = _peaks(gains, view.rss, count)
    rights = lefts.copy()
    for i in range(lefts.size):
        rights[i] = partners[lefts[i]]
    return lefts, rights, rss


@vectorised
def _subtract_products(target: Floats, a: Floats, b: Floats) -> None:
    for i in range(target.size):
        target[i] -= a[i] * b[i]


@compiled
def _usable_share(problem: Problem, height: float) -> float:
    """The share of its gain that a jump keeps when the bound on the levels cuts it down."""
    allowed = min(1.0, (problem.highest - problem.lowest) / (2 * height))
    return allowed * (2 - allowed)


@compiled
def _peaks(gains: Floats, rss: float, count: int) -> tuple[Ints, Floats]:
    """The highest local maxima of `gains`, and `rss` less each."""
    places, left_over = np.zeros(count, np.int64), np.zeros(count)
    found = 0
    for a in range(gains.size):
        before = gains[a - 1] if a > 0 else 0.0
        after = gains[a + 1] if a + 1 < gains.size else 0.0
        if not (gains[a] > before and gains[a] >= after):
            continue
        rank, found = found, min(found + 1, count)
        while rank > 0 and gains[places[rank - 1]] < gains[a]:
            if rank < count:
                places[rank], left_over[rank] = places[rank - 1], left_over[rank - 1]
            rank -= 1
        if rank < count:
            places[rank], left_over[rank] = a, rss - gains[a]
    return places[:found].copy(), left_over[:found].copy()
