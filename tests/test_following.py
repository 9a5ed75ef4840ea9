"""Files and folders that keep changing, slow feeds, and the file of assignments."""

import gzip
import json
import os
import shutil
import threading
import time

import pytest
from reading import read, texts_in
from services import eventually, following
from synthetic import texts, write_jsonl

from catvi_stream import CatviError, TopicStream
from catvi_stream.sources import open_sources
from catvi_stream.sources.files import catalogue
from catvi_stream.sources.files import source as files
from catvi_stream.sources.options import Options
from catvi_stream.training import loop

CORPUS = texts(["space", "law"], 200)


class Follower:
    """Gives what a followed source finds in one turn. It can be restarted from its positions."""

    def __init__(self, source):
        self._source, self.known = source, {}
        self.restart()

    def restart(self):
        (self._opened,) = open_sources(self._source, Options(follow=True))
        self._records = self._opened.read(json.loads(json.dumps(self.known)))

    def __call__(self):
        found = [record.text for record in iter(lambda: next(self._records), None)]
        self.known = {k: v for k, v in (self.known | self._opened.moved()).items() if v is not None}
        return found


@pytest.fixture(autouse=True)
def _files_settle_at_once(monkeypatch):
    monkeypatch.setattr(files, "FILE_SETTLES", 0.0)
    monkeypatch.setattr(files, "_PAUSE_PER_LISTING", 0)


@pytest.fixture
def feed(tmp_path):
    (tmp_path / "in").mkdir()
    return write_jsonl(tmp_path / "in" / "feed.jsonl", CORPUS[:20])


def append(path, text):
    with path.open("a", newline="") as file:
        file.write(text)


@pytest.mark.parametrize(
    ("name", "start", "rest", "text"),
    [
        ("a.txt", "half a", " line\n", "half a line"),
        ("a.jsonl", '{"text": "half', ' a line"}\n', "half a line"),
        ("a.csv", 'id,text\n1,"two\n', 'lines"\n', "two\nlines"),
    ],
)
def test_a_half_written_record_waits(tmp_path, name, start, rest, text):
    append(path := tmp_path / name, start)
    turn = Follower(path)
    assert turn() == []
    append(path, rest)
    assert turn() == [text]


def test_a_last_line_without_an_end_is_taken_once_the_file_has_settled(tmp_path):
    append(path := tmp_path / "a.txt", "one\ntwo")
    turn = Follower(path)
    assert turn() == ["one"]
    os.utime(path, (0, time.time() - 2 * files.LINE_SETTLES))
    assert turn() == ["two"]


def rename(path):
    path.rename(f"{path}.1")


def rename_freely(path):
    path.rename(path.with_name("old.jsonl"))


def copy_and_truncate(path):
    shutil.copy(path, f"{path}.1")
    path.write_text("")


def compress(path):
    path.with_name(f"{path.name}-20240101.gz").write_bytes(gzip.compress(path.read_bytes()))
    path.unlink()


@pytest.mark.parametrize("rotate", [rename, rename_freely, copy_and_truncate, compress])
@pytest.mark.parametrize("whole_folder", [False, True])
@pytest.mark.parametrize("restart", [False, True])
def test_rotation_loses_nothing_and_repeats_nothing(feed, rotate, whole_folder, restart, caplog):
    turn = Follower(feed.parent if whole_folder else feed)
    assert turn() == CORPUS[:20]
    write_jsonl(feed, CORPUS[20:30], "a")
    rotate(feed)
    write_jsonl(feed, CORPUS[30:90], "a")
    if restart:
        turn.restart()
    assert turn() == CORPUS[20:90]
    assert turn() == []
    assert not caplog.text


def test_two_rotations_while_stopped_lose_nothing(feed):
    turn = Follower(feed)
    turn()
    write_jsonl(feed, CORPUS[20:30], "a").rename(f"{feed}.2")
    time.sleep(0.02)
    write_jsonl(f"{feed}.1", CORPUS[30:40])
    write_jsonl(feed, CORPUS[40:50])
    turn.restart()
    assert turn() == CORPUS[20:50]


def test_a_copy_that_is_about_to_take_over_is_not_read_twice(feed):
    turn = Follower(feed.parent)
    turn()
    shutil.copy(feed, f"{feed}.1")
    assert turn() == []
    write_jsonl(feed, CORPUS[20:25])
    assert turn() == CORPUS[20:25]


@pytest.mark.parametrize("size", [5, 100])
def test_a_truncated_file_is_read_from_its_start_with_a_warning(feed, size, caplog):
    turn = Follower(feed)
    turn()
    write_jsonl(feed, CORPUS[50 : 50 + size])
    assert turn() == CORPUS[50 : 50 + size]
    assert "feed.jsonl was truncated or replaced" in caplog.text


def test_an_edited_file_is_never_resumed(feed):
    turn = Follower(feed)
    turn()
    write_jsonl(feed, CORPUS[:15] + CORPUS[16:30])
    with pytest.raises(CatviError, match="has changed within the 20 lines"):
        turn()


def test_a_folder_takes_new_files_and_outlives_a_bad_one(feed, caplog):
    turn = Follower(feed.parent)
    turn()
    packed = gzip.compress(write_jsonl(feed.parent / "x.tmp", CORPUS[20:30]).read_bytes())
    (feed.parent / "a.jsonl.gz").write_bytes(packed[:-30])
    (feed.parent / "b.txt").write_text("one\ndocument")
    assert turn() == ["one\ndocument"]
    assert caplog.text.count("a.jsonl.gz: cannot be read") == 1
    (feed.parent / "a.jsonl.gz").write_bytes(packed)
    assert turn() == CORPUS[20:30]


def test_the_positions_of_files_long_gone_are_forgotten(feed, monkeypatch):
    turn = Follower(feed.parent)
    turn()
    feed.unlink()
    assert (turn(), len(turn.known)) == ([], 1)
    monkeypatch.setattr(catalogue, "_FORGET_AFTER", 0)
    assert (turn(), turn.known) == ([], {})


def test_rotation_is_followed_by_a_plain_run_too(feed):
    read(feed, known := {})
    rename(write_jsonl(feed, CORPUS[20:30], "a"))
    assert texts_in(write_jsonl(feed, CORPUS[30:35]), known) == CORPUS[20:35]


def test_followed_sources_take_turns_and_are_saved_by_the_clock(feed, tmp_path, store, monkeypatch):
    monkeypatch.setattr(loop, "_QUIET", (0, 0))
    other = write_jsonl(tmp_path / "other.jsonl", CORPUS[20:25])
    with following(store, [feed, other]) as reach:
        reach(25)
        write_jsonl(feed, CORPUS[25:28], "a")
        eventually(lambda: TopicStream.load(store).info()["documents"] == 28)


def test_an_iterator_that_stalls_is_flushed_and_stays_on_its_thread(store):
    threads = set()

    def stalling():
        for documents in (3, 6):
            yield from CORPUS[documents - 3 : documents]
            eventually(lambda n=documents: stream.info()["documents"] == n)
            threads.add(threading.current_thread())

    with TopicStream(store) as stream:
        stream.consume(stalling(), flush_after=0.1)
    assert threads == {threading.current_thread()}
    assert TopicStream.load(store).info()["documents"] == 6


def test_a_fast_feed_is_read_no_faster_than_it_is_learned(store):
    ahead = []

    def fast():
        for nth, text in enumerate(CORPUS * 3):
            ahead.append(nth - stream.info()["documents"])
            yield text

    with TopicStream(store, batch_size=100) as stream:
        stream.consume(fast())
    assert max(ahead) == 99


def test_assignments_follow_what_was_there_and_agree_with_infer(feed, tmp_path, store):
    (output := tmp_path / "out.jsonl").write_text("mine\n")
    with TopicStream(store) as stream:
        stream.consume(["", "the"], assignments=output).consume(feed, assignments=output)
        append(output, "mine too\n")
        inferred = list(stream.consume(feed, assignments=output).infer(feed))
    first, *lines, last = output.read_text().splitlines()
    assert (first, last) == ("mine", "mine too")
    written = list(map(json.loads, lines))
    empty = {"topics": {}, "theme": None, "theme_name": None, "known_words": 0}
    empty |= {"confidence": None, "also": [], "themes": {}}
    assert written[:2] == [{"id": 0} | empty, {"id": 1} | empty]
    assert [(each["id"], list(map(int, each["topics"]))) for each in written[2:]] == [
        (each["id"], list(each["topics"])) for each in inferred
    ]


def test_an_edit_is_reported_even_if_the_feed_is_never_still(feed, monkeypatch):
    turn = Follower(feed)
    turn()
    monkeypatch.setattr(files, "FILE_SETTLES", 0.2)
    write_jsonl(feed, CORPUS[:15] + CORPUS[16:30])
    with pytest.raises(CatviError, match="has changed within the 20 lines"):
        eventually(lambda: write_jsonl(feed, CORPUS[:1], "a") and turn(), 5)
