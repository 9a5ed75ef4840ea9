"""The library of documents behind the page: how it follows a source and a model, and its maps."""

from contextlib import nullcontext

import numpy as np
import pytest
from synthetic import texts, write_jsonl

from catvi_stream import TopicStream
from catvi_stream.library import counting, pages
from catvi_stream.library.plane import embedded
from catvi_stream.library.remembered import Remembered
from catvi_stream.library.selection import Filter, Selection
from catvi_stream.library.whole import Whole
from catvi_stream.sources.options import Options

SUBJECTS = ["space", "kitchen", "music"]


@pytest.fixture
def stream(trained_store):
    return TopicStream.load(trained_store).draft()


def holding(stream):
    return lambda: nullcontext(stream._session)


def read(stream, source, library=None):
    library = library or Whole(source, Options())
    list(library.read(holding(stream)))
    return library


def found(stream, library, **filter):
    selection = Selection(stream._session, library, Filter(**filter))
    return pages.page_of(selection, selection.marks, "newest", 0, 10_000, None)["documents"]


def test_a_source_that_grows_is_read_on_and_searched_across_shelves(stream, tmp_path):
    corpus = [*texts(SUBJECTS, 2_500), "a zeppelin in orbit", *texts(SUBJECTS, 10), "zeppelins"]
    source = write_jsonl(tmp_path / "feed.jsonl", corpus[:-5])
    library = read(stream, source)
    assert len(found(stream, library, q="zeppelin")) == 1
    read(stream, write_jsonl(source, corpus[-5:], "a"), library)
    assert [each["text"] for each in reversed(found(stream, library))] == corpus
    assert [each["key"] for each in found(stream, library, q="zeppelin")] == [2_511, 2_500]
    assert [each["key"] for each in found(stream, library, q="orbits zeppelin")] == [2_500]


def test_only_edits_that_move_documents_between_leaves_need_a_new_sorting(stream, tmp_path):
    corpus = texts(SUBJECTS, 200, seed=3)
    library = read(stream, write_jsonl(tmp_path / "some.jsonl", corpus))
    first, second, _ = (theme["id"] for theme in stream.themes())
    stream.rename(first, "Renamed")
    stream.merge(first, second)
    assert library.is_sorted_by(stream._session)
    taught = stream.teach("Taught", corpus[:3])
    assert not library.is_sorted_by(stream._session)
    library.sort(holding(stream))
    themes = Selection(stream._session, library).themes().tolist()
    assert themes == stream.classify(corpus)
    assert themes[:3] == [taught] * 3


def test_late_and_many_valued_fields(stream, tmp_path):
    records = [
        {"text": text, "serial": nth, "theme": "own"} | ({"late": nth % 2} if nth >= 2_100 else {})
        for nth, text in enumerate(texts(SUBJECTS, 2_200))
    ]
    library = read(stream, write_jsonl(tmp_path / "some.jsonl", records))
    selection = Selection(stream._session, library)
    assert counting.groups_of(selection)["fields"] == {"late": ["0", "1", ""]}
    assert counting.compared(selection, "late", 1)["totals"] == [50, 50, 2_100]
    assert len(found(stream, library, field="late", value="")) == 2_100
    table = pages.coded_table(selection)
    last = dict(zip(table.columns, list(table.rows)[-1], strict=True))
    assert (last["late"], last["source_theme"], last["text"]) == (1, "own", records[-1]["text"])


def test_a_split_document_counts_once_and_is_listed_by_its_passages(store, tmp_path):
    halves = zip(texts(["law"], 150, 30), texts(["music"], 150, 30), strict=True)
    source = write_jsonl(tmp_path / "long.jsonl", [f"{a}.\n\n{b}." for a, b in halves])
    with TopicStream(store, split=30, keep_repeats=True) as stream:
        library = read(stream.consume(source), source)
        assert counting.tree_of(Selection(stream._session, library))["total"] == 150
        listed = found(stream, library, q="violin")
    assert listed
    assert all("violin" in each["passage"] and "\n\n" in each["text"] for each in listed)
    assert all(each["start"] == each["text"].index("\n\n") + 2 for each in listed)


def test_without_a_source_the_remembered_openings_are_counted_and_searched(stream):
    library = Remembered(stream._session)
    tree = counting.tree_of(Selection(stream._session, library))
    counts = {each["id"]: each["count"] for each in tree["themes"] if each["grain"] == "usual"}
    assert counts == {theme["id"]: theme["count"] for theme in stream.themes()}
    listed = found(stream, library, q="comets")
    assert listed
    assert all("comet" in each["parts"][1::2] for each in listed)


@pytest.mark.parametrize("n_items", [9, 90])
def test_alike_items_lie_together_on_the_plane(n_items):
    groups = np.arange(n_items) % 3
    noise = np.random.default_rng(0).random((n_items, n_items)) / 20
    similarity = np.where(groups[:, None] == groups, 0.5, 0) + noise + noise.T
    np.fill_diagonal(similarity, 1)
    points = embedded(similarity)
    distances = np.linalg.norm(points[:, None] - points, axis=2) + np.eye(n_items)
    assert (groups[distances.argmin(axis=1)] == groups).all()
    assert (points.min(), points.max()) == (0, 1)


def test_after_new_stop_words_the_rows_are_sorted_as_infer_sorts_them(stream, tmp_path):
    corpus = texts(SUBJECTS, 200, 6, seed=3)
    library = read(stream, write_jsonl(tmp_path / "some.jsonl", corpus))
    stream.add_stop_words(["comets", "oven"])
    assert not library.is_sorted_by(stream._session)
    library.sort(holding(stream))
    listed, expected = found(stream, library)[::-1], list(stream.infer(corpus))
    assert [each["theme"] for each in listed] == [each["theme"] for each in expected]
    sure = [each["confidence"] for each in expected]
    assert [each["confidence"] for each in listed] == pytest.approx(sure, abs=1e-3)
