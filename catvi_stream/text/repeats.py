"""Tells new text from retweets, wire copies and boilerplate, in bounded memory."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from .._kernels import shingles
from .analysis import Tokens
from .boilerplate import LONGEST_LINE, SHORTEST_TEXT

TABLE_SIZE = 1 << 20  # slots of four bytes; it remembers about so many words
_COMPANY = np.uint32(0xFF)  # its bits in a slot; the others are a label
_NONE = np.zeros(0, np.int64)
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

    def sift(
        self, raw: Tokens, nth_pass: int = 0, lines: np.ndarray = _NONE, spared: np.ndarray = _NONE
    ) -> Sifted:
        """Compare each text with those before it, in this batch too, and then remember it.

        `lines` has the digests of the short lines that are boilerplate. Like any stretch, each is
        learned once: `spared` has the places of the tokens of those that are new.
        """
        if not len(self.table):
            self.table = np.zeros(TABLE_SIZE, np.uint32)
        if nth_pass > self.nth_pass:  # a second reading of a document is no copy of the first
            self.table = shingles.boilerplate_of(self.table)
        self.nth_pass = nth_pass
        self._enter(lines)
        is_own = self._outside_lines(raw) if len(lines) else None
        tokens = raw if is_own is None else raw.keep(is_own)
        marks, is_repeat = _match(tokens, self.table, learning=True)
        if is_repeat.sum() >= max(_REREAD_TEXTS, _REREAD_SHARE * len(is_repeat)):
            # Copies of many different texts, and nothing else, are a corpus given again on purpose.
            afresh = shingles.boilerplate_of(self.table)
            new_marks, still_repeats = _match(tokens, afresh, learning=True)
            if still_repeats.mean() < _REREAD_DUPLICATES:
                self.table, marks, is_repeat = afresh, new_marks, still_repeats
        self._enter(lines)  # again, since shingles may have worn their slots down
        if not nth_pass:
            self.copies += int(is_repeat.sum())
            self.originals += int(np.count_nonzero(tokens.documents.lengths[~is_repeat]))
        # A handful of texts many times over is someone trying things out: the copies are the data.
        if self.originals < min(_FEW_ORIGINALS, self.copies):
            return unsifted(tokens)
        whole = tokens.keep(marks != shingles.BOILERPLATE)
        if is_repeat.any():
            marks[np.repeat(is_repeat, tokens.documents.lengths)] = shingles.SEEN
        if is_own is None or not len(spared):
            return Sifted(tokens.keep(marks == shingles.NEW), whole, is_repeat)
        is_novel = is_own.copy()
        is_novel[is_own], is_novel[spared] = marks == shingles.NEW, True
        return Sifted(raw.keep(is_novel), whole, is_repeat)

    def boilerplate(self) -> "Repeats":
        """Return a copy that knows only the boilerplate."""
        table = shingles.boilerplate_of(self.table)
        return Repeats(table) if table.any() else Repeats()

    def without_boilerplate(self, tokens: Tokens) -> Tokens:
        """Drop the stretches that training found to be boilerplate. Nothing is remembered."""
        if not len(self.table):
            return tokens
        if (is_own := self._outside_lines(tokens)) is not None:
            tokens = tokens.keep(is_own)
        return tokens.keep(_match(tokens, self.table, learning=False)[0] != shingles.BOILERPLATE)

    def _enter(self, lines: np.ndarray) -> None:
        """Put lines into the table as shingles with full company, so that its copies have them."""
        slots, entries = _entries_of(lines)
        self.table[slots] = entries

    def _outside_lines(self, tokens: Tokens) -> np.ndarray | None:
        """Mark the tokens that are in no line of boilerplate, or return None if that is all."""
        if tokens.breaks is None:
            return None
        lines = tokens.lines(LONGEST_LINE)
        slots, entries = _entries_of(lines.digests)
        if not len(found := np.flatnonzero(self.table[slots] == entries)):
            return None
        # Of a text of some length that has nothing else, those lines are the text.
        owners, lengths = lines.owners[found], tokens.documents.lengths
        is_all = np.bincount(owners, lines.lengths[found], len(lengths)) == lengths
        is_own = np.ones(len(tokens.documents.words), bool)
        is_own[lines.tokens(found[~(is_all & (lengths >= SHORTEST_TEXT))[owners]])] = False
        return is_own


def _entries_of(digests: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the slots of some lines, and what those hold once the lines are entered."""
    digests = digests.astype(np.uint64)
    labels = (digests >> np.uint64(32)).astype(np.uint32) | np.uint32(0x100)
    return (digests % np.uint64(TABLE_SIZE)).astype(np.int64), labels | _COMPANY


def _match(tokens: Tokens, table: np.ndarray, learning: bool) -> tuple[np.ndarray, np.ndarray]:
    documents, fingerprints = tokens.documents, tokens.lexicon.fingerprints[tokens.numbers]
    return shingles.match(documents.offsets, documents.words, fingerprints, table, learning)


def unsifted(tokens: Tokens) -> Sifted:
    """Take every text of a batch as new."""
    return Sifted(tokens, tokens, np.zeros(len(tokens.documents), bool))
