"""Applies the function words and the stemmers of a store's languages, text by text."""

import unicodedata
from collections import Counter
from functools import lru_cache

import numpy as np

from ..documents import Documents
from .function_words import ENGLISH_HOMOGRAPHS, first_stop_words, function_words
from .languages import NO_LANGUAGE, UNSPACED, stemmer
from .rules import FIRST_VERSION, TextRules
from .scripts import last_steps, normalised

_RETWEET = "rt"


class Languages:
    """With several languages, a text is in the one whose function words it has most of.

    That language stems it. The function words of all are dropped, but for those such as "war" and
    "die" in an English text. A word in another script is stemmed by a language of that script.
    """

    def __init__(self, rules: TextRules) -> None:
        self._codes = codes = rules.languages
        self._lists = [stop_words(code, rules) for code in codes]
        self._stemmers = list(map(stemmer, codes))
        self._scripts = list(map(_script_of_list, self._lists)) if len(codes) > 1 else []
        self.function_words = frozenset().union(*self._lists)
        # With several languages they are needed until each text's language is known.
        self.always_ignored = self.function_words if len(codes) == 1 else frozenset()
        self._is_listed = np.zeros((0, len(codes)), bool)  # by word and language
        self._is_homograph = np.zeros(0, bool)

    def stems_of(self, words: list[str]) -> list[str]:
        """Return each word's stem in each language: all of the first word's, and so on."""
        words = [word.replace("-", "") for word in words]  # "il-6" is "il6"
        by_language = [stem(words) for stem in self._stemmers]
        if len(by_language) == 1:
            return by_language[0]
        scripts = self._scripts
        stems = []
        for script, *own in zip(map(_script_of, words), *by_language, strict=True):
            native = own[scripts.index(script)] if script in scripts else own[0]
            stems += [
                stem if its == script else native for stem, its in zip(own, scripts, strict=True)
            ]
        return stems

    def sort_out(
        self, documents: Documents, words: list[str]
    ) -> tuple[Documents, np.ndarray | None]:
        """Number each token by word and language, and in mixed texts mark the tokens to keep."""
        if len(self._codes) == 1:
            return documents, None
        self._look_up(words[len(self._is_listed) :])
        tokens, owners = documents.words, documents.owners()
        is_listed, is_homograph = self._is_listed[tokens], self._is_homograph[tokens]
        votes = [
            np.bincount(owners[its & ~is_homograph], minlength=len(documents))
            for its in is_listed.T
        ]
        languages = np.argmax(votes, axis=0).astype(np.int32)[owners]  # the first, in a tie
        is_own = is_listed[np.arange(len(tokens)), languages]
        numbered = Documents(documents.offsets, tokens * np.int32(len(self._codes)) + languages)
        return numbered, ~np.where(is_homograph, is_own, is_listed.any(axis=1))

    def _look_up(self, new: list[str]) -> None:
        homographs = ENGLISH_HOMOGRAPHS if "en" in self._codes else frozenset()
        is_listed = [np.fromiter(map(each.__contains__, new), bool) for each in self._lists]
        self._is_listed = np.concatenate([self._is_listed, np.transpose(is_listed)])
        is_homograph = np.fromiter(map(homographs.__contains__, new), bool)
        self._is_homograph = np.append(self._is_homograph, is_homograph)


def stop_words(code: str, rules: TextRules) -> frozenset[str]:
    """Return the function words of one of the rules' languages, spelled as cleaned texts are."""
    if rules.version == FIRST_VERSION:
        return frozenset() if code == NO_LANGUAGE else first_stop_words(code)
    return _stop_words(code, tuple(each for each in rules.languages if each not in UNSPACED))


@lru_cache(maxsize=16)
def _stop_words(code: str, spaced_languages: tuple[str, ...]) -> frozenset[str]:
    listed = normalised(" ".join([] if code == NO_LANGUAGE else function_words(code)))
    for step in last_steps(spaced_languages):
        listed = step(listed)
    return frozenset([*listed.split(), _RETWEET])


def _script_of(word: str) -> str:
    return unicodedata.name(word[0], "").partition(" ")[0]


def _script_of_list(words: frozenset[str]) -> str:
    return Counter(map(_script_of, sorted(words))).most_common(1)[0][0]
