"""Names the usual themes as they are found, and writes their events and their trace."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._kernels.centroids import heaviest_words
from ..events import Event, Snapshot
from ..execution.executor import ALONE, Executor
from ..naming import Groups, Names
from ..naming.headings import Headings
from ..naming.terms import Term
from ..text.vocabulary import Vocabulary
from ..times import to_datetime
from .centroids import count_by, looked_up, places_of, relabelled
from .model import Context, Themes
from .space import Encoded
from .state import ThemeState
from .tree import USUAL

LEVEL = "themes"
EXAMPLES = 5  # texts that show a theme, and words that show it in one stretch of the trace


@dataclass
class Chronicle:
    """What turns numbers into names and history, at one `position` and `time` of the stream."""

    themes: Themes
    names: Names
    context: Context
    position: int
    time: float | None
    executor: Executor = ALONE  # which shares out the groups of a review
    stride: int = 1  # the records that each document stands for, in a batch that is sampled

    @property
    def state(self) -> ThemeState:
        return self.themes.state

    def name_of(self, theme: int) -> str | None:
        """Return the name that a theme has been given, if it has one yet."""
        if given := self.themes.given_name(theme):
            return given
        # Only reviews renew a remembered name, so at the other grains it holds while an edit does.
        tree = self.themes.tree
        is_free = tree.grains.get(theme, USUAL) != USUAL and not tree.is_locked(theme)
        is_lapsed = is_free and theme not in tree.corrections
        return None if is_lapsed else self.names.name_of(LEVEL, theme)

    def hold_name(self, theme: int, name: str) -> None:
        """Remember a name for a theme that reviews do not name."""
        self.names.given.setdefault(LEVEL, {})[theme] = (Term(name, ()),)

    def note(self, kind: str, theme: int, **details: Any) -> None:
        """Add an event to the history, under the theme's present name."""
        name, time = self.name_of(theme), to_datetime(self.time)
        event = Event(kind, theme, self.position, time, (), name=name, level=LEVEL)
        self.themes.history.add(replace(event, **details))

    def rename_all(self) -> None:
        """Give a new name to each theme that its old one no longer fits, unless it is edited."""
        state, tree = self.state, self.state.tree()
        held = (
            tree.pinned()[0] | state.corrections.named() | set(filter(tree.is_locked, tree.grains))
        )
        kept = {id: title for id, title in self.names.given.get(LEVEL, {}).items() if id in held}
        free = [theme for theme in state.found_ids if theme not in held]
        named = {id: name for id in tree.ids(USUAL) if (name := self.themes.given_name(id))}
        taken = {id: name for id in kept if (name := self.name_of(id))} | named
        others = {id: name for id, name in taken.items() if id not in free}
        self.naming(others).remember(LEVEL, self.found_groups(free), self.context.vocabulary)
        self.names.given[LEVEL] |= kept

    def naming(self, fixed: Mapping[int, str]) -> Names:
        """Return the names, with these themes' fixed as they are."""
        return replace(self.names, chosen={LEVEL: dict(fixed)})

    def groups(self, labels: np.ndarray, n_groups: int, ids: list[int] | None) -> Groups:
        """Return what names are made from, given the group of each of the sample's documents."""
        state, sample, texts = self.state, self.state.sample, self.themes.texts
        counts = np.zeros((n_groups, state.n_words), np.float32)
        members = [np.flatnonzero(labels == group) for group in range(n_groups)]
        documents = [sample.terms.take(places)[0] for places in members]
        for row, own in zip(counts, documents, strict=True):
            row[:] = np.bincount(own.words, minlength=state.n_words)

        def texts_of(group: int) -> list[str]:
            places = members[group][
                np.argsort(sample.reservoir_keys[members[group]], kind="stable")
            ]
            return list(filter(None, map(texts.get, sample.serials[places].tolist())))

        headings = Headings(documents, texts_of, self.context.vocabulary, self.context.rules)
        totals, sizes = sample.document_frequency(state.n_words), count_by(labels, n_groups)
        return Groups(counts, sizes.astype(float), ids, totals, len(sample), headings=headings.of)

    def record(self) -> None:
        """Add the themes' shares and words in the documents since the last record to the trace."""
        state, history = self.state, self.themes.history
        first = int(np.searchsorted(state.sample.serials, state.clock.recorded_at))
        state.clock.recorded_at, state.clock.recorded_when = state.clock.age, state.clock.now
        themes = state.sample.themes[first:]
        ids = np.unique(themes[themes >= 0])
        labels = places_of(themes, ids)
        snapshot = Snapshot(
            history.next_serial,
            self.position,
            to_datetime(self.time),
            *(math.nan, math.nan, math.nan, math.nan),  # these scores are the topics' alone
            topic_ids=ids,
            shares=(count_by(labels, len(ids)) / max(len(labels), 1)).astype(np.float32),
            words=tuple(typical_words(state, first, labels, len(ids), self.context.vocabulary)),
            level=LEVEL,
        )
        history.record(snapshot)

    def usual_themes(self, places: np.ndarray) -> np.ndarray:
        """Return the themes of the sample's documents at some places, even hidden ones."""
        if not self.state.corrections:
            return relabelled(self.state.sample.labels[places], self.state.ids)
        return self.corrected_themes(self.state.sample.encoded(places))

    def corrected_themes(self, encoded: Encoded) -> np.ndarray:
        """Return the usual themes of any documents as users' edits make them, even hidden ones."""
        usual = {leaf: path.usual for leaf, path in self.themes.tree.paths.items()}
        return looked_up(usual, self.themes.assign_encoded(self.context, encoded).sure_leaves)

    def found_groups(self, ids: list[int]) -> Groups:
        """Return what the names of some of the model's own groups are made from."""
        labels = relabelled(self.state.sample.labels, places_of(self.state.ids, ids))
        return self.groups(labels, len(ids), ids)


def typical_words(
    state: ThemeState, first: int, labels: np.ndarray, n_groups: int, vocabulary: Vocabulary
) -> list[tuple[str, ...]]:
    """Return each group's weightiest words in the labelled documents, which begin at `first`."""
    order = np.argsort(labels, kind="stable")[np.count_nonzero(labels < 0) :]
    best = heaviest_words(state.points(first).words.take(order), labels[order], n_groups, EXAMPLES)
    return [tuple(vocabulary.names(row[row >= 0])) for row in best]
