"""Keeps the secrets in a URL out of messages and out of the store."""

import re

_CREDENTIALS = re.compile(r"(?<=://).*@", re.DOTALL)
_SECRET_NAME = re.compile("sig|token|key|pass|secret|credential|auth|expires|x-amz|x-goog", re.I)


def is_url(name: str) -> bool:
    return re.match(r"[\w+:.-]+://", name) is not None


def redacted(url: str) -> str:
    """Without the user and password, and the parameters that look like secrets."""
    # A password may hold any character, but an @ in a parameter's value ends none.
    base, query = re.fullmatch(r"(.*?)(?:\?([\w.-]+=.*))?", url, re.DOTALL).groups("")  # type: ignore[union-attr]
    kept = [part for part in query.split("&") if not _SECRET_NAME.search(part.partition("=")[0])]
    return _CREDENTIALS.sub("", base) + "?" * any(kept) + "&".join(kept)
