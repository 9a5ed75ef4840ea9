"""Brings a text to one spelling, without its links and markup."""

import html
import re
import unicodedata

# Every repetition is bounded or cannot backtrack, so that no text takes more than linear time.
_SCRIPTS = re.compile(r"<(script|style)\b[^<>]{0,500}>[^<]*+</\1>|<!--[^<>]*+>", re.IGNORECASE)
_TAGS = re.compile(r"</?[a-zA-Z][\w:-]{0,30}(?:\s[^<>]{0,2000}=[^<>]{0,2000}+|\s*+/?)>")
_LINKS = re.compile(r"(?:https?://|ftp://|www\.)\S++")
_ADDRESSES = re.compile(r"(?<![\w.+-])[\w.+-]++@[\w-]++\.[\w.-]++")
# "$5 to $10" is money: a formula neither starts with an amount nor ends after a space.
_FORMULAS = re.compile(r"\$(?![\s$]|\d[\d.,]*+\w*+[\s/-])[^$]{1,200}+(?<!\s)\$(?!\d)")
_COMMANDS = re.compile(r"\\[a-z]++")
_COLOURS = re.compile(r"\x1b\[[\d;]{0,30}[a-zA-Z]")
_INVISIBLE = re.compile("[\u00ad\u2060\ufeff]")


def cleaned(text: str) -> str:
    # Looking for one character first is many times faster than running a pattern in vain.
    if "\x1b" in text:
        text = _COLOURS.sub("", text)
    if "<" in text:
        text = _TAGS.sub(" ", _SCRIPTS.sub(" ", text))
    if "&" in text:
        text = html.unescape(re.sub(r"&#\w{9,}", " ", text))
    if not text.isascii():
        text = unicodedata.normalize("NFKC", _INVISIBLE.sub("", text)).replace("\u0130", "i")
    text = text.lower()
    if ("/" in text and "://" in text) or "www." in text:
        text = _LINKS.sub(" ", text)
    if "@" in text:
        text = _ADDRESSES.sub(" ", text)
    if "$" in text:
        text = _FORMULAS.sub(" ", text)
    if "\\" in text:
        text = _COMMANDS.sub(" ", text)
    return text
