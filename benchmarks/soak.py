"""Follows files, Redis and Kafka through random faults, and checks that each document counts once.

    python benchmarks/soak.py [--faults 1000] [--seed 0]

It starts its own servers on loopback, and needs the tests' packages and redis-server. The folder of
a trial that fails is kept, with its store, its assignments and its warnings.
"""

import argparse
import json
import logging
import multiprocessing
import os
import random
import shutil
import signal
import sys
import tempfile
import time
import traceback
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from services import KafkaCluster, RedisServer, S3Server, eventually
from synthetic import THEMES, texts, write_jsonl

from catvi_stream import TopicStream
from catvi_stream.sources import SourceNames

FAULTS_PER_STORE = 50
ON_S3_EVERY = 6  # stores
BATCH, CHECKPOINT_EVERY = 8, 24  # documents
LONGEST_LAG = 3  # rounds of documents, so that no source sits out the faults
LONGEST_WAIT, LONGEST_FAULT = 0.15, 0.5  # seconds
CUT_CONNECTION = -195  # librdkafka's error _TRANSPORT, at which its mock hangs up
WARMED = ["catvi_stream.stream", "confluent_kafka.admin", "obstore", "pytest", "redis"]


def train(store: str, sources: SourceNames, log: Path, follow: bool) -> dict[str, Any]:
    with TopicStream(store, batch_size=BATCH, n_jobs=1) as stream:
        stream.consume(sources, follow=follow, checkpoint_every=CHECKPOINT_EVERY, assignments=log)
        return stream.info()


def follow_until_stopped(
    store: str, sources: SourceNames, log: Path, variables: dict[str, str]
) -> None:
    os.environ.update(variables, CATVI_RETRY_SECONDS="6")
    logging.basicConfig(filename=log.with_name("warnings.log"))
    with suppress(KeyboardInterrupt):
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        train(store, sources, log, follow=True)
    signal.signal(signal.SIGTERM, signal.SIG_IGN)


class Trial:
    """One store, which a process trains on all three sources while they grow and fail."""

    def __init__(
        self, folder: Path, redis: RedisServer, kafka: KafkaCluster, s3: S3Server | None, seed: str
    ) -> None:
        self.redis, self.kafka, self.s3, self.random = redis, kafka, s3, random.Random(seed)
        self.name, self.feed, self.log = folder.name, folder / "feed.jsonl", folder / "topics.jsonl"
        self.store = f"s3://models/{self.name}" if s3 else str(folder / "model.zarr")
        kafka.create(self.name, 4)
        topic = f"kafka://{','.join(kafka.servers)}/{self.name}"
        quick = "?fetch.wait.max.ms=50&fetch.error.backoff.ms=50"
        self.sources = SourceNames([str(self.feed), redis.url(self.name), topic + quick])
        self.producer = kafka.producer(
            **{"enable.idempotence": True, "reconnect.backoff.max.ms": 100, "log_level": 0}
        )
        self.n_sent = 0
        self.rounds: list[list[str]] = []  # the first id that each source was given in each
        self.failure: str | None = None

    def run(self, faults: list[str]) -> None:
        """Suffer the faults, each while documents are being learned, and then check the store."""
        self.send()
        train(self.store, self.sources, self.log, follow=False)
        self.start()
        try:
            for fault in faults:
                self.send()
                self.await_progress()
                time.sleep(self.random.uniform(0, LONGEST_WAIT))
                with getattr(self, fault)():
                    time.sleep(self.random.uniform(0, LONGEST_FAULT))
            self.send()
            self.await_progress()
        finally:
            self.process.kill()
            self.process.join()
        info = train(self.store, self.sources, self.log, follow=False)
        seen = Counter(json.loads(line)["id"] for line in self.log.read_text().splitlines())
        sent = Counter(map(str, range(self.n_sent)))
        assert seen == sent, f"lost {sorted(sent - seen)}, repeated {sorted(seen - sent)}"
        assert (info["documents"], info["skipped"], info["lost"]) == (self.n_sent, 0, 0), info

    def start(self) -> None:
        processes = multiprocessing.get_context("forkserver")
        processes.set_forkserver_preload(WARMED)
        arguments = self.store, self.sources, self.log, self.s3.variables if self.s3 else {}
        self.process = processes.Process(target=follow_until_stopped, args=arguments)
        self.process.start()

    def send(self) -> None:
        """Give each source a few more documents, which come to more than a batch."""
        self.written = self.log.stat().st_mtime_ns if self.log.exists() else 0
        for_file, for_redis, for_kafka = parts = [self.records() for _ in self.sources]
        self.rounds.append([part[0]["id"] for part in parts])
        write_jsonl(self.feed, for_file, "a")
        self.redis.add(self.name, for_redis)
        for record in for_kafka:
            self.producer.produce(self.name, json.dumps(record), partition=self.random.randrange(4))
        assert self.producer.flush(60) == 0

    def records(self) -> list[dict[str, str]]:
        documents = texts(list(THEMES), self.random.randint(3, 5), length=6, seed=self.n_sent)
        first, self.n_sent = self.n_sent, self.n_sent + len(documents)
        return [{"id": str(first + nth), "text": text} for nth, text in enumerate(documents)]

    def await_progress(self) -> None:
        """Wait until the assignments have changed, and no source is far behind."""
        due = self.rounds[max(0, len(self.rounds) - 1 - LONGEST_LAG)]

        def has_progressed() -> bool:
            has_changed, lines = self.log.stat().st_mtime_ns > self.written, self.log.read_text()
            return has_changed and all(f'"id": "{id_}"' in lines for id_ in due)

        eventually(lambda: has_progressed() or not self.process.is_alive())
        assert self.process.is_alive(), "training stopped by itself"

    @contextmanager
    def stopped(self, how: signal.Signals) -> Iterator[None]:
        os.kill(self.process.pid, how)
        self.process.join()
        assert self.process.exitcode in (0, -how), "training failed"
        self.start()
        yield

    def kill(self) -> Any:
        return self.stopped(signal.SIGKILL)

    def sigterm(self) -> Any:
        return self.stopped(signal.SIGTERM)

    @contextmanager
    def redis_restart(self) -> Iterator[None]:
        self.redis.__exit__()
        yield
        self.redis.__enter__()

    @contextmanager
    def kafka_restart(self) -> Iterator[None]:
        brokers = self.random.choice([[1], [2], [1, 2]])
        for broker in brokers:
            self.kafka.do("broker_set_down", broker)
        yield
        for broker in brokers:
            self.kafka.do("broker_set_up", broker)

    @contextmanager
    def kafka_leader_change(self) -> Iterator[None]:
        for partition in range(4):
            self.kafka.do("partition_set_leader", self.name, partition, self.random.choice([1, 2]))
        yield

    @contextmanager
    def dropped_connections(self) -> Iterator[None]:
        self.redis.client.client_kill_filter(_type="normal", skipme=True)
        self.kafka.fail(self.kafka.FETCH, CUT_CONNECTION, 1)
        yield

    @contextmanager
    def file_rotation(self) -> Iterator[None]:
        write_jsonl(self.feed, self.records(), "a")
        self.feed.rename(self.feed.with_name(f"feed.jsonl.{self.n_sent}"))
        yield

    @contextmanager
    def failing_s3_writes(self) -> Iterator[None]:
        """Fail a run of writes, from one at random or from the commit, and wait for the first."""
        assert self.s3 is not None
        fault = self.random.choice([(503, "SlowDown"), (500, "InternalError"), "drop", "lose"])
        from_commit, length = self.random.random() < 0.5, self.random.randint(1, 40)
        length, met = min(length, 7) if from_commit else length, []

        def decide(request: dict[str, Any]) -> Any:
            is_due = (
                met or not from_commit or request["PATH_INFO"].endswith(f"{self.name}/zarr.json")
            )
            if request["REQUEST_METHOD"] != "GET" and is_due and len(met) < length:
                met.append(request)
                return fault
            return None

        self.s3.fault = decide
        for _ in range(CHECKPOINT_EVERY // BATCH):
            self.send()
        eventually(lambda: met or not self.process.is_alive())
        yield


# How often each fault comes, relative to the others.
FAULTS = {
    "kill": 8,
    "sigterm": 1,
    "redis_restart": 2,
    "kafka_restart": 2,
    "kafka_leader_change": 1,
    "dropped_connections": 3,
    "file_rotation": 1,
}
FAULTS_ON_S3 = FAULTS | {"failing_s3_writes": 12}


def soak(folder: Path, plans: list[list[str]], seed: int = 0) -> Iterator[Trial]:
    """Yield a finished trial for each list of faults. One with failing writes is stored on S3."""
    with RedisServer(folder) as redis, KafkaCluster() as kafka, S3Server() as s3:
        for nth, faults in enumerate(plans):
            (place := folder / f"trial{nth}").mkdir()
            on_s3 = "failing_s3_writes" in faults
            trial = Trial(place, redis, kafka, s3 if on_s3 else None, f"{seed} {nth}")
            try:
                trial.run(faults)
            except Exception:  # the other trials are still worth running
                trial.failure = traceback.format_exc()
            s3.fault = None
            yield trial


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--faults", type=int, default=1_000)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    chance, plans = random.Random(arguments.seed), []
    for nth, done in enumerate(range(0, arguments.faults, FAULTS_PER_STORE), 1):
        odds = FAULTS if nth % ON_S3_EVERY else FAULTS_ON_S3
        count = min(FAULTS_PER_STORE, arguments.faults - done)
        plans.append(chance.choices(list(odds), list(odds.values()), k=count))
    folder, documents, n_failed = Path(tempfile.mkdtemp(prefix="soak")), 0, 0
    for trial in soak(folder, plans, arguments.seed):
        documents += trial.n_sent
        if trial.failure is not None:
            n_failed += 1
            print(f"{trial.name} failed: {trial.failure}", flush=True)
            continue
        outages = trial.log.with_name("warnings.log").read_text().count("will keep trying")
        news = f"{trial.n_sent:,} documents, each learned once; {outages} outages reported"
        print(f"{trial.name}: {news}", flush=True)
        shutil.rmtree(trial.log.parent)
    for fault, count in Counter(fault for plan in plans for fault in plan).most_common():
        print(f"{count:6,} {fault.replace('_', ' ')}")
    if n_failed:
        sys.exit(f"{n_failed} of {len(plans)} trials failed; their files are in {folder}")
    shutil.rmtree(folder)
    print(f"{arguments.faults:,} faults, {documents:,} documents, none lost or repeated")


if __name__ == "__main__":
    main()
