"""The one training loop: local step, global update, moves."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from ..documents import Documents
from ..events import History
from ..execution.sampling import Outcome
from ..execution.tally import WordIndex
from ..execution.threads import Threads
from . import schedule
from .forgetting import move_clock
from .local import step_for
from .measure import damped_masses, usage_given
from .monitor import Monitor
from .moves.bursts import bear_from_bursts
from .moves.ledger import Ledger, WordNames
from .moves.review import review
from .moves.unseen import bear_from_unseen, remove_small
from .renewal import renew
from .seeding import seed_at_random, seed_from_clusters
from .state import State
from .window import Window, first_wanted

_TIDY_BELOW = 0.2  # the scale of the counts


@dataclass
class Learner:
    """Trains a state batch by batch, and keeps its history."""

    state: State
    history: History = field(default_factory=History)
    monitor: Monitor = field(default_factory=Monitor)

    def start(
        self,
        batch: Documents,
        times: np.ndarray | None,
        names: WordNames,
        executor: Threads,
        pausing: bool = False,
    ) -> Callable[[], None]:
        """Move the clock over a batch and start sampling it. Return a function that learns it.

        Call that function once, and leave the state alone until then. The batch holds at most
        `schedule.batch_room` documents. `times` are in seconds since 1970, NaN where unknown;
        `names` spells words for events. `pausing` says that no more documents are at hand.
        """
        state = self.state
        times = np.full(len(batch), np.nan) if times is None else times
        passed, filled = move_clock(state, batch, times), np.flatnonzero(batch.lengths)
        if not len(filled):
            return lambda: None
        times = times[filled]
        documents = Documents(np.append(0, batch.offsets[filled + 1]), batch.words)
        ledger = Ledger(state, names, executor)
        is_published = state.settings.births != "proposed"
        step: Callable[[], None]
        if is_published:
            step = partial(self._learn_as_published, documents, times, passed, ledger, executor)
        else:
            step = self._start_step(documents, times, passed, executor)

        def finish() -> None:
            step()
            if not is_published:
                self._propose_moves(ledger, executor, pausing)
            self.monitor.record(state, self.history, executor)

        return finish

    def begin_pass(self, names: WordNames, executor: Threads) -> bool:
        """Start on the same documents again, and return whether they must be read.

        If the window holds them all, the pass is made from it at once.
        """
        state, clock = self.state, self.state.clock
        clock.rereading = True
        clock.corpus_size = clock.corpus_size or clock.age
        if state.young and state.n_topics:
            ledger = Ledger(state, names, executor)
            self._review(ledger, executor)
            self._close(ledger)
        return not state.young

    def keep_words(self, kept: np.ndarray) -> None:
        """Forget the words that are not marked, and number the rest in order."""
        self.state.counts.keep_words(kept)
        self.state.window.keep_words(kept)

    def _start_step(
        self, documents: Documents, times: np.ndarray, passed: float, executor: Threads
    ) -> Callable[[], None]:
        """Start the local step, and return a function that takes the global one."""
        state = self.state
        if not state.n_topics:
            return partial(self._seed, documents, times, executor)
        rows, compact = documents.compacted()
        step = step_for(state, rows)
        first = first_wanted(documents)
        sampling = executor.start_sampling(
            step, compact, state.clock.age, False, int(documents.offsets[first])
        )
        self.monitor.score(state, documents)
        return lambda: self._update(documents, times, passed, rows, sampling(), executor, first)

    def _seed(self, documents: Documents, times: np.ndarray, executor: Threads) -> None:
        seed_from_clusters(self.state, documents, times, executor)
        self.state.clock.age = self.state.clock.scanned_at = len(documents)

    def _propose_moves(self, ledger: Ledger, executor: Threads, pausing: bool) -> None:
        """Scan for bursts and review the topics, if either is due."""
        state, clock = self.state, self.state.clock
        reviewing = schedule.review_due(state)
        scanning = clock.rounds > 0 and (reviewing or schedule.scan_due(state, pausing))
        if scanning:
            clock.scanned_at = clock.age
        if scanning and not state.knows_corpus:  # in which nothing is new
            hasty = not (reviewing or pausing or state.young or clock.restless)
            bear_from_bursts(state, ledger, executor, state.random(purpose=1), hasty)
        if reviewing:
            self._review(ledger, executor)
        if scanning or reviewing:
            self._close(ledger)

    def _learn_as_published(
        self,
        documents: Documents,
        times: np.ndarray,
        passed: float,
        ledger: Ledger,
        executor: Threads,
    ) -> None:
        state = self.state
        if state.n_topics:
            self.monitor.score(state, documents)
        else:
            seed_at_random(state, documents)
        rows, compact = documents.compacted()
        step = step_for(state, rows)
        draws = executor.start_sampling(step, compact, state.clock.age, with_samples=True)().draws
        bear_from_unseen(state, ledger, documents, draws)
        outcome = Outcome.of(draws, compact, WordIndex.of(compact), state.masses, executor)
        self._update(documents, times, passed, rows, outcome, executor)
        remove_small(state, ledger)
        self._close(ledger)

    def _update(
        self,
        documents: Documents,
        times: np.ndarray,
        passed: float,
        rows: np.ndarray,
        outcome: Outcome,
        executor: Threads,
        first_drawn: int = 0,
    ) -> None:
        """Take the global step, which adds a batch's draws to lambda and G0.

        The outcome has each token's own draw only from the document `first_drawn` on.
        """
        state = self.state
        fade, amount = schedule.next_step(state, len(documents), passed)
        state.counts.fade(fade)
        state.counts.add(rows, outcome.tally, amount, executor)
        drawn = documents.between(first_drawn, len(documents)), times[first_drawn:]
        latest = Window(*drawn, outcome.draws.labels, outcome.draws.predictive)
        state.window.slide(latest, state.memory)
        usage = usage_given(outcome.tables, outcome.tally.n_sweeps, documents, state.masses)
        state.usage = state.usage.scaled(fade) + usage.scaled(amount)
        if (n_documents := state.settings.n_documents) is None:
            state.update_masses(usage)
        else:
            whole = usage.scaled(n_documents / len(documents))
            state.masses = damped_masses(state.prior, state.masses, whole, step=1 - fade)

        state.clock.age += len(documents)

    def _review(self, ledger: Ledger, executor: Threads) -> None:
        state = self.state
        review(state, ledger, executor, state.random(purpose=2))
        if state.memory is None and state.settings.n_documents is None and not state.young:
            renew(state, executor)
        state.clock.reviewed_at = state.clock.age
        state.clock.reviews += 1
        if state.counts.scale < _TIDY_BELOW:
            state.counts.tidy(executor)

    def _close(self, ledger: Ledger) -> None:
        self.history.add(*ledger.close())
        self.state.clock.rounds += 1
