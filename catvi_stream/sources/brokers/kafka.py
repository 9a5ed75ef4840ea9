"""A Kafka topic, named as kafka://host:port[,host:port]/topic. No consumer group is joined."""

import time
from contextlib import closing
from typing import Any
from urllib.parse import parse_qsl

from isal.isal_zlib import crc32

from ...errors import InputError
from ...extras import require
from ...network.retries import Outage, TransientError, patience
from ...network.urls import redacted
from ..options import Options
from ..records import Position, Positions, Records
from .identity import BrokerSource, endpoints, logger, should_restart
from .kafka_client import KafkaClient, KafkaTopic
from .messages import CONNECT_SECONDS, Messages
from .partitions import KafkaPartition, Verdict

_LOOK_EVERY = 1 / 6  # of the patience: how often to look for new partitions and ends
_STALL = 1 / 12  # of the patience: a longer wait for messages that are there is an outage
_PORT = 9092


class KafkaSource(BrokerSource):
    """Its position holds each partition's offset and trail, under the cluster's and topic's ids."""

    def __init__(self, url: str, options: Options) -> None:
        require("confluent_kafka", "kafka", "Kafka")
        base, _, query = url.removeprefix("kafka://").partition("?")
        self._servers, _, self._topic = base.partition("/")
        if not self._servers or not self._topic or "@" in base:
            raise InputError(
                f"{redacted(url).partition('?')[0]}: expected kafka://host:port/topic, with any "
                "user and password in --source-config (source_options= in Python)"
            )
        super().__init__(f"kafka://{self._servers}/{self._topic}")
        given = dict(parse_qsl(query)) | dict(options.source_options)
        self._options, self._messages = options, Messages(self.name, options, given)
        self._settings = {"bootstrap.servers": self._servers} | self._messages.other_settings
        self._partitions: dict[int, KafkaPartition] = {}
        self._lost = 0  # before this run
        self._topic_id: str | None = None  # as of the latest look
        self._silences: dict[int, float] = {}  # seconds waited in vain, for each partition
        self._assigned: set[int] = set()

    def is_known(self, known: Positions) -> bool:
        return any(_topic_in(key) == self._topic for key in known)

    def read(self, known: Positions) -> Records:
        self._begin(known)
        self._partitions, self._assigned, self._silences = {}, set(), {}
        follow, addresses = self._options.follow, {each.get("address") for each in known.values()}
        outage = Outage(self.name, follow, has_answered=self.name in addresses | known.keys())
        client = KafkaClient(self.name, self._topic, self._settings, CONNECT_SECONDS / 2)
        earliest_look = latest_look = 0.0
        with closing(client):
            while follow or self._key is None or self._behind():
                try:
                    now = time.monotonic()
                    is_unsettled = client.trouble or len(self._assigned) < len(self._partitions)
                    if now >= (earliest_look if is_unsettled else latest_look):
                        if not self._look(client):
                            return
                        outage.has_answered = True
                        # Waiting for a broker that is down must not starve those that are up.
                        earliest_look = 3 * time.monotonic() - 2 * now + patience() / 240
                        latest_look = max(earliest_look, now + _LOOK_EVERY * patience())
                    yield from self._fetch(client)
                    self._watch_for_stalls(client, outage)
                except TransientError as failure:
                    outage.note(failure)
                    yield from outage.wait()
                    earliest_look = latest_look = 0.0
                if follow:
                    yield None

    def _position(self) -> Position:
        partitions = sorted(self._partitions.items())
        return {
            "address": self.name,
            "offsets": {str(number): each.offset for number, each in partitions},
            "trails": {str(number): each.trail.saved() for number, each in partitions},
            "lost": self._lost + sum(each.lost for _, each in partitions),
            "avro": self._messages.has_avro,
        }

    def backlog(self) -> int:
        return sum(max((each.end or 0) - each.fetched, 0) for each in [*self._partitions.values()])

    def _behind(self) -> list[int]:
        return [number for number, each in self._partitions.items() if each.is_behind]

    def _look(self, client: KafkaClient) -> bool:
        """Identify the topic and start on its partitions. Return False if another source has it."""
        if (topic := client.describe()) is None:
            if self._key is None and not (self._options.follow and self.is_known(self._known)):
                raise InputError(f"{self.name} cannot be reached: no such topic")
            self._unassign(client, *self._assigned)
            raise TransientError("no such topic", answered=True)
        key = f"kafka:{topic.cluster}/{self._topic}/{topic.id or ''}"
        if self._key is None or not (key == self._key or _covers(key, self._key)):
            self._unassign(client, *self._assigned)
            if not self._open(key, topic):
                return False
        if topic.id is None and client.trouble:
            self._unassign(client, *self._assigned)  # so that the trails are compared again
        self._topic_id, client.trouble = topic.id, None
        self._partitions = {  # one that has been added since is unread from its very start
            n: self._partitions.get(n) or self._partition(n, 0, None) for n in topic.partitions
        }
        for number, (low, high) in client.ranges(topic.partitions).items():
            partition = self._partitions[number]
            if number not in self._assigned:
                client.assign(number, partition.start(low, high))
                self._assigned.add(number)
            if self._options.follow:
                partition.end = high
        return True

    def _open(self, key: str, topic: KafkaTopic) -> bool:
        """Take up the position that this topic has, or begin a new one."""
        if self._key is not None:
            self._known[self._key] = self._left[self._key] = self._position()
        former = self._former_key(key, topic)
        if self._is_named_twice(former):
            return False
        is_successor = former is None and any(
            _covers(key.rpartition("/")[0] + "/", other) or each.get("address") == self.name
            for other, each in self._known.items()
        )
        if is_successor:
            logger.warning("%s was made anew, and is read from its start", self.name)
        saved: Position = self._known[former] if former else {"offsets": {}, "lost": 0}
        self._messages.resume(saved)
        # What retention took before the very first reading is no loss.
        unread = 0 if former or is_successor else None
        offsets, trails = saved["offsets"], saved.get("trails", {})
        self._lost = saved["lost"]
        self._partitions = {
            n: self._partition(n, offsets.get(str(n), unread), trails.get(str(n)))
            for n in topic.partitions
        }
        self._move(former, former if former and _covers(key, former) else key)
        return True

    def _former_key(self, key: str, topic: KafkaTopic) -> str | None:
        """Return the key under which this topic's position is saved, if it is."""
        if key in self._known:
            return key
        if alike := [other for other in self._known if _covers(key, other) or _covers(other, key)]:
            return alike[-1]
        # 0.2.0 knew a topic by its address alone.
        old = [k for k in self._known if k.startswith("kafka://") and _topic_in(k) == self._topic]
        if not old or self.name in old:
            return self.name if old else None
        old.sort(key=lambda other: -sum(self._known[other]["offsets"].values()))
        ours = endpoints(f"{self._servers},{topic.servers}", _PORT)
        for other in old:
            if endpoints(other.split("/")[2], _PORT) & ours:
                return other
        doubt = f"{self.name} may or may not be the topic that was read as {old[0]}"
        return None if should_restart(doubt, self._options.if_changed) else old[0]

    def _partition(self, number: int, offset: int | None, trail: Any) -> KafkaPartition:
        return KafkaPartition(
            f"{self.name}, partition {number}", offset, trail, self._options.if_changed
        )

    def _unassign(self, client: KafkaClient, *numbers: int) -> None:
        for number in self._assigned.intersection(numbers):
            client.unassign(number)
            self._assigned.remove(number)

    def _fetch(self, client: KafkaClient) -> Records:
        began = time.monotonic()
        messages, is_drained = client.consume()
        waited = (time.monotonic() - began) * is_drained
        self._silences = {n: self._silences.get(n, 0.0) + waited for n in self._behind()}
        # librdkafka would carry its offsets over to a topic that has been made anew.
        if messages and self._topic_id and client.topic_id() != self._topic_id:
            self._unassign(client, *self._assigned)
        within = f"{self.name}, message "
        for message in messages:
            number, offset, error = message.partition(), message.offset(), message.error()
            if error is not None and not client.is_end(error):
                self._unassign(client, number)  # or librdkafka may skip what it could not read
            if number not in self._assigned:
                continue
            partition = self._partitions[number]
            if self._topic_id is None and partition.was_idle and error is None:
                self._unassign(client, number)  # without an id, only the trail can show that
                continue
            if error is not None:
                partition.reach_end(offset)
                continue
            value, milliseconds = message.value(), message.timestamp()[1]
            checksum = crc32(value or b"", milliseconds & 0xFFFF_FFFF)
            verdict = partition.judge(offset, checksum)
            if verdict is Verdict.START_AGAIN:
                self._unassign(client, number)
            elif verdict is Verdict.NEW and value is None:  # a tombstone
                partition.advance(offset, checksum)
            elif verdict is Verdict.NEW:
                item = yield from self._messages.item_in(value, message.headers())
                record = self._messages.record(item, f"{number}:{offset}", within, milliseconds)
                partition.advance(offset, checksum)
                self._silences.pop(number, None)
                if not self._options.follow:  # a slow link may serve one partition at a time
                    self._silences.clear()
                yield record

    def _watch_for_stalls(self, client: KafkaClient, outage: Outage) -> None:
        """Judge the outage by whether messages arrive, since metadata can when they do not."""
        silences = {number: self._silences.get(number, 0.0) for number in self._behind()}
        stalled = [number for number, each in silences.items() if each > _STALL * patience()]
        if stalled and outage.is_due:
            why = f" ({client.trouble.str()})" if client.trouble else ""
            which = f"partition{'s' * (len(stalled) > 1)} {', '.join(map(str, stalled))}"
            outage.note(TransientError(f"nothing arrives from {which}{why}", answered=True))
        elif not stalled and (not silences or not all(silences.values())):
            outage.end()


def _topic_in(key: str) -> str | None:
    """Return the topic's name from `kafka:cluster/topic/id`, or from `kafka://servers/topic`."""
    if key.startswith("kafka://"):
        return key.rpartition("/")[2]
    return key.split("/", 2)[1] if key.startswith("kafka:") else None


def _covers(key: str, other: str) -> bool:
    """Tell whether `key` lacks a topic's id, and is the same as `other` in all the rest."""
    return key.endswith("/") and other.startswith(key)
