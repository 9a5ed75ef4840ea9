"""Finds out how a file's text is encoded, and decodes its lines."""

import codecs
import logging
import re
from collections.abc import Callable, Iterable
from contextlib import suppress

logger = logging.getLogger("catvi_stream")

ENCODING_HINT = "name its encoding with --encoding (encoding= in Python)"

_MARKS = {  # UTF-32's first: it starts as UTF-16's does
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
# Offered every code page that ever was, the detector picks exotic ones for a lone accent.
_CODE_PAGES = [
    *(f"cp{number}" for number in (*range(1250, 1258), 850, 866, 874, 932, 949)),
    *("mac-roman", "koi8-r", "iso8859-2", "gb18030", "big5", "euc-jp"),
]
_WESTERN_SIGNS = re.compile(
    r"(?<![^\W\d])[£€¢¥§©°±·•×÷«»„¿¡µ–—½¼¾]|[®™…»²³ºª€](?![^\W\d])|[‘’“”–—]"  # noqa: RUF001
    r"|(?<![a-z])\xa0|\xa0(?![a-z])"
)
_WESTERN_ALPHABETS = [
    set("àâçéèêëîïôœùûü"),  # French
    set("äöüßé"),  # German
    set("àáçéèíïñóòúüì"),  # Spanish, Catalan and Italian
    set("àáâãçéêíóôõúü"),  # Portuguese
    set("åäæöøéü"),  # Nordic
    set("àáâãäåçéèêëíîïñóôöœúü"),  # the names and borrowed words in English and Dutch
]
_WESTERN_LETTERS = set("šž").union(*_WESTERN_ALPHABETS)
_WESTERN_PAGES = "cp1252", "cp850", "mac-roman"
# Web pages and mail name these, and mean the larger code pages that extend them.
_MEANT = {"iso8859-1": "cp1252", "gb2312": "gb18030", "shift_jis": "cp932", "euc_kr": "cp949"}
_ALIASES = {  # which mail programs write, and Python does not know
    "windows-874": "cp874", "iso-8859-8-i": "iso8859-8", "iso-8859-6-i": "iso8859-6",
    "windows-31j": "cp932", "x-sjis": "cp932", "x-gbk": "gb18030", "x-mac-roman": "mac-roman",
}  # fmt: skip
_JAPANESE_SHIFT = re.compile(rb"\x1b\$[@B]")
_CONTROLS = bytes([*range(1, 8), *range(14, 26), *range(28, 32)])
_SAMPLE_BYTES = 100_000


def is_binary(head: bytes) -> bool:
    """Say whether the first bytes of a file show that it is not text."""
    n_controls = len(head) - len(head.translate(None, _CONTROLS))
    has_many = head.count(0) > len(head) / 100 + 1 or n_controls > len(head) / 16 + 2
    return has_many or head.startswith((b"%PDF", b"\xd0\xcf\x11\xe0", b"\x89PNG", b"\xff\xd8\xff"))


class Decoder:
    """Decodes a file as UTF-8, unless its first lines that are not ASCII show a code page."""

    def __init__(self, name: str, encoding: str | None, upcoming: Callable[[], Iterable[bytes]]):
        self.encoding, self._name, self._upcoming = encoding, name, upcoming
        self._has_warned = False

    def __call__(self, line: bytes) -> str:
        """Decode a line, and raise ValueError if it is not in the file's encoding."""
        if self.is_ascii(line):
            return line.decode()
        try:
            return line.decode(self.settle(line)).lstrip("\ufeff")
        except UnicodeError:
            raise ValueError(f"not valid {self.encoding}; {ENCODING_HINT}") from None

    def is_ascii(self, line: bytes) -> bool:
        """Say whether a line needs no decoding. ISO-2022-JP and its like only look as if so."""
        if self.encoding is None:
            return line.isascii() and (27 not in line or not _JAPANESE_SHIFT.search(line))
        return self.encoding == "utf-8" and line.isascii()

    def settle(self, line: bytes) -> str:
        """Return the file's encoding, given a line that is not ASCII."""
        self.encoding = self.encoding or self._detect([line, *self._upcoming()])
        return self.encoding

    def declared(self, content: bytes, charset: str | None) -> str:
        """Decode a page or a part of a mail, whose own `charset` may be missing or wrong."""
        if not content.isascii():
            with suppress(UnicodeError):
                return content.decode("utf-8-sig")
        with suppress(LookupError, ValueError):
            label = (charset or self.encoding or "ascii").lower()
            name = codecs.lookup(_ALIASES.get(label, label)).name
            return content.decode(_MEANT.get(name, name))
        encoding = self.encoding or self._detect(content.splitlines())
        text = content.decode(encoding, "replace")
        if "\ufffd" in text and not self._has_warned:
            logger.warning("%s has bytes that are not valid %s, and are lost", self._name, encoding)
            self._has_warned = True
        return text

    def _detect(self, lines: list[bytes]) -> str:
        if lines and lines[0].isascii() and _JAPANESE_SHIFT.search(lines[0]):
            return "iso2022_jp"
        text = b"\n".join(line for line in lines if not line.isascii())[:_SAMPLE_BYTES]
        encoding = _likeliest_encoding(text)
        if encoding != "utf-8" and not self._has_warned:
            word = re.search(rb"\S{0,20}[\x80-\xff]\S{0,20}", text)
            logger.warning(
                "%s is not UTF-8, and is read as %s, giving words such as %r. If that is wrong, %s",
                *(self._name, encoding, word and word[0].decode(encoding, "replace")),
                ENCODING_HINT,
            )
            self._has_warned = True
        return encoding


def _likeliest_encoding(text: bytes) -> str:
    lenient = text.decode(errors="surrogateescape")
    invalid = len(re.findall("[\udc80-\udcff]", lenient))
    if len(re.findall("[^\0-\x7f]", lenient)) >= 2 * invalid:
        return "utf-8"
    if _is_western(text.decode("cp1252", "replace")):
        return "cp1252"
    import chardet

    found = chardet.detect(text, include_encodings=_CODE_PAGES)["encoding"] or "cp1252"
    found = codecs.lookup(found).name
    if found not in _WESTERN_PAGES:
        return found
    # Names from many languages in an English text mislead the detector among these.
    return min(["cp1252", found, *_WESTERN_PAGES], key=lambda page: _oddities(text, page))


def _oddities(text: bytes, encoding: str) -> int:
    """Count the unusual signs and the capitals inside words, which a wrong code page gives."""
    decoded = _WESTERN_SIGNS.sub(" ", text.decode(encoding, "replace"))
    return sum(
        found[0].lower() not in _WESTERN_LETTERS
        or (found[0].isupper() and decoded[found.start() - 1 : found.start()].islower())
        for found in re.finditer(r"[^\0-\x7f]", decoded)
    )


def _is_western(text: str) -> bool:
    """Say whether a text makes sense in cp1252, which is by far the commonest code page.

    If so, its accented letters are those of one language, and stand among plain letters.
    """
    text = _WESTERN_SIGNS.sub(" ", text)
    if re.search(r"[^\0-\x7f]{4}|[a-z][À-Þ]", text):
        return False
    letters = set(re.findall(r"[^\0-\x7f]", text.lower()))
    return any(letters <= alphabet for alphabet in _WESTERN_ALPHABETS)


def wide_encoding(head: bytes, given: str | None) -> str | None:
    """Return the kind of UTF-16 or UTF-32 that a file is in, or None if ASCII is ASCII in it."""
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    if head.startswith(codecs.BOM_UTF8):
        return None
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 3 and min(even, odd) < len(head) / 50:
        return "utf-16-le" if odd > even else "utf-16-be"
    if given is None or "a\n".encode(given).endswith(b"a\n"):
        return None
    name = codecs.lookup(given).name
    return f"{name}-le" if name in ("utf-16", "utf-32") else name


def to_utf8(encoding: str) -> Callable[[bytes], bytes]:
    decoder = codecs.getincrementaldecoder(encoding)("replace")
    return lambda data: decoder.decode(data).encode()
