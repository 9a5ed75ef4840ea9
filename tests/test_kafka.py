"""Kafka, against librdkafka's mock cluster."""

import ctypes
import json
import re

import pytest
from confluent_kafka import KafkaError
from kafka_relay import listing_aborted
from reading import read, texts_in
from services import KafkaCluster, eventually, following, free_port
from synthetic import texts

from catvi_stream import CatviError, TopicStream
from catvi_stream.sources import SourceNames
from catvi_stream.sources.brokers import kafka as kafka_source
from catvi_stream.sources.brokers.kafka_client import KafkaClient

CORPUS = texts(["space", "law"], 1_500)
RECORDS = [{"text": text} for text in CORPUS]
QUICK = {"fetch.wait.max.ms": 10, "fetch.error.backoff.ms": 10}


@pytest.fixture
def kafka():
    with KafkaCluster() as cluster:
        yield cluster


@pytest.fixture
def old_kafka():
    """Its topics have no ids."""
    with KafkaCluster(has_controller=False) as cluster:
        yield cluster


def new_texts(url, known, **options):
    return sorted(texts_in(url, known, source_options=QUICK, **options))


def lost(known):
    return sum(position["lost"] for position in known.values() if position)


def make_anew(cluster, documents, **more):
    cluster.do("topic_delete", "news")
    cluster.create("news", 1)
    cluster.add("news", documents, **more)


def test_partitions_are_read_once(kafka, caplog):
    kafka.add("once", [*map(json.dumps, RECORDS), "plain", "{broken"])
    known = {}
    parts = [texts_in(kafka.url("once"), known, limit) for limit in (700, 9_999, 9_999)]
    assert list(map(len, parts)) == [700, 801, 0]
    assert sorted(parts[0] + parts[1]) == sorted([*CORPUS, "plain"])
    assert "once, message 1:375: not valid JSON" in caplog.text


def test_it_is_followed_and_its_settings_are_not_kept(kafka, store):
    kafka.add("live", CORPUS[:10])
    url = kafka.url("live") + "?sasl.password=hunter2"
    with following(store, url, source_options={"client.id": "hunter2"}) as reach:
        reach(10)
        kafka.add("live", CORPUS[10:25])
        reach(25)
    session = TopicStream.load(store)._session
    assert session.state.clock.documents == 25
    assert "hunter2" not in repr(session.positions)


def test_messages_that_retention_removed_are_reported(kafka, caplog):
    kafka.add("short", CORPUS[:5], partition=0)
    read(kafka.url("short"), known := {})
    kafka.add("short", ["word " * 2_000] * 800, partition=0)
    found = len(texts_in(kafka.url("short"), known))
    assert 0 < found < 800
    assert f"partition 0: {800 - found} entries were removed" in caplog.text


def test_mistakes_are_named(kafka, monkeypatch):
    monkeypatch.setattr(kafka_source, "CONNECT_SECONDS", 1)
    with pytest.raises(CatviError, match=r"cannot be reached.*refused"):
        read(f"kafka://127.0.0.1:{free_port()}/feed")
    with pytest.raises(CatviError, match=r"no\.such"):
        read(kafka.url("feed"), source_options={"no.such": 1})
    with pytest.raises(CatviError, match="no such topic"):
        read(kafka.url("absent"))
    kafka.create("private", 1)
    kafka.do("topic_set_error", "private", KafkaError.TOPIC_AUTHORIZATION_FAILED)
    with pytest.raises(CatviError, match=r"cannot be read: .*authorization failed"):
        read(kafka.url("private"), follow=True)


def test_a_topic_is_the_same_at_any_address_and_another_in_another_cluster(kafka, old_kafka):
    kafka.add("news", CORPUS[:20])
    old_kafka.add("news", CORPUS[20:50])
    addresses = [*kafka.servers, ",".join(kafka.servers).replace("127.0.0.1", "localhost")]
    urls, known = [f"kafka://{address}/news" for address in addresses], {}
    assert new_texts(SourceNames(urls[:2]), known) == sorted(CORPUS[:20])
    assert new_texts(urls[2], known) == []
    assert new_texts(old_kafka.url("news"), known) == sorted(CORPUS[20:50])


@pytest.mark.parametrize("size", [10, 400])
@pytest.mark.parametrize("cluster", ["kafka", "old_kafka"])
def test_a_topic_that_is_made_anew_is_read_whole(request, caplog, cluster, size):
    cluster = request.getfixturevalue(cluster)
    cluster.create("news", 1)
    cluster.add("news", CORPUS[:200])
    new_texts(cluster.url("news"), known := {})
    make_anew(cluster, CORPUS[-size:])
    assert (new_texts(cluster.url("news"), known), lost(known)) == (sorted(CORPUS[-size:]), 0)
    assert "is read from its start" in caplog.text


@pytest.mark.parametrize("cluster", ["kafka", "old_kafka"])
def test_a_followed_topic_that_is_made_anew_with_more_partitions_is_read_whole(
    request, store, monkeypatch, cluster
):
    monkeypatch.setenv("CATVI_RETRY_SECONDS", "6")
    cluster = request.getfixturevalue(cluster)
    cluster.create("news", 1)
    cluster.add("news", CORPUS[:20])
    with following(store, cluster.url("news")) as reach:
        reach(20)
        cluster.do("topic_delete", "news")
        cluster.create("news", 2)
        cluster.add("news", CORPUS[100:200])
        reach(120)
    assert TopicStream.load(store).info()["documents"] == 120


def test_a_partition_that_is_added_to_a_followed_topic_is_read_whole(kafka, store, monkeypatch):
    """The mock cannot add one. Without ids, making an empty topic anew looks just the same."""
    monkeypatch.setenv("CATVI_RETRY_SECONDS", "6")
    kafka.do("set_apiversion", kafka.METADATA, 0, 9)  # as before Kafka 2.8
    kafka.do("set_apiversion", kafka.FETCH, 0, 11)
    kafka.create("news", 1)
    fetches, consume = [], KafkaClient.consume
    monkeypatch.setattr(KafkaClient, "consume", lambda client: fetches.append(1) or consume(client))
    with following(store, kafka.url("news")) as reach:
        eventually(lambda: len(fetches) > 3)
        kafka.do("topic_delete", "news")
        kafka.create("news", 2)
        kafka.add("news", CORPUS[:20], partition=1)
        reach(20)
    assert TopicStream.load(store).info()["documents"] == 20


def test_what_retention_took_from_a_new_topic_is_counted(kafka):
    kafka.create("news", 1)
    kafka.add("news", CORPUS[:20])
    new_texts(kafka.url("news"), known := {})
    make_anew(kafka, CORPUS[100:130])
    kafka.add("news", CORPUS[130:140])
    kafka.do("partition_delete_records", "news", 0, ctypes.c_int64(30))
    assert (new_texts(kafka.url("news"), known), lost(known)) == (sorted(CORPUS[130:140]), 30)


@pytest.mark.parametrize("is_read_between", [False, True])
def test_a_partition_that_is_rolled_back_is_carried_on(old_kafka, caplog, is_read_between):
    url, known = old_kafka.url("news"), {}
    old_kafka.create("news", 1)
    old_kafka.add("news", CORPUS[:210], timestamp=1)
    new_texts(url, known)
    make_anew(old_kafka, CORPUS[:200], timestamp=1)
    if is_read_between:
        assert new_texts(url, known) == []
    old_kafka.add("news", CORPUS[-30:])
    assert new_texts(url, known) == sorted(CORPUS[-30:])
    assert "was rolled back" in caplog.text


@pytest.mark.parametrize(("choice", "expected"), [("restart", 400), ("continue", 100)])
def test_a_rollback_past_the_trail_asks_what_to_do(old_kafka, choice, expected):
    url, known = old_kafka.url("news"), {}
    old_kafka.create("news", 1)
    old_kafka.add("news", CORPUS[:300], timestamp=1)
    new_texts(url, known)
    make_anew(old_kafka, CORPUS[:100] + CORPUS[-300:], timestamp=1)
    with pytest.raises(CatviError, match=r"partition 0 .*--if-changed restart"):
        new_texts(url, known)
    assert len(new_texts(url, known, if_changed=choice)) == expected


def test_a_position_of_0_2_0_carries_on_and_an_added_partition_is_read(kafka, caplog):
    kafka.create("news", 2)
    kafka.add("news", CORPUS[:20], partition=0)
    kafka.add("news", CORPUS[20:25], partition=1)
    position, rest = {"offsets": {"0": 15}, "lost": 3}, sorted(CORPUS[15:25])
    for server in (kafka.servers[0], kafka.servers[1].replace("127.0.0.1", "localhost")):
        known = {f"kafka://{server}/news": position}
        assert (new_texts(kafka.url("news"), known), lost(known)) == (rest, 3)
    assert not caplog.text
    known = {f"kafka://127.0.0.1:{free_port()}/news": position}
    with pytest.raises(CatviError, match="may or may not be the topic that was read as"):
        new_texts(kafka.url("news"), known)
    assert new_texts(kafka.url("news"), known, if_changed="continue") == rest


@pytest.mark.parametrize("fault", ["a broker is down", "every fetch fails"])
def test_a_stall_ends_the_run_although_metadata_answers(kafka, monkeypatch, caplog, fault):
    monkeypatch.setenv("CATVI_RETRY_SECONDS", "1")
    kafka.create("news", 2)
    kafka.add("news", CORPUS[:20])
    if fault == "a broker is down":
        kafka.do("broker_set_down", 2)
    else:
        kafka.fail(kafka.FETCH, KafkaError.NOT_LEADER_FOR_PARTITION, 10_000)
    with pytest.raises(CatviError, match="after 1 seconds of trying"):
        new_texts(kafka.url("news"), {})
    assert "will keep trying" in caplog.text


def test_a_followed_topic_goes_on_beside_a_broker_that_is_down(kafka, store, monkeypatch, caplog):
    monkeypatch.setenv("CATVI_RETRY_SECONDS", "3")
    kafka.create("news", 2)
    kafka.add("news", CORPUS[:20])
    kafka.do("broker_set_down", 2)
    with following(store, kafka.url("news")) as reach:
        reach(10)
        # On a busy machine the other partition can be late too.
        eventually(lambda: re.search("nothing arrives from partition(s 0,)? 1", caplog.text))
        kafka.do("broker_set_up", 2)
        reach(20)
        eventually(lambda: "is back" in caplog.text)


def test_a_fetch_that_fails_skips_nothing(kafka):
    kafka.add("news", CORPUS[:20])
    kafka.fail(kafka.FETCH, KafkaError.INVALID_MSG, 3)
    assert new_texts(kafka.url("news"), {}) == sorted(CORPUS[:20])


def test_tombstones_are_no_documents(kafka):
    kafka.add("news", ["first", None, "second", None], partition=0, key="same")
    batch = read(kafka.url("news"))
    assert (batch.records.texts, batch.skipped) == (["first", "second"], 0)


def test_the_markers_of_transactions_are_neither_awaited_nor_lost(kafka):
    kafka.create("news", 1)
    producer = kafka.producer(**{"transactional.id": "test"})
    producer.init_transactions(10)
    for text in ("one", "two"):
        producer.begin_transaction()
        producer.produce("news", text)
        producer.commit_transaction(10)
    assert new_texts(kafka.url("news"), known := {}) == ["one", "two"]
    kafka.add("news", ["three"])
    kafka.do("partition_delete_records", "news", 0, ctypes.c_int64(4))
    assert (new_texts(kafka.url("news"), known), lost(known)) == (["three"], 0)


def test_an_aborted_transaction_is_neither_learned_nor_awaited(kafka, caplog):
    def send(text, end):
        producer.begin_transaction()
        producer.produce("news", text)
        producer.flush(10)
        end(10)

    kafka.create("news", 1)
    producer = kafka.producer(**{"transactional.id": "test"})
    producer.init_transactions(10)
    commit, abort = producer.commit_transaction, producer.abort_transaction
    for text, end in {"one": commit, "two": abort, "three": commit, "four": abort}.items():
        send(text, end)
    with listing_aborted(kafka, first_offsets={2, 6}) as server:  # a marker takes an offset too
        url, known = f"kafka://{server}/news", {}
        assert new_texts(url, known) == ["one", "three"]
        send("five", commit)
        assert (new_texts(url, known), lost(known)) == (["five"], 0)
    assert not caplog.text
