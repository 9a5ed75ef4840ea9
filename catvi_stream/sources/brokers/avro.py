"""Decodes Avro messages with fastavro, given the schema that they were written with."""

import io
import json
import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, Self

from ...errors import InputError, SettingError
from ...extras import require
from ...network.urls import safe_line

# A logical type may be invalid, or have a value that Python cannot hold. Avro's rule is to use the
# plain type then. So these are left out in turn: none, then ever more, and in the end all.
_UNHEEDED = (), ("decimal",), ("decimal", "uuid", "time", "local-time"), ("",)


class AvroSchema:
    """A schema, made from its JSON and from that of the schemas which it refers to."""

    def __init__(self, definition: str | bytes, references: Iterable[str] = ()) -> None:
        self._readers: list[Callable[[io.BytesIO], Any]] = []
        definitions = *references, definition
        for unheeded in _UNHEEDED:
            try:
                self._readers.append(_reader(definitions, unheeded))
            except SettingError:
                raise
            except Exception as error:  # fastavro raises whatever the JSON trips over
                cause = safe_line(error)
        if not self._readers:
            raise ValueError(f"not an Avro schema: {cause:.200}")

    @classmethod
    def in_file(cls, path: str | os.PathLike[str]) -> Self:
        """Read a schema from an .avsc file."""
        try:
            return cls(Path(path).expanduser().read_bytes())
        except OSError as error:
            raise InputError(f"{path} cannot be read: {error.strerror}") from None
        except SettingError:
            raise
        except ValueError as error:
            raise InputError(f"{path} is {error}") from None

    def decode(self, body: bytes) -> Any:
        """Return the value in a message, or raise ValueError unless it is exactly one value."""
        for read in self._readers:
            try:
                value = read(stream := io.BytesIO(body))
            except Exception:  # likewise, for the bytes
                continue
            if stream.tell() != len(body):
                raise ValueError("not Avro of the given schema: some bytes are left over")
            return value
        raise ValueError("not Avro of the given schema")


def _reader(definitions: Iterable[str | bytes], unheeded: tuple[str, ...]) -> Callable[..., Any]:
    """Return a reader for the last schema, less the logical types whose names start so."""

    def for_reading(part: dict[str, Any]) -> dict[str, Any]:
        # Registries accept a default that does not fit its type, and reading needs none.
        part.pop("default", None)
        if str(part.get("logicalType")).startswith(unheeded):
            part.pop("logicalType", None)
        return part

    fastavro, named = require("fastavro", "kafka", "Avro"), dict[str, Any]()
    for each in definitions:
        parsed = fastavro.parse_schema(json.loads(each, object_hook=for_reading), named)
    is_recursive = any(_contains(name, named[name], named, set()) for name in named)
    if isinstance(parsed, list):  # a union of types that may be defined elsewhere
        parsed = [_with_names(each, named) for each in parsed]
    # The compiled reader would overflow the stack on a message that nests deeply enough.
    reader = require("fastavro._read_py", "kafka", "Avro") if is_recursive else fastavro
    return lambda stream: reader.schemaless_reader(stream, parsed)


def _with_names(schema: Any, named: dict[str, Any]) -> Any:
    """Replace a type's name with its definition, in the form that fastavro takes as parsed."""
    if isinstance(schema, str) and schema in named:
        return named[schema] | {"__fastavro_parsed": True, "__named_schemas": named}
    return schema


def _contains(name: str, schema: Any, named: dict[str, Any], seen: set[str]) -> bool:
    """Tell whether a value of `schema` can hold a value of the type `name`, at any depth."""
    if isinstance(schema, str):
        if schema == name or schema in seen or schema not in named:
            return schema == name
        seen.add(schema)
        parts = [named[schema]]
    elif isinstance(schema, dict):
        parts = [schema[key] for key in ("type", "fields", "items", "values") if key in schema]
    else:
        parts = schema
    return any(_contains(name, part, named, seen) for part in parts)
