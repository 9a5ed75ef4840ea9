"""What happened to the topics and the themes, and a trace of the model that thins as it ages."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from itertools import takewhile
from typing import Any, NamedTuple

import numpy as np

from .errors import check_choice

LEVELS = "topics", "themes"
ALERTS = "birth", "return", "surge"  # the kinds of a theme's events that someone may be told of
_KINDS = (
    *ALERTS, "merge", "retirement", "rename", "seed", "teach", "split", "remove", "move", "hide",
    "show", "lock", "unlock", "undo", "stop-words", "forget",
)  # fmt: skip
_DENSE_POINTS = 128  # this many are kept from each doubling of age


@dataclass(frozen=True)
class Event:
    """Something that happened to a topic or a theme, or an edit."""

    # "birth", "merge" or "retirement"; of a theme, also "return" or "surge"; or the edit's name
    kind: str
    topic: int  # the id of the topic or the theme; -1 if it is about none
    position: int  # documents read when it was decided
    time: datetime | None  # of the latest dated document
    words: Sequence[str | int]  # the topic's top words at that moment; columns, for a matrix
    into: int | None = None  # of a merge: the id that lives on
    parent: int | None = None  # of a birth by a split: the topic that it left
    since: datetime | None = None  # of a burst or a surge: when its documents began
    name: str | None = None  # of a theme at that moment, or of a renamed topic
    level: str = "topics"  # or "themes"
    by_user: bool = False  # it was an edit
    sequence: int = 0  # its number among its level's events, from 1
    # Of a theme's birth, return or surge:
    count: int | None = None  # its documents since it began
    expected: float | None = None  # by its past; None if a review found it
    examples: Sequence[str] = ()  # the openings of some of those documents
    copies: int | None = None  # how many of them repeat an earlier one
    start: int | None = None  # the documents read before it began
    # Digests of the examples' ids, by which `forget` finds them.
    records: Sequence[int] = field(default=(), repr=False, compare=False)

    @property
    def theme(self) -> int | None:
        """The theme's id, or None if the event is not about one."""
        return self.topic if self.level == "themes" and self.topic >= 0 else None

    def as_plain(self) -> dict[str, Any]:
        """Return it as JSON's types, with its "theme"."""
        plain = {name: value for name, value in vars(self).items() if name != "records"}
        times = {name: plain[name].isoformat() for name in ("time", "since") if plain[name]}
        first = dict(takewhile(lambda item: item[0] != "sequence", plain.items()))
        return first | {"theme": self.theme} | plain | times  # in the order that was released


class Choice(NamedTuple):
    """Which of a level's events someone wants. An empty part narrows nothing."""

    level: str
    kinds: tuple[str, ...] = ()
    ids: tuple[int, ...] = ()

    @classmethod
    def checked(cls, level: str, kinds: Sequence[str], ids: Sequence[int]) -> "Choice":
        """Refuse an unknown kind by name. One may hold several between commas, or be "alerts"."""
        named = {kind for each in kinds for kind in each.split(",")}
        for kind in sorted(named):
            check_choice("a kind of event", kind, ("alerts", *_KINDS))
        is_of_themes = ids or named & {"alerts", "return", "surge"}
        return cls("themes" if is_of_themes else level, tuple(sorted(named)), tuple(sorted({*ids})))

    def takes(self, event: Event) -> bool:
        """Say whether an event is of a wanted kind, and about a wanted id."""
        is_about = not self.ids or event.topic in self.ids or event.into in self.ids
        # A theme that a review has found is a new way to cut old documents, and no news.
        is_alert = event.kind in ALERTS and event.expected is not None
        is_wanted = event.kind in self.kinds or (is_alert and "alerts" in self.kinds)
        return is_about and (is_wanted or not self.kinds)


@dataclass(frozen=True)
class Snapshot:
    """The model after one stretch of the stream. Themes have only shares of documents and words."""

    serial: int
    position: int
    time: datetime | None
    perplexity: float  # running, on documents that the model had not yet learned from
    concentration: float
    weights_bound: float  # NaN where the bound was not computed
    topics_bound: float
    topic_ids: np.ndarray
    shares: np.ndarray  # of the stretch's tokens, for each of `topic_ids`
    words: Sequence[Sequence[str]] = ()  # of themes: each one's weightiest words in the stretch
    level: str = "topics"  # or "themes"

    @property
    def n_topics(self) -> int:
        return len(self.topic_ids)


@dataclass
class History:
    events: list[Event] = field(default_factory=list)
    trace: list[Snapshot] = field(default_factory=list)

    @property
    def next_serial(self) -> int:
        return self.trace[-1].serial + 1 if self.trace else 0

    @property
    def mark(self) -> tuple[int, int]:
        """The present end of the history, which `after` takes."""
        return len(self.events), self.next_serial

    def add(self, *events: Event) -> None:
        """Append some events, and number those that have no number."""
        for event in events:
            following = self.events[-1].sequence + 1 if self.events else 1
            self.events.append(event if event.sequence else replace(event, sequence=following))

    def after(self, n_events: int, serial: int) -> "History":
        """Return what has been added since the history had this `mark`."""
        return History(self.events[n_events:], [p for p in self.trace if p.serial >= serial])

    def record(self, snapshot: Snapshot) -> None:
        """Add a snapshot to the trace, and thin the older ones."""
        self.trace.append(snapshot)
        self.thin()

    def thin(self) -> None:
        """Drop old snapshots, by the newest serial alone, so that a reloaded trace thins alike."""
        newest = self.next_serial - 1
        self.trace = [
            point
            for point in self.trace
            if point.serial % 2 ** ((newest - point.serial) // (2 * _DENSE_POINTS)).bit_length()
            == 0
        ]
