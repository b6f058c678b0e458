"""Find the header and the data among the rows of a file."""

import re
from collections import Counter

from stepwidgets.reading._cells import DATE, NEARLY_NUMBER, UNIT, is_missing, is_value
from stepwidgets.reading._format import Format, Row

_SAMPLE_ROWS = 500
# Such as "<5" or "about 0.7", but no setting such as "Gain: 0.7".
_SPOILT_NUMBER = re.compile(r"[<>~] ?[+-]?\d.*|[^:=]*\d[.,]\d+\W*")


def sample(rows: list[Row]) -> list[Row]:
    """A few hundred rows from all over the file."""
    return rows[:: 1 + len(rows) // _SAMPLE_ROWS]


def value_columns(rows: list[Row], width: int, form: Format) -> list[int]:
    """The columns that hold numbers or times, for the most part."""
    some, found = sample(rows), []
    for column in range(width):
        cells = [row.cells[column] for row in some if column < len(row.cells)]
        known = [cell for cell in cells if not is_missing(cell, form.missing)]
        # A column such as "12 V" counts, so that it is refused by name and not passed over.
        if 2 * sum(bool(is_value(c) or NEARLY_NUMBER.match(c)) for c in known) > len(known):
            found.append(column)
    return found


def split(rows: list[Row], form: Format, separator: str) -> tuple[list[str], list[Row]]:
    """The names of the columns and the rows of data, all of one length."""
    numeric = [row for row in sample(rows) if any(map(is_value, row.cells))]
    if not numeric:
        cause = "no line holds a plain number or date" if rows else "it is empty"
        raise ValueError(
            cause + (". Check separator=, and take units out of the cells" * bool(rows))
        )
    width = Counter(len(row.cells) for row in reversed(numeric)).most_common(1)[0][0]
    columns = value_columns(numeric, width, form)
    start = _first_of_data(rows, columns, form)
    head, body = rows[:start], rows[start:]
    while _is_note(body[-1], columns, form):
        body.pop()
    names = _names(head, columns, width)
    headings = [row.cells for row in head]
    body = [row for row in body if row.cells not in headings]  # files that were joined
    if separator == " " and len(names) > width:
        names = _match_to_cells(names, body, width)
    if separator == "," and head and not names:
        _refuse_split_decimals(head[-1], body, width)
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


def _match_to_cells(names: list[str], body: list[Row], width: int) -> list[str]:
    """Between blanks, more names than cells would shift each name to another's column."""
    stamps = [i for i, cell in enumerate(body[0].cells) if ":" in cell and DATE.fullmatch(cell)]
    if stamps and " " in body[0].cells[stamps[0]] and len(names) == width + 1:
        for row in body:  # the header has one name for the date and one for the time
            date, _, time = "".join(row.cells[stamps[0] : stamps[0] + 1]).partition(" ")
            row.cells[stamps[0] : stamps[0] + 1] = [date, time]
        return names
    return names if not stamps and any(len(row.cells) >= len(names) for row in body) else []


def _refuse_split_decimals(header: Row, body: list[Row], width: int) -> None:
    """Under the header t,y the line 0,5,1,25 holds two numbers and not four."""
    cells = (cell for row in sample(body) for cell in row.cells)
    are_whole = all(re.fullmatch(r"[+-]?\d*", cell) for cell in cells)
    if are_whole and 1 < len(header.cells) < width <= 2 * len(header.cells):
        raise ValueError(
            f"line {header.line} names {len(header.cells)} columns, but the lines below have "
            f"{width} cells, so their commas may be decimal marks too. Save it with semicolons "
            f"or, if that line is a title, give skip={header.line}"
        )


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
    is_headed, first = above[-1:] == [(0, len(columns))], row.cells[columns[0]]
    if values:
        return not words or is_value(first) or is_headed
    if not words:
        # Missing values keep their rows, but dashes underline a header or stand for no unit.
        is_blank = all(is_missing(cell) or cell == first for cell in row.cells)
        return is_blank and not any(re.fullmatch("[-–—]+", cell) for cell in row.cells)
    return len(columns) == 1 and is_headed and bool(_SPOILT_NUMBER.fullmatch(first))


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
