"""Finds a heading for a group of documents: a phrase that its own texts use, and that covers it."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..documents import Documents
from ..text.languages import UNSPACED
from ..text.lexicon import Lexicon
from ..text.rules import TextRules
from ..text.vocabulary import Vocabulary
from . import english
from .groups import Ranking
from .terms import Term
from .titles import share_a_root

Words = tuple[int, ...]

_TEXTS_READ, _CHARACTERS_READ = 64, 8_000  # of a group, at most
_WORDS_TRIED = 14  # of a group's most telling
_LONGEST = 5  # tokens of a phrase
_MAX_CHARACTERS = 48
_LONGEST_ACRONYM = 5  # letters; a longer word in capitals is likelier a title
_TOO_NARROW = 0.38  # of the coverage of a phrase's main word; a word with less makes it mislead
_MOST = 0.55  # of a group's documents, which a heading should cover
_WORTH_ADDING = 0.12  # of them, which a further phrase must cover
_MOST_PHRASES = 3
_STAYING = 0.7  # of what a new heading needs, with which an old one stays
_TOKEN = re.compile(r"\w+(?:['\u2019.&-]\w+)*[+#]*|[^\w\s]|\n")
_UNKNOWN, _FUNCTION_WORD, _OTHER_SIGN = -1, -2, -3  # in place of a word


class Phrase(NamedTuple):
    """Some tokens that stood together, and the known words among them."""

    text: str
    words: Words
    naturalness: float  # from 0 to 1: how much it is the usual way to put those words

    @property
    def term(self) -> Term:
        return Term(self.text, self.words)


class _Use(NamedTuple):
    """One place at which some tokens stood together."""

    text: str
    words: Words
    before: str  # the word that ran on into it, if one did
    is_continued: bool  # it ran on into another word


class Headings:
    """Offers headings for some groups, given their documents' distinct words and some texts."""

    def __init__(
        self,
        documents: Sequence[Documents],
        texts_of: Callable[[int], list[str]],
        vocabulary: Vocabulary,
        rules: TextRules,
    ) -> None:
        self._documents, self._texts_of = documents, texts_of
        self._vocabulary, self._rules, self._words = vocabulary, rules, dict[str, int]()
        self._is_english = rules.languages[0] == "en"

    def of(self, group: int, ranking: Ranking) -> Iterator[tuple[str, Words]]:
        """Yield a group's headings with their words, the best first. It has none without texts."""
        tried = np.flatnonzero(~ranking.is_filler)
        if not len(tried) or set(self._rules.languages) & set(UNSPACED):
            return
        # A word that is common everywhere tells nothing, yet "card" makes a heading of "working".
        is_common = ranking.counts[tried] >= _TOO_NARROW * ranking.counts[tried[0]]
        tried = tried[is_common | (np.arange(len(tried)) < _WORDS_TRIED)][: 2 * _WORDS_TRIED]
        documents, words = self._documents[group], ranking.words[tried].tolist()
        rows = np.full(len(self._vocabulary), -1, np.int32)
        rows[words] = np.arange(len(words))
        held, holds = documents.renumbered(rows), np.zeros((len(words), len(documents)), bool)
        holds[held.words, held.owners()] = True
        # What a word is worth in a name, for each document that it covers.
        worths = ranking.scores[tried] / np.maximum(holds.mean(axis=1), 1e-9)
        texts = self._texts_of(group)[:_TEXTS_READ]
        n_read = np.searchsorted(np.cumsum(list(map(len, texts))), _CHARACTERS_READ)
        phrases = self._phrases(texts[:n_read], words)
        cover = _Cover(phrases, words, holds, worths)
        for first in cover.ranked(np.ones(len(documents), bool)):
            chosen = cover.completed(first)
            yield (
                self._joined([each.text for each in chosen]),
                sum((each.words for each in chosen), ()),
            )

    def _joined(self, texts: list[str]) -> str:
        if len(texts) == 1 or not self._is_english or any(" and " in text for text in texts):
            return ", ".join(texts)
        return f"{', '.join(texts[:-1])} and {texts[-1]}"

    def _phrases(self, texts: list[str], wanted: list[int]) -> list[Phrase]:
        """Return the best way in which the texts put each set of the wanted words."""
        tokenised = [_TOKEN.findall(text)[: -2 if text.endswith("…") else None] for text in texts]
        self._look_up({token for tokens in tokenised for token in tokens})
        uses, holders, chosen = (
            defaultdict[frozenset[int], list[_Use]](list),
            Counter[int](),
            {*wanted},
        )
        for tokens in tokenised:
            words = [_OTHER_SIGN, *map(self._words.__getitem__, tokens), _OTHER_SIGN]
            tokens = ["", *tokens, ""]
            holders.update(chosen.intersection(words))
            for start, stop, own in self._spans(tokens, words, chosen):
                before = tokens[start - 1].lower() if words[start - 1] >= _UNKNOWN else ""
                use = _Use(" ".join(tokens[start:stop]), own, before, words[stop] >= _UNKNOWN)
                uses[frozenset(own)].append(use)
        return [
            self._best_of(
                own, 1 if len(same) == 1 else (len(own) - 1) / min(holders[word] for word in same)
            )
            for same, own in uses.items()
            if len(same) == 1 or len(own) > 1
        ]

    def _best_of(self, uses: list[_Use], bond: float) -> Phrase:
        """Return the best way to put some words, a share `bond` of whose uses are together."""
        ways = defaultdict[str, list[_Use]](list)
        for use in uses:
            ways[use.text.lower().replace("-", " ")].append(use)
        fitness = {key: _wholeness(own) for key, own in ways.items()}
        for key in ways if self._is_english else ():
            fitness[key] *= english.fitness_of_heading(key, len(uses[0].words))
        best = max(ways, key=lambda key: len(ways[key]) * fitness[key])
        naturalness = min(bond, 1) ** 0.3 * min(fitness[best], 1)
        return Phrase(_usual_form(ways[best]), ways[best][-1].words, naturalness)

    def _spans(
        self, tokens: list[str], words: list[int], wanted: set[int]
    ) -> Iterator[tuple[int, int, Words]]:
        """Yield the runs of tokens that begin and end with wanted words, and hold no other word.

        A run takes in a function word at its edge that is part of its sense: "top up", "how long".
        """
        is_english = self._is_english
        for first in [place for place, word in enumerate(words) if word in wanted]:
            is_led = is_english and english.leads(tokens[first - 1].lower(), tokens[first].lower())
            own: Words = ()
            for last in range(first, min(first + _LONGEST, len(words) - 1)):
                if (word := words[last]) in wanted and word not in own:
                    own += (word,)
                    has_particle = is_english and tokens[last + 1].lower() in english.PARTICLES
                    yield first - is_led, last + 1 + has_particle, own
                elif word != _FUNCTION_WORD or (
                    is_english and tokens[last].lower() not in english.LINKS
                ):
                    break

    def _look_up(self, tokens: set[str]) -> None:
        """Find the word of each token that is new here."""
        new = sorted(tokens - self._words.keys())
        lexicon = Lexicon.for_rules(self._rules)
        split = lexicon.split(new)
        known = self._vocabulary.lookup([lexicon.stems[number] for number in split.words.tolist()])
        for token, start, length in zip(
            new, split.offsets.tolist(), split.lengths.tolist(), strict=False
        ):
            if length:
                self._words[token] = known.item(start + length - 1)
            else:
                self._words[token] = _FUNCTION_WORD if token[0].isalpha() else _OTHER_SIGN


def _wholeness(uses: list[_Use]) -> float:
    """Return near 0 for what is only ever a piece of a longer phrase, and otherwise near 1."""
    befores = [use.before for use in uses if use.before]
    most = max(map(befores.count, set(befores)), default=0)
    most = max(most, sum(use.is_continued for use in uses))
    return 1 - 0.8 * (most / (len(uses) + 0.25)) ** 4


def _usual_form(uses: list[_Use]) -> str:
    """Return the commonest spelling. A first capital says little, and an acronym much."""
    forms = [use.text for use in uses]

    def support(text: str) -> tuple[float, str]:
        if not text.isupper():
            return forms.count(text) * (1 + text.islower()), text
        is_acronym = forms.count(text) > 1 and len(text) <= _LONGEST_ACRONYM
        return forms.count(text) * (4 if is_acronym else 0.4), text

    return max(set(forms), key=support)


def still_heads(words: Words, ranking: Ranking, size: float) -> bool:
    """Say whether a heading still has one of a group's most telling words, and covers enough.

    It needs less than a new one does, so that names seldom change.
    """
    counts = dict(zip(ranking.words.tolist(), ranking.counts.tolist(), strict=True))
    shares = [counts.get(word, 0) / size for word in words]
    least = max(_WORTH_ADDING, _TOO_NARROW * max(shares))
    wanted = min(_MOST, ranking.counts[:_MOST_PHRASES].sum() / size)
    leaders = ranking.words[ranking.scores >= _STAYING * ranking.scores[0]].tolist()
    is_broad = min(shares) >= _STAYING * least and sum(shares) >= _STAYING * wanted
    return is_broad and not set(leaders).isdisjoint(words)


class _Cover:
    """Judges phrases by the documents of one group that hold their words."""

    def __init__(
        self, phrases: list[Phrase], words: list[int], holds: np.ndarray, worths: np.ndarray
    ) -> None:
        self._phrases, self._holds, self._worths = phrases, holds, worths
        self._places = {word: place for place, word in enumerate(words)}

    def ranked(self, among: np.ndarray) -> list[Phrase]:
        """Return the phrases by how well they name the marked documents."""
        coverages = self._holds[:, among].mean(axis=1).tolist()
        worths = self._worths.tolist()

        def merit(phrase: Phrase) -> float:
            places = [self._places[word] for word in phrase.words]
            main = max(places, key=lambda place: coverages[place] * worths[place])
            # A word that says little of the group may still be needed to make a phrase of it.
            others = sum(
                (min(coverages[place], coverages[main]) - _TOO_NARROW * coverages[main])
                * (worths[place] + worths[main])
                for place in places
                if place != main
            )
            return (coverages[main] * worths[main] + 1.5 * others) * phrase.naturalness

        return sorted(self._phrases, key=lambda phrase: (-merit(phrase), phrase.text))

    def completed(self, first: Phrase) -> list[Phrase]:
        """Return a phrase, with others for the documents that it leaves out if those are many."""
        chosen, covered = [first], self._covered_by(first)
        while len(chosen) < _MOST_PHRASES and covered.mean() < _MOST:
            others = [
                other
                for other in self.ranked(~covered)
                if not any(share_a_root(other.term, each.term) for each in chosen)
            ]
            if not others or (self._covered_by(others[0]) & ~covered).mean() < _WORTH_ADDING:
                break
            if sum(len(each.text) + 3 for each in (*chosen, others[0])) > _MAX_CHARACTERS:
                break
            chosen.append(others[0])
            covered = covered | self._covered_by(others[0])
        return chosen

    def _covered_by(self, phrase: Phrase) -> np.ndarray:
        """Mark the documents that hold a phrase's most telling word."""
        places = [self._places[word] for word in phrase.words]
        return self._holds[min(places)]
