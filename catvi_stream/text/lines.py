"""A batch's lines as runs of tokens, with a digest for each. A label, as in "Ann: ", is a line."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..documents import Documents, offsets_of, places_in_runs

_LONGEST_LABEL = 48  # characters
_ODD = np.uint64(0x9E3779B97F4A7C15), np.uint64(0xBF58476D1CE4E5B9)


class Lines(NamedTuple):
    """Some of a batch's lines. None is empty, and none is a user's own list of tokens."""

    starts: np.ndarray  # among the batch's tokens
    lengths: np.ndarray
    owners: np.ndarray  # their documents
    digests: np.ndarray

    @classmethod
    def of(
        cls, documents: Documents, breaks: np.ndarray, fingerprints: np.ndarray, longest: int
    ) -> "Lines":
        """Find the lines of up to `longest` tokens, given where lines start within documents."""
        edges = np.sort(np.append(documents.offsets, breaks), kind="stable")
        starts, lengths = edges[:-1], np.diff(edges)
        chosen = np.flatnonzero((lengths > 0) & (lengths <= longest))
        chosen = chosen[fingerprints[documents.words[starts[chosen]]] > 0]
        starts, lengths = starts[chosen], lengths[chosen]
        offsets = offsets_of(lengths)
        tokens = places_in_runs(starts, offsets)
        places = (tokens - starts.repeat(lengths)).astype(np.uint64)
        terms = _mixed(fingerprints[documents.words[tokens]] | places << np.uint64(32))
        digests = _mixed(np.add.reduceat(terms, offsets[:-1]))
        return cls(starts, lengths, documents.offsets.searchsorted(starts, "right") - 1, digests)

    def tokens(self, chosen: np.ndarray) -> np.ndarray:
        """Return the places, among the batch's tokens, of those in the chosen lines."""
        return places_in_runs(self.starts[chosen], offsets_of(self.lengths[chosen]))


def cut_lines(texts: Sequence[str]) -> tuple[list[str], list[int]]:
    """Return the lines of all the texts, and where each text's begin, and where the last end."""
    lines, firsts = list[str](), [0]
    for text in texts:
        for line in text.split("\n"):
            if (colon := line.find(": ", 0, _LONGEST_LABEL)) > 0:
                lines += line[:colon], line[colon:]
            else:
                lines.append(line)
        firsts.append(len(lines))
    return lines, firsts


def after_dropping(places: np.ndarray, kept: np.ndarray) -> np.ndarray:
    """Return where some places among tokens are, once only the marked tokens are kept."""
    return places - np.flatnonzero(~kept).searchsorted(places)


def _mixed(numbers: np.ndarray) -> np.ndarray:
    for factor in _ODD:
        numbers = (numbers ^ numbers >> np.uint64(31)) * factor
    return numbers ^ numbers >> np.uint64(29)
