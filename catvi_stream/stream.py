"""`TopicStream`: joins a source, the text step, the model and a store."""

import copy
import json
import logging
import math
import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack, nullcontext, suppress
from dataclasses import replace
from functools import partial
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from .codebooks import Codebook
from .edits import Edit, apply_edit, kinds
from .edits.kinds import as_id, as_words
from .errors import SettingError, StoreError, UntrainedError, check_choice, check_number
from .events import LEVELS, Event, Snapshot
from .execution import open_executor
from .execution.threads import Threads, thread_count
from .inference.forgetting import forgetting_warning
from .model.inferring import results_here, results_on_cluster
from .model.prediction import Predictor
from .model.session import Session
from .naming.language_model import LanguageModel
from .prepare.meaning import FIELD, Meaning
from .queries.agreement import drawn
from .queries.breakdown import Cell, Question, breakdown, theme_shares, topic_shares
from .queries.examples import examples_in, remembered_examples
from .queries.facts import facts_of
from .queries.files import replacing, write_tables
from .queries.ldavis import pyldavis_inputs
from .queries.listing import Topic, list_topics, topic_names
from .queries.parts import infer_into
from .queries.results import codebook_table
from .queries.scores import evaluate
from .queries.search import Match, search
from .queries.suggestions import suggest_names
from .queries.tables import as_frame, as_html, table_of
from .queries.themes import Theme, list_edits, list_for_codebook, list_stabilities, list_themes
from .queries.typical import typical_records
from .report.trends import trends_table
from .sources import open_sources, refuse_rereading
from .sources.bags import ClusterReading, as_bag
from .sources.ids import with_new_ids_only
from .sources.options import Options
from .sources.passing import read_through
from .store import Store, backend_at, is_new, read_store
from .store.codebook import encode_codebook
from .store.inbox import apply_new
from .store.notes import trainer_of
from .store.sending import Sender, take_over
from .text.analysis import digests_of
from .text.stop_list import read_stop_words
from .themes.corrections import Example
from .themes.tree import GRAINS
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

    meaning : True, a model's name on the Hugging Face hub, a folder, or a function
        Sort by sentence vectors as well as by words. A function takes a list of texts.
    false_alert_every : int
        Chance alone raises about one birth, return or surge in so many documents (1,000,000).
        Lower alerts sooner. Unlike the others, it may be changed whenever the store is opened.
    codebook : what `codebook()` returned, a file, or a table of names and examples
        Begin a new store with these themes. It can classify at once.

    Edits are saved at once. Those of a stream that is loaded or closed go to the store's writer.

    A source is a file, a folder, a glob or a URL, or a list of Paths; a Dask bag or DataFrame; a
    pandas column or DataFrame; or an iterable of texts, token lists, records or minibatches.
    Every method that reads one takes these `options`:

    text_field, id_field, time_field : str
        Where a record keeps them, as a name or a dotted path. Each defaults to the name last
        trained with. A list of text fields is joined.
    vector_field : str
        Where a record keeps its own sentence vector. A new store then goes by meaning.
    keep : str or list of str
        Fields to carry into the results of `infer`, `documents` and the assignments; "*" for all.
    timezone : str
        Of the times that name none. By default they are in UTC.
    date_order : "dmy" or "mdy"
        For dates such as 01/02/2024, where no other date in the file settles it.
    time_format : str
        A pattern for `strptime`, such as "%d-%m-%Y %H.%M", for times that are not recognised.
    separator : str
        The line that parts the documents in one file, such as "-----".
    new_ids_only : bool
        Pass over each record whose id has come before, as in an export that was downloaded again.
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
    _sender: Sender | None = None  # once a stream that is not the writer has been edited
    _is_draft = False

    def __init__(
        self,
        path: str | os.PathLike[str],
        *,
        n_jobs: int | None = None,
        codebook: Any = None,
        **settings: Any,
    ) -> None:
        fresh = Session.new(settings)  # bad settings are refused before anything is written
        fresh.rules.require_libraries()
        self._backend, self._n_jobs = backend_at(path), thread_count(n_jobs)
        self._store: Store | None = None
        book = None if codebook is None else Codebook.read(codebook)
        if (book or fresh.meaning) and is_new(self._backend):
            fresh.use_meaning(None if book else fresh.meaning and fresh.meaning.identified())
            fresh = book.new_session(settings) if book else fresh
        store = Store(self._backend)
        try:
            self._session = take_over(store) or fresh
            if self._session is fresh:
                store.save(fresh)
            else:
                self._session.reopen_with(settings, str(path))
            if book and book.digest != self._session.provenance.codebook:
                raise SettingError(
                    f"{path} was not begun with {book.name}: a codebook starts a new store"
                )
        except BaseException:
            store.close()
            raise
        self._store = store

    @classmethod
    def load(
        cls, path: str | os.PathLike[str], *, n_jobs: int | None = None, meaning: Any = None
    ) -> Self:
        """Open the store's latest checkpoint for reading, which is safe beside a writer.

        meaning : the function that the store was made with, or its model's new folder. Only
            reading new texts needs it.
        """
        stream = cls.__new__(cls)
        stream._backend, stream._n_jobs = backend_at(path), thread_count(n_jobs)
        stream._store, stream._session = None, read_store(stream._backend)
        if meaning is not None:
            stream._session.reopen_with({"meaning": meaning}, str(path))
        return stream

    @property
    def _session(self) -> Session:
        """The model. In the middle of `consume`, it first finishes the batch that it is at."""
        if (training := self._training) is not None:
            training.catch_up()
        return self._learned

    @_session.setter
    def _session(self, session: Session) -> None:
        self._learned = session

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
        size += f", {len(self._session.themes.shown())} themes"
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
        progress_every: float = 0.0,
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
        progress_every : call it at most once in so many seconds, and at the end. With several
            threads, a call after every batch slows training down.
        """
        store = self._writer
        check_number("passes", passes, int, 1)
        check_number("flush_after", flush_after, float, 0)
        check_number("progress_every", progress_every, float, 0)
        if checkpoint_every is not None:
            check_number("checkpoint_every", checkpoint_every, int, 1)
        left = math.inf if limit is None else check_number("limit", limit, int, 0)
        reading, session = self._options(options | {"follow": follow}), self._session
        named = {name: options[name] for name in _REMEMBERED if options.get(name) is not None}
        if reading.vector_field is not None:
            if session.meaning is None and not len(session.vocabulary):
                session.begin_with(Meaning(FIELD))
            session.check_vector_field(reading.vector_field)
            if session.meaning and not session.meaning.can_embed:
                named["vector_field"] = reading.vector_field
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
            session.ids.has_warned = False
            if reading.new_ids_only:
                sources = with_new_ids_only(sources, session.ids)
            training = Training(session, store, executor, on_batch, named)
            training.checkpoint_every, training.flush_after = checkpoint_every, flush_after
            training.strict, training.left, training.follow = strict, left, follow
            training.vector_field, training.progress_every = reading.vector_field, progress_every
            if assignments is not None:
                training.assignments = Assignments(assignments, session.outputs)
                stack.callback(training.assignments.close)
            try:
                self._training = training
                training.run(sources, passes)
            finally:
                self._training = None
                if not training.consistent:
                    self._replace_session(store.resume() or session)
        if "time_field" in named and clock.position > start and clock.time is None:
            logger.warning("no record has a time in the field %r", reading.time_field)
        if not follow and (advice := forgetting_warning(session.state, clock.age - age)):
            logger.warning("%s", advice)
        return self

    def themes(self, n: int | None = None, *, grain: str = "usual") -> list[Theme]:
        """Return the themes, largest first, each with its name, keywords, topics and examples.

        grain : "broad", "usual" or "fine". Ids are permanent, and unique across the grains.
        n : in place of a grain, cut the tree at so many themes. Their ids run from 0, and hold
            only until the model next changes.
        """
        with Threads(self._n_jobs) as executor:
            self._session.survey.assign_on(executor)
        return list_themes(self._session, n, grain)

    def topics(self, n_words: int = 10) -> list[Topic]:
        """Return the live topics, in the order of `transform`'s columns and the model's rows."""
        return list_topics(self._session, n_words)

    def search(self, query: str, n: int = 10) -> list[Match]:
        """Return up to `n` themes and `n` topics that match some words, best first."""
        return search(self._trained, query, n)

    def classify(
        self,
        source: Any,
        n: int | None = None,
        *,
        grain: str = "usual",
        min_confidence: float = 0.0,
        **options: Any,
    ) -> Any:
        """Return a list of each document's theme id, or None where it fits no theme.

        n, grain : as in `themes`.
        min_confidence : from 0 to 1. At 0.1, the tenth of ordinary documents that fit their
            themes worst get None, and so do many that are on new subjects.

        A malformed record is an error. A Dask collection gives a lazy bag.
        """
        reading = self._undated(options)
        predictor = self._sorting(reading, grain, n, min_confidence)
        if (bag := as_bag(source)) is not None:
            return predictor.over_bag(bag, reading, True, Predictor.themes)
        with Threads(self._n_jobs) as executor:
            batches = read_through(source, reading, strict=True)
            return [theme for each in batches for theme in predictor.themes(each.records, executor)]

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
        grain: str = "usual",
        min_confidence: float = 0.0,
        output: str | os.PathLike[str] | None = None,
        **options: Any,
    ) -> Any:
        """Return an iterator, or of a Dask collection a bag, with a dictionary for each document.

        Each has these keys, and then the fields named by `keep`:

        id : the record's own, or its place.
        topics : shares by id, largest first. Those under 1% are left out, and the others scaled
            to sum to 1. With no known word, they are the corpus's average.
        theme, theme_name : None if it fits no theme.
        known_words : how many of its words the model knows.
        confidence : the share of ordinary documents that fit their themes worse, or None.
        also : the ids of further themes that it is about.
        themes : shares by id. Those of a split text are its passages'.

        `n`, `grain` and `min_confidence` are as in `classify`, and `client` as in `consume`.

        With `output`, the results for files go to that folder in parts: Parquet if its name ends
        in .parquet, and otherwise JSON Lines. A rerun writes only the missing parts. It returns
        the numbers of "documents", of "skipped" records, of "parts", and of those "reused".
        """
        reading = self._undated(options)
        predictor = partial(self._naming, reading, grain, n, min_confidence)
        now = predictor()
        if output is not None:
            sorting = {"grain": grain, "n": n, "min_confidence": min_confidence}
            how = output, source, self._session, now.frozen(), reading
            return infer_into(
                *how, sorting=sorting, strict=strict, n_jobs=self._n_jobs, client=client
            )
        if (bag := as_bag(source)) is not None:
            return now.over_bag(bag, reading, strict, Predictor.results)
        if client is not None:
            return results_on_cluster(now.frozen(), source, reading, strict, client)
        # The model is asked for anew at each batch, since it may be trained between two results.
        return results_here(predictor, source, reading, strict, self._n_jobs)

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
        reading = self._undated(options)
        batches = (each.records for each in read_through(source, reading, strict))
        with Threads(self._n_jobs) as executor:
            return typical_records(
                self._session, self._sorting(reading), batches, theme, topic, n, executor
            )

    def breakdown(
        self,
        source: Any,
        by: str | Sequence[str] | None = None,
        *,
        n: int | None = None,
        strict: bool = False,
        grain: str = "usual",
        min_confidence: float = 0.0,
        mean: str | None = None,
        cluster: str | None = None,
        level: str = "themes",
        **options: Any,
    ) -> list[Cell]:
        """Return each theme's count, share and 95% interval, in all or for each value of a field.

        by : a field, or a list of them. If a time field is known, also "day", "week", "month",
            "quarter" or "year", for which each cell has the "change" since the period before.
        mean : a field of numbers, such as a rating, to average within each cell.
        cluster : a field whose records are not independent, such as a country or an author. The
            intervals allow for that, as they always do for the passages of one record.
        level : "topics" sums the topics' shares instead.

        `n`, `grain` and `min_confidence` are as in `classify`.
        """
        check_choice("level", level, LEVELS)
        question = Question.checked(by, mean, cluster, self._unlearned(options))
        predictor = self._sorting(question.options, grain, n, min_confidence)
        if level == "topics":
            names = topic_names(self._trained)
        else:
            themes = self._session.snapshot(grain, n)
            names = {theme: themes.names[theme] for theme in themes.shown}
        batches = (each.records for each in read_through(source, question.options, strict))
        with Threads(self._n_jobs) as executor:
            shares = topic_shares if level == "topics" else theme_shares
            return breakdown(shares(predictor, batches, executor), names, question)

    def evaluate(
        self,
        source: Any,
        *,
        strict: bool = False,
        labels: str | None = None,
        grain: str = "usual",
        **options: Any,
    ) -> dict[str, Any]:
        """Return completion perplexity and mean NPMI. Unknown words are counted, and not scored.

        labels : a field in which a person has coded the records. The result then also has
            "accuracy", "kappa", "ami", and in "by_theme" each theme's precision and recall.
        """
        reading, predictor = self._undated(options), self._trained.predictor
        if labels is not None:
            reading, themes = reading.keeping(labels := str(labels)), self._session.snapshot(grain)
            names = {theme: themes.names[theme] for theme in themes.shown}
            predictor = replace(self._sorting(reading, grain), names=names)
        with Threads(self._n_jobs) as executor:
            return evaluate(predictor, read_through(source, reading, strict), executor, labels)

    def sample(
        self, source: Any, n: int = 200, *, seed: int = 0, strict: bool = False, **options: Any
    ) -> list[dict[str, Any]]:
        """Return `n` records drawn at random, without their themes, for a person to code.

        Each has "id", "text", an empty "coded" for `evaluate`, and the fields named by `keep`.
        """
        batches = (each.records for each in read_through(source, self._undated(options), strict))
        return drawn(batches, check_number("n", n, int, 1), check_number("seed", seed, int, 0))

    def stability(self, runs: int = 10) -> list[dict[str, Any]]:
        """Find the themes afresh in resamplings of the remembered documents, and compare.

        Each theme has "id", "name", "stability" and "least": the mean and the lowest Jaccard
        overlap with its best match. Above 0.75 it is stable; below 0.5, one cut among many.
        """
        return list_stabilities(self._trained, runs)

    def rename(self, id: int, name: str, level: str = "themes") -> None:
        """Give a theme, or with `level="topics"` a topic, a name that the model never changes."""
        self._edit(kinds.Rename(as_id(id), name, level))

    def merge(self, kept: int, *others: int) -> None:
        """Make several themes one, for good. The first id lives on."""
        self._edit(kinds.Merge([as_id(theme) for theme in (kept, *others)]))

    def seed(self, name: str, words: Sequence[str] | str) -> int:
        """Begin a theme from some known words, and return its id. It gathers related documents."""
        return self._edit(kinds.Seed(name, as_words(words)))

    def teach(
        self,
        theme: int | str,
        examples: Any = (),
        against: Any = (),
        *,
        grain: str = "usual",
        **options: Any,
    ) -> int:
        """Begin a theme with examples, or correct one, and return its id.

        theme : a new name makes a theme, at this `grain`. An id, or a name that you gave before,
            corrects that theme.
        examples : texts that belong to it, as any source; or `{"ids": [...]}`, or a list of
            numbers, for remembered documents. Each gets this theme from now on, and so do others
            that are like them.
        against : texts that never get it, given in the same way.

        >>> fraud = stream.teach("Fraud", ["I did not make this payment"])  # doctest: +SKIP
        """
        (given, spellings), (barred, _) = (
            self._examples(each, options) for each in (examples, against)
        )
        return self._teach(theme, given, barred, grain, spellings)

    def split(self, id: int, n: int | None = None) -> list[int]:
        """Replace a theme by `n` of the same grain, and return their ids.

        By default each of its narrower themes becomes one, and there are at least two.
        """
        return self._edit(
            kinds.Split(as_id(id), None if n is None else check_number("n", n, int, 2))
        )

    def remove(self, *ids: int) -> None:
        """Take themes away. Their documents go to the other themes, where they fit one."""
        self._edit(kinds.Remove(list(map(as_id, ids))))

    def move(self, id: int, under: int) -> None:
        """Put a fine theme under a usual one, or a usual theme under a broad one."""
        self._edit(kinds.Move(as_id(id), as_id(under)))

    def lock(self, *ids: int) -> None:
        """Hold themes still; with no id, all of them.

        No document moves between locked themes, whatever is learned later. New themes are still
        found beside them. Locking a fine theme locks the others of its usual theme too.
        """
        self._edit(kinds.SetLocked(list(map(as_id, ids)), True))

    def unlock(self, *ids: int) -> None:
        """Let themes follow the stream again; with no id, all of them."""
        self._edit(kinds.SetLocked(list(map(as_id, ids)), False))

    def undo(self) -> dict[str, Any]:
        """Take back the last edit that stands, and return its "summary" and the "moves" made.

        It works after a restart and after more training. New stop words and `forget` cannot be
        undone, and nor can the edits before them.
        """
        return self._edit(kinds.Undo())

    def edits(self) -> list[dict[str, Any]]:
        """Return every edit, oldest first.

        Each has "kind", "summary", "ids", "time", "position", "undone", "can_be_undone", "moved",
        and in "moves" how many remembered documents went from which theme to which.
        """
        return list_edits(self._session)

    def draft(self) -> Self:
        """Return a copy on which edits can be tried. Nothing that is done to it is saved."""
        draft = copy.copy(self)
        draft._store, draft._training, draft._is_draft = None, None, True
        draft._session = copy.deepcopy(replace(self._session, cached_survey=None))
        if self._session.cached_survey is not None:
            draft._session.survey.assigned = self._session.survey.assigned
        return draft

    def forget(
        self, ids: Sequence[Any] = (), containing: str | Sequence[str] = ()
    ) -> dict[str, Any]:
        """Erase documents from the store and from its older checkpoints. It cannot be undone.

        ids : of records.
        containing : a text, such as a person's name, or a list of them. Capitals do not matter.

        Returns how many "documents", "snippets" and "words" went, and the ids "not_found".
        """
        listed = [ids] if isinstance(ids, str | Integral) else [] if ids is None else list(ids)
        texts: list[Any] = (
            list(containing)
            if isinstance(containing, list | tuple)
            else []
            if containing is None
            else [containing]
        )
        found = self._edit(kinds.Forget(digests_of(list(map(str, listed))).tolist(), texts))
        if missing := [listed[nth] for nth in found["not_found"]]:
            logger.warning(
                "no remembered document has the id %s", ", ".join(map(repr, missing[:10]))
            )
        return found | {"not_found": missing}

    def name_themes(self, llm: str, model: str, *, grain: str = "usual") -> dict[int, str]:
        """Ask a language model for each theme's name and description, and return the new names.

        llm : the address of a server that speaks OpenAI's protocol. It is sent each theme's
            keywords and the openings of ten of its documents, with any key in `CATVI_LLM_KEY`.

        Your own names stay, and so do all the names if the server fails.
        """
        said = suggest_names(self._session, LanguageModel(llm, model), grain)
        self._edit(kinds.Suggest(said))
        return {theme: name for theme, name, _ in said}

    def codebook(self, path: str | os.PathLike[str] | None = None) -> dict[str, Any]:
        """Return the themes as plain JSON, with which another store sorts alike.

        path : also write it there: as .json, or as .xlsx or .csv for a person to read.
        """
        book = encode_codebook(self._session, list_for_codebook(self._session))
        if path is not None and Path(path).suffix.lower() == ".json":
            with replacing(path) as file:
                file.write(json.dumps(book, ensure_ascii=False).encode())
        elif path is not None:
            write_tables(path, {"Codebook": codebook_table(book["themes"])})
        return book

    def name_of(self, id: int) -> str | None:
        """Return the name of a theme at any grain, or the last one that an ended theme had."""
        grain = self.grain_of(id)
        return (
            self._session.snapshot(grain).names[id]
            if grain
            else self._session.chronicle.name_of(id)
        )

    def grain_of(self, id: int) -> str | None:
        """Return "broad", "usual" or "fine", or None if there is no such theme."""
        grain = self._session.themes.tree.grains.get(id)
        return None if grain is None else GRAINS[grain]

    def hide(self, id: int) -> None:
        """Leave a theme out of every result. Its documents then have no theme."""
        self._edit(kinds.SetHidden(as_id(id), True))

    def show(self, id: int) -> None:
        """Bring back a hidden theme."""
        self._edit(kinds.SetHidden(as_id(id), False))

    def add_stop_words(self, words: Sequence[str] | str | os.PathLike[str]) -> None:
        """Take known words out of the model for good. They are given as for `stop_words`."""
        self._edit(kinds.AddStopWords(list(read_stop_words(words))))

    def events(self, level: str = "topics", *, after: int = 0) -> list[Event]:
        """Return what has happened to the "topics" or the "themes", edits included, oldest first.

        after : only those with a higher `sequence`.
        """
        check_number("after", after, int, 0)
        return [each for each in self._session.history_of(level).events if each.sequence > after]

    def history(self, level: str = "topics") -> list[Snapshot]:
        """Return the shares of "topics" or "themes" over the stream, with the running scores."""
        return list(self._session.history_of(level).trace)

    def info(self) -> dict[str, Any]:
        """Return the model's size, its place in the stream and its settings.

        "trainer" is what `trainer()` gives, unless the last run has ended or is this stream's own.
        """
        trainer = None if self._store or self._is_draft else self.trainer()
        is_news = trainer is not None and trainer["state"] != "stopped"
        return facts_of(self._session) | {"trainer": trainer if is_news else None}

    def trainer(self) -> dict[str, Any]:
        """Ask the store how its trainer is now.

        alive, state : "training" or "blocked"; else "stopped", "failed", "dead" or "silent".
        saved_at : when it last saved.
        behind_seconds : since it last had read all that its sources had.
        behind_records : those that wait in Kafka or Redis.
        """
        return trainer_of(self._backend)

    def compact(self) -> None:
        """Save the state as one whole checkpoint, which plain Zarr and xarray read as it is."""
        with uninterrupted():
            self._writer.save(self._session, whole=True)

    def report(self, path: str | os.PathLike[str], source: Any = None, **options: Any) -> Path:
        """Write the report, one HTML file that needs no network, and return its full path.

        source : documents to count, and to show some of each theme's, whole and with their fields.
            By default the report has those that the model remembers, and only their openings.
        """
        from .library.whole import Whole
        from .report.page import report_of

        library = None
        if source is not None:
            strict = options.pop("strict", False)
            library = Whole(source, self._unlearned(options), strict)
            for _ in library.read(lambda: nullcontext(self._trained)):
                pass
        page = report_of(self._session, self.path, library)
        with replacing(path) as file:
            file.write(page.encode())
        return Path(path).expanduser().absolute()

    def plot(self, kind: str = "river", topic: int | None = None) -> Any:
        """Return a matplotlib figure of the "themes", the topics' "river", "progress" or "map".

        The kinds "theme" and "topic" show the one whose id is given as `topic`.
        """
        from .report.plots import plot

        return plot(self._trained, kind, topic)

    def to_frame(self, kind: str = "topics", level: str = "topics") -> Any:
        """Return a DataFrame of the "themes" or "topics", or a level's "events" or "trends"."""
        if kind == "trends":
            return as_frame(trends_table(self._session, level))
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

    @property
    def _writer(self) -> Store:
        if self._store is None:
            raise StoreError(f"{self.path} is read-only here: to train, open it with TopicStream()")
        return self._store

    def _sorting(self, reading: Options, *how: Any) -> Predictor:
        """Return what `Session.sorting` does, for a source. A codebook needs no training."""
        session = self._session if self._session.themes.tree.paths else self._trained
        session.check_vector_field(reading.vector_field)
        return replace(session.sorting(*how), vector_field=reading.vector_field)

    def _naming(
        self, reading: Options, grain: str, n: int | None = None, min_confidence: float = 0.0
    ) -> Predictor:
        """Return what `_sorting` does, with the themes' names, as `infer` needs it."""
        sorting = self._sorting(reading, grain, n, min_confidence)
        return replace(sorting, names=self._session.snapshot(grain, n).names)

    def _examples(
        self, given: Any, options: dict[str, Any]
    ) -> tuple[list[Example], dict[str, str]]:
        """Return the examples that a user means, and the spellings of their words."""
        if isinstance(given, Mapping) and given.keys() == {"ids"}:
            return remembered_examples(self._session, list(given["ids"])), {}
        is_listed = isinstance(given, list | tuple | np.ndarray)
        if given is None or (is_listed and all(isinstance(each, Integral) for each in given)):
            return remembered_examples(self._session, [] if given is None else list(given)), {}
        reading = self._undated(options)
        if is_listed and all(isinstance(each, str) for each in given):
            reading = Options(learning=False, tokenized=False)
        predictor = replace(self._session.predictor, vector_field=reading.vector_field)
        batches = (each.records for each in read_through(given, reading, strict=True))
        return examples_in(self._session, predictor, batches)

    def _teach(
        self,
        theme: int | str,
        given: list[Example],
        barred: list[Example],
        grain: str,
        spellings: dict[str, str],
    ) -> int:
        known = {} if self._session.themes.state.clock.reviewed_at else spellings
        name = theme if isinstance(theme, str) else as_id(theme)
        return self._edit(kinds.Teach(name, given, barred, grain, known))

    def _edit(self, edit: Edit) -> Any:
        """Make an edit and save it, or have the store's writer do so."""
        if self._is_draft:
            return apply_edit(self._session, edit)
        if (training := self._training) is not None:
            return training.edit(edit)
        if self._store is None:
            self._sender = self._sender or Sender(self._backend)
            try:
                session, result = self._sender.deliver(edit)
            except StoreError:
                with suppress(StoreError):  # the session may hold the edit that was not saved
                    self._replace_session(read_store(self._backend))
                raise
            self._replace_session(session)
            return result
        with uninterrupted():
            apply_new(self._session, self._store.waiting_edits())
            result, was_saved = apply_edit(self._session, edit), not self._store.is_behind
            try:
                self._store.save(self._session)
            except StoreError:
                with suppress(StoreError):  # or the next save would keep an edit that has failed
                    self._replace_session((was_saved and self._store.resume()) or self._session)
                raise
        return result

    def _replace_session(self, session: Session) -> None:
        """Go on with a session from the store, which knows no function and no model's new place."""
        if (meaning := self._session.meaning) is not None and session.meaning is not None:
            session.use_meaning(
                replace(session.meaning, model=meaning.model, function=meaning.function)
            )
        self._session = session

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
