"""The arguments of `catvi edit`."""

import argparse
from collections.abc import Callable

GRAINS = "broad", "usual", "fine"


def add_edits(parser: argparse.ArgumentParser) -> None:
    """Add a command for each kind of edit."""
    dry_run = "say what the edit would move, and save nothing"
    parser.add_argument("--dry-run", action="store_true", help=dry_run)
    edits = parser.add_subparsers(dest="edit", required=True, metavar="EDIT")

    def edit(name: str, summary: str, of_id: bool = True) -> Callable[..., object]:
        sub = edits.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        sub.add_argument("--dry-run", action="store_true", default=argparse.SUPPRESS, help=dry_run)
        if of_id:
            sub.add_argument("id", type=int, metavar="ID")
        return sub.add_argument

    add = edit("rename", "give a theme or a topic a name of your own")
    add("name", metavar="NAME")
    add("--topic", action="store_true", help="the id is a topic's, not a theme's")
    add = edit("merge", "make several themes one; the first id lives on")
    add("others", type=int, nargs="+", metavar="OTHER")
    add = edit("seed", "begin a theme from some words", of_id=False)
    add("name", metavar="NAME")
    add("words", nargs="+", metavar="WORD")
    edit("hide", "leave a theme out of every result")
    edit("show", "bring back a hidden theme")
    add = edit("stop-words", "take words out of the model for good", of_id=False)
    add("words", nargs="+", metavar="WORDS_OR_FILE")

    add = edit("teach", "begin a theme with examples, or correct one", of_id=False)
    add("theme", metavar="NAME_OR_ID")
    add("texts", nargs="*", metavar="TEXT", help="examples")
    add("--file", action="append", metavar="FILE", help="a source of examples")
    add("--text-field", metavar="F", help="the field of that file with the text")
    add("--ids", nargs="+", metavar="ID", help="remembered documents, as examples")
    add("--against", nargs="+", metavar="TEXT", help="texts that never get the theme")
    add("--against-ids", nargs="+", metavar="ID", help="remembered documents that never get it")
    add("--grain", choices=GRAINS, default="usual", help="of a new theme (usual)")
    add = edit("split", "replace a theme by several")
    add("-n", type=int, metavar="N", help="so many (its narrower themes, and at least two)")
    add = edit("remove", "take themes away; their documents go to the others", of_id=False)
    add("ids", type=int, nargs="+", metavar="ID")
    add = edit("move", "put a theme under a broader one")
    add("--under", type=int, required=True, metavar="ID")
    for name, summary in (("lock", "hold themes still"), ("unlock", "let themes learn again")):
        edit(name, summary, of_id=False)("ids", type=int, nargs="*", metavar="ID", help="(all)")
    edit("undo", "take back the last edit that stands", of_id=False)
    edit("log", "list the edits", of_id=False)("--json", action="store_true", help="print JSON")
    add = edit("forget", "erase documents from the store, for good", of_id=False)
    add("--ids", nargs="+", default=[], metavar="ID", help="of records")
    add("--containing", action="append", default=[], metavar="TEXT", help="such as a name")
