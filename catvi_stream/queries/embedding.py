"""Places topics or themes on a plane."""

import numpy as np

_LEAST_FOR_TSNE = 12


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
        from sklearn.manifold import TSNE

        perplexity, start = min(n_items / 4, 12), 1e-4 * points / points.std()
        tsne = TSNE(metric="precomputed", init=start, perplexity=perplexity, max_iter=600)
        points = tsne.fit_transform(distance).astype(np.float64)
    return (points - points.min(axis=0)) / np.maximum(np.ptp(points, axis=0), 1e-12)
