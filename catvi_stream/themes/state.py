"""Everything that the future of the themes depends on."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from .._kernels.vectors import Vectors, weigh_terms
from ..documents import Tape
from .centroids import Centroids, relabelled
from .corrections import Corrections
from .sample import Sample
from .settings import ThemeSettings
from .space import Points, Space
from .stories import TIMELESS, Spans, spans_of
from .surges import Surges
from .tree import Tree

# Each grain has its own part of every ten thousand ids, so that the usual ones stay short.
ID_BLOCK, _ID_RANGES = 10_000, ((2_000, 10_000), (0, 1_000), (1_000, 2_000))


@dataclass
class ThemeClock:
    """Where the themes stand in the stream, and when each chore was last done."""

    age: int = 0  # the documents learned from
    now: float = 0.0  # the memories that have passed
    reviewed_at: int = 0  # an age
    reviewed_when: float = 0.0  # in memories
    recorded_at: int = 0  # an age
    recorded_when: float = 0.0  # in memories
    next_ids: list[int] = field(default_factory=lambda: [start for start, _ in _ID_RANGES])


class Peak(NamedTuple):
    """A group when it was at its largest."""

    size: int
    words: list[int]  # its heaviest


@dataclass
class ThemeState:
    """Groups of documents, each cut into leaves and put under a broad theme, and corrections."""

    settings: ThemeSettings = field(default_factory=ThemeSettings)
    clock: ThemeClock = field(default_factory=ThemeClock)
    sample: Sample = field(default_factory=Sample)
    space: Space = field(default_factory=Space)
    centroids: Centroids = field(default_factory=Centroids.empty)
    ids: np.ndarray = field(default_factory=lambda: np.zeros(0, np.int64))  # by group
    # The serial of a group's first document if a burst began it, and otherwise 0.
    onsets: np.ndarray = field(default_factory=lambda: np.zeros(0, np.int64))
    # Each group's heaviest words at its birth, by id. When it loses them, it is another theme.
    first_words: dict[int, list[int]] = field(default_factory=dict)
    likeness_limit: float = 1.0  # at the last review
    leaves: dict[int, int] = field(default_factory=dict)  # each leaf's group, by id
    broader: dict[int, int] = field(default_factory=dict)  # each group's broad theme, by id
    corrections: Corrections = field(default_factory=Corrections)
    peaks: dict[int, Peak] = field(default_factory=dict)  # by id, of the latest to end too
    surges: Surges = field(default_factory=Surges)

    def __post_init__(self) -> None:
        self.set_sample(self.sample, self.space)

    @property
    def n_words(self) -> int:
        return len(self.space.idf)

    @property
    def usual_fits(self) -> np.ndarray:
        """Each group's mean fit of its own documents, when its floor was set."""
        return self.centroids.floors / np.float32(self.settings.floor)

    @property
    def found_ids(self) -> list[int]:
        """The ids of the groups that the model has found, in order. The others are shadows."""
        return sorted(self.ids[self.centroids.fixed == 0].tolist())

    def story_times(self) -> np.ndarray:
        """Return the documents' times, with NaN for those that say nothing of their group's span.

        Those came before its onset, as when it has returned, or are in a user's theme.
        """
        onsets = np.where(self.centroids.fixed, self.clock.age, self.onsets)
        is_early = self.sample.serials < relabelled(self.sample.labels, onsets)
        return np.where(is_early, np.nan, self.sample.times)

    def spans(self) -> Spans:
        """Return when the sample's documents came, and when each group expects them."""
        if np.isnan(self.sample.times).all():
            return TIMELESS
        return spans_of(self.story_times(), self.sample.labels, len(self.ids), self.settings)

    def ended_words(self) -> dict[int, list[int]]:
        """Return the words by which each theme that has ended would be known again."""
        alive = set(self.ids.tolist())
        return {id: peak.words for id, peak in self.peaks.items() if id not in alive}

    def tree(self) -> Tree:
        """Return the themes as they stand."""
        return Tree(self.leaves, self.broader, self.corrections)

    def set_sample(self, sample: Sample, space: Space) -> None:
        """Take another sample, or another space to see it in."""
        self.sample, self.space = sample, space
        self._placed: list[np.ndarray] = []  # values, totals and directions, as far as needed yet
        self._tapes = Tape(), Tape(), Tape()

    def points(self, first: int = 0) -> Points:
        """Return the sample's documents from `first` on, counted as in a slice."""
        sample, space, placed = self.sample, self.space, self._placed
        n_placed = len(placed[-1]) if placed else 0
        if n_placed < len(sample) or not placed:
            terms = sample.offsets[n_placed:], sample.words, sample.frequencies
            new = [
                *weigh_terms(*terms, space.idf),
                space.directions_of(sample.embeddings[n_placed:]),
            ]
            placed = list(map(Tape.appended, self._tapes, placed, new)) if n_placed else new
            self._placed = placed
        values, totals, directions = placed
        chosen = np.arange(first + len(sample) * (first < 0), len(sample))
        words = Vectors(sample.offsets, sample.words, values, totals, self.n_words, chosen)
        return Points(words, directions[first:], space.meaning_share)

    def keep_words(self, kept: np.ndarray) -> None:
        """Forget the other words, and renumber these in order."""
        self.grow_words(len(kept))
        self.set_sample(self.sample.with_words(kept), replace(self.space, idf=self.space.idf[kept]))
        new_ids = np.cumsum(kept) - 1
        for words in (*self.first_words.values(), *(peak.words for peak in self.peaks.values())):
            words[:] = [int(new_ids[word]) for word in words if kept[word]]
        self.centroids.roots = self.centroids.roots[np.flatnonzero(kept)]

    def grow_words(self, n_words: int) -> None:
        """Make room for new words, which count as the rarest until the next review."""
        if (n_new := n_words - self.n_words) > 0:
            rarest = np.full(n_new, self.space.rarest, np.float32)
            self.space = replace(self.space, idf=np.append(self.space.idf, rarest))
            self.centroids.make_room(n_words)

    def new_id(self, grain: int) -> int:
        """Return an id for a theme of this grain that has never been used, at any grain."""
        new, (start, stop) = self.clock.next_ids[grain], _ID_RANGES[grain]
        while not start <= new % ID_BLOCK < stop:
            new += 1
        self.clock.next_ids[grain] = new + 1
        return new

    def add_group(self, group: Centroids, id: int, onset: int = 0) -> None:
        """Add a group's centroid, which must have as many rows as the others."""
        self.centroids = self.centroids.joined(group)
        self.ids, self.onsets = np.append(self.ids, id), np.append(self.onsets, onset)
        self.first_words[id] = group.heaviest_words(0)
        if not group.fixed[0]:
            self.peaks[id] = Peak(int(group.sizes[0]), list(self.first_words[id]))

    def keep_groups(self, kept: np.ndarray) -> None:
        """Take away the other groups. Their documents are in none until the next review."""
        sample = self.sample
        sample.labels[:] = relabelled(sample.labels, np.where(kept, np.cumsum(kept) - 1, -1))
        self.centroids = self.centroids.take(np.flatnonzero(kept))
        self.ids, self.onsets = self.ids[kept], self.onsets[kept]
        self.first_words = {id: self.first_words.get(id, []) for id in self.ids.tolist()}
