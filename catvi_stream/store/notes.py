"""Small facts that a store keeps beside the model: how its trainer is, and what was delivered."""

import json
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from ..network.retries import single_attempts
from ..times import to_datetime
from .backend import NOTES, Backend
from .groups import METADATA, group_metadata
from .root import explaining

TRAINER = "trainer"
_BEAT_SECONDS = {True: 2.0, False: 10.0}  # in a folder, and on S3, where each request is paid for
_LATE_SECONDS = 10.0  # beyond two beats


def write_note(backend: Backend, name: str, facts: dict[str, Any]) -> None:
    """Replace a note, atomically."""
    with explaining(backend, "cannot be written"):
        backend.replace(f"{NOTES}/{name}", group_metadata(facts))


def read_note(backend: Backend, name: str) -> dict[str, Any] | None:
    """Return a note, or None if there is none that can be read."""
    with explaining(backend, "cannot be read"), suppress(KeyError, TypeError, ValueError):
        return dict(json.loads(backend.read(f"{NOTES}/{name}")[METADATA])["attributes"])
    return None


def read_notes(backend: Backend, prefix: str) -> dict[str, dict[str, Any]]:
    """Return the notes whose names begin alike, by the rest of their names."""
    with explaining(backend, "cannot be read"):
        names = sorted(name for name in backend.children(NOTES) if name.startswith(prefix))
    notes = {name.removeprefix(prefix): read_note(backend, name) for name in names}
    return {name: note for name, note in notes.items() if note is not None}


@contextmanager
def heartbeat(
    backend: Backend, progress: Callable[[], dict[str, Any]], is_service: bool
) -> Iterator[None]:
    """Keep a note that says, while the block runs, that a trainer is alive and how it gets on.

    An error that ends a trainer which `is_service` stays on record.
    """
    every, stopped = _BEAT_SECONDS[backend.is_exclusive], threading.Event()

    def beat(state: str) -> None:
        facts = {"state": state, "time": time.time(), "every": every, **progress()}
        with suppress(OSError), single_attempts():  # the next save says what is wrong
            write_note(backend, TRAINER, facts)

    def keep_beating() -> None:
        while not stopped.wait(every):
            beat("training")

    beat("training")
    (thread := threading.Thread(target=keep_beating, name="catvi-beat", daemon=True)).start()
    last_state = "stopped"
    try:
        yield
    except Exception:
        last_state = "failed" if is_service else last_state
        raise
    finally:
        stopped.set()
        thread.join()
        beat(last_state)


def trainer_of(backend: Backend) -> dict[str, Any]:
    """Return whether a trainer is "alive", its "state", when it last saved, and its lag.

    The state is "training"; "stopped" or "failed" if the last run has ended; "dead" if it was
    killed; or "silent" if it has not been heard from, as when it is paused or cut off.
    """
    note = read_note(backend, TRAINER) or {}
    state, silence = note.get("state", "stopped"), time.time() - note.get("time", 0)
    if state == "training" and backend.is_exclusive and not backend.is_settled():
        state = "dead" if read_note(backend, TRAINER) == note else "stopped"
    elif state == "training" and silence > 2 * note.get("every", 0) + _LATE_SECONDS:
        state = "silent"
    saved = to_datetime(note.get("saved_at"))
    return {
        "alive": state == "training",
        "state": state,
        "saved_at": saved and saved.isoformat(timespec="seconds"),
        "behind_seconds": note.get("behind_seconds") if state == "training" else None,
        "behind_records": note.get("behind_records") if state == "training" else None,
    }
