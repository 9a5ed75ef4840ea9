"""Everything that the future of the themes depends on."""

import math
from dataclasses import dataclass, field

import numpy as np

from .._kernels.centroids import Vectors
from .centroids import Centroids, relabelled
from .sample import Sample
from .settings import ThemeSettings

_SEED_SHARE = 1.0  # of the mass of their documents, which a theme's seed words get besides


@dataclass
class ThemeClock:
    """Where the themes stand in the stream, and when each chore was last done."""

    age: int = 0  # the documents learned from
    now: float = 0.0  # the memories that have passed
    reviewed_at: int = 0  # an age
    reviewed_when: float = 0.0  # in memories
    recorded_at: int = 0  # an age
    recorded_when: float = 0.0  # in memories
    next_id: int = 0


@dataclass
class ThemeState:
    """A theme is one group of documents, or several if a user has merged them."""

    sample: Sample = field(default_factory=Sample)
    idf: np.ndarray = field(default_factory=lambda: np.zeros(0, np.float32))  # at the last review
    centroids: Centroids = field(default_factory=Centroids.empty)
    ids: np.ndarray = field(default_factory=lambda: np.zeros(0, np.int64))  # by group
    # The serial of a group's first document if a burst began it, and otherwise 0.
    onsets: np.ndarray = field(default_factory=lambda: np.zeros(0, np.int64))
    # Faded numbers of documents, repeats included: first those in no group, then each group's.
    counts: np.ndarray = field(default_factory=lambda: np.zeros(1))
    clock: ThemeClock = field(default_factory=ThemeClock)
    # Each theme's heaviest words at its birth, by id. When it loses them, it is another theme.
    first_words: dict[int, list[int]] = field(default_factory=dict)
    likeness_limit: float = 1.0  # at the last review
    pinned: set[int] = field(default_factory=set)  # ids that a user has edited
    hidden: set[int] = field(default_factory=set)
    seeds: dict[int, list[int]] = field(default_factory=dict)  # words, by id
    settings: ThemeSettings = field(default_factory=ThemeSettings)

    @property
    def n_words(self) -> int:
        return len(self.idf)

    @property
    def usual_fits(self) -> np.ndarray:
        """Each group's mean fit of its own documents, when its floor was set."""
        return self.centroids.floors / np.float32(self.settings.floor)

    @property
    def are_pinned(self) -> np.ndarray:
        """Marks the groups that the model must not split, merge or retire."""
        return np.isin(self.ids, list(self.pinned))

    @property
    def live_ids(self) -> list[int]:
        """The themes' ids, hidden ones too, in order."""
        return sorted(set(self.ids.tolist()))

    @property
    def seed_words(self) -> list[int]:
        return [word for words in self.seeds.values() for word in words]

    def shown(self, themes: np.ndarray) -> np.ndarray:
        """Return these ids with -1 in place of the hidden ones."""
        return np.where(np.isin(themes, list(self.hidden)), -1, themes) if self.hidden else themes

    def ranks_among(self, themes: list[int]) -> np.ndarray:
        """Return the place among these ids of the theme of each document of the sample, or -1."""
        places = {theme: place for place, theme in enumerate(themes)}
        by_group = np.array([places.get(theme, -1) for theme in self.ids.tolist()], np.int32)
        return relabelled(self.sample.labels, by_group)

    def count(self, labels: np.ndarray, weight: float) -> None:
        """Add documents to the counts of their groups, each with this weight."""
        self.counts += weight * np.bincount(labels + 1, minlength=len(self.counts))

    def fade(self, memories: float) -> None:
        """Let so many memories pass."""
        self.clock.now += memories
        self.counts *= math.exp(-memories)

    def keep_words(self, kept: np.ndarray) -> None:
        """Forget the other words, and renumber these in order."""
        self.grow_words(len(kept))
        self.sample, self.idf = self.sample.with_words(kept), self.idf[kept]
        new_ids = np.cumsum(kept) - 1
        for words in (*self.seeds.values(), *self.first_words.values()):
            words[:] = [int(new_ids[word]) for word in words if kept[word]]
        self.centroids.roots = self.centroids.roots[np.flatnonzero(kept)]

    def vectors(self, first: int = 0) -> Vectors:
        """Return the sample's documents from `first` on, under the present weights of words."""
        return self.sample.vectors(self.idf, first)

    def grow_words(self, n_words: int) -> None:
        """Make room for new words, which count as the rarest until the next review."""
        if (n_new := n_words - self.n_words) > 0:
            rarest = self.idf.max(initial=1.0)
            self.idf = np.append(self.idf, np.full(n_new, rarest, np.float32))
            self.centroids.make_room(n_words)

    def new_ids(self, n_new: int) -> np.ndarray:
        """Return so many ids that have never been used."""
        self.clock.next_id += n_new
        return np.arange(self.clock.next_id - n_new, self.clock.next_id)

    def add_group(self, group: Centroids, members: np.ndarray, onset: int = 0) -> int:
        """Move these documents of the sample to a new theme with that centroid; return its id."""
        sample = self.sample
        sample.fits[members] = group.regroup(
            self.vectors().take(members), np.zeros(len(members), np.int32), len(members)
        ).best
        old_labels = sample.labels[members]
        self.centroids.release(self.vectors().take(members), old_labels)
        moved = np.minimum(np.bincount(old_labels + 1, minlength=len(self.counts)), self.counts)
        self.counts = np.append(self.counts - moved, moved.sum())
        sample.labels[members] = len(self.ids)
        self.centroids = self.centroids.joined(group)
        self.ids = np.append(self.ids, self.new_ids(1))
        self.onsets = np.append(self.onsets, onset)
        self.first_words[int(self.ids[-1])] = group.heaviest_words(0)
        return int(self.ids[-1])

    def holders_of(self, words: list[int]) -> np.ndarray:
        """Return the places of the sample's documents that hold any of these words."""
        terms = np.flatnonzero(np.isin(self.sample.words, words))
        return np.unique(np.searchsorted(self.sample.offsets, terms, side="right") - 1)

    def seeded_centroid(self, words: list[int]) -> Centroids:
        """Return the fixed centroid of some seed words and of the documents that hold them.

        Other documents may join its group, but never move it, so it cannot drift from its words.
        """
        holders = self.vectors().take(self.holders_of(words))
        made = Centroids.of(holders, np.zeros(len(holders), np.int32), self.n_words, 1)
        extra = _SEED_SHARE * made.masses[0] + len(words)
        made.roots[words] = np.sqrt(made.roots[words] ** 2 + extra / max(len(words), 1))
        made.fixed[0] = 1
        return made
