"""lambda, the topics' word distributions, kept as fading counts plus a prior."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import digamma

from .._kernels import vectorised
from .._kernels.tallies import AddTally
from ..execution.executor import ALONE, Executor
from ..execution.tally import Tally
from ..execution.weights import Means, padded

# Without a symmetric eta, each topic has about this many pseudo-tokens.
# Most follow the stream's word frequencies; the rest are spread evenly.
PRIOR_TOKENS = 80.0
EVEN_SHARE = 0.3

_COMMON_USES = 400.0  # a word used this often gets half of a discount
_LAST_LEAP = 8  # the table grows to its limit at once when that is no more than so many times
_NEGLIGIBLE = 0.01  # tokens
_LEAST_WEIGHT = 1e-20  # keeps a product with a prior mass within float32


@dataclass
class WordCounts:
    """Counts by word and slot. Slot 0 stands for the topics not yet seen.

    A true count is `scale` times the stored one, so fading everything is one multiplication.
    The table has spare rows and columns, all zero; row `n_words` serves for any unseen word.
    """

    eta: float | None
    table: np.ndarray = field(default_factory=lambda: np.zeros((1, 1), np.float32))
    word_totals: np.ndarray = field(default_factory=lambda: np.zeros(1))
    slot_totals: np.ndarray = field(default_factory=lambda: np.zeros(1))
    scale: float = 1.0
    n_words: int = 0
    width: int = 0  # the size of the vocabulary, which may include words not yet seen

    def __getstate__(self) -> dict[str, Any]:
        """Leave all but one of the spare rows out of a copy."""
        rows = slice(self.n_words + 1)
        return vars(self) | {"table": self.table[rows], "word_totals": self.word_totals[rows]}

    @property
    def n_slots(self) -> int:
        return len(self.slot_totals)

    @property
    def stored(self) -> np.ndarray:
        """The table without its spare rows and columns. It is a view, and not yet scaled."""
        return self.table[: self.n_words, : self.n_slots]

    @property
    def prior_tokens(self) -> float:
        """The pseudo-tokens that the prior gives each topic, over all words."""
        if self.eta is not None:
            return self.eta * self.width
        # A few large topics need more, to expect new words; tiny ones less, not to be drowned.
        n_topics, n_tokens = max(self.n_slots - 1, 1), self.slot_totals.sum() * self.scale
        usual = max(PRIOR_TOKENS, self.n_words / n_topics / 2)
        return float(min(usual, max(n_tokens / n_topics / 5, 1)))

    def base(self, rows: np.ndarray) -> np.ndarray:
        """Return the prior's mean for these words: their probability in a topic without data."""
        slope, floor = self._base_line
        return slope * np.maximum(self.word_totals[rows], 0) + floor

    @property
    def _base_line(self) -> tuple[float, float]:
        """`base` as a function of a word's total: its slope, and its value at zero."""
        if self.eta is not None:
            return 0.0, 1 / self.width
        return (1 - EVEN_SHARE) / max(self.slot_totals.sum(), 1e-30), EVEN_SHARE / self.width

    def parameters(self, rows: np.ndarray) -> np.ndarray:
        """Return lambda for these words, as words x slots."""
        counts = np.maximum(self.table[rows, : self.n_slots], 0).astype(np.float64) * self.scale
        counts[:, 0] = 0
        counts += self.prior_tokens * self.base(rows)[:, None]
        return counts

    def parameter_sums(self) -> np.ndarray:
        """Return the sum of lambda over all words, by slot."""
        sums = np.maximum(self.slot_totals, 0) * self.scale
        sums[0] = 0
        return sums + self.prior_tokens

    def means(self, rows: np.ndarray, discount: float = 0.0) -> Means:
        """Return E[beta] for these words, with a `discount` taken off common words' counts."""
        sums = self.parameter_sums()
        count_factor = (self.scale / sums).astype(np.float32)
        count_factor[0] = 0
        factors = count_factor, (self.prior_tokens / sums).astype(np.float32)
        taken = discount / self.scale, _COMMON_USES / self.scale
        return Means(self.table, self.word_totals, rows, self._base_line, taken, factors)

    def geometric_means(self, rows: np.ndarray) -> np.ndarray:
        """Return exp E[log beta], the paper's word weights, as words x padded slots."""
        weights = np.zeros((len(rows), padded(self.n_slots)), np.float32)
        logs = digamma(self.parameters(rows)) - digamma(self.parameter_sums())
        weights[:, : self.n_slots] = np.maximum(np.exp(logs), _LEAST_WEIGHT)
        return weights

    def add(
        self, rows: np.ndarray, tally: Tally, amount: float = 1.0, executor: Executor = ALONE
    ) -> None:
        """Count each token `amount` times, shared among its draws. `rows` are the tally's words."""
        share = amount / self.scale / tally.n_sweeps
        sparse = tally.starts, tally.ends, tally.entries
        by_slot = executor.run(AddTally(rows, *sparse, share, self.table, self.word_totals))
        self.slot_totals += share * by_slot[: self.n_slots]

    def reassign(self, rows: np.ndarray, labels: np.ndarray, slot: int, amount: float) -> None:
        """Move tokens that count `amount` each from their labels' slots to this one."""
        totals = self.word_totals, self.slot_totals
        vectorised.reassign(rows, labels, slot, amount / self.scale, self.table, *totals)

    def fade(self, factor: float) -> None:
        """Multiply every count by the factor."""
        self.scale *= max(factor, 1e-9)
        if self.scale < 1e-9:
            self.tidy()

    def tidy(
        self, executor: Executor = ALONE, least: float = _NEGLIGIBLE, factors: ArrayLike = 1.0
    ) -> None:
        """Fold the scale, and any `factors` by slot, into the counts, and total them anew.

        A count that has faded below `least` becomes zero.
        """
        scales = (np.full(self.n_slots, self.scale) * factors).astype(np.float32)
        self.slot_totals = executor.run(vectorised.Rescale(*self._in_use, scales, least))
        self.scale = 1.0

    def clear(self) -> None:
        self.table[: self.n_words] = self.word_totals[:] = self.slot_totals[:] = 0
        self.scale = 1.0

    def grow_words(self, n_words: int, width: int, limit: int) -> None:
        """Make room for `n_words` rows, in a vocabulary of `width` words that may reach `limit`."""
        if n_words >= len(self.table):
            # Rows cost nothing until they are written, whereas moving a large table doubles it.
            room = limit if _LAST_LEAP * n_words > limit else n_words + n_words // 4
            self._reallocate(max(room, n_words) + 1, self.table.shape[1])
        self.n_words, self.width = n_words, width

    def keep_words(self, kept: np.ndarray) -> None:
        """Drop the rows that are not marked, and number the rest in order."""
        rows = np.flatnonzero(kept)
        self.slot_totals -= self.stored[~kept].sum(axis=0, dtype=np.float64)
        vectorised.keep_rows(rows, self.table)
        self.word_totals[: len(rows)] = self.word_totals[rows]
        self.table[len(rows) : self.n_words] = self.word_totals[len(rows) :] = 0
        self.n_words = self.width = len(rows)

    def add_slots(self, n_new: int) -> None:
        if self.n_slots + n_new > self.table.shape[1]:
            self._reallocate(len(self.table), padded(self.n_slots + n_new + self.n_slots // 3))
        self.slot_totals = np.append(self.slot_totals, np.zeros(n_new))

    def transfer(self, source: int, target: int, fractions: np.ndarray | float = 1.0) -> None:
        """Move a fraction of each word's count from one slot to another."""
        by_word = np.broadcast_to(np.asarray(fractions, np.float32), self.n_words)
        moved = vectorised.transfer(self.table, source, target, by_word)
        self.slot_totals[source] -= moved
        self.slot_totals[target] += moved

    def keep_slots(self, kept: np.ndarray, executor: Executor) -> None:
        """Drop the slots that are not marked, with their counts, and number the rest in order."""
        executor.run(vectorised.DropColumns(*self._in_use, np.flatnonzero(~kept)))
        self.slot_totals = self.slot_totals[kept]

    @property
    def _in_use(self) -> tuple[np.ndarray, int, np.ndarray]:
        return self.table[: self.n_words], self.n_slots, self.word_totals

    def _reallocate(self, n_rows: int, n_columns: int) -> None:
        table = np.zeros((n_rows, n_columns), np.float32)
        table[: self.n_words, : self.n_slots] = self.stored
        self.table = table
        self.word_totals = np.append(self.word_totals, np.zeros(n_rows - len(self.word_totals)))
