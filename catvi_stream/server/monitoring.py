"""What a monitor asks for: the service's health, and its metrics in Prometheus's text format."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any

from prometheus_client import generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric

from ..errors import CatviError
from ..events import ALERTS
from ..store.notes import read_notes, trainer_of
from ..store.root import serial_of
from .served import Current, Served
from .webhooks import NOTE_PREFIX

_WELL = "training", "stopped"


def health_of(served: Served, needs_trainer: bool) -> dict[str, Any]:
    """Return the "status", which is "ok" or says what is wrong, and the trainer's state."""
    try:
        trainer, trouble = trainer_of(served.backend), bool(served.trouble)
    except CatviError:
        trainer, trouble = {"alive": False, "state": "unknown"}, True
    is_well = trainer["alive"] if needs_trainer else trainer["state"] in _WELL
    status = "ok" if is_well else f"the trainer is {trainer['state']}"
    documents = served.current.session.state.clock.documents
    status = "the store cannot be read" if trouble else status.replace("is failed", "has failed")
    return {"status": status, "documents": documents, "trainer": trainer}


def metrics_of(served: Served, current: Current, n_classified: int) -> bytes:
    """Return the metrics of the model, of its trainer, of its webhooks and of this server."""

    class Collector:
        def collect(self) -> Iterator[Metric]:
            yield from _of_model(current)
            yield from _of_trainer(trainer_of(served.backend))
            yield from _of_webhooks(read_notes(served.backend, NOTE_PREFIX))
            yield _counter("classified_documents", "Texts sent to this server", n_classified)
            yield _counter("reloads", "Versions that this server has loaded", served.n_reloads)

    return generate_latest(Collector())  # type: ignore[arg-type]


def _of_model(current: Current) -> Iterator[Metric]:
    session, view = current.session, current.session.snapshot()
    clock, events = session.state.clock, session.themes.history.events
    yield _counter("documents", "Documents read", clock.documents)
    yield _counter("repeated_documents", "Those that copy an earlier one", session.repeats.copies)
    yield _counter("skipped_documents", "Malformed records that were left out", session.skipped)
    yield _counter("lost_documents", "Entries that a broker removed unread", session.lost)
    n_saves = serial_of(current.version) if "/" in current.version else 0
    yield _counter("checkpoints", "Saves, whole or in part", n_saves)
    yield _gauge("topics", "Live topics", session.state.n_topics)
    yield _gauge("themes", "Usual themes that are shown", len(view.shown))
    yield _gauge("event_sequence", "That of the last event", events[-1].sequence if events else 0)
    if clock.time is not None:
        yield _gauge("latest_document_timestamp_seconds", "The latest document's date", clock.time)
    alerts = CounterMetricFamily("catvi_alerts", "Births, returns and surges", labels=["kind"])
    for kind in ALERTS:
        alerts.add_metric([kind], sum(each.kind == kind for each in events))
    counts = GaugeMetricFamily(
        "catvi_theme_documents", "Those remembered", labels=["theme", "name"]
    )
    for theme in view.shown:
        counts.add_metric([str(theme), view.names[theme]], round(view.counts[theme]))
    yield from (alerts, counts)


def _of_trainer(trainer: dict[str, Any]) -> Iterator[Metric]:
    yield _gauge("trainer_up", "1 while a trainer is heard from", trainer["alive"])
    if trainer["saved_at"]:
        saved = datetime.fromisoformat(trainer["saved_at"]).timestamp()
        yield _gauge("last_checkpoint_timestamp_seconds", "When the trainer last saved", saved)
    if trainer["behind_seconds"] is not None:
        yield _gauge(
            "lag_seconds", "Since it last had read all there was", trainer["behind_seconds"]
        )
    if trainer["behind_records"] is not None:
        yield _gauge("lag_records", "Messages that wait in its brokers", trainer["behind_records"])


def _of_webhooks(notes: dict[str, dict[str, Any]]) -> Iterator[Metric]:
    families = {
        "delivered": (CounterMetricFamily, "deliveries", "Events that a receiver has taken"),
        "failed": (CounterMetricFamily, "failures", "Attempts that it has not"),
        "sequence": (GaugeMetricFamily, "sequence", "That of the last event that is dealt with"),
    }
    for key, (kind, name, meaning) in families.items():
        family = kind(f"catvi_webhook_{name}", meaning, labels=["webhook", "host"])
        for webhook, note in notes.items():
            family.add_metric([webhook, str(note.get("host"))], note.get(key, 0))
        yield family


def _counter(name: str, meaning: str, value: float) -> Metric:
    return CounterMetricFamily(f"catvi_{name}", meaning, value=value)


def _gauge(name: str, meaning: str, value: float) -> Metric:
    return GaugeMetricFamily(f"catvi_{name}", meaning, value=value)
