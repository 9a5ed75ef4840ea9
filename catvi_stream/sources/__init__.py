"""Where documents come from. Each source yields records, and a position to resume from."""

import os
from collections.abc import Iterable, Mapping
from typing import Any

from ..errors import InputError
from .bags import BagSource, is_bag
from .files import file_sources
from .iterables import IterableSource
from .records import Format, Source


def open_sources(source: Any, layout: Format) -> list[Source]:
    """A str or a Path names files, and so does a list of Paths. A list of str holds texts."""
    if isinstance(source, str | os.PathLike):
        return file_sources([source], layout)
    if isinstance(source, list | tuple) and source and isinstance(source[0], os.PathLike):
        return file_sources(source, layout)
    if is_bag(source):
        return [BagSource(source, layout)]
    if hasattr(source, "columns"):
        raise InputError("a table cannot be read whole: pass its text column, or its records")
    if isinstance(source, Iterable) and not isinstance(source, Mapping | bytes):
        return [IterableSource(source, layout)]
    raise InputError(
        "a source is a path, a glob, a Dask bag, or an iterable of texts, records or minibatches; "
        f"got {type(source).__name__}"
    )
