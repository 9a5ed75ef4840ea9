"""Names a model's topics, and marks the general ones."""

from dataclasses import replace

import numpy as np

from ..inference.settings import Settings
from ..inference.state import State
from ..inference.top_words import top_words
from ..text.analysis import analyse
from ..text.languages import UNSPACED
from ..text.rules import TextRules
from ..text.vocabulary import Vocabulary
from .filler import find_filler
from .groups import Groups
from .names import Names
from .round import Description
from .usage import Usage

# The waits between reviews are in work: documents, and so many more for each batch.
_WORK_OF_A_BATCH = 100
_SHORTEST_WAIT, _LONGEST_WAIT = 500, 50_000
_FEWEST_BATCHES = 16  # in the longest wait, however large they are
_GROWTH = 3  # between those, the wait is so many times the work done
_WORK_OF_A_NAME = 1_000  # that earns a new name, in a stream that is not pausing


def describe_topics(
    names: Names, state: State, vocabulary: Vocabulary, n_keywords: int = 10
) -> tuple[list[Description], np.ndarray]:
    """Return the live topics' descriptions, and mark the general ones. Nothing is changed.

    Filler names nothing, so a general topic is called by its id. Its keywords show what it holds.
    """
    general, weights = find_filler(state, names.general_topics)
    ids = state.ids[1:].tolist()
    plain = {ids[k]: f"General words {ids[k]}" for k in np.flatnonzero(general).tolist()}
    chosen = {"topics": plain | names.chosen.get("topics", {})}
    current = replace(names, word_weights=weights, chosen=chosen)
    descriptions = current.describe("topics", _as_groups(state), vocabulary, n_keywords)
    for k in np.flatnonzero(general).tolist():
        words = top_words(state, k + 1, n_keywords, np.zeros(0, int))
        usage = Usage(names.phrasebook, words, len(vocabulary))
        keywords = [usage.text(usage.entries[word]) or vocabulary.spellings[word] for word in words]
        descriptions[k] = Description(descriptions[k].name, keywords)
    return descriptions, general


def are_topic_names_due(names: Names, age: int, settings: Settings, pausing: bool) -> bool:
    """Say whether to review the names once the topics have this age.

    People read names when no more documents are at hand, so it is time whenever the stream is
    `pausing`, and seldom otherwise.
    """
    last, longest = names.reviewed_at, max(_LONGEST_WAIT, _FEWEST_BATCHES * settings.batch_size)
    wait = 0 if pausing else min(_GROWTH * last, longest)
    return _work_done(names, age) >= last + max(wait, min(last, _SHORTEST_WAIT))


def review_topic_names(names: Names, state: State, vocabulary: Vocabulary, pausing: bool) -> None:
    """Find the filler anew, and remember the topics' names."""
    if state.n_topics:
        work, last = _work_done(names, state.clock.age), names.reviewed_at
        general, names.word_weights = find_filler(state, names.general_topics)
        names.general_topics, names.reviewed_at = state.ids[1:][general].tolist(), work
        most_new = None if pausing else (work - last) // _WORK_OF_A_NAME
        names.remember("topics", _as_groups(state), vocabulary, most_new)


def catch_up(
    names: Names, openings: list[str], rules: TextRules, state: State, vocabulary: Vocabulary
) -> None:
    """Give a model that was trained without names what its stored `openings` can teach."""
    if not set(rules.languages) & set(UNSPACED):  # merely opening a store must need no segmenter
        names.learn(openings, analyse(openings, rules), vocabulary)
    names.n_batches += 1
    review_topic_names(names, state, vocabulary, pausing=True)


def _work_done(names: Names, age: int) -> int:
    return age + _WORK_OF_A_BATCH * names.n_batches


def _as_groups(state: State) -> Groups:
    counts = state.counts
    totals = counts.word_totals[: counts.n_words]
    sizes = counts.slot_totals
    return Groups(
        counts.stored[:, 1:].T, sizes[1:], state.ids[1:], totals, sizes.sum(), counts.scale
    )
