"""G0 is a Dirichlet process, and the documents' concentration gamma is fixed."""

import numpy as np

from .base import LEAST_COUNT, Prior


class DirichletProcess(Prior):
    def log_density(self, masses: np.ndarray) -> float:
        return float((self._powers(len(masses)) * np.log(masses / masses.sum())).sum())

    def log_density_gradient(self, masses: np.ndarray) -> np.ndarray:
        powers = self._powers(len(masses))
        return powers - powers.sum() * masses / masses.sum()

    def update(self, masses: np.ndarray, tables: np.ndarray, exposure: float) -> np.ndarray:
        target = np.maximum(tables + self._powers(len(masses)), LEAST_COUNT)
        return masses.sum() * target / target.sum()

    def _powers(self, n_slots: int) -> np.ndarray:
        powers = np.full(n_slots, -1.0)
        powers[0] += self.alpha
        return powers
