"""Warns when the texts do not suit the rules: they are in another language, long or short."""

import logging
import math
from collections import Counter
from collections.abc import Sequence

from .analysis import Text, Tokens, opening_of
from .detection import guess_languages
from .languages import LANGUAGES, NO_LANGUAGE, UNSPACED
from .rules import TextRules

logger = logging.getLogger("catvi_stream")

_FIRST_SAMPLE, _LATER_SAMPLE, _LOOK_EVERY = 64, 16, 4_096  # documents
_NOTABLE_SHARE, _NOTABLE_TEXTS = 0.1, 3  # of a sample, in one language
_LONG_DOCUMENT = 600  # tokens, which are some 1,200 words
_SHORT_DOCUMENT, _LEAST_SHORT = 20, 100  # tokens; and documents, before anything is said of them
_USUAL_PASSAGE = 200  # words


class Advice:
    """Looks at batches as they are learned, and gives each warning once. It changes no result."""

    def __init__(self) -> None:
        self._next_look = 0  # a number of documents
        self._has_named_language = False
        self._guesses: Counter[str | None] = Counter()  # which add up over small batches

    def consider(self, texts: Sequence[Text], tokens: Tokens, rules: TextRules, seen: int) -> None:
        """Warn about a batch if need be. `seen` is the number of documents that came before it."""
        if seen < self._next_look:
            return
        self._next_look = seen + min(max(seen, len(texts)), _LOOK_EVERY)
        if tokens.are_own().all() and len(tokens.numbers):
            return
        if not self._has_named_language:
            size = _LATER_SAMPLE if seen >= _LOOK_EVERY else _FIRST_SAMPLE
            sample = texts[:: math.ceil(len(texts) / size)]
            openings = [opening_of(text) for text in sample if isinstance(text, str)]
            if self._guesses.total() >= _LATER_SAMPLE:
                self._guesses.clear()
            self._guesses.update(guess_languages(openings, rules.languages))
            self._has_named_language = _warn_of_languages(self._guesses, rules.languages, not seen)
        if not seen and rules.split is None:
            _warn_of_length(tokens)
        lengths = tokens.documents.lengths
        if (
            not seen
            and not rules.is_embedded
            and len(lengths) >= _LEAST_SHORT
            and 0 < lengths.mean() <= _SHORT_DOCUMENT
        ):
            logger.info("these texts are short: a new store with --meaning would sort them better")


def _warn_of_languages(guesses: Counter[str | None], named: tuple[str, ...], first: bool) -> bool:
    """Warn if many texts seem to be in a language that was not named, and say whether they do.

    In a store's `first` batch a text or two are enough, if they are all there is.
    """
    n_texts = guesses.total()
    least = max(_NOTABLE_SHARE * n_texts, min(_NOTABLE_TEXTS, n_texts) if first else _NOTABLE_TEXTS)
    found = [code for code, count in guesses.most_common() if code and count >= least]
    missing = [code for code in found if code not in named]
    if named == (NO_LANGUAGE,):  # that is a choice, but words that run together are never wanted
        missing = [code for code in missing if code in UNSPACED]
    if not missing:
        return False
    fitting = [code for code in named if code in found or guesses[code] > 1 or not first]
    fitting = [code for code in fitting if code != NO_LANGUAGE]
    harm = "is not cut into words" if missing[0] in UNSPACED else "keeps its stop words"
    logger.warning(
        "%s looks %s, and under language %r it %s: make a new store with --language %s",
        "some of the text" if fitting else "the text",
        " and ".join(LANGUAGES[code].title() for code in missing),
        ",".join(named),
        harm,
        ",".join(fitting + missing),
    )
    return True


def _warn_of_length(tokens: Tokens) -> None:
    """Suggest splitting if most of a batch's tokens are in very long documents."""
    lengths = tokens.documents.lengths
    if 2 * lengths[lengths >= _LONG_DOCUMENT].sum() > lengths.sum():
        logger.warning(
            "these documents are long, and themes and topics are found among words that share a "
            "document, so they may be few and broad: a new store with --split %d learns from "
            "passages, and still gives one result for each document",
            _USUAL_PASSAGE,
        )
