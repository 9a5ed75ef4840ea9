"""Births by splitting: a topic whose documents fall into two groups becomes two topics."""

import math

import numpy as np

from ..._kernels.bags import relabel_documents
from ..schedule import horizon
from ..state import State
from .bags import Bag, Bags, presence
from .ledger import Ledger

# Two halves gain several times as much once they have adapted as they do when first cut.
# So a split in a young or changing topic needs only this part of the price.
EAGER = 0.2
# In a settled topic it needs this part, with confidence, so that nothing flickers.
RELUCTANT = 0.7
CONFIDENCE = 1.5  # standard errors
TREND = 4.0  # standard errors; one half is newer than the other
TAKE_TURNS = 4  # a settled topic is examined in one review out of this many


def split_broad(state: State, ledger: Ledger, bags: Bags, random: np.random.Generator) -> int:
    """Split what gains enough. Returns the number of births."""
    price = ledger.price(len(state.window.labels))
    held_out = (random.random(len(state.window)) < 0.5).astype(np.uint8)
    shares = presence(state)
    slots = np.flatnonzero(bags.open & _are_due(state, bags.sizes, shares, price))
    if not state.young:  # a newborn's tokens have not yet been sampled as its own
        slots = slots[~ledger.is_trial(slots)]
    all_sides, gains = bags.divisions(slots, held_out, random.random(len(slots)))
    births, uniforms = 0, random.random(len(state.window))
    for slot, sides, (gain, error) in zip(slots.tolist(), all_sides, gains.tolist(), strict=True):
        # Half of the documents were scored, so the whole window gains twice as much.
        assured, share, bag = gain - CONFIDENCE * error, shares[slot], bags.by_slot[slot]
        if assured <= 0 or 2 * gain <= EAGER * price * share:
            continue
        openings = np.flatnonzero(np.diff(bag["document"], prepend=-1))  # a token of each document
        documents, by_document = bag["document"][openings], sides[openings]
        trend = _trend(documents, by_document, held_out)
        changing = state.young or share < 1 or abs(trend) > TREND
        if (changing or 2 * assured > RELUCTANT * price) and ledger.has_room():
            # The id stays with the older half, or else with the larger.
            if trend < 0 if abs(trend) > TREND - 1 else sides.mean() > 0.5:
                sides, by_document = 1 - sides, 1 - by_document
            _split(state, ledger, slot, bag, sides, documents[by_document > uniforms[documents]])
            births += 1
    return births


def _are_due(state: State, sizes: np.ndarray, shares: np.ndarray, price: float) -> np.ndarray:
    # No division of a bag can gain more than about log 2 a token.
    large = (sizes * math.log(2) > price * shares) & (sizes >= 4)
    its_turn = (state.ids + state.clock.reviews) % TAKE_TURNS == 0
    return large & ((shares < 1) | its_turn | state.young | state.clock.restless)


def _trend(documents: np.ndarray, sides: np.ndarray, held_out: np.ndarray) -> float:
    """In standard errors, how much later the second half's documents came."""
    scored = np.flatnonzero(held_out[documents])
    if len(scored) < 2:
        return 0.0
    time, side = (values - values.mean() for values in (documents[scored], sides[scored]))
    spread = math.sqrt((time**2).sum() * (side**2).mean())
    return float((time * side).sum() / spread) if spread > 1e-9 else 0.0


def _split(
    state: State,
    ledger: Ledger,
    slot: int,
    bag: Bag,
    sides: np.ndarray,
    leavers: np.ndarray,
) -> None:
    child = ledger.bear(int(state.onsets[slot]), parent=slot)
    # Divide each word's count as the window divides it, with its documents faded alike.
    weights = np.exp(np.maximum((bag["document"] - len(state.window)) / horizon(state), -30))
    leaving = weights * sides
    fraction = float(np.clip(leaving.sum() / weights.sum(), 0.01, 0.99))
    n_words, doubt = state.counts.n_words, 0.2
    by_word = np.bincount(bag["word"], leaving, n_words) + doubt * fraction
    state.counts.transfer(
        slot, child, by_word / (np.bincount(bag["word"], weights, n_words) + doubt)
    )
    state.transfer_weight(slot, child, fraction)
    relabel_documents(state.window.documents.offsets, state.window.labels, leavers, slot, child)
