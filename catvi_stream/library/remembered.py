"""The library that every store has: its themes' sample, with the openings that it keeps."""

from collections.abc import Sequence

import numpy as np

from ..model.session import Session
from ..queries.examples import example_at
from ..text.analysis import tidy_opening
from ..themes.corrections import Example
from ..themes.space import Encoded
from .rows import Rows, Shown


class Remembered:
    """A `Library` that holds for as long as the session does not change."""

    is_whole = False

    def __init__(self, session: Session) -> None:
        sample, found = session.snapshot().remembered, session.survey.assigned
        self.columns, self._texts = ["document"], session.themes.texts
        has_text = np.isin(sample.serials, np.fromiter(self._texts, np.int64))
        by_theme = found.sure_leaves, found.fits, found.confidences
        self.rows = Rows(sample.serials, sample.weights, sample.times, has_text, *by_theme)

    def shown(self, places: Sequence[int]) -> list[Shown]:
        texts = (self._texts[self.rows.keys.item(place)] for place in places)
        return [Shown(None, tidy_opening(text), {}) for text in texts]

    def holding(self, session: Session, stems: Sequence[str]) -> np.ndarray:
        terms, marks = session.themes.state.sample.terms, np.ones(len(self.rows.keys), bool)
        for word in session.vocabulary.lookup(list(stems)).tolist():
            marks &= np.bincount(terms.owners()[terms.words == word], minlength=len(marks)) > 0
        return marks

    def encoded(self, session: Session, places: np.ndarray) -> Encoded:
        return session.themes.state.sample.encoded(places)

    def examples(self, session: Session, places: np.ndarray) -> list[Example]:
        return [example_at(session, place) for place in places.tolist()]
