"""Themes can be taught, split, removed, moved, locked, undone, exported and erased."""

import json
import random
import shutil

import numpy as np
import pandas
import pytest
import zarr
from commands import run
from synthetic import THEMES, kindred, texts

from catvi_stream import CatviError, TopicStream

LABELS, CORPUS = kindred(range(12), 2_400, own=3)
GRAINS = "fine", "usual", "broad"
ASKED = CORPUS[:600]


def of(label, n=1_000):
    return [text for text, own in zip(CORPUS, LABELS, strict=True) if own == label][:n]


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    with TopicStream(path := tmp_path_factory.mktemp("codebook") / "model.zarr") as stream:
        stream.consume({"id": f"d{nth}", "text": text} for nth, text in enumerate(CORPUS))
    return path


@pytest.fixture
def stream(path, store):
    with TopicStream(shutil.copytree(path, store)) as stream:
        yield stream


def ids(stream, grain="usual"):
    return [theme["id"] for theme in stream.themes(grain=grain)]


def shown(stream):
    listed = [
        [(t["id"], t["name"], t["broader"], t["locked"]) for t in stream.themes(grain=g)]
        for g in GRAINS
    ]
    return listed, stream.classify(ASKED, grain="fine")


def moves(before, after):
    return {(old, new) for old, new in zip(before, after, strict=True) if old != new}


def test_function_words_decide_between_taught_themes_that_share_their_other_words(store):
    asking = [f"how do you {text} and why" for text in texts(["law"], 300, length=3, seed=1)]
    telling = [f"they were {text} with us" for text in texts(["law"], 300, length=3, seed=2)]
    # The recruits of each must agree with its examples, so each has a word more often.
    asking[:200:2] = [f"{text} enquiry" for text in asking[:200:2]]
    telling[:200:2] = [f"{text} statement" for text in telling[:200:2]]
    with TopicStream(store, keep_repeats=True) as stream:
        stream.consume(random.Random(0).sample(corpus := asking + telling, len(corpus)))
        taught = stream.teach("Asking", asking[:6]), stream.teach("Telling", telling[:6])
        stream.remove(*set(ids(stream)) - set(taught))
        book = stream.codebook()
    with TopicStream(f"{store}-other", codebook=book) as other:
        for sorter in (TopicStream.load(store), other):
            for theme, own in zip(taught, (asking, telling), strict=True):
                assert sorter.classify(own[200:]).count(theme) > 90


@pytest.mark.parametrize("grain", GRAINS)
def test_a_taught_theme_of_several_sides_takes_its_like_and_moves_no_others(stream, grain):
    before = stream.classify(CORPUS, grain=grain)
    theme = stream.teach("Both", of(0, 12) + of(9, 12), against=of(0)[12:14], grain=grain)
    after = stream.classify(CORPUS, grain=grain)
    assert {new for _, new in moves(before, after)} == {theme}
    taken = [label for label, own in zip(LABELS, after, strict=True) if own == theme]
    assert min(taken.count(0), taken.count(9)) > 50
    assert taken.count(0) + taken.count(9) > 0.95 * len(taken)
    assert stream.edits()[-1]["moved"] == pytest.approx(len(taken), abs=5)
    stream.consume(kindred(range(12), 2_400, seed=1, own=3)[1])
    assert set(stream.classify(of(0, 12) + of(9, 12), grain=grain)) == {theme}
    assert theme not in stream.classify(of(0)[12:14], grain=grain)


@pytest.mark.parametrize("grain", GRAINS)
def test_one_document_is_corrected_by_teaching_with_it_and_the_last_word_counts(stream, grain):
    first, second = [
        t for t in ids(stream, grain) if t not in stream.classify(CORPUS[:1], grain=grain)
    ][:2]
    assert stream.teach(first, {"ids": ["d0"]}) == first
    assert stream.classify(CORPUS[:1], grain=grain) == [first]
    stream.teach(second, [CORPUS[0], "of no known word"])
    assert stream.classify([CORPUS[0], "of no known word"], grain=grain) == [second, second]
    stream.teach(second, against=CORPUS[:1])
    assert stream.classify(CORPUS[:1], grain=grain) != [second]


@pytest.mark.parametrize(
    ("grain", "n"), [("usual", None), ("usual", 2), ("usual", 12), ("fine", 3), ("broad", None)]
)
def test_a_split_shares_out_exactly_the_themes_documents(stream, grain, n):
    theme, before = ids(stream, grain)[0], stream.classify(CORPUS, grain=grain)
    made = stream.split(theme, n)
    assert len(made) == (n or max(len(made), 2))
    assert moves(before, stream.classify(CORPUS, grain=grain)) == {(theme, new) for new in made}
    stream.consume(kindred(range(12), 2_400, seed=1, own=3)[1])
    assert set(made) <= set(ids(stream, grain))
    with pytest.raises(CatviError, match=f"no theme {theme}: it was split"):
        stream.hide(theme)


def test_a_removed_themes_documents_go_to_others_and_it_is_not_found_again(stream):
    theme, before = stream.classify(of(0, 1))[0], stream.classify(CORPUS)
    stream.remove(theme)
    assert {old for old, _ in moves(before, stream.classify(CORPUS))} == {theme}
    assert stream.classify(of(0)).count(None) < len(of(0)) / 2
    assert len(stream.consume(kindred(range(12), 2_400, seed=1, own=3)[1]).themes()) == 11


def test_a_theme_moves_in_the_tree(stream):
    fine = stream.themes(grain="fine")[0]
    under, before = next(t for t in ids(stream) if t != fine["broader"]), stream.classify(CORPUS)
    stream.move(fine["id"], under=under)
    assert moves(before, stream.classify(CORPUS)) == {(fine["broader"], under)}


def test_a_mistake_is_refused_by_name_and_changes_nothing(stream):
    before, usual, fine = shown(stream), stream.themes()[0], stream.themes(grain="fine")[0]
    for method, arguments, message in (
        ("teach", ("New", []), "at least one example"),
        ("teach", (99, ["a text"]), "no theme 99"),
        ("teach", ("New", {"ids": ["nobody"]}), "no remembered document has the id 'nobody'"),
        ("teach", ("New", ["same"], ["same"]), "both an example and a counter-example"),
        ("move", (usual["broader"], usual["id"]), "cannot go under"),
        ("move", (usual["id"], usual["id"]), "cycle"),
        ("merge", (usual["id"], fine["id"]), "one grain"),
        ("split", (fine["id"], 900), "too few remembered documents"),
        ("remove", (usual["id"], 99), "no theme 99"),
        ("lock", (99,), "no theme 99"),
        ("undo", (), "no edit to undo"),
        ("forget", (), "needs some ids"),
    ):
        with pytest.raises(CatviError, match=message):
            getattr(stream, method)(*arguments)
    assert (shown(stream), stream.edits()) == (before, [])


def test_showing_a_hidden_theme_leaves_nothing_pinned(stream):
    stream.hide(theme := ids(stream)[0])
    stream.show(theme)
    assert not stream._session.themes.state.corrections


def test_no_document_moves_between_locked_themes_and_new_ones_are_found_beside_them(stream, store):
    before, names = (
        {g: stream.classify(CORPUS, grain=g) for g in GRAINS},
        {g: shown(stream)[0][n] for n, g in enumerate(GRAINS)},
    )
    stream.lock()
    stream.close()
    with TopicStream(store) as stream:
        stream.consume(kindred([0, 1, 2, 20], 26_000, seed=1, own=3)[1])
    for grain in GRAINS:
        locked = {t["id"]: t["name"] for t in stream.themes(grain=grain) if t["locked"]}
        assert locked == {id_: name for id_, name, *_ in names[grain]}
        after = stream.classify(CORPUS, grain=grain)
        assert not {new for _, new in moves(before[grain], after)} & {None, *locked}
    (new,) = (theme["id"] for theme in stream.themes() if not theme["locked"])
    assert stream.classify(kindred([20], 100, own=3)[1]).count(new) > 90


def some_edit(stream, chance):
    grain = chance.choice(GRAINS)
    first, second = chance.sample(ids(stream, grain) * 2, 2)
    above = chance.choice(ids(stream, GRAINS[min(GRAINS.index(grain) + 1, 2)]))
    return chance.choice(
        [
            lambda: stream.rename(first, f"Name {chance.random()}"),
            lambda: stream.merge(first, second),
            lambda: stream.split(first, chance.choice([None, 2, 6])),
            lambda: stream.hide(first),
            lambda: stream.remove(first),
            lambda: stream.move(first, above),
            lambda: stream.lock(*chance.choice([(), (first,)])),
            lambda: stream.unlock(*chance.choice([(), (first,)])),
            lambda: stream.seed(f"Seed {chance.random()}", chance.choice(CORPUS).split()[:1]),
            lambda: stream.teach(first, chance.sample(ASKED, 2), chance.sample(CORPUS[600:], 1)),
            lambda: stream.teach(f"New {chance.random()}", chance.sample(ASKED, 4), grain=grain),
        ]
    )


@pytest.mark.parametrize("seed", range(2))
def test_edits_undos_training_and_restarts_in_any_order(path, store, seed):
    chance, stream, earlier = random.Random(seed), TopicStream(shutil.copytree(path, store)), []
    for step in range(20):
        now, luck = shown(stream), chance.random()
        if luck < 0.12:
            stream.consume(kindred(range(2, 14), 1_500, seed=step, own=3)[1])
            earlier = [None] * len(earlier)
        elif luck < 0.22:
            stream.close()
            stream = TopicStream(store)
            assert shown(stream) == now
        elif luck < 0.42 and earlier:
            stream.undo()
            assert earlier.pop() in (None, shown(stream))
        else:
            try:
                some_edit(stream, chance)()
                earlier.append(now)
            except CatviError:
                assert shown(stream) == now
    unseen = kindred(range(12), 300, seed=98, own=3)[1]
    with TopicStream(store.parent / "copy", codebook=stream.codebook()) as other:
        assert other.classify(unseen, grain="fine") == stream.classify(unseen, grain="fine")
    for _ in earlier:
        stream.undo()
    stream.consume(kindred(range(12), 300, seed=99, own=3)[1]).close()
    assert not stream._session.themes.state.corrections


def test_the_commands_make_each_edit_and_say_what_moved(stream, store, tmp_path, capsys):
    stream.close()
    (first, second, *_), broad = ids(stream), ids(stream, "broad")[-1]
    (tmp_path / "examples.txt").write_text("\n".join(of(3, 5)))
    run("edit", store, "--dry-run", "remove", first)
    assert f"Not saved: Removed theme {first}" in (said := capsys.readouterr().err)
    assert f"from {first} " in said
    assert TopicStream.load(store).edits() == []
    assert "Mine" in run("edit", store, "teach", "Mine", "--file", tmp_path / "examples.txt")
    for edit in (
        ("teach", first, "--ids", "d1"),
        ("move", first, "--under", broad),
        ("split", first, "-n", 2),
        ("remove", second),
        ("lock",),
        ("unlock",),
        ("undo",),
    ):
        run("edit", store, *edit)
    log = json.loads(run("edit", store, "log", "--json"))
    assert [(e["kind"], e["undone"]) for e in log][3:] == [
        ("split", False),
        ("remove", False),
        ("lock", False),
        ("unlock", True),
    ]
    assert "undone" in run("edit", store, "log")
    assert TopicStream.load(store).report(tmp_path / "report.html").exists()


def test_a_codebook_travels_as_json_and_as_a_workbook(stream, tmp_path):
    stream.teach("=Mine", of(0, 6))
    stream.codebook(book := tmp_path / "book.json")
    keys, later = (
        ("theme", "theme_name", "confidence", "also"),
        kindred(range(12), 300, seed=5, own=3)[1],
    )
    for _ in range(2):  # the same command resumes
        with TopicStream(tmp_path / "other", codebook=book) as other:
            for ours, theirs in zip(stream.infer(later), other.infer(later), strict=True):
                assert all(ours[key] == theirs[key] for key in keys)
    with TopicStream(tmp_path / "other") as other:
        other.consume(kindred([*range(12), 20], 2_000, seed=1, own=3)[1])
    assert len(set(ids(other)) - set(ids(stream))) == 1

    stream.codebook(tmp_path / "book.xlsx")
    table = pandas.read_excel(tmp_path / "book.xlsx").query("grain == 'usual'")
    assert dict(zip(table["name"], table["count"], strict=True)) == {
        t["name"]: t["count"] for t in stream.themes()
    }
    with TopicStream(tmp_path / "third", codebook=tmp_path / "book.xlsx") as third:
        assert {theme["name"] for theme in third.themes()} == set(table["name"])


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda book: book.update(catvi_codebook=99), "has format 99"),
        (lambda book: book["model"]["panels"][0][1].update(columns="AAAA"), "is damaged"),
        (lambda book: book["model"]["corrections"].append([0, {"into": 0}]), "is damaged"),
        (lambda book: book.pop("model"), "is damaged"),
    ],
)
def test_a_damaged_codebook_is_refused_and_leaves_no_store(path, store, spoil, message):
    spoil(book := TopicStream.load(path).codebook())
    with pytest.raises(CatviError, match=message):
        TopicStream(store, codebook=book)
    assert not store.exists()


def test_a_teams_own_table_starts_a_store(tmp_path, store):
    (table := tmp_path / "codes.csv").write_text(
        "Category,Description,Examples,Parent\n"
        "Sky,,comet orbit|rocket planet,Science\nCourts,A jury or a judge,,\n"
    )
    with TopicStream(store, codebook=table, keep_repeats=True) as stream:
        names = [result["theme_name"] for result in stream.infer(["a comet", "the jury", "violin"])]
        assert names == ["Sky", "Courts", None]
        stream.consume(texts(["space", "law", "music"], 600, length=4))
    names = [
        result["theme_name"]
        for result in stream.infer(["nebula galaxy", "verdict appeal", "violin"])
    ]
    assert names[:2] == ["Sky", "Courts"]
    assert names[2].split()[0].lower() in THEMES["music"]
    assert "Science" in {theme["name"] for theme in stream.themes(grain="broad")}
    with pytest.raises(CatviError, match="a codebook starts a new store"):
        TopicStream(store, codebook={"Other": ["words"]})


def all_text_in(store):
    """Of every group, with the bytes of the patches too."""
    found = []
    for path in store.glob("*/*/zarr.json"):
        group = zarr.open_group(path.parent, mode="r")
        found.append(json.dumps(dict(group.attrs)))
        for _, array in group.arrays():
            if array.dtype.kind == "T":
                found += np.asarray(array[:]).tolist()
            elif array.dtype == np.uint8:
                found.append(array[:].tobytes().decode("latin-1"))
    return " ".join(found).lower()


@pytest.mark.parametrize(
    "how", [{"containing": "ZEBULON  quince"}, {"ids": [f"z{n}" for n in range(30)]}]
)
def test_forgetting_leaves_no_trace_in_any_checkpoint(store, how):
    named = [
        {"id": f"z{n}", "text": f"Zebulon Quince {text}"}
        for n, text in enumerate(texts(["music"], 30, 4))
    ]
    with TopicStream(store, batch_size=100, keep_repeats=True) as stream:
        stream.consume(texts(["space", "law"], 600)).consume(named).consume(
            texts(["music"], 20, 4, seed=1)
        )
        stream.teach("Of Zebulon", [named[0]["text"], "a violin"])
        stream.lock()
        assert "zebulon" in all_text_in(store)
        found = stream.forget(**how)
        assert (found["documents"], found["words"], found["not_found"]) == (30, 2, [])
        assert not any(word in all_text_in(store) for word in ("zebulon", "quinc"))
        with pytest.raises(CatviError, match="cannot be undone"):
            stream.undo()
        assert stream.consume(texts(["space"], 200)).classify(["violin piano"]) != [None]
        assert stream.forget(ids=["nobody"])["not_found"] == ["nobody"]


def test_undoing_a_broad_split_says_what_moved_back(stream):
    broad = stream.themes(grain="broad")[0]["id"]
    parts = stream.split(broad, 2)
    moves = stream.undo()["moves"]
    assert {(move["from"], move["to"]) for move in moves} == {(part, broad) for part in parts}
