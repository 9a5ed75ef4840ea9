"""The topics' part of the report, as plain data."""

import math
from collections import Counter
from typing import Any

import numpy as np

from ..events import Event
from ..inference.fold_in import topic_shares
from ..inference.top_words import common_words, top_words
from ..model.session import Session
from ..queries.listing import list_topics
from ..text.analysis import analyse
from .layout import Layout
from .timeline import Timeline, rounded, topic_timeline

_WORDS, _KEYWORDS, _SIMILAR, _EXAMPLES = 10, 8, 4, 3
_MAX_ENDED = 400  # topics, which are the largest
_LEAST_USE = 0.005  # of a topic's commonest word; a rarer one is a stray
_LEAST_EXAMPLE_SHARE = 0.25
_SHORT = 6  # tokens; an example of so many counts half

Item = dict[str, Any]


def summarise_topics(session: Session) -> dict[str, Any]:
    """Return the live topics and the largest ended ones. Its "items" are in drawing order."""
    state, history = session.state, session.learner.history
    timeline, layout = topic_timeline(session.learner), Layout.of(state)
    ids, common, examples = state.ids[1:], common_words(state), _examples(session)
    listed = list_topics(session, _KEYWORDS)
    items = banded_topics(session, timeline, layout)
    by_id = {item["id"]: item for item in items}
    for k, topic in enumerate(listed):
        nearest = np.argsort(-layout.similarity[k], kind="stable")[: _SIMILAR + 1]
        words, shares = frequent_words(session, k, common)
        by_id[topic["id"]] |= topic | {
            "words": words,
            "shares": rounded(shares),
            "point": rounded(layout.points[k]),
            "similar": ids[nearest[nearest != k]].tolist(),
            "examples": examples[k],
        }
    for event in history.events:
        if (item := by_id.get(event.topic)) is None:
            continue
        if event.kind == "birth":
            born = timeline.place(event.position, event.since or event.time)
            item |= {"born": born, "parent": event.parent}
        elif is_end(event):
            words = list(map(str, event.words))
            name = session.names.chosen.get("topics", {}).get(event.topic) or ", ".join(words[:3])
            item |= {"name": name, "keywords": words, "weight": 0, "into": event.into}
            item["ended"] = timeline.place(event.position, event.time)
    return {
        "dated": timeline.is_dated,
        "axis": timeline.axis.tolist(),
        "items": items,
        "families": layout.family_names(listed),
        "trace": [
            {
                "at": timeline.place(point.position, point.time),
                "topics": point.n_topics,
                "perplexity": _or_none(point.perplexity),
            }
            for point in history.trace
        ],
    }


def is_end(event: Event) -> bool:
    """Say whether an event ended its topic."""
    return event.kind in ("merge", "retirement")


def banded_topics(session: Session, timeline: Timeline, layout: Layout) -> list[Item]:
    """Return the "id", "colour" and "trend" of the topics to draw, with similar ones together.

    A topic's colour is its family. An ended topic joins the family of the one that it merged into,
    or else the family with which it shares most words.
    """
    state, names = session.state, session.vocabulary.names
    live = state.ids[1:].tolist()
    family = dict(zip(live, layout.families.tolist(), strict=True))
    families_with: dict[Any, list[int]] = {}
    common = common_words(state)
    for k, topic in enumerate(live):
        for word in names(top_words(state, k + 1, _WORDS, common)):
            families_with.setdefault(word, []).append(family[topic])

    sizes = dict(zip(timeline.ids.tolist(), timeline.shares.sum(axis=0), strict=True))
    ends = [e for e in session.learner.history.events if is_end(e) and e.topic in sizes]
    for end in reversed(ends):
        votes = Counter(each for word in end.words for each in families_with.get(word, ()))
        likeliest = max(votes, key=votes.__getitem__, default=0)
        family[end.topic] = likeliest if end.into is None else family.get(end.into, likeliest)
    ended = sorted((end.topic for end in ends), key=lambda topic: -sizes[topic])[:_MAX_ENDED]
    return [
        {"id": topic, "colour": family[topic], "trend": rounded(timeline.trend(topic))}
        for topic in sorted([live[k] for k in layout.order] + ended, key=family.__getitem__)
    ]


def frequent_words(session: Session, k: int, common: np.ndarray) -> tuple[list[str], np.ndarray]:
    """Return the kth live topic's likeliest words and their shares of it, given `common_words`."""
    counts = np.maximum(session.state.counts.stored[:, k + 1], 0).astype(np.float64)
    words = top_words(session.state, k + 1, _WORDS, common)
    words = words[counts[words] >= _LEAST_USE * counts.max()]
    return session.vocabulary.names(words), counts[words] / max(counts.sum(), 1e-30)


def _examples(session: Session) -> list[list[str]]:
    """Return, for each live topic, the snippets that are most about it."""
    texts = list(dict.fromkeys(snippet.text for snippet in session.snippets))
    if not texts:
        return [[] for _ in range(session.state.n_topics)]
    readings = texts, [text.split() for text in texts]  # the second, for a user's own tokens
    encoded = (session.vocabulary.encode(analyse(each, session.rules))[0] for each in readings)
    documents = max(encoded, key=lambda each: len(each.words))
    shares = topic_shares(session.state, documents)
    scores = shares * (documents.lengths / (documents.lengths + _SHORT))[:, None]
    return [
        [
            texts[nth]
            for nth in np.argsort(-scores[:, k], kind="stable")[:_EXAMPLES]
            if shares[nth, k] >= _LEAST_EXAMPLE_SHARE and scores[nth, k]
        ]
        for k in range(session.state.n_topics)
    ]


def _or_none(number: float) -> float | None:
    return number if math.isfinite(number) else None
