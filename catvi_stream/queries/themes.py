"""Lists a model's themes as plain dictionaries."""

from collections import defaultdict
from typing import TypedDict

import numpy as np

from ..inference.fold_in import topic_shares
from ..model.session import Session
from ..sources.records import RecordBatch
from ..themes.learner import EXAMPLES
from ..themes.snapshot import ThemeSnapshot

_DOCUMENTS_ASKED = 40  # of each theme, for its topics
_LEAST_TOPIC_SHARE = 0.03
_MOST_TOPICS = 8


class Theme(TypedDict):
    """One theme, as `TopicStream.themes` lists it."""

    id: int
    name: str
    weight: float  # its share of the remembered documents
    keywords: list[str]
    topics: list[int]  # the ids of those that its documents use most, with general ones last
    examples: list[str]  # the openings of typical documents, the best first


def list_themes(session: Session, n: int | None = None) -> list[Theme]:
    """Return the themes that are not hidden, or a view of `n` themes, largest first."""
    view = session.snapshot(n)
    examples = _examples(session, view)
    return [
        {
            "id": theme,
            "name": view.descriptions[theme].name,
            "weight": view.weights[theme],
            "keywords": list(view.descriptions[theme].keywords),
            "topics": list(topics_of(session, view, theme)),
            "examples": examples[theme],
        }
        for theme in view.shown
    ]


def topics_of(session: Session, view: ThemeSnapshot, theme: int) -> dict[int, float]:
    """Return a theme's main topics by id, with their mean shares of some of its documents."""
    members, state = np.flatnonzero(view.remembered.themes == theme), session.state
    if not len(members) or not state.n_topics:
        return {}
    asked = members[:: -(-len(members) // _DOCUMENTS_ASKED)]
    shares = topic_shares(state, view.tokens(asked)).mean(axis=0)
    main = np.argsort(-shares, kind="stable")[:_MOST_TOPICS]
    main = main[shares[main] >= min(_LEAST_TOPIC_SHARE, shares.max())]
    main = main[np.argsort(np.isin(state.ids[main + 1], session.names.general_topics), stable=True)]
    return dict(zip(state.ids[main + 1].tolist(), shares[main].tolist(), strict=True))


def _examples(session: Session, view: ThemeSnapshot) -> dict[int, list[str]]:
    """Return each theme's typical openings. One that has none of its own borrows from snippets."""
    found = defaultdict(list, view.examples())
    if lacking := set(view.shown) - found.keys():
        texts = list(dict.fromkeys(snippet.text for snippet in session.snippets))
        labels, fits = view.sorter.classify(session.predictor.encode(RecordBatch(list(texts)))[0])
        for nth in np.argsort(-fits.best, kind="stable").tolist():
            if labels[nth] in lacking and len(own := found[int(labels[nth])]) < EXAMPLES:
                own.append(texts[nth])
    return found
