"""What users kept from a released version opens whole, and trains on."""

import json
import pickle
import pickletools
import zipfile
from pathlib import Path

import numpy as np
import pytest
from synthetic import articles, assert_same_model, ids_by_theme, planted, subject_of, texts

from catvi_stream import CATVI, TopicStream

STORES = Path(__file__).parent / "stores"
RELEASES = sorted(STORES.glob("release-*.zip"))
every_store = pytest.mark.parametrize(
    "expected", [STORES / "format-1.zip", *RELEASES], indirect=True, ids=lambda path: path.stem
)
COUNTS = planted(4, 1_500, n_words=120, length=20)[0]


@pytest.fixture(params=RELEASES, ids=lambda path: path.stem)
def expected(request, tmp_path):
    """Unpack a release's files into `tmp_path`, and give what that release showed of them."""
    zipfile.ZipFile(request.param).extractall(tmp_path)
    return json.loads((tmp_path / "expected.json").read_text())


def assert_same_themes(now, then):
    assert [(t["id"], t["name"]) for t in now] == [(t["id"], t["name"]) for t in then]
    assert [t["weight"] for t in now] == pytest.approx([t["weight"] for t in then], abs=1e-6)


@every_store
def test_a_grown_store_shows_what_it_showed(expected, tmp_path):
    stream = TopicStream.load(tmp_path / "model.zarr")
    for now, then in zip(stream.topics(), expected["topics"], strict=True):
        assert all(now[key] == then[key] for key in ("id", "weight", "words"))
    assert stream.vocabulary == expected["vocabulary"]
    assert [[e.kind, e.topic, e.time.isoformat()] for e in stream.events()] == expected["events"]
    assert [point.position for point in stream.history()] == expected["history"]
    np.testing.assert_allclose(stream.transform(expected["texts"]), expected["shares"], atol=1e-3)
    assert stream._session.snippets


@every_store
def test_a_store_has_themes_without_being_written_to_and_keeps_them(expected, tmp_path):
    def contents():
        return {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}

    before, loaded = contents(), TopicStream.load(tmp_path / "model.zarr")
    ids = {subject_of(theme): theme["id"] for theme in loaded.themes()}
    assert ids.keys() >= ids_by_theme(loaded).keys() - {"space"}
    assert loaded.classify(["the court and the jury"]) == [ids["law"]]
    assert all(theme["examples"] for theme in loaded.themes())
    if expected.get("themes"):
        assert_same_themes(loaded.themes(), expected["themes"])
    assert contents() == before

    with TopicStream(tmp_path / "model.zarr") as stream:
        stream.rename(ids["law"], "Justice")
        stream.consume(texts(["law", "kitchen"], 300))
    reloaded = TopicStream.load(tmp_path / "model.zarr")
    assert_same_model(reloaded, stream)
    assert reloaded.events("themes")[: len(loaded.events("themes"))] == loaded.events("themes")
    assert {subject_of(theme) for theme in reloaded.themes()} >= {"law", "kitchen"}


@pytest.mark.parametrize(
    "expected", sorted(STORES.glob("edited-*.zip")), indirect=True, ids=lambda path: path.stem
)
def test_an_edited_store_keeps_its_edits_and_sorts_as_it_did(expected, tmp_path):
    def check(stream):
        assert_same_themes(stream.themes(), expected["themes"])
        for now, then in zip(stream.infer(expected["texts"]), expected["results"], strict=True):
            assert now["topics"] == pytest.approx({int(k): v for k, v in then["topics"].items()})
            assert all(now[key] == then[key] for key in then.keys() - {"topics", "themes"})
        events = [[e.kind, e.topic, e.name, e.by_user] for e in stream.events("themes")]
        assert events == expected["events"]
        info, then = stream.info(), expected["info"]
        assert then["settings"].items() <= info["settings"].items()
        assert all(
            info[k] == then[k]
            for k in then.keys() - {"format", "settings", "instruction_set", "version"}
        )

    check(TopicStream.load(tmp_path / "model.zarr"))
    if expected.get("codebook"):
        with TopicStream(tmp_path / "other.zarr", codebook=expected["codebook"]) as other:
            assert other.classify(expected["texts"]) == [
                each["theme"] for each in expected["results"]
            ]
    with TopicStream(tmp_path / "model.zarr") as stream:
        stream.rename(stream.topics()[0]["id"], "Saved anew", level="topics")
        expected["info"]["events"] += 1
        check(TopicStream.load(tmp_path / "model.zarr"))
        stream.consume(articles(range(7), 600, length=40, seed=2)[1])
    assert {"Renamed", "Seeded"} <= {theme["name"] for theme in stream.themes()}
    assert stream.info()["hidden_themes"] == expected["info"]["hidden_themes"]


def test_a_grown_store_carries_on_from_its_place_in_its_files(expected, tmp_path):
    assigned = tmp_path / "assigned.jsonl"
    with TopicStream(tmp_path / "model.zarr") as stream:
        before = ids_by_theme(stream)
        after = ids_by_theme(stream.consume(tmp_path / "feed.jsonl", assignments=assigned))
    assert stream.info()["documents"] == 2_400
    assert [after[subject] for subject in ("law", "music")] == [before["law"], before["music"]]
    assert "sport" in after
    ids = [json.loads(line)["id"] for line in assigned.read_text().splitlines()]
    assert ids == list(range(1, 2_401))


def test_a_pickled_model_shows_what_it_showed_and_trains_on(expected, tmp_path):
    model, then = pickle.loads((tmp_path / "model.pickle").read_bytes()), expected["pickle"]
    assert model.topic_ids_.tolist() == then["ids"]
    np.testing.assert_allclose(model.components_, then["components"], rtol=1e-6)
    np.testing.assert_allclose(model.transform(COUNTS[:3]), then["shares"], atol=1e-3)
    assert len(model.events_) == then["events"]
    assert [point.position for point in model.history_] == then["history"]
    copy = pickle.loads(pickle.dumps(model))
    assert_same_model(model.partial_fit(COUNTS), copy.partial_fit(COUNTS))
    assert model.topic_ids_.tolist() == then["ids"]


def test_a_new_pickle_names_no_class_of_ours_but_the_public_one():
    data = pickle.dumps(CATVI(random_state=0).partial_fit(COUNTS))
    texts = {argument for _, argument, _ in pickletools.genops(data) if isinstance(argument, str)}
    assert {text for text in texts if "catvi_stream" in text} == {"catvi_stream.estimator"}
