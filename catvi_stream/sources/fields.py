"""Finds a record's text, id and time among the fields of a user's item."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from ..errors import InputError
from ..text.analysis import Text
from ..times import PERIODS, to_datetime
from .dates import Dates, UnknownOrder
from .field_names import ABSENT, ALL_FIELDS, MAPPINGS, look_up, no_field
from .options import Options
from .records import Identified, Kept, Malformed, Record, RecordBatch
from .values import is_missing, joined, text_of
from .zones import UnknownZone, Zones

# The fields that any dated record has, unless it has its own by these names.
OF_THE_TIME: dict[str, Callable[[datetime], Any]] = {"date": lambda time: time, **PERIODS}
_PLAIN_IDS = str, int, type(None)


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

    def run(self, items: Iterable[dict[Any, Any]], first_place: int, room: int) -> RecordBatch:
        """Do as `record` does, in a third of the time, up to the first item that is not ordinary.

        No field is kept. The run ends once its texts have `room` characters.
        """
        (text_name, *_), id_name, time_name, *_ = self._roles
        run, order, time = RecordBatch(), self.dates.order, math.nan
        for place, item in enumerate(items, first_place):
            text, id_ = item.get(text_name), item.get(id_name, ABSENT)
            if id_ is ABSENT:
                id_ = value_of(item, id_name)
            if run.size >= room or type(text) is not str or type(id_) not in _PLAIN_IDS:
                break
            if time_name is not None:
                try:
                    time = self._time(item, time_name)
                except ValueError:
                    break
                if self.dates.order != order:  # a position says from which record on it is known
                    self.dates.order, self._latest = order, (None, math.nan)
                    break
            if not (has_id := id_ is not None and id_ != ""):
                id_ = f"{self._id_prefix}{place}" if self._id_prefix else place
            run.texts.append(text)
            run.ids.append(id_)
            run.times.append(time)
            run.has_id.append(has_id)
            run.size += len(text)
        run.kept = [None] * len(run)
        return run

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
