"""The global update, the fold-in and the bound against the oracle."""

import copy

import numpy as np
import oracle
import pytest
from scipy.special import digamma, gammaln
from synthetic import normalised, planted

from catvi_stream import CATVI
from catvi_stream._kernels import vectorised
from catvi_stream.documents import Documents, offsets_of
from catvi_stream.execution.tally import Tally, WordIndex
from catvi_stream.execution.threads import Threads
from catvi_stream.execution.weights import padded
from catvi_stream.inference import bound, schedule
from catvi_stream.inference.fold_in import shares_under
from catvi_stream.inference.local import draw_topics
from catvi_stream.inference.measure import UNSEEN_WEIGHT, usage_of
from catvi_stream.inference.settings import Settings
from catvi_stream.inference.state import State

COUNTS, _ = planted(4, 1_400, n_words=60, length=25)


def next_batch(model, rows):
    """A copy of the state, and the draws that the model will make for these rows."""
    state, documents = copy.deepcopy(model._state), model._columns.known(rows)
    with Threads(1) as executor:
        return state, documents, draw_topics(state, documents, executor).samples


def every_row(state):
    return np.arange(state.counts.n_words, dtype=np.int32)


@pytest.mark.parametrize("scale", [1e-9, 1.0, 500.0])
def test_expected_tables(scale):
    random, documents = np.random.default_rng(0), Documents.from_matrix(COUNTS[:20])
    samples = random.integers(5, size=(len(documents.words), 3), dtype=np.uint16)
    masses = scale * random.random(5)
    expected = oracle.expected_tables(documents, samples, masses)
    np.testing.assert_allclose(usage_of(documents, samples, masses).tables, expected, rtol=1e-8)


def test_a_published_step_is_the_one_in_the_appendix():
    model = CATVI.as_published(50_000, initial_topics=4).partial_fit(COUNTS[:512])
    before, documents, samples = next_batch(model, COUNTS[512:768])
    rows, settings = every_row(before), before.settings
    lam = before.counts.parameters(rows)
    weights = np.exp(digamma(lam) - digamma(lam.sum(axis=0)))
    np.testing.assert_allclose(before.counts.geometric_means(rows)[:, :5], weights, rtol=1e-4)
    assert weights[0, 0] == pytest.approx(np.exp(digamma(5) - digamma(60 * 5)))

    rho = (64 + 2) ** -0.6
    m, lam = oracle.published_step(before.masses / 5, lam, documents, samples, settings, rho)
    model.partial_fit(COUNTS[512:768])
    np.testing.assert_allclose(model._state.masses / 5, m, rtol=1e-9)
    np.testing.assert_allclose(model.components_, lam[:, 1:].T, rtol=1e-4)


def test_a_default_step_fades_the_counts_and_adds_the_batch():
    model = CATVI(memory=150).partial_fit(COUNTS[:1_300])
    before, documents, samples = next_batch(model, COUNTS[1_300:1_350])
    after, fade = model.partial_fit(COUNTS[1_300:1_350])._state, np.exp(-50 / 150)

    counts = fade * before.counts.scale * before.counts.stored
    counts = counts + oracle.word_counts(documents, samples, counts.shape)
    np.testing.assert_allclose(after.counts.scale * after.counts.stored, counts, rtol=1e-4)
    tables = fade * before.usage.tables + oracle.expected_tables(documents, samples, before.masses)
    np.testing.assert_allclose(model.topic_weights_, normalised(tables[1:] - 1))
    assert after.masses[0] == pytest.approx(UNSEEN_WEIGHT * model.gamma)


def test_the_word_weights_are_the_normalised_components():
    model = CATVI().fit(COUNTS)
    state = model._state
    means = state.counts.means(model._columns.rows_or_spare(np.arange(60))).built()
    np.testing.assert_allclose(
        means[:, 1 : state.n_topics + 1].T, normalised(model.components_), rtol=1e-4
    )


@pytest.mark.parametrize("discount", [0.0, 0.5])
def test_a_worker_builds_the_same_weights_from_an_excerpt(discount):
    state = CATVI(memory=150).partial_fit(COUNTS)._state
    means, some = state.counts.means(every_row(state)[::-1].copy(), discount), np.int32([7, 0, 31])
    np.testing.assert_array_equal(means.excerpt(some).built(), means.built()[some])
    np.testing.assert_array_equal(means.excerpt(some).excerpt([2]).built(), means.built()[[31]])


def test_the_bounds_kernel_agrees_with_scipy():
    random = np.random.default_rng(0)
    counts = (10 ** random.uniform(-4, 6, (50, 9)) * random.integers(2, size=(50, 9))).astype("f4")
    prior, seen = 10 ** random.uniform(-7, 2, (50, 1)), 0.3 * counts[:, 1:].astype(float)
    terms = seen * digamma(seen + prior) - gammaln(seen + prior) + gammaln(prior)
    found = [
        vectorised.divergence_of_rows(counts[[row]][:, 1:], prior[row], 0.3) for row in range(50)
    ]
    np.testing.assert_allclose(found, terms.sum(axis=1), rtol=1e-8, atol=1e-8)


@pytest.mark.parametrize("n_slots", [2, 300])
def test_the_tallies_of_parts_add_up_to_the_counts_of_the_whole(n_slots):
    _, whole = Documents.from_matrix(COUNTS).compacted()
    samples = np.random.default_rng(0).integers(n_slots, size=(len(whole.words), 3), dtype="u2")
    parts, words = [], []
    for first, end in ((0, 1), (1, 900), (900, len(whole))):
        rows, part = whole.between(first, end).compacted()
        drawn = samples[whole.offsets[first] : whole.offsets[end]]
        parts.append(WordIndex.of(part).tally(drawn, n_slots).packed())
        words.append(rows)
    tally, counts = Tally.summed(parts, words), np.zeros((60, n_slots))
    for word, (start, end) in enumerate(zip(tally.starts, tally.ends, strict=True)):
        slots, times = tally.entries[start:end].T
        counts[word, slots] = times / tally.n_sweeps
    np.testing.assert_allclose(counts, oracle.word_counts(whole, samples, counts.shape))


def test_a_trickle_forgets_no_faster_than_a_large_batch():
    state = CATVI(memory=200).partial_fit(COUNTS)._state
    assert schedule.next_step(state, 1).fade ** 500 == pytest.approx(
        schedule.next_step(state, 500).fade
    )


def test_transform_matches_the_oracle():
    model = CATVI().fit(COUNTS)
    topics, prior = normalised(model.components_), model._state.masses[1:]
    for row, shares in zip(COUNTS[:10].toarray(), model.transform(COUNTS[:10]), strict=True):
        words = np.repeat(np.arange(60), row)
        np.testing.assert_allclose(shares, oracle.fold_in(words, topics, prior), atol=2e-3)


@pytest.mark.parametrize("length", [6, 80, 600])
def test_shares_among_many_topics_are_near_the_oracles_and_ignore_their_neighbours(length):
    counts, topics = planted(70, 9, length=length, concentration=3.0)
    weights, masses = np.zeros((1_000, padded(71)), np.float32), np.full(70, 0.04)
    weights[:, 1:71] = topics.T + 1e-7
    documents = Documents.joined(
        [Documents.from_matrix(counts), Documents(offsets_of([0]), np.zeros(0, np.int32))]
    )
    shares = shares_under(weights, masses, documents)
    for nth in (0, 8, 9):  # the last is empty
        alone = documents.between(nth, nth + 1)
        np.testing.assert_array_equal(shares_under(weights, masses, alone)[0], shares[nth])
        expected = oracle.fold_in(alone.words, topics + 1e-7, masses, sweeps=15)
        assert np.abs(shares[nth] - expected).sum() / 2 < 0.06


def test_a_large_batch_is_at_most_a_quarter_of_the_stream_so_far():
    state = State.new(Settings(batch_size=20_000))
    while (position := state.clock.position) < 200_000:
        room = schedule.batch_room(state)
        assert room <= max(position / 4, 1_024)
        state.clock.position += room
    assert room == 20_000


@pytest.mark.parametrize("eta", [None, 0.3])
def test_the_bound_for_the_topics_matches_the_oracle(eta):
    state, documents, samples = next_batch(CATVI(eta=eta).fit(COUNTS), COUNTS[:100])
    # Words that never occurred share one spare row.
    lam = state.counts.parameters(np.minimum(np.arange(60), state.counts.n_words))
    logs = digamma(lam) - digamma(state.counts.parameter_sums())
    fit = (oracle.word_counts(documents, samples, lam.shape) * logs).sum()
    divergence = sum(oracle.dirichlet_divergence(topic, lam[:, 0]) for topic in lam.T[1:])
    expected = state.usage.documents / 100 * fit - divergence
    assert bound.lower_bound(state, documents, samples).topics == pytest.approx(expected, rel=1e-4)
