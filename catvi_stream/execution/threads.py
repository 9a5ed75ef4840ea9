"""Shares the kernels' jobs among threads."""

import os
from collections.abc import Callable
from functools import partial
from numbers import Integral
from threading import Thread
from typing import Self

from .._kernels.crew import Crew, Job
from ..errors import SettingError
from ..inference.executor import Executor, Result


def thread_count(n_jobs: int | None) -> int:
    """As in scikit-learn: None is one, -1 is every core, -2 all but one."""
    if n_jobs is None:
        return 1
    if not isinstance(n_jobs, Integral) or n_jobs == 0:
        raise SettingError(f"n_jobs must be a whole number other than 0, or None; got {n_jobs!r}")
    return int(n_jobs) if n_jobs > 0 else max((os.cpu_count() or 1) + 1 + int(n_jobs), 1)


class Threads(Executor):
    """The caller is one of them. Helpers are hired only as jobs turn up that can occupy them."""

    def __init__(self, n_jobs: int | None) -> None:
        self.n_threads = thread_count(n_jobs)
        self._crew, self._helpers = Crew(self.n_threads), list[Thread]()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._crew.dismiss()
        for helper in self._helpers:
            helper.join()

    def start(self, job: Job[Result]) -> Callable[[], Result]:
        while len(self._helpers) + 1 < min(self.n_threads, job.n_parts):
            helper = Thread(target=self._crew.serve, name="catvi-helper", daemon=True)
            helper.start()
            self._helpers.append(helper)
        self._crew.start(job)
        return partial(self._crew.finish, job)
