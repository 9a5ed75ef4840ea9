"""Shares work among threads. The kernels release the GIL, so they run side by side."""

import os
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from numbers import Integral
from typing import Any, Self

import numpy as np

from .._kernels.bell import Bell
from ..documents import Documents
from ..errors import SettingError
from ..inference.executor import Executor, Item, Result
from ..inference.local import Draws, LocalStep

LEAST_TOKENS = 4_000  # a smaller part costs more to hand over than to sample
_PARTS_PER_THREAD = 2  # so that a thread that starts late still finishes with the others
_AWAKE_SECONDS = 0.03


def thread_count(n_jobs: int | None) -> int:
    """As in scikit-learn: None is one, -1 is every core, -2 all but one."""
    if n_jobs is None:
        return 1
    if not isinstance(n_jobs, Integral) or n_jobs == 0:
        raise SettingError(f"n_jobs must be a whole number other than 0, or None; got {n_jobs!r}")
    return int(n_jobs) if n_jobs > 0 else max((os.cpu_count() or 1) + 1 + int(n_jobs), 1)


class Threads(Executor):
    def __init__(self, n_jobs: int | None) -> None:
        self.n_threads = thread_count(n_jobs)
        self._helpers = ThreadPoolExecutor(max(self.n_threads - 1, 1), "catvi")
        self._more_work, self._lock = Bell(), threading.Lock()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._more_work.ring()
        self._helpers.shutdown()

    def map(self, function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
        """The caller works too, and waits for no helper that has not begun: so maps can nest."""
        numbered = list(enumerate(items))
        waiting = iter(numbered)
        results: list[Any] = [None] * len(numbered)

        def work() -> None:
            for place, item in waiting:
                results[place] = function(item)

        helping = self._enlist(work, min(self.n_threads, len(numbered)) - 1)
        try:
            work()
        finally:
            for helper in helping:
                helper.finish()
        return results

    def _enlist(self, work: Callable[[], None], n_helpers: int) -> list["_Help"]:
        if n_helpers < 1:
            return []
        with self._lock:
            earlier, self._more_work = self._more_work, Bell()
            helping = [_Help(work, self._helpers, self._more_work) for _ in range(n_helpers)]
        earlier.ring()
        return helping

    def sample(
        self, step: LocalStep, documents: Documents, position: int, labels: np.ndarray | None
    ) -> Draws:
        n_parts = min(_PARTS_PER_THREAD * self.n_threads, len(documents.words) // LEAST_TOKENS)
        if n_parts <= 1 or self.n_threads == 1:
            return step.run(documents, position, labels)

        def run(part: tuple[int, int]) -> Draws:
            tokens = slice(*documents.offsets[list(part)])
            start = None if labels is None else labels[tokens]
            return step.run(documents.between(*part), position + part[0], start)

        return Draws.joined(self.map(run, documents.even_parts(n_parts)))


class _Help:
    """One thread's part in a map. The thread then stays awake for a moment, for more work."""

    def __init__(self, work: Callable[[], None], pool: ThreadPoolExecutor, more_work: Bell) -> None:
        self._outcome, self._done = Future[None](), Bell()
        pool.submit(self._run, work, more_work)

    def finish(self) -> None:
        if not self._outcome.cancel():
            self._done.listen(_AWAKE_SECONDS)
            self._outcome.result()

    def _run(self, work: Callable[[], None], more_work: Bell) -> None:
        if self._outcome.set_running_or_notify_cancel():
            try:
                work()
                self._outcome.set_result(None)
            except BaseException as error:
                self._outcome.set_exception(error)
        more_work.listen(_AWAKE_SECONDS, ringing=self._done)
