"""The `catvi` command: arguments and printing, no logic."""

import errno
import gc
import io
import logging
import os
import signal
import sys
import warnings
from collections.abc import Sequence

from ..errors import CatviError
from ..queries.printing import printable
from .arguments import build_parser

_INTERRUPTED = 130  # the shell's code for Ctrl-C


class _Warnings(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        kind = "warning" if record.levelno > logging.INFO else "note"
        return f"{kind}: {printable(record.getMessage())}"


def _tune_process() -> None:
    """Set what a library must leave to its program. Call it before NumPy is imported."""
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "12")  # or its idle threads spin on our cores
    gc.set_threshold(50_000)  # most objects here are texts, which form no cycles
    sys.setswitchinterval(0.0005)  # threads that run short kernels wait so long for the GIL


def main(argv: Sequence[str] | None = None) -> int:
    arguments = build_parser().parse_args(argv)
    handler = logging.StreamHandler()
    handler.setFormatter(_Warnings())
    logging.basicConfig(handlers=[handler])
    logging.getLogger("catvi_stream").setLevel(logging.INFO)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    warnings.showwarning = lambda message, *_, **__: logging.warning("%s", message)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    _tune_process()
    try:
        from .commands import COMMANDS  # after parsing, so that --help is instant

        gc.freeze()  # or every full collection, and the one at exit, walks all that was imported
        COMMANDS[arguments.command](arguments)
        sys.stdout.flush()
    except CatviError as error:
        print(f"error: {printable(error)}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return _INTERRUPTED
    except BrokenPipeError:  # as in `catvi topics S | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise
        print(f"error: the output cannot be written: {error.strerror}", file=sys.stderr)
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or exiting tries again
        return 1
    return 0
