"""Transcripts, whose turns each start with a speaker's name, and subtitles."""

import html
import logging
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import groupby, islice, pairwise
from typing import Any

from ..columns import roles_in
from ..fields import Entry, Roles
from .base import Items, OpenFile
from .chats import LOG_LEVEL
from .headers import USUAL_NAME
from .tables import are_sentences

logger = logging.getLogger("catvi_stream")

_FIELDS = "speaker", "start", "text"
_USUAL = Roles(("text",), None, None, {})

_CLOCK = r"\d{1,3}:\d\d(?::\d\d)?(?:[.,]\d{1,3})?"
_NAME = r"(?P<speaker>[^\W\d_][\w.'\u2019-]{0,24}(?:,? [\w.'\u2019(#/)-]{1,24}){0,3}?)"
_BEFORE, _AFTER = (rf"[\[(]?(?P<{name}>{_CLOCK})[\])]?" for name in ("before", "after"))
_GAP, _BREAK, _END = r"[ \t|-]{1,9}", r"[ \t\r]{0,9}\n\s{0,9}", r"[ \t]{0,9}(?=[\r\n]|$)"
_MARKED_NAME = rf"(?:>> ?|\*\*|\[)?{_NAME}(?:\]|\*\*)?"
_TIMED_NAME = rf"(?:{_BEFORE}{_GAP})?{_MARKED_NAME}(?:{_GAP}{_AFTER})?"
_STYLES = {
    style: re.compile(rf"(?m)^[ \t\ufeff]{{0,9}}{start}")
    for style, start in {
        "label": rf"{_TIMED_NAME}(?: ?:(?:\*\*)?(?![\d/\\:])|\uff1a)",  # Ann: Good morning
        "heading": rf"(?=.{{0,120}}\d:\d\d){_TIMED_NAME}{_END}",  # Ann  0:12, above the words
        "name, time": rf"{_MARKED_NAME}{_BREAK}{_AFTER}{_END}",  # each on a line above them
        "time, name": rf"{_BEFORE}{_BREAK}{_MARKED_NAME}{_END}",
        "bracket": rf"(?:{_BEFORE}{_GAP})?\[{_NAME}\](?= )",  # [Ann] Good morning
        "dash": rf"{_TIMED_NAME} [-\u2013\u2014](?= )",
        "hearing": rf"{_NAME}(?<=[A-Z]{{3}})\.(?= [A-Z])",  # Ms. LEE. Good morning
    }.items()
}
_MAY_START = re.compile(
    r"(?s).{0,150}?(?:[:\]\uff1a]| [-\u2013\u2014] |[A-Z]{3}\.)"
)  # a quick test
_LAST_CLOCK = re.compile(rf"(?:^|\n){_AFTER}$")  # on a line of its own, above the next label
_LONGEST_START = 600  # bytes
_LINES_JUDGED, _LONGEST_PREAMBLE = 200, 10  # lines
_TURNS_EACH = 3  # on average, at least: speakers come back, as the terms of a glossary do not

# As WebVTT, SRT, SubViewer and Whisper write it.
_TIMING = re.compile(
    r"\s*\[?(?P<start>\d[\d:.,]{3,12}(?= *-->)|\d:\d\d:\d\d\.\d{3}(?=,\d:))"
    r"(?: *--> *|,)\d[\d:.,]{3,12}(?:\]|[^\r\n]*)"
)
_SUBTITLES = re.compile(rf"WEBVTT\b|(\d{{1,9}} *\n)?{_TIMING.pattern}")
_VOICE = re.compile(r"<v(?:\.[\w.-]{1,99})? ([^<>]{1,99})>")
_STYLING = re.compile(r"</?[\w.:]{1,99}(?: [^<>]{0,200})?>|\{\\[^{}]{0,99}\}")


def are_subtitles(head: str) -> bool:
    return bool(_SUBTITLES.match(head[:200].lstrip("\ufeff \r\n").replace("\r", "")))


def style_of(head: str) -> str | None:
    """Return how the turns of a transcript start, or None if a text is no transcript."""
    lines = _first_lines(head)
    if len(lines) < 2 * _TURNS_EACH:
        return None
    opening = [each for each in _by_twos(lines[:_LONGEST_PREAMBLE]) if _MAY_START.match(each)]
    for style, pattern in _STYLES.items():
        if not any(map(pattern.match, opening)):
            continue
        turns = Counter(start["speaker"] for start in _starts(lines, style) if start)
        are_people = not any(_is_field(name) for name in turns if turns[name] > 1)
        is_dense = turns.total() >= max(len(lines) / 4, _TURNS_EACH * len(turns))
        if len(turns) > 1 and is_dense and are_people:
            return style
    return None


def may_be_talk(head: str) -> bool:
    """Say whether labels that come round in turn may be speakers: two are, or all say sentences."""
    said = defaultdict[str, list[str]](list)
    for start in filter(None, _starts(_first_lines(head), "label")):
        said[start["speaker"]].append(start.string[start.end() :].partition("\n")[0].strip())
    return len(said) <= 2 or all(map(are_sentences, said.values()))


def _first_lines(head: str) -> list[str]:
    lines = map(str.strip, head[: 1 << 16].splitlines())
    return [line[:_LONGEST_START] for line in islice(filter(None, lines), _LINES_JUDGED)]


def _starts(lines: list[str], style: str) -> Iterator[re.Match[str] | None]:
    """Yield the start of a turn at each line, or None."""
    return (_start_of(each, style) for each in _by_twos(lines))


def _by_twos(lines: list[str]) -> Iterator[str]:
    """Yield each line with the next, since a name and its time may take two."""
    return map("\n".join, pairwise([*lines, ""]))


def _start_of(text: str, style: str) -> re.Match[str] | None:
    start = _STYLES[style].match(text)
    return None if start and _is_phrase(start["speaker"]) else start


def _is_phrase(name: str) -> bool:
    """Say whether some words are no name, as those in "Remember this: it leaks" are not."""
    return " " in name and name.rpartition(" ")[2][0].islower()


def _is_field(label: str) -> bool:
    """Say whether a label is that of a record's field or of a log's level, and not a person's."""
    return bool(LOG_LEVEL.search(label) or USUAL_NAME.fullmatch(label)) and label.lower() != "user"


def read_transcript(file: OpenFile) -> Items:
    """Yield each turn, with its speaker as a field. Lines before the first are a document too."""
    roles = roles_in(file.location.name, _FIELDS, [], file.options, _USUAL)
    if "turns" not in file.notes:
        file.notes["turns"] = style_of(file.lines.head.decode(errors="ignore")) or "label"
        if file.options.format is None:
            logger.warning(
                "%s is read as a transcript: each turn is a document, and its speaker is in the "
                "field 'speaker'. To read each line as it stands, pass --format lines",
                file.location.name,
            )
    style, lines = file.notes["turns"], file.lines
    n_lines = 3 if _BREAK in _STYLES[style].pattern else 1  # with an empty one between

    def starts_turn(nth: int) -> Any:
        ahead = (lines.peek(nth + more)[:_LONGEST_START] for more in range(n_lines))
        return _start_of(b"".join(ahead).decode(errors="ignore"), style)

    def parse(block: bytes) -> Entry | None:
        fields = _turn(file.text_of(block).strip(), style)
        return Entry(fields, roles) if fields["text"] or fields["speaker"] else None

    return file.parsed_blocks(starts_turn, parse)


def read_subtitles(file: OpenFile) -> Items:
    """Yield each cue, less the lines that it has only because the cue before it rolls upwards."""
    roles = roles_in(file.location.name, _FIELDS, [], file.options, _USUAL)
    blocks = file.parsed_blocks(
        lambda nth: _TIMING.match(file.lines.peek(nth)[:99].decode("latin-1")), file.text_of
    )
    for line, cue in _cues(blocks):
        yield line, cue if isinstance(cue, ValueError) else Entry(cue, roles)


def spoken_words(text: str) -> str | None:
    """Return all that is said in a transcript or in subtitles, or None for any other text."""
    if are_subtitles(text):
        blocks = re.split(rf"(?m)^(?=\S)(?={_TIMING.pattern.replace('?P<start>', '?:')})", text)
        return "\n".join(cue["text"] for _, cue in _cues(enumerate(blocks)))
    if (style := style_of(text)) is None:
        return None
    spoken = _STYLES[style].sub(lambda start: start[0] * _is_phrase(start["speaker"]), text)
    return "\n".join(map(str.strip, spoken.splitlines())).strip()


def _turn(block: str, style: str) -> dict[str, Any]:
    start = _start_of(block, style)
    parts = start.groupdict() if start else {}
    text = _LAST_CLOCK.sub("", block[start.end() if start else 0 :]).strip()
    clock = parts.get("before") or parts.get("after")
    return {"speaker": parts.get("speaker"), "start": clock, "text": text}


def _cues(blocks: Iterable[tuple[int, Any]]) -> Iterator[tuple[int, Any]]:
    """Turn blocks, each from one cue's timing up to the next, into fields. Errors pass."""
    shown: list[str] = []
    for place, block in blocks:
        if isinstance(block, ValueError):
            yield place, block
        elif timing := _TIMING.match(block):
            written = _lines_of_cue(block[timing.end() :])
            plain = (html.unescape(_STYLING.sub("", line)).strip() for line in written)
            before, shown = shown, list(filter(None, plain))
            rolled = range(min(len(before), len(shown), _LONGEST_PREAMBLE), 0, -1)
            n_old = next((n for n in rolled if shown[:n] == before[-n:]), 0)
            if text := "\n".join(shown[n_old:]):
                cue, voice = _turn(text, "label"), _VOICE.search(block)
                cue = {"speaker": voice[1], "start": None, "text": text} if voice else cue
                yield place, cue | {"start": timing["start"]}


def _lines_of_cue(block: str) -> list[str]:
    """Return the lines after a timing, less any notes and the next cue's name that follow them."""
    lines = block.removeprefix("\r").removeprefix("\n").splitlines()
    if lines and lines[-1].strip() and (lines[-2:-1] == [""] or lines[-1].strip().isdecimal()):
        lines.pop()
    paragraphs = (list(run) for is_filled, run in groupby(lines, bool) if is_filled)
    return [line for each in paragraphs if not re.match(r"NOTE\b", each[0]) for line in each]
