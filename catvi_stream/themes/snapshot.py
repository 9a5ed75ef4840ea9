"""The one way in which readers see the themes."""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..documents import Documents
from ..execution.executor import ALONE, Executor
from ..naming import Description
from ..naming.titles import Key, key_of
from ..text.analysis import tidy_opening
from .assign import Assigned
from .centroids import Centroids, count_by, looked_up, places_of
from .chronicle import EXAMPLES, LEVEL, Chronicle, typical_words
from .cuts import cut_at
from .sorter import Sorter
from .space import Space
from .stability import stabilities
from .tree import USUAL, Tree


class Remembered(NamedTuple):
    """The documents of the sample, oldest first, by column."""

    themes: np.ndarray  # hidden ones too, and -1 for none
    fits: np.ndarray
    weights: np.ndarray  # the records that each stands for
    serials: np.ndarray  # how many documents the themes had learned from before
    times: np.ndarray
    is_recent: np.ndarray  # the others are kept for edited themes, or for want of newer ones


class Survey:
    """The remembered documents, sorted as new ones would be. All snapshots of one moment share it.

    It changes nothing, and must not be kept while the model is trained or edited.
    """

    def __init__(self, chronicle: Chronicle) -> None:
        self.chronicle, self._snapshots = chronicle, dict[tuple[int, int | None], ThemeSnapshot]()

    @cached_property
    def assigned(self) -> Assigned:
        """The leaf of each of the sample's documents."""
        return self.assigned_in(None)

    def assign_on(self, executor: Executor) -> None:
        """Work out `assigned` on some threads, unless it is known."""
        if "assigned" not in vars(self):
            self.assigned = self.assigned_in(None, executor)

    def assigned_in(self, tree: Tree | None, executor: Executor = ALONE) -> Assigned:
        """Return the leaves of the sample's documents in another tree."""
        themes = self.chronicle.themes
        encoded = themes.state.sample.encoded(np.arange(len(themes.state.sample)))
        return themes.assign_encoded(self.chronicle.context, encoded, tree, executor)

    def snapshot(self, grain: int = USUAL, n: int | None = None) -> "ThemeSnapshot":
        """Return the themes at a grain, or with `n` the cut of the tree that has so many."""
        if (grain, n) not in self._snapshots:
            self._snapshots = {key: each for key, each in self._snapshots.items() if key[1] is None}
            self._snapshots[grain, n] = ThemeSnapshot(self, grain, n)
        return self._snapshots[grain, n]


class ThemeSnapshot:
    """The themes at one grain, or those of a cut, whose ids count from 0 for the largest."""

    def __init__(self, survey: Survey, grain: int, n: int | None) -> None:
        self._survey, self._chronicle, self._themes = (
            survey,
            survey.chronicle,
            survey.chronicle.themes,
        )
        self._state, self._grain, self._is_cut = self._themes.state, grain, n is not None
        self.clock, self.tree = replace(self._state.clock), self._themes.tree
        self._labels = {leaf: path[grain] for leaf, path in self.tree.paths.items()}
        self._same: dict[int, int] = {}  # of a cut: the permanent theme that one of its own equals
        if n is not None:
            self._cut(n)
        self.ids = sorted(set(self._labels.values()))  # hidden ones too
        self.hidden = frozenset(() if n else filter(self.tree.is_hidden, self.ids))

    @cached_property
    def sorter(self) -> Sorter:
        """What gives new documents these themes."""
        assigner = self._themes.assigner(
            self._chronicle.context, self.tree if self._is_cut else None
        )
        shown = {k: v for k, v in self._labels.items() if k not in self.tree.hidden_leaves}
        return Sorter(assigner, shown, takes_strays=self._is_cut)

    @cached_property
    def remembered(self) -> Remembered:
        """The sample's documents, with their themes here."""
        state, sample = self._state, self._state.sample
        found = replace(self.sorter, labels=self._labels).labelled(self._assigned)
        is_recent = sample.arrivals >= state.clock.now - state.settings.lifetime
        columns = found.leaves, found.fits, sample.weights, sample.serials, sample.times, is_recent
        return Remembered(*map(_read_only, columns))

    @cached_property
    def counts(self) -> dict[int, float]:
        """How many remembered records each theme has. Part of a split record counts in part."""
        is_shown = ~np.isin(self._assigned.leaves, list(self.tree.hidden_leaves))
        weights = self.remembered.weights * (
            is_shown | np.isin(self.remembered.themes, list(self.hidden))
        )
        sums = count_by(self.ranks_among(self.ids), len(self.ids), weights)
        return dict(zip(self.ids, sums.tolist(), strict=True))

    @cached_property
    def weights(self) -> dict[int, float]:
        """Each theme's share of the remembered records."""
        total = max(float(self.remembered.weights.sum(dtype=float)), 1e-300)
        former = {} if self._is_cut else self._themes.former_weights
        return {theme: former.get(theme, own / total) for theme, own in self.counts.items()}

    @property
    def shown(self) -> list[int]:
        """The ids of the themes that are not hidden, largest first."""
        by_weight = sorted(self.ids, key=lambda theme: -self.weights[theme])
        return [theme for theme in by_weight if theme not in self.hidden]

    @cached_property
    def names(self) -> dict[int, str]:
        """Each theme's name, by id."""
        if len(fixed := self._fixed_names()) == len(self.ids):
            return fixed
        return {theme: description.name for theme, description in self.descriptions.items()}

    @cached_property
    def descriptions(self) -> dict[int, Description]:
        """Each theme's name and keywords, by id."""
        chronicle, ids = self._chronicle, self.ids
        groups = chronicle.groups(self.ranks_among(ids), len(ids), ids)
        naming = replace(chronicle.naming(self._fixed_names()), given={})
        return dict(
            zip(ids, naming.describe(LEVEL, groups, chronicle.context.vocabulary), strict=True)
        )

    def broader(self, theme: int) -> int | None:
        """Return the theme directly above one. Those of a cut have none."""
        return None if self._is_cut else self.tree.broader[theme]

    def is_locked(self, theme: int) -> bool:
        """Say whether a theme is held still. Those of a cut never are."""
        return not self._is_cut and self.tree.is_locked(theme)

    def account_of(self, theme: int) -> str | None:
        """Return a theme's description in a sentence, if it has been given one."""
        suggestion = self._themes.suggestions.get(
            self._same.get(theme, -1) if self._is_cut else theme
        )
        return (suggestion and suggestion.description) or None

    def sorter_for(self, theme: int) -> Sorter:
        """Return a sorter that gives only this theme, even if hidden, to all that lie nearest."""
        labels = {leaf: own for leaf, own in self._labels.items() if own == theme}
        return replace(self.sorter, labels=labels, takes_strays=True)

    def ranks_among(self, themes: list[int]) -> np.ndarray:
        """Return the place among these ids of each remembered document's theme, or -1."""
        return places_of(self.remembered.themes, themes)

    def onset_of(self, theme: int) -> int:
        """Return the serial of a theme's first document if a burst began it, and otherwise 0."""
        return int(self._state.onsets[self._state.ids == theme].max(initial=0))

    def tokens(self, places: np.ndarray) -> Documents:
        """Return the remembered documents at these places."""
        return self._state.sample.encoded(places).documents

    def typical_words(self, first: int, ranks: np.ndarray, n_themes: int) -> list[tuple[str, ...]]:
        """Return each theme's weightiest words in the ranked documents, which begin at `first`."""
        return typical_words(
            self._state, first, ranks, n_themes, self._chronicle.context.vocabulary
        )

    def examples(self, theme: int, most: int = EXAMPLES) -> list[str]:
        """Return the openings of documents that are typical of a theme, and unlike each other."""
        remembered, texts = self.remembered, self._themes.texts
        places = np.flatnonzero((remembered.themes == theme) & self._has_text)
        places = places[np.argsort(-remembered.fits[places], kind="stable")]
        places = places[: max(len(places) // 2, most)]
        matrix = self._state.points().take(places).matrix(self._state.n_words)[0]
        likeness, chosen = (matrix @ matrix.T).toarray(), list[int]()
        scores = remembered.fits[places] / remembered.fits[places].max(initial=1e-9)
        for _ in range(min(most, len(places))):
            merits = scores - likeness[:, chosen].max(axis=1, initial=0)
            merits[chosen] = -np.inf
            chosen.append(int(merits.argmax()))
        found = [
            tidy_opening(texts[serial]) for serial in remembered.serials[places[chosen]].tolist()
        ]
        return list(dict.fromkeys([*found, *self._taught_texts(theme)]))[:most]

    def stabilities(self, runs: int, seed: int) -> np.ndarray:
        """Return how well each of some resamplings finds each of the `ids` again."""
        return stabilities(self._state, self.ranks_among(self.ids), len(self.ids), runs, seed)

    def centroids(self) -> Centroids:
        """Return the sums of each theme's remembered documents, in the order of `ids`."""
        state = self._state
        return Centroids.of(
            state.points(), self.ranks_among(self.ids), state.n_words, len(self.ids)
        )

    @property
    def space(self) -> Space:
        """How documents are compared."""
        return self._state.space

    @cached_property
    def _assigned(self) -> Assigned:
        if self.tree is self._themes.tree:
            return self._survey.assigned
        return self._survey.assigned_in(self.tree)

    @cached_property
    def _has_text(self) -> np.ndarray:
        return np.isin(self.remembered.serials, np.fromiter(self._themes.texts, np.int64))

    def _taught_texts(self, theme: int) -> list[str]:
        groups = {self.tree.groups[leaf] for leaf, own in self._labels.items() if own == theme}
        examples = (
            each for group in sorted(groups) for each in self.tree.corrections[group].examples
        )
        return [each.text for each in examples if each.text]

    def _fixed_names(self) -> dict[int, str]:
        """Return the names that need no working out. An only child has its parent's."""
        tree, fixed = self._themes.tree, {}
        for theme in self.ids:
            same = self._same.get(theme) if self._is_cut else theme
            if same is None:
                continue
            if name := self._chronicle.name_of(same):
                fixed[theme] = name
                continue
            usual = tree.paths[tree.leaves[same][0]].usual
            if usual != same and tree.leaves[usual] == tree.leaves[same]:
                fixed[theme] = self._survey.snapshot().names[usual]
        # A user's name is no other theme's, and nor is a name that two would have.
        taken, owners = set[Key](), {id for id, each in tree.corrections.items() if each.name}
        for theme in sorted(fixed, key=lambda theme: self._same.get(theme, theme) not in owners):
            if (key := key_of(fixed[theme])) in taken:
                del fixed[theme]
            taken.add(key)
        return fixed

    def _cut(self, n: int) -> None:
        """Make these themes those of a cut, numbered from the largest."""
        vocabulary, leaves = self._chronicle.context.vocabulary, self._survey.assigned.leaves
        self.tree, labels, whole = cut_at(self._themes, vocabulary, leaves, n)
        ids, own = sorted(set(labels.values())), looked_up(labels, self._assigned.leaves)
        counts = count_by(places_of(own, ids), len(ids), self._state.sample.weights)
        numbers = {ids[nth]: new for new, nth in enumerate(np.argsort(-counts, stable=True))}
        self._labels = {leaf: numbers[theme] for leaf, theme in labels.items()}
        self._same = {numbers[theme]: theme for theme in whole}


def _read_only(values: np.ndarray) -> np.ndarray:
    view = values.view()
    view.flags.writeable = False
    return view
