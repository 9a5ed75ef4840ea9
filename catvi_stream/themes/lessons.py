"""Makes prototypes of a user's examples and seed words, and lets the model learn beside them."""

import math

import numpy as np
from msgspec.structs import replace

from ..documents import Documents, offsets_of
from ..text.vocabulary import Vocabulary
from .centroids import Centroids, mean_by, places_of
from .corrections import Correction, Example, Prototype
from .nodes import Nodes
from .phrasing import phrasing_odds
from .sample import Sample
from .space import Encoded, Points
from .state import ThemeState


def encoded_examples(examples: list[Example], vocabulary: Vocabulary) -> Encoded:
    """Return examples in the words that a vocabulary has now."""
    stems = [stem for example in examples for stem in example.stems]
    offsets = offsets_of([len(example.stems) for example in examples])
    places = Documents(offsets, np.arange(len(stems), dtype=np.int32))
    documents = places.renumbered(vocabulary.lookup(stems)).sorted()
    embeddings = np.zeros((len(examples), max(len(each.embedding) for each in examples)), np.int8)
    for row, example in zip(embeddings, examples, strict=True):
        row[: len(example.embedding)] = example.embedding
    digests = np.array([example.digest for example in examples], np.uint64)
    phrasings = np.array([example.phrasing for example in examples], np.uint64)
    return Encoded(documents, places.lengths - documents.lengths, embeddings, digests, phrasings)


def prototype_for(state: ThemeState, vocabulary: Vocabulary, lesson: Correction) -> Prototype:
    """Return the centroid that a correction's seeds or examples call for, in the present sample."""
    if lesson.seeds:
        return _seeded(state, vocabulary, lesson.seeds)
    whole, recruits = _taught(state, vocabulary, lesson)
    examples = encoded_examples(lesson.examples, vocabulary)
    sides = _sides_out_of_reach(state, whole, examples)
    lessons = (
        replace(lesson, examples=[lesson.examples[nth] for nth in side], reach=0) for side in sides
    )
    facets = [
        _as_prototype(state, _taught(state, vocabulary, each)[0], vocabulary) for each in lessons
    ]
    # One or two examples say little of where a theme ends, so they take only their likes.
    trust = min(len(lesson.examples) / (state.settings.recruits - 1), 1) ** 0.2
    made = _as_prototype(state, whole, vocabulary)
    phrasing = _phrasing_for(state, examples.phrasings, recruits)
    return replace(made, facets=facets, head_start=trust * made.head_start, phrasing=phrasing)


def start_without_documents(
    state: ThemeState, vocabulary: Vocabulary, examples: list[Example], spellings: dict[str, str]
) -> None:
    """Let a model that has read nothing take its words, and its first space, from examples."""
    vocabulary.adopt(spellings)
    if examples and not state.n_words:
        sample, encoded = Sample(), encoded_examples(examples, vocabulary)
        sample.append(encoded)
        state.set_sample(state.sample, sample.space(len(vocabulary), state.settings))
        state.centroids.make_room(len(vocabulary))
    state.grow_words(len(vocabulary))


def renew_prototypes(state: ThemeState, vocabulary: Vocabulary) -> None:
    """Bring every prototype that is not locked up to date with the sample."""
    for id, lesson in list(state.corrections.items()):
        if (lesson.seeds or lesson.examples) and lesson.lock is None:
            prototype = prototype_for(state, vocabulary, lesson)
            state.corrections[id] = replace(lesson, prototype=prototype)


def cast_shadows(state: ThemeState, vocabulary: Vocabulary, afresh: bool = False) -> bool:
    """Give each prototype a fixed group, so that its subject is not found again beside it.

    Shadows serve only learning. Returns whether any has changed.
    """
    wanted = {id: c for id, c in state.corrections.items() if c.prototype and c.part_of is None}
    is_stale = (state.centroids.fixed > 0) & ~np.isin(state.ids, list(wanted))
    if is_stale.any():
        state.keep_groups(~is_stale)
    places = {id: place for place, id in enumerate(state.ids.tolist())}
    due = {id: each for id, each in sorted(wanted.items()) if afresh or id not in places}
    for id, correction in due.items():
        node = Nodes.of_prototypes({id: correction}, vocabulary, len(state.space.centre)).take(
            np.zeros(1, int)
        )
        shadow = Centroids.empty(len(state.centroids.roots), 1, len(state.space.centre))
        shadow.roots[: len(vocabulary)], shadow.meanings[:] = (
            node.roots.toarray(),
            node.directions // 2,
        )
        shadow.masses[0], shadow.floors[0], shadow.fixed[0] = 1, node.floors[0], 1
        if id in places:
            state.centroids.fix(places[id], shadow)
        else:
            state.add_group(shadow, id)
    return bool(due) or bool(is_stale.any())


def _sides_out_of_reach(state: ThemeState, whole: Centroids, examples: Encoded) -> list[np.ndarray]:
    """Gather the examples by found group, and return those that their centroid does not reach.

    "Fraud" lies in several subjects, and one centroid is far from them all. A lone example may be
    an oddity, so it makes no side.
    """
    points = state.space.points_of(examples)
    homes, found = state.centroids.take(np.flatnonzero(state.centroids.fixed == 0)).classify(points)
    margins = _fits(whole, points) - state.settings.within_reach * found.best
    sides = (np.flatnonzero(homes == home) for home in np.unique(homes[homes >= 0]))
    return [side for side in sides if 1 < len(side) < len(homes) and margins[side].sum() < 0]


def _phrasing_for(state: ThemeState, examples: np.ndarray, recruits: np.ndarray) -> list[float]:
    """Return what function words add to a theme's merit. Meaning has heard them already."""
    settings, everyone = state.settings, state.sample.phrasings
    odds = phrasing_odds(examples, everyone[recruits], everyone, 1 / settings.recruits)
    return (settings.phrasing * (1 - state.space.meaning_share) * odds).round(5).tolist()


def _as_prototype(state: ThemeState, group: Centroids, vocabulary: Vocabulary) -> Prototype:
    (prototype,) = Nodes.of_groups(group, np.zeros(1, np.int64)).prototypes(vocabulary)
    return replace(prototype, head_start=state.settings.head_start)


def _summed(points: Points, n_words: int) -> Centroids:
    return Centroids.of(points, np.zeros(len(points), np.int32), n_words, 1)


def _fits(group: Centroids, points: Points) -> np.ndarray:
    return group.classify(points)[1].best


def _seeded(state: ThemeState, vocabulary: Vocabulary, seeds: list[str]) -> Prototype:
    """Sum the documents that hold the seed words, and give those words as much mass again."""
    words = (found := vocabulary.lookup(seeds))[found >= 0].tolist()
    holders = state.points().take(state.sample.holders_of(words))
    group = _summed(holders, state.n_words)
    extra = (group.masses[0] + len(words)) / max(len(words), 1)
    group.roots[words], group.fixed[0] = np.sqrt(group.roots[words] ** 2 + extra), 1
    group.masses[0] = group.masses[0] or len(words)
    group.floors[0] = state.settings.floor * _fits(group, holders).sum() / max(len(holders), 1)
    return _as_prototype(state, group, vocabulary)


def _taught(
    state: ThemeState, vocabulary: Vocabulary, lesson: Correction
) -> tuple[Centroids, np.ndarray]:
    """Sum the examples and the documents most like them, less what the counter-examples hold.

    Also returns the places of those documents, which are its recruits.
    """
    settings, points, n_examples = state.settings, state.points(), len(lesson.examples)
    encoded = encoded_examples(lesson.examples, vocabulary)
    examples = state.space.points_of(encoded)
    group = _summed(examples, state.n_words)
    fits = _fits(group, points) * ~np.isin(state.sample.digests, encoded.digests)
    against = None
    if lesson.against:
        barred = state.space.points_of(encoded_examples(lesson.against, vocabulary))
        against = _summed(barred, state.n_words)
        fits *= fits > _fits(against, points)
    # Many examples need less help.
    n_recruits = round(
        settings.recruits * min(n_examples, math.sqrt(settings.recruits * n_examples))
    )
    n_recruits = max(n_recruits, round(lesson.reach * len(points)))
    # A document is likelier to belong if the others of its leaf are like the examples too.
    leaves = places_of(state.sample.leaves, list(state.leaves))
    company = np.append(mean_by(leaves, fits, len(state.leaves)), 0)[leaves]
    order = np.argsort(-(fits + company) * (fits > 0), kind="stable")[: np.count_nonzero(fits > 0)]
    recruits = order[:n_recruits]
    near, further = (
        _summed(points.take(order[: nth * n_recruits]), state.n_words) for nth in (1, 2)
    )
    # It takes more documents to meet a subject's words than to find its meaning.
    sums = settings.recruits * group.roots**2 + (near.roots**2 + further.roots**2) / 2
    meanings = settings.recruits * group.meanings + near.meanings // 2
    if against is not None:
        weight = settings.recruits * min(n_examples / len(lesson.against), 1) / 2
        sums = np.maximum(sums - np.float32(weight) * against.roots**2, 0)
        meanings -= np.rint(weight / 2 * against.meanings)
    group.roots, group.meanings, group.masses[0] = np.sqrt(sums), meanings, sums.sum(dtype=float)
    # The examples fit it far better than others will, so they set no floor.
    group.floors[0] = settings.floor * fits[recruits].sum() / max(len(recruits), 1) / 2
    return group, recruits
