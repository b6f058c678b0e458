"""Evaluate a tabulated step response at the data."""

from stepwidgets._core.compile import compiled
from stepwidgets._core.types import Floats, Response


@compiled
def count_below(increasing: Floats, value: float) -> int:
    """How many entries are less than `value`."""
    low, high = 0, increasing.size
    while low < high:
        middle = (low + high) // 2
        if increasing[middle] < value:
            low = middle + 1
        else:
            high = middle
    return low


@compiled
def reach(response: Response, x: Floats, jump: float) -> tuple[int, int]:
    """The rows start:stop in which the response to `jump` is neither 0 nor its tail."""
    if response.surface.size:
        return 0, x.size
    return count_below(x, jump + response.knots[0]), count_below(x, jump + response.knots[-1])


@compiled
def evaluate(
    response: Response, x: Floats, factors: Floats, jump: float, slope: bool, out: Floats
) -> None:
    """Write factors * S(x − jump) to `out`, or with `slope` factors * φ(x − jump).

    `x` is increasing and within the jump's reach.
    """
    if response.surface.size:
        _interpolate(response.surface, factors, jump, slope, out)
        return
    knots, cubics, buckets = response.knots, response.cubics, response.buckets
    per_unit = (buckets.size - 2) / (knots[-1] - knots[0])
    piece, last = 0, knots.size - 2
    for i in range(x.size):
        u = x[i] - jump
        if u >= knots[piece + 1] and piece < last:
            bucket = min(int((u - knots[0]) * per_unit), buckets.size - 2)
            piece, beyond = max(piece, buckets[bucket]), buckets[bucket + 1]
            while piece < beyond:
                middle = (piece + beyond + 1) // 2
                piece, beyond = (middle, beyond) if knots[middle] <= u else (piece, middle - 1)
        d = max(u - knots[piece], 0.0)
        c0, c1, c2, c3 = cubics[piece, 0], cubics[piece, 1], cubics[piece, 2], cubics[piece, 3]
        if slope:
            out[i] = factors[i] * (c1 + d * (2 * c2 + d * 3 * c3))
        else:
            out[i] = factors[i] * (c0 + d * (c1 + d * (c2 + d * c3)))


@compiled
def _interpolate(surface: Floats, factors: Floats, jump: float, slope: bool, out: Floats) -> None:
    """Hermite's cubic in τ, for all rows at once."""
    cells = len(surface) - 1
    cell = min(max(int(jump * cells), 0), cells - 1)
    t = jump * cells - cell
    if slope:
        keep, rise, left, right = (
            0.0,
            6 * t * (t - 1) * cells,
            (1 - t) * (1 - 3 * t),
            t * (3 * t - 2),
        )
    else:
        keep, rise = 1.0, t * t * (3 - 2 * t)
        left, right = -t * (1 - t) ** 2 / cells, t * t * (1 - t) / cells
    a, b = surface[cell], surface[cell + 1]
    for i in range(out.size):
        value = keep * a[0, i] + rise * (b[0, i] - a[0, i])
        out[i] = factors[i] * (value + left * a[1, i] + right * b[1, i])
