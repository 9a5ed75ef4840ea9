"""Small facts that a store keeps beside the model: how its trainer is, and what was delivered."""

import json
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Annotated, Any, TypeVar

import msgspec

from ..network.retries import single_attempts
from ..times import to_datetime
from .backend import NOTES, Backend
from .groups import METADATA, group_metadata
from .root import explaining

Note = TypeVar("Note", bound=msgspec.Struct)

_TRAINER = "trainer"
_ALIVE = "training", "blocked"
_BEAT_SECONDS, _BUCKET_BEAT_SECONDS = 2.0, 10.0  # on S3, each request is paid for
_LATE_SECONDS = 10.0  # beyond two beats


class Heartbeat(msgspec.Struct, frozen=True):
    """What a trainer says of itself. Times are in seconds since 1970."""

    state: str = "stopped"
    time: float = 0.0
    every: float = 0.0  # seconds
    saved_at: Annotated[float, msgspec.Meta(ge=0, le=1e11)] | None = None
    behind_seconds: float | None = None
    behind_records: int | None = None


def write_note(backend: Backend, name: str, note: msgspec.Struct) -> None:
    """Replace a note, atomically."""
    with explaining(backend, "cannot be written"):
        backend.replace(f"{NOTES}/{name}", group_metadata(msgspec.to_builtins(note)))


def read_note(backend: Backend, name: str, kind: type[Note]) -> Note | None:
    """Return a note, or None if there is none that can be understood."""
    with explaining(backend, "cannot be read"):
        files = backend.read(f"{NOTES}/{name}")
    with suppress(KeyError, TypeError, ValueError, msgspec.ValidationError):
        return msgspec.convert(json.loads(files[METADATA])["attributes"], kind, str_keys=True)
    return None


def read_notes(backend: Backend, prefix: str, kind: type[Note]) -> dict[str, Note]:
    """Return the notes whose names begin alike, by the rest of their names."""
    with explaining(backend, "cannot be read"):
        names = sorted(name for name in backend.children(NOTES) if name.startswith(prefix))
    notes = {name.removeprefix(prefix): read_note(backend, name, kind) for name in names}
    return {name: note for name, note in notes.items() if note is not None}


def last_heartbeat(backend: Backend) -> Heartbeat:
    """Return what the store's last trainer has said of itself."""
    return read_note(backend, _TRAINER, Heartbeat) or Heartbeat()


@contextmanager
def heartbeat(
    backend: Backend, progress: Callable[[], Heartbeat], is_service: bool
) -> Iterator[None]:
    """Keep a note that says, while the block runs, that a trainer is alive and how it gets on.

    An error that ends a trainer which `is_service` stays on record.
    """
    every = _BEAT_SECONDS if backend.is_exclusive else _BUCKET_BEAT_SECONDS
    stopped = threading.Event()

    def beat(**changes: str) -> None:
        note = msgspec.structs.replace(progress(), time=time.time(), every=every, **changes)
        with suppress(OSError), single_attempts():  # the next save says what is wrong
            write_note(backend, _TRAINER, note)

    def keep_beating() -> None:
        while not stopped.wait(every):
            beat()

    beat()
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
        beat(state=last_state)


def trainer_of(backend: Backend) -> dict[str, Any]:
    """Return whether a trainer is "alive", its "state", when it last saved, and its lag.

    One that is alive is "training", or "blocked" while a source or the store fails it. Any other
    has "stopped" or "failed", is "dead" if it was killed, or is "silent" if it has not been heard
    from, as when it is paused or cut off.
    """
    state = (note := last_heartbeat(backend)).state
    if state in _ALIVE and backend.is_exclusive and not backend.is_settled():
        earlier, note = note, last_heartbeat(backend)  # it may have ended between the two looks
        state = "dead" if note == earlier else note.state
    elif state in _ALIVE and time.time() - note.time > 2 * note.every + _LATE_SECONDS:
        state = "silent"
    saved, is_alive = to_datetime(note.saved_at), state in _ALIVE
    return {
        "alive": is_alive,
        "state": state,
        "saved_at": saved and saved.isoformat(timespec="seconds"),
        "behind_seconds": note.behind_seconds if is_alive else None,
        "behind_records": note.behind_records if is_alive else None,
    }
