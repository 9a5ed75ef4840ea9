"""A huge batch's small stories are proposed to the themes, which otherwise see only a sample."""

import numpy as np
from synthetic import THEMES, texts

from catvi_stream import TopicStream
from catvi_stream.documents import Documents, offsets_of
from catvi_stream.execution.executor import ALONE
from catvi_stream.model import admission, pipeline, proposals
from catvi_stream.model.proposals import past_uses, proposed_among
from catvi_stream.themes import learner


def test_a_small_story_is_born_with_its_own_size_only_if_it_is_proposed(tmp_path, monkeypatch):
    def births(name):
        with TopicStream(tmp_path / name) as stream:
            n_before = len(stream.consume(corpus[:4_096]).events("themes"))
            monkeypatch.setattr(learner, "_LARGEST_BATCH", 64)  # one in 16 is drawn
            events = stream.consume(corpus[4_096:]).events("themes")[n_before:]
            monkeypatch.setattr(learner, "_LARGEST_BATCH", 4_096)
        return [event for event in events if event.kind == "birth"]

    *usual, new = THEMES
    corpus = texts(usual, 5_120)
    corpus[4_301:4_421:4] = texts([new], 30)
    (birth,) = births("proposed")
    assert set(birth.words[:3]) <= set(" ".join(texts([new], 100)).split())
    assert 8 <= birth.count <= 30
    assert abs(birth.start - 4_301) <= 32
    monkeypatch.setattr(pipeline, "_proposed", lambda *_: None)
    assert not births("drawn")


def test_only_rare_words_that_rise_beyond_chance_propose_and_within_a_bound(monkeypatch):
    random, n_documents = np.random.default_rng(0), 4_000
    words = random.integers(3, 2_000, (n_documents, 10), np.int32)
    past = np.bincount(random.integers(3, 2_000, words.size)).astype(float)

    def proposed():
        batch = Documents(offsets_of([10] * n_documents), np.sort(words).ravel())
        return np.flatnonzero(proposed_among(batch, past, 14, 200)).tolist()

    assert proposed() == []
    words[100:140, 0], words[::10, 1], words[3_000:3_020, 0] = 0, 1, 2
    assert proposed() == [*range(100, 140), *range(3_000, 3_020)]
    monkeypatch.setattr(proposals, "_MOST_PROPOSED", 50)
    assert proposed() == [*range(100, 140)]


def test_the_words_of_a_retired_topic_are_neither_dead_nor_new(tmp_path):
    with TopicStream(tmp_path / "store") as stream:
        session = stream.consume(texts(list(THEMES), 2_048))._session
    state, n_words = session.state, len(session.vocabulary)
    heirs = np.arange(len(state.ids))
    heirs[1 + state.counts.slot_totals[1:].argmax()] = 0
    state.keep_topics(heirs, ALONE)
    assert np.count_nonzero(state.counts.word_totals[:n_words] < 1) >= 5
    assert not proposed_among(state.window.documents, past_uses(state, 1_000), 14, 10_000).any()
    state.counts.tidy(least=10)
    admission._evict(session)
    assert len(session.vocabulary) == n_words


def test_a_newcomer_to_a_full_vocabulary_may_be_as_common_as_its_rarest_word(tmp_path):
    with TopicStream(tmp_path / "store") as stream:
        state = stream.consume(texts(list(THEMES), 1_024))._session.state
    n_words = state.counts.n_words
    state.counts.grow_words(n_words + 1, n_words + 1, 1_000)
    *known, newcomer = past_uses(state, room=n_words)
    assert newcomer == min(known) > 100
    assert past_uses(state, room=2 * n_words)[-1] == 0
