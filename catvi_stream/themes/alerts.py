"""Announces births, returns and surges, each with the documents that raised it."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ..naming.terms import Term
from ..naming.titles import key_of
from ..text.analysis import analyse, tidy_opening
from ..times import to_datetime
from .centroids import places_of
from .chronicle import EXAMPLES, LEVEL, Chronicle, typical_words
from .identity import Beginning
from .sample import RECENT
from .surges import NO_THEME, Surge
from .tree import USUAL

_WITNESSES = 4 * RECENT  # documents, by which the themes' pasts follow reviews and edits
_NO_THEME_NAME = "No theme"

Quote = tuple[str, int]  # a document's opening, and the digest of its record's id


def announce(chronicle: Chronicle, beginnings: Sequence[Beginning]) -> None:
    """Name the themes that have begun, and note their births and returns."""
    if not beginnings:
        return
    state, sample, begun = chronicle.state, chronicle.state.sample, [b.theme for b in beginnings]
    were_running = set(filter(state.surges.is_in_episode, begun))
    former = {b.theme: _last_name(chronicle, b.theme) for b in beginnings if b.is_return}
    names = {theme: chronicle.name_of(theme) for theme in state.tree().ids(USUAL)}
    taken = {theme: name for theme, name in names.items() if theme not in begun and name}
    groups, vocabulary = chronicle.found_groups(begun), chronicle.context.vocabulary
    descriptions = chronicle.naming(taken).introduce(LEVEL, groups, vocabulary)
    for theme, name in former.items():
        if name and key_of(name) not in map(key_of, taken.values()):
            _give_back(chronicle, theme, name)
    for beginning, (_, keywords) in zip(beginnings, descriptions, strict=True):
        theme = state.corrections.resolve(beginning.theme)
        if beginning.theme in were_running or not _is_shown(chronicle, theme):
            continue
        group = state.ids.tolist().index(beginning.theme)
        onset = state.onsets.item(group) if beginning.expected is not None else 0
        members = np.flatnonzero((sample.labels == group) & (sample.serials >= onset))
        details = _examples(_quotes_of(chronicle, members))
        weights = sample.weights[sample.serials >= onset]  # the records that those stand for
        if onset and len(members):
            details["since"] = to_datetime(sample.times[members[0]])
            details["start"] = max(chronicle.position - round(float(weights.sum())), 0)
        chronicle.note(
            "return" if beginning.is_return else "birth",
            theme,
            words=tuple(keywords),
            count=round(float(sample.weights[members].sum())),
            copies=int(sample.are_copies(members).sum()),
            expected=beginning.expected and round(beginning.expected * float(weights.mean()), 1),
            **details,
        )


def follow_themes(chronicle: Chronicle, n_new: int) -> None:
    """Bring the themes' pasts in step with any review, birth or edit since the last call.

    The `n_new` newest documents have not been counted yet. A theme that has just been announced
    is in an episode.
    """
    state, events = chronicle.state, chronicle.themes.history.events
    surges, sample, (_, n_events) = state.surges, state.sample, state.surges.basis
    if surges.basis == (state.clock.reviewed_at, len(events)):
        return
    places = np.arange(max(len(sample) - n_new - _WITNESSES, 0), len(sample) - n_new)
    now = chronicle.usual_themes(places)
    surges.follow(chronicle.themes.tree.ids(USUAL), sample.themes[places], now)
    sample.themes[places], surges.basis = now, (state.clock.reviewed_at, len(events))
    for event in events[n_events:]:
        if event.kind in ("birth", "return"):
            surges.begin_episode(event.topic, state.settings)


def note_surge(chronicle: Chronicle, surge: Surge, latest: list[Quote]) -> None:
    """Note a surge, given its latest documents."""
    state, sample, theme = chronicle.state, chronicle.state.sample, surge.theme
    stride = chronicle.stride
    if theme != NO_THEME and not _is_shown(chronicle, theme):
        return
    first = max(len(sample) - (chronicle.position - int(surge.start)) // stride, 0)
    members = first + np.flatnonzero(sample.themes[first:] == theme)
    copied = [text for text, n in Counter(text for text, _ in latest).most_common() if n > 1]
    quotes = [(text, record) for text in copied for own, record in latest if own == text]
    if 2 * surge.copies <= surge.documents:
        quotes += _quotes_of(chronicle, members)
    labels = places_of(sample.themes[first:], [theme])
    chronicle.note(
        "surge",
        theme,
        name=chronicle.name_of(theme) if theme != NO_THEME else _NO_THEME_NAME,
        words=typical_words(state, first, labels, 1, chronicle.context.vocabulary)[0],
        count=round(stride * surge.documents),
        expected=round(stride * float(surge.expected), 1),
        copies=round(stride * surge.copies),
        start=int(surge.start),
        since=to_datetime(surge.since),
        **_examples(quotes or latest),
    )


def _is_shown(chronicle: Chronicle, theme: int) -> bool:
    tree = chronicle.themes.tree
    return theme in tree.grains and not tree.is_hidden(theme)


def _last_name(chronicle: Chronicle, theme: int) -> str | None:
    own = (
        event.name for event in reversed(chronicle.themes.history.events) if event.topic == theme
    )
    return chronicle.name_of(theme) or next(own, None)


def _give_back(chronicle: Chronicle, theme: int, name: str) -> None:
    """Let a theme have its old name again, if the name's words are still known."""
    vocabulary, _, rules = chronicle.context
    words = vocabulary.lookup(analyse([name], rules).stems())
    if (words >= 0).any() and not chronicle.themes.given_name(theme):
        chronicle.names.given[LEVEL][theme] = (Term(name, tuple(words[words >= 0].tolist())),)


def _quotes_of(chronicle: Chronicle, members: np.ndarray) -> list[Quote]:
    """Return those of the sample's documents at some places that have a text, the best first."""
    sample, texts = chronicle.state.sample, chronicle.themes.texts
    members = members[np.argsort(-sample.fits[members], kind="stable")]
    pairs = zip(sample.serials[members].tolist(), sample.records[members].tolist(), strict=True)
    return [(texts[serial], record) for serial, record in pairs if serial in texts]


def _examples(quotes: Iterable[Quote]) -> dict[str, Any]:
    """Return an event's examples, which are the first few different quotes."""
    chosen: dict[str, int] = {}
    for text, record in quotes:
        chosen.setdefault(tidy_opening(text), record)
        if len(chosen) == EXAMPLES:
            break
    return {"examples": tuple(chosen), "records": tuple(chosen.values())}
