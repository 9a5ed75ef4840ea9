"""Priors on G0. To add one, write its file and name it in `PRIORS`."""

from collections.abc import Callable

from .base import Prior
from .gamma import GammaProcess
from .hdp import DirichletProcess
from .inverse_gaussian import InverseGaussianProcess
from .stable import StableProcess

__all__ = ["PRIORS", "Prior"]

PRIORS: dict[str, Callable[[float], Prior]] = {
    "hdp": DirichletProcess,
    "gamma-dp": GammaProcess,
    "inverse-gaussian": InverseGaussianProcess,
    "stable": StableProcess,
}
