"""The interface that every prior on G0, the topics' weights, implements."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

# Stands in for a count that the paper's update would make zero or negative.
LEAST_COUNT = 1e-3


@dataclass(frozen=True)
class Prior(ABC):
    """A prior on G0, with the concentration `alpha`.

    Methods take G0 as `masses`, which are the weights m times the documents' concentration. The
    first is the mass of all the topics not yet seen, and each of the others is a live topic's.
    """

    alpha: float
    extra_burn_in: ClassVar[int] = 0  # sweeps that this prior adds to a fixed burn-in
    greatest_mass: ClassVar[float] = np.inf  # of one slot

    @abstractmethod
    def log_density(self, masses: np.ndarray) -> float:
        """Return the prior's part of the bound, up to a constant."""

    @abstractmethod
    def log_density_gradient(self, masses: np.ndarray) -> np.ndarray:
        """Return the derivative of `log_density` by the logarithm of each mass."""

    @abstractmethod
    def update(self, masses: np.ndarray, tables: np.ndarray, exposure: float) -> np.ndarray:
        """Return the masses after one fixed-point step towards the maximum of the bound.

        The documents enter through two sums, taken at the current masses: each slot's expected
        `tables`, and the `exposure`, digamma(mu + length) - digamma(mu). The derivative of their
        part of the bound by a log mass is `tables - exposure * mass`.
        """

    def newborn_share(self, n_topics: int) -> float:
        """Return the part of the unseen topics' mass that the next topic after `n_topics` takes.

        This is the mean of the next break in the Dirichlet process's stick-breaking construction.
        """
        return 1 / (1 + self.alpha)
