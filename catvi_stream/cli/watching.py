"""`catvi events`."""

from argparse import Namespace
from contextlib import suppress

from ..errors import SettingError, check_number
from ..events import Choice, Event
from ..queries import tables
from ..queries.sentences import line_of
from ..server.webhooks import Webhook, deliver
from ..store import backend_at
from ..store.following import follow_events
from ..stream import TopicStream
from . import display
from .output import as_json, show


def events(arguments: Namespace) -> None:
    """List the chosen events, follow them, or send them to a webhook."""
    wanted = Choice.checked(arguments.level, arguments.kind, arguments.theme)
    after, level = check_number("--after", arguments.after or 0, int, 0), wanted.level
    if not arguments.follow and arguments.webhook is None:
        listed = list(
            filter(wanted.takes, TopicStream.load(arguments.store).events(level, after=after))
        )
        print_events = display.print_theme_events if level == "themes" else display.print_events
        return show(arguments, listed, print_events, lambda _: tables.events_table(listed, level))
    if arguments.csv:
        raise SettingError("--follow prints a line for each event, as text or with --json")

    def tell(event: Event) -> None:
        print(as_json(event) if arguments.json else line_of(event), flush=True)

    backend = backend_at(arguments.store)
    with suppress(KeyboardInterrupt):
        if arguments.webhook is not None:
            webhook = Webhook(arguments.webhook)
            return deliver(backend, webhook, wanted, arguments.after, arguments.follow, tell)
        for event in filter(wanted.takes, follow_events(backend, level, after)):
            tell(event)
