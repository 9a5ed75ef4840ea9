"""Turns a batch of texts into tokens. It needs nothing of the model, so it can run anywhere."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import chain, count, groupby, repeat
from typing import NamedTuple

import numpy as np
import Stemmer

from .._kernels.tokenizer import split_words
from ..documents import MAX_DOCUMENT_TOKENS, Documents, offsets_of
from .cleaning import cleaned
from .languages import LANGUAGES, UNSPACED, segmenter, stop_words

_CACHED_STEMS = 200_000
_TOKEN_CHARACTERS = 8  # what a user's token is taken to weigh
_OPENING = 300  # characters


@dataclass(frozen=True)
class Tokens:
    """Documents in reading order, whose words number this batch's own list of spellings."""

    documents: Documents
    spellings: list[str]  # as they first occur
    stems: list[str]  # of each spelling; empty for a stop word


@dataclass(frozen=True)
class Group:
    """Texts that were tokenised elsewhere, in a form that is cheap to send."""

    tokens: Tokens
    sizes: list[int]
    openings: list[str]

    @classmethod
    def of(cls, texts: "Sequence[Text]", language: str) -> "Group":
        return cls(
            analyse(texts, language), list(map(size_of, texts)), list(map(opening_of, texts))
        )

    def __iter__(self) -> "Iterator[Analysed]":
        return map(Analysed, repeat(self), range(len(self.sizes)))


class Analysed(NamedTuple):
    group: Group
    nth: int


Text = str | list[str] | Analysed  # raw, the user's own tokens, or done already


def analyse(texts: Sequence[Text], language: str) -> Tokens:
    """The result is the same whichever of the texts were analysed before, and in what groups."""
    parts = list(_parts(texts, language)) or [_from_raw([], language)]
    is_whole = len(parts) == 1 and not (texts and isinstance(texts[0], Analysed))
    tokens = parts[0] if is_whole else _joined(parts)
    documents = tokens.documents
    if documents.lengths.max(initial=0) <= MAX_DOCUMENT_TOKENS:
        return tokens
    # Sources refuse such documents, but normalising can turn one character into several words.
    places = np.arange(len(documents.words)) - documents.offsets[documents.owners()]
    return _joined([replace(tokens, documents=documents.keep_tokens(places < MAX_DOCUMENT_TOKENS))])


def count_words(text: str) -> int:
    return len(split_words([text])[1])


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


def _parts(texts: Sequence[Text], language: str) -> Iterator[Tokens]:
    """One for each run of texts of a kind."""

    def kind(text: Text) -> object:
        return id(text.group) if isinstance(text, Analysed) else isinstance(text, str)

    for _, group in groupby(texts, kind):
        run: list = list(group)
        if isinstance(run[0], Analysed):
            whole = run[0].group.tokens  # a group's texts come in order, and none is left out
            yield replace(whole, documents=whole.documents.between(run[0].nth, run[-1].nth + 1))
        else:
            yield _from_raw(run, language) if isinstance(run[0], str) else _from_own(run)


def _from_raw(texts: list[str], language: str) -> Tokens:
    texts = list(map(cleaned, texts))
    if (segment := segmenter(language)) is not None:
        texts = list(map(segment, texts))
    offsets, words, spellings = split_words(texts)
    return Tokens(Documents(offsets, words), spellings, _stemmer(language).stems(spellings))


def _from_own(texts: list[list[str]]) -> Tokens:
    """A user's tokens are taken as they are: no stop words, no stems."""
    tokens = list(chain.from_iterable(texts))
    numbers = {token: number for number, token in enumerate(dict.fromkeys(tokens))}
    words = np.fromiter(map(numbers.__getitem__, tokens), np.int32, len(tokens))
    # Half of a surrogate pair could not be saved.
    spellings = [token.encode(errors="replace").decode() for token in numbers]
    return Tokens(Documents(offsets_of(list(map(len, texts))), words), spellings, spellings)


def _joined(parts: list[Tokens]) -> Tokens:
    """With each spelling once, and only those that are used."""
    spellings = list(chain.from_iterable(part.spellings for part in parts))
    stems = list(chain.from_iterable(part.stems for part in parts))
    keys, first_places = map("\0".join, zip(spellings, stems, strict=True)), dict[str, int]()
    firsts = np.fromiter(map(first_places.setdefault, keys, count()), np.int32, len(stems))
    by_part = np.split(firsts, np.cumsum([len(part.stems) for part in parts[:-1]], dtype=int))
    words = [own.take(part.documents.words) for own, part in zip(by_part, parts, strict=True)]
    offsets = offsets_of(np.concatenate([part.documents.lengths for part in parts]))
    used, documents = Documents(offsets, np.concatenate(words)).compacted()
    kept = used.tolist()
    return Tokens(documents, [spellings[n] for n in kept], [stems[n] for n in kept])


class _Stemmer:
    def __init__(self, language: str) -> None:
        self._language = None if language in UNSPACED else LANGUAGES.get(language)
        self._stop_words = dict.fromkeys(stop_words(language), "")
        self._known = dict(self._stop_words)

    def stems(self, spellings: list[str]) -> list[str]:
        if len(self._known) > _CACHED_STEMS:
            self._known = dict(self._stop_words)
        stems: list = list(map(self._known.get, spellings))
        places = [place for place, stem in enumerate(stems) if stem is None]
        new = [spellings[place] for place in places]
        # Snowball's stemmers cannot be shared between threads, and cost nothing to make.
        found = Stemmer.Stemmer(self._language, 0).stemWords(new) if self._language else new
        for place, spelling, stem in zip(places, new, found, strict=True):
            stems[place] = self._known[spelling] = stem
        return stems


_stemmer = cache(_Stemmer)
