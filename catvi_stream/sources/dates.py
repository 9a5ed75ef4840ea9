"""Reads times as people and programs write them, and refuses those that could mean two things."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from functools import cache, lru_cache
from numbers import Real
from typing import Any

import numpy as np

from ..errors import SettingError
from ..times import to_seconds
from .zones import OFFSET, UnknownZone, Zones

__all__ = ["ORDERS", "Dates", "UnknownOrder", "UnknownZone", "Zones", "check_time_format"]

ORDERS = ("dmy", "mdy", "ymd")

_FIRST, _LAST = -62_135_500_000, 253_402_200_000  # the second day of year 1, and the eve of 10000
# Databases write their first and last days, or zeros, for "never" and "for ever".
_PLACEHOLDER = re.compile(
    r"(?i)-?infinity$|0000-00-00|0001-01-01|9999-12-31|(0?1[./]){2}0001|(12.31|31.12).9999"
)
_DOTTED_CLOCK = re.compile(r"(?<=[\d,][ T])(\d\d?)(?:\.| ?h ?)(\d\d)(?:\.(\d\d))?(?![\d.:/-])")
_LONGEST = 120  # characters
_SPREADSHEET_EPOCH = datetime(1899, 12, 30)
_NO_YEAR = datetime(1, 1, 1)
_YEAR_FIRST = re.compile(r"(?<![\d:])(\d{4})[-/.年년] ?(\d\d?)[-/.月월] ?(\d\d?)(?!\d)[日일.,]?")
_THREE_NUMBERS = re.compile(
    r"(?<![\d:./-])(\d\d?)([-/. ]) ?(\d\d?)\2 ?(\d{4}|\d\d)(?!\d|:\d\d(?!:\d\d:))[,:]?"
)
# Year and month, then perhaps the day, the hour and minute, the second, and its thousandths.
_RUN_OF_DIGITS = re.compile(r"(\d{4})(\d\d)(?:(\d\d)(?:(\d\d)(\d\d)(?:(\d\d)(\d{3})?)?)?)?")
_END_OF_CLOCK = r"(?:\d:\d\d(?:[.,]\d+)?|\d ?[ap]\.?m\.?) ?"
_ZONE_BY_OFFSET = re.compile(
    rf"(?:{_END_OF_CLOCK}|^\d{{4}}-\d\d-\d\d ?|(?=GMT|UT))(?P<zone>{OFFSET})(?!\d)"
    r"(?: [A-Z]{2,5}\b)?(?: ?(?:\(.*\)|\[.*\]))?",  # a name after an offset adds nothing
    re.IGNORECASE,
)
_ZONE_BY_NAME = re.compile(r"[(\[]?(?<![A-Za-z])([A-Za-z]+(?:/[A-Za-z][\w-]*)*)[)\]]?")
_SERVER_LOG = re.compile(r"\[?(\d\d/[A-Za-z]{3}/\d{4}):([^\]]*)\]?")


class UnknownOrder(ValueError):
    """A date such as 01/02/2024 could be either of two days."""


@dataclass
class Dates:
    """Reads the times of one source. A date such as 31/01/2024 settles the order of later ones."""

    order: str | None = None
    zones: Zones = field(default_factory=Zones)
    pattern: str | None = None  # for strptime, which is tried first
    # These are off where a checksum depends on what an earlier release refused.
    knows_placeholders: bool = True
    knows_dotted_clocks: bool = True

    def seconds(self, value: object) -> float:
        """Return a time as seconds since 1970, or NaN if it is missing.

        What is not a time raises ValueError, and what is ambiguous raises its subclasses
        `UnknownOrder` or `UnknownZone`.
        """
        if isinstance(value, np.datetime64):
            value = value.astype("datetime64[us]").item()
        is_placeholder = isinstance(value, str | date) and _PLACEHOLDER.match(str(value))
        if is_placeholder and self.knows_placeholders:
            return math.nan
        if self.pattern is not None and isinstance(value, str | int):
            with suppress(ValueError):
                value = datetime.strptime(str(value).strip(), self.pattern)
        if isinstance(value, str):
            value = self._from_text(value.strip())
        if value is None:
            return math.nan
        if isinstance(value, Real | Decimal) and not isinstance(value, bool):
            value = _from_number(value)
        if isinstance(value, date) and not isinstance(value, datetime):
            value = datetime(value.year, value.month, value.day)
        if isinstance(value, datetime):
            value = to_seconds(value if value.tzinfo else self.zones.placed(value, None))
        if not isinstance(value, float) or not _FIRST <= value <= _LAST:
            raise ValueError(value)
        return value

    def _from_text(self, text: str) -> datetime | float | None:
        if not text:
            return None
        if len(text) > _LONGEST:
            raise ValueError(text)
        if (plain := _number_or_iso(text)) is not None:
            return plain
        if logged := _SERVER_LOG.fullmatch(text):
            text = " ".join(logged.groups())
        text, zone = self._without_zone(" ".join(text.replace("\u2212", "-").split()))
        text = " ".join(self._with_iso_date(text).split())
        moment = _parse(_DOTTED_CLOCK.sub(_with_colons, text) if self.knows_dotted_clocks else text)
        return moment if moment.tzinfo else self.zones.placed(moment, zone)

    def _without_zone(self, text: str) -> tuple[str, str | None]:
        """Cut the zone out of a text, since dateutil would misread it, and return both."""
        if found := _ZONE_BY_OFFSET.search(text):
            return text[: found.start("zone")] + text[found.end() :], found["zone"]
        for found in _ZONE_BY_NAME.finditer(text):
            if "/" in found[1] or self.zones.knows(found[1]):
                return f"{text[: found.start()]} {text[found.end() :]}", found[1]
        return text, None

    def _with_iso_date(self, text: str) -> str:
        """Rewrite a date in numbers as 2024-01-31, so that dateutil has no order to guess."""
        if found := _YEAR_FIRST.search(text):
            day = date(*map(int, found.groups()))
        elif found := _THREE_NUMBERS.search(text):
            day = self._day_of(found)
        else:
            return text
        return f"{text[: found.start()]}{day} {text[found.end() :]}"

    def _day_of(self, found: re.Match[str]) -> date:
        first, second, third = map(int, found.group(1, 3, 4))
        if self.order == "ymd":
            return date(_full_year(first), second, third)
        if self.order is None and first != second and min(first, second) <= 12:
            if max(first, second) <= 12 and found[2] != ".":
                raise UnknownOrder(found.string)
            self.order = "mdy" if second > 12 else "dmy"
        day, month = (second, first) if self.order == "mdy" else (first, second)
        return date(_full_year(third) if len(found[4]) == 2 else third, month, day)


def check_time_format(pattern: object) -> None:
    """Refuse a pattern that strptime cannot use, or that has no year."""
    moment = datetime(2024, 1, 31, tzinfo=UTC)
    with suppress(ValueError, TypeError, re.error):
        if pattern is None or datetime.strptime(moment.strftime(pattern), pattern).year == 2024:  # type: ignore[arg-type]
            return
    raise SettingError(
        f"time_format must be like '%d-%m-%Y %H.%M', with a year; got {pattern!r:.60}"
    )


def _with_colons(clock: re.Match[str]) -> str:
    return ":".join(filter(None, clock.groups()))


def _full_year(two_digits: int) -> int:
    """Follow POSIX, whose rule does not change with today's date."""
    return two_digits + (1900 if two_digits >= 69 else 2000)


def _number_or_iso(text: str) -> datetime | float | None:
    if text.isdecimal():
        return int(text)  # a float would round 17 digits
    with suppress(ValueError):
        return float(text)
    with suppress(ValueError):
        # It takes any sign between the day and the hour, and would misread 2024-01-31+01:00.
        return None if text[10:11] in ("+", "-") else datetime.fromisoformat(text)
    return None


@lru_cache(1_024)
def _parse(text: str) -> datetime:
    """Parse a text whose zone has been cut out. Any zone still in it is one that is not known."""

    def no_zone(name: str | None, offset: int | None) -> int | None:
        if name not in (None, "UTC"):
            raise ValueError(text)
        return offset

    # Words such as "may" or "5 pm" parse too, with the default's year.
    moment = _parser().parse(text, default=_NO_YEAR, tzinfos=no_zone)
    if moment.year == _NO_YEAR.year:
        raise ValueError(text)
    return moment


@cache
def _parser() -> Any:
    from dateutil import parser

    class FixedCentury(parser.parserinfo):
        def convertyear(self, year: int, century_specified: bool = False) -> int:
            return year if century_specified or year >= 100 else _full_year(year)

    return parser.parser(FixedCentury())


def _from_number(given: Any) -> datetime | float:
    """Read a year, a spreadsheet's serial number, a date's digits run together, or Unix time."""
    number = float(given)
    if 1_000 <= number < 3_000:
        if not number.is_integer():
            raise ValueError(given)  # 2024.1 could be January, October or early February
        return datetime(int(number), 1, 1)
    if 10_000 <= number < 80_000:  # days; as a Unix time, this would be 1 January 1970
        return _SPREADSHEET_EPOCH + timedelta(seconds=round(number * 86_400))
    if number.is_integer() and (found := _RUN_OF_DIGITS.fullmatch(str(int(given)))):
        year, month, day, hour, minute, second, thousandths = map(int, found.groups("0"))
        is_day = len(found[0]) == 8 and 1_000 <= year < 3_000
        if is_day or 1_900 <= year < 2_100:
            day = day if found[3] else 1
            return datetime(year, month, day, hour, minute, second, 1_000 * thousandths)
    while 1e11 <= abs(number) < 1e20:  # as seconds, past the year 5000: so milli, micro or nano
        number /= 1_000
    return number
