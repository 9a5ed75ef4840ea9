"""Shares the kernels' jobs among threads."""

import os
from collections.abc import Callable
from functools import partial
from numbers import Integral
from threading import Thread
from typing import Self

from .._kernels.thread_pool import Job, ThreadPool
from ..documents import Documents
from ..errors import SettingError
from .executor import Executor, Result
from .sampling import LocalStep, Outcome


def thread_count(n_jobs: int | None) -> int:
    """Read `n_jobs` as scikit-learn does: None is one, -1 is every core, -2 is all but one."""
    if n_jobs is None:
        return 1
    if not isinstance(n_jobs, Integral) or n_jobs == 0:
        raise SettingError(f"n_jobs must be a whole number other than 0, or None; got {n_jobs!r}")
    return int(n_jobs) if n_jobs > 0 else max((os.cpu_count() or 1) + 1 + int(n_jobs), 1)


class Threads(Executor):
    """Runs jobs on several threads, of which the caller's is one. The rest start when needed."""

    def __init__(self, n_jobs: int | None) -> None:
        self.n_threads = thread_count(n_jobs)
        self._pool, self._helpers = ThreadPool(self.n_threads), list[Thread]()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._pool.dismiss()
        for helper in self._helpers:
            helper.join()

    def start(self, job: Job[Result]) -> Callable[[], Result]:
        while len(self._helpers) + 1 < min(self.n_threads, job.n_parts + 1):
            helper = Thread(target=self._pool.serve, name="catvi-helper", daemon=True)
            helper.start()
            self._helpers.append(helper)
        self._pool.start(job)
        return partial(self._pool.finish, job)

    def start_sampling(
        self,
        step: LocalStep,
        documents: Documents,
        position: int,
        with_samples: bool,
        first_drawn: int = 0,
    ) -> Callable[[], Outcome]:
        """Start sampling a new batch, and return a function that waits for the result.

        Its sums are of all the tokens, and its draws of those from `first_drawn` on.
        """
        wait = step.start(documents, position, self)
        return lambda: (whole := wait())._replace(draws=whole.draws.from_token(first_drawn))

    def check(self) -> None:
        """Raise if the work cannot go on. Call it between batches, when an error costs nothing."""
