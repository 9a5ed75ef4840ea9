"""`catvi events`."""

from argparse import Namespace
from contextlib import nullcontext, suppress

from ..errors import SettingError, check_number
from ..events import Choice, Event
from ..network.urls import redacted
from ..queries import tables
from ..queries.sentences import line_of
from ..server.deliveries import Delivery
from ..server.webhooks import URL_VARIABLE, Webhook
from ..store import backend_at
from ..store.following import follow_events
from ..stream import TopicStream
from . import display
from .output import as_json, remark, show


def events(arguments: Namespace) -> None:
    """List the chosen events, follow them, or send them to a webhook."""
    wanted = Choice.checked(arguments.level, arguments.kind, arguments.theme)
    after, level = check_number("--after", arguments.after or 0, int, 0), wanted.level
    if not arguments.follow and arguments.webhook is None:
        later = TopicStream.load(arguments.store).events(level, after=after)
        listed = list(filter(wanted.takes, later))
        print_events = display.print_theme_events if level == "themes" else display.print_events
        return show(arguments, listed, print_events, lambda _: tables.events_table(listed, level))
    if arguments.csv:
        flag = "--follow" if arguments.follow else "--webhook"
        raise SettingError(f"{flag} prints a line for each event, as text or with --json")

    def tell(event: Event) -> None:
        print(as_json(event) if arguments.json else line_of(event), flush=True)

    backend = backend_at(arguments.store)
    # A run that was to end by itself must not look finished when it is interrupted.
    with suppress(KeyboardInterrupt) if arguments.follow else nullcontext():
        if arguments.webhook is not None:
            delivery = Delivery(backend, _webhook_at(arguments.webhook), wanted, arguments.after)
            return delivery.run(arguments.follow, tell)
        for event in filter(wanted.takes, follow_events(backend, level, after)):
            tell(event)


def _webhook_at(url: str) -> Webhook:
    webhook = Webhook(url)
    if redacted(url) != url:
        remark(f"Other users can see a command's arguments: put this address in {URL_VARIABLE}.")
    return webhook
