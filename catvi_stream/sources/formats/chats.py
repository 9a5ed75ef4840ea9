"""Chats: the text files of WhatsApp, Zoom, IRC and others."""

import logging
import re
from contextlib import suppress
from typing import Any

from ...times import to_datetime
from ..columns import roles_in
from ..dates import Dates, UnknownOrder
from ..fields import Entry, Roles
from .base import Items, OpenFile

logger = logging.getLogger("catvi_stream")

_FIELDS = "date", "sender", "text"
_USUAL = Roles(("text",), None, "date", {})

# The halves of the day as CLDR's locales write them, before or after the clock.
_MORNING = "am a.m. vorm. fm π.μ. pg ص ق.ظ. öö sa de. dop. p.d. ጥዋት "
_MORNING += "上午 凌晨 清晨 早上 午前 오전 ก่อนเที่ยง"
_EVENING = "pm p.m. nachm. em μ.μ. ptg م ب.ظ. ös ch du. odp. m.d. ከሰዓት "
_EVENING += "下午 中午 晚上 傍晚 午後 오후 หลังเที่ยง"
_HALVES = {
    word.replace(".", ""): half
    for half, words in (("am", _MORNING), ("pm", _EVENING))
    for word in words.split()
}
# Other words may stand around the numbers too, such as "o'clock" or the sign for "year".
_DAY = r"(?P<day>\d{1,4} ?[-/.] ?\d\d? ?[-/.] ?\d{1,4})\.?"
_WORDS = r"[^\d\n\[\]:\u2013-]"
_CLOCK = r"(?P<clock>\d\d?(?:[:.]| h )\d\d{})"
_WHEN = rf"{_DAY}(?P<before>{_WORDS}{{1,14}}){_CLOCK}(?P<after>{_WORDS}{{0,14}}?)"
_WITH_SECONDS = r"(?:(?:[:.]| min )\d\d)"
_BRACKETED = r"\[" + _WHEN.replace("{}", _WITH_SECONDS + "?") + r"\]"
_CLOCK_FIRST = _CLOCK.replace("{}", _WITH_SECONDS + "?") + rf"(?P<after>{_WORDS}{{1,9}}){_DAY}"
_ISO = r"(?:(?P<day>[\d-]{10})[ T])?(?P<clock>\d\d:\d\d(?::\d\d)?)"
# A message starts with one of these. If it holds no name, the sender follows it.
_STAMPS = [
    re.compile(_WHEN.replace("{}", "") + " [-\u2013] "),  # WhatsApp on Android
    re.compile(_BRACKETED + r" (?P<name>[^\s:]+)(?: \(pinned\))? *(?=[\r\n]|$)"),  # Discord
    re.compile(_BRACKETED + " "),  # WhatsApp on iOS
    re.compile(_WHEN.replace("{}", _WITH_SECONDS + "?") + ": "),  # and in its older versions
    re.compile(rf"\[?{_CLOCK_FIRST}(?:\]| [-\u2013]) "),  # in Vietnamese, or copied from the web
    re.compile(r"\[?" + _ISO + r"\]?\s+(?=[<*=-])"),  # IRC
    re.compile(_ISO + r"\s+From +(?P<name>[^:\n]+?)(?: +[Tt]o +[^:\n]+?)? *:(?=\s|$)"),  # Zoom
    re.compile(r"(?P<name>[^\[\n]{1,60}), " + _BRACKETED + r" *(?=[\r\n]|$)"),  # Telegram, pasted
]
_NO_UNIT = re.compile(r"(?i)\b(?!vorm|nachm)[a-z]{4}")  # after a clock, as a log's level is
_ANY_CLOCK = re.compile(r"\d(?:[:.]| h )\d\d")  # quicker than trying each stamp
_BUDDHIST_ERA = 543  # years ahead, in Thailand
_LONGEST_STAMP = 150  # characters
_LONGEST_PREAMBLE = 6  # lines
_SAID = re.compile(r"(?s)(?:<[ @+]?(?P<nick>[^\s<>]+)>|(?P<name>[^:\n\"“]{1,60}):)\s(?P<text>.*)")
LOG_LEVEL = re.compile(r"(?i)\b(debug|info|notice|warn|warning|error|critical|fatal)\b")
_MARKS = "\ufeff\u200e\u200f"
_UNMARKED = str.maketrans("\xa0\u202f\u200e\u200f\u061c", " " * 5)  # which keeps each sign's place
# On iOS a notice starts with a left-to-right mark, in any language.
_NOTICE = re.compile(
    r"(?i)\u200e|<[^<>]*>$|null$|(image|video|audio|sticker|gif) omitted$"
    r"|(\S+-WA\d+\.\w+|.+\.(jpe?g|png|webp|gif|mp[34]|opus|m4a|aac|pdf|vcf|docx?|xlsx?|pptx?|zip))"
    r" \([\w ]+\)$"
    r"|(this message was deleted|you deleted this message|missed (voice|video) call"
    r"|diese nachricht wurde gelöscht|se eliminó este mensaje|ce message a été supprimé"
    r"|mensagem apagada|questo messaggio è stato eliminato|dit bericht is verwijderd)\.?$"
)
# What WhatsApp puts after an edited message, and Discord after any.
_APPENDED = re.compile(
    r"\s\u200e?<[^<>]{1,50}>$|(?s:(^|\n)(\{(Attachments|Embed|Reactions|Stickers)\}|={60,})\n.*)"
)


def starts_as_chat(head: str) -> bool:
    """Say whether a text starts with stamped lines, most of which have a sender, as no log has."""
    lines = [line for line in head.split("\n")[:200] if line.strip()]
    if not any(map(_stamp, lines[:_LONGEST_PREAMBLE])):
        return False
    said = [_said(line.lstrip(_MARKS), stamp) for line in lines if (stamp := _stamp(line))]
    texts_follow = len(lines) >= 1.5 * len(said)  # on lines of their own
    senders = [sender for sender, text in said if sender and (text.strip() or texts_follow)]
    n_people = sum(not LOG_LEVEL.search(sender) for sender in senders)
    return n_people >= max(len(said) / 3, min(2, len(lines)))


def read_chat(file: OpenFile) -> Items:
    """Yield each message that a person wrote, without the program's own notices."""
    roles = roles_in(file.location.name, _FIELDS, [], file.options, _USUAL)
    calendar = _Calendar(file)

    def parse(block: bytes) -> Entry | None:
        message = file.text_of(block).lstrip(_MARKS)
        if (stamp := _stamp(message)) is None:
            if message.strip().count("\n") >= _LONGEST_PREAMBLE:
                raise ValueError("these lines are part of no message")
            return None
        sender, text = _said(message, stamp)
        first, *others = text.strip().splitlines() or [""]
        text = "\n".join(others if _NOTICE.match(first) else [first, *others])
        text = _APPENDED.sub("", text).strip()
        fields = {"date": calendar.time_of(stamp), "sender": sender, "text": text}
        return Entry(fields, roles) if text else None

    return file.parsed_blocks(lambda nth: _stamp_in(file.lines.peek(nth)), parse)


class _Calendar:
    """Dates a chat's messages. They stay undated while the order of day and month is in doubt."""

    def __init__(self, file: OpenFile) -> None:
        self._file, self._dates = file, Dates(file.options.date_order or file.notes.get("days"))
        for stamp in filter(None, map(_stamp_in, file.lines.head.splitlines())):
            if self._dates.order or not stamp["day"]:
                break
            with suppress(ValueError):
                self._dates.seconds(_written(stamp))

    def time_of(self, stamp: re.Match[str]) -> Any:
        if not stamp["day"]:
            return None
        written, file, notes = _written(stamp), self._file, self._file.notes
        if file.options.asks_for("time_field") or file.options.asks_for("timezone"):
            return written  # to be read as any other date is, or refused
        try:
            moment = to_datetime(self._dates.seconds(written))
            return moment if moment and moment.year >= 1970 else None  # else of another calendar
        except UnknownOrder:
            if "undated" not in notes and file.options.learning:
                logger.warning(
                    "%s is read without dates: say with --date-order dmy or mdy whether %s is "
                    "day first or month first",
                    *(file.location.name, stamp["day"]),
                )
            notes["undated"] = True
        except (ValueError, OverflowError):
            pass
        finally:
            notes["days"] = self._dates.order
        return None


def _written(stamp: re.Match[str]) -> str:
    """Return a stamp's date and time in plain digits, in the Gregorian calendar, with am or pm."""
    parts = stamp.groupdict()
    around = f"{parts.get('before') or ''} {parts.get('after') or ''}".lower()
    words = re.sub(r"(?<=\b\w\.) (?=\w\.)", "", around).replace(".", "").replace(",", " ").split()
    half = next((_HALVES[word] for word in words if word in _HALVES), "")
    hour, *rest = map(int, re.findall(r"\d+", stamp["clock"]))
    hour = hour % 12 + 12 * (half == "pm") if half and hour <= 12 else hour
    clock = ":".join(f"{number:02}" for number in (hour, *rest))
    first, second, third = map(int, re.findall(r"\d+", stamp["day"]))
    if re.search("[\uac00-\ud7a3]", around) and first < 100:  # Korean has the year first
        return f"{2000 + first}-{second}-{third} {clock}"
    if "/" in stamp["day"] and first < 100 and (52 <= third <= 99 or third > 2500):
        # As a Gregorian year, that would be before there were chats, or far in the future.
        return f"{2500 + third % 100 - _BUDDHIST_ERA}-{second}-{first} {clock}"
    day = re.sub(r"\d", lambda digit: str(int(digit[0])), stamp["day"]).replace(" ", "")
    return f"{day} {clock}"


def _said(message: str, stamp: re.Match[str]) -> tuple[str, str]:
    """Return a message's sender and text. Both are empty for the program's own notices."""
    sender, text = stamp.groupdict().get("name") or "", message[stamp.end() :]
    if not sender:
        said = _SAID.match(text)
        sender, text = (said["nick"] or said["name"], said["text"]) if said else ("", "")
    return sender.strip(f"{_MARKS}~\u202f\u202a\u202c "), text


def _stamp(line: str) -> re.Match[str] | None:
    line = line[:_LONGEST_STAMP].lstrip(_MARKS).translate(_UNMARKED)
    if not _ANY_CLOCK.search(line):
        return None
    found = filter(None, (pattern.match(line) for pattern in _STAMPS))
    return next(
        (each for each in found if not _NO_UNIT.search(each.groupdict().get("after") or "")), None
    )


def _stamp_in(line: bytes) -> re.Match[str] | None:
    return _stamp(line[: 4 * _LONGEST_STAMP].decode(errors="replace"))
