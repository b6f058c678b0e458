"""bqplot figures in the house style. Marks are made once, and then given new numbers."""

import html
from collections.abc import Iterable, Sequence
from typing import Any

import bqplot
import numpy as np
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

_DASHES = {"solid": "none", "dashed": "7 3", "dotted": "2.5 2.5"}


class Chart:
    """A figure with fixed axes, which move only when told to."""

    def __init__(self, x_label: str, y_label: str = "", *, small: bool = False) -> None:
        self.scales = {"x": scale(), "y": scale()}
        self.x_axis = axis(self.scales["x"], x_label, "bottom")
        self.y_axis = axis(self.scales["y"], y_label, "left")
        margin = {"top": 8, "bottom": 40, "left": 52, "right": 14}
        if small:
            margin = {"top": 24, "bottom": 24, "left": 48, "right": 30}
            self.x_axis.label_location, self.x_axis.label_offset = "end", "4px"
        self.figure = bqplot.Figure(
            axes=[self.x_axis, self.y_axis],
            fig_margin=margin,
            padding_y=0,
            min_aspect_ratio=0.01,
            max_aspect_ratio=100,
            display_toolbar=False,
            layout={"width": "auto", "height": "auto", "min_width": "0", "min_height": "0"},
        )
        self.figure.add_class("sw-small" if small else "sw-large")

    def line(self, color: str, label: str = "", **style: Any) -> Any:
        """Add a curve."""
        return self.add(bqplot.Lines(**self._mark(color, label) | style))

    def points(self, color: str, label: str = "", **style: Any) -> Any:
        """Add a cloud of points. Keep it to a few hundred: each costs the browser 0.3 ms."""
        return self.add(bqplot.Scatter(**self._mark(color, label) | style))

    def boxes(self, color: str, label: str = "", **style: Any) -> Any:
        """Add translucent polygons, to be given one row of corners each."""
        filled = {"fill": "inside", "fill_opacities": [0.25], "close_path": True}
        return self.line(color, label, stroke_width=0, **filled, **style)

    def add(self, mark: Any) -> Any:
        """Put `mark` on top of the others."""
        self.figure.marks = [*self.figure.marks, mark]
        return mark

    def _mark(self, color: str, label: str) -> dict[str, Any]:
        return {"scales": self.scales, "colors": [color], "labels": [label] if label else []}


def scale() -> Any:
    """A scale that shows exactly its range."""
    return bqplot.LinearScale(min=0.0, max=1.0, allow_padding=False)


def axis(on: Any, label: str, side: str) -> Any:
    """An axis without grid lines."""
    upright = side in ("left", "right")
    return bqplot.Axis(
        scale=on,
        label=label,
        side=side,
        label_offset="36px" if upright else "34px",
        grid_lines="none",
        tick_format="~g",
    )


def set_range(on: Any, low: float, high: float, ticks: Sequence[float] | int = 6) -> None:
    """Give an axis its range, and either these ticks or at most so many round ones."""
    if isinstance(ticks, int):
        ticks = list(MaxNLocator(ticks, steps=[1, 2, 5, 10]).tick_values(low, high))
    with on.scale.hold_sync():
        on.scale.min, on.scale.max = float(low), float(high)
    slack = 1e-9 * (high - low)
    on.tick_values = np.array([t for t in ticks if low - slack <= t <= high + slack], dtype=float)


def set_data(mark: Any, x: ArrayLike = (), y: ArrayLike = ()) -> None:
    """Give a mark new numbers in one message, or empty it."""
    with mark.hold_sync():
        mark.x, mark.y = np.array(x, dtype=float), np.array(y, dtype=float)
        if is_boxes(mark):
            mark.fill_opacities = mark.fill_opacities[:1] * max(len(mark.x), 1)


def legend(marks: Iterable[Any]) -> str:
    """HTML for the visible marks that have a label. It stands outside, and covers no data."""
    entries = (
        f'<span><svg width="24" height="10">{_swatch(mark)}</svg>'
        f"{html.escape(mark.labels[0])}</span>"
        for mark in in_legend_order(marks)
        if mark.labels and mark.visible
    )
    return f'<div class="sw-legend">{"".join(entries)}</div>'


def is_boxes(mark: Any) -> bool:
    """Whether `mark` was made by `Chart.boxes`."""
    return getattr(mark, "fill", None) == "inside"


def in_legend_order(marks: Iterable[Any]) -> list[Any]:
    """Shading is drawn first, but named after the curves that it belongs to."""
    return sorted(marks, key=lambda mark: (getattr(mark, "enable_move", False), is_boxes(mark)))


def _swatch(mark: Any) -> str:
    if is_boxes(mark):
        return f'<rect width="24" height="10" fill="{mark.colors[0]}" opacity="0.3"/>'
    if isinstance(mark, bqplot.Scatter) and mark.enable_move:
        shapes = '<path d="M6 0l4 5-4 5-4-5z"/><circle cx="18" cy="5" r="4.5"/>'
        return f'<g fill="{mark.colors[0]}">{shapes}</g>'
    if isinstance(mark, bqplot.Scatter):
        return f'<circle cx="17" cy="5" r="3" fill="{mark.colors[0]}"/>'
    return (
        f'<path d="M0 5H24" stroke="{mark.colors[0]}" stroke-width="{mark.stroke_width}" '
        f'stroke-dasharray="{_DASHES[mark.line_style]}"/>'
    )
