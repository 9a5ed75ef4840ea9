"""Fetches schemas from a Confluent Schema Registry, or from a server with the same routes."""

import json
import re
import ssl
from base64 import b64encode
from collections.abc import Mapping
from typing import Any, Self
from urllib.parse import quote, unquote, urlsplit
from uuid import UUID

from ...errors import InputError, SettingError
from ...network.retries import PASSING_STATUSES, TransientError
from ...network.urls import redacted
from .avro import AvroSchema

# The names that Confluent's own clients have for these in their files of settings.
_CA, _CERTIFICATE, _KEY, _KEY_PASSWORD = (
    f"schema.registry.ssl.{name}"
    for name in ("ca.location", "certificate.location", "key.location", "key.password")
)
_HEADERS = {
    "bearer.auth.logical.cluster": "target-sr-cluster",
    "bearer.auth.identity.pool.id": "Confluent-Identity-Pool-Id",
}
REGISTRY_SETTINGS = (
    "schema.registry.url", "basic.auth.user.info", "basic.auth.credentials.source",
    "bearer.auth.token", "bearer.auth.credentials.source", *_HEADERS,
    _CA, _CERTIFICATE, _KEY, _KEY_PASSWORD,
)  # fmt: skip
_TIMEOUT_SECONDS = 10.0
_MAX_ANSWER = 16_000_000  # bytes
_MAX_CACHED = 1_000  # schemas
_NO_SUCH_SCHEMA = 40403


class Registry:
    """A schema never changes under its id, so each is fetched once."""

    def __init__(self, urls: str, settings: Mapping[str, Any]) -> None:
        """Several servers of one registry are parted by commas, and are asked in turn."""
        self._servers = [_server(url, settings) for url in re.split(r"\s*,\s*(?=\w+://)", urls)]
        self.name = ",".join(address for address, _ in self._servers)
        self._tls, self._has_answered = _tls_context(settings), False
        # A text in place of a schema says why there is none.
        self._schemas: dict[int | UUID, AvroSchema | str | None] = {}

    @classmethod
    def named_by(cls, url: str | None, settings: Mapping[str, Any]) -> Self | None:
        """Return the registry at `url`, or else the one in a client's settings, or else None."""
        url = url or settings.get("schema.registry.url")
        return None if url is None else cls(str(url), settings)

    def schema(self, id_: int | UUID) -> AvroSchema | None:
        """Return an Avro schema, or None for JSON. An id that is of no use raises ValueError.

        A registry that refuses, or is none, raises InputError: that is no fault of the message.
        """
        if id_ not in self._schemas:
            if len(self._schemas) >= _MAX_CACHED:
                self._schemas.clear()
            self._schemas[id_] = self._fetch(id_)
        if isinstance(schema := self._schemas[id_], str):
            raise ValueError(schema)
        return schema

    def _fetch(self, id_: int | UUID) -> AvroSchema | str | None:
        found = self._get(f"schemas/{'ids' if isinstance(id_, int) else 'guids'}/{id_}")
        if found is None:
            return f"binary data, for whose schema {id_} {self.name} has no entry"
        kind = found.get("schemaType", "AVRO")
        if kind != "AVRO":
            return None if kind == "JSON" else f"its schema is {kind!r:.20}, not Avro or JSON"
        references = self._references(found, set())
        try:
            return AvroSchema(found["schema"], references)
        except SettingError:
            raise
        except ValueError as error:
            raise InputError(f"{self.name}: schema {id_} is {error}") from None

    def _references(self, found: Mapping[str, Any], seen: set[str]) -> list[str]:
        """Return the schemas that one refers to, each after those that it needs in turn."""
        schemas = []
        for each in found.get("references") or ():
            route = f"subjects/{quote(each['subject'], safe='')}/versions/{each['version']}"
            if route not in seen:
                seen.add(route)
                if (other := self._get(f"{route}?deleted=true")) is not None:
                    schemas += [*self._references(other, seen), other["schema"]]
        return schemas

    def _get(self, route: str) -> dict[str, Any] | None:
        """Return the registry's answer, or None if it says that it has no such schema."""
        for untried in reversed(range(len(self._servers))):
            try:
                status, body = self._ask(*self._servers[0], route)
                break
            except TransientError:
                self._servers.append(self._servers.pop(0))
                if not untried:
                    raise
        answer = _object_in(body)
        if answer.get("error_code") == _NO_SUCH_SCHEMA:
            return None
        if status != 200 or "schema" not in answer:
            raise InputError(f"{self.name} gave no schema for /{route}: HTTP {status}")
        return answer

    def _ask(self, address: str, headers: Mapping[str, str], route: str) -> tuple[int, bytes]:
        from http.client import HTTPException
        from urllib.error import HTTPError
        from urllib.request import Request, urlopen

        request = Request(f"{address}/{route}")
        for name, value in headers.items():
            request.add_unredirected_header(name, value)
        try:
            try:
                response = urlopen(request, timeout=_TIMEOUT_SECONDS, context=self._tls)
            except HTTPError as refusal:
                response = refusal
            with response:
                status, body = response.status, response.read(_MAX_ANSWER)
                if getattr(response, "length", 0) and len(body) < _MAX_ANSWER:
                    raise ConnectionError("its answer was cut short")
        except (OSError, HTTPException) as error:
            cause = getattr(error, "reason", error)
            if isinstance(cause, ssl.SSLCertVerificationError):
                raise InputError(
                    f"{address} has a certificate that is not trusted: name its CA with {_CA}"
                ) from None
            raise TransientError(cause, self._has_answered) from None
        self._has_answered = True
        if status in PASSING_STATUSES:
            raise TransientError(f"HTTP {status}", answered=True)
        return status, body


def _server(url: str, settings: Mapping[str, Any]) -> tuple[str, dict[str, str]]:
    """Return a server's address without its secrets, and the headers that carry those."""
    try:
        parts = urlsplit(url)
        is_valid = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        is_valid = False
    if not is_valid:
        raise SettingError("schema_registry must be like https://host:port")
    headers = {header: str(settings[name]) for name, header in _HEADERS.items() if name in settings}
    login = settings.get("basic.auth.user.info")
    if parts.username is not None:
        login = f"{unquote(parts.username)}:{unquote(parts.password or '')}"
    if login is not None:
        headers["Authorization"] = f"Basic {b64encode(login.encode()).decode()}"
    elif "bearer.auth.token" in settings:
        headers["Authorization"] = f"Bearer {settings['bearer.auth.token']}"
    if not all(value.isascii() and value.isprintable() for value in headers.values()):
        raise SettingError("the registry's bearer.auth settings must be one line of ASCII each")
    return redacted(url).rstrip("/"), headers


def _tls_context(settings: Mapping[str, Any]) -> ssl.SSLContext | None:
    """Return what trusts the user's CA and shows their certificate, if they name either."""
    if not settings.keys() & {_CA, _CERTIFICATE}:
        return None
    setting = _CA
    try:
        context, setting = ssl.create_default_context(cafile=settings.get(_CA)), _CERTIFICATE
        if _CERTIFICATE in settings:
            password = str(settings.get(_KEY_PASSWORD, ""))  # with None, OpenSSL would ask for one
            context.load_cert_chain(settings[_CERTIFICATE], settings.get(_KEY), password)
    except (OSError, TypeError) as error:
        raise SettingError(
            f"{setting} cannot be used: {getattr(error, 'strerror', error)}"
        ) from None
    return context


def _object_in(body: bytes) -> dict[str, Any]:
    try:
        answer = json.loads(body)
    except (ValueError, RecursionError):
        return {}
    return answer if isinstance(answer, dict) else {}
