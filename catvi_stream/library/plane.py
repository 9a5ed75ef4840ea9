"""Places topics or themes on a plane, by t-SNE (van der Maaten and Hinton, 2008).

For a few hundred items its exact form is far quicker than the approximate one of scikit-learn.
"""

import numpy as np
from scipy.special import entr

_LEAST_FOR_TSNE = 12
_PERPLEXITY = 12  # about how many neighbours each item keeps near
_STEPS, _EARLY_STEPS, _EXAGGERATION = 400, 100, 6


def embedded(similarity: np.ndarray) -> np.ndarray:
    """Return a point in the unit square for each item, with similar ones near each other."""
    n_items, distance = len(similarity), 1 - np.sqrt(similarity)
    centring = np.eye(n_items) - 1 / n_items
    values, vectors = np.linalg.eigh(-centring @ distance**2 @ centring)
    points = vectors[:, -2:] * np.sqrt(np.maximum(values[-2:], 0))  # classical scaling
    # Those with nothing in common would else share a spot.
    angles = 2 * np.pi * np.arange(n_items) / n_items
    points += (
        0.15 * np.ptp(points) * np.column_stack([np.cos(angles), np.sin(angles)])
        + 1e-9 * angles[:, None]
    )
    if n_items >= _LEAST_FOR_TSNE:
        affinities = _affinities(distance**2, min(n_items / 4, _PERPLEXITY))
        points = _unfolded(affinities, 1e-2 * points / points.std()).astype(np.float64)
    return (points - points.min(axis=0)) / np.maximum(np.ptp(points, axis=0), 1e-12)


def _affinities(squares: np.ndarray, perplexity: float) -> np.ndarray:
    """Return how likely each two items are to be neighbours, given their squared distances."""
    others = ~np.eye(len(squares), dtype=bool)
    squares = np.where(others, squares - squares.min(1, where=others, initial=1)[:, None], 0)
    log_precisions = np.full((len(squares), 1), 4.0)
    for step in 8 / 2 ** np.arange(1, 15):  # a bisection, for every item at once
        chances = np.exp(-np.exp(log_precisions) * squares) * others
        chances /= chances.sum(axis=1, keepdims=True)
        entropies = entr(chances).sum(axis=1, keepdims=True)
        log_precisions += step * np.sign(entropies - np.log(perplexity))
    # Numbers that are too small for float32's usual form would slow every step.
    return np.maximum((chances + chances.T) / (2 * len(squares)), 1e-12).astype(np.float32)


def _unfolded(affinities: np.ndarray, start: np.ndarray) -> np.ndarray:
    """Move some points, by gradient descent with momentum, until neighbours lie together."""
    points, velocity = start.astype(np.float32), np.zeros(start.shape, np.float32)
    for step in range(_STEPS):
        boost, momentum = (_EXAGGERATION, 0.5) if step < _EARLY_STEPS else (1, 0.85)
        across, down = (own[:, None] - own for own in points.T)
        kernel = 1 / (1 + across * across + down * down)
        np.fill_diagonal(kernel, 0)
        pulls = (boost * affinities - kernel / kernel.sum()) * kernel
        gradient = np.column_stack([np.einsum("ij,ij->i", pulls, gaps) for gaps in (across, down)])
        velocity = momentum * velocity - len(points) / boost * gradient
        points += velocity
    return points
