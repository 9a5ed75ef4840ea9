"""Mends a text that was saved wrongly: with its escapes written out, or its UTF-8 encoded twice."""

import re
from contextlib import suppress

_BYTES = re.compile(r"""\s*b(['"])(.*)\1\s*""", re.DOTALL)  # as Python prints them
_ESCAPE = re.compile(r"""\\(?:[nrt'"\\/]|x[0-9a-fA-F]{2}|u[0-9a-fA-F]{4}|U000[0-9a-fA-F]{5})""")
_SURE = "[nrt]|x[0-9a-fA-F]{2}|u[0-9a-fA-F]{4}"  # after a backslash
_SURE_SIGN = re.compile(rf"\\(?:{_SURE})")
_SURE_BREAK = re.compile(r"(?:\\r)?\\n(?![a-z])")
_LETTERS = {"n": "\n", "r": "\r", "t": "\t"}
# TeX and Windows have backslashes before these letters too.
_OTHER_USE = re.compile(
    r"\\(?:n(?:u|e|eq|ot|otin|abla|oindent|ew(?:line|page|command))|r(?:ho|m|ef|ight\w*|angle)"
    r"|t(?:o|t|au|heta|imes|ilde|ext\w*))(?![a-z])|\\[a-z]++[{_^$]|\\(?<=\b[A-Z]:\\)[a-z]++[\\.]"
    r"|\\(?<!\S\\)\\[\w.-]++\\(?!\\)"
)
_COMMAND = re.compile(rf"\\(?!{_SURE})[a-zA-Z]{{2}}")
_ESCAPED_TWICE = re.compile(rf"\\\\(?={_SURE})")
# As R writes a character that its locale lacks, and Excel a control character.
_CODE_POINT = re.compile(r"<U\+((?:000[0-9A-F])?[0-9A-F]{4})>|_x(00[01][0-9A-F])_")
# The first byte of a character in UTF-8 and the next, as cp1252, Latin-1 or Mac Roman shows them.
_TWO_BYTES = re.compile(
    "[\xc2-\xf0][\x80-\xbf\u0152-\u0192\u02c6\u02dc\u2013-\u203a\u20ac\u2122]"
    "|\u201a\xc4|\u221a[\xa2-\xfc\u2020-\u2265]"
)


def without_escapes(text: str) -> str:
    r"""Return a text with a line break for `\n`, a letter for `\xc3\xa9` or `\u00e9`, and so on."""
    if "<U+" in text or "_x00" in text:
        text = _CODE_POINT.sub(lambda found: chr(int(found[1] or found[2], 16)), text)
    if "\\" in text and (printed := _BYTES.fullmatch(text)):
        return _unescaped(printed[2])
    if not _SURE_SIGN.search(text):
        return text
    if _COMMAND.search(text) or _OTHER_USE.search(text):
        return _SURE_BREAK.sub("\n", text) if "\\n" in text else text
    return _unescaped(_ESCAPED_TWICE.sub(r"\\", text))


def decoded_once(text: str) -> str:
    """Return "café" for "cafÃ©". ftfy tells that from a text that only looks alike."""
    if not _TWO_BYTES.search(text):
        return text
    from ftfy import fix_encoding

    return fix_encoding(text)


def _unescaped(text: str) -> str:
    def character(escape: re.Match[str]) -> str:
        sign, digits = escape[0][1], escape[0][2:]
        return chr(int(digits, 16)) if digits else _LETTERS.get(sign, sign)

    plain = _ESCAPE.sub(character, text)
    with suppress(UnicodeError):  # the escapes may be the bytes of UTF-8
        return plain.encode("latin-1").decode()
    return plain.encode("utf-16", "surrogatepass").decode("utf-16", "replace")  # or UTF-16's pairs
