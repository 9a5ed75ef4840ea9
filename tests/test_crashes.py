"""The short form of crashes.py."""

import crashes
import pytest


@pytest.mark.parametrize("check", crashes.SOURCES)
def test_kills_lose_no_document_and_repeat_none(check, tmp_path):
    check(tmp_path, kills=4)
