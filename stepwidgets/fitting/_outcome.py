"""All that one call of `fit` found."""

from collections.abc import Iterable
from dataclasses import dataclass

from stepwidgets.fitting._options import Options
from stepwidgets.fitting._scaling import Estimate, Scaling, Solution


@dataclass(frozen=True, eq=False)
class Outcome:
    """Shared by the fits on one path, which are filed under their number of jumps."""

    scaling: Scaling
    options: Options
    cap: int
    chosen: int
    solutions: dict[int, Solution]
    estimates: dict[int, Estimate]

    @classmethod
    def of(cls, scaling: Scaling, cap: int, chosen: int, path: Iterable[Solution]) -> "Outcome":
        """The outcome of a search."""
        solutions = {each.jumps.size: each for each in path}
        estimates = {k: scaling.estimate(each) for k, each in solutions.items()}
        return cls(scaling, scaling.options, cap, chosen, solutions, estimates)
