"""Gathers the answers that the page needs where there is no API to ask."""

from typing import Any

import numpy as np

from ..edits.draft import fate_of
from ..library import counting, pages
from ..library.mapping import map_of
from ..library.rows import Library
from ..library.selection import Selection
from ..model.session import Session
from ..queries.listing import list_topics
from ..queries.themes import list_edits, theme_in_full
from ..themes.tree import FINE, GRAINS, USUAL
from .summary import overview_of

_MOST_DOCUMENTS, _MOST_CHARACTERS = 4_000, 4_000_000  # in all
_MOST_MAPPED = 3_000


def answers_of(session: Session, library: Library) -> dict[str, Any]:
    """Return what the API would answer without a filter, by address, with only some documents."""
    selection, tree = Selection(session, library), session.themes.tree
    groups, events = counting.groups_of(selection), session.themes.history.events
    names = (
        {topic["id"]: topic["name"] for topic in list_topics(session, 0)}
        if session.state.n_topics
        else {}
    )
    ended = {event.topic for event in events if event.topic >= 0} - tree.grains.keys()
    return {
        "/api/status": overview_of(session) | {"is_whole": library.is_whole},
        "/api/tree": counting.tree_of(selection, with_fine=True) | groups,
        "/api/events": [event.as_plain() for event in events],
        "/api/edits": list_edits(session),
        "/api/map": map_of(selection, _MOST_MAPPED),
        **{f"/api/themes/{id}": theme_in_full(session, id, names) for id in tree.grains},
        **{f"/api/themes/{id}": {"gone": fate_of(session, id)} for id in ended},
        "comparisons": {
            by: {
                grain: counting.compared(selection, by, GRAINS.index(grain))
                for grain in GRAINS[USUAL:]
            }
            for by in (*groups["fields"], *groups["periods"])
        },
        "documents": _documents(selection),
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
    lengths = np.sort([len(each["text"]) for each in documents])
    # The longest are cut, all to the length at which the rest fit.
    totals = np.cumsum(lengths) + lengths * np.arange(len(lengths))[::-1]
    most = max(
        lengths[totals <= _MOST_CHARACTERS].max(initial=0), _MOST_CHARACTERS // _MOST_DOCUMENTS
    )
    for document in documents:
        del document["parts"]
        document["text"] = document["text"][:most] + "…" * (len(document["text"]) > int(most))
    return documents
