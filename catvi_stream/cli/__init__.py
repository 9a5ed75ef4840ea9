"""The `catvi` command: arguments and printing, no logic."""

import logging
import os
import signal
import sys
import warnings
from collections.abc import Sequence

from ..errors import CatviError
from .arguments import build_parser

_INTERRUPTED = 130  # the shell's code for Ctrl-C


def main(argv: Sequence[str] | None = None) -> int:
    arguments = build_parser().parse_args(argv)
    logging.basicConfig(format="warning: %(message)s")
    warnings.showwarning = lambda message, *_, **__: logging.warning("%s", message)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        from .commands import COMMANDS  # after parsing, so that --help is instant

        COMMANDS[arguments.command](arguments)
        sys.stdout.flush()
    except CatviError as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return _INTERRUPTED
    except BrokenPipeError:  # as in `catvi topics S | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0
