"""Reading in runs, and reading ahead on other threads, change no record, position or model."""

import json
import threading

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reading import read, save
from synthetic import assert_same_model, texts, write_jsonl

from catvi_stream import CatviError, TopicStream
from catvi_stream.sources.files.cursor import Cursor
from catvi_stream.sources.locations import locate
from catvi_stream.sources.options import Options
from catvi_stream.sources.records import Malformed, RecordBatch
from catvi_stream.training import backlog

CORPUS = texts(["space", "law"], 600) + texts(["law", "music"], 600, seed=1)
SETTINGS = {"batch_size": 100, "memory": 600}

USUAL = [{"text": "a b"}, {"id": 7, "text": "c", "date": "2024-01-31"}, {"id": "x", "text": ""}]
ODD = [
    *({"id": id_, "text": "d"} for id_ in ("", None, 0, 1.5, True, 10**30, [1])),
    *({"text": "e", "date": date} for date in ("31/01/2024", "soon", 1.7e9)),
    *({"ID": "y", "text": "f"}, {"Text": "g"}, {"text": ["h"]}, {"text": 5}, {"text": "é"}, "i"),
]
LINES = [json.dumps(each, ensure_ascii=False).encode() for each in 6 * USUAL + ODD]
LINES += b"", b"{", b'{"text": "\xe9"}', b'{"text": NaN}', b'{"text": "\\ud800"}'


@settings(max_examples=150)
@given(
    st.lists(st.sampled_from(LINES), min_size=2, max_size=30),
    st.sampled_from([b"\n", b"\r\n"]),
    st.sampled_from([{}, {"time_field": "date"}]),
    st.tuples(st.integers(1, 9), st.integers(1, 9)),
)
def test_runs_give_the_records_and_marks_that_single_lines_do(
    tmp_path_factory, lines, end, options, room
):
    path = save(tmp_path_factory.getbasetemp(), "runs.jsonl", end.join([LINES[0], *lines]))
    opening = locate(str(path), {}, False), Options.checked(options)
    with Cursor(*opening) as cursor:
        expected = [(type(r), repr(r), cursor.mark(), cursor.findings()) for r in cursor.records()]
    found = []
    with Cursor(*opening) as cursor:
        for run in cursor.runs(lambda: room):
            records, marks = list(run) if type(run) is RecordBatch else [run], cursor.marks_of(run)
            assert len(records) <= room[0]
            assert isinstance(run, Malformed) or sum(len(r.text) for r in records[:-1]) < room[1]
            by_record = zip(records, zip(*[iter(marks)] * 7, strict=True), strict=True)
            found += [(type(r), repr(r), mark, cursor.findings()) for r, mark in by_record]
    assert found == expected


def test_ordinary_lines_come_in_runs_and_resume_within_one(tmp_path):
    path, known = write_jsonl(tmp_path / "a.jsonl", CORPUS), {}
    with Cursor(locate(str(path), {}, False), Options()) as cursor:
        assert len(list(cursor.runs(lambda: (500, 10**6)))) < 6
    assert read(path, known, 77).records.texts + read(path, known).records.texts == CORPUS


@pytest.fixture(scope="module")
def alone(tmp_path_factory):
    with TopicStream(tmp_path_factory.mktemp("alone") / "s.zarr", n_jobs=1, **SETTINGS) as stream:
        return stream.consume(CORPUS)


@pytest.mark.parametrize("seconds", [60, 0], ids=["quick", "too slow for a helper"])
def test_helpers_read_ahead_and_ctrl_c_loses_nothing(alone, tmp_path, store, monkeypatch, seconds):
    def noting(self, seconds):
        threads.add(threading.current_thread().name)
        return read_batch(self, seconds)

    def interrupt(info):
        if info["documents"] == 400:
            raise KeyboardInterrupt

    path, threads = write_jsonl(tmp_path / "a.jsonl", CORPUS), set()
    read_batch = backlog.Backlog._read
    monkeypatch.setattr(backlog, "_SLICE_SECONDS", seconds)
    monkeypatch.setattr(backlog.Backlog, "_read", noting)
    with TopicStream(store, n_jobs=3, **SETTINGS) as stream, pytest.raises(KeyboardInterrupt):
        stream.consume(path, progress=interrupt)
    with TopicStream(store, n_jobs=3) as stream:
        assert stream.info()["documents"] == 400
        assert_same_model(stream.consume(path), alone)
    assert "catvi-helper" in threads or not seconds


def test_an_error_that_is_met_ahead_waits_for_its_turn(tmp_path, store):
    path = write_jsonl(tmp_path / "a.jsonl", [*CORPUS[:750], {"text": 5}, *CORPUS[750:]])
    with TopicStream(store, n_jobs=2, **SETTINGS) as stream:
        with pytest.raises(CatviError, match="line 751"):
            stream.consume(path, strict=True)
        assert TopicStream.load(store).info()["documents"] == 700
        assert stream.consume(path).info()["documents"] == len(CORPUS)


def test_a_stop_word_holds_for_batches_that_were_read_before_it(tmp_path):
    def trained(n_jobs):
        def stop(info):
            if info["documents"] == 300:
                stream.add_stop_words(["court"])

        with TopicStream(tmp_path / f"{n_jobs}.zarr", n_jobs=n_jobs, **SETTINGS) as stream:
            return stream.consume(path, progress=stop)

    path = write_jsonl(tmp_path / "a.jsonl", CORPUS)
    ahead = trained(2)
    assert "court" not in ahead.vocabulary
    assert_same_model(ahead, trained(1))
