"""The edits that rename, hide, join, part, move and lock themes."""

from collections.abc import Iterable

from ..errors import SettingError
from ..themes.cuts import divided, merged_down
from ..themes.tree import BROAD, FINE, GRAINS, USUAL
from . import kinds
from .draft import Draft, listed


def rename(draft: Draft, edit: kinds.Rename) -> None:
    """Give a theme a name that the model never changes."""
    theme = draft.theme(edit.id)
    draft.change(theme, name=draft.free_name(edit.name, draft.grain, theme))
    draft.note("rename", theme)
    draft.summary = f"Renamed theme {theme}"


def merge(draft: Draft, edit: kinds.Merge) -> None:
    """Make several themes one, which takes exactly the documents of them all."""
    kept, *ended = map(draft.theme, edit.ids)
    if len({draft.tree.grains[theme] for theme in edit.ids}) > 1:
        grains = ", ".join(f"{id} is {GRAINS[draft.tree.grains[id]]}" for id in edit.ids)
        raise SettingError(f"only themes of one grain can be merged, but {grains}")
    for theme in ended:
        draft.change(theme, into=kept)
        draft.note("merge", theme, into=kept)
    draft.summary = f"Merged {listed(ended)} into theme {kept}"


def set_hidden(draft: Draft, edit: kinds.SetHidden) -> None:
    """Hide a theme, or show it again."""
    theme = draft.theme(edit.id)
    if draft[theme].hidden != edit.hidden:
        draft.change(theme, hidden=edit.hidden)
        draft.note("hide" if edit.hidden else "show", theme)
    draft.summary = f"Hid theme {theme}" if edit.hidden else f"Theme {theme} shows again"


def remove(draft: Draft, edit: kinds.Remove) -> None:
    """Take themes away. The model keeps their groups, so that it does not find them again."""
    for theme in dict.fromkeys(map(draft.theme, edit.ids)):
        draft.change(theme, removed=True)
        draft.note("remove", theme)
    draft.summary = f"Removed theme{'s' * (len(edit.ids) > 1)} {listed(edit.ids)}"


def move(draft: Draft, edit: kinds.Move) -> None:
    """Put a theme under another, of the next grain."""
    theme, under = draft.theme(edit.id), draft.theme(edit.under)
    grain, above = draft.tree.grains[theme], draft.grain
    if above != grain + 1:
        is_cycle = set(draft.tree.leaves[under]) <= set(draft.tree.leaves[theme]) and above <= grain
        why = (
            "that would make a cycle"
            if is_cycle
            else f"it is {GRAINS[grain]}, and {under} is {GRAINS[above]}"
        )
        raise SettingError(
            f"theme {theme} cannot go under {under}: {why}. A fine theme goes under a usual one, "
            "and a usual one under a broad one"
        )
    draft.change(theme, under=under)
    draft.note("move", theme, parent=under)
    draft.summary = f"Moved theme {theme} under {under}"


def split(draft: Draft, edit: kinds.Split) -> list[int]:
    """Replace a theme by some of its own grain, made of its narrower ones or of their halves."""
    theme, tree, grain = draft.theme(edit.id), draft.tree, draft.grain
    units = [theme] if grain == FINE else tree.narrower(theme)
    n = edit.n or max(len(units), 2)
    if n > len(units):
        units = _halved(draft, theme, units, n)
    if grain == FINE:
        made = units
    else:
        leaves = draft.session.survey.assigned.leaves
        joined = merged_down(draft.state, tree, leaves, units, n) if n < len(units) else {}
        ids = {
            unit: draft.state.new_id(grain) for unit in sorted({joined.get(u, u) for u in units})
        }
        for unit in units:
            draft.change(unit, under=ids[joined.get(unit, unit)])
        made = list(ids.values())
    for new in made:
        old = draft[theme]
        draft.change(new, under=tree.broader[theme], hidden=old.hidden, against=old.against)
    draft.note("split", theme, words=tuple(map(str, made)))
    draft.ids += made
    draft.summary = f"Split theme {theme} into {listed(made)}"
    return made


def _halved(draft: Draft, theme: int, units: list[int], n: int) -> list[int]:
    """Halve the largest of some fine themes until there are `n`, and return them all."""
    state, tree, session = draft.state, draft.tree, draft.session
    whole = [unit for unit in units if draft.grain <= USUAL and tree.leaves[unit] == [unit]]
    leaves, n_more = session.survey.assigned.leaves, n - len(units)
    most = len(units) + sum(max(int((leaves == unit).sum()) - 1, 0) for unit in whole)
    if most < n:
        reasons = {
            FINE: "it has too few remembered documents, or was merged",
            USUAL: "it has too few remembered documents",
            BROAD: "it has too few usual themes; split those first",
        }
        raise SettingError(f"theme {theme} cannot be split into {n}: {reasons[draft.grain]}")
    parts = divided(state, session.vocabulary, leaves, whole, n_more, lambda: state.new_id(FINE))
    for part, each in parts.items():
        draft.change(part, part_of=each.part_of, prototype=each.prototype)
    cut = {each.part_of for each in parts.values()}
    return [unit for unit in (*units, *parts) if unit not in cut]


def set_locked(draft: Draft, edit: kinds.SetLocked) -> None:
    """Hold themes still, or let them learn again. With no id, it is all of them."""
    tree, themes = draft.tree, list(map(draft.theme, edit.ids))
    groups = {group for theme in themes or tree.ids(USUAL) for group in tree.groups_of(theme)}
    changing = [group for group in sorted(groups) if (draft[group].lock is None) == edit.locked]
    if edit.locked:
        lock_groups(draft, changing)
    for group in () if edit.locked else changing:
        draft.change(group, lock=None)
    kind = "lock" if edit.locked else "unlock"
    for theme in themes or [-1]:
        draft.note(kind, theme)
    which = f"theme{'s' * (len(themes) > 1)} {listed(themes)}" if themes else "every theme"
    draft.summary = f"{kind.title()}ed {which}"


def lock_groups(draft: Draft, groups: Iterable[int]) -> None:
    """Freeze a panel that holds these groups as they are now."""
    if groups := list(groups):
        themes = draft.session.themes
        panel, number = (
            themes.live_panel(draft.session.chronicle.context).frozen(),
            max(themes.locks, default=0),
        )
        if not number or not panel.sorts_like(themes.locks[number]):
            themes.locks[number := number + 1] = panel
        for group in groups:
            draft.change(group, lock=number)
