"""A small file that would cost gigabytes or minutes is refused, and costs no other record."""

import io
import json
import zipfile

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from reading import archive, read, save, texts_in, workbook
from test_document_files import docx

from catvi_stream.sources.formats import parquet


def changed(book, *replacements):
    """Return a workbook with some bytes replaced in all its parts."""
    with zipfile.ZipFile(io.BytesIO(book)) as zipped:
        parts = {name: zipped.read(name) for name in zipped.namelist()}
    for old, new in replacements:
        parts = {name: part.replace(old, new) for name, part in parts.items()}
    return archive(parts)


def table(**columns):
    pq.write_table(pa.table(columns), content := io.BytesIO(), compression="zstd")
    return content.getvalue()


BOOK = workbook([["text"], ["It leaks"]])
NESTED = "".join(f"Content-Type: multipart/mixed; boundary={n}\n\n--{n}\n" for n in range(900))
COSTLY = {
    "cell.xlsx": (lambda: changed(BOOK, (b"It leaks", b"a" * 17_000_000)), "a text of over"),
    "row.xlsx": (lambda: changed(BOOK, (b"</row>", b"<c/>" * 1_300_000 + b"</row>")), "a row of"),
    "a.docx": (lambda: docx("<w:p " + 'a=">" ' * 300_000 + "/>"), "a tag of over"),
    "names.docx": (
        lambda: docx("".join(f'<w:p a{n}=""/>' for n in range(20_000))),
        "different names",
    ),
    "a.html": (lambda: "<html><p " + "a=bcdefghijklmnop " * 100_000, "a tag of over"),
    "a.eml": (lambda: f"From: a@b\n{NESTED}" + "a\n" * 10_000, "nested too deeply"),
    "a.parquet": (lambda: table(text=["a" * 3_000_000]), "column 'text' unpacks to"),
}


@pytest.mark.parametrize("name", COSTLY)
def test_a_costly_file_is_named_and_its_folder_is_read(tmp_path, name, caplog, monkeypatch):
    monkeypatch.setattr(parquet, "MAX_DOCUMENT_BYTES", 2_000_000)
    make, cause = COSTLY[name]
    save(tmp_path, name, make())
    save(tmp_path, "z.txt", "last")
    batch = read(tmp_path)
    assert (batch.records.texts, batch.skipped, cause in caplog.text) == (["last"], 1, True)


def test_a_row_past_excels_last_ends_its_workbook(tmp_path, caplog, monkeypatch):
    monkeypatch.setattr("catvi_stream.sources.formats.workbooks._MOST_ROWS", 1_000)
    book = workbook([["text"], ["It leaks"], ["far"]])
    save(tmp_path, "a.xlsx", changed(book, (b'<row r="3"', b'<row r="2000000000"')))
    assert (texts_in(tmp_path), "goes on past row 1,000" in caplog.text) == (["It leaks"], True)


def test_a_picture_in_a_tag_is_no_long_tag(tmp_path):
    page = f'<html><img src="data:image/png;base64,{"A" * 3_000_000}">It leaks'
    assert texts_in(save(tmp_path, "a.html", page)) == ["It leaks"]


@pytest.mark.parametrize("kind", ["long", "deep"])
def test_one_message_past_a_limit_is_skipped(tmp_path, kind, monkeypatch):
    monkeypatch.setattr("catvi_stream.sources.formats.json_values.MAX_RECORD_SIZE", 100_000)
    value = (
        json.dumps('"]\\\n' * 200_000, indent=1)
        if kind == "long"
        else "[" * 100_000 + "]" * 100_000
    )
    messages = [{"id": n, "text": text} for n, text in enumerate(["first", "@", "last"])]
    content = json.dumps({"name": "a", "messages": messages}, indent=1).replace('"@"', value)
    batch = read(save(tmp_path, "result.json", content.replace("\\n", "\n")))
    assert (batch.records.texts, batch.skipped) == (["first", "last"], 1)


def test_a_strict_workbook_is_read_and_a_formulas_error_is_no_text(tmp_path):
    usual, strict = b"schemas.openxmlformats.org/%b/2006/", b"purl.oclc.org/ooxml/%b/"
    names = ((usual % name, strict % name) for name in (b"spreadsheetml", b"officeDocument"))
    book = changed(workbook([["text", "n"], ["It leaks", 1], ["#N/A", 2]]), *names)
    assert texts_in(save(tmp_path, "a.xlsx", book)) == ["It leaks", ""]


def test_a_time_that_python_cannot_hold_is_empty(tmp_path):
    until = pa.array([0, 2**63 - 1], pa.timestamp("us"))
    path = save(tmp_path, "a.parquet", table(text=["a", "b"], until=until))
    assert [bool(kept["until"]) for kept in read(path, keep="*").records.kept] == [True, False]
