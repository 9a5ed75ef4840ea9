"""Where the time goes, each figure as a ratio to something measured in the same run.

    python benchmarks/speed.py CORPUS [--parts sweep threads batches text commands scale]

The last three parts need a corpus of text. `commands` also times another release's `catvi train`,
if --release names a folder that it was installed in with `pip install --target`.
"""

import argparse
import itertools
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from time import perf_counter

import methods
import numpy as np
from corpus import Corpus, add_corpus_argument, load, read_counts
from scoring import Topics

from catvi_stream import CATVI, TopicStream
from catvi_stream._kernels import INSTRUCTION_SET
from catvi_stream.documents import Documents
from catvi_stream.execution.sampling import LocalStep
from catvi_stream.execution.weights import Given, padded
from catvi_stream.store import Store

REPEATS = 3
SWEEPS = 20
# A child's `ru_maxrss` starts from its parent's, so it reads its own peak.
_TRAIN = """
from catvi_stream.cli import main
assert main() == 0
print(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
"""


def seconds(task: Callable[[], object]) -> float:
    started = perf_counter()
    task()
    return perf_counter() - started


def rounds_of(*tasks: Callable[[], object], repeats: int) -> np.ndarray:
    """Return times as rounds x tasks. The tasks take turns, so a busy spell hits them alike."""
    return np.array([[seconds(task) for task in tasks] for _ in range(repeats)])


def in_turns(*tasks: Callable[[], object], repeats: int = REPEATS) -> np.ndarray:
    """Return each task's median time over some rounds."""
    return np.median(rounds_of(*tasks, repeats=repeats), axis=0)


def sweep(corpus: Corpus) -> None:
    batch = Documents.from_matrix(corpus.train[-1_024:])
    rows, compact = batch.compacted()
    costs = {}
    for n_topics, price in ((150, 1.0), (1_000, 0.02)):
        # Learned topics, not random ones: the sweep's cost follows how sparse they are.
        model = CATVI(topic_price=price).partial_fit(corpus.train[:16_384])
        heaviest = np.argsort(-model.topic_weights_)[:n_topics]
        topics, masses = model.components_[heaviest], model.topic_weights_[heaviest]
        weights = np.zeros((len(rows), padded(len(topics))), np.float32)
        weights[:, : len(topics)] = (topics / topics.sum(axis=1, keepdims=True)).T[rows]
        step = partial(LocalStep, Given(weights), model.gamma * masses / masses.sum(), 0)
        chains = (partial(step(burn_in, model.samples).draw, compact, 0) for burn_in in (0, SWEEPS))
        usual, longer = in_turns(*chains, repeats=25) / len(batch.words)
        costs[n_topics] = draw = (longer - usual) / SWEEPS
        print(
            f"{len(topics)} topics on {INSTRUCTION_SET}: {1e9 * draw:.1f} ns a draw; "
            f"{1e9 * usual:.0f} ns a token for the start and all its sweeps."
        )
    path = methods.choose_tomotopys_path()
    lda = methods.tomotopy_model(corpus, "LDAModel", k=150, alpha=0.03, eta=0.01)
    next(lda), next(lda)
    (theirs,) = in_turns(partial(next, lda), repeats=7) / corpus.train.sum()
    print(
        f"tomotopy on {path}: {1e9 * theirs:.0f} ns a "
        f"draw, {theirs / costs[150]:.1f} times ours. 1,000 topics cost "
        f"{costs[1_000] / costs[150]:.2f} times as much a draw as 150."
    )


def threads(corpus: Corpus) -> None:
    def learn(n_jobs: int) -> None:
        CATVI(n_jobs=n_jobs).partial_fit(corpus.train)

    one, two = rounds_of(partial(learn, 1), partial(learn, 2), repeats=2 * REPEATS + 1).T
    print(
        f"{np.median(one):.1f} s on one thread, {np.median(two):.1f} s on two:",
        "{:.2f}, from {:.2f} to {:.2f}.".format(*np.quantile(one / two, [0.5, 0, 1])),
    )


def batches(corpus: Corpus) -> None:
    def quality(size: int, seed: int) -> tuple[float, float, int]:
        model = CATVI(batch_size=size, random_state=seed).partial_fit(corpus.train)
        topics = Topics(model.components_, model.topic_weights_)
        return topics.perplexity(corpus), topics.npmi(corpus), model.n_topics_

    print("| Batch size | Perplexity | NPMI | Topics |\n" + "|---" * 4 + "|")
    for size in (1_024, 16_384, 65_536):
        means = np.mean([quality(size, seed) for seed in range(REPEATS)], axis=0)
        print("| {:,} | {:.0f} | {:.3f} | {:.0f} |".format(size, *means), flush=True)


def train(path: Path) -> None:
    with tempfile.TemporaryDirectory() as folder, TopicStream(Path(folder, "s.zarr")) as stream:
        stream.consume(path)


def text(path: Path) -> None:
    documents, words = read_counts(path)
    counts, saves, save = documents.to_matrix(len(words)), [], Store.save
    Store.save = lambda *arguments: saves.append(seconds(partial(save, *arguments)))
    from_text, from_counts = in_turns(partial(train, path), lambda: CATVI().partial_fit(counts))
    Store.save = save
    print(
        f"{from_text:.1f} s from the file, {from_counts:.1f} s from its counts: "
        f"{from_text / from_counts:.2f}. Checkpoints took {sum(saves) / REPEATS / from_text:.1%}."
    )


def commands(path: Path, release: Path | None, flags: list[str], rounds: int) -> None:
    """Time whole commands, imports and output included, on one thread and on two."""

    def start(*words: object, package: Path | None = None) -> subprocess.Popen:
        variables = os.environ | ({"PYTHONPATH": str(package.resolve())} if package else {})
        command = [sys.executable, "-m", "catvi_stream", *map(str, words)]
        quiet = subprocess.DEVNULL
        return subprocess.Popen(command, cwd=folder, env=variables, stdout=quiet, stderr=quiet)

    def finish(*started: subprocess.Popen) -> None:
        if {each.wait() for each in started} != {0}:
            sys.exit(f"This failed: {started[0].args}")

    def train_anew(n_threads: int, n_copies: int = 1, package: Path | None = None) -> None:
        words = "train", path.resolve(), "--workers", n_threads, *flags, "--store"
        finish(*(start(*words, f"{next(serials)}.zarr", package=package) for _ in range(n_copies)))

    def infer(n_threads: int) -> None:
        finish(start("infer", "0.zarr", path.resolve(), "--workers", n_threads))

    serials = itertools.count()
    tasks = {
        "train, one thread": partial(train_anew, 1),
        "train, two threads": partial(train_anew, 2),
        "train, twice at once on one thread each": partial(train_anew, 1, 2),
        "infer, one thread": partial(infer, 1),
        "infer, two threads": partial(infer, 2),
    }
    if release:
        tasks["the other release's train, one thread"] = partial(train_anew, 1, 1, release)
    with tempfile.TemporaryDirectory() as folder:
        times = rounds_of(*tasks.values(), repeats=rounds)
    print("| Command | Seconds | The first against it | From | To |\n" + "|---" * 5 + "|")
    for name, own in zip(tasks, times.T, strict=True):
        ratios = (f"{each:.2f}" for each in np.quantile(times[:, 0] / own, [0.5, 0, 1]))
        print(f"| {name} | {np.median(own):.1f} |", " | ".join(ratios), "|")


def scale(path: Path) -> None:
    """Train on copies of the text, each time in a process that holds nothing else."""
    print("| Copies | Seconds | Peak MB |\n" + "|---" * 3 + "|")
    for n_copies in (1, 5, 10):
        with tempfile.TemporaryDirectory() as folder:
            with Path(folder, path.name).open("wb") as copies:
                copies.writelines(itertools.repeat(path.read_bytes(), n_copies))
            command = [sys.executable, "-c", _TRAIN, "train", copies.name, "--workers", "1"]
            started = perf_counter()
            output = subprocess.check_output([*command, "--store", f"{folder}/s.zarr"])
            taken, peak = perf_counter() - started, int(output.split()[-1]) / 1_024
        print(f"| {n_copies} | {taken:.1f} | {peak:.0f} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_corpus_argument(parser)
    of_counts = {"sweep": sweep, "threads": threads, "batches": batches}
    of_text = {
        "text": text,
        "commands": lambda path: commands(
            path, arguments.release, ["--meaning"] * arguments.meaning, arguments.rounds
        ),
        "scale": scale,
    }
    parser.add_argument("--parts", nargs="+", choices=of_counts | of_text)
    parser.add_argument("--release", type=Path, help="a folder that holds another release")
    parser.add_argument("--meaning", action="store_true", help="let `commands` train with it")
    parser.add_argument("--rounds", type=int, default=5, help="of `commands`")
    arguments = parser.parse_args()
    parts = arguments.parts or (
        of_counts if arguments.corpus.suffix == ".npz" else of_text | of_counts
    )
    for name in parts:
        if name in of_text:
            of_text[name](arguments.corpus)
        else:
            of_counts[name](load(arguments.corpus))


if __name__ == "__main__":
    main()
