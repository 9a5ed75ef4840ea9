"""Turns the items of one of a bag's partitions into records, wherever the partition is computed."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain
from typing import Any

import numpy as np

from ...text.analysis import size_of
from ...text.rules import TextRules
from ..fields import Fields
from ..iterables import documents_by_item
from ..options import Options
from ..partitions import Partition
from ..records import Malformed, Record, RecordBatch, Room, fingerprint


@dataclass
class BagPartition(Partition):
    """The records of a partition. One without an id of its own has None."""

    # Running sums of the records' hashes, from 0. Only training needs them.
    sums: np.ndarray = field(default_factory=lambda: np.zeros(1, np.uint64))

    def runs(
        self,
        name: str,
        first: int,
        room: Room,
        default_id: Callable[[int], Any],
        stop: int | None = None,
    ) -> Iterator[tuple[int, RecordBatch | Malformed]]:
        """Do as `cut` does, and give each record its id, and each malformed one its place."""
        for after, run in self.cut(first, len(self) if stop is None else stop, room):
            if isinstance(run, Malformed):
                yield after, Malformed(f"{name}, item {after - 1}", run.cause)
            else:
                ids = enumerate(run.ids, after - len(run))
                run.ids = [default_id(place) if id_ is None else id_ for place, id_ in ids]
                yield after, run


def records_in(items: Iterable[Any], options: Options) -> Iterator[Record | Malformed]:
    """Yield a record for each document among a partition's items."""
    fields = Fields(options)
    for item in chain.from_iterable(documents_by_item(items, options.tokenized)):
        yield fields.record(item, None, "the bag")


def load_partition(
    items: Iterable[Any], options: Options, rules: TextRules | None = None, hashed: bool = False
) -> BagPartition:
    """Read a partition. With `rules` its texts are tokenised, and if `hashed` it gets its sums."""
    partition, hashes = BagPartition(), [0]
    for record in records_in(items, options):
        partition.add(record)
        if hashed:
            size = size_of(record.text) if isinstance(record, Record) else 0
            hashes.append((size & 0xFFFF) << 32 | fingerprint(record, 0))
    partition.sums = np.cumsum(hashes, dtype=np.uint64)
    if rules is not None:
        partition.tokenise(rules)
    return partition
