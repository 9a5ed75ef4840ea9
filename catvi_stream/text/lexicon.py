"""Numbers the spellings that a thread meets, so that each is built and stemmed only once."""

import threading
from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple, Self

import numpy as np
from isal.isal_zlib import crc32

from .._kernels.tokenizer import Splitter
from ..documents import Documents, offsets_of
from .cleaning import cleaner
from .lines import after_dropping, cut_lines
from .mixing import Languages
from .rules import FIRST_VERSION, TextRules

# A lexicon is replaced by an empty one once it has so many spellings, and so many batches' worth.
_CAPACITY, _BATCHES = 100_000, 4

_by_thread = threading.local()


class Exported(NamedTuple):
    """Some of a lexicon's spellings, in a form that is quick to send."""

    split: bytes  # those that came from raw text, joined by spaces
    own: list[str]  # and those that were a user's tokens
    is_own: np.ndarray
    languages: np.ndarray  # the place of each one's language in the rules


class Lexicon:
    """A cache of spellings and their stems. No result depends on what it has seen before.

    With several languages a spelling has a number for each of them, since its stem depends on the
    language of its text. Those numbers are consecutive.

    One thread at a time may add spellings, while others look up those that it has given out.
    """

    def __init__(self, rules: TextRules) -> None:
        self.rules = rules
        self.most_in_a_batch = 0  # spellings
        self._lock = threading.RLock()
        self._clean, self._languages = cleaner(rules), Languages(rules)
        self._n_languages = len(rules.languages)
        self._splitter = Splitter(self._languages.always_ignored, rules.version > FIRST_VERSION)
        self._own: dict[str, int] = {"": -1}  # a user's tokens are apart, since they get no stems
        # These are filled when they are asked for: a worker that only splits needs few of them.
        self._spellings: list[str] = []
        self._stems: list[str] = []
        self._fingerprints, self._is_stopped = np.zeros(0, np.uint32), np.zeros(0, bool)
        self._stopped_stems = self.stems_in(rules.stop_words)

    @classmethod
    def for_rules(cls, rules: TextRules) -> Self:
        """Return this thread's lexicon, or a new one if that is full or has other rules."""
        _by_thread.lexicon = cls.unless_kept(getattr(_by_thread, "lexicon", None), rules)
        return _by_thread.lexicon

    @classmethod
    def unless_kept(cls, held: Self | None, rules: TextRules) -> Self:
        """Return a new lexicon, unless the one that is held has these rules, and room."""
        return cls(rules) if held is None or held.rules != rules or held._is_full else held

    @property
    def spellings(self) -> list[str]:
        """Every spelling so far, by number."""
        words, n_languages = self._splitter.words, self._n_languages
        if n_languages == 1:
            return words
        with self._lock:
            new = words[len(self._spellings) // n_languages :]
            self._spellings += [word for word in new for _ in range(n_languages)]
        return self._spellings

    @property
    def stems(self) -> list[str]:
        """The stem of every spelling so far, by number."""
        with self._lock:
            if new := self._splitter.words[len(self._stems) // self._n_languages :]:
                self._stems += self._languages.stems_of(new)
        return self._stems

    @property
    def fingerprints(self) -> np.ndarray:
        """A hash of every spelling, the same in any process. A user's own token has 0."""
        with self._lock:
            if new := self.spellings[len(self._fingerprints) :]:
                hashes = np.fromiter(map(crc32, map(str.encode, new)), np.uint32, len(new))
                self._fingerprints = np.append(self._fingerprints, hashes | 1)
        return self._fingerprints

    @property
    def is_users_stop_word(self) -> np.ndarray:
        """Marks, by number, the spellings that have the stem of one of the user's stop words."""
        if new := self.stems[len(self._is_stopped) :]:
            marks = np.fromiter(map(self._stopped_stems.__contains__, new), bool, len(new))
            self._is_stopped = np.append(self._is_stopped, marks)
        return self._is_stopped

    def split(self, texts: Sequence[str]) -> Documents:
        """Clean raw texts and cut them into numbered spellings, less their function words."""
        return self.split_with_breaks(texts)[0]

    def split_with_breaks(self, texts: Sequence[str]) -> tuple[Documents, np.ndarray, np.ndarray]:
        """Do as `split` does, and also return where later lines start, and each text's phrasing."""
        pieces, firsts = self._clean(texts), None
        if self.rules.has_lines:
            pieces, firsts = cut_lines(pieces)
        offsets, words, phrasings = self._splitter.split(pieces)
        breaks = offsets[:0]
        if firsts is not None and len(pieces) > len(texts):
            offsets, breaks = offsets[firsts], np.delete(offsets, firsts)
            phrasings = np.bitwise_or.reduceat(phrasings, firsts[:-1])
        documents, kept = self._languages.sort_out(Documents(offsets, words), self._splitter.words)
        if kept is None:
            return documents, breaks, phrasings
        return documents.keep_tokens(kept), after_dropping(breaks, kept), phrasings

    def take_as_they_are(self, texts: list[list[str]]) -> Documents:
        """Number a user's own tokens, which are neither cleaned nor stemmed."""
        tokens = list(chain.from_iterable(texts))
        places = Documents(
            offsets_of(list(map(len, texts))), np.arange(len(tokens), dtype=np.int32)
        )
        return places.renumbered(self._own_numbers(tokens))

    def stems_in(self, words: Sequence[str]) -> frozenset[str]:
        """Return every stem that these words can have, in raw text or as a user's own tokens."""
        _, numbers, _ = self._splitter.split(self._clean(words))
        spellings = [self._splitter.words[number] for number in numbers.tolist()]
        return frozenset([*words, *self._languages.stems_of(spellings)])

    def is_stop_word(self, word: str) -> bool:
        """Say whether a word is among the languages' function words or the user's stop words."""
        is_listed = self._clean([word])[0].strip() in self._languages.function_words
        return is_listed or bool(self.stems_in([word]) & self._stopped_stems)

    def spellings_of(self, numbers: np.ndarray) -> list[str]:
        """Return the spellings that have these numbers."""
        return list(map(self.spellings.__getitem__, numbers.tolist()))

    def export(self, numbers: np.ndarray) -> Exported:
        """Pack the spellings with these numbers, for any lexicon of the same languages to adopt."""
        is_own = np.isin(numbers, np.fromiter(self._own.values(), np.int32), kind="table")
        own, split = (self.spellings_of(numbers[some]) for some in (is_own, ~is_own))
        languages = (numbers % self._n_languages).astype(np.uint8)
        return Exported(" ".join(split).encode(), own, is_own, languages)

    def adopt(self, exported: Exported) -> np.ndarray:
        """Return the numbers that exported spellings have here."""
        numbers = np.empty(len(exported.is_own), np.int32)
        numbers[~exported.is_own] = self._splitter.numbers_of(exported.split) * self._n_languages
        numbers[exported.is_own] = self._own_numbers(exported.own)
        return numbers + exported.languages

    @property
    def _is_full(self) -> bool:
        capacity = max(_CAPACITY, _BATCHES * self.most_in_a_batch)
        return self._splitter.n_runs + len(self._own) > capacity

    def _own_numbers(self, tokens: list[str]) -> np.ndarray:
        if new := set(tokens).difference(self._own):
            self._add_own(new)
        return np.fromiter(map(self._own.__getitem__, tokens), np.int32, len(tokens))

    def _add_own(self, new: set[str]) -> None:
        own, n_languages = self._own, self._n_languages
        with self._lock:
            stems, fingerprints = self.stems, self.fingerprints  # of all before the new ones
            for token in new:
                spelling = token.encode(errors="replace").decode()  # a surrogate cannot be saved
                if spelling not in own:
                    own[spelling] = len(stems)
                    self._splitter.words.append(spelling)
                    stems += [spelling] * n_languages
                own[token] = own[spelling]
            self._fingerprints = np.pad(fingerprints, (0, len(stems) - len(fingerprints)))
