"""What every source yields, and the digests by which a record is known."""

import math
from collections.abc import Callable, Generator, Mapping
from dataclasses import dataclass, field
from hashlib import blake2b
from itertools import compress
from typing import Any, NamedTuple, Protocol

import numpy as np
from isal.isal_zlib import crc32

from ..text.analysis import Text, digests_of, size_of

Position = dict[str, Any]  # plain JSON
Positions = dict[str, Position]
Kept = dict[str, Any]
Room = Callable[[], tuple[int, int]]  # gives a source's `room` as it is at the time


class Record(NamedTuple):
    """A document as it was read. `kept` has the fields that the option `keep` names, if any."""

    text: Text
    id: Any
    time: float = math.nan
    kept: Kept | None = None


class Identified(Record):
    """A record whose id is its own, and not its place in its source."""

    __slots__ = ()


@dataclass
class RecordBatch:
    """Records by column, since many small objects are slow to send and to collect as garbage."""

    texts: list[Text] = field(default_factory=list)  # only their openings, if there are `groups`
    ids: list[Any] = field(default_factory=list)
    times: list[float] = field(default_factory=list)
    # If a cluster tokenised any of the texts: its TokenisedTexts, and the other texts, in order.
    groups: list[Any] = field(default_factory=list)
    size: int = 0  # of the whole texts, in characters
    kept: list[Kept | None] = field(default_factory=list)
    has_id: list[bool] = field(default_factory=list)
    digested: list[np.ndarray] = field(default_factory=list)  # runs of `id_digests`, from workers

    def __post_init__(self) -> None:
        self.kept = self.kept or [None] * len(self.ids)
        self.has_id = self.has_id or [False] * len(self.ids)

    def __len__(self) -> int:
        return len(self.ids)

    def __getitem__(self, nth: int) -> Record:
        kind = Identified if self.has_id[nth] else Record
        return kind(self.texts[nth], self.ids[nth], self.times[nth], self.kept[nth])

    def add(self, more: "Record | RecordBatch") -> tuple[int, int]:
        """Append a record or a batch, and return how many records that is, and their size."""
        if isinstance(more, Record):
            count, size = 1, size_of(more.text)
            if self.groups:
                self.groups.append(more.text)
            self.texts.append(more.text)
            self.ids.append(more.id)
            self.kept.append(more.kept)
            self.has_id.append(type(more) is Identified)
            self.times.append(more.time)
        else:
            count, size = len(more), more.size
            if self.groups or more.groups:
                self.groups = [*(self.groups or self.texts), *(more.groups or more.texts)]
            self.texts += more.texts
            self.ids += more.ids
            self.kept += more.kept
            self.has_id += more.has_id
            self.times += more.times
            self.digested += more.digested
        self.size += size
        return count, size

    def between(self, start: int, stop: int, size: int) -> "RecordBatch":
        """Return the records from `start` up to `stop`, whose whole texts have the given size."""
        some, groups = slice(start, stop), [group.between(start, stop) for group in self.groups]
        texts, ids, times = self.texts[some], self.ids[some], self.times[some]
        rest = self.kept[some], self.has_id[some], [run[some] for run in self.digested]
        return RecordBatch(texts, ids, times, groups, size, *rest)

    def id_digests(self) -> np.ndarray:
        """Return the number by which the themes and the snippets know each record's id."""
        if (digested := self._digested()) is not None:
            return digested[:, 0]
        return digests_of(list(map(str, self.ids)))

    def own_id_digests(self) -> np.ndarray:
        """Return the `digest_of_id` of each record that brought its own."""
        if (digested := self._digested()) is not None:
            return digested[np.array(self.has_id, bool), 1]
        return np.frombuffer(b"".join(map(digest_of_id, compress(self.ids, self.has_id))), "<u8")

    def digest_ids(self) -> None:
        """Work out both kinds of digest now, so that the process which is sent them need not."""
        digests = np.zeros((len(self), 2), np.uint64)
        digests[:, 0] = self.id_digests()
        digests[np.array(self.has_id, bool), 1] = self.own_id_digests()
        self.digested = [digests]

    def _digested(self) -> np.ndarray | None:
        is_whole = self.digested and sum(map(len, self.digested)) == len(self)
        return np.concatenate(self.digested) if is_whole else None

    def mend(self) -> None:
        """Drop a record that Ctrl-C left half added."""
        whole = len(self.times)
        del self.texts[whole:], self.ids[whole:], self.kept[whole:], self.has_id[whole:]


class Malformed(NamedTuple):
    """An item that is no document, with where it is and why."""

    place: str
    cause: str

    def __str__(self) -> str:
        return f"{self.place}: {self.cause}"


# None ends a followed source's turn, so that others get theirs.
Records = Generator[Record | RecordBatch | Malformed | None]


class Source(Protocol):
    """Anything that documents are read from, such as files, a broker or an iterable."""

    name: str
    replayable: bool  # what was read but not learned can be read again
    may_stall: bool = False  # asking for the next record can take any time
    is_at_hand: bool = False  # any thread may read it, and waits for nothing but a disk
    stoppable: bool = True  # stopping after the last record yielded would lose nothing
    # What a run may hold: so many records, and no more once it has so many characters.
    room: tuple[int, int] = 1, 1

    def is_known(self, known: Positions) -> bool:
        """Say whether the source has been read from before."""
        return self.name in known

    def read(self, known: Positions) -> Records:
        """Yield the records after the `known` positions, which all the sources of one run share."""

    def moved(self) -> Mapping[str, Position | None]:
        """Return the positions that may have changed since the last call.

        Each is just after the last record yielded. One that is None is to be forgotten.
        """
        return {}

    def backlog(self) -> int | None:
        """Return how many records are known to wait, if the source can tell. Any thread may ask."""
        return None


def digest_of_id(id_: Any) -> bytes:
    """Return eight bytes that tell an id from millions of others."""
    return blake2b(str(id_).encode(errors="replace"), digest_size=8).digest()


def fingerprint(record: Record | Malformed, so_far: int) -> int:
    """Return a running checksum of texts, given the checksum of those before this record."""
    return crc32(summed_bytes(record), so_far)


def summed_bytes(record: Record | Malformed) -> bytes:
    """Return what a record adds to a `fingerprint`."""
    return bytes_of(record.text if isinstance(record, Record) else "")


def bytes_of(text: Text) -> bytes:
    """Return a text as checksums take it."""
    content = text if isinstance(text, str) else "\t".join(text)
    return content.encode(errors="replace") + b"\n"
