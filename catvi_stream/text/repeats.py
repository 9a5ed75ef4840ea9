"""Tells new text from retweets, wire copies and boilerplate, in bounded memory."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from .._kernels import shingles
from .analysis import Tokens

TABLE_SIZE = 1 << 20  # slots of four bytes; it remembers about so many words
_FEW_ORIGINALS = 50
# A batch is a second reading if so many and such a share of its texts were read before,
_REREAD_TEXTS, _REREAD_SHARE = 30, 0.9
_REREAD_DUPLICATES = 0.25  # and less than this share of them are copies of each other.


class Sifted(NamedTuple):
    """A batch in two forms, each with a row for every text. Both keep the batch's numbering."""

    novel: Tokens  # what topics learn from: nothing of a repeat, and no stretch that came before
    whole: Tokens  # what a document is assigned by: all but its boilerplate
    is_repeat: np.ndarray


@dataclass
class Repeats:
    """The memory of what has been read. A user's own token lists are never taken for repeats."""

    table: np.ndarray = field(default_factory=lambda: np.zeros(0, np.uint32))  # empty until used
    originals: int = 0  # documents of the first pass
    copies: int = 0
    nth_pass: int = 0  # that of the latest batch

    def sift(self, tokens: Tokens, nth_pass: int = 0) -> Sifted:
        """Compare each text with those before it, in this batch too, and then remember it."""
        if not len(self.table):
            self.table = np.zeros(TABLE_SIZE, np.uint32)
        if nth_pass > self.nth_pass:  # a second reading of a document is no copy of the first
            self.table = shingles.boilerplate_of(self.table)
        self.nth_pass = nth_pass
        marks, is_repeat = _match(tokens, self.table, learning=True)
        if is_repeat.sum() >= max(_REREAD_TEXTS, _REREAD_SHARE * len(is_repeat)):
            # Copies of many different texts, and nothing else, are a corpus given again on purpose.
            afresh = shingles.boilerplate_of(self.table)
            new_marks, still_repeats = _match(tokens, afresh, learning=True)
            if still_repeats.mean() < _REREAD_DUPLICATES:
                self.table, marks, is_repeat = afresh, new_marks, still_repeats
        if not nth_pass:
            self.copies += int(is_repeat.sum())
            self.originals += int(np.count_nonzero(tokens.documents.lengths[~is_repeat]))
        # A handful of texts many times over is someone trying things out: the copies are the data.
        if self.originals < min(_FEW_ORIGINALS, self.copies):
            return unsifted(tokens)
        whole = tokens.keep(marks != shingles.BOILERPLATE)
        if is_repeat.any():
            marks[np.repeat(is_repeat, tokens.documents.lengths)] = shingles.SEEN
        return Sifted(tokens.keep(marks == shingles.NEW), whole, is_repeat)

    def boilerplate(self) -> "Repeats":
        """Return a copy that knows only the boilerplate."""
        table = shingles.boilerplate_of(self.table)
        return Repeats(table) if table.any() else Repeats()

    def without_boilerplate(self, tokens: Tokens) -> Tokens:
        """Drop the stretches that training found to be boilerplate. Nothing is remembered."""
        if not len(self.table):
            return tokens
        return tokens.keep(_match(tokens, self.table, learning=False)[0] != shingles.BOILERPLATE)


def _match(tokens: Tokens, table: np.ndarray, learning: bool) -> tuple[np.ndarray, np.ndarray]:
    documents, fingerprints = tokens.documents, tokens.lexicon.fingerprints[tokens.numbers]
    return shingles.match(documents.offsets, documents.words, fingerprints, table, learning)


def unsifted(tokens: Tokens) -> Sifted:
    """Take every text of a batch as new."""
    return Sifted(tokens, tokens, np.zeros(len(tokens.documents), bool))
