"""Files, globs and folders: read once, or followed as they grow, rotate and multiply."""

import logging
import re
import time
from collections.abc import Callable, Generator, Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from functools import cache
from typing import Any

from ...errors import InputError
from .. import formats
from ..fields import TimeInDoubt
from ..formats.exports import without_side_files
from ..locations import Interrupted, Listed, Location, Remote, Stamp, Unreachable, Web, existing
from ..options import Options
from ..reader import StillUnreadable
from ..records import Malformed, Position, Positions, Records, Source
from .catalogue import Catalogue
from .finder import ROTATED, FileChanged, Finder, Opened
from .jobs import Job
from .origin import Scope
from .read_ahead import ReadAhead
from .replay import Replay

logger = logging.getLogger("catvi_stream")

# When following, in seconds since a file last changed:
LINE_SETTLES = 60.0  # a last line without an end is taken as it is
FILE_SETTLES = 2.0  # a file that is read whole is taken to be written
_REMOTE_POLL = 5.0
_LEAST_GROWTH = 1_000_000  # bytes of a followed file that are worth handing to workers
_PAUSE_PER_LISTING = 10  # times what the listing took, so that a huge folder is listed less often


class Files(Source):
    """One path or URL. All those of a run share the `catalogue`, and the cluster's `read_ahead`."""

    replayable = True

    def __init__(
        self,
        root: Location,
        options: Options,
        scope: Scope,
        catalogue: Catalogue,
        read_ahead: ReadAhead,
    ) -> None:
        self.name, self._root, self._options = root.name, root, options
        self._catalogue, self._read_ahead = catalogue, read_ahead
        self._scope = scope
        self.is_at_hand = not (options.follow or isinstance(root, Remote) or read_ahead.has_workers)
        if not isinstance(root, Remote):
            self._look_up()
        self._reading: Opened | None = None
        self._failed: dict[str, Stamp] = {}  # by path
        self._changed_since: dict[str, float] = {}  # by path
        self._unended: dict[str, tuple[int, float]] = {}  # by URL: where a line waits, since when

    def is_known(self, known: Positions) -> bool:
        self._use(known)
        return self._catalogue.has_any_under(re.split(r"[*?[]", self._root.address)[0])

    def read(self, known: Positions) -> Records:
        is_new = not self.is_known(known)
        if isinstance(self._root, Remote):
            # A server that an earlier run read from is no mistake, so it is waited for.
            self._root.link.outage.has_answered |= not is_new
            self._look_up()
        if self._options.follow:
            return self._follow()
        # Workers may begin on this source's files while an earlier source is still being learned.
        listing = cache(self._listing)
        self._read_ahead.expect(self._jobs(listing))
        return self._read_once(listing, is_new)

    def whole_jobs(self) -> list[Job]:
        """Return a job for each of the files, to read it from its start without a position."""
        if isinstance(self._root, Remote):
            self._look_up()
        with as_input_error():
            listing = self._listing()
            if self._in_folder:
                self._refuse_unused_fields(listing)
        return [Job(file, self._scope, complete=True) for file in listing]

    def moved(self) -> Mapping[str, Position | None]:
        self._note(finished=False)
        return self._catalogue.take_changes()

    def _look_up(self) -> None:
        """Find out whether the source is a folder, or raise InputError if it is nothing at all."""
        root, options = self._root, self._options
        with as_input_error():
            self._in_folder = root.is_folder()
            is_awaited = options.follow and root.is_pattern
            if not (self._in_folder or root.stamp() or is_awaited or root.matches()):
                is_text = " " in root.path and "." not in root.path
                hint = " (to pass a text itself, put it in a list)" if is_text else ""
                raise InputError(f"{root.name:.200}: no such file{hint}")
        has_company = self._scope.has_company or self._in_folder or root.is_pattern
        self._scope = Scope(self._in_folder, has_company, self._scope.top)
        self._finder = Finder(self._catalogue, options, self._scope, self._read_ahead.take)

    def _use(self, known: Positions) -> None:
        if self._catalogue.use(known):
            self._read_ahead.clear()

    def _read_once(self, listing: Callable[[], list[Listed]], is_new: bool) -> Records:
        with as_input_error():
            if self._in_folder and is_new:
                self._refuse_unused_fields(listing())
            for file in listing():
                try:
                    yield from self._read_file(file)
                except InputError as error:
                    if not self._in_folder or isinstance(error, TimeInDoubt | FileChanged):
                        raise
                    yield self._skipped(file, error)

    def _skipped(self, file: Listed, error: InputError) -> Malformed:
        is_news = self._catalogue.note_damage(file.location.address, file.stamp)
        record = unreadable(file, error)
        return record if is_news else StillUnreadable(*record)

    def _refuse_unused_fields(self, listing: list[Listed]) -> None:
        if not any(map(self._options.asks_for, ("text_field", "id_field", "time_field"))):
            return
        for location, _ in listing:
            with suppress(InputError), self._finder.open(location) as cursor:
                if not formats.BY_NAME[cursor.format].has_fields:
                    continue
            return
        if listing:
            raise InputError(
                f"{self.name}: its files are plain documents, which have no fields for "
                "--text-field, --id-field or --time-field to name"
            )

    def _follow(self) -> Records:
        link = self._root.link if isinstance(self._root, Remote) else None
        if link is not None:
            link.gives_way = True
        while True:
            with as_input_error(), suppress(Interrupted):
                due = yield from self._take_turn(0.0 if link is None else _REMOTE_POLL)
                if link is not None:
                    link.outage.end()
                while time.monotonic() < due:
                    yield None
            yield None
            if link is not None:
                yield from link.outage.wait()

    def _take_turn(self, least_pause: float) -> Generator[Any, None, float]:
        """Yield what is new, and return the time at which to look again."""
        started = time.monotonic()
        listing = self._listing()
        due = started + max(_PAUSE_PER_LISTING * (time.monotonic() - started), least_pause)
        self._read_ahead.clear()
        self._read_ahead.expect(self._jobs(lambda: listing))
        for file in listing:
            if self._failed.get(file.location.path) != file.stamp:
                yield from self._read_if_possible(file)
        if self._in_folder:
            present = {location.address for location, _ in listing}
            self._catalogue.forget_the_long_gone(self._root.address, present)
        return due

    def _read_if_possible(self, file: Listed) -> Records:
        """Read a followed file, which may be half written or gone, and must not stop the others."""
        try:
            yield from self._read_file(file)
        except TimeInDoubt:
            raise
        except InputError as error:
            may_mend = _is_young(file.stamp, FILE_SETTLES) or file.location.stamp() != file.stamp
            if isinstance(error, FileChanged):  # a busy feed would always be too young to judge
                since = self._changed_since.setdefault(file.location.path, time.monotonic())
                may_mend &= time.monotonic() - since < FILE_SETTLES
            if may_mend:
                return
            if file.location == self._root:
                raise
            logger.warning("%s. It is left until it changes", error)
            self._failed[file.location.path] = file.stamp
        self._changed_since.pop(file.location.path, None)

    def _listing(self) -> list[Listed]:
        root = self._root
        if self._in_folder:
            return without_side_files(root.contents())
        if root.is_pattern and not root.stamp():
            return root.matches()
        left_behind = map(root.at, self._catalogue.unfinished_elsewhere(root.address))
        return [*existing(left_behind), *self._rotated(), *existing([root])]

    def _rotated(self) -> list[Listed]:
        """List a followed file's feed.1, feed.2.gz and so on since it was begun, oldest first."""
        name, catalogue = self._root.base_name, self._catalogue
        since = catalogue.last_change_under(self._root.address) if self._options.follow else None
        if since is None:
            return []
        alike = existing(
            other
            for other in self._root.siblings()
            if other.base_name.startswith(name) and ROTATED.fullmatch(other.base_name, len(name))
        )
        recent = (f for f in alike if f.stamp.modified >= since or catalogue.at(f.location.address))
        return sorted(recent, key=lambda file: file.stamp.modified)

    def _jobs(self, listing: Callable[[], list[Listed]]) -> Iterator[Job]:
        """Yield what workers can read, which is the unread part of each file that is written."""
        following = self._options.follow
        for file in listing():
            is_unsettled = following and _is_young(file.stamp, FILE_SETTLES)
            if (
                not file.stamp.size
                or is_unsettled
                or self._failed.get(file.location.path) == file.stamp
            ):
                continue
            job = Job(file, self._scope, self._is_complete(file))
            if (key := self._catalogue.at(file.location.address)) is None:
                yield job
            elif not self._finder.is_read_out(key, file):
                job = job._replace(start=(start := self._catalogue[key]))
                is_by_todays_rules = not formats.is_as_of_0_3(start["notes"])
                if is_by_todays_rules and (job.size >= _LEAST_GROWTH or not following):
                    yield job

    def _is_complete(self, file: Listed) -> bool:
        """Tell whether a last line without an end is to be taken as it is."""
        if not self._options.follow:
            return True
        if not isinstance(file.location, Web):
            return not _is_young(file.stamp, LINE_SETTLES)
        waiting = self._unended.get(file.location.path)  # a server's clock cannot be trusted
        return waiting is not None and time.monotonic() - waiting[1] >= LINE_SETTLES

    def _read_file(self, file: Listed) -> Records:
        following = self._options.follow
        if following and not file.stamp.size and not self._catalogue.at(file.location.address):
            return
        for opened in self._finder.openings(file, self._is_complete(file)):
            with closing(cursor := opened.cursor):
                may_wait = following and opened.file == file and not cursor.by_line
                if may_wait and _is_young(file.stamp, FILE_SETTLES):
                    return
                yield from self._read_opened(opened)
            if isinstance(cursor, Replay) and not cursor.is_whole:
                yield from self._read_file(file)  # a worker's error, if it had one, is met again

    def _read_opened(self, opened: Opened) -> Records:
        self._reading, cursor = opened, opened.cursor
        try:
            yield from cursor.runs(lambda: self.room)
        except (InputError, Unreachable):
            self._note(finished=False)
            self._reading = None
            raise
        self._note(finished=cursor.exhausted)
        self._reading = None
        if isinstance(opened.file.location, Web):
            self._time_last_line(opened)

    def _time_last_line(self, opened: Opened) -> None:
        """Note since when a URL's last line has been waiting for its end."""
        url, offset = opened.file.location.path, (opened.cursor.position() or {}).get("offset", 0)
        if opened.cursor.exhausted:
            self._unended.pop(url, None)
        elif url not in self._unended or self._unended[url][0] != offset:
            self._unended[url] = offset, time.monotonic()

    def _note(self, finished: bool) -> None:
        """Bring the catalogue up to date with the file that is being read."""
        if self._reading is not None and (position := self._reading.cursor.position()):
            key, _, (location, stamp) = self._reading
            where = {"path": location.address, "stamp": [*stamp], "finished": finished}
            self._catalogue.update(key, position | where)
            self._finder.verified.add(key)


def unreadable(file: Listed, error: InputError) -> Malformed:
    """Return the malformed record that stands for a folder's file which cannot be read."""
    cause = str(error).removeprefix(file.location.name).lstrip(",: ")
    return Malformed(file.location.name, cause)


@contextmanager
def as_input_error() -> Iterator[None]:
    """Report a location that cannot be reached as bad input."""
    try:
        yield
    except Unreachable as error:
        raise InputError(str(error)) from None


def _is_young(stamp: Stamp, seconds: float) -> bool:
    return abs(time.time() - stamp.modified / 1e9) < seconds
