"""From a column of cells to numbers, dates or durations."""

import contextlib
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stepwidgets.reading import _calendar
from stepwidgets.reading._cells import DATE, NUMBER, TIME_OF_DAY, BadCell, is_missing
from stepwidgets.reading._format import Format

# Such as 2 V, or an accountant's (2) and 2-. To call these missing would lose good data.
_DECORATED = re.compile(r"[+-]?[\d.,]+ ?[^\d\s.,\ufffd]+|\([\d.,]+\)")
_OTHER = {".": ",", ",": "."}
_SPELLINGS = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d*|[1-9]\d{{0,2}}(?:[{other} '’]\d{{3}})+)(?:[{mark}]\d*)?"
        r"(?:[eEdD][+-]?\d+)?|(?i:inf(?:inity)?))"
    )
    for mark, other in _OTHER.items()
}
_TO_PYTHON = {
    mark: str.maketrans({mark: ".", "d": "e", "D": "e"} | dict.fromkeys(f"{other} '’", ""))
    for mark, other in _OTHER.items()
}


def marks_shown(cells: list[str]) -> set[str]:
    """The decimal marks that some cell cannot be read without."""
    shown: set[str] = set()
    for cell in cells:
        if ("," in cell or "." in cell) and NUMBER.fullmatch(cell) and not DATE.fullmatch(cell):
            fitting = [mark for mark, pattern in _SPELLINGS.items() if pattern.fullmatch(cell)]
            shown.update(fitting if len(fitting) == 1 else ())
    return shown


def convert(
    name: str, cells: list[str], form: Format, usual_mark: str | None, is_dated: bool
) -> NDArray[Any]:
    """The column's values.

    `usual_mark` is the decimal mark of the rest of the file, if known, and `is_dated` says that
    another column holds the dates to these times.
    """
    rows = [row for row, cell in enumerate(cells) if not is_missing(cell, form.missing)]
    known = _calendar.spelled_out(name, [cells[row] for row in rows])
    values: NDArray[Any]
    try:
        if known and DATE.fullmatch(known[0]):
            values = _calendar.dates(known, form.dayfirst)
        elif is_dated or (known and TIME_OF_DAY.fullmatch(known[0])):
            values = _calendar.durations(known, is_dated)
        else:
            values = _numbers(known, form.decimal or _decimal_mark(known, usual_mark))
            values[np.isin(values, _missing_numbers(form))] = np.nan
    except BadCell as error:
        raise BadCell(rows[error.row], str(error)) from None
    column = np.full(len(cells), "nan" if values.dtype.kind == "f" else "NaT", values.dtype)
    column[rows] = values
    return column


def _missing_numbers(form: Format) -> list[float]:
    """The user's marks that are numbers, which the file may spell with other digits."""
    numbers = []
    for mark in form.missing:
        with contextlib.suppress(ValueError):
            numbers.append(float(mark.replace(",", ".")))
    return numbers


def _decimal_mark(cells: list[str], usual_mark: str | None) -> str:
    commas = [row for row, cell in enumerate(cells) if "," in cell]
    if not commas and usual_mark == ".":
        return "."
    if shown := marks_shown(cells):
        return min(shown) if len(shown) == 1 else usual_mark or "."
    unclear = commas or [row for row, cell in enumerate(cells) if "." in cell]
    if usual_mark or not unclear or not NUMBER.fullmatch(cells[unclear[0]]):
        return usual_mark or "."
    raise BadCell(unclear[0], 'may have decimals or thousands. Give decimal="," or decimal="."')


def _numbers(cells: list[str], mark: str) -> NDArray[Any]:
    spelling, to_python, values = _SPELLINGS[mark], _TO_PYTHON[mark], np.empty(len(cells))
    for row, cell in enumerate(cells):
        try:
            values[row] = float(cell.translate(to_python) if spelling.fullmatch(cell) else "")
        except ValueError:
            if NUMBER.fullmatch(cell):
                raise BadCell(row, f"is no number with decimal={mark!r}. Correct it") from None
            if _DECORATED.fullmatch(cell):
                cause = "is no plain number. Leave out the unit, and put any minus sign in front"
                raise BadCell(row, cause) from None
            raise BadCell(row, f"is no number. Correct it, or give missing={cell!r}") from None
    return values
