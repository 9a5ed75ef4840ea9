"""The formats of files: `recognise` tells them apart, and `read` reads any of them."""

from dataclasses import replace
from importlib import import_module
from typing import Any

from ...errors import InputError
from ...file_formats import FORMATS, Format
from ..fields import OF_THE_TIME
from . import mail
from .base import Items, OpenFile
from .recognition import UNREADABLE, recognise

__all__ = [
    "BY_NAME",
    "LASTING_NOTES",
    "first_notes",
    "is_as_of_0_3",
    "prepare",
    "read",
    "recognise",
]

BY_NAME = FORMATS | {UNREADABLE: Format("refusals.refuse", "", frozenset())}

_FOR_SOME_FORMATS = (
    "text_field", "id_field", "time_field", "keep", "date_order", "timezone", "encoding",
    "vocabulary", "tokenized", "schema", "schema_registry", "time_format", "separator",
)  # fmt: skip
LASTING_NOTES = "reader", "encoding", "order", "separator"  # they hold for all of a file


def first_notes() -> dict[str, Any]:
    """Return the notes of a file that is read for the first time. Those of 0.2.0 lack them."""
    return {"reader": 3}


def is_as_of_0_3(notes: dict[str, Any]) -> bool:
    """Say whether the file with these notes was begun by release 0.3.0, or by an earlier one."""
    return notes.get("reader", 1) < 3


def prepare(name: str, file: OpenFile) -> None:
    """Set a file up to be read as its notes say that it was begun, by this release or another."""
    is_old = is_as_of_0_3(file.notes)
    file.options = replace(file.options, as_of_0_2="reader" not in file.notes, as_of_0_3=is_old)
    mail.leave_flags_unsummed(file, name == "mbox" and not is_old)


def read(name: str, file: OpenFile) -> Items:
    """Read a prepared file in the named format."""
    if not (file.in_folder or file.options.as_of_0_2) and name != UNREADABLE and file.lines.head:
        _refuse_unused_options(name, file)  # in a folder, they may be meant for other files
    module, function = BY_NAME[name].reader.split(".")
    return getattr(import_module(f".{module}", __name__), function)(file)


def _refuse_unused_options(name: str, file: OpenFile) -> None:
    options, kind, source = file.options, BY_NAME[name], file.location.name
    fits = options.format in (None, name) or (options.format == "document" and kind.is_one_document)
    if not fits and not file.lines.offset:
        raise InputError(
            f"{source} is in the format {name}, and cannot be read as {options.format}"
        )
    given = {"*", "text", *map(str.lower, options.origin), *OF_THE_TIME}
    given |= {"title", "header", "body"} if kind.is_one_document else set()  # of an article
    for option in _FOR_SOME_FORMATS:
        is_met = option == "keep" and {each.lower() for each in options.keep} <= given
        if options.asks_for(option) and option not in kind.honours and not is_met:
            raise InputError(
                f"{source} is read as {name}, a format that has no use for "
                f"--{option.replace('_', '-')} ({option}= in Python). Leave that out, or name "
                "another format with --format"
            )
