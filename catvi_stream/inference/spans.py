"""Spans of time such as "90d", the form in which a memory in time is given, saved and shown."""

import re
from datetime import timedelta

from ..errors import SettingError
from ..times import DAY

_SECONDS = {
    "s": 1,
    "min": 60,
    "h": 3_600,
    "d": DAY,
    "w": 7 * DAY,
    "mo": 30 * DAY,
    "y": 365 * DAY,
}
_WORDS = "second", "minute", "hour", "day", "week", "month", "year"
_UNITS = _SECONDS | {
    word + ending: seconds
    for word, seconds in zip(_WORDS, _SECONDS.values(), strict=True)
    for ending in ("", "s")
}
_SAVED_UNITS = "y", "d", "h", "min", "s"
_SPAN = re.compile(r"\s*([0-9]+(?:\.[0-9]+)?)\s*([a-z]+)\s*")
_LONGEST = 1_000 * _SECONDS["y"]


def seconds_in(span: str | timedelta) -> int:
    """Return the length of a span in whole seconds, or refuse it as a value of `memory`."""
    if isinstance(span, timedelta):
        seconds = span.total_seconds()
    elif (match := _SPAN.fullmatch(span.lower())) and match[2] in _UNITS:
        seconds = float(match[1]) * _UNITS[match[2]]
    else:
        raise SettingError(
            "memory must be a number of documents, None, or a span of time such as '90d' "
            f"(in {', '.join(_SECONDS)}); got {span!r}"
        )
    if not 1 <= seconds <= _LONGEST:
        raise SettingError(f"memory must be from a second to 1,000 years; got {span!r}")
    return round(seconds)


def spelled(span: str | timedelta) -> str:
    """Return the one spelling that all equal spans share: "14d" for "2w" and for "336h"."""
    seconds = seconds_in(span)
    unit = next(unit for unit in _SAVED_UNITS if seconds % _SECONDS[unit] == 0)
    return f"{seconds // _SECONDS[unit]}{unit}"
