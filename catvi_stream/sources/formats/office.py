"""Word and OpenDocument texts, whose XML is parsed as it is unpacked."""

import re
import zipfile
from collections.abc import Iterable
from typing import NamedTuple
from xml.parsers import expat

from ..values import MAX_RECORD_SIZE
from .base import MAX_NESTING, Items, OpenFile
from .containers import MAX_DOCUMENT_BYTES, check_size, failing_as, seekable
from .lines import TOO_LONG
from .whole_texts import documents_in
from .xml_parts import MAX_XML_BYTES, pieces_of

_MOST_NAMES = 10_000  # of elements and attributes, each of which the parser keeps
_BOXES = "txbxContent", "text-box"  # which start in the middle of a paragraph
_SWITCHED_OFF = {"0", "false", "off"}


class _Markup(NamedTuple):
    """Where a format keeps its text. Elements go by their names without the namespace."""

    kind: str
    main_part: str  # a pattern for its name in the archive
    other_parts: tuple[str, ...]
    texts: set[str]  # the elements whose characters are text
    signs: dict[str, str]  # the text that the end of an element stands for
    unseen: set[str]  # deleted text, comments, and second copies for older programs


_DOCX = _Markup(
    "a Word document",
    r"word/document\d*\.xml",
    ("word/footnotes.xml", "word/endnotes.xml"),
    {"t"},
    {"p": "\n\n", "br": "\n", "cr": "\n", "tab": " ", "ptab": " ", "noBreakHyphen": "-"},
    {"del", "moveFrom", "Fallback", "pPr", "rt"},
)
_ODT = _Markup(
    "an OpenDocument text",
    r"content\.xml",
    (),
    {"p", "h"},
    {"p": "\n\n", "h": "\n\n", "line-break": "\n", "tab": " ", "s": " ", "note-citation": " "},
    {"tracked-changes", "annotation", "note-citation", "binary-data", "table-of-content"},
)


def read_docx(file: OpenFile) -> Items:
    return documents_in(file, lambda: _text_of(file, _DOCX))


def read_odt(file: OpenFile) -> Items:
    return documents_in(file, lambda: _text_of(file, _ODT))


def _text_of(file: OpenFile, markup: _Markup) -> str:
    text = _Text(markup)
    with failing_as(markup.kind), zipfile.ZipFile(seekable(file, MAX_DOCUMENT_BYTES)) as archive:
        names = archive.namelist()
        parts = [name for name in names if re.fullmatch(markup.main_part, name)][:1]
        if not parts:
            raise ValueError("the part with its text is missing")
        parts += [name for name in markup.other_parts if name in names]
        check_size(sum(archive.getinfo(name).file_size for name in parts), MAX_XML_BYTES)
        for name in parts:
            text.parse(pieces_of(archive, name))
    return re.sub(r"\n{3,}", "\n\n", "".join(text.pieces)).strip()


class _Text:
    """Gathers a document's text, within the limits on size and nesting."""

    def __init__(self, markup: _Markup) -> None:
        self.pieces: list[str] = []
        self._markup = markup
        self._size = self._depth = self._in_text = self._in_unseen = 0
        self._is_hidden = False

    def parse(self, pieces: Iterable[bytes]) -> None:
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartDoctypeDeclHandler = self._refuse_doctype
        parser.StartElementHandler = self._enter
        parser.EndElementHandler = lambda name: self._step(name, -1)
        parser.CharacterDataHandler = lambda text: (
            self._add(text) if self._in_text and not self._is_hidden else None
        )
        for piece in pieces:
            parser.Parse(piece)
            if len(parser.intern) > _MOST_NAMES:
                raise ValueError(f"its XML has over {_MOST_NAMES:,} different names")
        parser.Parse(b"", True)

    def _enter(self, name: str, attributes: dict[str, str]) -> None:
        self._step(name, 1)
        name = name.rpartition(":")[2]
        if name == "vanish" and not self._in_unseen:  # which hides the rest of its run of text
            self._is_hidden = _SWITCHED_OFF.isdisjoint(attributes.values())
        elif name in _BOXES:
            self._add("\n\n")

    def _step(self, name: str, down: int) -> None:
        """Enter an element, with `down` 1, or leave it, with -1."""
        name, markup = name.rpartition(":")[2], self._markup
        self._depth += down
        if self._depth > MAX_NESTING:
            raise ValueError("it is nested too deeply")
        if name in markup.texts:
            self._in_text += down
        if name in markup.unseen:
            self._in_unseen += down
        self._is_hidden &= name != "r"
        if down < 0 and name in markup.signs:
            self._add(markup.signs[name])

    def _add(self, text: str) -> None:
        if not self._in_unseen:
            self.pieces.append(text)
            self._size += len(text)
            if self._size > MAX_RECORD_SIZE:
                raise ValueError(TOO_LONG)

    def _refuse_doctype(self, *_: object) -> None:
        raise ValueError("it declares a document type, whose entities could be of any size")
