"""Plain text: a document on each line, or one in each file."""

import logging
import re
import shlex

from .base import Items, OpenFile
from .refusals import is_xml
from .whole_texts import documents_in, rule_between_texts

logger = logging.getLogger("catvi_stream")

_FEWEST_JUDGED = 20  # lines
_WIDTHS = range(40, 121)  # at which text is wrapped
_FRONT_MATTER = re.compile(r"(---|\+\+\+)\r?\n[\w-]+ ?[:=](.*\n){1,100}?\1\r?\n")


def read_lines(file: OpenFile) -> Items:
    is_new = file.options.format is None and not file.lines.offset
    if is_new and _is_wrapped(file.lines.head.decode(errors="replace").splitlines()):
        logger.warning(
            "%s seems to be running text, yet each of its lines is read as a document. To learn "
            "from its passages instead, pass --format document --split 200",
            file.location.name,
        )
    elif is_new and (rule := rule_between_texts(file.lines.head.decode(errors="replace"))):
        logger.warning(
            "each line of %s is read as a document. If the lines %r part its documents, pass "
            "--separator=%s",
            *(file.location.name, rule, shlex.quote(rule)),
        )
    return file.parsed_lines(lambda line: line.rstrip("\r\n"))


def read_document(file: OpenFile) -> Items:
    if file.options.format is None and is_xml(file.lines.head[:1_024].decode(errors="replace")):
        file.warn_once_in_folder(
            "%s holds XML, and each such file is read as one document. If a file has many records, "
            "convert it to CSV or JSON Lines; if not, --format document silences this"
        )

    def parse() -> str:
        text = file.text_of(file.start())
        if "\n" not in text and not file.options.as_of_0_3:  # as older Macs end their lines
            text = text.replace("\r", "\n")
        return text if file.options.as_of_0_2 else _without_front_matter(text)

    return documents_in(file, parse)


def _without_front_matter(text: str) -> str:
    """Replace the settings at the top of a Markdown page by its title."""
    if not (settings := _FRONT_MATTER.match(text)):
        return text
    title = re.search(r"(?m)^title ?[:=](.*)", settings[0])
    heading = title[1].strip(" \r\"'") if title else ""
    return f"{heading}\n\n{text[settings.end() :].strip()}".lstrip()


def _is_wrapped(lines: list[str]) -> bool:
    """Say whether most lines end near one margin, and in the middle of a sentence."""
    filled = [line.strip() for line in lines[:1_000] if line.strip()]
    if len(filled) < _FEWEST_JUDGED:
        return False
    margin = sorted(map(len, filled))[int(0.95 * len(filled))]
    full = sum(len(line) > 0.8 * margin and line[-1] not in ".!?" for line in filled)
    has_sentences = sum(". " in line for line in filled) > len(filled) / 10
    goes_on = sum(line[0].islower() for line in filled) > len(filled) / 3
    return margin in _WIDTHS and full > len(filled) / 2 and has_sentences and goes_on
