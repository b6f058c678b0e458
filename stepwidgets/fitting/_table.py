"""A fit as a small table, in text and in HTML."""

import html
import textwrap
from typing import TYPE_CHECKING

import numpy as np

from stepwidgets.fitting._wording import count_of, positions_text

if TYPE_CHECKING:
    from stepwidgets.fitting._result import Fit

_HEADINGS = ("", "jump at", "height", "level")
_MOST_ROWS = 21
_TEXT_WIDTH = 88


def as_text(fit: "Fit") -> str:
    """The title, the table in aligned columns, and the warnings."""
    rows = [_HEADINGS, *_rows(fit)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  ".join(map(str.rjust, row, widths)) for row in rows]
    warnings = [
        textwrap.fill(f"Warning: {warning}", _TEXT_WIDTH, subsequent_indent="  ")
        for warning in fit.warnings
    ]
    return "\n".join([*_title(fit), *lines, *warnings])


def as_html(fit: "Fit") -> str:
    """The same for a notebook."""
    title, details = map(html.escape, _title(fit))
    head = "".join(f"<th>{heading}</th>" for heading in _HEADINGS)
    body = "".join(
        f"<tr><th>{label}</th>{''.join(f'<td>{cell}</td>' for cell in cells)}</tr>"
        for label, *cells in _rows(fit)
    )
    warnings = "".join(
        f"<p><strong>Warning:</strong> {html.escape(warning)}</p>" for warning in fit.warnings
    )
    return (
        f"<div><p><strong>{title}</strong><br>{details}</p>"
        f'<table style="margin-left: 0"><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>'
        f"{warnings}</div>"
    )


def _title(fit: "Fit") -> tuple[str, str]:
    how = ", chosen from the data," if fit._was_chosen else ""
    return (
        f"Fit of {count_of(fit.n_jumps, 'jump')}{how} under {fit.kernel!r}",
        f"n = {fit.x.size:,}, RSS = {fit.rss:.5g}, sigma = {fit.sigma:.4g}",
    )


def _rows(fit: "Fit") -> list[tuple[str, ...]]:
    spread = float(np.ptp(fit.levels)) or fit._scaling.level_unit
    labels = ["start", *map(str, range(1, fit.n_jumps + 1))]
    jumps = ["", *positions_text(fit.jumps, fit._scaling.x_unit)]
    heights = ["", *positions_text(fit.step_function.heights, spread)]
    levels = positions_text(fit.levels, spread)
    rows: list[tuple[str, ...]] = list(zip(labels, jumps, heights, levels, strict=True))
    if len(rows) > _MOST_ROWS:
        rows[_MOST_ROWS // 2 : -(_MOST_ROWS // 2)] = [("…",) * len(_HEADINGS)]
    return rows
