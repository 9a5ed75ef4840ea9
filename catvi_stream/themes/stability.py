"""Measures how much each theme depends on the documents that happened to be drawn."""

import numpy as np

from .centroids import count_by
from .clustering import ROUNDS, Clustering, at_random
from .state import ThemeState


def stabilities(
    state: ThemeState, ranks: np.ndarray, n_themes: int, runs: int, seed: int
) -> np.ndarray:
    """Return each theme's best Jaccard overlap with as many found afresh, by run (Hennig, 2007).

    `ranks` give the theme of each of the sample's documents. Each run takes the records of one
    bootstrap sample, once each, so that the passages of a record stay together.
    """
    overlaps, sample = np.zeros((runs, n_themes)), state.sample
    records = np.unique(
        np.where(sample.records > 0, sample.records, sample.serials.astype(np.uint64)),
        return_inverse=True,
    )[1]
    for run, row in enumerate(overlaps):
        random = np.random.default_rng([seed, run])
        drawn = np.isin(
            records, random.choice(records.max(initial=0) + 1, records.max(initial=0) + 1)
        )
        points, own = state.points().take(np.flatnonzero(drawn)), ranks[drawn]
        n_pieces = max(
            min(ROUNDS * n_themes, len(own) // state.settings.smallest), min(n_themes, len(own))
        )
        some = Clustering(
            points, at_random(len(own), n_pieces, random), state.n_words, np.zeros(n_pieces, int)
        )
        some.regroup(ROUNDS)
        some.merge_down(n_themes)
        n_found = len(some)
        both = np.zeros((n_themes + 1, n_found + 1))
        np.add.at(both, (own, some.labels), 1)
        either = count_by(own, n_themes)[:, None] + count_by(some.labels, n_found) - both[:-1, :-1]
        row[:] = (both[:-1, :-1] / np.maximum(either, 1)).max(axis=1, initial=0)
    return overlaps
