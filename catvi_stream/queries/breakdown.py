"""Counts the themes of a source's records in all, or by fields and periods."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any, TypedDict

from ..errors import InputError, SettingError
from ..execution.executor import Executor
from ..model.prediction import Predictor, main_topics
from ..sources.options import Options
from ..sources.records import Record, RecordBatch
from ..times import PERIODS, to_datetime
from .intervals import Tally

_MOST_VALUES = 10_000


Shares = Mapping[int | None, float]  # of a record, by theme, with None for the rest
Key = tuple[Any, ...]  # a value of each field


class Cell(TypedDict):
    """One theme among the records with one value."""

    value: Any  # None for the records that have none; a tuple if there are several fields
    theme: int | None  # or a topic; None for the records that fit no theme
    name: str | None
    count: float  # a whole number, unless records are split or topics are counted
    total: int  # the records with this value
    share: float  # count / total
    low: float  # the ends of the share's 95% interval
    high: float
    overall: float  # the theme's share of all the records
    change: float | None  # in the share, since the period before
    mean: float | None  # of a field, over the theme's records


@dataclass(frozen=True)
class Question:
    """What to group by, what to average, and which field names a record's cluster."""

    by: tuple[str, ...]
    mean: str | None
    cluster: str | None
    options: Options  # which have records carry all that

    @classmethod
    def checked(cls, by: Any, mean: Any, cluster: Any, options: Options) -> "Question":
        """Check a user's arguments. If a time field is known, a period's name means that period."""
        fields = [] if by is None else list(by) if isinstance(by, list | tuple) else [by]
        for argument, name in (
            *(("by", each) for each in fields),
            ("mean", mean),
            ("cluster", cluster),
        ):
            if (name is not None or argument == "by") and (
                not isinstance(name, str | int) or name in ("", "*")
            ):
                periods = f", or one of {', '.join(PERIODS)}" * (argument == "by")
                raise SettingError(f"{argument} must be a field's name{periods}; got {name!r}")
        mean, cluster = (None if name is None else str(name) for name in (mean, cluster))
        by = tuple(dict.fromkeys(map(str, fields)))
        if not PERIODS.keys() & {*by, cluster}:
            options = replace(options, time_field=None)
        kept = [n for n in (*by, cluster) if n and not (n in PERIODS and options.time_field)]
        return cls(by, mean, cluster, options.keeping(*kept, *filter(None, [mean])))

    def values_of(self, record: Record, field: str) -> set[Any]:
        """Return a record's values. It has several if its field is a list, as of tags."""
        if field in PERIODS and self.options.time_field:
            time = to_datetime(record.time)
            return {None if time is None else PERIODS[field](time)}
        value: Any = (record.kept or {}).get(field)
        value = value.tolist() if hasattr(value, "tolist") else value
        return set(map(plain_value, value if isinstance(value, list | tuple) else [value])) or {
            None
        }


def theme_shares(
    predictor: Predictor, batches: Iterable[RecordBatch], executor: Executor
) -> Iterator[tuple[Record, Shares]]:
    """Yield each record with its theme, or if it is split with its passages' themes."""
    for batch in batches:
        records, _, parts = predictor.read(batch, executor)
        for nth, found in enumerate(predictor.sort(parts)):
            shares: dict[Any, float] = dict(found.shares)
            if (rest := 1 - sum(shares.values())) > 1e-9:
                shares[None] = rest
            yield records[nth], shares


def topic_shares(
    predictor: Predictor, batches: Iterable[RecordBatch], executor: Executor
) -> Iterator[tuple[Record, Shares]]:
    """Yield each record with its shares of the topics."""
    for records in batches:
        for nth, shares in enumerate(
            main_topics(predictor.state, predictor.encode(records)[0], executor)
        ):
            yield records[nth], shares  # type: ignore[misc]


def breakdown(
    records: Iterable[tuple[Record, Shares]], names: Mapping[int, str], question: Question
) -> list[Cell]:
    """Return a cell for each value and each of the named themes, the largest of a value first."""
    overall, tallies = Tally(), defaultdict[Key, Tally](Tally)
    means = defaultdict[tuple[Key, int | None], list[float]](lambda: [0.0, 0.0])
    has_cluster = False
    for record, shares in records:
        overall.add(shares)
        cluster = question.cluster and min(
            question.values_of(record, question.cluster), key=in_order
        )
        number, has_cluster = _number_in(record, question), has_cluster or cluster is not None
        for key in product(*(question.values_of(record, field) for field in question.by)):
            tallies[key].add(shares, cluster)
            for theme, share in () if number is None else shares.items():
                means[key, theme][0] += share * (number or 0)
                means[key, theme][1] += share
        if len(tallies) > _MOST_VALUES:
            raise InputError(_too_many(question.by))
    for nth, field in enumerate(question.by):
        if tallies and all(key[nth] is None for key in tallies):
            raise InputError(_nothing_in(field, question.options))
    for name, is_found in ((question.mean, bool(means)), (question.cluster, has_cluster)):
        if tallies and name is not None and not is_found:
            raise InputError(_nothing_in(name, question.options))
    keys = sorted(tallies, key=lambda key: tuple(map(in_order, key)))
    listed, before, cells = (
        [*names, *[None] * (None in overall.sums)],
        _periods_before(keys, question.by),
        [],
    )
    for key, tally in ((key, tallies[key]) for key in keys):
        for theme in sorted(listed, key=lambda theme: (theme is None, -tally.sums[theme])):
            count, (low, high), earlier = (
                tally.sums[theme],
                tally.interval(theme),
                tallies.get(before[key]),
            )
            share, (total, weight) = count / tally.total, means.get((key, theme), (0.0, 0.0))
            cells.append(
                Cell(
                    value=key if len(key) > 1 else (*key, None)[0],
                    theme=theme,
                    name=None if theme is None else names[theme],
                    count=int(count) if count.is_integer() else count,
                    total=tally.total,
                    share=share,
                    low=low,
                    high=high,
                    overall=overall.sums[theme] / overall.total,
                    change=share - earlier.sums[theme] / earlier.total if earlier else None,
                    mean=total / weight if weight else None,
                )
            )
    return cells


def _periods_before(keys: list[Key], fields: Sequence[str]) -> dict[Key, Any]:
    """Return, for each of some keys in order, the last one that differs only in its period."""
    nth = next((nth for nth, field in enumerate(fields) if field.lower() in PERIODS), None)
    before, latest = dict.fromkeys(keys), dict[Key, Key]()
    for key in keys:
        if nth is not None and key[nth] is not None:
            others = key[:nth] + key[nth + 1 :]
            before[key], latest[others] = latest.get(others), key
    return before


def _number_in(record: Record, question: Question) -> float | None:
    value = question.mean and plain_value((record.kept or {}).get(question.mean))
    try:
        number = math.nan if value is None else float(value)
    except (ValueError, OverflowError):
        raise InputError(
            f"record {record.id}: {question.mean!r} is {value!r:.40}, which is no number to average"
        ) from None
    return number if math.isfinite(number) else None


def plain_value(value: Any) -> Any:
    """Return a field's value as something to group by, or None if it is empty."""
    if isinstance(value, str):
        return value.strip() or None
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value if value is None or isinstance(value, int | float) else str(value)


def in_order(value: Any) -> tuple[int, float, str]:
    """Sort numbers by size, even those that a CSV file holds as text; then words; then None."""
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    is_word = math.isnan(number)
    return is_word + (value is None), 0.0 if is_word else number, str(value)


def _too_many(fields: Sequence[str]) -> str:
    by = fields[-1]
    return (
        f"{' and '.join(map(repr, fields))} has over {_MOST_VALUES:,} values, too many to compare. "
        f"If they are dates, use by='month' with time_field={by!r} (--by month --time-field {by})"
    )


def _nothing_in(field: str, options: Options) -> str:
    if field in PERIODS and options.time_field:
        return f"no record has a time in the field {options.time_field!r}"
    hint = ": to group by date, name the dates' field with time_field (--time-field)"
    return f"no record has a value in the field {field!r}{hint * (field in PERIODS)}"
