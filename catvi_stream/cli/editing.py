"""`catvi edit`, which works whether or not the store is being trained."""

import sys
from argparse import Namespace

from ..edits.kinds import as_words
from ..queries.printing import printable
from ..stream import TopicStream
from ..text.stop_list import read_stop_words
from . import display


def edit(arguments: Namespace) -> None:
    """Make one edit, and show the theme that it concerns."""
    stream, theme = TopicStream.load(arguments.store), getattr(arguments, "id", None)
    match arguments.edit:
        case "rename" if arguments.topic:
            stream.rename(arguments.id, arguments.name, level="topics")
            done, theme = f"Renamed topic {theme}.", None
        case "rename":
            stream.rename(arguments.id, arguments.name)
            done = f"Renamed theme {theme}."
        case "merge":
            stream.merge(arguments.id, *arguments.others)
            done = f"Merged {', '.join(map(str, arguments.others))} into theme {theme}."
        case "seed":
            theme = stream.seed(arguments.name, as_words(",".join(arguments.words)))
            done = f"Made theme {theme}."
        case "hide":
            stream.hide(arguments.id)
            done = f"Hid theme {theme}; `catvi edit {arguments.store} show {theme}` undoes it."
        case "show":
            stream.show(arguments.id)
            done = f"Theme {theme} shows again."
        case _:
            words = sorted({word for given in arguments.words for word in read_stop_words(given)})
            stream.add_stop_words(words)
            done = f"Added {len(words):,} stop word{'s' * (len(words) != 1)}."
    print(printable(done), file=sys.stderr)
    if theme is not None and (shown := [each for each in stream.themes() if each["id"] == theme]):
        display.print_themes(shown)
