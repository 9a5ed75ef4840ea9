"""How soon the workbench shows its first view, its pages and an edit, and the memory that it takes.

python benchmarks/workbench.py CORPUS [--documents 100000] [--characters 400] [--store FOLDER]

CORPUS is JSON Lines, gzipped or not, with a "text" and perhaps a "date". Its records are repeated
until there are enough, and the model learns from at most the first 100,000. It needs Linux,
Chromium and selenium.
"""

import argparse
import gzip
import json
import re
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import chain, count, islice
from pathlib import Path
from time import perf_counter, sleep
from typing import Any

import numpy as np

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
import exploring
from browser import Page, chromium

_MOST_LEARNED = 100_000
_CATVI = sys.executable, "-m", "catvi_stream"


def write_source(corpus: Path, path: Path, n_documents: int, n_characters: int) -> None:
    def lines() -> Iterator[str]:
        with (gzip.open if corpus.suffix == ".gz" else open)(corpus, "rt") as file:
            yield from file

    with path.open("w") as file:
        for line in islice(chain.from_iterable(lines() for _ in count()), n_documents):
            record = json.loads(line)
            print(json.dumps(record | {"text": record["text"][:n_characters]}), file=file)


class Server(exploring.Server):
    """A running `catvi serve`, which can be waited for and weighed."""

    def settle(self) -> None:
        """Wait until every document has been read, and has its present theme."""
        while (status := self.ask("status"))["is_reading"] or status["is_sorting"]:
            sleep(0.1)

    def megabytes(self, kind: str) -> float:
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return int(re.findall(rf"{kind}:\s*(\d+)", status)[0]) / 1_000


@contextmanager
def serving(store: Path, source: Path) -> Iterator[Server]:
    command = [*_CATVI, "serve", store, "--edit", "--port", "0", "--documents", source]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield Server(process, source, store)
        finally:
            process.terminate()


def timed(label: str, steps: list[Callable[[], Any]]) -> None:
    seconds = []
    for step in steps:
        started = perf_counter()
        step()
        seconds.append(perf_counter() - started)
    slowest = f", slowest of {len(steps)} {1_000 * max(seconds):,.0f} ms" * (len(steps) > 1)
    print(f"{label:44} {1_000 * np.median(seconds):7,.0f} ms{slowest}", flush=True)


def measure_reading(server: Server) -> None:
    tree = server.ask("tree")
    themes = [theme for theme in tree["themes"] if theme["grain"] == "usual"]

    def asking(paths: list[str]) -> list[Callable[[], Any]]:
        return [lambda path=path: server.ask(path) for path in paths]

    lists = [("all", tree["total"]), *((theme["id"], theme["count"]) for theme in themes[::6])]
    pages = [
        f"themes/{id}/documents?sort={order}&offset={offset}"
        for id, size in lists
        for order in ("typical", "newest", "unsure")
        for offset in (0, int(size) // 2, max(int(size) - 25, 0))
    ]
    words = [theme["keywords"][0].split()[0] for theme in themes[:12]]
    timed("A page of documents", asking(pages))
    timed(
        "A page of a new search",
        asking([f"themes/all/documents?q={w}" for w in words if w.isascii()]),
    )
    timed("The tree, by dates", asking([f"tree?since={day}" for day in tree["dates"] or [""]]))
    timed(
        "A comparison",
        asking([f"compare?by={by}" for by in (*tree["fields"], *tree["periods"])] or ["tree"]),
    )
    timed("The map", asking(["map"]))


def measure_editing(server: Server) -> None:
    first, second = [
        each["id"] for each in server.ask("tree")["themes"] if each["grain"] == "usual"
    ][:2]
    keys = [each["key"] for each in server.ask(f"themes/{first}/documents?limit=5")["documents"]]
    edits = {
        "A rename": {"kind": "rename", "id": first, "name": "Renamed"},
        "A merge": {"kind": "merge", "ids": [first, second]},
        "A new theme": {"kind": "teach", "theme": "Taught", "examples": keys},
    }
    for label, edit in edits.items():
        timed(f"{label}: its preview", [lambda edit=edit: server.ask("edits?dry_run=1", edit)])
        timed(
            f"{label}: made, and the tree again",
            [lambda edit=edit: (server.ask("edits", edit), server.ask("tree"))],
        )
        timed(f"{label}: the rest of the sorting", [server.settle])
        server.ask("edits", {"kind": "undo"})
        server.settle()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--documents", type=int, default=100_000)
    parser.add_argument("--characters", type=int, default=400, help="kept of each text")
    parser.add_argument("--store", type=Path, help="keep the model here, for the next run")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        source, store = Path(folder, "source.jsonl"), given.store or Path(folder, "model.zarr")
        if not store.exists():
            write_source(
                given.corpus, source, min(given.documents, _MOST_LEARNED), given.characters
            )
            with source.open() as file:
                dates = ["--time-field", "date"] * ("date" in json.loads(next(file)))
            command = [*_CATVI, "train", source, "--store", store, *dates]
            subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        write_source(given.corpus, source, given.documents, given.characters)
        with chromium() as driver, serving(store, source) as server:
            page = Page(driver)
            timed(
                "The first view, in Chromium",
                [lambda: (driver.get(server.link), page.find(".ranking a"))],
            )
            timed("The rest of the source, in the background", [server.settle])
            driver.get("about:blank")
            print(
                f"{server.ask('tree')['total']:,} documents, in {server.megabytes('VmRSS'):,.0f} MB"
            )
            measure_reading(server)
            measure_editing(server)
            print(f"The server's peak memory was {server.megabytes('VmHWM'):,.0f} MB")


if __name__ == "__main__":
    main()
