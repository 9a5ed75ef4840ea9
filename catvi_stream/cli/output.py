"""Sends a result where the flags ask. Results go to standard output, the rest to standard error."""

import json
import sys
from argparse import Namespace
from collections.abc import Callable
from datetime import datetime
from typing import Any

from ..events import Event
from ..queries.files import write_tables
from ..queries.printing import printable
from ..queries.tables import Table, write_csv


def remark(text: str) -> None:
    """Print a line that is no result."""
    print(printable(text), file=sys.stderr)


def show(
    arguments: Namespace,
    result: Any,
    print_table: Callable[[Any], None],
    as_table: Callable[[Any], Table] | None = None,
) -> None:
    """Print a result as JSON, as CSV or for a reader, or write it to a file, as the flags ask."""
    if as_table is not None and getattr(arguments, "output", None):
        write_tables(arguments.output, {arguments.command.title(): as_table(result)})
    elif arguments.json:
        print(as_json(result))
    elif as_table is not None and arguments.csv:
        write_csv(as_table(result), sys.stdout)
    else:
        print_table(result)


def as_json(result: Any) -> str:
    """Return a result as one line of JSON."""

    def plain(value: Any) -> Any:
        if isinstance(value, Event):
            return value.as_plain()
        return value.isoformat() if isinstance(value, datetime) else str(value)

    return json.dumps(result, default=plain)
