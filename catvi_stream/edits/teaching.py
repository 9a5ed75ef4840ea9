"""The edits that begin or correct a theme with examples, or begin one with words."""

from collections import Counter

import numpy as np

from ..errors import SettingError
from ..themes.corrections import Example
from ..themes.lessons import encoded_examples, prototype_for, start_without_documents
from ..themes.tree import BROAD, FINE, GRAINS, USUAL, Path
from . import kinds
from .draft import Draft


def seed(draft: Draft, edit: kinds.Seed) -> int:
    """Begin a theme with the documents that hold some words."""
    session, name = draft.session, draft.free_name(edit.name, USUAL)
    found = np.zeros(len(session.vocabulary), bool)
    for word in edit.words:
        if not (forms := session.vocabulary.find([word], session.rules)).any():
            raise SettingError(f"{word!r} is a stop word, so it cannot seed a theme")
        found |= forms
    stems = [session.vocabulary.stems[word] for word in np.flatnonzero(found)]
    theme, leaf = _begin(draft, name, USUAL, _homes(draft, [Example(0, stems)]))
    draft.change(leaf, seeds=stems)
    _renew(draft, leaf)
    draft.note("seed", theme, words=tuple(edit.words))
    draft.summary = f"Made theme {theme}"
    return theme


def teach(draft: Draft, edit: kinds.Teach) -> int:
    """Begin or correct a theme. An example always gets it, and a counter-example never does."""
    grain, tree = GRAINS.index(edit.grain), draft.tree
    theme = draft.named(edit.theme, grain) if isinstance(edit.theme, str) else edit.theme
    if theme is not None:
        draft.theme(theme)
    elif not edit.examples:
        raise SettingError(f"the new theme {edit.theme!r} needs at least one example")
    if not draft.state.clock.reviewed_at:
        start_without_documents(
            draft.state, draft.session.vocabulary, edit.examples, edit.spellings
        )
        draft.session.follow_vocabulary()
    homes = (
        _homes(draft, edit.examples) if theme is not None or draft.state.clock.reviewed_at else []
    )
    if theme is None:
        theme, leaf = _begin(draft, draft.free_name(str(edit.theme), grain), grain, homes)
        draft.summary = f"Made theme {theme}"
    else:
        taught = (tree.groups[each] for each in tree.leaves[theme])
        own = (group for group in taught if draft[group].examples and _lies_in(draft, group, theme))
        leaf = next(own, None) or (_add_leaf(draft, theme, homes) if edit.examples else theme)
        draft.summary = f"Taught theme {theme}"
    _withdraw(draft, theme, edit)
    for id in {theme, leaf}:
        draft.change(id, against=_joined(draft[id].against, edit.against))
    if edit.examples:
        draft.change(leaf, examples=_joined(draft[leaf].examples, edit.examples))
    if draft[leaf].examples:
        _renew(draft, leaf)
    draft.note("teach", theme)
    return theme


def _homes(draft: Draft, examples: list[Example]) -> list[Path]:
    """Return the themes that some examples have now, the commonest first."""
    if not examples or not draft.tree.paths:
        return []
    themes, context = draft.session.themes, draft.session.chronicle.context
    leaves = themes.assign_encoded(context, encoded_examples(examples, context.vocabulary)).leaves
    return [
        draft.tree.paths[leaf] for leaf, _ in Counter(leaves[leaves >= 0].tolist()).most_common()
    ]


def _begin(draft: Draft, name: str, grain: int, homes: list[Path]) -> tuple[int, int]:
    """Make a theme beside the first of the `homes` that shows, and return its id and its leaf's."""
    home = next((path for path in homes if not draft.tree.is_hidden(path.fine)), None)
    path = [
        home[each] if home and each > grain else draft.state.new_id(each)
        for each in (FINE, USUAL, BROAD)
    ]
    for each in range(grain + 1 if home and grain < BROAD else BROAD):
        draft.change(path[each], under=path[each + 1])
    draft.change(path[grain], name=name)
    draft.ids, draft.grain = [path[grain]], grain
    return path[grain], path[FINE]


def _add_leaf(draft: Draft, theme: int, homes: list[Path]) -> int:
    """Give a theme a leaf for what it is taught, which is locked if the theme is."""
    tree, leaf = draft.tree, draft.state.new_id(FINE)
    if draft.grain == FINE:
        draft.change(leaf, into=theme, under=tree.broader[theme])
    else:
        inside = (path for path in (*homes, *tree.paths.values()) if path[draft.grain] == theme)
        draft.change(leaf, under=next(inside).usual)
    if tree.is_locked(theme):
        draft.change(leaf, lock=draft[tree.groups_of(theme)[-1]].lock)
    return leaf


def _lies_in(draft: Draft, group: int, theme: int) -> bool:
    tree = draft.tree
    return all(theme in path for leaf, path in tree.paths.items() if tree.groups[leaf] == group)


def _withdraw(draft: Draft, theme: int, edit: kinds.Teach) -> None:
    """Take back whatever was taught before about these texts, where it says otherwise."""
    tree, corrections = draft.tree, draft.state.corrections
    given, barred = ({each.digest for each in some} for some in (edit.examples, edit.against))
    inside = {
        id for leaf in tree.leaves.get(theme, ()) for id in (tree.groups[leaf], *tree.paths[leaf])
    }
    for id, old in corrections.items():
        is_inside = id in inside or corrections.resolve(id) in inside
        wrong = given | barred if is_inside else given
        if len(left := [each for each in old.examples if each.digest not in wrong]) < len(
            old.examples
        ):
            draft.change(id, examples=left)
        if is_inside and given.intersection(each.digest for each in old.against):
            draft.change(id, against=[each for each in old.against if each.digest not in given])


def _joined(old: list[Example], new: list[Example]) -> list[Example]:
    return list({example.digest: example for example in (*old, *new)}.values())


def _renew(draft: Draft, leaf: int) -> None:
    draft.change(leaf, prototype=prototype_for(draft.state, draft.session.vocabulary, draft[leaf]))
