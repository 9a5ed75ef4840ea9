"""The Zarr store: immutable checkpoints, and a root that names the current one."""

import os
from pathlib import Path

from ..errors import StoreError
from ..network.urls import is_url, redacted
from .backend import Backend
from .bucket import Bucket
from .commits import Store
from .folder import Folder
from .loading import current_checkpoint, is_new, read_store
from .root import FORMAT

__all__ = ["FORMAT", "Store", "backend_at", "current_checkpoint", "is_new", "read_store"]


def backend_at(path: str | os.PathLike[str]) -> Backend:
    """Return the folder or the place on S3 that a store's path names, without touching it."""
    name = os.fspath(path).removeprefix("file://")
    if name.startswith("s3://"):
        return Bucket(name)
    if is_url(name):
        raise StoreError(f"{redacted(name)}: a store is a local folder, or s3://bucket/path")
    return Folder(Path(name).expanduser().absolute())
