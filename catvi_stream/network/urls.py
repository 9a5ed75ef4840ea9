"""Keeps the secrets in a URL out of messages and out of the store."""

import hashlib
import ipaddress
import re
from functools import lru_cache

# A parameter is hidden if it may be a secret. It may also say which file is meant, as in
# `?key=2024.csv`, unless it is surely a password or a part of a signature.
_MAY_BE_SECRET = re.compile(
    "sig|token|key(?!word)|pass|secret|credential|auth(?!ors?$)|expires|x-amz|x-goog", re.I
)
_GRANTS_ACCESS = re.compile("sig|signature|expires|password|x-amz-.*|x-goog-.*", re.I)
_AUTHORITY = re.compile(r"(?:([^/?#]*)@)?((?:\[[^]/]*\]|[^:/?#@]*)(?::\d*)?(?:[/?#].*)?)", re.S)
_RAW_PASSWORDS = "redis", "rediss", "kafka"  # in these schemes a password may hold any character
_DIGEST_MARK = "#~"


def is_url(name: str) -> bool:
    """Tell whether a name starts with a scheme, such as `s3://` or `zip::https://`."""
    return re.match(r"[\w+:.-]+://", name) is not None


def is_loopback(host: str) -> bool:
    """Tell whether a host's name or address is that of this machine alone."""
    try:
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


def redacted(url: str) -> str:
    """Return the URL to show to people: without user, password or parameters that may be secret."""
    return _split_secrets(url)[0]


def identity_of(url: str) -> str:
    """Return a name for the store that holds no secret, and yet tells this URL from others.

    If anything had to be removed, the name ends in a digest, and must never be requested. A new
    password or signature leaves the digest as it is.
    """
    shown, telling = _split_secrets(url)
    return url if shown == url else f"{shown}{_DIGEST_MARK}{slow_digest(telling)}"


def without_digest(identity: str) -> str:
    """Return the redacted URL that an identity begins with."""
    return identity.partition(_DIGEST_MARK)[0]


def safe_line(cause: object) -> str:
    """Return the first line of an error's text, with every URL in it redacted."""
    line = str(cause).strip().partition("\n")[0]
    return re.sub(r"\w+://[^\s'\"]+", lambda found: redacted(found[0]), line)


def _split_secrets(url: str) -> tuple[str, str]:
    """Return the redacted URL, and those of the removed parts that may say which file it is."""
    # An @ in a parameter's value ends no password.
    base, query = re.fullmatch(r"(.*?)(?:\?([\w.-]+=.*))?", url, re.DOTALL).groups("")  # type: ignore[union-attr]
    scheme, separator, rest = base.partition("://")
    if scheme not in _RAW_PASSWORDS and (parts := _AUTHORITY.fullmatch(rest)):
        credentials, rest = parts.groups("")
    else:  # what follows the colon is no port, so it is a password with a slash in it
        credentials, _, rest = rest.rpartition("@")
    kept, telling = [], [credentials.partition(":")[0]]
    for parameter in query.split("&"):
        name = parameter.partition("=")[0]
        if not _MAY_BE_SECRET.search(name):
            kept.append(parameter)
        elif not _GRANTS_ACCESS.fullmatch(name):
            telling.append(parameter)
    return scheme + separator + rest + "?" * any(kept) + "&".join(kept), "&".join(telling)


@lru_cache(1_024)
def slow_digest(secret: str) -> str:
    """Hash slowly and keep little, so that a store is no help in guessing a weak token."""
    data = secret.encode(errors="replace")
    return hashlib.pbkdf2_hmac("sha256", data, b"catvi_stream", 50_000).hex()[:10]
