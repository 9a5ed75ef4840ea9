"""Makes users' text safe to show."""

import re

# Control codes, lone surrogates, and the marks that reverse the order of what follows.
_UNSAFE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\u202a-\u202e\u2066-\u2069]")
_LINE_END = re.compile("\r\n?")
_LAYOUT = re.compile("[\t\n\u2028\u2029]")


def printable(text: object, keep_layout: bool = False) -> str:
    """Return a text with no control code that a terminal would obey.

    Tabs and line ends are replaced too, unless they are kept, as for a cell of CSV.
    """
    whole = str(text)
    if whole.isprintable():
        return whole
    whole = _LINE_END.sub("\n", whole) if keep_layout else _LAYOUT.sub("\ufffd", whole)
    return _UNSAFE.sub("\ufffd", whole)
