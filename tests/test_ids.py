"""Where a record came from, and what happens when a file or a record comes again."""

import json
import os
import sqlite3
from collections import namedtuple

import dask.bag
import numpy as np
import pytest
from commands import run
from reading import delimited, read, save, texts_in
from synthetic import assert_same_model, texts

from catvi_stream import CatviError, TopicStream
from catvi_stream.sources import ids
from catvi_stream.sources.records import Identified, RecordBatch

BODIES = texts(["space", "law"], 90)
LINES = [f"line {nth} of a file with a long start" for nth in range(60)]


def export(numbers):
    return delimited([("id", "text"), *((n, BODIES[n]) for n in numbers)])


def test_records_of_several_files_have_their_file_their_folder_and_different_ids(tmp_path):
    for name in ("2023/jan/a.csv", "2024/jan/a.csv", "b.csv"):
        save(tmp_path / "in", name, "text\nfirst\n")
    for source in (tmp_path / "in", f"{tmp_path}/in/**/*.csv"):
        records = read(source, keep=["folder", "file"]).records
        assert sorted(each["folder"] for each in records.kept) == ["2023/jan", "2024/jan", "in"]
        assert records.ids == [f"{each['file']}:2" for each in records.kept]
    alone = read(tmp_path / "in/b.csv", keep="*").records
    assert (alone.ids, alone.kept) == ([2], [{"text": "first"}])


def test_a_records_own_field_comes_before_its_folder_and_partitions_are_fields(tmp_path):
    save(tmp_path, "year=2020/town=St%20Ives/a.csv", "text,folder\nfirst,mine\n")
    kept = read(tmp_path, keep=["folder", "year", "town"]).records.kept
    assert kept == [{"folder": "mine", "year": 2020, "town": "St Ives"}]


def test_a_format_with_its_own_dates_has_months_without_a_flag(tmp_path, trained_store):
    chat = "".join(f"{day}/2024, 21:05 - Ann: {BODIES[0]}\n" for day in ("13/01", "14/01", "13/02"))
    cells = TopicStream.load(trained_store).breakdown(save(tmp_path, "a.txt", chat), "month")
    assert {cell["value"]: cell["total"] for cell in cells} == {"2024-01": 2, "2024-02": 1}


def test_an_export_that_comes_again_is_learned_once(tmp_path, store, caplog):
    path, assigned = save(tmp_path, "a.csv", export(range(59, -1, -1))), tmp_path / "new.jsonl"
    run("train", path, "--store", store)
    save(tmp_path, "a.csv", export([89, *range(89, -1, -1)]))
    with pytest.raises(CatviError, match="--new-ids-only"):
        run("train", path, "--store", store)
    run("train", path, "--store", store, "--new-ids-only", "--assignments", assigned)
    learned = [json.loads(line)["id"] for line in assigned.open()]
    assert (learned, "passed over 61" in caplog.text) == (list(map(str, range(89, 59, -1))), True)
    with TopicStream(store) as stream:
        assert (
            len(stream.classify([path, save(tmp_path, "b.csv", export([7]))], new_ids_only=True))
            == 90
        )
        assert "ids recur" not in caplog.text
        assert stream.consume([{"id": 7, "text": BODIES[7]}]).info()["documents"] == 91
    assert "ids recur, the first being 7" in caplog.text


def test_a_run_with_new_ids_only_resumes_exactly_and_on_a_bag(tmp_path):
    numbers = [*range(50), *range(30, 90)]
    path, how = save(tmp_path, "a.csv", export(numbers)), {"new_ids_only": True}
    bag = dask.bag.from_sequence([{"id": n, "text": BODIES[n]} for n in numbers], npartitions=3)
    with TopicStream(tmp_path / "whole", batch_size=30) as whole, dask.config.set(scheduler="sync"):
        whole.consume(bag, **how)
    for limit in (60, None):
        with TopicStream(tmp_path / "halves", batch_size=30) as halves:
            halves.consume(path, limit=limit, **how)
    assert whole.info()["documents"] == 90
    assert_same_model(whole, halves)


def test_new_ids_only_refuses_records_without_ids_and_loses_nothing(tmp_path, store):
    path = save(tmp_path, "a.txt", "\n".join(BODIES))
    with TopicStream(store) as stream:
        with pytest.raises(CatviError, match=r"a\.txt: record 1 has no id of its own.*--id-field"):
            stream.consume(path, new_ids_only=True)
        assert stream.consume(path).info()["documents"] == 90


def test_the_memory_of_ids_is_bounded_and_says_when_it_has_forgotten(monkeypatch, caplog):
    monkeypatch.setattr(ids, "_RUN", 8)
    monkeypatch.setattr(ids, "MOST_IDS", 16)
    known, sizes = ids.KnownIds(), []
    for start in range(0, 50, 5):
        batch = RecordBatch()
        for number in range(start, start + 5):
            batch.add(Identified("", number))
        known.remember(batch, "learned")
        known = ids.KnownIds(np.array(known.digests), known.is_complete)
        sizes.append(len(known.digests))
    held = [n for n in range(50) if int.from_bytes(ids.digest_of_id(n), "little") in known]
    assert (max(sizes) < 16 + 8, held) == (True, list(range(32, 50)))
    ids.with_new_ids_only([], known)
    assert "does not know all the ids" in caplog.text


@pytest.mark.parametrize("gone", [0, 50])
@pytest.mark.parametrize("backup", ["a.txt.bak", "a.txt.before"])
def test_the_backup_of_an_edited_file_is_no_rotation(tmp_path, backup, gone):
    read(path := save(tmp_path, "a.txt", "\n".join([*LINES, ""])), known := {})
    os.rename(path, tmp_path / backup)
    save(tmp_path, "a.txt", "\n".join([*LINES[:gone], *LINES[gone + 1 :], ""]))
    with pytest.raises(CatviError, match="has changed"):
        read(path, known)


@pytest.mark.parametrize("name", ["a.txt", "a.json"])
def test_a_changed_file_goes_on_after_the_last_record_that_was_read(tmp_path, name, caplog):
    def write(lines):
        return save(tmp_path, name, "\n".join([*lines, ""]) if "txt" in name else json.dumps(lines))

    read(write(LINES[:40]), known := {})
    assert texts_in(write(LINES[5:50]), known, if_changed="continue") == LINES[40:50]
    assert texts_in(write(LINES[5:]), known) == LINES[50:]
    read(write(LINES[:-1]), known, if_changed="continue")
    assert "as many new ones are missed" in caplog.text


@pytest.mark.parametrize("factory", [None, sqlite3.Row])
def test_a_row_of_a_database_is_a_record(factory):
    database = sqlite3.connect(":memory:")
    database.row_factory = factory
    query = "select 7 as id, 'Boiler' as subject, 'It leaks' as text"
    assert [tuple(each)[:2] for each in read(database.execute(query)).records] == [("It leaks", 7)]
    assert texts_in(database.execute("select 'It leaks' as body")) == ["It leaks"]
    with pytest.raises(CatviError, match="the cursor: no field 'text'; its fields are 'a', 'b'"):
        read(database.execute("select 'x' as a, 'y' as b"))
    rows = database.execute(query).fetchall()
    assert texts_in(rows) == (["It leaks"] if factory else ["Boiler", "It leaks"])
    database.close()


def test_a_named_tuple_is_a_record_and_a_bare_one_draws_a_warning(caplog):
    row = namedtuple("Row", "subject text")("A boiler", "It leaks")
    assert (texts_in([row, [row, row]]), caplog.text) == (["It leaks"] * 3, "")
    assert texts_in([tuple(row)]) == list(row)
    assert "each tuple is read as a minibatch" in caplog.text
