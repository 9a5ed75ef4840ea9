"""What the formats that are not text share: reading at any offset, limits, and failing clearly."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ...errors import CatviError, InputError
from .base import OpenFile

# Such a part is held in memory whole: a workbook's strings, or a row group of Parquet.
MAX_UNPACKED_BYTES = 2_000_000_000
MAX_DOCUMENT_BYTES = 256_000_000  # of a file that is one document, with its pictures
UNNATURAL_PACKING = 200  # times; real text, even with many copies, shrinks far less


def seekable(file: OpenFile, limit: int) -> Any:
    """Return the file from its start. A pipe is held in memory, up to the limit."""
    if file.stream.seekable():
        file.stream.seek(0)
        return file.stream
    content = io.BytesIO()
    content.write(file.lines.head)
    while content.tell() <= limit and (more := file.stream.read(1 << 20)):
        content.write(more)
    check_size(content.tell(), limit, "it has at least")
    content.seek(0)
    return content


def check_size(size: int, limit: int, subject: str = "a part of it unpacks to") -> None:
    if size > limit:
        raise ValueError(f"{subject} {size:,} bytes, and the limit is {limit:,}")


@contextmanager
def failing_as(kind: str, table: str | None = None) -> Iterator[None]:
    """Turn any failure into a ValueError, or into an InputError that names the `table`."""
    try:
        yield
    except CatviError:
        raise
    except Exception as error:  # a damaged file can fail in any way
        cause = f"cannot be read as {kind}: {error}"
        raise (ValueError(cause) if table is None else InputError(f"{table} {cause}")) from None
