"""Bibliographies with a tag at the start of each field: RIS, Web of Science, PubMed and EndNote."""

import re
from collections import defaultdict
from contextlib import suppress
from datetime import date
from typing import Any, NamedTuple

from ...errors import InputError
from ..columns import roles_in
from ..fields import Entry, Roles
from .base import Items, OpenFile

_FIELDS = "id", "date", "year", "authors", "journal", "doi", "keywords", "title", "abstract"
_USUAL = Roles(("title", "abstract"), "id", "date", {})
_MONTHS = "jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"
_SPACE = r"(?: |\xc2?\xa0)"  # or one that does not break, as in text copied from a page
_LONGEST_PREAMBLE = 2_000  # characters before the first record


class _Dialect(NamedTuple):
    start: str  # a pattern for the first line of a record
    tagged: str  # and for any line that starts a field; the other lines carry one on
    last: str | None  # the tag that ends a record
    tags: dict[str, str]  # of each field, best first
    listing: tuple[str, ...] = ()  # the tags that have a value on each of their lines


_DIALECTS = {
    "ris": _Dialect(
        r"TY {1,2}- ",
        r"([A-Z][A-Z\d]) {1,2}[-\u2013](?: |$)",
        "ER",
        {"id": "ID AN", "date": "DA PY Y1", "year": "PY Y1 DA", "authors": "AU A1", "doi": "DO"}
        | {"journal": "JF T2 JO JA", "keywords": "KW", "title": "TI T1 CT BT", "abstract": "AB N2"},
        ("KW",),
    ),
    "wos": _Dialect(
        r"PT [A-Z] *[\r\n]",
        r"([A-Z][A-Z\d])(?: |$)",
        "ER",
        {"id": "UT", "date": "PD", "year": "PY EA", "authors": "AF AU", "doi": "DI"}
        | {"journal": "SO", "keywords": "DE ID", "title": "TI", "abstract": "AB"},
        ("AF", "AU", "C1", "CR"),
    ),
    "pubmed": _Dialect(
        r"PMID- ",
        r"(?=.{4}[-\u2013] )([A-Z]+) *. ",
        None,
        {"id": "PMID", "date": "DP", "year": "DP", "authors": "FAU AU", "doi": "LID AID"}
        | {"journal": "JT TA", "keywords": "OT MH", "title": "TI BTI", "abstract": "AB OAB"},
    ),
    "endnote": _Dialect(
        r"%0 ",
        r"(%\S) ",
        None,
        {"id": "%M", "date": "%8", "year": "%D", "authors": "%A", "doi": "%R"}
        | {"journal": "%J %B", "keywords": "%K", "title": "%T", "abstract": "%X"},
        ("%K",),
    ),
}


def layout_of(head: str) -> str | None:
    """Return the name of a bibliography's format, if a file starts as one does."""
    head = head.replace("\xa0", " ")
    for name, dialect in _DIALECTS.items():
        start = re.search(f"(?m)^{dialect.start}", head[:_LONGEST_PREAMBLE])
        following = head[start.start() :].split("\n", 6)[1:6] if start else []
        if any(re.match(dialect.tagged, line) for line in following):
            return name
    return None


def read_ris(file: OpenFile) -> Items:
    return _read(file, _DIALECTS["ris"])


def read_web_of_science(file: OpenFile) -> Items:
    return _read(file, _DIALECTS["wos"])


def read_pubmed(file: OpenFile) -> Items:
    return _read(file, _DIALECTS["pubmed"])


def read_endnote(file: OpenFile) -> Items:
    return _read(file, _DIALECTS["endnote"])


def _read(file: OpenFile, dialect: _Dialect) -> Items:
    """Yield each record's usual fields, and any others that the user names by their tags."""
    options, lines = file.options, file.lines
    named = *options.text_names, options.id_field, options.time_field or "", *options.keep
    others = [name for name in named if re.fullmatch(r"%\S|[A-Z][A-Z\d]{1,3}", name)]
    others = [name for name in others if name.lower() not in _FIELDS]
    roles = roles_in(file.location.name, [*_FIELDS, *others], [], options, _USUAL)
    start = re.compile(rb"(\xef\xbb\xbf)?" + dialect.start.replace(" ", _SPACE).encode())
    last = re.compile(rb"(?<![^\r\n])%b(?: +-)? *(?:[\r\n]|$)" % (dialect.last or "\0").encode())

    def starts_record(nth: int) -> Any:
        return start.match(lines.peek(nth)) or (nth and last.match(lines.peek(nth - 1)))

    def parse(block: bytes) -> Entry | None:
        if not start.match(block) and not last.search(block):
            if len(block) > _LONGEST_PREAMBLE:
                raise ValueError("these lines are part of no record")
            return None
        file.notes["records"] = number = file.notes.get("records", 0) + 1
        values = _values_by_tag(file.text_of(block), dialect)
        tagged = {tag: "; ".join(values[tag]) or None for tag in others}
        return Entry(_fields(values, dialect) | tagged, roles, number)

    yield from file.parsed_blocks(starts_record, parse)
    if lines.offset and lines.exhausted and "records" not in file.notes:
        raise InputError(f"{file.location.name} has no record of a bibliography in it")


def _values_by_tag(record: str, dialect: _Dialect) -> dict[str, list[str]]:
    lines: dict[str, list[list[str]]] = defaultdict(list)
    tag, tagged = "", re.compile(dialect.tagged)
    for line in re.split("[\r\n]+", record.replace("\xa0", " ")):
        if found := tagged.match(line):
            tag, line = found[1], line[found.end() :]
        if tag == dialect.last:
            break
        if found or tag in dialect.listing or not lines[tag]:
            lines[tag].append([])
        lines[tag][-1].append(line.strip())
    else:
        if dialect.last is not None:
            raise ValueError(f"the record is cut short: it has no {dialect.last} at its end")
    joined = {tag: [" ".join(each).strip() for each in values] for tag, values in lines.items()}
    return defaultdict(list, {tag: list(filter(None, values)) for tag, values in joined.items()})


def _fields(values: dict[str, list[str]], dialect: _Dialect) -> dict[str, Any]:
    def first_found(name: str) -> str | None:
        found = next(filter(None, (values[tag] for tag in dialect.tags[name].split())), [])
        return (" " if name in _USUAL.text else "; ").join(found) or None

    fields: dict[str, Any] = {name: first_found(name) for name in _FIELDS}
    year = re.search(r"\b[12]\d{3}\b", fields["year"] or "")
    doi = re.search(r"10\.\d+/[^\s;]+", fields["doi"] or "")
    return fields | {
        "year": year and int(year[0]),
        "date": year and _day(int(year[0]), fields["date"] or ""),
        "doi": doi and doi[0],
    }


def _day(year: int, rest: str) -> date:
    """Return the first day that fits a year and, say, "JAN 15", "2010 Jan-Feb" or "2010/01/15/"."""
    month, day = 1, 1
    if found := re.match(rf"{year}[/-](\d\d?)\b(?:[/-](\d\d?))?", rest):
        month, day = int(found[1]), int(found[2] or 1)
    elif found := re.match(rf"(\d\d?)/(\d\d?)/{year}", rest):  # as EndNote writes it in America
        month, day = (
            sorted(map(int, found.groups())) if int(found[1]) > 12 else map(int, found.groups())
        )
    elif found := re.search(rf"\b({'|'.join(_MONTHS)})[a-z]*(?: (\d\d?)\b)?", rest.lower()):
        month, day = _MONTHS.index(found[1]) + 1, int(found[2] or 1)
    with suppress(ValueError):
        return date(year, month, day)
    return date(year, 1, 1)
