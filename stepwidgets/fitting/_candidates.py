"""Where the search looks: binned data, candidate jumps, and the kinks of RSS."""

import numpy as np

from stepwidgets._core.grid import build_grid
from stepwidgets._core.types import Floats, Grid, Ints, Problem
from stepwidgets.fitting._observations import merge_rows

# A bin of 1/8 of the kernel's scale changes a step response by less than 1e-3 of its height.
BINS_PER_SCALE = 8
# Where RSS has kinks the single rows matter more, so more of them are kept.
LEAST_BINS, LEAST_BINS_WITH_KINKS = 256, 768
# Two candidates a scale put one in the basin of every local minimum of a smooth kernel.
CANDIDATES_PER_SCALE = 2
LEAST_CANDIDATES = 48
# The most numbers that the responses of the candidates at the kinks may take up.
KINK_BUDGET = 4_000_000
# The lags between paired candidates grow by this factor: a wide pulse needs no fine width.
LAG_GROWTH = 1.2


def binned(problem: Problem, has_kinks: bool) -> Problem:
    """The problem with close rows merged, or itself if that would not halve it."""
    x, n = problem.x, problem.x.size
    least = LEAST_BINS_WITH_KINKS if has_kinks else LEAST_BINS
    if n < 2 * least or problem.response.surface.size:
        return problem
    by_place = np.floor(x * max(BINS_PER_SCALE / problem.response.scale, least / 2))
    by_count = np.arange(n) * (least // 2) // n
    starts = np.flatnonzero(np.diff(by_place + by_count, prepend=-1))
    if 2 * starts.size > n:
        return problem
    weights, roots = problem.root_weights**2, problem.root_weights
    totals, y, scatter = merge_rows(starts, weights, problem.y / roots)
    new_roots = np.sqrt(totals)

    def merged(rows: Floats) -> Floats:
        return np.add.reduceat(rows * roots, starts, axis=-1) / new_roots

    return problem._replace(
        x=merged(x * roots) / new_roots,
        y=y * new_roots,
        root_weights=new_roots,
        base=merged(problem.base),
        free=merged(problem.free),
        scatter=problem.scatter + scatter,
    )


def kinks(problem: Problem, edges: Floats) -> Floats:
    """The jumps at which an edge of φ meets a data point, with 0 and 1; empty without edges."""
    if not edges.size:
        return edges
    places = np.unique(np.clip(np.append(problem.x[:, None] - edges, [0.0, 1.0]), 0, 1))
    # On an even design the kinks of two edges can coincide up to rounding.
    return places[np.diff(places, append=np.inf) > 1e-14]


def grid(problem: Problem, kinks: Floats) -> Grid:
    """Candidates that resolve the kernel, the design and, memory permitting, every kink."""
    x = problem.x
    if problem.response.knots.size == 1 and not problem.response.surface.size:  # no blur
        return build_grid(problem, (x[:-1] + x[1:]) / 2, _lags(max(x.size - 1, 1)))
    spacing = min(problem.response.scale / CANDIDATES_PER_SCALE, 1 / LEAST_CANDIDATES)
    if problem.response.surface.size:  # x says nothing of where the jumps are seen
        count = int(np.ceil(1 / spacing))
        return build_grid(problem, (np.arange(count) + 0.5) / count, _lags(count))
    lattice = _lattice(problem, spacing)
    # Where the design is dense, or sparse, the lattice alone would be too coarse, or absent.
    middles = (x[:-1] + x[1:]) / 2
    dense = middles[:: max(1, middles.size // LEAST_CANDIDATES)]
    dense = dense[np.diff(dense, prepend=-1) < spacing / 2]
    parts = [lattice, dense, middles[np.diff(x) > spacing]]
    if kinks.size:
        knots = problem.response.knots
        rows = np.searchsorted(x, kinks + knots[-1]) - np.searchsorted(x, kinks + knots[0])
        places = kinks[:: 1 + 2 * int(rows.sum()) // KINK_BUDGET]
        parts += [places, (places[:-1] + places[1:]) / 2]
    positions = np.unique(np.concatenate(parts))
    positions = positions[np.diff(positions, prepend=-1) > 1e-9 * spacing]
    return build_grid(problem, positions, _lags(positions.size))


def _lattice(problem: Problem, spacing: float) -> Floats:
    """Evenly spaced candidates; under a narrow kernel only those that some row can see."""
    count = int(np.ceil(1 / spacing))
    if count <= 4 * problem.x.size + LEAST_CANDIDATES:
        return np.linspace(0, 1, count + 1)
    response = problem.response
    steepest = response.knots[np.argmax(response.cubics[:, 1])]
    nearest = np.round((problem.x - steepest) * count)
    around = np.arange(-2 * CANDIDATES_PER_SCALE, 2 * CANDIDATES_PER_SCALE + 1, 2)
    return np.unique(np.clip(nearest[:, None] + around, 0, count) / count)


def _lags(size: int) -> Ints:
    powers = LAG_GROWTH ** np.arange(np.log(size) / np.log(LAG_GROWTH))
    return np.unique(np.append(0, np.minimum(powers, size - 1)).astype(np.int64))
