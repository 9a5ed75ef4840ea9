"""Talks to a Kafka cluster through librdkafka, and sorts its errors into passing and permanent."""

import logging
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from ...errors import InputError
from ...extras import require
from ...network.retries import UNTRUSTED, TransientError, patience
from ...network.urls import safe_line

_AT_ONCE = 2_048  # messages
_POLL_SECONDS = 0.1
_OVERRIDABLE = {
    "group.id": "catvi_stream",
    "isolation.level": "read_committed",
    "queued.max.messages.kbytes": 16_384,  # back-pressure
    "fetch.queue.backoff.ms": 20,
}
_FIXED = {
    "allow.auto.create.topics": False,
    "enable.auto.commit": False,  # the offsets are in the store
    "enable.partition.eof": True,
    "auto.offset.reset": "error",  # any other value hides a loss
}
_PERMANENT = {
    "_AUTHENTICATION",
    "SASL_AUTHENTICATION_FAILED",
    "TOPIC_AUTHORIZATION_FAILED",
    "TOPIC_EXCEPTION",
    "UNSUPPORTED_SASL_MECHANISM",
}
_NO_ID = "A" * 22  # zeros, from a broker before 2.8


class KafkaTopic(NamedTuple):
    """What a cluster says of a topic."""

    cluster: str
    id: str | None  # None if the cluster is too old to have one, or could not tell it just now
    partitions: list[int]
    servers: str  # every broker, as host:port[,host:port]


class KafkaClient:
    """A consumer of one topic. Questions go through connections that no fetch holds up."""

    def __init__(self, name: str, topic: str, given: Mapping[str, Any], timeout: float) -> None:
        self._kafka = require("confluent_kafka", "kafka", "Kafka")
        self._admin = require("confluent_kafka.admin", "kafka", "Kafka")
        self._name, self._topic, self._timeout = name, topic, timeout
        self.trouble: Any = None  # the error that says most, since this was last cleared
        quiet = logging.getLogger("catvi_stream.librdkafka")
        quiet.setLevel(quiet.level or logging.CRITICAL)
        pauses = {  # those of `Outage`
            "reconnect.backoff.ms": max(1, min(round(patience() * 4), 250)),
            "reconnect.backoff.max.ms": max(250, min(round(patience() * 80), 30_000)),
        }
        texts = {key: str(each).lower() for key, each in given.items() if isinstance(each, bool)}
        settings = _OVERRIDABLE | pauses | dict(given) | texts | _FIXED
        settings |= {"error_cb": self._note, "logger": quiet}
        self._is_committed = settings["isolation.level"] != "read_uncommitted"
        try:
            self._consumer = self._kafka.Consumer(settings)
            self._asker = self._admin.AdminClient(settings)
        except (self._kafka.KafkaException, ValueError, TypeError) as error:
            raise InputError(f"{name}: a client setting is wrong: {safe_line(error)}") from None

    def close(self) -> None:
        self._consumer.close()
        del self._asker  # its threads end with it, and it is in a cycle with `_note`

    def describe(self) -> KafkaTopic | None:
        """Ask for the topic's identity and partitions. None means that there is no such topic."""
        try:
            cluster = self._asker.list_topics(self._topic, self._timeout)
        except self._kafka.KafkaException as error:
            raise self._failure(error.args[0]) from None
        self._timeout = max(patience() / 12, 0.25)
        topic = cluster.topics[self._topic]
        if topic.error is not None:
            if topic.error.name() in ("UNKNOWN_TOPIC_OR_PART", "_UNKNOWN_TOPIC"):
                return None
            raise self._failure(topic.error)
        servers = ",".join(f"{each.host}:{each.port}" for each in cluster.brokers.values())
        id_ = self.topic_id() if cluster.controller_id in cluster.brokers else None
        return KafkaTopic(cluster.cluster_id or "", id_, sorted(topic.partitions), servers)

    def topic_id(self) -> str | None:
        """Ask for the id that the topic was given when it was created, or None if none comes."""
        topics = self._kafka.TopicCollection([self._topic])
        answers = self._asker.describe_topics(topics, request_timeout=self._timeout)
        try:
            id_ = str(answers[self._topic].result().topic_id)
        except self._kafka.KafkaException:
            return None
        return None if id_ == _NO_ID else id_

    def ranges(self, partitions: Iterable[int]) -> dict[int, tuple[int, int]]:
        """Return the first offset and the next to come, of those partitions that answer."""
        spec = self._admin.OffsetSpec
        lows, highs = (self._offsets(partitions, end) for end in (spec.earliest(), spec.latest()))
        found = {}
        for place, low in lows.items():
            try:
                found[place.partition] = low.result().offset, highs[place].result().offset
            except self._kafka.KafkaException as error:
                self._note(error.args[0])
        self._refuse_permanent_trouble()
        return {partition: ends for partition, ends in found.items() if 0 <= ends[0] <= ends[1]}

    def assign(self, partition: int, offset: int) -> None:
        self._consumer.incremental_assign([self._place(partition, offset)])

    def unassign(self, partition: int) -> None:
        """Stop fetching a partition, and drop what has been fetched ahead."""
        self._consumer.incremental_unassign([self._place(partition)])

    def consume(self) -> tuple[list[Any], bool]:
        """Return the messages and events that have arrived, and whether they are all of them."""
        self._asker.poll(0)
        try:
            messages = self._consumer.consume(_AT_ONCE, _POLL_SECONDS)
        except self._kafka.KafkaException as error:
            raise self._failure(error.args[0]) from None
        return messages, len(messages) < _AT_ONCE

    def is_end(self, error: Any) -> bool:
        """Tell whether an event only says that its partition has no more. If not, it is trouble."""
        if error.code() == self._kafka.KafkaError._PARTITION_EOF:
            return True
        self._note(error)
        self._refuse_permanent_trouble()
        return False

    def _place(self, partition: int, *offset: int) -> Any:
        return self._kafka.TopicPartition(self._topic, partition, *offset)

    def _offsets(self, partitions: Iterable[int], which: Any) -> Any:
        levels = self._kafka.IsolationLevel
        return self._asker.list_offsets(
            {self._place(partition): which for partition in partitions},
            isolation_level=levels.READ_COMMITTED
            if self._is_committed
            else levels.READ_UNCOMMITTED,
            request_timeout=self._timeout,
        )

    def _note(self, error: Any) -> None:
        is_vague = error.name() in ("_ALL_BROKERS_DOWN", "_TIMED_OUT", "_TIMED_OUT_QUEUE")
        if self.trouble is None or not (is_vague or _is_permanent(self.trouble)):
            self.trouble = error

    def _refuse_permanent_trouble(self) -> None:
        if self.trouble is not None and _is_permanent(self.trouble):
            raise InputError(f"{self._name} cannot be read: {safe_line(self.trouble.str())}")

    def _failure(self, error: Any) -> TransientError:
        self._note(error)
        self._asker.poll(0)  # which delivers the cause to `_note`
        self._refuse_permanent_trouble()
        return TransientError(self.trouble.str())


def _is_permanent(error: Any) -> bool:
    # librdkafka also blames authentication for a connection that is cut in the middle of it.
    is_cut = "Local: " in error.str() and error.name() == "_AUTHENTICATION"
    return error.fatal() or UNTRUSTED in error.str() or (error.name() in _PERMANENT and not is_cut)
