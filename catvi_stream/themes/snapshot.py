"""The one way in which readers see the themes."""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..documents import Documents
from ..naming import Description
from .assign import Sorter, cluster_into
from .centroids import relabelled
from .chronicle import LEVEL, Chronicle, as_groups, typical_words
from .learner import ThemeLearner

N_KEYWORDS = 10


class Remembered(NamedTuple):
    """The documents of the sample, oldest first, by column."""

    themes: np.ndarray  # -1 for none
    fits: np.ndarray
    serials: np.ndarray  # how many documents the themes had learned from before
    times: np.ndarray
    is_recent: np.ndarray  # the others are kept for edited themes, or for want of newer ones


class ThemeSnapshot:
    """The model's own themes, or with `n` its documents in so many, numbered from the largest.

    It changes nothing, and must not be kept while the model is trained.
    """

    def __init__(
        self, themes: ThemeLearner, chronicle: Chronicle, n: int | None, seed: int
    ) -> None:
        state, sample = themes.state, themes.state.sample
        self._themes, self._state, self._chronicle, self._is_own = themes, state, chronicle, not n
        self.clock, self.hidden = replace(state.clock), frozenset(() if n else state.hidden)
        if n is None:
            self._centroids, self._ids, labels, fits = (
                state.centroids,
                state.ids,
                sample.labels,
                sample.fits,
            )
            shares = state.counts[1:] / max(state.counts.sum(), 1e-300)
        else:
            found = cluster_into(state, n, seed)
            self._centroids, labels, fits = found.centroids, found.labels, found.fits.best
            self._ids = np.argsort(np.argsort(-found.sizes, kind="stable"))
            shares = found.sizes / max(len(sample), 1)
        self.ids = sorted(set(self._ids.tolist()))  # hidden ones too
        self.weights = {theme: float(shares[self._ids == theme].sum()) for theme in self.ids}
        is_recent = sample.arrivals >= state.clock.now - state.settings.lifetime
        columns = relabelled(labels, self._ids), fits, sample.serials, sample.times, is_recent
        self.remembered = Remembered(*map(_read_only, columns))

    @property
    def shown(self) -> list[int]:
        """The ids of the themes that are not hidden, largest first."""
        by_weight = sorted(self.ids, key=lambda theme: -self.weights[theme])
        return [theme for theme in by_weight if theme not in self.hidden]

    @cached_property
    def descriptions(self) -> dict[int, Description]:
        """Each theme's name and keywords, by id."""
        state, chronicle, ids = self._state, self._chronicle, self.ids
        permanent = ids if self._is_own else None
        groups = as_groups(state.sample, self.ranks_among(ids), len(ids), state.n_words, permanent)
        described = chronicle.names.describe(LEVEL, groups, chronicle.vocabulary, N_KEYWORDS)
        return dict(zip(ids, described, strict=True))

    @cached_property
    def sorter(self) -> Sorter:
        """What gives new documents these themes."""
        shown = np.where(np.isin(self._ids, list(self.hidden)), -1, self._ids)
        names = {theme: description.name for theme, description in self.descriptions.items()}
        return Sorter(self._centroids, self._state.idf, shown, names)

    def fits_to(self, theme: int, documents: Documents) -> np.ndarray:
        """Return how well documents fit a theme, even a hidden one, or 0 if it is not theirs."""
        themes, fits = replace(self.sorter, ids=self._ids).classify(documents)
        return np.where(themes == theme, fits.best, 0)

    def ranks_among(self, themes: list[int]) -> np.ndarray:
        """Return the place among these ids of each remembered document's theme, or -1."""
        places = np.full(max([*self.ids, *themes], default=0) + 1, -1, np.int32)
        places[themes] = np.arange(len(themes))
        return relabelled(self.remembered.themes, places)

    def onset_of(self, theme: int) -> int:
        """Return the serial of a theme's first document if a burst began it, and otherwise 0."""
        return int(self._state.onsets[self._state.ids == theme].max(initial=0))

    def tokens(self, places: np.ndarray) -> Documents:
        """Return the remembered documents at these places."""
        return self._state.sample.tokens(places)

    def typical_words(self, first: int, ranks: np.ndarray, n_themes: int) -> list[tuple[str, ...]]:
        """Return each theme's weightiest words in the ranked documents, which begin at `first`."""
        return typical_words(self._state, first, ranks, n_themes, self._chronicle.vocabulary)

    def examples(self) -> dict[int, list[str]]:
        """Return the openings of each theme's typical documents, the best first."""
        themes, fits, serials, *_ = self.remembered
        return {
            theme: list(
                dict.fromkeys(map(self._themes.examples.__getitem__, serials[own].tolist()))
            )
            for theme, own in self._themes.best_examples(themes, fits).items()
        }

    def word_shares(self, words: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return these words' shares of each group's mass, the masses, and the groups' themes."""
        roots, masses = self._centroids.roots, self._centroids.masses
        return roots[words] ** 2 / np.maximum(masses, 1e-9), masses, self._ids

    def idf(self, words: np.ndarray) -> np.ndarray:
        """Return the weights of some words."""
        return self._state.idf[words]


def _read_only(values: np.ndarray) -> np.ndarray:
    view = values.view()
    view.flags.writeable = False
    return view
