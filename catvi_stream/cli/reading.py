"""The flags that say how to read a source."""

import argparse
from pathlib import Path
from typing import Any

from ..errors import SettingError
from ..file_formats import FORMATS

_OPTIONS = (
    "text_field", "id_field", "format", "encoding", "vocabulary", "tokenized", "schema_registry",
    "schema", "if_changed", "timezone", "vector_field", "time_format", "separator", "new_ids_only",
)  # fmt: skip


def add_reading(parser: argparse.ArgumentParser, flag: str = "sources") -> argparse._ArgumentGroup:
    """Add the sources and the flags for reading them, and return the flags' group.

    The sources are optional if they come after a `flag`.
    """
    parser.add_argument(
        flag,
        **({"dest": "sources", "default": []} if flag.startswith("-") else {}),  # type: ignore[arg-type]
        nargs="+",
        metavar="SOURCE",
        help="a file, a folder, a glob, a URL, kafka://host:port/topic, redis://host:port/stream, "
        "or - for standard input",
    )
    group = parser.add_argument_group("reading (field names default to those last trained with)")
    group.add_argument(
        "--text-field",
        metavar="F",
        action="append",
        help="the field with the text or tokens (text); repeat it to join several, and write "
        "a.b for a nested one",
    )
    group.add_argument("--id-field", metavar="F", help="the field with each record's id (id)")
    group.add_argument(
        "--vector-field", metavar="F", help="the field with each record's own sentence vector"
    )
    group.add_argument("--format", metavar="F", help=f"{', '.join(FORMATS)} (detected)")
    group.add_argument("--encoding", metavar="E", help="such as cp1252 (detected)")
    group.add_argument(
        "--timezone", metavar="Z", help="of the times that name none, such as Europe/Paris (UTC)"
    )
    group.add_argument(
        "--time-format",
        metavar="PATTERN",
        help="for strptime, such as '%%d-%%m-%%Y %%H.%%M' (detected)",
    )
    group.add_argument(
        "--separator", metavar="LINE", help="the line between the documents in a file"
    )
    group.add_argument("--vocabulary", metavar="FILE", help="the words of a file of counts")
    group.add_argument(
        "--tokenized", action="store_const", const=True, help="each JSON line is a list of tokens"
    )
    group.add_argument(
        "--source-config", metavar="FILE", help="lines of name=value, for Kafka, Redis or fsspec"
    )
    group.add_argument(
        "--schema-registry", metavar="URL", help="where the schemas of a broker's Avro messages are"
    )
    group.add_argument(
        "--schema", metavar="FILE", help="the Avro schema of a broker's messages (.avsc)"
    )
    group.add_argument(
        "--if-changed",
        choices=("restart", "continue"),
        help="when a source may not be the one read before: read it from its start, or go on "
        "from the saved position (stop)",
    )
    group.add_argument(
        "--new-ids-only",
        action="store_true",
        help="take each id once, as from an export that was downloaded again",
    )
    group.add_argument("--strict", action="store_true", help="stop at a malformed record")
    return group


def reading_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """Return the flags of `add_reading` as the options that `TopicStream` takes."""
    options = {name: getattr(arguments, name) for name in _OPTIONS}
    if len(options["text_field"] or ()) == 1:
        (options["text_field"],) = options["text_field"]
    config = arguments.source_config
    return options | {"source_options": None if config is None else _read_config(config)}


def date_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """Return the flags that say how records are dated, for the commands that have them."""
    return {"time_field": arguments.time_field, "date_order": arguments.date_order}


def _read_config(path: str) -> dict[str, Any]:
    """Read a file of settings, which keeps passwords out of the shell's history."""
    try:
        lines = Path(path).read_text(encoding="utf-8-sig").splitlines()
    except (OSError, UnicodeError) as error:
        raise SettingError(
            f"{path} cannot be read: {getattr(error, 'strerror', 'not UTF-8')}"
        ) from None
    config: dict[str, Any] = {}
    for number, line in enumerate(map(str.strip, lines), 1):
        if line and not line.startswith("#"):
            name, sign, value = map(str.strip, line.partition("="))
            if not sign:
                raise SettingError(f"{path}, line {number}: expected name=value")
            config[name] = {"true": True, "false": False}.get(value, value)
    return config
