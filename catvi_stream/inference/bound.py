"""The empirical nonparametric evidence lower bound, each part up to a constant."""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.special import digamma, gammaln

from ..documents import Documents
from .measure import usage_of
from .priors import Prior
from .state import State
from .word_counts import WordCounts

_ROWS_AT_ONCE = 4_096


class LowerBound(NamedTuple):
    weights: float  # the terms with G0
    topics: float  # the terms with the topics' word distributions


def lower_bound(state: State, documents: Documents, samples: np.ndarray) -> LowerBound:
    """With these documents standing for all those that the model remembers."""
    scale = (state.settings.n_documents or state.usage.documents) / len(documents)
    return LowerBound(
        weights_bound(state.prior, state.masses, documents, samples, scale),
        scale * _expected_log_words(state.counts, documents, samples) - _divergence(state.counts),
    )


def weights_bound(
    prior: Prior, masses: np.ndarray, documents: Documents, samples: np.ndarray, scale: float
) -> float:
    total, n_sweeps = masses.sum(), samples.shape[1]
    likelihood = (gammaln(total) - gammaln(total + documents.lengths)).sum()
    owners, ones = documents.owners(), np.ones(len(samples))
    for labels in samples.T:
        counts = sp.csr_array((ones, (owners, labels)), shape=(len(documents), len(masses)))
        used = masses[counts.indices]
        likelihood += (gammaln(used + counts.data) - gammaln(used)).sum() / n_sweeps
    return prior.log_density(masses) + scale * float(likelihood)


def weights_bound_gradient(
    prior: Prior, masses: np.ndarray, documents: Documents, samples: np.ndarray, scale: float
) -> np.ndarray:
    """By the logarithm of each mass. The update of G0 stops where this is zero."""
    usage = usage_of(documents, samples, masses).scaled(scale)
    return prior.log_density_gradient(masses) + usage.tables - usage.exposure * masses


def _expected_log_words(counts: WordCounts, documents: Documents, samples: np.ndarray) -> float:
    seen = np.maximum(counts.table[documents.words[:, None], samples], 0) * (samples > 0)
    prior = counts.prior_tokens * counts.base(documents.words)
    logs = digamma(seen * counts.scale + prior[:, None]) - digamma(counts.parameter_sums())[samples]
    return float(logs.mean(axis=1).sum())


def _divergence(counts: WordCounts) -> float:
    """KL(q(beta) || p(beta)) over all topics. Words that a topic never saw add nothing."""
    sums = counts.parameter_sums()[1:]
    total = (gammaln(sums) - gammaln(counts.prior_tokens)).sum()
    total -= ((sums - counts.prior_tokens) * digamma(sums)).sum()
    for start in range(0, counts.n_words, _ROWS_AT_ONCE):
        block = counts.stored[start : start + _ROWS_AT_ONCE, 1:]
        present = block > 0
        seen = block[present].astype(np.float64) * counts.scale
        prior = counts.prior_tokens * counts.base(start + np.arange(len(block)))
        per_word = present.sum(axis=1)
        posterior = seen + np.repeat(prior, per_word)
        total += (seen * digamma(posterior) - gammaln(posterior)).sum()
        total += (per_word * gammaln(prior)).sum()
    return float(total)
