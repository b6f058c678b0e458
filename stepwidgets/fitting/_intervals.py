"""The uncertainty of one fit, by three methods."""

import math
from collections.abc import Callable, Iterable
from functools import cached_property

import numpy as np
from scipy import special

from stepwidgets import _checks, _random
from stepwidgets._core.types import Floats
from stepwidgets.fitting._normal import Linearised
from stepwidgets.fitting._observations import observe
from stepwidgets.fitting._options import Options, parameter_count
from stepwidgets.fitting._profile import BlurredProfile, DirectProfile, critical_rise
from stepwidgets.fitting._scaling import Estimate, Scaling, Solution, rescale
from stepwidgets.fitting._search import search
from stepwidgets.kernels import Identity, Kernel
from stepwidgets.theory._information import require_finite_information

METHODS = ("normal", "profile", "bootstrap")


def default_method(kernel: Kernel) -> str:
    """Normal intervals need a bounded kernel; under a mild singularity they arrive too slowly."""
    return "profile" if kernel._singularity else "normal"


class Uncertainty:
    """Covariance, intervals and bands, in the user's units and for a fixed number of jumps."""

    def __init__(
        self, scaling: Scaling, solution: Solution, estimate: Estimate, options: Options
    ) -> None:
        self._scaling, self._solution, self._estimate = scaling, solution, estimate
        self._options = Options(solution.jumps.size, bound=options.bound, min_gap=options.min_gap)
        self.spare = scaling.data.n - parameter_count(scaling.kernel, solution.jumps.size)
        # The search cannot tell a smaller RSS from 0.
        rss = max(solution.rss, scaling.exact_rss)
        self._variance = rss / self.spare if self.spare else math.nan
        self._profiled: dict[tuple[int, float], Floats] = {}

    @cached_property
    def covariance(self) -> Floats:
        """σ̂² (JᵀJ)⁻¹."""
        units = np.resize([self._scaling.level_unit, self._scaling.x_unit], self._theta.size)
        matrix = self._linearised.covariance() * self._variance * np.outer(units, units)
        return _checks.read_only(matrix)

    def intervals(
        self,
        level: float,
        method: str,
        indices: Iterable[int],
        checkpoint: Callable[[], None] = lambda: None,
    ) -> Floats:
        """Normal or profile intervals for these entries of θ, one row each."""
        indices = list(indices)
        if method == "normal":
            return self._around(self._theta, np.diag(self.covariance), level)[indices]
        return np.reshape([self._profile(index, level, checkpoint) for index in indices], (-1, 2))

    def normal_band(self, x: Floats, level: float) -> Floats:
        """Intervals for the curve at each `x`, by the delta method."""
        variances = self._linearised.curve_variance(x) * self._variance * self._scaling.y_unit**2
        return self._around(self._scaling.curve(self._estimate, x), variances, level)

    def bootstrap_intervals(self, level: float, repeats: int, seed: _random.Seed) -> Floats:
        """Percentile intervals for θ."""
        ends = self._percentiles(lambda refit: refit.steps.theta, level, repeats, seed)
        if isinstance(self._scaling.kernel, Identity) and self.spare:
            # The data cannot tell where a jump lies between its two neighbouring points.
            positions = self._scaling.data.positions
            after = np.searchsorted(positions, ends[1::2])
            ends[1::2] = np.column_stack([positions[after[:, 0] - 1], positions[after[:, 1]]])
        return ends

    def bootstrap_band(self, x: Floats, level: float, repeats: int, seed: _random.Seed) -> Floats:
        """Percentile intervals for the curve at each `x`."""
        return self._percentiles(lambda refit: self._scaling.curve(refit, x), level, repeats, seed)

    @property
    def _theta(self) -> Floats:
        return self._estimate.steps.theta

    @cached_property
    def _linearised(self) -> Linearised:
        if self._solution.jumps.size:
            require_finite_information(self._scaling.kernel)
        return Linearised(self._scaling, self._solution)

    @cached_property
    def _profiler(self) -> BlurredProfile | DirectProfile:
        kind = DirectProfile if isinstance(self._scaling.kernel, Identity) else BlurredProfile
        return kind(self._scaling, self._solution)

    def _around(self, centres: Floats, variances: Floats, level: float) -> Floats:
        margins = special.stdtrit(self.spare, (1 + level) / 2) * np.sqrt(variances)
        return np.column_stack([centres - margins, centres + margins])

    def _profile(self, index: int, level: float, checkpoint: Callable[[], None]) -> Floats:
        if not self.spare:
            return np.full(2, np.nan)
        if (index, level) not in self._profiled:
            singularity = self._scaling.kernel._singularity if index % 2 else 0.0
            rise = critical_rise(level, self.spare, singularity) * self._variance
            self._profiled[index, level] = self._profiler.interval(index, rise, checkpoint)
        return self._profiled[index, level]

    def _percentiles(
        self, read: Callable[[Estimate], Floats], level: float, repeats: int, seed: _random.Seed
    ) -> Floats:
        """Refit the fitted curve plus resampled residuals, with a global search each time."""
        needed = math.ceil(2 / (1 - level) - 1e-9) - 1
        repeats, rng = _checks.whole("repeats", repeats, at_least=needed), _random.generator(seed)
        if not self.spare:
            return np.full((read(self._estimate).size, 2), np.nan)
        scaling, data = self._scaling, self._scaling.data
        order = np.lexsort((data.y, data.x))  # so that the order of the rows does not matter
        x = data.x[order]
        curve = scaling.curve(self._estimate, x)
        residuals = data.y[order] - curve
        errors = (residuals - residuals.mean()) * math.sqrt(data.n / self.spare)
        values = []
        for _ in range(repeats):
            resampled = observe(x, curve + rng.choice(errors, data.n))
            problem = rescale(resampled, scaling.kernel, self._options, scaling.level_range)
            k, solutions = search(problem, self._options, self._solution.jumps.size)
            values.append(read(problem.estimate(solutions[k])))
        # The ranks r and repeats + 1 − r, with r rounded down, which errs on the wide side.
        rank = math.floor((repeats + 1) * (1 - level) / 2 + 1e-9)
        return np.sort(values, axis=0)[[rank - 1, -rank]].T
