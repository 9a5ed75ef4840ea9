"""The changes that one edit makes to the corrections, gathered so that a refusal leaves none."""

from typing import Any

from msgspec.structs import replace

from ..errors import SettingError
from ..model.log import Replaced
from ..model.session import Session
from ..naming.titles import key_of
from ..themes.corrections import Correction
from ..themes.tree import USUAL


class Draft:
    """An edit's changes, its events and its account of itself."""

    def __init__(self, session: Session) -> None:
        self.session, self.state, self.tree = session, session.themes.state, session.themes.tree
        self.summary, self.ids, self.grain = "", list[int](), USUAL
        self._changes: dict[int, dict[str, Any]] = {}
        self._events: list[tuple[str, int, dict[str, Any]]] = []

    def __getitem__(self, id: int) -> Correction:
        return replace(self.state.corrections[id], **self._changes.get(id, {}))

    def change(self, id: int, **fields: Any) -> None:
        """Set some fields of an id's correction."""
        self._changes.setdefault(id, {}).update(fields)

    def note(self, kind: str, theme: int, **details: Any) -> None:
        """Have an event added to the history, under the theme's present name unless it gets one."""
        name = self[theme].name or self.session.chronicle.name_of(theme)
        self._events.append((kind, theme, {"name": name, **details}))

    def theme(self, id: int) -> int:
        """Return the id of a live theme that the edit names, or refuse it."""
        self.grain = self.tree.grains[check_theme(self.session, id)]
        self.ids.append(id)
        return id

    def locks_all_of(self, theme: int) -> bool:
        """Say whether a theme will be locked, once the changes are made."""
        return all(self[group].lock is not None for group in self.tree.groups_of(theme))

    def named(self, name: str, grain: int) -> int | None:
        """Return the theme of a grain to which a user has given this name, if there is one."""
        own = ((id, self.state.corrections[id].name) for id in self.tree.ids(grain))
        return next((id for id, given in own if given and key_of(given) == key_of(name)), None)

    def free_name(self, name: str, grain: int, theme: int | None = None) -> str:
        """Return a name that can be saved, or refuse it if another theme has it from a user."""
        if (other := self.named(name, grain)) not in (None, theme):
            raise SettingError(f"theme {other} has the name {self[other or 0].name!r} already")
        return name.encode(errors="replace").decode()

    def commit(self) -> dict[int, Replaced]:
        """Make the changes, note the events, and return what was replaced."""
        corrections, replaced = self.state.corrections, {}
        for id, fields in self._changes.items():
            old = {name: getattr(corrections[id], name) for name in fields}
            replaced[id] = Replaced(list(fields), Correction(**old))
            corrections.put(id, self[id])
        self.session.themes.changed(by_learning=False)
        for kind, theme, details in self._events:
            self.session.chronicle.note(kind, theme, by_user=True, **details)
        return replaced


def check_theme(session: Session, theme: object) -> int:
    """Return the id of a live theme at any grain, or refuse it and say what became of it."""
    if not isinstance(theme, bool) and theme in session.themes.tree.grains:
        return int(theme)
    story = fate_of(session, theme)["story"]
    raise SettingError(f"there is no theme {theme!r}{story and ': '}{story}")


def fate_of(session: Session, theme: object) -> dict[str, Any]:
    """Return the "story" of an ended id, its last "name", and the live theme it went "into"."""
    stories = {"retirement": "it was retired", "remove": "it was removed", "split": "it was split"}
    kinds, tree = ("merge", *stories), session.themes.tree
    ends = {each.topic: each for each in session.themes.history.events if each.kind in kinds}
    if not isinstance(theme, int) or (end := ends.pop(theme, None)) is None:
        return {"story": "", "name": None, "into": None}
    into = end.into
    while into not in tree.grains and into in ends:
        into = ends.pop(into).into
    story = stories.get(end.kind, f"it is part of {end.into if into is None else into} now")
    return {"story": story, "name": end.name, "into": into if into in tree.grains else None}


def check_topic(session: Session, topic: object) -> int:
    """Return the id of a live topic, or refuse it by name."""
    if isinstance(topic, bool) or topic not in session.state.ids[1:].tolist():
        raise SettingError(f"there is no topic {topic!r}")
    return int(topic)  # type: ignore[call-overload]


def listed(ids: list[int]) -> str:
    """Return some ids for a sentence, with the later ones counted if they are many."""
    shown = ", ".join(map(str, ids[:8]))
    return shown if len(ids) <= 8 else f"{shown} and {len(ids) - 8} more"
