"""A Dask cluster of worker processes on loopback gives the model that one thread gives."""

import os
import signal

import dask.bag
import numpy as np
import pytest
from dask.utils import key_split
from distributed import Client, LocalCluster
from services import free_port
from synthetic import THEMES, assert_same_model, texts, write_jsonl

from catvi_stream import CatviError, TopicStream
from catvi_stream.execution import cluster as cluster_module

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


@pytest.mark.parametrize("npartitions", [1, 13])
def test_workers_read_and_sample_however_the_bag_is_cut(client, alone, store, npartitions, caplog):
    def on_a_worker(text, here=os.getpid()):  # noqa: B008
        assert os.getpid() != here
        return text

    bag = dask.bag.from_sequence(CORPUS, npartitions=npartitions).map(on_a_worker)
    before = tasks_run(client).get("sample_part", 0)
    for limit in (2_000, None):
        with TopicStream(store, **SETTINGS) as stream:
            stream.consume(bag, client=client, limit=limit)
    assert_same_model(stream, alone)
    np.testing.assert_equal(list(stream._session.snippets), list(alone._session.snippets))
    assert tasks_run(client)["sample_part"] >= before + 8
    assert "sampled locally" not in caplog.text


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


def test_rounds_leave_nothing_on_the_scheduler(client, store, monkeypatch):
    def records(dask_scheduler):
        spans = dask_scheduler.extensions["spans"].spans.values()
        return (
            len(spans) + sum(len(span.groups) for span in spans) + len(dask_scheduler.task_prefixes)
        )

    monkeypatch.setattr(cluster_module, "_CACHED_KEYS", 10)  # the scheduler is in this process
    before = client.run_on_scheduler(records)
    with TopicStream(store, batch_size=20) as stream:
        stream.consume(CORPUS[:600], client=client)
    assert client.run_on_scheduler(records) - before < 6
    assert key_split.cache_info().currsize < 30


def test_inference_over_a_bag_is_lazy_and_parallel(client, alone):
    bag = dask.bag.from_sequence([{"id": 7, "text": CORPUS[0]}, *CORPUS[1:40]], npartitions=4)
    assert isinstance(alone.infer(bag.map(lambda _: 1 / 0)), dask.bag.Bag)
    results, rows = client.compute([alone.infer(bag), alone.transform(bag)], sync=True)
    assert [each["topics"] for each in results] == [e["topics"] for e in alone.infer(CORPUS[:40])]
    assert (results[0]["id"], results[-1]["id"]) == (7, "3:9")
    np.testing.assert_array_equal(rows, alone.transform(CORPUS[:40]))


def test_an_unreachable_scheduler_is_an_error(store, monkeypatch):
    monkeypatch.setattr(cluster_module, "CONNECT_SECONDS", 1)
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
