"""Reads the XML inside Office files, and refuses what a parser would need gigabytes for."""

import io
import re
import zipfile
from collections.abc import Iterator
from typing import Any

from ..values import MAX_RECORD_SIZE
from .containers import UNNATURAL_PACKING, check_size

MAX_XML_BYTES = 100_000_000  # of a document, or of a part that is packed as no text is
MAX_TAG = 1_000_000  # bytes. A parser holds all the attributes of a tag at once
_PIECE = MAX_TAG // 2  # so that a tag past the limit cannot lie within one piece
_MOST_IN_ROW = 64 * 16_384  # tags, which openpyxl holds at once; Excel has 16,384 columns

_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(spreadsheetml|officeDocument|drawingml)/")
_TRANSITIONAL = rb"http://schemas.openxmlformats.org/\1/2006/"


def pieces_of(archive: zipfile.ZipFile, name: str) -> Iterator[bytes]:
    """Yield a part's bytes, and raise ValueError at a tag or a text that is past its limit."""
    run, is_tag = 0, False  # the bytes since the last "<"; and whether there has been no text since
    with archive.open(name) as part:
        while piece := part.read(_PIECE):
            first, last = piece.find(b"<"), piece.rfind(b"<")
            before = piece if first < 0 else piece[:first]
            run, is_tag = run + len(before), is_tag and _may_be_attributes(before)
            if run > (MAX_TAG if is_tag else MAX_RECORD_SIZE):
                what, limit = ("tag", MAX_TAG) if is_tag else ("text", MAX_RECORD_SIZE)
                raise ValueError(f"{name} has a {what} of over {limit:,} bytes")
            if last >= 0:
                run, is_tag = len(piece) - last, _may_be_attributes(piece[last:])
            yield piece


def _may_be_attributes(piece: bytes) -> bool:
    """Say whether a tag may go on to the end of some bytes. A value can have a ">" of its own."""
    end = piece.find(b">")
    return end < 0 or piece.count(b"=", end) > len(piece) // 100


def checked_workbook(stream: Any) -> Any:
    """Check a workbook's parts. Return it, or if it is Strict a copy with the usual namespaces."""
    archive = zipfile.ZipFile(stream)
    names = [name for name in archive.namelist() if name.endswith((".xml", ".rels"))]
    is_strict = False
    for name in names:
        if (info := archive.getinfo(name)).file_size > UNNATURAL_PACKING * info.compress_size:
            check_size(info.file_size, MAX_XML_BYTES)
        n_tags = 0  # since a row was last seen to end
        for piece in pieces_of(archive, name):
            n_tags = 0 if b"row>" in piece else n_tags + piece.count(b"<")
            if n_tags > _MOST_IN_ROW and "worksheets/" in name:
                raise ValueError(f"{name} has a row of over {_MOST_IN_ROW:,} tags")
            is_strict |= name.endswith("workbook.xml") and bool(_STRICT.search(piece))
    if not is_strict:
        return stream
    with zipfile.ZipFile(
        content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1
    ) as copy:
        for name in names:
            with copy.open(name, "w", force_zip64=True) as part:
                for piece in pieces_of(archive, name):  # namespaces are declared at a part's start
                    part.write(_STRICT.sub(_TRANSITIONAL, piece))
    return content
