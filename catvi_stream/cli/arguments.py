"""The commands' arguments. A setting left out stays out, so that the store's own value holds."""

import argparse
from collections.abc import Callable
from pathlib import Path

from .. import __version__
from .edit_arguments import GRAINS, add_edits
from .reading import add_reading
from .settings import add_settings

_Command = Callable[[str, str], argparse.ArgumentParser]  # adds one, by its name and summary

_EXAMPLE = """examples:
  catvi explore reviews.xlsx

  catvi train news.jsonl.gz --store news.zarr --time-field date
  catvi themes news.zarr
  catvi report news.zarr -o report.html"""


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="catvi",
        description="A topic model for text that never stops arriving.",
        epilog=_EXAMPLE,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str, of_store: bool = True) -> argparse.ArgumentParser:
        description = f"{summary[0].upper()}{summary[1:]}."
        # An abbreviation that works today would break when a later flag shares it.
        sub = commands.add_parser(name, help=summary, description=description, allow_abbrev=False)
        if of_store:
            sub.add_argument("store", metavar="STORE", help="a store made by `catvi train`")
        return sub

    explore = command(
        "explore",
        "train on a source, and open a page to read and correct the themes",
        of_store=False,
    )
    explore.add_argument("--store", help="a folder or s3://bucket/path (the source's name, .zarr)")
    explore.add_argument("--no-browser", action="store_true", help="only print the page's address")
    _add_address(explore, None)
    train = command("train", "learn from what is new in the sources, and save", of_store=False)
    train.add_argument("--store", required=True, help="a folder or s3://bucket/path; made if new")
    for sub in (explore, train):
        _add_training(sub)

    _add_listings(command)
    _add_questions(command)
    add_edits(command("edit", "correct the themes, even while the store is trained"))
    codebook = command("codebook", "export the themes, for another store or for a person to read")
    codebook.add_argument(
        "-o", "--output", metavar="FILE", help=".json, .xlsx or .csv (print JSON)"
    )
    name = command("name", "ask a language model for each theme's name and description")
    name.add_argument(
        "--llm",
        required=True,
        metavar="URL",
        help="of an OpenAI-compatible server; any key goes in CATVI_LLM_KEY",
    )
    name.add_argument("--model", required=True, metavar="NAME")
    name.add_argument("--grain", choices=GRAINS, default="usual", help="(usual)")

    report = command("report", "write the report, one HTML file that needs no network")
    report.add_argument(
        "-o", "--output", default="report.html", metavar="FILE", help="(report.html)"
    )
    serve = command("serve", "serve the page and the API, which follow the store as it is trained")
    serve.add_argument(
        "--edit",
        action="store_true",
        help="take edits that bear a token: the one in CATVI_EDIT_TOKEN, or one that is printed",
    )
    _add_address(serve, 8642)
    for sub in (report, serve):
        _add_dates(add_reading(sub, "--documents"))

    demo = command("demo", "stream the State of the Union addresses", of_store=False)
    demo.add_argument("--export", metavar="FILE", help="only write the addresses, as JSON Lines")
    demo.add_argument("--store", type=Path, help="keep the model here")
    demo.add_argument(
        "-o", "--output", default="catvi-demo.html", metavar="FILE", help="the report"
    )
    return parser


def _add_training(parser: argparse.ArgumentParser) -> None:
    reading = add_reading(parser)
    _add_dates(reading)
    _add_keep(reading, "the assignments")
    add_settings(parser)
    parser.add_argument(
        "--codebook",
        metavar="FILE",
        help="begin with the themes of a codebook, or of a table of names and examples",
    )
    _add_running(parser)


def _add_address(parser: argparse.ArgumentParser, port: int | None) -> None:
    add = parser.add_argument
    add("--host", default="127.0.0.1", help="(127.0.0.1); CATVI_READ_TOKEN guards reading")
    add("--port", type=int, default=port, help="(8642); 0 picks a free one")
    add(
        "--allow-host",
        action="append",
        default=[],
        metavar="NAME",
        help="a name that the server goes by, as behind a proxy; repeat it for more",
    )


def _add_listings(command: _Command) -> None:
    """Add the commands that read a store alone."""
    themes = command("themes", "list the themes, the groups into which documents are sorted")
    add = _add_coarseness(themes).add_argument
    add(
        "--tree",
        action="store_true",
        help="all three grains, each theme under the one that holds it",
    )
    add(
        "--stability",
        action="store_true",
        help="how well each theme is found again under resampling",
    )
    topics = command("topics", "list the topics, of which each document has shares")
    topics.add_argument("--words", type=int, default=10, metavar="N", help="per topic (10)")
    _add_outputs(command("info", "show a store's size and settings"), csv=False)
    events = command("events", "list births, returns, surges, merges, retirements and edits")
    add = events.add_argument
    add("--follow", action="store_true", help="go on with a line for each new one")
    add("--after", type=int, metavar="N", help="only those with a higher sequence number")
    add(
        "--kind",
        action="append",
        default=[],
        metavar="K",
        help="such as surge, or alerts; repeat it for more",
    )
    add("--theme", action="append", default=[], type=int, metavar="ID", help="repeat it for more")
    add(
        "--webhook",
        nargs="?",
        const="",
        metavar="URL",
        help="send each there (or to CATVI_WEBHOOK_URL), signed with CATVI_WEBHOOK_SECRET",
    )
    trends = command("trends", "print each topic's or theme's share over time, as CSV")
    _add_outputs(trends, json=False)
    for sub in (events, trends):
        sub.add_argument(
            "--themes",
            dest="level",
            action="store_const",
            const="themes",
            default="topics",
            help="of the themes, not of the topics",
        )
    search = command("search", "find the themes and topics that match some words")
    search.add_argument("query", nargs="+", metavar="QUERY")
    search.add_argument("-n", type=int, default=10, metavar="N", help="of each, at most (10)")
    for sub in (themes, topics, events, search):
        _add_outputs(sub)


def _add_questions(command: _Command) -> None:
    """Add the commands that read a source, and learn nothing from it."""
    documents = command("documents", "list the records most typical of a theme or a topic")
    _add_keep(add_reading(documents), "the result")
    add = documents.add_mutually_exclusive_group(required=True).add_argument
    add("--theme", type=int, metavar="ID")
    add("--topic", type=int, metavar="ID")
    documents.add_argument("-n", type=int, default=10, metavar="N", help="records (10)")
    _add_outputs(documents)

    breakdown = command("breakdown", "count each theme's records: in all, by fields, or by month")
    _add_dates(add_reading(breakdown))
    add = breakdown.add_argument
    add(
        "--by",
        action="append",
        metavar="F",
        help="a field, or day, week, month, quarter or year; repeat it for more",
    )
    add("--mean", metavar="F", help="a field of numbers to average, such as a rating")
    add("--cluster", metavar="F", help="widen the intervals for records that share this field")
    add("--topics", action="store_true", help="sum the topics' shares, in place of the themes")
    add(
        "--wide",
        nargs="?",
        const="count",
        choices=("count", "share", "change", "mean"),
        help="a row for each theme and a column for each value (of counts)",
    )
    _add_coarseness(breakdown)
    _add_outputs(breakdown, file="write a table, as .xlsx or .csv")

    infer = command("infer", "print each document's theme and topics, as one line of JSON")
    _add_keep(add_reading(infer), "the result; CSV then has one row for each document")
    _add_coarseness(infer)
    _add_outputs(
        infer,
        json=False,
        file="write your own table with the themes added, as .xlsx or .csv; or a folder of parts, "
        "which a rerun carries on: Parquet if its name ends in .parquet, else JSON Lines",
    )
    for sub in (breakdown, infer):
        sub.add_argument(
            "--min-confidence",
            type=float,
            default=0.0,
            metavar="X",
            help="0 to 1; at 0.1, the tenth of ordinary records that fit worst get no theme (0)",
        )
    sample = command("sample", "draw records at random, for a person to code")
    _add_keep(add_reading(sample), "the result")
    sample.add_argument("-n", type=int, default=200, metavar="N", help="records (200)")
    sample.add_argument("--seed", type=int, default=0, metavar="N", help="(0)")
    _add_outputs(sample, file="write a table, as .xlsx or .csv")
    infer.add_argument("--scheduler", metavar="ADDRESS", help="do the work on this Dask cluster")
    evaluate = command("evaluate", "measure held-out perplexity, coherence and agreement")
    add_reading(evaluate)
    evaluate.add_argument(
        "--labels", metavar="F", help="a field with a person's coding, to compare the themes with"
    )
    evaluate.add_argument("--grain", choices=GRAINS, default="usual", help="(usual)")
    _add_outputs(evaluate, csv=False)
    for sub in (documents, breakdown, infer, evaluate):
        sub.add_argument("--workers", type=int, metavar="N", help="threads (up to 4)")


def _add_outputs(
    parser: argparse.ArgumentParser, json: bool = True, csv: bool = True, file: str = ""
) -> None:
    add = parser.add_mutually_exclusive_group().add_argument
    if json:
        add("--json", action="store_true", help="print JSON, not a table")
    if csv:
        add("--csv", action="store_true", help="print CSV")
    if file:
        add("-o", "--output", metavar="FILE", help=file)


def _add_coarseness(parser: argparse.ArgumentParser) -> argparse._MutuallyExclusiveGroup:
    group = parser.add_mutually_exclusive_group()
    group.add_argument("-n", type=int, metavar="N", help="so many themes (as many as were found)")
    group.add_argument("--grain", choices=GRAINS, default="usual", help="(usual)")
    return group


def _add_dates(group: argparse._ArgumentGroup) -> None:
    add = group.add_argument
    add("--time-field", metavar="F", help="the field with each record's date")
    add("--date-order", metavar="O", help="dmy or mdy, if the dates themselves do not tell")


def _add_keep(group: argparse._ArgumentGroup, into: str) -> None:
    summary = f"a field, or '*' for all, to carry into {into}; repeat it for more"
    group.add_argument("--keep", action="append", metavar="F", help=summary)


def _add_running(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("running").add_argument
    add("--passes", type=int, default=1, metavar="N", help="readings of a fixed corpus (1)")
    add(
        "--checkpoint-every",
        type=int,
        metavar="DOCUMENTS",
        help="save this often (by the clock: about every 30 seconds)",
    )
    add("--follow", action="store_true", help="wait for more, until Ctrl-C or SIGTERM")
    add(
        "--flush-after",
        type=float,
        metavar="SECONDS",
        help="learn a quiet feed's few documents (3)",
    )
    add("--assignments", metavar="FILE", help="write each document's theme and topics here")
    add("--scheduler", metavar="ADDRESS", help="sample on this Dask cluster; the model is the same")
    add("--workers", type=int, metavar="N", help="threads; the model is the same (up to 4)")
