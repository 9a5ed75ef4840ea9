"""The root's description, which names the groups that make up each saved state."""

import json
import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple

import msgspec

from ..errors import StoreError
from .backend import Backend
from .groups import METADATA, Damaged, decode_group, group_metadata

logger = logging.getLogger("catvi_stream")

FORMAT = 3
PARENTS = "checkpoints", "history", "patches"
_GROUP = re.compile(rf"(?:{'|'.join(PARENTS)})/\d{{8,}}-[0-9a-f]{{8}}")


class Commit(NamedTuple):
    """The groups that make up one saved state, as paths from the root."""

    checkpoint: str
    history: list[str]
    patches: tuple[str, ...] = ()  # each changes the one before, and the first the checkpoint
    n_edits: int = 0  # that users had made, undoings included

    @property
    def name(self) -> str:
        """The newest of its groups, which is new at every save."""
        return (self.checkpoint, *self.patches)[-1]

    @property
    def groups(self) -> tuple[str, ...]:
        return self.checkpoint, *self.history, *self.patches


def encode_root(commits: list[Commit]) -> bytes:
    """Return the root's description, given the commits that are kept, newest first."""
    ours = {
        "format": FORMAT,
        "current": commits[0].checkpoint if commits else None,
        "commits": [commit._asdict() for commit in commits],
    }
    return group_metadata({"catvi_stream": ours})


def read_root(backend: Backend) -> list[Commit]:
    """Return the commits, newest first. If the root is lost, they are found from the groups."""
    if (root := backend.read_root()) is None:
        raise StoreError(f"there is no store at {backend.name}; `catvi train` makes one")
    foreign = f"{backend.name} is not a catvi_stream store, and has been left as it is"
    try:
        ours = json.loads(root or "{}")["attributes"]["catvi_stream"]
        if ours["format"] > FORMAT:
            raise StoreError(
                f"{backend.name} has format {ours['format']}, and this catvi_stream reads up to "
                f"format {FORMAT}: upgrade it"
            )
        commits = msgspec.convert([Commit(**each) for each in ours["commits"]], list[Commit])
        if all(_GROUP.fullmatch(name) for commit in commits for name in commit.groups):
            return commits
    except (ValueError, msgspec.ValidationError) as error:
        foreign += f": its {METADATA} is damaged ({error})"
    except (KeyError, TypeError):
        pass
    if commits := _recovered(backend):
        return commits
    raise StoreError(foreign)


def groups_in(backend: Backend, parent: str) -> list[str]:
    """Return the paths of the groups that writers have made under a parent, oldest first."""
    paths = (f"{parent}/{child}" for child in backend.children(parent))
    return sorted(filter(_GROUP.fullmatch, paths), key=serial_of)


def serial_of(group: str) -> int:
    """Return the number of the save that wrote a group."""
    return int(group.partition("/")[2].partition("-")[0])


@contextmanager
def explaining(backend: Backend, failure: str, comfort: str = "") -> Iterator[None]:
    """Turn the system's errors into one that names the store."""
    try:
        yield
    except StoreError:
        raise
    except OSError as error:
        raise StoreError(f"{backend.name} {failure}: {error.strerror or error}{comfort}") from error


def _recovered(backend: Backend) -> list[Commit]:
    """Return a commit for each checkpoint that is there, with the groups that must belong to it."""
    if not (checkpoints := groups_in(backend, "checkpoints")):
        return []
    follows = {_follows(backend, patch): patch for patch in groups_in(backend, "patches")}
    segments, commits = groups_in(backend, "history"), list[Commit]()
    rewritten = [each for each in segments if _begins_at_the_start(backend, each)]
    for checkpoint in checkpoints:
        serial, chain = serial_of(checkpoint), [checkpoint]
        first = max((n for n in map(serial_of, rewritten) if n <= serial), default=0)
        while chain[-1] in follows:
            chain.append(follows.pop(chain[-1]))
        history = [each for each in segments if first <= serial_of(each) <= serial]
        commits.insert(0, Commit(checkpoint, history, tuple(chain[1:])))
    if not backend.is_rootless:
        logger.warning(
            "%s: its %s is lost or damaged, so the newest whole checkpoint is used. The next "
            "writer mends it",
            *(backend.name, METADATA),
        )
    backend.is_rootless = True
    return commits


def _follows(backend: Backend, patch: str) -> str | None:
    with suppress(Damaged):
        return decode_group(backend.read(patch))[1].get("follows")
    return None


def _begins_at_the_start(backend: Backend, segment: str) -> bool:
    """Say whether a segment has the first snapshot, which thinning always keeps."""
    with suppress(Damaged, KeyError):
        arrays = decode_group(backend.read(segment))[0]
        is_first = arrays["snapshot_serial"] == 0
        return bool((is_first & (arrays.get("snapshot_level", "topics") == "topics")).any())
    return False
