"""Finds the row that names a table's columns, if there is one."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import accumulate, zip_longest
from typing import Any, NamedTuple

from ..columns import distinct_names
from ..field_names import spelling_of
from ..options import Options
from ..values import is_missing

SAMPLE_ROWS = 100
_TITLE_ROWS = 30
_LONGEST_NAME = 5  # words
_NEARLY_ALL = 0.9
USUAL_NAME = re.compile(
    r"(?i)(.*[ _.])?(abstract|answer|author|body|category|class|comment|content|date|description"
    r"|document|feedback|headline|id|label|message|name|note|post|question|response|review"
    r"|sentence|summary|text|title|tweet|user)s?"
)
_SURVEY_HEADING = re.compile(r'\{"ImportId":|Open-Ended Response$')
_RULE = re.compile(r"[\s:+=-]+")

Row = Sequence[Any]


class Header(NamedTuple):
    first_row: int  # of data
    names: list[str]
    labels: list[int] | None = None  # in a document-term table, the columns that are no words
    headings: dict[str, list[str]] | None = None  # further names, each of one or several columns


def trimmed(row: Row) -> Row:
    """Return a row without the empty cells at its end."""
    end = len(row)
    while end and is_empty(row[end - 1]):
        end -= 1
    return row[:end]


def is_empty(cell: Any) -> bool:
    return not cell.strip(" \t\x1a") if isinstance(cell, str) else is_missing(cell)


def named_header(rows: Sequence[Row], options: Options) -> Header | None:
    """Return the widest of the first rows that name a text field, or None if none does."""
    wanted = [name for name in options.text_names if not name.isdecimal()]
    naming = [
        nth
        for nth, row in enumerate(rows[:_TITLE_ROWS])
        if any(spelling_of(name, row) is not None for name in wanted)
        and (options.as_of_0_2 or not _is_under_a_header(rows, nth))
    ]
    if not naming:
        return None
    nth = max(naming, key=lambda nth: len(trimmed(rows[nth])))
    nth -= bool(nth and not options.as_of_0_3 and is_spanning(rows[nth - 1 :]))
    return Header(nth + 1, distinct_names(rows[nth]))


def guessed_header(rows: Sequence[Row], options: Options) -> Header:
    """Take the first row of full width for the header, unless it looks like those below it.

    Without a header, the columns are named by their numbers. Some row must hold something.
    """
    widths = [len(trimmed(row)) for row in rows]
    usual = Counter(filter(None, widths)).most_common(1)[0][0]
    nth = next(nth for nth, width in enumerate(widths) if width >= usual)
    spanning = (n for n in range(max(nth - 2, 0), nth + 1) if is_spanning(rows[n:]))
    if not options.as_of_0_3 and (top := next(spanning, None)) is not None:
        return Header(top + 1, distinct_names(rows[top]))
    if options.as_of_0_2:
        is_header = not any(map(_is_sentence, rows[nth]))
    else:
        is_header = _is_header(rows[nth], rows[nth + 1 :], options)
    if is_header:
        return Header(nth + 1, distinct_names(rows[nth]))
    while nth and not options.as_of_0_2 and widths[nth - 1] > 1:  # rows that end in empty cells
        nth -= 1
    return Header(nth, distinct_names([None] * max(widths)))


def contrast(row: Row, below: Sequence[Row]) -> int:
    """Count the cells that are unlike the rest of their columns, less those that are like them.

    Only columns of numbers, dates or codes, and those whose values recur, can tell.
    """
    return sum(1 if is_unlike else -1 for is_unlike in _comparisons(row, below).values())


def is_spanning(rows: Sequence[Row]) -> bool:
    """Say whether the first row has headings that span columns, which the second names one by one.

    So it is in SurveyMonkey's exports. The second row is empty under a heading of one column.
    """
    if len(rows) < 3:
        return False
    top, second, *below = ([not is_empty(cell) for cell in row] for row in rows)
    width = max(len(trimmed(rows[0])), len(trimmed(rows[1])))
    top, second, *below = (
        row[:width] + [False] * (width - len(row)) for row in (top, second, *below)
    )
    below, spanned = list(filter(any, below)), [n for n in range(width) if not top[n]]
    is_named = all(n and second[n] and second[n - 1] for n in spanned)
    has_gap = any(not second[n] and all(row[n] for row in below) for n in range(width))
    return bool(below) and is_named and has_gap and bool(spanned or _only_labels(rows[1], rows[2:]))


def _only_labels(row: Row, below: Sequence[Row]) -> bool:
    """Say whether a row lacks the id and date that lead all the others, and is unlike them."""
    starts = [each[:2] for each in below if trimmed(each)]
    are_led = all(len(start) == 2 and all(map(shape_of, start)) for start in starts)
    is_apart = all(_comparisons(row, below).values()) and not any(map(_is_sentence, row))
    n_filled = sum(not is_empty(cell) for cell in row)
    return are_led and is_apart and not trimmed(row[:2]) and n_filled > 1


def with_subheaders(
    rows: Sequence[Row], is_spanned: bool
) -> tuple[list[str], dict[str, list[str]]]:
    """Return the names of the columns under a header of several rows, and their further names."""
    top, *others = (["" if is_empty(c) else str(c).strip() for c in row] for row in rows)
    questions, own = list(top), list(top)
    if is_spanned:
        top += [""] * (len(trimmed(others[0])) - len(top))
        questions = list(accumulate(top, _unless_empty))
        times = Counter([*top, *others[0]])
        own = [
            cell or (under if times[under] == 1 and not under.isdecimal() else question)
            for cell, under, question in zip_longest(
                top, others[0][: len(top)], questions, fillvalue=""
            )
        ]
    names, headings = distinct_names(own), dict[str, list[str]]()
    for row in (questions, *others):
        for name, cell in zip(names, row, strict=False):
            if cell and not cell.isdecimal() and name not in headings.setdefault(cell, []):
                headings[cell].append(name)
    return names, {heading: own for heading, own in headings.items() if own != [heading]}


def _unless_empty(before: str, cell: str) -> str:
    return cell or before


def n_subheaders(rows: Sequence[Row]) -> int:
    """Count the rows just under a header that only say more about the columns.

    They are units, or the questions and codes that Qualtrics and SurveyMonkey put there.
    """
    for nth, row in enumerate(rows[:2]):
        if any(_SURVEY_HEADING.match(str(cell)) for cell in row):
            return nth + 1
    if len(rows) < 3 or len(trimmed(rows[0])) < 2:
        return 0
    compared = _comparisons(rows[0], rows[1:])
    are_names = all(compared.values()) and len({rows[0][column] for column in compared}) > 1
    return int(are_names or all(is_empty(cell) or _RULE.fullmatch(str(cell)) for cell in rows[0]))


def _comparisons(row: Row, below: Sequence[Row]) -> dict[int, bool]:
    """Say for each column that can tell whether the row's cell is unlike those below it."""
    below, is_unlike = [each for each in below if each != row], {}
    for column, cell in enumerate(row):
        others = [each[column] for each in below if column < len(each)]
        others = [other for other in others if not is_empty(other)]
        if is_empty(cell) or not others:
            continue
        shapes = Counter(map(shape_of, others))
        if cell in others:
            is_unlike[column] = False
        elif shapes[None] <= (1 - _NEARLY_ALL) * len(others):
            is_unlike[column] = shape_of(cell) is None or not shapes[shape_of(cell)]
    return is_unlike


def _is_header(row: Row, below: Sequence[Row], options: Options) -> bool:
    named = [options.id_field, options.time_field, *options.keep]
    if any(name and not name.isdecimal() and spelling_of(name, row) for name in named):
        return True
    if len(row) > 1 and list(map(str, row)) == list(map(str, range(len(row)))):
        return True  # as pandas writes columns that have no names
    if evidence := contrast(row, below):
        return evidence > 0
    if any(_is_sentence(cell) or str(cell).endswith((".", "!")) for cell in row):
        return False
    by_number = all(map(str.isdecimal, options.text_names))
    return not by_number or any(USUAL_NAME.fullmatch(str(cell).strip()) for cell in row)


def _is_under_a_header(rows: Sequence[Row], nth: int) -> bool:
    """Say whether a row is data, as one whose column `type` holds the value `text` is."""
    width = len(trimmed(rows[nth]))
    full = (n for n, row in enumerate(rows[:nth]) if sum(not is_empty(c) for c in row) >= width)
    above = next(full, None)
    return above is not None and contrast(rows[nth], rows[above + 1 :]) < 0


def _is_sentence(cell: Any) -> bool:
    return len(str(cell).split()) > _LONGEST_NAME


def shape_of(cell: Any) -> str | None:
    """Return how a number, a date or a code starts, such as `a0` for doc17; None for the rest."""
    text = str(cell).strip().lstrip("+-")
    if _is_sentence(text) or not re.search(r"\d", text):
        return None
    return "0" if text[0].isdigit() else "a0"
