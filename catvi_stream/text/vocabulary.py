"""A bounded vocabulary that keeps admitting new words and lets dead ones go."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from itertools import compress, islice, repeat
from typing import Any

import numpy as np

from .._kernels.spellings import commonest, count_documents
from ..documents import Documents
from ..errors import SettingError
from .analysis import Tokens
from .lexicon import Lexicon
from .rules import TextRules

_FEW_WORDS = 500  # up to here a word needs no second document, so that tiny corpora have words
_DEAD = 0.05  # what is left of one use after three memories
_HEADROOM = 0.1  # of the limit, freed when the vocabulary is full


@dataclass
class _Memo:
    """Remembers what was looked up under one lexicon's numbers, with -1 for what was not."""

    lexicon: Lexicon | None
    words: np.ndarray = field(default_factory=lambda: np.zeros(0, np.int32))  # by number
    shown: np.ndarray = field(default_factory=lambda: np.zeros(0, np.int32))  # numbers, by word
    latest: tuple[Any, Any] = None, None  # the numbers and the words of the batch last learned


@dataclass
class Vocabulary:
    """A word is a stem. People see its commonest spelling, found by a running majority vote."""

    limit: int
    stems: list[str] = field(default_factory=list)
    spellings: np.ndarray = field(default_factory=lambda: np.zeros(0, object))
    votes: np.ndarray = field(default_factory=lambda: np.zeros(0, np.int64))
    candidates: dict[str, None] = field(default_factory=dict)  # seen in one document; oldest first

    def __post_init__(self) -> None:
        self._ids = dict(zip(self.stems, range(len(self.stems)), strict=True))
        self._memo, self._room = _Memo(None), np.zeros(0, object)

    def __reduce__(self) -> tuple[Any, ...]:
        """Leave the caches out of a copy or a pickle."""
        return Vocabulary, (self.limit, self.stems, self.spellings, self.votes, self.candidates)

    def __len__(self) -> int:
        return len(self.stems)

    @property
    def crowded(self) -> bool:
        """Whether the vocabulary is so near its limit that rare words should go."""
        return len(self) > self.limit * (1 - _HEADROOM / 2)

    @property
    def room(self) -> int:
        """The number of words to which a crowded vocabulary is cut down."""
        return int(self.limit * (1 - _HEADROOM))

    def names(self, words: np.ndarray) -> list[str]:
        """Return the spellings that people see for these word ids."""
        return self.spellings[words].tolist()

    def present_names(self) -> Callable[[np.ndarray], list[str]]:
        """Return `names` as it is now, for a thread that lags behind the vocabulary."""
        spellings = self.spellings.copy()
        return lambda words: spellings[words].tolist()

    def words_of(self, tokens: Tokens) -> np.ndarray:
        """Return the word of each of a batch's spellings, or -1. After `learn` it costs nothing."""
        memo = self._memo_for(tokens)
        numbers, ids = memo.latest
        return ids if numbers is tokens.numbers else self._words_of(tokens, memo)[0]

    def find(self, words: Sequence[str], rules: TextRules) -> np.ndarray:
        """Mark the words of which these are inflections, or refuse an unknown one by name.

        A word that the rules drop already is not unknown, and marks nothing.
        """
        lexicon, found = Lexicon(rules), np.zeros(len(self), bool)
        for word in words:
            ids = [self._ids[stem] for stem in lexicon.stems_in([word]) if stem in self._ids]
            if not ids and not lexicon.is_stop_word(word):
                alike = get_close_matches(word.lower(), self.spellings.tolist(), 1, cutoff=0.75)
                hint = f"; did you mean {alike[0]!r}?" if alike else ""
                raise SettingError(f"{word!r} is not a word of this model{hint}")
            found[ids] = True
        return found

    def encode(self, tokens: Tokens) -> tuple[Documents, int]:
        """Return the documents in known words, and how many tokens were unknown."""
        documents = tokens.documents.renumbered(self.words_of(tokens)).sorted()
        return documents, len(tokens.documents.words) - len(documents.words)

    def learn(self, tokens: Tokens, memories: float = 0.0) -> Documents:
        """Admit the words that have now been in two documents, and return the batch encoded.

        If the batch lasts for more `memories` than an unused word would live, it needs two for
        each such life. So a huge batch admits the words that small ones would have kept.
        """
        memo = self._memo_for(tokens)
        ids, unknown, stems = self._words_of(tokens, memo)
        if stems:
            needed = round(2 * max(memories / -math.log(_DEAD), 1))
            ids[unknown] = self._admit(tokens, unknown, stems, needed)
            memo.words[tokens.numbers[unknown]] = ids[unknown]
        memo.latest = tokens.numbers, ids
        self._vote(tokens, ids, memo)
        return tokens.documents.renumbered(ids).sorted()

    def adopt(self, spellings: dict[str, str]) -> None:
        """Admit words that no document has brought yet, given by stem, as far as there is room."""
        new = [stem for stem in spellings if stem not in self._ids][: self.limit - len(self)]
        self._ids.update((stem, word) for word, stem in enumerate(new, len(self)))
        self.stems += new
        self._append_spellings([spellings[stem] for stem in new])
        self.votes = np.append(self.votes, np.zeros(len(new), np.int64))

    def survivors(self, uses: np.ndarray) -> np.ndarray:
        """Given each word's faded count, mark the live words, less the rarest if room is needed."""
        kept = uses >= _DEAD
        if np.count_nonzero(kept) > self.room:
            kept[np.argsort(-uses, kind="stable")[self.room :]] = False
        kept[uses.argmax()] = True
        return kept

    def keep(self, kept: np.ndarray) -> None:
        """Drop the words that are not marked, and renumber the others in order."""
        self.stems = list(compress(self.stems, kept.tolist()))
        self.spellings, self.votes = self.spellings[kept], self.votes[kept]
        memo = self._memo
        self.__post_init__()
        shown = _at_least(memo.shown, len(kept))[np.flatnonzero(kept)]
        new_ids = np.append(np.where(kept, np.cumsum(kept) - 1, -1), -1).astype(np.int32)
        self._memo = _Memo(memo.lexicon, new_ids[memo.words], shown)

    def _memo_for(self, tokens: Tokens) -> _Memo:
        memo = self._memo  # read once, since another thread may be encoding too
        if memo.lexicon is not tokens.lexicon:
            memo = self._memo = _Memo(tokens.lexicon)
        return memo

    def _words_of(self, tokens: Tokens, memo: _Memo) -> tuple[np.ndarray, np.ndarray, list[str]]:
        """Return each spelling's word or -1, and the places and stems of those without one."""
        memo.words = _at_least(memo.words, len(tokens.lexicon.spellings))
        ids = memo.words[tokens.numbers]
        unsure = np.flatnonzero(ids < 0)
        stems = tokens.stems(unsure)
        found = ids[unsure] = memo.words[tokens.numbers[unsure]] = self.lookup(stems)
        is_new = (found < 0) & np.fromiter(map(bool, stems), bool)  # a stemmer can leave nothing
        return ids, unsure[is_new], list(compress(stems, is_new.tolist()))

    def lookup(self, stems: list[str]) -> np.ndarray:
        """Return the word of each stem, or -1."""
        return np.fromiter(map(self._ids.get, stems, repeat(-1)), np.int32, len(stems))

    def _admit(
        self, tokens: Tokens, unknown: np.ndarray, their_stems: list[str], needed: int
    ) -> np.ndarray:
        """Admit what can be of the unknown spellings, and return each one's word, or -1."""
        numbers: dict[str, int] = {}
        by_spelling = np.full(len(tokens.numbers), -1, np.int32)
        by_spelling[unknown] = [numbers.setdefault(stem, len(numbers)) for stem in their_stems]
        documents, stems = tokens.documents, list(numbers)
        spread = count_documents(documents.offsets, documents.words, by_spelling, len(stems))
        spread += np.fromiter(map(self.candidates.__contains__, stems), bool, len(stems))

        admitted = spread >= (1 if len(self) + len(stems) <= _FEW_WORDS else needed)
        admitted[np.argsort(-spread, kind="stable")[self.limit - len(self) :]] = False
        new_ids = np.where(admitted, len(self) + np.cumsum(admitted) - 1, -1)
        newcomers = list(compress(stems, admitted.tolist()))
        for stem in newcomers:
            self.candidates.pop(stem, None)
            self._ids[stem] = len(self.stems)
            self.stems.append(stem)
        if newcomers:
            self._append_spellings(newcomers)
            self.votes = np.append(self.votes, np.zeros(len(newcomers), np.int64))

        self.candidates.update(dict.fromkeys(compress(stems, (~admitted).tolist())))
        if len(self.candidates) > self.limit:
            oldest_kept = len(self.candidates) - self.limit * 3 // 4
            self.candidates = dict.fromkeys(islice(self.candidates, oldest_kept, None))
        return new_ids[by_spelling[unknown]]

    def _append_spellings(self, more: list[str]) -> None:
        """Append in place while there is room, since copying strings touches every one of them."""
        start, end = len(self.spellings), len(self.spellings) + len(more)
        if self.spellings.base is not self._room or end > len(self._room):
            self._room = np.empty(2 * end, object)
            self._room[:start] = self.spellings
        self._room[start:end] = more
        self.spellings = self._room[:end]

    def _vote(self, tokens: Tokens, ids: np.ndarray, memo: _Memo) -> None:
        """Let each word's commonest spelling in the batch vote for or against the one shown."""
        favourites, uses = commonest(tokens.documents.words, ids, len(self))
        words, numbers = ids[favourites], tokens.numbers[favourites]
        shown = memo.shown = _at_least(memo.shown, len(self))
        agrees = shown[words] == numbers
        # Two spellings with different fingerprints differ, so few strings need to be compared.
        fingerprints = tokens.lexicon.fingerprints
        ours, theirs = fingerprints[shown[words]], fingerprints[numbers]
        differs = (shown[words] >= 0) & (ours != theirs) & (np.minimum(ours, theirs) > 0)
        unsure = np.flatnonzero(~agrees & ~differs)
        spellings = np.array(tokens.spellings(favourites[unsure]), object)
        agrees[unsure] = self.spellings[words[unsure]] == spellings
        self.votes[words] += np.where(agrees, 1, -1) * uses
        outvoted = self.votes[words] < 0
        self.spellings[words[outvoted]] = np.array(tokens.spellings(favourites[outvoted]), object)
        self.votes[words[outvoted]] *= -1
        shown[words[agrees | outvoted]] = numbers[agrees | outvoted]


def _at_least(memo: np.ndarray, size: int) -> np.ndarray:
    if len(memo) >= size:
        return memo
    return np.pad(memo, (0, 2 * size - len(memo)), constant_values=-1)
