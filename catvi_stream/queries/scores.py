"""Scores a model on a source's records."""

from collections.abc import Iterable
from typing import Any

from ..evaluation.coherence import Coherence
from ..evaluation.perplexity import Perplexity
from ..execution.executor import Executor
from ..model.prediction import Predictor
from ..sources.reader import Batch


def evaluate(predictor: Predictor, batches: Iterable[Batch], executor: Executor) -> dict[str, Any]:
    """Return the completion perplexity, the mean NPMI, and counts of what was read."""
    perplexity, coherence = Perplexity(predictor.state, executor), Coherence.of(predictor.state)
    counts = dict.fromkeys(("documents", "skipped", "tokens", "unknown_tokens"), 0)
    for batch in batches:
        documents, unknown = predictor.encode(batch.records)
        perplexity.add(documents)
        coherence.add(documents)
        counts["documents"] += len(documents)
        counts["skipped"] += batch.skipped
        counts["tokens"] += len(documents.words) + unknown
        counts["unknown_tokens"] += unknown
    return {
        "perplexity": perplexity.result(),
        "npmi": float(coherence.result().mean()),
        **counts,
        "unknown_share": counts["unknown_tokens"] / counts["tokens"],
    }
