"""Tells stories from lasting themes, by their documents' dates.

A story's documents came close together, while a lasting theme's are spread over the sample. A
document that is dated outside a story's span fits it less, so the next earthquake is another theme.
"""

from typing import NamedTuple

import numpy as np

from ..times import DAY
from .settings import ThemeSettings

_ENDS = 0.1, 0.9  # quantiles, since every story has forerunners and stragglers


class Spans(NamedTuple):
    """When some documents were written, and between which times each group expects them."""

    times: np.ndarray  # NaN where unknown. It is empty if no group is a story
    bounds: np.ndarray  # groups by 2; those of a lasting theme are infinite
    discount: float  # what a fit is multiplied by outside them

    def from_place(self, first: int) -> "Spans":
        """Return those of the documents from `first` on, counted as in a slice."""
        return self._replace(times=self.times[first:])

    def are_over(self, latest: np.ndarray, n_groups: int) -> np.ndarray:
        """Mark the stories that had ended by the time of most of some documents."""
        if not len(self.times):
            return np.zeros(n_groups, bool)
        return (self.bounds[:, 1, None] < latest).mean(axis=1) > 0.5

    def are_apart(self, n_groups: int) -> np.ndarray:
        """Mark the pairs of stories of which one ended before the other began."""
        if not len(self.times):
            return np.zeros((n_groups, n_groups), bool)
        is_before = self.bounds[:, 1, None] < self.bounds[:, 0]
        return is_before | is_before.T


TIMELESS = Spans(np.zeros(0), np.zeros((0, 2)), 1.0)


def spans_of(
    times: np.ndarray, labels: np.ndarray, n_groups: int, settings: ThemeSettings
) -> Spans:
    """Return the spans of some groups, given each document's time and group, oldest first."""
    dated = np.flatnonzero(~np.isnan(times) & (labels >= 0))
    if not len(dated) or settings.out_of_season == 1:
        return TIMELESS
    sizes = np.bincount(labels[dated], minlength=n_groups)
    by_group = dated[np.argsort(labels[dated].astype(np.int16), kind="stable")]
    steps = np.rint(np.outer(np.maximum(sizes - 1, 0), _ENDS)).astype(int)
    ends = by_group[np.minimum((sizes.cumsum() - sizes)[:, None] + steps, len(dated) - 1)]
    is_story = (sizes > 0) & (ends[:, 1] - ends[:, 0] < settings.story_share * len(times))
    first, last = np.sort(times[ends], axis=1).T
    margins = np.maximum(last - first, settings.story_days * DAY)
    is_story &= last - first <= settings.longest_story * DAY
    margins[~is_story] = np.inf
    bounds = np.nan_to_num(np.column_stack([first, last])) + np.outer(margins, [-1, 1])
    return Spans(times, bounds, settings.out_of_season) if is_story.any() else TIMELESS
