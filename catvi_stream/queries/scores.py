"""Scores a model on a source's records."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

from ..evaluation.perplexity import Perplexity
from ..execution.executor import Executor
from ..inference.coherence import Coherence
from ..model.prediction import Predictor
from ..sources.reader import Batch
from .agreement import agreement


def evaluate(
    predictor: Predictor, batches: Iterable[Batch], executor: Executor, labels: str | None = None
) -> dict[str, Any]:
    """Return the completion perplexity, the mean NPMI, and counts of what was read.

    With the field of some `labels`, and a predictor of themes, it also says how those agree.
    """
    perplexity, coherence = Perplexity(predictor.state, executor), Coherence.of(predictor.state)
    counts = dict.fromkeys(("documents", "skipped", "tokens", "unknown_tokens"), 0)
    pairs = Counter[tuple[str, int | None]]()
    for batch in batches:
        if labels is not None:
            coded = ((kept or {}).get(labels) for kept in batch.records.kept)
            both = zip(coded, predictor.themes(batch.records, executor), strict=True)
            pairs.update((text, theme) for label, theme in both if (text := _label(label)))
        documents, unknown = predictor.encode(batch.records)
        perplexity.add(documents)
        coherence.add(documents)
        counts["documents"] += len(documents)
        counts["skipped"] += batch.skipped
        counts["tokens"] += len(documents.words) + unknown
        counts["unknown_tokens"] += unknown
    scores = {
        "perplexity": perplexity.result(),
        "npmi": float(coherence.result().mean()),
        **counts,
        "unknown_share": counts["unknown_tokens"] / counts["tokens"],
    }
    return scores if labels is None else scores | agreement(pairs, predictor.names, labels)


def _label(cell: Any) -> str:
    """Return a coder's label as text. A spreadsheet may have made 7.0 of the id 7."""
    is_whole = isinstance(cell, float) and cell.is_integer()
    return "" if cell is None else str(int(cell) if is_whole else cell).strip()
