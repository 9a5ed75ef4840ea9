"""Intervals for a share, which allow for records that come in clusters."""

import math
from collections import Counter, defaultdict
from collections.abc import Hashable, Mapping
from typing import Any

_Z = 1.96  # for intervals of 95%


class Tally:
    """Sums the themes' shares of some records, with what their intervals need."""

    def __init__(self) -> None:
        self.total, self.sums = 0, defaultdict[Any, float](float)
        self._is_simple = True  # each record is its own cluster, and has one theme
        self._n_alone, self._alone = 0, defaultdict[Any, float](float)  # records in no cluster
        self._squares = defaultdict[Any, float](float)  # of those records' shares
        self._sizes = Counter[Hashable]()
        self._by_cluster = defaultdict[Any, dict[Hashable, float]](lambda: defaultdict(float))

    def add(self, shares: Mapping[Any, float], cluster: Hashable = None) -> None:
        """Count a record, given its shares by theme."""
        self.total += 1
        self._is_simple &= cluster is None and len(shares) == 1
        if cluster is None:
            self._n_alone += 1
        else:
            self._sizes[cluster] += 1
        for theme, share in shares.items():
            self.sums[theme] += share
            if cluster is None:
                self._alone[theme] += share
                self._squares[theme] += share**2
            else:
                self._by_cluster[theme][cluster] += share

    def interval(self, theme: Any) -> tuple[float, float]:
        """Return the 95% interval of a theme's share."""
        share = self.sums[theme] / self.total
        size = self.total if self._is_simple else self._effective_size(theme, share)
        return wilson(share, size)

    def _effective_size(self, theme: Any, share: float) -> float:
        """Return how many independent records would tell as much (Korn and Graubard, 1998)."""
        from scipy.special import stdtrit

        n_clusters, own = self._n_alone + len(self._sizes), self._by_cluster[theme]
        if n_clusters < 2:
            return 0.0
        squares = self._squares[theme] - 2 * share * self._alone[theme] + self._n_alone * share**2
        squares += sum((own.get(each, 0) - share * n) ** 2 for each, n in self._sizes.items())
        variance = squares * n_clusters / (n_clusters - 1) / self.total**2
        size = share * (1 - share) / variance if variance > 1e-15 else n_clusters
        # Clusters never make whole records tell more than they would apart.
        is_whole = all(
            value.is_integer() for value in (self.sums[theme], self._squares[theme], *own.values())
        )
        return (min(size, self.total) if is_whole else size) * (
            _Z / float(stdtrit(n_clusters - 1, 0.975))
        ) ** 2


def wilson(share: float, size: float) -> tuple[float, float]:
    """Return the Wilson interval of a share of so many records. It holds for small counts."""
    centre = (share * size + _Z**2 / 2) / (size + _Z**2)
    margin = _Z * math.sqrt(max(size * share * (1 - share), 0) + _Z**2 / 4) / (size + _Z**2)
    return max(min(centre - margin, share), 0.0), min(max(centre + margin, share), 1.0)
