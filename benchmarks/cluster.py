"""A Dask cluster on loopback: what a second worker gains, the cost model's constants, and a soak.

python benchmarks/cluster.py TEXT [--parts workers soak] [--batch-size 65536] [--rounds 5000]
"""

import argparse
import gzip
import itertools
import json
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path

import dask.bag
import numpy as np
import psutil
from corpus import read_texts
from distributed import Client

from catvi_stream import TopicStream

PARTITION = 4_096  # documents
REPEATS = 5
COPIES = 5  # of the text, in the longer run

Processes = dict[str, psutil.Process]


@contextmanager
def cluster(n_workers: int, folder: Path) -> Iterator[tuple[Client, Processes]]:
    """The scheduler and each worker are processes of their own, so that each can be measured."""
    common = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    common += ["--scheduler-file", str(address := folder / f"{time.monotonic_ns()}.json")]
    roles = {"scheduler": ["scheduler", "--port", "0"]}
    roles |= {
        f"worker {n + 1}": ["worker", "--nthreads", "1", "--no-nanny"] for n in range(n_workers)
    }
    started = {
        name: psutil.Popen(
            [sys.executable, "-m", "dask", *role, *common], stderr=subprocess.DEVNULL
        )
        for name, role in roles.items()
    }
    try:
        with Client(scheduler_file=str(address), set_as_default=False) as client:
            client.wait_for_workers(n_workers)
            yield client, {"client": psutil.Process(), **started}
    finally:
        for process in started.values():
            process.kill()


def busy(processes: Processes) -> Counter[str]:
    found = Counter[str]()
    for name, process in processes.items():
        found[name.split()[0]] += sum(process.cpu_times()[:2])
    return found


def workers(texts: list[str], folder: Path, batch_size: int) -> None:
    for start in range(0, len(texts), PARTITION):
        lines = (json.dumps({"text": text}) + "\n" for text in texts[start : start + PARTITION])
        packed = gzip.compress("".join(lines).encode(), 4)
        for copy in range(COPIES):
            (folder / f"{copy}-{start:09}.jsonl.gz").write_bytes(packed)
    bags = [dask.bag.read_text(f"{folder}/{which}-*.gz").map(json.loads) for which in "0*"]

    def timed(bag: dask.bag.Bag, client: Client | None, processes: Processes) -> list[float]:
        """Seconds: by the clock, then on the processors of the client, scheduler and workers."""
        with (
            tempfile.TemporaryDirectory() as store,
            TopicStream(store, batch_size=batch_size) as stream,
        ):
            before, started = busy(processes), time.perf_counter()
            stream.consume(bag, client=client)
            wall, spent = time.perf_counter() - started, busy(processes) - before
            return [wall, spent["client"], spent["scheduler"], spent["worker"]]

    def short_and_long(size: int) -> list[list[float]]:
        # One cluster at a time, since an idle one is not free.
        alone = nullcontext((None, {"client": psutil.Process()}))
        with cluster(size, folder) if size else alone as running:
            timed(bags[0], *running)  # its processes have their imports still to do
            return [timed(bag, *running) for bag in bags]

    runs = np.median([list(map(short_and_long, range(3))) for _ in range(REPEATS)], axis=0)
    print(f"| Workers | Seconds: 1 copy | {COPIES} | µs a document: client | scheduler | workers |")
    print("|---" * 6 + "|")
    for size, (short, long) in enumerate(runs):
        # The difference leaves out the model's youth and the last checkpoint.
        costs = 1e6 * (long - short)[1:] / ((COPIES - 1) * len(texts))
        print(f"| {size} | {short[0]:.1f} | {long[0]:.1f} |", *(f"{cost:.0f} |" for cost in costs))
    short, long = runs[1, :, 0] / runs[2, :, 0]
    print(f"\nTwo workers against one: {short:.2f} on one copy, {long:.2f} on {COPIES}.\n")


def soak(texts: list[str], folder: Path, rounds: int) -> None:
    size, endless = 128, itertools.cycle(texts)
    with (
        cluster(2, folder) as (client, processes),
        TopicStream(folder / "s.zarr", batch_size=size) as stream,
    ):
        print("| Rounds | ms a round |", *(f"{name}, MB |" for name in processes))
        print("|---" * (2 + len(processes)) + "|")
        stage, started = rounds // 5, time.perf_counter()

        def watch(info: dict) -> None:
            nonlocal started
            if info["documents"] % (stage * size) == 0:
                took, started = time.perf_counter() - started, time.perf_counter()
                memory = (f"{each.memory_info().rss / 1e6:.0f} |" for each in processes.values())
                print(
                    f"| {info['documents'] // size} | {1e3 * took / stage:.0f} |",
                    *memory,
                    flush=True,
                )

        stream.consume(endless, limit=5 * stage * size, client=client, progress=watch)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("text", type=Path, help="any text that `catvi train` reads")
    parser.add_argument(
        "--parts", nargs="+", choices=["workers", "soak"], default=["workers", "soak"]
    )
    parser.add_argument("--batch-size", type=int, default=65_536)
    parser.add_argument("--rounds", type=int, default=5_000)
    arguments = parser.parse_args()
    texts = list(itertools.chain.from_iterable(read_texts(arguments.text)))
    with tempfile.TemporaryDirectory() as folder:
        if "workers" in arguments.parts:
            workers(texts, Path(folder), arguments.batch_size)
        if "soak" in arguments.parts:
            soak(texts, Path(folder), arguments.rounds)


if __name__ == "__main__":
    main()
