"""Say in plain words when a fit should not be trusted."""

import math
from collections.abc import Iterator

import numpy as np

from stepwidgets._core.types import Flags, Floats
from stepwidgets.fitting._options import Options, parameter_count
from stepwidgets.fitting._scaling import Scaling, Solution
from stepwidgets.fitting._wording import count_of, listing, positions_text
from stepwidgets.kernels import Identity

# In the core's units: closer than this to a limit is on it.
ON_LIMIT = 1e-9
# Closer than this many scales of the kernel, two jumps give the data only gap × level.
MERGED = 0.2
# A jump whose effect the other parameters mimic to within this share is not identified.
MIMICKED = 1e-6
# Independent residuals pass this many standard errors in about one fit in 2,000.
CORRELATION_Z = 3.5
# A weaker correlation changes standard errors by less than a tenth.
HARMLESS_CORRELATION = 0.1


def diagnose(scaling: Scaling, solution: Solution, options: Options, at_cap: bool) -> Iterator[str]:
    """The warnings of one fit."""
    data, exact = scaling.data, solution.rss <= scaling.exact_rss
    if data.dropped:
        verb = "was" if data.dropped == 1 else "were"
        yield f"{count_of(data.dropped, 'row')} with a missing x or y {verb} dropped."
    if data.n == parameter_count(scaling.kernel, solution.jumps.size):
        yield "There are as many parameters as rows, so sigma cannot be estimated."
    elif at_cap and not exact:
        yield _cap(solution.jumps.size, options)
    yield from _active_limits(scaling, solution, options)
    yield from _degenerate_jumps(scaling, solution)
    if not exact:
        yield from _correlation(scaling, solution)


def lag_one_correlation(residuals: Floats) -> float:
    """The correlation of neighbouring residuals."""
    total = float(np.sum(residuals**2))
    return float(np.sum(residuals[:-1] * residuals[1:])) / total if total else 0.0


def significant_correlation(n: int) -> float:
    """The size beyond which a lag-one correlation of `n` residuals is not chance."""
    return CORRELATION_Z / math.sqrt(n)


def _cap(k: int, options: Options) -> str:
    if options.max_jumps == k:
        return (
            f"The choice reached the cap max_jumps={k}, so there may be more jumps. "
            "Raise max_jumps to look for them."
        )
    if options.max_jumps is None:
        remedy = "Set max_jumps to go further, if the data and min_gap leave room."
    else:
        remedy = "The data and min_gap leave room for no more."
    return f"The choice reached its cap of {count_of(k, 'jump')}, so there may be more. {remedy}"


def _active_limits(scaling: Scaling, solution: Solution, options: Options) -> Iterator[str]:
    problem, jumps = scaling.problem, solution.jumps
    if (held := _held(scaling, solution)).any():
        low, high = scaling.level_range
        name = "The default bound" if options.bound is None else "The bound"
        which = listing("level", [str(j + 1) for j in np.flatnonzero(held)])
        yield (
            f"{name} on the levels, {low:.4g} to {high:.4g}, is active at {which}, so the fit "
            "depends on it. Widen bound if such a level is real, or else try fewer jumps or "
            "a min_gap."
        )
    if options.min_gap and (tight := np.diff(jumps) <= problem.min_gap * (1 + 1e-6)).any():
        yield (
            f"min_gap={options.min_gap:g} is active at {_name(scaling, solution, _both(tight))}, "
            "so the fit depends on it."
        )
    if (outer := (jumps <= ON_LIMIT) | (jumps >= 1 - ON_LIMIT)).any():
        yield (
            f"The end of the data holds back {_name(scaling, solution, outer)}. "
            "Such a jump lies outside the data, or is not there at all."
        )


def _held(scaling: Scaling, solution: Solution) -> Flags:
    """The levels that are on the bound."""
    levels = solution.coefficients[scaling.kernel._free_terms :]
    return (levels <= scaling.problem.lowest) | (levels >= scaling.problem.highest)


def _degenerate_jumps(scaling: Scaling, solution: Solution) -> Iterator[str]:
    if not solution.jumps.size:
        return
    idle = _idle(scaling, solution)
    merged = _both(_merged(scaling, solution) & ~idle[:-1] & ~idle[1:])
    if merged.any():
        yield (
            f"Jumps have merged: {_name(scaling, solution, merged)} are too close for the data "
            "to tell their distance from the level between them. Try fewer jumps or a min_gap."
        )
    loose = idle.copy()
    loose[~idle] = _loose(scaling, _without(solution, idle)) & ~merged[~idle]
    if loose.any():
        verb, pronoun = ("is", "it") if loose.sum() == 1 else ("are", "them")
        name = _name(scaling, solution, loose)
        yield (
            f"T{name[1:]} {verb} not identified: moving {pronoun} would fit the data as well. "
            "There may be fewer jumps, or too few points within the kernel's reach."
        )


def _idle(scaling: Scaling, solution: Solution) -> Flags:
    """The jumps that are too low to move the curve beyond rounding error."""
    heights = np.diff(solution.coefficients[scaling.kernel._free_terms :])
    return np.abs(heights) <= 10 * math.sqrt(scaling.exact_rss / scaling.data.n)


def _without(solution: Solution, idle: Flags) -> Solution:
    """The same curve without its idle jumps, which must not cast doubt on the others."""
    kept = np.append(np.ones(solution.coefficients.size - idle.size, dtype=bool), ~idle)
    return Solution(solution.rss, solution.jumps[~idle], solution.coefficients[kept])


def _merged(scaling: Scaling, solution: Solution) -> Flags:
    """For each gap, whether the piece in it is too short to be resolved."""
    jumps, problem = solution.jumps, scaling.problem
    if isinstance(scaling.kernel, Identity):
        return np.zeros(jumps.size - 1, dtype=bool)
    # An edge of φ resolves a piece however short, provided that it sweeps over data points.
    swept: Floats = np.zeros(jumps.size - 1)
    for edge in scaling.kernel._edges or (() if scaling.kernel._integrable else (0.0,)):
        swept += np.diff(np.searchsorted(problem.x, jumps + edge / scaling.x_unit))
    # A level on the bound is all that keeps its two jumps from coming closer still.
    closest = np.where(_held(scaling, solution)[1:-1], 1.0, MERGED) * problem.response.scale
    return np.where(swept == 0, np.diff(jumps) < closest, False)


def _loose(scaling: Scaling, solution: Solution) -> Flags:
    """The jumps whose move the other parameters can undo, or that the noise leaves anywhere."""
    k = solution.jumps.size
    if isinstance(scaling.kernel, Identity) or not k:
        return np.zeros(k, dtype=bool)
    jacobian = _jacobian(scaling, solution)
    norms = np.linalg.norm(jacobian, axis=0)
    triangle = np.linalg.qr(jacobian / np.where(norms > 0, norms, 1), mode="r")
    _, singular, directions = np.linalg.svd(triangle)
    own_share = np.sum((directions / np.maximum(singular, 1e-13)[:, None]) ** 2, axis=0) ** -0.5
    sigma = math.sqrt(max(solution.rss, scaling.exact_rss) / scaling.data.n)
    # The second condition says that the standard error exceeds the whole span of x.
    loose: Flags = (own_share < MIMICKED) | (own_share * norms < sigma)
    return loose[-k:]


def _jacobian(scaling: Scaling, solution: Solution) -> Floats:
    """Derivatives of the curve by the linear coefficients, then the jumps, in the core's units."""
    problem, kernel = scaling.problem, scaling.kernel
    offsets = (problem.x - solution.jumps[:, None]) * scaling.x_unit
    heights = np.diff(solution.coefficients[len(problem.free) :])
    per_height = scaling.level_unit / scaling.y_unit
    slopes = kernel.density(offsets) * (heights[:, None] * per_height * scaling.x_unit)
    rises = kernel.step_response(offsets)
    weighted = np.vstack([rises, slopes]) * problem.root_weights
    return np.vstack([problem.free, problem.base, weighted]).T


def _correlation(scaling: Scaling, solution: Solution) -> Iterator[str]:
    residuals = scaling.merged_residuals(solution)
    n, correlation = residuals.size, lag_one_correlation(residuals)
    # Fitting pulls the correlation of independent errors down by up to parameters / n.
    pull = parameter_count(scaling.kernel, solution.jumps.size) / n
    limit = max(significant_correlation(n), HARMLESS_CORRELATION)
    if correlation > limit:
        cause = (
            "the noise is not independent, the kernel is wrong, or a jump is missing. "
            "Correlated noise makes the automatic choice find too many jumps."
        )
    elif correlation < -limit - pull:
        cause = "the noise is not independent, or holds a fast oscillation."
    else:
        return
    yield f"The residuals are correlated ({correlation:.2f} between neighbours): {cause}"


def _both(gaps: Flags) -> Flags:
    """The jumps on either side of the marked gaps."""
    return np.append(gaps, np.False_) | np.append(np.False_, gaps)


def _name(scaling: Scaling, solution: Solution, which: Flags) -> str:
    texts = positions_text(scaling.step_function(solution).jumps[which], scaling.x_unit)
    return "the " + listing("jump", texts, "at")
