"""The state behind all names: the phrases, the names given so far, and those that users chose."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import Any

import numpy as np

from ..errors import SettingError
from ..text.analysis import Text, Tokens
from ..text.vocabulary import Vocabulary
from .groups import Groups
from .phrasebook import Phrasebook
from .round import Description, Round
from .terms import Term
from .titles import Key, Title, key_of, spelled


@dataclass
class Names:
    """Describes groups, and remembers their names by level ("themes" or "topics") and id.

    `describe` and `name_of` change nothing. Call the other methods only at points that the stream
    fixes, so that a resumed run equals an unbroken one.
    """

    phrasebook: Phrasebook = field(default_factory=Phrasebook)
    given: dict[str, dict[int, Title]] = field(default_factory=dict)  # every live group has one
    chosen: dict[str, dict[int, str]] = field(default_factory=dict)  # by users
    # What the last review of the topics found, and when it was.
    word_weights: np.ndarray = field(default_factory=lambda: np.zeros(0, np.float32))
    general_topics: list[int] = field(default_factory=list)
    reviewed_at: int = 0
    n_batches: int = 0

    def learn(self, texts: Sequence[Text], tokens: Tokens, vocabulary: Vocabulary) -> None:
        """Learn phrases and capitals from a batch that the vocabulary has just learned."""
        # A user's own tokens, like a file's counts, need not be in any order.
        words = np.where(tokens.are_own(), -1, vocabulary.words_of(tokens))
        if tokens.passages is not None:
            texts, tokens = list(chain.from_iterable(tokens.passages.openings)), tokens.by_passage()
        self.phrasebook.count(texts, tokens, words)

    def describe(
        self, level: str, groups: Groups, vocabulary: Vocabulary, n_keywords: int = 10
    ) -> list[Description]:
        """Return each group's name and keywords. No two of the names are the same.

        A group with an id keeps the name that a user chose, or the remembered one if it fits.
        """
        return self._begin(level, groups, vocabulary, set()).describe(n_keywords)

    def remember(
        self, level: str, groups: Groups, vocabulary: Vocabulary, most_new: int | None = None
    ) -> None:
        """Remember the names of all the level's live groups, and forget those of any other.

        To save time, `most_new` limits the new names to those of so many of the largest groups.
        """
        naming = self._begin(level, groups, vocabulary, self._chosen_by_others(level, groups))
        naming.finish(naming.unnamed[:most_new], 0)
        self.given[level] = naming.titles_by_id

    def introduce(
        self, level: str, groups: Groups, vocabulary: Vocabulary, n_keywords: int = 10
    ) -> list[Description]:
        """Describe some new groups, and remember their names beside the level's other ones."""
        others = self.given.setdefault(level, {}).keys() - groups.id_list
        taken = {key_of(self.name_of(level, other) or "") for other in others}
        taken |= self._chosen_by_others(level, groups)
        naming = self._begin(level, groups, vocabulary, taken)
        descriptions = naming.describe(n_keywords)
        self.given[level].update(naming.titles_by_id)
        return descriptions

    def rename(self, level: str, id: int, name: str) -> None:
        """Fix a group's name for good. The caller must have checked that the group exists."""
        check_name(name)
        name = name.encode(errors="replace").decode()  # a lone surrogate cannot be printed
        for other, own in self.chosen.get(level, {}).items():
            if other != id and other in self.given[level] and key_of(own) == key_of(name):
                raise SettingError(f"{level[:-1]} {other} has the name {own!r} already")
        self.chosen.setdefault(level, {})[int(id)] = name
        self.given.setdefault(level, {}).setdefault(int(id), ())

    def name_of(self, level: str, id: int) -> str | None:
        """Return the name that a user chose for a group, or else the one last remembered."""
        title = self.given.get(level, {}).get(id, ())
        return self.chosen.get(level, {}).get(id) or spelled(title) or None

    def keep_words(self, kept: np.ndarray) -> None:
        """Drop the other words from every phrase and name, and renumber these in order."""
        new_ids = np.where(kept, np.cumsum(kept) - 1, -1).astype(np.int32)
        self.phrasebook.keep_words(new_ids)
        self.word_weights = self.word_weights[kept[: len(self.word_weights)]]
        for titles in self.given.values():
            for id, title in titles.items():
                terms = (Term(text, tuple(map(new_ids.item, words))) for text, words in title)
                titles[id] = tuple(term for term in terms if -1 not in term.words)

    def encode(self) -> tuple[dict[str, tuple[tuple[str, ...], np.ndarray]], dict[str, Any]]:
        """Return arrays, each with the names of its dimensions, and attributes for JSON."""
        book = self.phrasebook
        digests, words, counts = book.columns
        arrays = {
            "form_texts": (("form",), np.array(book.texts, object)),
            "form_digests": (("form",), digests),
            "form_words": (("form", "form_word"), words),
            "form_counts": (("form", "form_count"), counts),
            "name_weights": (("weighed_word",), self.word_weights),
        }
        attributes = {
            "given": {level: list(titles.items()) for level, titles in self.given.items()},
            "chosen": {level: list(names.items()) for level, names in self.chosen.items()},
            "general_topics": self.general_topics,
            "reviewed_at": self.reviewed_at,
            "n_batches": self.n_batches,
            "texts_counted": book.n_counted,
            "faded_at": book.faded_at,
        }
        return arrays, {"names": attributes}

    @classmethod
    def decode(
        cls, arrays: dict[str, np.ndarray], attributes: dict[str, Any], n_words: int
    ) -> "Names":
        """Undo `encode`, or start afresh if the checkpoint has no names.

        Raises ValueError, KeyError or TypeError if what is there makes no sense.
        """
        names = cls()
        if (saved := attributes.get("names")) is None:
            return names
        book = names.phrasebook
        columns = (arrays[f"form_{column}"] for column in ("digests", "words", "counts"))
        book.fill(arrays["form_texts"].tolist(), *columns)
        book.n_counted, book.faded_at = saved["texts_counted"], saved["faded_at"]
        for level, titles in saved["given"].items():
            names.given[level] = {
                id: tuple(Term(text, tuple(words)) for text, words in title) for id, title in titles
            }
        names.chosen = {level: dict(pairs) for level, pairs in saved["chosen"].items()}
        names.word_weights = arrays["name_weights"]
        names.general_topics, names.reviewed_at = saved["general_topics"], saved["reviewed_at"]
        names.n_batches = saved["n_batches"]
        if max(book.columns[1].max(initial=-1) + 1, len(names.word_weights)) > n_words:
            raise ValueError("the names have words that the vocabulary lacks")
        return names

    def _chosen_by_others(self, level: str, groups: Groups) -> set[Key]:
        chosen = self.chosen.get(level, {})
        return {key_of(chosen[other]) for other in chosen.keys() - groups.id_list}

    def _begin(self, level: str, groups: Groups, vocabulary: Vocabulary, taken: set[Key]) -> Round:
        """Start on some groups, none of which may have a `taken` name, with the names that stay."""
        naming = Round(groups, vocabulary, self.phrasebook, self.word_weights, taken)
        naming.keep(self.chosen.get(level, {}), self.given.get(level, {}))
        return naming


def check_name(name: object) -> None:
    """Refuse a user's name for a theme or a topic unless it is some text."""
    if not isinstance(name, str) or not name.strip():
        raise SettingError(f"a name must be some text; got {name!r}")
