"""The themes' part of the training loop: assign the new documents, look for bursts, review."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..text.analysis import Text, opening_of
from . import review
from .alerts import announce, follow_themes, note_surge
from .bursts import bear_from_bursts, onsets_among
from .centroids import ranks_within, relabelled
from .chronicle import Chronicle
from .identity import Beginning
from .lessons import cast_shadows, renew_prototypes
from .model import Themes
from .review import SHORTEST_STEP
from .sample import RECENT
from .space import Encoded
from .state import ThemeState
from .surges import NO_THEME, Passing

_LONGEST_STEP = 0.125  # memories
_LARGEST_BATCH = 4 * RECENT  # records that are learned from


class Arrivals(NamedTuple):
    """A batch, as the themes need it. The arrays are by document, or by passage."""

    encoded: Encoded
    owners: np.ndarray  # the places of their records in the batch
    shares: np.ndarray  # of their records
    times: np.ndarray
    is_repeat: np.ndarray
    records: np.ndarray  # digests of their records' ids
    texts: Sequence[Text]
    elapsed: float  # the memories that passed during the batch
    pausing: bool  # no more documents are at hand
    most_texts: int  # that the themes may keep
    is_proposed: np.ndarray | None = None  # in a huge batch: learn from it, even if it is not drawn


def stride_for(n_records: int) -> int:
    """Return one in how many of a batch's records the themes draw, to bound the updater's work."""
    return max(math.ceil(n_records / _LARGEST_BATCH), 1)


def learn_themes(arrivals: Arrivals, chronicle: Chronicle, seed: int) -> Iterator[np.ndarray]:
    """Learn from a batch, at whose end the `chronicle` stands, in steps; yield each one's rows.

    A repeat is counted, but teaches nothing.
    """
    themes, state = chronicle.themes, chronicle.state
    times, owners = arrivals.times, arrivals.owners
    state.grow_words(len(chronicle.context.vocabulary))
    themes.former_weights = {}
    if cast_shadows(state, chronicle.context.vocabulary):
        themes.changed()
    size, n_records = len(owners), int(owners[-1]) + 1
    stride = stride_for(n_records)
    is_read = owners % stride == 0
    if arrivals.is_proposed is not None:
        is_read |= arrivals.is_proposed
    is_new = arrivals.encoded.is_filled & is_read & ~arrivals.is_repeat
    # A sampled batch counts for no more than two steps, or too few documents would be left.
    elapsed = arrivals.elapsed if stride == 1 else min(arrivals.elapsed, 2 * _LONGEST_STEP)
    n_steps = min(math.ceil(elapsed / _LONGEST_STEP), size // SHORTEST_STEP)
    n_steps = max(n_steps, math.ceil(size / stride / RECENT), 1)
    ends = [size * nth // n_steps for nth in range(n_steps + 1)]
    for start, stop in _steps(state, arrivals, is_new, ends):
        dated = times[start:stop][~np.isnan(times[start:stop])]
        time = float(dated[-1]) if stop < size and len(dated) else chronicle.time
        position = chronicle.position - n_records + int(owners[stop - 1]) + 1
        passed = elapsed * (stop - start) / size
        state.clock.now += passed
        rows = np.arange(start, stop)
        here = replace(chronicle, position=position, time=time, stride=stride)
        if len(new := rows[is_new[rows]]):
            _step(arrivals, new, here, seed)
        if len(read := rows[is_read[rows]]):
            _count(arrivals, read, is_new[read], here, passed)
        _tidy(here, arrivals.most_texts)
        yield rows


def settle(chronicle: Chronicle) -> None:
    """Let the documents find their groups again, after some of them or their words have gone."""
    if len(chronicle.state.sample):
        _begin_review(chronicle)
        random = np.random.default_rng(chronicle.state.clock.age)
        _note(chronicle, review.regroup(chronicle.state, random))


def _steps(
    state: ThemeState, arrivals: Arrivals, is_new: np.ndarray, ends: list[int]
) -> Iterator[tuple[int, int]]:
    """Cut some stretches of a batch again wherever a word rises, each as its turn comes.

    So the subjects of a backlog are met one by one, as they would be on a slow feed.
    """
    for start, stop in pairwise(ends):
        cuts, rows = [start], start + np.flatnonzero(is_new[start:stop])
        if state.clock.reviewed_at and len(rows) >= 2 * SHORTEST_STEP:
            for onset in rows[onsets_among(state, arrivals.encoded.take(rows).documents)].tolist():
                if cuts[-1] + SHORTEST_STEP <= onset <= stop - SHORTEST_STEP:
                    cuts.append(onset)
        yield from pairwise([*cuts, stop])


def _step(arrivals: Arrivals, rows: np.ndarray, chronicle: Chronicle, seed: int) -> None:
    """Take in the new documents at some rows. One that was proposed stands for itself alone."""
    themes, state, n_new = chronicle.themes, chronicle.state, len(rows)
    clock, sample, stride = state.clock, state.sample, chronicle.stride
    random, serials = np.random.default_rng([seed, clock.age]), clock.age + np.arange(n_new)
    stands_for = (
        stride if arrivals.is_proposed is None else np.where(arrivals.is_proposed[rows], 1, stride)
    )
    sample.append(
        arrivals.encoded.take(rows),
        serials=serials,
        times=arrivals.times[rows],
        arrivals=np.full(n_new, clock.now),
        reservoir_keys=random.random(n_new),
        weights=stands_for * arrivals.shares[rows],
        records=arrivals.records[rows],
    )
    clock.age += n_new
    if arrivals.most_texts:
        openings = (opening_of(arrivals.texts[row]) for row in rows.tolist())
        themes.texts.update(zip(serials.tolist(), openings, strict=True))
    # Bursts come first, or the documents of a new subject would drag an old centroid to themselves.
    born = list(bear_from_bursts(state, n_new, stride)) if clock.reviewed_at else []
    points, spans = state.points(-n_new), state.spans().from_place(-n_new)
    sample.fits[-n_new:] = state.centroids.regroup(points, sample.labels[-n_new:], spans=spans).best
    if born:
        themes.changed()
    if review.review_due(state, arrivals.pausing):
        _begin_review(chronicle)
        _note(chronicle, review.review(state, random, chronicle.executor), proposed=born)
    else:
        announce(chronicle, born)


def _count(
    arrivals: Arrivals, rows: np.ndarray, is_new: np.ndarray, chronicle: Chronicle, elapsed: float
) -> None:
    """Count the documents at some rows under their themes, and note any surge.

    Those that are new are the sample's newest.
    """
    state, sample, is_copy = chronicle.state, chronicle.state.sample, arrivals.is_repeat[rows]
    stride = chronicle.stride
    # A review may have dropped some for want of room.
    places = np.flatnonzero(sample.serials >= state.clock.age - is_new.sum())
    follow_themes(chronicle, len(places))
    themes, sample.themes[places] = np.full(len(rows), NO_THEME), chronicle.usual_themes(places)
    own = np.flatnonzero(is_new)[sample.serials[places] - state.clock.age]
    themes[own] = sample.themes[places]
    if (are_copies := is_copy & arrivals.encoded.is_filled[rows]).any():
        copies = arrivals.encoded.take(rows[are_copies])
        labels, _ = state.centroids.classify(state.space.points_of(copies))
        sample.count_copies(copies.digests, labels, stride * arrivals.shares[rows[are_copies]])
        found = relabelled(labels, state.ids)
        themes[are_copies] = chronicle.corrected_themes(copies) if state.corrections else found
    recent = np.arange(max(len(sample) - len(places) - RECENT, 0), len(sample))
    is_copy[own] = sample.are_copies(recent)[len(recent) - len(places) :]
    owners = arrivals.owners[rows]
    positions = chronicle.position - 1 - (owners[-1] - owners)
    columns = themes, arrivals.shares[rows], is_copy, positions, arrivals.times[rows]
    passing = Passing(*(each[owners % stride == 0] for each in columns))  # not the merely proposed
    if not len(passing.themes):
        return
    for surge in list(state.surges.watch(passing, elapsed, state.settings)):
        own = rows[(themes == surge.theme) & (positions >= surge.start)][: int(surge.documents) + 1]
        quoted = own.tolist() if arrivals.most_texts else []
        latest = [(opening_of(arrivals.texts[row]), arrivals.records.item(row)) for row in quoted]
        note_surge(chronicle, surge, latest)


def _tidy(chronicle: Chronicle, most_texts: int) -> None:
    """Keep the texts within their bound, and add to the trace if it is time."""
    themes, clock = chronicle.themes, chronicle.state.clock
    if len(themes.texts) > most_texts:
        _thin_texts(themes, most_texts * 2 // 3)
    waited = clock.age - clock.recorded_at
    is_late = waited >= SHORTEST_STEP and clock.now >= clock.recorded_when + _LONGEST_STEP
    if waited >= RECENT // 4 or is_late:
        chronicle.record()


def _begin_review(chronicle: Chronicle) -> None:
    review.forget(chronicle.state)
    renew_prototypes(chronicle.state, chronicle.context.vocabulary)
    cast_shadows(chronicle.state, chronicle.context.vocabulary, afresh=True)


def _note(
    chronicle: Chronicle, changes: review.Changes, proposed: Sequence[Beginning] = ()
) -> None:
    """Note what a review changed. Themes that bursts `proposed` count only if they passed."""
    themes, (born, endings) = chronicle.themes, changes
    names = {theme: chronicle.name_of(theme) for theme, _ in endings}
    themes.changed()
    _thin_texts(themes, len(themes.texts))
    alive = themes.tree.grains.keys() | themes.state.corrections.named()
    themes.suggestions = {id: each for id, each in themes.suggestions.items() if id in alive}
    chronicle.rename_all()
    announce(chronicle, [each for each in (*proposed, *born) if each.theme in themes.state.ids])
    for theme, into in endings:
        if theme not in {each.theme for each in proposed}:
            into = None if into is None else themes.state.corrections.resolve(into)
            kind = "retirement" if into is None else "merge"
            chronicle.note(kind, theme, into=into, name=names[theme])


def _thin_texts(themes: Themes, most: int) -> None:
    """Keep so many texts of the sample's documents, shared evenly among the leaves."""
    sample = themes.state.sample
    places = np.flatnonzero(np.isin(sample.serials, np.fromiter(themes.texts, np.int64)))
    cells = np.where(sample.leaves[places] < 0, -2 - sample.labels[places], sample.leaves[places])
    ranks = ranks_within(cells, sample.reservoir_keys[places])
    ranks[len(ranks) - most // 8 :] = 0  # a theme that is about to be born will need them
    kept = np.sort(sample.serials[places[np.argsort(ranks, kind="stable")[:most]]]).tolist()
    themes.texts = {serial: themes.texts[serial] for serial in kept}
