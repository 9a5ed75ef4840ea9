"""What a monitor asks for: the service's health, and its metrics in Prometheus's text format."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from prometheus_client import generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from ..errors import CatviError
from ..events import ALERTS
from ..model.session import Session
from ..queries.printing import printable
from ..store.loading import current_checkpoint
from ..store.notes import trainer_of
from ..store.root import serial_of
from .deliveries import Progress, progress_of_webhooks
from .served import Served

_TROUBLES = {
    "blocked": "the trainer cannot reach a source, or cannot save",
    "failed": "the trainer has ended with an error",
    "dead": "the trainer was killed",
    "silent": "the trainer has not been heard from",
}


@dataclass
class Traffic:
    """What one server has answered since it started."""

    by_status: Counter[int] = field(default_factory=Counter)
    n_classified: int = 0  # texts


def health_of(served: Served, needs_trainer: bool) -> dict[str, Any]:
    """Return the "status", which is "ok" or says what is wrong, and the trainer's state."""
    try:
        trainer, is_readable = trainer_of(served.backend), not served.trouble
    except CatviError:
        trainer, is_readable = {"alive": False, "state": "unknown"}, False
    if not is_readable:
        status = "the store cannot be read"
    elif trainer["state"] in _TROUBLES:
        status = _TROUBLES[trainer["state"]]
    else:
        status = "no trainer is running" if needs_trainer and not trainer["alive"] else "ok"
    documents = served.current.session.state.clock.documents
    return {"status": status, "documents": documents, "trainer": trainer}


@dataclass
class Metrics(Collector):
    """The metrics of a model, of its trainer, of its webhooks and of this server."""

    served: Served
    traffic: Traffic

    def text(self) -> bytes:
        """Return them as Prometheus reads them."""
        return generate_latest(self)

    def collect(self) -> Iterator[Metric]:
        served, backend = self.served, self.served.backend
        with served.session() as session:
            of_model = list(_of_model(session))
            lasts = {level: _last_event(session, level) for level in session.histories}
        try:
            saved, trainer = current_checkpoint(backend), trainer_of(backend)
            webhooks = progress_of_webhooks(backend)
        except CatviError:
            saved = None
        yield from of_model
        yield _gauge(
            "store_up", "1 while the store can be read", bool(saved) and not served.trouble
        )
        if saved:
            yield _counter("checkpoints", "Saves, whole or as a patch", serial_of(saved))
            yield from _of_trainer(trainer)
            yield from _of_webhooks(webhooks, lasts)
        yield _counter("reloads", "Versions that this server has loaded", served.n_reloads)
        yield _counter("classified_documents", "Texts classified", self.traffic.n_classified)
        by_status = {(status,): n for status, n in self.traffic.by_status.copy().items()}
        yield _family(CounterMetricFamily, "http_responses", "Responses", ["code"], by_status)


def _of_model(session: Session) -> Iterator[Metric]:
    clock, view = session.state.clock, session.snapshot()
    yield _counter("documents", "Documents read", clock.documents)
    yield _counter("repeated_documents", "Documents that copy another", session.repeats.copies)
    yield _counter("skipped_documents", "Malformed records that were left out", session.skipped)
    yield _counter("lost_documents", "Entries that a broker removed unread", session.lost)
    yield _gauge("topics", "Live topics", session.state.n_topics)
    yield _gauge("themes", "Usual themes that are shown", len(view.shown))
    yield _gauge("event_sequence", "The themes' last event", _last_event(session, "themes"))
    if clock.time is not None:
        yield _gauge("latest_document_timestamp_seconds", "The latest document's date", clock.time)
    kinds = Counter(each.kind for each in session.themes.history.events)
    alerts = {(kind,): kinds[kind] for kind in ALERTS}
    yield _family(CounterMetricFamily, "alerts", "Births, returns and surges", ["kind"], alerts)
    counts = {(theme,): round(view.counts[theme]) for theme in view.shown}
    yield _family(GaugeMetricFamily, "theme_documents", "Documents remembered", ["theme"], counts)
    # A name changes now and then, and as a label of the counts it would break their series.
    names = {(theme, view.names[theme]): 1 for theme in view.shown}
    yield _family(GaugeMetricFamily, "theme_info", "The themes' names", ["theme", "name"], names)


def _of_trainer(trainer: dict[str, Any]) -> Iterator[Metric]:
    yield _gauge("trainer_up", "1 while a trainer is heard from", trainer["alive"])
    yield _gauge("trainer_blocked", "1 while it cannot read or save", trainer["state"] == "blocked")
    if trainer["saved_at"]:
        saved = datetime.fromisoformat(trainer["saved_at"]).timestamp()
        yield _gauge("last_checkpoint_timestamp_seconds", "When the trainer last saved", saved)
    if (seconds := trainer["behind_seconds"]) is not None:
        yield _gauge("lag_seconds", "Time since the trainer had read all there was", seconds)
    if (records := trainer["behind_records"]) is not None:
        yield _gauge("lag_records", "Messages that wait in its brokers", records)


def _of_webhooks(webhooks: dict[str, Progress], lasts: dict[str, int]) -> Iterator[Metric]:
    labels, own = ["webhook", "host"], {(name, each.host): each for name, each in webhooks.items()}
    taken = {key: each.delivered for key, each in own.items()}
    failed = {key: each.failed for key, each in own.items()}
    pending = {key: max(lasts[each.level] - each.sequence, 0) for key, each in own.items()}
    yield _family(CounterMetricFamily, "webhook_deliveries", "Events taken", labels, taken)
    yield _family(CounterMetricFamily, "webhook_failures", "Attempts that failed", labels, failed)
    yield _family(GaugeMetricFamily, "webhook_pending_events", "Events that wait", labels, pending)


def _last_event(session: Session, level: str) -> int:
    return max((each.sequence for each in session.histories[level].events[-1:]), default=0)


def _counter(name: str, meaning: str, value: float) -> Metric:
    return _family(CounterMetricFamily, name, meaning, [], {(): value})


def _gauge(name: str, meaning: str, value: float) -> Metric:
    return _family(GaugeMetricFamily, name, meaning, [], {(): value})


def _family(
    kind: type[CounterMetricFamily | GaugeMetricFamily],
    name: str,
    meaning: str,
    labels: list[str],
    values: Mapping[Any, float],
) -> Metric:
    """Return a metric, given a value for each tuple of its labels' values."""
    family = kind(f"catvi_{name}", meaning, labels=labels)
    for own, value in values.items():
        family.add_metric(list(map(printable, own)), value)
    return family
