"""Gives records their themes at one grain, summing over passages where texts are split."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ..text.analysis import Tokens
from .assign import Assigned, Assigner
from .centroids import looked_up
from .space import Encoded


class Parts(NamedTuple):
    """A batch as what themes are made of: its passages, or else its whole documents."""

    tokens: Tokens  # with any boilerplate, and with passages only if those are the parts
    encoded: Encoded  # in the model's own vocabulary, and without boilerplate
    firsts: np.ndarray  # each record's first part, and then the number of all

    @property
    def owners(self) -> np.ndarray:
        """Each part's record."""
        return np.arange(len(self.firsts) - 1).repeat(np.diff(self.firsts))

    @property
    def shares(self) -> np.ndarray:
        """Each part's share of its record, by tokens."""
        sizes, owners = np.maximum(self.tokens.by_passage().documents.lengths, 1), self.owners
        return sizes / np.bincount(owners, sizes)[owners]


class Sorted(NamedTuple):
    """One record's themes."""

    theme: int | None
    confidence: float | None
    also: list[int]
    shares: dict[int, float]  # largest first; the rest of the record has no theme


@dataclass(frozen=True)
class Sorter:
    """All that is needed to classify. It shares the model's arrays, and changes none."""

    assigner: Assigner
    labels: dict[int, int]  # each leaf's theme; the hidden ones are left out
    min_confidence: float = 0.0
    takes_strays: bool = False

    def assign(
        self, parts: Parts, rows: np.ndarray | None = None, with_seconds: bool = True
    ) -> Assigned:
        """Return the themes of the parts, or of those at some rows, in place of their leaves."""
        encodings = self.encodings(parts)
        if rows is not None:
            encodings = [each.take(rows) for each in encodings]
        return self.labelled(self.assigner.assign(encodings, with_seconds))

    def encodings(self, parts: Parts) -> list[Encoded]:
        """Return the parts as each panel encodes them."""
        encodings = [parts.encoded]
        for panel in self.assigner.panels[1:]:
            tokens = panel.repeats.without_boilerplate(parts.tokens).by_passage()
            encodings.append(Encoded.by(panel.vocabulary, tokens, parts.encoded.embeddings))
        return encodings

    def labelled(self, found: Assigned) -> Assigned:
        """Put themes in place of leaves, and none where the confidence is too low."""
        leaves = found.leaves if self.takes_strays else found.sure_leaves
        themes, seconds = looked_up(self.labels, leaves), looked_up(self.labels, found.seconds)
        themes[found.confidences < self.min_confidence] = -1
        seconds[(themes < 0) | (seconds == themes)] = -1
        return found._replace(leaves=themes, seconds=seconds)

    def sort(self, parts: Parts, with_seconds: bool = True) -> list[Sorted]:
        """Return each record's themes."""
        return self.summed(parts.firsts, parts.shares, self.assign(parts, None, with_seconds))

    def summed(self, firsts: np.ndarray, shares: np.ndarray, found: Assigned) -> list[Sorted]:
        """Return each record's themes, given those of its parts, as `Parts` lays them out."""
        columns = (
            found.leaves,
            found.confidences.round(4),
            found.seconds,
            found.second_shares,
            shares,
        )
        rows = list(zip(*(each.tolist() for each in columns), strict=True))
        return [
            _of_one(*rows[start]) if stop - start == 1 else self._of_several(rows[start:stop])
            for start, stop in pairwise(firsts.tolist())
        ]

    def _of_several(self, rows: Sequence[tuple[Any, ...]]) -> Sorted:
        shares, sure = defaultdict[int, float](float), defaultdict[int, float](float)
        for theme, confidence, _, _, share in rows:
            if theme >= 0:
                shares[theme] += share
                sure[theme] += share * confidence
        if not shares:
            return Sorted(None, None, [], {})
        main, *others = order = sorted(shares, key=lambda theme: (-shares[theme], theme))
        also = [theme for theme in others if shares[theme] >= shares[main] / 2]
        return Sorted(
            main, round(sure[main] / shares[main], 4), also, {t: shares[t] for t in order}
        )


def _of_one(theme: int, confidence: float, second: int, share: float, _: float) -> Sorted:
    if theme < 0:
        return Sorted(None, None, [], {})
    if second < 0:
        return Sorted(theme, confidence, [], {theme: 1.0})
    return Sorted(theme, confidence, [second], {theme: 1 - share, second: share})
