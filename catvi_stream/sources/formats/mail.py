"""Mail: an mbox, or a message in each file, as in a Maildir."""

import email
import re
from collections.abc import Iterator
from datetime import UTC, datetime
from email.errors import HeaderParseError
from email.header import decode_header
from email.message import Message
from email.utils import parsedate_to_datetime
from typing import Any

from isal.isal_zlib import crc32

from ...text.markup import without_full_links
from ..columns import roles_in
from ..fields import Entry, Roles
from ..values import MAX_RECORD_SIZE
from .base import Items, OpenFile
from .decoding import Decoder
from .lines import TOO_LONG, is_blank
from .replies import announces_forward, has_forward_mark, own_words
from .web_pages import text_of_page

_FIELDS = "id", "date", "from", "to", "cc", "labels", "subject", "body"
_USUAL = Roles(("subject", "body"), "id", "date", {})
_LONGEST_HEADER = 10_000  # characters; the parsers of headers are slow on far longer ones
_DEEPEST_PART = 32  # the parser tries each line against the boundary of every part around it
_LONGEST_STUB = 400  # characters of a plain text that may only point to the HTML

_SEPARATOR = rb"(\xef\xbb\xbf)?From "
_DATED_SEPARATOR = re.compile(_SEPARATOR + rb".{0,200}\w{3},? +\w+ +\w+ +(\d{4} )?\d\d?:\d\d")
_USUAL_HEADER = re.compile(
    rb"(?i)(return-path|received|delivered-to|from|date|message-id|mime-version|x-[\w-]+):"
)
_TELLING_HEADERS = {"from", "message-id", "received", "mime-version"}
_KNOWN_HEADERS = _TELLING_HEADERS | {"to", "subject", "date", "newsgroups", "content-type"}
_HEADERS = re.compile(r"([!-9;-~]+:.*\n([ \t].*\n)*+)++")
# Thunderbird rewrites these headers in place, when a mail is read, tagged or deleted.
_FLAGS = b"X-Mozilla-Status", b"X-Mozilla-Keys"
_DELETED = re.compile(
    rb"(?:.+\n)*?X-Mozilla-Status(?:: \w{3}[89a-fA-F]|2: \w\w[2367abefABEF]\w{5})\s"
)
_APPLE_LENGTH = r"(\d{1,10}) *\r?\n"  # the first line of an emlx file
_SUBJECT_MARKS = re.compile(
    r"(?i)(\s*((re|fwd?|aw|wg|sv|vs|tr|rv|antw)(\[\d+\])? ?:|\[\S+\]))*+\s*"
)
_ENCODED_WORDS = re.compile(r"(?:=\?[^?\s]+\?[bqBQ]\?[^?]*\?=(?: (?==\?))?)+")


def layout_of(head: str) -> str | None:
    """Return "mbox" or "eml" if a file starts as one does."""
    head = head.lstrip()
    is_mbox = head.startswith("From ")
    if is_mbox or re.match(_APPLE_LENGTH, head):
        head = head.partition("\n")[2]
    headers = _HEADERS.match(head)
    names = set(re.findall(r"(?m)^([\w-]+):", headers[0].lower())) if headers else set()
    n_known = len(names & _KNOWN_HEADERS)
    if is_mbox:
        return "mbox" if n_known else None
    return "eml" if n_known >= 2 and names & _TELLING_HEADERS else None


def has_several_unmarked(head: str) -> bool:
    """Say whether mails follow one another without the lines that part them in an mbox."""
    first = head.partition(":")[0]
    is_repeated = len(first) < 40 and head.count(f"\n{first}:") >= 2
    is_mime = re.search(r"(?im)^content-type:\s*multipart/", head)
    n_subjects = len(re.findall(r"(?im)^subject:", head))
    return is_repeated and n_subjects >= 3 and not is_mime and layout_of(head) == "eml"


def leave_flags_unsummed(file: OpenFile, is_mbox: bool) -> None:
    """Keep a mailbox the same file to the store, whatever Thunderbird notes of its mails."""
    start = file.lines.head.find(b"\n" + _FLAGS[0]) if is_mbox else -1
    if start > 0 and "flags_at" not in file.notes:
        file.notes["flags_at"] = start
    file.lines.add_to_sum = _sum_without_flags if is_mbox and "flags_at" in file.notes else crc32


def _sum_without_flags(line: bytes, so_far: int) -> int:
    return so_far if line.startswith(_FLAGS) else crc32(line, so_far)


def read_mbox(file: OpenFile) -> Items:
    lines, roles = file.lines, roles_in(file.location.name, _FIELDS, [], file.options, _USUAL)

    def starts_mail(nth: int) -> Any:
        line = lines.peek(nth)
        if b"From " not in line[:8] or not re.match(_SEPARATOR, line):
            return False
        return _DATED_SEPARATOR.match(line) or _USUAL_HEADER.match(lines.peek(nth + 1))

    def parse(block: bytes) -> Entry | None:
        unescaped = re.sub(rb"(?m)^>(>*From )", rb"\1", block) if b">From " in block else block
        is_cut = len(block) > MAX_RECORD_SIZE
        if is_blank(block) or _DELETED.match(block[:_LONGEST_HEADER].replace(b"\r", b"")):
            return None
        return Entry(_fields(unescaped, is_cut, file.decode), roles)

    return file.parsed_blocks(starts_mail, parse)


def read_eml(file: OpenFile) -> Items:
    roles = roles_in(file.location.name, _FIELDS, [], file.options, _USUAL)

    def parse() -> Entry:
        content = file.start()
        is_cut = len(content) > MAX_RECORD_SIZE
        if length := re.match(_APPLE_LENGTH.encode(), content):
            content = content[length.end() :][: int(length[1])]
        return Entry(_fields(content, is_cut, file.decode), roles)

    return file.parsed_whole(parse)


def _fields(content: bytes, is_cut: bool, decode: Decoder) -> dict[str, Any]:
    """Parse a mail. One that was cut at the size limit will do, if the cut is in an attachment."""
    content = content.removeprefix(b"\xef\xbb\xbf").lstrip()
    try:
        message = email.message_from_bytes(content, _Part)
        *_, last = message.walk()
        parts = list(_text_parts(message, decode))
    except (TypeError, LookupError, AttributeError) as error:  # the parser's own, on odd headers
        raise ValueError(f"the mail is damaged: {error}") from None
    if is_cut and (not parts or last.get_content_maintype() in ("text", "multipart")):
        raise ValueError(TOO_LONG)
    raw = {name.lower(): value for name, value in reversed(list(message.raw_items()))}
    if not raw:
        raise ValueError("not a mail: it has no headers")

    def header(name: str) -> str | None:
        return _header(raw[name], message.get_content_charset(), decode) if name in raw else None

    subject, envelope = header("subject") or "", message.get_unixfrom() or ""
    is_forward = announces_forward(subject)
    bodies = (own_words(_text_of(part, decode, is_forward), is_forward) for part in parts)
    return {
        "id": (header("message-id") or "").strip("<>") or None,
        "date": _moment(raw.get("date", "")) or _moment(" ".join(envelope.split()[-5:])),
        "from": header("from"),
        "to": header("to"),
        "cc": header("cc"),
        "labels": header("x-gmail-labels"),
        "subject": _SUBJECT_MARKS.sub("", subject, count=1),
        "body": "\n\n".join(filter(None, bodies)),
    }


class _Part(Message):
    """A message whose headers are trimmed, since "base64 " would not be decoded."""

    depth = 0

    def attach(self, payload: Any) -> None:
        payload.depth = self.depth + 1
        if payload.depth > _DEEPEST_PART:
            raise ValueError(f"the mail's parts are nested too deeply: over {_DEEPEST_PART} levels")
        super().attach(payload)

    def get_param(self, param: str, *others: Any, **named: Any) -> Any:
        """Return a parameter, even if another is split up in a way that the parser trips over."""
        try:
            return super().get_param(param, *others, **named)
        except (TypeError, ValueError):
            found = re.search(
                rf'(?i);\s*{param}=(?:"([^"]*)"|([^;\s]*))', str(self["content-type"])
            )
            return (found[1] or found[2]) if found else next(iter(others), None)

    def set_raw(self, name: str, value: str) -> None:
        super().set_raw(name, value[:_LONGEST_HEADER].rstrip())


def _text_parts(part: Any, decode: Decoder) -> Iterator[Message]:
    """Yield the parts that a reader would see, with plain text before HTML where both are given."""
    if part.get_content_disposition() == "attachment":
        return
    if part.get_content_type() == "multipart/alternative" and part.is_multipart():
        choices = [
            found for each in part.get_payload() if (found := list(_text_parts(each, decode)))
        ]
        choices.sort(key=lambda each: each[0].get_content_subtype() != "plain")
        is_stub = len(choices) > 1 and _is_stub(choices[0], choices[1], decode)
        yield from choices[is_stub] if choices else []
    elif part.is_multipart():
        for each in part.get_payload():
            yield from _text_parts(each, decode)
    elif part.get_content_maintype() == "multipart":
        raise ValueError("the mail is damaged: its parts have no boundary")
    elif part.get_content_type() in ("text/plain", "text/html") and part.get_payload().strip():
        yield part


def _is_stub(plain: list[Any], other: list[Any], decode: Decoder) -> bool:
    """Say whether a plain text only points to the HTML, and shares few words with it."""

    def prose_of(parts: list[Any]) -> str:
        return without_full_links(" ".join(_text_of(part, decode) for part in parts).lower())

    if len(stub := prose_of(plain)) > _LONGEST_STUB:
        return False
    ours, theirs = (set(re.findall(r"\w+", text)) for text in (stub, prose_of(other)))
    says_less = len(theirs) > 2 * len(ours) or ("html" in ours and bool(theirs))
    return says_less and len(ours & theirs) <= len(ours) / 2


def _text_of(part: Any, decode: Decoder, is_forward: bool = False) -> str:
    text = decode.declared(part.get_payload(decode=True), part.get_content_charset())
    if part.get_content_subtype() == "html":
        return text_of_page(text, True, is_forward or has_forward_mark(text))
    if str(part.get_param("format")).lower() == "flowed":
        # A line that ends in a space goes on, and with DelSp that space is no part of the text.
        gap = "" if str(part.get_param("delsp")).lower() == "yes" else " "
        return re.sub(r"(?m)^(?!>|-- \r?$) ?(.*) \r?\n(?!>|-- \r?$)", rf"\1{gap}", text)
    return text


def _header(value: str, charset: str | None, decode: Decoder) -> str:
    def decoded(words: re.Match[str]) -> str:
        try:
            runs = decode_header(words[0])
        except HeaderParseError:
            return words[0]
        return "".join(
            run if isinstance(run, str) else decode.declared(run, own and own.partition("*")[0])
            for run, own in runs
        )

    text = " ".join(decode.declared(value.encode(errors="surrogateescape"), charset).split())
    return _ENCODED_WORDS.sub(decoded, text) if "=?" in text else text


def _moment(text: str) -> datetime | None:
    """Return the time in a header, or None for one that is not understood."""
    try:
        moment = parsedate_to_datetime(text)
        return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
    except (ValueError, OverflowError):
        return None
