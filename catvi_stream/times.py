"""Documents' times: seconds since 1970 inside, datetimes in UTC outside."""

import math
from collections.abc import Callable
from datetime import UTC, date, datetime, timedelta

DAY = 86_400  # seconds
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)

PERIODS: dict[str, Callable[[datetime], str]] = {
    "day": lambda time: time.date().isoformat(),
    "week": lambda time: "{:04}-W{:02}".format(*time.isocalendar()),
    "month": lambda time: f"{time.year:04}-{time.month:02}",
    "quarter": lambda time: f"{time.year:04}-Q{(time.month + 2) // 3}",
    "year": lambda time: f"{time.year:04}",
}


def to_datetime(seconds: float | None) -> datetime | None:
    """Return seconds since 1970 as a datetime in UTC, or None for NaN, which means no time."""
    if seconds is None or math.isnan(seconds):
        return None
    return _EPOCH + timedelta(seconds=float(seconds))


def to_seconds(moment: date | None) -> float:
    """Return seconds since 1970, or NaN for None. A time without a zone is taken to be in UTC."""
    if moment is None:
        return math.nan
    if isinstance(moment, datetime):
        return (moment.replace(tzinfo=moment.tzinfo or UTC) - _EPOCH).total_seconds()
    return (moment - _EPOCH.date()).total_seconds()
