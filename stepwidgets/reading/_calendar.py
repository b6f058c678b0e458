"""From cells to dates and to times of day."""

import re
import warnings
from typing import Any

import numpy as np
import pandas
from numpy.typing import NDArray

from stepwidgets.reading._cells import DATE, TIME_OF_DAY, BadCell

_DAY_MONTH_YEAR = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d+)")
_COMPACT = re.compile(r"((?:1[89]|20)\d\d)(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])")
_DATE_NAME = re.compile(r"date|datum|fecha|ymd|yyyymmdd", re.IGNORECASE)


def spelled_out(name: str, cells: list[str]) -> list[str]:
    """20240131 is a date only under a `name` that says so."""
    if _DATE_NAME.search(name) and all(_COMPACT.fullmatch(cell) for cell in cells):
        return [_COMPACT.sub(r"\1-\2-\3", cell) for cell in cells]
    return cells


def dates(cells: list[str], dayfirst: bool | None) -> NDArray[Any]:
    """The cells as datetime64, in UTC if they name a zone."""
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
        found = pandas.to_datetime(
            tidy, format=layout, dayfirst=dayfirst, utc=True, errors="coerce"
        ).tz_convert(None)
    if found.hasnans:
        raise BadCell(int(found.isna().argmax()), "is no valid date. Correct it")
    # pandas puts a year of two digits up to fifty years ahead, where nothing was measured yet.
    is_ahead = found.year > pandas.Timestamp.now().year + 1
    is_ahead[is_ahead] = [
        str(found[row].year) not in tidy[row] for row in np.flatnonzero(is_ahead).tolist()
    ]
    return found.where(~is_ahead, found - pandas.DateOffset(years=100)).to_numpy()


def _day_comes_first(cells: list[str], dayfirst: bool | None) -> bool:
    matches = [_DAY_MONTH_YEAR.match(cell) for cell in cells]
    if not any(matches):
        return False
    if None in matches:
        raise BadCell(matches.index(None), "is written unlike the other dates. Correct it")
    fields = np.array([[int(each) for each in match.group(1, 3, 4)] for match in matches if match])
    pairs = fields[:, :2]
    if dayfirst is None:
        first, middle, last = map(np.unique, fields.T)
        if middle.max() <= 12 and last.max() <= 31 and last.size > first.size:
            cause = "may put the year first. If so, write it in full; if not, give dayfirst="
            raise BadCell(0, cause)
        # Dates with points put the day first wherever they are in use.
        dayfirst = pairs[:, 0].max() > 12 or bool(matches[0] and matches[0][2] == ".")
        if not dayfirst and pairs.max() <= 12 and (differing := np.diff(pairs).nonzero()[0]).size:
            cause = "may put the day or the month first. Give dayfirst=True or dayfirst=False"
            raise BadCell(int(differing[0]), cause)
    # pandas would quietly swap the day and the month of such a date.
    if (months := pairs[:, int(dayfirst)]).max() > 12:
        raise BadCell(int(months.argmax()), f"is no date with dayfirst={bool(dayfirst)}")
    return bool(dayfirst)


def durations(cells: list[str], is_dated: bool = False) -> NDArray[Any]:
    """The cells as timedelta64. They may pass midnight only if another column has the date."""
    matches = []
    for row, cell in enumerate(cells):
        if not (match := TIME_OF_DAY.fullmatch(cell)):
            raise BadCell(row, f"is no time. Correct it, or give missing={cell!r}")
        matches.append(match)
    # Only seconds have decimals, so 12:30.5 shows that the column has no hours.
    has_hours = not any(match[4] and not match[3] for match in matches)
    seconds = np.array([_seconds(match, has_hours) for match in matches])
    cycle, unit = (86400, "day") if has_hours else (3600, "hour")
    if not is_dated and (falls := np.flatnonzero(np.diff(seconds) < -cycle / 2)).size:
        raise BadCell(int(falls[0]) + 1, f"seems to be in the next {unit}. Add that to the times")
    return np.asarray(np.round(seconds * 1e6).astype("m8[us]"))


def _seconds(match: re.Match[str], has_hours: bool) -> float:
    first, second, third, decimals, half = match.groups()
    fraction = float("0." + (decimals or ".0")[1:])
    if not has_hours and not third:
        return 60 * int(first) + int(second) + fraction
    hours = int(first) % 12 + 12 * (half in "Pp") if half else int(first)
    return 3600 * hours + 60 * int(second) + int(third or 0) + fraction


def are_days(cells: list[str]) -> bool:
    """Whether these are dates without a time, or all at midnight as a spreadsheet has them."""
    found = [cell for cell in cells if DATE.fullmatch(cell)]
    is_timed = any(":" in cell and not re.search(r"[ T]0?0(:00)+$", cell) for cell in found)
    return 2 * len(found) > len(cells) and not is_timed


def are_times_of_day(cells: list[str]) -> bool:
    """Whether these are times from 0:00 to 24:00, for the most part."""
    matches = [match for cell in cells if (match := TIME_OF_DAY.fullmatch(cell))]
    is_clock = all(int(match[1]) <= 24 and (match[3] or not match[4]) for match in matches)
    return 2 * len(matches) > len(cells) and is_clock
