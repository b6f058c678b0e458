"""Find the header and the data among the rows of a file, and hand out columns."""

import reprlib
from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stepwidgets.reading import _columns, _sheets, _text
from stepwidgets.reading._cells import NEARLY_NUMBER, NUMBER, UNIT, is_missing, is_value
from stepwidgets.reading._format import Format, Row

ROW_NUMBER = "row"
_SAMPLE_ROWS = 500


@dataclass(frozen=True, eq=False)
class Table:
    """Named columns. Each is read only when it is asked for, so an odd one harms no other."""

    name: str
    names: list[str]
    rows: list[Row]
    form: Format
    separator: str
    _read: dict[int, NDArray[Any]] = field(default_factory=dict)

    @classmethod
    def parse(cls, name: str, content: bytes, form: Format) -> "Table":
        """Cut the file into rows, and set the header and the titles aside."""
        try:
            if content.startswith(_sheets.SIGNATURES):
                rows, separator = _sheets.rows_of_workbook(content, form), ""
            else:
                rows, separator = _text.rows_of_text(content, form)
            return cls(name, *_split(rows, form, separator), form, separator)
        except ValueError as error:
            raise ValueError(f"Cannot read {name}: {error}.") from None

    @cached_property
    def usable(self) -> list[int]:
        """The columns that hold numbers or times, for the most part."""
        return _value_columns(self.rows, len(self.names), self.form)

    def pick(self, x: str | int | None, y: str | int | None) -> tuple[NDArray[Any], NDArray[Any]]:
        """The columns x and y. One that is not named must follow from the file."""
        return self.values(*self.choose(x, y))

    def choose(
        self, x: str | int | None, y: str | int | None, spare: int | None = None
    ) -> tuple[int | None, int]:
        """Their places, leaving the column `spare` alone. None stands for the row number."""
        is_counted = x == ROW_NUMBER and x not in self.names
        first = None if x is None or is_counted else self.index("x", x)
        second = None if y is None else self.index("y", y)
        others = [column for column in self.usable if column not in (first, second, spare)]
        wanted = (x is None) + (y is None)
        if 0 < wanted < len(others):
            raise ValueError(
                f"{self.name} has data in the columns {self._listed(self.usable)}. "
                "Choose two with x= and y=."
            )
        if x is None and len(others) < wanted and (empty := self._named_but_empty()):
            raise ValueError(
                f"The column {empty[0]!r} of {self.name} holds no numbers or times. "
                f'To fit the other one against the number of its row, give x="{ROW_NUMBER}".'
            )
        if second is None:
            if not others:
                raise ValueError(f"{self.name} has no column left for y. Leave out x.")
            # Times can only be x, wherever they stand.
            second = max(others, key=lambda column: (not self._holds_times(column), column))
            others.remove(second)
        if x is None and others:
            first = others[0]
        return first, second

    def _holds_times(self, column: int) -> bool:
        cells = (row.cells[column] for row in _sample(self.rows))
        return not NUMBER.fullmatch(next(filter(is_value, cells), "0"))

    def _named_but_empty(self) -> list[str]:
        unused = (column for column in range(len(self.names)) if column not in self.usable)
        return [self.names[each] for each in unused if self.names[each] != f"column {each}"]

    def labels(self, first: int | None, second: int) -> tuple[str, str]:
        """The names of the columns at these places."""
        return ROW_NUMBER if first is None else self.names[first], self.names[second]

    def values(self, first: int | None, second: int) -> tuple[NDArray[Any], NDArray[Any]]:
        """The columns at these places, as x and y."""
        values = self.column(second)
        if values.dtype.kind != "f":
            raise ValueError(
                f"The column {self.names[second]!r} of {self.name} holds times, which can only be "
                "x. Choose the columns with x= and y=."
            )
        return np.arange(values.size, dtype=float) if first is None else self.column(first), values

    def index(self, role: str, key: object) -> int:
        """The place of the column with this name or number."""
        if isinstance(key, str):
            wanted = _text.plain(key).strip()
            for simplified in (str, str.casefold):
                found = [i for i, n in enumerate(self.names) if simplified(n) == simplified(wanted)]
                if len(found) == 1:
                    return found[0]
                if found:
                    raise ValueError(f"{role}={key!r} names the columns {found}. Give a number.")
        elif isinstance(key, int | np.integer) and -len(self.names) <= key < len(self.names):
            return int(key) % len(self.names)
        raise ValueError(
            f"{role}={key!r} is no column of {self.name}. "
            f"Its columns are {self._listed(list(range(len(self.names))))}."
        )

    def column(self, index: int) -> NDArray[Any]:
        """The values in one column."""
        if index not in self._read:
            cells = [row.cells[index] for row in self.rows]
            try:
                self._read[index] = _columns.convert(cells, self.form, self._usual_mark)
            except _columns.BadCell as error:
                row = self.rows[error.row]
                is_header = len(row.cells) > 1 and not any(map(is_value, row.cells))
                hint = f" If it is the header, give skip={row.line - 1}." * is_header
                raise ValueError(
                    f"Cannot read {self.name}: {reprlib.repr(cells[error.row])} in line "
                    f"{row.line}, column {self.names[index]!r}, {error}.{hint}"
                ) from None
        return self._read[index].copy()

    @cached_property
    def _usual_mark(self) -> str | None:
        cells = [row.cells[column] for row in _sample(self.rows) for column in self.usable]
        if len(shown := _columns.marks_shown(cells)) == 1:
            return shown.pop()
        # Semicolons are the sign of a country in which 1.234 is a thousand.
        has_commas = any("," in cell for cell in cells)
        return "." if self.separator == "," or not (has_commas or self.separator == ";") else None

    def _listed(self, columns: list[int]) -> str:
        listed = ", ".join(f"{column}: {self.names[column]!r}" for column in columns[:20])
        return listed + (", …" if len(columns) > 20 else "")


def _sample(rows: list[Row]) -> list[Row]:
    return rows[:: 1 + len(rows) // _SAMPLE_ROWS]


def _value_columns(rows: list[Row], width: int, form: Format) -> list[int]:
    sample, found = _sample(rows), []
    for column in range(width):
        cells = [row.cells[column] for row in sample if column < len(row.cells)]
        known = [cell for cell in cells if not is_missing(cell, form.missing)]
        # A column such as "12 V" counts, so that it is refused by name and not passed over.
        if 2 * sum(bool(is_value(c) or NEARLY_NUMBER.match(c)) for c in known) > len(known):
            found.append(column)
    return found


def _split(rows: list[Row], form: Format, separator: str) -> tuple[list[str], list[Row]]:
    """The names of the columns and the rows of data, all of one length."""
    numeric = [row for row in _sample(rows) if any(map(is_value, row.cells))]
    if not numeric:
        cause = "no line holds a plain number or date" if rows else "it is empty"
        raise ValueError(
            cause + (". Check separator=, and take units out of the cells" * bool(rows))
        )
    width = Counter(len(row.cells) for row in reversed(numeric)).most_common(1)[0][0]
    columns = _value_columns(numeric, width, form)
    start = _first_of_data(rows, columns, form)
    head, body = rows[:start], rows[start:]
    while _is_note(body[-1], columns, form):
        body.pop()
    names = _names(head, columns, width)
    headings = [row.cells for row in head]
    body = [row for row in body if row.cells not in headings]  # files that were joined
    width = max(width, len(names))
    for line, cells in body:
        # Between blanks a missing cell leaves no trace of which column it was in.
        if any(cells[width:]) or (separator == " " and len(cells) <= max(columns, default=0)):
            raise ValueError(
                f"line {line} has {len(cells)} cell(s), but the table has {width} column(s). "
                "Correct it, or give separator= or skip="
            )
        cells.extend([""] * (width - len(cells)))
    names += [""] * (width - len(names))
    return [name or f"column {place}" for place, name in enumerate(names)], body


def _kinds(row: Row, columns: list[int], form: Format) -> tuple[int, int]:
    """How many of the row's cells in `columns` are values, and how many are words."""
    cells = [row.cells[column] for column in columns if column < len(row.cells)]
    values = sum(map(is_value, cells))
    return values, sum(not is_missing(cell, form.missing) for cell in cells) - values


def _is_note(row: Row, columns: list[int], form: Format) -> bool:
    """Whether a last row is a remark. One with a number beside a word is refused later."""
    values, words = _kinds(row, columns, form)
    return not values and words > 0 and not any(map(NEARLY_NUMBER.match, row.cells))


def _first_of_data(rows: list[Row], columns: list[int], form: Format) -> int:
    """Where the data begin: below the last full header in the top half, or else the titles."""
    kinds = [_kinds(row, columns, form) for row in rows[:_SAMPLE_ROWS]]
    clean = [i for i, (values, words) in enumerate(kinds) if values and not words]
    clean = clean or [i for i, (values, _) in enumerate(kinds) if values]
    if not clean:
        raise ValueError(
            "no table of numbers starts in its first lines. Check separator=, or give skip="
        )
    start = clean[0]
    # An instrument's settings may be bare numbers, but they do not fill a row as data do.
    full = next((i for i in clean if kinds[i][0] == len(columns)), start)
    if any(kinds[i] == (0, len(columns)) for i in range(start, full)):
        start = max(i for i in range(start, full) if kinds[i] == (0, len(columns))) + 1
    # A first row with a slip in it is data all the same, and must not pass for a title.
    while start and _is_faulty_data(rows[start - 1], kinds[start - 1], columns, kinds[: start - 1]):
        start -= 1
    return start


def _is_faulty_data(
    row: Row, kind: tuple[int, int], columns: list[int], above: list[tuple[int, int]]
) -> bool:
    values, words = kind
    if len(row.cells) <= columns[-1]:
        return False
    if not values:
        return False
    return not words or is_value(row.cells[columns[0]]) or above[-1:] == [(0, len(columns))]


def _names(head: list[Row], columns: list[int], width: int) -> list[str]:
    """The header is the last row above the data that is wide enough, unless that holds units."""
    wide = [row.cells for row in head[-3:] if len(row.cells) >= max(len(columns), width - 1)]
    if not wide:
        return []
    names = wide[-2] if len(wide) > 1 and _are_units(wide[-1], wide[-2]) else wide[-1]
    # R writes no heading over its row names.
    return ["", *names] if len(names) == width - 1 and columns[-1] == width - 1 else list(names)


def _are_units(row: list[str], above: list[str]) -> bool:
    """Whether `row` holds units, below a row that is a header and not a title or a setting."""
    is_title = any(cell.endswith(":") or is_value(cell) for cell in above)
    is_fuller = sum(map(bool, above)) >= sum(map(bool, row))
    return len(row) == len(above) and is_fuller and not is_title and all(map(UNIT.fullmatch, row))
