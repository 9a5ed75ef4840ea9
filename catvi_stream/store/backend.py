"""What a store asks of the place where it lives."""

import errno
from typing import Protocol

from ..errors import StoreError
from ..network.retries import TransientError
from .groups import Files

NOTES = "notes"  # the group of the small facts that are no part of any checkpoint


class InUse(StoreError):
    """Another writer holds the store."""


class Backend(Protocol):
    """Keeps a store's files. Paths are relative to the store, and every failure is an OSError."""

    name: str
    is_exclusive: bool  # `claim` keeps other writers out; if not, `commit` catches them
    is_rootless: bool = False  # the user has been told that the root is lost

    def read_root(self) -> bytes | None:
        """Return the root's metadata: None if the place is missing or empty, and b"" if foreign."""

    def claim(self) -> None:
        """Become the writer, as of the root last read. A brief writer is waited for."""

    def settle_in(self) -> None:
        """Prepare to be the writer for long, so that others need not wait for it."""

    def is_settled(self) -> bool:
        """Say whether some writer is known to have settled in, and to be there still."""

    def release(self) -> None:
        """Stop being the writer."""

    def commit(self, root: bytes) -> None:
        """Replace the root's metadata, atomically and durably."""

    def read(self, group: str) -> Files:
        """Return a group's files. Some may be missing, if a writer is removing the group."""

    def write(self, group: str, files: Files) -> None:
        """Write a group's files, and return once they would survive a power cut."""

    def replace(self, group: str, metadata: bytes) -> None:
        """Make or replace a group that has only metadata, atomically."""

    def children(self, group: str) -> list[str]:
        """Return the names of the groups directly inside a group."""

    def remove(self, *groups: str) -> None:
        """Delete some groups and everything in them."""


def may_pass(error: StoreError) -> bool:
    """Tell whether a save failed for a reason that can mend itself: a full disk, or an outage."""
    cause = error.__cause__
    is_full = isinstance(cause, OSError) and cause.errno in (errno.ENOSPC, errno.EDQUOT)
    return is_full or isinstance(cause, TransientError)
