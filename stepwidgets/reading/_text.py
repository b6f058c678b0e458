"""From the bytes of a text file to rows of cells."""

import codecs
import csv
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator

import charset_normalizer

from stepwidgets.reading._cells import DATE, is_missing, is_value
from stepwidgets.reading._format import Format, Row

# Where two cut a file equally well the earlier wins, so that 1;2,5 has a decimal comma.
SEPARATORS = ("\t", ";", "|", " ", ",")
_COMMENTS = ("#", "%", "//", "!")
_SAMPLE_LINES = 400
# The share of control characters that text may have. Random bytes have 0.035.
_MOST_CONTROLS = 0.01
# A quoted cell may hold line breaks. A quote that stays open for longer than this is a slip.
_LONGEST_CELL = 20
_OPEN_QUOTE = re.compile(r'(?:^|[\t;,|])"(?:[^"]|"")*$')
_CLOSE_QUOTE = re.compile(r'(?:[^"]|"")*"(?:[\t;,|]|$)')
# UTF-32's marks begin like UTF-16's, and so come first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WESTERN_SIGNS = frozenset("°µ²³±‰€£×·–—’“”\xa0")
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF0B, 0xFF1C)}  # digits and their signs
_PLAIN = (
    _FULL_WIDTH
    | str.maketrans({"\xa0": " ", "\u202f": " ", "\u2009": " ", "−": "-"})
    | dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\x1a"))
)


def plain(text: str) -> str:
    """Without invisible characters, and with ordinary blanks and minus signs."""
    return (
        text
        if text.isascii() and "\x1a" not in text
        else unicodedata.normalize("NFC", text.translate(_PLAIN))
    )


def rows_of_text(content: bytes, form: Format) -> tuple[list[Row], str]:
    """The rows, and the separator. A comment just above the data is kept if it is a header."""
    lines = re.split(r"\r*\n|\r", plain(_decode(content, form.encoding)))
    numbered = [(i, line) for i, line in _records(lines) if i > form.skip and line.strip()]
    separator = form.separator
    if numbered and (declared := re.fullmatch(r'"?sep=(.)"?', numbered[0][1])):
        separator, numbered = separator or declared[1], numbered[1:]
    data = [each for each in numbered if not _is_comment(each[1])]
    separator = separator or _find_separator([line for _, line in data], form)
    rows = list(_cut(data, separator))
    if rows and any(map(is_value, rows[0].cells)):
        above = [
            (i, line.lstrip("#%/! ")) for i, line in numbered[:_SAMPLE_LINES] if i < rows[0].line
        ]
        rows[:0] = [row for row in _cut(above[-1:], separator) if _may_head(row, rows[0])]
    return rows, separator


def _records(lines: list[str]) -> Iterator[tuple[int, str]]:
    """Numbered lines, of which those that a quoted cell runs through are joined."""
    done = 0
    for number, line in enumerate(lines, 1):
        if number <= done:
            continue
        if line.count('"') % 2 and _OPEN_QUOTE.search(line) and not _is_comment(line):
            rest = lines[number : number + _LONGEST_CELL]
            last = next((i for i, each in enumerate(rest) if each.count('"') % 2), None)
            if last is not None and _CLOSE_QUOTE.match(rest[last]):
                line, done = " ".join([line, *rest[: last + 1]]), number + last + 1
        yield number, line


def _may_head(comment: Row, first: Row) -> bool:
    """Between blanks, a date and its time are one cell and may have two names."""
    has_stamp = any(re.search(r"\d \d\d?:", cell) for cell in first.cells)
    is_as_wide = len(comment.cells) - len(first.cells) in (0, has_stamp)
    return is_as_wide and not any(map(is_value, comment.cells))


def _is_comment(line: str) -> bool:
    start = line.lstrip()
    return start.startswith(_COMMENTS) and not is_missing(re.split(r"[\t;,| ]", start)[0])


def _decode(content: bytes, encoding: str | None) -> str:
    encoding = encoding or _find_encoding(content)
    try:
        text = content.decode(encoding).rstrip("\0")
    except LookupError:
        raise ValueError(f'encoding={encoding!r} is not known. Try "utf-8" or "cp1252"') from None
    except UnicodeError as error:
        raise ValueError(f"it is not {encoding} text ({error}). Give encoding=") from None
    # A logger may leave a stray control character, which then spoils its own cell only.
    text, controls = re.subn(r"[\x00-\x08]", "\ufffd", text)
    if controls > _MOST_CONTROLS * len(text):
        raise ValueError("it is neither text nor a spreadsheet. Export the data as CSV")
    return text


def _find_encoding(content: bytes) -> str:
    """Digits are the same in all 8-bit encodings, so a wrong guess can spoil only a name."""
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    head = content[:4000]
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > 0.6 * len(high_bytes):
            return encoding
    try:
        content.decode("utf-8")
    except UnicodeError:
        western = content[:100_000].decode("cp1252", errors="replace")
        # Western words have an accent here and there; other scripts come in long runs.
        runs = re.findall(r"[^\x00-\x7f]+", western)
        if "\ufffd" not in western and all(len(set(run) - _WESTERN_SIGNS) < 3 for run in runs):
            return "cp1252"
        wordy = b"\n".join(line for line in content[:100_000].splitlines() if not line.isascii())
        guess = charset_normalizer.from_bytes(wordy).best()
        is_usable = guess is not None and not guess.encoding.startswith(("utf_16", "utf_32"))
        return guess.encoding if guess and is_usable else "latin-1"
    return "utf-8"


def _cut(lines: Iterable[tuple[int, str]], separator: str) -> Iterator[Row]:
    for number, line in lines:
        line = line.partition(" #")[0] if re.search(r" # ", line) and '"' not in line else line
        if '"' in line:
            line = " ".join(line.split()) if separator == " " else line
            try:
                cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
            except csv.Error as error:
                raise ValueError(f"line {number} cannot be cut into cells: {error}") from None
        else:
            cells = _split_at_blanks(line) if separator == " " else line.split(separator)
        # A lone "" is how a single column marks a missing value, which must keep its row.
        if any(cells := [cell.strip() for cell in cells]) or line == '""':
            yield Row(number, cells)


def _split_at_blanks(line: str) -> list[str]:
    """A time stays with its date, and a unit in brackets with its name."""
    return re.findall(r"\S+[-/.]\d+ \d\d?:\d\d\S*(?: [AP]M)?|\S+(?: [(\[][^)\]]*[)\]])?", line)


def _find_separator(lines: list[str], form: Format) -> str:
    """The one that cuts the most lines into the same number of readable cells."""
    sample = list(enumerate(lines[:: 1 + len(lines) // _SAMPLE_LINES]))
    candidates = [each for each in SEPARATORS if each != form.decimal]
    scores = {each: _score(list(_cut(sample, each)), each) for each in candidates}
    best = max(scores, key=lambda each: scores[each])
    if best == " " and scores.get(",", 0) >= scores[best] and _has_dates(sample, ","):
        best = ","  # the blanks are those of 1 Feb 2024 08:00:00,35
    if best == "," and form.decimal is None and _may_be_one_column(lines):
        raise ValueError(
            f"{lines[-1].strip()!r} may be two columns, or one number with a decimal comma. "
            'Give separator="," for two columns, or decimal="," for one'
        )
    if best == "," and _has_one_name(lines):
        return "\t"
    return best if scores[best] else "\t"


def _has_dates(lines: list[tuple[int, str]], separator: str) -> bool:
    cells = (cell for row in _cut(lines, separator) for cell in row.cells)
    return any(" " in cell and DATE.fullmatch(cell) for cell in cells)


def _score(rows: list[Row], separator: str) -> int:
    """Lines that are cut cleanly count once, and twice if they have the usual number of cells."""
    widths = Counter(len(row.cells) for row in rows if _is_clean_cut(row.cells, separator))
    with_digits = sum(bool(re.search(r"\d", "".join(row.cells))) for row in rows)
    return max(widths.values()) + widths.total() if 2 * widths.total() >= with_digits > 0 else 0


def _is_clean_cut(cells: list[str], separator: str) -> bool:
    """Whether there are values, and no sign that another separator divides the columns."""
    values = sum(map(is_value, cells))
    if len(cells) < 2 or not values or any(re.search(r"\d[;\t|]|[;\t|]\d", c) for c in cells):
        return False
    if separator == " ":
        with_comma = [cell for cell in cells if "," in cell]
        return all(values > 1 and is_value(cell) and cell[-1] != "," for cell in with_comma)
    return separator != "," or not any(re.fullmatch(r"-?\d+ +-?\d+", cell) for cell in cells)


def _are_comma_numbers(lines: list[str]) -> bool:
    return all(re.fullmatch(r"[+-]?\d+(,\d+([eE][+-]?\d+)?)?", line.strip()) for line in lines)


def _has_one_name(lines: list[str]) -> bool:
    """Whether one name heads numbers like 1,5, some of which prove that they are one column."""
    body = [line for line in lines if line.strip()[0] in "+-0123456789"]
    return _are_comma_numbers(body) and any(re.search(r",0\d|^-0,", line) for line in body)


def _may_be_one_column(lines: list[str]) -> bool:
    """Whether no header and no steadily rising first number shows that 1,5 is two columns."""
    body = [line for line in lines if line.strip()[0] in "+-0123456789"]
    head = lines[: len(lines) - len(body)]
    if not body or not _are_comma_numbers(body) or _has_one_name(lines):
        return False
    if any(line.count(",") == 1 for line in head[-2:]):
        return False
    firsts = [int(line.partition(",")[0]) for line in body]
    return bool(head) or firsts != sorted(set(firsts))
