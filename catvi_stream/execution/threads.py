"""Runs the local step on threads. The kernels release the GIL, so they share the cores."""

import os
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from numbers import Integral

import numpy as np

from ..documents import Documents
from ..errors import SettingError
from ..inference.local import Draws, Executor, LocalStep

_LEAST_TOKENS = 4_000  # a smaller part costs more to hand over than to sample


def thread_count(n_jobs: int | None) -> int:
    """As in scikit-learn: None is one, -1 is every core, -2 all but one."""
    if n_jobs is None:
        return 1
    if not isinstance(n_jobs, Integral) or n_jobs == 0:
        raise SettingError(f"n_jobs must be a whole number other than 0, or None; got {n_jobs!r}")
    return int(n_jobs) if n_jobs > 0 else max((os.cpu_count() or 1) + 1 + int(n_jobs), 1)


@contextmanager
def threads(n_jobs: int | None) -> Iterator[Executor]:
    n_threads = thread_count(n_jobs)

    def execute(
        step: LocalStep, documents: Documents, position: int, labels: np.ndarray | None
    ) -> Draws:
        n_parts = min(n_threads, len(documents.words) // _LEAST_TOKENS)
        if n_parts <= 1:
            return step.run(documents, position, labels)

        def run(start: int, stop: int) -> Draws:
            tokens = slice(documents.offsets[start], documents.offsets[stop])
            part = documents.between(start, stop)
            return step.run(part, position + start, None if labels is None else labels[tokens])

        even = np.linspace(0, len(documents.words), n_parts + 1)
        cuts = np.searchsorted(documents.offsets, even).tolist()
        parts = pool.map(run, cuts, cuts[1:])
        return Draws(*map(np.concatenate, zip(*parts, strict=True)))

    with ThreadPoolExecutor(n_threads, thread_name_prefix="catvi") as pool:
        yield execute
