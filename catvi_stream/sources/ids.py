"""Remembers records' ids in bounded memory, to tell an export that comes again from new rows."""

import logging
from bisect import bisect_left
from collections.abc import Iterable, Mapping
from itertools import compress
from typing import Any

import numpy as np

from ..errors import InputError
from .records import (
    Identified,
    Malformed,
    Position,
    Positions,
    Record,
    RecordBatch,
    Records,
    Source,
    digest_of_id,
)

logger = logging.getLogger("catvi_stream")

_RUN = 1 << 16  # ids that are sorted together, and forgotten together
MOST_IDS = 16 * _RUN
_FLAG = "--new-ids-only (new_ids_only=True in Python)"


class KnownIds:
    """The digests of about the last million different ids, in sorted runs, oldest first.

    Only an id that a record brought counts. A line's number says nothing of what is on the line.
    """

    def __init__(self, digests: np.ndarray | None = None, is_complete: bool = True) -> None:
        whole = np.zeros(0, np.uint64) if digests is None else digests.astype(np.uint64)
        self._runs = np.split(whole, range(_RUN, len(whole) + 1, _RUN))  # the last is never full
        self.is_complete = is_complete  # no id has been forgotten, or was never kept
        self.has_warned = False

    @property
    def digests(self) -> np.ndarray:
        """All that is remembered, in the form that the constructor takes."""
        return np.concatenate(self._runs)

    def __contains__(self, digest: int) -> bool:
        for run in self._runs:
            numbers: Any = run.data  # which gives plain numbers, many times faster than NumPy
            place = bisect_left(numbers, digest)
            if place < len(numbers) and numbers[place] == digest:
                return True
        return False

    def remember(self, records: RecordBatch, outcome: str) -> None:
        """Take in a batch's ids, and warn once if one came before, with what then happens to it."""
        digests = records.own_id_digests()
        distinct, firsts = np.unique(digests, return_index=True)
        for run in filter(len, self._runs):
            is_unknown = run.take(run.searchsorted(distinct), mode="clip") != distinct
            distinct, firsts = distinct[is_unknown], firsts[is_unknown]
        if len(firsts) < len(digests) and not self.has_warned:
            ids = list(compress(records.ids, records.has_id))
            self.has_warned, again = True, np.setdiff1d(np.arange(len(ids)), firsts)
            logger.warning(
                "ids recur, the first being %.60r, and their records are %s again. Unless the "
                "ids merely restart in each file, pass %s to take each only once",
                *(ids[again[0]], outcome, _FLAG),
            )
        self._append(digests[np.sort(firsts)])

    def _append(self, digests: np.ndarray) -> None:
        runs = list(self._runs)  # replaced whole, since another thread may be looking an id up
        while len(digests):
            fitting, digests = np.split(digests, [_RUN - len(runs[-1])])
            runs[-1] = np.sort(np.append(runs[-1], np.sort(fitting)), kind="stable")
            if len(runs[-1]) == _RUN:
                runs.append(digests[:0])
        self._runs = runs[-MOST_IDS // _RUN - 1 :]
        self.is_complete &= len(self._runs) == len(runs)


class NewIdsOnly(Source):
    """Another source, less the records whose ids are known or have come before in this run."""

    def __init__(self, source: Source, known: KnownIds, pending: set[int]) -> None:
        """`pending` has the ids that a run's sources have given, and that may not be known yet."""
        self._source, self._known, self._pending = source, known, pending
        self.name, self.replayable = source.name, source.replayable
        self.may_stall = source.may_stall
        self._n_passed = self._n_unchecked = self._n_new = 0

    def is_known(self, known: Positions) -> bool:
        return self._source.is_known(known)

    def moved(self) -> Mapping[str, Position | None]:
        return self._source.moved()

    def backlog(self) -> int | None:
        return self._source.backlog()

    def read(self, known: Positions) -> Records:
        return self._filtered(self._source.read(known))

    def _filtered(self, records: Records) -> Records:
        try:
            self._source.room = self.room
            for item in records:
                self.stoppable = self._source.stoppable
                if isinstance(item, RecordBatch):
                    yield self._new_in(item[nth] for nth in range(len(item)))
                elif isinstance(item, Malformed | None) or self._is_new(item):
                    yield item
                else:
                    yield self._new_in(
                        ()
                    )  # so that the source is not judged by its bad records alone
                self._source.room = self.room
        finally:
            records.close()
            if self._n_passed:
                n_passed = f"{self._n_passed:,}"
                logger.warning("%s: passed over %s records with known ids", self.name, n_passed)

    def _new_in(self, records: Iterable[Record]) -> RecordBatch:
        batch = RecordBatch()
        for record in filter(self._is_new, records):
            batch.add(record)
        return batch

    def _is_new(self, record: Record) -> bool:
        if not isinstance(record, Identified):
            return self._lets_pass_unchecked(record)
        digest = int.from_bytes(digest_of_id(record.id), "little")
        if digest in self._pending or digest in self._known:
            self._n_passed += 1
            return False
        self._pending.add(digest)
        self._n_new += 1
        if not self._n_new % _RUN:
            self._pending -= {each for each in self._pending if each in self._known}
        return True

    def _lets_pass_unchecked(self, record: Record) -> bool:
        """Refuse a source that has no ids. In one that has, a record without is taken as new."""
        if not self._n_new + self._n_passed:
            raise InputError(
                f"{self.name}: record {record.id} has no id of its own, which {_FLAG} needs. Name "
                "the field that has it with --id-field"
            )
        if not self._n_unchecked:
            logger.warning("%s: record %s has no id, and is taken as new", self.name, record.id)
        self._n_unchecked += 1
        return True


def with_new_ids_only(sources: list[Source], known: KnownIds) -> list[Source]:
    """Return sources that between them give each id once, and none that is known."""
    if not known.is_complete:
        logger.warning(
            "this store does not know all the ids that it has read, since it keeps only the last "
            "%s, and none that release 0.3.0 or 0.2.0 read. A record with another is learned again",
            f"{MOST_IDS:,}",
        )
    pending = set[int]()
    return [NewIdsOnly(source, known, pending) for source in sources]
