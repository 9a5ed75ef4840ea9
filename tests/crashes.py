"""Kills training, over files, Redis and Kafka, and editing, and checks that nothing is lost.

python tests/crashes.py [--kills 200]
"""

import argparse
import itertools
import json
import multiprocessing
import random
import tempfile
import time
from pathlib import Path

from services import KafkaCluster, RedisServer
from synthetic import THEMES, assert_same_model, texts, write_jsonl

from catvi_stream import TopicStream

SETTINGS = {"batch_size": 256, "memory": 500}
RECORDS = [
    {"id": f"{theme}{nth}", "text": text}
    for seed, theme in enumerate(THEMES)
    for nth, text in enumerate(texts([theme, "law"], 400, seed=seed))
]


def train(folder, source, started=None):
    if started is not None:
        started.set()
    with TopicStream(folder / "model.zarr", **SETTINGS) as stream:
        return stream.consume(source, checkpoint_every=256, assignments=folder / "topics.jsonl")


def survive(source, folder, kills, is_ordered, seed=0):
    """Trains new stores on RECORDS, until so many runs have been killed before their end."""
    chance, processes = random.Random(seed), multiprocessing.get_context("forkserver")
    processes.set_forkserver_preload(["catvi_stream.stream", "pytest", "redis", "confluent_kafka"])
    (folder / "unbroken").mkdir()
    began = time.monotonic()
    unbroken = train(folder / "unbroken", source)
    duration = time.monotonic() - began

    for nth in itertools.count():
        (place := folder / str(nth)).mkdir()
        while kills:
            process = processes.Process(
                target=train, args=(place, source, started := processes.Event())
            )
            process.start()
            assert started.wait(60)
            process.join(chance.uniform(0, 0.6 * duration))
            process.kill()
            process.join()
            if process.exitcode == 0:
                break
            assert process.exitcode == -9
            kills -= 1
        stream = train(place, source)
        lines = (place / "topics.jsonl").read_text()
        assert stream.info()["documents"] == len(RECORDS)
        written = sorted(json.loads(line)["id"] for line in lines.splitlines())
        assert written == sorted(record["id"] for record in RECORDS)
        if is_ordered:
            assert_same_model(stream, unbroken)
            assert lines == (folder / "unbroken" / "topics.jsonl").read_text()
        if not kills:
            return


def over_files(folder, kills):
    (folder / "feed").mkdir()
    for start in range(0, len(RECORDS), 700):
        write_jsonl(folder / "feed" / f"{start:05}.jsonl", RECORDS[start : start + 700])
    survive(folder / "feed", folder, kills, is_ordered=True)


def over_redis(folder, kills):
    with RedisServer(folder) as server:
        server.add("feed", RECORDS)
        survive(server.url("feed"), folder, kills, is_ordered=True)


def over_kafka(folder, kills):
    cluster = KafkaCluster()
    cluster.add("feed", map(json.dumps, RECORDS))
    survive(cluster.url("feed"), folder, kills, is_ordered=False)


def edit(store, started):
    started.set()
    stream = TopicStream.load(store)
    while True:
        first, second, *_ = (theme["id"] for theme in stream.themes())
        standing = [each for each in stream.edits() if not each["undone"]]
        match len(stream.edits()) % 5, len(standing):
            case _, 3:
                stream.undo()
            case 0, _:
                stream.teach(
                    f"Taught {len(stream.edits())}", [RECORDS[len(stream.edits())]["text"]]
                )
            case 1, _:
                stream.split(first, 2)
            case 2, _:
                stream.lock()
            case 3, _:
                stream.remove(second)
            case _:
                stream.move(first, under=stream.themes(grain="broad")[-1]["id"])


def over_edits(folder, kills):
    """Kills a process that edits and undoes. Each edit is whole or absent, so all can be undone."""
    chance, processes = random.Random(0), multiprocessing.get_context("forkserver")
    processes.set_forkserver_preload(["catvi_stream.stream", "pytest", "redis", "confluent_kafka"])
    before = train(folder, RECORDS).themes(grain="fine")
    for _ in range(kills):
        process = processes.Process(
            target=edit, args=(folder / "model.zarr", started := processes.Event())
        )
        process.start()
        assert started.wait(60)
        process.join(chance.uniform(1, 3))
        process.kill()
        process.join()
        assert process.exitcode == -9
    with TopicStream(folder / "model.zarr") as stream:
        kinds = [event.kind for event in stream.events("themes") if event.by_user]
        assert [each["kind"] for each in stream.edits()] == [k for k in kinds if k != "undo"] != []
        for _ in range(len(kinds) - 2 * kinds.count("undo")):
            stream.undo()
        assert stream.themes(grain="fine") == before


SOURCES = over_files, over_redis, over_kafka, over_edits


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=200)
    kills = -(-parser.parse_args().kills // len(SOURCES))
    for check in SOURCES:
        with tempfile.TemporaryDirectory() as folder:
            check(Path(folder), kills)
        print(f"{check.__name__}: {kills} kills, no document lost or repeated", flush=True)


if __name__ == "__main__":
    main()
