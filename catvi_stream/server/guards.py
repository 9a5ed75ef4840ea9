"""Decides who is answered: by the request's Host and Origin, and by its token."""

import hmac
import os
import secrets
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Self
from urllib.parse import urlsplit

from ..errors import SettingError
from ..network.urls import is_loopback

EDIT_VARIABLE, READ_VARIABLE = "CATVI_EDIT_TOKEN", "CATVI_READ_TOKEN"
_SHORTEST_TOKEN = 16


class Refused(Exception):
    """A request is turned away, with an HTTP status."""

    def __init__(self, status: int, cause: str) -> None:
        super().__init__(cause)
        self.status = status


@dataclass(frozen=True)
class Guard:
    """Without an `edit_token` nothing can be edited, and without a `read_token` anyone may read."""

    is_local: bool  # it listens on loopback
    hosts: tuple[str, ...] = ()  # further names that it goes by
    edit_token: str | None = field(default=None, repr=False)
    read_token: str | None = field(default=None, repr=False)

    @classmethod
    def of(cls, address: str, hosts: list[str], can_edit: bool) -> Self:
        """Take the tokens from the environment. One for edits is made up if none is there."""
        tokens = {name: os.environ.get(name) or None for name in (EDIT_VARIABLE, READ_VARIABLE)}
        for name, token in tokens.items():
            if token and (len(token) < _SHORTEST_TOKEN or not token.isascii() or " " in token):
                raise SettingError(
                    f"{name} must have at least {_SHORTEST_TOKEN} characters of ASCII, and no space"
                )
        edit_token = (tokens[EDIT_VARIABLE] or secrets.token_urlsafe(24)) if can_edit else None
        names = tuple(_name_in(each if "//" in each else f"//{each}") for each in hosts)
        if "" in names:
            raise SettingError(
                f"--allow-host takes a name such as themes.example.org; got "
                f"{hosts[names.index('')]!r}"
            )
        return cls(is_loopback(address), names, edit_token, tokens[READ_VARIABLE])

    def check_sender(self, headers: Mapping[str, str]) -> None:
        """Refuse what a page of another site has had a browser send.

        On loopback, an unknown Host means that the site has pointed its own name at this machine.
        """
        host, origin = headers.get("host", ""), headers.get("origin")
        name = _name_in(f"//{host}")
        if (self.is_local or self.hosts) and not (is_loopback(name) or name in self.hosts):
            raise Refused(403, f"this server does not go by {name!r:.80}; see --allow-host")
        is_own = origin is None or origin.partition("://")[2].lower() == host.lower()
        if not (is_own or _name_in(origin or "") in self.hosts):
            raise Refused(403, f"a page from {origin!r:.80} may not use this server")

    def check_reader(self, headers: Mapping[str, str]) -> None:
        """Refuse a request without a token, if reading needs one."""
        if self.read_token and not (_bears(headers, self.read_token) or self.may_edit(headers)):
            raise Refused(401, f"send the token in {READ_VARIABLE} as 'Authorization: Bearer ...'")

    def check_editor(self, headers: Mapping[str, str]) -> None:
        """Refuse an edit, unless edits are on and it has their token."""
        if self.edit_token is None:
            raise Refused(403, "this server is read-only: start it with --edit")
        if not self.may_edit(headers):
            raise Refused(401, "an edit needs the server's token, as 'Authorization: Bearer ...'")

    def may_edit(self, headers: Mapping[str, str]) -> bool:
        return self.edit_token is not None and _bears(headers, self.edit_token)


def _bears(headers: Mapping[str, str], token: str) -> bool:
    scheme, _, given = headers.get("authorization", "").partition(" ")
    is_same = hmac.compare_digest(given.strip().encode(errors="replace"), token.encode())
    return scheme.lower() == "bearer" and is_same


def _name_in(url: str) -> str:
    try:
        return urlsplit(url).hostname or ""
    except ValueError:
        return ""
