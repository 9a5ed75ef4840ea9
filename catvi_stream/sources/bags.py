"""A Dask bag, computed a few partitions ahead and read in order."""

import hashlib
import sys
from collections import deque
from collections.abc import Generator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from functools import cached_property
from itertools import chain
from typing import Any

from ..errors import InputError
from .iterables import documents_by_item
from .records import Format, Malformed, Position, Record

PREFETCH = 2  # partitions


def is_bag(source: object) -> bool:
    # Whoever has a bag has imported the module; nobody else should pay for that.
    module = sys.modules.get("dask.bag")
    return module is not None and isinstance(source, module.Bag)


class BagSource:
    """Dask names the same bag differently in each process, so it is known by its first records."""

    name = "the bag"
    replayable = stoppable = True

    def __init__(self, bag: Any, layout: Format) -> None:
        self._bag, self._layout = bag, layout
        self._partition = self._index = self._count = 0
        self._digest = hashlib.blake2b()

    @cached_property
    def key(self) -> str:
        digest = hashlib.blake2b()
        _, documents = self._first
        for index, item in enumerate(documents):
            digest.update(_fingerprint(self._record(item, index)))
        return f"bag:{digest.hexdigest()[:32]}"

    def read(self, start: Position | None) -> Generator[Record | Malformed]:
        start = start or {"partition": 0, "index": 0, "count": 0}
        self._count = start["count"] - start["index"]
        resumed = not start["index"]
        with closing(self._partitions(max(start["partition"], self._first[0]))) as partitions:
            for partition, documents in partitions:
                if documents:
                    self._partition, self._index, self._digest = partition, 0, hashlib.blake2b()
                for item in documents:
                    record = self._record(item, self._count)
                    self._digest.update(_fingerprint(record))
                    self._index += 1
                    self._count += 1
                    if resumed:
                        yield record
                    else:
                        resumed = self.position() == start
                if not resumed:
                    break
        if not resumed:
            raise InputError(
                f"the bag starts as one that this store has read, but its partition "
                f"{start['partition']} is different or missing, so the place to resume is unknown"
            )

    def position(self) -> Position:
        place = {"partition": self._partition, "index": self._index, "count": self._count}
        return place | {"digest": self._digest.hexdigest()[:32]}

    def _record(self, item: Any, default_id: int) -> Record | Malformed:
        try:
            return self._layout.record(item, default_id)
        except ValueError as error:
            return Malformed(
                f"the bag, partition {self._partition}, item {self._index}", str(error)
            )

    @cached_property
    def _first(self) -> tuple[int, list[Any]]:
        """The first partition that holds anything."""
        for partition in range(self._bag.npartitions):
            if documents := self._compute(partition):
                return partition, documents
        return self._bag.npartitions, []

    def _partitions(self, first: int) -> Generator[tuple[int, list[Any]]]:
        if first == self._first[0]:
            yield self._first
            first += 1
        pending: deque[Future[list[Any]]] = deque()
        pool, stop = ThreadPoolExecutor(1, "catvi-prefetch"), self._bag.npartitions
        try:
            for partition in range(first, stop):
                for ahead in range(partition + len(pending), min(partition + PREFETCH + 1, stop)):
                    pending.append(pool.submit(self._compute, ahead))
                yield partition, pending.popleft().result()
        finally:
            pool.shutdown(wait=False, cancel_futures=True)

    @cached_property
    def _graph(self) -> dict[Any, Any]:
        return dict(self._bag.__dask_optimize__(self._bag.dask, self._bag.__dask_keys__()))

    def _compute(self, partition: int) -> list[Any]:
        from dask.base import get_scheduler
        from dask.local import get_sync
        from dask.optimization import cull

        # Unculled, every partition would cost as much to schedule as the whole bag.
        key = self._bag.name, partition
        graph, _ = cull(self._graph, [key])
        items = (get_scheduler() or get_sync)(graph, key)
        return list(chain.from_iterable(documents_by_item(items, self._layout.tokenized)))


def _fingerprint(record: Record | Malformed) -> bytes:
    text = record.text if isinstance(record, Record) else ""
    return (text if isinstance(text, str) else "\t".join(text)).encode(errors="replace") + b"\n"
