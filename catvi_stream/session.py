"""A text model with its place in its sources: exactly what one checkpoint holds."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from .errors import SettingError
from .inference.executor import Executor
from .inference.learner import Learner
from .inference.settings import Settings, check_number
from .inference.state import State
from .sources.reader import Batch
from .sources.records import Position
from .text.analysis import analyse
from .text.languages import language_code
from .text.vocabulary import Vocabulary

DEFAULT_LANGUAGE = "en"
DEFAULT_MAX_WORDS = 50_000
_EVICT_EVERY = 8_192  # documents


@dataclass
class Session:
    learner: Learner
    vocabulary: Vocabulary
    language: str
    skipped: int = 0
    positions: list[dict[str, Position]] = field(default_factory=list)  # by pass, then by source
    fields: dict[str, str] = field(default_factory=dict)  # the names last trained with

    @classmethod
    def new(cls, given: Mapping[str, Any]) -> "Session":
        rest = dict(given)
        language = language_code(rest.pop("language", DEFAULT_LANGUAGE))
        max_words = check_number("max_words", rest.pop("max_words", DEFAULT_MAX_WORDS), int, 10)
        return cls(Learner(State.new(Settings.checked(rest))), Vocabulary(max_words), language)

    @property
    def state(self) -> State:
        return self.learner.state

    @property
    def settings(self) -> dict[str, Any]:
        text = {"language": self.language, "max_words": self.vocabulary.limit}
        return asdict(self.state.settings) | text

    def refuse_contradictions(self, given: Mapping[str, Any], store: str) -> None:
        stored = self.settings
        if given.get("random_state", 0) is None:  # any seed will do
            given = {name: value for name, value in given.items() if name != "random_state"}
        wanted = Session.new(stored | dict(given)).settings
        for name in given:
            if wanted[name] != stored[name]:
                flag = "seed" if name == "random_state" else name.replace("_", "-")
                raise SettingError(
                    f"{store} was made with {name}={stored[name]!r}, and cannot go on with "
                    f"{wanted[name]!r}: leave {name} (--{flag}) out, or use a new store"
                )

    def positions_in(self, nth_pass: int) -> dict[str, Position]:
        self.positions += [{} for _ in range(nth_pass + 1 - len(self.positions))]
        return self.positions[nth_pass]

    def learn(self, batch: Batch, nth_pass: int, executor: Executor) -> None:
        if batch.records:
            self._learn_records(batch, nth_pass > 0, executor)
        self.skipped += 0 if nth_pass else batch.skipped
        self.positions_in(nth_pass).update(batch.positions)

    def _learn_records(self, batch: Batch, rereading: bool, executor: Executor) -> None:
        vocabulary, clock = self.vocabulary, self.state.clock
        tokens = analyse([record.text for record in batch.records], self.language)
        clock.rereading = rereading
        if rereading:  # a second reading of one document is no second document
            documents, _ = vocabulary.encode(tokens)
        else:
            due = (
                clock.position + len(batch.records)
            ) // _EVICT_EVERY > clock.position // _EVICT_EVERY
            if vocabulary.crowded or (due and len(vocabulary)):
                self._evict()
            documents = vocabulary.learn(tokens)
        self.state.counts.grow_words(len(vocabulary), len(vocabulary))
        times = np.array([record.time for record in batch.records])
        self.learner.learn(documents, times, vocabulary.names, executor)

    def _evict(self) -> None:
        counts = self.state.counts
        kept = self.vocabulary.survivors(counts.word_totals[: counts.n_words] * counts.scale)
        if not kept.all():
            self.vocabulary.keep(kept)
            self.learner.keep_words(kept)
