"""The empirical nonparametric evidence lower bound, each part up to a constant."""

from functools import partial
from operator import call
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.special import digamma, gammaln

from .._kernels import vectorised
from ..documents import Documents
from ..execution.executor import ALONE, Executor
from .measure import usage_of
from .priors import Prior
from .state import State
from .word_counts import WordCounts

_ROWS_AT_ONCE = 4_096


class LowerBound(NamedTuple):
    """The two parts of the bound."""

    weights: float  # the terms with G0
    topics: float  # the terms with the topics' word distributions


def lower_bound(
    state: State, documents: Documents, samples: np.ndarray, executor: Executor = ALONE
) -> LowerBound:
    """Return the bound, with these documents standing for all that the model remembers."""
    counts = state.counts
    scale = (state.settings.n_documents or state.usage.documents) / len(documents)
    terms = [
        partial(weights_bound, state.prior, state.masses, documents, samples, scale),
        partial(_expected_log_words, counts, documents, samples),
        partial(_divergence_of_sums, counts),
        *(
            partial(_divergence_of_words, counts, n)
            for n in range(0, counts.n_words, _ROWS_AT_ONCE)
        ),
    ]
    weights, log_words, *divergences = executor.map(call, terms)
    return LowerBound(weights, scale * log_words - sum(divergences))


def weights_bound(
    prior: Prior, masses: np.ndarray, documents: Documents, samples: np.ndarray, scale: float
) -> float:
    """Return the bound's terms with G0, when each of the documents counts `scale` times."""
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
    """Return the gradient of `weights_bound` by each log mass. G0's update makes it zero."""
    usage = usage_of(documents, samples, masses).scaled(scale)
    return prior.log_density_gradient(masses) + usage.tables - usage.exposure * masses


def _expected_log_words(counts: WordCounts, documents: Documents, samples: np.ndarray) -> float:
    seen = np.maximum(counts.table[documents.words[:, None], samples], 0) * (samples > 0)
    prior = counts.prior_tokens * counts.base(documents.words)
    logs = digamma(seen * counts.scale + prior[:, None]) - digamma(counts.parameter_sums())[samples]
    return float(logs.mean(axis=1).sum())


def _divergence_of_sums(counts: WordCounts) -> float:
    """Return the terms of KL(q(beta) || p(beta)) that depend on the topics' totals alone."""
    sums = counts.parameter_sums()[1:]
    total = (gammaln(sums) - gammaln(counts.prior_tokens)).sum()
    return float(total - ((sums - counts.prior_tokens) * digamma(sums)).sum())


def _divergence_of_words(counts: WordCounts, first: int) -> float:
    """Return the other terms, for one block of words."""
    block = counts.stored[first : first + _ROWS_AT_ONCE, 1:]
    prior = counts.prior_tokens * counts.base(first + np.arange(len(block)))
    return vectorised.divergence_of_rows(block, prior, counts.scale)
