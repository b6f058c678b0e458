"""The normal approximation: the curve as linear in θ near the fit. All in the core's units."""

import numpy as np

from stepwidgets._core.types import Floats
from stepwidgets.fitting._scaling import Scaling, Solution
from stepwidgets.theory._information import functions, normalised_svd

# A parameter whose effect the others mimic to within this share is not identified.
MIMICKED = 1e-6
# A direction with a smaller singular value than this is lost in rounding error.
_NULL = 1e-11


def gradient(scaling: Scaling, solution: Solution, x: Floats) -> Floats:
    """Derivatives of the curve at the user's `x` by the free terms, then θ; one row for each x."""
    kernel, first, positions = scaling.kernel, scaling.data.positions[0], scaling.data.positions
    scaled = (x - first) / scaling.x_unit
    distances = (scaled[:, None] - solution.jumps) * scaling.x_unit
    values = functions(kernel, x - first if kernel._free_terms else x, distances)
    if kernel._singularity and solution.jumps.size:
        # The fit often rests right beside a data point, where φ is huge over no useful range.
        around = np.clip(np.searchsorted(scaling.problem.x, solution.jumps), 1, positions.size - 2)
        reach = (positions[around + 1] - positions[around - 1]) / 4
        rise = kernel.step_response(distances + reach) - kernel.step_response(distances - reach)
        values[:, 1::2] = rise / (2 * reach)
    values[:, 1::2] *= -np.diff(solution.coefficients[kernel._free_terms :]) * scaling.x_unit
    free = np.vander(scaled, kernel._free_terms, increasing=True)
    return np.hstack([free, values * (scaling.level_unit / scaling.y_unit)])


def jacobian(scaling: Scaling, solution: Solution) -> Floats:
    """The gradient at the distinct x, weighted for their counts."""
    rows = gradient(scaling, solution, scaling.data.positions)
    return rows * scaling.problem.root_weights[:, None]


class Linearised:
    """Variances per unit of noise variance. They are infinite where nothing is identified."""

    def __init__(self, scaling: Scaling, solution: Solution) -> None:
        self._scaling, self._solution = scaling, solution
        singular, directions, self._norms = normalised_svd(jacobian(scaling, solution))
        null = singular < _NULL
        self._root = directions[~null] / singular[~null, None]
        self._null = directions[null]

    def covariance(self) -> Floats:
        """(JᵀJ)⁻¹ for θ, with an infinite variance and NaN covariances for a lost parameter."""
        root = self._root / self._norms
        matrix: Floats = root.T @ root
        lost = np.linalg.norm(self._null, axis=0) > MIMICKED
        matrix[lost], matrix[:, lost] = np.nan, np.nan
        matrix[lost, lost] = np.inf
        terms = self._scaling.kernel._free_terms
        return matrix[terms:, terms:]

    def curve_variance(self, x: Floats) -> Floats:
        """The variance of the fitted curve at the user's `x`."""
        rows = gradient(self._scaling, self._solution, x) / self._norms
        lost = np.linalg.norm(rows @ self._null.T, axis=1) > MIMICKED * np.linalg.norm(rows, axis=1)
        return np.where(lost, np.inf, np.sum((rows @ self._root.T) ** 2, axis=1))
