"""Turns a batch of texts into tokens. It needs nothing of the model, so it can run anywhere."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, repeat
from typing import NamedTuple

import numpy as np

from .._kernels.tokenizer import Splitter
from ..documents import MAX_DOCUMENT_TOKENS, Documents, Packed
from .cleaning import cleaned
from .languages import segmenter
from .lexicon import Exported, Lexicon

_TOKEN_CHARACTERS = 8  # what a user's token is taken to weigh
_OPENING = 300  # characters


@dataclass(frozen=True)
class Tokens:
    """Documents in reading order, less their stop words, numbered by the batch's own spellings."""

    documents: Documents
    numbers: np.ndarray  # of those spellings in the lexicon, as they first occur
    lexicon: Lexicon

    def spellings(self, places: np.ndarray | slice = slice(None)) -> list[str]:
        return self.lexicon.spellings_of(self.numbers[places])

    def stems(self, places: np.ndarray | slice = slice(None)) -> list[str]:
        return list(map(self.lexicon.stems.__getitem__, self.numbers[places].tolist()))


@dataclass(frozen=True)
class Group:
    """Texts that were tokenised elsewhere, in a form that is cheap to send."""

    documents: Packed
    spellings: Exported
    sizes: list[int]
    openings: list[str]

    @classmethod
    def of(cls, texts: "Sequence[Text]", language: str) -> "Group":
        tokens = analyse(texts, language)
        spellings = tokens.lexicon.export(tokens.numbers)
        sizes, openings = list(map(size_of, texts)), list(map(opening_of, texts))
        return cls(tokens.documents.packed(), spellings, sizes, openings)

    def __iter__(self) -> "Iterator[Analysed]":
        return map(Analysed, repeat(self), range(len(self.sizes)))


class Analysed(NamedTuple):
    group: Group
    nth: int


Text = str | list[str] | Analysed  # raw, the user's own tokens, or done already


def analyse(texts: Sequence[Text], language: str) -> Tokens:
    """The result is the same whichever of the texts were analysed before, and in what groups."""
    lexicon = Lexicon.for_language(language)
    documents = Documents.joined(list(_parts(texts, language, lexicon)))
    # Sources refuse such documents, but normalising can turn one character into several words.
    if documents.lengths.max(initial=0) > MAX_DOCUMENT_TOKENS:
        places = np.arange(len(documents.words)) - documents.offsets[documents.owners()]
        documents = documents.keep_tokens(places < MAX_DOCUMENT_TOKENS)
    numbers, compact = documents.compacted()
    return Tokens(compact, numbers, lexicon)


def count_words(text: str) -> int:
    return len(Splitter(frozenset()).split([str(text)])[1])


def size_of(text: Text) -> int:
    if isinstance(text, str):
        return len(text)
    return (
        text.group.sizes[text.nth] if isinstance(text, Analysed) else _TOKEN_CHARACTERS * len(text)
    )


def opening_of(text: Text) -> str:
    if isinstance(text, Analysed):
        return text.group.openings[text.nth]
    whole = text if isinstance(text, str) else " ".join(text[:_OPENING])
    return whole if len(whole) <= _OPENING else whole[: _OPENING - 1] + "…"


def _parts(texts: Sequence[Text], language: str, lexicon: Lexicon) -> Iterator[Documents]:
    """One for each run of texts of a kind."""

    def kind(text: Text) -> object:
        return id(text.group) if isinstance(text, Analysed) else isinstance(text, str)

    for _, group in groupby(texts, kind):
        run: list = list(group)
        if isinstance(run[0], Analysed):
            whole = run[0].group  # a group's texts come in order, and none is left out
            documents = whole.documents.unpacked().between(run[0].nth, run[-1].nth + 1)
            yield documents.renumbered(lexicon.adopt(whole.spellings))
        elif isinstance(run[0], str):
            run = list(map(cleaned, run))
            yield lexicon.split(
                list(map(segment, run)) if (segment := segmenter(language)) else run
            )
        else:
            yield lexicon.take_as_they_are(run)
