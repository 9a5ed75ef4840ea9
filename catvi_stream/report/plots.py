"""The report's charts in matplotlib. Each works out only what it draws."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..errors import SettingError, check_choice
from ..extras import require
from ..inference.top_words import common_words
from ..model.session import Session
from ..queries.listing import list_topics
from .layout import Layout
from .past import Past
from .periods import periods_of
from .timeline import Timeline, topic_timeline
from .topic_summary import banded_topics, frequent_words, is_end

# As in style.css.
_COLOURS = (
    "#4269d0", "#e0a020", "#f26b57", "#4fb8a4", "#a463f2", "#3ca951",
    "#ec7fae", "#9c6b4e", "#5fa8e8", "#c0453f", "#8a9a2b", "#7c83a8",
)  # fmt: skip
_MARKERS = {"birth": "^", "merge": "D", "retirement": "v"}
_STYLE = {"text.parse_math": False, "axes.spines.top": False, "axes.spines.right": False}
_LABEL_BOX = {"boxstyle": "round,pad=0.2", "facecolor": "white", "alpha": 0.8, "linewidth": 0}
# The room that a label takes, as parts of a chart's width and height.
_ROOM_ON_MAP, _ROOM_ON_RIVER = (0.12, 0.06), (0.2, 0.05)
_LEAST_LABELLED = 0.03  # of the documents
_LONGEST_LABEL = 30  # characters
_THEMES_LISTED = 15
_EVENTS_MARKED = 20  # of each kind; any more would run together
_MENTIONS_LABELLED = 3  # of each period


def plot(session: Session, kind: str, id: int | None) -> Any:
    """Return a figure of one kind. The kinds "topic" and "theme" need an id."""
    check_choice("kind", kind, _PLOTS)
    pyplot = require("matplotlib.pyplot", "notebook", "a plot")
    draw, size = _PLOTS[kind]
    # Made outside the context, which would undo a notebook's set-up of its first figure.
    figure = pyplot.figure(figsize=size, layout="constrained")
    try:
        with pyplot.rc_context(_STYLE):
            draw(figure, session, id)
    except SettingError:
        pyplot.close(figure)
        raise
    return figure


def _themes(figure: Any, session: Session, _: int | None) -> None:
    """Draw the largest themes, beside a river that is labelled in the words of each period."""
    past, view = Past.of(session), session.snapshot()
    bars, river = figure.subplots(1, 2, width_ratios=[1, 6])
    listed, timeline, colours = view.shown[:_THEMES_LISTED], past.timeline, past.colours
    bars.barh(
        -np.arange(len(listed)),
        [view.weights[theme] for theme in listed],
        color=[_colour(colours[theme]) for theme in listed],
        tick_label=[_shortened(view.descriptions[theme].name) for theme in listed],
    )
    bars.set(xlabel="share now", ymargin=0.01)
    if not past.ids:
        return
    trends = np.array([timeline.trend(theme) for theme in past.ids])
    bands = _stack(river, timeline, trends, [_colour(colours[theme]) for theme in past.ids])
    river.set(ylabel="share of the documents", xlabel=_axis_name(timeline))

    middles, axis, spots = trends.cumsum(axis=0) - trends / 2, timeline.axis, []
    across = (axis - axis[0]) / max(np.ptp(axis), 1)
    is_inside = abs(across - 0.5) <= 0.5 - _ROOM_ON_RIVER[0] / 2
    for period in periods_of(session, past):
        within = is_inside & (axis > period.start) & (axis <= period.end)
        for mention in period.mentions[:_MENTIONS_LABELLED]:
            row = past.ids.index(mention.id)
            nth = (trends[row] * within).argmax()
            if within[nth] and trends[row, nth] >= _LEAST_LABELLED:
                label = _shortened(", ".join(mention.terms[:2]))
                spots.append((trends[row, nth], (across[nth], middles[row, nth]), label, row))
    spots.sort(key=lambda spot: -spot[0])
    style = {"xycoords": "axes fraction", "bbox": _LABEL_BOX}
    written = _label(river, [spot[1:3] for spot in spots], _ROOM_ON_RIVER, **style)
    labelled = {spots[nth][3] for nth in written}
    for row, band in enumerate(bands):
        band.set_alpha(0.85 if row in labelled else 0.25)


def _theme(figure: Any, session: Session, theme: int | None) -> None:
    """Draw one theme's share over the stream, with its words in its largest periods."""
    past = Past.of(session)
    if theme is None or theme not in past.ids:
        raise SettingError(f"plot('theme', id) needs the id of a theme; got {theme!r}")
    axes, timeline, live = figure.subplots(), past.timeline, session.snapshot().descriptions
    name = live[theme].name if theme in live else past.ends[theme].name
    _area(axes, timeline, theme, _colour(past.colours[theme]))
    axes.set(title=f"theme {theme}: {name}", ylabel="share of the documents")
    start, span = timeline.axis[0], max(np.ptp(timeline.axis), 1)
    spots = [
        (each.share, ((period.start + period.end) / 2 - start) / span, each.terms[:3])
        for period in periods_of(session, past)
        for each in period.mentions
        if each.id == theme
    ]
    labels = [((x, 0.88), "\n".join(terms)) for _, x, terms in sorted(spots, reverse=True)]
    _label(axes, labels, (0.12, 1), xycoords="axes fraction", bbox=_LABEL_BOX)
    axes.set_ylim(0, 1.25 * axes.get_ylim()[1])


def _river(figure: Any, session: Session, _: int | None) -> None:
    """Draw the topics' shares in the colours of their families, above the largest ones' events."""
    timeline, layout = topic_timeline(session.learner), Layout.of(session.state)
    river, marks = figure.subplots(2, sharex=True, height_ratios=[8, 1])
    topics = banded_topics(session, timeline, layout)[::-1]
    trends = np.array([topic["trend"] for topic in topics])
    _stack(river, timeline, trends, [_colour(topic["colour"]) for topic in topics])
    river.set(ylabel="share of the words")
    families = [_shortened(name) for name in layout.family_names(list_topics(session, 0))]
    handles = [river.fill([], [], color=colour)[0] for colour in _COLOURS[: len(families)]]
    figure.legend(handles, families, loc="outside right upper", frameon=False)
    peaks = {topic["id"]: max(topic["trend"]) for topic in topics}
    for row, (kind, marker) in enumerate(_MARKERS.items()):
        events = [event for event in session.learner.history.events if event.kind == kind]
        events = sorted(events, key=lambda event: -peaks.get(event.topic, 0))[:_EVENTS_MARKED]
        moments = [timeline.place(event.position, event.since or event.time) for event in events]
        marks.scatter(_axis(timeline, moments), [-row] * len(moments), 12, "grey", marker=marker)
    marks.set(yticks=[0, -1, -2], yticklabels=[f"{kind}s" for kind in _MARKERS], ylim=(-2.6, 0.6))
    marks.set_xlabel(_axis_name(timeline))


def _progress(figure: Any, session: Session, _: int | None) -> None:
    """Draw the number of topics and the running perplexity."""
    timeline, trace = topic_timeline(session.learner), session.learner.history.trace
    moments = _axis(timeline, [timeline.place(point.position, point.time) for point in trace])
    curves = {"topics": [p.n_topics for p in trace], "perplexity": [p.perplexity for p in trace]}
    for axes, (name, values) in zip(figure.subplots(1, 2), curves.items(), strict=True):
        axes.plot(moments, values)
        axes.set(title=name, xlabel=_axis_name(timeline))


def _map(figure: Any, session: Session, _: int | None) -> None:
    """Draw the live topics as discs, with similar ones near each other."""
    axes, layout, state = figure.subplots(), Layout.of(session.state), session.state
    sizes = 600 * state.topic_weights / state.topic_weights.max()
    axes.scatter(*layout.points.T, sizes, [_colour(each) for each in layout.families], alpha=0.7)
    common, labels = common_words(state), []
    for k in np.argsort(-sizes, kind="stable").tolist():
        words, _shares = frequent_words(session, k, common)
        labels.append((layout.points[k], " ".join([str(state.ids[k + 1]), *words[:1]])))
    _label(axes, labels, _ROOM_ON_MAP)
    axes.set_axis_off()


def _topic(figure: Any, session: Session, topic: int | None) -> None:
    """Draw one topic's words and its share over the stream. It may have ended."""
    state, timeline = session.state, topic_timeline(session.learner)
    ends = {event.topic: event for event in session.learner.history.events if is_end(event)}
    if topic is not None and topic in (live := state.ids[1:].tolist()):
        words, shares = frequent_words(session, live.index(topic), common_words(state))
    elif topic is not None and topic in ends and topic in timeline.ids:
        words, shares = list(map(str, ends[topic].words)), np.zeros(1)
    else:
        raise SettingError(f"topic must be the id of a topic; got {topic!r}")
    bars, trend = figure.subplots(1, 2, width_ratios=[1, 2])
    bars.barh(-np.arange(len(words)), shares, color=_colour(topic), tick_label=words)
    bars.set(title=f"topic {topic}", xlabel="share of the topic")
    _area(trend, timeline, topic, _colour(topic))
    trend.set(ylabel="share of the words")


def _stack(axes: Any, timeline: Timeline, trends: np.ndarray, colours: list[str]) -> Any:
    moments = _axis(timeline, timeline.axis)
    axes.set(ylim=(0, 1), xmargin=0)
    return axes.stackplot(moments, trends, colors=colours, edgecolor="white", linewidth=0.2)


def _area(axes: Any, timeline: Timeline, id: int, colour: str) -> None:
    axes.fill_between(_axis(timeline, timeline.axis), timeline.trend(id), color=colour)
    axes.set(xlabel=_axis_name(timeline), ylim=(0, None), xmargin=0)


def _label(
    axes: Any, labels: Sequence[tuple[Any, str]], room: tuple[float, float], **style: Any
) -> list[int]:
    """Write each text at its point, unless an earlier one is the same or is in the way.

    Returns the places in `labels` of those that were written.
    """
    taken: dict[str, Any] = {}
    written = []
    for nth, (point, text) in enumerate(labels):
        is_free = not any((abs(np.subtract(point, other)) < room).all() for other in taken.values())
        if is_free and text not in taken:
            taken[text] = point
            axes.annotate(text, point, ha="center", va="center", fontsize="small", **style)
            written.append(nth)
    return written


def _shortened(text: str) -> str:
    return text if len(text) <= _LONGEST_LABEL else f"{text[: _LONGEST_LABEL - 1]}…"


def _colour(number: int) -> str:
    return _COLOURS[number % len(_COLOURS)]


def _axis(timeline: Timeline, moments: Sequence[float] | np.ndarray) -> np.ndarray:
    return np.array(moments, np.int64).astype("datetime64[s]" if timeline.is_dated else np.int64)


def _axis_name(timeline: Timeline) -> str:
    return "" if timeline.is_dated else "documents read"


# By kind: what draws it, and its size in inches.
_PLOTS: dict[str, tuple[Callable[[Any, Session, int | None], None], tuple[int, int]]] = {
    "river": (_river, (10, 4)),
    "progress": (_progress, (10, 4)),
    "map": (_map, (10, 6)),
    "topic": (_topic, (10, 4)),
    "themes": (_themes, (13, 5)),
    "theme": (_theme, (10, 4)),
}
