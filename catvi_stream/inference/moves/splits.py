"""Births by splitting: a topic whose documents fall into two groups becomes two topics."""

import math
from collections.abc import Iterator

import numpy as np

from ..schedule import horizon
from ..state import State
from .bags import Bag, Bags, Gain, presence
from .ledger import Ledger

# Two halves gain several times as much once they have adapted as they do when first cut.
# So a split in a young or changing topic needs only this part of the price.
EAGER = 0.2
# In a settled topic it needs this part, with confidence, so that nothing flickers.
RELUCTANT = 0.7
CONFIDENCE = 1.5  # standard errors
TREND = 4.0  # standard errors; one half is newer than the other
TAKE_TURNS = 4  # a settled topic is examined in one review out of this many
_ROUNDS = 5


def split_broad(state: State, ledger: Ledger, bags: Bags, random: np.random.Generator) -> int:
    """Split what gains enough. Returns the number of births."""
    price = ledger.price(len(state.window.labels))
    held_out = (random.random(len(state.window)) < 0.5).astype(np.uint8)
    births = 0
    for slot, bag in enumerate(bags.by_slot):
        share = presence(state, slot)
        eager = state.young or share < 1
        its_turn = (state.ids[slot] + state.clock.reviews) % TAKE_TURNS == 0
        # No division of a bag can gain more than about log 2 a token.
        too_small = bag.size * math.log(2) <= price * share or bag.size < 4
        if not bags.open[slot] or too_small:
            continue
        if not (eager or its_turn or state.clock.restless):
            continue

        sides, shared_words = _best_division(bags, bag.without_repeats(), held_out, random)
        if shared_words.total <= 0:  # then any gain comes from words that repeat, not a theme
            continue
        gain = bags.separation(bag, sides[bag.documents], held_out)
        trend = _trend(bag, sides, held_out)
        if eager or abs(trend) > TREND:
            worthwhile = 2 * gain.total > EAGER * price * share
        else:
            worthwhile = 2 * (gain.total - CONFIDENCE * gain.error) > RELUCTANT * price
        if worthwhile and gain.total > CONFIDENCE * gain.error and ledger.has_room():
            # The id stays with the older half, or else with the larger.
            if trend < 0 if abs(trend) > TREND - 1 else sides[bag.documents].mean() > 0.5:
                sides = 1 - sides
            _split(state, ledger, slot, bag, sides, random)
            births += 1
    return births


def _best_division(
    bags: Bags, bag: Bag, held_out: np.ndarray, random: np.random.Generator
) -> tuple[np.ndarray, Gain]:
    """Each document's probability of belonging to the second half, and what that gains."""
    fits = []
    for sides in _first_guesses(bag, len(held_out), random):
        bags.bisect(bag, sides, held_out, _ROUNDS)
        fits.append((sides, bags.separation(bag, sides, held_out)))
    sides, gain = max(fits, key=lambda fit: fit[1].total)
    by_document = np.zeros(len(held_out))
    by_document[bag.documents] = sides
    return by_document, gain


def _first_guesses(bag: Bag, n_documents: int, random: np.random.Generator) -> Iterator[np.ndarray]:
    with_word = np.zeros(n_documents)
    with_word[bag.documents[bag.words == bag.words[random.integers(bag.size)]]] = 1
    yield with_word[bag.documents]
    yield (bag.documents > bag.documents[bag.size * 3 // 4]).astype(np.float64)


def _trend(bag: Bag, sides: np.ndarray, held_out: np.ndarray) -> float:
    """In standard errors, how much later the second half's documents came."""
    documents = bag.documents[np.diff(bag.documents, prepend=-1) > 0]
    documents = documents[held_out[documents] > 0]
    if len(documents) < 2:
        return 0.0
    time, side = documents - documents.mean(), sides[documents] - sides[documents].mean()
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
    weights = np.exp(np.maximum((bag.documents - len(sides)) / horizon(state), -30))
    leaving = weights * sides[bag.documents]
    fraction = float(np.clip(leaving.sum() / weights.sum(), 0.01, 0.99))
    n_words, doubt = state.counts.n_words, 0.2
    by_word = np.bincount(bag.words, leaving, n_words) + doubt * fraction
    state.counts.transfer(slot, child, by_word / (np.bincount(bag.words, weights, n_words) + doubt))
    state.transfer_weight(slot, child, fraction)
    leavers = sides > random.random(len(sides))
    state.window.labels[bag.tokens[leavers[bag.documents]]] = child
