"""Streams a whole source through a predictor, on this machine's threads or on a cluster."""

import pickle
from collections.abc import Callable, Iterator
from typing import Any

from ..execution import open_executor
from ..execution.threads import Threads
from ..sources.options import Options
from ..sources.partitions import ClusterReading
from ..sources.passing import CLUSTER_BATCH, read_through
from .prediction import Predictor


def results_here(
    predictor: Callable[[], Predictor], source: Any, options: Options, strict: bool, n_jobs: int
) -> Iterator[dict[str, Any]]:
    """Yield each record's result, in order, under the predictor of the moment."""
    with Threads(n_jobs) as executor:
        for batch in read_through(source, options, strict):
            yield from predictor().results(batch.records, executor)


def results_on_cluster(
    predictor: Predictor, source: Any, options: Options, strict: bool, client: Any
) -> Iterator[dict[str, Any]]:
    """Yield the same results, with the workers reading the files and predicting."""
    cluster: Any
    with open_executor(1, client) as cluster:
        reading = ClusterReading(cluster, predictor.rules, CLUSTER_BATCH)
        batches = (batch.records for batch in read_through(source, options, strict, reading))
        for results in cluster.map_in_order(Predictor.pickled_results, predictor, batches):
            yield from pickle.loads(results)
            cluster.check()
