"""Guesses the languages of short texts, by their scripts and their function words."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import cache
from itertools import pairwise

from .._kernels.tokenizer import Splitter
from .function_words import ENGLISH_HOMOGRAPHS, function_words
from .languages import LANGUAGES
from .scripts import SERBIAN_LATIN, normalised

# A script that names its language, and the share of a text that must be in it.
_SCRIPTS = (
    ("ja", "[\u3041-\u30ff]", 0.1),
    ("zh", "[\u3400-\u9fff]", 0.33),
    ("th", "[\u0e01-\u0e4e]", 0.33),
    ("ko", "[\uac00-\ud7a3]", 0.33),
    ("he", "[\u05d0-\u05ea]", 0.33),
    ("el", "[\u03ac-\u03ce]", 0.33),
    ("hy", "[\u0561-\u0587]", 0.33),
    ("bn", "[\u0980-\u09ff]", 0.33),
    ("gu", "[\u0a80-\u0aff]", 0.33),
    ("ta", "[\u0b80-\u0bff]", 0.33),
)
_SAME_SCRIPT = {"zh": "ja", "he": "yi"}
_LEAST_HITS, _LEAST_SHARE = 2, 0.12  # different function words, and their share of a text's words
_HANDICAP = 1.5  # how many times as many another language must have as an expected one
_SURELY_ENGLISH = 3  # of its function words
_NEARLY_ALL = 0.9
_RANKS = {code: rank for rank, code in enumerate(LANGUAGES)}


def guess_languages(texts: Sequence[str], expected: tuple[str, ...]) -> list[str | None]:
    """Return the code of each text's likely language, or None where it shows too little.

    An `expected` language wins unless another fits clearly better. If English is expected and
    nearly all of the texts are in it, the few others get None.
    """
    texts = [(text if text.isascii() else normalised(text)).lower() for text in texts]
    splitter = Splitter(frozenset())
    offsets, numbers, _ = splitter.split(texts)
    tokens = list(map(splitter.words.__getitem__, numbers.tolist()))
    word_sets = [set(tokens[start:end]) for start, end in pairwise(offsets.tolist())]
    guesses = [
        _by_script(text, expected) or ("en" if "en" in expected and _is_english(words) else None)
        for text, words in zip(texts, word_sets, strict=True)
    ]
    if guesses.count("en") > _NEARLY_ALL * len(texts):
        return guesses  # which spares most runs the loading of every other language's list
    return [
        guess or _by_words(words, expected) for guess, words in zip(guesses, word_sets, strict=True)
    ]


def _by_script(text: str, expected: tuple[str, ...]) -> str | None:
    for code, letters, share in () if text.isascii() else _SCRIPTS:
        if len(re.findall(letters, text)) > share * len(text):
            return _SAME_SCRIPT[code] if _SAME_SCRIPT.get(code) in expected else code
    return None


def _is_english(words: set[str]) -> bool:
    return len(words & _signs_of("en")) >= max(_SURELY_ENGLISH, _LEAST_SHARE * len(words))


def _by_words(words: set[str], expected: tuple[str, ...]) -> str | None:
    languages = _languages_by_word()
    hits = Counter(code for word in words for code in languages.get(word, ()))
    if cyrillic := {word.translate(SERBIAN_LATIN) for word in words} - words:
        hits["sr"] += len(cyrillic & _signs_of("sr"))

    def fit(code: str) -> tuple[float, int]:
        return hits[code] * (_HANDICAP if code in expected else 1), -_RANKS[code]

    best = max(hits, key=fit, default="en")
    return best if hits[best] >= max(_LEAST_HITS, _LEAST_SHARE * len(words)) else None


@cache
def _signs_of(code: str) -> frozenset[str]:
    return frozenset(normalised(" ".join(function_words(code))).split()) - ENGLISH_HOMOGRAPHS


@cache
def _languages_by_word() -> dict[str, list[str]]:
    languages = defaultdict(list)
    for code in LANGUAGES:
        for word in _signs_of(code):
            languages[word].append(code)
    return languages
