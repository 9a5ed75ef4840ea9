"""A lock for many readers or one writer."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager


class SharedLock:
    """A writer that waits goes before later readers, so a reader must not take it twice."""

    def __init__(self) -> None:
        self._turn, self._left = threading.Lock(), threading.Condition()
        self._n_readers = 0

    @contextmanager
    def shared(self) -> Iterator[None]:
        """Hold it beside other readers."""
        with self._turn, self._left:
            self._n_readers += 1
        try:
            yield
        finally:
            with self._left:
                self._n_readers -= 1
                self._left.notify_all()

    @contextmanager
    def alone(self) -> Iterator[None]:
        """Hold it once every reader has left."""
        with self._turn:
            with self._left:
                self._left.wait_for(lambda: not self._n_readers)
            yield
