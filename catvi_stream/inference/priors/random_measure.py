"""The update that all the priors which learn the documents' concentration have in common."""

from abc import abstractmethod

import numpy as np

from .base import LEAST_COUNT, Prior

_NEWTON_STEPS = 6
_TINY_ANGLE = 1e-20
_NUDGE = 1e-4


class RandomMeasure(Prior):
    """G0 is a homogeneous completely random measure, so its total mass mu is learned too.

    A subclass gives two log densities, each up to a constant. Both must accept complex arrays, as
    NumPy's arithmetic does, because they are differentiated by the complex-step method.
    """

    # A chain that has not settled spreads its document over too many topics. That inflates mu,
    # which spreads the next documents further, so these priors need longer chains than the others.
    extra_burn_in = 8

    @abstractmethod
    def log_intensity(self, mass: np.ndarray) -> np.ndarray:
        """Return log v, where v is the intensity of atoms with this mass."""

    @abstractmethod
    def log_total_density(self, mass: np.ndarray) -> np.ndarray:
        """Return log u, where u is the density of the measure's total mass."""

    def log_density(self, masses: np.ndarray) -> float:
        jacobian = (len(masses) - 1) * np.log(masses.sum())  # from the masses to (mu, m)
        return float(self._terms(masses).sum() + jacobian)

    def log_density_gradient(self, masses: np.ndarray) -> np.ndarray:
        return self._slopes(masses) + self._jacobian_slopes(masses)

    def update(self, masses: np.ndarray, tables: np.ndarray, exposure: float) -> np.ndarray:
        # With the sums held fixed, each mass has an equation of its own. Newton's method solves
        # them in the logarithm, where no step, however large the corpus, leaves the domain.
        counts = tables + self._jacobian_slopes(masses)
        least = LEAST_COUNT / (exposure + 1)
        for _ in range(_NEWTON_STEPS):
            slopes = self._slopes(masses)
            curvature = (slopes - self._slopes(masses * (1 + _NUDGE))) / _NUDGE + exposure * masses
            step = (counts + slopes - exposure * masses) / np.maximum(curvature, 1e-300)
            # 1 + step is exact for an equation that is linear in the mass, as most nearly are.
            masses = np.clip(masses * np.clip(1 + step, 0.05, 1e3), least, self.greatest_mass)
        return masses

    def _terms(self, masses: np.ndarray) -> np.ndarray:
        """Return log u of the unseen topics' mass, and then log v of each topic's."""
        return np.concatenate([self.log_total_density(masses[:1]), self.log_intensity(masses[1:])])

    def _slopes(self, masses: np.ndarray) -> np.ndarray:
        """Return the derivative of each of `_terms` by the logarithm of its mass."""
        return self._terms(masses * complex(1, _TINY_ANGLE)).imag / _TINY_ANGLE

    @staticmethod
    def _jacobian_slopes(masses: np.ndarray) -> np.ndarray:
        return (len(masses) - 1) * masses / masses.sum()
