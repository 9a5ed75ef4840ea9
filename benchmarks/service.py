"""Measures the service: what a save writes, how soon news arrives, and how fast it classifies.

    python benchmarks/service.py CORPUS [--seconds 6] [--trials 5]

It trains on all but 3,000 of the texts, and then runs a trainer, a server, a sender of
webhooks and a receiver on loopback. It needs the tests' packages.
"""

import argparse
import asyncio
import json
import logging
import os
import random
import subprocess
import sys
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from itertools import chain, cycle, islice
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from corpus import read_texts
from services import Receiver, S3Server, ask, eventually, free_port, status_of
from synthetic import write_jsonl

from catvi_stream import TopicStream
from catvi_stream.training.loop import FLUSH_SECONDS

HELD_OUT = 3_000
FEED_RATE = 50  # documents a second, while texts are classified
CLIENTS = 1, 32
BURST = 40  # documents on a new subject
EMPTY_ROUTE = """
import sys, uvicorn
from starlette.applications import Starlette
from starlette.responses import Response
from starlette.routing import Route

async def nothing(request):
    return Response(b"[]")

app = Starlette(routes=[Route("/api/classify", nothing, methods=["POST"])])
uvicorn.run(app, host="127.0.0.1", port=int(sys.argv[1]), log_level="error")
"""


def measure_saves(store: Path, texts: Iterator[str]) -> None:
    """Print the bytes and the requests to S3 of a whole checkpoint, and of one new document."""
    with S3Server() as s3:
        for path in filter(Path.is_file, store.rglob("*")):
            key = f"copy/{path.relative_to(store)}"
            s3.client.put_object(Bucket="models", Key=key, Body=path.read_bytes())
        stream, requests = TopicStream("s3://models/copy"), []
        s3.fault = requests.append

        def cost_of(save: Callable[[], object]) -> tuple[int, int]:
            requests.clear()
            save()
            own = [each for each in requests if each["REQUEST_METHOD"] == "PUT"]
            own = [each for each in own if "/notes/" not in each["PATH_INFO"]]  # heartbeats
            return len(own), sum(int(each["CONTENT_LENGTH"]) for each in own)

        one = np.median([cost_of(lambda: stream.consume([next(texts)])) for _ in range(5)], axis=0)
        whole = cost_of(stream.compact)
        for what, (n_puts, size) in {"One new document": one, "A checkpoint": whole}.items():
            print(f"{what}: {size / 1_000:,.0f} kB in {n_puts:.0f} PUTs")


def delays(n_trials: int, begin: Callable[[], Callable[[], object]]) -> str:
    """Time how long a condition takes to hold, from a random moment of the trainer's wait."""
    seconds = []
    for _ in range(n_trials):
        time.sleep(random.uniform(0, FLUSH_SECONDS))
        condition, began = begin(), time.monotonic()
        eventually(condition)
        seconds.append(time.monotonic() - began)
    return f"median {np.median(seconds):.1f} s, longest {max(seconds):.1f} s"


async def load(port: int, texts: list[str], n_clients: int, seconds: float) -> str:
    """Post single texts from several connections, each waiting for its last answer."""
    bodies = (json.dumps({"texts": [text]}).encode() for text in texts)
    head = b"POST /api/classify HTTP/1.1\r\nHost: localhost\r\nContent-Length: %d\r\n\r\n"
    requests, times = cycle([head % len(body) + body for body in bodies]), []
    statuses, began = Counter[bytes](), time.monotonic()

    async def client() -> None:
        reader, writer = await asyncio.open_connection("127.0.0.1", port)
        while (sent := time.monotonic()) < began + seconds:
            writer.write(next(requests))
            answer = await reader.readuntil(b"\r\n\r\n")
            await reader.readexactly(int(answer.partition(b"content-length:")[2].split()[0]))
            statuses[answer.split()[1]] += 1
            times.append(time.monotonic() - sent)
        writer.close()

    await asyncio.gather(*(client() for _ in range(n_clients)))
    assert set(statuses) == {b"200"}, statuses
    median, slowest = np.percentile(times, [50, 99]) * 1_000
    rate = len(times) / (time.monotonic() - began)
    return f"{rate:,.0f} a second, median {median:.1f} ms, 99th percentile {slowest:.1f} ms"


@contextmanager
def running(*arguments: object) -> Iterator[None]:
    """Run Python in another process while the block runs."""
    command = [sys.executable, *map(str, arguments)]
    variables = os.environ | {"CATVI_WEBHOOK_SECRET": Receiver.SECRET, "no_proxy": "127.0.0.1"}
    with subprocess.Popen(command, env=variables, stdout=subprocess.DEVNULL) as process:
        try:
            yield
            assert process.poll() is None, f"{command} has ended"
        finally:
            process.kill()


@contextmanager
def feeding(feed: Path, texts: Iterator[str]) -> Iterator[None]:
    """Add texts to a file at a steady rate while the block runs."""

    def add() -> None:
        while not stopped.wait(0.1):
            write_jsonl(feed, islice(texts, FEED_RATE // 10), "a")

    stopped = threading.Event()
    (thread := threading.Thread(target=add)).start()
    try:
        yield
    finally:
        stopped.set()
        thread.join()


def measure_service(store: Path, held_out: list[str], given: argparse.Namespace) -> None:
    """Print the delays on a quiet feed, and then the speed beside a busy one."""

    def n_served() -> int:
        return ask(port, "/healthz").json["documents"]

    def add_a_line() -> Callable[[], bool]:
        before = n_served()
        write_jsonl(feed, [next(texts)], "a")
        return lambda: n_served() > before

    def add_a_subject() -> Callable[[], bool]:
        words = ["".join(random.choices("bcdfghklmnpqrtvwxz", k=7)) for _ in range(10)]
        write_jsonl(feed, (" ".join(random.choices(words, k=8)) for _ in range(BURST)), "a")
        return lambda: any(word in str(each.body) for each in receiver.attempts for word in words)

    feed, texts = write_jsonl(store.with_name("feed.jsonl"), []), cycle(held_out)
    port, empty_port = free_port(), free_port()
    after = len(TopicStream.load(store).events("themes"))
    with ExitStack() as stack:
        receiver = stack.enter_context(Receiver())
        for arguments in (
            ("train", feed, "--store", store, "--follow"),
            ("serve", store, "--port", port),
            ("events", store, "--themes", "--follow", "--after", after, "--webhook", receiver.url),
        ):
            stack.enter_context(running("-m", "catvi_stream", *arguments))
        stack.enter_context(running("-c", EMPTY_ROUTE, empty_port))
        eventually(lambda: status_of(port, "/healthz?needs_trainer=true") == 200)
        eventually(lambda: status_of(empty_port, "/"))
        print("From a line to the server's answers:", delays(given.trials, add_a_line))
        print("From a new subject to its webhook:", delays(given.trials, add_a_subject))
        with feeding(feed, texts):
            for n_clients in CLIENTS:
                for name, own in {"classify": port, "an empty route": empty_port}.items():
                    speed = asyncio.run(load(own, held_out, n_clients, given.seconds))
                    print(f"{n_clients} at once, {name}: {speed}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, help="any text that `catvi train` reads")
    parser.add_argument("--seconds", type=float, default=6, help="of each load")
    parser.add_argument("--trials", type=int, default=5, help="of each delay")
    given = parser.parse_args()
    logging.getLogger("catvi_stream").setLevel(logging.ERROR)
    texts = list(chain.from_iterable(read_texts(given.corpus)))
    if len(texts) < 2 * HELD_OUT:
        parser.error(f"the corpus needs at least {2 * HELD_OUT:,} texts")
    random.Random(0).shuffle(texts)
    with tempfile.TemporaryDirectory() as folder:
        with TopicStream(store := Path(folder, "model.zarr")) as stream:
            print(stream.consume(texts[:-HELD_OUT]))
        measure_saves(store, reversed(texts))
        measure_service(store, texts[-HELD_OUT:], given)


if __name__ == "__main__":
    main()
