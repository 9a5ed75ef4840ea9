"""Turns a theme's plain words from some time into terms, such as "Donald Trump, White House"."""

from collections.abc import Collection, Sequence
from itertools import permutations
from typing import NamedTuple

import numpy as np

from ..events import Event
from ..model.session import Session
from ..naming.usage import Usage
from ..text.lexicon import Lexicon

_LEAST_USES = 3  # of a phrase
_LEAST_BOND = 0.25  # of the uses of a phrase's rarer word are in the phrase
_FILLER = 0.5  # a word of a lower weight tells nothing
_ROOT = 6  # letters; words that begin alike, as "Ukraine" and "Ukrainian" do, are given once


class _Term(NamedTuple):
    strength: float  # of two phrases that want the same word, the stronger gets it
    text: str


class Phrasing:
    """Knows the capitals and phrases of some words.

    The phrasebook forgets, so it also learns from the keywords in the themes' events.
    """

    def __init__(self, session: Session, words: Collection[str]) -> None:
        spellings = session.vocabulary.spellings.tolist()
        known = np.flatnonzero([spelling in words for spelling in spellings])
        usage = Usage(session.names.phrasebook, known, len(spellings))
        self._terms = _in_events(session.themes.history.events)
        rarest = np.where(usage.words < 0, np.inf, usage.uses[usage.entries[usage.words]]).min(1)
        is_bound = usage.uses[:-1] >= np.maximum(_LEAST_BOND * rarest, _LEAST_USES)
        for entry in np.flatnonzero(is_bound | (usage.words[:, 1] < 0)).tolist():
            if text := usage.text(entry):
                run = tuple(spellings[word] for word in usage.words[entry] if word >= 0)
                self._terms[run] = _Term(usage.uses[entry] * (len(run) - 1), text)

        weights = session.names.word_weights
        self._barred = {spellings[w] for w in known[known < len(weights)] if weights[w] < _FILLER}
        self._stopped: set[str] = set()
        if session.rules.stop_words:  # which may have been added since the words were recorded
            self._stopped = set(filter(Lexicon(session.rules).is_stop_word, words))

    def terms(self, words: Sequence[str]) -> list[str]:
        """Return words, given best first, with their capitals and joined into known phrases."""
        words = [word for word in words if word not in self._stopped]
        left, terms = [word for word in words if word not in self._barred] or words, []
        while left:
            runs = (run for size in (3, 2) for run in permutations(left, size) if left[0] in run)
            known = filter(self._terms.__contains__, runs)
            run = max(known, key=lambda run: self._terms[run].strength, default=(left[0],))
            terms.append(self._terms[run].text if run in self._terms else left[0])
            left = [word for word in left if word[:_ROOT] not in {used[:_ROOT] for used in run}]
        return terms


def _in_events(events: list[Event]) -> dict[tuple[str, ...], _Term]:
    """Return the keywords of births, and the words in them, by their words in lower case."""
    keywords = [str(term) for event in events if event.kind == "birth" for term in event.words]
    texts = [word for keyword in keywords for word in keyword.split()] + keywords
    return {tuple(text.lower().replace("-", " ").split()): _Term(0, text) for text in texts}
