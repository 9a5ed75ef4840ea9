"""A batch's sampling in parts for workers, whose outcomes add up the same in any grouping."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..documents import Documents, narrowed
from .sampling import Draws, LocalStep, Outcome
from .tally import Tally


@dataclass(frozen=True)
class Part:
    """Some consecutive documents of a batch."""

    documents: Documents  # packed; the words are rows of the batch's weights
    position: int
    with_samples: bool
    first_drawn: int  # the token from which the draws are wanted


class Sampled(NamedTuple):
    """The outcome of some consecutive parts, in a form to send."""

    words: np.ndarray  # of the tally, as rows of the batch's weights
    outcome: Outcome


def sampled(step: LocalStep, part: Part) -> Sampled:
    """Sample a part, with the weights of its own words alone."""
    words, documents = part.documents.unpacked().compacted()
    draws, tally, tables = step.excerpt(words).start(documents, part.position)()
    draws = draws.from_token(part.first_drawn)
    samples = draws.samples if part.with_samples else draws.samples[:0]
    return Sampled(
        narrowed(words), Outcome(draws._replace(samples=samples), tally.packed(), tables)
    )


def summed(*parts: Sampled) -> Sampled:
    """Add up consecutive parts. The words of the sum are in order."""
    every = np.concatenate([part.words for part in parts])
    is_used = np.bincount(every) > 0
    places = (np.cumsum(is_used) - 1).astype(np.int32)
    draws, tallies, tables = map(list, zip(*(part.outcome for part in parts), strict=True))
    tally = Tally.summed(tallies, [places[part.words] for part in parts])
    outcome = Outcome(Draws.joined(draws), tally, np.sum(tables, 0))
    return Sampled(narrowed(np.flatnonzero(is_used)), outcome)
