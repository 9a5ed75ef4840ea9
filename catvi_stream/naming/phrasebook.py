"""Fading counts of how a stream writes its words and phrases, in a table of fixed size."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._kernels.forms import FormCounter
from ..text.analysis import Text, Tokens

MAX_FORMS = 50_000
MAX_PHRASE_WORDS = 3
USES, VOTES, CONTINUED, GOVERNING = range(4)  # the columns of the counts, as in the kernel

_INDEX_CELLS = 1 << 17
_MEMORY = 20_000  # texts counted, over which a count fades to 1/e
_FADE_EVERY = 8_192  # texts counted
_FADED_AWAY = 0.3  # uses
_WORD_PRIORITY = 3  # when room is short, one use of a word is worth so many of a phrase
_TEXTS_OF_A_BATCH = 256  # a larger batch is sampled,
_FIRST_TEXTS = 8_192  # once so many have been counted


class Phrasebook:
    """A table with a row for each form: one exact way of writing a word or a phrase.

    A phrase is two or three words that stood next to each other in the opening of a raw text.
    Phrases serve for display alone, and the model knows nothing of them.
    """

    def __init__(self) -> None:
        self.texts: list[str] = []  # of the rows in use; empty for a phrase seen only once
        self.n_counted = self.faded_at = 0  # texts
        self._digests = np.zeros(MAX_FORMS, np.uint64)
        self._words = np.zeros((MAX_FORMS, MAX_PHRASE_WORDS), np.int32)
        self._counts = np.zeros((MAX_FORMS, 4), np.float32)
        self._counter: FormCounter | None = None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_counter": None}

    @property
    def columns(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The digests, the words and the counts of the rows in use."""
        size = len(self.texts)
        return self._digests[:size], self._words[:size], self._counts[:size]

    def fill(self, texts: list[str], *columns: np.ndarray) -> None:
        """Replace every row, given the texts and the three `columns`."""
        self.texts, self._counter = texts, None
        for own, given in zip(self.columns, columns, strict=True):
            own[:] = given

    def count(self, texts: Sequence[Text], tokens: Tokens, words: np.ndarray) -> None:
        """Count the forms in a batch, given its tokens and the word of each of their spellings.

        The texts may have been cut to their openings. Lists of tokens are passed over.
        """
        step = 1 if self.n_counted < _FIRST_TEXTS else math.ceil(len(texts) / _TEXTS_OF_A_BATCH)
        documents, spellings = tokens.documents, tokens.lexicon.spellings
        if len(texts) != len(documents):  # the kernel checks no bounds
            raise ValueError(f"{len(texts)} texts came with the tokens of {len(documents)}")
        batch = documents.offsets, documents.words, tokens.numbers, spellings, words
        nth, texts = 0, list(texts)
        while nth < len(texts):
            if self._counter is None:
                index = np.empty(_INDEX_CELLS, np.int32)
                table = self._digests, self._words, self._counts, self.texts
                self._counter = FormCounter(*table, index)
            start, nth = nth, self._counter.count(texts, nth, step, *batch)
            self.n_counted += (nth - start) // step
            if nth < len(texts) or self.n_counted >= self.faded_at + _FADE_EVERY:
                self._fade()

    def keep_words(self, new_ids: np.ndarray) -> None:
        """Renumber the words, and drop each form that has a word whose new id is -1."""
        words = self.columns[1]
        renumbered = np.append(new_ids, np.int32(-1)).take(words)
        kept = np.ones(len(words), bool)
        kept[np.flatnonzero((renumbered < 0) & (words >= 0)) // MAX_PHRASE_WORDS] = False
        words[:] = renumbered
        self.keep_rows(np.flatnonzero(kept))

    def _fade(self) -> None:
        """Fade the counts, and keep the strongest forms, in at most half of the table."""
        _, words, counts = self.columns
        counts *= np.float32(math.exp((self.faded_at - self.n_counted) / _MEMORY))
        self.faded_at = self.n_counted
        strength = counts[:, USES] * np.where(words[:, 1] < 0, _WORD_PRIORITY, 1)
        least = _FADED_AWAY
        if len(strength) > MAX_FORMS // 2:
            least = max(least, np.sort(strength)[-MAX_FORMS // 2 - 1])
        self.keep_rows(np.flatnonzero(strength > least))

    def keep_rows(self, rows: np.ndarray) -> None:
        """Drop every form but those in these rows."""
        texts = list(map(self.texts.__getitem__, rows.tolist()))
        self.fill(texts, *(column.take(rows, axis=0) for column in self.columns))
