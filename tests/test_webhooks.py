"""Events reach a receiver signed, in order and at least once, and a follower misses none."""

import json
import shutil
import time
from email.utils import formatdate
from itertools import islice

import pytest
from commands import run
from services import Receiver, free_port, metrics_at, serving
from standardwebhooks import Webhook as Reference
from synthetic import texts

from catvi_stream import CatviError, TopicStream
from catvi_stream.edits.kinds import Rename
from catvi_stream.server import deliveries
from catvi_stream.store import backend_at, inbox
from catvi_stream.store.following import follow_events


@pytest.fixture
def receiver(monkeypatch):
    with Receiver() as receiver:
        monkeypatch.setenv("CATVI_WEBHOOK_URL", receiver.url)
        monkeypatch.setenv("CATVI_WEBHOOK_SECRET", receiver.SECRET)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        yield receiver


@pytest.fixture
def pauses(monkeypatch):
    """The pauses between attempts, which take no time."""
    monkeypatch.setattr(time, "sleep", (pauses := []).append)
    return pauses


def sent(store, receiver, *flags):
    """Runs the command, and returns the data of what it sent."""
    receiver.attempts.clear()
    run("events", store, "--themes", "--webhook", *flags)
    return [attempt.message["data"] for attempt in receiver.attempts]


def numbers(events):
    return [event["sequence"] for event in events]


def test_each_event_is_sent_once_and_after_replays_some(copy, receiver):
    assert sent(copy, receiver) == json.loads(run("events", copy, "--themes", "--json"))
    first = list(receiver.attempts)
    assert {attempt.message["type"] for attempt in first} == {"theme.birth"}
    assert first[0].message["data"]["name"] in first[0].message["text"]
    assert sent(copy, receiver) == []
    TopicStream.load(copy).rename(0, "Renamed")
    assert numbers(sent(copy, receiver)) == [4]
    assert numbers(sent(copy, receiver, "--after", 2)) == [3, 4]
    ids = [attempt.headers["webhook-id"] for attempt in (*first, *receiver.attempts)]
    assert (ids[2], len(set(ids))) == (ids[3], 4)


def test_kinds_and_themes_can_be_chosen_and_each_choice_has_its_own_place(copy, receiver):
    TopicStream.load(copy).rename(1, "Renamed")
    assert numbers(sent(copy, receiver, "--kind", "birth")) == [1, 2, 3]
    assert [each["kind"] for each in sent(copy, receiver, "--theme", 1)] == ["birth", "rename"]
    assert sent(copy, receiver, "--kind", "rename,surge", "--theme", 0) == []
    with pytest.raises(CatviError, match=r"kind of event must be one of .*got 'serge'"):
        sent(copy, receiver, "--kind", "serge")
    with TopicStream(copy) as stream:
        stream.consume(texts(["law"], 50))
    assert numbers(sent(copy, receiver, "--kind", "alerts")) == [5]


def test_only_success_ends_the_attempts_and_a_wait_is_heeded(copy, receiver, pauses):
    much_later = formatdate(time.time() + 1_000, usegmt=True)
    receiver.answers += [
        (500, {"Retry-After": "soon"}),
        (None, {}),
        (302, {"Location": f"{receiver.url}/elsewhere"}),
        (429, {"Retry-After": "47"}),
        (503, {"Retry-After": much_later}),
    ]
    assert numbers(sent(copy, receiver)) == [1] * 6 + [2, 3]
    assert len({(each.headers["webhook-id"], each.body) for each in receiver.attempts}) == 3
    assert {47, 60} <= set(pauses)  # a run that is to end waits no longer than its patience


def test_a_dead_receiver_ends_a_run_and_the_next_loses_nothing(copy, receiver, monkeypatch):
    port = free_port()
    monkeypatch.setenv("CATVI_WEBHOOK_URL", f"http://127.0.0.1:{port}/")
    monkeypatch.setenv("CATVI_RETRY_SECONDS", "0.1")
    with pytest.raises(CatviError, match=f"webhook at 127.0.0.1:{port} .* Connection refused"):
        sent(copy, receiver)
    with serving(copy) as server:
        before = {name.split()[0]: value for name, value in metrics_at(server).items()}
        with Receiver(port) as late:
            assert numbers(sent(copy, late)) == [1, 2, 3]
        after = {name.split()[0]: value for name, value in metrics_at(server).items()}
    names = "catvi_webhook_pending_events", "catvi_webhook_deliveries_total"
    assert [[each[name] for name in names] for each in (before, after)] == [[3, 0], [0, 3]]
    assert after["catvi_webhook_failures_total"] >= 2


def test_a_receiver_that_is_gone_is_left_alone_after_a_restart_too(copy, receiver):
    receiver.answers += [(200, {}), (410, {})]
    for n_attempts in (2, 0):
        with pytest.raises(CatviError, match=r"410 Gone.* --after 1$"):
            sent(copy, receiver)
        assert len(receiver.attempts) == n_attempts
    assert numbers(sent(copy, receiver, "--after", 1)) == [2, 3]


def test_secrets_reach_only_the_receiver(copy, receiver, monkeypatch, pauses, caplog, capsys):
    older = "whsec_" + "b2xkZXIh" * 4
    monkeypatch.setenv("CATVI_WEBHOOK_SECRET", f"{older} {receiver.SECRET}")
    url = receiver.url.replace("//", "//ann:hunter2@") + "/hunter3?token=hunter4"
    receiver.answers.append((500, {}))
    printed = run("events", copy, "--themes", "--webhook", url) + capsys.readouterr().err
    attempt = receiver.attempts[0]
    assert Reference(older).verify(attempt.body, attempt.headers) == attempt.message
    assert attempt.path == "/hook/hunter3?token=hunter4"
    assert attempt.headers["authorization"] == "Basic YW5uOmh1bnRlcjI="
    kept = "".join(f"{path} {path.read_text()}" for path in copy.rglob("zarr.json"))
    for secret in ("hunter", older[6:], receiver.SECRET[6:]):
        assert secret not in kept + printed + caplog.text
    assert "put this address in CATVI_WEBHOOK_URL" in printed


@pytest.mark.parametrize(
    ("variable", "value"),
    [
        *(("URL", each) for each in ("", "hunter2", "file:///a", "http://a..b/", "http://a:b/")),
        *(("SECRET", each) for each in ("", "hunter2", "whsec_c2hvcnQ=", "whsec_" + "é" * 40)),
    ],
)
def test_a_bad_address_or_secret_is_refused(trained_store, receiver, monkeypatch, variable, value):
    monkeypatch.setenv(f"CATVI_WEBHOOK_{variable}", value)
    with pytest.raises(CatviError, match=f"CATVI_WEBHOOK_{variable}") as refusal:
        sent(trained_store, receiver)
    assert "hunter2" not in str(refusal.value)


def test_nothing_is_written_to_what_is_no_store(tmp_path, receiver):
    (tmp_path / "thesis.tex").touch()
    with pytest.raises(CatviError, match="not a catvi_stream store"):
        sent(tmp_path, receiver)
    assert [path.name for path in tmp_path.iterdir()] == ["thesis.tex"]


def test_the_line_of_text_holds_no_markup(copy, receiver):
    name = "<!channel> @here [a](http://b) *c* _d_ `e` &lt; R&D log_in"
    TopicStream.load(copy).rename(0, name)
    assert sent(copy, receiver, "--after", 3)[0]["name"] == name
    text = receiver.attempts[0].message["text"]
    assert [sign for sign in (*"<>@[]*`\n", "://", "_d", "&lt;") if sign in text] == []
    assert "R&D log_in" in text


def test_what_is_forgotten_between_two_attempts_is_not_sent_again(copy, receiver, monkeypatch):
    stream = TopicStream.load(copy)
    stream.rename(0, "Of Zebulon")
    receiver.answers.append((500, {}))
    monkeypatch.setattr(deliveries.Outage, "sleep", lambda _: stream.forget(containing="zebulon"))
    names = [each["name"] for each in sent(copy, receiver, "--kind", "rename")]
    assert names == ["Of Zebulon", "[forgotten]"]


def test_numbers_that_a_fall_back_gives_again_are_not_passed_over(copy, receiver, caplog):
    stream, feed = TopicStream.load(copy), follow_events(backend_at(copy), "themes", after=3)
    stream.rename(0, "Lost")
    stream.hide(1)
    assert numbers(sent(copy, receiver)) == [1, 2, 3, 4, 5]
    assert [event.kind for event in islice(feed, 2)] == ["rename", "hide"]
    shutil.rmtree(max(copy.glob("patches/0*")))
    TopicStream.load(copy).hide(2)
    assert [(each["sequence"], each["theme"]) for each in sent(copy, receiver)] == [(5, 2)]
    assert next(feed).theme == 2
    assert "taken again after number 4" in caplog.text


def test_after_resumes_exactly_though_an_edit_waited_for_the_trainer(copy):
    def send_an_edit_once_law_is_born(info):
        if info["theme_events"] > 3 and not seen:
            inbox.send(backend_at(copy), Rename(0, "Waiting", "themes"))
            seen.extend(json.loads(run("events", copy, "--themes", "--json")))

    seen = []
    with TopicStream(copy) as stream:
        stream.consume(texts(["law"], 40), progress=send_an_edit_once_law_is_born)
    TopicStream(copy).close()
    assert seen[-1]["name"] == "Waiting"
    later = json.loads(run("events", copy, "--themes", "--json", "--after", seen[-1]["sequence"]))
    assert [(each["sequence"], each["kind"]) for each in later] == [(4, "birth"), (5, "rename")]
