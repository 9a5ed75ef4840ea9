"""Says what a file in none of the known formats seems to be, and what to do with it."""

import mimetypes
import re
from collections import Counter
from itertools import pairwise
from typing import NamedTuple

from ...errors import InputError
from . import counts, mail, web_pages
from .base import Items, OpenFile
from .decoding import ENCODING_HINT, is_binary

_CONVERT = "convert it to CSV or JSON Lines"
_AS_PDF = "save it as PDF or plain text"
_BY_LINE = "write a text on each line"
_AS_RIS = "export it as RIS"
_UNPACK = "unpack it, and read the folder"
_DATA_SUFFIXES = {"csv", "tsv", "json", "jsonl", "xlsx", "parquet"}
_COMPRESSED = {"gz", "bz2", "xz", "zst"}


class Kind(NamedTuple):
    signs: str  # a regular expression that matches at the start of the file
    what: str
    advice: str


_BINARY = [
    Kind(r"PK.*opendocument\.spreadsheet", "an OpenDocument spreadsheet", "save it as CSV or xlsx"),
    Kind(r"PK.*(opendocument\.presentation|ppt/)", "a presentation", _AS_PDF),
    Kind(r"PK.{28}mimetypeapplication/epub", "an EPUB book", "unzip it, and read the folder"),
    Kind(r"PK.*\.npy", "NumPy's arrays", "load them in Python, and pass the counts to CATVI"),
    Kind(r"PK\x03\x04", "a zip archive", _UNPACK),
    Kind(r".{257}ustar", "a tar archive", _UNPACK),
    Kind(r"7z\xbc\xaf|Rar!|\x04\x22\x4d\x18", "a 7z, RAR or LZ4 archive", _UNPACK),
    Kind(r"\x1f\x8b", "compressed twice", "unpack it once"),
    Kind(
        r"\xd0\xcf\x11\xe0",
        "an Office file in an older format (doc, xls, ppt or msg), or one with a password",
        "save it as docx, xlsx, PDF or eml, without a password",
    ),
    Kind(r"!BDN", "an Outlook mailbox", "convert it to mbox, as readpst does"),
    Kind(r"SQLite format", "an SQLite database", "export the table as CSV"),
    Kind(r"ARROW1|FEA1|ORC|Obj\x01", "an Arrow, ORC or Avro table", "convert it to Parquet"),
    Kind(r"\$FL[23]|<stata_dta>|X\n\0\0|RD[AX]\d", "data from SPSS, Stata or R", _CONVERT),
    Kind(r"\x80[\x02-\x05]|\x93NUMPY|\x89HDF", "saved Python data", f"load it, or {_CONVERT}"),
    Kind(r"\x89PNG|\xff\xd8\xff|GIF8|II\*\0|MM\0\*|RIFF....WEBP", "an image", "run OCR on it"),
]
_STRUCTURED = [
    Kind(r"\{\\rtf", "an RTF document", "save it as docx or plain text"),
    Kind(r"%!PS", "PostScript", _AS_PDF),
    Kind(r"(%.*\n\s*)*+@\w+ ?\{[^\n]*\n\s*\w+\s*=", "a BibTeX bibliography", _AS_RIS),
    Kind(r"(.*\n){0,5}@(?i:article|book|inproceedings)\{", "a BibTeX bibliography", _AS_RIS),
    Kind(r"1[.:] (?s:.*)\nPMID: \d+", "abstracts from PubMed", "save them in the format PubMed"),
    Kind(r"\[Script Info\]", "subtitles in ASS", "convert them to SRT or WebVTT"),
    Kind(r"BEGIN:V(CALENDAR|CARD)", "a calendar or an address book", _CONVERT),
    Kind(r"(%.*\n\s*)*+(?i:@relation)\s", "an ARFF table", _CONVERT),
    Kind(r"WARC/\d", "a web archive", "extract its pages into a folder"),
    Kind(
        r"-- (\n-- )?\w+ (\w+ )?(?i:dump)|--\n-- PostgreSQL|PRAGMA |BEGIN TRANSACTION;"
        r"|((--|/\*).*\n\s*)*+(CREATE TABLE|DROP TABLE|INSERT INTO) ",
        "an SQL dump",
        "export the table as CSV",
    ),
    Kind(r"(#.*\n)*+1(\t[^\t\n]+){9}\n(\n|\d)", "a CoNLL treebank", _BY_LINE),
    Kind(r"((\S+[ \t])+(O|[BI]-\w+)\n+){8}", "a tagged word on each line", _BY_LINE),
    Kind(r"(__label__\S+ .*\n){2}", "labelled text for fastText", _CONVERT),
    Kind(r"([-+\d.,]+( \d+:[-\d.e]+)+ *\n){2}", "an SVMlight matrix", "pass it to CATVI in Python"),
    Kind(r"(\d+::.*\n){3}", "a table with :: between its columns", _CONVERT),
    Kind(r"(.*\n){1,3}(-{2,} +)+-{2,} *\n(.*\S {2,}\S.*\n){2}", "a fixed-width table", _CONVERT),
    Kind(r"window\.YTD\.", "a Twitter archive", "remove all before the first [ to make it JSON"),
    Kind(r"(\{'\w+': .*\},?\n){2}|\[\{'\w+': ", "printed Python data", "write it with json.dumps"),
    Kind(r"(?s:.{0,2000})<title>Exported Data</title>", "a Telegram chat", "export it as JSON"),
]
_XML = Kind(
    r"<(\?xml|!DOCTYPE|rss|feed)\b|<([\w:]+)( [^<>]*)?>(\s*<[\w:]+[ >/]|\n(?s:.*?)\n</\2>)",
    "XML",
    _CONVERT,
)
_POINTER = Kind(r"version https://git-lfs\.", "a pointer of Git LFS", "run git lfs pull")
_PAGE = Kind("", "a web page", "the download may have failed, so fetch the data again")
_HTML_TAG = re.compile(r"(?is)(<\?xml.*?>\s*)?<(!doctype html|(html|head|body|div|p|ul|ol|a|b)\b)")
_LATEX = Kind(r"(%.*\n\s*)*+\\documentclass", "LaTeX", _AS_PDF)
_PARTS_OF_SITES = {"css": "a style sheet", "js": "a script", "svg": "a drawing"}
_TAG = re.compile(
    r"[\s-]*([A-Za-z][\w/.-]{0,30}( \w+)?)(:| =| {1,2}-)(\s|$)|(%\w|#[*@tc!]|\.[A-Z]\b)"
)
_LABEL = re.compile(r"([A-Z][A-Za-z /]{1,25}:(?=\s|$)|[A-Z][A-Z\d](?= )|[_=*-]{20,}\s*$)")
_LONGEST_RECORD = 100  # lines
_TAGGED = Kind(
    "", "records with a field on each line", f"{_CONVERT}, or for speakers pass --format transcript"
)


def refuse(file: OpenFile) -> Items:
    """Raise an error for a file that was named. One in a folder is only a malformed record."""
    name, head = file.location.name, file.lines.head
    if is_binary(head[:1_024]) or head.startswith(b"PK\x03\x04"):
        cause = _binary_cause(name, head)
    else:
        text = re.sub("\r\n?", "\n", head[: 1 << 16].decode(errors="replace").lstrip("\ufeff"))
        _, what, advice = structure_of(name, text, file.in_folder) or _TAGGED
        cause = (
            f"it seems to be {what}, which is not read: {advice}. To read it as plain text all "
            "the same, pass --format lines or --format document; --separator names a line that "
            "parts its documents"
        )
    if not file.in_folder:
        raise InputError(f"{name}: {cause}")
    yield name, ValueError(cause)


def structure_of(name: str, head: str, in_folder: bool) -> Kind | None:
    """Return the kind of a text file that would be misread as plain text, if it is one."""
    suffix, head = ["", *suffixes_of(name)][-1], head.lstrip()
    if found := placeholder_in(name, head):
        return found
    if suffix in _PARTS_OF_SITES and in_folder:
        return Kind("", _PARTS_OF_SITES[suffix], "leave it out")
    if suffix == "xls" and head.startswith("<"):
        return Kind("", "a table in HTML or XML", "save it as CSV or xlsx")
    if in_folder and counts.layout_of(head):
        return Kind("", "word counts", "name the file itself, and not its folder")
    if not in_folder:  # in a folder, each of these may well be one document
        if is_xml(head) and suffix not in ("html", "htm", "xhtml"):
            return _XML
        if suffix != "eml" and mail.has_several_unmarked(head):
            return Kind("", "several mails", "save them as mbox, or as a file for each")
        if suffix in ("yaml", "yml", "toml"):
            return _TAGGED
    kinds = _STRUCTURED if in_folder else [*_STRUCTURED, _LATEX]
    return next((kind for kind in kinds if re.match(kind.signs, head)), None)


def placeholder_in(name: str, head: str) -> Kind | None:
    """Return the kind of a file that stands where the data should be, if it is one."""
    if re.match(_POINTER.signs, head):
        return _POINTER
    is_data = not _DATA_SUFFIXES.isdisjoint(suffixes_of(name)[-1:])
    return _PAGE if is_data and web_pages.layout_of(head) else None


def is_xml(head: str) -> bool:
    head = head.lstrip("\ufeff \t\r\n")
    return bool(re.match(_XML.signs, head)) and not _HTML_TAG.match(head)


def is_tagged(head: str) -> bool:
    """Say whether a text is records whose lines start with the same tags, one after another."""
    lines = [line for line in head.split("\n")[:500] if line.strip()]
    return _is_mostly_tags(lines) or _has_labels_in_turn(lines)


def _is_mostly_tags(lines: list[str]) -> bool:
    tags = [found[1] or found[5] for line in lines if (found := _TAG.match(line))]
    usual = {tag: n for tag, n in Counter(tags).items() if n >= 3}
    # In a record each tag has its place, as the levels of a log have not.
    pairs = Counter(pair for pair in pairwise(tags) if pair[0] != pair[1])
    in_turn = sum(n for _, n in pairs.most_common(len(usual)))
    is_regular = in_turn > 0.8 * pairs.total() and pairs.total() > len(tags) / 2
    return len(usual) >= 2 and sum(usual.values()) > len(lines) / 2 and is_regular


def _has_labels_in_turn(lines: list[str]) -> bool:
    """Say whether three labels, such as "Author:", come round and round among other lines."""
    labels = [found[1] for line in lines if (found := _LABEL.match(line))]
    times = Counter(labels)
    for n in {n for n in times.values() if n >= max(3, len(lines) / _LONGEST_RECORD)}:
        usual = [label for label in labels if abs(times[label] - n) <= 1]  # the last may be cut
        period = len(set(usual))
        if period >= 3 and usual[period:] == usual[:-period]:
            return True
    return False


def suffixes_of(name: str) -> list[str]:
    """Return the suffixes of a file's name, in lower case, without those of compression."""
    suffixes = name.lower().rpartition("/")[2].split(".")[1:]
    return [suffix for suffix in suffixes if suffix not in _COMPRESSED]


def _binary_cause(name: str, head: bytes) -> str:
    start = head[:4_096].decode("latin-1")
    for signs, what, advice in _BINARY:
        if re.match(signs, start, re.DOTALL):
            return f"not a text file. It seems to be {what}: {advice}"
    if kind := mimetypes.guess_type(name)[0]:
        is_text = kind.startswith("text/") or "json" in kind
        advice = f"it may be damaged; if not, {ENCODING_HINT}" if is_text else "convert it to text"
        return f"not a text file. Its name suggests {kind}: {advice}"
    return f"not a text file, nor in any other format that is read: {_CONVERT}"
