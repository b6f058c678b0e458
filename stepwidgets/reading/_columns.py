"""From a column of cells to numbers, dates or durations."""

import re
import warnings
from typing import Any

import numpy as np
import pandas
from numpy.typing import NDArray

from stepwidgets.reading._cells import DATE, NUMBER, TIME_OF_DAY, is_missing
from stepwidgets.reading._format import Format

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
_DAY_AND_MONTH = re.compile(r"(\d\d?)([-/.])(\d\d?)\2")


class BadCell(ValueError):
    """The cell in this row of a column cannot be read."""

    def __init__(self, row: int, cause: str) -> None:
        super().__init__(cause)
        self.row = row


def marks_shown(cells: list[str]) -> set[str]:
    """The decimal marks that some cell cannot be read without."""
    shown: set[str] = set()
    for cell in cells:
        if ("," in cell or "." in cell) and NUMBER.fullmatch(cell) and not DATE.fullmatch(cell):
            fitting = [mark for mark, pattern in _SPELLINGS.items() if pattern.fullmatch(cell)]
            shown.update(fitting if len(fitting) == 1 else ())
    return shown


def convert(cells: list[str], form: Format, usual_mark: str | None) -> NDArray[Any]:
    """The column's values. `usual_mark` is the decimal mark of the rest of the file, if known."""
    rows = [row for row, cell in enumerate(cells) if not is_missing(cell, form.missing)]
    known = [cells[row] for row in rows]
    values: NDArray[Any]
    try:
        if known and DATE.fullmatch(known[0]):
            values = _dates(known, form.dayfirst)
        elif known and TIME_OF_DAY.fullmatch(known[0]):
            values = _durations(known)
        else:
            values = _numbers(known, form.decimal or _decimal_mark(known, usual_mark))
            marks = [float(mark) for mark in form.missing if _is_plain_number(mark)]
            values[np.isin(values, marks)] = np.nan
    except BadCell as error:
        raise BadCell(rows[error.row], str(error)) from None
    column = np.full(len(cells), "nan" if values.dtype.kind == "f" else "NaT", values.dtype)
    column[rows] = values
    return column


def _is_plain_number(text: str) -> bool:
    return bool(re.fullmatch(r"[+-]?\d+\.?\d*(e[+-]?\d+)?", text))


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
            raise BadCell(row, f"is no number. Correct it, or give missing={cell!r}") from None
    return values


def _dates(cells: list[str], dayfirst: bool | None) -> NDArray[Any]:
    for row, cell in enumerate(cells):
        if not DATE.fullmatch(cell):
            raise BadCell(row, f"is no date. Correct it, or give missing={cell!r}")
    zoned = [bool(re.search(r":.*(Z|UTC|[+-][\d:]+)$", cell)) for cell in cells]
    if len(set(zoned)) > 1:
        raise BadCell(
            zoned.index(not zoned[0]), "and the first date must both name a zone, or none"
        )
    dayfirst = _day_comes_first(cells, dayfirst)
    tidy = [re.sub(r"(:\d\d),", r"\1.", cell) for cell in cells]
    layout = "ISO8601" if all(re.match(r"\d{4}-\d\d", cell) for cell in tidy) else "mixed"
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # about the order, which is settled
        dates = pandas.to_datetime(
            tidy, format=layout, dayfirst=dayfirst, utc=True, errors="coerce"
        ).tz_convert(None)
    if dates.hasnans:
        raise BadCell(int(dates.isna().argmax()), "is no valid date. Correct it")
    return dates.to_numpy()


def _day_comes_first(cells: list[str], dayfirst: bool | None) -> bool:
    matches = [_DAY_AND_MONTH.match(cell) for cell in cells]
    if not any(matches):
        return False
    if None in matches:
        raise BadCell(matches.index(None), "is written unlike the other dates. Correct it")
    pairs = np.array([(int(match[1]), int(match[3])) for match in matches if match])
    if dayfirst is None:
        # Dates with points put the day first wherever they are in use.
        dayfirst = pairs[:, 0].max() > 12 or bool(matches[0] and matches[0][2] == ".")
        if not dayfirst and pairs.max() <= 12 and (differing := np.diff(pairs).nonzero()[0]).size:
            cause = "may put the day or the month first. Give dayfirst=True or dayfirst=False"
            raise BadCell(int(differing[0]), cause)
    # pandas would quietly swap the day and the month of such a date.
    if (months := pairs[:, int(dayfirst)]).max() > 12:
        raise BadCell(int(months.argmax()), f"is no date with dayfirst={bool(dayfirst)}")
    return bool(dayfirst)


def _durations(cells: list[str]) -> NDArray[Any]:
    seconds = np.empty(len(cells))
    for row, cell in enumerate(cells):
        if not (match := TIME_OF_DAY.fullmatch(cell)):
            raise BadCell(row, f"is no time. Correct it, or give missing={cell!r}")
        hours = int(match[1]) % 12 + 12 * (match[4] in "Pp") if match[4] else int(match[1])
        seconds[row] = (
            3600 * hours + 60 * int(match[2]) + float((match[3] or "0").replace(",", "."))
        )
    if (falls := np.flatnonzero(np.diff(seconds) < -12 * 3600)).size:
        raise BadCell(int(falls[0]) + 1, "seems to be on the next day. Add the dates to the times")
    return np.round(seconds * 1e6).astype("m8[us]")
