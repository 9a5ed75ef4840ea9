"""Reads a source once from its start, for whatever does not learn from it."""

from collections.abc import Iterator
from contextlib import closing
from typing import Any

from . import open_sources
from .ids import KnownIds, with_new_ids_only
from .options import Options
from .partitions import ClusterReading
from .reader import Batch, Reader

_READ_AT_ONCE, CLUSTER_BATCH = 1_024, 4_096  # documents


def read_through(
    source: Any, options: Options, strict: bool, cluster: ClusterReading | None = None
) -> Iterator[Batch]:
    """Yield all of a source in batches, of which there is at least one. No position is kept.

    Records that a `cluster` has read hold their tokens, and only the openings of their texts.
    """
    size = _READ_AT_ONCE if cluster is None else CLUSTER_BATCH
    sources, ids = open_sources(source, options, cluster), KnownIds()
    if options.new_ids_only:
        sources = with_new_ids_only(sources, ids)
    with closing(Reader(sources, {}, strict)) as reader:
        while True:
            batch = reader.take(size)
            ids.remember(batch.records, "counted")
            yield batch
            if reader.finished:
                return
