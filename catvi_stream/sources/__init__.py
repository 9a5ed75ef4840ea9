"""Where documents come from. Each source yields records, and a position to resume from."""

import os
from collections.abc import Iterable, Mapping
from typing import Any

from ..errors import InputError
from .bags import BagSource, as_bag
from .files.catalogue import Catalogue
from .files.origin import Scope, top_folder
from .files.pipes import Pipe, is_pipe
from .files.read_ahead import ReadAhead
from .files.source import Files
from .iterables import IterableSource
from .locations import Location, locate
from .options import Options
from .partitions import ClusterReading
from .records import Source


class SourceNames(list[str]):
    """A list of paths and URLs, where a plain list of strings would be taken for texts."""


def open_sources(
    source: Any, options: Options, cluster: ClusterReading | None = None
) -> list[Source]:
    """Turn what a user passed into sources, whose files and bags a `cluster` reads, if given.

    Every name is looked up first, so that a mistyped one stops the run before it starts.
    """
    if options.new_ids_only:  # which leaves out single records, so their texts are needed here
        cluster = None
    if isinstance(source, str | os.PathLike):
        source = SourceNames([os.fspath(source)])
    if _are_names(source):
        named = [_named(name, options) for name in dict.fromkeys(map(os.fspath, source))]
        roots = [each for each in named if isinstance(each, Location)]
        scope = Scope(has_company=len(roots) > 1, top=top_folder(roots))
        shared = options, scope, Catalogue(), ReadAhead(options, cluster)
        return [Files(each, *shared) if isinstance(each, Location) else each for each in named]
    if (bag := as_bag(source)) is not None:
        return [BagSource(bag, options, cluster)]
    if isinstance(source, Iterable) and not isinstance(source, Mapping | bytes):
        return [IterableSource(source, options)]
    raise InputError(
        "a source is a path, a glob, a URL, a Dask bag, a DataFrame, or an iterable of texts, "
        f"records or minibatches; got {type(source).__name__}"
    )


def refuse_rereading(sources: list[Source], options: Options) -> None:
    """Raise InputError if any of the sources cannot be read from its start a second time."""
    if options.new_ids_only:
        raise InputError("with new_ids_only each id is learned once, so passes must be 1")
    for source in sources:
        is_collection = isinstance(source, IterableSource) and not source.one_shot
        if options.follow or not (source.replayable or is_collection):
            raise InputError(f"{source.name} can be read only once, so passes must be 1")


def _are_names(source: Any) -> bool:
    def is_name(item: Any) -> bool:
        is_file = isinstance(item, str) and "." in item and os.path.isfile(item)
        return is_file or isinstance(item, os.PathLike)

    is_sequence = isinstance(source, list | tuple) and len(source) > 0
    return isinstance(source, SourceNames) or (is_sequence and all(map(is_name, source)))


def _named(name: str, options: Options) -> Source | Location:
    # The brokers are imported when they are named, since most commands have no use for them.
    if name.startswith("kafka://"):
        from .brokers.kafka import KafkaSource

        return KafkaSource(name, options)
    if name.startswith(("redis://", "rediss://")):
        from .brokers.redis import RedisSource

        return RedisSource(name, options)
    if is_pipe(name):
        return Pipe(name, options)
    return locate(name, options.source_options, options.follow)
