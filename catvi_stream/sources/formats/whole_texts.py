"""Finds the documents in a file that is read whole: one, or a database's articles, or its parts."""

import logging
import re
import shlex
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from ...times import to_datetime
from ..dates import Dates
from ..fields import Entry, Roles
from .base import Items, OpenFile

logger = logging.getLogger("catvi_stream")

# The line that ends an article from Nexis Uni or Factiva, or starts one from the older LexisNexis.
_BETWEEN_ARTICLES = re.compile(
    r"(?m)^[^\S\n]{0,99}(?:(?:End of|Fin du) [Dd]ocument|Ende des Dokuments|Fin del documento"
    r"|(?:AN\s+)?Do[ck]umento? [A-Z0-9]{2}[A-Za-z0-9]{6,30}\d[a-z0-9]{0,12}"
    r"|\d{1,5} of \d{1,5} DOCUMENTS?|Dokument \d{1,5} von \d{1,5})[^\S\n]{0,99}$"
)
_CUE = re.compile("o[ck]ument|OCUMENT")  # far quicker to look for
_LENGTH = re.compile(
    r"(?i)(\w+ ?: ?)?\d[\d,. ]{0,9} (words|wörter|mots|pala[bv]ras|parole|woorden)"
)
_FIELD = re.compile(r"[A-Z][\w-]{2,15} ?: ?\S")
_BODY = "Body", "Textkörper", "Corps"
_AFTER_BODY = re.compile(r"(?i)load-date:|classification$|language: ?\w+$")
# Factiva may put a code before each field. Those of its index follow the text.
_CODE = re.compile(r"(?m)^[^\S\n]{0,9}(?:HD|CR|WC|PD|ET|SN|SC|ED|PG|VOL|LA|CY|LP|TD|SE|CLM)\b")
_INDEX_CODE = re.compile(r"(?m)^[^\S\n]{0,9}(?=(?:CO|IN|NS|RE|IPC|IPD|PUB)\s)")
_DATE = re.compile(r"(?:[^\W\d]+,? )??([^\W\d]{3,9} \d\d?, \d{4}|\d\d?\.? \w{3,9} \d{4})")
_LONGEST_HEADER, _LONGEST_ENTRY = 20, 15  # lines; and words, of a line that is no paragraph
_RULE = re.compile(r"[-=*#_~%]{3,999}")
_FEWEST_PARTS = 3


def documents_in(file: OpenFile, parse: Callable[[], str]) -> Items:
    """Yield a file's text as one document, unless it has the lines that part several."""
    name, options = file.location.name, file.options
    ((_, text),) = file.parsed_whole(parse)
    separator = file.notes.get("separator") or options.separator
    if isinstance(text, ValueError) or options.as_of_0_3:
        yield name, text
    elif separator is not None:
        file.notes.update(separator=separator, several=True)
        if len(parts := _lines_like(separator).split(text)) == 1 and not file.in_folder:
            logger.warning("%s has no line %r, and is one document", name, separator)
        for number, part in enumerate(filter(None, map(str.strip, parts)), 1):
            yield f"{name}:{number}", part
    elif articles := _articles(text):
        file.notes["several"] = len(articles) > 1
        roles = Roles(("title", "body"), None, "date", {each: each for each in options.keep})
        for number, article in enumerate(articles, 1):
            yield f"{name}:{number}" if len(articles) > 1 else name, Entry(article, roles)
    else:
        if options.format is None and (line := _first_or_last_that_recurs(text)):
            _suggest_separator(file, line)
        yield name, _without_speakers(text, file)


def rule_between_texts(head: str) -> str | None:
    """Return a line of signs, such as "-----", that keeps coming between lines of text."""
    rules = Counter(filter(_RULE.fullmatch, head.splitlines()))
    return next((rule for rule, times in rules.most_common(1) if times >= _FEWEST_PARTS), None)


def has_articles(text: str) -> bool:
    """Say whether a text is an export from a database of news."""
    return bool(_articles(text))


def _lines_like(line: str) -> re.Pattern[str]:
    """Return the pattern of a line in which any number may stand for each of its own."""
    written = r"\d++".join(map(re.escape, re.split(r"\d+", line.strip())))
    return re.compile(rf"(?m)^[^\S\n]*+{written}[^\S\n]*+$")


def _first_or_last_that_recurs(text: str) -> str | None:
    """Return the line that starts or ends a text, if it seems to do so for each of several."""
    text = text.strip()
    for line in (text.partition("\n")[0].strip(), text.rpartition("\n")[2].strip()):
        words = max(re.split(r"\d+", line), key=len)
        is_mark = _RULE.fullmatch(line) or (re.search(r"\w\w", words) and _is_entry(line))
        is_frequent = is_mark and text.count(words) >= _FEWEST_PARTS  # before the slow test
        n_alike = len(_lines_like(line).findall(text)) if is_frequent else 0
        if n_alike >= _FEWEST_PARTS and 2 * n_alike <= sum(map(bool, text.splitlines())):
            return line
    return None


def _suggest_separator(file: OpenFile, line: str) -> None:
    file.warn_once_in_folder(
        "%s is read as one document. If lines like %r part several, pass --separator=%s; if not, "
        "--format document silences this",
        *(line, shlex.quote(line)),
    )


def _without_speakers(text: str, file: OpenFile) -> str:
    from .transcripts import spoken_words  # whose patterns take long to compile

    spoken = spoken_words(text)
    if spoken is not None and file.options.format is None:
        file.warn_once_in_folder(
            "%s is one document, without its speakers' names, and so is each such transcript. To "
            "have a document for each turn, save them as plain text and pass --format transcript"
        )
    return text if spoken is None else spoken


def _articles(text: str) -> list[dict[str, Any]]:
    """Return the fields of each article, or nothing if the text is no export of articles."""
    marks = _BETWEEN_ARTICLES.findall(text) if _CUE.search(text) else []
    if not marks:
        return []
    if marks[0].lstrip().startswith("AN"):
        text = _INDEX_CODE.sub("Classification\n", _CODE.sub("", text))
    parts = [
        [" ".join(line.split()) for line in part.splitlines() if line.strip()]
        for part in _BETWEEN_ARTICLES.split(text)
    ]
    found = [_article(lines, not nth) for nth, lines in enumerate(parts)]
    if any(found):  # then what is around them may be a cover, or a summary of the search
        for end in (0, -1):
            parts[end] = [] if all(map(_is_entry, parts[end])) else parts[end]
    elif sum(not re.search(r"\d", mark) for mark in marks) < 2:  # a number may be a report's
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
    if body := [n for n in near if n > length and lines[n] in _BODY]:  # as in Nexis Uni
        title, start = max(day - 2, 0) if is_first else 0, body[0] + 1  # headline, paper, date
    else:  # the headline stands above the length, and any byline or other fields between
        above = (n for n in reversed(range(length)) if not _FIELD.match(lines[n]))
        title = next((n for n in above if not lines[n].startswith(("By ", "BY "))), 0)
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
        return to_datetime(Dates().seconds(found[1])) if (found := _DATE.match(line)) else None
    return None
