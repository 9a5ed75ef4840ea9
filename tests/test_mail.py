"""Mail: one document for each message, of its subject and what its sender wrote."""

import mailbox
from base64 import b64encode
from datetime import UTC, datetime
from email.message import EmailMessage

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reading import read, read_in_two, save, survives_damage, texts_in

from catvi_stream import CatviError
from catvi_stream.sources.formats.replies import own_words
from catvi_stream.times import to_datetime

OWN = "The boiler leaks again.\n\nCan you send someone?"


def mail(body, subject="Re: [flats] Fwd: Boiler", number=1, **how):
    message = EmailMessage()
    message["From"], message["To"] = "Tenant <tenant@example.org>", "office@example.org"
    message["Subject"], message["Message-ID"] = subject, f"<{number}@example.org>"
    message["Date"] = "Tue, 02 Jan 2024 11:00:00 +0100"
    message.set_content(body, **how)
    return message


def mbox(*messages):
    return b"".join(b"From a@b Tue Jan  2 10:00:00 2024\n%b\n" % bytes(each) for each in messages)


@pytest.mark.parametrize(
    "how",
    [{"cte": "base64"}, {"cte": "quoted-printable", "charset": "latin-1"}, {"cte": "8bit"}],
)
@pytest.mark.parametrize("name", ["a.mbox", "Inbox", "a.eml", "1704189600.host", "a.emlx"])
def test_a_mail_is_decoded_and_dated(tmp_path, name, how):
    message = mail("Le café est froid", "Re: Déjà vu", **how)
    message.add_attachment("not this", filename="notes.txt")
    content = mbox(message) if name in ("a.mbox", "Inbox") else bytes(message)
    if name == "a.emlx":
        content = b"%d  \n%b<?xml?><plist/>" % (len(content), content)
    for source in (save(tmp_path, name, content), tmp_path):
        (record,) = read(source, keep="from").records
        assert (record.text, record.id) == ("Déjà vu\n\nLe café est froid", "1@example.org")
        assert to_datetime(record.time) == datetime(2024, 1, 2, 10, tzinfo=UTC)
        assert record.kept == {"from": "Tenant <tenant@example.org>"}


def test_a_mail_is_known_by_its_mime_headers_and_their_spaces_do_not_matter(tmp_path):
    headers = "MIME-Version: 1.0\nContent-Type: text/plain\nContent-Transfer-Encoding: base64 \n"
    assert texts_in(save(tmp_path, "a.txt", f"{headers}\nSXQgbGVha3M=\n")) == ["It leaks"]


def test_a_maildir_is_read_once(tmp_path):
    box, known = mailbox.Maildir(tmp_path / "box"), {}
    key = box.add(mail(OWN))
    assert texts_in(tmp_path / "box", known) == [f"Boiler\n\n{OWN}"]
    (tmp_path / "box/new" / key).rename(tmp_path / "box/cur" / f"{key}:2,S")
    box.add(mail("Thanks", number=2))
    assert texts_in(tmp_path / "box", known) == ["Boiler\n\nThanks"]


def test_html_is_read_only_where_there_is_no_plain_text(tmp_path):
    page = "<style>p{}</style><p>It <b>leaks</b></p><div class='gmail_quote'>It drips</div>"
    both = mail("Plain")
    both.add_alternative(page, subtype="html")
    path = save(tmp_path, "a.mbox", mbox(mail(page, subtype="html"), both))
    assert texts_in(path, text_field="body") == ["It leaks", "Plain"]


@pytest.mark.parametrize(
    "body",
    [
        f"{OWN}\n\nOn Monday, the office wrote:\n> Is it mended?\n>> It leaks",
        f"On Mon, 1 Jan 2024 at 10:00, Office <\noffice@example.org> wrote:\n\n> Mended?\n{OWN}",
        f"{OWN}\n\nAm 01.01.2024 um 10:00 schrieb das Büro:\n> Ist er repariert?",
        f"{OWN}\n\nOn 1 Jan 2024, at 10:00, Office wrote:\n\nIs it mended?",
        f"{OWN}\n-- \nFlat 3, Example Road",
        f"{OWN}\n\nKind regards,\nA tenant\nFlat 3",
        f"{OWN}\n\nSent from my phone",
        f"{OWN}\n\n-----Original Message-----\nIs it mended?",
        f"{OWN}\n\n{'_' * 30}\nFrom: Office\nSent: Monday\nSubject: Boiler\n\nIs it mended?",
        f"{OWN}\n{'_' * 30}\nFlats mailing list\nflats@example.org",
        f"{OWN}\n\nRegards,\nAnn\n\n*****\nYou are a member.\nTo unsubscribe, write to us",
        f"Sent from my phone\n\n{OWN}",
        f"From: Tenant <tenant@example.org>\nSubject: From the form\n\n{OWN}",
        f"---------- Forwarded message ---------\nFrom: Tenant\nDate: Monday\n\n{OWN}",
    ],
)
def test_quotes_and_signatures_go(body):
    assert own_words(body) == OWN


@pytest.mark.parametrize(
    "body",
    [
        "From: the cellar, a noise.\nIt went on all night.",
        "Thanks!\nIt works",
        "Hello\nThanks\nNow that it is mended, could you also look at the window in the hall?",
        "The plumber wrote:\nthe valve is worn",
        "Hallo\nThanks!\nDie Heizung geht.\nDer Hahn tropft.",
        "Hello\nThanks!\n暖气坏了",
        "It leaks.\nThanks,\nAnn\nPS: Window Too",
        "Please bring:\n--\nTape\nValve",
        f"It is this\n{'-' * 30}\nI tried to unsubscribe three times.",
        f"Summary\n{'=' * 30}\nThis is confidential, but it leaks.",
        "Hello\nOn Monday at 5 the plumber said this:\nthe valve is worn",
        "My train\nFrom: Paris\nTo: Rome\nwas cancelled.",
        "Hello\n--- Original plan ---\nwe meet at noon.",
    ],
)
def test_what_only_looks_like_them_stays(body):
    assert own_words(body) == body


def test_a_large_attachment_costs_no_mail_but_a_large_text_does(tmp_path, caplog):
    large = b"A" * 999_999 + b"\n"
    heavy = mail(OWN)
    heavy.add_attachment(b"@@@", maintype="image", subtype="png")
    content = mbox(heavy, mail("@@"), mail("Last")).replace(b"@@\n", 17 * large)
    path = save(tmp_path, "a.mbox", content.replace(b"QEBA\n", 17 * large))
    assert texts_in(path, text_field="body") == [OWN, "Last"]
    assert "the record is longer than 16,000,000 bytes" in caplog.text


def test_endless_nesting_is_refused(tmp_path):
    content = "From: a@b\nSubject: deep\n" + "Content-Type: message/rfc822\n\n" * 2_000
    with pytest.raises(CatviError, match=r"a\.eml: .*nested too deeply"):
        read(save(tmp_path, "a.eml", content))


def test_a_followed_mailbox_holds_back_the_mail_that_may_be_half_written(tmp_path):
    path, known = save(tmp_path, "a.mbox", mbox(mail("One"), mail("Two"))), {}
    assert texts_in(path, known, 1, follow=True, text_field="body") == ["One"]
    path.write_bytes(path.read_bytes() + b"and more\n")
    assert texts_in(path, known, text_field="body") == ["Two\n\nand more"]


LINES = st.sampled_from(["leak", "From here on", "From 10:00 to 11:00", "Note: é", "", "From "])


@settings(max_examples=25)
@given(st.lists(st.lists(LINES, max_size=4), min_size=1, max_size=3), st.integers(1, 3))
def test_mails_are_read_back_from_any_stop(tmp_path_factory, bodies, stop):
    texts = ["\n".join(["Dear all", *lines, "The end"]) for lines in bodies]
    path = save(tmp_path_factory.getbasetemp(), "a.mbox", mbox(*map(mail, texts)))
    found = [record.text for record in read_in_two(path, stop, text_field="body")]
    assert [text.split() for text in found] == [text.split() for text in texts]


def _sample():
    message = mail("Le café", "Déjà vu", cte="base64")
    message.add_alternative("<p>Le café</p>", subtype="html")
    message.set_boundary("part")
    return mbox(message, mail(OWN))


SAMPLE = _sample()


@settings(max_examples=60)
@given(st.integers(0, 2_000), st.integers(0, 30), st.binary(max_size=9))
def test_a_damaged_mailbox_gives_mails_or_a_clear_error(tmp_path_factory, start, size, noise):
    path = save(tmp_path_factory.getbasetemp(), "a.mbox", SAMPLE)
    assert survives_damage(path, start, size, noise)


HEADERS = "From: Tenant\nSent: Monday\nTo: Office\nSubject: Boiler"


@pytest.mark.parametrize(
    ("subject", "body", "words"),
    [
        ("Boiler", body := "Hi Bob,\nThanks!\nIt leaks.\nCome soon.\nI am home.", body),
        ("Boiler", body := "It leaks\n--\nand the tap drips as well", body),
        ("Boiler", "It leaks\n--\nAnn Lee\n555 0100", "It leaks"),
        ("Boiler", f"It leaks\n\nRegards,\nAnn\n\n{'#' * 40}\n\nTo unsubscribe, write", "It leaks"),
        ("FW: Boiler", f"FYI\n\n{'_' * 30}\n{HEADERS}\n\nIt leaks", "FYI It leaks"),
        ("FW: Boiler", f"FYI\n-----Original Message-----\n{HEADERS}\n\nIt leaks", "FYI It leaks"),
        ("EXT: FW: Boiler", f"FYI\n\n{HEADERS}\n\nIt leaks\n\n{HEADERS}\n\nOld", "FYI It leaks"),
        (
            "FW: FW: Boiler",
            f"FYI\n\nFrom: A\nTo: B;\nC\nSubject: FW: Boiler\n\nSee\n\n{HEADERS}\n\nIt leaks",
            "FYI See It leaks",
        ),
        ("Fwd: Eau", "Vois\n\n> Début du message :\n>\n> De: A\n>\n> Il fuit", "Vois Il fuit"),
        ("Fwd: Boiler", "FYI\n\nOn 1 Jan 2024, Bo wrote:\n> It leaks", "FYI It leaks"),
        ("RE: Boiler", f"Done\n\n{HEADERS}\n\nIt leaks", "Done"),
        (
            "Boiler",
            "FYI\n\nBegin forwarded message:\n\n> From: A\n> Date: 1\n>\n> It leaks",
            "FYI It leaks",
        ),
        (
            "Fwd: Boiler",
            "FYI\n\n> Begin forwarded message:\n>\n> From: A\n>\n> It leaks",
            "FYI It leaks",
        ),
    ],
)
def test_the_senders_words_and_what_they_forward_stay(tmp_path, subject, body, words):
    (text,) = texts_in(save(tmp_path, "a.eml", bytes(mail(body, subject))), text_field="body")
    assert text.split() == words.split()


def test_every_part_that_a_reader_sees_is_read(tmp_path):
    stub, signed = mail("Your client does not support HTML"), mail("See this\n-- \nAnn")
    link = mail(f"Open https://example.org/{'a' * 500}")
    link.add_alternative("<p>The tap drips", subtype="html")
    assert texts_in(save(tmp_path, "a.eml", bytes(link)), text_field="body") == ["The tap drips"]
    stub.add_alternative("<p>It leaks", subtype="html")
    signed.add_attachment("and this", disposition="inline")
    flowed = mail("A long wo \nrd and  \nmore", params={"format": "flowed", "delsp": "yes"})
    forward = mail("FYI<blockquote>Begin forwarded message:<p>It drips", subtype="html")
    path = save(tmp_path, "a.mbox", mbox(stub, signed, flowed, forward))
    expected = ["It leaks", "See this\n\nand this", "A long word and more", "FYI\n\nIt drips"]
    assert texts_in(path, text_field="body") == expected


@pytest.mark.parametrize(
    ("label", "codec", "subject"),
    [
        ("windows-874", "cp874", "น้ำรั่ว"),
        ("iso-8859-8-i", "iso8859-8", "דליפה"),
        ("gb2312", "gbk", "朱镕基"),
    ],
)
def test_a_subject_is_read_under_the_labels_that_mail_programs_use(tmp_path, label, codec, subject):
    word = f"=?{label}?B?{b64encode(subject.encode(codec)).decode()}?="
    content = (
        f"From: a@b\nSubject: On {word} {word}\nContent-Type: text/plain; name*=a; name*0=a\n\nHi"
    )
    assert texts_in(save(tmp_path, "a.eml", content)) == [f"On {subject}{subject}\n\nHi"]


def test_thunderbird_may_mark_and_delete_mails(tmp_path):
    def box(*flags):
        mails = [mail(f"Mail {nth}") for nth in range(len(flags))]
        for message, status in zip(mails, flags, strict=True):
            message["X-Mozilla-Status"] = status
        return save(tmp_path, "Inbox", mbox(*mails))

    assert texts_in(box("0000", "0009", "0001"), known := {}, text_field="body") == [
        "Mail 0",
        "Mail 2",
    ]
    assert texts_in(box("0001", "0009", "0009", "0000"), known, text_field="body") == ["Mail 3"]
