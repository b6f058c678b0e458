"""All that one call of `fit` found."""

from dataclasses import dataclass

from stepwidgets.fitting._options import Options
from stepwidgets.fitting._scaling import Estimate, Scaling, Solution


@dataclass(frozen=True, eq=False)
class Outcome:
    """Shared by the fits on one path. Entry k of `solutions` and `estimates` has k jumps."""

    scaling: Scaling
    options: Options
    cap: int
    chosen: int
    solutions: tuple[Solution, ...]
    estimates: tuple[Estimate, ...]
