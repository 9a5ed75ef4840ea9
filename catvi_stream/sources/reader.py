"""Cuts the records of several sources into batches, and deals with the malformed ones."""

import logging
import math
from collections.abc import Generator, Mapping
from contextlib import closing
from dataclasses import dataclass, field

from ..errors import InputError
from .records import Malformed, Position, Record, Source

logger = logging.getLogger("catvi_stream")

MAX_BATCH_CHARACTERS = 16_000_000
_TOKEN_CHARACTERS = 8
_REPORTED = 10  # malformed records named one by one, in each source
_TRIAL = 200  # a source is given up when nine in ten of its first records are malformed


@dataclass
class Batch:
    """To be committed as a whole: the positions hold once the records are learned."""

    records: list[Record] = field(default_factory=list)
    skipped: int = 0
    positions: dict[str, Position] = field(default_factory=dict)


class Reader:
    def __init__(
        self,
        sources: list[Source],
        positions: Mapping[str, Position],
        strict: bool = False,
        limit: float = math.inf,
        quiet: bool = False,
    ) -> None:
        self.finished = False
        self._strict, self._left, self._quiet = strict, limit, quiet
        self._batch = Batch()
        self._source: Source | None = None
        self._records = self._read(sources, dict(positions))

    def take(self, size: int) -> Batch:
        """The next `size` documents; fewer at the end, or if they are very long."""
        batch, characters = self._batch, 0
        while len(batch.records) < size and characters < MAX_BATCH_CHARACTERS:
            at_limit = self._left <= 0 and (self._source is None or self._source.stoppable)
            record = None if at_limit else next(self._records, None)
            if record is None:
                self.finished = True
                break
            batch.records.append(record)
            characters += len(record.text) * (
                1 if isinstance(record.text, str) else _TOKEN_CHARACTERS
            )
            self._left -= 1
        self._note_position()
        self._batch = Batch()
        return batch

    def salvage(self) -> Batch:
        """After an error: the part of a batch that was read and could not be read again."""
        if self._source is None or self._source.replayable:
            return Batch()
        return self._batch

    def close(self) -> None:
        self._records.close()

    def _note_position(self) -> None:
        if self._source is not None and self._source.key is not None:
            self._batch.positions[self._source.key] = self._source.position()

    def _read(self, sources: list[Source], positions: dict[str, Position]) -> Generator[Record]:
        for source in sources:
            start = positions.get(source.key or "")
            self._source = source
            with closing(source.read(start)) as records:
                yield from self._usable(records, source.name, on_trial=start is None)
            self._note_position()

    def _usable(
        self, records: Generator[Record | Malformed], name: str, on_trial: bool
    ) -> Generator[Record]:
        good = bad = 0
        unreported: list[Malformed] = []

        def judge() -> None:
            if bad > 9 * good:
                raise InputError(
                    f"{name} is not usable: {bad:,} of {good + bad:,} records are malformed. "
                    f"The first is {unreported[0]}"
                )

        def report() -> None:
            for record in () if self._quiet else unreported:
                logger.warning("skipped %s", record)
            unreported.clear()

        try:
            for record in records:
                if isinstance(record, Record):
                    good += 1
                    yield record
                elif self._strict:
                    raise InputError(str(record))
                else:
                    bad += 1
                    self._batch.skipped += 1
                    unreported += [record] if bad <= _REPORTED else []
                if on_trial and good + bad == _TRIAL:
                    judge()
                    on_trial = False
                if unreported and not on_trial:
                    report()
            if on_trial:
                judge()
        except GeneratorExit:
            report()
            raise
        report()
        if bad > _REPORTED and not self._quiet:
            logger.warning("skipped %s malformed records in %s", f"{bad:,}", name)
