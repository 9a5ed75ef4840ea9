"""Gets an edit into a store of which this process is not the writer."""

import logging
import time
from contextlib import closing, suppress
from typing import Any

from ..edits import Edit, apply_edit
from ..errors import SettingError
from ..model.session import Session
from .backend import Backend, InUse
from .commits import Store, read_store, send_edit, waiting_edits
from .inbox import apply_new

logger = logging.getLogger("catvi_stream")

_PATIENCE_SECONDS = 10.0
_POLL_SECONDS = 0.2


def deliver(backend: Backend, edit: Edit) -> tuple[Session, Any]:
    """Have an edit made, by the store's writer or else here; return the new session and the result.

    If a writer holds the store and does not answer, the edit waits there, and readers show it.
    """
    if backend.is_exclusive:
        with suppress(InUse), closing(Store(backend)) as store:
            session = take_over(store) or Session.new({})
            result = apply_edit(session, edit)
            store.save(session)
            return session, result
    apply_edit(read_store(backend), edit)  # a trial, so that most refusals leave no trace
    name, deadline = send_edit(backend, edit), time.monotonic() + _PATIENCE_SECONDS
    while name in waiting_edits(backend) and not _settle_inbox(backend):
        if time.monotonic() > deadline:
            logger.warning(
                "%s: no writer has taken the edit yet. It shows already, and will be part of the "
                "next checkpoint",
                backend.name,
            )
            break
        time.sleep(_POLL_SECONDS)
    session = read_store(backend)
    outcome = session.edits.get(name, {})
    if "error" in outcome:
        raise SettingError(outcome["error"])
    return session, outcome.get("result")


def take_over(store: Store) -> Session | None:
    """Return a writer's session with the waiting edits made and saved, or None if it is new."""
    session = store.resume()
    if session is not None and (edits := store.waiting_edits()):
        apply_new(session, edits)
        store.save(session)
    return session


def _settle_inbox(backend: Backend) -> bool:
    """Act as the writer for a moment, if it is certain that there is none, and say whether so."""
    if backend.is_exclusive:
        with suppress(InUse), closing(Store(backend)) as store:
            take_over(store)
            return True
    return False
