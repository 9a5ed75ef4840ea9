"""A Dask bag or DataFrame, computed a few partitions ahead and read in order."""

import hashlib
import math
import sys
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import cached_property, partial
from itertools import accumulate, chain, islice
from typing import Any, NamedTuple, Protocol

from ..errors import InputError
from ..text.analysis import Group, Text
from .iterables import documents_by_item
from .options import Options
from .records import Fields, Malformed, Position, Positions, Record, Records, Source, fingerprint

# Partitions read ahead by each worker: more of small ones, up to two batches' worth in all.
PREFETCH, _MOST_PREFETCH = 2, 16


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
    """By column, since many small objects are slow to send."""

    texts: Iterable[Text]  # this and the next two leave out the malformed records
    ids: list[Any]  # None where a record has none
    times: list[float]
    malformed: dict[int, str]  # causes, by place
    sums: list[int]  # running checksums, from before the first record

    def records(self, name: str, default_id: Callable[[int], Any]) -> Iterator[Record | Malformed]:
        rows = zip(self.texts, self.ids, self.times, strict=True)
        for index in range(len(self.sums) - 1):
            if index in self.malformed:
                yield Malformed(f"{name}, item {index}", self.malformed[index])
            else:
                text, id_, time = next(rows)
                yield Record(text, default_id(index) if id_ is None else id_, time)


class Workers(Protocol):
    """A cluster, which turns partitions into tokens."""

    n_workers: int

    def start_reading(self, graph: dict[Any, Any], key: Any) -> Callable[[], Any]:
        """Begin computing a key; the result of the call waits for its value."""


class Farm(NamedTuple):
    """Who reads a bag, and for what model."""

    workers: Workers
    language: str
    batch_size: int


def load_partition(items: Iterable[Any], options: Options, language: str | None) -> Partition:
    """With a language, the texts are tokenised too."""
    fields, documents = Fields(options), documents_by_item(items, options.tokenized)
    records = [fields.record(item, None, "the bag") for item in chain.from_iterable(documents)]
    good = [each for each in records if isinstance(each, Record)]
    texts = [each.text for each in good]
    return Partition(
        texts if language is None else Group.of(texts, language),
        [each.id for each in good],
        [each.time for each in good],
        {index: each.cause for index, each in enumerate(records) if isinstance(each, Malformed)},
        list(accumulate(records, lambda so_far, each: fingerprint(each, so_far), initial=0)),
    )


class BagSource(Source):
    """Dask names the same bag differently in each process, so it is known by its first records."""

    name = "the bag"
    replayable = True

    def __init__(self, bag: Any, options: Options, farm: Farm | None = None) -> None:
        self._bag, self._farm = bag, farm
        self._load = partial(
            load_partition, options=options, language=farm.language if farm else None
        )
        self._key: str | None = None
        self._number = self._index = self._count = 0
        self._sums = [0]

    def is_known(self, known: Positions) -> bool:
        return self._opening[0] in known

    def read(self, known: Positions) -> Records:
        (key, number, first), self._key = self._opening, None
        if len(first.sums) == 1:
            return
        start = known.get(key, {"partition": number, "index": 0, "count": 0, "sum": 0})
        opening, self._count = [(number, first)] * (start["partition"] == number), start["count"]
        skip: int | None = start["index"]
        with closing(self._partitions(start["partition"] + len(opening), True)) as later:
            for number, partition in chain(opening, later):
                if skip is not None and partition.sums[skip : skip + 1] != [start["sum"]]:
                    break
                name, base = f"the bag, partition {number}", self._count - (skip or 0)
                records = enumerate(partition.records(name, base.__add__), 1)
                for index, record in islice(records, skip, None):
                    self._key, self._sums = key, partition.sums
                    self._number, self._index, self._count = number, index, base + index
                    yield record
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
            filled = (each for each in partitions if len(each[1].sums) > 1)
            number, first = next(filled, (0, Partition([], [], [], {}, [0])))
        digest = hashlib.blake2b(str(first.sums).encode(), digest_size=16)
        return f"bag:{digest.hexdigest()}", number, first

    def _partitions(self, first: int, prefetch: bool) -> Generator[tuple[int, Partition]]:
        pending: deque[Callable[[], Partition]] = deque()
        pool, stop = ThreadPoolExecutor(1, "catvi-prefetch"), self._bag.npartitions
        try:
            for number in range(first, stop):
                depth = self._depth() if prefetch else 0
                for ahead in range(number + len(pending), min(number + depth + 1, stop)):
                    pending.append(self._start(ahead, pool))
                yield number, pending.popleft()()
        finally:
            pool.shutdown(wait=False, cancel_futures=True)

    def _depth(self) -> int:
        if self._farm is None:
            return PREFETCH
        n_workers, size = self._farm.workers.n_workers, len(self._opening[2].sums)
        wanted = math.ceil(2 * self._farm.batch_size / size)
        return min(max(wanted, PREFETCH * n_workers), _MOST_PREFETCH * n_workers)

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
        if self._farm is not None:
            result = self._farm.workers.start_reading(graph, (name, number))
        else:
            result = pool.submit(get_scheduler() or get_sync, graph, (name, number)).result
        return lambda: result()[0]


def _in_a_list(items: Iterable[Any], load: Callable[[Iterable[Any]], Partition]) -> list[Partition]:
    return [load(items)]
