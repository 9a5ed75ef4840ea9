"""PDF. A helper process reads it, so that no file can crash the run or use up its memory."""

import atexit
import logging
import pickle
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any

from ...errors import SettingError
from ...extras import require
from ..values import MAX_RECORD_SIZE
from .base import Items, OpenFile
from .containers import MAX_DOCUMENT_BYTES, check_size, failing_as, seekable
from .whole_texts import documents_in

logger = logging.getLogger("catvi_stream")

MAX_MEMORY = 1_000_000_000  # bytes
MAX_SECONDS = 30  # of processor time, for one file


def read_pdf(file: OpenFile) -> Items:
    """Yield a PDF's text. Without the library for it, one in a folder is skipped and named."""
    try:
        require("pypdfium2", "formats", "reading PDF")
    except SettingError as missing:
        if not file.in_folder:
            raise
        yield file.location.name, ValueError(str(missing))
        return

    def parse() -> str:
        with failing_as("PDF"):
            content = seekable(file, MAX_DOCUMENT_BYTES).read(MAX_DOCUMENT_BYTES + 1)
            check_size(len(content), MAX_DOCUMENT_BYTES, "it has at least")
            text, is_damaged = _HELPER.text_of(content)
        if is_damaged and not text.strip():
            raise ValueError("the PDF is damaged, and none of its text can be read")
        if is_damaged:
            logger.warning("%s is damaged, so some of its text may be missing", file.location.name)
        if not text.strip():
            raise ValueError(
                "the PDF has no text. If it is a scan, run OCR on it, as ocrmypdf does"
            )
        return text

    yield from documents_in(file, parse)


class _Helper:
    """The process that runs pdf_helper.py. It is started when needed, and ends with this one."""

    def __init__(self) -> None:
        self._process: Any = None
        self._lock = threading.Lock()
        atexit.register(self._stop)

    def text_of(self, content: bytes) -> tuple[str, bool]:
        """Return a PDF's text and whether it is damaged, or raise a ValueError with the cause."""
        with self._lock:
            try:
                result = self._ask(content)
            except (OSError, EOFError, pickle.UnpicklingError):
                self._stop()
                raise ValueError(
                    f"it is damaged, or needs more than the limit of {MAX_MEMORY:,} bytes or "
                    f"{MAX_SECONDS} seconds"
                ) from None
            except BaseException:  # such as Ctrl-C: the answer must not go to the next file
                self._stop()
                raise
        if isinstance(result, ValueError):
            raise result
        return result

    def _ask(self, content: bytes) -> Any:
        if self._process is None or self._process.poll() is not None:
            self._stop()
            self._process = subprocess.Popen(
                [sys.executable, "-P", Path(__file__).with_name("pdf_helper.py")],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                start_new_session=True,  # Ctrl-C is for the run to deal with
            )
        pickle.dump((content, MAX_RECORD_SIZE, MAX_MEMORY, MAX_SECONDS), self._process.stdin)
        self._process.stdin.flush()
        return pickle.load(self._process.stdout)

    def _stop(self) -> None:
        process, self._process = self._process, None
        if process is not None:
            process.kill()
            with suppress(OSError), process:  # which closes its pipes, and waits for it
                pass


_HELPER = _Helper()
