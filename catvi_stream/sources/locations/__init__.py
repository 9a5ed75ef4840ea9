"""Where files are: on a disk, in an archive, or at any URL that fsspec opens."""

import os
from collections.abc import Mapping
from importlib.util import find_spec
from typing import Any

from ...errors import InputError
from ...extras import require
from ...network.urls import identity_of, is_url, redacted, safe_line
from .archives import Member, TarMember, prove_end
from .link import Interrupted, Link, Unreachable
from .local import BACKUPS, Listed, Location, Stamp, existing
from .remote import Remote
from .web import WEB_SCHEMES, Web, with_timeouts

__all__ = [
    "BACKUPS", "Interrupted", "Listed", "Location", "Remote", "Stamp", "Unreachable", "Web",
    "existing", "locate",
]  # fmt: skip

_ARCHIVES = {"zip": Member, "tar": TarMember, "libarchive": Member}


def locate(name: str, source_options: Mapping[str, Any], following: bool = False) -> Location:
    """Return the location that a path or URL names, which need not exist.

    A server's passing failures are retried for a minute, or for ever if it is being followed.
    """
    if not is_url(name):
        return Location(os.path.expanduser(name))
    import fsspec

    is_of_s3 = any(part.startswith("s3://") for part in _chain(name))
    if is_of_s3 and "s3" not in fsspec.registry and not find_spec("s3fs"):
        require("obstore", "s3", "reading from S3")
        from .buckets import Buckets

        fsspec.register_implementation("s3", Buckets)
    shown = "::".join(map(redacted, _chain(name)))
    link = Link(shown, following)

    def connect() -> tuple[Any, str]:
        try:
            system, path = fsspec.url_to_fs(name, **_settings_for(_chain(name), source_options))
        except (ImportError, ValueError, TypeError) as error:  # such as what to install
            raise InputError(f"{shown} cannot be opened: {safe_line(error)}") from None
        if system.protocol == "tar":
            prove_end(system.tar, shown)
        return system, path

    try:
        system, path = link.attempt(shown, connect, is_answer=False)
    except FileNotFoundError:
        raise InputError(f"{shown}: no such file") from None
    except Unreachable as error:
        raise InputError(str(error)) from None
    if "local" in system.protocol:
        return Location(path)
    if system.protocol in tuple(_ARCHIVES):  # some systems have a list of protocols
        return _ARCHIVES[system.protocol](path, system, link, _archive_of(name))
    return (Web if name.startswith(WEB_SCHEMES) else Remote)(path, system, link)


def _settings_for(chain: list[str], given: Mapping[str, Any]) -> dict[str, Any]:
    """Return fsspec's options for a chain of URLs, with what the last one's server needs."""
    import fsspec

    url, scheme = chain[-1], chain[-1].partition(":")[0]
    own = given if len(chain) == 1 else given.get(scheme, {})
    if url.startswith(WEB_SCHEMES):
        own = with_timeouts(own)
    elif scheme == "s3" and fsspec.get_filesystem_class(scheme).__name__ == "Buckets":
        from .buckets import in_its_region

        own = in_its_region(url, own)
    else:
        return dict(given)
    return own if len(chain) == 1 else {**given, scheme: own}


def _chain(name: str) -> list[str]:
    """Split `zip://a.txt::https://host/b.zip` in two, but no web address at a `::` of its own."""
    first, _, rest = name.partition("::")
    return [first, *_chain(rest)] if rest and not name.startswith(WEB_SCHEMES) else [name]


def _archive_of(name: str) -> str:
    outermost = _chain(name)[-1].removeprefix("file://")
    return identity_of(outermost) if is_url(outermost) else os.path.realpath(outermost)
