"""The themes over the whole stream: their shares, their words at the time, and their ends."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ..events import Event
from ..model.session import Session
from ..themes.centroids import count_by
from ..themes.snapshot import ThemeSnapshot
from .timeline import LEAST_DOCUMENTS, Stretch, Timeline, last_time

N_COLOURS = 12  # as in style.css
_REMEMBERED_STRETCHES = 40  # at most
_MAX_ENDED = 200  # themes, which are the largest


@dataclass(frozen=True)
class Past:
    """Hidden themes are in none of this, and one that a user merged counts as the theme it joined.

    The documents that the model remembers count under their present themes. Older ones count
    under the themes that they had then.
    """

    stretches: list[Stretch]
    n_remembered: int  # of the stretches, which are the last ones
    timeline: Timeline
    ids: list[int]  # of the live themes and the largest ended ones, with related ones together
    births: dict[int, Event]  # by id
    ends: dict[int, Event]  # by id

    @classmethod
    def of(cls, session: Session, least: int = LEAST_DOCUMENTS) -> "Past":
        """Cut the stream into stretches of at `least` so many documents."""
        themes, history = session.snapshot(), session.themes.history
        births = {e.topic: e for e in history.events if e.kind == "birth"}
        ending = "merge", "retirement", "split", "remove"
        ends = {
            e.topic: e
            for e in history.events
            if e.kind in ending and e.topic not in themes.tree.grains
        }
        successors: dict[int, int] = {}  # the last theme in a chain of merges
        for end in reversed(ends.values()):
            if end.into is not None:
                successors[end.topic] = successors.get(end.into, end.into)
        joined = {
            theme: themes.tree.corrections.resolve(theme) for theme in themes.tree.corrections
        }

        start, remembered = _remembered_stretches(session, least)
        earlier = [Stretch.of(point) for point in history.trace if point.position <= start]
        stretches = [_corrected(each, joined, themes.hidden) for each in earlier + remembered]
        live = [theme for theme in themes.ids if theme not in themes.hidden]
        timeline = Timeline.of(stretches, live)
        sizes = timeline.sizes @ timeline.shares
        by_size = timeline.ids[np.argsort(-sizes, kind="stable")].tolist()
        ids = live + [theme for theme in by_size if theme in ends][:_MAX_ENDED]
        order = _in_drawing_order(timeline, {theme: successors.get(theme, theme) for theme in ids})
        return cls(stretches, len(remembered), timeline, order, births, ends)

    @property
    def colours(self) -> dict[int, int]:
        """Each theme's colour, by id. It follows from the id, unless the theme before has it."""
        colours, last = {}, None
        for theme in self.ids:
            shift = N_COLOURS // 2 if theme % N_COLOURS == last else 0
            colours[theme] = last = (theme + shift) % N_COLOURS
        return colours


def first_remembered(themes: ThemeSnapshot) -> int:
    """Return the place in the sample from which it is a fair picture of the stream.

    Older documents are kept only for the sake of edited themes, or for want of newer ones.
    """
    is_recent = themes.remembered.is_recent
    return min(int(np.count_nonzero(~is_recent)), max(len(is_recent) - LEAST_DOCUMENTS, 0))


def position_of(session: Session, serials: np.ndarray | int) -> np.ndarray:
    """Return about how many documents had been read before those with these serials.

    A serial counts neither repeats nor empty documents, nor any that a later pass read.
    """
    clock, trace = session.snapshot().clock, session.themes.history.trace
    stride = session.state.clock.position / max(session.state.clock.age, 1)
    position, serial = (trace[-1].position, clock.recorded_at) if trace else (0, 0)
    return np.rint(position + (serials - serial) * stride).astype(int)


def _remembered_stretches(session: Session, least: int) -> tuple[int, list[Stretch]]:
    """Cut the sample into stretches, and return the position at which they begin too."""
    themes = session.snapshot()
    sample = themes.remembered
    first, ids = first_remembered(themes), np.array(themes.ids, int)
    if not len(sample.serials):
        return 0, []
    n_stretches = min(max((len(sample.serials) - first) // least, 1), _REMEMBERED_STRETCHES)
    serials = np.linspace(sample.serials[first], themes.clock.age, n_stretches + 1)
    cuts = np.unique(np.searchsorted(sample.serials, serials))
    positions = position_of(session, np.append(sample.serials, themes.clock.age)[cuts]).tolist()
    ranks, stretches = themes.ranks_among(ids.tolist()), []
    for (start, stop), position in zip(pairwise(cuts.tolist()), positions[1:], strict=True):
        labels = ranks[start:stop]
        words = themes.typical_words(start, labels, len(ids))
        shares, time = count_by(labels, len(ids)) / len(labels), last_time(sample.times[start:stop])
        stretches.append(Stretch(max(position, 1), time, ids, shares, words))
    return positions[0] if sample.serials[first] else 0, stretches


def _corrected(stretch: Stretch, joined: dict[int, int], hidden: frozenset[int]) -> Stretch:
    """Return a stretch as users' merges and hidings make it. An id may then be in it twice."""
    ids = np.array([joined.get(theme, theme) for theme in stretch.ids.tolist()], int)
    kept = np.flatnonzero(~np.isin(ids, list(hidden)))
    words = [stretch.words[nth] for nth in kept.tolist()]
    return replace(stretch, ids=ids[kept], shares=stretch.shares[kept], words=words)


def _in_drawing_order(timeline: Timeline, successors: dict[int, int]) -> list[int]:
    """Order themes by when they were large, keeping together those that have the same successor."""
    lines: dict[int, np.ndarray] = {}
    for theme, successor in successors.items():
        lines[successor] = lines.get(successor, 0) + timeline.trend(theme)

    def middle(trend: np.ndarray) -> float:
        return float(trend @ np.arange(len(trend)) / max(trend.sum(), 1e-9))

    return sorted(
        successors, key=lambda theme: (middle(lines[successors[theme]]), successors[theme], theme)
    )
