"""Finds the themes and the topics that match a query."""

import re
from typing import TypedDict

import numpy as np

from ..errors import SettingError, check_number
from ..execution.executor import ALONE
from ..model.session import Session
from ..sources.records import RecordBatch
from ..themes.space import cosines_between, of_unit_length
from .listing import list_topics

_LEAST_OF_BEST = 0.4  # a match has this much of the best score of its level
_LEAST_COSINE = 0.2  # with a theme's meaning; unrelated texts seldom reach it
_LEAST_LIFT = 2.0  # and has the query's words so many times as much as the stream has


class Match(TypedDict):
    """A theme or a topic that matches a query."""

    level: str  # "themes" or "topics"
    id: int
    name: str
    score: float  # from 0 to 1, and over a half if the name holds the query
    weight: float
    keywords: list[str]


def search(session: Session, query: str, n: int) -> list[Match]:
    """Return up to `n` themes and `n` topics that match some words, best first."""
    if not isinstance(query, str) or not query.strip():
        raise SettingError(f"a query must be some words; got {query!r:.60}")
    check_number("n", n, int, 1)
    words = np.unique(session.predictor.encode(RecordBatch([query]))[0].words)
    meaning = session.meaning
    embedding = meaning.embed([query], ALONE) if meaning and meaning.can_embed else None
    in_name = re.compile(rf"(?<!\w){re.escape(' '.join(query.split()))}(?!\w)", re.IGNORECASE)
    found: list[Match] = []
    for matches in (_themes(session, words, embedding), _topics(session, words)):
        least = _LEAST_OF_BEST * max((match["score"] for match in matches), default=0)
        for match in matches:
            if in_name.search(match["name"]):
                match["score"] = (1 + match["score"]) / 2
        good = [match for match in matches if match["score"] > least]
        found += sorted(good, key=lambda match: -match["score"])[:n]
    return sorted(found, key=lambda match: -match["score"])


def _themes(session: Session, words: np.ndarray, embedding: np.ndarray | None) -> list[Match]:
    view = session.snapshot()
    centroids = view.centroids()
    shares = centroids.roots[words] ** 2 / np.maximum(centroids.masses, 1e-9)
    scores = _scores(shares, centroids.masses, view.space.idf[words])
    if embedding is not None:
        directions = view.space.directions_of(embedding), of_unit_length(centroids.meanings)
        cosines = np.maximum(cosines_between(*directions)[0], 0)
        scores = np.maximum(scores, cosines * (cosines >= _LEAST_COSINE))
    return [
        {
            "level": "themes",
            "id": theme,
            "name": view.descriptions[theme].name,
            "score": float(scores[view.ids.index(theme)]),
            "weight": view.weights[theme],
            "keywords": list(view.descriptions[theme].keywords),
        }
        for theme in view.shown
    ]


def _topics(session: Session, words: np.ndarray) -> list[Match]:
    state = session.state
    if not state.n_topics:
        return []
    shares = state.counts.means(words).built()[: len(words), 1 : state.n_topics + 1]
    scores = _scores(shares, state.topic_weights, session.snapshot().space.idf[words])
    return [
        {
            "level": "topics",
            "id": topic["id"],
            "name": topic["name"],
            "score": float(score),
            "weight": topic["weight"],
            "keywords": topic["keywords"],
        }
        for topic, score in zip(list_topics(session), scores, strict=True)
    ]


def _scores(shares: np.ndarray, sizes: np.ndarray, idf: np.ndarray) -> np.ndarray:
    """Return the cosine of the query with the root of each group's distribution over words.

    `shares` is the query's words by groups. A word counts only where it is unusually frequent, or
    as frequent as anywhere.
    """
    usual = shares @ sizes / max(sizes.sum(), 1e-9)
    least = np.minimum(_LEAST_LIFT * usual, shares.max(axis=1, initial=0))
    roots = np.sqrt(np.where(shares >= least[:, None], shares, 0))
    return np.minimum(idf @ roots / max(float(np.linalg.norm(idf)), 1e-9), 1)
