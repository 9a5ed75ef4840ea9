"""A bounded vocabulary that keeps admitting new words and lets dead ones go."""

from dataclasses import dataclass, field
from itertools import compress, islice, repeat
from typing import Any

import numpy as np

from ..documents import Documents
from .analysis import Tokens
from .lexicon import Lexicon

_FEW_WORDS = 500  # up to here a word needs no second document, so that tiny corpora have words
_DEAD = 0.05  # what is left of one use after three memories
_HEADROOM = 0.1  # of the limit, freed when the vocabulary is full


@dataclass
class Vocabulary:
    """A word is a stem. People see its commonest spelling, found by a running majority vote."""

    limit: int
    stems: list[str] = field(default_factory=list)
    spellings: np.ndarray = field(default_factory=lambda: np.zeros(0, object))
    votes: np.ndarray = field(default_factory=lambda: np.zeros(0, np.int64))
    candidates: dict[str, None] = field(default_factory=dict)  # seen in one document; oldest first

    def __post_init__(self) -> None:
        self._ids = {stem: word for word, stem in enumerate(self.stems)}
        # By a lexicon's number for a spelling: its word, or -1 if that must be looked up.
        self._shortcut: tuple[Lexicon | None, np.ndarray] = None, np.zeros(0, np.int32)

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy leaves the caches behind."""
        return Vocabulary, (self.limit, self.stems, self.spellings, self.votes, self.candidates)

    def __len__(self) -> int:
        return len(self.stems)

    @property
    def crowded(self) -> bool:
        return len(self) > self.limit * (1 - _HEADROOM / 2)

    def names(self, words: np.ndarray) -> list[str]:
        return self.spellings[words].tolist()

    def encode(self, tokens: Tokens) -> tuple[Documents, int]:
        """The documents in known words, and how many tokens were unknown."""
        documents = _sorted(tokens.documents.renumbered(self._words_of(tokens)))
        return documents, len(tokens.documents.words) - len(documents.words)

    def learn(self, tokens: Tokens) -> Documents:
        """Admit the words that have now been in two documents, then encode."""
        ids = self._words_of(tokens)
        if len(unknown := np.flatnonzero(ids < 0)):
            stems = tokens.stems(unknown)
            self._admit(tokens, unknown, stems)
            ids[unknown] = self._lookup(stems)
        self._vote(tokens, ids)
        return _sorted(tokens.documents.renumbered(ids))

    def survivors(self, uses: np.ndarray) -> np.ndarray:
        """Given each word's faded count: the live words, less the rarest if room is needed."""
        kept = uses >= _DEAD
        kept[np.argsort(-uses, kind="stable")[int(self.limit * (1 - _HEADROOM)) :]] = False
        kept[uses.argmax()] = True
        return kept

    def keep(self, kept: np.ndarray) -> None:
        self.stems = list(compress(self.stems, kept))
        self.spellings, self.votes = self.spellings[kept], self.votes[kept]
        lexicon, words = self._shortcut
        self.__post_init__()
        new_ids = np.append(np.where(kept, np.cumsum(kept) - 1, -1), -1).astype(np.int32)
        self._shortcut = lexicon, new_ids[words]

    def _words_of(self, tokens: Tokens) -> np.ndarray:
        """By the batch's spelling; -1 if it is no word of the vocabulary."""
        lexicon, words = self._shortcut
        words = words if lexicon is tokens.lexicon else words[:0]
        if len(words) < (size := len(tokens.lexicon.spellings)):
            words = np.append(words, np.full(2 * size - len(words), -1, np.int32))
            self._shortcut = tokens.lexicon, words
        unsure = np.flatnonzero(words[tokens.numbers] < 0)
        words[tokens.numbers[unsure]] = self._lookup(tokens.stems(unsure))
        return words[tokens.numbers]

    def _lookup(self, stems: list[str]) -> np.ndarray:
        return np.fromiter(map(self._ids.get, stems, repeat(-1)), np.int32, len(stems))

    def _admit(self, tokens: Tokens, unknown: np.ndarray, their_stems: list[str]) -> None:
        numbers: dict[str, int] = {}
        by_spelling = np.full(len(tokens.numbers), -1, np.int32)
        by_spelling[unknown] = [numbers.setdefault(stem, len(numbers)) for stem in their_stems]
        uses, stems = _sorted(tokens.documents.renumbered(by_spelling)), list(numbers)
        spread = uses.spread(len(stems))
        spread += np.fromiter(map(self.candidates.__contains__, stems), bool, len(stems))

        admitted = spread >= (1 if len(self) + len(stems) <= _FEW_WORDS else 2)
        admitted[np.argsort(-spread, kind="stable")[self.limit - len(self) :]] = False
        newcomers = list(compress(stems, admitted))
        for stem in newcomers:
            self.candidates.pop(stem, None)
            self._ids[stem] = len(self.stems)
            self.stems.append(stem)
        if newcomers:
            self.spellings = np.append(self.spellings, np.array(newcomers, object))
            self.votes = np.append(self.votes, np.zeros(len(newcomers), np.int64))

        self.candidates.update(dict.fromkeys(compress(stems, ~admitted)))
        if len(self.candidates) > self.limit:
            oldest_kept = len(self.candidates) - self.limit * 3 // 4
            self.candidates = dict.fromkeys(islice(self.candidates, oldest_kept, None))

    def _vote(self, tokens: Tokens, ids: np.ndarray) -> None:
        uses = np.bincount(tokens.documents.words, minlength=len(ids))
        ranks = uses * len(ids) - np.arange(len(ids))  # of two as common, the earlier is higher
        best = np.zeros(len(self) + 1, np.int64)
        np.maximum.at(best, ids, ranks)
        favourites = np.flatnonzero((ranks == best[ids]) & (ids >= 0))  # each word's, in this batch
        words, spellings = ids[favourites], np.array(tokens.spellings(favourites), object)
        self.votes[words] += np.where(self.spellings[words] == spellings, 1, -1) * uses[favourites]
        outvoted = self.votes[words] < 0
        self.spellings[words[outvoted]] = spellings[outvoted]
        self.votes[words[outvoted]] *= -1


def _sorted(documents: Documents) -> Documents:
    """Each document's words in order. Narrow keys, where they suffice, sort twice as fast."""
    bits = int(documents.words.max(initial=0)).bit_length()
    kind: type[np.signedinteger] = np.int32 if len(documents) << bits < 2**31 else np.int64
    keys = np.repeat(np.arange(len(documents), dtype=kind) << bits, documents.lengths)
    words = np.sort(keys | documents.words) & ((1 << bits) - 1)
    return Documents(documents.offsets, words.astype(np.int32, copy=False))
