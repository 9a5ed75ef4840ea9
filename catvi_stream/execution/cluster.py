"""Runs the Gibbs sweep, the reading of sources and inference on the workers of a Dask cluster."""

import logging
import math
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any

import numpy as np
from dask.utils import key_split

from ..documents import Documents
from ..errors import ClusterError
from .connection import CONNECT_SECONDS, connected, reaches_workers
from .deliveries import AHEAD_OF_READING, Delivery, Fetch, fetch_if_single, items_of, read_files
from .executor import Item, Result, ahead
from .parts import Part, Sampled, sampled, summed
from .sampling import LocalStep, Outcome
from .threads import Threads

logger = logging.getLogger("catvi_stream")

_LEAST_TOKENS = 4_000  # a smaller part costs more to hand over than to sample
_SUMMED_AT_ONCE = 4  # parts, by a worker or in the end by the updater
_URGENT: dict[str, Any] = {"pure": False, "priority": AHEAD_OF_READING}
_CENSUS_SECONDS = 2.0
_LEAST_PATIENCE = 30.0  # seconds for a round; after that, the missing parts are sampled here
_PATIENCE_PER_TOKEN = 1e-5
_CACHED_KEYS = 1_000
_TASKS_PER_WORKER = 2  # under way in `map_in_order`


class _WholeList(list[Any]):
    """A list that Dask pickles in one go. It would serialise a plain one item by item."""


def _trim_key_cache() -> None:
    """Empty Dask's cache of tasks' names, which would grow for hours. Ours never come again."""
    if hasattr(key_split, "cache_info") and key_split.cache_info().currsize > _CACHED_KEYS:
        key_split.cache_clear()


def sample_part(step: LocalStep, part: Part) -> Sampled:
    """Sample one worker's share of a batch."""
    _trim_key_cache()
    return sampled(step, part)


def sum_parts(parts: list[Sampled]) -> Sampled:
    """Add up the shares of a few workers, on one of them."""
    words, outcome = summed(*parts)
    return Sampled(words, outcome._replace(tally=outcome.tally.packed()))


class Cluster(Threads):
    """Workers hold no state, so a part that is lost is sampled here, with the same result."""

    def __init__(self, client: Any, n_jobs: int | None) -> None:
        super().__init__(n_jobs)
        with ExitStack() as owned:
            self._client = connected(client, owned)
            self._direct = reaches_workers(self._client)
            self._owned = owned.pop_all()
        self._lost = False
        self._census = 1, -math.inf  # the workers, and when they were counted
        # The scheduler keeps a record, for ever, of each group of tasks that starts afresh.
        # While each round is held until the next has begun, they are all one group.
        self._last_round: list[Any] = []
        self._held = deque[Delivery]()
        self._keys_since_trim = 0

    def __exit__(self, *details: object) -> None:
        super().__exit__(*details)
        self._last_round.clear()
        self._held.clear()
        self._owned.close()

    @property
    def is_alone(self) -> bool:
        return False

    @property
    def n_workers(self) -> int:
        """The number of threads on all the workers, as counted in the last few seconds."""
        self._lost |= self._client.status != "running"
        if not self._lost and time.monotonic() > self._census[1] + _CENSUS_SECONDS:
            try:
                self._census = max(sum(self._client.nthreads().values()), 1), time.monotonic()
            except (OSError, CancelledError):
                self._lost = True
        return self._census[0]

    def check(self) -> None:
        if self._lost or self._client.status != "running":
            raise ClusterError("lost the connection to the scheduler; what was learned is saved")

    def start_reading(self, graph: dict[Any, Any], key: Any) -> Callable[[], Any]:
        """Queue a key of a Dask graph, and return a function that waits for its value."""
        return self._hold(partial(self._client.get, graph, key, sync=False), self._fetch)

    def start_streaming(self, produce: Callable[[], Iterable[Any]]) -> Iterator[Any]:
        """Queue a generator to run on a worker, which keeps each item until it is nearly due."""
        submit = partial(self._client.submit, read_files, produce, pure=False)
        return items_of(
            self._hold(submit, partial(fetch_if_single, fetch=self._fetch)), self._fetch
        )

    def persist(self, bag: Any) -> Any:
        """Begin computing a whole bag, and return one whose partitions stay on the workers."""
        return self._client.persist(bag, optimize_graph=False)  # fusing breaks a P2P shuffle

    def starter(
        self, function: Callable[[Any, Item], Result], constant: Any
    ) -> Callable[[Item], Callable[[], Result]]:
        """Return what starts `function(constant, item)` on a worker, and gives a way to wait.

        The constant is sent once. An item that the cluster fails on is done here.
        """
        shared = list[Any]()

        def finish(item: Item, futures: list[Any]) -> Result:
            if results := self._receive(futures, None):
                return results[0]
            shared.clear()  # it may have died with its workers
            return function(constant, item)

        def start(item: Item) -> Callable[[], Result]:
            futures = []
            with _falling_back():
                self.check()
                shared[:] = shared or self._scatter([constant])
                futures = self._submit(function, *shared, *self._scatter([item]))
            return partial(finish, item, futures)

        return start

    def run_length(self, n_items: int, shortest: int, longest: int) -> int:
        """Give each worker as few runs as may be, since each takes milliseconds to hand over."""
        n_runs = self.n_workers * math.ceil(n_items / (longest * self.n_workers))
        return shortest * max(math.ceil(n_items / max(n_runs * shortest, 1)), 1)

    def map_in_order(
        self, function: Callable[[Any, Item], Result], constant: Any, items: Iterable[Item]
    ) -> Iterator[Result]:
        """Lazily yield `function(constant, item)` for each item, a few ahead on the workers."""
        started = map(self.starter(function, constant), items)
        for wait in ahead(started, lambda _: _TASKS_PER_WORKER * self.n_workers):
            yield wait()

    def start_sampling(
        self,
        step: LocalStep,
        documents: Documents,
        position: int,
        with_samples: bool,
        first_drawn: int = 0,
    ) -> Callable[[], Outcome]:
        n_tokens = len(documents.words)
        n_parts = max(min(self.n_workers, n_tokens // _LEAST_TOKENS), 1)
        step, parts, futures = step.excerpt(np.arange(documents.words.max() + 1)), [], []
        for first, end in documents.even_parts(n_parts):
            wanted = with_samples, max(first_drawn - int(documents.offsets[first]), 0)
            parts.append(Part(documents.between(first, end).packed(), position + first, *wanted))
        with _falling_back():
            self.check()
            held = self._last_round  # until this round's sums have begun too
            futures = self._in_tree(self._submit(sample_part, *self._scatter([step, *parts])))
            held.clear()

        def outcome() -> Outcome:
            patience = _LEAST_PATIENCE + _PATIENCE_PER_TOKEN * n_tokens
            sums = self._receive(futures, patience) or [sampled(step, part) for part in parts]
            return summed(*sums).outcome

        return outcome

    def _hold(self, submit: Callable[[], Any], fetch: Fetch) -> Callable[[], Any]:
        """Hold a reading until the next sweep is sent, so that it overlaps with the update."""
        self.check()
        self._held.append(delivery := Delivery(submit, fetch))

        def result() -> Any:
            if not delivery.has_begun:
                self._release_held()
            return delivery.result()

        return result

    def _release_held(self) -> None:
        while self._held:
            self._held.popleft().begin()

    def _scatter(self, values: list[Any]) -> list[Any]:
        """Send each value to one worker. A broadcast would never end if a worker died in it."""
        values = [_WholeList(each) if type(each) is list else each for each in values]
        return self._client.scatter(
            values, direct=self._direct, hash=False, timeout=CONNECT_SECONDS
        )

    def _submit(self, function: Callable[..., Any], shared: Any, *items: Any) -> list[Any]:
        """Start a call for each scattered item, ahead of the readings, which may then begin.

        Each runs where its item is, so the workers copy what is `shared` from each other.
        """
        holders = self._client.who_has(list(items))
        submit = partial(self._client.submit, function, shared, **_URGENT, allow_other_workers=True)
        futures = [submit(item, workers=holders[item.key]) for item in items]
        self._last_round = [shared, *items, *futures]
        self._release_held()
        self._keys_since_trim += len(self._last_round)
        if self._keys_since_trim > _CACHED_KEYS:
            self._keys_since_trim = 0
            _trim_key_cache()
            self._client.run_on_scheduler(_trim_key_cache)
        return futures

    def _in_tree(self, futures: list[Any]) -> list[Any]:
        """Have the workers add up their sampled parts, until few enough are left to fetch."""
        while len(futures) > _SUMMED_AT_ONCE:
            starts = range(0, len(futures), _SUMMED_AT_ONCE)
            groups = [futures[start : start + _SUMMED_AT_ONCE] for start in starts]
            futures = self._client.map(sum_parts, groups, **_URGENT)
            self._last_round += futures
        return futures

    def _fetch(self, futures: Any) -> Any:
        return self._client.gather(futures, direct=self._direct)

    def _receive(self, futures: list[Any], patience: float | None) -> list[Any]:
        """Return the futures' values, or an empty list if any fails or outlasts the patience."""
        with _falling_back():
            for future in futures:
                future.exception(timeout=patience)  # waits, and fetches nothing
            return futures and self._fetch(futures)
        return []


@contextmanager
def _falling_back() -> Iterator[None]:
    try:
        yield
    except Exception as error:  # however a worker or the scheduler goes, the remedy is one
        logger.warning("some work was done locally, as the cluster failed: %r", error)
