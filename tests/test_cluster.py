"""A Dask cluster of worker processes on loopback gives the model that one thread gives."""

import copy
import gzip
import json
import os
import signal
import subprocess
import sys
import zipfile
from contextlib import closing
from itertools import pairwise

import dask.bag
import dask.dataframe
import fsspec
import numpy as np
import pandas
import pytest
from dask.utils import key_split
from distributed import Client, LocalCluster
from reading import delimited, save
from services import free_port
from synthetic import THEMES, assert_same_model, texts, write_jsonl

from catvi_stream import CatviError, TopicStream
from catvi_stream.cli import main
from catvi_stream.execution import cluster as cluster_module
from catvi_stream.execution import connection
from catvi_stream.inference import window
from catvi_stream.model import coding, inferring
from catvi_stream.queries.parts import run as parts_run
from catvi_stream.sources import open_sources
from catvi_stream.sources.files import read_ahead, replay
from catvi_stream.sources.files.cursor import Cursor
from catvi_stream.sources.options import Options
from catvi_stream.sources.partitions import ClusterReading
from catvi_stream.sources.reader import Reader
from catvi_stream.text.rules import TextRules
from catvi_stream.training import loop
from catvi_stream.training.assignments import as_line

CORPUS = [
    f"{text} extras{nth // 3}"
    for seed, theme in enumerate(THEMES)
    for nth, text in enumerate(texts([theme, "law"], 1_000, seed=seed))
]
SETTINGS = {"batch_size": 1_000, "memory": 600}


def local_cluster(n_workers):
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    return LocalCluster(n_workers=n_workers, threads_per_worker=1, **loopback)


@pytest.fixture(scope="module")
def client():
    with local_cluster(2) as cluster, Client(cluster, set_as_default=False) as connected:
        yield connected


@pytest.fixture(scope="module")
def alone(tmp_path_factory):
    with TopicStream(tmp_path_factory.mktemp("alone") / "model.zarr", **SETTINGS) as stream:
        return stream.consume(CORPUS)


def tasks_run(client):
    def names(dask_scheduler):
        prefixes = dask_scheduler.task_prefixes
        return {name: prefixes[name].state_counts["memory"] for name in prefixes}

    return client.run_on_scheduler(names)


def test_two_threads_give_the_same_model(alone, store):
    with TopicStream(store, n_jobs=2, **SETTINGS) as stream:
        assert_same_model(stream.consume(CORPUS), alone)


def test_workers_read_a_bag_and_sample(client, alone, store, caplog):
    def on_a_worker(text, here=os.getpid()):  # noqa: B008
        assert os.getpid() != here
        return text

    bag = dask.bag.from_sequence(CORPUS, npartitions=13).map(on_a_worker)
    before = tasks_run(client).get("sample_part", 0)
    for limit in (2_000, None):
        with TopicStream(store, **SETTINGS) as stream:
            stream.consume(bag, client=client, limit=limit)
    assert_same_model(stream, alone)
    np.testing.assert_equal(list(stream._session.snippets), list(alone._session.snippets))
    assert tasks_run(client)["sample_part"] >= before + 8
    assert "done locally" not in caplog.text


def write_shards(folder):
    """Save the corpus in files of several kinds, among them a malformed line and a damaged file."""
    folder.mkdir()
    rows = [["id", "text", "date"], *([n, CORPUS[n], f"{1 + n // 10}/2/2024"] for n in range(200))]
    save(folder, "0.csv", delimited(rows).replace("extras1 ", "caf\xe9 ").encode("cp1252"))
    lines = [json.dumps({"text": text}) for text in CORPUS[900:1_400]]
    save(folder, "1.jsonl.gz", gzip.compress("\n".join([*lines[:70], "{", *lines[70:]]).encode()))
    damaged = (gzip.compress("\n".join(CORPUS[n : n + 100]).encode() + b"\n") for n in (0, 100))
    save(folder, "2.log.gz", b"".join(damaged)[:-9])
    save(folder, "3.json", json.dumps([{"text": text} for text in CORPUS[3_500:3_700]]))
    for nth in range(20):
        save(folder, f"4-{nth}.txt", CORPUS[4_200 + nth])
    return folder


def test_workers_read_files_with_a_local_runs_model_positions_and_output(
    client, tmp_path, caplog, monkeypatch
):
    def run(name, clients):
        caplog.clear()
        positions, output = [], tmp_path / f"{name}.jsonl"
        for each, limit in zip(clients, (60, 400, None), strict=True):
            with TopicStream(tmp_path / name, batch_size=250) as stream:
                stream.consume(
                    "in", client=each, limit=limit, time_field="date", assignments=output
                )
                positions.append(copy.deepcopy(stream._session.positions))
        said = [each.message for each in caplog.records if each.name == "catvi_stream"]
        return stream, (positions, output.read_text(), stream.info(), said)

    write_shards(tmp_path / "in")
    monkeypatch.chdir(tmp_path)  # which is not the workers' folder
    here, expected = run("here", [None] * 3)
    there, found = run("there", [client, None, client])
    assert_same_model(here, there)
    assert found == expected
    assert there.info()["skipped"] == 2


def test_files_come_in_pieces_and_only_the_rest_of_a_huge_one_is_read_here(
    client, alone, tmp_path, store, monkeypatch
):
    def set_sizes(piece, most):
        from catvi_stream.sources.files import replay

        replay.PIECE_SIZE, replay.MOST_OF_A_FILE = piece, most

    cuts, opened, start = pairwise([0, 700, len(CORPUS) - 700, None]), [], Cursor.__init__
    paths = [write_jsonl(tmp_path / f"{first}.jsonl", CORPUS[first:end]) for first, end in cuts]
    monkeypatch.setattr(read_ahead, "_TASK_BYTES", 1)
    monkeypatch.setattr(Cursor, "__init__", lambda *a, **k: opened.append(a) or start(*a, **k))
    client.run(set_sizes, 100_000, 500_000)
    try:
        with TopicStream(store, **SETTINGS) as stream:
            assert_same_model(stream.consume(paths, client=client), alone)
    finally:
        client.run(set_sizes, replay.PIECE_SIZE, replay.MOST_OF_A_FILE)
    assert [location.base_name for _, location, _ in opened] == ["700.jsonl"]


def test_files_that_the_workers_lack_are_read_here(client, store, caplog):
    with fsspec.open("memory://only/here.txt", "w") as file:
        file.write("\n".join(CORPUS[:50]))
    with TopicStream(store) as stream:
        assert stream.consume("memory://only/here.txt", client=client).info()["documents"] == 50
    assert "the workers do not see memory:///only/here.txt" in caplog.text


def test_an_archive_in_a_folder_that_the_workers_are_not_in_is_read(
    client, tmp_path, store, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    with zipfile.ZipFile("a.zip", "w") as archive:
        archive.writestr("a.log", "\n".join(CORPUS[:50]))
    with TopicStream(store) as stream:
        assert stream.consume("zip://::a.zip", client=client).info()["documents"] == 50


def test_infer_writes_the_same_lines_with_a_scheduler(client, alone, tmp_path, capsys, monkeypatch):
    def infer(*flags):
        main(["infer", alone.path, f"{tmp_path}/*.jsonl", "--keep", "stars", *flags])
        return capsys.readouterr()

    records = [{"text": text, "stars": nth % 5} for nth, text in enumerate([*CORPUS[:700], 5, ""])]
    for nth in range(3):
        write_jsonl(tmp_path / f"{nth}.jsonl", records[nth::3])
    monkeypatch.setattr(inferring, "CLUSTER_BATCH", 100)
    before = tasks_run(client).get("pickled_results", 0)
    assert infer("--scheduler", client.scheduler.address) == infer()
    assert tasks_run(client)["pickled_results"] > before


def test_workers_write_the_folder_that_one_process_writes(client, alone, tmp_path, monkeypatch):
    def contents(name):
        return {path.name: path.read_text() for path in (tmp_path / name).glob("part-*")}

    write_jsonl(write_shards(tmp_path / "in") / "5.jsonl", CORPUS[:1_000])
    monkeypatch.setattr(parts_run, "PART_BYTES", 40_000)
    monkeypatch.chdir(tmp_path)
    totals = alone.infer("in", output="here")
    monkeypatch.setattr(Cursor, "__init__", None)  # this process opens no file
    assert alone.infer("in", output="there", client=client) == totals
    assert contents("there") == contents("here")
    assert sum(name.endswith("-000000000000.jsonl") for name in contents("there")) < totals["parts"]


def test_parts_that_the_workers_lack_are_written_here(client, alone, tmp_path, caplog, monkeypatch):
    with fsspec.open("memory://only/large.log", "w") as file:
        file.write("\n".join(CORPUS[:200]))
    monkeypatch.setattr(parts_run, "PART_BYTES", 4_000)
    totals = alone.infer("memory://only/large.log", output=tmp_path / "out", client=client)
    assert (totals["documents"], totals["parts"] > 1) == (200, True)
    assert "this process does such parts itself" in caplog.text


def test_workers_share_one_file_and_resume_it(client, alone, tmp_path, store, monkeypatch):
    path, before = write_jsonl(tmp_path / "a.jsonl", CORPUS), tasks_run(client).get("read_files", 0)
    monkeypatch.setattr(read_ahead, "_STRETCH_BYTES", path.stat().st_size // 10)
    monkeypatch.setattr(Cursor, "records", None)  # this process parses no record
    for limit in (2_000, None):
        with TopicStream(store, **SETTINGS) as stream:
            stream.consume(path, client=client, limit=limit)
    assert_same_model(stream, alone)
    assert tasks_run(client)["read_files"] >= before + 10


@pytest.mark.parametrize(
    "shuffle",
    [
        lambda frame: frame.drop_duplicates("text"),
        lambda frame: frame.sort_values("rank"),
        lambda frame: frame.merge(frame[["rank"]], on="rank", broadcast=False),
    ],
)
def test_a_shuffled_frame_is_read_alike_here_and_on_workers(client, shuffle):
    def ids_in(source, known, cluster=None, limit=1_000):
        reading = cluster and ClusterReading(cluster, TextRules(), 100)
        sources = open_sources(source, Options(id_field="rank"), reading)
        with closing(Reader(sources, known)) as reader:
            known |= (batch := reader.take(limit)).positions
        return batch.records.ids

    rows = pandas.DataFrame({"text": CORPUS[:100], "rank": np.arange(100) * 7 % 100})
    frame, known = dask.dataframe.from_pandas(rows, npartitions=4), {}
    with cluster_module.Cluster(client, 1) as cluster:
        resumed = ids_in(shuffle(frame), known, limit=40) + ids_in(shuffle(frame), known, cluster)
        assert resumed == ids_in(shuffle(frame), {})
        with dask.config.set({"dataframe.shuffle.method": "p2p"}):
            with client.as_current():
                bag = shuffle(frame).to_bag(format="dict")
            assert sorted(ids_in(bag, {}, cluster)) == list(range(100))


@pytest.mark.parametrize("split", [None, 12])
def test_workers_write_the_assignments_of_large_batches(client, tmp_path, monkeypatch, split):
    def lines_of(name, client):
        with TopicStream(tmp_path / name, split=split, **SETTINGS) as stream:
            stream.consume(path, client=client, assignments=tmp_path / f"{name}.jsonl", keep="n")
        return stream, (tmp_path / f"{name}.jsonl").read_text().splitlines(keepends=True)

    records = [{"id": f"r{n}", "text": text, "n": n} for n, text in enumerate(CORPUS[::3][:2_000])]
    path, before = write_jsonl(tmp_path / "a.jsonl", records), tasks_run(client)
    monkeypatch.setattr(loop, "LARGEST_CODED_IN_PASSING", 100)
    monkeypatch.setattr(coding, "_RUN", 300)
    monkeypatch.setattr(window, "MAX_DOCUMENTS", 700)  # so that workers keep some draws back
    (here, expected), (there, found) = lines_of("here", None), lines_of("there", client)
    assert_same_model(here, there)
    assert found == expected
    assert tasks_run(client)["code_excerpt"] == before.get("code_excerpt", 0) + 4
    assert found[1_000:] == list(map(as_line, there.infer(records[1_000:], keep="n")))
    np.testing.assert_array_equal(there._session.ids.digests, here._session.ids.digests)
    np.testing.assert_equal(list(there._session.snippets), list(here._session.snippets))


def test_the_papers_algorithm_is_the_same_on_workers(client, tmp_path):
    paper = {"births": "unseen", "word_weights": "exp-log", "burn_in": None, "n_documents": 5_000}
    paper |= {"initial_topics": 3, "batch_size": 1_000}
    with (
        TopicStream(tmp_path / "here.zarr", **paper) as here,
        TopicStream(tmp_path / "there.zarr", **paper) as there,
    ):
        assert_same_model(here.consume(CORPUS), there.consume(CORPUS, client=client))


def test_a_bags_odd_records_are_treated_alike_on_workers(client, tmp_path):
    odd = [5, "", ["own", "tokens", "Violins"], {"text": None}]
    records = [{"text": each} for nth in range(40) for each in (*CORPUS[nth::99], odd[nth % 4])]
    bag = dask.bag.from_sequence(records, npartitions=7)
    with (
        TopicStream(tmp_path / "here.zarr", batch_size=300) as here,
        TopicStream(tmp_path / "there.zarr", batch_size=300) as there,
    ):
        assert_same_model(here.consume(records), there.consume(bag, client=client))
    assert there.info()["skipped"] == 20


def test_a_worker_that_dies_or_joins_changes_nothing(client, alone, tmp_path, store):
    def upset(info):
        if info["documents"] == 2_000:
            os.kill(min(client.run(os.getpid).values()), signal.SIGKILL)
        if info["documents"] == 4_000:
            client.wait_for_workers(2)  # its nanny starts another

    news = write_jsonl(tmp_path / "news.jsonl", CORPUS)
    with TopicStream(store, **SETTINGS) as stream:
        stream.consume(news, client=client.scheduler.address, progress=upset)
    assert_same_model(stream, alone)


def test_workers_sum_their_counts_in_a_tree(client, alone, store, monkeypatch, caplog):
    monkeypatch.setattr(cluster_module.Cluster, "n_workers", 5)
    monkeypatch.setattr(cluster_module, "_LEAST_TOKENS", 100)
    monkeypatch.setattr(cluster_module, "_SUMMED_AT_ONCE", 2)
    before, n_records = tasks_run(client), client.run_on_scheduler(records_kept)
    with TopicStream(store, **SETTINGS) as stream:
        assert_same_model(stream.consume(CORPUS, client=client), alone)
    sampled, summed = (
        tasks_run(client)[k] - before.get(k, 0) for k in ("sample_part", "sum_parts")
    )
    assert sampled == summed > 15  # five parts make three sums, and those two more
    assert client.run_on_scheduler(records_kept) - n_records < 8
    assert "done locally" not in caplog.text


def records_kept(dask_scheduler):
    spans = dask_scheduler.extensions["spans"].spans.values()
    return len(spans) + sum(len(span.groups) for span in spans) + len(dask_scheduler.task_prefixes)


def test_rounds_leave_nothing_on_the_scheduler(client, store, monkeypatch):
    monkeypatch.setattr(cluster_module, "_CACHED_KEYS", 10)  # the scheduler is in this process
    before = client.run_on_scheduler(records_kept)
    with TopicStream(store, batch_size=20) as stream:
        stream.consume(CORPUS[:600], client=client)
    assert client.run_on_scheduler(records_kept) - before < 6
    assert key_split.cache_info().currsize < 30


def test_inference_over_a_bag_is_lazy_and_parallel(client, alone):
    bag = dask.bag.from_sequence([{"id": 7, "text": CORPUS[0]}, *CORPUS[1:40]], npartitions=4)
    assert isinstance(alone.infer(bag.map(lambda _: 1 / 0)), dask.bag.Bag)
    results, rows = client.compute([alone.infer(bag), alone.transform(bag)], sync=True)
    assert [each["topics"] for each in results] == [e["topics"] for e in alone.infer(CORPUS[:40])]
    assert (results[0]["id"], results[-1]["id"]) == (7, "3:9")
    np.testing.assert_array_equal(rows, alone.transform(CORPUS[:40]))


def test_an_unreachable_scheduler_is_an_error(store, monkeypatch):
    monkeypatch.setattr(connection, "CONNECT_SECONDS", 1)
    with TopicStream(store) as stream, pytest.raises(CatviError, match="no scheduler answers"):
        stream.consume(CORPUS, client=f"tcp://127.0.0.1:{free_port()}")


def test_workers_without_the_package_and_a_lost_scheduler_cost_nothing(alone, store):
    def hide(hidden):
        import sys

        if hidden:
            sys.modules["catvi_stream"] = None
        else:
            del sys.modules["catvi_stream"]

    def close_it(info):
        if info["documents"] == 2_000:
            cluster.close()

    bag = dask.bag.from_sequence(CORPUS, npartitions=2)
    with local_cluster(1) as cluster, TopicStream(store, **SETTINGS) as stream:
        with Client(cluster.scheduler_address, set_as_default=False, timeout=2) as client:
            client.run(hide, True)
            with pytest.raises(CatviError, match="has no catvi_stream"):
                stream.consume(bag, client=client)
            client.run(hide, False)
            with pytest.raises(CatviError, match="lost the connection"):
                stream.consume(bag, client=client, progress=close_it)
        assert TopicStream.load(store).info()["documents"] >= 2_000
        assert_same_model(stream.consume(bag), alone)


def test_a_fetch_that_never_returns_lets_the_process_end(client):
    program = f"""
import threading
from distributed import Client
from catvi_stream.execution.deliveries import Delivery

fetching, never = threading.Event(), threading.Event()
with Client({client.scheduler.address!r}) as client:
    Delivery(lambda: client.submit(int), lambda _: (fetching.set(), never.wait())).begin()
    assert fetching.wait(30)
"""
    assert subprocess.run([sys.executable, "-c", program], timeout=60).returncode == 0
