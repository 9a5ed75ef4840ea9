"""A file that is read in stretches gives the records and the positions that one reader gives."""

import gzip
import json
import pickle
from contextlib import closing

import pyarrow
import pyarrow.parquet
import pytest
from reading import delimited

from catvi_stream.sources import open_sources
from catvi_stream.sources.files import cuts, read_ahead, splitting
from catvi_stream.sources.files.cursor import Cursor
from catvi_stream.sources.files.jobs import Job
from catvi_stream.sources.files.replay import read_on_worker
from catvi_stream.sources.options import Options
from catvi_stream.sources.partitions import ClusterReading
from catvi_stream.sources.reader import Reader
from catvi_stream.text.rules import TextRules

TEXTS = [f"note {nth} on {'violins and cellos ' * (1 + nth % 5)}" for nth in range(600)]
LINES = [json.dumps({"text": text}) for text in TEXTS]
ROWS = [
    [f'{text}\n"said" twice,\n' if nth % 3 else text, f"{1 + nth // 25}/2/2024"]
    for nth, text in enumerate(TEXTS)
]


def changed(items, **at):
    return [at.get(f"at{nth}", item) for nth, item in enumerate(items)]


def parquet(rows_of_a_group):
    table = pyarrow.table({"text": [None if 200 < n < 290 else t for n, t in enumerate(TEXTS)]})
    sink = pyarrow.BufferOutputStream()
    pyarrow.parquet.write_table(table, sink, row_group_size=rows_of_a_group, compression="none")
    return sink.getvalue().to_pybytes()


FILES = {
    "plain.jsonl": "\n".join(LINES).encode(),
    "gaps.jsonl": "\r\n\r\n".join([*LINES[:300], *["{" * 50] * 90, *LINES[300:], '{"te']).encode(),
    "late_accent.log": "\n".join(changed(TEXTS, at400="café\rold end")).encode(),
    "code_page.log": "\n".join(changed(TEXTS, at250="café", at500="naïve")).encode("cp1252"),
    "quoted.csv": delimited([["text", "date"], *ROWS]).encode(),
    "stray_quote.csv": "\n".join(["text,n", *changed(TEXTS, at150='a 5" nail,1')]).encode(),
    "groups.parquet": parquet(25),
    "one_group.parquet": parquet(1_000),
}


class Here:
    """Workers that run each task when it is due, and note where their stretches began."""

    n_workers = 2

    def __init__(self):
        self.starts = []

    def start_streaming(self, produce):
        if produce.func is read_on_worker:
            self.starts += [Job.unpacked(packed).start for packed in produce.args[0]]
        for item in pickle.loads(pickle.dumps(produce))():
            yield pickle.loads(pickle.dumps(item))


@pytest.fixture(autouse=True)
def small_stretches(monkeypatch):
    monkeypatch.setattr(read_ahead, "_STRETCH_BYTES", 2_000)
    monkeypatch.setattr(read_ahead, "_TASK_BYTES", 1_000)
    for module in (cuts, splitting):
        monkeypatch.setattr(module, "CUTS_AT_ONCE", 4)


def batches_of(path, workers, limits=(10_000,)):
    """Read in a run for each limit, and return all that the batches hold."""
    known, found = {}, []
    options = Options(time_field="date" if path.name == "quoted.csv" else None)
    for limit in limits:
        cluster = workers and ClusterReading(workers, TextRules(), 10)
        with closing(Reader(open_sources(path, options, cluster), known, limit=limit)) as reader:
            while not reader.finished:
                records = (batch := reader.take(7)).records
                known |= batch.positions
                read = records.ids, records.texts, list(map(str, records.times)), batch.skipped
                found.append((*read, json.loads(json.dumps(known))))
    return found


@pytest.mark.parametrize("limits", [(10_000,), (100, 231, 10_000)], ids=["new", "resumed"])
@pytest.mark.parametrize("name", FILES)
def test_stretches_give_what_one_reader_gives(name, limits, tmp_path, caplog):
    (path := tmp_path / name).write_bytes(FILES[name])
    expected, said = batches_of(path, None, limits), caplog.messages
    caplog.clear()
    assert batches_of(path, workers := Here(), limits) == expected
    assert caplog.messages == said
    assert len(workers.starts) > 5


@pytest.mark.parametrize("name", ["plain.jsonl", "late_accent.log", "quoted.csv", "groups.parquet"])
def test_a_regular_file_is_parsed_once_and_only_by_workers(name, tmp_path, monkeypatch):
    def on_trust(cursor, position, trusting, resume=Cursor.resume):
        assert trusting
        return resume(cursor, position, trusting)

    monkeypatch.setattr(Cursor, "resume", on_trust)  # which the updater would not do
    (path := tmp_path / name).write_bytes(FILES[name])
    batches_of(path, workers := Here())
    places = [start.get("offset") or start["count"] for start in workers.starts[1:]]
    assert places == sorted(set(places))
    assert len(places) > 10


def test_a_worker_resumes_a_compressed_file(tmp_path):
    (path := tmp_path / "a.jsonl.gz").write_bytes(gzip.compress(FILES["plain.jsonl"], 0))
    assert batches_of(path, workers := Here(), (99, 999)) == batches_of(path, None, (99, 999))
    assert [start and start["line"] for start in workers.starts] == [None, 99]


def test_a_renamed_file_is_not_read_through_again(tmp_path):
    (first := tmp_path / "a.jsonl").write_bytes(FILES["plain.jsonl"])
    known = batches_of(tmp_path, None)[-1][-1]
    first.rename(tmp_path / "b.jsonl")
    (tmp_path / "c.jsonl").write_text('{"text": "new"}\n')
    sources = open_sources(tmp_path, Options(), ClusterReading(workers := Here(), TextRules(), 10))
    with closing(Reader(sources, known)) as reader:
        assert reader.take(1_000).records.texts == ["new"]
    assert len(workers.starts) == 2
