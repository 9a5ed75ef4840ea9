"""`TopicStream`: results, settings and exact resumption."""

import signal
import subprocess
import sys
import time

import dask.bag
import numpy as np
import pytest
from synthetic import THEMES, assert_same_model, ids_by_theme, texts, theme_of, write_jsonl

from catvi_stream import CatviError, TopicStream
from catvi_stream.inference.learner import Learner
from catvi_stream.sources.records import RecordBatch

DRIFTING = [
    f"{text} extra{(seed * 800 + i) // 3}"
    for seed, theme in enumerate(THEMES)
    for i, text in enumerate(texts([theme, "law"], 800, seed=seed))
]
QUICK = {"memory": 400, "batch_size": 200, "max_words": 300}


@pytest.fixture(scope="module")
def drifting(tmp_path_factory):
    """A file with births, retirements and evictions, and the model of one unbroken run."""
    folder = tmp_path_factory.mktemp("drifting")
    path = write_jsonl(folder / "news.jsonl", DRIFTING)
    with TopicStream(folder / "whole.zarr", **QUICK) as stream:
        assert len(stream.consume(path).events()) >= 5
    return path, stream


def test_the_listing_the_rows_and_the_columns_agree(trained_store):
    stream = TopicStream.load(trained_store)
    topics, model = stream.topics(), stream.model
    assert [topic["id"] for topic in topics] == model.topic_ids_.tolist()
    assert [topic["weight"] for topic in topics] == model.topic_weights_.tolist()
    for place, topic in enumerate(topics):
        assert stream.vocabulary[model.components_[place].argmax()] == topic["words"][0]
        assert stream.transform([THEMES[theme_of(topic["words"])]]).argmax() == place


def test_empty_stop_word_and_unknown_documents_get_a_row_each(trained_store):
    stream = TopicStream.load(trained_store)
    shares = stream.transform(["", "the and of", THEMES["music"], "zebra xylophone", None])
    np.testing.assert_allclose(shares[[0, 1, 3, 4]], [stream.model.topic_weights_] * 4)
    assert shares[2].max() > 0.8
    assert stream.transform([]).shape == (0, 3)


def test_a_text_of_two_themes_is_shared_between_them(trained_store):
    text = " ".join(THEMES["space"].split()[:8] + THEMES["music"].split()[:7])
    stream = TopicStream.load(trained_store)
    (result,), ids = stream.infer([{"id": "x", "text": text}]), ids_by_theme(stream)
    assert result["id"] == "x"
    assert sum(result["topics"].values()) == pytest.approx(1)
    assert [result["topics"][ids[t]] for t in ("space", "music")] == pytest.approx(
        [0.5, 0.5], abs=0.06
    )


def test_evaluation_reports_unknown_words(trained_store):
    stream = TopicStream.load(trained_store)
    scores = stream.evaluate(
        [f"the {text} zebra" for text in texts(["space", "music", "kitchen"], 200)]
    )
    assert (scores["documents"], scores["tokens"], scores["unknown_tokens"]) == (200, 2_600, 200)
    assert 10 < scores["perplexity"] < 13
    assert scores["npmi"] > 0.5
    with pytest.raises(CatviError, match="no word that the model knows"):
        stream.evaluate(["zebra"])


def test_an_untrained_stream_gives_an_empty_result_or_a_clear_error(store):
    with TopicStream(store) as writer:
        for stream in (writer.consume(["", "the"]), TopicStream.load(store)):
            assert stream.topics() == stream.events() == stream.history() == stream.vocabulary == []
            assert (stream.info()["documents"], stream.info()["topics"]) == (2, 0)
            for method in (stream.transform, stream.evaluate, stream.infer):
                with pytest.raises(CatviError, match="no topics yet"):
                    list(method(["text"]))


def test_training_on_in_a_new_process_gives_the_unbroken_model(drifting, store):
    path, whole = drifting
    with TopicStream(store, **QUICK) as stream:
        stream.consume(path, limit=1_800)
    script = "import sys, catvi_stream as c; c.TopicStream(sys.argv[1]).consume(sys.argv[2])"
    subprocess.run([sys.executable, "-c", script, store, path], check=True)
    assert_same_model(TopicStream.load(store), whole)


def test_resuming_again_and_again_on_two_threads_gives_the_unbroken_model(drifting, store):
    path, whole = drifting
    for _ in range(len(DRIFTING) // 800):
        with TopicStream(store, n_jobs=2, **QUICK) as stream:
            stream.consume(path, limit=800)
    assert_same_model(TopicStream.load(store), whole)


def test_topics_that_lag_far_behind_give_the_same_model_and_events(tmp_path, monkeypatch):
    settings, update, lags = QUICK | {"max_words": 5_000}, Learner._update, []
    with TopicStream(tmp_path / "alone", **settings) as alone:
        alone.consume(DRIFTING)

    def slow_update(learner, *arguments):
        time.sleep(0.04)
        lags.append(stream._learned.repeats.originals - learner.state.clock.position)
        update(learner, *arguments)

    monkeypatch.setattr(Learner, "_update", slow_update)
    with TopicStream(tmp_path / "lagging", n_jobs=2, **settings) as stream:
        stream.consume(DRIFTING)
    assert max(lags) >= QUICK["batch_size"]
    assert_same_model(stream, alone)
    assert repr(stream.events()) == repr(alone.events())
    assert stream.themes() == alone.themes()


def test_an_error_among_lagging_topics_leaves_the_last_checkpoint(drifting, store, monkeypatch):
    (path, whole), update = drifting, Learner._update

    def failing_update(learner, *arguments):
        if learner.state.clock.position == 2_600:
            raise MemoryError
        update(learner, *arguments)

    with TopicStream(store, n_jobs=2, **QUICK) as stream:
        monkeypatch.setattr(Learner, "_update", failing_update)
        with pytest.raises(MemoryError):
            stream.consume(path, checkpoint_every=2_000)
        monkeypatch.setattr(Learner, "_update", update)
        assert stream.info()["position"] == 2_000
        assert_same_model(stream.consume(path), whole)


def test_progress_can_be_asked_for_seldom_and_is_still_told_of_the_end(drifting, store):
    told = []
    with TopicStream(store, n_jobs=2, **QUICK) as stream:
        stream.consume(drifting[0], limit=1_200, progress=told.append, progress_every=3_600)
    assert [info["position"] for info in told] == [200, 1_200]


def test_ctrl_c_in_the_middle_of_an_update_waits_for_its_end(drifting, store, monkeypatch):
    (path, whole), update = drifting, Learner._update

    def interrupted_update(learner, *arguments):
        if learner.state.clock.position == 1_000:
            signal.raise_signal(signal.SIGINT)
        update(learner, *arguments)

    monkeypatch.setattr(Learner, "_update", interrupted_update)
    with TopicStream(store, **QUICK) as stream:
        with pytest.raises(KeyboardInterrupt):
            stream.consume(path)
        assert TopicStream.load(store).info()["documents"] == 1_000
        assert_same_model(stream.consume(path), whole)


def test_ctrl_c_while_a_record_is_being_added_keeps_those_before_it(store, monkeypatch):
    def add(run, more, whole=RecordBatch.add):
        if len(run) == 200:
            run.texts.append(more.text)
            raise KeyboardInterrupt
        return whole(run, more)

    monkeypatch.setattr(RecordBatch, "add", add)
    with TopicStream(store) as stream, pytest.raises(KeyboardInterrupt):
        stream.consume(iter(texts(["space", "law"], 300)))
    assert TopicStream.load(store).info()["documents"] == 200


def test_a_failed_update_is_never_saved(drifting, store, monkeypatch):
    path, whole = drifting
    with TopicStream(store, **QUICK) as stream:
        stream.consume(path, limit=600)
        with monkeypatch.context() as patch:
            patch.setattr(Learner, "_update", lambda *_: 1 / 0)
            with pytest.raises(ZeroDivisionError):
                stream.consume(path)
        assert_same_model(stream.consume(path), whole)


def test_what_an_iterable_gave_before_it_failed_is_learned(store):
    def failing():
        yield from DRIFTING[:50]
        raise ConnectionError

    with TopicStream(store) as stream, pytest.raises(ConnectionError):
        stream.consume(failing())
    assert TopicStream.load(store).info()["documents"] == 50


@pytest.mark.parametrize("settings", [QUICK, {}])
def test_passes_count_documents_once_and_resume(drifting, tmp_path, settings):
    path, _ = drifting
    with TopicStream(tmp_path / "a", **settings | {"batch_size": 200}) as whole:
        position = whole.consume(path, passes=3).info()["position"]
        assert whole.consume(path, passes=3).info()["position"] == position
    assert (whole.info()["documents"], position) == (4_000, 12_000 if settings else 4_000)
    for limit in (3_000, 3_000, None):
        with TopicStream(tmp_path / "b", **settings | {"batch_size": 200}) as resumed:
            resumed.consume(path, passes=3, limit=limit)
    assert_same_model(resumed, whole)


def test_a_bag_is_read_again_in_each_pass(store):
    bag = dask.bag.from_sequence(DRIFTING[:1_500], npartitions=4)
    with TopicStream(store, **QUICK) as stream:
        info = stream.consume(bag, passes=2).consume(bag, passes=2).info()
    assert (info["documents"], info["position"]) == (1_500, 3_000)


def test_every_option_is_remembered(store):
    settings = {
        "prior": "stable", "initial_topics": 7, "batch_size": 50, "topic_price": 2.0,
        "memory": None, "max_topics": 90, "alpha": 2.0, "gamma": 1.0, "eta": 0.1,
        "word_weights": "exp-log", "burn_in": None, "samples": 2, "births": "unseen",
        "min_documents": 2.0, "n_documents": 900, "step_offset": 8.0, "step_decay": 0.7,
        "random_state": 9, "language": "de", "max_words": 99, "snippets": 5,
    }  # fmt: skip
    records = [{"body": text, "key": -i} for i, text in enumerate(DRIFTING[:300])]
    with TopicStream(store, **settings) as stream:
        results = list(stream.consume(records, text_field="body", id_field="key").infer(records))
    with TopicStream(store) as reopened:
        assert reopened.info()["settings"].items() >= settings.items()
        assert list(reopened.infer(records)) == results
        assert results[5]["id"] == -5


@pytest.mark.parametrize("setting", [{"random_state": 1}, {"language": "german"}, {"memory": None}])
def test_a_setting_that_contradicts_the_store_is_refused_by_name(store, setting):
    TopicStream(store).close()
    with pytest.raises(CatviError, match=f"made with {next(iter(setting))}="):
        TopicStream(store, **setting)
    TopicStream(store, random_state=0, language="English").close()


@pytest.mark.parametrize("setting", [{"topics": 5}, {"language": "klingon"}, {"max_words": 0}])
def test_a_bad_setting_leaves_no_store(store, setting):
    with pytest.raises(CatviError, match=next(iter(setting))):
        TopicStream(store, **setting)
    assert not store.exists()


def test_a_loaded_stream_and_its_model_cannot_be_trained(trained_store):
    stream = TopicStream.load(trained_store)
    with pytest.raises(CatviError, match="read-only"):
        stream.consume(["text"])
    with pytest.raises(CatviError, match="train it with consume"):
        stream.model.partial_fit(np.ones((1, 30)))
