"""A fit as a matplotlib figure."""

from typing import TYPE_CHECKING, Any, cast

import numpy as np
from matplotlib import pyplot
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from stepwidgets import _checks, _palette
from stepwidgets.fitting._outlines import outlines
from stepwidgets.kernels import Identity

if TYPE_CHECKING:
    from stepwidgets.fitting._result import Fit

_CURVE_POINTS = 2000
# Beyond this many, points are drawn small and as one bitmap, which keeps a PDF light.
_MANY_POINTS = 2000


def draw(fit: "Fit", ax: Axes | None, xlabel: str, ylabel: str) -> Figure:
    """Draw the data, the estimate and its blur, with the legend above the frame."""
    if ax is None:
        ax = pyplot.figure(figsize=(7.5, 3.4), layout="constrained").add_subplot()
    _checks.instance("ax", ax, Axes, "matplotlib.pyplot.gca()")
    first, last, many = fit.x.min(), fit.x.max(), fit.x.size > _MANY_POINTS
    blurred = not isinstance(fit.kernel, Identity)
    size = 1 if many else 5
    ax.plot(fit.x, fit.y, ".", color=_palette.DATA, ms=size, rasterized=many, label="data")
    if blurred:
        grid = np.union1d(np.linspace(first, last, _CURVE_POINTS), fit.jumps)
        ax.plot(grid, fit.predict(grid), "--", color=_palette.ESTIMATE, label="fitted curve")
    # Only under a kernel of unit mass are the levels in the units of y.
    steps = ax if fit.kernel._integrable else ax.twinx()
    corners = np.repeat([first, *fit.jumps, last], 2)[1:-1]
    steps.plot(corners, np.repeat(fit.levels, 2), color=_palette.ESTIMATE, label="estimated steps")
    _shade_intervals(fit, ax, steps)
    lines = ax.get_legend_handles_labels()[0]
    if steps is not ax:
        steps.set_ylabel("level of the steps")
        lines += steps.get_legend_handles_labels()[0]
    ax.legend(handles=lines, loc="lower left", bbox_to_anchor=(0, 1), ncols=4, frameon=False)
    ax.set_xlabel(xlabel)
    ax.set_ylabel(ylabel)
    return cast(Figure, ax.figure)


def _shade_intervals(fit: "Fit", ax: Axes, steps: Axes) -> None:
    """The intervals around the steps and, where it is quick to find, the band of the curve."""
    first, last = fit.x.min(), fit.x.max()
    for axes in (ax, steps):
        axes.set_ylim(axes.get_ylim())  # a wide interval must not shrink the data
    shade: dict[str, Any] = {"color": _palette.ESTIMATE, "alpha": 0.2, "linewidth": 0}
    x, y = outlines(fit, fit.confint(), first, last)
    boxes = PolyCollection(list(np.dstack([x, y])), label="95% intervals", **shade)
    steps.add_collection(boxes, autolim=False)
    if fit._method() == "normal":
        grid = np.linspace(first, last, _CURVE_POINTS)
        ax.fill_between(grid, *fit.band(grid).T, **shade)
