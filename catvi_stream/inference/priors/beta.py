"""The `beta` prior."""

import numpy as np

from .random_measure import RandomMeasure


class BetaProcess(RandomMeasure):
    """G0 is the beta process with the mass alpha and a concentration of 1. No atom exceeds 1.

    Its total mass has Dickman's generalised distribution, whose density up to 1 is a power. The
    unseen topics' mass is kept within that range too.
    """

    greatest_mass = 1.0

    def log_intensity(self, mass: np.ndarray) -> np.ndarray:
        return -np.log(mass)

    def log_total_density(self, mass: np.ndarray) -> np.ndarray:
        return (self.alpha - 1) * np.log(mass)
