"""What share of the feed each theme usually has at this time of the day and of the week."""

from dataclasses import dataclass, field

import numpy as np

_HOUR, _DAY, _WEEK = 3_600, 24, 168  # the first in seconds, and the others in hours
_KEPT = 4 * _WEEK
_DAYS_BACK, _WEEKS_BACK = _DAY * np.arange(1, 8), _WEEK * np.arange(1, 4)
_PRIOR = 4.0  # documents at the overall shares, which steady an hour that had few


@dataclass
class Rhythm:
    """The themes' counts in each of the last weeks' hours. Both arrays are empty without dates."""

    hours: np.ndarray = field(default_factory=lambda: np.zeros(0, np.int64))  # since 1970, by row
    counts: np.ndarray = field(default_factory=lambda: np.zeros((0, 1), np.float32))

    def add(self, times: np.ndarray, columns: np.ndarray, weights: np.ndarray) -> None:
        """Count some documents, given their times and their themes' columns."""
        if not (is_dated := ~np.isnan(times)).any():
            return
        if not len(self.hours):
            self.hours = np.zeros(_KEPT, np.int64)
            self.counts = np.zeros((_KEPT, self.counts.shape[1]), np.float32)
        hours = _hours_of(times[is_dated])
        rows = hours % _KEPT
        self.counts[rows[self.hours[rows] != hours]] = 0
        self.hours[rows] = hours
        np.add.at(self.counts, (rows, columns[is_dated]), weights[is_dated])

    def expected(self, times: np.ndarray, shares: np.ndarray) -> np.ndarray:
        """Raise the overall shares to those of the same hours on most earlier days, or weeks."""
        hours = np.sort(_hours_of(times[~np.isnan(times)]))
        if not len(hours) or not len(self.hours):
            return shares
        first, last = hours[len(hours) // 8], hours[-1 - len(hours) // 8]  # strays are left out
        result = shares
        for lags in (_DAYS_BACK, _WEEKS_BACK):
            if last - first < lags[0] - 1:
                result = np.maximum(result, self._typical(first, last, lags, shares))
        return result

    def _typical(self, first: int, last: int, lags: np.ndarray, shares: np.ndarray) -> np.ndarray:
        """Return the lower median of the shares in some hours, so many hours earlier."""
        hours = np.arange(first - 1, last + 2) - lags[:, None]
        counts = self.counts[hours % _KEPT] * (self.hours[hours % _KEPT] == hours)[:, :, None]
        # A peak may begin within an hour, or move with the clocks, so the hours beside it count.
        windows = np.stack([counts[:, n : n + last - first + 1].sum(axis=1) for n in range(3)])
        totals = windows.sum(axis=2, keepdims=True)
        found = ((windows + _PRIOR * shares) / (totals + _PRIOR)).max(axis=0)
        found = np.sort(found[totals.any(axis=(0, 2))], axis=0)
        return found[(len(found) - 1) // 2] if len(found) else shares


def _hours_of(times: np.ndarray) -> np.ndarray:
    return (times // _HOUR).astype(np.int64)
