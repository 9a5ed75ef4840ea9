"""Themes sort documents, keep their ids, announce what is new, and resume exactly."""

import json
from datetime import timedelta

import dask.bag
import numpy as np
import pytest
import zarr
from sklearn.metrics import adjusted_mutual_info_score
from synthetic import THEMES, articles, assert_same_model, subject_of, texts, write_jsonl

from catvi_stream import CatviError, TopicStream
from catvi_stream._kernels import centroids as kernel
from catvi_stream.documents import Documents
from catvi_stream.store import groups
from catvi_stream.themes import learner
from catvi_stream.themes.centroids import Centroids
from catvi_stream.themes.settings import ThemeSettings
from catvi_stream.themes.space import UNIT, Encoded, Space, sums_by


def ids_of(stream):
    return {subject_of(theme): theme["id"] for theme in stream.themes()}


def test_themes_are_the_planted_subjects(trained_store):
    stream = TopicStream.load(trained_store)
    ids, themes = ids_of(stream), stream.themes()
    assert set(ids) == {"space", "kitchen", "music"}
    assert [theme["weight"] for theme in themes] == sorted(
        (theme["weight"] for theme in themes), reverse=True
    )
    assert sum(theme["weight"] for theme in themes) == pytest.approx(1)
    topics = {topic["id"]: topic for topic in stream.topics()}
    for theme in themes:
        assert subject_of(topics[theme["topics"][0]]) == subject_of(theme)
        assert stream.classify(theme["examples"]) == [theme["id"]] * len(theme["examples"]) != []
    asked = ["a comet in orbit", "garlic and butter", "nothing known here", ""]
    assert stream.classify(asked) == [ids["space"], ids["kitchen"], None, None]
    bag = dask.bag.from_sequence(asked, npartitions=2)
    assert stream.classify(bag).compute(scheduler="sync") == stream.classify(asked)


@pytest.mark.parametrize("n_documents", [300, 3_000])
def test_their_number_is_found_in_noisy_text(store, n_documents):
    labels, corpus = articles(range(8), n_documents)
    with TopicStream(store) as stream:
        found = [
            -1 if theme is None else theme for theme in stream.consume(corpus).classify(corpus)
        ]
    assert len(stream.themes()) == 8
    assert adjusted_mutual_info_score(labels, found) > 0.9


def test_any_number_is_a_view_that_changes_nothing(trained_store):
    stream, corpus = TopicStream.load(trained_store), texts(["space", "kitchen", "music"], 200)
    before = stream.themes()
    for n in (1, 2, 7):
        view = stream.themes(n)
        assert [theme["id"] for theme in view] == list(range(n))
        assert len({theme["name"] for theme in view}) == n
        assert set(stream.classify(corpus, n)) == set(range(n))
    assert stream.themes() == before
    assert stream.themes(7) == TopicStream.load(trained_store).themes(7)
    with pytest.raises(CatviError, match="n must be a whole number"):
        stream.themes(0)


@pytest.mark.parametrize(
    "corpus", [[], ["alone"], ["two words"] * 2, ["a b", "", "cat dog cat"] * 3]
)
def test_the_smallest_corpora_have_themes_or_none(store, corpus):
    with TopicStream(store) as stream:
        stream.consume(corpus)
    assert len(stream.themes()) == (len(corpus) > 1)
    assert len(stream.themes(5)) <= len(corpus)
    assert TopicStream.load(store).themes() == stream.themes()


def test_a_new_subject_is_announced_within_a_few_documents_and_nothing_else_is(store, tmp_path):
    _, before = articles(range(6), 3_000)
    labels, after = articles(range(7), 700, seed=1)
    with TopicStream(store, batch_size=16) as stream:
        old = {theme["id"] for theme in stream.consume(before).themes()}
        stream.consume(after, assignments=tmp_path / "assigned")
    (birth,) = (event for event in stream.events("themes") if event.position > 1_500)
    assert (birth.kind, birth.level) == ("birth", "themes")
    assert labels[: birth.position - 3_000].count(6) <= 15
    assert {theme["id"] for theme in stream.themes()} == old | {birth.theme}
    lines = list(map(json.loads, (tmp_path / "assigned").read_text().splitlines()))
    own = [line for line, label in zip(lines, labels, strict=True) if label == 6][15:]
    assert np.mean([line["theme"] == birth.theme for line in own]) > 0.95
    assert own[0]["theme_name"] == birth.name


def test_a_subject_that_ends_is_retired_and_its_id_is_never_used_again(dated_store):
    stream = TopicStream.load(dated_store)
    events = stream.events("themes")
    born = {subject_of({"keywords": e.words}): e.theme for e in events if e.kind == "birth"}
    assert len(born) == len([e for e in events if e.kind == "birth"]) == 4
    assert [(e.kind, e.theme) for e in events if e.kind != "birth"] == [
        ("retirement", born["space"])
    ]
    assert ids_of(stream) == {subject: born[subject] for subject in ("law", "sport", "music")}
    first, last = stream.history("themes")[0], stream.history("themes")[-1]
    assert set(first.topic_ids) == {born["space"], born["law"]}
    words = dict(zip(last.topic_ids.tolist(), last.words, strict=True))
    assert set(words[born["music"]]) <= set(THEMES["music"].split())
    assert all(event.level == "topics" for event in stream.events())
    with pytest.raises(CatviError, match="level must be one of"):
        stream.events("subjects")


def test_a_theme_that_drifts_far_from_its_first_words_gets_a_new_id(store):
    random, words = np.random.default_rng(0), " ".join(THEMES.values()).split()
    sliding = [" ".join(random.choice(words[n // 150 :][:12], 8)) for n in range(3_000)]
    with TopicStream(store, memory=300, batch_size=100, keep_repeats=True) as stream:
        for start in range(0, 3_000, 500):
            stream.consume(sliding[start : start + 500])
            born = {e.theme: e.words for e in stream.events("themes") if e.kind == "birth"}
            for theme in stream.themes():
                assert set(theme["keywords"]) & set(born[theme["id"]])


def test_a_memory_in_time_retires_themes_by_the_dates(store):
    parts = texts(["space", "law"], 400), texts(["music", "law"], 1_800)
    records = [{"text": t, "time": 1e9 + 7_200 * n} for n, t in enumerate(parts[0] + parts[1])]
    with TopicStream(store, memory=timedelta(days=15), batch_size=100) as stream:
        stream.consume(records, time_field="time")
    assert set(ids_of(stream)) == {"music", "law"}


def test_resuming_on_other_threads_gives_the_unbroken_themes(tmp_path):
    corpus = articles(range(5), 800)[1] + articles(range(3, 8), 1_600, seed=1)[1]
    feed, settings = (
        write_jsonl(tmp_path / "feed.jsonl", corpus),
        {"batch_size": 100, "memory": 500},
    )
    with TopicStream(tmp_path / "whole", **settings) as whole:
        whole.consume(feed)
    for n_jobs in (2, 1, 3):
        with TopicStream(tmp_path / "parts", n_jobs=n_jobs, **settings) as parts:
            parts.consume(feed, limit=800).themes(3)
    assert {event.kind for event in whole.events("themes")} >= {"birth", "retirement"}
    assert_same_model(TopicStream.load(tmp_path / "parts"), whole)


def test_the_sample_is_bounded_when_nothing_is_forgotten(store):
    with TopicStream(store, memory=None) as stream:
        stream._session.themes.state.settings = ThemeSettings(max_documents=1_500)
        stream.consume(texts(["space"], 2_000) + texts(["law"], 2_096))
    assert len(stream._session.themes.state.sample) == 1_500
    assert [theme["weight"] for theme in stream.themes()] == pytest.approx([0.5, 0.5], abs=0.03)


def test_a_huge_batch_is_sampled_and_every_document_still_gets_its_theme(
    store, tmp_path, monkeypatch
):
    monkeypatch.setattr(learner, "_LARGEST_BATCH", 400)
    corpus = texts(["space", "law", "law"], 1_024, length=5)
    with TopicStream(store, keep_repeats=True) as stream:
        stream.consume(corpus * 3, assignments=tmp_path / "assigned")
    lines = (tmp_path / "assigned").read_text().splitlines()[-1_024:]
    assert [json.loads(line)["theme"] for line in lines] == stream.classify(corpus)
    assert [theme["weight"] for theme in stream.themes()] == pytest.approx([0.67, 0.33], abs=0.05)
    assert stream._session.themes.state.clock.age == 3 * 342


def test_a_file_of_counts_gets_themes(store, tmp_path):
    words = [*THEMES["space"].split(), *THEMES["law"].split()]
    rows = [[text.split().count(word) for word in words] for text in texts(["space", "law"], 200)]
    lines = (" ".join(f"{i}:{n}" for i, n in enumerate(row) if n) for row in rows)
    (tmp_path / "c.ldac").write_text("".join(f"{line.count(':')} {line}\n" for line in lines))
    (tmp_path / "words.txt").write_text("\n".join(words))
    with TopicStream(store) as stream:
        stream.consume(tmp_path / "c.ldac", vocabulary=tmp_path / "words.txt")
    assert set(ids_of(stream)) == {"space", "law"}


def test_without_snippets_no_text_is_kept(store):
    with TopicStream(store, snippets=0) as stream:
        stream.consume(texts(["space", "law"], 200))
    assert [theme["examples"] for theme in TopicStream.load(store).themes()] == [[], []]


@pytest.mark.parametrize("name", ["sample_words", "sample_labels"])
def test_a_damaged_sample_never_reaches_the_kernels(store, name, caplog):
    with TopicStream(store) as stream:
        stream.consume(texts(["space"], 50)).consume(texts(["law"], 50))
    group = zarr.open_group(store / zarr.open(store).attrs["catvi_stream"]["current"])
    group[name][:] = 999
    group.attrs["checksums"] = group.attrs["checksums"] | {name: groups.checksum_of(group[name][:])}
    assert TopicStream.load(store).info()["documents"] == 50
    assert f"{name} is out of range" in caplog.text


@pytest.mark.parametrize("share", [0.0, 0.6])
def test_the_kernel_gives_the_fits_that_numpy_does(share):
    random = np.random.default_rng(0)
    counts, labels = random.poisson(0.4, (40, 30)), random.integers(3, size=40, dtype=np.int32)
    idf = random.uniform(1, 3, 30).astype(np.float32)
    tokens = [np.repeat(np.arange(30, dtype=np.int32), row) for row in counts]
    documents = Documents(np.cumsum([0, *map(len, tokens)]), np.concatenate(tokens))
    embeddings = random.integers(-127, 128, (40, 8 if share else 0), np.int8)
    space = Space(idf, np.zeros(embeddings.shape[1], np.float32), share)
    vectors = space.points_of(Encoded(documents, np.zeros(40), embeddings, *np.zeros((2, 40))))
    directions = vectors.directions / UNIT
    meanings = np.array([directions[labels == group].sum(axis=0) for group in range(3)])
    dense = (counts > 0) * (1 + np.log(np.maximum(counts, 1))) * idf
    dense /= np.linalg.norm(dense, axis=1, keepdims=True)
    sums = np.array([dense[labels == group].sum(axis=0) for group in range(3)])

    centroids = Centroids.of(vectors, labels, 30, 3)
    expected = dense @ np.sqrt(sums / sums.sum(axis=1, keepdims=True)).T
    if share:
        cosines = directions @ meanings.T / np.linalg.norm(meanings, axis=1)
        expected += share * (cosines - expected)
    found, fits = centroids.classify(vectors)
    np.testing.assert_array_equal(
        found, np.where(expected.max(axis=1) > 0, expected.argmax(axis=1), -1)
    )
    two_best = np.sort(expected.clip(0))[:, 1:].T
    np.testing.assert_allclose([fits.rival, fits.best], two_best, rtol=1e-5, atol=1e-3 * share)
    products = (1 - share) * sums @ sums.T + share * meanings @ meanings.T
    np.testing.assert_allclose(centroids.inner_products(share), products, rtol=1e-4)
    best = kernel.heaviest_words(vectors.words.take(np.argsort(labels)), np.sort(labels), 3, 4)
    np.testing.assert_array_equal(best, np.argsort(-sums)[:, :4])

    centroids.regroup(vectors, labels)
    moved = np.array([dense[labels == group].sum(axis=0) for group in range(3)])
    np.testing.assert_allclose(centroids.roots.T**2, moved, atol=1e-3)
    np.testing.assert_array_equal(centroids.meanings, sums_by(labels, vectors.directions, 3))
