"""Lists a model's themes as plain dictionaries."""

from datetime import UTC, datetime
from typing import Any, TypedDict

import numpy as np

from ..errors import check_number
from ..inference.fold_in import topic_shares
from ..model.log import as_moves
from ..model.session import Session
from ..sources.records import RecordBatch
from ..themes.chronicle import EXAMPLES
from ..themes.snapshot import ThemeSnapshot
from ..themes.tree import GRAINS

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
    broader: int | None  # the theme that it lies in; None for a broad one, and in a cut
    count: int  # of the remembered documents
    locked: bool
    description: str | None  # from a language model or a codebook


def list_themes(session: Session, n: int | None = None, grain: str = "usual") -> list[Theme]:
    """Return the themes at a grain that are not hidden, or a cut of `n` themes, largest first."""
    view = session.snapshot(grain, n)
    examples = _examples(session, view, view.shown)
    return [_listed(session, view, theme, examples[theme]) for theme in view.shown]


def theme_in_full(session: Session, theme: int, topic_names: dict[int, str]) -> dict[str, Any]:
    """Return a theme of any grain as it is listed, even a hidden one, with its topics' shares."""
    grain = GRAINS[session.themes.tree.grains[theme]]
    view = session.snapshot(grain)
    shares = topics_of(session, view, theme).items()
    return {
        **_listed(session, view, theme, _examples(session, view, [theme])[theme]),
        "grain": grain,
        "hidden": theme in view.hidden,
        "topic_shares": [{"id": id, "name": topic_names[id], "share": own} for id, own in shares],
    }


def _listed(session: Session, view: ThemeSnapshot, theme: int, examples: list[str]) -> Theme:
    return {
        "id": theme,
        "name": view.descriptions[theme].name,
        "weight": view.weights[theme],
        "keywords": list(view.descriptions[theme].keywords),
        "topics": list(topics_of(session, view, theme)),
        "examples": examples,
        "broader": view.broader(theme),
        "count": round(view.counts[theme]),
        "locked": view.is_locked(theme),
        "description": view.account_of(theme),
    }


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


def _examples(session: Session, view: ThemeSnapshot, themes: list[int]) -> dict[int, list[str]]:
    """Return each theme's typical openings. One that has none of its own borrows from snippets."""
    found = {theme: view.examples(theme) for theme in themes}
    lacking = {theme for theme, own in found.items() if not own}
    if lacking and session.snippets and session.meaning is None:
        texts = list(dict.fromkeys(snippet.text for snippet in session.snippets))
        parts = session.predictor.read(RecordBatch(list(texts), list(texts)))[2]
        assigned = view.sorter.assign(parts, with_seconds=False)
        order = np.argsort(-assigned.fits, kind="stable")
        for theme, owner in zip(assigned.leaves[order].tolist(), parts.owners[order], strict=True):
            if theme in lacking and len(own := found[theme]) < EXAMPLES:
                own += {texts[owner]} - set(own)
    return found


def list_stabilities(session: Session, runs: int) -> list[dict[str, Any]]:
    """Return each usual theme's mean and least overlap with its best match under resampling."""
    view = session.snapshot()
    overlaps = view.stabilities(
        check_number("runs", runs, int, 1, 1_000), session.state.settings.random_state
    )
    by_theme = dict(zip(view.ids, overlaps.T, strict=True))
    return [
        {
            "id": id,
            "name": view.names[id],
            "stability": float(by_theme[id].mean()),
            "least": float(by_theme[id].min()),
        }
        for id in view.shown
    ]


def list_for_codebook(session: Session) -> list[dict[str, Any]]:
    """Return the themes of every grain, as a codebook shows them."""
    keys = "id", "name", "description", "broader", "count", "keywords", "examples"
    return [
        {"grain": grain} | {key: theme[key] for key in keys}  # type: ignore[literal-required]
        for grain in reversed(GRAINS)
        for theme in list_themes(session, grain=grain)
    ]


def list_edits(session: Session) -> list[dict[str, Any]]:
    """Return every edit that is on record, oldest first."""
    return [
        {
            "kind": each.kind,
            "summary": each.summary,
            "ids": list(each.ids),
            "time": datetime.fromtimestamp(each.time, UTC).isoformat(timespec="seconds"),
            "position": each.position,
            "moved": sum(count for _, _, count in each.moves),
            "moves": as_moves(each.moves),
            "undone": each.undone,
            "can_be_undone": each.replaced is not None,
        }
        for each in session.log
    ]
