"""One round of naming, in which each of some groups gets a name that no other has."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ..text.vocabulary import Vocabulary
from . import english
from .groups import Contrast, Groups
from .headings import still_heads
from .phrasebook import Phrasebook
from .terms import Term, Wording
from .titles import Key, Title, key_of, make_title, numbered, pick, spelled, still_fits
from .usage import Usage

_KEYWORDS_CONSIDERED = 7  # for a name
_PARTICLES = tuple(f"-{each}" for each in sorted(english.PARTICLES))


class Description(NamedTuple):
    name: str
    keywords: list[str]


class Round:
    """Knows each group by its place in `groups`, and adds each name that it gives to `taken`."""

    def __init__(
        self,
        groups: Groups,
        vocabulary: Vocabulary,
        phrasebook: Phrasebook,
        word_weights: np.ndarray,
        taken: set[Key],
    ) -> None:
        self._vocabulary, self._phrasebook, self._taken = vocabulary, phrasebook, taken
        self._ids, self._headings = groups.id_list, groups.headings
        self._contrast = Contrast(groups, vocabulary.spellings, word_weights)
        self._largest_first = np.argsort(-self._contrast.sizes, kind="stable").tolist()
        self._names: dict[int, str] = {}
        self._titles: dict[int, Title] = {}
        self._outgrown: dict[int, Title] = {}

    @property
    def unnamed(self) -> list[int]:
        """The groups that still have no name, largest first."""
        return [group for group in self._largest_first if group not in self._names]

    @property
    def titles_by_id(self) -> dict[int, Title]:
        """What to remember. It is empty for a group that has no name, or has a user's."""
        titles = self._outgrown | self._titles
        return {id: titles.get(group, ()) for group, id in enumerate(self._ids)}

    def keep(self, chosen: Mapping[int, str], given: Mapping[int, Title]) -> None:
        """Keep the names that users have `chosen`, and then those `given` before that still fit."""
        oldest_first = sorted((id, group) for group, id in enumerate(self._ids))
        for id, group in oldest_first:
            if id in chosen:
                self._give(group, chosen[id], ())
        titles = self._respelled({id: given[id] for id in self._ids if given.get(id)})
        for id, group in oldest_first:
            title = () if id in chosen else titles.get(id, ())
            is_free = title and key_of(spelled(title)) not in self._taken
            if is_free and self._still_fits(title, group):
                self._give(group, spelled(title), title)
            elif is_free:
                self._outgrown[group] = title

    def describe(self, n_keywords: int) -> list[Description]:
        """Name the groups that still need it, and return the descriptions of all."""
        keywords = self.finish(self._largest_first, n_keywords)
        return [Description(self._names[group], keywords[group]) for group in sorted(keywords)]

    def finish(self, groups: list[int], n_keywords: int) -> dict[int, list[str]]:
        """Return these groups' keywords, and name those that need it. The first choose first."""
        if not groups:
            return {}
        wording = Wording(self._contrast, groups, self._phrasebook, self._vocabulary)
        keywords = {}
        for group in groups:
            best = pick(wording.candidates(group), max(n_keywords, _KEYWORDS_CONSIDERED))
            keywords[group] = [candidate.term.text for candidate in best[:n_keywords]]
            if group not in self._names:
                former = self._outgrown.get(group, ())
                title = self._heading(group) or make_title(
                    best[:_KEYWORDS_CONSIDERED], self._taken, former
                )
                self._give(group, numbered(spelled(title) or "Unnamed", self._taken), title)
        return keywords

    def _still_fits(self, title: Title, group: int) -> bool:
        ranking = self._contrast.rank(group)
        if self._headings is None or len(title) > 1 or not len(ranking.words):
            return still_fits(title, ranking)
        return still_heads(title[0].words, ranking, self._contrast.sizes[group])

    def _heading(self, group: int) -> Title:
        """Return the group's best heading that no other has, if its texts offer one."""
        offered = self._headings(group, self._contrast.rank(group)) if self._headings else ()
        for text, words in offered:
            ways = text, text.replace("-", " "), text.replace(" ", "-")  # "top up" is "top-up"
            if self._taken.isdisjoint(map(key_of, ways)):
                return (Term(text, words),)
        return ()

    def _respelled(self, titles: dict[int, Title]) -> dict[int, Title]:
        """Bring single words' forms up to date, as "trains" where the stream now has "training"."""
        words = [term.words[0] for title in titles.values() for term in title]
        if not words:
            return titles
        usage = Usage(self._phrasebook, np.array(words), len(self._vocabulary))

        def current(term: Term) -> Term:
            text, words = term
            # A heading such as "top-up" has one word, and is more than a form of it.
            is_one_word = len(words) == 1 and " " not in text and not text.endswith(_PARTICLES)
            return Term(usage.respelled(text, words[0]), words) if is_one_word else term

        return {id: tuple(map(current, title)) for id, title in titles.items()}

    def _give(self, group: int, name: str, title: Title) -> None:
        self._names[group], self._titles[group] = name, title
        self._taken.add(key_of(name))
