"""What is said of an edit is true, and a store comes back, whatever goes wrong around them."""

import errno
import itertools
import os
import shutil
import threading
from pathlib import Path

import pytest
import zarr
from commands import run
from synthetic import assert_same_model, texts

from catvi_stream import CatviError, TopicStream
from catvi_stream.store import Store, backend_at, folder, inbox, sending


def kinds_of_edits(store):
    return [each["kind"] for each in TopicStream.load(store).edits()]


def fill_the_disk(patch, after):
    """Every write fails from the nth step on, and leaves its file empty as a real one does."""
    steps, write = itertools.count(), Path.write_bytes

    def write_bytes(path, data):
        if next(steps) < after:
            return write(path, data)
        write(path, b"")
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    patch.setattr(Path, "write_bytes", write_bytes)


def test_a_paused_trainer_with_unsaved_work_leaves_an_edit_untold(copy, monkeypatch):
    def edit_while_paused(info):
        if info["themes"] == 4 and not told:
            with pytest.raises(CatviError, match="is not made yet") as pending:
                run("edit", copy, "seed", "Baking", "flour,oven")
            told.append(pending.value)

    monkeypatch.setattr(sending, "_PATIENCE_SECONDS", 0)
    told = []
    with TopicStream(copy) as stream:
        stream.consume(texts(["law"], 40), progress=edit_while_paused)
    resumed = TopicStream(copy)
    assert (len(told), kinds_of_edits(copy)) == (1, ["seed"])
    assert resumed.name_of(3) != "Baking"  # which the saved model alone would have said
    assert "Baking" in [theme["name"] for theme in resumed.themes()]


@pytest.mark.parametrize("whole", [False, True])
def test_a_fall_back_says_that_an_edit_went_with_it(copy, whole, caplog):
    with TopicStream(copy) as stream:
        stream.rename(0, "Lost")
        if whole:
            stream.compact()
            stream.rename(1, "Lost too")
    damaged = max(copy.glob("checkpoints/0*" if whole else "patches/0*"))
    (damaged / "zarr.json").write_text("")
    assert kinds_of_edits(copy) == ["rename"] * whole
    assert "lacks the last 1 of your edits" in caplog.text


def test_a_lost_root_is_found_again_and_the_next_writer_mends_it(copy, caplog):
    with TopicStream(copy) as stream:
        stream.consume(texts(["law"], 100)).rename(0, "Kept")
    current = zarr.open(copy, mode="r").attrs["catvi_stream"]["current"]
    for damage in (
        Path.unlink,
        lambda root: root.write_text(""),
        lambda root: os.truncate(root, 90),
    ):
        damage(copy / "zarr.json")
        caplog.clear()
        assert_same_model(TopicStream.load(copy), stream)
        assert "zarr.json is lost or damaged" in caplog.text
        TopicStream(copy).close()
        assert zarr.open(copy, mode="r").attrs["catvi_stream"]["current"] == current


def test_a_backup_that_takes_the_root_first_is_whole(copy, tmp_path, caplog):
    (backup := tmp_path / "backup.zarr").mkdir()
    with TopicStream(copy) as stream:
        stream.consume(texts(["law"], 1))
        shutil.copy(copy / "zarr.json", backup)
        stream.consume(texts(["law"], 100))
        for group in copy.glob("*/"):
            shutil.copytree(group, backup / group.name)
    with TopicStream(backup) as restored:
        assert restored.consume(texts(["law"], 2)).info()["documents"] == 903
    assert not caplog.text


def test_a_folder_of_other_checkpoints_is_not_taken_for_a_lost_store(tmp_path):
    (tmp_path / "checkpoints" / "100-abc").mkdir(parents=True)
    with pytest.raises(CatviError, match="not a catvi_stream store"):
        TopicStream(tmp_path)
    assert os.listdir(tmp_path) == ["checkpoints"]


def test_a_trainer_waits_for_an_edit_that_holds_the_lock(copy, monkeypatch):
    editor, waited = Store(backend_at(copy), is_brief=True), threading.Event()

    def finish_the_edit(_):
        editor.close()
        waited.set()

    monkeypatch.setattr(folder.time, "sleep", finish_the_edit)
    with TopicStream(copy) as stream:
        assert (waited.is_set(), stream.info()["documents"]) == (True, 900)


@pytest.mark.parametrize("by", ["the command", "the writer", "the inbox"])
def test_an_edit_that_fails_on_a_full_disk_is_never_made_later(copy, by, monkeypatch):
    monkeypatch.setattr(sending, "_PATIENCE_SECONDS", 0)
    writer = None if by == "the command" else TopicStream(copy)
    editor = writer if by == "the writer" else TopicStream.load(copy)
    for n_steps in itertools.count():
        with monkeypatch.context() as patch:
            fill_the_disk(patch, after=n_steps)
            try:
                editor.seed("Baking", "flour,oven")
                break
            except CatviError as error:
                failure = str(error)
        assert "No space left on device" in failure
        assert (editor.edits(), inbox.waiting(backend_at(copy))) == ([], {})
    with writer or TopicStream(copy) as stream:
        stream.consume(texts(["space"], 1))
    assert (n_steps >= 2, kinds_of_edits(copy)) == (True, ["seed"])
    assert dict(zarr.open(copy, mode="r").members(max_depth=1))  # no description is left empty
