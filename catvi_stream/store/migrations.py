"""Every step from an older format of a checkpoint to the present one."""

import math
from dataclasses import replace
from typing import Any

import msgspec
import numpy as np

from ..model.session import Session
from ..naming import catch_up
from ..themes.centroids import places_of, relabelled
from ..themes.chronicle import LEVEL
from ..themes.corrections import Correction
from ..themes.grains import find_broad_themes, find_leaves
from ..themes.learner import Arrivals, learn_themes
from ..themes.nodes import Nodes
from ..themes.sample import RECENT
from ..themes.space import Encoded
from ..themes.tree import BROAD, FINE, USUAL
from .themes import decode_themes

# What format 2 was trained with. These never change, whatever becomes of the defaults.
_THEME_SETTINGS_OF_FORMAT_2 = {
    "max_documents": 20_000, "max_terms": 800_000, "lifetime": 2.0, "rare": 20.0, "floor": 0.25,
    "smallest": 5, "min_size": 40, "min_share": 0.02, "clear": 0.35, "blurred": 0.6,
    "hysteresis": 0.3, "related": 0.15, "alike": 0.55, "akin": 0.4, "faithful": 0.4,
    "false_alert_every": 1_000_000, "burst_size": 8, "rising": 1.3, "at_home": 0.4,
    "by_passage": False, "stranger": 0.0, "max_needed": 1e9,
}  # fmt: skip


def upgrade_format_2(
    session: Session, arrays: dict[str, np.ndarray], saved: dict[str, Any]
) -> None:
    """Give a session the themes of format 2 as they were, and the other two grains."""
    plain, session.migrated_from = _as_format_3(arrays, saved), 2
    themes = session.themes = decode_themes(plain[0], {"themes": plain[1]}, len(session.vocabulary))
    state, counts = themes.state, np.array(saved["counts"])
    shares = counts[1:] / max(counts.sum(), 1e-300)
    live = sorted(set(saved["ids"]))
    themes.former_weights = {theme: float(shares[state.ids == theme].sum()) for theme in live}

    # Its readers named a theme anew if its name had lapsed since the last review.
    labels = relabelled(state.sample.labels, places_of(state.ids, live))
    groups = replace(session.chronicle.groups(labels, len(live), live), headings=None)
    session.names.remember(LEVEL, groups, session.vocabulary)
    names = session.names.chosen.pop(LEVEL, {})
    for theme in saved["pinned"]:
        hidden = theme in saved["hidden"]
        state.corrections[theme] = Correction(names.get(theme), hidden=hidden, kept=True)
    _part_merged_groups(session, dict(saved["seeds"]))

    find_leaves(state, state.points(), set(), True, np.random.default_rng(0))
    find_broad_themes(state, set())
    themes.changed()


def _as_format_3(
    arrays: dict[str, np.ndarray], saved: dict[str, Any]
) -> tuple[dict[str, np.ndarray], dict[str, Any]]:
    size, clock = len(arrays["sample_labels"]), dict(saved["clock"])
    examples = dict(zip(saved["example_serials"], arrays["example_texts"].tolist(), strict=True))
    unrecorded = "unknown", "digests", "phrasings", "records"
    added = {f"sample_{name}": np.zeros(size) for name in unrecorded} | {
        "sample_reservoir_keys": arrays["sample_lots"],
        "sample_leaves": np.full(size, -1),
        "sample_themes": np.append(saved["ids"], -1)[arrays["sample_labels"]],
        "sample_weights": np.ones(size),
        "sample_texts": np.array(
            [examples.get(n, "") for n in arrays["sample_serials"].tolist()], object
        ),
    }
    next_id = clock.pop("next_id")  # all grains begin above its ids, each in its own range
    clock["next_ids"] = [next_id] * 3
    empty = dict.fromkeys(
        ("leaves", "broader", "centre", "suggestions", "former_weights", "peaks"), ()
    )
    new = {"settings": _THEME_SETTINGS_OF_FORMAT_2, "clock": clock, "meaning_share": 0.0}
    return arrays | added, saved | empty | new


def _part_merged_groups(session: Session, seeds: dict[int, list[int]]) -> None:
    """Give each group an id of its own, and make each seeded one the shadow of a prototype."""
    state, vocabulary, seen = session.themes.state, session.vocabulary, set[int]()
    corrections, found = state.corrections, set(state.found_ids)
    for group, theme in enumerate(state.ids.tolist()):
        if state.centroids.fixed[group]:
            node = Nodes.of_groups(state.centroids.take(np.array([group])), state.ids[[group]])
            stems = [vocabulary.stems[word] for word in seeds[theme]]
            prototype = node.prototypes(vocabulary, None)[0]
            state.ids[group] = leaf = state.new_id(FINE)
            corrections[leaf] = Correction(under=theme, prototype=prototype, seeds=stems)
            if theme not in found:
                corrections[theme] = msgspec.structs.replace(
                    corrections[theme], under=state.new_id(BROAD)
                )
        elif theme in seen:
            state.ids[group] = other = state.new_id(USUAL)
            corrections[other] = Correction(into=theme)
        else:
            seen.add(theme)


def complete_format_1(session: Session) -> None:
    """Give a model that was trained without names or themes both, from its latest documents."""
    state, window, session.migrated_from = session.state, session.state.window, 1
    openings = [snippet.text for snippet in session.snippets]
    catch_up(session.names, openings, session.rules, state, session.vocabulary)
    for start in range(0, len(window), RECENT):
        documents = window.documents.between(start, start + RECENT)
        size, times = len(documents), window.times[start : start + RECENT]
        none = np.zeros(size, np.uint64)
        encoded = Encoded(documents, none, np.zeros((size, 0), np.int8), none, none)
        by_document = np.arange(size), np.ones(size), times, none.astype(bool), none
        arrivals = Arrivals(encoded, *by_document, [], size / (state.memory or math.inf), False, 0)
        for _ in learn_themes(arrivals, session.chronicle, state.settings.random_state):
            pass
