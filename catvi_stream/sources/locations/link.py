"""Makes requests of a remote file system, and sorts their failures into passing and permanent."""

import os
import re
import socket
import ssl
from collections.abc import Callable, Iterator
from http import HTTPStatus
from typing import TypeVar

from ...errors import CatviError
from ...network.retries import PASSING_STATUSES, Outage, TransientError
from ...network.urls import safe_line

T = TypeVar("T")

# By name, since the libraries are optional: Python's and botocore's, aiohttp's, and ftplib's.
_LOST_CONNECTION = {
    "ConnectionError", "TimeoutError", "gaierror", "HTTPClientError", "IncompleteReadError",
    "ClientConnectionError", "ClientPayloadError", "error_temp",
}  # fmt: skip
_PHRASES = {status.value: status.phrase for status in HTTPStatus}
_GONE = HTTPStatus.NOT_FOUND, HTTPStatus.GONE


class Unreachable(CatviError):
    """A server refuses a request, or has failed for too long.

    It is no ValueError and no OSError, so that no parser takes it for a fault of the file.
    """


class Interrupted(Unreachable):
    """A followed server is failing. Its source should let others have a turn, and try again."""


class Link:
    """The connection to one source's server. No message about it holds a URL's secrets."""

    def __init__(self, name: str, following: bool) -> None:
        self.outage = Outage(name, forever=following, error=Unreachable)
        self.gives_way = False  # if set, a failure raises Interrupted and does not sleep

    def attempt(self, name: str, request: Callable[[], T], is_answer: bool = True) -> T:
        """Return `request()`, which is repeated while it fails in a way that may pass.

        A file that is not there raises FileNotFoundError, and any other failure Unreachable.
        `is_answer` says that the request's success shows that the server is up.
        """
        has_failed = False
        while True:
            try:
                result = request()
            except CatviError:
                raise
            except Exception as error:  # each file system has errors of its own
                self.outage.note(_passing(name, error))
            else:
                if is_answer and not self.gives_way:
                    self.outage.end()
                return result
            if not self.gives_way:
                self.outage.sleep()
            elif has_failed:  # the first failure may be only an idle connection that was closed
                raise Interrupted(name)
            has_failed = True


def _passing(name: str, error: Exception) -> TransientError:
    """Return the error as a failure that may pass, or raise what it is instead."""
    causes = list(_causes(error))
    status = next(filter(None, map(_status, causes)), None)
    answer = f"the server answers {status} {_PHRASES.get(status or 0, '')}".strip()
    if status in PASSING_STATUSES:
        return TransientError(answer, answered=True)
    if status is not None and status not in _GONE:
        raise Unreachable(f"{name} cannot be read: {answer}") from None
    if any(isinstance(cause, ssl.SSLCertVerificationError) for cause in causes):
        raise Unreachable(f"{name} cannot be read: its certificate is not trusted") from None
    if "HTTP error" in _obstore_text(error):
        return TransientError("the connection failed")
    if _LOST_CONNECTION & {kind.__name__ for each in causes for kind in type(each).__mro__}:
        return TransientError(_in_words(causes[-1]))
    if status in _GONE or isinstance(causes[-1], FileNotFoundError):
        raise FileNotFoundError("no such file") from None
    # An HTTP client's own text may quote the request, but others name a setting or a missing key.
    is_of_request = hasattr(causes[-1], "request_info") or getattr(causes[-1], "errno", None)
    cause = (not is_of_request and safe_line(causes[-1])) or _in_words(causes[-1])
    raise Unreachable(f"{name} cannot be read: {cause}") from None


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    """Yield an error and those behind it. fsspec raises FileNotFoundError from any HTTP failure."""
    while isinstance(error, Exception):
        yield error
        error = error.__cause__


def _status(error: BaseException) -> int | None:
    """Return the HTTP status in an error of aiohttp, of botocore, of gcsfs or of obstore."""
    if found := re.search(r"status(?: code:)? (\d{3})", _obstore_text(error)):
        return int(found[1])
    response = getattr(error, "response", None)
    details = response.get("ResponseMetadata", {}) if isinstance(response, dict) else {}
    status = details.get("HTTPStatusCode") or vars(error).get("status") or vars(error).get("code")
    is_of_parser = hasattr(type(error), "code") and not hasattr(error, "request_info")
    return status if isinstance(status, int) and status >= 300 and not is_of_parser else None


def _obstore_text(error: BaseException) -> str:
    """Return an error's text if it is obstore's, which tells its failures apart only there."""
    return str(error) if type(error).__module__.startswith("obstore") else ""


def _in_words(error: BaseException) -> str:
    if isinstance(error, socket.gaierror):
        return "its host's name is not known"
    if isinstance(error, TimeoutError):
        return "it timed out"
    if isinstance(error, OSError) and error.errno and not isinstance(error, ssl.SSLError):
        return os.strerror(error.errno)
    is_cut = type(error).__name__.endswith(("LengthError", "EncodingError", "DisconnectedError"))
    return "the response was cut short" if is_cut else type(error).__name__
