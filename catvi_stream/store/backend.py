"""What a store asks of the place where it lives."""

from typing import Protocol

from .groups import Files


class Backend(Protocol):
    """Paths are relative to the store, and every failure is an OSError."""

    name: str
    is_exclusive: bool  # `claim` keeps other writers out; if not, `commit` catches them

    def read_root(self) -> bytes | None:
        """The root's metadata; None if the place is missing or empty, and b"" if it is foreign."""

    def claim(self) -> None:
        """Become the writer, as of the root last read."""

    def release(self) -> None: ...

    def commit(self, root: bytes) -> None:
        """Replace the root's metadata, atomically and durably."""

    def read(self, group: str) -> Files:
        """What there is of it."""

    def write(self, group: str, files: Files) -> None:
        """Durably."""

    def children(self, group: str) -> list[str]:
        """The names of its groups."""

    def remove(self, group: str) -> None: ...
