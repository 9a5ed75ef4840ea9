"""A small source with fields and dates, and `catvi explore` running on it."""

import json
import subprocess
import sys
from contextlib import contextmanager
from datetime import date, timedelta
from urllib.error import HTTPError
from urllib.request import Request, urlopen

from synthetic import subject_of, texts

MARKUP = "</script><img src=x onerror=document.title='ran'><!--"
LONG = " ".join(texts(["law"], 12, seed=9)) + " adjourned"
ODD_TEXTS = (
    "the violin won't play after an ad",
    "the piano won\N{RIGHT SINGLE QUOTATION MARK}t play between ads",
    "a heavy load crashed the rocket",
    f"{MARKUP} judge jury verdict",
    "=SUM(A1) butter flour oven",
    LONG,
    "and so it is",
)


def messages():
    """Music rises and the kitchen falls. Law is only in the north, and has low ratings."""
    early = texts(["space", "law", "kitchen"] * 4 + ["music"], 600)
    corpus = [*early, *ODD_TEXTS, *texts(["space", "law", "music"] * 6 + ["kitchen"], 193, seed=1)]
    for nth, text in enumerate(corpus):
        is_law = subject_of({"keywords": [text]}) == "law"
        yield {
            "ticket": f"T{nth}",
            "Said": text,
            "sent": (date(2024, 1, 1) + timedelta(nth // 8)).isoformat(),
            "region": "north" if is_law or nth % 2 else "south",
            "rating": 1 if is_law else 3 + nth % 3,
        }


class Server:
    def __init__(self, process, source, store):
        self.process, self.source, self.store = process, source, store
        self.link = process.stdout.readline().strip()
        self.url, _, self.token = self.link.partition("#token=")
        assert self.token, "the server did not start"

    def fetch(self, path, body=None):
        """Return the status and the bytes of an answer."""
        headers = {"Authorization": f"Bearer {self.token}", "Content-Type": "application/json"}
        request = Request(f"{self.url}api/{path}", body and json.dumps(body).encode(), headers)
        try:
            with urlopen(request) as answer:
                return answer.status, answer.read()
        except HTTPError as refusal:
            return refusal.code, refusal.read()

    def ask(self, path, body=None, status=200):
        got, content = self.fetch(path, body)
        assert got == status, content
        return json.loads(content)

    def edit(self, kind, **details):
        return self.ask("edits", {"kind": kind, **details})

    def undo_all(self):
        while self.ask("status")["undoable"]:
            self.edit("undo")

    def themes(self):
        """The usual themes of the tree, by their planted subjects."""
        usual = (each for each in self.ask("tree")["themes"] if each["grain"] == "usual")
        return {subject_of(theme): theme for theme in usual}


@contextmanager
def exploring(source, *flags):
    """The store is beside the source. With ten words to a subject, texts repeat by chance."""
    store = source.with_suffix(".zarr")
    command = [sys.executable, "-m", "catvi_stream", "explore", source, "--store", store, *flags]
    command += ["--no-browser", "--keep-repeats", "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield Server(process, source, store)
        finally:
            process.terminate()
