"""Lets function words choose between taught themes, such as "who made you" and "how are you".

They are no words of the model, since found themes would then go by style. A text's *phrasing* says
only which of them it has, as 64 bits into which they are hashed.
"""

import numpy as np

BITS = 64
_MOST_AGREEMENT = 0.5


def bits_of(phrasings: np.ndarray) -> np.ndarray:
    """Return a row of zeros and ones for each phrasing."""
    places = np.arange(BITS, dtype=np.uint64)
    return (phrasings.astype(np.uint64)[:, None] >> places & np.uint64(1)).astype(np.uint8)


def phrasing_odds(
    examples: np.ndarray, recruits: np.ndarray, everyone: np.ndarray, recruit_weight: float
) -> np.ndarray:
    """Return each bit's log-odds for a theme against everyone, and then those of having none.

    The recruits were found by other words. So phrasing is the theme's own only as far as they agree
    in it with the examples, and that sets how far its rates are shrunk towards everyone's. Without
    any agreement the result is empty.
    """
    if not len(recruits):
        return np.zeros(0)
    counts = [np.count_nonzero(everyone & np.uint64(1 << bit)) for bit in range(BITS)]
    usual = (np.array(counts) + 1) / (len(everyone) + 2)
    given, found = bits_of(examples), bits_of(recruits)
    shared = (given.mean(axis=0) - usual) * (found.mean(axis=0) - usual)
    agreement = min(shared.sum() / (usual * (1 - usual)).sum(), _MOST_AGREEMENT)
    if agreement <= 0:
        return np.zeros(0)
    prior = 1 / agreement - 1  # documents, as in a beta-binomial with that correlation
    total = given.sum(axis=0) + recruit_weight * found.sum(axis=0) + prior * usual
    own = total / (len(given) + recruit_weight * len(found) + prior)
    if_absent = np.log((1 - own) / (1 - usual))
    return np.append(np.log(own / usual) - if_absent, if_absent.sum())


def phrasing_scores(phrasings: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Return documents by themes, given a row for each theme like that of `phrasing_odds`."""
    # Whole numbers make the products exact, and so the same on any processor.
    whole = np.rint(weights * 2**20)
    return (bits_of(phrasings) @ whole[:, :BITS].T + whole[:, BITS]) / 2**20
