"""The flags that are fixed when a store is made."""

import argparse
from typing import NoReturn

# What other tools call a fixed number of topics. Each is answered with how to have so many themes.
_TOPIC_COUNT_FLAGS = (
    "--n-topics", "--num-topics", "--n-components", "--nr-topics", "--topics",
    "--n_topics", "--num_topics", "--n_components", "-k", "-n",
)  # fmt: skip


def add_settings(parser: argparse.ArgumentParser) -> None:
    """Add a flag for each setting. One that is not given is left out of the parsed arguments."""
    group = parser.add_argument_group(
        "settings (fixed when the store is made)", argument_default=argparse.SUPPRESS
    )
    add = group.add_argument
    add("--language", metavar="L", help="for stop words and stems: de, or en,de, or none (en)")
    add(
        "--stop-words",
        metavar="WORDS_OR_FILE",
        help="your own words to drop: acme,inc or a file with one on each line",
    )
    add("--split", type=int, metavar="WORDS", help="learn from passages of about this length")
    add(
        "--meaning",
        nargs="?",
        const=True,
        metavar="MODEL",
        help="sort by sentence vectors too: of a small model, which is downloaded once, or of "
        "the one that a hub name or a folder gives",
    )
    add("--keep-repeats", action="store_true", help="learn from copies and boilerplate too")
    add("--topic-price", type=float, metavar="X", help="higher gives fewer, broader topics (1)")
    add(
        "--memory",
        type=_memory,
        metavar="N",
        help="over which the past fades: documents, a time such as 90d, or none "
        "(10000; none with --passes)",
    )
    add(
        "--prior",
        metavar="P",
        help="hdp, gamma-dp, inverse-gaussian, stable, beta or pitman-yor (hdp)",
    )
    add("--discount", type=float, metavar="X", help="for --prior pitman-yor: 0 to 0.99 (0.5)")
    add("--seed", dest="random_state", type=int, metavar="N", help="the random seed (0)")
    add("--batch-size", type=int, metavar="N", help="documents per update (1024)")
    add("--max-topics", type=int, metavar="N", help="a safety cap, which warns (2000)")
    add("--max-words", type=int, metavar="N", help="the vocabulary's limit (50000)")
    add(
        "--snippets", type=int, metavar="N", help="openings of documents kept for the report (3000)"
    )
    parser.add_argument(
        "--false-alert-every",
        type=int,
        default=argparse.SUPPRESS,
        metavar="DOCUMENTS",
        help="how seldom chance alone may raise an alert; lower alerts sooner (1000000)",
    )
    for flag in _TOPIC_COUNT_FLAGS:
        add(flag, type=_refuse_topic_count, help=argparse.SUPPRESS)


def _refuse_topic_count(count: str) -> NoReturn:
    from ..inference.topic_count import how_to_have

    raise argparse.ArgumentTypeError(how_to_have(count))


def _memory(text: str) -> int | str | None:
    """Return a number of documents, or None. A duration is left for the settings to check."""
    if text.lower() in ("none", "off"):
        return None
    return int(text) if text.isdecimal() else text
