"""A topic model for text that never stops arriving."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .errors import CatviError
from .version import __version__ as __version__

if TYPE_CHECKING:
    from .estimator import CATVI
    from .stream import TopicStream

__all__ = ["CATVI", "CatviError", "TopicStream"]

# Loaded on first use: scikit-learn alone takes seconds to import.
_MODULES = {"CATVI": ".estimator", "TopicStream": ".stream"}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_MODULES[name], __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
