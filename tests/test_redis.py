"""Redis Streams, against the redis-server on the PATH, which may be as old as 6."""

import json
import threading

import pytest
from reading import read, texts_in
from services import RedisServer, eventually, following, free_port
from synthetic import texts

from catvi_stream import CatviError, TopicStream
from catvi_stream.sources import SourceNames
from catvi_stream.sources.brokers.redis_client import RedisClient

CORPUS = texts(["space", "law"], 1_500)
RECORDS = [{"text": text} for text in CORPUS]
CLOCK = 1_700_000_000_000  # ids from here on look as if the server's clock had made them


@pytest.fixture(scope="module")
def redis(tmp_path_factory):
    with RedisServer(tmp_path_factory.mktemp("redis")) as server:
        yield server


@pytest.fixture(scope="module")
def other(tmp_path_factory):
    with RedisServer(tmp_path_factory.mktemp("other")) as server:
        yield server


@pytest.fixture
def redis_7(redis):
    """Skip a test that needs the server's count of the entries ever added."""
    if int(redis.client.info("server")["redis_version"].partition(".")[0]) < 7:
        pytest.skip("this needs Redis 7")


@pytest.fixture
def redis_6(redis, monkeypatch):
    """Hide from the client what only Redis 7 and later say of a stream."""
    fetch = RedisClient.fetch

    def fetch_less(*arguments):
        counts, entries = fetch(*arguments)
        return counts and counts._replace(added=None, last_deleted=None), entries

    monkeypatch.setattr(RedisClient, "fetch", fetch_less)
    return redis


@pytest.fixture
def name(request):
    return request.node.name.replace("[", "-").rstrip("]")


def append(server, stream, first_id, documents):
    together = server.client.pipeline()
    for nth, text in enumerate(documents):
        together.xadd(stream, {"text": text}, id=f"{first_id + nth}-0")
    together.execute()


def replace(server, stream, first_id, documents):
    server.client.delete(stream)
    append(server, stream, first_id, documents)


def lost(known):
    return sum(position["lost"] for position in known.values() if position)


def test_entries_are_read_once_in_any_shape(redis, caplog):
    shapes = [{"json": json.dumps({"text": "in JSON"})}, {"line": "plain"}, {"a": 1, "b": 2}]
    ids, known = redis.add("shapes", RECORDS + shapes), {}
    first = read(redis.url("shapes"), known, 700).records[0]
    assert (first.id, round(first.time * 1_000)) == (ids[0].decode(), int(ids[0].split(b"-")[0]))
    assert texts_in(redis.url("0/shapes"), known) == [*CORPUS[700:], "in JSON", "plain"]
    assert texts_in(redis.url("0?stream=shapes"), known) == []
    assert f"shapes, entry {ids[-1].decode()}: no field 'text'" in caplog.text
    assert "removed" not in caplog.text


@pytest.mark.parametrize("kept", [0, 100, 1_000])
@pytest.mark.usefixtures("redis_7")
def test_entries_that_were_trimmed_unread_are_reported(redis, store, caplog, kept):
    name = f"trimmed{kept}"
    redis.add(name, RECORDS[:30])
    redis.client.xtrim(name, 20, approximate=False)
    with TopicStream(store) as stream:
        assert stream.consume(redis.url(name)).info()["lost"] == 0
        redis.add(name, RECORDS)
        redis.client.xtrim(name, kept, approximate=False)
        info = stream.consume(redis.url(name)).consume(redis.url(name)).info()
    assert (info["documents"], info["lost"]) == (20 + kept, 1_500 - kept)
    assert caplog.text.count(f"{1_500 - kept:,} entries were removed") == 1


def test_it_is_followed_through_a_restart_and_its_password_is_not_kept(tmp_path, store, caplog):
    server = RedisServer(tmp_path).__enter__()
    with following(store, server.url("feed")) as reach:
        try:
            server.add("feed", RECORDS[:10])
            reach(10)
        finally:
            server.__exit__()
        eventually(lambda: "lost the connection" in caplog.text)
        with server:
            server.add("feed", RECORDS[10:25])
            reach(25)
    session = TopicStream.load(store)._session
    assert session.state.clock.documents == 25
    assert server.PASSWORD not in caplog.text + repr(session.positions)


def test_a_followed_stream_that_is_missing_is_awaited_aloud(redis, name, store, caplog):
    with following(store, redis.url(name)) as reach:
        eventually(lambda: caplog.messages)
        redis.add(name, RECORDS[:5])
        reach(5)
    assert caplog.text.count("no such stream yet") == 1


def test_mistakes_are_named_without_the_password(redis):
    redis.client.set("a_string", 1)
    for url, message in {
        redis.url("absent"): "no such stream",
        redis.url("a_string"): "WRONGTYPE",
        redis.url("feed").replace("hunter2", "hunter3"): "password",
        f"redis://:hunter2@127.0.0.1:{free_port()}/feed": "cannot be reached",
    }.items():
        with pytest.raises(CatviError, match=message) as caught:
            read(url)
        assert "hunter" not in str(caught.value)


@pytest.mark.parametrize("first_id", [1, CLOCK])
@pytest.mark.parametrize("is_read_between", [False, True])
def test_a_stream_that_is_rolled_back_is_carried_on(redis, name, caplog, first_id, is_read_between):
    append(redis, name, first_id, CORPUS[:1_010])
    read(redis.url(name), known := {})
    replace(redis, name, first_id, CORPUS[:1_000])
    if is_read_between:
        assert texts_in(redis.url(name), known) == []
    append(redis, name, first_id + (2_000 if first_id == CLOCK else 1_000), CORPUS[1_100:1_130])
    assert texts_in(redis.url(name), known) == CORPUS[1_100:1_130]
    assert (texts_in(redis.url(name), known), lost(known)) == ([], 0)
    assert "rolled back" in caplog.text or "lost its latest entries" in caplog.text


@pytest.mark.parametrize("behind", [10, 500])
def test_a_replica_that_catches_up_repeats_nothing(redis, name, behind):
    append(redis, name, CLOCK, CORPUS[:1_000])
    read(redis.url(name), known := {})
    replace(redis, name, CLOCK, CORPUS[: 1_000 - behind])
    assert texts_in(redis.url(name), known) == []
    replace(redis, name, CLOCK, CORPUS[:1_020])
    assert (texts_in(redis.url(name), known), lost(known)) == (CORPUS[1_000:1_020], 0)


@pytest.mark.parametrize(("choice", "expected"), [("restart", 400), ("continue", 100)])
def test_a_rollback_past_the_trail_asks_what_to_do(redis, name, choice, expected):
    append(redis, name, 1, CORPUS[:300])
    read(redis.url(name), known := {})
    replace(redis, name, 1, CORPUS[:100] + CORPUS[1_000:1_300])
    with pytest.raises(CatviError, match=r"--if-changed restart.*--if-changed continue"):
        read(redis.url(name), known)
    assert len(texts_in(redis.url(name), known, if_changed=choice)) == expected
    assert texts_in(redis.url(name), known) == []


@pytest.mark.parametrize(("first_id", "size"), [(1, 50), (1, 700), (20, 700), (CLOCK, 700)])
@pytest.mark.usefixtures("redis_7")
def test_a_stream_that_is_made_anew_is_read_whole(redis, name, caplog, first_id, size):
    append(redis, name, 1, CORPUS[:300])
    read(redis.url(name), known := {})
    replace(redis, name, first_id, CORPUS[-size:])
    assert (texts_in(redis.url(name), known), lost(known)) == (CORPUS[-size:], 0)
    assert "was replaced" in caplog.text


@pytest.mark.usefixtures("redis_7")
def test_what_was_trimmed_from_a_new_stream_is_counted(redis, name):
    append(redis, name, CLOCK, CORPUS[:300])
    read(redis.url(name), known := {})
    replace(redis, name, CLOCK + 1_000, CORPUS[300:400])
    redis.client.xtrim(name, 30, approximate=False)
    assert (texts_in(redis.url(name), known), lost(known)) == (CORPUS[370:400], 70)


@pytest.mark.usefixtures("redis_7")
def test_a_queue_that_deletes_its_entries_is_no_new_stream(redis, name, caplog):
    ids = redis.add(name, RECORDS[:300])
    read(redis.url(name), known := {})
    ids += redis.add(name, RECORDS[300:310])
    redis.client.xdel(name, *ids[:5], *ids[9:302])
    assert (texts_in(redis.url(name), known), lost(known)) == (CORPUS[302:310], 2)
    assert len(caplog.messages) == 1


def test_a_stream_is_known_by_its_entries_at_any_address(redis, other, name, store, caplog):
    append(redis, name, CLOCK, CORPUS[:200])
    append(other, name, CLOCK, CORPUS[:230])  # a replica that has taken over
    respelled = redis.url(name).replace("127.0.0.1", "localhost")
    with TopicStream(store) as stream:
        assert stream.consume(SourceNames([redis.url(name), respelled])).info()["documents"] == 200
        assert "named twice" in caplog.text
        assert stream.consume(respelled).info()["documents"] == 200
        assert stream.consume(other.url(name)).consume(redis.url(name)).info()["documents"] == 230
        assert len(stream._session.positions[0]) == 1


@pytest.mark.usefixtures("redis_7")
def test_namesakes_on_two_servers_are_two_streams(redis, other, name):
    both, known = SourceNames([redis.url(name), other.url(name)]), {}
    for start in (0, 500):
        append(redis, name, CLOCK + start, CORPUS[start : start + 200])
        append(other, name, CLOCK + start + 5, CORPUS[start + 200 : start + 210])
        assert texts_in(both, known) == CORPUS[start : start + 210]


@pytest.mark.usefixtures("redis_7")
def test_a_trimmed_namesake_asks_what_to_do(redis, other, name):
    append(redis, name, CLOCK, CORPUS[:20])
    read(redis.url(name), known := {})
    append(other, name, CLOCK, CORPUS[:100])
    other.client.xtrim(name, 30, approximate=False)
    with pytest.raises(CatviError, match="may or may not be the stream that was read as"):
        read(other.url(name), known)
    assert texts_in(other.url(name), known, if_changed="continue") == CORPUS[70:100]
    assert lost(known) == 50


@pytest.mark.parametrize("first_id", [1, CLOCK])
@pytest.mark.parametrize("host", ["127.0.0.1", "localhost"])
def test_a_position_of_0_2_0_carries_on(redis, name, caplog, host, first_id):
    append(redis, name, first_id, CORPUS[:30])
    position = {"id": f"{first_id + 19}-0", "passed": 20, "lost": 3}
    known = {f"redis://{host}:{redis.port}/0/{name}": position}
    assert (texts_in(redis.url(name), known), lost(known)) == (CORPUS[20:30], 3)
    assert all("before 7" in message for message in caplog.messages)


def test_before_redis_7_a_loss_is_warned_of_without_a_count(redis_6, name, caplog):
    append(redis_6, name, CLOCK, CORPUS[:30])
    assert texts_in(redis_6.url(name), known := {}, 20) == CORPUS[:20]
    assert texts_in(redis_6.url(name), known) == CORPUS[20:30]
    assert "cannot show entries that are deleted unread" in caplog.text
    assert "trimmed" not in caplog.text
    append(redis_6, name, CLOCK + 30, CORPUS[30:100])
    redis_6.client.xtrim(name, 10, approximate=False)
    assert texts_in(redis_6.url(name), known) == CORPUS[90:100]
    assert "was trimmed past the last entry read" in caplog.text


def test_before_redis_7_a_new_stream_is_read_whole_or_asked_about(redis_6, name):
    url, known = redis_6.url(name), {}
    append(redis_6, name, 1, CORPUS[:300])
    read(url, known)
    replace(redis_6, name, 1, CORPUS[300:700])
    assert texts_in(url, known) == CORPUS[300:700]
    replace(redis_6, name, 20, CORPUS[700:1_200])
    with pytest.raises(CatviError, match="--if-changed restart"):
        read(url, known)
    assert texts_in(url, known, if_changed="restart") == CORPUS[700:1_200]
    replace(redis_6, name, CLOCK, CORPUS[1_200:])
    assert texts_in(url, known) == CORPUS[1_200:]


def test_a_read_only_user_reads_from_a_full_server(redis, name):
    redis.add(name, RECORDS[:5])
    rights = "on", ">true", "~*", "+@read", "+@connection"
    redis.client.execute_command("ACL", "SETUSER", "reader", *rights)
    redis.client.config_set("maxmemory", 1)
    try:
        url, login = (
            f"redis://127.0.0.1:{redis.port}/{name}",
            {"username": "reader", "password": True},
        )
        assert texts_in(url, source_options=login) == CORPUS[:5]
    finally:
        redis.client.config_set("maxmemory", 0)


def test_a_busy_server_is_waited_for(redis, name, caplog):
    from redis import ResponseError

    def run_a_long_script():
        with pytest.raises(ResponseError, match="killed"):
            redis.client.eval("while true do end", 0)

    def stop_it():
        try:
            eventually(lambda: "will keep trying: BUSY" in caplog.text, 20)
        finally:
            spare.script_kill()

    def is_busy():
        try:
            return not spare.ping()
        except ResponseError:
            return True

    redis.add(name, RECORDS[:5])
    redis.client.config_set("lua-time-limit", 10)
    (spare := type(redis.client).from_url(redis.url("0"))).ping()
    threads = [threading.Thread(target=work) for work in (run_a_long_script, stop_it)]
    for thread in threads:
        thread.start()
    eventually(is_busy)
    assert texts_in(redis.url(name)) == CORPUS[:5]
    for thread in threads:
        thread.join()


def test_settings_from_a_file_get_their_types(redis, name):
    redis.add(name, RECORDS[:5])
    settings = {"socket_timeout": "30", "decode_responses": True, "health_check_interval": "9"}
    assert texts_in(redis.url(name) + "?decode_responses=1", source_options=settings) == CORPUS[:5]
    for settings, message in [
        ({"socket_timeout": "soon"}, "'soon'"),
        ({"colour": "red"}, "colour"),
    ]:
        with pytest.raises(CatviError, match=message):
            read(redis.url(name), source_options=settings)


def test_a_binary_field_beside_the_text_is_left_out(redis, name, caplog):
    redis.add(name, [{"text": "kept", "vector": b"\xff\0"}, {"text": b"\1\0\2"}])
    assert texts_in(redis.url(name)) == ["kept"]
    assert "binary data" in caplog.text
