"""Births by splitting: a topic whose documents fall into two groups becomes two topics."""

import math

import numpy as np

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
    uniforms = random.random(len(bags.by_slot))
    slots = [
        slot
        for slot, bag in enumerate(bags.by_slot)
        if bags.open[slot] and _is_due(state, slot, bag, price)
    ]
    if not state.young:  # a newborn's tokens have not yet been sampled as its own
        slots = [slot for slot in slots if not ledger.is_trial(slot)]
    divisions = bags.executor.map(
        lambda slot: bags.division(bags.by_slot[slot], held_out, uniforms[slot]), slots
    )
    births = 0
    for slot, (sides, gain) in zip(slots, divisions, strict=True):
        # Half of the documents were scored, so the whole window gains twice as much.
        assured, share = gain.total - CONFIDENCE * gain.error, presence(state, slot)
        if assured <= 0 or 2 * gain.total <= EAGER * price * share:
            continue
        bag = bags.by_slot[slot]
        trend = _trend(bag, sides, held_out)
        changing = state.young or share < 1 or abs(trend) > TREND
        if (changing or 2 * assured > RELUCTANT * price) and ledger.has_room():
            # The id stays with the older half, or else with the larger.
            if trend < 0 if abs(trend) > TREND - 1 else sides.mean() > 0.5:
                sides = 1 - sides
            _split(state, ledger, slot, bag, sides, random)
            births += 1
    return births


def _is_due(state: State, slot: int, bag: Bag, price: float) -> bool:
    share = presence(state, slot)
    # No division of a bag can gain more than about log 2 a token.
    if bag.size * math.log(2) <= price * share or bag.size < 4:
        return False
    its_turn = (state.ids[slot] + state.clock.reviews) % TAKE_TURNS == 0
    return state.young or share < 1 or its_turn or state.clock.restless


def _trend(bag: Bag, sides: np.ndarray, held_out: np.ndarray) -> float:
    """In standard errors, how much later the second half's documents came."""
    tokens = np.flatnonzero((np.diff(bag.documents, prepend=-1) > 0) & held_out[bag.documents])
    if len(tokens) < 2:
        return 0.0
    time, side = (values - values.mean() for values in (bag.documents[tokens], sides[tokens]))
    spread = math.sqrt((time**2).sum() * (side**2).mean())
    return float((time * side).sum() / spread) if spread > 1e-9 else 0.0


def _split(
    state: State,
    ledger: Ledger,
    slot: int,
    bag: Bag,
    sides: np.ndarray,
    random: np.random.Generator,
) -> None:
    child = ledger.bear(int(state.onsets[slot]), parent=slot)
    # Divide each word's count as the window divides it, with its documents faded alike.
    weights = np.exp(np.maximum((bag.documents - len(state.window)) / horizon(state), -30))
    leaving = weights * sides
    fraction = float(np.clip(leaving.sum() / weights.sum(), 0.01, 0.99))
    n_words, doubt = state.counts.n_words, 0.2
    by_word = np.bincount(bag.words, leaving, n_words) + doubt * fraction
    state.counts.transfer(slot, child, by_word / (np.bincount(bag.words, weights, n_words) + doubt))
    state.transfer_weight(slot, child, fraction)
    leavers = sides > random.random(len(state.window))[bag.documents]
    state.window.labels[bag.tokens[leavers]] = child
