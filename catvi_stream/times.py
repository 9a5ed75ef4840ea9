"""Documents' times: seconds since 1970 inside, datetimes in UTC outside."""

import math
from datetime import UTC, date, datetime, timedelta
from numbers import Real

import numpy as np

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_FIRST, _LAST = -62_135_500_000, 253_402_200_000  # years 1 to 9999
_MILLISECONDS_FROM = 1e11  # as seconds, this would be past the year 5000


def to_datetime(seconds: float | None) -> datetime | None:
    if seconds is None or math.isnan(seconds):
        return None
    return _EPOCH + timedelta(seconds=float(seconds))


def to_seconds(value: object) -> float:
    """Read an ISO 8601 time, a date, a year or a Unix time. NaN if there is none.

    Raises ValueError for anything else: 01/02/2024 could be either of two days.
    """
    if isinstance(value, np.datetime64):
        value = value.astype("datetime64[us]").item()
    if value is None or value == "" or value != value:  # the last is NaN or NaT
        return math.nan
    if isinstance(value, str):
        value = _parse(value.strip())
    if isinstance(value, Real) and not isinstance(value, bool):
        seconds = _from_number(float(value))
    elif isinstance(value, datetime):
        seconds = (value.replace(tzinfo=value.tzinfo or UTC) - _EPOCH).total_seconds()
    elif isinstance(value, date):
        seconds = (value - _EPOCH.date()).total_seconds()
    else:
        raise ValueError(f"{value!r} is not a time")
    if not _FIRST <= seconds <= _LAST:
        raise ValueError(f"{value!r} is out of range")
    return seconds


def _parse(text: str) -> datetime | float:
    is_month = len(text) == len("2024-01") and text[4] == "-"
    try:
        return datetime.fromisoformat(f"{text}-01" if is_month else text.replace("/", "-"))
    except ValueError:
        return float(text)


def _from_number(number: float) -> float:
    if number.is_integer() and 1_000 <= number < 3_000:
        return to_seconds(date(int(number), 1, 1))
    if number.is_integer() and 10_000_000 < number < 30_000_000:
        return to_seconds(date.fromisoformat(str(int(number))))
    return number / 1_000 if abs(number) >= _MILLISECONDS_FROM else number
