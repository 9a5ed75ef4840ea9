"""Counts the themes of a source's records for each value of a field, or for each period."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from datetime import datetime
from typing import Any, TypedDict

from ..errors import InputError, SettingError
from ..model.session import Session
from ..sources.options import Options
from ..sources.records import RecordBatch
from ..times import to_datetime

PERIODS: dict[str, Callable[[datetime], str]] = {
    "day": lambda time: time.date().isoformat(),
    "week": lambda time: "{:04}-W{:02}".format(*time.isocalendar()),
    "month": lambda time: f"{time.year:04}-{time.month:02}",
    "quarter": lambda time: f"{time.year:04}-Q{(time.month + 2) // 3}",
    "year": lambda time: f"{time.year:04}",
}
_MOST_VALUES = 10_000
_Z = 1.96  # for intervals of 95%


class Cell(TypedDict):
    """One theme among the records with one value."""

    value: Any  # None for the records that have none
    theme: int | None  # None for the records that fit no theme
    name: str | None
    count: int
    total: int  # the records with this value
    share: float  # count / total
    low: float  # the ends of the share's Wilson interval
    high: float
    overall: float  # the theme's share of all the records


def options_for(by: str, options: Options) -> Options:
    """Return how to read a source so that its records carry what they are to be grouped by.

    The name of a period means that period of the records' dates, if a time field is known.
    """
    if not isinstance(by, str | int) or by in ("", "*"):
        raise SettingError(f"by must be a field's name, or one of {', '.join(PERIODS)}; got {by!r}")
    if by in PERIODS and options.time_field is not None:
        return replace(options, keep=())
    return replace(options, keep=(str(by),), time_field=None)


def breakdown(
    session: Session, batches: Iterable[RecordBatch], by: str, options: Options, n: int | None
) -> list[Cell]:
    """Return a cell for each value and theme. The batches are read with `options_for(by)`."""
    predictor, overall = session.sorting(n), Counter[int | None]()
    counts: dict[Any, Counter[int | None]] = defaultdict(Counter)
    for records in batches:
        themes = predictor.themes(records)
        overall.update(themes)
        for values, theme in zip(_values_of(records, by, options), themes, strict=True):
            for value in values:
                counts[value][theme] += 1
        if len(counts) > _MOST_VALUES:
            raise InputError(
                f"{by!r} has over {_MOST_VALUES:,} values, too many to compare. If they are dates, "
                f"use by='month' with time_field={by!r} (--by month --time-field {by})"
            )
    if list(counts) == [None]:
        raise InputError(_nothing_by(by, options))
    listed = [*session.snapshot(n).shown, *[None] * (None in overall)]
    return [
        {
            "value": value,
            "theme": theme,
            "name": None if theme is None else predictor.sorter.names[theme],
            **_estimate(counts[value][theme], counts[value].total()),  # type: ignore[typeddict-item]
            "overall": overall[theme] / overall.total(),
        }
        for value in sorted(counts, key=_in_order)
        for theme in sorted(listed, key=lambda theme: (theme is None, -counts[value][theme]))
    ]


def _values_of(records: RecordBatch, by: str, options: Options) -> Iterator[set[Any]]:
    """Yield each record's values. It has several if its field is a list, as of tags."""
    if not options.keep:
        for time in map(to_datetime, records.times):
            yield {None if time is None else PERIODS[by](time)}
        return
    for kept in records.kept:
        value = (kept or {}).get(str(by))
        value = value.tolist() if hasattr(value, "tolist") else value  # type: ignore[union-attr]
        yield set(map(_plain, value if isinstance(value, list | tuple) else [value])) or {None}


def _plain(value: Any) -> Any:
    if isinstance(value, str):
        return value.strip() or None
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value if value is None or isinstance(value, int | float) else str(value)


def _in_order(value: Any) -> tuple[int, float, str]:
    """Sort numbers by size, even those that a CSV file holds as text; then words; then None."""
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    is_word = math.isnan(number)
    return is_word + (value is None), 0.0 if is_word else number, str(value)


def _estimate(count: int, total: int) -> dict[str, float]:
    """Return a share with its Wilson interval, which holds for small counts too."""
    centre = (count + _Z**2 / 2) / (total + _Z**2)
    margin = _Z * math.sqrt(count * (total - count) / total + _Z**2 / 4) / (total + _Z**2)
    share = count / total
    low, high = max(min(centre - margin, share), 0.0), min(max(centre + margin, share), 1.0)
    return {"count": count, "total": total, "share": share, "low": low, "high": high}


def _nothing_by(by: str, options: Options) -> str:
    if not options.keep:
        return f"no record has a time in the field {options.time_field!r}"
    hint = ": to group by date, name the dates' field with time_field (--time-field)"
    return f"no record has a value in the field {by!r}{hint * (by in PERIODS)}"
