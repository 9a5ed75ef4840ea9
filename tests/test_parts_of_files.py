"""Several columns for one field, and several documents in one file."""

import json
import re
from datetime import UTC, datetime
from itertools import cycle, starmap

import pytest
from reading import delimited, read, read_in_two, save, texts_in, workbook
from test_document_files import docx

from catvi_stream import CatviError
from catvi_stream.times import to_datetime

SAID = [f"the boiler in flat {nth} is leaking again" for nth in range(8)]


def table(tmp_path, name, rows):
    return save(tmp_path, name, workbook(rows) if name.endswith("xlsx") else delimited(rows))


@pytest.mark.parametrize("name", ["a.csv", "a.xlsx"])
def test_a_repeated_column_is_read_whole_and_an_unread_one_is_named(tmp_path, name, caplog):
    stamp = "01/Mar/24 1:15 PM;557058:f5;"
    rows = [
        [said, "a", "b" * (n % 2), f"{stamp}{said}; yes", f"{stamp}Done"]
        for n, said in enumerate(SAID)
    ]
    path = table(tmp_path, name, [["Summary", "Labels", "Labels", "Comment", "Comment"], *rows])
    records = read_in_two(path, 1, text_field="comment", keep="Labels")
    assert [each.text for each in records] == [f"{said}; yes\n\nDone" for said in SAID]
    assert [each.kept["Labels"] for each in records[:2]] == [["a"], ["a", "b"]]
    assert "also has text in 'Summary', which is not read" in caplog.text
    assert texts_in(path, text_field="Comment (2)") == ["Done"] * len(SAID)


@pytest.mark.parametrize("name", ["a.csv", "a.xlsx"])
def test_both_rows_of_a_header_name_columns(tmp_path, name):
    header = [["No", "Day", "Used", "", "Problems", ""], ["", "", "Lift", "Other", "1", "2"]]
    rows = [[100 + n, "2024-01-31", "Lift", "stairs", said, "noise"] for n, said in enumerate(SAID)]
    path = table(tmp_path, name, header + rows)
    records = read_in_two(path, 1, text_field="Problems", keep=["Lift", "Used"])
    assert [each.text for each in records] == [f"{said}\n\nnoise" for said in SAID]
    assert records[0].kept == {"Lift": "Lift", "Used": ["Lift", "stairs"]}
    assert texts_in(path, text_field="Other", time_field="Day") == ["stairs"] * len(SAID)


def test_a_second_header_and_jiras_stamps_are_known_in_any_language(tmp_path):
    rows = [[100 + n, "31.01.2024", said, "Ja"] for n, said in enumerate(SAID)]
    survey = [["Nr", "Tag", "Warum?", "Wieder?"], ["", "", "Offene Antwort", "Antwort"], *rows]
    assert texts_in(table(tmp_path, "a.csv", survey), text_field="Warum?") == SAID
    issues = [["评论"] * 2, *([f"2024-03-01 13:15;ann;{said}", ""] for said in SAID)]
    assert texts_in(table(tmp_path, "b.csv", issues), text_field="评论") == SAID


def test_a_first_row_with_gaps_is_no_header(tmp_path):
    rows = [
        ["", "text", "note"],
        [0, SAID[0], ""],
        *([n, said, "x"] for n, said in enumerate(SAID)),
    ]
    assert texts_in(table(tmp_path, "a.csv", rows)) == [SAID[0], *SAID]


@pytest.mark.parametrize(
    "turn",
    [
        "{0}: {1}\n",
        "[00:01:02] {0}: {1}\n",
        "{0} (1:02):\n{1}\n\n",
        "{0}  1:02\n{1}\n\n",
        "[{0}] 10:01:02\r\n{1}\r\n",
        "**{0}:** {1}\n\n",
        "[{0}]:{1}\n",
        "[{0}] {1}\n",
        "{0} - {1}\n",
        "{0}\n01:02\n{1}\n\n",
        "01:02\n\n{0}\n\n{1}\n\n",
    ],
)
@pytest.mark.parametrize(
    "names", [("Dr. Ann Lee", "Bo"), ("SPEAKER 1", "SPEAKER 2"), ("Аня", "李明")]
)
def test_a_speaker_is_a_field(tmp_path, turn, names):
    speakers = [names[n % 2] for n in range(len(SAID))]
    path = save(tmp_path, "in/a.txt", "".join(map(turn.format, speakers, SAID)))
    found = [(each.kept["speaker"], each.text) for each in read_in_two(path, 3, keep="speaker")]
    assert found == list(zip(speakers, SAID, strict=True))
    assert texts_in(path.parent)[0].split() == " ".join(SAID).split()


@pytest.mark.parametrize(
    ("turn", "names"),
    [
        ("{}: {}\n", ["Ann", "Bo", "Cy"]),
        ("00:01:02\n{}: {}\n\n", ["User", "Assistant"]),
        ("{}. {}\n", ["Ms. LEE", "The CHAIRMAN"]),
    ],
)
def test_speakers_may_take_their_turns_in_order(tmp_path, turn, names):
    turns = list(zip(cycle(names), map(str.capitalize, SAID * 2)))
    path = save(tmp_path, "a.txt", "".join(starmap(turn.format, turns)))
    records = read(path, keep="speaker").records
    assert [(each.kept["speaker"], each.text) for each in records] == turns


@pytest.mark.parametrize("labels", [["INFO", "ERROR"] * 4, [f"Term{n}" for n in range(8)]])
def test_other_labels_are_no_speakers(tmp_path, labels):
    lines = [f"{label}: {said}" for label, said in zip(sorted(labels), SAID, strict=True)]
    assert texts_in(save(tmp_path, "a.txt", "\n".join(lines))) == lines


SUBTITLES = {
    "a.srt": "1\r\n00:00:01,000 --> 00:00:02,000\r\n<i>It leaks</i>\r\n\r\n"
    "2\r\n00:00:03,000 --> 00:00:04,000\r\n{\\an8}ANN: Tom &amp; I saw\r\n",
    "a.sbv": "0:00:01.000,0:00:02.000\nIt leaks\n\n0:00:03.000,0:00:04.000\nANN: Tom & I saw\n",
    "whisper.txt": "[00:01.000 --> 00:02.000]  It leaks\n[00:02.000-->00:04.000] ANN: Tom & I saw",
    "rolling.vtt": "WEBVTT\nKind: captions\n\n"
    "00:01.000 --> 00:02.000 align:start\n \nIt<00:01.500><c> leaks</c>\n\n"
    "00:02.000 --> 00:02.010\nIt leaks\n \n\nNOTE checked\n\nsecond\n"
    "00:02.010 --> 00:04.000\nIt leaks\n<v ANN>Tom &amp; I saw\n",
}  # fmt: skip


@pytest.mark.parametrize("name", SUBTITLES)
def test_a_cue_is_a_document(tmp_path, name):
    path = save(tmp_path, name, SUBTITLES[name])
    found = [(each.text, each.kept["speaker"]) for each in read_in_two(path, 1, keep="speaker")]
    assert found == [("It leaks", None), ("Tom & I saw", "ANN")]
    assert texts_in(path, format="document") == ["It leaks\nTom & I saw"]


def test_words_before_a_colon_are_not_always_a_speaker(tmp_path):
    path = save(tmp_path, "a.srt", "1\n00:00:01,000 --> 00:00:02,000\nMind the step: it is wet\n")
    assert texts_in(path) == ["Mind the step: it is wet"]


BODY = "The river rose in the night."
ARTICLES = {  # with bars between their lines
    "nexis": "{}|The Post|May 2, 2020 Saturday|Copyright 2020 The Post|Length: 9 words|Body"
    f"|{BODY}|Load-Date: May 3, 2020|End of Document",
    "older": "1 of 3 DOCUMENTS|The Post|May 2, 2020|{}|BYLINE: Staff|LENGTH: 9 words"
    f"|{BODY}|LOAD-DATE: May 3, 2020",
    "german": "{}|Die Post|Samstag 2. May 2020|Copyright 2020 Post|Länge: 9 Wörter|Textkörper"
    f"|{BODY}|Ende des Dokuments",
    "coded": f"HD {{}}|BY Staff|WC 9 words|PD 2 May 2020|SN The Post|LP {BODY}|NS gdis : Floods."
    "|AN Document POST000020200502eg520001x",
    "factiva": "{}|By A Reporter|9 words|2 May 2020|The Post|English|(c) 2020 The Post."
    f"|{BODY}|Document POST000020200502eg520001x",
}
WRITERS = {
    "a.txt": "\n\n".join,
    "mac.txt": "\r".join,
    "a.html": lambda lines: "<html>" + "".join(f"<p>{line}" for line in lines),
    "a.docx": lambda lines: docx("".join(f"<w:p><w:t>{line}</w:t></w:p>" for line in lines)),
}


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize("database", ARTICLES)
def test_an_article_is_a_document(tmp_path, database, name):
    titles = "Flood", "Drought", "Gale"
    lines = [line.format(title) for title in titles for line in ARTICLES[database].split("|")]
    path = save(tmp_path, name, WRITERS[name](["Documents (3)", *lines]))
    records = read_in_two(path, 2)
    assert [each.text for each in records] == [f"{title}\n\n{BODY}" for title in titles]
    assert [each.id for each in records] == [f"{path}:{number}" for number in (1, 2, 3)]
    assert to_datetime(records[0].time) == datetime(2020, 5, 2, tzinfo=UTC)


def test_one_article_keeps_its_path_and_a_numbered_report_is_one_document(tmp_path):
    path = save(tmp_path, "a/a.txt", ARTICLES["nexis"].format("Flood").replace("|", "\n"))
    report = save(tmp_path, "a/b.txt", f"Document REF20240001\n{BODY}\n" * 3)
    records = read(tmp_path / "a").records
    assert (records.texts, records.ids[0]) == ([f"Flood\n\n{BODY}", report.read_text()], str(path))


def test_a_separator_parts_documents_and_is_suggested(tmp_path, caplog):
    parts = [f"{said}\nstill" for said in SAID]
    path, known = save(tmp_path, "a.txt", "\r\n*****\r\n".join(parts)), {}
    read(path)
    assert "--separator='*****'" in caplog.text
    assert texts_in(path, known, 3, separator="*****") + texts_in(path, known) == parts
    with pytest.raises(CatviError, match="no use for --separator"):
        read(save(tmp_path, "a.csv", "text\nfirst\n"), separator="-")


@pytest.mark.parametrize("part", ["Bericht {} von 3|{}", "{1}|Einde van het stuk"])
def test_a_line_that_starts_or_ends_each_part_is_suggested(tmp_path, part, caplog):
    parts = [f"{said}." for said in SAID[:3]]
    lines = "|".join(starmap(part.format, enumerate(parts, 1))).split("|")
    for name in ("a.docx", "b.docx"):
        save(tmp_path, name, WRITERS["a.docx"](lines))
    assert len(texts_in(tmp_path)) == 2
    (separator,) = re.findall("--separator='(.*)'", caplog.text)
    assert texts_in(tmp_path, separator=separator) == parts * 2


def test_an_export_of_slack_has_its_bots_and_its_channels(tmp_path):
    message = {"type": "message", "ts": "1704106800.1", "text": "Hello"}
    bot = message | {
        "text": "",
        "attachments": [{"fallback": "x", "title": "Disk", "text": "full"}],
    }
    blocks = message | {"text": "", "blocks": [{"text": {"type": "mrkdwn", "text": "Done"}}]}
    save(tmp_path, "ops/2024-01-01.json", json.dumps([message, bot, blocks]))
    save(tmp_path, "users.json", json.dumps([{"id": "U1"}]))
    batch = read(tmp_path, keep="channel")
    assert (batch.records.texts, batch.skipped) == (["Hello", "Disk\nfull", "Done"], 0)
    assert batch.records.kept[0] == {"channel": "ops"}


def test_telegrams_ids_differ_between_chats(tmp_path):
    chats = [
        {"name": name, "id": n, "messages": [{"id": 1, "text": "Hi"}]}
        for n, name in enumerate("ab")
    ]
    path = save(tmp_path, "result.json", json.dumps({"chats": {"list": chats}}, indent=1))
    records = read(path, keep="chat").records
    assert (records.ids, records.kept) == (["0:1", "1:1"], [{"chat": "a"}, {"chat": "b"}])


@pytest.mark.parametrize("name", ["a.json", "a.jsonl"])
def test_a_file_that_0_2_0_began_goes_on_though_dates_are_now_read_otherwise(tmp_path, name):
    lines = [json.dumps({"text": said, "date": "24-02-2015 11.35"}) for said in SAID[:3]]
    path = save(tmp_path, name, "\n".join(lines) if "l" in name else f"[{','.join(lines)}]")
    first = texts_in(path, known := {}, 2, time_field="date")
    for position in known.values():
        del position["notes"]["reader"]
    assert first == SAID[:2]
    assert read(path, known, time_field="date").records.texts == SAID[2:3]


@pytest.mark.parametrize("name", ["a.xlsx", "a.json", "a.docx"])
def test_a_file_that_0_3_0_began_gives_the_texts_that_it_gave(tmp_path, name, monkeypatch):
    bot = {"type": "message", "ts": "1", "text": "", "attachments": [{"text": "Disk full"}]}
    content, expected = {
        "a.xlsx": (workbook([["text", "text"], ["#N/A", "b"], ["c", "d"]]), ["#N/A", "c"]),
        "a.json": (json.dumps([bot, bot]), ["", ""]),
        "a.docx": (
            WRITERS["a.docx"](["Flood", "End of Document"] * 2),
            ["\n\n".join(["Flood", "End of Document"] * 2)],
        ),
    }[name]
    path, known = save(tmp_path, name, content), {}
    with monkeypatch.context() as patch:
        patch.setattr("catvi_stream.sources.formats.first_notes", lambda: {"reader": 2})
        first = texts_in(tmp_path, known, 1)
    path.rename(tmp_path / f"moved {name}")
    assert first + texts_in(tmp_path, known) == expected
