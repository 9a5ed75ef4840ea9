"""What a file's place says of its records: its name, its folder, and Hive's partitions."""

import posixpath
import re
from collections.abc import Sequence
from itertools import takewhile
from os.path import abspath
from typing import Any, NamedTuple
from urllib.parse import unquote

from ...network.urls import is_url
from ..locations import Location

_PARTITION = re.compile(r"(\w+)=(.*)")
_NULL_PARTITION = "__HIVE_DEFAULT_PARTITION__"
_MAILDIR_FILE = re.compile(r"/(cur|new)(?=/\d{9,}\.[^/]*$)")  # a mail moves between these two


class Scope(NamedTuple):
    """How a file came to be read."""

    in_folder: bool = False  # it was found in a folder, and not named or globbed
    has_company: bool = False  # the run may read other files too
    top: str = ""  # the path with which all the run's sources start


def top_folder(roots: Sequence[Location]) -> str:
    """Return the longest path with which all these files, folders and globs start."""
    starts = [re.split(r"[*?[]", _path_in(root.name))[0].rstrip("/") for root in roots]
    by_depth = zip(*(start.split("/") for start in starts), strict=False)
    return "/".join(names[0] for names in takewhile(lambda names: len(set(names)) == 1, by_depth))


def origin_fields(name: str, top: str) -> dict[str, Any]:
    """Return the fields that all the records of the file with this name have."""
    folder = posixpath.dirname(_MAILDIR_FILE.sub("", _path_in(name)))
    # The top may end in a file's own name, or in the part of a name that a glob starts with.
    is_whole = f"{folder}/".startswith(f"{top}/")
    below = folder.removeprefix(top if is_whole else posixpath.dirname(top)).strip("/")
    partitions = filter(None, map(_PARTITION.fullmatch, folder.split("/")))
    return {
        **{found[1]: _partition_value(found[2]) for found in partitions},
        "file": name,
        "folder": below or posixpath.basename(folder),
    }


def _path_in(name: str) -> str:
    """Return a name's path: absolute on a disk, and without the archive or the query of a URL."""
    return re.split(r"::|\?\w+=", name)[0].partition("://")[2] if is_url(name) else abspath(name)


def _partition_value(written: str) -> int | str | None:
    if written == _NULL_PARTITION:
        return None
    return int(written) if re.fullmatch(r"0|-?[1-9]\d{0,17}", written) else unquote(written)
