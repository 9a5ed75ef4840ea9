"""What the updater asks of a prior on G0."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

# Stands in for a count that the paper's update would make zero or negative.
LEAST_COUNT = 1e-3


@dataclass(frozen=True)
class Prior(ABC):
    """G0 is passed as `masses`: concentration times m, with the unseen topics' mass first."""

    alpha: float

    @abstractmethod
    def log_density(self, masses: np.ndarray) -> float:
        """The prior's part of the bound, up to a constant."""

    @abstractmethod
    def log_density_gradient(self, masses: np.ndarray) -> np.ndarray:
        """The derivative of `log_density` by the logarithm of each mass."""

    @abstractmethod
    def update(self, masses: np.ndarray, tables: np.ndarray, exposure: float) -> np.ndarray:
        """One fixed-point step towards the masses that maximise the bound.

        The documents enter through two sums, taken at the current masses: each slot's expected
        `tables`, and the `exposure`, digamma(mu + length) - digamma(mu). The derivative of their
        part of the bound by a log mass is `tables - exposure * mass`.
        """
