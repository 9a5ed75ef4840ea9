"""What names cost, and a blind test: does a name pick its theme's documents from another's?

python benchmarks/names.py cost STORE SOURCE [--workers 1] [--seed 0]
python benchmarks/names.py ask STORE SOURCE FOLDER [--last 10000] [--seed 0]
python benchmarks/names.py score FOLDER

`cost` trains a new store, and prints how much naming adds to the training's processor time.

`ask` writes questions.txt and key.json. Whoever answers reads only the questions, and writes
answers.txt, with a question's number and A or B for each: "1 A 2 B 3 ?". "?" means that the name
does not tell, and counts as wrong.
"""

import argparse
import json
import re
import time
from collections import defaultdict, deque
from contextlib import ExitStack
from pathlib import Path
from unittest.mock import patch

import numpy as np
from sklearn.feature_extraction.text import TfidfVectorizer

from catvi_stream import TopicStream
from catvi_stream.model import topic_lane
from catvi_stream.naming import Names
from catvi_stream.sources.passing import read_through
from catvi_stream.text.analysis import opening_of
from catvi_stream.themes import learner
from catvi_stream.themes.chronicle import Chronicle

SHOWN = 3  # documents of each theme in a question, drawn at random
CHARACTERS = 160  # of each
RIVALS = ("random", "nearest")

# Every way in which training calls for names. None of these calls another.
NAMING = (
    (Names, "learn"),
    (Names, "keep_words"),
    (Names, "encode"),
    (learner, "announce"),
    (Chronicle, "rename_all"),
    (topic_lane, "review_topic_names"),
)


def cost(store: str, source: str, workers: int, seed: int) -> None:
    """Train, and print the time in naming as a share of the rest."""
    if Path(store).exists():
        raise SystemExit(f"{store} exists: the timing needs a new store")
    spent = dict.fromkeys((name for _, name in NAMING), 0.0)

    def timed(function):
        def call(*arguments, **options):
            start = time.thread_time()
            result = function(*arguments, **options)
            spent[function.__name__] += time.thread_time() - start
            return result

        return call

    with ExitStack() as stack:
        for owner, name in NAMING:
            stack.enter_context(patch.object(owner, name, timed(getattr(owner, name))))
        stream = stack.enter_context(TopicStream(store, n_jobs=workers, random_state=seed))
        start = time.thread_time()  # of this thread alone, so that more workers make it shorter
        stream.consume(source)
        rest = time.thread_time() - start - sum(spent.values())
    print(", ".join(f"{name} {seconds / rest:.1%}" for name, seconds in spent.items()))
    print(f"naming adds {sum(spent.values()) / rest:.1%} to {rest:.1f} s of training")


def texts_by_theme(stream: TopicStream, source: str, last: int | None) -> dict[int, list[str]]:
    """Return the openings of each theme's documents, for the themes that have enough to show."""
    batches = read_through(source, stream._undated({}), False)
    texts = deque((text for batch in batches for text in batch.records.texts), maxlen=last)
    grouped = defaultdict(list)
    for text, theme in zip(texts, stream.classify(list(texts)), strict=True):
        grouped[theme].append(" ".join(opening_of(text).split()))
    return {theme: own for theme, own in grouped.items() if theme is not None and len(own) >= SHOWN}


def nearest_themes(grouped: dict[int, list[str]]) -> dict[int, int]:
    """Return, for each theme, the other one whose words are most like its own."""
    vectors = TfidfVectorizer(sublinear_tf=True).fit_transform(map(" ".join, grouped.values()))
    vectors = vectors.toarray() - np.asarray(vectors.mean(axis=0))
    vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
    similarity = vectors @ vectors.T - 2 * np.eye(len(grouped))
    return dict(zip(grouped, np.array(list(grouped))[similarity.argmax(1)].tolist(), strict=True))


def ask(store: str, source: str, folder: Path, last: int | None, seed: int) -> None:
    """Write two questions for each theme, in a shuffled order, and their key."""
    stream, random = TopicStream.load(store), np.random.default_rng(seed)
    names = {theme["id"]: theme["name"] for theme in stream.themes()}
    grouped = texts_by_theme(stream, source, last)
    if len(grouped) < 2:
        raise SystemExit(f"fewer than two themes have {SHOWN} documents in {source}")
    nearest = nearest_themes(grouped)
    pairs = [(theme, kind) for theme in grouped for kind in RIVALS]
    lines, key = [], {}
    for number, nth in enumerate(random.permutation(len(pairs)), 1):
        theme, kind = pairs[nth]
        others = [other for other in grouped if other != theme]
        rival = nearest[theme] if kind == "nearest" else random.choice(others)
        sides = dict(zip("AB", random.permutation([theme, rival]), strict=True))
        lines.append(f"\n{number}. Which documents are those of: {names[theme]}")
        for side, shown in sides.items():
            drawn = random.choice(len(grouped[shown]), SHOWN, replace=False)
            lines += [f"{side} {grouped[shown][each][:CHARACTERS]}" for each in drawn]
        right = "A" if sides["A"] == theme else "B"
        key[number] = {"name": names[theme], "rival": kind, "right": right}
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "questions.txt").write_text("\n".join(lines) + "\n", encoding="utf-8")
    (folder / "key.json").write_text(json.dumps(key, indent=1))
    print(f"{len(key)} questions on {len(grouped)} of the {len(names)} themes are in {folder}")


def score(folder: Path) -> None:
    """Print how many names were enough against each kind of rival, and against both."""
    key = json.loads((folder / "key.json").read_text())
    answers = dict(re.findall(r"(\d+)\W*?([AB?])", (folder / "answers.txt").read_text().upper()))
    names = {question["name"] for question in key.values()}
    missed = [each for number, each in key.items() if answers.get(number) != each["right"]]
    for kinds in (*([kind] for kind in RIVALS), RIVALS):
        failed = {each["name"] for each in missed if each["rival"] in kinds}
        passed = len(names) - len(failed)
        print(f"{' and '.join(kinds)}: {passed} of {len(names)} names ({passed / len(names):.0%})")
    for each in missed:
        print(f"missed against the {each['rival']} theme: {each['name']}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    commands = parser.add_subparsers(required=True)
    timing, asking, scoring = map(commands.add_parser, ("cost", "ask", "score"))
    for command in (timing, asking):
        command.add_argument("store")
        command.add_argument("source")
        command.add_argument("--seed", type=int, default=0)
    timing.add_argument("--workers", type=int, default=1)
    timing.set_defaults(run=cost)
    asking.add_argument("--last", type=int, help="use only so many of the source's last documents")
    for command, run in ((asking, ask), (scoring, score)):
        command.add_argument("folder", type=Path)
        command.set_defaults(run=run)
    arguments = vars(parser.parse_args())
    arguments.pop("run")(**arguments)
