"""Has workers read and tokenise the files of a run, a little before their turn."""

import logging
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import chain

from ..locations import Listed
from ..options import Options
from ..partitions import ClusterReading
from ..records import Position
from .jobs import Job, portable, tasks_of
from .replay import Piece, Replay, read_on_worker
from .splitting import Splitting, Task

logger = logging.getLogger("catvi_stream")

# Small files are read together: so many bytes, or up to a stretch's for a part of a large batch.
_TASK_BYTES, _TASKS_OF_A_BATCH = 1_000_000, 4
_STRETCH_BYTES = 6_000_000  # of a large file
# Files are taken to hold a record in so many bytes, to decide how far to read ahead.
_RECORD_BYTES = 400


class ReadAhead:
    """Gives the files that workers have read. Any other is read here, with the same result.

    Without a cluster it gives none.
    """

    def __init__(self, options: Options, cluster: ClusterReading | None) -> None:
        self._options, self._cluster, self._has_warned = portable(options), cluster, False
        self.clear()

    @property
    def has_workers(self) -> bool:
        return self._cluster is not None

    def clear(self) -> None:
        """Forget the files that were expected, and let the workers drop what they have read."""
        self._expected: list[Iterable[Job]] = []
        self._planned: dict[tuple[str, object], Job] = {}  # by path and stamp, in order
        self._pieces: Iterator[tuple[Listed, Piece]] = iter(())
        self._splitting: Splitting[Iterable[Piece]] | None = None
        self._taken: Listed | None = None

    def expect(self, jobs: Iterable[Job]) -> None:
        """Queue files in the order in which they will be taken. The first `take` lists them."""
        if self._cluster is not None:
            self._expected.append(jobs)

    def take(self, file: Listed, start: Position | None = None) -> Replay | None:
        """Wait for a worker's reading of an expected file. Those queued before it are dropped."""
        if self._cluster is None:
            return None
        splitting = self._splitting = self._splitting or _splitting(self._options, self._cluster)
        if self._expected:
            share = self._cluster.batch_size * _RECORD_BYTES // _TASKS_OF_A_BATCH
            tasks = list(tasks_of(self._plan(), max(min(share, _STRETCH_BYTES), _TASK_BYTES)))
            self._pieces = chain(self._pieces, _pieces_by_file(splitting.outcomes(tasks)))
        job = self._planned.get((file.location.path, file.stamp))
        if job is None or job.start != start:
            return None
        while self._taken != job.file:
            if self._taken is not None:
                splitting.drop(self._taken)
            self._taken = self._planned.pop(next(iter(self._planned))).file
        pieces = (piece for owner, piece in self._pieces if owner == job.file)
        first = next(pieces, None)
        if first is not None and first.is_unseen and not self._has_warned:
            self._has_warned = True
            logger.warning(
                "the workers do not see %s as it is here, so this process reads such files itself. "
                "To share the work, put them on a shared disk or at a URL",
                file.location.name,
            )
        return Replay(first, pieces, start) if first is not None and first.findings else None

    def _plan(self) -> Iterator[Job]:
        while self._expected:
            for job in self._expected.pop(0):
                key = job.file.location.path, job.file.stamp
                if key not in self._planned and (sent := job.for_workers()):
                    self._planned[key] = sent
                    yield sent


def _splitting(options: Options, cluster: ClusterReading) -> Splitting[Iterable[Piece]]:
    start_streaming = cluster.workers.start_streaming

    def begin(task: Task) -> Callable[[], Iterable[Piece]]:
        read = partial(read_on_worker, list(map(Job.packed, task)), options, cluster.rules)
        pieces = chain.from_iterable(start_streaming(read))
        return lambda: pieces if task[-1].stop is None else list(pieces)

    def depth(task: Task) -> int:
        size = sum(_TASK_BYTES if job.size < 0 else job.size for job in task)
        is_stretch = task[0].stop is not None
        return cluster.depth((min(size, _STRETCH_BYTES) if is_stretch else size) // _RECORD_BYTES)

    return Splitting(options, _STRETCH_BYTES, start_streaming, begin, _end_of, depth)


def _end_of(pieces: Iterable[Piece]) -> Position | None:
    return pieces[-1].handover if isinstance(pieces, list) else None  # only a stretch is listed


def _pieces_by_file(
    outcomes: Iterable[tuple[Task, Iterable[Piece]]],
) -> Iterator[tuple[Listed, Piece]]:
    for task, pieces in outcomes:
        for piece in pieces:
            yield task[piece.job].file, piece
