"""The themes at one coarseness, with their names: the model's own, or any number of them."""

from dataclasses import dataclass

import numpy as np

from ..naming import Description
from ..themes.centroids import relabelled
from ..themes.chronicle import LEVEL, Chronicle, as_groups
from ..themes.sorting import Sorter, partition_into

N_KEYWORDS = 10


@dataclass(frozen=True)
class View:
    """A reading of the model as it is now. It must not be kept while the model is trained."""

    sorter: Sorter
    descriptions: dict[int, Description]  # by id, largest theme first, hidden ones too
    weights: dict[int, float]  # each theme's share of the documents
    themes: np.ndarray  # of the sample's documents, or -1
    fits: np.ndarray  # of those documents to their themes

    @classmethod
    def of_model(cls, chronicle: Chronicle) -> "View":
        """Describe the model's own themes."""
        state, described = chronicle.state, chronicle.describe(N_KEYWORDS)
        shares = state.counts[1:] / max(state.counts.sum(), 1e-300)
        weights = {theme: float(shares[state.ids == theme].sum()) for theme in described}
        descriptions = {
            id_: described[id_] for id_ in sorted(weights, key=lambda id_: -weights[id_])
        }
        themes = relabelled(state.sample.labels, state.ids)
        sorter = Sorter(state.centroids, state.idf, state.shown(state.ids), _names(descriptions))
        return cls(sorter, descriptions, weights, themes, state.sample.fits)

    @classmethod
    def of_size(cls, chronicle: Chronicle, n: int, seed: int) -> "View":
        """Group the remembered documents into `n` themes, numbered from the largest."""
        state = chronicle.state
        partition = partition_into(state, n, seed)
        ids = np.argsort(np.argsort(-partition.sizes, kind="stable"))
        themes = relabelled(partition.labels, ids)
        groups = as_groups(state.sample, themes, len(ids), state.n_words)
        described = chronicle.names.describe(LEVEL, groups, chronicle.vocabulary, N_KEYWORDS)
        weights = dict(enumerate((groups.sizes / max(len(themes), 1)).tolist()))
        descriptions = dict(enumerate(described))
        sorter = Sorter(partition.centroids, state.idf, ids, _names(descriptions))
        return cls(sorter, descriptions, weights, themes, partition.fits.best)

    @property
    def shown(self) -> list[int]:
        """The ids of the themes that are not hidden, largest first."""
        return [theme for theme in self.descriptions if theme in self.sorter.ids]


def _names(descriptions: dict[int, Description]) -> dict[int, str]:
    return {theme: description.name for theme, description in descriptions.items()}
