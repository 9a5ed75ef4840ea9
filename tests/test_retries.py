"""The policy for passing failures, on a clock that the tests move."""

import errno
import signal
import threading

import pytest
from reading import read
from services import eventually, following
from synthetic import assert_same_model, texts, write_jsonl

from catvi_stream import CatviError, TopicStream
from catvi_stream.network import retries
from catvi_stream.network.retries import Outage, TransientError
from catvi_stream.sources.brokers import kafka
from catvi_stream.store.folder import Folder
from catvi_stream.training import loop

CORPUS = texts(["space", "law"], 300)


class Clock:
    now = 0.0

    def monotonic(self):
        return self.now

    def sleep(self, seconds):
        self.now += seconds


@pytest.fixture
def clock(monkeypatch):
    monkeypatch.delenv("CATVI_RETRY_SECONDS", raising=False)
    monkeypatch.setattr(retries, "time", Clock())
    return retries.time


def failing_until(clock, moment, answered=True):
    def request():
        if clock.now < moment:
            raise TransientError("503 at 'https://me:hunter2@host/a?token=hunter2'\nmore", answered)
        return "data"

    return request


def test_a_failure_is_retried_for_a_minute_and_named_without_secrets(clock, caplog):
    outage = Outage("feed", forever=False)
    assert outage.call(failing_until(clock, 59)) == "data"
    assert caplog.messages == [
        "feed is failing, and will keep trying: 503 at 'https://host/a'",
        "feed is back",
    ]
    began = clock.now
    with pytest.raises(CatviError, match="feed still fails after 60 seconds") as caught:
        outage.call(failing_until(clock, 1_000))
    assert clock.now == began + 60
    assert "hunter2" not in str(caught.value)


def test_a_followed_source_is_retried_for_ever(clock):
    assert Outage("feed", forever=True).call(failing_until(clock, 86_400)) == "data"
    assert clock.now <= 86_400 + 30


def test_an_address_that_never_answered_is_a_mistake(clock):
    with pytest.raises(CatviError, match="feed cannot be reached: 503"):
        Outage("feed", forever=True).call(failing_until(clock, 1, answered=False))
    known = Outage("feed", forever=True, has_answered=True)
    assert known.call(failing_until(clock, 1, answered=False)) == "data"


@pytest.mark.parametrize("value", ["soon", "0", "-1", "nan", "inf"])
def test_a_patience_that_makes_no_sense_is_refused(monkeypatch, value):
    monkeypatch.setenv("CATVI_RETRY_SECONDS", value)
    with pytest.raises(CatviError, match="CATVI_RETRY_SECONDS must be"):
        Outage("feed", forever=False)


@pytest.mark.parametrize("url", ["rediss://{}/feed", "kafka://{}/feed?security.protocol=ssl"])
def test_a_certificate_that_is_not_trusted_is_no_passing_failure(url, monkeypatch):
    from werkzeug.serving import make_server

    monkeypatch.setattr(kafka, "CONNECT_SECONDS", 2)
    with make_server("127.0.0.1", 0, None, ssl_context="adhoc") as server:  # self-signed
        threading.Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
        try:
            with pytest.raises(CatviError, match=r"cannot be read: .*certificate verify failed"):
                read(url.format(f"127.0.0.1:{server.port}"))
        finally:
            server.shutdown()


def fill_the_disk(monkeypatch, is_full):
    def write(folder, *arguments, write=Folder.write):
        if is_full():
            raise OSError(errno.ENOSPC, "No space left on device")
        write(folder, *arguments)

    monkeypatch.setattr(Folder, "write", write)


def test_a_checkpoint_waits_for_room_on_the_disk(store, clock, monkeypatch, caplog):
    caplog.set_level("WARNING", "catvi_stream")  # a command in an earlier test lets notes through
    stream = TopicStream(store, batch_size=100)
    fill_the_disk(monkeypatch, lambda: clock.now < 50)
    stream.consume(iter(CORPUS), checkpoint_every=200)
    assert stream.info()["documents"] == 300
    assert_same_model(TopicStream.load(store), stream)
    assert "No space left on device" in caplog.messages[0]


def test_a_disk_that_stays_full_ends_the_run_and_takes_no_more_from_a_pipe(
    store, clock, monkeypatch
):
    stream, pipe = TopicStream(store, batch_size=100), iter(CORPUS)
    fill_the_disk(monkeypatch, lambda: True)
    with pytest.raises(CatviError, match=r"after 60 seconds.*No space.*last checkpoint is whole"):
        stream.consume(pipe, checkpoint_every=100)
    assert clock.now == 60
    assert stream.info()["documents"] + len(list(pipe)) == 300


def test_ctrl_c_twice_gives_up_a_checkpoint(store, clock, monkeypatch, caplog):
    stream = TopicStream(store, batch_size=100)
    fill_the_disk(monkeypatch, lambda: True)
    monkeypatch.setattr(clock, "sleep", lambda _: signal.raise_signal(signal.SIGINT))
    with pytest.raises(KeyboardInterrupt):
        stream.consume(CORPUS, checkpoint_every=100)
    assert "press Ctrl-C again" in caplog.messages[-1]


def test_a_quiet_feed_is_saved_once_there_is_room(store, tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(loop, "_QUIET", (0, 0))
    feed = write_jsonl(tmp_path / "feed.jsonl", [])
    with following(store, feed):
        fill_the_disk(monkeypatch, lambda: not caplog.messages)
        write_jsonl(feed, CORPUS[:20], "a")
        eventually(lambda: "the store is back" in caplog.messages)
        assert TopicStream.load(store).info()["documents"] == 20
