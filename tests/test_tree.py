"""Themes form a tree, know when they are unsure, see a second subject, and go by passages."""

import csv
import shutil
from itertools import pairwise

import numpy as np
import pytest
from commands import run
from synthetic import ami, kindred, texts, write_jsonl

from catvi_stream import CatviError, TopicStream

LABELS, CORPUS = kindred(range(16), 5_000, own=3)
GRAINS = "fine", "usual", "broad"


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    with TopicStream(path := tmp_path_factory.mktemp("tree") / "model.zarr") as stream:
        stream.consume(CORPUS[:4_000])
    return path


@pytest.fixture
def stream(path):
    return TopicStream.load(path)


def is_nested(finer, coarser):
    pairs = {(a, b) for a, b in zip(finer, coarser, strict=True) if a is not None}
    return len(pairs) == len({a for a, _ in pairs})


def test_each_grain_lies_in_the_next_and_has_ids_of_its_own(stream):
    themes = [stream.themes(grain=grain) for grain in GRAINS]
    assert len(themes[0]) > 2 * len(themes[1]) > 2 * len(themes[2])
    above = {theme["id"]: theme["broader"] for own in themes for theme in own}
    assert len(above) == sum(map(len, themes))
    fine, usual, broad = (stream.classify(CORPUS, grain=grain) for grain in GRAINS)
    assert [above.get(theme) for theme in fine] == usual
    assert [above.get(theme) for theme in usual] == broad
    assert ami(LABELS, usual) > 0.9
    assert ami([n // 4 for n in LABELS], broad) > 0.7
    for own in themes:
        assert len({theme["name"] for theme in own}) == len(own)
    with pytest.raises(CatviError, match="grain must be one of"):
        stream.themes(grain="coarse")
    with pytest.raises(CatviError, match="not both"):
        stream.themes(3, grain="fine")


def test_counts_agree_with_classify(stream):
    for grain in GRAINS:
        found = stream.classify(CORPUS[:4_000], grain=grain)
        wrong = sum(abs(found.count(t["id"]) - t["count"]) for t in stream.themes(grain=grain))
        assert wrong < 40


def test_most_ids_at_every_grain_outlive_more_training(path, store):
    with TopicStream(shutil.copytree(path, store)) as stream:
        stream.consume(kindred(range(16), 6_000, seed=1, own=3)[1])
        before = [{theme["id"] for theme in stream.themes(grain=grain)} for grain in GRAINS]
        stream.consume(kindred(range(16), 5_500, seed=2, own=3)[1])
    for grain, old in zip(GRAINS, before, strict=True):
        assert len(old & {theme["id"] for theme in stream.themes(grain=grain)}) > 0.7 * len(old)


def test_cuts_nest_and_respect_edits(stream):
    first, second, third = (theme["id"] for theme in stream.themes()[::5][:3])
    usual, draft = np.array(stream.classify(CORPUS)), stream.draft()
    draft.merge(first, second)
    draft.hide(third)
    cuts = {n: np.array(draft.classify(CORPUS, n)) for n in (300, 120, 30, 14, 6, 2)}
    assert all(is_nested(*pair) for pair in pairwise(cuts.values()))
    assert [len(draft.themes(n)) for n in cuts] == list(cuts)
    assert len(set(cuts[14][(usual == first) | (usual == second)])) == 1
    assert set(cuts[30][usual == third]) == {None}


def test_a_confidence_is_the_share_of_ordinary_documents_that_fit_worse(stream):
    for ordinary in (CORPUS[4_000:], CORPUS[:1_000]):
        assert 0.05 < stream.classify(ordinary, min_confidence=0.1).count(None) / 1_000 < 0.18
    unseen = kindred(range(16, 20), 300, own=3)[1]
    assert stream.classify(unseen, min_confidence=0.1).count(None) > 270
    assert next(stream.infer([""]))["confidence"] is None
    with pytest.raises(CatviError, match="min_confidence must be a number from 0 to 1"):
        stream.classify(unseen, min_confidence=10)


def test_two_subjects_in_one_text_get_both_themes(trained_store):
    stream = TopicStream.load(trained_store)
    space, music, both = stream.infer(["comet orbit", "violin piano", "comet orbit violin piano"])
    assert (space["also"], space["themes"]) == ([], {space["theme"]: 1})
    assert (
        {both["theme"], *both["also"]} == both["themes"].keys() == {space["theme"], music["theme"]}
    )


def test_new_columns_come_last_and_a_users_field_keeps_its_name(trained_store, tmp_path):
    feed = write_jsonl(
        tmp_path / "a.jsonl", [{"text": "comet orbit", "confidence": "mine", "n": 1}]
    )
    (row,) = csv.DictReader(run("infer", trained_store, feed, "--csv", "--keep", "n").splitlines())
    assert list(row)[5:] == ["known_words", "n", "confidence", "also", "theme_share", "topic_share"]
    (result,) = TopicStream.load(trained_store).infer(feed, keep="*")
    assert (result["confidence"], type(result["catvi_confidence"])) == ("mine", float)


def test_the_command_prints_the_tree(path, stream):
    lines = run("themes", path, "--tree").splitlines()[1:]
    ids = [int(line.split()[0]) for line in lines]
    broad = stream.themes(grain="broad")[0]["id"]
    assert ids[:2] == [broad, next(t["id"] for t in stream.themes() if t["broader"] == broad)]


@pytest.mark.parametrize("n_documents", [1, 40])
def test_a_split_document_has_shares_of_its_passages_themes(store, n_documents):
    def speech(seed):
        size = 120 // n_documents
        parts = texts(["space"], 3 * size, 20, seed) + texts(["law"], size, 20, seed)
        return "\n\n".join(parts)

    corpus = [{"text": speech(seed)} for seed in range(n_documents)]
    with TopicStream(store, split=20, keep_repeats=True) as stream:
        stream.consume(corpus)
    assert [theme["weight"] for theme in stream.themes()] == pytest.approx([0.75, 0.25], abs=0.03)
    for result in stream.infer(corpus):
        assert list(result["themes"].values()) == pytest.approx([0.75, 0.25], abs=0.1)
    cells = stream.breakdown(corpus)
    assert [cell["share"] for cell in cells] == pytest.approx(
        [t["weight"] for t in stream.themes()]
    )


def test_a_heading_is_a_phrase_with_its_small_words(store):
    ways = "how do I top up", "what is the exchange rate", "I want to change my PIN"
    corpus = [f"{ways[nth % 3]}, case{nth}x" for nth in range(900)]
    with TopicStream(store, keep_repeats=True) as stream:
        names = {theme["name"] for theme in stream.consume(corpus).themes()}
    assert names == {"Top up", "Exchange rate", "Change my PIN"}
