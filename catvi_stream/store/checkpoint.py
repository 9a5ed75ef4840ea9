"""A session as arrays and JSON attributes, and back. docs/store.md describes each name."""

import json
from dataclasses import asdict, replace
from itertools import repeat
from typing import Any

import msgspec
import numpy as np

from ..model.log import LoggedEdit
from ..model.provenance import Provenance
from ..model.session import Session
from ..model.snippets import Snippet
from ..naming import Names
from ..prepare.meaning import Meaning
from ..sources.ids import KnownIds
from ..text.boilerplate import Boilerplate
from ..text.repeats import TABLE_SIZE, Repeats
from ..text.rules import CURRENT_VERSION, FIRST_VERSION
from ..text.vocabulary import Vocabulary
from .groups import Arrays, Damaged, check_lengths
from .learner import encode_learner, restore_learner
from .migrations import complete_format_1, upgrade_format_2
from .themes import as_texts, decode_themes, encode_themes, from_texts

_REPEAT_COUNTS = "originals", "copies", "nth_pass"


def encode_session(session: Session) -> tuple[Arrays, dict[str, Any]]:
    """Return the named arrays and the JSON attributes that together hold a session."""
    arrays, attributes = encode_learner(session.learner)
    vocabulary = session.vocabulary
    arrays |= {
        "stems": (("word",), np.array(vocabulary.stems, object)),
        "spellings": (("word",), vocabulary.spellings),
        "votes": (("word",), vocabulary.votes),
        "candidates": (("candidate",), np.array(list(vocabulary.candidates), object)),
        "snippet_texts": (("snippet",), np.array([each.text for each in session.snippets], object)),
        "snippet_times": (("snippet",), np.array([each.time for each in session.snippets], float)),
        "snippet_records": (
            ("snippet",),
            np.array([each.record for each in session.snippets], np.uint64),
        ),
        "shingles": (("shingle",), session.repeats.table),
        "positions": (
            ("pass",),
            np.array([json.dumps(each) for each in session.positions], object),
        ),
    }
    attributes |= {
        "settings": session.settings,
        "text_version": session.rules.version,
        "repeats": {name: getattr(session.repeats, name) for name in _REPEAT_COUNTS},
        "knows_all_ids": session.ids.is_complete,
        "skipped": session.skipped,
        "fields": session.fields,
        "outputs": session.outputs,
        "meaning": session.meaning and session.meaning.stored,
        "provenance": asdict(session.provenance),
        "edits": list(session.edits.items()),
    }
    if len(ids := session.ids.digests):
        arrays["known_ids"] = ("known_id",), ids
    if session.log:
        arrays["log"] = ("logged_edit",), as_texts(session.log)
    parts = session.names.encode(), encode_themes(session.themes), session.boilerplate.encode()
    for more_arrays, more_attributes in parts:
        arrays, attributes = arrays | more_arrays, attributes | more_attributes
    return arrays, attributes


def decode_session(arrays: dict[str, np.ndarray], attributes: dict[str, Any]) -> Session:
    """Rebuild a session from what `encode_session` gave in any release, or raise `Damaged`."""
    try:
        return _decode(arrays, attributes)
    except (KeyError, IndexError, TypeError, ValueError, msgspec.DecodeError) as error:
        raise Damaged(f"it is incomplete ({error!r})") from error


def _decode(arrays: dict[str, np.ndarray], attributes: dict[str, Any]) -> Session:
    session = Session.new(attributes["settings"])
    version = attributes.get("text_version", FIRST_VERSION)
    if version > CURRENT_VERSION:
        raise ValueError("its text rules are those of a later release")
    keep_repeats = session.rules.keep_repeats or version == FIRST_VERSION
    session.rules = replace(session.rules, version=version, keep_repeats=keep_repeats)
    if len(table := arrays.get("shingles", np.zeros(0, np.uint32))):
        check_lengths(arrays, {("shingles",): TABLE_SIZE})
        session.repeats = Repeats(table.astype(np.uint32), **attributes["repeats"])
    session.positions = list(map(json.loads, arrays["positions"]))
    session.skipped, session.fields = attributes["skipped"], attributes["fields"]
    session.outputs = attributes["outputs"]
    records = arrays["snippet_records"].tolist() if "snippet_records" in arrays else repeat(0)
    session.snippets.extend(
        map(Snippet, arrays["snippet_texts"], arrays["snippet_times"].tolist(), records)
    )
    restore_learner(session.learner, arrays, attributes, session.vocabulary.limit)
    knows_all = attributes.get("knows_all_ids", not session.state.clock.documents)
    session.boilerplate = Boilerplate.decode(arrays, attributes)
    session.ids = KnownIds(arrays.get("known_ids"), knows_all)
    check_lengths(arrays, {("stems", "spellings", "votes"): session.state.counts.n_words})
    session.vocabulary = Vocabulary(
        session.vocabulary.limit,
        arrays["stems"].tolist(),
        arrays["spellings"],
        arrays["votes"],
        dict.fromkeys(arrays["candidates"].tolist()),
    )
    session.names = Names.decode(arrays, attributes, len(session.vocabulary))
    session.edits = dict(attributes.get("edits", ()))
    if meaning := attributes.get("meaning"):
        session.use_meaning(Meaning(**meaning))
    session.provenance = Provenance(**attributes.get("provenance", {"texts": None}))
    session.follow_boilerplate()
    session.log = from_texts(arrays.get("log"), LoggedEdit)
    if "themes" not in attributes:
        complete_format_1(session)
    elif "settings" not in attributes["themes"]:
        upgrade_format_2(session, arrays, attributes["themes"])
    else:
        session.themes = decode_themes(arrays, attributes, len(session.vocabulary))
    return session
