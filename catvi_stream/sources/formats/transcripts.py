"""Transcripts, whose turns each start with a speaker's name, and subtitles."""

import html
import logging
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import Any

from ..columns import roles_in
from ..records import Entry, Roles
from .base import Items, OpenFile
from .chats import LOG_LEVEL
from .headers import USUAL_NAME

logger = logging.getLogger("catvi_stream")

_FIELDS = "speaker", "start", "text"
_USUAL = Roles(("text",), None, None, {})

_CLOCK = r"\d{1,3}:\d\d(?::\d\d)?(?:[.,]\d{1,3})?"
_NAME = r"(?P<speaker>[^\W\d_][\w.'\u2019-]{0,24}(?:,? [\w.'\u2019(#)-]{1,24}){0,3}?)"
_BEFORE, _AFTER = (rf"[\[(]?(?P<{name}>{_CLOCK})[\])]?" for name in ("before", "after"))
_STYLES = {
    # "Ann: Good morning", perhaps with a time on either side of the name
    "label": re.compile(
        rf"(?:{_BEFORE}[ \t-]{{1,9}})?{_NAME}(?: {{1,9}}{_AFTER})?(?: ?:(?!\S)|\uff1a)"
    ),
    # "Ann  0:12", on a line above the turn
    "heading": re.compile(
        rf"(?=.{{0,120}}\d:\d\d)(?:{_BEFORE}[ \t-]{{1,9}})?\[?{_NAME}\]?"
        rf"(?:[ \t|-]{{1,9}}{_AFTER})?[ \t]{{0,9}}(?=[\r\n]|$)"
    ),
}
_LINES_JUDGED, _LONGEST_PREAMBLE = 200, 10  # lines
_TURNS_EACH = 3  # on average, at least: speakers come back, as the terms of a glossary do not

_TIMING = re.compile(r"\s*(?P<start>[\d:.,]{4,13}) +--> +[\d:.,]{4,13}")
_SUBTITLES = re.compile(rf"WEBVTT\b|(\d{{1,9}} *\n)?{_TIMING.pattern}")
_VOICE = re.compile(r"<v(?:\.[\w.-]{1,99})? ([^<>]{1,99})>")
_STYLING = re.compile(r"</?[\w.:]{1,99}(?: [^<>]{0,200})?>|\{\\[^{}]{0,99}\}")


def are_subtitles(head: str) -> bool:
    return bool(_SUBTITLES.match(head[:200].lstrip("\ufeff \r\n").replace("\r", "")))


def style_of(head: str) -> str | None:
    """Return how the turns of a transcript start, or None if a text is no transcript."""
    lines = [line.strip() for line in head[: 1 << 16].splitlines() if line.strip()][:_LINES_JUDGED]
    for style, pattern in _STYLES.items():
        found = [pattern.match(line) for line in lines]
        turns = Counter(each["speaker"] for each in found if each)
        is_early = any(found[:_LONGEST_PREAMBLE])
        # Fields and the levels of a log have labels too.
        are_people = not any(
            USUAL_NAME.fullmatch(n) or LOG_LEVEL.search(n) for n in turns if turns[n] > 1
        )
        is_dense = turns.total() >= max(len(lines) / 4, _TURNS_EACH * len(turns))
        if len(turns) > 1 and is_early and is_dense and are_people:
            return style
    return None


def n_speakers(head: str) -> int:
    """Count the different labels at the starts of a text's first lines."""
    found = map(_STYLES["label"].match, head.split("\n")[:_LINES_JUDGED])
    return len({each["speaker"] for each in found if each})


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
    start = _STYLES[file.notes["turns"]]

    def starts_turn(nth: int) -> Any:
        return start.match(file.lines.peek(nth)[:600].decode(errors="ignore").lstrip())

    def parse(block: bytes) -> Entry | None:
        fields = _turn(file.text_of(block).strip(), start)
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
        blocks = re.split(r"(?m)^(?=[\d:.,]{4,13} +--> )", text)
        return "\n".join(cue["text"] for _, cue in _cues(enumerate(blocks)))
    if (style := style_of(text)) is None:
        return None
    lines = (_turn(line.strip(), _STYLES[style])["text"] for line in text.splitlines())
    return "\n".join(lines).strip()


def _turn(block: str, start: re.Pattern[str]) -> dict[str, Any]:
    if (found := start.match(block)) is None:
        return {"speaker": None, "start": None, "text": block}
    clock, text = found["before"] or found["after"], block[found.end() :].strip()
    return {"speaker": found["speaker"], "start": clock, "text": text}


def _cues(blocks: Iterable[tuple[int, Any]]) -> Iterator[tuple[int, Any]]:
    """Turn blocks, each from one cue's timing up to the next, into fields. Errors pass."""
    shown: list[str] = []
    for place, block in blocks:
        if isinstance(block, ValueError):
            yield place, block
        elif timing := _TIMING.match(block):
            written = _lines_of_cue(block)
            plain = (html.unescape(_STYLING.sub("", line)).strip() for line in written)
            before, shown = shown, list(filter(None, plain))
            rolled = range(min(len(before), len(shown), _LONGEST_PREAMBLE), 0, -1)
            n_old = next((n for n in rolled if shown[:n] == before[-n:]), 0)
            if text := "\n".join(shown[n_old:]):
                cue, voice = _turn(text, _STYLES["label"]), _VOICE.search(block)
                cue = {"speaker": voice[1], "start": None, "text": text} if voice else cue
                yield place, cue | {"start": timing["start"]}


def _lines_of_cue(block: str) -> list[str]:
    """Return the lines under a timing, less any notes and the next cue's name that follow them."""
    lines = block.splitlines()[1:]
    if lines and lines[-1].strip() and (lines[-2:-1] == [""] or lines[-1].strip().isdecimal()):
        lines.pop()
    paragraphs = (list(run) for is_filled, run in groupby(lines, bool) if is_filled)
    return [line for each in paragraphs if not re.match(r"NOTE\b", each[0]) for line in each]
