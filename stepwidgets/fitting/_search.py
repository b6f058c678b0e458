"""Extend the path of fits as far as needed, and pick one."""

from collections.abc import Callable

from stepwidgets.fitting._blurred import BlurredPath
from stepwidgets.fitting._choice import Criterion
from stepwidgets.fitting._direct import DirectPath
from stepwidgets.fitting._options import Options
from stepwidgets.fitting._scaling import Scaling, Solution
from stepwidgets.kernels import Identity


def search(
    scaling: Scaling,
    options: Options,
    cap: int,
    checkpoint: Callable[[int], None] = lambda n_jumps: None,
) -> tuple[int, tuple[Solution, ...]]:
    """The number of jumps, which is `cap` if it is known, and the best fit for each k tried."""
    penalty = None if options.penalty is None else options.penalty / scaling.y_unit**2
    criterion = Criterion(scaling.data.n, penalty, scaling.exact_rss)
    k = 0
    kind = DirectPath if isinstance(scaling.kernel, Identity) else BlurredPath
    path = kind(scaling, lambda: checkpoint(k))
    while k < cap and (options.n_jumps is not None or _worth_extending(path, criterion, cap)):
        path.extend()
        k += 1
    if options.n_jumps is None:
        k = _best(path, criterion)
    path.finish(k)
    return k, tuple(path.solutions)


def _best(path: BlurredPath | DirectPath, criterion: Criterion) -> int:
    values = [criterion.value(solution.rss, k) for k, solution in enumerate(path.solutions)]
    return values.index(min(values))


def _worth_extending(path: BlurredPath | DirectPath, criterion: Criterion, cap: int) -> bool:
    inexact = path.solutions[-1].rss > criterion.exact_rss
    return inexact and path.may_improve(criterion, _best(path, criterion), cap)
