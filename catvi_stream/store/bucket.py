"""A store on S3. There is no lock: a commit holds only if the root is as this writer left it."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any, TypeVar

from ..errors import StoreError
from ..extras import require
from ..network.retries import Outage, TransientError
from ..network.s3 import as_os_error, open_client, other_region
from ..network.urls import redacted
from .backend import NOTES
from .groups import METADATA, Files, group_metadata

T = TypeVar("T")

_AT_ONCE = 8  # requests


class Bucket:
    """A `Backend` under a prefix of an S3 bucket. Requests that fail in passing are retried."""

    is_exclusive = is_rootless = False

    def __init__(self, url: str) -> None:
        self.name, self._errors = (
            redacted(url),
            require("obstore", "s3", "a store on S3").exceptions,
        )
        if self.name != url:
            raise StoreError(f"{self.name}: give the keys in AWS_ variables, not in the URL")
        self._client = open_client(url)
        self._region: str | None = None  # once the service has said that it is another
        self._has_answered = False
        self._seen: str | None = None  # the root's ETag, when last read
        self._ours: str | None = None  # and as this writer left it
        self._unconfirmed: set[bytes] = set()  # roots that were sent, and may have arrived

    def read_root(self) -> bytes | None:
        return self._request(self._get_root)

    def claim(self) -> None:
        self._ours = self._seen

    def settle_in(self) -> None:
        """Refuse a service that ignores conditions, on which two writers would both succeed."""
        path, empty = f"{NOTES}/{METADATA}", group_metadata({})

        def is_obeyed() -> bool:
            self._client.put(path, empty)
            try:
                self._client.put(path, empty, mode={"e_tag": f'"{"0" * 32}"'})
            except self._errors.PreconditionError:
                return True
            return False

        if not self._request(is_obeyed):
            raise StoreError(
                f"{self.name}: this service ignores If-Match, so two writers could destroy each "
                "other's work. Use a local folder, or a service with conditional writes"
            )

    def is_settled(self) -> bool:
        return False

    def release(self) -> None:
        pass

    def commit(self, root: bytes) -> None:
        self._unconfirmed.add(root)
        self._request(lambda: self._put_root(root))
        self._unconfirmed.clear()

    def read(self, group: str) -> Files:
        files = {}

        def fetch(path: str) -> None:
            with suppress(FileNotFoundError):  # a writer is removing the group
                files[path.removeprefix(f"{group}/")] = bytes(self._client.get(path).bytes())

        self._for_each(fetch, self._paths(group))
        return files

    def write(self, group: str, files: Files) -> None:
        self._for_each(lambda name: self._client.put(f"{group}/{name}", files[name]), files)

    def replace(self, group: str, metadata: bytes) -> None:
        self.write(group, {METADATA: metadata})

    def children(self, group: str) -> list[str]:
        listing = self._request(lambda: self._client.list_with_delimiter(group))
        return [prefix.rpartition("/")[2] for prefix in listing["common_prefixes"]]

    def remove(self, *groups: str) -> None:
        # One listing of their parent is cheaper than one of each of some dozens of patches.
        places = groups if len(groups) <= _AT_ONCE else {each.rpartition("/")[0] for each in groups}
        beginnings = tuple(f"{group}/" for group in groups)
        found = (path for place in places for path in self._paths(place))
        if paths := [path for path in found if path.startswith(beginnings)]:
            self._request(lambda: self._client.delete(paths))

    def _get_root(self) -> bytes | None:
        try:
            found = self._client.get(METADATA)
        except FileNotFoundError:
            self._seen = None
            # S3's console makes a folder as an empty object whose key is the prefix itself.
            listing = self._client.list_with_delimiter()
            others = [each for each in listing["objects"] if each["size"] or each["path"]]
            return b"" if others or listing["common_prefixes"] else None
        self._seen = found.meta["e_tag"]
        return bytes(found.bytes())

    def _put_root(self, root: bytes) -> None:
        mode = "create" if self._ours is None else {"e_tag": self._ours}
        try:
            self._ours = self._client.put(METADATA, root, mode=mode)["e_tag"]
        except (self._errors.PreconditionError, self._errors.AlreadyExistsError):
            found = self._get_root()
            if self._seen == self._ours:
                raise TransientError("two requests for its root collided", answered=True) from None
            if found not in self._unconfirmed:
                raise StoreError(
                    f"{self.name} is in use by another writer, which has saved since this one "
                    "did; nothing of this run after that point is kept"
                ) from None
            self.claim()  # the root is this writer's own, and only the answer was lost
            if found != root:
                self._put_root(root)

    def _paths(self, group: str) -> list[str]:
        listing = self._request(lambda: self._client.list(group).collect())
        return [found["path"] for found in listing]

    def _for_each(self, request: Callable[[str], Any], names: Iterable[str]) -> None:
        """Make a request for each name, several at once. A retry leaves out those that are done."""
        left = set(names)

        def finish(name: str) -> None:
            request(name)
            left.discard(name)

        def finish_all() -> None:
            with ThreadPoolExecutor(_AT_ONCE) as pool:
                list(pool.map(finish, sorted(left)))

        self._request(finish_all)

    def _request(self, request: Callable[[], T]) -> T:
        def attempt() -> T:
            try:
                return request()
            except (StoreError, TransientError):
                raise
            except (self._errors.BaseError, OSError) as error:
                if self._region or not (region := other_region(self.name, error)):
                    raise as_os_error(error) from None
            self._region, self._client = region, open_client(self.name, region)
            return attempt()

        result = Outage(self.name, False, self._has_answered, StoreError).call(attempt)
        self._has_answered = True
        return result
