"""Exports a model's topics for pyLDAvis, which is not a dependency."""

from typing import Any

import numpy as np

from ..inference.fold_in import topic_shares
from ..model.session import Session


def pyldavis_inputs(session: Session) -> dict[str, Any]:
    """Return the keyword arguments of `pyLDAvis.prepare`, made from the latest documents."""
    state = session.state
    counts, documents = state.counts, state.window.documents
    topics = counts.parameters(np.arange(counts.n_words))[:, 1:].T
    return {
        "topic_term_dists": topics / topics.sum(axis=1, keepdims=True),
        "doc_topic_dists": topic_shares(state, documents),
        "doc_lengths": documents.lengths,
        "vocab": session.vocabulary.spellings.tolist(),
        "term_frequency": np.bincount(documents.words, minlength=counts.n_words),
        "sort_topics": False,  # it would renumber them by size
        "start_index": 0,
    }
