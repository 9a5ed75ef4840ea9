"""Erases documents, and every trace of their text, from a session."""

import re
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from functools import reduce
from typing import Any

import msgspec
import numpy as np

from ..events import Event, History
from ..model.session import Session
from ..text.analysis import analyse
from ..text.vocabulary import Vocabulary
from ..themes.corrections import Example
from ..themes.lessons import prototype_for
from ..themes.panel import Panel
from . import kinds

_ERASED = "[forgotten]"

Mentions = Callable[[object], bool]  # says whether a text shows something that is being forgotten


def forget(session: Session, edit: kinds.Forget) -> dict[str, Any]:
    """Erase the documents with some ids or some text, and return how much was found."""
    themes, state, vocabulary = session.themes, session.themes.state, session.vocabulary
    sample, records = state.sample, np.array(edit.records, np.uint64)
    contains = _finder(edit.containing, [])
    phrases = [analyse([text], session.rules).stems() for text in edit.containing]
    gone = np.isin(sample.records, records)
    gone |= np.isin(
        sample.serials, [serial for serial, text in themes.texts.items() if contains(text)]
    )
    for words in map(
        vocabulary.lookup, phrases
    ):  # only the start of a text is kept, but all its words
        if len(words) and (words >= 0).all():
            gone[_holders_of_all(session, words)] = True
    gone |= np.isin(sample.digests, sample.digests[gone & (sample.digests > 0)])
    places, known = (
        np.flatnonzero(gone),
        {*sample.records.tolist(), *(each.record for each in session.snippets)},
    )

    digests, openings = (
        set(sample.digests[places].tolist()),
        {themes.texts.pop(n, "") for n in sample.serials[places].tolist()},
    )
    own = sample.terms.take(places)[0]
    theirs = [set(words.tolist()) for words in np.split(own.words, own.offsets[1:-1])]
    state.centroids.release(state.points().take(places), sample.labels[places])
    state.set_sample(sample.only(~gone), state.space)

    suspects = np.concatenate([own.words, *map(vocabulary.lookup, phrases)])
    leaving = np.zeros(len(vocabulary), bool)
    leaving[suspects[suspects >= 0]] = True
    leaving &= state.sample.document_frequency(len(vocabulary)) == 0
    stems = {vocabulary.stems[word] for word in np.flatnonzero(leaving)}
    stems |= {stem for phrase in phrases for stem in phrase if vocabulary.lookup([stem])[0] < 0}
    mentions = _finder(edit.containing, vocabulary.names(np.flatnonzero(leaving)))

    n_snippets, tidied = len(session.snippets), {" ".join(text.split()) for text in openings}
    kept = (
        s
        for s in session.snippets
        if not (s.record in edit.records or s.text in tidied or contains(s.text))
    )
    session.snippets = deque(kept, session.snippets.maxlen)
    _forget_phrases(session, theirs, mentions)
    vocabulary.candidates.clear()  # words seen once, and nothing says in which document
    leaving[:1] &= not leaving.all() or not _blank_first_word(vocabulary)
    session.keep_words(~leaving)
    themes.locks = {
        number: _without(panel, stems, digests) for number, panel in themes.locks.items()
    }
    _forget_corrections(
        session,
        stems,
        lambda each: (
            each.digest in digests
            or contains(each.text)
            or any(phrase and set(phrase) <= set(each.stems) for phrase in phrases)
        ),
        mentions,
    )
    _forget_names(session, mentions)
    for history in session.histories.values():
        _forget_history(history, mentions, {*edit.records, *sample.records[places].tolist()})
    themes.changed()
    session.cached_survey, themes.former_weights, session.must_purge = None, {}, True
    return {
        "documents": len(set(sample.records[places].tolist()))
        if session.rules.split
        else len(places),
        "snippets": n_snippets - len(session.snippets),
        "words": int(leaving.sum()),
        "not_found": [nth for nth, record in enumerate(edit.records) if record not in known],
    }


def _finder(texts: list[str], words: list[str]) -> Mentions:
    """Return a test for some texts, anywhere and however spaced, and for some whole words."""
    patterns = [r"\s+".join(map(re.escape, text.casefold().split())) for text in texts]
    patterns += [rf"(?<!\w){re.escape(word.casefold())}(?!\w)" for word in words]
    pattern = re.compile("|".join(patterns) or r"(?!)")
    return lambda text: bool(text) and pattern.search(str(text).casefold()) is not None


def _holders_of_all(session: Session, words: np.ndarray) -> np.ndarray:
    sample = session.themes.state.sample
    return reduce(np.intersect1d, (sample.holders_of([word]) for word in words.tolist()))


def _blank_first_word(vocabulary: Vocabulary) -> bool:
    """Keep one word's place without the word, since a model must have one."""
    vocabulary.stems[0] = vocabulary.spellings[0] = _ERASED
    vocabulary.__post_init__()
    return True


def _forget_phrases(session: Session, documents: list[set[int]], mentions: Mentions) -> None:
    """Drop the phrases whose words met in a forgotten document, and meet in no other."""
    book = session.names.phrasebook
    words, every = book.columns[1], set[int]().union(*documents)
    dropped = np.fromiter(map(mentions, book.texts), bool, len(book.texts))
    for row in np.flatnonzero(
        (words[:, 1] >= 0) & np.isin(words, [*every, -1]).all(axis=1)
    ).tolist():
        own = words[row][words[row] >= 0]
        if any(document.issuperset(own.tolist()) for document in documents):
            dropped[row] |= not len(_holders_of_all(session, own))
    book.keep_rows(np.flatnonzero(~dropped))


def _without(panel: Panel, stems: set[str], digests: set[int]) -> Panel:
    """Return a frozen panel in which these words can be neither read nor matched."""
    old, calibration = panel.vocabulary, panel.calibration
    is_gone = np.array([stem in stems for stem in old.stems], bool)
    renamed = [f"{_ERASED} {nth}" if stem in stems else stem for nth, stem in enumerate(old.stems)]
    vocabulary = replace(old, stems=renamed, spellings=np.where(is_gone, _ERASED, old.spellings))
    kept = ~np.isin(calibration.digests, np.array(list(digests), np.uint64))
    calibration = replace(
        calibration, digests=calibration.digests[kept], fits=calibration.fits[kept]
    )
    return replace(panel, vocabulary=vocabulary, calibration=calibration)


def _forget_corrections(
    session: Session, stems: set[str], is_gone: Callable[[Example], bool], mentions: Mentions
) -> None:
    state, changed = session.themes.state, msgspec.structs.replace
    for id, old in list(state.corrections.items()):
        examples, against = (
            [each for each in own if not is_gone(each)] for own in (old.examples, old.against)
        )
        seeds, name = (
            [stem for stem in old.seeds if stem not in stems],
            _ERASED if mentions(old.name) else old.name,
        )
        new = changed(old, examples=examples, against=against, seeds=seeds, name=name)
        if prototype := old.prototype:
            own = stems | {
                stem
                for each in old.examples
                if is_gone(each)
                for stem in each.stems
                if session.vocabulary.lookup([stem])[0] < 0
            }
            prototype = prototype.without(own)
            if examples and examples != old.examples:
                prototype = prototype_for(state, session.vocabulary, new)
        state.corrections.put(id, changed(new, prototype=prototype))


def _forget_names(session: Session, mentions: Mentions) -> None:
    themes, names = session.themes, session.names
    themes.suggestions = {
        id: each for id, each in themes.suggestions.items() if not any(map(mentions, each))
    }
    for titles in names.given.values():
        titles.update(
            {id: () for id, title in titles.items() if any(mentions(term.text) for term in title)}
        )
    for level, chosen in names.chosen.items():
        names.chosen[level] = {id: name for id, name in chosen.items() if not mentions(name)}
    for outcome in session.edits.values():
        outcome.update({"error": _ERASED} if mentions(outcome.get("error")) else {})


def _forget_history(history: History, mentions: Mentions, records: set[int]) -> None:
    def cleared(words: Any) -> tuple[Any, ...]:
        if not mentions(" ".join(map(str, words))):
            return tuple(words)
        left = tuple(word for word in words if not mentions(word))
        return () if mentions(" ".join(map(str, left))) else left

    def erased(event: Event) -> Event:
        quotes = zip(event.examples, event.records, strict=True)
        kept = {text: own for text, own in quotes if own not in records and not mentions(text)}
        name = _ERASED if mentions(event.name) else event.name
        left = {"examples": tuple(kept), "records": tuple(kept.values())}
        return replace(event, words=cleared(event.words), name=name, **left)  # type: ignore[arg-type]

    history.events = list(map(erased, history.events))
    history.trace = [replace(each, words=tuple(map(cleared, each.words))) for each in history.trace]
