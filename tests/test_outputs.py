"""A result takes its file's place whole or not at all, and a full disk costs one line."""

import logging
import os
import resource
import signal
import sys
import warnings
from contextlib import contextmanager

import pytest
from reading import save
from synthetic import texts

from catvi_stream import TopicStream
from catvi_stream.cli import main


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    folder = tmp_path_factory.mktemp("outputs")
    with TopicStream(folder / "s.zarr") as stream:
        stream.consume(save(folder, "a.txt", "\n".join(texts(("space", "law"), 60))))
    return folder


@pytest.fixture
def catvi(trained, monkeypatch):
    """Give a function that runs a command beside the store, and leaves this process as it was."""
    monkeypatch.chdir(trained)
    monkeypatch.setattr(signal, "signal", lambda *_: None)
    monkeypatch.setattr(warnings, "showwarning", warnings.showwarning)
    monkeypatch.setattr(logging.getLogger("catvi_stream"), "setLevel", lambda _: None)
    return lambda command: main(command.split())


@contextmanager
def files_of_at_most(size):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


@pytest.mark.parametrize(
    "command",
    ["report s.zarr -o r.html", "infer s.zarr a.txt -o r.csv", "codebook s.zarr -o r.json"],
)
def test_a_full_disk_leaves_the_old_file_and_a_new_one_is_as_private(
    trained, catvi, command, capsys
):
    path = save(trained, command.split()[-1], "old")
    path.chmod(0o600)
    before = set(trained.iterdir())
    with files_of_at_most(100):
        code = catvi(command)
    assert (code, path.read_text(), set(trained.iterdir())) == (1, "old", before)
    assert f"error: {path.name} cannot be written" in capsys.readouterr().err
    assert (catvi(command), path.stat().st_mode & 0o777) == (0, 0o600)
    assert path.stat().st_size > 100


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="there is no /dev/full")
def test_standard_output_on_a_full_disk_is_one_line(catvi, capsys, monkeypatch):
    with open("/dev/full", "w") as full, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", full)
        assert catvi("infer s.zarr a.txt") == 1
    assert "the output cannot be written: No space left" in capsys.readouterr().err
