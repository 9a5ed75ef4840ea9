"""A text model with its place in its sources: exactly what one checkpoint holds."""

from collections import deque
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np

from ..errors import SettingError, check_choice
from ..events import History
from ..inference.learner import Learner
from ..inference.settings import Settings, check_number
from ..inference.state import State
from ..inference.topic_count import refuse_topic_count
from ..naming import Names
from ..prepare.meaning import Meaning
from ..sources.ids import KnownIds
from ..sources.reader import Batch
from ..sources.records import Positions
from ..text.advice import Advice
from ..text.boilerplate import Boilerplate
from ..text.repeats import Repeats
from ..text.rules import TextRules
from ..text.stop_list import read_stop_words
from ..text.vocabulary import Vocabulary
from ..themes.chronicle import Chronicle
from ..themes.model import Context, Themes
from ..themes.settings import ThemeSettings
from ..themes.snapshot import Survey, ThemeSnapshot
from ..themes.tree import GRAINS
from .log import LoggedEdit
from .prediction import Predictor
from .provenance import Provenance
from .snippets import DEFAULT_SNIPPETS, Snippet

DEFAULT_MAX_WORDS = 50_000
_MOST_THEMES = 1_000


@dataclass
class Session:
    """The topics, the themes, the vocabulary and the names, which learn from batches together."""

    learner: Learner
    vocabulary: Vocabulary
    rules: TextRules
    snippets: deque[Snippet]
    skipped: int = 0
    positions: list[Positions] = field(default_factory=list)  # by pass
    fields: dict[str, str] = field(default_factory=dict)  # the names last trained with
    outputs: dict[str, dict[str, Any]] = field(default_factory=dict)  # by file of assignments
    repeats: Repeats = field(default_factory=Repeats)
    boilerplate: Boilerplate = field(default_factory=Boilerplate)
    ids: KnownIds = field(default_factory=KnownIds)
    names: Names = field(default_factory=Names)
    themes: Themes = field(default_factory=Themes)
    meaning: Meaning | None = None
    log: list[LoggedEdit] = field(default_factory=list)  # oldest first
    edits: dict[str, dict[str, Any]] = field(default_factory=dict)  # outcomes of those sent to it
    provenance: Provenance = field(default_factory=Provenance)
    # No part of the checkpoint:
    must_purge: bool = False  # something was forgotten, so no older checkpoint may stay
    migrated_from: int | None = None  # the older format that it was read from
    advice: Advice = field(default_factory=Advice)
    cached_survey: Survey | None = None  # to be dropped at any change

    @classmethod
    def new(cls, given: Mapping[str, Any]) -> "Session":
        """Make an untrained session from a user's settings, or say which one is wrong."""
        refuse_topic_count(given)
        rules = TextRules.checked(given)
        rest = {name: value for name, value in given.items() if name not in TextRules.SETTINGS}
        max_words = check_number("max_words", rest.pop("max_words", DEFAULT_MAX_WORDS), int, 10)
        kept = check_number("snippets", rest.pop("snippets", DEFAULT_SNIPPETS), int, 0, 1e6)
        meaning = Meaning.checked(rest.pop("meaning", None), rules.languages)
        calm = rest.pop("false_alert_every", ThemeSettings.false_alert_every)
        learner = Learner(State.new(Settings.checked(rest)))
        session = cls(learner, Vocabulary(max_words), rules, deque(maxlen=kept))
        if meaning is not None:
            session.begin_with(meaning)
        session.alert_falsely_every(calm)
        return session

    @property
    def state(self) -> State:
        return self.learner.state

    @property
    def settings(self) -> dict[str, Any]:
        return asdict(self.state.settings) | {
            **self.rules.settings,
            "max_words": self.vocabulary.limit,
            "snippets": self.snippets.maxlen,
            "meaning": self.meaning and self.meaning.model,
            "false_alert_every": self.themes.state.settings.false_alert_every,
        }

    @property
    def predictor(self) -> Predictor:
        """What gives new texts their topics. It shares this session's arrays, and copies none."""
        by_passage = self.themes.state.settings.by_passage
        return Predictor(
            self.state, self.vocabulary, self.rules, self.repeats, self.meaning, by_passage
        )

    @property
    def chronicle(self) -> Chronicle:
        """What names the themes and writes their history, at the present place in the stream."""
        clock, context = self.state.clock, Context(self.vocabulary, self.repeats, self.rules)
        return Chronicle(self.themes, self.names, context, clock.position, clock.time)

    @property
    def histories(self) -> dict[str, History]:
        """The events and the trace of each level."""
        return {"topics": self.learner.history, "themes": self.themes.history}

    @property
    def history_marks(self) -> dict[str, tuple[int, int]]:
        """The present end of each level's history."""
        return {level: history.mark for level, history in self.histories.items()}

    def history_of(self, level: str) -> History:
        """Return one level's history, or refuse the level by name."""
        check_choice("level", level, self.histories)
        return self.histories[level]

    @property
    def survey(self) -> Survey:
        """The remembered documents under the present themes."""
        self.cached_survey = self.cached_survey or Survey(self.chronicle)
        return self.cached_survey

    def snapshot(self, grain: str = "usual", n: int | None = None) -> ThemeSnapshot:
        """Return the themes for reading: at a grain, or with `n` the cut that has so many."""
        check_choice("grain", grain, GRAINS)
        if n is not None:
            n = check_number("n", n, int, 1, _MOST_THEMES)
            if grain != "usual":
                raise SettingError("give either a number of themes or a grain, and not both")
        return self.survey.snapshot(GRAINS.index(grain), n)

    def sorting(
        self, grain: str = "usual", n: int | None = None, min_confidence: float = 0.0
    ) -> Predictor:
        """Return a predictor that also gives themes, as `snapshot` chooses them."""
        least = check_number("min_confidence", min_confidence, float, 0, 1)
        sorter = replace(self.snapshot(grain, n).sorter, min_confidence=least)
        return replace(self.predictor, sorter=sorter)

    def begin_with(self, meaning: Meaning) -> None:
        """Let a session that has learned nothing go by meaning too."""
        languages = self.rules.languages
        is_for_many = "multilingual" in meaning.model.lower() and languages[0] in ("en", "none")
        state = self.themes.state
        state.settings = state.settings.with_meaning(len(languages) > 1 or is_for_many)
        self.use_meaning(meaning)

    def alert_falsely_every(self, n_documents: object) -> None:
        """Trade false alerts against late ones from now on. No other setting may change."""
        state, least = self.themes.state, 1_000
        checked = check_number("false_alert_every", n_documents, int, least, 10**15)
        state.settings = replace(state.settings, false_alert_every=checked)

    def check_vector_field(self, name: str | None) -> None:
        """Refuse vectors in a field, if the model goes by words alone."""
        if name is not None and self.meaning is None:
            raise SettingError(
                f"this store goes by words alone, so it has no use for the vectors in {name!r}: "
                "leave vector_field (--vector-field) out, or use a new store"
            )

    def use_meaning(self, meaning: Meaning | None) -> None:
        """Take vectors from there, from now on."""
        self.meaning, self.rules = meaning, replace(self.rules, is_embedded=meaning is not None)

    @property
    def n_edits(self) -> int:
        """The number of edits that users have made, and of those that they have undone."""
        return len(self.log) + sum(each.undone for each in self.log)

    @property
    def last_edit(self) -> LoggedEdit | None:
        """The latest edit that has not been undone, if there is one."""
        return next((each for each in reversed(self.log) if not each.undone), None)

    @property
    def lost(self) -> int:
        """The number of entries that a broker removed before they were read."""
        return sum(each.get("lost", 0) for first in self.positions[:1] for each in first.values())

    def reopen_with(self, given: Mapping[str, Any], store: str) -> None:
        """Take the given settings that may change, and refuse by name any other that differs."""
        stored, given = self.settings, dict(given)
        calm = given.pop("false_alert_every", stored["false_alert_every"])
        named = given.pop("meaning") if self.meaning and given.get("meaning") else True
        if self.meaning and named is not True:
            other = Meaning.checked(named, self.rules.languages) or self.meaning
            self.use_meaning(self.meaning.replaced_by(other, store))
        if given.get("random_state", 0) is None:  # any seed will do
            given = {name: value for name, value in given.items() if name != "random_state"}
        wanted = Session.new(stored | dict(given)).settings
        if new := sorted(set(wanted["stop_words"]) - set(stored["stop_words"])):
            raise SettingError(
                f"{store} was made without the stop word {new[0]!r}: add it with `catvi edit "
                f"{store} stop-words` or add_stop_words(), or use a new store"
            )
        for name in given:
            if name != "stop_words" and wanted[name] != stored[name]:  # edits add stop words
                flag = "seed" if name == "random_state" else name.replace("_", "-")
                raise SettingError(
                    f"{store} was made with {name}={stored[name]!r}, and cannot go on with "
                    f"{wanted[name]!r}: leave {name} (--{flag}) out, or use a new store"
                )
        self.alert_falsely_every(calm)

    def positions_in(self, nth_pass: int) -> Positions:
        """Return the places reached in the sources in one pass, for the caller to update."""
        self.positions += [{} for _ in range(nth_pass + 1 - len(self.positions))]
        return self.positions[nth_pass]

    def is_changed_by(self, batch: Batch, nth_pass: int) -> bool:
        """Say whether a batch brings anything, be it only a skipped record or a new position."""
        known = self.positions_in(nth_pass)
        moved = any(known.get(key) != position for key, position in batch.positions.items())
        return bool(batch.records or batch.skipped or moved)

    def note_positions(self, batch: Batch, nth_pass: int) -> None:
        """Move on in the sources, past a batch that has been learned."""
        self.skipped += 0 if nth_pass else batch.skipped
        known = self.positions_in(nth_pass)
        for key, position in batch.positions.items():
            if position is None:
                known.pop(key, None)
            else:
                known[key] = position

    def add_stop_words(self, words: object) -> list[str]:
        """Take words out of the vocabulary and the model for good, in all their inflections.

        Returns the words that left. If one is unknown it is refused, and nothing changes.
        """
        words = read_stop_words(words)
        leaving = self.vocabulary.find(words, self.rules)
        if len(leaving) and leaving.all():
            raise SettingError("those stop words would leave the model with no word at all")
        names = self.vocabulary.names(np.flatnonzero(leaving))
        self.rules = replace(self.rules, stop_words=tuple(sorted({*self.rules.stop_words, *words})))
        self.keep_words(~leaving)
        return names

    def follow_boilerplate(self) -> None:
        """Stop cutting texts into lines, if neither the stream nor a codebook has any to drop."""
        if self.rules.needs_lines and self.boilerplate.is_absent and not self.provenance.codebook:
            self.rules = replace(self.rules, needs_lines=False)

    def follow_vocabulary(self) -> None:
        """Make room in the topics for words that the vocabulary has gained."""
        self.state.counts.grow_words(
            len(self.vocabulary), len(self.vocabulary), self.vocabulary.limit
        )

    def keep_words(self, kept: np.ndarray) -> None:
        """Drop the other words from everything that numbers them."""
        if not kept.all():
            self.vocabulary.keep(kept)
            self.learner.keep_words(kept)
            self.names.keep_words(kept)
            self.themes.state.keep_words(kept)
            self.themes.changed()
