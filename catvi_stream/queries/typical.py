"""Picks the records of a source that are most typical of a theme or a topic."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from ..documents import Documents
from ..edits.draft import check_theme, check_topic
from ..errors import SettingError, check_number
from ..execution.executor import Executor
from ..inference.fold_in import topic_shares
from ..model.prediction import Predictor, apart_from
from ..model.session import Session
from ..sources.records import RecordBatch
from ..themes.sorter import Parts

COLUMNS = "id", "score", "text"
_SHORT = 10  # tokens; added to each length, so that a lone word is not the purest document
_LEAST_SHARE = 0.1  # of a topic, in a document that is listed for it

Scorer = Callable[[Documents, Parts], np.ndarray]  # gives 0 to a document that does not belong


def typical_records(
    session: Session,
    predictor: Predictor,
    batches: Iterable[RecordBatch],
    theme: int | None,
    topic: int | None,
    n: int,
    executor: Executor,
) -> list[dict[str, Any]]:
    """Return the `n` best records, best first, holding no more than those. Copies count once."""
    if (theme is None) == (topic is None):
        raise SettingError("name either a theme or a topic, by its id")
    check_number("n", n, int, 1)
    score = _by_theme(session, theme) if topic is None else _by_topic(session, topic, executor)
    best: dict[bytes, dict[str, Any]] = {}  # by their words
    least = 0.0
    for batch in batches:
        records, documents, parts = predictor.read(batch, executor)
        scores = score(documents, parts)
        for nth in np.flatnonzero(scores > least).tolist():
            text, id_, _, kept = records[nth]
            whole = text if isinstance(text, str) else " ".join(text)
            found = {"id": id_, "score": float(scores[nth]), "text": whole}
            words = documents.between(nth, nth + 1).words.tobytes()
            best.setdefault(words, found | apart_from(COLUMNS, kept or {}))
        best = dict(sorted(best.items(), key=lambda item: -item[1]["score"])[:n])
        least = min(found["score"] for found in best.values()) if len(best) == n else 0.0
    return list(best.values())


def _by_theme(session: Session, theme: object) -> Scorer:
    """Score a theme's documents by their fit to it. A hidden theme has documents too."""
    theme = check_theme(session, theme)
    sorter = session.survey.snapshot(session.themes.tree.grains[theme]).sorter_for(theme)

    def score(documents: Documents, parts: Parts) -> np.ndarray:
        themes, fits, *_ = sorter.assign(parts, with_seconds=False)
        return np.bincount(parts.owners, (themes == theme) * fits * parts.shares, len(documents))

    return score


def _by_topic(session: Session, topic: object, executor: Executor) -> Scorer:
    """Score documents by their share of a topic, marking down the short ones."""
    column = session.state.ids[1:].tolist().index(check_topic(session, topic))

    def score(documents: Documents, _: Parts) -> np.ndarray:
        shares = topic_shares(session.state, documents, executor)
        belongs = (shares[:, column] >= _LEAST_SHARE) | (shares.argmax(axis=1) == column)
        return belongs * shares[:, column] * documents.lengths / (documents.lengths + _SHORT)

    return score
