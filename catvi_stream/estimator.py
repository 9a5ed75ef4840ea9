"""`CATVI`: the topic model on count matrices, with scikit-learn's conventions."""

import math
from collections.abc import Callable, Iterator
from functools import wraps
from typing import Any, ParamSpec, Self

import numpy as np
import scipy.sparse as sp
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.exceptions import NotFittedError
from sklearn.utils import Tags
from sklearn.utils.validation import validate_data

from .documents import Documents, offsets_of
from .errors import InputError, SettingError, UntrainedError, check_number
from .evaluation.perplexity import Perplexity
from .events import Event, Snapshot
from .execution.threads import Threads
from .inference import schedule
from .inference.bound import LowerBound, lower_bound
from .inference.coherence import Coherence
from .inference.fold_in import topic_shares
from .inference.learner import Learner
from .inference.local import draw_topics
from .inference.settings import Settings
from .inference.state import State
from .inference.topic_count import refuse_topic_count
from .matrices import Columns, IdentityColumns
from .matrices.checking import (
    checked_counts,
    from_gensim_corpus,
    is_gensim_corpus,
    lengths_of,
)
from .training.interrupts import uninterrupted

_CHUNK = 4_096  # rows expanded to tokens at a time
_Parameters = ParamSpec("_Parameters")


class _NotFitted(UntrainedError, NotFittedError):
    """Both this package's error and the one that scikit-learn expects."""


def _refusing_topic_counts(init: Callable[_Parameters, None]) -> Callable[_Parameters, None]:
    """Answer `n_components` and its like with advice, and keep the signature for scikit-learn."""

    @wraps(init)
    def checked(*arguments: _Parameters.args, **named: _Parameters.kwargs) -> None:
        refuse_topic_count(named)
        init(*arguments, **named)

    return checked


class CATVI(TransformerMixin, BaseEstimator):
    """A hierarchical Dirichlet process topic model that finds, and follows, its number of topics.

    X is a documents x words matrix of counts, dense or sparse, or a gensim-style corpus.

    Parameters
    ----------
    prior : "hdp", "gamma-dp", "inverse-gaussian", "stable", "beta" or "pitman-yor"
        The prior on the topics' weights, G0. "hdp" and "pitman-yor" hold the documents'
        concentration at `gamma`, and the others learn it.
    initial_topics : int
        Where the number of topics starts. It matters little.
    batch_size : int
        Documents per update.
    topic_price : float
        The held-out log-likelihood that a topic must earn, in nats per 1,000 tokens of the
        stream. Raise it for fewer, broader topics.
    memory : int or None
        The number of documents over which old counts fade to 1/e. None never forgets.
        `TopicStream`, whose documents have dates, also takes a span of time such as "90d".
    max_topics : int
        A safety cap. Reaching it warns.
    passes : int or None
        How often `fit` reads the corpus. None chooses by its size.
    alpha, gamma : float
        The concentrations of G0 and of each document. Where gamma is learned, this is its start.
    eta : float or None
        A symmetric prior on each topic's words. None follows the stream's word frequencies.
    word_weights : "mean" or "exp-log"
        Sample with E[beta], or with exp E[log beta].
    burn_in : int or None
        Sweeps discarded from each document's chain. None runs it until it settles. The priors
        that learn the concentration add 8.
    samples : int
        Sweeps kept, T.
    births : "proposed" or "unseen"
        Decide on topics by held-out evidence, or by the paper's unseen-topic slot.
    min_documents : float
        With births="unseen", a topic that holds fewer documents is removed.
    n_documents : int or None
        The corpus size J. If given, the paper's step replaces forgetting.
    step_offset, step_decay : float
        That step is `(step_offset + batches so far) ** -step_decay`.
    n_jobs : int or None
        Threads; -1 uses every core. The model is the same for any number.
    random_state : int or None
        The seed. None picks one.
    discount : float
        The discount of the "pitman-yor" prior, from 0, which is "hdp", to 0.99. A higher one
        expects more rare topics.

    Examples
    --------
    >>> import numpy as np
    >>> topics = np.kron(np.eye(3), np.full(20, 1 / 20))
    >>> counts = np.random.default_rng(0).multinomial(30, topics[np.arange(600) % 3])
    >>> CATVI(random_state=0).fit(counts).n_topics_
    3

    References
    ----------
    Liu, Qiao and Lam, "CATVI: Conditional and Adaptively Truncated Variational Inference for
    Hierarchical Bayesian Nonparametric Models", AISTATS 2022.
    """

    _learner: Learner
    _columns: Columns

    @_refusing_topic_counts
    def __init__(
        self,
        prior: str = Settings.prior,
        *,
        initial_topics: int = Settings.initial_topics,
        batch_size: int = Settings.batch_size,
        topic_price: float = Settings.topic_price,
        memory: int | str | None = Settings.memory,
        max_topics: int = Settings.max_topics,
        passes: int | None = None,
        alpha: float = Settings.alpha,
        gamma: float = Settings.gamma,
        eta: float | None = Settings.eta,
        word_weights: str = Settings.word_weights,
        burn_in: int | None = Settings.burn_in,
        samples: int = Settings.samples,
        births: str = Settings.births,
        min_documents: float = Settings.min_documents,
        n_documents: int | None = Settings.n_documents,
        step_offset: float = Settings.step_offset,
        step_decay: float = Settings.step_decay,
        n_jobs: int | None = None,
        random_state: int | None = Settings.random_state,
        discount: float = Settings.discount,
    ) -> None:
        self.prior = prior
        self.initial_topics = initial_topics
        self.batch_size = batch_size
        self.topic_price = topic_price
        self.memory = memory
        self.max_topics = max_topics
        self.passes = passes
        self.alpha = alpha
        self.gamma = gamma
        self.eta = eta
        self.word_weights = word_weights
        self.burn_in = burn_in
        self.samples = samples
        self.births = births
        self.min_documents = min_documents
        self.n_documents = n_documents
        self.step_offset = step_offset
        self.step_decay = step_decay
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.discount = discount

    @classmethod
    def as_published(cls, n_documents: int, prior: str = "hdp", **overrides: Any) -> Self:
        """Return a model with the paper's algorithm and settings, for `n_documents` documents.

        Any parameter of `CATVI` can be overridden. `fit` draws the batches at random.
        """
        published: dict[str, Any] = {
            "batch_size": 256,
            "initial_topics": 100,
            "alpha": 5.0,
            "gamma": 5.0,
            "eta": 5.0,
            "word_weights": "exp-log",
            "burn_in": None,
            "samples": 5,
            "births": "unseen",
            "min_documents": 1.0,
        }
        return cls(prior, n_documents=n_documents, **(published | overrides))

    @classmethod
    def _around(cls, learner: Learner, n_jobs: int | None) -> Self:
        """Return a view of a stream's model, with one column per word of its vocabulary."""
        model = cls(n_jobs=n_jobs, **vars(learner.state.settings))
        model._learner, model._columns = learner, IdentityColumns(learner.state.counts)
        return model

    def set_params(self, **params: Any) -> Self:
        """Set parameters as scikit-learn does. They take effect when a new model is begun."""
        refuse_topic_count(params)
        return super().set_params(**params)

    def fit(self, X: Any, y: None = None) -> Self:
        """Learn from scratch, in several shuffled passes over a documents x words matrix."""
        state, counts = self._new_state(), self._counts(X, None)
        if not counts.count_nonzero():
            raise InputError(f"X has no words to learn from: its {counts.shape[0]} rows are empty")
        if self.passes is not None:
            check_number("passes", self.passes, int, 1)
        with Threads(self.n_jobs) as executor:
            self._learner, self._columns = Learner(state), Columns(counts.shape[1])
            for done in schedule.passes(state, self.passes):
                with uninterrupted():
                    reading = not done or self._learner.begin_pass(self._columns.names, executor)
                if reading:
                    order = state.random(purpose=3).permutation(counts.shape[0])
                    self._learn(counts, order, executor)
        return self

    def partial_fit(self, X: Any, y: None = None) -> Self:
        """Learn from the next rows of the stream, in their order."""
        started = hasattr(self, "_learner")
        if started and isinstance(self._columns, IdentityColumns):
            raise InputError("this model belongs to a TopicStream: train it with consume")
        counts = self._counts(X, self.n_features_in_ if started else None, growing=True)
        with Threads(self.n_jobs) as executor:
            if not started:
                self._learner = Learner(self._new_state())
                self._columns = Columns(counts.shape[1])
            if counts.shape[1] > self.n_features_in_:
                self._columns.widen(counts.shape[1])
            self._learner.state.clock.rereading = False
            self._learn(counts, np.arange(counts.shape[0]), executor)
        return self

    def transform(self, X: Any) -> np.ndarray:
        """Return each document's topic shares, as documents x `n_topics_`. Rows sum to 1."""
        state = self._state
        with Threads(self.n_jobs) as executor:
            known = map(self._columns.known, self._chunks(X))
            shares = [topic_shares(state, documents, executor) for documents in known]
        return np.concatenate(shares) if shares else np.empty((0, state.n_topics))

    def perplexity(self, X: Any) -> float:
        """Return the perplexity of a tenth of each document, given the rest. Lower is better."""
        with Threads(self.n_jobs) as executor:
            perplexity = Perplexity(self._state, executor)
            for chunk in self._chunks(X):
                perplexity.add(self._columns.whole(chunk))
        return perplexity.result()

    def score(self, X: Any, y: None = None) -> float:
        """Return the mean log-probability of what `perplexity` holds out. Higher is better."""
        return -math.log(self.perplexity(X))

    def coherence(self, X: Any) -> np.ndarray:
        """Return each topic's mean NPMI between its ten top words, in these documents."""
        coherence = Coherence.of(self._state)
        for chunk in self._chunks(X):
            coherence.add(self._columns.known(chunk))
        return coherence.result()

    def lower_bound(self, X: Any) -> LowerBound:
        """Return the evidence lower bound for G0 and for the topics, with X as the batch."""
        state = self._state
        documents = self._columns.whole(self._counts(X, self.n_features_in_))
        if not len(documents.words):
            raise InputError("nothing to score: X holds no words")
        with Threads(self.n_jobs) as executor:
            samples = draw_topics(state, documents, executor).samples
            return lower_bound(state, documents, samples, executor)

    @property
    def components_(self) -> np.ndarray:
        """lambda, as `n_topics_` x words. Divide a row by its sum for the word distribution."""
        counts = self._state.counts
        rows = self._columns.rows_or_spare(np.arange(self.n_features_in_))
        return np.ascontiguousarray(counts.parameters(rows)[:, 1:].T)

    @property
    def topic_weights_(self) -> np.ndarray:
        """G0 over the live topics; it sums to 1."""
        return self._state.topic_weights

    @property
    def topic_ids_(self) -> np.ndarray:
        """The topics' permanent ids, in the order of every other result."""
        return self._state.ids[1:].copy()

    @property
    def n_topics_(self) -> int:
        return self._state.n_topics

    @property
    def concentration_(self) -> float:
        """The documents' concentration: gamma under "hdp", and the learned mu otherwise."""
        return float(self._state.masses.sum())

    @property
    def n_features_in_(self) -> int:
        return len(self._columns.rows)

    @property
    def events_(self) -> list[Event]:
        """Every birth, merge and retirement, oldest first."""
        return list(self._trained.history.events)

    @property
    def history_(self) -> list[Snapshot]:
        """The topics' shares, the running perplexity and the bound over the stream."""
        return list(self._trained.history.trace)

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        """Return the names of `transform`'s columns, which hold the permanent ids: "topic7"."""
        names = np.array([f"topic{id_}" for id_ in self.topic_ids_], object)
        if input_features is not None:
            if not np.array_equal(
                input_features, getattr(self, "feature_names_in_", input_features)
            ):
                raise InputError("input_features is not equal to feature_names_in_")
            if len(input_features) != self.n_features_in_:
                raise InputError(
                    f"input_features should have length equal to {self.n_features_in_}"
                )
        return names

    def __getstate__(self) -> dict[str, Any]:
        from .store.pickling import flatten  # importing Zarr takes a second

        state = dict(super().__getstate__())
        if "_learner" in state:
            state["_plain"] = flatten(state.pop("_learner"), state.pop("_columns"))
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        from .store.pickling import rebuild

        super().__setstate__({"discount": Settings.discount} | state)  # 0.2.0 had no discount
        if "_plain" in state:  # 0.2.0 pickled the learner and the columns as they were
            self._learner, self._columns = rebuild(self.__dict__.pop("_plain"))

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = tags.input_tags.positive_only = True
        tags.input_tags.categorical = True  # scikit-learn's only way to say "whole numbers"
        return tags

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "_learner") and self._learner.state.n_topics > 0

    @property
    def _trained(self) -> Learner:
        if not self.__sklearn_is_fitted__():
            raise _NotFitted(
                "this CATVI is not fitted yet: give fit or partial_fit some words first"
            )
        return self._learner

    @property
    def _state(self) -> State:
        return self._trained.state

    def _new_state(self) -> State:
        given = self.get_params()
        del given["passes"], given["n_jobs"]
        if isinstance(self.random_state, np.random.RandomState):
            given["random_state"] = self.random_state.randint(2**31 - 1)
        settings = Settings.checked(given)
        if isinstance(settings.memory, str):
            raise SettingError(
                f"memory={settings.memory!r} goes by dates, which a matrix does not have: give a "
                "number of documents, or use TopicStream with time_field"
            )
        return State.new(settings)

    def _counts(self, X: Any, width: int | None, growing: bool = False) -> sp.csr_array:
        """Check X. A gensim-style corpus has no fixed width, and may widen a `growing` model."""
        if is_gensim_corpus(X):
            counts = checked_counts(from_gensim_corpus(X, width or 1))
            return counts if growing else counts[:, :width]
        if hasattr(X, "columns") or hasattr(self, "feature_names_in_"):
            validate_data(self, X, reset=width is None, skip_check_array=True, ensure_2d=False)
        return checked_counts(X, width)

    def _chunks(self, X: Any) -> Iterator[sp.csr_array]:
        counts = self._counts(X, self.n_features_in_)
        return (counts[start : start + _CHUNK] for start in range(0, counts.shape[0], _CHUNK))

    def _learn(self, counts: sp.csr_array, order: np.ndarray, executor: Threads) -> None:
        state, columns = self._learner.state, self._columns
        if state.settings.births == "unseen":  # the paper's random start covers every word
            columns.admit(np.arange(counts.shape[1] if not columns.n_rows else 0))
        offsets, start = offsets_of(lengths_of(counts)[order]), 0
        while start < len(order):
            full = int(np.searchsorted(offsets, offsets[start] + schedule.MAX_BATCH_TOKENS))
            stop = min(start + schedule.batch_room(state), full)
            batch = Documents.from_matrix(counts, order[start:stop])
            with uninterrupted():
                documents = columns.learn(batch)
                state.counts.grow_words(columns.n_rows, counts.shape[1], counts.shape[1])
                self._learner.start(documents, None, columns.names, executor)()
            start = stop
