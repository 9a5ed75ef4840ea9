"""A bounded sample of documents' openings, from which the report picks typical ones."""

from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..inference.state import State
from ..text.analysis import Text, tidy_opening

DEFAULT_SNIPPETS = 3_000
_LOOKED_AT = 512  # documents of a batch, at most
_SHORT = 10  # tokens; added to each length, so that a lone word is not the purest document


class Snippet(NamedTuple):
    text: str
    time: float
    record: int = 0  # a digest of its record's id


def collect_snippets(
    pool: deque[Snippet],
    state: State,
    texts: Sequence[Text],
    times: np.ndarray,
    records: np.ndarray,
    filled: np.ndarray,
) -> None:
    """Add each topic's purest document among the `filled` texts, which are the window's newest.

    Until the pool is a third full it takes all, so that a small corpus has some for every topic.
    """
    room = max((pool.maxlen or 0) // 3 - len(pool), 0)
    recent = state.window.newest(min(len(filled), max(room, _LOOKED_AT)))
    if not pool.maxlen or not len(recent):
        return
    chosen = np.arange(len(recent))
    if len(recent) > room:
        n_slots, documents = len(state.ids), recent.documents
        cells = recent.labels.astype(int) * len(recent) + documents.owners()
        counts = np.bincount(cells, minlength=n_slots * len(recent)).reshape(n_slots, -1)
        purest = (counts / (documents.lengths + _SHORT)).argmax(axis=1)
        chosen = np.unique(purest[counts[np.arange(n_slots), purest] > 0])
    for nth in filled[chosen - len(recent)].tolist():
        pool.append(Snippet(tidy_opening(texts[nth]), float(times[nth]), records.item(nth)))
