"""What other programs export: bibliographies, chats and wrapped JSON."""

import json
import textwrap
from datetime import UTC, datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reading import delimited, read, read_in_two, save, survives_damage, texts_in

from catvi_stream import CatviError
from catvi_stream.times import to_datetime

# The start of a file, a record, and the indent of a field's further lines.
BIBLIOGRAPHIES = {
    "ris": (
        "Provider: Example\n\n",
        "TY  - JOUR\nID  - 7\nAU  - A\nAU  - B\nT1  - {}\nN2  - {}\nPY  - 2020/03//\nER  - \n\n",
        "",
    ),
    "wos": (
        "FN Example Index\nVR 1.0\n",
        "PT J\nAU A\n   B\nTI {}\nAB {}\nCR C, 1999\n   D, 1998\nPD MAR\nPY 2020\nUT 7\nER\n\n",
        "   ",
    ),
    "pubmed": ("\n", "PMID- 7\nDP  - 2020 Mar\nTI  - {}\nAB  - {}\nFAU - A\nFAU - B\n\n", " " * 6),
    "endnote": ("", "%0 Journal Article\n%A A\n%A B\n%T {}\n%X {}\n%D 2020\n%8 Mar\n%M 7\n\n", ""),
}


def bibliography(kind, papers):
    start, record, indent = BIBLIOGRAPHIES[kind]
    wrapped = ([f"\n{indent}".join(textwrap.wrap(each, 20)) for each in paper] for paper in papers)
    return start + "".join(record.format(*paper) for paper in wrapped)


PAPER = "Tides of the northern seas", "We measured the tides at three piers for a year."


@pytest.mark.parametrize("kind", BIBLIOGRAPHIES)
@pytest.mark.parametrize(("encoding", "end"), [("utf-8-sig", "\n"), ("utf-16", "\r\n")])
def test_a_paper_is_its_title_and_abstract(tmp_path, kind, encoding, end):
    content = bibliography(kind, [PAPER] * 2).replace("\n", end)
    for source in (save(tmp_path, "saved.txt", (content * 2).encode(encoding)), tmp_path):
        batch = read(source, keep=["authors", "year"])
        assert batch.records.texts == ["\n\n".join(PAPER)] * 4
        assert not batch.skipped
        record = batch.records[0]
        assert (record.id, record.kept) == ("7", {"authors": "A; B", "year": 2020})
        assert to_datetime(record.time) == datetime(2020, 3, 1, tzinfo=UTC)


def test_a_bibliography_has_its_fields_by_name_or_by_tag(tmp_path):
    path = save(tmp_path, "a.txt", bibliography("wos", [PAPER]))
    assert texts_in(path, text_field=["Title", "CR"]) == [f"{PAPER[0]}\n\nC, 1999; D, 1998"]
    with pytest.raises(CatviError, match="no field 'abstracts'; its fields are 'abstract'"):
        read(path, text_field="abstracts")


@pytest.mark.parametrize(
    ("abstract", "own"),
    [
        ("Tides rise. © 2020 Example Ltd. All rights reserved.", "Tides rise."),
        ("Tides rise (p < 0.1). (C) 2019, The Author(s).", "Tides rise (p < 0.1)."),
        ("Tides rise. Crown Copyright © 2020 Published by Example.", "Tides rise."),
        ("[No abstract available]", ""),
        ("We used Tidegauge© at the pier.", None),
        ("We study piers. Copyright law does not protect them.", None),
    ],
)
def test_an_abstract_loses_its_publishers_notice(tmp_path, abstract, own):
    text = f"Piers\n\n{abstract if own is None else own}".strip()
    assert texts_in(save(tmp_path, "a.ris", bibliography("ris", [("Piers", abstract)]))) == [text]
    path = save(tmp_path, "a.csv", delimited([["Title", "Abstract"], ["Piers", abstract]]))
    (record,) = read(path, text_field=["Title", "Abstract"], keep="Abstract").records
    assert (record.text, record.kept) == (text, {"Abstract": abstract})


@pytest.mark.parametrize("kind", ["ris", "pubmed"])
@pytest.mark.parametrize(("plain", "typeset"), [(" ", "\xa0"), ("AB  -", "AB  \u2013")])
def test_a_bibliography_that_went_through_a_word_processor(tmp_path, kind, plain, typeset):
    content = bibliography(kind, [PAPER]).replace("N2", "AB").replace(plain, typeset)
    assert texts_in(save(tmp_path, "a.txt", content)) == ["\n\n".join(PAPER)]


def test_a_paper_that_is_cut_short_is_named(tmp_path, caplog):
    assert len(texts_in(save(tmp_path, "a.ris", bibliography("ris", [PAPER] * 2)[:-40]))) == 1
    assert "the record is cut short" in caplog.text


WORDS = st.lists(st.sampled_from(["tide", "é", "-", "pier:", "10"]), min_size=1).map(" ".join)


@settings(max_examples=40)
@given(
    st.sampled_from(list(BIBLIOGRAPHIES)),
    st.lists(st.tuples(WORDS, WORDS), min_size=1, max_size=4),
    st.integers(1, 4),
)
def test_papers_are_read_back_from_any_stop(tmp_path_factory, kind, papers, stop):
    path = save(tmp_path_factory.getbasetemp(), "a.txt", bibliography(kind, papers))
    assert [record.text for record in read_in_two(path, stop)] == list(map("\n\n".join, papers))


STAMPS = {
    "android": "{:%d/%m/%Y, %H:%M} - ",
    "american": "{0.month}/{0.day}/{0:%y, %I:%M\u202f%p} - ",
    "german": "{:%d.%m.%y, %H:%M} - ",
    "ios": "\u200e[{:%d/%m/%Y, %H:%M:%S}] ",
    "swedish": "[{:%Y-%m-%d %H:%M:%S}] ",
    "spanish": "{:%d/%m/%y %I:%M} p.\xa0m. - ",
}
SAID = [datetime(2024, 3, day, 15, 45, tzinfo=UTC) for day in (1, 2, 13)]


def chat(kind, texts):
    stamp = STAMPS[kind].format
    notices = ["Messages are encrypted.", "A: <Media omitted>", "B: \u200eimage omitted"]
    lines = [stamp(SAID[0]) + notice for notice in [*notices, "A: This message was deleted"]]
    lines += [f"{stamp(when)}+44 1632: {text}" for when, text in zip(SAID, texts, strict=False)]
    return "\n".join(lines) + "\n"


@pytest.mark.parametrize("kind", STAMPS)
def test_a_chat_is_what_people_wrote(tmp_path, kind):
    texts = ["Lunch: who is in?", "Me\nand my sister", "Too late <This message was edited>"]
    for source in (save(tmp_path, "chat.txt", chat(kind, texts)), tmp_path):
        records = read(source, keep="sender").records
        assert records.texts == [*texts[:2], "Too late"]
        assert list(map(to_datetime, records.times)) == SAID
        assert records[0].kept == {"sender": "+44 1632"}


def test_a_chat_whose_dates_are_in_doubt_is_undated_and_says_so(tmp_path, caplog):
    path = save(tmp_path, "a.txt", chat("android", ["Lunch?"]))
    assert to_datetime(read(path).records[0].time) is None
    assert "--date-order" in caplog.text
    assert to_datetime(read(path, date_order="dmy").records[0].time) == SAID[0]
    with pytest.raises(CatviError, match="--date-order"):
        read(path, time_field="date")


@pytest.mark.parametrize(
    ("start", "message"),
    [
        (
            f"{'=' * 62}\nGuild: G\n{'=' * 62}\n\n",
            "[3/13/2024 3:45 PM] desk\n{}\n\n{{Reactions}}\nx\n",
        ),
        ("", "2024-03-13 15:45:00 From desk to Everyone:\n\t{}\n"),
        ("", "2024-03-13 15:45:00\t From  desk : {}\n"),
        ("", "desk, [13.03.2024 15:45]\n{}\n\n"),
    ],
    ids=["discord", "zoom", "older zoom", "telegram"],
)
def test_chats_whose_stamps_hold_the_sender(tmp_path, start, message):
    texts = ["Lunch: who is in?", "Me\nand my sister"]
    path = save(tmp_path, "a.txt", start + "".join(map(message.format, texts)))
    found = [(r.text, to_datetime(r.time), r.kept) for r in read_in_two(path, 1, keep="sender")]
    assert found == [(text, SAID[2], {"sender": "desk"}) for text in texts]


def test_irc_is_a_chat_and_a_log_is_not(tmp_path):
    irc = "[10:00] *** a has joined\n[10:01] <a> is it down?\n[10:02] <@b> yes\n"
    assert texts_in(save(tmp_path, "a.txt", irc)) == ["is it down?", "yes"]
    log = ["[2024-03-01 10:00:00] ERROR: disk full", "[2024-03-01 10:00:01] INFO: retrying"]
    assert texts_in(save(tmp_path, "b.txt", "\n".join(log))) == log


@settings(max_examples=30)
@given(
    st.sampled_from(list(STAMPS)),
    st.lists(st.lists(WORDS, min_size=1).map("\n".join), min_size=3, max_size=3),
    st.integers(1, 3),
)
def test_messages_are_read_back_from_any_stop(tmp_path_factory, kind, texts, stop):
    records = read_in_two(save(tmp_path_factory.getbasetemp(), "a.txt", chat(kind, texts)), stop)
    assert [(r.text, to_datetime(r.time)) for r in records] == list(zip(texts, SAID, strict=True))


TEXTS, WHEN = ["See the café", "No"], "2024-03-01T15:45:00"
TELEGRAM = [
    {"id": 1, "type": "service", "date": WHEN, "text": ""},
    {"id": 2, "date": WHEN, "text": ["See the ca", {"type": "bold", "text": "fé"}]},
    {"id": 3, "date": WHEN, "text": "No"},
]
CHATS_IN_JSON = {
    "telegram": {"name": "Lunch", "id": 1, "messages": TELEGRAM},
    "telegram, every chat": {
        "contacts": {"list": [{"first_name": "A"}]},
        "chats": {"list": [{"id": 1, "messages": TELEGRAM[:2]}, {"messages": TELEGRAM[2:]}]},
    },
    "discord": {"guild": {"id": 1}, "messages": [{"timestamp": WHEN, "content": t} for t in TEXTS]},
    "messenger": {
        "participants": [{"name": "A"}],
        "messages": [
            {"sender_name": "A", "timestamp_ms": 1709307900000, "content": text}
            for text in ("See the cafÃ©", "No")
        ],
    },
    "slack": [
        {"type": "message", "ts": "1709307900.0", "text": text, "subtype": subtype}
        for text, subtype in zip(["joined", *TEXTS], ["channel_join", None, None], strict=True)
    ],
}


@pytest.mark.parametrize("name", CHATS_IN_JSON)
@pytest.mark.parametrize("indent", [None, 1])
def test_chats_in_json(tmp_path, name, indent):
    path = save(tmp_path, "result.json", json.dumps(CHATS_IN_JSON[name], indent=indent))
    found = [(record.text, to_datetime(record.time)) for record in read_in_two(path, 1)]
    assert found == [(text, SAID[0]) for text in TEXTS]


@pytest.mark.parametrize(
    ("whole", "field"),
    [
        (
            {"took": 3, "shards": {"n": 1}, "hits": {"hits": [{"a": {"b": t}} for t in TEXTS]}},
            "a.b",
        ),
        ({"tags": [{"name": "x"}], "train": [{"b": TEXTS[0]}], "test": [{"b": TEXTS[1]}]}, "b"),
    ],
)
def test_records_are_found_in_a_wrapper(tmp_path, whole, field):
    path = save(tmp_path, "a.json", json.dumps(whole))
    assert texts_in(path, text_field=field) == TEXTS
    with pytest.raises(CatviError, match=f"no field 'text'; its fields are '{field}'"):
        read(path)


def test_the_hashtags_of_a_post_are_not_taken_for_records(tmp_path):
    post = {"full_text": "See the new café", "entities": {"hashtags": [{"text": "lunch"}]}}
    with pytest.raises(CatviError, match="its fields are 'full_text'"):
        read(save(tmp_path, "a.json", json.dumps({"statuses": [post]})))


DAMAGED = {
    "a.txt": chat("american", ["one", "two\nthree"]),
    "a.json": json.dumps(CHATS_IN_JSON["telegram, every chat"], indent=1),
    **{f"{kind}.txt": bibliography(kind, [PAPER] * 2) for kind in BIBLIOGRAPHIES},
}


@given(
    st.sampled_from(list(DAMAGED)), st.integers(0, 999), st.integers(0, 30), st.binary(max_size=9)
)
def test_a_damaged_export_gives_records_or_a_clear_error(
    tmp_path_factory, name, start, size, noise
):
    path = save(tmp_path_factory.getbasetemp(), name, DAMAGED[name])
    assert survives_damage(path, start, size, noise)


@pytest.mark.parametrize(
    "stamp",
    [
        "١٣\u200f/٣\u200f/٢٠٢٤، ٩:٠٥ م - ",  # noqa: RUF001
        "2024/3/13 晚上9:05 - ", "13/3/2024 下午9:05 - ",
        "13/3/24, 9:05\u202fμ.μ. - ", "13.03.24 г., 21:05 ч. - ", "13/03/24, 9:05 PTG - ",  # noqa: RUF001
        "2024-03-13 21 h 05 - ", "13/3/67 21:05 - ", "3/13/24, 9:05:00 PM: ", "21:05 13/03/2024 - ",
        "24. 3. 13. 오후 9:05 - ", "[13/3/2567 21:05:00] ",
    ],
)  # fmt: skip
def test_whatsapp_in_any_locale(tmp_path, stamp):
    texts = ["Lunch?", "amazon.com (the shop)"]
    lines = [f"{stamp}Ann: {text}\n" for text in [*texts, "IMG-20240313-WA0001.jpg (attached)"]]
    found = [
        (r.text, to_datetime(r.time)) for r in read(save(tmp_path, "a.txt", "".join(lines))).records
    ]
    assert found == [(text, datetime(2024, 3, 13, 21, 5, tzinfo=UTC)) for text in texts]


def test_a_books_title_and_an_american_date_in_ris(tmp_path):
    content = "TY  - BOOK\nBT  - Tides\nDA  - 03/15/2012\nER  - \n"
    (record,) = read(save(tmp_path, "a.ris", content)).records
    assert (record.text, to_datetime(record.time)) == ("Tides", datetime(2012, 3, 15, tzinfo=UTC))
