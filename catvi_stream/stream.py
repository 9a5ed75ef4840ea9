"""`TopicStream`: joins a source, the text step, the model and a store."""

import logging
import math
import os
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from .edits import Edit, apply_edit, kinds
from .edits.kinds import as_id, as_words
from .errors import SettingError, StoreError, UntrainedError, check_number
from .events import Event, Snapshot
from .execution import open_executor
from .execution.threads import Threads, thread_count
from .inference.forgetting import forgetting_warning
from .model.inferring import results_here, results_on_cluster
from .model.prediction import Predictor
from .model.session import Session
from .queries.breakdown import Cell, breakdown, options_for
from .queries.facts import facts_of
from .queries.ldavis import pyldavis_inputs
from .queries.listing import Topic, list_topics
from .queries.scores import evaluate
from .queries.search import Match, search
from .queries.tables import as_frame, as_html, table_of
from .queries.themes import Theme, list_themes
from .queries.typical import typical_records
from .sources import open_sources, refuse_rereading
from .sources.bags import ClusterReading, as_bag
from .sources.options import Options
from .sources.passing import read_through
from .store import Store, backend_at, read_store
from .store.inbox import apply_new
from .store.sending import deliver, take_over
from .text.stop_list import read_stop_words
from .training.assignments import Assignments
from .training.interrupts import uninterrupted
from .training.loop import FLUSH_SECONDS, Training

if TYPE_CHECKING:
    from .estimator import CATVI

logger = logging.getLogger("catvi_stream")

_REMEMBERED = ("text_field", "id_field", "time_field")


class TopicStream:
    """A topic model of text, kept in a Zarr store. Opening a store creates it or resumes it.

    The `path` is a local folder or `s3://bucket/path`. The `settings` are `CATVI`'s parameters,
    plus `language` ("en"), `max_words` (50,000) and `snippets` (3,000 openings of documents, kept
    for the report; 0 keeps none). They are fixed when the store is made: later, leave them out or
    repeat them. So are `stop_words` (a list or a file), `split` (the words of a passage, for long
    documents) and `keep_repeats`.

    Edits are saved at once. Those of a stream that is loaded or closed go to the store's writer.

    A source is a file, a folder, a glob or a URL, or a list of Paths; a Dask bag or DataFrame; a
    pandas column or DataFrame; or an iterable of texts, token lists, records or minibatches.
    Every method that reads one takes these `options`:

    text_field, id_field, time_field : str
        Where a record keeps them, as a name or a dotted path. Each defaults to the name last
        trained with. A list of text fields is joined.
    keep : str or list of str
        Fields to carry into the results of `infer`, `documents` and the assignments; "*" for all.
    timezone : str
        Of the times that name none. By default they are in UTC.
    date_order : "dmy" or "mdy"
        For dates such as 01/02/2024, where no other date in the file settles it.
    format : str
        Of files, if it is not as their names and first bytes suggest.
    encoding : str
        Of files without a byte-order mark. By default it is detected.
    vocabulary : path
        The list of words for a file of counts.
    tokenized : bool
        Whether a list of strings is one document's tokens or a minibatch. Guessed by default.
    schema, schema_registry : str
        A file with the Avro schema of a broker's messages, or the address of their registry.
    if_changed : "restart" or "continue"
        What to do when a source may not be the one that was read before. By default, stop.
    source_options : dict
        Settings for the Kafka or Redis client, or for fsspec. They are never saved.
    """

    _training: Training | None = None  # while `consume` runs

    def __init__(
        self, path: str | os.PathLike[str], *, n_jobs: int | None = None, **settings: Any
    ) -> None:
        fresh = Session.new(settings)  # bad settings are refused before anything is written
        fresh.rules.require_libraries()
        self._backend, self._n_jobs = backend_at(path), thread_count(n_jobs)
        self._store: Store | None = None
        store = Store(self._backend)
        try:
            self._session = take_over(store) or fresh
            if self._session is fresh:
                store.save(fresh)
            self._session.refuse_contradictions(settings, str(path))
        except BaseException:
            store.close()
            raise
        self._store = store

    @classmethod
    def load(cls, path: str | os.PathLike[str], *, n_jobs: int | None = None) -> Self:
        """Open the store's latest checkpoint for reading, which is safe beside a writer."""
        stream = cls.__new__(cls)
        stream._backend, stream._n_jobs = backend_at(path), thread_count(n_jobs)
        stream._store, stream._session = None, read_store(stream._backend)
        return stream

    @property
    def path(self) -> str:
        return self._backend.name

    def close(self) -> None:
        """Let another writer in. Everything consumed is already saved, and can still be read."""
        if self._store is not None:
            self._store.close()
        self._store = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        state = self._session.state
        size = f"{state.clock.documents:,} documents, {state.n_topics} topics"
        size += f", {self._session.themes.n_shown} themes"
        return f"<TopicStream {self.path!r}: {size}>"

    def _repr_html_(self) -> str:
        return as_html(self._session, repr(self)[1:-1])

    def consume(
        self,
        source: Any,
        *,
        passes: int = 1,
        limit: int | None = None,
        follow: bool = False,
        client: Any = None,
        checkpoint_every: int | None = None,
        flush_after: float = FLUSH_SECONDS,
        assignments: str | os.PathLike[str] | None = None,
        strict: bool = False,
        progress: Callable[[dict[str, Any]], None] | None = None,
        **options: Any,
    ) -> Self:
        """Learn from what is new in a source, and save. What has a position resumes from it.

        passes : read a fixed corpus so many times.
        limit : stop after so many documents, or at the end of the minibatch that reaches it.
        follow : at the end of a file, a folder or a broker's stream, wait for more.
        client : a `distributed.Client`, or a scheduler's address, to sample on a cluster.
        checkpoint_every : in documents. By default checkpoints go by the clock.
        flush_after : seconds after which a quiet source's part of a batch is learned.
        assignments : a file that gets a line of JSON for each document, as `infer` gives.
        strict : stop at a malformed record, which is otherwise skipped and reported.
        progress : called with `info()` after each batch.
        """
        if self._store is None:
            raise StoreError(f"{self.path} is read-only here: to train, open it with TopicStream()")
        check_number("passes", passes, int, 1)
        check_number("flush_after", flush_after, float, 0)
        if checkpoint_every is not None:
            check_number("checkpoint_every", checkpoint_every, int, 1)
        left = math.inf if limit is None else check_number("limit", limit, int, 0)
        reading, session = self._options(options | {"follow": follow}), self._session
        named = {name: options[name] for name in _REMEMBERED if options.get(name) is not None}
        clock = session.state.clock
        start, age = clock.position, clock.age

        def on_batch() -> None:
            if progress is not None:
                progress(self.info())

        with ExitStack() as stack:
            executor: Any = stack.enter_context(open_executor(self._n_jobs, client))
            cluster = ClusterReading(executor, session.rules, session.state.settings.batch_size)
            sources = open_sources(source, reading, None if client is None else cluster)
            if passes > 1:
                refuse_rereading(sources, reading)
            training = Training(session, self._store, executor, on_batch, named)
            training.checkpoint_every, training.flush_after = checkpoint_every, flush_after
            training.strict, training.left, training.follow = strict, left, follow
            if assignments is not None:
                training.assignments = Assignments(assignments, session.outputs)
                stack.callback(training.assignments.close)
            try:
                self._training = training
                training.run(sources, passes)
            finally:
                self._training = None
                if not training.consistent:
                    self._session = self._store.resume() or session
        if "time_field" in named and clock.position > start and clock.time is None:
            logger.warning("no record has a time in the field %r", reading.time_field)
        if not follow and (advice := forgetting_warning(session.state, clock.age - age)):
            logger.warning("%s", advice)
        return self

    def themes(self, n: int | None = None) -> list[Theme]:
        """Return the themes, largest first, each with its name, keywords, topics and examples.

        With `n`, the remembered documents are grouped into that many themes, without training.
        The ids of such a view run from 0, and hold only until the model next changes.
        """
        return list_themes(self._session, n)

    def topics(self, n_words: int = 10) -> list[Topic]:
        """Return the live topics, in the order of `transform`'s columns and the model's rows."""
        return list_topics(self._session, n_words)

    def search(self, query: str, n: int = 10) -> list[Match]:
        """Return up to `n` themes and `n` topics that match some words, best first."""
        return search(self._trained, query, n)

    def classify(self, source: Any, n: int | None = None, **options: Any) -> Any:
        """Return a list of each document's theme id, or None where it fits no theme.

        `n` is as in `themes`. A malformed record is an error. A Dask collection gives a lazy bag.
        """
        predictor, reading = self._trained.sorting(n), self._undated(options)
        if (bag := as_bag(source)) is not None:
            return predictor.over_bag(bag, reading, True, Predictor.themes)
        batches = read_through(source, reading, strict=True)
        return [theme for batch in batches for theme in predictor.themes(batch.records)]

    def transform(self, source: Any, **options: Any) -> Any:
        """Return each document's topic shares, as documents x topics.

        A malformed record is an error. A Dask collection gives a lazy bag of those rows.
        """
        predictor, reading = self._trained.predictor, self._undated(options)
        if (bag := as_bag(source)) is not None:
            return predictor.over_bag(bag, reading, True, Predictor.shares)
        with Threads(self._n_jobs) as executor:
            batches = read_through(source, reading, strict=True)
            return np.concatenate([predictor.shares(each.records, executor) for each in batches])

    def infer(
        self,
        source: Any,
        *,
        n: int | None = None,
        strict: bool = False,
        client: Any = None,
        **options: Any,
    ) -> Any:
        """Return an iterator, or of a Dask collection a bag, with a dictionary for each document.

        It has "id", "topics", "theme", "theme_name", "known_words" and the fields named by `keep`.
        "topics" maps ids to shares, largest first; those under 1% are left out, and the others
        scaled to sum to 1. With no known word, they are the corpus's average, and the theme None.
        `n` is as in `themes`, and `client` as in `consume`.
        """
        predictor, reading = self._trained.sorting(n), self._undated(options)
        if (bag := as_bag(source)) is not None:
            return predictor.over_bag(bag, reading, strict, Predictor.results)
        if client is not None:
            return results_on_cluster(predictor.frozen(), source, reading, strict, client)
        # The model is asked for anew at each batch, since it may be trained between two results.
        return results_here(lambda: self._session.sorting(n), source, reading, strict, self._n_jobs)

    def documents(
        self,
        source: Any,
        *,
        theme: int | None = None,
        topic: int | None = None,
        n: int = 10,
        strict: bool = False,
        **options: Any,
    ) -> list[dict[str, Any]]:
        """Return the `n` records of a source that are most typical of a theme, or of a topic.

        Each has "id", "score", "text" and the fields named by `keep`. The best comes first.
        """
        batches = (each.records for each in read_through(source, self._undated(options), strict))
        with Threads(self._n_jobs) as executor:
            return typical_records(self._trained, batches, theme, topic, n, executor)

    def breakdown(
        self, source: Any, by: str, *, n: int | None = None, strict: bool = False, **options: Any
    ) -> list[Cell]:
        """Return each theme's count, share and 95% interval for each value of the field `by`.

        If a time field is known, `by` can also be "day", "week", "month", "quarter" or "year".
        """
        reading = options_for(by, self._unlearned(options))
        batches = (each.records for each in read_through(source, reading, strict))
        return breakdown(self._trained, batches, by, reading, n)

    def evaluate(self, source: Any, *, strict: bool = False, **options: Any) -> dict[str, Any]:
        """Return completion perplexity and mean NPMI. Unknown words are counted, and not scored."""
        batches = read_through(source, self._undated(options), strict)
        with Threads(self._n_jobs) as executor:
            return evaluate(self._trained.predictor, batches, executor)

    def rename(self, id: int, name: str, level: str = "themes") -> None:
        """Give a theme, or with `level="topics"` a topic, a name that the model never changes."""
        self._edit(kinds.Rename(as_id(id), name, level))

    def merge(self, kept: int, *others: int) -> None:
        """Make several themes one, for good. The first id lives on."""
        self._edit(kinds.Merge([as_id(theme) for theme in (kept, *others)]))

    def seed(self, name: str, words: Sequence[str] | str) -> int:
        """Begin a theme from some known words, and return its id. It gathers related documents."""
        return self._edit(kinds.Seed(name, as_words(words)))

    def hide(self, id: int) -> None:
        """Leave a theme out of every result. Its documents then have no theme."""
        self._edit(kinds.SetHidden(as_id(id), True))

    def show(self, id: int) -> None:
        """Bring back a hidden theme."""
        self._edit(kinds.SetHidden(as_id(id), False))

    def add_stop_words(self, words: Sequence[str] | str | os.PathLike[str]) -> None:
        """Take known words out of the model for good. They are given as for `stop_words`."""
        self._edit(kinds.AddStopWords(list(read_stop_words(words))))

    def events(self, level: str = "topics") -> list[Event]:
        """Return every birth, merge, retirement and edit of "topics" or "themes", oldest first."""
        return list(self._session.history_of(level).events)

    def history(self, level: str = "topics") -> list[Snapshot]:
        """Return the shares of "topics" or "themes" over the stream, with the running scores."""
        return list(self._session.history_of(level).trace)

    def info(self) -> dict[str, Any]:
        """Return the model's size, its place in the stream and its settings."""
        return facts_of(self._session)

    def report(self, path: str | os.PathLike[str]) -> Path:
        """Write the report, one HTML file that needs no network, and return its full path."""
        from .report.page import write_report

        return write_report(self._session, self.path, path)

    def plot(self, kind: str = "river", topic: int | None = None) -> Any:
        """Return a matplotlib figure of the "themes", the topics' "river", "progress" or "map".

        The kinds "theme" and "topic" show the one whose id is given as `topic`.
        """
        from .report.plots import plot

        return plot(self._trained, kind, topic)

    def to_frame(self, kind: str = "topics", level: str = "topics") -> Any:
        """Return a DataFrame of the "themes" or "topics", or a level's "events" or "trends"."""
        return as_frame(table_of(self._session, kind, level=level))

    def pyldavis_inputs(self) -> dict[str, Any]:
        """Return the arguments of `pyLDAvis.prepare`, whose topic k is `topics()[k]`."""
        return pyldavis_inputs(self._trained)

    @property
    def vocabulary(self) -> list[str]:
        """The words, in the order of the model's columns. Training adds and removes some."""
        return self._session.vocabulary.spellings.tolist()

    @property
    def model(self) -> "CATVI":
        """The `CATVI` inside, for reading. Train it through `consume`."""
        from .estimator import CATVI

        return CATVI._around(self._session.learner, self._n_jobs)

    @property
    def _trained(self) -> Session:
        if not self._session.state.n_topics:
            raise UntrainedError(f"{self.path} has no topics yet: train it first")
        return self._session

    def _edit(self, edit: Edit) -> Any:
        """Make an edit and save it, or have the store's writer do so."""
        if (training := self._training) is not None:
            return training.edit(edit)
        if self._store is None:
            self._session, result = deliver(self._backend, edit)
            return result
        with uninterrupted():
            apply_new(self._session, self._store.waiting_edits())
            result = apply_edit(self._session, edit)
            self._store.save(self._session)
        return result

    def _options(self, given: dict[str, Any]) -> Options:
        return Options.checked(given, self._session.fields)

    def _unlearned(self, given: dict[str, Any]) -> Options:
        """Return the options for reading a source once through, without learning from it."""
        if given.get("follow"):
            raise SettingError("only consume can follow a source; it takes assignments=FILE")
        return replace(self._options(given), learning=False)

    def _undated(self, given: dict[str, Any]) -> Options:
        """Return the options for such a reading that needs no dates, which then cannot stop it."""
        return replace(self._unlearned(given), time_field=None)
