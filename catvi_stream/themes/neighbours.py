"""Averages each document's meaning with its nearest neighbours', which sharpens the groups."""

import math

import numpy as np
import scipy.sparse as sp

from .sample import RECENT
from .space import cosines_between, of_unit_length


def smoothed(directions: np.ndarray, sums: np.ndarray, n_neighbours: int) -> np.ndarray:
    """Return the averaged directions, given the sums of some groups that cover the documents.

    Neighbours are looked for only among the documents that lie near the same group.
    """
    if not n_neighbours:
        return directions
    nearness = cosines_between(directions, of_unit_length(sums))
    nearest = np.argsort(-np.pad(nearness, ((0, 0), (0, not len(sums)))), axis=1, kind="stable")
    result = directions.copy()
    for group in np.unique(nearest[:, 0]):
        near = np.flatnonzero((nearest[:, :3] == group).any(axis=1))
        near = near[:: math.ceil(len(near) / (2 * RECENT))]
        others = directions[near]
        members = np.flatnonzero((nearest[:, 0] == group) & directions.any(axis=1))
        # In a small corpus, further neighbours are on other subjects.
        nth = min(n_neighbours, math.isqrt(len(others)) - 1)
        cosines = cosines_between(directions[members], others)
        is_near = cosines >= -np.partition(-cosines, nth, axis=1)[:, [nth]]
        result[members] = of_unit_length(sp.csr_array(is_near) @ others.astype(float))
    return result
