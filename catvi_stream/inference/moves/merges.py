"""Merges the topics whose difference is not worth the price of a topic."""

from typing import NamedTuple

import numpy as np

from ..state import State
from .bags import Bag, Bags, presence
from .ledger import Ledger

SIGNIFICANCE = 3.5  # standard errors; in a small corpus this binds, and not the price
RELATED = 0.2  # a less similar topic is retired, since merging it would blur its partner
_DYING = 0.3  # its share of the window, against its share of the counts
GIVE_UP_AFTER = 24  # pairs in a row that had to stay apart


class _Candidate(NamedTuple):
    first: int
    second: int
    similarity: float


class _Verdict(NamedTuple):
    kept: int
    ended: int
    both: Bag | None  # None if they must stay apart


def merge_alike(state: State, ledger: Ledger, bags: Bags, part_of_price: float) -> None:
    by_slot, labels = bags.by_slot, state.window.labels
    price = part_of_price * ledger.price(len(labels))
    everyone = np.ones(len(state.window), np.uint8)
    heirs = np.arange(len(by_slot))

    def examine(candidate: _Candidate) -> _Verdict | None:
        """None if the pair is no longer two topics."""
        pair = heirs[candidate.first], heirs[candidate.second]
        if pair[0] == pair[1] or not all(pair):
            return None
        # An id that users know outlives a trial; otherwise the larger topic lives on.
        kept, ended = sorted(pair, key=lambda k: (ledger.is_trial(k), -by_slot[k].size))
        both, sides = by_slot[kept].joined(by_slot[ended])
        loss = bags.separation(both, sides.astype(np.float64), everyone)
        share = min(presence(state, kept), presence(state, ended))
        alike = loss.total <= max(price * share, SIGNIFICANCE * loss.error)
        return _Verdict(kept, ended, both if alike else None)

    waiting, failures = _candidates(state, bags), 0
    while waiting and failures < GIVE_UP_AFTER:
        # So many more will be examined in any case, and most do not depend on each other.
        group, waiting = waiting[: GIVE_UP_AFTER - failures], waiting[GIVE_UP_AFTER - failures :]
        changed: set[int] = set()
        for candidate, verdict in zip(group, bags.executor.map(examine, group), strict=True):
            if verdict is not None and changed & {verdict.kept, verdict.ended}:
                verdict = examine(candidate)
            if verdict is None:
                continue
            kept, ended, both = verdict
            failures = failures + 1 if both is None else 0
            if both is None:
                continue
            changed |= {kept, ended}
            if candidate.similarity < RELATED or _is_dying(state, ended, by_slot[ended]):
                ended = min(kept, ended, key=lambda k: by_slot[k].size)
                ledger.retire(ended)
                heirs[heirs == ended] = 0
            else:
                ledger.merge(ended, into=kept)
                labels[both.tokens] = heirs[heirs == ended] = kept
                by_slot[kept] = both
                bags.open[kept] = False
            bags.open[ended] = False


def _is_dying(state: State, slot: int, bag: Bag) -> bool:
    """Its few tokens in the window are then strays, which look like any other topic's."""
    totals = state.counts.slot_totals
    return bool(bag.size * totals.sum() < _DYING * totals[slot] * len(state.window.labels))


def _candidates(state: State, bags: Bags) -> list[_Candidate]:
    """Each topic with its nearest neighbour, the pairs likely to lose least first."""
    sizes, similarity = np.array([bag.size for bag in bags.by_slot]), bags.similarities()
    similarity[:, ~bags.open] = -1
    np.fill_diagonal(similarity, -1)
    nearest = similarity.argmax(axis=1).tolist()
    pairs = {(min(k, nearest[k]), max(k, nearest[k])) for k in np.flatnonzero(bags.open).tolist()}

    def likely_loss(pair: tuple[int, int]) -> tuple[float, tuple[int, int]]:
        a, b = sizes[list(pair)]
        return a * b / (a + b + 1) * (1 - similarity[pair]), pair

    return [_Candidate(*pair, similarity[pair]) for pair in sorted(pairs, key=likely_loss)]
