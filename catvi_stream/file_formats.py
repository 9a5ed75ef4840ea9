"""The list of file formats. It imports no reader, so that `catvi --help` can show it at once."""

from typing import NamedTuple

_TEXT = frozenset({"encoding"})
_FIELDS = frozenset({"text_field", "id_field", "time_field", "date_order", "timezone", "keep"}) | {
    "time_format"
}
_TOKENS = frozenset({"tokenized"})
_RECORDS = _TEXT | _FIELDS
_WHOLE = frozenset({"separator"})
_COUNTS = _TOKENS | {"vocabulary"}


class Format(NamedTuple):
    reader: str  # a function in the package sources.formats
    unit: str  # what an item's place counts; empty if the file is one document
    honours: frozenset[str]  # the options that it has a use for
    # If so, it consumes exactly an item's lines before it yields the item, and can start at any
    # item. The other formats resume by reading again from the top.
    by_line: bool = False

    @property
    def has_fields(self) -> bool:
        return "text_field" in self.honours

    @property
    def is_one_document(self) -> bool:
        return not self.unit


FORMATS = {
    "jsonl": Format("json_text.read_json_lines", "line", _RECORDS | _TOKENS, by_line=True),
    "json": Format("json_text.read_json", "record", _RECORDS | _TOKENS),
    "csv": Format("delimited.read_delimited", "line", _RECORDS, by_line=True),
    "xlsx": Format("workbooks.read_workbook", "row", _FIELDS),
    "parquet": Format("parquet.read_parquet", "row", _RECORDS | _TOKENS),
    "lines": Format("plain.read_lines", "line", _TEXT, by_line=True),
    "document": Format("plain.read_document", "", _TEXT | _WHOLE),
    "html": Format("web_pages.read_html", "", _TEXT | _WHOLE),
    "pdf": Format("pdf.read_pdf", "", _WHOLE),
    "docx": Format("office.read_docx", "", _WHOLE),
    "odt": Format("office.read_odt", "", _WHOLE),
    "mbox": Format("mail.read_mbox", "line", _RECORDS, by_line=True),
    "eml": Format("mail.read_eml", "", _RECORDS),
    "ris": Format("bibliographies.read_ris", "line", _RECORDS, by_line=True),
    "wos": Format("bibliographies.read_web_of_science", "line", _RECORDS, by_line=True),
    "pubmed": Format("bibliographies.read_pubmed", "line", _RECORDS, by_line=True),
    "endnote": Format("bibliographies.read_endnote", "line", _RECORDS, by_line=True),
    "chat": Format("chats.read_chat", "line", _RECORDS, by_line=True),
    "transcript": Format("transcripts.read_transcript", "line", _RECORDS, by_line=True),
    "subtitles": Format("transcripts.read_subtitles", "line", _RECORDS),
    "document-term": Format("delimited.read_delimited", "line", _RECORDS | _TOKENS, by_line=True),
    "uci": Format("counts.read_uci", "document", _TEXT | _COUNTS),
    "lda-c": Format("counts.read_lda_c", "line", _TEXT | _COUNTS, by_line=True),
    "matrix-market": Format("counts.read_matrix_market", "document", _TEXT | _COUNTS),
}
