"""Translate bqplot figures to a PNG, which is all that a saved notebook can show."""

import io
import textwrap
from collections.abc import Sequence
from typing import Any

import bqplot
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from stepwidgets.widgets._charts import in_legend_order, is_boxes

_MARKERS = {None: "", "circle": "o", "diamond": "D"}
_POINTS_PER_PIXEL = 0.72
_NOTE = "Still picture. Run the cell to get the controls."


def still(main: Any, side: Sequence[Any], caption: str) -> bytes:
    """The `main` figure with the `side` ones stacked beside it, over a caption."""
    figure = Figure(figsize=(9, 4.6), dpi=100, layout="constrained", facecolor="white")
    grid = figure.add_gridspec(max(len(side), 1), 2, width_ratios=[2.8, 1])
    axes = figure.add_subplot(grid[:, 0] if side else grid[:, :])
    labelled = _translate(main, axes)
    figure.legend(handles=labelled, loc="outside upper left", ncols=6, frameon=False)
    for row, small in enumerate(side):
        _translate(small, figure.add_subplot(grid[row, 1]))
    text = f"{textwrap.fill(caption, 125)}\n{_NOTE}"
    figure.supxlabel(text, x=0.01, ha="left", fontsize=10, parse_math=False)
    image = io.BytesIO()
    figure.savefig(image, format="png", metadata={"Software": None})
    return image.getvalue()


def _translate(source: Any, axes: Axes) -> list[Artist]:
    """Draw one figure, and return the artists that belong in a legend."""
    axes.set_title(source.title, fontsize=10, parse_math=False)
    by_scale: dict[Any, Axes] = {}
    for axis in source.axes:
        target = axes.twinx() if axis.side == "right" else axes
        upright = axis.side in ("left", "right")
        drawn = target.yaxis if upright else target.xaxis
        drawn.set_ticks([] if axis.tick_values is None else axis.tick_values)
        drawn.set_major_formatter("{x:g}")
        drawn.set_label_text(axis.label, parse_math=False)
        drawn.set_visible(axis.visible)
        (target.set_ylim if upright else target.set_xlim)(axis.scale.min, axis.scale.max)
        target.spines[["top", "right"]].set_visible(False)
        target.spines["right"].set_visible(axis.side == "right" and axis.visible)
        by_scale[axis.scale] = target
    shown = [mark for mark in source.marks if mark.visible and not _is_handle(mark)]
    artists = {mark: _draw(mark, by_scale[mark.scales["y"]]) for mark in shown}
    return [artists[mark] for mark in in_legend_order(shown) if mark.labels]


def _is_handle(mark: Any) -> bool:
    return bool(getattr(mark, "enable_move", False))


def _draw(mark: Any, axes: Axes) -> Artist:
    style: dict[str, Any] = {
        "color": mark.colors[0],
        "label": mark.labels[0] if mark.labels else None,
        "alpha": mark.opacities[0] if len(mark.opacities) else None,
        "marker": _MARKERS[mark.marker],
        "markeredgewidth": 0,
    }
    if is_boxes(mark):
        corners = list(np.dstack([mark.x, mark.y])) if mark.x.size else []
        shade = {"color": style["color"], "alpha": mark.fill_opacities[0], "linewidth": 0}
        return axes.add_collection(PolyCollection(corners, label=style["label"], **shade))
    if isinstance(mark, bqplot.Scatter):
        style |= {"linestyle": "", "markersize": mark.default_size**0.5 * 0.9}
    elif isinstance(mark, bqplot.Lines):
        style |= {
            "linestyle": mark.line_style,
            "linewidth": mark.stroke_width * _POINTS_PER_PIXEL,
            "markersize": mark.marker_size**0.5 * 0.9,
        }
        if mark.fill == "bottom":
            bottom, alpha = mark.scales["y"].min, mark.fill_opacities[0]
            axes.fill_between(mark.x, bottom, mark.y, color=mark.colors[0], alpha=alpha, lw=0)
    else:
        raise TypeError(f"A still picture cannot show a {type(mark).__name__} mark.")
    return axes.plot(mark.x, mark.y, **style)[0]
