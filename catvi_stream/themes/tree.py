"""The tree of themes, as the model's findings and the users' corrections make it together."""

from collections.abc import Mapping
from typing import Literal, NamedTuple

from .corrections import Corrections

GRAINS = "fine", "usual", "broad"
FINE, USUAL, BROAD = range(3)
Grain = Literal["broad", "usual", "fine"]


class Path(NamedTuple):
    """A theme at each grain, each within the next."""

    fine: int
    usual: int
    broad: int


class Tree:
    """The model finds groups, each with leaves and a broad theme. A leaf's path gives its themes.

    Without corrections a leaf is a fine theme, and a group is a usual one. A prototype that is
    no part of anything is a group and a leaf at once.
    """

    def __init__(
        self, leaves: Mapping[int, int], broader: Mapping[int, int], corrections: Corrections
    ) -> None:
        """`leaves` gives each found leaf's group, and `broader` each group's broad theme."""
        self.corrections, self.groups = corrections, dict(leaves)  # by leaf
        cut = {correction.part_of for correction in corrections.values()}
        for id, correction in sorted(corrections.items()):
            if correction.prototype and correction.part_of is None:
                self.groups[id] = id
        for id, correction in sorted(corrections.items()):
            if correction.part_of is not None:  # a part's id is higher than its whole's
                self.groups[id] = self.groups[correction.part_of]
        self._found = {**self.groups, **broader}
        every = {leaf: self._path_of(leaf) for leaf in self.groups if leaf not in cut}
        removed = {id for id, correction in corrections.items() if correction.removed}
        hidden = {id for id, correction in corrections.items() if correction.hidden}
        self.paths = {leaf: path for leaf, path in every.items() if removed.isdisjoint(path)}
        self.hidden_leaves = {leaf for leaf, path in every.items() if not hidden.isdisjoint(path)}
        self.leaves: dict[int, list[int]] = {}  # by theme
        self.grains: dict[int, int] = {}
        self.broader: dict[int, int | None] = {}
        for leaf, path in self.paths.items():
            for grain, theme in enumerate(path):
                self.leaves.setdefault(theme, []).append(leaf)
                self.grains[theme], self.broader[theme] = grain, (*path, None)[grain + 1]

    def ids(self, grain: int) -> list[int]:
        """Return the ids at a grain in order, hidden ones too."""
        return sorted(theme for theme, own in self.grains.items() if own == grain)

    def narrower(self, theme: int) -> list[int]:
        """Return the themes directly under a theme, in order."""
        return sorted(other for other, above in self.broader.items() if above == theme)

    def groups_of(self, theme: int) -> list[int]:
        """Return the groups that a theme's documents come from, in order."""
        return sorted({self.groups[leaf] for leaf in self.leaves.get(theme, ())})

    def is_hidden(self, theme: int) -> bool:
        """Say whether none of a theme's documents are shown."""
        return self.hidden_leaves.issuperset(self.leaves[theme])

    def is_locked(self, theme: int) -> bool:
        """Say whether all of a theme is held still."""
        return all(self.corrections[group].lock is not None for group in self.groups_of(theme))

    def pinned(self) -> tuple[set[int], set[int]]:
        """Return the groups that must not end, and those of them whose leaves must not either."""
        edited, groups, with_leaves = self.corrections.named(), set(), set()
        touched = {self.corrections.resolve(id) for id in self.corrections} | set(self.corrections)
        for leaf, group in self.groups.items():
            if leaf in edited or self.corrections[group].lock is not None:
                with_leaves.add(group)
            elif group in edited or self._found.get(group) in touched:
                groups.add(group)
        return groups | with_leaves, with_leaves

    def _path_of(self, leaf: int) -> Path:
        fine = self.corrections.resolve(leaf)
        usual = self._above(fine)
        return Path(fine, usual, self._above(usual))

    def _above(self, theme: int) -> int:
        while (
            correction := self.corrections[theme]
        ).under is None and correction.part_of is not None:
            theme = correction.part_of  # a part lies where its whole did
        under = correction.under
        return self.corrections.resolve(self._found[theme] if under is None else under)
