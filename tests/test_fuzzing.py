"""No damage to a file gives a traceback, a hang or a great use of memory."""

import subprocess
import sys

import fuzzing
import pytest
from reading import read, save


@pytest.mark.parametrize("name", fuzzing.SAMPLES)
def test_each_sample_is_read_while_it_is_whole(tmp_path, name):
    is_counts = name in ("a.ldac", "a.mtx", "docword.a.txt")
    words = save(tmp_path, "words", "ant\nbee\ncat\n") if is_counts else None
    batch = read(save(tmp_path, name, fuzzing.SAMPLES[name]), vocabulary=words)
    assert (any(batch.records.texts), batch.skipped) == (True, 0)


def test_a_short_run_finds_nothing(tmp_path):
    command = [sys.executable, fuzzing.__file__, "15", "0", tmp_path]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.stdout, done.stderr, done.returncode) == ("", "", 0)
