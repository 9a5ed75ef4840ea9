"""Files that are one document each: web pages, PDF, Word and OpenDocument."""

import gzip
import sys
import zlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reading import archive, read, save, survives_damage, texts_in

from catvi_stream import CatviError
from catvi_stream.sources.formats import office, pdf
from catvi_stream.sources.formats.web_pages import text_of_page


def docx(body, doctype=""):
    xml = f'{doctype}<w:document xmlns:w="w" xmlns:mc="mc"><w:body>{body}</w:body></w:document>'
    return archive({"[Content_Types].xml": "<Types/>", "word/document.xml": xml})


def odt(body):
    xml = f'<office:text xmlns:office="o" xmlns:text="t">{body}</office:text>'
    return archive({"mimetype": "application/vnd.oasis.opendocument.text", "content.xml": xml})


def pdf_of(drawing):
    """Return a PDF of one page. Readers rebuild the table of objects, which it lacks."""
    stream = zlib.compress(drawing, 1)
    font = b"<</Type/Font/Subtype/Type1/BaseFont/Helvetica/Encoding/WinAnsiEncoding>>"
    objects = [
        b"<</Type/Catalog/Pages 2 0 R>>",
        b"<</Type/Pages/Kids[3 0 R]/Count 1>>",
        b"<</Type/Page/Parent 2 0 R/Contents 4 0 R/Resources<</Font<</F %b>>>>>>" % font,
        b"<</Filter/FlateDecode/Length %d>>stream\n%b\nendstream" % (len(stream), stream),
    ]
    numbered = b"".join(b"%d 0 obj\n%b\nendobj\n" % each for each in enumerate(objects, 1))
    return b"%PDF-1.4\n" + numbered + b"trailer<</Root 1 0 R>>\n%%EOF"


WORDS = ["The", "café", "has", "a", "mortgage"]
FILES = {
    "a.html": (
        '<!DOCTYPE html><meta charset="iso-8859-1"><title>Home</title><style>p{}</style>'
        "<script>if(a<b){c('</p>')}</script><header>Site</header><nav><li><a>Menu</nav>"
        "<!-- <p>old</p> --><h1>The</h1>café<br>has&nbsp;a<p>mort<b>gage</b><p hidden>No"
        "<![if x]><![endif]></p><footer>Terms</footer>"
    ).encode("latin-1"),
    "a.docx": docx(
        "<w:p><w:r><w:t>The</w:t><w:tab/><w:t>café</w:t></w:r><w:del><w:t>bar</w:t></w:del></w:p>"
        "<w:tbl><w:p><w:t>has a</w:t></w:p></w:tbl><mc:Fallback><w:t>again</w:t></mc:Fallback>"
        "<w:p><w:instrText>PAGE</w:instrText><w:t>mort</w:t><w:ins><w:t>gage</w:t></w:ins></w:p>"
    ),
    "a.odt": odt(
        "<text:h>The<text:s/>café</text:h><text:p>has a mort<text:span>gage</text:span>"
        "<office:annotation><text:p>check</text:p></office:annotation></text:p>"
    ),
    "a.pdf": pdf_of(b"BT /F 12 Tf 14 TL 50 700 Td (The caf\xe9 has a mort-) Tj (gage) ' ET"),
}


@pytest.mark.parametrize("name", FILES)
def test_a_document_is_its_text_under_any_name_and_is_read_once(tmp_path, name):
    paths = save(tmp_path, name, FILES[name]), save(tmp_path, "b.gz", gzip.compress(FILES[name]))
    assert [texts_in(path)[0].split() for path in paths] == [WORDS] * 2
    known = {}
    assert len(texts_in(tmp_path, known)) == 2
    assert texts_in(tmp_path, known) == []


@pytest.mark.parametrize(
    ("html", "text"),
    [
        ("<div>Cookies</div><main><p>One<p>Two</main>", "One\n\nTwo"),
        ("<title>Tides rise</title><p>At the pier", "Tides rise\n\nAt the pier"),
        ("<title>Tides rise | News</title><h1>Tides rise</h1>", "Tides rise"),
        ("<article><header>Tides</header>rise</article>", "Tides\n\nrise"),
        ("<nav>Never closed<p>Tides &amp; piers", "Never closed\n\nTides & piers"),
        ("<p hidden>Cookies<div>Tides</div><button>Share</button>", "Tides"),
        ("<div>" * 20_000 + "Deep", "Deep"),
    ],
    ids=range(7),
)
def test_the_main_text_of_a_page(html, text):
    assert text_of_page(html) == text


@given(st.lists(st.sampled_from([*"<>/!-[]&#;='\" a", "<p>", "</p>", "<nav>", "<svg>", "<!--"])))
def test_no_script_leaks_whatever_follows_it(pieces):
    assert "secret" not in text_of_page("<script>a<b; secret</script>" + "".join(pieces))


@pytest.mark.parametrize(
    ("page", "text"),
    [
        ('---\nlayout: post\ntitle: "Tides"\n---\nThey rise', "Tides\n\nThey rise"),
        ("+++\r\ndraft = true\r\n+++\r\nThey rise", "They rise"),
        ("---\nTides rise\n---\nand fall", None),
    ],
)
def test_a_markdown_page_loses_its_settings(tmp_path, page, text):
    save(tmp_path, "a.md", page)
    assert texts_in(tmp_path) == [text or page]


BOMB = '<!DOCTYPE d [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;&a;">]>'
UNREADABLE = {
    "cut.docx": (FILES["a.docx"][:-30], "cannot be read as a Word document"),
    "cut.odt": (FILES["a.odt"][:-30], "cannot be read as an OpenDocument text"),
    "cut.pdf": (FILES["a.pdf"][:60], "cannot be read as PDF"),
    "scan.pdf": (pdf_of(b"0 0 9 9 re f"), "has no text.*OCR"),
    "deep.docx": (docx("<w:p>" * 2_000), "nested too deeply"),
    "entities.docx": (docx("<w:t>&b;</w:t>", BOMB), "declares a document type"),
    "large.docx": (docx(" " * 200_000), "unpacks to 200,0.. bytes, and the limit is 100,000"),
    "a.doc": (b"\xd0\xcf\x11\xe0" + bytes(99), "older format.*save it as docx"),
}


@pytest.mark.parametrize("name", UNREADABLE)
def test_a_damaged_document_is_refused_or_in_a_folder_skipped(tmp_path, caplog, monkeypatch, name):
    monkeypatch.setattr(office, "MAX_XML_BYTES", 100_000)
    content, cause = UNREADABLE[name]
    with pytest.raises(CatviError, match=f"{name}: .*{cause}"):
        read(save(tmp_path, name, content))
    save(tmp_path, "z.txt", "fine")
    assert texts_in(tmp_path) == ["fine"]
    assert f"skipped {tmp_path / name}" in caplog.text


def test_a_pdf_that_needs_too_much_memory_costs_only_itself(tmp_path, caplog, monkeypatch):
    monkeypatch.setattr(pdf, "MAX_MEMORY", 100_000_000)
    monkeypatch.setattr(pdf, "_HELPER", pdf._Helper())
    save(tmp_path, "a.pdf", pdf_of(b" " * 100_000_000))
    save(tmp_path, "b.pdf", FILES["a.pdf"])
    assert [text.split() for text in texts_in(tmp_path)] == [WORDS]
    assert "a.pdf: cannot be read as PDF: it is damaged, or needs more than" in caplog.text


def test_without_its_library_a_pdf_in_a_folder_is_skipped_and_named(tmp_path, caplog, monkeypatch):
    monkeypatch.setitem(sys.modules, "pypdfium2", None)
    save(tmp_path, "b.txt", "plain words")
    with pytest.raises(CatviError, match="needs the 'formats' extra"):
        texts_in(save(tmp_path, "a.pdf", FILES["a.pdf"]))
    assert texts_in(tmp_path) == ["plain words"]
    assert "a.pdf: reading PDF needs the 'formats' extra" in caplog.text


@settings(max_examples=60)
@given(st.sampled_from(list(FILES)), st.integers(0, 999), st.integers(0, 30), st.binary(max_size=9))
def test_any_damage_gives_a_text_or_a_clear_error(tmp_path_factory, name, start, size, noise):
    path = save(tmp_path_factory.getbasetemp(), name, FILES[name])
    assert survives_damage(path, start, size, noise)


def test_boxes_and_tabs_part_words_and_hidden_text_goes(tmp_path):
    runs = (
        "<w:t>one</w:t><w:ptab/><w:t>two</w:t><w:txbxContent><w:p><w:t>three</w:t></w:p></w:txbxContent>",
        "<w:rPr><w:vanish/></w:rPr><w:t>secret</w:t>",
        '<w:rPr><w:vanish w:val="0"/></w:rPr><w:t>four</w:t>',
    )
    (text,) = texts_in(save(tmp_path, "a.docx", docx("".join(f"<w:r>{run}</w:r>" for run in runs))))
    assert text.split() == ["one", "two", "three", "four"]


def test_a_pdf_keeps_a_compounds_hyphen_and_tells_of_damage(tmp_path, caplog):
    lines = b"".join(b"(line%d) ' " % (nth * 7_919) for nth in range(300))
    whole = pdf_of(b"BT /F 2 Tf 2 TL 50 700 Td (A long-term long-) Tj (lived car) ' %bET" % lines)
    assert "long-lived" in texts_in(save(tmp_path, "a.pdf", whole))[0]
    assert not caplog.text
    place = whole.index(b"endstream") - 300
    save(tmp_path, "a.pdf", whole[:place] + bytes([whole[place] ^ 0xFF]) + whole[place + 1 :])
    read(save(tmp_path, "b.txt", "other").parent)
    assert "a.pdf" in caplog.text
    assert "is damaged" in caplog.text
