"""`CATVI` on count matrices."""

import pickle

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from sklearn.exceptions import NotFittedError
from synthetic import assert_same_model, normalised, planted

from catvi_stream import CATVI, CatviError

COUNTS, TOPICS = planted(5, 8_000)
TRAIN, TEST = COUNTS[:3_000], COUNTS[3_000:]


@pytest.fixture(scope="module")
def model():
    return CATVI().partial_fit(TRAIN)


def test_the_results_have_matching_shapes(model):
    k = model.n_topics_
    assert model.components_.shape == (k, 1_000)
    assert (
        model.topic_ids_.shape == model.topic_weights_.shape == model.coherence(TEST).shape == (k,)
    )
    assert model.topic_weights_.sum() == pytest.approx(1)
    np.testing.assert_allclose(model.transform(TEST).sum(axis=1), 1)
    assert model.transform(TEST[:0]).shape == (0, k)


def test_a_document_gets_the_same_shares_alone_and_in_a_shuffled_batch(model):
    before = pickle.dumps(model)
    order = np.random.default_rng(0).permutation(700)
    together = model.transform(TEST[order])
    for place in (0, 350, 699):
        np.testing.assert_array_equal(model.transform(TEST[[order[place]]])[0], together[place])
    model.perplexity(TEST[:50]), model.lower_bound(TEST[:50])
    assert pickle.dumps(model) == before


def test_perplexity_is_comparable_on_few_and_many_documents_and_beats_a_unigram_model(model):
    few, many = model.perplexity(TEST[:50]), model.perplexity(TEST)
    frequencies = normalised(TRAIN.sum(axis=0) + 0.1)
    unigram = np.exp(-(TEST @ np.log(frequencies)).sum() / TEST.sum())
    assert few == pytest.approx(many, rel=0.2)
    assert max(few, many) < 0.8 * unigram
    assert model.history_[-1].perplexity == pytest.approx(many, rel=0.2)


def test_coherence_is_finite_on_text_that_lacks_the_top_words(model):
    assert (model.coherence(TEST) > 0).all()
    np.testing.assert_array_equal(model.coherence(np.zeros((3, 1_000))), -1)


def test_one_seed_gives_one_model_on_any_number_of_threads(model):
    assert_same_model(model, CATVI(n_jobs=3).partial_fit(TRAIN))
    assert not np.array_equal(
        model.topic_weights_, CATVI(random_state=1).partial_fit(TRAIN).topic_weights_
    )


def test_calls_that_end_on_batch_boundaries_change_nothing(model):
    pieces = pickle.loads(pickle.dumps(CATVI().partial_fit(TRAIN[:1_024])))
    assert_same_model(model, pieces.partial_fit(TRAIN[:0]).partial_fit(TRAIN[1_024:]))


def test_one_more_row_is_visible_at_once():
    model = CATVI().partial_fit(TRAIN[:500])
    before = model.components_.sum()
    assert model.partial_fit(TRAIN[500:501]).components_.sum() == pytest.approx(before + 60, abs=5)


def test_columns_that_never_occur_take_no_room():
    wide = sp.hstack([sp.csr_array((300, 5_000_000), dtype=int), TRAIN[:300]], format="csr")
    model = CATVI().partial_fit(wide)
    assert len(model._state.counts.table) < 2_000
    assert model.n_topics_ == 5


@pytest.mark.parametrize(
    "convert", [sp.coo_matrix, sp.csc_array, sp.lil_array, lambda x: x.toarray() * 1.0]
)
def test_any_matrix_type_gives_the_same_model(convert):
    assert_same_model(CATVI().partial_fit(convert(TRAIN[:200])), CATVI().partial_fit(TRAIN[:200]))


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        ([[1, 2], [3, -1]], "-1 at row 1, column 1: Negative"),
        ([[1, np.nan]], "row 0, column 1.*NaN"),
        ([[np.inf, 1]], "row 0, column 0.*finite"),
        ([[1, 2], [0.5, 1]], "0.5 at row 1, column 0.*whole numbers"),
        ([[1e18, 1]], "at most 1,000,000 tokens"),
        ([[900_000, 900_000]], "row 0 of X sums to 1,800,000"),
        ([1, 2, 3], "2 dimensions"),
        (["some text"], "TopicStream"),
        ([[1, 2], [3]], "matrix of counts"),
        ([[1j]], "Complex"),
        (np.zeros((1, 0)), "0 feature"),
        ([[0, 0]], "no words"),
        (sp.csr_array(([1], [7], [0, 1]), shape=(1, 3)), "matrix of counts"),
    ],
)
def test_bad_matrices_are_refused(matrix, message):
    with pytest.raises(ValueError, match=message) as caught:
        CATVI().fit(matrix)
    assert isinstance(caught.value, CatviError)


@pytest.mark.parametrize(
    "method", ["partial_fit", "transform", "perplexity", "coherence", "lower_bound"]
)
def test_the_wrong_width_is_refused(model, method):
    with pytest.raises(ValueError, match=r"7 features.*expecting 1000"):
        getattr(model, method)(np.ones((2, 7)))


@pytest.mark.parametrize(
    "setting",
    [
        {"prior": "normal"}, {"batch_size": 0}, {"batch_size": 2.5}, {"initial_topics": -1},
        {"initial_topics": 5_000}, {"topic_price": np.nan}, {"memory": 0}, {"alpha": 0},
        {"gamma": "5"}, {"eta": -1}, {"random_state": -1}, {"n_jobs": 0}, {"passes": 0},
        {"births": "unseen"}, {"word_weights": None}, {"samples": True},
    ],
)  # fmt: skip
def test_bad_settings_are_refused_by_name(setting):
    with pytest.raises(ValueError, match=next(iter(setting))):
        CATVI(**setting).fit(TRAIN[:10])


@pytest.mark.parametrize("model", [CATVI(), CATVI().partial_fit(np.zeros((2, 4)))])
def test_an_untrained_model_says_so(model):
    for method in (model.transform, model.perplexity, model.coherence, model.lower_bound):
        with pytest.raises(NotFittedError, match="not fitted"):
            method(np.ones((1, 4)))
    assert not any(hasattr(model, name) for name in ("components_", "n_topics_", "events_"))


@given(
    arrays(
        int,
        st.tuples(st.integers(1, 25), st.integers(1, 8)),
        elements=st.sampled_from([0, 0, 1, 2, 90]),
    ),
    st.sampled_from([{}, {"prior": "stable", "memory": 1}, {"batch_size": 1}, {"max_topics": 1}]),
)
@pytest.mark.filterwarnings("ignore:the data calls for more topics")
def test_any_small_matrix_gives_a_finite_model(matrix, settings):
    matrix[0, 0] += 1
    model = CATVI(passes=1, **settings).fit(matrix).partial_fit(matrix)
    assert (model.components_ > 0).all()
    assert np.isfinite(model.perplexity(matrix))
    np.testing.assert_allclose(model.transform(matrix).sum(axis=1), 1)


@pytest.mark.parametrize("name", ["n_components", "n_topics", "num_topics"])
def test_asking_for_a_number_of_topics_gets_advice(name):
    for ask in (CATVI, CATVI().set_params):
        with pytest.raises(ValueError, match=r"themes\(n=8\)"):
            ask(**{name: 8})
