"""The place in one Kafka partition, checked against its messages each time that reading starts."""

from collections.abc import Mapping
from enum import Enum, auto
from typing import Any

from .identity import Trail, logger, report_loss, should_restart


class Verdict(Enum):
    NEW = auto()
    ALREADY_READ = auto()
    START_AGAIN = auto()  # the partition must be fetched from another offset


class KafkaPartition:
    """Reading starts a little before the saved offset, so that the trail can be compared.

    Where the messages stop matching it, the partition was rolled back, and what follows is new.
    """

    def __init__(
        self, name: str, offset: int | None, trail: Mapping[str, Any] | None, if_changed: str | None
    ) -> None:
        self.offset = offset  # of the next message to learn; None is the oldest that there is
        self.trail = Trail(trail, is_at_start=not offset)
        self.lost = 0
        self.fetched = 0  # the offset that the consumer has come to
        self.end: int | None = None  # and the one that it should reach
        self.was_idle = False  # the broker has said, since `start`, that it had no more
        self._name, self._if_changed = name, if_changed
        self._low = self._high = 0
        self._is_from_low = self._must_scan = False
        self._matched: int | None = None  # the latest offset that agreed with the trail

    @property
    def is_behind(self) -> bool:
        return self.end is None or self.fetched < self.end

    def start(self, low: int, high: int) -> int:
        """Return the offset to fetch from, given the first offset there is and the one to come."""
        self._low, self._high, self._matched = low, high, None
        self.was_idle = False
        self.end = high if self.end is None else min(self.end, high)
        offset = low if self.offset is None else self.offset
        self.lost += report_loss(self._name, low - offset)
        self.offset = self.fetched = max(offset, low)
        if self.trail.latest:
            oldest = self.trail.latest[0][0]
            self.fetched = low if self._must_scan or oldest >= high else max(oldest, low)
        elif offset > high:
            self._settle_doubt("is shorter than it was")
            self.fetched = self.offset
        self._is_from_low = self.fetched == low
        return self.fetched

    def judge(self, offset: int, checksum: int) -> Verdict:
        """Say what a fetched message is. For a new one, call `advance` before it is yielded."""
        assert self.offset is not None
        if offset >= self.offset:
            return Verdict.NEW
        if [offset, checksum] in self.trail.latest:
            self._matched, self.fetched = offset, offset + 1
            return Verdict.ALREADY_READ
        if self._matched is not None:
            logger.warning("%s was rolled back, and is read on from offset %d", self._name, offset)
            self.trail.cut_after(self._matched)
            self.offset = offset
        elif not self._is_from_low:
            self._must_scan = True
            return Verdict.START_AGAIN
        elif self._is_foreign(offset, checksum):  # the very first message, and so all of them
            logger.warning("%s was replaced, and is read from its start", self._name)
            self.lost += report_loss(self._name, self._low)
            self.offset, self.trail, self._must_scan = offset, Trail(None, True), False
        else:
            self._settle_doubt("no longer holds the messages that were read last")
            return Verdict.START_AGAIN
        return Verdict.NEW

    def advance(self, offset: int, checksum: int) -> None:
        self.offset = self.fetched = offset + 1
        self.trail.add(offset, checksum)

    def reach_end(self, offset: int) -> None:
        """Note that the broker has no more. A transaction's last offsets hold no messages."""
        assert self.offset is not None
        if offset < self.offset:
            logger.warning("%s was rolled back by %d offsets", self._name, self.offset - offset)
        self.was_idle = True
        self.offset, self.fetched, self.end = max(self.offset, offset), offset, offset

    def _is_foreign(self, offset: int, checksum: int) -> bool:
        """Tell whether the trail proves that a message, which it lacks, has never been read."""
        first, latest = self.trail.first, self.trail.latest
        if first is not None and offset <= first[0]:
            return [offset, checksum] != first
        return bool(latest) and offset >= latest[0][0]

    def _settle_doubt(self, doubt: str) -> None:
        assert self.offset is not None
        restart = should_restart(f"{self._name} {doubt}", self._if_changed)
        self.offset = self._low if restart else min(self.offset, self._high)
        self.trail, self._must_scan = Trail(None, restart), False
