"""Updates G0, the weights of the topics, from running sums over the documents."""

from dataclasses import dataclass, field

import numpy as np
from scipy.special import digamma

from .._kernels.tallies import TABLE_UNIT, CountTables
from ..documents import Documents
from .priors import Prior

# The paper's m_0 shrinks as one over the corpus size. Held here, it lets a document unlike any
# topic wait in the unseen slot, and not spoil an old topic.
UNSEEN_WEIGHT = 1e-3
CONCENTRATIONS = 1e-2, 1e4  # the least and the greatest
_LEAST_MASS = 1e-15
_TRUSTED_DOCUMENTS = 1_000  # a batch of fewer moves the concentration less
_MAX_PACE = 8.0


@dataclass
class Usage:
    """The sums over some documents from which G0 is estimated.

    `tables` holds each slot's expected number of tables in the Chinese restaurant franchise, which
    is a little more than the number of documents that use it. `exposure` is the sum over documents
    of digamma(concentration + length) - digamma(concentration).
    """

    tables: np.ndarray = field(default_factory=lambda: np.zeros(1))
    exposure: float = 0.0
    documents: float = 0.0

    def scaled(self, factor: float) -> "Usage":
        """Return the sums as they would be if every document counted `factor` times."""
        return Usage(self.tables * factor, self.exposure * factor, self.documents * factor)

    def __add__(self, other: "Usage") -> "Usage":
        return Usage(
            self.tables + other.tables,
            self.exposure + other.exposure,
            self.documents + other.documents,
        )


def usage_of(documents: Documents, samples: np.ndarray, masses: np.ndarray) -> Usage:
    """Sum the usage of documents whose tokens drew these `samples` (tokens x sweeps)."""
    tables = CountTables(documents.offsets, samples, masses).alone()
    return usage_given(tables, samples.shape[1], documents, masses)


def usage_given(
    tables: np.ndarray, n_sweeps: int, documents: Documents, masses: np.ndarray
) -> Usage:
    """Sum the usage of documents whose `tables` have been counted already, by `CountTables`."""
    total = masses.sum()
    by_length = np.bincount(documents.lengths)
    lengths = np.flatnonzero(by_length)
    exposure = float((by_length[lengths] * (digamma(total + lengths) - digamma(total))).sum())
    return Usage(tables * (TABLE_UNIT / n_sweeps), exposure, len(documents))


def damped_masses(prior: Prior, masses: np.ndarray, usage: Usage, step: float) -> np.ndarray:
    """Return the masses after the paper's update, for `usage` scaled to the whole corpus.

    The weights m and the concentration each go a `step` of the way to their target.
    """
    target = _target(prior, masses, usage)
    concentration = (1 - step) * masses.sum() + step * target.sum()
    weights = (1 - step) * masses / masses.sum() + step * target / target.sum()
    return np.clip(concentration * weights, _LEAST_MASS, prior.greatest_mass)


def running_masses(prior: Prior, masses: np.ndarray, usage: Usage, latest: Usage) -> np.ndarray:
    """Return the masses after the default update, which needs no corpus size.

    The weights m come from `usage`, the running sums. A learned concentration comes from `latest`,
    the last batch alone, because sums taken at its older values would hold it back. It nears its
    fixed point slowly, the more so the larger it is, so each step in its logarithm is lengthened.
    """
    weights = _target(prior, masses, usage)
    weights *= (1 - UNSEEN_WEIGHT) / weights[1:].sum()
    weights[0] = UNSEEN_WEIGHT

    concentration = masses.sum()
    wanted = _target(prior, masses, latest.scaled(usage.documents / latest.documents)).sum()
    trust = min(latest.documents / min(usage.documents / 4, _TRUSTED_DOCUMENTS), 1)
    pace = trust * min(1 + concentration / 2, _MAX_PACE)
    concentration *= np.clip(wanted / concentration, 0.5, 2) ** pace
    masses = np.clip(concentration, *CONCENTRATIONS) * weights
    return np.clip(masses, _LEAST_MASS, prior.greatest_mass)


def _target(prior: Prior, masses: np.ndarray, usage: Usage) -> np.ndarray:
    """Return the masses after one of the prior's fixed-point steps."""
    tables = usage.tables.copy()
    tables[0] = 0  # the bound has no term for tokens in the unseen slot
    return prior.update(masses, tables, usage.exposure)
