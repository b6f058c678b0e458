"""Pick the route for a fit: the whole path of k, or a shorter way for a long trace."""

from collections.abc import Callable

import numpy as np

from stepwidgets.fitting import _mending, _windows
from stepwidgets.fitting._choice import Criterion
from stepwidgets.fitting._direct import PATH_BUDGET, Segments
from stepwidgets.fitting._floor import noise_rss
from stepwidgets.fitting._hull import CAUTION, Hull
from stepwidgets.fitting._options import MANY_JUMPS, may_be_long
from stepwidgets.fitting._scaling import Scaling, Solution
from stepwidgets.fitting._search import criterion_for, search

Found = tuple[int, tuple[Solution, ...]]


def solve(scaling: Scaling, cap: int, checkpoint: Callable[[int], None] = lambda k: None) -> Found:
    """As `search`, but a long trace with many jumps gets fits for a few numbers of them only."""
    options, found = scaling.options, None
    if cap > MANY_JUMPS and may_be_long(scaling.data, scaling.kernel, options):
        route = _by_price if scaling.is_separable else _by_windows
        found = route(scaling, criterion_for(scaling, options), cap, checkpoint)
    return found or search(scaling, options, cap, checkpoint)


def _by_price(
    scaling: Scaling, criterion: Criterion, cap: int, checkpoint: Callable[[int], None]
) -> Found | None:
    is_given, is_affordable = scaling.options.n_jumps, cap * scaling.problem.x.size <= PATH_BUDGET
    if is_given and is_affordable:
        return None
    hull = Hull(scaling, checkpoint)
    first = hull.corner(CAUTION * _price(scaling, criterion))
    if not is_given and first.jumps.size <= MANY_JUMPS:
        return None
    best = None if is_given else hull.choose(criterion, cap)
    if best is None and not is_affordable:
        best = _mending.with_jumps(scaling, hull.at_least(cap), cap, lambda: checkpoint(cap))
    if best is None:
        return None
    path = {k: each for k, each in hull.corners.items() if k <= cap} | {best.jumps.size: best}
    return best.jumps.size, tuple(path[k] for k in sorted(path))


def _by_windows(
    scaling: Scaling, criterion: Criterion, cap: int, checkpoint: Callable[[int], None]
) -> Found | None:
    if MANY_JUMPS * scaling.reach > 1:
        return None
    # A fit that ignores the blur makes a staircase of each jump, but shows where they are.
    pilot = Segments(scaling).at_price(_price(scaling, criterion))
    marks = _windows.thinned(pilot.jumps, scaling.reach)
    if marks.size <= MANY_JUMPS and not scaling.options.n_jumps:
        return None
    sewn = _windows.along(scaling, criterion, marks, checkpoint)

    def report() -> None:
        checkpoint(min(sewn.jumps.size, cap))

    k = scaling.options.n_jumps or min(sewn.jumps.size, cap)
    best = _mending.with_jumps(scaling, _mending.settled(scaling, sewn, report), k, report)
    if best is None:
        return None
    flat = _mending.settled(scaling, Solution(0.0, np.zeros(0), np.zeros(1)), report)
    return k, (flat, best) if k else (best,)


def _price(scaling: Scaling, criterion: Criterion) -> float:
    """About what the criterion will charge for a jump, in RSS."""
    problem = scaling.problem
    roots = problem.root_weights
    steps = np.diff(problem.y / roots) / np.hypot(1 / roots[:-1], 1 / roots[1:])
    return criterion.price(max(noise_rss(steps, scaling.data.n), scaling.exact_rss))
