"""Turns a broker's message into a record: JSON, Avro or text. Anything else is malformed."""

import math
import re
from collections.abc import Generator, Iterable, Mapping
from typing import Any
from uuid import UUID

from ...errors import CatviError, InputError
from ...network.retries import Outage, TransientError
from ..fields import Fields
from ..formats.json_text import record_in
from ..formats.json_values import load
from ..formats.lines import TOO_LONG
from ..options import Options
from ..records import Malformed, Position, Record
from ..values import MAX_RECORD_SIZE
from .avro import AvroSchema
from .registry import REGISTRY_SETTINGS, Registry

CONNECT_SECONDS = 10.0

_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1a\x1c-\x1f]")  # all but white space, and a log's colours
_WORD = re.compile(rb"[A-Za-z][a-z ,.']|[A-Z][A-Z][^a-z]")  # as a text may start
_SIGN = re.compile(rb"[\"(@#$*\d]")  # and so may it, though so do many lengths in Avro
_SCHEMA_HEADER = "__value_schema_id"
_HOW_TO_READ_AVRO = (
    "pass --schema-registry URL or --schema FILE (schema_registry= or schema= in Python)"
)

Headers = Iterable[tuple[str, bytes | None]] | None


class Messages:
    """Decodes the messages of one source. `other_settings` are those not meant for a registry."""

    def __init__(self, name: str, options: Options, settings: Mapping[str, Any]) -> None:
        self.other_settings = {k: v for k, v in settings.items() if k not in REGISTRY_SETTINGS}
        self.has_avro = False  # a schema has been needed, in this run or an earlier one
        self._has_text = self._follows_binary = False  # of the messages so far; of the last one
        self._name, self._options, self._fields = name, options, Fields(options)
        self._schema = None if options.schema is None else AvroSchema.in_file(options.schema)
        self._registry = Registry.named_by(options.schema_registry, settings)
        self._outage = Outage(self._registry.name if self._registry else "", options.follow)
        self._encoding = options.encoding or "utf-8-sig"
        self._is_wide = b"\0" in "a".encode(self._encoding)  # so that a zero is no frame's start

    def resume(self, position: Position) -> None:
        """Refuse to go on without the schemas that were needed, since all would be skipped."""
        self.has_avro, self._has_text = position.get("avro", False), True
        self._outage.has_answered |= self.has_avro
        if self.has_avro and not (self._schema or self._registry):
            raise InputError(f"{self._name} holds Avro: {_HOW_TO_READ_AVRO}")

    def item_in(self, value: bytes, headers: Headers = None) -> Generator[None, None, Any]:
        """Return a message's fields or text, or the ValueError that makes it malformed.

        Call it with `yield from`, since it gives up its turns while the registry is down.
        """
        while True:
            try:
                item = self._decode(value, headers)
            except CatviError:
                raise
            except ValueError as error:
                item = error
            except TransientError as failure:
                self._outage.note(failure)
                yield from self._outage.wait()
                continue
            if self._outage.is_ongoing:
                self._outage.end()
            return item

    def text_in(self, value: bytes) -> str:
        """Return the bytes as text, or raise ValueError."""
        if len(value) > MAX_RECORD_SIZE:
            raise ValueError(TOO_LONG)
        try:
            return value.decode(self._encoding)
        except UnicodeError:
            raise ValueError(f"not valid {self._options.encoding or 'UTF-8'}") from None

    def record(self, item: Any, id_: str, within: str, milliseconds: float) -> Record | Malformed:
        """Make a record of an item. Without a time of its own, it gets the broker's."""
        record = self._fields.record(item, id_, within)
        if isinstance(record, Record) and math.isnan(record.time) and 0 < milliseconds < 1e14:
            return record._replace(time=milliseconds / 1_000)
        return record

    def _decode(self, value: bytes, headers: Headers) -> Any:
        if len(value) > MAX_RECORD_SIZE:
            raise ValueError(TOO_LONG)
        schema_id, body = self._unframed(value, headers)
        if self._registry is not None and schema_id is not None:
            if (schema := self._registry.schema(schema_id)) is None:
                return record_in(self.text_in(body), self._options)
            return self._avro(schema, body)
        if self._schema is not None and not self._is_json(body):
            try:
                return self._avro(self._schema, body)
            except ValueError:
                if body is value:
                    raise
                return self._avro(self._schema, value)  # bare Avro can start with a zero too
        if schema_id is not None and not self._is_json(body):
            raise ValueError(
                f"binary data, perhaps framed for a Schema Registry; for Avro, {_HOW_TO_READ_AVRO}"
            )
        text = self.text_in(body)
        if text.lstrip().startswith(("{", "[") if self._options.tokenized else "{"):
            return record_in(text, self._options)
        self._follows_binary = self._is_one_string(body)
        if self._follows_binary or _CONTROL.search(text):
            raise ValueError(
                f"binary data, which is neither JSON nor text; for Avro, {_HOW_TO_READ_AVRO}"
            )
        self._has_text = True
        return _unquoted(text)

    def _is_one_string(self, body: bytes) -> bool:
        """Say whether a message is Protobuf or bare Avro with one string, and so looks like text.

        Each starts with its length. Avro's is one byte, which a text's first letter can be too.
        """
        if len(body) > 2 and body[0] == 0x0A and body[1] == len(body) - 2:
            return True
        if len(body) < 2 or body[0] != 2 * (len(body) - 1):
            return False
        is_natural = _WORD.match(body) or (self._has_text and _SIGN.match(body))
        return self._follows_binary or not is_natural

    def _unframed(self, value: bytes, headers: Headers) -> tuple[int | UUID | None, bytes]:
        """Split a message into the id of its schema, if it names one, and its body."""
        for name, frame in headers or ():
            if name == _SCHEMA_HEADER and frame and (len(frame), frame[0]) in ((17, 1), (5, 0)):
                return UUID(bytes=frame[1:]) if frame[0] else int.from_bytes(frame[1:]), value
        if value.startswith(b"\0") and len(value) >= 5 and not self._is_wide:
            return int.from_bytes(value[1:5]), value[5:]
        return None, value

    def _is_json(self, body: bytes) -> bool:
        try:
            return bool(record_in(self.text_in(body), self._options))
        except ValueError:
            return False

    def _avro(self, schema: AvroSchema, body: bytes) -> Any:
        item = schema.decode(body)
        self.has_avro = True
        return item


def _unquoted(text: str) -> str:
    """Return the text in a JSON string, or any other as it is. A JSON array is a ValueError."""
    if text.strip()[:1] + text.strip()[-1:] not in ('""', "[]"):
        return text
    try:
        value = load(text, False)
    except ValueError:
        return text
    if isinstance(value, list):
        raise ValueError("a JSON array, and no object; for lists of tokens, pass --tokenized")
    return value
