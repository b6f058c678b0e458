"""Between the user's units and the core's, in which x runs from 0 to 1 and y spans about 1."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stepwidgets._core.types import Floats, Problem, Response
from stepwidgets._step_function import StepFunction
from stepwidgets._tabulate import tabulate
from stepwidgets.fitting._observations import Observations
from stepwidgets.fitting._options import Options
from stepwidgets.kernels import Identity, Kernel

# The default bound lets a level differ from the jump-free fit by this many data ranges.
BOUND_IN_RANGES = 10.0
# Residuals below this share of the data's range are at the accuracy of the search, not noise.
EXACT = 3e-9
# A step response that changes less than this over the data has lost most of its digits.
_LEAST_RISE = 1e-9
# Offsets x − τ reach 1 in size; the table goes a little further so that it covers the ends.
_TABLE_END = 1.0 + 2.0**-20
_NARROWEST = 1e-13


class Solution(NamedTuple):
    """A fit in the core's units."""

    rss: float
    jumps: Floats
    coefficients: Floats  # those of the free terms, then the levels


class Estimate(NamedTuple):
    """A fit in the user's units."""

    steps: StepFunction
    polynomial: Floats  # the free terms: powers 0, 1, … of (x − min x) / (max x − min x)
    rss: float


@dataclass(frozen=True, eq=False)
class Scaling:
    """A problem for the core, and what is needed to read its solutions."""

    data: Observations
    kernel: Kernel
    problem: Problem
    x_unit: float
    y_unit: float
    level_unit: float
    flat_fit: Floats  # the coefficients of the jump-free fit, which is taken out of y
    level_range: tuple[float, float]  # in the user's units
    exact_rss: float  # in the core's units: a fit this good cannot be improved

    @property
    def edges(self) -> Floats:
        """The offsets at which φ jumps or is infinite, in the core's units."""
        return np.array([edge / self.x_unit for edge in self.kernel._edges], dtype=float)

    def estimate(self, solution: Solution) -> Estimate:
        """A solution in the user's units."""
        terms = self.kernel._free_terms
        steps = StepFunction(
            self._user_positions(solution.jumps), self.user_levels(solution.coefficients[terms:])
        )
        polynomial = self.flat_fit[:terms] + self.y_unit * solution.coefficients[:terms]
        return Estimate(steps, polynomial, solution.rss * self.y_unit**2)

    def solution(self, estimate: Estimate) -> Solution:
        """The inverse of `estimate`, up to rounding."""
        jumps = (estimate.steps.jumps - self.data.positions[0]) / self.x_unit
        free = (estimate.polynomial - self.flat_fit[:-1]) / self.y_unit
        levels = (estimate.steps.levels - self.flat_fit[-1]) / self.level_unit
        return Solution(estimate.rss / self.y_unit**2, jumps, np.append(free, levels))

    def user_levels(self, scaled: Floats) -> Floats:
        """Levels in the user's units; one on the bound lands on it exactly."""
        levels = np.clip(self.flat_fit[-1] + self.level_unit * scaled, *self.level_range)
        on_bound = [scaled <= self.problem.lowest, scaled >= self.problem.highest]
        return np.select(on_bound, self.level_range, levels)

    def curve(self, estimate: Estimate, x: Floats) -> Floats:
        """The fitted curve at `x`, by the kernel's own formulas."""
        f = estimate.steps
        if not self.kernel._free_terms:
            return self.kernel.blur(f, x)
        # Counting from the first x changes only the free polynomial, and keeps every digit.
        first = self.data.positions[0]
        blurred = self.kernel.blur(StepFunction(f.jumps - first, f.levels), x - first)
        return blurred + np.polyval(estimate.polynomial[::-1], (x - first) / self.x_unit)

    def merged_residuals(self, solution: Solution) -> Floats:
        """One residual for each distinct x, in order, all with the variance of a single row."""
        residuals = self.data.means - self.curve(self.estimate(solution), self.data.positions)
        return residuals * self.problem.root_weights / self.y_unit

    def _user_positions(self, jumps: Floats) -> Floats:
        """Measured back from the next data point, so that no jump changes sides by rounding."""
        following = np.minimum(np.searchsorted(self.problem.x, jumps), self.problem.x.size - 1)
        anchors, lead = self.data.positions[following], self.problem.x[following] - jumps
        if isinstance(self.kernel, Identity):
            before = self.data.positions[following - 1]
            return np.asarray(np.maximum((before + anchors) / 2, np.nextafter(before, np.inf)))
        earlier = np.minimum(anchors - lead * self.x_unit, np.nextafter(anchors, -np.inf))
        return np.sort(np.where(lead > 0, earlier, anchors))


def rescale(
    data: Observations,
    kernel: Kernel,
    options: Options,
    level_range: tuple[float, float] | None = None,
) -> Scaling:
    """Set up the core's problem, free of the units and offsets of x and y.

    `level_range` is for a saved fit, which keeps the bound that it was made with.
    """
    first, x_unit = data.positions[0], data.span or 1.0
    x, roots = (data.positions - first) / x_unit, np.sqrt(data.counts)
    response, gain = _response(kernel, x_unit if data.span else _natural_length(kernel))
    free = np.vander(x, kernel._free_terms, increasing=True).T
    base = kernel.base(data.positions - first if kernel._free_terms else data.positions) / gain
    flat_fit, rest = _fit_without_jumps(np.vstack([free, base]), data)
    flat_fit[-1] /= gain
    # A range that is all rounding error must not be blown up to look like a signal.
    rounding = 4 * np.spacing(np.abs(data.means).max() or 1.0)
    y_unit = float(max(np.ptp(rest), np.abs(rest).max(), rounding))
    level_unit = y_unit / gain
    if level_range is None and options.bound is not None:
        level_range = (-options.bound, options.bound)
    elif level_range is None:
        radius = BOUND_IN_RANGES * y_unit / _reference_rise(kernel, data, gain)
        level_range = (flat_fit[-1] - radius, flat_fit[-1] + radius)
    lowest, highest = ((end - flat_fit[-1]) / level_unit for end in level_range)
    problem = Problem(
        x=x,
        y=roots * rest / y_unit,
        root_weights=roots,
        base=roots * base,
        free=np.ascontiguousarray(roots * free),
        response=response,
        lowest=float(lowest),
        highest=float(highest),
        min_gap=options.min_gap / x_unit,
        scatter=data.scatter / y_unit / y_unit,
    )
    exact_rss = data.n * (EXACT + rounding / y_unit) ** 2
    return Scaling(
        data, kernel, problem, x_unit, y_unit, level_unit, flat_fit, level_range, exact_rss
    )


def _fit_without_jumps(regressors: Floats, data: Observations) -> tuple[Floats, Floats]:
    """Coefficients and residuals. Each further pass removes the last one's rounding error."""
    # einsum keeps long sums away from BLAS, whose last digits depend on its number of threads.
    norms = np.linalg.norm(regressors, axis=1) + np.finfo(float).tiny
    weighted = regressors / norms[:, None] * data.counts
    inverse = np.linalg.pinv(np.einsum("in,jn->ij", weighted, regressors) / norms)
    coefficients, rest = np.zeros(len(regressors)), data.means
    for _ in range(3):
        coefficients += inverse @ np.einsum("in,n->i", weighted, rest) / norms
        rest = data.means - np.einsum("i,in->n", coefficients, regressors)
    return coefficients, rest


def _natural_length(kernel: Kernel) -> float:
    """A stand-in for the span when all rows share one x."""
    length = kernel._landmarks[-1] - kernel._landmarks[0]
    return length if 0 < length < np.inf else 1.0


def _reference_rise(kernel: Kernel, data: Observations, gain: float) -> float:
    """How far a unit jump moves y, for the purpose of the default bound.

    A response that grows without end is judged over one average spacing of x, so that a slope
    can cross the whole range of y between two neighbouring points.
    """
    if kernel._integrable or not data.span:
        return gain
    return float(kernel.step_response(data.span / (data.positions.size - 1)))


def _response(kernel: Kernel, span: float) -> tuple[Response, float]:
    """The step response in the core's units, and the factor that gave it a range of 1."""
    if isinstance(kernel, Identity):
        return Response(np.zeros(1), np.zeros((0, 4)), np.zeros(0, np.int64), 1.0, 0.0), 1.0
    marks = np.clip(np.array(kernel._landmarks) / span, -_TABLE_END, _TABLE_END)
    if marks[-1] - marks[0] < _NARROWEST:
        raise ValueError(
            f"{kernel!r} is vanishingly narrow beside x, which spans {span:g}. "
            "Give the width in the units of x, or use Identity() if there is no blur."
        )
    mesh = np.union1d(marks, np.linspace(marks[0], marks[-1], 33))
    gain = float(np.ptp(kernel.step_response(mesh * span)))
    if not gain > (_LEAST_RISE if kernel._integrable else 0):
        raise ValueError(
            f"{kernel!r} is so wide beside x, which spans {span:g}, that no jump can show. "
            "Give the width in the units of x."
        )
    knots, cubics = tabulate(lambda u: kernel._step_response(u * span) / gain, mesh)
    # Two extra buckets, so that every bucket in use has a right neighbour.
    offsets = knots[0] + np.arange(4 * knots.size + 2) * ((knots[-1] - knots[0]) / (4 * knots.size))
    buckets = np.minimum(np.searchsorted(knots, offsets, side="right") - 1, knots.size - 2)
    # 0.4 / max φ is the standard deviation of a Gauss kernel, and serves for the other shapes.
    scale = 0.4 / np.abs(cubics[:, 1]).max() if kernel._integrable else 1.0
    return Response(knots, cubics, buckets, 1 / gain, min(float(scale), 1.0)), gain
