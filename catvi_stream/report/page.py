"""Makes the page: one HTML file, with its scripts, its styles and some answers inside."""

import base64
import hashlib
import html
import json
from functools import cache
from importlib.resources import files
from string import Template
from typing import Any

from ..library.remembered import Remembered
from ..library.rows import Library
from ..model.session import Session
from .bundle import answers_of
from .summary import summarise

_LIBRARIES = "d3", "plot", "preact", "hooks", "htm"
_SCRIPTS = (
    "state", "format", "address", "offline", "api", "widgets", "downloads", "charts", "river",
    "edits", "dialogs", "tree", "documents", "theme", "overview", "compare", "map", "timeline",
    "topics", "activity", "header", "app",
)  # fmt: skip


def render(store: str, data: dict[str, Any]) -> str:
    """Return the page's HTML, with data for its scripts."""
    name = store.rstrip("/").rpartition("/")[2].encode(errors="replace").decode()
    script, text = _script(), json.dumps(data | {"store": name}, separators=(",", ":"))
    return Template(_asset("page.html")).substitute(
        title=html.escape(name),
        style=_asset("style.css"),
        data=text.replace("<", "\\u003c"),  # so that no text can end the element
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def report_of(
    session: Session, store: str, library: Library | None = None, version: str | None = None
) -> str:
    """Return a page that needs no API. With a `version`, it asks its server for a newer one."""
    answers = answers_of(session, library or Remembered(session))
    return render(store, summarise(session) | {"answers": answers, "version": version})


@cache
def _script() -> str:
    """Join the scripts. Each library comes after its licence, as most of them ask."""
    licences = {
        name: _asset(f"vendor/{name.replace('hooks', 'preact')}.LICENSE") for name in _LIBRARIES
    }
    parts = [
        f"/* {name}: {licences[name]} */\n{_asset(f'vendor/{name}.min.js')}" for name in _LIBRARIES
    ]
    own = "\n".join(_asset(f"{name}.js") for name in _SCRIPTS)
    return ";\n".join([*parts, f'(() => {{\n"use strict";\n{own}}})();'])


def _asset(name: str) -> str:
    return files(__package__).joinpath("assets", name).read_text(encoding="utf-8")
