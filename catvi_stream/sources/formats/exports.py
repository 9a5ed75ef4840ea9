"""The messages in the JSON that Slack, Telegram, Discord and Messenger export."""

import posixpath
import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from ..fields import OF_THE_TIME, Entry, Roles
from ..locations import Listed
from .base import OpenFile

_TEXT_KEYS = "text", "content"
_TIME_KEYS = "date_unixtime", "date", "timestamp", "timestamp_ms", "ts"
_EXACT_TIME = re.compile(r"\d{9,13}(\.\d+)?$|\d{4}-\d\d-\d\d[T ]\d\d:\d\d[\d:.+Z-]*$")
_SLACK_NOTICE = re.compile(r"(channel|group)_|bot_(add|remove)|pinned_item|tombstone")
_SLACK_DAY = re.compile(r"(.*)/[^/]+/\d{4}-\d\d-\d\d\.json")  # in a channel's folder
_SLACK_LISTS = {
    f"{name}.json"
    for name in (
        *("users", "org_users", "channels", "groups", "dms", "mpims", "canvases", "lists"),
        *("integration_logs", "file_conversations", "huddle_transcripts", "content_flags"),
    )
}
_SLACK_WORDS = "pretext", "title", "text", "value"
_SLACK_PARTS = "text", "fields", "blocks", "elements"
_DEEPEST_PART = 10


def without_side_files(listing: list[Listed]) -> list[Listed]:
    """Return a folder's files, less the lists of users and channels in an export of Slack's."""
    paths = [f"/{file.location.path}" for file in listing]
    tops = {found[1] for found in map(_SLACK_DAY.fullmatch, paths) if found}
    places = map(posixpath.split, paths)
    return [
        file
        for file, (folder, name) in zip(listing, places, strict=True)
        if name not in _SLACK_LISTS or folder.rstrip("/") not in tops
    ]


def is_slack_message(item: Any) -> bool:
    return isinstance(item, dict) and "ts" in item and item.get("type") == "message"


def exported_message(item: Mapping[str, Any], file: OpenFile, chat: Mapping[str, Any]) -> Any:
    """Return a message with its text and date named, or None for a notice.

    `chat` has the fields of the conversation, if the run may read messages of other ones too.
    """
    options = file.options
    roles = Roles.named_by(options)
    if item.get("type") == "service" or _SLACK_NOTICE.match(str(item.get("subtype"))):
        return None
    if "sender_name" in item and "timestamp_ms" in item:
        item = {"content": None, **{key: _mended(value) for key, value in item.items()}}
    if not options.as_of_0_3:
        item = _of_slack(item, options.origin) if is_slack_message(item) else _in_chat(item, chat)
    if not options.asks_for("text_field") and not any(name in item for name in roles.text):
        roles = roles._replace(text=[key for key in _TEXT_KEYS if key in item][:1] or roles.text)
    if roles.time is None and (options.learning or OF_THE_TIME.keys() & options.keep):
        exact = (key for key in _TIME_KEYS if _EXACT_TIME.match(str(item.get(key))))
        roles = roles._replace(time=next(exact, None))
    return Entry(item, roles)


def _in_chat(item: Mapping[str, Any], chat: Mapping[str, Any]) -> Mapping[str, Any]:
    """Name a message's chat, and make Telegram's ids, which restart in each chat, differ."""
    if chat.get("id") is None or not isinstance(item.get("id"), int):
        return item
    return {**item, "id": f"{chat['id']}:{item['id']}", "chat": item.get("chat", chat.get("name"))}


def _of_slack(item: Mapping[str, Any], origin: Mapping[str, Any]) -> Mapping[str, Any]:
    """Name a message's channel, and add the words that a bot puts in attachments and blocks."""
    own = {**item, "channel": item.get("channel", posixpath.basename(origin.get("folder", "")))}
    text = item.get("text") or ""
    # A person's attachments are previews of links, and their blocks say their text again.
    if isinstance(text, str) and (not text or "bot_id" in item):
        parts = [item.get("attachments"), None if text else item.get("blocks")]
        own["text"] = "\n".join(dict.fromkeys(filter(None, [text, *_words_in(parts, 0)])))
    return own


def _words_in(part: Any, depth: int) -> list[str]:
    if isinstance(part, list) and depth < _DEEPEST_PART:
        return [words for each in part for words in _words_in(each, depth + 1)]
    if not isinstance(part, dict) or part.get("type") == "actions":
        return []
    found = [part[key] for key in _SLACK_WORDS if isinstance(part.get(key), str) and part[key]]
    found += _words_in([part.get(key) for key in _SLACK_PARTS], depth + 1)
    return found or [part[key] for key in ("fallback",) if isinstance(part.get(key), str)]


def _mended(value: Any) -> Any:
    """Undo Messenger's way of writing each byte of UTF-8 as a character."""
    with suppress(UnicodeError):
        return value.encode("latin-1").decode() if isinstance(value, str) else value
    return value
