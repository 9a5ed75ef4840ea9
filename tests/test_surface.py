"""No released name, argument, command, flag, key or column goes, moves or changes its default."""

import json

import pytest
from surface import RELEASED, surface


@pytest.fixture(scope="module")
def today():
    return surface()


@pytest.mark.parametrize("path", sorted(RELEASED.glob("*.json")), ids=lambda path: path.stem)
def test_all_that_a_release_offered_is_still_there(path, today):
    released = json.loads(path.read_text())
    for subject, names in released["ordered"].items():
        assert today["ordered"][subject][: len(names)] == names, subject
    for subject, names in released["unordered"].items():
        assert set(names) <= set(today["unordered"][subject]), subject
    for subject, defaults in released.get("defaults", {}).items():
        assert {name: today["defaults"][subject][name] for name in defaults} == defaults, subject
