"""The themes as a whole: what the model has found, what users have locked, and the texts kept."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

from ..events import History
from ..execution.executor import ALONE, Executor
from ..text.repeats import Repeats
from ..text.rules import TextRules
from ..text.vocabulary import Vocabulary
from .assign import Assigned, Assigner
from .centroids import places_of
from .confidence import Calibration
from .nodes import Nodes
from .panel import Panel
from .sorter import Sorter
from .space import Encoded
from .state import ThemeState
from .tree import USUAL, Tree


class Context(NamedTuple):
    """How the model reads text."""

    vocabulary: Vocabulary
    repeats: Repeats
    rules: TextRules


class Suggestion(NamedTuple):
    """What a language model, or a codebook, has said of a theme. It pins nothing."""

    name: str
    description: str


@dataclass
class Themes:
    """Call `changed` after any change but new documents and words, which leave its caches true."""

    state: ThemeState = field(default_factory=ThemeState)
    history: History = field(default_factory=History)
    texts: dict[int, str] = field(default_factory=dict)  # some of the sample's openings, by serial
    locks: dict[int, Panel] = field(default_factory=dict)  # by number
    suggestions: dict[int, Suggestion] = field(default_factory=dict)  # by id
    # The usual themes' weights in a store of format 2, which hold until it is trained or edited.
    former_weights: dict[int, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._found: tuple[Nodes, Calibration] | None = None
        self._tree: Tree | None = None
        self._nodes: dict[int | None, Nodes] = {}

    @property
    def tree(self) -> Tree:
        """The themes at every grain."""
        self._tree = self._tree or self.state.tree()
        return self._tree

    @property
    def hidden(self) -> list[int]:
        """The ids that users have hidden, in order."""
        tree = self.tree
        return sorted(
            id for id, each in tree.corrections.items() if each.hidden and id in tree.grains
        )

    def shown(self, grain: int = USUAL) -> list[int]:
        """Return the ids at a grain that are not hidden, in order."""
        return [theme for theme in self.tree.ids(grain) if not self.tree.is_hidden(theme)]

    def changed(self, by_learning: bool = True) -> None:
        """Forget what was worked out from the corrections, and perhaps from the sample too."""
        self._tree, self._nodes, self._found = None, {}, None if by_learning else self._found

    def given_name(self, theme: int) -> str | None:
        """Return a user's name for a theme, or else a suggested one."""
        suggestion = self.suggestions.get(theme)
        return self.state.corrections[theme].name or (suggestion.name if suggestion else None)

    def live_panel(self, context: Context) -> Panel:
        """Return the groups and their leaves as they are now."""
        state = self.state
        if self._found is None:
            labels = places_of(state.sample.leaves, list(state.leaves))
            leaves = Nodes.of_members(state.points(), state.n_words, labels, state.leaves)
            self._found = leaves, Calibration.of(state, leaves)
        leaves, calibration = self._found
        return Panel(*context[:2], state.space, calibration, leaves, state.centroids, state.ids)

    def assigner(self, context: Context, tree: Tree | None = None) -> Assigner:
        """Return what gives documents their leaves, in the model's own tree or in another."""
        nodes, tree = ({}, tree) if tree else (self._nodes, self.tree)
        in_force = sorted(
            {each.lock for each in tree.corrections.values() if each.lock is not None}
        )
        panels: dict[int | None, Panel] = {None: self.live_panel(context)}
        panels.update((number, self.locks[number]) for number in in_force)
        for lock, panel in panels.items():
            if lock not in nodes:
                nodes[lock] = panel.nodes.joined(_prototypes_in(panel, lock, tree))
            panels[lock] = replace(panel, nodes=nodes[lock])
        return Assigner(panels, tree, self.state.settings)

    def sorter(self, context: Context, grain: int = USUAL) -> Sorter:
        """Return what gives records their themes at a grain."""
        tree = self.tree
        labels = {
            leaf: path[grain] for leaf, path in tree.paths.items() if leaf not in tree.hidden_leaves
        }
        return Sorter(self.assigner(context), labels)

    def assign_encoded(
        self,
        context: Context,
        encoded: Encoded,
        tree: Tree | None = None,
        executor: Executor = ALONE,
    ) -> Assigned:
        """Assign documents of which only the model's own words are known, such as the sample's."""
        assigner = self.assigner(context, tree)
        encodings = [encoded]
        for panel in assigner.panels[1:]:
            new_ids = panel.vocabulary.lookup(context.vocabulary.stems)
            documents = encoded.documents.renumbered(new_ids)
            unknown = encoded.unknown + encoded.documents.lengths - documents.lengths
            encodings.append(encoded._replace(documents=documents, unknown=unknown))
        return assigner.assign(encodings, executor=executor)


def _prototypes_in(panel: Panel, lock: int | None, tree: Tree) -> Nodes:
    """Return the prototypes that belong to a panel, and that it does not hold already."""
    held, corrections = set(panel.nodes.ids.tolist()), tree.corrections
    own = {
        id: each
        for id, each in sorted(corrections.items())
        if each.prototype and id not in held and corrections[tree.groups[id]].lock == lock
    }
    return Nodes.of_prototypes(own, panel.vocabulary, len(panel.space.centre))
