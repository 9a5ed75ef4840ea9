"""Tables: finding the header, numbering the rows, stray quotes, counts, and Parquet's types."""

import io
import sys
from datetime import UTC, datetime
from decimal import Decimal

import pyarrow
import pyarrow.parquet
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reading import delimited, read, read_in_two, save, texts_in, workbook

from catvi_stream import CatviError
from catvi_stream.times import to_datetime

LONG = "the lid came off on the very first day"


def test_a_short_first_row_is_no_header_and_columns_go_by_number(tmp_path):
    path = save(tmp_path, "a.tsv", f"a0\t2000\tGood evening\na1\t2001\t{LONG}\na2\t2001\t{LONG}\n")
    records = read(path, text_field=3, id_field="1", time_field="2").records
    assert (records.texts[0], records.ids) == ("Good evening", ["a0", "a1", "a2"])
    assert to_datetime(records[0].time).year == 2000


@pytest.mark.parametrize(
    ("first", "others", "is_header"),
    [
        (["good", "Fine"], ["good", LONG], False),
        (["Fine"], [LONG], False),
        (["Review"], [LONG], True),
        (["Age", "What did you like least about the product?"], ["31", LONG], True),
        (["0", "1"], ["7", LONG], True),
    ],
)
def test_a_header_is_told_from_the_rows_below_it(tmp_path, first, others, is_header):
    path = save(tmp_path, "a.csv", delimited([first, others, others]))
    assert texts_in(path, text_field=str(len(first))) == [first[-1], LONG, LONG][is_header:]


def test_a_row_whose_type_is_text_is_no_header(tmp_path):
    rows = [["n", "type", "body"], [1, "photo", LONG], [2, "text", LONG], [3, "text", LONG]]
    assert texts_in(save(tmp_path, "a.csv", delimited(rows))) == [LONG] * 3


@pytest.mark.parametrize("name", ["a.csv", "a.xlsx"])
def test_the_default_id_is_the_row_that_a_spreadsheet_shows(tmp_path, name):
    rows = [["Survey"], ["group", "text"], ["a", "two\nlines"], [], ["b", ""], ["c", "last"]]
    path = save(tmp_path, name, delimited(rows) if name == "a.csv" else workbook(rows))
    found = [(record.id, record.text) for record in read_in_two(path, 1)]
    assert found == [(3, "two\nlines"), (5, ""), (6, "last")]


SUBHEADERS = {
    "units": [["", "-", ""]],
    "questions": [["Response ID", "Duration (in seconds)", "What went wrong with it?"]],
    "qualtrics": [["ID", "Time", "Why?"], ['{"ImportId":"id"}', "", '{"ImportId":"QID1_TEXT"}']],
    "surveymonkey": [["", "", "Open-Ended Response"]],
}


@pytest.mark.parametrize("kind", SUBHEADERS)
@pytest.mark.parametrize("name", ["a.csv", "a.xlsx"])
def test_further_rows_of_a_header_and_totals_are_no_documents(tmp_path, caplog, name, kind):
    rows = [["id", "seconds", "text"], *SUBHEADERS[kind]]
    rows += [*([f"r{n}", 40 + n, LONG * (n % 2)] for n in range(12)), ["Total", 546, ""]]
    path = save(tmp_path, name, delimited(rows) if name == "a.csv" else workbook(rows))
    assert [record.id for record in read_in_two(path, 1)] == [f"r{n}" for n in range(12)]
    assert f"the header is taken to go on to row {1 + len(SUBHEADERS[kind])}" in caplog.text


@pytest.mark.parametrize("first", [["n/a", "n/a"], ["r0", "unknown"], ["", ""], ["Total", ""]])
def test_a_first_row_with_gaps_is_a_document(tmp_path, first):
    rows = [["id", "seconds", "text"], [*first, "Fine"], ["r1", 40, LONG], ["r2", 55, LONG]]
    records = read(save(tmp_path, "a.csv", delimited(rows))).records
    assert (records.texts[0], records.ids[0]) == ("Fine", first[0] or 2)


@pytest.mark.parametrize("option", ["id_field", "time_field"])
def test_a_column_that_is_named_must_be_there(tmp_path, option):
    with pytest.raises(CatviError, match="no field 'when'; its fields are 'n', 'text'"):
        read(save(tmp_path, "a.csv", "n,text\n1,a\n"), **{option: "when"})


def test_an_error_lists_the_columns_with_prose_first(tmp_path):
    rows = [[*(f"c{n}" for n in range(30)), "Title", "Abstract"], [*range(30), LONG, LONG * 2]]
    with pytest.raises(CatviError, match=r"are 'Abstract', 'Title', 'c0', .* and 12 more\."):
        read(save(tmp_path, "a.csv", delimited(rows)))


@settings(max_examples=60)
@given(
    st.lists(st.sampled_from(['"big', 'pizza 12"', "fine", 'a "b" c', '"so" so']), min_size=1),
    st.integers(1, 5),
    st.sampled_from(["{n}\t{text}", "{text}\t{n}", "good\t{text}"]),
)
def test_stray_quotes_join_no_rows_of_an_unquoted_table(tmp_path_factory, texts, stop, row):
    header = "text\tn" if row.startswith("{text}") else "n\ttext"
    lines = [header, *(row.format(n=n, text=text) for n, text in enumerate(texts))]
    path = save(tmp_path_factory.getbasetemp(), "a.tsv", "\n".join(lines) + "\n")
    assert [record.text for record in read_in_two(path, stop)] == texts


def test_quotes_may_be_escaped_with_a_backslash(tmp_path):
    path = save(tmp_path, "a.csv", 'n,text\n1,"a \\"big\\", red lid"\n2,"in C:\\"\n3,"a ""b"""\n')
    assert texts_in(path) == ['a "big", red lid', "in C:\\", 'a "b"']


def test_a_text_column_without_words_draws_a_warning(tmp_path, caplog):
    read(save(tmp_path, "a.csv", delimited([[n, LONG] for n in range(3)])), text_field="1")
    assert "a.csv has no word in the column '1' of its first 3 rows" in caplog.text


def test_a_workbook_has_no_escapes_left(tmp_path):
    path = save(tmp_path, "a.xlsx", workbook([["text"], ["one_x000D_\ntwo"]]))
    assert texts_in(path) == ["one\r\ntwo"]


WORDS = ["lid", "text", "id", "new york", "2020", "leak"]
COUNTS = [[2, 0, 0, 1, 0, 0], [0, 0, 0, 0, 0, 0], [0, 1, 1, 0, 1, 0], [1, 0, 0, 0, 0, 1]]
BAGS = [["lid", "lid", "new york"], [], ["text", "id", "2020"], ["lid", "leak"]]
NAMED = [[f"d{n}", *row] for n, row in enumerate(COUNTS)]
TERM_TABLES = {
    "named.csv": delimited([["doc", *WORDS], *NAMED]),
    "pandas.csv": delimited([["", *WORDS], *([n, *map(float, r)] for n, r in enumerate(COUNTS))]),
    "r.txt": delimited([WORDS, *NAMED], delimiter="\t"),
    "grouped.csv": delimited([["Key", *["Counts"] * 6], ["doc", *WORDS], *NAMED]),
    "bare.csv": delimited([WORDS, *COUNTS]),
    "a.xlsx": workbook([["doc", *WORDS], *NAMED]),
}


@pytest.mark.parametrize("name", TERM_TABLES)
def test_a_document_term_table_is_read_as_counts(tmp_path, caplog, name):
    records = read_in_two(save(tmp_path, name, TERM_TABLES[name]), 1)
    assert [record.text for record in records] == BAGS
    assert records[0].id == {"pandas.csv": "0", "bare.csv": 2}.get(name, "d0")
    assert "is read as counts" in caplog.text


def test_counts_may_have_labels_anywhere_a_bad_cell_and_totals(tmp_path, caplog):
    rows = [["doc", *WORDS, "party"], *([*row, "green"] for row in NAMED)]
    rows += [["d4", "n/a", *COUNTS[0][1:], "red"], ["Total", 3, 1, 1, 2, 1, 1]]
    records = read(save(tmp_path, "a.csv", delimited(rows)), keep="party").records
    assert (records.texts, records.kept[0]) == (BAGS, {"party": "green"})
    assert "line 6: 'n/a' under 'lid' is not a count" in caplog.text


@pytest.mark.parametrize(("name", "answer"), [("text", "Fine"), ("Why", LONG)])
def test_a_survey_with_many_tick_boxes_is_no_table_of_counts(tmp_path, name, answer):
    rows = [[*"abcdef", name], *([*row, answer] for row in COUNTS)]
    assert texts_in(save(tmp_path, "a.csv", delimited(rows))) == [answer] * 4


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([["term", *(f"d{n}" for n in range(6))], ["lid", *COUNTS[0]]], "Transpose it"),
        ([WORDS, [0.5, 0, 0, 0.1, 0, 0]], "tf-idf"),
        ([list("abcdef"), [1, 5, 3, 2, 4, 4]], "no field 'text'"),
    ],
)
def test_other_tables_of_numbers_are_refused(tmp_path, rows, message):
    with pytest.raises(CatviError, match=message):
        read(save(tmp_path, "a.csv", delimited(rows)))


@pytest.mark.parametrize(
    "times",
    [
        pyarrow.array([1_704_067_200 * 10**9 + 1], pyarrow.timestamp("ns", "UTC")),
        pyarrow.array([Decimal("1704067200.000")]),
    ],
)
def test_parquet_with_bytes_for_texts_and_unusual_times(tmp_path, monkeypatch, times):
    table = pyarrow.table({"post": [{"body": "café".encode()}], "when": times})
    pyarrow.parquet.write_table(table, content := io.BytesIO())
    monkeypatch.setitem(sys.modules, "pandas", None)
    path = save(tmp_path, "a.parquet", content.getvalue())
    (record,) = read(path, text_field="post.body", time_field="when", keep="when").records
    assert (record.text, to_datetime(record.time)) == ("café", datetime(2024, 1, 1, tzinfo=UTC))
    assert type(record.kept["when"]) in (datetime, Decimal)


def test_a_table_of_counts_may_have_a_whole_vocabulary(tmp_path):
    words = [f"w{nth}x" for nth in range(30_000)]
    rows = [["doc", *words], *([f"d{nth}", 2, *[0] * (len(words) - 1)] for nth in range(2))]
    path = save(tmp_path, "a.csv", delimited(rows))
    assert texts_in(path) == [words[:1] * 2] * 2
