"""Gathers the answers that the page needs where there is no API to ask."""

import re
from collections import defaultdict
from typing import Any

import numpy as np

from ..library import counting, pages
from ..library.mapping import map_of
from ..library.rows import Library
from ..library.selection import Selection
from ..model.session import Session
from ..queries.listing import topic_names
from ..queries.themes import theme_in_full
from ..text.analysis import analyse
from ..themes.tree import FINE, GRAINS, USUAL
from .activity import activity_of, whereabouts_of
from .summary import overview_of

_MOST_DOCUMENTS, _MOST_CHARACTERS = 4_000, 4_000_000  # in all
_LONGEST_FIELD = 300  # characters
_MOST_MAPPED = 3_000
_WORD = re.compile(r"[^\W_]+(?:'[^\W\d_]+)?")  # as in offline.js


def answers_of(session: Session, library: Library) -> dict[str, Any]:
    """Return what the API would answer without a filter, by address, with only some documents."""
    selection, tree = Selection(session, library), session.themes.tree
    groups, events = counting.groups_of(selection), session.themes.history.events
    names = topic_names(session) if session.state.n_topics else {}
    ended = {event.topic for event in events if event.topic >= 0} - tree.grains.keys()
    documents = _documents(selection)
    return {
        "/api/status": overview_of(session) | {"is_whole": library.is_whole},
        "/api/tree": counting.tree_of(selection, with_fine=True) | groups,
        "/api/activity": activity_of(session),
        "/api/map": map_of(selection, _MOST_MAPPED).lit_by(selection),
        **{f"/api/themes/{id}": theme_in_full(session, id, names) for id in tree.grains},
        **{f"/api/themes/{id}": {"gone": whereabouts_of(session, id)} for id in ended},
        "comparisons": {
            by: {
                grain: counting.compared(selection, by, GRAINS.index(grain))
                for grain in GRAINS[USUAL:]
            }
            for by in (*groups["fields"], *groups["periods"])
        },
        "documents": documents,
        "words": _words(session, [each["text"] for each in documents]),
    }


def _words(session: Session, texts: list[str]) -> dict[str, Any]:
    """Return what a search needs in place of a stemmer: some texts' inflections and stop words."""
    tokens, by_stem = analyse(texts, session.rules), defaultdict[str, set[str]](set)
    used = np.unique(tokens.documents.words)
    for spelling, stem in zip(tokens.spellings(used), tokens.stems(used), strict=True):
        by_stem[stem] |= {stem, spelling.lower()}
    written = {
        word for text in texts for word in _WORD.findall(text.lower().replace("\u2019", "'"))
    }
    others = sorted(written.difference(*by_stem.values()))
    lengths = analyse(others, session.rules).documents.lengths.tolist()
    return {
        "inflections": sorted(sorted(each) for stem, each in by_stem.items() if stem),
        "stop_words": [word for word, length in zip(others, lengths, strict=True) if not length],
    }


def _documents(selection: Selection) -> list[dict[str, Any]]:
    """Return each fine theme's most typical documents, with some of its newest and least sure."""
    places = np.flatnonzero(selection.rows.has_text)
    if len(places) > _MOST_DOCUMENTS:
        themes = selection.themes(FINE, places)
        ids = np.unique(themes)
        each = max(_MOST_DOCUMENTS // len(ids) // 4, 1)
        orders: dict[pages.Order, int] = {"typical": 2 * each, "newest": each, "unsure": each}
        chosen = (
            pages.ordered(selection, places[themes == id], *pair)
            for id in ids
            for pair in orders.items()
        )
        places = np.unique(np.concatenate(list(chosen)))
    documents = pages.described(selection, places, None)
    for document in documents:
        del document["parts"]
        start = document.pop("start")
        document["text"] = "… " * bool(start) + document["text"][start:]
        document["fields"] = {k: _cut(v, _LONGEST_FIELD) for k, v in document["fields"].items()}
    lengths = np.sort([len(each["text"]) for each in documents])
    # The longest are cut, all to the length at which the rest fit.
    totals = np.cumsum(lengths) + lengths * np.arange(len(lengths))[::-1]
    most = max(
        lengths[totals <= _MOST_CHARACTERS].max(initial=0), _MOST_CHARACTERS // _MOST_DOCUMENTS
    )
    return [each | {"text": _cut(each["text"], int(most))} for each in documents]


def _cut(value: Any, most: int) -> Any:
    return f"{value[:most]}…" if isinstance(value, str) and len(value) > most else value
