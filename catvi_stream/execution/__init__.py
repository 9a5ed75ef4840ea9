"""Ways to share the work of training: among threads, or on a Dask cluster."""

from typing import Any

from .threads import Threads


def open_executor(n_jobs: int | None, client: Any = None) -> Threads:
    if client is None:
        return Threads(n_jobs)
    from .cluster import Cluster  # importing distributed takes a second

    return Cluster(client, n_jobs)
