"""Guesses which of a source's fields hold its text and its dates, from its first records."""

import logging
import math
import re
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from datetime import date
from typing import Any

from ..errors import InputError
from . import open_sources
from .field_names import fields_offered
from .fields import TimeInDoubt
from .options import Options
from .reader import Reader
from .records import RecordBatch

_SAMPLE = 200  # records
_LEAST_DATED = 0.8  # of them
_ABOUT_TIME = re.compile(
    r"date|time|year|creat|sent|post|publish|submit|^ts$|_at$|^at$|^day$", re.IGNORECASE
)
_LIKE_A_DATE = re.compile(
    r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}"  # 31/01/2024
    r"|\d{4}-\d\d$"  # 2024-01
    r"|[^\W\d]{3}.{0,12}\b\d{4}\b"  # Jan 31, 2024
)
_LIKE_A_VERSION = re.compile(r"v?\d{1,3}(\.\d{1,3}){2,}")
_LONGEST_DATE = 40  # characters


def likely_fields(source: Any, given: Mapping[str, Any]) -> dict[str, Any]:
    """Return the "text_field" and the "time_field", as far as the source has likely ones."""
    chosen = {name: given[name] for name in ("text_field", "time_field") if given.get(name)}
    with _quietly():
        try:
            with fields_offered() as offered:
                records = _first_records(source, given)
        except InputError:
            if "text_field" in chosen or not offered:
                raise
            chosen["text_field"] = offered[0]
            records = _first_records(source, {**given, **chosen})
        columns: dict[str, list[Any]] = {}
        for kept in filter(None, records.kept):
            for name, value in kept.items():
                columns.setdefault(name, []).append(value)
        read = [name for name, values in columns.items() if values == records.texts]
        chosen |= {"text_field": read[0]} if read and "text_field" not in chosen else {}
        if "time_field" not in chosen and not _are_dated(records):
            for name in _like_dates(columns):
                try:
                    if _are_dated(_first_records(source, {**given, **chosen, "time_field": name})):
                        return chosen | {"time_field": name}
                except TimeInDoubt:
                    raise
                except InputError:
                    continue
    return chosen


def _first_records(source: Any, given: Mapping[str, Any]) -> RecordBatch:
    options = Options.checked({**given, "keep": "*"})
    with closing(Reader(open_sources(source, options), {})) as reader:
        return reader.take(_SAMPLE).records


def _are_dated(records: RecordBatch) -> bool:
    return sum(not math.isnan(each) for each in records.times) > _LEAST_DATED * len(records)


def _like_dates(columns: dict[str, list[Any]]) -> list[str]:
    """Return the fields that may hold dates, with those first whose names say so."""

    def is_like_one(name: str, value: Any) -> bool:
        if isinstance(value, str) and not value.replace(".", "", 1).isdecimal():
            if _LIKE_A_VERSION.fullmatch(value) and not _ABOUT_TIME.search(name):
                return False
            return len(value) <= _LONGEST_DATE and bool(_LIKE_A_DATE.search(value))
        is_number = isinstance(value, str | int | float) and bool(_ABOUT_TIME.search(name))
        # Smaller numbers are durations, or the days of a month.
        return isinstance(value, date) or (
            is_number and (1_500 < float(value) < 2_200 or float(value) > 1e7)
        )

    likely = [
        name
        for name, values in columns.items()
        if 2 * sum(is_like_one(name, each) for each in values) > len(values)
    ]
    return sorted(likely, key=lambda name: not _ABOUT_TIME.search(name))


@contextmanager
def _quietly() -> Iterator[None]:
    """Hold back the warnings, which the real reading gives again."""
    logger = logging.getLogger("catvi_stream")
    level = logger.level
    logger.setLevel(logging.ERROR)
    try:
        yield
    finally:
        logger.setLevel(level)
