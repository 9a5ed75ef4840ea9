"""Signs a message and posts it to a receiver, as the Standard Webhooks specification asks."""

import base64
import hmac
import http.client
import os
import re
import time
import urllib.error
import urllib.request
from contextlib import suppress
from email.utils import parsedate_to_datetime
from typing import Any
from urllib.parse import SplitResult, unquote, urlsplit

from ..errors import SettingError
from ..network.retries import TransientError
from ..network.urls import slow_digest
from ..version import __version__

URL_VARIABLE, SECRET_VARIABLE = "CATVI_WEBHOOK_URL", "CATVI_WEBHOOK_SECRET"
_LEAST_SECRET = 24  # bytes
_TIMEOUT_SECONDS = 15.0


class NotTaken(TransientError):
    """A receiver has not taken a message. It may have asked for a `wait` of so many seconds."""

    def __init__(self, cause: str, wait: float = 0.0) -> None:
        super().__init__(cause, answered=True)
        self.wait = wait


class Gone(Exception):
    """A receiver wants no more messages."""


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    def redirect_request(self, *_: Any) -> None:
        return None


class Webhook:
    """A receiver, of whose address only the host is ever shown or saved."""

    def __init__(self, url: str) -> None:
        """Take the secrets, and any address that is not given, from the environment."""
        parts = _checked(url or os.environ.get(URL_VARIABLE, ""))
        self.host, self._keys = parts.netloc.rpartition("@")[2], _keys()
        self._url = parts._replace(netloc=self.host).geturl()
        self._opener = urllib.request.build_opener(_NoRedirects)
        self._headers = {"Content-Type": "application/json", "User-Agent": f"catvi/{__version__}"}
        if parts.username is not None:
            login = f"{unquote(parts.username)}:{unquote(parts.password or '')}".encode()
            self._headers["Authorization"] = f"Basic {base64.b64encode(login).decode()}"

    def name_for(self, choice: str) -> str:
        """Return a name for this receiver with some choice of events, which holds no secret."""
        return slow_digest(f"{self._url} {choice}")

    def send(self, id: str, body: bytes) -> None:
        """Make one attempt, and raise `NotTaken` or `Gone` unless it is answered with a 2xx."""
        now = str(int(time.time()))
        signed = (hmac.digest(key, f"{id}.{now}.".encode() + body, "sha256") for key in self._keys)
        signatures = " ".join(f"v1,{base64.b64encode(each).decode()}" for each in signed)
        own = {"webhook-id": id, "webhook-timestamp": now, "webhook-signature": signatures}
        request = urllib.request.Request(self._url, body, self._headers | own)
        try:
            self._opener.open(request, timeout=_TIMEOUT_SECONDS).close()
        except urllib.error.HTTPError as answer:
            answer.close()
            if answer.code == http.HTTPStatus.GONE:
                raise Gone from None
            wait = _seconds_in(answer.headers.get("Retry-After", ""))
            raise NotTaken(f"it answers {answer.code}", wait) from None
        except (OSError, ValueError, http.client.HTTPException) as error:
            cause = getattr(error, "reason", error)  # whose own text may quote the address
            raise NotTaken(getattr(cause, "strerror", None) or type(cause).__name__) from None


def _checked(url: str) -> SplitResult:
    with suppress(ValueError):
        parts = urlsplit(url)
        has_place = (parts.hostname or "").encode("idna") and parts.port != 0
        if parts.scheme in ("http", "https") and has_place and re.fullmatch(r"[!-~]+", url):
            return parts
    raise SettingError(
        f"give --webhook an http:// or https:// address, in ASCII and without spaces, or put one "
        f"in {URL_VARIABLE}"
    )


def _keys() -> list[bytes]:
    """Return the keys to sign with. There are several while one is being replaced."""
    secrets = os.environ.get(SECRET_VARIABLE, "").split()
    with suppress(ValueError):
        bare = (each.removeprefix("whsec_").rstrip("=") for each in secrets)
        keys = [base64.b64decode(each + "=" * (-len(each) % 4), validate=True) for each in bare]
        if keys and min(map(len, keys)) >= _LEAST_SECRET:
            return keys
    raise SettingError(
        f"set {SECRET_VARIABLE} to whsec_ and {_LEAST_SECRET} or more random bytes in base64, as "
        f'in {SECRET_VARIABLE}="whsec_$(openssl rand -base64 32)". The receiver needs it too'
    )


def _seconds_in(retry_after: str) -> float:
    """Return the wait that a Retry-After header asks for, in seconds or until a date."""
    with suppress(ValueError, OverflowError):
        if retry_after.strip().isdecimal():
            return float(retry_after)
        return max(parsedate_to_datetime(retry_after).timestamp() - time.time(), 0)
    return 0.0
