"""What every source yields, and how a record is found in a user's item."""

import math
from collections.abc import Callable, Generator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from hashlib import blake2b
from itertools import compress
from typing import Any, NamedTuple, Protocol

import numpy as np
from isal.isal_zlib import crc32

from ..errors import InputError
from ..text.analysis import Text, digests_of, size_of
from ..times import PERIODS, to_datetime
from .dates import Dates, UnknownOrder
from .field_names import ABSENT, ALL_FIELDS, MAPPINGS, look_up, no_field
from .field_names import spelling_of as spelling_of
from .options import Options
from .values import MAX_RECORD_SIZE as MAX_RECORD_SIZE
from .values import is_missing, joined, text_of
from .zones import UnknownZone, Zones

Position = dict[str, Any]  # plain JSON
Positions = dict[str, Position]
Kept = dict[str, Any]

# The fields that any dated record has, unless it has its own by these names.
OF_THE_TIME: dict[str, Callable[[datetime], Any]] = {"date": lambda time: time, **PERIODS}


class Record(NamedTuple):
    """A document as it was read. `kept` has the fields that the option `keep` names, if any."""

    text: Text
    id: Any
    time: float = math.nan
    kept: Kept | None = None


class Identified(Record):
    """A record whose id is its own, and not its place in its source."""

    __slots__ = ()


@dataclass
class RecordBatch:
    """Records by column, since many small objects are slow to send and to collect as garbage."""

    texts: list[Text] = field(default_factory=list)  # only their openings, if there are `groups`
    ids: list[Any] = field(default_factory=list)
    times: list[float] = field(default_factory=list)
    # If a cluster tokenised any of the texts: its TokenisedTexts, and the other texts, in order.
    groups: list[Any] = field(default_factory=list)
    size: int = 0  # of the whole texts, in characters
    kept: list[Kept | None] = field(default_factory=list)
    has_id: list[bool] = field(default_factory=list)
    digested: list[np.ndarray] = field(default_factory=list)  # runs of `id_digests`, from workers

    def __post_init__(self) -> None:
        self.kept = self.kept or [None] * len(self.ids)
        self.has_id = self.has_id or [False] * len(self.ids)

    def __len__(self) -> int:
        return len(self.ids)

    def __getitem__(self, nth: int) -> Record:
        kind = Identified if self.has_id[nth] else Record
        return kind(self.texts[nth], self.ids[nth], self.times[nth], self.kept[nth])

    def add(self, more: "Record | RecordBatch") -> tuple[int, int]:
        """Append a record or a batch, and return how many records that is, and their size."""
        if isinstance(more, Record):
            count, size = 1, size_of(more.text)
            if self.groups:
                self.groups.append(more.text)
            self.texts.append(more.text)
            self.ids.append(more.id)
            self.kept.append(more.kept)
            self.has_id.append(type(more) is Identified)
            self.times.append(more.time)
        else:
            count, size = len(more), more.size
            if self.groups or more.groups:
                self.groups = [*(self.groups or self.texts), *(more.groups or more.texts)]
            self.texts += more.texts
            self.ids += more.ids
            self.kept += more.kept
            self.has_id += more.has_id
            self.times += more.times
            self.digested += more.digested
        self.size += size
        return count, size

    def between(self, start: int, stop: int, size: int) -> "RecordBatch":
        """Return the records from `start` up to `stop`, whose whole texts have the given size."""
        some, groups = slice(start, stop), [group.between(start, stop) for group in self.groups]
        texts, ids, times = self.texts[some], self.ids[some], self.times[some]
        rest = self.kept[some], self.has_id[some], [run[some] for run in self.digested]
        return RecordBatch(texts, ids, times, groups, size, *rest)

    def id_digests(self) -> np.ndarray:
        """Return the number by which the themes and the snippets know each record's id."""
        if (digested := self._digested()) is not None:
            return digested[:, 0]
        return digests_of(list(map(str, self.ids)))

    def own_id_digests(self) -> np.ndarray:
        """Return the `digest_of_id` of each record that brought its own."""
        if (digested := self._digested()) is not None:
            return digested[np.array(self.has_id, bool), 1]
        return np.frombuffer(b"".join(map(digest_of_id, compress(self.ids, self.has_id))), "<u8")

    def digest_ids(self) -> None:
        """Work out both kinds of digest now, so that the process which is sent them need not."""
        digests = np.zeros((len(self), 2), np.uint64)
        digests[:, 0] = self.id_digests()
        digests[np.array(self.has_id, bool), 1] = self.own_id_digests()
        self.digested = [digests]

    def _digested(self) -> np.ndarray | None:
        is_whole = self.digested and sum(map(len, self.digested)) == len(self)
        return np.concatenate(self.digested) if is_whole else None

    def mend(self) -> None:
        """Drop a record that Ctrl-C left half added."""
        whole = len(self.times)
        del self.texts[whole:], self.ids[whole:], self.kept[whole:], self.has_id[whole:]


class Malformed(NamedTuple):
    """An item that is no document, with where it is and why."""

    place: str
    cause: str

    def __str__(self) -> str:
        return f"{self.place}: {self.cause}"


# None ends a followed source's turn, so that others get theirs.
Records = Generator[Record | RecordBatch | Malformed | None]


class Source(Protocol):
    """Anything that documents are read from, such as files, a broker or an iterable."""

    name: str
    replayable: bool  # what was read but not learned can be read again
    may_stall: bool = False  # asking for the next record can take any time
    stoppable: bool = True  # stopping after the last record yielded would lose nothing
    # What a run may hold: so many records, and no more once it has so many characters.
    room: tuple[int, int] = 1, 1

    def is_known(self, known: Positions) -> bool:
        """Say whether the source has been read from before."""
        return self.name in known

    def read(self, known: Positions) -> Records:
        """Yield the records after the `known` positions, which all the sources of one run share."""

    def moved(self) -> Mapping[str, Position | None]:
        """Return the positions that may have changed since the last call.

        Each is just after the last record yielded. One that is None is to be forgotten.
        """
        return {}

    def backlog(self) -> int | None:
        """Return how many records are known to wait, if the source can tell. Any thread may ask."""
        return None


class TimeInDoubt(InputError):
    """A time can be read in several ways, and the user must say which."""


class DateOrderNeeded(TimeInDoubt):
    def __init__(self, place: str, value: object) -> None:
        super().__init__(place, value)

    def __str__(self) -> str:
        return (
            f"{self.args[0]}: is {self.args[1]} day first or month first? Say which with "
            "--date-order dmy or mdy (date_order= in Python)"
        )


class Roles(NamedTuple):
    """The names of the fields that hold a record's text, id and time, and of those to keep."""

    text: Sequence[str]
    id: str | None
    time: str | None
    # From the name that was asked for to the field's own, or to several that make a list.
    keep: Mapping[str, str | list[str]]
    unwrappers: Sequence[tuple[str, Callable[[str], str]]] = ()  # for some of the text's fields

    @classmethod
    def named_by(cls, options: Options) -> "Roles":
        keep = {name: name for name in options.keep}
        return cls(options.text_names, options.id_field, options.time_field, keep)


class Entry(dict[str, Any]):
    """A record's fields, from a format that has worked out their roles, as a table does.

    Where the fields have no id, it is `default_id`, or failing that the item's place.
    """

    __slots__ = "default_id", "roles"

    def __init__(self, fields: Any, roles: Roles, default_id: Any = None) -> None:
        self.update(fields)
        self.roles, self.default_id = roles, default_id


class Fields:
    """Finds the text, id and time in the items of one source."""

    def __init__(
        self, options: Options, date_order: str | None = None, id_prefix: str | None = None
    ) -> None:
        """A file that is read among others has an `id_prefix`, for ids that are places in it."""
        self._roles, self._origin = Roles.named_by(options), options.origin
        self._id_prefix, self._tells_origin = id_prefix, id_prefix is not None
        order, zones = options.date_order or date_order, Zones.parse(options.timezone)
        self.dates = Dates(order, zones, options.time_format)
        if options.as_of_0_3:
            self.dates.knows_placeholders, self.dates.knows_dotted_clocks = False, options.as_of_0_2
        self._latest: tuple[Any, float] = None, math.nan  # neighbours often share a date

    def record(self, item: Any, default_id: Any, within: str) -> Record | Malformed:
        """Make a record of a text, a list of tokens, a mapping of fields or an `Entry`.

        An item that is a ValueError is malformed. Its place is `within` and then its default id.
        """
        try:
            if type(item) is Entry:
                own_id = default_id if item.default_id is None else item.default_id
                return self._record(item, item.roles, own_id)
            if isinstance(item, ValueError):
                raise item
            if not isinstance(item, str) and isinstance(item, MAPPINGS):
                return self._record(item, self._roles, default_id)
            keep = self._roles.keep
            kept = self._kept({"text": item}, keep, math.nan) if keep else None
            own_id = f"{self._id_prefix}{default_id}" if self._id_prefix else default_id
            return Record(text_of(item), own_id, math.nan, kept)
        except UnknownOrder as doubt:
            raise DateOrderNeeded(_place(within, default_id), doubt) from None
        except UnknownZone as doubt:
            raise TimeInDoubt(f"{_place(within, default_id)}: {doubt}") from None
        except ValueError as error:
            return Malformed(_place(within, default_id), str(error))

    def time(self, item: Mapping[Any, Any]) -> float:
        """Return an item's time in seconds, or NaN if it has none. A bad time is a ValueError."""
        return self._time(item, (item.roles if isinstance(item, Entry) else self._roles).time)

    def _record(self, item: Mapping[Any, Any], roles: Roles, default_id: Any) -> Record:
        text = _text(_unwrapped(item, roles) if roles.unwrappers else item, roles.text)
        given = value_of(item, roles.id)
        time = self._time(item, roles.time)
        kept = self._kept(item, roles.keep, time) if roles.keep else None
        if bool(given) if isinstance(given, str) else given is not None:
            return Identified(text, given, time, kept)
        own_id = f"{self._id_prefix}{default_id}" if self._id_prefix else default_id
        return Record(text, own_id, time, kept)

    def _kept(self, item: Mapping[Any, Any], names: Mapping[str, Any], time: float) -> Kept:
        """Return the fields to keep. Its file and its time stand in for those a record lacks."""
        kept: Kept = {}
        for asked, name in names.items():
            if asked == ALL_FIELDS:
                kept |= {str(k): None if is_missing(value) else value for k, value in item.items()}
                kept |= {
                    key: value
                    for key, value in self._origin.items()
                    if self._tells_origin and key not in kept
                }
            elif isinstance(name, list):
                values = (value_of(item, each) for each in name)
                kept[asked] = [value for value in values if value is not None and value != ""]
            elif (value := look_up(item, name)) is not ABSENT:
                kept[asked] = None if is_missing(value) else value
            elif name in OF_THE_TIME and (moment := to_datetime(time)):
                kept[asked] = OF_THE_TIME[name](moment)
            else:
                kept[asked] = value_of(self._origin, name)
        return kept

    def _time(self, item: Mapping[Any, Any], name: str | None) -> float:
        if name is None:
            return math.nan
        value = value_of(item, name)
        try:
            if type(value) is not type(self._latest[0]) or value != self._latest[0]:
                self._latest = value, self.dates.seconds(value)
            return self._latest[1]
        except (UnknownOrder, UnknownZone):
            raise
        except (ValueError, OverflowError, TypeError):
            order = f" in the order {self.dates.order}" if self.dates.order else ""
            raise ValueError(
                f"{name!r} is {value!r:.60}, which is not a time{order}; 2024-01-31 is one, "
                "and --time-format describes another"
            ) from None


def digest_of_id(id_: Any) -> bytes:
    """Return eight bytes that tell an id from millions of others."""
    return blake2b(str(id_).encode(errors="replace"), digest_size=8).digest()


def fingerprint(record: Record | Malformed, so_far: int) -> int:
    """Return a running checksum of texts, given the checksum of those before this record."""
    return crc32(summed_bytes(record), so_far)


def summed_bytes(record: Record | Malformed) -> bytes:
    """Return what a record adds to a `fingerprint`."""
    text: Any = record.text if isinstance(record, Record) else ""
    content = text if isinstance(text, str) else "\t".join(text)
    return content.encode(errors="replace") + b"\n"


def value_of(item: Mapping[Any, Any], name: str | None) -> Any:
    """Return the value of a field, or None if the field is absent or empty."""
    value = ABSENT if name is None else look_up(item, name)
    return None if value is ABSENT or is_missing(value) else value


def _text(item: Mapping[Any, Any], names: Sequence[str]) -> Text:
    """Return the text in these fields, of which a record needs at least one."""
    if len(names) == 1:
        if (value := look_up(item, names[0])) is not ABSENT:
            return text_of(value)
    elif values := [value for name in names if (value := look_up(item, name)) is not ABSENT]:
        return joined(values)
    raise ValueError(no_field(names[0], [item]))


def _unwrapped(item: Mapping[Any, Any], roles: Roles) -> Mapping[Any, Any]:
    written = ((name, own) for name, own in roles.unwrappers if isinstance(item.get(name), str))
    return {**item, **{name: own_text(item[name]) for name, own_text in written}}


def _place(within: str, default_id: Any) -> str:
    return within if default_id is None else f"{within}{default_id}"
