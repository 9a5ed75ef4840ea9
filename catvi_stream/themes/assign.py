"""Gives documents their leaves, as the panels and the users' corrections decide."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..execution.executor import ALONE, Executor
from .centroids import places_of, ranks_within
from .nodes import FACET
from .panel import Comparison, Panel
from .phrasing import BITS, phrasing_scores
from .sample import RECENT
from .settings import ThemeSettings
from .space import Encoded
from .tree import Tree


class Assigned(NamedTuple):
    """Where some documents belong, by column."""

    leaves: np.ndarray  # ids, or -1
    fits: np.ndarray  # to their groups
    confidences: np.ndarray
    seconds: np.ndarray  # the leaf of a second subject, or -1
    second_shares: np.ndarray  # of the document
    is_stray: np.ndarray  # it fits its leaf too poorly to have a theme

    @classmethod
    def none(cls, size: int) -> "Assigned":
        """Return so many documents that belong nowhere."""
        leaves, numbers = np.full((2, size), -1), np.zeros((3, size))
        return cls(leaves[0], numbers[0], numbers[1], leaves[1], numbers[2], np.ones(size, bool))

    @property
    def sure_leaves(self) -> np.ndarray:
        """The leaves, with -1 for the strays."""
        return np.where(self.is_stray, -1, self.leaves)

    @classmethod
    def joined(cls, parts: Sequence["Assigned"]) -> "Assigned":
        """Return the parts' documents, in order."""
        return cls(*map(np.concatenate, zip(cls.none(0), *parts, strict=True)))


class Assigner:
    """Picks the root that fits best, and goes down from there. It changes nothing."""

    def __init__(
        self, panels: Mapping[int | None, Panel], tree: Tree, settings: ThemeSettings
    ) -> None:
        """The `panels` are by lock, with None for the live one, which comes first."""
        self.panels, self._settings = list(panels.values()), settings
        ids = [panel.column("ids") for panel in self.panels]
        self._firsts = np.cumsum([0, *map(len, ids)])  # each panel's first column
        self._ids, parents, in_force = np.concatenate(ids), [], []
        for first, (lock, panel), own in zip(self._firsts, panels.items(), ids, strict=False):
            above = places_of(panel.column("parents"), own)
            parents.append(np.where(above < 0, -1, first + above))
            in_force += [
                tree.corrections[tree.groups.get(id, id)].lock == lock for id in own.tolist()
            ]
        self._parents, self._in_force = np.concatenate(parents), np.array(in_force, bool)
        self._floors, self._head_starts = (
            np.concatenate([panel.column(name) for panel in self.panels])
            for name in ("floors", "head_starts")
        )
        self._roots = np.flatnonzero(self._parents < 0)
        self._children = _children(np.where(self._ids == FACET, -1, self._parents))
        self._found_roots = self._roots[self._head_starts[self._roots] == 0]
        self._open = self._leading_to(tree.paths)
        self._taught, self._barred = _leaves_by_digest(tree)
        self._tips = set(tree.paths)
        self._phrasing = np.zeros((len(self._roots), BITS + 1))
        for row, id in zip(self._phrasing, self._ids[self._roots].tolist(), strict=True):
            if (prototype := tree.corrections[id].prototype) and prototype.phrasing:
                row[:] = prototype.phrasing

    def assign(
        self, encodings: Sequence[Encoded], with_seconds: bool = False, executor: Executor = ALONE
    ) -> Assigned:
        """Assign some documents, given as each panel encodes them."""
        size = len(encodings[0].documents)
        if not self._open.any():
            return Assigned.none(size)
        runs = (np.arange(start, min(start + RECENT, size)) for start in range(0, size, RECENT))

        def assigned(run: np.ndarray) -> Assigned:
            return self._assign([each.take(run) for each in encodings], with_seconds)

        return Assigned.joined(executor.map(assigned, runs))

    def _assign(self, encodings: list[Encoded], with_seconds: bool) -> Assigned:
        digests = encodings[0].digests
        rows, comparisons = np.arange(len(digests)), self._comparisons(encodings)
        fits = np.hstack([each.fits for each in comparisons.values()])
        fits[~self._allowed(digests)] = -np.inf
        roots = self._best_roots(fits, comparisons.values(), encodings[0].phrasings)
        first_steps, leaves = self._descend(fits, roots)
        own = fits[rows, roots]
        found = Assigned.none(len(rows))
        is_known = np.zeros(len(rows), bool)
        for nth, comparison in comparisons.items():
            first, stop = self._firsts[nth : nth + 2]
            is_here = (roots >= first) & (roots < stop)
            local = np.where(is_here, roots - first, self.panels[nth].root_columns[0])
            steps = np.where(is_here, first_steps - first, 0)
            confidences = comparison.confidences(steps)
            found.confidences[is_here] = confidences[is_here]
            is_known |= is_here & comparison.are_known(local, confidences, self._settings.stranger)
            if with_seconds:
                columns = first + self.panels[nth].root_columns
                gains = comparison.gains(local, steps) * (fits[:, columns] > self._floors[columns])
                gain = gains.max(axis=1)
                counts = is_here & (gain > self._settings.second) & (own > 0)
                seconds = self._descend(fits, columns[gains.argmax(axis=1)])[1]
                found.seconds[counts] = self._ids[seconds[counts]]
                found.second_shares[counts] = np.minimum(
                    gain[counts] / (own[counts] + gain[counts]), 0.5
                )
        # A taught theme that has won a document from a found one keeps it, however strange it is.
        is_claimed = (self._head_starts[roots] > 0) & (fits[:, self._found_roots] > 0).any(axis=1)
        belongs = (own > self._floors[roots]) & (is_known | is_claimed)
        is_example = np.isin(digests, np.array(list(self._taught), np.uint64)) & np.isfinite(own)
        found.confidences[is_example], found.fits[:] = 1, np.maximum(own, 0)
        found.leaves[:] = np.where((own > 0) | is_example, self._ids[leaves], -1)
        found.is_stray[:] = ~(belongs | is_example)
        return found

    def _comparisons(self, encodings: list[Encoded]) -> dict[int, Comparison]:
        pairs = enumerate(zip(self.panels, encodings, strict=True))
        return {nth: Comparison(*pair) for nth, pair in pairs if len(pair[0].root_columns)}

    def _best_roots(
        self, fits: np.ndarray, comparisons: Iterable[Comparison], phrasings: np.ndarray
    ) -> np.ndarray:
        """Return each document's root: a taught one that claims it, or else the best."""
        roots = self._roots
        own, head_starts = fits[:, roots], self._head_starts[roots]
        shares = np.repeat(
            [each.space.meaning_share for each in self.panels], np.diff(self._firsts)
        )
        if not (is_taught := head_starts > 0).any() and not shares.any():
            return roots[own.argmax(axis=1)]
        children = self._children[roots]
        best = np.where(children >= 0, fits[:, children], -np.inf).max(axis=2)
        best_leads = np.subtract(best, own, np.zeros_like(own), where=np.isfinite(best))
        # Small groups are sharper by meaning and noisier by words, so meaning gives leaves a say.
        scores = own + shares[roots] * best_leads
        rivals = (own + best_leads / 2)[:, ~is_taught].max(axis=1, initial=0, keepdims=True)
        claims = (np.maximum(own, 0) * head_starts > rivals) & (own > self._floors[roots])
        merits = np.hstack([each.merits() for each in comparisons])[:, roots]
        merits = np.where(claims, merits + phrasing_scores(phrasings, self._phrasing), -np.inf)
        unclaimed = (scores - 2 * is_taught).argmax(axis=1)
        return roots[np.where(claims.any(axis=1), merits.argmax(axis=1), unclaimed)]

    def _descend(self, fits: np.ndarray, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return where one step down from some columns leads, and where the last one does."""
        steps, rows = [columns], np.arange(len(columns))
        while ((children := self._children[steps[-1]]) >= 0).any():
            best = np.where(children >= 0, fits[rows[:, None], children], -np.inf).argmax(axis=1)
            steps.append(np.where(children[:, 0] >= 0, children[rows, best], steps[-1]))
        return steps[min(len(steps) - 1, 1)], steps[-1]

    def _allowed(self, digests: np.ndarray) -> np.ndarray:
        """Mark the columns that each document may go to."""
        allowed = np.tile(self._open, (len(digests), 1))
        special = np.array([*self._taught, *self._barred], np.uint64)
        for row in np.flatnonzero(np.isin(digests, special)).tolist():
            tips = self._taught.get(digests.item(row), self._tips)
            allowed[row] = self._leading_to(tips - self._barred.get(digests.item(row), set()))
        return allowed

    def _leading_to(self, leaves: Collection[int]) -> np.ndarray:
        """Mark the columns of these leaves, and those above them."""
        marks = np.zeros(len(self._ids), bool)
        columns = np.flatnonzero(np.isin(self._ids, list(leaves)) & self._in_force)
        while len(columns):
            marks[columns] = True
            columns = (above := self._parents[columns])[above >= 0]
        return marks


def _children(parents: np.ndarray) -> np.ndarray:
    """Return a row of each column's children, padded with -1."""
    columns = np.flatnonzero(parents >= 0)
    ranks = ranks_within(parents[columns], columns)
    children = np.full((len(parents), ranks.max(initial=0) + 1), -1)
    children[parents[columns], ranks] = columns
    return children


def _leaves_by_digest(tree: Tree) -> tuple[dict[int, set[int]], dict[int, set[int]]]:
    """Return the leaves that each example must go to, and each counter-example must not."""
    taught, barred = dict[int, set[int]](), defaultdict[int, set[int]](set)
    for id, correction in tree.corrections.items():
        if correction.examples and (tips := set(_tips_of(tree, id))):
            taught |= {example.digest: tips for example in correction.examples}
        for example in correction.against:
            barred[example.digest].update(tree.leaves.get(tree.corrections.resolve(id), ()))
    return taught, dict(barred)


def _tips_of(tree: Tree, group: int) -> Iterator[int]:
    return (leaf for leaf in tree.paths if tree.groups[leaf] == group)
