"""Opens a file as text, however it is compressed and encoded."""

import bz2
import codecs
import gzip
import io
import lzma
import re
import zlib
from typing import Any, TextIO

from ..errors import InputError

READ_ERRORS = (OSError, EOFError, zlib.error, lzma.LZMAError, UnicodeError)

_COMPRESSIONS: dict[bytes, Any] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d(1AY&SY|\x17rE8P)": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_MARKS = {  # UTF-32's first: it starts as UTF-16's does
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_BINARY_STARTS = (b"PK\x03\x04", b"%PDF", b"PAR1", b"\x28\xb5\x2f\xfd")
_UNDECODED = re.compile("[\udc80-\udcff]")
ENCODING_HINT = "name its encoding with --encoding (encoding= in Python), such as cp1252"


def open_text(stream: Any, name: str, encoding: str | None) -> TextIO:
    """Any line end reads as a newline. Undecodable bytes stay in, for `has_undecoded` to find."""
    for magic, decompress in _COMPRESSIONS.items():
        if re.match(magic, stream.peek(16)):
            stream = decompress(stream)
            break
    head = stream.peek(512)[:512]
    encoding = next((_MARKS[mark] for mark in _MARKS if head.startswith(mark)), encoding)
    encoding = encoding or _unmarked_encoding(head, name)
    return io.TextIOWrapper(stream, encoding, errors="surrogateescape")


def has_undecoded(line: str) -> bool:
    return not line.isascii() and _UNDECODED.search(line) is not None


def _unmarked_encoding(head: bytes, name: str) -> str:
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 3 and min(even, odd) < len(head) / 50:
        return "utf-16-le" if odd > even else "utf-16-be"
    if head.startswith(_BINARY_STARTS) or even + odd > len(head) / 100 + 1:
        raise InputError(f"{name} is not a text file, plain or compressed with gzip, bzip2 or xz")
    return "utf-8"
