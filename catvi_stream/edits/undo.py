"""Takes back the last edit that stands, by putting back the corrections that it replaced."""

from ..errors import SettingError
from ..model.log import LoggedEdit
from ..themes.tree import FINE
from .arranging import lock_groups
from .draft import Draft

UNDO_DEPTH = 1_000  # edits


def undo(draft: Draft) -> LoggedEdit:
    """Draft the undoing of the last edit that stands, and return that edit."""
    session = draft.session
    if (last := session.last_edit) is None:
        raise SettingError("there is no edit to undo")
    if last.replaced is None:
        raise SettingError(
            f"the last edit cannot be undone, and nor can those before it: {last.summary}"
        )
    if last.topic_name is not None:
        chosen = session.names.chosen.setdefault("topics", {})
        chosen[last.ids[0]] = last.topic_name
        if not last.topic_name:
            del chosen[last.ids[0]]
    elif last.kind == "unlock" and last.position != session.state.clock.position:
        # The groups have learned since, so they are held as they are now.
        lock_groups(draft, sorted(set(last.replaced) & set(draft.tree.groups.values())))
    else:
        for id, replaced in last.replaced.items():
            fields = {name: getattr(replaced.values, name) for name in replaced.fields}
            if _has_ended(draft, id, fields.get("under")):
                del fields["under"]
            draft.change(id, **fields)
    if last.ids and last.topic_name is None:
        draft.grain = draft.tree.grains.get(last.ids[-1], draft.grain)
    last.undone, last.replaced = True, None
    draft.note(
        "undo", -1 if last.topic_name is not None else [*last.ids, -1][0], words=(last.kind,)
    )
    draft.summary = f"Undid: {last.summary}"
    return last


def _has_ended(draft: Draft, id: int, under: int | None) -> bool:
    """Say whether the model has since ended the usual theme that a fine one was under."""
    is_known = under is None or under in draft.state.broader or draft[under].under is not None
    return draft.tree.grains.get(id) == FINE and not is_known
