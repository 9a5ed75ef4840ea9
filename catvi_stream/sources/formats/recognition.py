"""Tells a file's format from its first bytes and its name."""

import re

from ..options import Options
from . import (
    bibliographies,
    counts,
    delimited,
    json_text,
    mail,
    refusals,
    web_pages,
)
from .decoding import is_binary
from .whole_texts import has_articles

UNREADABLE = "binary"  # the name under which positions hold a file that is in no known format

_BY_SUFFIX = {
    "jsonl": "jsonl", "ndjson": "jsonl", "json": "jsonl", "csv": "csv", "tsv": "csv", "tab": "csv",
}  # fmt: skip
# For a file whose first bytes show nothing, as those of a damaged one may not.
_BY_LAST_SUFFIX = {
    "html": "html", "htm": "html", "xhtml": "html", "pdf": "pdf", "docx": "docx", "odt": "odt",
    "mbox": "mbox", "eml": "eml", "ris": "ris", "nbib": "pubmed", "ciw": "wos", "enw": "endnote",
}  # fmt: skip
_ZIP = rb"(?s)PK\x03\x04"
_SIGNATURES = {
    "parquet": re.compile(rb"PAR1"),
    "pdf": re.compile(rb"(\xef\xbb\xbf)?\s*%PDF-"),
    "odt": re.compile(_ZIP + rb".{26}mimetypeapplication/vnd\.oasis\.opendocument\.text"),
}
_OFFICE_PART = re.compile(_ZIP + rb".{26}(word|xl|ppt)/")
_JSON_LINE = re.compile(r'\{\s*"[^"]*"\s*:.*\}\s*\n')
_SNIFFED = 1 << 16


def recognise(name: str, head: bytes, in_folder: bool, options: Options) -> str:
    """Return the name of a file's format, or UNREADABLE, whose reader says what it seems to be.

    A format that the user named holds for any file of text.
    """
    suffixes = refusals.suffixes_of(name)
    by_last_suffix = _BY_LAST_SUFFIX.get(suffixes[-1]) if suffixes else None
    for kind, signature in _SIGNATURES.items():
        if signature.match(head):
            return kind
    if re.match(_ZIP, head):
        part = _OFFICE_PART.search(head)
        if "xlsx" in suffixes or (part and part[1] == b"xl"):
            return "xlsx"
        if part and part[1] == b"word":
            return "docx"
        return by_last_suffix if by_last_suffix in ("docx", "odt") else UNREADABLE
    if is_binary(head[:1_024]):
        return UNREADABLE
    if options.format is not None:
        return options.format

    text = re.sub("\r\n?", "\n", head[:_SNIFFED].decode(errors="replace").lstrip("\ufeff"))
    by_name = next((_BY_SUFFIX[each] for each in reversed(suffixes) if each in _BY_SUFFIX), None)
    if refusals.placeholder_in(name, text):
        return UNREADABLE
    if by_name == "csv" and not _JSON_LINE.match(text):
        return bibliographies.layout_of(text) or by_name
    is_json_lines = not {"jsonl", "ndjson"}.isdisjoint(suffixes)
    if found := json_text.layout_of(text, options, is_json_lines) or by_name:
        return found
    if found := counts.layout_of(text):
        return found
    from . import chats, transcripts  # whose patterns take long to compile

    if transcripts.are_subtitles(text):
        return "subtitles"
    if refusals.structure_of(name, text, in_folder):
        return UNREADABLE
    found = mail.layout_of(text) or bibliographies.layout_of(text) or web_pages.layout_of(text)
    if found := found or by_last_suffix:
        return found
    if options.separator is not None or has_articles(text):
        return "document"
    if "log" in suffixes and in_folder:
        return "lines"
    if "log" not in suffixes and chats.starts_as_chat(text):
        return "chat"
    is_tagged = not in_folder and refusals.is_tagged(text)
    may_be_spoken = "log" not in suffixes and (not is_tagged or transcripts.may_be_talk(text))
    if may_be_spoken and transcripts.style_of(text):
        return "document" if in_folder else "transcript"
    if delimited.starts_as_table(text, options, in_folder):
        return "csv"
    return UNREADABLE if is_tagged else "document" if in_folder else "lines"
