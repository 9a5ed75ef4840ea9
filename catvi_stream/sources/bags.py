"""A Dask bag or DataFrame, computed a few partitions ahead and read in order."""

import hashlib
import sys
from collections import deque
from collections.abc import Callable, Generator, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import cached_property, partial
from itertools import accumulate, chain
from typing import Any, NamedTuple, Protocol

from ..errors import InputError
from ..text.analysis import analysed
from .iterables import documents_by_item
from .options import Options
from .records import Fields, Malformed, Position, Positions, Record, Records, Source, fingerprint

PREFETCH = 2  # partitions


def as_bag(source: Any) -> Any:
    """None if it is no Dask collection."""
    # Whoever has one has imported its module; nobody else should pay for that.
    bags, frames = sys.modules.get("dask.bag"), sys.modules.get("dask.dataframe")
    if frames is not None and isinstance(source, frames.DataFrame):
        return source.to_bag(format="dict")
    if frames is not None and isinstance(source, frames.Series):
        return source.to_bag()
    return source if bags is not None and isinstance(source, bags.Bag) else None


class Partition(NamedTuple):
    records: list[Record | Malformed]  # a default id is still an `Unnumbered`
    sums: list[int]  # running checksums, from before the first record


class Unnumbered(int):
    """A record's place in its partition."""


class Workers(Protocol):
    """A cluster, which turns partitions into tokens."""

    n_workers: int

    def start(self, graph: dict[Any, Any], key: Any) -> Callable[[], Any]:
        """Begin computing a key; the result of the call waits for its value."""


def load_partition(items: Iterable[Any], options: Options, language: str | None) -> Partition:
    """With a language, the texts are tokenised too."""
    fields, documents = Fields(options), documents_by_item(items, options.tokenized)
    numbered = enumerate(chain.from_iterable(documents))
    records = [fields.record(item, Unnumbered(index), "item ") for index, item in numbered]
    sums = list(accumulate(records, lambda so_far, each: fingerprint(each, so_far), initial=0))
    if language is not None:
        texts = iter(
            analysed([each.text for each in records if isinstance(each, Record)], language)
        )
        records = [
            Record(next(texts), each.id, each.time) if isinstance(each, Record) else each
            for each in records
        ]
    return Partition(records, sums)


class BagSource(Source):
    """Dask names the same bag differently in each process, so it is known by its first records."""

    name = "the bag"
    replayable = True

    def __init__(
        self, bag: Any, options: Options, workers: Workers | None = None, language: str = ""
    ) -> None:
        self._bag, self._workers = bag, workers
        self._load = partial(
            load_partition, options=options, language=None if workers is None else language
        )
        self._key: str | None = None
        self._number = self._index = self._count = 0
        self._sums = [0]

    def is_known(self, known: Positions) -> bool:
        return self._opening[0] in known

    def read(self, known: Positions) -> Records:
        key, number, first = self._opening
        if not first.records:
            return
        start = known.get(key, {"partition": number, "index": 0, "count": 0, "sum": 0})
        opening, self._count = [(number, first)] * (start["partition"] == number), start["count"]
        skip: int | None = start["index"]
        with closing(self._partitions(start["partition"] + len(opening), True)) as later:
            for number, partition in chain(opening, later):
                if skip is not None and partition.sums[skip : skip + 1] != [start["sum"]]:
                    break
                for index in range(skip or 0, len(partition.records)):
                    self._key, self._sums = key, partition.sums
                    self._number, self._index, self._count = number, index + 1, self._count + 1
                    yield self._placed(partition.records[index])
                skip = None
        if skip is not None:
            raise InputError(
                f"the bag starts as one that this store has read, but its partition "
                f"{start['partition']} is different or missing, so the place to resume is unknown"
            )

    def moved(self) -> Mapping[str, Position]:
        place = {"partition": self._number, "index": self._index, "count": self._count}
        return {self._key: place | {"sum": self._sums[self._index]}} if self._key else {}

    @cached_property
    def _opening(self) -> tuple[str, int, Partition]:
        """The bag's key, and the first partition that holds anything."""
        with closing(self._partitions(0, prefetch=False)) as partitions:
            filled = (each for each in partitions if each[1].records)
            number, first = next(filled, (0, Partition([], [0])))
        digest = hashlib.blake2b(str(first.sums).encode(), digest_size=16)
        return f"bag:{digest.hexdigest()}", number, first

    def _placed(self, record: Record | Malformed) -> Record | Malformed:
        if isinstance(record, Malformed):
            return Malformed(f"the bag, partition {self._number}, {record.place}", record.cause)
        is_default = isinstance(record.id, Unnumbered)
        return Record(record.text, self._count - 1, record.time) if is_default else record

    def _partitions(self, first: int, prefetch: bool) -> Generator[tuple[int, Partition]]:
        pending: deque[Callable[[], Partition]] = deque()
        pool, stop = ThreadPoolExecutor(1, "catvi-prefetch"), self._bag.npartitions
        try:
            for number in range(first, stop):
                depth = prefetch * PREFETCH * (self._workers.n_workers if self._workers else 1)
                for ahead in range(number + len(pending), min(number + depth + 1, stop)):
                    pending.append(self._start(ahead, pool))
                yield number, pending.popleft()()
        finally:
            pool.shutdown(wait=False, cancel_futures=True)

    @cached_property
    def _graph(self) -> tuple[dict[Any, Any], str]:
        loaded = self._bag.map_partitions(_in_a_list, self._load)
        return dict(loaded.__dask_optimize__(loaded.dask, loaded.__dask_keys__())), loaded.name

    def _start(self, number: int, pool: ThreadPoolExecutor) -> Callable[[], Partition]:
        from dask.base import get_scheduler
        from dask.local import get_sync
        from dask.optimization import cull

        # Unculled, every partition would cost as much to schedule as the whole bag.
        whole, name = self._graph
        graph, _ = cull(whole, [(name, number)])
        if self._workers is not None:
            result = self._workers.start(graph, (name, number))
        else:
            result = pool.submit(get_scheduler() or get_sync, graph, (name, number)).result
        return lambda: result()[0]


def _in_a_list(items: Iterable[Any], load: Callable[[Iterable[Any]], Partition]) -> list[Partition]:
    return [load(items)]
