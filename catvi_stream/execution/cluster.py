"""Runs the Gibbs sweep, and a bag's reading, on the workers of a Dask cluster."""

import logging
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any

import numpy as np
from distributed import Client, KilledWorker

from .. import __version__
from ..documents import Documents
from ..errors import ClusterError, SettingError
from ..inference.local import Draws, LocalStep
from ..urls import redacted
from .threads import LEAST_TOKENS, Threads

logger = logging.getLogger("catvi_stream")

CONNECT_SECONDS = 10
_AHEAD_OF_READING = 10  # a priority
_LEAST_PATIENCE = 30.0  # seconds for a round; after that, the missing parts are sampled here
_PATIENCE_PER_TOKEN = 1e-5


@dataclass(frozen=True)
class _Part:
    step: LocalStep  # with the weights of this part's words alone
    documents: Documents
    position: int


def sample_part(part: _Part) -> Draws:
    return part.step.run(part.documents, part.position)


class Cluster(Threads):
    """Workers hold no state. A part that is lost is sampled here, with the same result."""

    def __init__(self, client: Any, n_jobs: int | None) -> None:
        super().__init__(n_jobs)
        self._owned = ExitStack()
        if isinstance(client, str):
            client = self._owned.enter_context(_connect(client))
        if not isinstance(client, Client):
            raise SettingError(f"client must be a distributed.Client or an address; got {client!r}")
        self._client, self._lost = client, False
        try:
            self._check_installations()
        except BaseException:
            self._owned.close()
            raise
        # The scheduler keeps a record, for ever, of each group of tasks that starts afresh.
        # While each round is held until the next has begun, they are all one group.
        self._last_round: list[Any] = []

    def __exit__(self, *details: object) -> None:
        super().__exit__(*details)
        self._last_round.clear()
        self._owned.close()

    @property
    def n_workers(self) -> int:
        """Their threads, really."""
        try:
            self._lost |= self._client.status != "running"
            return 1 if self._lost else max(sum(self._client.nthreads().values()), 1)
        except (OSError, CancelledError):
            self._lost = True
            return 1

    def check(self) -> None:
        if self._lost or self._client.status != "running":
            raise ClusterError("lost the connection to the scheduler; what was learned is saved")

    def start(self, graph: dict[Any, Any], key: Any) -> Callable[[], Any]:
        self.check()
        future = self._client.get(graph, key, sync=False)

        def result() -> Any:
            try:
                return future.result()
            except (CancelledError, KilledWorker) as error:
                raise ClusterError(f"the cluster could not read the bag: {error}") from None

        return result

    def sample(
        self, step: LocalStep, documents: Documents, position: int, labels: np.ndarray | None
    ) -> Draws:
        if labels is not None:  # a rehearsal's one sweep is over sooner than a round trip
            return super().sample(step, documents, position, labels)
        n_parts = max(min(self.n_workers, len(documents.words) // LEAST_TOKENS), 1)

        def cut(ends: tuple[int, int]) -> _Part:
            rows, compact = documents.between(*ends).compacted()
            return _Part(step.for_words(rows), compact, position + ends[0])

        parts = self.map(cut, documents.even_parts(n_parts))
        patience = _LEAST_PATIENCE + _PATIENCE_PER_TOKEN * len(documents.words)
        return Draws.joined(self._sample_parts(parts, patience))

    def _sample_parts(self, parts: list[_Part], patience: float) -> list[Draws]:
        try:
            self.check()
            sent = self._client.scatter(parts, hash=False, timeout=CONNECT_SECONDS)
            futures = self._client.map(sample_part, sent, pure=False, priority=_AHEAD_OF_READING)
            self._last_round = [*sent, *futures]
            for future in futures:
                future.exception(timeout=patience)  # waits, and fetches nothing
            return self._client.gather(futures)
        except Exception as error:  # however a worker or the scheduler goes, the remedy is one
            logger.warning("a batch was sampled locally, as the cluster failed: %r", error)
            return [sample_part(part) for part in parts]

    def _check_installations(self) -> None:
        def installed() -> str | None:  # nested, so that it is sent whole and loads anywhere
            try:
                return __import__("catvi_stream._kernels").__version__
            except ImportError:
                return None

        client = self._client
        try:
            client.wait_for_workers(1, timeout=CONNECT_SECONDS)
            found = client.run(installed) | {"the scheduler": client.run_on_scheduler(installed)}
        except TimeoutError:
            raise ClusterError("the cluster has no workers") from None
        except Exception as error:
            raise ClusterError(f"the cluster does not answer: {error}") from None
        for name, version in found.items():
            if version != __version__:
                raise ClusterError(
                    f"{name} has {'no catvi_stream' if version is None else version}: install "
                    f"catvi_stream {__version__} on the scheduler and on every worker"
                )


def _connect(address: str) -> Client:
    try:
        return Client(address, timeout=CONNECT_SECONDS / 2, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ClusterError(f"no scheduler answers at {redacted(address)}: {error}") from None
