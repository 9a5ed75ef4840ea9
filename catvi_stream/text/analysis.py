"""Turns a batch of texts into tokens. It needs nothing of the model, so it can run anywhere."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
import Stemmer

from .._kernels.tokenizer import split_words
from ..documents import MAX_DOCUMENT_TOKENS, Documents, offsets_of
from .cleaning import cleaned
from .languages import LANGUAGES, stop_words

Text = str | Sequence[str]  # raw, or the user's own tokens

_CACHED_STEMS = 200_000


@dataclass(frozen=True)
class Tokens:
    """Documents in reading order, whose words number this batch's own list of spellings."""

    documents: Documents
    spellings: list[str]
    stems: list[str]  # of each spelling; empty for a stop word


def analyse(texts: Sequence[Text], language: str) -> Tokens:
    numbers: dict[str, int] = {}
    raw = [cleaned(text) if isinstance(text, str) else "" for text in texts]
    documents = Documents(*split_words(raw, numbers))
    spellings = list(numbers)
    stems = _stemmer(language).stems(spellings)
    if not all(isinstance(text, str) for text in texts):
        documents, own = _with_own_tokens(documents, texts, len(spellings))
        spellings, stems = spellings + own, stems + own
    if documents.lengths.max(initial=0) > MAX_DOCUMENT_TOKENS:
        places = np.arange(len(documents.words)) - documents.offsets[documents.owners()]
        documents = documents.keep_tokens(places < MAX_DOCUMENT_TOKENS)
    return Tokens(documents, spellings, stems)


def _with_own_tokens(
    documents: Documents, texts: Sequence[Text], first_number: int
) -> tuple[Documents, list[str]]:
    """A user's tokens are taken as they are: no stop words, no stems."""
    numbers: dict[str, int] = {}
    parts = np.split(documents.words, documents.offsets[1:-1])
    for index, text in enumerate(texts):
        if not isinstance(text, str):
            own = [numbers.setdefault(token, first_number + len(numbers)) for token in text]
            parts[index] = np.array(own, np.int32)
    # Half of a surrogate pair could not be saved.
    spellings = [token.encode(errors="replace").decode() for token in numbers]
    return Documents(offsets_of([len(part) for part in parts]), np.concatenate(parts)), spellings


class _Stemmer:
    def __init__(self, language: str) -> None:
        self._language = LANGUAGES.get(language)
        self._stop_words = dict.fromkeys(stop_words(language), "")
        self._known = dict(self._stop_words)

    def stems(self, spellings: list[str]) -> list[str]:
        if len(self._known) > _CACHED_STEMS:
            self._known = dict(self._stop_words)
        known = self._known
        new = [spelling for spelling in spellings if spelling not in known]
        # Snowball's stemmers cannot be shared between threads, and cost nothing to make.
        stems = Stemmer.Stemmer(self._language, 0).stemWords(new) if self._language else new
        known.update(zip(new, stems, strict=True))
        return list(map(known.__getitem__, spellings))


_stemmer = cache(_Stemmer)
