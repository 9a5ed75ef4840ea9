"""`catvi edit`, which works whether or not the store is being trained."""

from argparse import Namespace
from typing import Any

from ..edits.kinds import as_words
from ..errors import SettingError
from ..sources import SourceNames
from ..stream import TopicStream
from ..text.stop_list import read_stop_words
from ..themes.tree import GRAINS
from . import display
from .output import remark, show


def edit(arguments: Namespace) -> None:
    """Make one edit, say what it moved, and show the themes that it concerns."""
    stream = TopicStream.load(arguments.store)
    if arguments.edit == "log":
        return show(arguments, stream.edits(), display.print_edits)
    stream = stream.draft() if arguments.dry_run else stream
    n_before, result = len(stream.edits()), _make(stream, arguments)
    if arguments.edit == "undo":
        done = result | {"summary": f"Undid: {result['summary']}", "ids": []}
    else:
        done = (
            stream.edits()[n_before:]
            or [{"summary": "Nothing was changed", "ids": [], "moves": []}]
        )[-1]
    remark(f"{'Not saved: ' * arguments.dry_run}{done['summary']}.")
    for line in display.lines_of_moves(done["moves"], stream.name_of):
        remark(line)
    wanted = set() if getattr(arguments, "topic", False) else set(done["ids"])
    for grain in {stream.grain_of(theme) for theme in wanted} & set(GRAINS):
        if shown := [each for each in stream.themes(grain=str(grain)) if each["id"] in wanted]:
            display.print_themes(shown)


def _make(stream: TopicStream, given: Namespace) -> Any:
    match given.edit:
        case "rename":
            return stream.rename(given.id, given.name, "topics" if given.topic else "themes")
        case "merge":
            return stream.merge(given.id, *given.others)
        case "seed":
            return stream.seed(given.name, as_words(",".join(given.words)))
        case "teach":
            return _teach(stream, given)
        case "split":
            return stream.split(given.id, given.n)
        case "move":
            return stream.move(given.id, given.under)
        case "remove" | "lock" | "unlock":
            return getattr(stream, given.edit)(*given.ids)
        case "hide" | "show":
            return getattr(stream, given.edit)(given.id)
        case "undo":
            return stream.undo()
        case "forget":
            return stream.forget(given.ids, given.containing)
    return stream.add_stop_words(
        sorted({word for each in given.words for word in read_stop_words(each)})
    )


def _teach(stream: TopicStream, given: Namespace) -> int:
    ways = [
        way
        for way in (
            given.texts,
            given.file and SourceNames(given.file),
            given.ids and {"ids": given.ids},
        )
        if way
    ]
    barred = [
        way for way in (given.against, given.against_ids and {"ids": given.against_ids}) if way
    ]
    if len(ways) > 1 or len(barred) > 1:
        raise SettingError("give the examples in one way: as texts, with --file or with --ids")
    theme = int(given.theme) if given.theme.isdecimal() else given.theme
    return stream.teach(
        theme, *ways or [[]], *barred, grain=given.grain, text_field=given.text_field
    )
