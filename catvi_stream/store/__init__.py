"""The Zarr store: immutable checkpoints, and a root that names the current one."""

from .folder import FORMAT, Store, read_store

__all__ = ["FORMAT", "Store", "read_store"]
