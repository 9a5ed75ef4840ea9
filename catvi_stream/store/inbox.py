"""Edits that wait in a store for its writer. Any process may leave one, since each is a new group.

The writer records an edit's name in the checkpoint that holds its effect, and removes it only
then. So a kill at any point neither loses an edit nor applies it twice.
"""

import json
import secrets
import time
from contextlib import suppress

from ..edits import Edit, Outcome, outcome_of
from ..edits.kinds import encode_edit
from ..model.session import Session
from .backend import Backend
from .groups import METADATA, group_metadata
from .root import explaining

_INBOX = "edits"
_OUTCOMES_KEPT = 100  # beyond those of the edits that are still in the inbox


def send(backend: Backend, edit: Edit) -> str:
    """Leave an edit for the writer, durably, and return its name."""
    name = f"{time.time_ns():020d}-{secrets.token_hex(4)}"
    with explaining(backend, "cannot be written"):
        if not backend.is_exclusive:  # a folder makes a group's parent by itself
            backend.replace(_INBOX, group_metadata({}))
        try:
            backend.replace(f"{_INBOX}/{name}", group_metadata({"edit": encode_edit(edit)}))
        except OSError:
            with suppress(OSError):  # what is reported as failed must not be made later
                backend.remove(f"{_INBOX}/{name}")
            raise
    return name


def waiting(backend: Backend) -> dict[str, object]:
    """Return the edits in the inbox by name, oldest first, as they were written."""
    found = {}
    with explaining(backend, "cannot be read"):
        for name in sorted(backend.children(_INBOX)):
            with suppress(KeyError, TypeError, ValueError):  # it is being written, or removed
                described = json.loads(backend.read(f"{_INBOX}/{name}")[METADATA])
                found[name] = described["attributes"]["edit"]
    return found


def apply_new(session: Session, edits: dict[str, object]) -> list[str]:
    """Make those of the waiting edits that the session has not had, and return any refusals."""
    new = {name: outcome_of(session, e) for name, e in edits.items() if name not in session.edits}
    session.edits |= new
    old: list[tuple[str, Outcome]] = list(session.edits.items())[:-_OUTCOMES_KEPT]
    for name in (name for name, _ in old if name not in edits):
        del session.edits[name]
    return [outcome["error"] for outcome in new.values() if "error" in outcome]


def clear_saved(backend: Backend, session: Session) -> None:
    """Remove the edits whose effects a session that has just been saved holds."""
    saved = session.edits.keys() & backend.children(_INBOX) if session.edits else ()
    backend.remove(*(f"{_INBOX}/{name}" for name in saved))
