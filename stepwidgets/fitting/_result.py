"""What a fit returns."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from stepwidgets import _checks
from stepwidgets._core.types import Floats
from stepwidgets._step_function import StepFunction
from stepwidgets.fitting import _diagnosis, _table
from stepwidgets.fitting._choice import Criterion
from stepwidgets.fitting._options import Options, parameter_count
from stepwidgets.fitting._scaling import Scaling, Solution
from stepwidgets.kernels import Kernel

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class Outcome:
    """All that one call of `fit` found, shared by the fits on its path."""

    scaling: Scaling
    options: Options
    cap: int
    chosen: int
    solutions: tuple[Solution, ...]

    @cached_property
    def fits(self) -> tuple["Fit", ...]:
        return tuple(Fit(self, k) for k in range(len(self.solutions)))


class Fit:
    """A fitted step function, as returned by `fit`. It prints as a table.

    Examples
    --------
    >>> import stepwidgets as sw
    >>> result = sw.fit(*sw.datasets.nile(), sw.kernels.Identity())
    >>> result.jumps, result.levels.round(2), result.warnings
    (array([1898.5]), array([1097.75,  849.97]), [])
    """

    def __init__(self, outcome: Outcome, n_jumps: int) -> None:
        self._outcome = outcome
        self._scaling = outcome.scaling
        self._solution = outcome.solutions[n_jumps]

    @cached_property
    def step_function(self) -> StepFunction:
        """The estimate of the hidden signal; call it to evaluate it."""
        return self._scaling.step_function(self._solution)

    @property
    def n_jumps(self) -> int:
        """The number of jumps, k."""
        return self._solution.jumps.size

    @property
    def jumps(self) -> Floats:
        """Where the signal jumps, in the units of x, shape (k,)."""
        return self.step_function.jumps

    @property
    def levels(self) -> Floats:
        """Its values before, between and after the jumps, shape (k + 1,)."""
        return self.step_function.levels

    @property
    def theta(self) -> Floats:
        """Levels and jumps in turn, (b_1, τ_1, b_2, …, τ_k, b_{k+1}), shape (2k + 1,)."""
        return self.step_function.theta

    @property
    def kernel(self) -> Kernel:
        """The blur."""
        return self._scaling.kernel

    @property
    def x(self) -> Floats:
        """The x of the rows that were fitted, in the order given, shape (n,)."""
        return self._scaling.data.x

    @property
    def y(self) -> Floats:
        """Their y, shape (n,)."""
        return self._scaling.data.y

    @cached_property
    def residuals(self) -> Floats:
        """``y - predict(x)``, shape (n,)."""
        return _checks.read_only(self.y - self.predict(self.x))

    @property
    def rss(self) -> float:
        """The residual sum of squares."""
        return self._solution.rss * self._scaling.y_unit**2

    @property
    def sigma(self) -> float:
        """The noise's standard deviation, √(RSS / (n − parameters)); NaN if n is not larger."""
        spare = self.x.size - parameter_count(self.kernel, self.n_jumps)
        return math.sqrt(self.rss / spare) if spare else math.nan

    @property
    def criterion(self) -> float:
        """What the choice of k minimises over `path`; see `penalty` under `fit`."""
        exact_rss = max(self._scaling.exact_rss * self._scaling.y_unit**2, np.finfo(float).tiny)
        criterion = Criterion(self.x.size, self._outcome.options.penalty, float(exact_rss))
        return criterion.value(self.rss, self.n_jumps)

    @property
    def level_range(self) -> tuple[float, float]:
        """The lowest and highest level that the fit was allowed."""
        low, high = self._scaling.level_range
        return float(low), float(high)

    @property
    def path(self) -> list["Fit"]:
        """The best fit for each number of jumps tried; ``path[k]`` has k jumps."""
        return list(self._outcome.fits)

    @property
    def warnings(self) -> list[str]:
        """Reasons for care, in plain sentences. Empty when all is well."""
        return list(self._warnings)

    @cached_property
    def _warnings(self) -> tuple[str, ...]:
        outcome = self._outcome
        at_cap = self._was_chosen and self.n_jumps == outcome.cap
        return tuple(_diagnosis.diagnose(self._scaling, self._solution, outcome.options, at_cap))

    @property
    def _was_chosen(self) -> bool:
        return self._outcome.options.n_jumps is None and self.n_jumps == self._outcome.chosen

    def predict(self, x: ArrayLike) -> Floats:
        """The fitted curve, which is the blur of the estimate, at `x` of any shape."""
        return self._scaling.curve(self._solution, _checks.floats("x", x))

    def plot(self, ax: "Axes | None" = None, *, xlabel: str = "x", ylabel: str = "y") -> "Figure":
        """Draw the data, the estimated steps and their blur with matplotlib.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw; a new pyplot figure by default.
        xlabel, ylabel : str
            The names of the axes.
        """
        from stepwidgets.fitting._plot import draw

        return draw(self, ax, xlabel, ylabel)

    def __repr__(self) -> str:
        return _table.as_text(self)

    def _repr_html_(self) -> str:
        return _table.as_html(self)
