"""Places documents on a map, where those of one leaf lie together and kindred leaves are near."""

from typing import Any, NamedTuple

import numpy as np

from ..text.analysis import tidy_opening
from ..themes.centroids import Centroids, places_of
from ..themes.grains import kinship
from ..themes.nodes import Nodes
from ..themes.space import cosines_between
from ..themes.tree import FINE, USUAL
from .plane import embedded
from .selection import Selection

MOST_MAPPED = 6_000  # documents
_FAMILY = 0.25, 0.1  # how much nearer the leaves of one usual theme are, and those of one broad
_ROOM = 0.47  # the radius of a leaf that would have all the documents
_ASPECT = 1.7, 1.0  # the width and the height of the usual screen
_PACKING_STEPS = 60
_GLIMPSE = 160  # characters


class Map(NamedTuple):
    """Some of a library's documents, each at an "x" and a "y" from 0 to 1."""

    places: np.ndarray  # among the library's rows
    points: list[dict[str, Any]]

    def lit_by(self, selection: Selection) -> list[dict[str, Any]]:
        """Return the points, each saying whether it "matches" a filter. None moves for one."""
        marks = selection.marks[self.places].tolist()
        return [point | {"matches": mark} for point, mark in zip(self.points, marks, strict=True)]


def map_of(selection: Selection, most: int = MOST_MAPPED) -> Map:
    """Lay out some of the documents that have a theme, whatever the selection's filter."""
    rows, session, tree = selection.rows, selection.session, selection.tree
    places = np.flatnonzero(rows.has_text & (selection.themes() >= 0))
    places = np.sort(np.random.default_rng(0).permutation(places)[:most])
    if not len(places):
        return Map(places, [])
    state, leaves = session.themes.state, np.unique(rows.leaves[places])
    points, labels = (
        state.space.points_of(selection.library.encoded(session, places)),
        places_of(rows.leaves[places], leaves),
    )
    centroids = Centroids.of(points, labels, state.n_words, len(leaves))
    likeness = np.clip(kinship(centroids, points.meaning_share), 0, 1) ** 2
    for grain, bonus in enumerate(_FAMILY, 1):
        above = np.array([tree.paths[leaf][grain] for leaf in leaves.tolist()])
        likeness += bonus * (above[:, None] == above) * (1 - likeness)
    np.fill_diagonal(likeness, 1)
    spots = embedded(likeness) if len(leaves) > 1 else np.full((1, 2), 0.5)
    rooms = _ROOM * np.sqrt(np.bincount(labels) / len(places))
    spots = _packed(spots * _ASPECT, rooms)

    nodes = Nodes.of_groups(centroids, leaves)
    fits = nodes.word_fits(points)
    if points.meaning_share:
        fits = points.blend(fits, cosines_between(points.directions, nodes.directions))
    own = np.maximum(fits[np.arange(len(places)), labels], 1e-6)
    fits[np.arange(len(places)), labels] = 0
    rivals, nearness = fits.argmax(axis=1), np.clip(fits.max(axis=1) / own, 0, 1)
    # The less sure a document is, the further out it lies, on the side of its next best leaf.
    towards, random = spots[rivals] - spots[labels], np.random.default_rng(0)
    angles = np.arctan2(towards[:, 1], towards[:, 0]) + random.normal(size=len(places)) / (
        nearness + 0.3
    )
    doubts = 1 - rows.confidences[places]
    radii = rooms[labels] * np.sqrt(random.random(len(places)) * (0.7 + doubts))
    spread = spots[labels] + radii[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    spread = (spread - spread.min(axis=0)) / np.maximum(np.ptp(spread, axis=0), 1e-9)
    shown = selection.library.shown(places.tolist())
    columns = {
        "key": rows.keys[places].tolist(),
        "x": spread[:, 0].round(4).tolist(),
        "y": spread[:, 1].round(4).tolist(),
        "theme": selection.themes(USUAL, places).tolist(),
        "fine": selection.themes(FINE, places).tolist(),
        "text": [_glimpse(each.passage or each.text) for each in shown],
    }
    by_point = zip(*columns.values(), strict=True)
    return Map(places, [dict(zip(columns, own, strict=True)) for own in by_point])


def _packed(spots: np.ndarray, radii: np.ndarray) -> np.ndarray:
    """Push discs apart until they hardly overlap."""
    for _ in range(_PACKING_STEPS):
        gaps = spots[:, None] - spots
        distances = np.maximum(np.hypot(gaps[..., 0], gaps[..., 1]), 1e-6)
        overlaps = np.maximum(0.85 * (radii[:, None] + radii) - distances, 0)
        spots = spots + 0.25 * (gaps * (overlaps / distances)[..., None]).sum(axis=1)
    return spots


def _glimpse(text: str) -> str:
    opening = tidy_opening(text)
    return opening if len(opening) <= _GLIMPSE else f"{opening[:_GLIMPSE].rstrip()}…"
