"""A user's corrections show at once, are recorded, and are never undone."""

import json
import shutil
import subprocess
import sys
import threading

import numpy as np
import pytest
from commands import run
from services import eventually
from synthetic import articles, subject_of, texts, write_jsonl

from catvi_stream import CatviError, TopicStream
from catvi_stream.edits.kinds import Seed
from catvi_stream.store import backend_at, inbox, sending

SUBJECTS = ["space", "kitchen", "music"]


@pytest.fixture
def stream(trained_store, store):
    with TopicStream(shutil.copytree(trained_store, store)) as stream:
        yield stream


@pytest.fixture
def ids(stream):
    return {subject_of(theme): theme["id"] for theme in stream.themes()}


def names(stream):
    return {theme["id"]: theme["name"] for theme in stream.themes()}


def edits(stream, level="themes"):
    return [(event.kind, event.topic) for event in stream.events(level) if event.by_user]


def test_edits_are_saved_at_once_and_outlive_training(stream, ids, store):
    space, kitchen, music = (ids[subject] for subject in SUBJECTS)
    topic = stream.topics()[0]["id"]
    stream.rename(space, "Out there")
    stream.rename(topic, "Mine", level="topics")
    stream.merge(space, kitchen)
    stream.hide(np.int64(music))

    def check(stream):
        assert names(stream)[space] == "Out there"
        assert not names(stream).keys() & {kitchen, music}
        assert stream.topics()[0]["name"] == "Mine"
        assert stream.classify(["comet orbit", "garlic oven", "violin"]) == [space, space, None]
        assert edits(stream) == [("rename", space), ("merge", kitchen), ("hide", music)]
        assert edits(stream, "topics") == [("rename", topic)]

    check(TopicStream.load(store))
    check(stream.consume(texts([*SUBJECTS, "law"], 3_000, seed=1)))
    stream.show(music)
    assert TopicStream.load(store).classify(["violin"]) == [music]


def test_an_edited_theme_outlives_its_documents(store):
    with TopicStream(store, memory=200, batch_size=100) as stream:
        (space,) = stream.consume(texts(["space"], 200)).classify(["comet"])
        stream.rename(space, "Space")
        stream.consume(texts(["law", "music"], 1_500))
    assert stream.themes()[-1]["name"] == "Space"
    assert stream.classify(["comet orbit rocket"]) == [space]


def test_a_seeded_theme_gathers_documents_without_its_words(store):
    random, related = (
        np.random.default_rng(0),
        ["refund", "chargeback", "invoice", "receipt", "bank"],
    )
    rare = [" ".join([*random.choice(related, 3, replace=False), "court"]) for _ in range(4)]
    with TopicStream(store) as stream:
        stream.consume([*articles(range(4), 600)[1], *rare, *["refund bank invoice receipt"] * 2])
        theme = stream.seed("Refunds", ["refunds"])
        assert names(stream)[theme] == "Refunds"
        assert stream.classify(["an invoice from the bank"]) == [theme]
        stream.consume(articles(range(4), 2_000, seed=1)[1])
    assert stream.classify(["an invoice from the bank", "refund"]) == [theme, theme]
    assert edits(stream) == [("seed", theme)]


def test_a_seeded_theme_does_not_drift_into_its_neighbour(store):
    labels, corpus = articles(range(4), 1_500)
    near = [text for text, label in zip(corpus, labels, strict=True) if label == 0]
    with TopicStream(store) as stream:
        stream.consume([*corpus, *(f"refund {text.split(maxsplit=7)[-1]}" for text in near[:20])])
        theme = stream.seed("Refunds", ["refund"])
        stream.consume(articles(range(4), 3_000, seed=1)[1])
    assert stream.classify([f"refund {near[-1].split()[0]}"]) == [theme]
    assert stream.classify(near).count(theme) < len(near) / 10


def test_new_stop_words_leave_every_result(stream, ids, store):
    stream.add_stop_words(["comets", "Orbit"])
    stream.consume(texts(SUBJECTS, 300, seed=1))
    loaded = TopicStream.load(store)
    shown = [[t["name"], t["keywords"]] for t in (*loaded.themes(), *loaded.topics())]
    assert not any(word in f"{shown}{loaded.vocabulary}".lower() for word in ("comet", "orbit"))
    assert loaded.classify(["comet", "rocket"]) == [None, ids["space"]]
    assert edits(loaded) == [("stop-words", -1)]


@pytest.mark.parametrize("is_writer", [True, False])
def test_a_mistake_is_refused_by_name_and_changes_nothing(stream, ids, store, is_writer):
    stream.merge(ids["space"], ids["music"])
    stream.rename(ids["space"], "Taken")
    editor, before = stream if is_writer else TopicStream.load(store), stream.themes()
    for method, arguments, message in (
        ("rename", (99, "x"), "no theme 99"),
        ("rename", (99, "x", "topics"), "no topic 99"),
        ("rename", (0, "x", "words"), "level must be"),
        ("rename", (ids["kitchen"], " "), "a name must be"),
        ("rename", (ids["kitchen"], "taken"), "has the name 'Taken'"),
        ("hide", (ids["music"],), f"part of {ids['space']} now"),
        ("hide", ("7",), "a whole number; got '7'"),
        ("merge", (ids["space"], ids["kitchen"], 99), "no theme 99"),
        ("merge", (ids["space"], ids["space"]), "different themes"),
        ("seed", ("x", ["violin", "violim"]), "'violim' is not a word.*'violin'"),
        ("seed", ("x", ["the"]), "'the' is a stop word"),
        ("seed", ("x", []), "at least one word"),
        ("add_stop_words", (["violin", "zebra"],), "'zebra' is not a word"),
    ):
        with pytest.raises(CatviError, match=message):
            getattr(editor, method)(*arguments)
    assert editor.themes() == TopicStream.load(store).themes() == before
    assert len(edits(editor)) == 2


def test_the_command_makes_each_edit(stream, ids, store, tmp_path):
    stream.close()
    (tmp_path / "stop.txt").write_text("piano\n")
    assert "Stars" in run("edit", store, "rename", ids["space"], "Stars")
    run("edit", store, "merge", ids["space"], ids["kitchen"])
    run("edit", store, "hide", ids["music"])
    assert list(names(TopicStream.load(store))) == [ids["space"]]
    run("edit", store, "show", ids["music"])
    run("edit", store, "stop-words", tmp_path / "stop.txt", "drum,opera")
    assert "Baking" in run("edit", store, "seed", "Baking", "flour,oven", "dough")
    loaded = TopicStream.load(store)
    kinds = ["rename", "merge", "hide", "show", "stop-words", "seed"]
    assert [kind for kind, _ in edits(loaded)] == kinds
    assert not {"piano", "drum", "opera"} & set(loaded.vocabulary)
    assert "by a user" in run("events", store, "--themes")
    assert not inbox.waiting(backend_at(store))


def test_an_edit_waits_for_a_writer_that_is_idle_and_shows_meanwhile(
    stream, store, monkeypatch, caplog
):
    monkeypatch.setattr(sending, "_PATIENCE_SECONDS", 0)
    theme = TopicStream.load(store).seed("Baking", "flour,oven")
    assert "no writer has taken the edit yet" in caplog.text
    assert names(TopicStream.load(store))[theme] == "Baking"
    stream.consume(texts(SUBJECTS, 50))
    assert edits(stream) == edits(TopicStream.load(store)) == [("seed", theme)]


def test_a_kill_between_saving_an_edit_and_removing_it_repeats_nothing(stream, store, monkeypatch):
    stream.close()
    inbox.send(backend_at(store), Seed("Baking", ["flour"]))
    inbox.send(backend_at(store), {"kind": "of a later release"})
    with monkeypatch.context() as patch:
        patch.setattr(inbox, "clear_saved", lambda *_: None)
        TopicStream(store).close()
    assert len(inbox.waiting(backend_at(store))) == 2
    assert len(edits(TopicStream.load(store))) == 1
    with TopicStream(store) as resumed:
        assert len(edits(resumed)) == 1
    assert not inbox.waiting(backend_at(store))


@pytest.mark.parametrize(
    "sent",
    [
        {"kind": "merge", "ids": []},
        {"kind": "merge", "ids": "01"},
        {"kind": "rename", "id": [0], "name": "x"},
        {"kind": "seed", "name": "x", "words": [1]},
        {"kind": "set-hidden", "id": 0, "hidden": True, "more": 1},
        ["merge"],
        None,
    ],
)
def test_a_malformed_edit_in_the_inbox_shuts_nobody_out(stream, store, sent):
    stream.close()
    inbox.send(backend_at(store), sent)
    assert TopicStream.load(store).themes() == stream.themes()
    with TopicStream(store) as resumed:
        assert resumed.themes() == stream.themes()
    assert not inbox.waiting(backend_at(store))


def test_edits_can_be_made_from_a_callback_and_from_another_thread(stream, ids, store):
    def progress(_):
        if not edits(stream):
            stream.rename(ids["space"], "From within")
            other = threading.Thread(target=stream.hide, args=[ids["music"]])
            other.start()
            other.join()

    stream.consume(texts(SUBJECTS, 1_500), progress=progress)
    assert edits(TopicStream.load(store)) == [("rename", ids["space"]), ("hide", ids["music"])]


def test_a_followed_feed_announces_a_theme_and_takes_an_edit(stream, ids, store, tmp_path):
    def start(*arguments):
        command = [sys.executable, "-m", "catvi_stream", *map(str, arguments), "--follow"]
        return subprocess.Popen(command, stdout=subprocess.PIPE, text=True)

    stream.close()
    feed = write_jsonl(tmp_path / "feed.jsonl", texts(SUBJECTS, 10))
    with (
        start("train", feed, "--store", store, "--flush-after", 0.1) as writer,
        start("events", store, "--themes", "--json") as watcher,
    ):
        try:
            eventually(lambda: TopicStream.load(store).info()["documents"] == 910)
            write_jsonl(feed, texts(["law"], 20), "a")
            assert "new theme 3" in writer.stdout.readline()
            births = [json.loads(watcher.stdout.readline()) for _ in range(4)]
            assert (births[-1]["theme"], subject_of({"keywords": births[-1]["words"]})) == (
                3,
                "law",
            )
            TopicStream.load(store).rename(3, "Justice")
            assert json.loads(watcher.stdout.readline())["name"] == "Justice"
            assert writer.poll() is None
        finally:
            writer.kill()
            watcher.kill()
    with TopicStream(store) as resumed:
        assert edits(resumed) == [("rename", 3)]
