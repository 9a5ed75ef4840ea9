"""Turns a batch of texts into tokens. It needs nothing of the model, so it can run anywhere."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, groupby
from typing import Any, NamedTuple

import numpy as np
from isal.isal_zlib import adler32, crc32

from .._kernels.tokenizer import Splitter
from ..documents import MAX_DOCUMENT_TOKENS, Documents, offsets_of
from .lexicon import Exported, Lexicon
from .lines import Lines, after_dropping
from .passages import cut_passages
from .rules import TextRules

_TOKEN_CHARACTERS = 8  # what a user's token is taken to weigh
_OPENING = 300  # characters
_NO_BREAKS, _NO_NUMBERS = np.zeros(0, np.int64), np.zeros(0, np.uint64)

Text = str | list[str]  # raw, or the user's own tokens


class Passages(NamedTuple):
    """Where the documents of a batch are cut. Every document has at least one passage."""

    offsets: np.ndarray  # into the documents' tokens
    openings: list[list[str]]  # of each document's passages

    @property
    def firsts(self) -> np.ndarray:
        """The number of each document's first passage, and then the number of all."""
        return offsets_of(list(map(len, self.openings)))

    def between(self, start: int, stop: int) -> "Passages":
        """Return the passages of the documents from `start` up to `stop`."""
        first, end = self.firsts[[start, stop]]
        offsets = self.offsets[first : end + 1]
        return Passages(offsets - offsets[0], self.openings[start:stop])


@dataclass(frozen=True)
class Tokens:
    """Documents in reading order, less their stop words, numbered by the batch's own spellings."""

    documents: Documents
    numbers: np.ndarray  # of those spellings in the lexicon, as they first occur
    lexicon: Lexicon
    passages: Passages | None = None  # if the rules split long documents
    # These two are by passage, if there are any.
    digests: np.ndarray = field(default_factory=lambda: _NO_NUMBERS)
    phrasings: np.ndarray = field(default_factory=lambda: _NO_NUMBERS)  # see `Splitter.split`
    breaks: np.ndarray | None = None  # where lines start within documents, if the rules have lines

    def lines(self, longest: int) -> Lines:
        """Return the lines of up to so many tokens."""
        assert self.breaks is not None
        fingerprints = self.lexicon.fingerprints[self.numbers]
        return Lines.of(self.documents, self.breaks, fingerprints, longest)

    def spellings(self, places: np.ndarray | slice = slice(None)) -> list[str]:
        """Return the batch's spellings, or those at some `places` in that list."""
        return self.lexicon.spellings_of(self.numbers[places])

    def stems(self, places: np.ndarray | slice = slice(None)) -> list[str]:
        """Return the stems of the batch's spellings, or of those at some `places` in that list."""
        return list(map(self.lexicon.stems.__getitem__, self.numbers[places].tolist()))

    def are_own(self) -> np.ndarray:
        """Mark those of the batch's spellings that a user gave as tokens, and not in raw text."""
        return self.lexicon.fingerprints[self.numbers] == 0

    def keep(self, kept: np.ndarray) -> "Tokens":
        """Drop the tokens that are not marked. If all are, the result is this very object."""
        dropped = np.flatnonzero(~kept)
        if not len(dropped):
            return self

        def moved(offsets: np.ndarray) -> np.ndarray:
            return offsets - np.searchsorted(dropped, offsets)

        documents = Documents(moved(self.documents.offsets), self.documents.words[kept])
        passages = self.passages and self.passages._replace(offsets=moved(self.passages.offsets))
        breaks = None if self.breaks is None else moved(self.breaks)
        return replace(self, documents=documents, passages=passages, breaks=breaks)

    def by_passage(self) -> "Tokens":
        """Return the same tokens with a row for each passage, in place of each document."""
        if self.passages is None:
            return self
        rows = Documents(self.passages.offsets, self.documents.words)
        return replace(self, documents=rows, passages=None)


class TokenisedTexts(NamedTuple):
    """Texts that were tokenised elsewhere, in a form that is cheap to send."""

    documents: Documents  # packed
    spellings: Exported
    digests: np.ndarray
    phrasings: np.ndarray
    breaks: np.ndarray
    passages: Passages | None = None

    @classmethod
    def of(cls, texts: Sequence[Text], rules: TextRules) -> "TokenisedTexts":
        """Tokenise texts here, for `analyse` to finish under the same rules in another process."""
        tokens = analyse(texts, rules)
        spellings = tokens.lexicon.export(tokens.numbers)
        breaks = _NO_BREAKS if tokens.breaks is None else tokens.breaks
        by_row = tokens.digests, tokens.phrasings
        return cls(tokens.documents.packed(), spellings, *by_row, breaks, tokens.passages)

    def between(self, start: int, stop: int) -> "TokenisedTexts":
        """Return the texts from `start` up to `stop`."""
        passages = self.passages and self.passages.between(start, stop)
        first, end = self.passages.firsts[[start, stop]] if self.passages else (start, stop)
        documents = self.documents.between(start, stop)
        by_row = self.digests[first:end], self.phrasings[first:end]
        edges = self.documents.offsets[[start, stop]]
        breaks = self.breaks[slice(*self.breaks.searchsorted(edges))] - edges[0]
        return TokenisedTexts(documents, self.spellings, *by_row, breaks, passages)


class _Part(NamedTuple):
    """Some consecutive texts as tokens. If texts are split, the rows are passages."""

    rows: Documents
    breaks: np.ndarray
    phrasings: np.ndarray
    digests: np.ndarray
    openings: list[list[str]]  # of the passages, by document


def analyse(
    texts: Sequence[Text | TokenisedTexts], rules: TextRules, lexicon: Lexicon | None = None
) -> Tokens:
    """Tokenise a batch. It does not matter which of its texts were tokenised elsewhere."""
    lexicon = lexicon or Lexicon.for_rules(rules)
    parts = list(_parts(texts, rules.split, lexicon))
    rows = Documents.joined([part.rows for part in parts])
    digests = np.concatenate([_NO_NUMBERS, *(part.digests for part in parts)])
    phrasings = np.concatenate([_NO_NUMBERS, *(part.phrasings for part in parts)])
    starts = offsets_of([len(part.rows.words) for part in parts])
    breaks = np.concatenate([_NO_BREAKS, *map(np.add, (part.breaks for part in parts), starts)])
    if rules.stop_words:
        kept = ~lexicon.is_users_stop_word[rows.words]
        rows, breaks = rows.keep_tokens(kept), after_dropping(breaks, kept)
    lines = breaks if rules.has_lines else None
    numbers, rows = rows.compacted()
    lexicon.most_in_a_batch = max(lexicon.most_in_a_batch, len(numbers))
    if rules.split is None:
        return _within_limit(Tokens(rows, numbers, lexicon, None, digests, phrasings, lines))
    passages = Passages(rows.offsets, [each for part in parts for each in part.openings])
    documents = Documents(rows.offsets[passages.firsts], rows.words)
    return _within_limit(Tokens(documents, numbers, lexicon, passages, digests, phrasings, lines))


def passages_of(text: Text, split: int | None) -> list[str]:
    """Return the raw texts that the rows of a document's tokens come from."""
    if not isinstance(text, str):
        return [" ".join(text)]
    return [text] if split is None else cut_passages(text, split)


def digests_of(texts: Sequence[str]) -> np.ndarray:
    """Return a number for each text that tells it from others, whatever space is around it."""
    data = [text.strip().encode("utf-8", "replace") for text in texts]
    high, low = (np.fromiter(map(f, data), np.uint64, len(data)) for f in (crc32, adler32))
    return high << np.uint64(32) | low


def count_words(text: str) -> int:
    """Count a text's words as the tokeniser cuts them, with its stop words."""
    return len(Splitter(frozenset()).split([str(text)])[1])


def size_of(text: Text) -> int:
    """Return a text's length in characters, or an estimate of it for a list of tokens."""
    return len(text) if isinstance(text, str) else _TOKEN_CHARACTERS * len(text)


def opening_of(text: Text) -> str:
    """Return the first 300 characters of a text, ending in an ellipsis if there were more."""
    whole = text if isinstance(text, str) else " ".join(text[:_OPENING])
    return whole if len(whole) <= _OPENING else whole[: _OPENING - 1] + "…"


def tidy_opening(text: Text) -> str:
    """Return the start of a text on one line, in characters that can be saved."""
    line = opening_of(text).replace("\n", " ").strip()
    if line.isprintable() and "  " not in line:  # as most are
        return line
    return " ".join(line.split()).encode(errors="replace").decode()


def _within_limit(tokens: Tokens) -> Tokens:
    """Cut off overlong documents. Sources refuse them, but normalising can multiply words."""
    documents = tokens.documents
    if documents.lengths.max(initial=0) <= MAX_DOCUMENT_TOKENS:
        return tokens
    places = np.arange(len(documents.words)) - documents.offsets[documents.owners()]
    return tokens.keep(places < MAX_DOCUMENT_TOKENS)


def _parts(texts: Sequence[Any], split: int | None, lexicon: Lexicon) -> Iterator[_Part]:
    """Tokenise each run of texts of one kind, and each group that was tokenised elsewhere."""
    for kind, run in groupby(texts, type):
        if kind is TokenisedTexts:
            for documents, spellings, digests, phrasings, breaks, passages in run:
                rows = Documents((passages or documents).offsets, documents.words).unpacked()
                openings = passages.openings if split else []
                rows = rows.renumbered(lexicon.adopt(spellings))
                yield _Part(rows, breaks, phrasings, digests, openings)
        elif not issubclass(kind, str):
            own = list(run)
            openings = [[opening_of(each)] for each in own if split]
            digests = digests_of(list(map(" ".join, own)))
            rows = lexicon.take_as_they_are(own)
            yield _Part(rows, _NO_BREAKS, np.zeros_like(digests), digests, openings)
        elif split is None:
            yield _Part(*lexicon.split_with_breaks(whole := list(run)), digests_of(whole), [])
        else:
            cut = [cut_passages(text, split) for text in run]
            openings = [list(map(opening_of, passages)) for passages in cut]
            every = list(chain.from_iterable(cut))
            yield _Part(*lexicon.split_with_breaks(every), digests_of(every), openings)
