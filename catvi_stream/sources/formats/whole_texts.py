"""Finds the documents in a file that is read whole: one, or a database's articles, or its parts."""

import logging
import re
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from typing import Any

from ...times import to_datetime
from ..dates import Dates
from ..records import Entry, Roles
from .base import Items, OpenFile
from .transcripts import spoken_words

logger = logging.getLogger("catvi_stream")

# The line that ends an article from Nexis Uni or Factiva, or starts one from the older LexisNexis.
_BETWEEN_ARTICLES = re.compile(
    r"(?m)^[^\S\n]{0,99}(?:End of Document|Document [A-Z0-9]{2}[A-Za-z0-9]{6,30}\d[a-z0-9]{0,12}"
    r"|\d{1,5} of \d{1,5} DOCUMENTS?|Dokument \d{1,5} von \d{1,5})[^\S\n]{0,99}$"
)
_LENGTH = re.compile(r"(?i)(length: ?)?[\d,.]+ (words|wörter|mots|palabras)")
_FIELD = re.compile(r"[A-Z][A-Za-z-]{2,15}: ?\S")
_AFTER_BODY = re.compile(r"(?i)load-date:|classification$|language: ?\w+$")
_DATE = re.compile(r"\w{3,9} \d\d?, \d{4}|\d\d?\.? \w{3,9} \d{4}")
_LONGEST_HEADER, _LONGEST_ENTRY = 20, 15  # lines; and words, of a line that is no paragraph


def documents_in(file: OpenFile, parse: Callable[[], str]) -> Items:
    """Yield a file's text as one document, unless it has the lines that part several."""
    name, options = file.location.name, file.options
    ((_, text),) = file.parsed_whole(parse)
    separator = file.notes.get("separator") or options.separator
    if isinstance(text, ValueError) or options.as_of_0_3:
        yield name, text
    elif separator is not None:
        file.notes.update(separator=separator, several=True)
        line = re.compile(rf"(?m)^[^\S\n]*+{re.escape(separator.strip())}[^\S\n]*+$")
        if len(parts := line.split(text)) == 1 and not file.in_folder:
            logger.warning("%s has no line %r, and is one document", name, separator)
        for number, part in enumerate(filter(None, map(str.strip, parts)), 1):
            yield f"{name}:{number}", part
    elif articles := _articles(text):
        file.notes["several"] = len(articles) > 1
        roles = Roles(("title", "body"), None, "date", {each: each for each in options.keep})
        for number, article in enumerate(articles, 1):
            yield f"{name}:{number}" if len(articles) > 1 else name, Entry(article, roles)
    else:
        yield name, _without_speakers(text, file)


def has_articles(text: str) -> bool:
    """Say whether a text is an export from a database of news."""
    return bool(_articles(text))


def _without_speakers(text: str, file: OpenFile) -> str:
    spoken = spoken_words(text)
    if spoken is not None and file.options.format is None:
        _warn_of_speakers(file.location.name.rpartition("/")[0] or file.location.name)
    return text if spoken is None else spoken


@lru_cache(16)
def _warn_of_speakers(folder: str) -> None:
    """Warn once for a folder, which may hold thousands of such files."""
    logger.warning(
        "in %s, each transcript is one document, without its speakers' names. To have a document "
        "for each turn, save them as plain text and pass --format transcript",
        folder,
    )


def _articles(text: str) -> list[dict[str, Any]]:
    """Return the fields of each article, or nothing if the text is no export of articles."""
    if not any(cue in text for cue in ("Document", "DOCUMENT", "Dokument")):
        return []
    parts = [
        [" ".join(line.split()) for line in part.splitlines() if line.strip()]
        for part in _BETWEEN_ARTICLES.split(text)
    ]
    found = [_article(lines, not nth) for nth, lines in enumerate(parts)] if parts[1:] else []
    if any(found):  # then what is around them may be a cover, or a summary of the search
        for end in (0, -1):
            parts[end] = [] if all(map(_is_entry, parts[end])) else parts[end]
    elif text.count("End of Document") < 2:
        return []
    plain = {"title": None, "date": None, "header": None}
    return [
        article or plain | {"body": "\n\n".join(lines)}
        for article, lines in zip(found, parts, strict=False)
        if article or lines
    ]


def _article(lines: list[str], is_first: bool) -> dict[str, Any] | None:
    """Part an article's headline and text from the database's own lines, in a known layout."""
    reach = len(lines) if is_first else _LONGEST_HEADER  # the first may come after a list of all
    length = next((n for n, line in enumerate(lines[:reach]) if _LENGTH.fullmatch(line)), None)
    if length is None:
        return None
    near = range(max(length - _LONGEST_HEADER, 0), min(length + _LONGEST_HEADER, len(lines)))
    dated = [n for n in near if _DATE.match(lines[n]) and _is_entry(lines[n])]
    day = min(dated, key=lambda n: abs(n - length), default=length)
    if "Body" in (after := lines[length : near.stop]):  # Nexis Uni: headline, paper and date
        title, start = max(day - 2, 0), length + after.index("Body") + 1
    else:  # the headline stands above the length, and any byline or other fields between
        above = (n for n in reversed(range(length)) if not _FIELD.match(lines[n]))
        title = next((n for n in above if not lines[n].startswith("By ")), 0)
        start = next((n for n in near if n > length and not _is_entry(lines[n])), length + 1)
    stop = next((n for n in range(start, len(lines)) if _AFTER_BODY.match(lines[n])), len(lines))
    return {
        "title": lines[title],
        "date": _day_in(lines[day]),
        "header": "\n".join([*lines[:title], *lines[title + 1 : start], *lines[stop:]]),
        "body": "\n\n".join(lines[start:stop]),
    }


def _is_entry(line: str) -> bool:
    """Say whether a line is a name, a date or a notice, as against a paragraph."""
    if "©" in line or _FIELD.match(line) or re.match(r"(?i)\(c\)|copyright", line):
        return True
    return len(line) < 8 * _LONGEST_ENTRY and not line.endswith((".", "!", "?", "。", '"', "”"))


def _day_in(line: str) -> Any:
    with suppress(ValueError, OverflowError):
        return to_datetime(Dates().seconds(found[0])) if (found := _DATE.match(line)) else None
    return None
