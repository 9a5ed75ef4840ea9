"""The store is plain Zarr, commits atomically, and survives damage."""

import errno
import itertools
import json
import os
import shutil
import threading
import warnings
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import xarray
import zarr
from synthetic import texts

from catvi_stream import CatviError, TopicStream
from catvi_stream.store import FORMAT, arrays, backend_at, commits, groups

CORPUS = texts(["space", "law"], 600)
FIXTURES = sorted(Path(__file__).parent.glob("stores/*.zip"))


def current(store):
    return zarr.open(store, mode="r").attrs["catvi_stream"]["current"]


def contents(path):
    return {entry: entry.read_bytes() for entry in path.rglob("*") if entry.is_file()}


@pytest.fixture
def two_checkpoints(store):
    with TopicStream(store) as stream:
        stream.consume(CORPUS[:300]).consume(CORPUS[300:])
    return store


def test_zarr_and_xarray_read_it_without_a_warning(trained_store):
    with warnings.catch_warnings(action="error"):
        names = [name for name, _ in zarr.open(trained_store, mode="r").members(max_depth=None)]
        data = xarray.open_zarr(trained_store, group=current(trained_store), consolidated=False)
    stream = TopicStream.load(trained_store)
    assert f"{current(trained_store)}/counts" in names
    assert data.counts.dims == ("word", "slot")
    assert data.spellings.values.tolist() == stream.vocabulary
    assert data.ids.values[1:].tolist() == [topic["id"] for topic in stream.topics()]


def test_old_checkpoints_go_and_history_is_appended(store):
    with TopicStream(store) as stream:
        stream.consume(CORPUS)
        first = contents(store / "history")
        stream.consume(CORPUS)
        assert first.items() < contents(store / "history").items()
        for _ in range(2 * commits.MAX_SEGMENTS):
            stream.consume(CORPUS[:256])
    assert len(list(store.glob("checkpoints/0*"))) == commits.KEPT_CHECKPOINTS
    assert len(list(store.glob("history/0*"))) <= commits.MAX_SEGMENTS + commits.KEPT_CHECKPOINTS
    assert [point.serial for point in TopicStream.load(store).history()] == list(range(18))


@pytest.mark.parametrize("opener", [TopicStream, TopicStream.load])
def test_what_is_not_ours_is_never_touched(tmp_path, opener):
    (tmp_path / "folder").mkdir()
    (tmp_path / "folder" / "thesis.tex").write_text("precious")
    (tmp_path / "file").write_text("precious")
    zarr.create_group(tmp_path / "other.zarr")
    before = contents(tmp_path)
    for name in ("folder", "file", "other.zarr"):
        with pytest.raises(CatviError, match=f"{name} is not a catvi_stream store"):
            opener(tmp_path / name)
    assert contents(tmp_path) == before


def test_a_missing_store_and_a_newer_format_are_named(store):
    with pytest.raises(CatviError, match="no store at"):
        TopicStream.load(store)
    TopicStream(store).close()
    root = store / "zarr.json"
    root.write_text(root.read_text().replace(f'"format": {FORMAT}', '"format": 99'))
    with pytest.raises(CatviError, match="format 99"):
        TopicStream(store)


def test_there_is_one_writer_at_a_time(store):
    with TopicStream(store), pytest.raises(CatviError, match="another writer"):
        TopicStream(store)
    TopicStream(store).close()


@pytest.mark.parametrize("target", ["counts/c/0/0", "window_words/c/0", "stems/c/0", "zarr.json"])
@pytest.mark.parametrize(
    "damage", [Path.unlink, lambda path: path.write_bytes(path.read_bytes()[:-3])]
)
def test_damage_falls_back_to_the_previous_checkpoint(two_checkpoints, target, damage, caplog):
    damage(two_checkpoints / current(two_checkpoints) / target)
    assert TopicStream.load(two_checkpoints).info()["documents"] == 300
    assert "using the previous checkpoint" in caplog.text
    with TopicStream(two_checkpoints) as stream:
        stream.consume(CORPUS[:10])
    assert TopicStream.load(two_checkpoints).info()["documents"] == 310


def test_damaged_history_does_not_cost_the_model(two_checkpoints, caplog):
    shutil.rmtree(min(two_checkpoints.glob("history/0*")))
    assert TopicStream.load(two_checkpoints).info()["documents"] == 600
    assert "is damaged, and left out" in caplog.text


def test_a_store_with_no_whole_checkpoint_is_an_error(two_checkpoints):
    shutil.rmtree(two_checkpoints / "checkpoints")
    with pytest.raises(CatviError, match="no whole checkpoint"):
        TopicStream(two_checkpoints)


def test_indices_out_of_range_never_reach_the_kernels(two_checkpoints, caplog):
    group = zarr.open_group(two_checkpoints / current(two_checkpoints))
    group["window_labels"][:] = 999
    checksum = groups.checksum_of(group["window_labels"][:])
    group.attrs["checksums"] = group.attrs["checksums"] | {"window_labels": checksum}
    assert TopicStream.load(two_checkpoints).info()["documents"] == 300
    assert "window_labels is out of range" in caplog.text


def test_a_store_cannot_make_zarr_load_a_codec(two_checkpoints, caplog):
    described = two_checkpoints / current(two_checkpoints) / "ids" / "zarr.json"
    described.write_text(described.read_text().replace('"zstd"', '"numcodecs.pickle"'))
    assert TopicStream.load(two_checkpoints).info()["documents"] == 300
    assert "unexpected codec" in caplog.text


@pytest.mark.parametrize(("whole", "n_steps"), [(True, 150), (False, 12)])
def test_a_full_disk_at_every_step_leaves_a_whole_checkpoint(store, monkeypatch, whole, n_steps):
    with TopicStream(store) as stream:
        before = stream.consume(CORPUS[:300]).info()["documents"]
    saved, session = contents(store), TopicStream.load(store)._session
    session.learner.history.trace.append(replace(stream.history()[0], serial=1))
    session.skipped = 7
    calls, failing, encoded = itertools.count(), -1, {}

    def faulty(original):
        def call(*arguments, **options):
            if next(calls) == failing:
                raise OSError(errno.ENOSPC, "No space left on device")
            return original(*arguments, **options)

        return call

    def encode_once(arrays, attributes, *_, encode=commits.encode_group):
        key = tuple(arrays)
        return encoded.get(key) or encoded.setdefault(key, encode(arrays, attributes))

    writer = commits.Store(backend_at(store))
    writer.resume()
    monkeypatch.setattr(commits, "encode_group", encode_once)
    monkeypatch.setattr(os, "fsync", faulty(lambda _: None))
    monkeypatch.setattr(os, "replace", faulty(os.replace))
    monkeypatch.setattr(Path, "write_bytes", faulty(Path.write_bytes))
    while True:
        calls, failing = itertools.count(), failing + 1
        with pytest.raises(CatviError, match="No space left on device"):
            writer.save(session, whole)
        if not all(path.read_bytes() == content for path, content in saved.items()):
            break
    # Only the very last step, a sync, comes after the root has been replaced.
    assert failing > n_steps
    monkeypatch.undo()
    info = TopicStream.load(store).info()
    assert (info["documents"], info["skipped"]) == (before, 7)


def test_a_reader_beside_a_writer_sees_whole_checkpoints(store, caplog):
    with TopicStream(store, batch_size=50) as stream:
        options = {"checkpoint_every": 50}
        writer = threading.Thread(target=stream.consume, args=[CORPUS], kwargs=options)
        writer.start()
        seen = []
        while writer.is_alive():
            seen.append(TopicStream.load(store).info()["documents"])
    assert seen == sorted(seen)
    assert all(count % 50 == 0 for count in seen)
    assert not caplog.text


def test_there_is_a_fixture_of_every_format():
    roots = (zipfile.ZipFile(path).read("model.zarr/zarr.json") for path in FIXTURES)
    formats = {json.loads(root)["attributes"]["catvi_stream"]["format"] for root in roots}
    assert formats == set(range(1, FORMAT + 1))


def test_the_size_of_chunks_changes_neither_values_nor_checksums(monkeypatch):
    counts = np.arange(77.0).reshape(11, 7)[:, :5]
    with monkeypatch.context() as patch:
        patch.setattr(arrays, "_CHUNK_VALUES", 12)
        files = groups.encode_group({"counts": (("word", "slot"), counts)}, {})
    assert sum("/c/" in path for path in files) == 6
    np.testing.assert_array_equal(groups.decode_group(files)[0]["counts"], counts)


@pytest.mark.parametrize("shape", [(0,), (5,), (31,), (7, 4), (3, 0), (5, 2, 3)])
@pytest.mark.parametrize("kind", [bool, np.int8, np.uint64, np.float32, object])
def test_our_arrays_and_zarrs_are_the_same(shape, kind, tmp_path, monkeypatch):
    monkeypatch.setattr(arrays, "_CHUNK_VALUES", 12)
    values = np.arange(np.prod(shape)).reshape(shape) % 5
    values = np.char.add("é", values.astype(str)).astype(kind) if kind is object else values
    values = values.astype(kind)
    for path, data in arrays.encode_array(tuple("abc"[: len(shape)]), values).items():
        (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / path).write_bytes(data)
    theirs = zarr.open_array(tmp_path)
    assert theirs[...].tolist() == values.tolist()
    theirs[...] = values[::-1]
    files = {str(path.relative_to(tmp_path)): data for path, data in contents(tmp_path).items()}
    assert arrays.decode_array(files).tolist() == values[::-1].tolist()
