"""`CATVI.as_published`: the paper's algorithm and settings."""

import numpy as np
import pytest
from sklearn.base import clone
from synthetic import assert_same_model, overlaps, planted

from catvi_stream import CATVI

COUNTS, TOPICS = planted(4, 2_000, n_words=200)


def test_it_has_the_papers_settings_and_each_can_be_overridden():
    paper = {"batch_size": 256, "alpha": 5, "gamma": 5, "eta": 5, "initial_topics": 100}
    assert paper.items() <= CATVI.as_published(n_documents=10).get_params().items()
    model = clone(CATVI.as_published(10, "gamma-dp", eta=0.1, births="proposed", burn_in=3))
    assert (model.prior, model.eta, model.births, model.burn_in) == ("gamma-dp", 0.1, "proposed", 3)


@pytest.mark.parametrize(
    "override", [{}, {"births": "proposed"}, {"word_weights": "mean"}, {"eta": None}]
)
def test_it_finds_planted_topics(override):
    model = CATVI.as_published(2_000, **{"eta": 0.1, "initial_topics": 12, "passes": 12} | override)
    assert overlaps(TOPICS, model.fit(COUNTS).components_).max(axis=1).min() > 0.9


def test_topics_are_born_in_the_unseen_slot():
    model = CATVI.as_published(20_000, initial_topics=1, alpha=50, passes=8).fit(COUNTS)
    assert model.n_topics_ >= 4
    births = [event for event in model.events_ if event.kind == "birth"]
    assert births
    assert all(event.parent is None for event in births)


def test_topics_that_hold_too_few_documents_are_removed():
    model = CATVI.as_published(2_000, eta=0.1, min_documents=15, passes=10).fit(COUNTS)
    assert model.n_topics_ < 50
    assert {event.kind for event in model.events_} <= {"birth", "retirement"}
    assert model._state.usage.tables[1:].min() >= 15


def test_the_bound_rises_and_is_traced():
    model = CATVI.as_published(2_000, eta=0.1, initial_topics=8, passes=10).fit(COUNTS)
    bounds = np.array([point.weights_bound + point.topics_bound for point in model.history_])
    bounds = bounds[np.isfinite(bounds)]
    assert len(bounds) >= 6
    assert bounds[-1] > bounds[0]
    assert sum(model.lower_bound(COUNTS)) == pytest.approx(bounds[-1], rel=0.1)


def test_threads_do_not_change_it():
    assert_same_model(*(CATVI.as_published(2_000, n_jobs=n, passes=1).fit(COUNTS) for n in (1, 2)))
