"""Every step from an older format of a checkpoint to the present one."""

import math
from typing import Any

import numpy as np

from ..model.session import Session
from ..naming import catch_up
from ..themes.learner import Arrivals
from ..themes.sample import RECENT

# What format 2 was trained with. These never change, whatever becomes of the defaults.
_THEME_SETTINGS_OF_FORMAT_2 = {
    "max_documents": 20_000, "max_terms": 800_000, "lifetime": 2.0, "rare": 20.0, "floor": 0.25,
    "smallest": 5, "min_size": 40, "min_share": 0.02, "clear": 0.35, "blurred": 0.6,
    "hysteresis": 0.3, "related": 0.15, "alike": 0.55, "akin": 0.4, "faithful": 0.4,
    "word_rise": 9.0, "group_rise": 16.0, "burst_size": 8, "rising": 1.3, "at_home": 0.4,
}  # fmt: skip


def upgrade_format_2(arrays: dict[str, np.ndarray], attributes: dict[str, Any]) -> None:
    """Make a checkpoint's arrays and attributes those of format 3, if they are of format 2."""
    if "themes" in attributes and "settings" not in attributes["themes"]:
        attributes["themes"]["settings"] = _THEME_SETTINGS_OF_FORMAT_2
        arrays["sample_reservoir_keys"] = arrays.pop("sample_lots")


def complete_format_1(session: Session) -> None:
    """Give a model that was trained without names or themes both, from its latest documents."""
    state, window, session.is_upgraded = session.state, session.state.window, True
    openings = [snippet.text for snippet in session.snippets]
    catch_up(session.names, openings, session.rules, state, session.vocabulary)
    for start in range(0, len(window), RECENT):
        documents = window.documents.between(start, start + RECENT)
        elapsed = len(documents) / (state.memory or math.inf)
        times, no_repeats = window.times[start : start + RECENT], np.zeros(len(documents), bool)
        arrivals = Arrivals(documents, times, no_repeats, elapsed)
        session.themes.learn(arrivals, session.chronicle, state.settings.random_state)
