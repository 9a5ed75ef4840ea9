"""Tables for a manager or a reviewer: counts, means, change, honest intervals and agreement."""

import csv

import numpy as np
import openpyxl
import pytest
from commands import run
from synthetic import subject_of, texts, write_jsonl

from catvi_stream import CatviError, TopicStream
from catvi_stream.queries.intervals import Tally

RECORDS = [
    {"text": text, "region": region, "date": f"2024-0{month}-10", "rating": rating}
    for region, month, text, rating, n in (
        ("north", 1, "comet orbit", 1, 3),
        ("north", 1, "violin piano", 5, 1),
        ("north", 2, "comet orbit", 3, 1),
        ("north", 2, "violin piano", 4, 3),
        ("south", 2, "comet orbit", None, 2),
    )
    for _ in range(n)
]


@pytest.fixture(scope="module")
def stream(trained_store):
    return TopicStream.load(trained_store)


@pytest.fixture(scope="module")
def space(stream):
    return stream.classify(["comet orbit"])[0]


def test_counts_in_all_and_by_two_fields_with_means_and_change(stream, space):
    assert [cell["count"] for cell in stream.breakdown(RECORDS)] == [6, 4, 0]
    cells = stream.breakdown(RECORDS, ["region", "month"], mean="rating", time_field="date")
    assert [
        (c["value"], c["count"], c["mean"], c["change"]) for c in cells if c["theme"] == space
    ] == [
        (("north", "2024-01"), 3, 1, None),
        (("north", "2024-02"), 1, 3, -0.5),
        (("south", "2024-02"), 2, None, None),
    ]
    assert sum(
        cell["share"] for cell in stream.breakdown(RECORDS, level="topics")
    ) == pytest.approx(1)
    with pytest.raises(CatviError, match="record 0: 'region' is 'north', which is no number"):
        stream.breakdown(RECORDS, mean="region")
    with pytest.raises(CatviError, match="no record has a value in the field 'country'"):
        stream.breakdown(RECORDS, cluster="country")


def test_a_wide_table_goes_to_a_workbook(trained_store, space, tmp_path):
    feed, out = write_jsonl(tmp_path / "a.jsonl", RECORDS), tmp_path / "wide.xlsx"
    run("breakdown", trained_store, feed, "--by", "region", "--by", "rating", "--wide", "-o", out)
    header, first, *_ = openpyxl.load_workbook(out).active.values
    assert (header[2:4], first[0], first[2:4]) == (("north / 1", "north / 3"), space, (3, 1))


def test_intervals_cover_the_truth_when_records_come_in_clusters():
    random, covered = np.random.default_rng(0), []
    for _ in range(300):
        clustered, naive = Tally(), Tally()
        for cluster, share in enumerate(random.beta(1.2, 2.8, 20)):
            for is_in in random.random(25) < share:
                clustered.add({bool(is_in): 1.0}, cluster)
                naive.add({bool(is_in): 1.0})
        covered.append(
            [low <= 0.3 <= high for low, high in (clustered.interval(True), naive.interval(True))]
        )
    with_clusters, without = np.mean(covered, axis=0)
    assert without < 0.7 < 0.92 < with_clusters < 0.99


def test_a_users_table_comes_back_with_its_texts_unchanged_and_no_formula(
    trained_store, space, tmp_path
):
    rows = [
        {"id": "007", "text": text, "share": "#N/A"}
        for text in ("=comet+orbit", " comet\n orbit _x0041_\x07")
    ]
    run(
        "infer", trained_store, write_jsonl(tmp_path / "a.jsonl", rows), "-o", tmp_path / "out.xlsx"
    )
    header, *cells = openpyxl.load_workbook(tmp_path / "out.xlsx").active.rows
    assert [cell.value for cell in header][:5] == ["id", "text", "share", "theme", "theme_name"]
    unescaped = openpyxl.utils.escape.unescape
    assert [[unescaped(cell.value) for cell in row[:3]] for row in cells] == [
        list(row.values()) for row in rows
    ]
    assert {cell.data_type for row in cells for cell in row[:3]} == {"s"}
    assert cells[0][3].value == space


def test_a_failed_output_leaves_the_old_file(trained_store, tmp_path):
    (out := tmp_path / "out.xlsx").write_text("old")
    with pytest.raises(CatviError, match="no such file"):
        run("infer", trained_store, tmp_path / "absent.csv", "-o", out)
    assert ([*tmp_path.iterdir()], out.read_text()) == ([out], "old")


def test_a_drawn_sample_can_be_coded_and_compared(stream, trained_store, space, tmp_path):
    feed = write_jsonl(tmp_path / "a.jsonl", texts(["space", "music"], 200))
    rows = list(csv.DictReader(run("sample", trained_store, feed, "-n", 40).splitlines()))
    assert [row["text"] for row in rows] == [row["text"] for row in stream.sample(feed, 40)]
    assert (len({row["id"] for row in rows}), list(rows[0])) == (40, ["id", "text", "coded"])
    sky = [row for row in rows if subject_of({"keywords": row["text"].split()}) == "space"]
    coded = [row | {"coded": "sky" if row in sky[2:] else "tunes"} for row in rows]
    scores = stream.evaluate(coded, labels="coded")
    (own,) = (each for each in scores["by_theme"] if each["theme"] == space)
    assert (own["label"], own["precision"], own["recall"]) == ("sky", 1 - 2 / len(sky), 1)
    assert scores["accuracy"] == 38 / 40
    assert "sky" in run(
        "evaluate", trained_store, write_jsonl(tmp_path / "b.jsonl", coded), "--labels", "coded"
    )


def test_planted_themes_are_stable_and_an_arbitrary_split_is_not(stream, space):
    draft = stream.draft()
    halves = draft.split(space, 2)
    found = {theme["id"]: theme["stability"] for theme in draft.stability(runs=3)}
    assert max(map(found.get, halves)) < 0.75
    assert min(map(found.get, halves)) < 0.5
    assert min(theme["stability"] for theme in stream.stability(runs=3)) > 0.95


def test_the_digest_of_the_input_goes_by_the_texts_and_not_by_the_batches(tmp_path):
    corpus, digests = texts(["law"], 300), []
    for nth, (own, size) in enumerate(((corpus, 100), (corpus, 64), (corpus[::-1], 100))):
        with TopicStream(tmp_path / str(nth), batch_size=size) as stream:
            digests.append(stream.consume(own).info()["input_digest"])
    assert digests[0] == digests[1] != digests[2]


@pytest.mark.parametrize("level", ["themes", "topics"])
def test_trends_give_each_year_once_after_several_passes(store, tmp_path, level):
    records = [
        {"text": text, "year": 1990 + nth // 20}
        for nth, text in enumerate(texts(["law", "music"], 560))
    ]
    with TopicStream(store, memory=None) as stream:
        stream.consume(write_jsonl(tmp_path / "a.jsonl", records), time_field="year", passes=3)
    trends = stream.to_frame("trends", level)
    assert trends.time.nunique() == trends.position.nunique() >= 27
    assert trends.position.max() == 560
