"""Gets an edit into a store of which this process is not the writer."""

import logging
import time
from contextlib import closing, suppress
from typing import Any

from ..edits import Edit, apply_edit
from ..errors import SettingError, StoreError
from ..model.session import Session
from . import inbox
from .backend import Backend, InUse
from .commits import Store
from .loading import current_checkpoint, read_store
from .notes import trainer_of

logger = logging.getLogger("catvi_stream")

_PATIENCE_SECONDS = 10.0
_POLL_SECONDS = 0.05


class EditPending(StoreError):
    """An edit waits in the store, and what will come of it is not known yet."""


class Sender:
    """Sends one stream's edits. It loads the store again only if another writer has changed it."""

    def __init__(self, backend: Backend) -> None:
        self._backend = backend
        self._last: tuple[Store, Session] | None = None
        self.saved: str | None = None  # the save that its last session is, if it made that itself

    def deliver(self, edit: Edit) -> tuple[Session, Any]:
        """Have an edit made, by the store's writer or else here; return the session and result."""
        self.saved = None
        if self._backend.is_exclusive:
            try:
                with suppress(InUse):
                    store, session = self._last = self._claimed()
                    result = apply_edit(session, edit)
                    store.save(session)
                    self.saved = current_checkpoint(self._backend)
                    return session, result
            finally:
                self._backend.release()
        return _send(self._backend, edit)

    def _claimed(self) -> tuple[Store, Session]:
        if self._last and self._last[0].reclaim() and not inbox.waiting(self._backend):
            return self._last
        self._backend.release()
        store = Store(self._backend, is_brief=True)
        return store, take_over(store) or Session.new({})


def _send(backend: Backend, edit: Edit) -> tuple[Session, Any]:
    """Leave an edit for the writer, and wait for what comes of it.

    If no writer answers, the edit waits in the store, and readers show it. That is an error while
    a trainer may have learned more than it has saved, since it may then come out otherwise.
    """
    apply_edit(read_store(backend), edit)  # a trial, so that most refusals leave no trace
    name, deadline = inbox.send(backend, edit), time.monotonic() + _PATIENCE_SECONDS
    while name in inbox.waiting(backend) and not _settle_inbox(backend):
        if time.monotonic() > deadline:
            _give_up_waiting(backend)
            break
        time.sleep(_POLL_SECONDS if backend.is_exclusive else 4 * _POLL_SECONDS)
    session = read_store(backend)
    outcome = session.edits.get(name, {})
    if "error" in outcome:
        raise SettingError(outcome["error"])
    return session, outcome.get("result")


def take_over(store: Store) -> Session | None:
    """Return a writer's session with the waiting edits made and saved, or None if it is new."""
    session = store.resume()
    if session is not None and (edits := store.waiting_edits()):
        inbox.apply_new(session, edits)
        store.save(session)
    return session


def _give_up_waiting(backend: Backend) -> None:
    if (trainer := trainer_of(backend))["alive"] or trainer["state"] == "silent":
        raise EditPending(
            f"{backend.name}: its trainer has not answered, so the edit is not made yet. It waits, "
            "and will be made or refused when the trainer goes on; do not send it again, but look "
            "with `catvi edit STORE log`"
        )
    logger.warning(
        "%s: no writer has taken the edit yet. It shows already, and will be part of the next "
        "checkpoint",
        backend.name,
    )


def _settle_inbox(backend: Backend) -> bool:
    """Act as the writer for a moment, if it is certain that there is none, and say whether so."""
    if backend.is_exclusive:
        try:
            with suppress(InUse), closing(Store(backend, is_brief=True)) as store:
                take_over(store)
                return True
        except StoreError as error:
            raise EditPending(f"{error}. The edit waits, and the next writer makes it") from None
    return False
