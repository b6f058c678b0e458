"""Small dense linear algebra. LAPACK's call overhead would dominate at these sizes."""

import numpy as np

from stepwidgets._core.compile import compiled, vectorised
from stepwidgets._core.types import Flags, Floats

# A column with less than this share of its squared norm outside the span of the earlier ones
# is lost in the rounding error of a Gram matrix.
DEPENDENT = 1e-14


@vectorised
def dot(a: Floats, b: Floats) -> float:
    """The inner product of two vectors of one length."""
    total = 0.0
    for i in range(a.size):
        total += a[i] * b[i]
    return total


@vectorised
def add_multiple(target: Floats, factor: float, source: Floats) -> None:
    """target += factor * source, without a temporary."""
    for i in range(target.size):
        target[i] += factor * source[i]


@compiled
def cholesky(gram: Floats, held: Flags) -> Floats:
    """The lower factor of `gram`, with a zero column for each held or dependent variable."""
    size = held.size
    factor = np.zeros((size, size))
    for j in range(size):
        pivot = gram[j, j] - dot(factor[j, :j], factor[j, :j])
        if held[j] or pivot <= DEPENDENT * gram[j, j]:
            continue
        factor[j, j] = np.sqrt(pivot)
        for i in range(j + 1, size):
            factor[i, j] = (gram[i, j] - dot(factor[i, :j], factor[j, :j])) / factor[j, j]
    return factor


@compiled
def forward_solve(factor: Floats, right: Floats) -> Floats:
    """Solve factor @ z = right, with 0 for the variables that `cholesky` left out."""
    z = np.zeros(len(factor))
    for i in range(z.size):
        if factor[i, i] > 0:
            z[i] = (right[i] - dot(factor[i, :i], z[:i])) / factor[i, i]
    return z


@compiled
def solve(factor: Floats, right: Floats) -> Floats:
    """Solve factor @ factor.T @ z = right."""
    z = forward_solve(factor, right)
    for i in range(z.size - 1, -1, -1):
        z[i] = z[i] / factor[i, i] if factor[i, i] > 0 else 0.0
        add_multiple(z[:i], -z[i], factor[i, :i])
    return z


@compiled
def minimise_in_box(gram: Floats, right: Floats, lower: Floats, upper: Floats) -> Floats:
    """Minimise z @ gram @ z / 2 − right @ z over lower ≤ z ≤ upper, by an active set."""
    size = lower.size
    z = np.zeros(size)
    held = np.zeros(size, np.bool_)
    for i in range(size):
        z[i] = min(max(0.0, lower[i]), upper[i])
    # Rounding could make the active set cycle; every z on the way is feasible.
    for _ in range(3 * size + 10):
        step = solve(cholesky(gram, held), _downhill(gram, right, z))
        blocked = _advance(z, step, lower, upper)
        if blocked >= 0:
            held[blocked] = True
            continue
        released = _pulled_inward(gram, _downhill(gram, right, z), z, lower, upper, held)
        if released < 0:
            break
        held[released] = False
    return z


@compiled
def _downhill(gram: Floats, right: Floats, z: Floats) -> Floats:
    slope = np.zeros(z.size)
    for i in range(z.size):
        slope[i] = right[i] - dot(gram[i, : z.size], z)
    return slope


@compiled
def _advance(z: Floats, step: Floats, lower: Floats, upper: Floats) -> int:
    """Move z along `step` until a bound stops it. Return that variable, or −1."""
    share, blocked = 1.0, -1
    for i in range(z.size):
        room = (upper[i] if step[i] > 0 else lower[i]) - z[i]
        if step[i] != 0 and room / step[i] < share:
            share, blocked = room / step[i], i
    for i in range(z.size):
        z[i] = min(max(z[i] + share * step[i], lower[i]), upper[i])
    if blocked >= 0:
        z[blocked] = upper[blocked] if step[blocked] > 0 else lower[blocked]
    return blocked


@compiled
def _pulled_inward(
    gram: Floats, downhill: Floats, z: Floats, lower: Floats, upper: Floats, held: Flags
) -> int:
    """The held variable that gains most by leaving its bound, or −1."""
    strongest, released = 0.0, -1
    for i in range(z.size):
        inward = z[i] < upper[i] if downhill[i] > 0 else z[i] > lower[i]
        if held[i] and inward and downhill[i] ** 2 / gram[i, i] > strongest:
            strongest, released = downhill[i] ** 2 / gram[i, i], i
    return released
