"""A save writes only what has changed, and the store is then as if it had been written whole."""

import shutil
from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from synthetic import articles, assert_same_model, texts

from catvi_stream import TopicStream
from catvi_stream.store import backend_at, commits, patches
from catvi_stream.store.groups import decode_group
from catvi_stream.store.root import read_root

SUBJECTS = ["space", "kitchen", "music"]


@pytest.fixture
def stream(trained_store, store):
    with TopicStream(shutil.copytree(trained_store, store)) as stream:
        yield stream


def newest(store):
    return read_root(backend_at(store))[0]


def all_that_is_in(store):
    """Every file's bytes, and every array's once it is decompressed."""
    found = [path.read_bytes() for path in store.rglob("*") if path.is_file()]
    for group in store.glob("*/0*-*"):
        if group.parent.name != "edits":
            arrays, _ = decode_group(backend_at(store).read(f"{group.parent.name}/{group.name}"))
            found += [
                " ".join(each).encode() if each.dtype == object else each.tobytes()
                for each in arrays.values()
            ]
    return b" ".join(found).lower()


@given(
    st.sampled_from([bool, np.uint8, np.float16, np.float32, np.int64, object]),
    st.sampled_from([(), (0,), (3,), (70,)]),
    st.lists(st.integers(0, 300), min_size=4, max_size=4),
    st.integers(1, 1_000),
)
def test_any_change_to_an_array_is_carried(dtype, row, sizes, n_values):
    random, (size, n_dropped, n_added, n_changed) = np.random.default_rng(sizes), sizes

    def rows(n):
        values = random.integers(0, n_values, (n, *(() if dtype is object else row)))
        return (values.astype(str) if dtype is object else values).astype(dtype)

    old = rows(size)
    new = np.concatenate([old[n_dropped % (size + 1) :], rows(n_added)])[: 2 * size + 1]
    places = random.permutation(len(new))[: n_changed // 50]
    new[places] = rows(len(places))
    before, after = {"a": old, "gone": old}, {"a": new, "b": new}
    with mock.patch.object(patches, "_WORTHWHILE", 2):
        files = patches.encode_patch(patches.remember(before), after, {"n": 1}, {}, "before")
    patch = patches.decode_patch(files)
    arrays = patch.applied_to({name: each.copy() for name, each in before.items()})
    np.testing.assert_equal(arrays, after)
    assert (patch.checked(arrays), arrays["a"].dtype) == ({"n": 1}, new.dtype)


def test_a_window_that_slides_is_not_written_again():
    values = np.random.default_rng(0).integers(0, 2**62, 100_000)
    saved = patches.remember({"window": values[:-37]})
    files = patches.encode_patch(saved, {"window": values[101:]}, {}, {}, "before")
    assert sum(map(len, files.values())) < 5_000


def test_patches_give_the_same_model_and_make_way_for_a_checkpoint(store, monkeypatch):
    monkeypatch.setattr(commits, "MAX_PATCHES", 4)
    corpus, lengths = articles(range(8), 1_006)[1], []
    with TopicStream(store) as stream:
        stream.consume(corpus[:1_000])
        whole = sum(path.stat().st_size for path in store.glob("checkpoints/*/*/c/**/*"))
        for text in corpus[1_000:1_002]:
            lengths.append(len(newest(stream.consume([text]).path).patches))
    with TopicStream(store) as resumed:
        assert_same_model(resumed, stream)
        last = store / newest(store).name / "patch/c/0"
        assert last.stat().st_size < whole / 20
        for text in corpus[1_002:]:
            lengths.append(len(newest(resumed.consume([text]).path).patches))
    assert lengths == [1, 2, 3, 4, 0, 1]
    assert_same_model(TopicStream.load(store), resumed)


def test_a_damaged_patch_costs_only_itself_and_those_after_it(stream, store, caplog):
    for text in texts(SUBJECTS, 3):
        stream.consume([text])
    stream.close()
    (store / newest(store).patches[1] / "patch/c/0").write_bytes(b"rust")
    with TopicStream(store) as resumed:
        assert (resumed.info()["documents"], "is damaged" in caplog.text) == (901, True)
        resumed.consume(texts(SUBJECTS, 5))
    caplog.clear()
    assert_same_model(TopicStream.load(store), resumed)
    assert not caplog.text


def test_forgetting_erases_patches_older_checkpoints_and_a_killed_writers_parts(stream, store):
    named = [f"Zebulon Quince {text}" for text in texts(["music"], 6, 4)]
    stream.consume(named[:3]).compact()
    stream.consume(named[3:])
    left_behind = shutil.copytree(store / newest(store).name, store / "patches/00000099-0000abcd")
    assert (
        b"zebulon" in decode_group(backend_at(left_behind).read(""))[0]["patch"].tobytes().lower()
    )
    assert stream.forget(containing="Zebulon Quince")["documents"] == 6
    assert b"zebulon" not in all_that_is_in(store)
    assert_same_model(TopicStream.load(store), stream)
