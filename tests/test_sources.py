"""Files, bags and iterables: each record once, and clear words about the bad ones."""

import itertools
import json
import shutil

import dask
import dask.bag
import dask.dataframe
import pandas
import pytest
from reading import read, texts_in
from synthetic import assert_same_model, texts, write_jsonl

from catvi_stream import CatviError, TopicStream
from catvi_stream.network.urls import redacted

CORPUS = texts(["space", "kitchen", "music"], 900)
ROWS = [{"id": nth, "text": text} for nth, text in enumerate(CORPUS)]  # an event cites ids
FRAME = pandas.DataFrame({"other": 1, "text": CORPUS})
JSONL = '{"text": "a line"}\n' * 3


def test_malformed_records_are_skipped_counted_and_reported(tmp_path, store, caplog):
    bad = ["{broken", '{"other": 1}', '{"text": 5}', "[" * 100_000, '{"text": "x", "t": "soon"}']
    (path := tmp_path / "a.jsonl").write_text(JSONL + "\n".join(bad) + '\n{"text": null}\n')
    with TopicStream(store) as stream:
        info = stream.consume(path, time_field="t").info()
    assert (info["documents"], info["skipped"]) == (4, 5)
    assert all(f"a.jsonl, line {line}: " in caplog.text for line in range(4, 9))
    with pytest.raises(CatviError, match=r"a\.jsonl, line 4"):
        list(stream.infer(path, strict=True))


def test_the_wrong_text_field_is_an_error_and_loses_nothing(tmp_path, store):
    path = write_jsonl(tmp_path / "a.jsonl", ({"body": text} for text in CORPUS))
    with TopicStream(store) as stream:
        with pytest.raises(CatviError, match=r"line 1: no field 'text'.*'body'.*--text-field"):
            stream.consume(path)
        info = stream.consume(path, text_field="body").info()
    assert (info["documents"], info["skipped"]) == (900, 0)
    assert len(TopicStream.load(store).transform(path)) == 900


@pytest.mark.parametrize(
    ("url", "shown"),
    [
        ("redis://ann:p@ss/w?rd@host:1/feed", "redis://host:1/feed"),
        ("https://host/a?page=2&X-Amz-Signature=s&password=a@b", "https://host/a?page=2"),
        ("https://ann:pa/ss@host/a", "https://host/a"),
        ("https://ann:pass@host:80/v@2/a", "https://host:80/v@2/a"),
        ("s3://bucket/ann@example.org/a", "s3://bucket/ann@example.org/a"),
        ("https://host/a?author=ann&keyword=b&apiKey=c", "https://host/a?author=ann&keyword=b"),
    ],
)
def test_secrets_are_cut_from_urls(url, shown):
    assert redacted(url) == shown


def test_a_moved_file_is_not_read_again_but_a_copy_is(tmp_path):
    known, path = {}, write_jsonl(tmp_path / "a.jsonl", CORPUS[:50])
    assert texts_in([path, path], known, 20) == CORPUS[:20]
    moved = path.rename(tmp_path / "b.jsonl")
    assert texts_in(moved, known) == CORPUS[20:50]
    assert texts_in(shutil.copy(moved, tmp_path / "c.jsonl"), known) == CORPUS[:50]


def test_a_last_line_that_grows_is_counted_once(tmp_path, caplog):
    (path := tmp_path / "a.txt").write_text("one\ntw")
    assert texts_in(path, known := {}) == ["one", "tw"]
    path.write_text("one\ntwo\nthree\n")
    assert [(r.id, r.text) for r in read(path, known).records] == [(3, "three")]
    assert "line 2: the line grew" in caplog.text


def test_only_what_was_appended_or_added_is_read_again(tmp_path, store):
    def documents():
        with TopicStream(store) as stream:
            info = stream.consume(str(tmp_path / "*.jsonl")).info()
        return info["documents"], info["skipped"]

    path = write_jsonl(tmp_path / "a.jsonl", CORPUS[:100])
    assert documents() == documents() == (100, 0)
    write_jsonl(path, CORPUS[100:150], "a")
    write_jsonl(tmp_path / "0.jsonl", CORPUS[150:160])
    assert documents() == (160, 0)
    for part, expected in (('{"text": "half', 160), ("", 160), (' a line"}\n', 161)):
        with path.open("a") as file:
            file.write(part)
        assert documents() == (expected, 1)


@pytest.mark.parametrize("replacement", [CORPUS[:50], CORPUS[1:200]])
def test_a_changed_file_is_never_resumed(tmp_path, store, replacement):
    with TopicStream(store) as stream:
        stream.consume(write_jsonl(tmp_path / "a.jsonl", CORPUS[:100]))
        with pytest.raises(CatviError, match=r"a\.jsonl has changed"):
            stream.consume(write_jsonl(tmp_path / "a.jsonl", replacement))
        assert stream.info()["documents"] == 100


@pytest.fixture(scope="module")
def from_a_list(tmp_path_factory):
    with TopicStream(tmp_path_factory.mktemp("list") / "model.zarr") as stream:
        return stream.consume(CORPUS)


@pytest.mark.parametrize(
    "make",
    [
        lambda _: iter(CORPUS),
        lambda _: ({"text": text} for text in CORPUS),
        lambda _: (CORPUS[i : i + 70] for i in range(0, 900, 70)),
        lambda _: dask.bag.from_sequence(CORPUS, npartitions=7),
        lambda _: FRAME,
        lambda _: FRAME.text,
        lambda _: (FRAME[i : i + 70] for i in range(0, 900, 70)),
        lambda _: dask.dataframe.from_pandas(FRAME, npartitions=3),
        lambda _: dask.dataframe.from_pandas(FRAME, npartitions=3).text,
        lambda folder: [write_jsonl(folder / f"{i}.jsonl", ROWS[i : i + 450]) for i in (0, 450)],
        lambda folder: dask.bag.read_text(write_jsonl(folder / "a", CORPUS), 9_000).map(json.loads),
    ],
)
def test_every_kind_of_source_gives_the_same_model(make, tmp_path, store, from_a_list):
    with TopicStream(store) as stream:
        assert_same_model(stream.consume(make(tmp_path)), from_a_list)


@pytest.mark.parametrize("source", [[], [[]], iter(()), dask.bag.from_sequence([])])
def test_nothing_at_all_is_no_error(store, source):
    with TopicStream(store) as stream:
        assert stream.consume(source).info()["documents"] == 0


def test_an_endless_source_stops_at_a_limit_without_losing_a_document(store):
    taken = []
    endless = (taken.append(text) or [text] * 3 for text in itertools.cycle(CORPUS))
    with TopicStream(store) as stream:
        assert stream.consume(endless, limit=100).info()["documents"] == 3 * len(taken) == 102
        with pytest.raises(CatviError, match="only once"):
            stream.consume(endless, passes=2)


def test_lists_of_strings_are_told_apart():
    assert texts_in([["two words", "and more"], []]) == ["two words", "and more"]
    assert texts_in([[], ["two", "words"]]) == [[], ["two", "words"]]
    assert texts_in([["two", "words"]], tokenized=False) == ["two", "words"]
    assert texts_in([["new york"]], tokenized=True) == [["new york"]]
