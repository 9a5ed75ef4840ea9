"""Works out whether a file is new, grown, moved, rotated or changed, and opens it at its place."""

import logging
import operator
import re
from collections.abc import Callable, Generator, Iterator
from contextlib import suppress
from typing import NamedTuple

from ...errors import InputError
from ..formats import is_as_of_0_3
from ..locations import BACKUPS, Listed, Location, Unreachable, existing
from ..options import Options
from ..records import Position
from .catalogue import Catalogue, is_one_document
from .cursor import Cursor
from .origin import Scope
from .replay import Replay

logger = logging.getLogger("catvi_stream")

ROTATED = re.compile(r"(?=.)([-._]\d[-._\dT]*)?(\.(gz|bz2|xz|zst))?")  # what is added to a name


class FileChanged(InputError):
    """The part of a file that was read is no longer the same, and the user must choose."""


class Opened(NamedTuple):
    """A file whose cursor stands before its first unread record, and its key in the catalogue."""

    key: str
    cursor: Cursor | Replay
    file: Listed


class Finder:
    """Opens one source's files. `read_ahead` gives what workers have read from a position."""

    def __init__(
        self,
        catalogue: Catalogue,
        options: Options,
        scope: Scope,
        read_ahead: Callable[[Listed, Position | None], Replay | None],
    ) -> None:
        self._catalogue, self._options, self._scope = catalogue, options, scope
        self._read_ahead = read_ahead
        self.verified: set[str] = set()  # keys whose files need no full check again

    def openings(self, file: Listed, complete: bool) -> Iterator[Opened]:
        """Yield what is to be read for a path: the rest of a file rotated away, then its own file.

        Read each before asking for the next. `complete` says that the last line will not grow.
        """
        key = self._catalogue.at(file.location.address)
        if key is not None:
            if self.is_read_out(key, file):
                return
            if cursor := self._resumed(key, file, complete):
                with cursor:
                    yield Opened(key, self._read_ahead(file, self._catalogue[key]) or cursor, file)
                return
            if not (yield from self._let_go(key, file, complete)):
                return
        if opened := self._identify(file, complete):
            yield opened

    def open(self, location: Location, complete: bool = True) -> Cursor:
        return Cursor(location, self._options, scope=self._scope, complete=complete)

    def is_read_out(self, key: str, file: Listed) -> bool:
        """Tell whether a file was read to its end, and has not changed since."""
        position = self._catalogue[key]
        is_of_0_2 = not position["notes"].keys() & {"reader", "end_proved"}
        if is_of_0_2 and file.location.base_name.endswith((".bz2", ".xz")):
            return False  # that version could take the end of one stream for the end of the file
        return position["finished"] and position["stamp"] == [*file.stamp] and file.stamp.is_telling

    def _resumed(self, key: str, file: Listed, complete: bool) -> Cursor | None:
        """Open a file at the key's position, or return None if it differs before there."""
        position, cursor = self._catalogue[key], self.open(file.location, complete)
        trusting = key in self.verified and position["stamp"][2] == file.stamp.identity
        is_resumed = False
        try:
            is_resumed = cursor.resume(position, trusting)
            # Today's rules may make another text of a record, but this is the same file.
            is_counted = is_one_document(position) or ("count" in position and not cursor.by_line)
            is_resumed |= is_counted and _is_old_and_untouched(position, file)
        finally:
            if not is_resumed:
                cursor.close()
        return cursor if is_resumed else None

    def _identify(self, file: Listed, complete: bool) -> Opened | None:
        """Open a file at a new path, which may be an old file. None means that it is to be left."""
        address = file.location.address
        fresh = self._read_ahead(file, None) or self.open(file.location, complete)
        for key in self._catalogue.resembling(fresh.head_sum, file.stamp):
            is_rotated = ROTATED.fullmatch(address.removeprefix(self._catalogue[key]["path"] or ""))
            stays = self._is_still_at_its_path(key, file.location)
            if stays and not (is_rotated and self._options.follow):
                continue  # a copy is a file of its own
            if cursor := self._resumed(key, file, complete):
                fresh.close()
                if stays:  # it is about to be truncated, and then the copy will take over
                    cursor.close()
                    return None
                return Opened(key, cursor, file)
        return Opened(self._catalogue.new_key(address), fresh, file)

    def _is_still_at_its_path(self, key: str, like: Location) -> bool:
        path = self._catalogue[key]["path"]
        try:
            found = existing([None if path in (None, like.address) else like.at(path)])
        except Unreachable as error:
            if type(error) is not Unreachable:
                raise
            return False  # this source's settings do not open it
        return any(
            [*stamp] == self._catalogue[key]["stamp"] or self._starts_as(key, location)
            for location, stamp in found
        )

    def _starts_as(self, key: str, location: Location) -> bool:
        size, checksum = self._catalogue[key]["head"]
        try:
            with self.open(location) as cursor:
                return cursor.head_sum(size) == checksum
        except InputError:
            return False

    def _heir(self, key: str, location: Location) -> Opened | None:
        """Look beside a path for the file that used to be there, under its rotated name."""
        identity, stem = self._catalogue[key]["stamp"][2], location.base_name.partition(".")[0]
        for other in existing(location.siblings()):
            is_related = other.location.base_name.startswith(stem)
            if (
                (is_related or other.stamp.identity == identity)
                and other.location.address != location.address
                and self._starts_as(key, other.location)
                and (cursor := self._resumed(key, other, True))
            ):
                return Opened(key, cursor, other)
        return None

    def _let_go(self, key: str, file: Listed, complete: bool) -> Generator[Opened, None, bool]:
        """Deal with a path that no longer holds what was read. Return whether to read it anew."""
        position, choice, location = self._catalogue[key], self._options.if_changed, file.location
        is_edited = "line" in position and self._starts_as(key, location)
        if heir := self._heir(key, location):
            if not self._is_backup(heir.file.location, position, location, is_edited):
                self._catalogue.detach(key)
                yield heir
                return True
            heir.cursor.close()
            is_edited = True
        if is_one_document(position) and choice != "restart":
            if position["stamp"] != [*file.stamp]:
                logger.warning(
                    "%s has changed since it was read as one document, and is not read again. If "
                    "it has a document on each line, pass --format lines",
                    location.name,
                )
            self._catalogue.update(key, position | {"stamp": [*file.stamp]})
            return False
        has_ids = not is_as_of_0_3(position["notes"])  # the store kept those that it read
        if choice is None and self._options.new_ids_only and has_ids:
            self._catalogue.detach(key)
            return True
        is_replaced = self._options.follow and not is_edited
        unit = "line" if "line" in position else "record"
        extent = f"{position.get('line') or position['count']:,} {unit}s"
        if choice == "restart" or is_replaced:
            logger.warning(
                "%s was truncated or replaced, and is read from its start", location.name
            )
            self._catalogue.detach(key)
            return True
        if choice is None:
            by_ids = "; to learn the records with new ids, pass --new-ids-only" * has_ids
            raise FileChanged(
                f"{location.name} has changed within the {extent} that this store has read. To "
                "learn from all of it again, pass --if-changed restart; to go on after those "
                f"{unit}s, pass --if-changed continue (if_changed= in Python){by_ids}"
            )
        yield Opened(key, self._continued(position, location, complete, extent), file)
        return False

    def _is_backup(
        self, heir: Location, position: Position, location: Location, starts_alike: bool
    ) -> bool:
        """Say whether a file's old content was put aside before an edit, and not rotated away."""
        if heir.base_name.endswith(BACKUPS):
            return True
        numbers = (re.findall(r"\d+", each.base_name) for each in (heir, location))
        if operator.ne(*numbers) and not starts_alike:
            return False  # a log may well repeat the last line of the one before it
        with suppress(InputError), self.open(location) as scout:
            return scout.find_anchor(position)[0] > 0 or (starts_alike and "anchor" not in position)
        return False

    def _continued(
        self, position: Position, location: Location, complete: bool, extent: str
    ) -> Cursor:
        """Open a changed file after the last record that was read, and say what that may miss."""
        with self.open(location, complete) as scout:
            n_alike, n_records = scout.find_anchor(position)
        cursor = self.open(location, complete)
        if n_alike:
            cursor.skip_records(position, n_records)
            doubt = f" (the likeliest of {n_alike:,} that are alike)" * (n_alike > 1)
            place = f"the last record that was learned, which is now number {n_records:,}{doubt}"
            missed = "Whatever was added above that is not learned"
        else:
            cursor.skip_as_many_as(position)
            place = f"its first {extent}, since the last record that was learned cannot be found"
            missed = "If some were deleted, as many new ones are missed"
        logger.warning(
            "%s has changed, and is read on after %s. %s; --new-ids-only goes by ids instead",
            *(location.name, place, missed),
        )
        return cursor


def _is_old_and_untouched(position: Position, file: Listed) -> bool:
    """Say whether an earlier release began a file, which still has the same size and time."""
    is_old = is_as_of_0_3(position["notes"])
    return is_old and file.stamp.modified > 0 and position["stamp"][:2] == [*file.stamp[:2]]
