"""The priors on G0, the topics' weights. To add one, write its file and name it in `PRIORS`."""

from collections.abc import Callable

from .base import Prior
from .beta import BetaProcess
from .gamma import GammaProcess
from .hdp import DirichletProcess
from .inverse_gaussian import InverseGaussianProcess
from .pitman_yor import PitmanYorProcess
from .stable import StableProcess

__all__ = ["PRIORS", "PitmanYorProcess", "Prior", "prior_named"]

PRIORS: dict[str, Callable[[float], Prior]] = {
    "hdp": DirichletProcess,
    "gamma-dp": GammaProcess,
    "inverse-gaussian": InverseGaussianProcess,
    "stable": StableProcess,
    "pitman-yor": PitmanYorProcess,
    "beta": BetaProcess,
}


def prior_named(name: str, alpha: float, discount: float) -> Prior:
    """Return the prior that the settings name. Only `pitman-yor` uses the discount."""
    return PitmanYorProcess(alpha, discount) if name == "pitman-yor" else PRIORS[name](alpha)
