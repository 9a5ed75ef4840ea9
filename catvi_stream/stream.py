"""`TopicStream`: joins a source, the text step, the model and a store."""

import codecs
import logging
import math
import os
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, TypedDict

import numpy as np

from ._kernels import INSTRUCTION_SET
from .documents import Documents
from .errors import InputError, SettingError, StoreError, UntrainedError
from .evaluation.coherence import Coherence
from .evaluation.perplexity import Perplexity
from .execution.threads import Threads, thread_count
from .inference.fold_in import topic_shares
from .inference.history import Event, Snapshot
from .inference.settings import check_number
from .inference.state import State
from .inference.top_words import common_words, top_words
from .session import Session
from .sources import open_sources
from .sources.iterables import IterableSource
from .sources.reader import Batch, Reader
from .sources.records import Format
from .store import FORMAT, Store, read_store
from .text.analysis import analyse
from .times import to_datetime
from .training import Training

if TYPE_CHECKING:
    from .estimator import CATVI

logger = logging.getLogger("catvi_stream")

_REMEMBERED = ("text_field", "id_field", "time_field")
_READ_AT_ONCE = 1_024  # documents, when nothing is learned
_LEAST_SHARE = 0.01


class Topic(TypedDict):
    id: int
    weight: float
    words: list[str]


class TopicStream:
    """A topic model of text, kept in a Zarr store. Opening a store creates it or resumes it.

    The `settings` are `CATVI`'s parameters, plus `language` ("en") and `max_words` (50,000).
    They are fixed when the store is made: later, leave them out or repeat them.

    A source is a path, a glob, a list of Paths, a Dask bag, or an iterable of texts, token lists,
    records or minibatches. Every method that reads one takes these `options`:

    text_field, id_field, time_field : str
        Where a record keeps them. Each defaults to the name last trained with.
    encoding : str
        Of files without a byte-order mark, if it is not UTF-8.
    tokenized : bool
        Whether a list of strings is one document's tokens or a minibatch. Guessed by default.
    """

    def __init__(
        self, path: str | os.PathLike[str], *, n_jobs: int | None = None, **settings: Any
    ) -> None:
        fresh = Session.new(settings)  # refuses bad settings before anything is written
        self.path, self._n_jobs = _local_path(path), thread_count(n_jobs)
        self._store: Store | None = None
        store = Store(self.path)
        try:
            self._session = store.resume() or fresh
            if self._session is fresh:
                store.save(fresh)
            self._session.refuse_contradictions(settings, str(path))
        except BaseException:
            store.close()
            raise
        self._store = store

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """The store's latest checkpoint, read-only. Safe beside a running writer."""
        stream = cls.__new__(cls)
        stream.path, stream._n_jobs, stream._store = _local_path(path), 1, None
        stream._session = read_store(stream.path)
        return stream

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
        return f"<TopicStream {str(self.path)!r}: {size}>"

    def consume(
        self,
        source: Any,
        *,
        passes: int = 1,
        limit: int | None = None,
        checkpoint_every: int | None = None,
        strict: bool = False,
        progress: Callable[[dict[str, Any]], None] | None = None,
        **options: Any,
    ) -> Self:
        """Learn from what is new in a source, and save. Files and bags resume where they stopped.

        `passes` reads a fixed corpus several times. `limit` stops after so many documents, or at
        the end of the minibatch that reaches it. `checkpoint_every` is in documents; by default
        checkpoints go by the clock. `strict` stops at a malformed record, which is otherwise
        skipped and reported. `progress` is called with `info()` after each batch.
        """
        if self._store is None:
            raise StoreError(f"{self.path} is read-only here: to train, open it with TopicStream()")
        check_number("passes", passes, int, 1)
        left = math.inf if limit is None else check_number("limit", limit, int, 0)
        if checkpoint_every is not None:
            check_number("checkpoint_every", checkpoint_every, int, 1)
        layout = self._format(options)
        sources = open_sources(source, layout)
        for each in sources if passes > 1 else ():
            if not each.replayable and not (isinstance(each, IterableSource) and not each.one_shot):
                raise InputError(f"{each.name} can be read only once, so passes must be 1")

        session, clock = self._session, self._session.state.clock
        position = clock.position

        def on_batch() -> None:
            if progress is not None:
                progress(self.info())

        named = {name: options[name] for name in _REMEMBERED if options.get(name) is not None}
        with Threads(self._n_jobs) as executor:
            training = Training(
                session, self._store, executor, checkpoint_every, strict, on_batch, named, left
            )
            try:
                training.run(sources, passes)
            finally:
                if not training.consistent:
                    self._session = self._store.resume() or session
        if "time_field" in named and clock.position > position and clock.time is None:
            logger.warning("no record has a time in the field %r", layout.time_field)
        return self

    def topics(self, n_words: int = 10) -> list[Topic]:
        """The live topics, in the order of `transform`'s columns and the model's rows."""
        check_number("n_words", n_words, int, 0)
        state, names = self._session.state, self._session.vocabulary.names
        common = common_words(state)
        return [
            {
                "id": int(state.ids[slot]),
                "weight": float(weight),
                "words": names(top_words(state, slot, n_words, common)),
            }
            for slot, weight in enumerate(state.topic_weights, 1)
        ]

    def transform(self, source: Any, **options: Any) -> np.ndarray:
        """Each document's topic shares, as documents x topics. A malformed record is an error."""
        state = self._trained
        shares = [topic_shares(state, found) for _, found, _ in self._read(source, True, options)]
        return np.concatenate(shares)

    def infer(
        self, source: Any, *, strict: bool = False, **options: Any
    ) -> Iterator[dict[str, Any]]:
        """Lazily, `{"id": ..., "topics": {topic id: share}}` for each document, largest first.

        Topics under 1% of a document are left out, and the others scaled to sum to 1.
        """
        state = self._trained
        for batch, documents, _ in self._read(source, strict, options):
            for record, shares in zip(batch.records, topic_shares(state, documents), strict=True):
                main = np.flatnonzero(shares >= min(_LEAST_SHARE, shares.max()))
                main = main[np.argsort(-shares[main], kind="stable")]
                ids, values = state.ids[main + 1], shares[main] / shares[main].sum()
                yield {
                    "id": record.id,
                    "topics": dict(zip(ids.tolist(), values.tolist(), strict=True)),
                }

    def evaluate(self, source: Any, *, strict: bool = False, **options: Any) -> dict[str, Any]:
        """Completion perplexity and mean NPMI. Unknown words are counted, and not scored."""
        perplexity, coherence = Perplexity(self._trained), Coherence.of(self._trained)
        counts = dict.fromkeys(("documents", "skipped", "tokens", "unknown_tokens"), 0)
        for batch, documents, unknown in self._read(source, strict, options):
            perplexity.add(documents)
            coherence.add(documents)
            counts["documents"] += len(documents)
            counts["skipped"] += batch.skipped
            counts["tokens"] += len(documents.words) + unknown
            counts["unknown_tokens"] += unknown
        return {
            "perplexity": perplexity.result(),
            "npmi": float(coherence.result().mean()),
            **counts,
            "unknown_share": counts["unknown_tokens"] / counts["tokens"],
        }

    def events(self) -> list[Event]:
        """Every birth, merge and retirement, oldest first."""
        return list(self._session.learner.history.events)

    def history(self) -> list[Snapshot]:
        """The topics' shares, the running perplexity and the bound over the stream."""
        return list(self._session.learner.history.trace)

    def info(self) -> dict[str, Any]:
        session, state = self._session, self._session.state
        perplexity, time = session.learner.monitor.perplexity, to_datetime(state.clock.time)
        return {
            "documents": state.clock.documents,
            "skipped": session.skipped,
            "topics": state.n_topics,
            "vocabulary": len(session.vocabulary),
            "position": state.clock.position,
            "perplexity": None if math.isnan(perplexity) else perplexity,
            "time": None if time is None else time.isoformat(),
            "events": len(session.learner.history.events),
            "format": FORMAT,
            "instruction_set": INSTRUCTION_SET,
            "settings": session.settings,
        }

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
    def _trained(self) -> State:
        if not self._session.state.n_topics:
            raise UntrainedError(f"{self.path} has no topics yet: train it first")
        return self._session.state

    def _format(self, options: dict[str, Any]) -> Format:
        for name in options.keys() - vars(Format()).keys():
            raise SettingError(
                f"there is no option {name!r}; there are: {', '.join(vars(Format()))}"
            )
        given = {name: value for name, value in options.items() if value is not None}
        names: dict[str, Any] = self._session.fields | given
        layout = Format(**names)
        try:
            codecs.lookup(layout.encoding or "utf-8")
        except LookupError:
            raise SettingError(f"encoding {layout.encoding!r} is not known") from None
        return layout

    def _read(
        self, source: Any, strict: bool, options: dict[str, Any]
    ) -> Iterator[tuple[Batch, Documents, int]]:
        """Batches of a whole source, with their known words and their count of unknown tokens."""
        session = self._session
        layout = replace(self._format(options), time_field=None)
        with closing(Reader(open_sources(source, layout), {}, strict)) as reader:
            while not reader.finished:
                batch = reader.take(_READ_AT_ONCE)
                tokens = analyse([record.text for record in batch.records], session.language)
                yield batch, *session.vocabulary.encode(tokens)


def _local_path(path: str | os.PathLike[str]) -> Path:
    if "://" in os.fspath(path):
        raise StoreError(f"{path}: a store must be a local folder")
    return Path(path).expanduser().absolute()
