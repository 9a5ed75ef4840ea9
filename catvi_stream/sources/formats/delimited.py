"""CSV and TSV, with any usual delimiter."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import dropwhile, islice
from typing import NamedTuple

from ..fields import Entry
from ..options import Options
from ..values import MAX_RECORD_SIZE
from .base import Items, OpenFile
from .headers import SAMPLE_ROWS, contrast, guessed_header, named_header, shape_of, trimmed
from .lines import TOO_LONG
from .tables import TableReader, layout_of, past_subheaders, term_header

_DELIMITERS = "\t;,|"
_OFTEN_UNQUOTED = "\t|"
_TITLE_LINES = 5
_NEARLY_ALL = 0.9
_WIDE_HEADER = 1 << 16  # bytes; too few rows fit behind it in the first piece that is read


class _Row(NamedTuple):
    cells: list[str] | ValueError
    n_lines: int


def starts_as_table(head: str, options: Options, in_folder: bool) -> bool:
    """Say whether a text is a table, though its name does not say so.

    Where the user names a field of a file, less evidence will do.
    """
    named = [*options.text_names, options.id_field, options.time_field or ""]
    is_asked = any(map(options.asks_for, ("text_field", "id_field", "time_field")))
    for sign in _DELIMITERS:
        for rows in _readings(head, sign):
            if _is_grid(rows, sign):
                return True
            if in_folder or not rows:
                continue
            is_names = len(rows[0]) > 1 and all(len(cell.split()) < 3 for cell in rows[0])
            if (is_names or is_asked) and named_header(rows[:1], options):
                return True
            if is_asked and _regularity(rows) and (any(map(str.isdecimal, named)) or is_names):
                return True
    return False


def read_delimited(file: OpenFile) -> Items:
    csv.field_size_limit(max(csv.field_size_limit(), MAX_RECORD_SIZE))
    if "columns" not in file.notes and not _read_header(file):
        return
    lines, notes, options = file.lines, file.notes, file.options
    table = TableReader(
        file.location.name, notes, _cells(_sample(file, notes["delimiter"])), options
    )
    while row := _row_at(file, 0, notes["delimiter"], len(table.names)):
        line, cells = lines.number + 1, row.cells
        for _ in range(row.n_lines):
            lines.take()
        number = notes.get("row")  # None in a file that 0.2.0 began, whose ids are lines
        if number is not None:
            notes["row"] += 1
        if isinstance(cells, ValueError):
            yield line, cells
        elif cells == ["```"] and not lines.peek().strip():  # the end of a fence in Markdown
            continue
        elif (entry := table.entry(cells, number)) is not None:
            is_cut = options.learning and table.ends_before_text(cells)
            yield line, ValueError("the row ends before its text") if is_cut else entry
        elif cells == [""] and len(table.names) == 1:  # "" is an empty cell; a blank line is none
            yield line, Entry({table.names[0]: ""}, table.roles, number)


def _readings(head: str, sign: str) -> Iterator[list[list[str]]]:
    """Yield the first rows that are not empty, as they are with quoting and without."""
    quoted: list[list[str]] = []
    with suppress(csv.Error):
        quoted.extend(islice(filter(trimmed, csv.reader(io.StringIO(head), delimiter=sign)), 100))
    yield quoted
    yield [line.split(sign) for line in head.split("\n", 100)[:100] if line.strip()]


def _is_grid(rows: list[list[str]], sign: str) -> bool:
    """Say whether rows have one width, and not because each line is a sentence with a comma."""
    width = Counter(map(len, rows)).most_common(1)[0][0] if rows else 0
    body = list(dropwhile(lambda row: len(row) != width, rows))
    full = [row for row in body if len(row) == width]
    is_regular = (
        len(full) >= _NEARLY_ALL * (len(body) - 1) and len(rows) - len(body) <= _TITLE_LINES
    )
    n_filled = sum(sum(bool(cell.strip()) for cell in row) > 1 for row in full)  # not indented
    if width < 2 or len(full) < 3 or not is_regular or n_filled < len(full) / 2:
        return False
    if sign in _OFTEN_UNQUOTED:
        return not all(not row[0] and not row[-1] for row in full)  # as in Markdown
    n_spaced = sum(all(cell[:1] in ("", " ") for cell in row[1:]) for row in full)
    in_numbers = sum(
        bool(re.fullmatch(r"\S+ .*\d", row[0])) and row[1][:1].isdigit() for row in full
    )
    in_sentences = sum(len(row[0].split()) > 2 and row[-1].endswith(".") for row in full)
    has_names = all(len(cell.split()) < 3 for cell in full[0]) and contrast(full[0], full[1:]) > 0
    return has_names or max(n_spaced, in_numbers, in_sentences) < len(full) / 2


def _read_header(file: OpenFile) -> bool:
    """Consume the header and all above it, and note the layout. Return False if there is none."""
    samples, options = {sign: list(_sample(file, sign)) for sign in _DELIMITERS}, file.options
    cells = {sign: _cells(rows) for sign, rows in samples.items()}
    named = {sign: found for sign in cells if (found := named_header(cells[sign], options))}
    if named:
        sign = max(named, key=lambda sign: (len(named[sign].names), sign == ","))
    else:
        sign = max(cells, key=lambda sign: _regularity(cells[sign]) * _weight(sign, file))
    rows = cells[sign]
    if not any(map(trimmed, rows)):
        return False
    header = term_header(rows, options) or named.get(sign) or guessed_header(rows, options)
    broken = [nth for nth, row in enumerate(samples[sign]) if isinstance(row.cells, ValueError)]
    if broken and all(map(str.isdecimal, header.names)):  # with no header, it is no title
        header = header._replace(first_row=min(header.first_row, broken[0]))
    header = past_subheaders(file.location.name, header, rows, options)
    body = rows[header.first_row :]
    layout = layout_of(file.location.name, header, body, options)
    TableReader(file.location.name, layout, body, options).check(body)  # refuses a wrong name now
    for _ in range(sum(row.n_lines for row in samples[sign][: header.first_row])):
        file.lines.take()
    is_hinted = re.match(rb"(\xef\xbb\xbf)?\"?sep=.", file.lines.head)  # Excel hides that line
    file.notes.update(layout, delimiter=sign, row=header.first_row + 1 - bool(is_hinted))
    return True


def _weight(sign: str, file: OpenFile) -> float:
    """Return less for a sign that a space mostly follows, as it does a comma in a sentence."""
    head, mark = file.lines.head, sign.encode()
    is_spaced = sign not in _OFTEN_UNQUOTED and head.count(mark + b" ") > head.count(mark) / 2
    return 0.5 if is_spaced else 1


def _cells(rows: Iterable[_Row]) -> list[list[str]]:
    return [[] if isinstance(row.cells, ValueError) else row.cells for row in rows]


def _sample(file: OpenFile, delimiter: str) -> Iterator[_Row]:
    start, available = 0, len(file.lines.buffered())
    if not file.lines.offset and len(file.lines.peek()) > _WIDE_HEADER:
        available = max(available, _TITLE_LINES)  # or a whole vocabulary would be all that is seen
    for _ in range(SAMPLE_ROWS):
        if start < available and (row := _row_at(file, start, delimiter, None)):
            start += row.n_lines
            yield row


def _regularity(rows: list[list[str]]) -> int:
    """Return how many rows have the commonest width, if most do, and else 0."""
    widths = Counter(len(row) for row in rows if len(row) > 1)
    n_rows = max(widths.values(), default=0)
    n_filled = sum(map(bool, map(trimmed, rows)))
    return min(n_rows, n_filled) if n_rows > 0.6 * n_filled else 0


def _row_at(
    file: OpenFile, start: int, delimiter: str, width: int | None, escape: str | None = None
) -> _Row | None:
    """Parse the row that starts so many lines ahead, or return None at the end.

    A broken row is one line long, so that a stray quote costs no others.
    """
    taken: list[str] = []
    ran_out = False

    def texts() -> Iterator[str]:
        nonlocal ran_out
        size = 0
        while line := file.lines.peek(start + len(taken)):
            if (size := size + len(line)) > MAX_RECORD_SIZE:
                raise ValueError(TOO_LONG if not taken else "a quote is never closed")
            taken.append(file.decode(line))
            yield taken[-1]
        ran_out = True

    reader = csv.reader(
        texts(), delimiter=delimiter, escapechar=escape, strict=True, skipinitialspace=True
    )
    try:
        cells = next(reader, None)
        if cells is None:
            return None
        if len(taken) > 1 and _are_rows(taken, delimiter, width):
            cause = ""
        elif width is None or len(cells) <= width or len(trimmed(cells)) <= width:
            return _Row(cells, len(taken))
        else:
            cause = f"it has {len(cells)} cells, and the header has {width}"
    except ValueError as error:
        if not _are_rows(taken, delimiter, width):
            return _Row(error, 1)
        cause = ""
    except csv.Error:
        if ran_out and not file.lines.complete and not _are_rows(taken, delimiter, width):
            return None  # the rest of the row is still to be written
        cause = "a quote is never closed" if ran_out else "there is text after a closing quote"

    if cause and not escape and any('\\"' in line for line in taken):  # as Spark writes a quote
        return _row_at(file, start, delimiter, width, "\\")
    # Tab-separated files are often written without any quoting, and so are single columns.
    line = taken[0].rstrip("\r\n")
    cells = [line] if width == 1 else line.split(delimiter)
    return _Row(cells if len(cells) == width or width is None else ValueError(cause), 1)


def _are_rows(lines: list[str], delimiter: str, width: int | None) -> bool:
    """Say whether lines that a quote seems to join are each a whole row, like the first."""
    if delimiter not in _OFTEN_UNQUOTED:
        return False
    rows = [line.rstrip("\r\n").split(delimiter) for line in lines[:SAMPLE_ROWS] if line.strip()]
    if len(rows) < 2 or len(rows[0]) < 2 or width not in (None, len(rows[0])):
        return False
    first, *others = rows
    columns = [nth for nth, cell in enumerate(first) if cell and not cell.startswith('"')]

    def is_alike(row: list[str]) -> bool:
        same = sum(bool(row[nth]) and shape_of(row[nth]) == shape_of(first[nth]) for nth in columns)
        return same >= len(columns) / 2

    n_alike = sum(len(row) == len(first) and is_alike(row) for row in others)
    return n_alike >= _NEARLY_ALL * len(others)
