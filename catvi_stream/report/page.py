"""Makes the report: one HTML file, with its data, scripts and styles inside."""

import base64
import hashlib
import html
import json
import os
import shlex
from importlib.resources import files
from pathlib import Path
from string import Template

from ..model.session import Session
from ..queries.files import replacing
from .summary import summarise

_SCRIPTS = (
    "vendor/d3.min.js",
    "vendor/plot.umd.min.js",
    "dom.js",
    "charts.js",
    "river.js",
    "lists.js",
    "detail.js",
    "app.js",
)


def render(session: Session, store: str, version: str | None = None) -> str:
    """Return the page's HTML. With a `version`, it keeps asking its server for a newer one."""
    name = store.rstrip("/").rpartition("/")[2].encode(errors="replace").decode()
    about = {"version": version, "store": shlex.quote(name)}  # as a command would name it
    data = json.dumps(summarise(session) | about, separators=(",", ":"))
    script = ";\n".join(map(_asset, _SCRIPTS))
    return Template(_asset("page.html")).substitute(
        title=html.escape(name),
        style=_asset("style.css"),
        data=data.replace("<", "\\u003c"),  # so that no text can end the element
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def write_report(session: Session, store: str, path: str | os.PathLike[str]) -> Path:
    """Write the page to a file, and return the file's full path."""
    target, page = Path(path).expanduser().absolute(), render(session, store)
    with replacing(path) as file:
        file.write(page.encode())
    return target


def _asset(name: str) -> str:
    return files(__package__).joinpath("assets", name).read_text(encoding="utf-8")
