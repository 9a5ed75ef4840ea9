"""Has a cluster's workers read and tokenise the new files of a run, a little before their turn."""

import logging
import os
import pickle
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import chain

from ...network.urls import is_url
from ..locations import Listed
from ..options import Options
from ..partitions import ClusterReading
from .replay import Job, Piece, Replay, read_on_worker

logger = logging.getLogger("catvi_stream")

# Small files are read together, until there are so many bytes or so many files.
_TASK_BYTES, _TASK_FILES = 1_000_000, 256
# Files are taken to hold a record in so many bytes, to decide how far to read ahead.
_RECORD_BYTES = 400


class ReadAhead:
    """Gives the files that workers have read. Any other is read here, with the same result.

    Without a cluster it gives none.
    """

    def __init__(self, options: Options, cluster: ClusterReading | None) -> None:
        if options.vocabulary is not None and not is_url(path := os.fspath(options.vocabulary)):
            options = replace(options, vocabulary=os.path.abspath(os.path.expanduser(path)))
        self._options, self._cluster, self._has_warned = options, cluster, False
        self.clear()

    def clear(self) -> None:
        """Forget the files that were expected, and let the workers drop what they have read."""
        self._expected: list[Iterable[Job]] = []
        self._tasks: list[list[Job]] = []
        self._places: dict[tuple[str, object], tuple[int, int]] = {}  # a task, and a place in it
        self._started: dict[int, Iterator[Piece]] = {}  # by task

    def expect(self, jobs: Iterable[Job]) -> None:
        """Queue files in the order in which they will be taken. The first `take` lists them."""
        if self._cluster is not None:
            self._expected.append(jobs)

    def take(self, file: Listed) -> Replay | None:
        """Wait for a worker's reading of an expected file. Those queued before it are dropped."""
        if self._cluster is None:
            return None
        while self._expected:
            self._plan(self._expected.pop(0))
        if (found := self._places.pop((file.location.path, file.stamp), None)) is None:
            return None
        task, place = found
        self._start_from(task, self._cluster)
        pieces = self._started[task]
        first = next((piece for piece in pieces if piece.job >= place), None)
        if first is not None and first.is_unseen and not self._has_warned:
            self._has_warned = True
            logger.warning(
                "the workers do not see %s as it is here, so this process reads such files itself. "
                "To share the work, put them on a shared disk or at a URL",
                file.location.name,
            )
        was_opened = first is not None and first.job == place and first.findings
        return Replay(first, pieces) if first is not None and was_opened else None

    def _plan(self, jobs: Iterable[Job]) -> None:
        for job in jobs:
            location, stamp = job.file
            if (portable := location.for_workers()) is None:
                continue
            if not self._tasks or self._is_closed(len(self._tasks) - 1):
                self._tasks.append([])
            task = self._tasks[-1]
            self._places.setdefault((location.path, stamp), (len(self._tasks) - 1, len(task)))
            task.append(job._replace(file=Listed(portable, stamp)))

    def _is_closed(self, task: int) -> bool:
        is_full = len(self._tasks[task]) >= _TASK_FILES or self._bytes_in(task) >= _TASK_BYTES
        return is_full or task in self._started

    def _bytes_in(self, task: int) -> int:
        sizes = (job.file.stamp.size for job in self._tasks[task])
        return sum(_TASK_BYTES if size < 0 else size for size in sizes)

    def _start_from(self, first: int, cluster: ClusterReading) -> None:
        """Have this task and the next few under way, and drop those before it."""
        if first == next(iter(self._started), None):
            return
        depth = cluster.depth(self._bytes_in(first) // _RECORD_BYTES)
        started, self._started = self._started, {}
        for task in range(first, min(first + 1 + depth, len(self._tasks))):
            self._started[task] = started.get(task) or self._start(task, cluster)

    def _start(self, task: int, cluster: ClusterReading) -> Iterator[Piece]:
        # As bytes, the scheduler does not open the files' systems, and a worker may fail to.
        jobs = pickle.dumps(self._tasks[task])
        read = partial(read_on_worker, jobs, self._options, cluster.rules)
        return chain.from_iterable(cluster.workers.start_streaming(read))
