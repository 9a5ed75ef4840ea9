"""Finds the short lines that recur and say nothing: non-answers, notices, labels and signatures.

Three things together tell such a line from a subject that many people write about. It recurs word
for word. It has done so all along, where news begins at some point. And its words have little life
outside it, where those of a subject are in other texts too.
"""

import logging
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any, Self

import numpy as np

from ..documents import MAX_DOCUMENT_TOKENS
from .analysis import Text, Tokens
from .lines import Lines
from .mending import without_escapes

logger = logging.getLogger("catvi_stream")

# In words, as `shingles` has them: it finds the longer lines, and takes a shorter text for no copy.
LONGEST_LINE, SHORTEST_TEXT = 7, 4
_SHOWN = 8  # lines, in the warning
_DIMENSIONS = {
    "found": "found_line",
    **dict.fromkeys(("digests", "lengths", "owners"), "tallied_line"),
    **dict.fromkeys(("words", "uses"), "tallied_word"),
}


@dataclass(frozen=True)
class BoilerplateSettings:
    """The thresholds, which a store keeps. Lengths are in words, without the stop words."""

    opening: int = 5_000  # documents that it is learned from. What begins later is news
    most_lines: int = 100_000  # of those documents, to bound the memory
    least_copies: int = 10
    longest_answer: int = 2  # of a text that is nothing else. A longer one may be a complaint
    least_spread: float = 0.2  # its copies' standard deviation over the stream; 0.29 is even
    latest_start: float = 0.1  # of the stream, or for a rare line five times its mean gap
    most_elsewhere: float = 1 / 3  # uses of its words in other lines, for each use in it
    least_prose: float = (
        0.1  # share of texts of some length. With fewer, short answers are the data
    )


def _none(kind: type) -> np.ndarray:
    return np.zeros(0, kind)


@dataclass
class Boilerplate:
    """The digests of the lines that were found; and until the opening ends, a tally of all."""

    settings: BoilerplateSettings = field(default_factory=BoilerplateSettings)
    n_documents: int = 0
    found: np.ndarray = field(default_factory=lambda: _none(np.uint64))
    digests: np.ndarray = field(default_factory=lambda: _none(np.uint64))  # by line, in order
    lengths: np.ndarray = field(default_factory=lambda: _none(np.int64))
    owners: np.ndarray = field(default_factory=lambda: _none(np.int64))
    words: np.ndarray = field(default_factory=lambda: _none(np.uint32))  # sorted fingerprints
    uses: np.ndarray = field(default_factory=lambda: _none(np.int64))  # of each of those

    @property
    def is_absent(self) -> bool:
        """Whether the opening has ended, and had none."""
        return self.n_documents >= self.settings.opening and not len(self.found)

    def learn(self, texts: Sequence[Text], tokens: Tokens) -> np.ndarray:
        """Take in a batch, and say what it shows to be boilerplate.

        Return the places of the tokens in the batch's first copy of each such line.
        """
        settings = self.settings
        if self.n_documents >= settings.opening or tokens.breaks is None:
            return _none(np.int64)
        lines, room = tokens.lines(MAX_DOCUMENT_TOKENS), settings.most_lines - len(self.digests)
        lines = Lines(*(column[:room] for column in lines))
        fingerprints = tokens.lexicon.fingerprints[tokens.numbers][tokens.documents.words]
        self._tally(lines, fingerprints[lines.tokens(np.arange(len(lines.starts)))])
        new = self._without_other_uses(lines, fingerprints, self._recurring(lines))
        new = new[~np.isin(lines.digests[new], self.found)]
        self.found = np.append(self.found, lines.digests[new])
        if len(new):
            _announce([_as_written(texts, tokens, lines, nth) for nth in new[:_SHOWN]], len(new))
        self.n_documents += len(tokens.documents)
        if self.n_documents >= settings.opening or len(self.digests) >= settings.most_lines:
            vars(self).update(vars(Boilerplate(settings, settings.opening, self.found)))
        return lines.tokens(new)

    def encode(self) -> tuple[dict[str, Any], dict[str, Any]]:
        """Return the arrays, each with its dimension's name, and the attributes, to be saved."""
        arrays = {
            f"boilerplate_{name}": ((dimension,), getattr(self, name))
            for name, dimension in _DIMENSIONS.items()
            if len(getattr(self, name))
        }
        return arrays, {"boilerplate": asdict(self.settings) | {"n_documents": self.n_documents}}

    @classmethod
    def decode(cls, arrays: Mapping[str, np.ndarray], attributes: Mapping[str, Any]) -> Self:
        """Undo `encode`. What makes no sense is a ValueError, a KeyError or a TypeError."""
        plain = dict(attributes.get("boilerplate", {}))
        n_documents = plain.pop("n_documents", 0)
        made = cls(BoilerplateSettings(**plain), n_documents)
        for name in _DIMENSIONS:
            empty = getattr(made, name)
            setattr(made, name, arrays.get(f"boilerplate_{name}", empty).astype(empty.dtype))
        sizes = {(dimension, len(getattr(made, name))) for name, dimension in _DIMENSIONS.items()}
        if len(sizes) > len(set(_DIMENSIONS.values())):
            raise ValueError("the tallies of boilerplate do not agree")
        return made

    def _tally(self, lines: Lines, fingerprints: np.ndarray) -> None:
        self.digests = np.append(self.digests, lines.digests)
        self.lengths = np.append(self.lengths, lines.lengths)
        self.owners = np.append(self.owners, self.n_documents + lines.owners)
        words, uses = np.unique(fingerprints, return_counts=True)
        self.words, places = np.unique(np.append(self.words, words), return_inverse=True)
        self.uses = np.bincount(places, np.append(self.uses, uses)).astype(np.int64)

    def _recurring(self, lines: Lines) -> dict[int, int]:
        """Return the batch's first copy of each line that has recurred all along, with its count.

        A copy is evidence only as a very short text, or beside more text that is not a copy itself.
        """
        settings, lengths, owners = self.settings, self.lengths, self.owners
        distinct, kinds, copies = np.unique(self.digests, return_inverse=True, return_counts=True)
        own = np.bincount(owners, lengths * (copies[kinds] == 1))
        is_evidence = own[owners] >= np.maximum(lengths, SHORTEST_TEXT)
        n_prose = np.count_nonzero(own >= SHORTEST_TEXT)
        if n_prose >= max(settings.least_prose * len(own), settings.least_copies):
            is_evidence |= np.bincount(owners, lengths)[owners] <= settings.longest_answer
        is_evidence &= lengths <= LONGEST_LINE
        is_frequent = np.bincount(kinds, is_evidence, len(distinct)) >= settings.least_copies
        here, firsts = np.unique(distinct.searchsorted(lines.digests), return_index=True)
        recurring = {}
        for kind, first in zip(here[is_frequent[here]], firsts[is_frequent[here]], strict=True):
            places = np.flatnonzero(is_evidence & (kinds == kind)) / len(kinds)
            is_early = places[0] <= max(settings.latest_start, 5 / len(places))
            if is_early and places.std() >= settings.least_spread:
                recurring[int(first)] = int(copies[kind])
        return recurring

    def _without_other_uses(
        self, lines: Lines, fingerprints: np.ndarray, recurring: dict[int, int]
    ) -> np.ndarray:
        """Return the recurring lines whose words are seldom anywhere else, the commonest first."""
        words = {nth: fingerprints[lines.tokens(np.array([nth]))].tolist() for nth in recurring}
        uses = {
            nth: int(self.uses[self.words.searchsorted(np.array(own, np.uint32))].sum())
            for nth, own in words.items()
        }
        apart, before = list(recurring), None
        while apart != before:  # a use in other boilerplate is no use elsewhere
            within = Counter[int]()
            for nth in apart:
                for word in words[nth]:
                    within[word] += recurring[nth]
            apart, before = (
                [
                    nth
                    for nth in apart
                    if uses[nth] - sum(within[word] for word in words[nth])
                    <= self.settings.most_elsewhere * recurring[nth] * len(words[nth])
                ],
                apart,
            )
        return np.array(sorted(apart, key=lambda nth: (-recurring[nth], nth)), np.int64)


def _as_written(texts: Sequence[Text], tokens: Tokens, lines: Lines, nth: int) -> str:
    """Return a line as its document has it, or failing that its words."""
    words = tokens.spellings(tokens.documents.words[lines.tokens(np.array([nth]))])
    text = texts[lines.owners[nth]]
    written = without_escapes(text) if isinstance(text, str) else ""
    pieces = re.sub(":\\s|\uff1a", ":\n", written).splitlines()
    fitting = (each.strip() for each in pieces if all(word in each.lower() for word in words))
    return min(fitting, key=len, default=" ".join(words))[:60]


def _announce(shown: list[str], n_lines: int) -> None:
    more = f" and {n_lines - len(shown):,} more" * (n_lines > len(shown))
    logger.warning(
        "set aside as boilerplate, which counts for no theme: %s%s. To keep such text, make a new "
        "store with --keep-repeats",
        *(", ".join(map(repr, shown)), more),
    )
