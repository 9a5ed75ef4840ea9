"""A Dask cluster on loopback: what a document costs each process, and a soak.

python benchmarks/cluster.py TEXT [--parts costs meaning soak] [--workers N...] [--rounds 5000]
"""

import argparse
import itertools
import json
import logging
import random
import shutil
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import patch

import numpy as np
import psutil
from corpus import read_texts
from distributed import Client
from distributed.comm import tcp
from distributed.utils import nbytes
from isal import igzip

from catvi_stream import TopicStream
from catvi_stream.inference import schedule
from catvi_stream.text.analysis import analyse

# In documents. The youth is not timed: batches grow to their size, and the model is refitted.
BATCH, SHARD, YOUTH, TIMED, HELD_OUT = 65_536, 4_096, 262_144, 196_608, 2_000
INFERRED = 1_048_576  # enough for each of 16 workers to get two parts
TITLE_WORDS = 12  # with meaning; short texts leave the workers least to do
IDLE_SECONDS = 4
LINK = 1.25e9  # bytes a second to or from the updater, in the estimates: 10 Gbit/s
TRAINING, INFERENCE = "Training", "Inference into a folder"

Costs = Counter[str]


class Machines:
    """A scheduler and workers as processes of their own, so that each can be measured."""

    def __init__(self, folder: Path) -> None:
        self.address, self.client = folder / f"{time.monotonic_ns()}.json", None
        self.processes, self.traffic = {"updater": psutil.Process()}, Counter[str]()

    @property
    def n_workers(self) -> int:
        return sum(name.startswith("worker") for name in self.processes)

    def grow_to(self, n_workers: int) -> None:
        if self.client is None:
            self._start("scheduler", "scheduler", "--port", "0")
            self.client = Client(scheduler_file=str(self.address), set_as_default=False)
        for nth in range(self.n_workers, n_workers):
            self._start(f"worker {nth + 1}", "worker", "--nthreads", "1", "--no-nanny")
        self.client.wait_for_workers(n_workers)
        for run in (self.client.run, self.client.run_on_scheduler):  # imports are no part of a job
            run(lambda: bool(__import__("catvi_stream.stream")))

    def used(self) -> Costs:
        """Return the clock's time, each kind of process's processor time, and the bytes so far."""
        found = Counter({"clock": time.perf_counter(), **self.traffic})
        for name, process in self.processes.items():
            found[name.split()[0]] += sum(process.cpu_times()[:2])
        return found

    def idle_rate(self) -> float:
        """Return the processor time that the updater and the scheduler use in an idle second."""
        time.sleep(1)
        before = self.used()
        time.sleep(IDLE_SECONDS)
        return serial(spent := self.used() - before) / spent["clock"]

    def close(self) -> None:
        if self.client is not None:
            self.client.close()
        for process in list(self.processes.values())[1:]:
            process.kill()

    def _start(self, name: str, *role: str) -> None:
        flags = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [sys.executable, "-m", "dask", *role, *flags, "--scheduler-file", self.address]
        self.processes[name] = psutil.Popen(command, stderr=subprocess.DEVNULL)


@contextmanager
def machines_in(folder: Path) -> Iterator[Machines]:
    """Give a cluster without workers, and count the bytes of every message of this process."""
    machines, pack, unpack = Machines(folder), tcp.to_frames, tcp.from_frames

    async def sending(*arguments: object, **options: object) -> list:
        frames = await pack(*arguments, **options)
        machines.traffic["sent"] += sum(map(nbytes, frames))
        return frames

    async def receiving(frames: list, **options: object) -> object:
        machines.traffic["received"] += sum(map(nbytes, frames))
        return await unpack(frames, **options)

    try:
        with patch.multiple(tcp, to_frames=sending, from_frames=receiving):
            yield machines
    finally:
        machines.close()


def serial(costs: Costs) -> float:
    return costs["updater"] + costs["scheduler"]


def each_of(n_documents: int, spent: Costs) -> Costs:
    return Counter({name: total / n_documents for name, total in spent.items()})


def lines_of(texts: list[str], start: int, stop: int) -> bytes:
    """Return a stretch of the texts as JSON Lines, going over them again as often as needed."""
    records = ({"id": nth, "text": texts[nth % len(texts)]} for nth in range(start, stop))
    return "".join(json.dumps(record) + "\n" for record in records).encode()


def write_shards(texts: list[str], folder: Path, start: int, stop: int) -> str:
    """Save a stretch of the texts in gzipped files, and return their glob."""
    for first in range(start, stop, SHARD):
        lines = lines_of(texts, first, first + SHARD)
        (folder / f"{start}-{first:07}.jsonl.gz").write_bytes(igzip.compress(lines, 1))
    return f"{folder}/{start}-*.jsonl.gz"


def training_costs(
    stream: TopicStream, source: str, machines: Machines, **options: object
) -> Costs:
    """Return what a document costs, from the start of a run until its last batch is learned."""
    start, readings = stream.info()["position"], [machines.used()]

    def watch(_: dict) -> None:
        readings.append(machines.used())

    stream.consume(source, client=machines.client, progress=watch, **options)
    return each_of(stream.info()["position"] - start, readings[-1] - readings[0])


def inference_costs(stream: TopicStream, source: Path, machines: Machines) -> Costs:
    """Return what a document costs in a whole call, sending the model to the workers included."""
    before, output = machines.used(), source.with_name("inferred")
    totals = stream.infer(source, output=output, client=machines.client)
    spent = machines.used() - before
    shutil.rmtree(output)
    return each_of(totals["documents"], spent)


def print_header(*names: str) -> None:
    print("\n|", " | ".join(names), "|\n" + "|---" * len(names) + "|")


def print_costs(work: str, n_workers: int, costs: Costs, idle_rate: float) -> None:
    """Print a row, and note in the costs what is left of the serial time without the idling."""
    costs["busy"] = serial(costs) - idle_rate * costs["clock"]
    cells = [f"{1e6 * costs[name]:.1f}" for name in ("clock", "updater", "scheduler", "worker")]
    cells += [f"1/{1 + costs['worker'] / own:.1f}" for own in (serial(costs), costs["busy"])]
    cells += [f"{costs[name]:,.0f}" for name in ("sent", "received")]
    shown = cells if n_workers else [*cells[:2], *[""] * 6]
    print("|", " | ".join([work, str(n_workers or "None"), *shown]), "|", flush=True)


def print_cost_header() -> None:
    times = "Clock", "Updater", "Scheduler", "All workers"
    print_header("Work", "Workers", *times, "Share", "Less idling", "Bytes sent", "Received")


def costs(texts: list[str], folder: Path, counts: list[int]) -> None:
    """Print what a document costs each process, and the speeds that follow for larger clusters."""
    held_out, texts = texts[:HELD_OUT], texts[HELD_OUT:]
    youth = write_shards(texts, folder, 0, YOUTH)
    timed = write_shards(texts, folder, YOUTH, YOUTH + TIMED)
    with (one_file := folder / "one.jsonl").open("wb") as file:
        file.writelines(lines_of(texts, at, at + SHARD) for at in range(0, INFERRED, SHARD))
    with TopicStream(folder / "young.zarr", batch_size=BATCH) as stream:
        stream.consume(youth)
    copies = (shutil.copytree(stream.path, folder / f"{nth}.zarr") for nth in itertools.count())
    found: dict[str, dict[int, Costs]] = {TRAINING: {}, INFERENCE: {}}
    idle_rates, perplexities = {}, {}
    print_cost_header()
    with machines_in(folder) as machines:
        for n_workers in (0, *counts):
            if n_workers:
                machines.grow_to(n_workers)
            idle = idle_rates[n_workers] = machines.idle_rate()
            with TopicStream(next(copies)) as grown:
                found[TRAINING][n_workers] = training_costs(grown, timed, machines)
            perplexities[n_workers] = grown.evaluate(held_out)["perplexity"]
            found[INFERENCE][n_workers] = inference_costs(grown, one_file, machines)
            for work, by_workers in found.items():
                print_costs(work, n_workers, by_workers[n_workers], idle)
            if n_workers == counts[len(counts) // 3]:
                with TopicStream(next(copies)) as coding:
                    spent = training_costs(coding, timed, machines, assignments=folder / "a.jsonl")
                print_costs("Training with assignments", n_workers, spent, idle)
    with TopicStream(folder / "default.zarr") as default:
        default.consume(youth).consume(timed)
    print("\nMilliseconds of an idle second:", {n: round(1e3 * r) for n, r in idle_rates.items()})
    print("Perplexity, by workers:", {n: round(each, 2) for n, each in perplexities.items()})
    compare(grown, default, held_out)
    if len(counts) > 1:
        estimate(found)


def compare(large: TopicStream, default: TopicStream, held_out: list[str]) -> None:
    """Print both perplexities. Unknown words are not scored, so also print them on shared words."""
    tokens = analyse(held_out, large._session.rules)
    shared = set.intersection(*(set(each._session.vocabulary.stems) for each in (large, default)))
    stems, documents = np.array(tokens.stems(), object), tokens.documents
    by_document = np.split(stems[documents.words], documents.offsets[1:-1])
    known = [{"text": [stem for stem in each if stem in shared]} for each in by_document]
    print_header("Batches", "Words", "Perplexity", "On the words that both know")
    for stream in (default, large):
        own, alike = (stream.evaluate(each)["perplexity"] for each in (held_out, known))
        size, n_words = stream._session.state.settings.batch_size, len(stream._session.vocabulary)
        print(f"| {size:,} | {n_words:,} | {own:.0f} | {alike:.0f} |")


def estimate(found: dict[str, dict[int, Costs]]) -> None:
    """Print documents a second, with each cost as a straight line in the number of workers."""
    reading = "R = 0", "R = 1 ms", "R = 10 ms"
    print_header("Work", "Workers", "Serial", "Bytes", *reading)
    for (work, by_workers), n_workers in itertools.product(found.items(), (10, 100)):
        measured = {count: each for count, each in by_workers.items() if count}
        own = fitted(measured, n_workers, "busy")
        size = fitted(measured, n_workers, "sent", "received")
        shared = measured[min(measured)]["worker"] / n_workers  # more workers here share the cores
        times = (own + size / LINK + shared + more / n_workers for more in (0, 1e-3, 1e-2))
        rates = (f"{float(f'{1 / each:.2g}'):,.0f}" for each in times)
        print(f"| {work} | {n_workers} | {1e6 * own:.1f} | {size:,.0f} |", " | ".join(rates), "|")


def fitted(measured: dict[int, Costs], n_workers: int, *names: str) -> float:
    """Return the sum of some costs with so many workers, on a straight line that never falls."""
    values = [sum(each[name] for name in names) for each in measured.values()]
    slope, start = np.polyfit(list(measured), values, 1)
    return start + slope * n_workers if slope > 0 else float(np.mean(values))


def meaning(texts: list[str], folder: Path, n_workers: int) -> None:
    """Print the same costs for one large batch of short texts, with the default model.

    Only assignments need every text to be embedded.
    """
    titles = [" ".join(text.split()[:TITLE_WORDS]) for text in texts[:BATCH]]
    (own := folder / "titles").mkdir()
    first, rest = write_shards(titles, own, 0, SHARD), write_shards(titles, own, SHARD, BATCH)
    cases = {"With meaning": None, "With meaning and assignments": folder / "titles.jsonl"}
    print_cost_header()
    with machines_in(folder) as machines:
        machines.grow_to(n_workers)
        for name, assignments in cases.items():
            with TopicStream(folder / f"{name}.zarr", batch_size=BATCH, meaning=True) as stream:
                stream.consume(first, client=machines.client)
                # Growing batches to their size would take far longer than all of this.
                with patch.object(schedule, "_FIRST_BATCH", BATCH):
                    spent = training_costs(stream, rest, machines, assignments=assignments)
            print_costs(name, n_workers, spent, machines.idle_rate())


def soak(texts: list[str], folder: Path, rounds: int) -> None:
    """Print each process's memory over many small rounds, to show that none leaks."""
    size, endless = 128, itertools.cycle(texts)
    with (
        machines_in(folder) as machines,
        TopicStream(folder / "s.zarr", batch_size=size) as stream,
    ):
        machines.grow_to(2)
        client, processes = machines.client, machines.processes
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
    parts = ["costs", "meaning", "soak"]
    parser.add_argument("--parts", nargs="+", choices=parts, default=parts[:1])
    parser.add_argument("--workers", nargs="+", type=int, default=[1, 2, 4, 8, 16])
    parser.add_argument("--rounds", type=int, default=5_000)
    arguments = parser.parse_args()
    texts = list(itertools.chain.from_iterable(read_texts(arguments.text)))
    random.Random(0).shuffle(texts)
    logging.getLogger("catvi_stream").addFilter(
        lambda said: "mostly reflect" not in said.getMessage()
    )
    with tempfile.TemporaryDirectory() as folder:
        if "costs" in arguments.parts:
            costs(texts, Path(folder), sorted(arguments.workers))
        if "meaning" in arguments.parts:
            meaning(texts, Path(folder), 2)
        if "soak" in arguments.parts:
            soak(texts, Path(folder), arguments.rounds)


if __name__ == "__main__":
    main()
