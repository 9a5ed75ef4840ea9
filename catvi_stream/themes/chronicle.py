"""Names the themes, and writes their events and their trace."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._kernels.centroids import heaviest_words
from ..events import Event, History, Snapshot
from ..naming import Groups, Names
from ..text.vocabulary import Vocabulary
from ..times import to_datetime
from .centroids import count_by
from .sample import Sample
from .state import ThemeState

LEVEL = "themes"
_WORDS_OF_A_STRETCH = 5  # for each theme


@dataclass
class Chronicle:
    """What turns numbers into history, at one `position` and `time` of the stream."""

    state: ThemeState
    history: History
    names: Names
    vocabulary: Vocabulary
    position: int
    time: float | None

    def note(self, kind: str, theme: int, **details: Any) -> None:
        """Add an event to the history, under the theme's present name."""
        name, time = self.names.name_of(LEVEL, theme), to_datetime(self.time)
        event = Event(kind, theme, self.position, time, (), name=name, level=LEVEL)
        self.history.events.append(replace(event, **details))

    def names_of(self, themes: np.ndarray) -> dict[int, str]:
        """Return the remembered names of these themes, by id."""
        ids = np.unique(themes[themes >= 0]).tolist()
        return {theme: self.names.name_of(LEVEL, theme) or "" for theme in ids}

    def note_edit(self, kind: str, theme: int, **details: Any) -> None:
        """Add an event that a user caused."""
        self.note(kind, theme, by_user=True, **details)

    def announce(self, born: list[int]) -> None:
        """Name some new themes, and note their births."""
        if not born:
            return
        state, sample = self.state, self.state.sample
        groups = as_groups(sample, state.ranks_among(born), len(born), state.n_words, born)
        descriptions = self.names.introduce(LEVEL, groups, self.vocabulary)
        for theme, (_, keywords) in zip(born, descriptions, strict=True):
            onset = state.onsets[state.ids == theme].max()
            since = sample.times[np.searchsorted(sample.serials, onset)] if onset else None
            self.note("birth", theme, words=tuple(keywords), since=to_datetime(since))

    def rename_all(self) -> None:
        """Give a new name to each theme that its old one no longer fits."""
        self.names.remember(LEVEL, self._live_groups(), self.vocabulary)

    def record(self) -> None:
        """Add the themes' shares and words in the documents since the last record to the trace."""
        state, ids = self.state, self.state.live_ids
        first = int(np.searchsorted(state.sample.serials, state.clock.recorded_at))
        state.clock.recorded_at, state.clock.recorded_when = state.clock.age, state.clock.now
        labels = state.ranks_among(ids)[first:]
        shares = count_by(labels, len(ids)) / max(len(labels), 1)
        words = typical_words(state, first, labels, len(ids), self.vocabulary)
        present = np.flatnonzero(shares)
        snapshot = Snapshot(
            self.history.next_serial,
            self.position,
            to_datetime(self.time),
            *(math.nan, math.nan, math.nan, math.nan),  # these scores are the topics' alone
            topic_ids=np.array(ids, np.int64)[present],
            shares=shares[present].astype(np.float32),
            words=tuple(words[nth] for nth in present),
            level=LEVEL,
        )
        self.history.record(snapshot)

    def _live_groups(self) -> Groups:
        state, ids = self.state, self.state.live_ids
        return as_groups(state.sample, state.ranks_among(ids), len(ids), state.n_words, ids)


def as_groups(
    sample: Sample, labels: np.ndarray, n_groups: int, n_words: int, ids: list[int] | None = None
) -> Groups:
    """Count the documents of each group that hold each word, which is what names are made from."""
    counts = np.zeros((n_groups, n_words), np.float32)
    for group in range(n_groups):
        members, _ = sample.terms.take(np.flatnonzero(labels == group))
        counts[group] = np.bincount(members.words, minlength=n_words)
    sizes = count_by(labels, n_groups).astype(float)
    return Groups(counts, sizes, ids, sample.document_frequency(n_words), len(sample))


def typical_words(
    state: ThemeState, first: int, labels: np.ndarray, n_groups: int, vocabulary: Vocabulary
) -> list[tuple[str, ...]]:
    """Return each group's weightiest words in the labelled documents, which begin at `first`."""
    order = np.argsort(labels, kind="stable")[np.count_nonzero(labels < 0) :]
    vectors = state.vectors(first).take(order)
    best = heaviest_words(vectors, labels[order], n_groups, _WORDS_OF_A_STRETCH)
    return [tuple(vocabulary.names(row[row >= 0])) for row in best]
