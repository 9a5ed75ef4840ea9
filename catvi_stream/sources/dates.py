"""Reads times as people write them."""

import math
import re
import warnings
from dataclasses import dataclass
from datetime import date, datetime
from functools import lru_cache
from numbers import Real

import numpy as np

from ..times import to_seconds

ORDERS = ("dmy", "mdy")

_FIRST, _LAST = -62_135_500_000, 253_402_200_000  # years 1 to 9999
_SPREADSHEET_EPOCH = to_seconds(date(1899, 12, 30))
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)(?!\d),?(.*)")
_LONGEST = 80


class UnknownOrder(ValueError):
    """01/02/2024 could be either of two days."""


@dataclass
class Dates:
    """Of one source. A date such as 31/01/2024 settles the order for those that follow."""

    order: str | None = None

    def seconds(self, value: object) -> float:
        """NaN for no time, and ValueError for what is not one."""
        if isinstance(value, np.datetime64):
            value = value.astype("datetime64[us]").item()
        if isinstance(value, str):
            value = _parse(self._year_first(value.strip())) if value.strip() else None
        if value is None:
            return math.nan
        if isinstance(value, date):
            seconds = to_seconds(value)
        elif isinstance(value, Real) and not isinstance(value, bool):
            seconds = _from_number(float(value))
        else:
            raise ValueError(value)
        if not _FIRST <= seconds <= _LAST:
            raise ValueError(value)
        return seconds

    def _year_first(self, text: str) -> str:
        if not (found := _YEAR_LAST.fullmatch(text)):
            return text
        first, second, year = map(int, found.group(1, 3, 4))
        if len(found[4]) == 2:
            year += 1900 if year >= 69 else 2000  # as POSIX has it
        if self.order is None and (first > 12) != (second > 12):
            self.order = "dmy" if first > 12 else "mdy"
        if self.order is None and first != second and first <= 12 and found[2] != ".":
            raise UnknownOrder(text)
        day, month = (second, first) if self.order == "mdy" else (first, second)
        return f"{date(year, month, day)}{found[5]}"


@lru_cache(1_024)
def _parse(text: str) -> datetime | float:
    for read in (float, datetime.fromisoformat):
        try:
            return read(text)
        except ValueError:
            pass
    from dateutil import parser, tz

    # Words such as "may" or "5 pm" parse too, with the default's year.
    default = datetime(1, 1, 1)
    zones = {"EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7}
    with warnings.catch_warnings(action="ignore"):  # any other zone's name is taken for UTC
        known = {name: tz.tzoffset(name, hours * 3_600) for name, hours in zones.items()}
        moment = parser.parse(text[:_LONGEST], default=default, tzinfos=known)
    if moment.year == default.year:
        raise ValueError(text)
    return moment


def _from_number(number: float) -> float:
    if number.is_integer() and 1_000 <= number < 3_000:
        return to_seconds(date(int(number), 1, 1))
    if 10_000 <= number < 80_000:  # days; as a Unix time, this would be 1 January 1970
        return _SPREADSHEET_EPOCH + round(number * 86_400)
    if number.is_integer() and 10_000_000 < number < 30_000_000:
        return to_seconds(date.fromisoformat(str(int(number))))
    while 1e11 <= abs(number) < 1e20:  # as seconds, past the year 5000: so milli, micro or nano
        number /= 1_000
    return number
