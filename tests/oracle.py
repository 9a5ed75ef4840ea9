"""The slow, obvious versions of the kernels and updates."""

import itertools

import numpy as np
from scipy.special import digamma, gammaln


def joint_probabilities(words, weights, prior):
    """p(labels, words) for every labelling of one document, with G_j integrated out."""
    joint = {}
    for labels in itertools.product(range(len(prior)), repeat=len(words)):
        counts = np.bincount(np.array(labels, int), minlength=len(prior))
        seating = (gammaln(prior + counts) - gammaln(prior)).sum()
        seating += gammaln(prior.sum()) - gammaln(prior.sum() + len(words))
        joint[labels] = np.exp(seating) * np.prod(weights[words, labels])
    return joint


def word_counts(documents, samples, shape):
    counts = np.zeros(shape)
    for labels in samples.T:
        np.add.at(counts, (documents.words, labels), 1 / samples.shape[1])
    return counts


def expected_tables(documents, samples, masses):
    tables = np.zeros(len(masses))
    for start, stop in itertools.pairwise(documents.offsets):
        for labels in samples[start:stop].T:
            counts = np.bincount(labels, minlength=len(masses))
            tables += masses * (digamma(masses + counts) - digamma(masses))
    return tables / samples.shape[1]


def published_step(m, lam, documents, samples, settings, rho):
    """Appendix B.2, slips corrected. `lam` is words x slots."""
    scale = settings.n_documents / len(documents)
    target = scale * expected_tables(documents, samples, settings.gamma * m) - 1
    target[0] = settings.alpha - 1
    lam_target = settings.eta + scale * word_counts(documents, samples, lam.shape)
    return (1 - rho) * m + rho * target / target.sum(), (1 - rho) * lam + rho * lam_target


def dirichlet_divergence(posterior, prior):
    return (
        gammaln(posterior.sum())
        - gammaln(posterior).sum()
        - gammaln(prior.sum())
        + gammaln(prior).sum()
        + ((posterior - prior) * (digamma(posterior) - digamma(posterior.sum()))).sum()
    )


def fold_in(words, topics, prior, sweeps=200):
    shares = np.zeros((len(words), len(prior)))
    for _ in range(sweeps):
        for token, word in enumerate(words):
            shares[token] = 0
            shares[token] = (prior + shares.sum(axis=0)) * topics[:, word]
            shares[token] /= shares[token].sum()
    return (prior + shares.sum(axis=0)) / (prior.sum() + len(words))
