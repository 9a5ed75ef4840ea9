"""A file of each document's topics that stays in step with the checkpoints."""

import json
import logging
import os
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import chain
from typing import Any

from ..errors import InputError
from ..execution.executor import Executor
from ..model.coding import Coder, Excerpt
from ..model.pipeline import Learned
from ..model.prediction import describe, main_topics
from ..model.session import Session
from ..sources.records import RecordBatch

logger = logging.getLogger("catvi_stream")

_TAIL = 256  # bytes by which the file is recognised
# The records of a larger batch get the themes of its end, which workers can give them.
LARGEST_CODED_IN_PASSING = 4_096


def as_line(result: dict[str, Any]) -> str:
    """Return a document's result as a line of JSON in ASCII, with its shares to six places."""
    rest = result.copy()
    id_, topics = rest.pop("id"), rest.pop("topics")
    # One template for all the shares takes a third of the time that rounding and encoding do.
    shares = ('"%d": %.6f, ' * len(topics))[:-2] % tuple(chain(*topics.items()))
    return f'{{"id": {_encode(id_)}, "topics": {{{shares}}}, {_encode(rest)[1:]}\n'


def as_lines(results: Iterable[dict[str, Any]]) -> bytes:
    """Return some results as a file holds them."""
    return "".join(map(as_line, results)).encode()


def lines_of(
    session: Session, records: RecordBatch, learned: Learned, executor: Executor
) -> Iterable[bytes]:
    """Return the lines of a batch that has just been learned, in runs."""
    if learned.themes:
        topics = main_topics(session.state, learned.documents, executor)
        return [
            as_lines(describe(records, learned.documents, topics, learned.themes, learned.names))
        ]
    coder = Coder.of(session)
    excerpts = coder.excerpts(session, records, learned.documents, learned.parts, executor)
    return executor.map_in_order(code_excerpt, coder, excerpts)


def code_excerpt(coder: Coder, excerpt: Excerpt) -> bytes:
    """Return the lines of one excerpt. This is a worker's task."""
    return as_lines(coder.results(excerpt))


class Assignments:
    """Appends to the file. Opening it cuts off what a crash left beyond the last checkpoint."""

    def __init__(self, path: str | os.PathLike[str], marks: dict[str, dict[str, Any]]) -> None:
        self._path, self._marks = os.path.realpath(os.path.expanduser(path)), marks
        with self._explaining():
            if os.path.exists(self._path) and not os.path.isfile(self._path):
                raise InputError(f"assignments cannot go to {path}, which is not a regular file")
            self._file = open(self._path, "a+b", buffering=0)  # noqa: SIM115
            mark = marks.get(self._path)
            if mark and mark["writing"]:
                if self._tail_sum(mark["size"]) == mark["sum"]:
                    self._file.truncate(mark["size"])
                else:
                    logger.warning("%s was replaced, so a line may be repeated or missing", path)

    def write(self, runs: Iterable[bytes]) -> None:
        """Append some runs of lines."""
        for run in runs:
            data = memoryview(run)
            with self._explaining():
                while data:
                    data = data[self._file.write(data) :]

    def mark(self, writing: bool) -> None:
        """Make what is written durable, and note it for the next checkpoint."""
        with self._explaining():
            os.fsync(self._file.fileno())
            size = os.fstat(self._file.fileno()).st_size
            self._marks[self._path] = {
                "size": size,
                "sum": self._tail_sum(size),
                "writing": writing,
            }

    def close(self) -> None:
        self._file.close()

    def _tail_sum(self, size: int) -> int:
        return zlib.crc32(os.pread(self._file.fileno(), min(size, _TAIL), max(size - _TAIL, 0)))

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise InputError(f"{self._path} cannot be written: {error.strerror}") from None


def as_plain(value: Any) -> Any:
    """Return what stands in JSON for a value that it cannot hold."""
    return value.tolist() if hasattr(value, "tolist") else str(value)


_encode = json.JSONEncoder(default=as_plain, check_circular=False).encode
