"""G0, the weights of the topics, and the running sums that it is estimated from."""

from dataclasses import dataclass, field

import numpy as np
from scipy.special import digamma

from .._kernels import vectorised
from ..documents import Documents
from .priors import Prior

_LEAST_MASS = 1e-15


@dataclass
class Usage:
    """What G0 needs to know of some documents; see `Prior.update`."""

    tables: np.ndarray = field(default_factory=lambda: np.zeros(1))
    exposure: float = 0.0
    documents: float = 0.0

    def scaled(self, factor: float) -> "Usage":
        return Usage(self.tables * factor, self.exposure * factor, self.documents * factor)

    def __add__(self, other: "Usage") -> "Usage":
        return Usage(
            self.tables + other.tables,
            self.exposure + other.exposure,
            self.documents + other.documents,
        )


def usage_of(documents: Documents, samples: np.ndarray, masses: np.ndarray) -> Usage:
    total = masses.sum()
    exposure = float((digamma(total + documents.lengths) - digamma(total)).sum())
    return Usage(
        vectorised.expected_tables(documents.offsets, samples, masses), exposure, len(documents)
    )


def updated_masses(
    prior: Prior, masses: np.ndarray, usage: Usage, step: float, least_unseen: float
) -> np.ndarray:
    """Move m along the simplex, and the concentration, a `step` of the way to the prior's target.

    m_0 would shrink as one over the corpus size, so it is held at `least_unseen` or more.
    """
    tables = usage.tables.copy()
    tables[0] = 0  # the bound has no term for tokens in the unseen slot
    target = prior.update(masses, tables, usage.exposure)
    concentration = (1 - step) * masses.sum() + step * target.sum()
    weights = (1 - step) * masses / masses.sum() + step * target / target.sum()
    if weights[0] < least_unseen:
        weights *= (1 - least_unseen) / weights[1:].sum()
        weights[0] = least_unseen
    return np.maximum(concentration * weights, _LEAST_MASS)
