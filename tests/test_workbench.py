"""`catvi explore`, and the routes that its page reads and edits through."""

import csv
import io
import json
from concurrent.futures import ThreadPoolExecutor

import openpyxl
import pytest
from exploring import LONG, exploring, messages
from synthetic import texts, write_jsonl

from catvi_stream import CatviError, TopicStream
from catvi_stream.sources.guessing import likely_fields


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    source = write_jsonl(tmp_path_factory.mktemp("routes") / "messages.jsonl", messages())
    with exploring(source) as server:
        yield server


@pytest.fixture
def server(running):
    yield running
    running.undo_all()


def test_the_tree_and_the_lists_agree_with_classify(server):
    stream = TopicStream.load(server.store)
    expected = stream.classify(server.source)
    listed = server.ask("themes/all/documents?limit=1000&sort=newest")["documents"]
    assert [each["theme"] for each in reversed(listed)] == expected
    assert [each["fields"]["ticket"] for each in reversed(listed)] == [
        each["ticket"] for each in messages()
    ]
    tree = server.ask("tree?fine=1")
    assert tree["none"]["count"] == expected.count(None)
    for theme in tree["themes"]:
        assert server.ask(f"themes/{theme['id']}/documents")["total"] == theme["count"]
        assert theme["name"] == stream.name_of(theme["id"])
    changes = {subject: theme["change"] for subject, theme in server.themes().items()}
    assert changes["music"] > 2
    assert changes["kitchen"] < 0.5
    assert changes["law"] is changes["space"] is None


@pytest.mark.parametrize(("order", "key"), [("typical", "fit"), ("unsure", "confidence")])
def test_pages_follow_one_another_without_a_gap_or_a_repeat(server, order, key):
    law = server.themes()["law"]
    pages = (
        server.ask(f"themes/{law['id']}/documents?sort={order}&offset={offset}&limit=60")
        for offset in range(0, 400, 60)
    )
    listed = [each for page in pages for each in page["documents"]]
    assert len({each["key"] for each in listed}) == len(listed) == law["count"]
    figures = [each[key] for each in listed]
    assert figures == sorted(figures, reverse=order == "typical")
    assert LONG in [each["text"] for each in listed]
    assert all("".join(each["parts"]) == each["text"] for each in listed)


def test_filters_narrow_counts_comparisons_and_the_map_alike(server):
    filter = "field=region&value=south&since=2024-02-01&until=2024-02-29&q=orbits"
    wanted = [
        nth
        for nth, each in enumerate(messages())
        if each["region"] == "south" and each["sent"][:7] == "2024-02" and "orbit" in each["Said"]
    ]
    assert server.ask(f"tree?{filter}")["total"] == len(wanted) > 0
    by_month = server.ask(f"compare?by=month&{filter}")
    assert (by_month["values"], by_month["totals"]) == (["2024-02"], [len(wanted)])
    assert by_month["spans"] == [["2024-02-01", "2024-02-29"]]
    whole, filtered = server.ask("map"), server.ask(f"map?{filter}")
    assert [each["key"] for each in filtered if each["matches"]] == wanted
    assert [each["x"] for each in filtered] == [each["x"] for each in whole]


def test_a_filter_that_lets_nothing_through_is_no_error(server):
    assert server.ask("tree?q=zeppelin&fine=1")["total"] == 0
    assert server.ask("compare?by=rating&q=the")["rows"] == []
    assert server.ask("themes/all/documents?since=2030-01-01") == {"total": 0, "documents": []}
    assert server.fetch("download/coded.csv?q=zeppelin")[1].count(b"\n") == 1


@pytest.mark.parametrize(
    ("path", "status", "cause"),
    [
        ("themes/987/documents", 404, "no theme 987"),
        ("themes/some/documents", 400, "id"),
        ("themes/all/documents?limit=5000", 400, "limit"),
        ("tree?field=ticket&value=T1", 400, "'ticket' is no field"),
        ("tree?since=yesterday", 400, "since"),
        ("compare?by=colour", 400, "'region'"),
        ("download/coded.json", 404, "csv or xlsx"),
        ("download/counts.csv?by=colour", 400, "'colour'"),
    ],
)
def test_a_wrong_question_is_told_its_cause(server, path, status, cause):
    assert cause in server.ask(path, status=status)["error"]


def test_a_preview_changes_nothing_and_foretells_the_edit(server):
    themes, before = server.themes(), server.ask("status")
    edit = {"kind": "merge", "ids": [themes["law"]["id"], themes["space"]["id"]]}
    preview = server.ask("edits?dry_run=1", edit)
    assert server.ask("status") == before
    assert server.ask("edits", edit) == preview
    assert all(themes[subject]["name"] in preview["sentence"] for subject in ("law", "space"))
    assert server.ask("status")["undoable"] == preview["sentence"]
    assert server.ask("activity")["edits"][0]["sentence"] == preview["sentence"]
    assert server.ask(f"themes/{edit['ids'][1]}", status=404)["into"] == edit["ids"][0]


def test_of_two_edits_meant_for_one_state_only_one_is_made(server):
    path, law = f"edits?n_edits={server.ask('status')['n_edits']}", server.themes()["law"]["id"]
    edits = [{"kind": "rename", "id": law, "name": name} for name in ("Courts", "Trials")]
    with ThreadPoolExecutor(2) as pool:
        statuses = [status for status, _ in pool.map(server.fetch, [path] * 2, edits)]
    assert sorted(statuses) == [200, 409]
    assert server.themes()["law"]["name"] == edits[statuses.index(200)]["name"]


def test_a_theme_hidden_by_its_broader_one_says_so(server):
    law = server.themes()["law"]
    server.edit("hide", id=law["broader"])
    assert server.ask(f"themes/{law['id']}")["hidden_by"] == law["broader"]
    assert server.ask("tree")["none"]["count"] >= law["count"]
    assert server.ask(f"themes/{law['id']}/documents")["total"] == law["count"]


def test_teaching_with_an_unknown_key_is_refused(server):
    edit = {"kind": "teach", "theme": "New", "examples": [3, 10**18]}
    assert str(10**18) in server.ask("edits", edit, 400)["error"]


def test_downloads_hold_no_formula_and_the_codebook_starts_a_store(server, store):
    rows = list(csv.DictReader(io.StringIO(server.fetch("download/coded.csv")[1].decode())))
    assert len(rows) == 800
    assert "'=SUM(A1) butter flour oven" in [row["Said"] for row in rows]
    sheet = openpyxl.load_workbook(io.BytesIO(server.fetch("download/coded.xlsx")[1])).active
    assert sheet.max_row == 801
    assert "f" not in {cell.data_type for row in sheet.rows for cell in row}
    book = json.loads(server.fetch("download/codebook.json")[1])
    with TopicStream(store, codebook=book) as other:
        assert other.classify(["judge jury verdict"]) == [server.themes()["law"]["id"]]


def test_explore_names_its_columns_and_resumes_with_the_edits(tmp_path, capfd):
    source = tmp_path / "export.xlsx"
    book = openpyxl.Workbook()
    for row in [list(next(messages())), *(list(each.values()) for each in messages())]:
        book.active.append(row)
    book.save(source)
    with exploring(source) as server:
        server.edit("rename", id=server.themes()["law"]["id"], name="Courts")
    assert "The text is in 'Said', and the dates in 'sent'" in capfd.readouterr().err
    with exploring(source) as server:
        assert server.themes()["law"]["name"] == "Courts"
        assert server.ask("tree")["total"] == 800
    assert "Read 0 new documents" in capfd.readouterr().err


@pytest.mark.parametrize(
    ("others", "time_field"),
    [
        ({"minutes": 12, "when": "2024-03-01 10:00"}, "when"),
        ({"born": "1990-01-02", "created_at": 1_700_000_000}, "created_at"),
        ({"year": 1987}, "year"),
        ({"response_time": 35, "version": "1.2.3", "zip": 2_100}, None),
    ],
)
def test_the_text_and_the_dates_are_guessed(tmp_path, others, time_field):
    records = [{"code": "A7", "Said": text} | others for text in texts(["law"], 30)]
    chosen = likely_fields(write_jsonl(tmp_path / "any.jsonl", records), {})
    assert (chosen["text_field"], chosen.get("time_field")) == ("Said", time_field)


def test_a_field_that_the_user_names_is_never_replaced_by_a_guess(tmp_path):
    with pytest.raises(CatviError, match="Sad"):
        likely_fields(write_jsonl(tmp_path / "any.jsonl", messages()), {"text_field": "Sad"})
