"""Reads a source without a model."""

from contextlib import closing

from catvi_stream.sources import open_sources
from catvi_stream.sources.options import Options
from catvi_stream.sources.reader import Reader


def read(source, known=None, limit=10**6, **options):
    """One batch. `known` positions are used, and moved on."""
    known = {} if known is None else known
    with closing(Reader(open_sources(source, Options.checked(options)), known)) as reader:
        batch = reader.take(limit)
    known.update(batch.positions)
    return batch


def texts_in(source, *arguments, **options):
    return [record.text for record in read(source, *arguments, **options).records]
