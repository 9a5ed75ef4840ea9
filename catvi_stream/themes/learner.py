"""The themes' part of the training loop: assign the new documents, look for bursts, review."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..documents import Documents
from ..events import History
from ..text.analysis import Text, tidy_opening
from .bursts import bear_from_bursts
from .centroids import relabelled
from .chronicle import Chronicle
from .identity import Ending
from .review import regroup, review, review_due
from .sample import RECENT, vectors_of
from .state import ThemeState

EXAMPLES = 5  # of each theme
_LONGEST_STEP = 0.125  # memories
_SHORTEST_STEP = 32  # documents
_LARGEST_BATCH = 4_096  # documents that are learned from
_LONGEST_SAMPLED = 0.25  # memories; a sampled batch counts for no more, or too few would be left
_RECORD_EVERY = 256  # documents, or a longest step if that is sooner


class Arrivals(NamedTuple):
    """A batch, as the themes need it."""

    documents: Documents
    times: np.ndarray
    is_repeat: np.ndarray
    elapsed: float  # the memories that passed during it
    texts: Sequence[Text] | None = None  # None if no text is to be kept


@dataclass
class ThemeLearner:
    """The themes, their history, and the openings of some typical documents."""

    state: ThemeState = field(default_factory=ThemeState)
    history: History = field(default_factory=History)
    examples: dict[int, str] = field(default_factory=dict)  # typical openings, by serial

    @property
    def n_shown(self) -> int:
        """The number of themes that are not hidden."""
        return len(set(self.state.live_ids) - self.state.hidden)

    @property
    def hidden(self) -> list[int]:
        """The ids of the hidden themes, in order."""
        return sorted(self.state.hidden)

    def learn(self, arrivals: Arrivals, chronicle: Chronicle, seed: int) -> np.ndarray | None:
        """Learn from a batch, at whose end the `chronicle` stands.

        Returns each document's theme or -1; or None if the batch was too large to read whole. A
        repeat is counted and gets its theme, but teaches nothing.
        """
        state, documents, times = self.state, arrivals.documents, arrivals.times
        state.grow_words(len(chronicle.vocabulary))
        size, themes = len(documents), np.full(len(documents), -1)
        # A huge batch is sampled, since this work cannot be shared among a cluster's workers.
        stride = math.ceil(size / _LARGEST_BATCH) or 1
        is_read = (documents.lengths > 0) & (np.arange(size) % stride == 0)
        elapsed = arrivals.elapsed if stride == 1 else min(arrivals.elapsed, _LONGEST_SAMPLED)
        n_steps = min(math.ceil(elapsed / _LONGEST_STEP), size // _SHORTEST_STEP)
        n_steps = max(n_steps, math.ceil(size / stride / RECENT), 1)
        for start, stop in pairwise(size * nth // n_steps for nth in range(n_steps + 1)):
            dated = times[start:stop][~np.isnan(times[start:stop])]
            time = float(dated[-1]) if stop < size and len(dated) else chronicle.time
            present = replace(chronicle, position=chronicle.position - size + stop, time=time)
            state.fade(elapsed / n_steps)
            rows = start + np.flatnonzero(is_read[start:stop])
            if len(new := rows[~arrivals.is_repeat[rows]]):
                some = documents if len(new) == size else documents.take(new)[0]
                themes[new] = self._step(some, times[new], stride, present, seed)
                if arrivals.texts is not None:
                    self._keep_examples(new, arrivals.texts)
            if len(copies := rows[arrivals.is_repeat[rows]]):
                labels = self._labels_of(documents.take(copies)[0])
                state.count(labels, stride)
                themes[copies] = relabelled(labels, state.ids)
        return state.shown(themes) if stride == 1 else None

    def themes_of(self, documents: Documents) -> np.ndarray:
        """Return the theme of each of some documents, or -1."""
        return relabelled(self._labels_of(documents), self.state.shown(self.state.ids))

    def regroup(self, chronicle: Chronicle) -> None:
        """Let the documents settle after an edit, and note what changed."""
        self._note(chronicle, *regroup(self.state))

    def _note(
        self,
        chronicle: Chronicle,
        born: list[int],
        endings: list[Ending],
        proposed: Sequence[int] = (),
    ) -> None:
        """Note what a review changed. Themes that bursts `proposed` count only if they passed."""
        names = chronicle.names_of(np.array([theme for theme, _ in endings], int))
        chronicle.rename_all()
        chronicle.announce([theme for theme in (*proposed, *born) if theme in self.state.ids])
        for theme, into in endings:
            if theme not in proposed:
                kind = "retirement" if into is None else "merge"
                chronicle.note(kind, theme, into=into, name=names[theme])
        sample = self.state.sample
        best = self.best_examples(sample.labels, sample.fits)
        kept = sample.serials[[place for places in best.values() for place in places]]
        self.examples = {serial: self.examples[serial] for serial in sorted(kept.tolist())}

    def best_examples(self, labels: np.ndarray, fits: np.ndarray) -> dict[int, list[int]]:
        """Return, by label, the places in the sample of the examples that fit best, best first."""
        places = np.flatnonzero(np.isin(self.state.sample.serials, list(self.examples)))
        best: dict[int, list[int]] = {}
        for place in places[np.argsort(-fits[places], kind="stable")].tolist():
            if (
                labels[place] >= 0
                and len(own := best.setdefault(int(labels[place]), [])) < EXAMPLES
            ):
                own.append(place)
        return best

    def _step(
        self, documents: Documents, times: np.ndarray, weight: int, chronicle: Chronicle, seed: int
    ) -> np.ndarray:
        """Take in new documents, each standing for `weight`, and return their themes' ids."""
        state, clock, n_new = self.state, self.state.clock, len(documents)
        sample, random = state.sample, np.random.default_rng([seed, clock.age])
        sample.append(documents, times, clock.age, clock.now, random.random(n_new))
        clock.age += n_new
        labels = sample.labels[-n_new:]
        sample.fits[-n_new:] = state.centroids.regroup(state.vectors(-n_new), labels).best
        state.count(labels, weight)

        born = list(bear_from_bursts(state, n_new)) if clock.reviewed_at else []
        if review_due(state):
            self._note(chronicle, *review(state, random), proposed=born)
        else:
            chronicle.announce(born)
        waited = clock.age - clock.recorded_at
        is_late = waited >= _SHORTEST_STEP and clock.now >= clock.recorded_when + _LONGEST_STEP
        if waited >= _RECORD_EVERY or is_late:
            chronicle.record()
        return relabelled(state.sample.labels[-n_new:], state.ids)

    def _labels_of(self, documents: Documents) -> np.ndarray:
        return self.state.centroids.classify(vectors_of(documents, self.state.idf))[0]

    def _keep_examples(self, rows: np.ndarray, texts: Sequence[Text]) -> None:
        """Keep the openings of the newest documents that are typical of their groups."""
        sample, n_new = self.state.sample, len(rows)
        labels, fits = sample.labels[-n_new:], sample.fits[-n_new:]
        typical = np.flatnonzero(fits >= relabelled(labels, self.state.usual_fits))
        order = typical[np.lexsort((-fits[typical], labels[typical]))]
        ranks = np.arange(len(order)) - np.searchsorted(labels[order], labels[order])
        for nth in np.sort(order[(ranks < EXAMPLES) & (labels[order] >= 0)]).tolist():
            self.examples[int(sample.serials[nth - n_new])] = tidy_opening(texts[rows[nth]])
