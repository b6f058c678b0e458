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

    def step_function(self, solution: Solution) -> StepFunction:
        """The jumps and levels in the user's units."""
        scaled = solution.coefficients[self.kernel._free_terms :]
        levels = np.clip(self.flat_fit[-1] + self.level_unit * scaled, *self.level_range)
        return StepFunction(self._user_positions(solution.jumps), levels)

    def curve(self, solution: Solution, x: Floats) -> Floats:
        """The fitted curve at `x`, by the kernel's own formulas."""
        f, terms = self.step_function(solution), self.kernel._free_terms
        if not terms:
            return self.kernel.blur(f, x)
        # Counting from the first x changes only the free polynomial, and keeps every digit.
        first = self.data.positions[0]
        blurred = self.kernel.blur(StepFunction(f.jumps - first, f.levels), x - first)
        free = self.flat_fit[:terms] + self.y_unit * solution.coefficients[:terms]
        return blurred + np.polyval(free[::-1], (x - first) / self.x_unit)

    def merged_residuals(self, solution: Solution) -> Floats:
        """One residual for each distinct x, in order, all with the variance of a single row."""
        residuals = self.data.means - self.curve(solution, self.data.positions)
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


def rescale(data: Observations, kernel: Kernel, options: Options) -> Scaling:
    """Set up the core's problem, free of the units and offsets of x and y."""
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
    if options.bound is None:
        radius = BOUND_IN_RANGES * y_unit / _reference_rise(kernel, data, gain)
        level_range = (flat_fit[-1] - radius, flat_fit[-1] + radius)
    else:
        level_range = (-options.bound, options.bound)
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
    """Coefficients and residuals. The second pass removes the first one's rounding error."""
    roots = np.sqrt(data.counts)
    norms = np.linalg.norm(regressors, axis=1) + np.finfo(float).tiny
    inverse = np.linalg.pinv((regressors / norms[:, None] * roots).T)
    coefficients = np.zeros(len(regressors))
    for _ in range(2):
        coefficients += inverse @ (roots * (data.means - coefficients @ regressors)) / norms
    return coefficients, data.means - coefficients @ regressors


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
