"""No file is read as what it is not, no flag is ignored, and a file of 0.2.0 is read as it was."""

import json
import textwrap
import zlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reading import archive, delimited, read, save, survives_damage, texts_in, workbook

from catvi_stream import CatviError
from catvi_stream.file_formats import FORMATS
from catvi_stream.sources.options import Options

TEXTS = ["The lid came off, and it leaked", "It works, and works well", "Too small, I sent it back"]
STRUCTURED = {
    "XML": "<?xml version='1.0'?>\n<set>\n<item>a</item>\n</set>",
    "BibTeX": "% saved\n@article{key,\n  title = {Tides},\n}",
    "RTF": r"{\rtf1\ansi Tides\par}",
    "subtitles": "[Script Info]\r\nTitle: Tides\r\n",
    "SQL": "-- Server dump 10\nCREATE TABLE a (b text);",
    "ARFF": "@RELATION tides\n@ATTRIBUTE text string",
    "calendar": "BEGIN:VCALENDAR\nVERSION:2.0",
    "a table with ::": "1::Tides (1995)::Drama\n2::Piers (1996)::Comedy\n3::Gulls (1997)::War\n",
    "a fixed-width table": "id  text\n--  -----\n1   tides\n2   piers\n",
    "fastText": "__label__a tides\n__label__b piers\n",
    "a field on each line": "product/id: 1\nreview/score: 5\nreview/text: It works\n\n" * 3,
    "records with": ("Title: Tides\nAbstract: They\n" + "rise\n" * 9 + "Year: 2020\n") * 3,
    "XML, which": '<doc id="1">\nTides\n</doc>\n',
    "a tagged word": "Tides NNS O\nrise VBP O\nin IN O\nWales NNP B-LOC\n\n" * 2,
    "Git LFS": "version https://git-lfs.example/spec/v1\nsize 1\n",
    "several mails": "From: a@b\nSubject: Tides\n\nThey rise\n\n" * 3,
    "zip archive": archive({"a.txt": "tides"}),
    "OpenDocument spreadsheet": archive({"mimetype": "vnd.oasis.opendocument.spreadsheet"}),
    "presentation": archive({"ppt/presentation.xml": ""}),
    "SQLite": b"SQLite format 3" + bytes(99),
    "image": b"\x89PNG\r\n",
}


@pytest.mark.parametrize("kind", STRUCTURED)
def test_a_structured_file_is_named_and_not_read_as_lines(tmp_path, kind):
    path = save(tmp_path, "a.txt", STRUCTURED[kind])
    with pytest.raises(CatviError, match=rf"a\.txt: .*seems to be .*{kind}"):
        read(path)
    if isinstance(STRUCTURED[kind], str):
        assert texts_in(path, format="lines")[0] == STRUCTURED[kind].splitlines()[0]


@pytest.mark.parametrize(
    "lines",
    [
        TEXTS,
        [f"\t{text}" for text in TEXTS],
        ["It cost 1,200 pounds", "They sold 3,000 of them", "Some 2,500 came back"],
        ["Update: it leaks", "Review: it works", "Update: it is mended", "Note: too small"] * 2,
        ["<p>It leaks</p>", "<p>It works</p>"],
        ["From here on it leaks", "To be fair it works"],
        ["@shop it leaks", "@shop it works"],
        ["{sigh} it leaks", "[update] it works"],
        ["[2024-03-01 10:00:00] Started", "[2024-03-01 10:00:01] Stopped"],
    ],
)
def test_lines_that_only_look_structured_are_lines(tmp_path, caplog, lines):
    assert texts_in(save(tmp_path, "a.txt", "\n".join(lines))) == lines
    assert not caplog.text


def test_a_name_that_ends_in_csv_does_not_make_a_table(tmp_path):
    assert texts_in(save(tmp_path, "a.csv", '{"n": 1, "text": "It leaks"}\n')) == ["It leaks"]
    with pytest.raises(CatviError, match=r"seems to be a web page.*download"):
        read(save(tmp_path, "a.csv", "<!DOCTYPE html>\n<p>Please sign in to see this file\n"))


PIECES = [*"{}[]<>\"',;\t:-\n\r 1a\0é", "\n\n", "text", "From ", "TY  - ", "ER", "PMID- ", "%0 "]
PIECES += ["PT J\n", "<html>", "From: a\nSubject: b\n", "[1/2/24, 10:00] ", "a: b", '"text": ']


@settings(max_examples=150)
@given(st.lists(st.sampled_from(PIECES), max_size=25), st.sampled_from([None, *FORMATS]))
def test_any_text_in_any_format_gives_records_or_a_clear_error(tmp_path_factory, pieces, format):
    path = save(tmp_path_factory.getbasetemp(), "a.txt", "".join(pieces) + "\n")
    assert survives_damage(path, 0, 0, b"", format=format)


def test_running_text_that_is_read_by_lines_draws_a_warning(tmp_path, caplog):
    lines = textwrap.wrap(". ".join(TEXTS * 30))
    assert texts_in(save(tmp_path, "a.txt", "\n".join(lines))) == lines
    assert "--format document" in caplog.text


@pytest.mark.parametrize("delimiter", "\t;,|")
@pytest.mark.parametrize("header", [[], [["Shop", "Year", "Opinion"]]])
def test_a_table_is_one_under_any_name(tmp_path, delimiter, header):
    rows = [*header, *([f"shop{n}", 2020 + n, text] for n, text in enumerate(TEXTS))]
    path = save(tmp_path, "a.txt", delimited(rows, delimiter=delimiter))
    assert texts_in(path) == texts_in(tmp_path) == TEXTS


@pytest.mark.parametrize(
    ("name", "option"),
    [
        ("a.txt", {"text_field": "body"}),
        ("a.txt", {"id_field": "key"}),
        ("a.txt", {"time_field": "date"}),
        ("a.txt", {"keep": "shop"}),
        ("a.txt", {"tokenized": True}),
        ("a.csv", {"vocabulary": "words.txt"}),
        ("a.xlsx", {"encoding": "cp1252"}),
    ],
)
def test_a_flag_that_a_format_has_no_use_for_is_refused(tmp_path, name, option):
    rows = [["text"], *zip(TEXTS)]
    content = {"a.txt": "\n".join(TEXTS), "a.csv": delimited(rows), "a.xlsx": workbook(rows)}[name]
    with pytest.raises(CatviError, match=f"{name} is read as .*{next(iter(option))}="):
        read(save(tmp_path, name, content), **option)


def test_a_format_that_contradicts_the_file_is_refused(tmp_path):
    with pytest.raises(CatviError, match="xlsx, and cannot be read as csv"):
        read(save(tmp_path, "a.xlsx", workbook([["text"]])), format="csv")


def test_a_remembered_field_is_not_asked_for():
    options = Options.checked({"id_field": "key", "text_field": None}, {"text_field": ["a", "b"]})
    assert options.text_names == ("a", "b")
    assert [options.asks_for(name) for name in ("text_field", "id_field")] == [False, True]


def test_the_manual_lists_every_format(pytestconfig):
    manual = (pytestconfig.rootpath / "docs/formats.md").read_text()
    assert [name for name in FORMATS if f"`{name}`" not in manual] == []


def begun_by_0_2(path, notes=(), texts=None, **options):
    """Return the position that 0.2.0 saved at the end of a file, where it found these texts."""
    read(path, known := {}, **options)
    (position,) = known.values()
    position["notes"] = dict(notes)
    if texts is not None:
        position["count"] = len(texts)
        position["sum"] = zlib.crc32("".join(f"{text}\n" for text in texts).encode())
    return known


@pytest.mark.parametrize("start", ["a\tb\tc\n" * 3, STRUCTURED["BibTeX"] + "\n"])
def test_what_0_2_read_as_lines_goes_on_as_lines(tmp_path, start):
    known = begun_by_0_2(save(tmp_path, "a.txt", start), format="lines")
    batch = read(save(tmp_path, "a.txt", start + "d\te\tf\n"), known, text_field="3")
    assert (batch.records.texts, batch.records.ids) == (["d\te\tf"], [start.count("\n") + 1])


def test_a_table_that_0_2_began_keeps_lines_as_ids(tmp_path):
    start = 'n,Opinion\n1,"it leaks\nat the lid"\n'
    notes = {"delimiter": ",", "columns": ["n", "text"]}
    known = begun_by_0_2(save(tmp_path, "a.csv", start), notes)
    path = save(tmp_path, "a.csv", start + "2,it works well\n")
    assert read(path, known).records.ids == [4]
    assert read(path).records.ids == [2, 3]


@pytest.mark.parametrize(
    ("name", "written", "first", "as_of_0_2"),
    [
        ("a.xlsx", lambda texts: workbook([["text"], *zip(texts)]), "a_x000D_b", "a_x000D_b"),
        ("a.json", lambda texts: json.dumps([{"text": t} for t in texts]), [{"text": "a"}], ""),
    ],
)
def test_a_checksum_of_0_2_is_still_met(tmp_path, name, written, first, as_of_0_2):
    start = [first, "fine " * 300]
    known = begun_by_0_2(save(tmp_path, name, written(start)), texts=[as_of_0_2, start[1]])
    assert texts_in(save(tmp_path, name, written([*start, "more"])), known) == ["more"]


def test_prose_with_a_formula_on_each_line_is_no_table(tmp_path):
    text = "The group U(1,q) is studied.\nIt acts on F(x,t) freely.\nWe take the case p=1,2 alone."
    save(tmp_path, "a.txt", text)
    assert texts_in(tmp_path) == [text]
