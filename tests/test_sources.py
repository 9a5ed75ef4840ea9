"""Files, bags and iterables: each record once, and clear words about the bad ones."""

import bz2
import gzip
import itertools
import json
import lzma
from datetime import UTC, date, datetime

import dask
import dask.bag
import pytest
from hypothesis import given
from hypothesis import strategies as st
from synthetic import assert_same_model, texts, write_jsonl

from catvi_stream import CatviError, TopicStream
from catvi_stream.sources import bags, files, open_sources
from catvi_stream.sources.reader import Reader
from catvi_stream.sources.records import Format
from catvi_stream.times import to_datetime, to_seconds

CORPUS = texts(["space", "kitchen", "music"], 900)
LINES = ["café crème", "second line", "third"]
JSONL = "".join(json.dumps({"text": line}, ensure_ascii=False) + "\n" for line in LINES)


def read(source, **options):
    return Reader(open_sources(source, Format(**options)), {}).take(10**6)


def texts_in(source, **options):
    return [record.text for record in read(source, **options).records]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.jsonl", JSONL.encode()),
        ("a.txt", "\n".join(LINES).encode()),
        ("unnamed", JSONL.encode()),
        ("a.jsonl.gz", gzip.compress(JSONL.encode())),
        ("a.jsonl.bz2", bz2.compress(JSONL.encode())),
        ("misnamed.jsonl", lzma.compress(JSONL.encode())),
        ("mark.jsonl", JSONL.encode("utf-8-sig")),
        ("wide.jsonl", JSONL.encode("utf-16")),
        ("unmarked.jsonl", JSONL.encode("utf-16-be")),
        ("windows.txt", "\r\n\r\n".join(LINES).encode()),
        ("mac.txt", "\r".join(LINES).encode()),
        ("capitals.JSONL", JSONL.replace("text", "Text").encode()),
        ("lax.jsonl", JSONL.replace("}", ', "x": NaN, "y": "\\ud800"}').encode()),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_files_read_alike_however_they_were_saved(tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    assert texts_in(tmp_path / name) == LINES


def test_a_code_page_is_asked_for_and_not_guessed(tmp_path, caplog):
    (path := tmp_path / "a.jsonl").write_bytes(JSONL.encode("cp1252"))
    assert texts_in(path, encoding="cp1252") == LINES
    assert texts_in(path) == LINES[1:]
    assert "line 1: not valid UTF-8; name its encoding with --encoding" in caplog.text


def test_malformed_records_are_skipped_counted_and_reported(tmp_path, store, caplog):
    bad = ["{broken", '{"other": 1}', '{"text": 5}', "[" * 100_000, '{"text": "x", "t": "1/2/24"}']
    (path := tmp_path / "a.jsonl").write_text(JSONL + "\n".join(bad) + '\n{"text": null}\n')
    with TopicStream(store) as stream:
        info = stream.consume(path, time_field="t").info()
    assert (info["documents"], info["skipped"]) == (4, 5)
    assert all(f"a.jsonl, line {line}: " in caplog.text for line in range(4, 9))
    with pytest.raises(CatviError, match=r"a\.jsonl, line 4"):
        list(stream.infer(path, strict=True))


def test_an_overlong_line_is_skipped_whole(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "MAX_RECORD_CHARACTERS", 50)
    (path := tmp_path / "a.txt").write_text("before\n" + "long " * 100 + "\nafter\n")
    assert (texts_in(path), read(path).skipped) == (["before", "after"], 1)


def test_the_wrong_text_field_is_an_error_and_loses_nothing(tmp_path, store):
    path = write_jsonl(tmp_path / "a.jsonl", ({"body": text} for text in CORPUS))
    with TopicStream(store) as stream:
        with pytest.raises(CatviError, match=r"line 1: no field 'text'.*'body'.*--text-field"):
            stream.consume(path)
        info = stream.consume(path, text_field="body").info()
    assert (info["documents"], info["skipped"]) == (900, 0)
    assert len(TopicStream.load(store).transform(path)) == 900


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("absent.jsonl", None, "no such file"),
        ("a.csv", b"id,text\n1,hello\n", "save it as JSON Lines"),
        ("a.bin", bytes(range(8)) * 50, "not a text file"),
        ("cut.txt.gz", gzip.compress("\n".join(CORPUS).encode())[:-200], "cannot be read"),
        (
            "array.json",
            json.dumps([{"text": "a"}] * 30, indent=1).encode(),
            "one JSON object a line",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_unreadable_files_are_named(tmp_path, name, content, message):
    if content:
        (tmp_path / name).write_bytes(content)
    with pytest.raises(CatviError, match=f"{name}.*{message}"):
        read(tmp_path / name)


@given(st.binary(max_size=200), st.sampled_from([b"", b'{"text": "', b"\x1f\x8b", b"\xff\xfe"]))
def test_any_bytes_give_records_or_a_clear_error(tmp_path_factory, content, start):
    (path := tmp_path_factory.getbasetemp() / "random.txt").write_bytes(start + content)
    try:
        found = texts_in(path)
    except CatviError as error:
        found = [str(error)] if "random.txt" in str(error) else [None]
    assert all(isinstance(text, str) for text in found)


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


@pytest.mark.parametrize(
    "make",
    [
        lambda _: iter(CORPUS),
        lambda _: ({"text": text} for text in CORPUS),
        lambda _: (CORPUS[i : i + 70] for i in range(0, 900, 70)),
        lambda _: dask.bag.from_sequence(CORPUS, npartitions=7),
        lambda folder: [write_jsonl(folder / f"{i}.jsonl", CORPUS[i : i + 450]) for i in (0, 450)],
        lambda folder: dask.bag.read_text(write_jsonl(folder / "a", CORPUS), 9_000).map(json.loads),
    ],
)
def test_every_kind_of_source_gives_the_same_model(make, tmp_path, store, trained_store):
    with TopicStream(store) as stream:
        assert_same_model(stream.consume(make(tmp_path)), TopicStream.load(trained_store))


def test_a_bag_is_read_a_little_ahead_and_resumes(store):
    computed = []

    def bag():
        def load(i):
            computed.append(i)
            return CORPUS[i * 30 : i * 30 + 30] if i != 3 else []

        return dask.bag.from_delayed([dask.delayed(load)(i) for i in range(30)])

    with TopicStream(store) as stream:
        assert stream.consume(bag(), limit=100).info()["documents"] == 100
    assert max(computed) <= 4 + bags.PREFETCH
    for _ in range(2):
        with TopicStream(store) as stream:
            assert stream.consume(bag()).info()["documents"] == 870
    assert computed.count(2) == 1


def test_a_changed_bag_is_never_resumed(store):
    with TopicStream(store) as stream:
        stream.consume(dask.bag.from_sequence(CORPUS[:90], partition_size=30), limit=40)
        with pytest.raises(CatviError, match="partition 1 is different"):
            stream.consume(dask.bag.from_sequence(CORPUS[:30] + CORPUS[500:], partition_size=30))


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


@pytest.mark.parametrize(
    "value",
    ["2024-01-01", "2024/01/01", "2024-01", "2024", 2024, 20240101, "2024-01-01T01:00:00+01:00",
     1_704_067_200, 1_704_067_200_000, "1704067200", date(2024, 1, 1), datetime(2024, 1, 1)],
)  # fmt: skip
def test_spellings_of_a_time(value):
    assert to_datetime(to_seconds(value)) == datetime(2024, 1, 1, tzinfo=UTC)
