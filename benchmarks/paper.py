"""The paper's experiments on any corpus: perplexity and K against time, top words, sensitivity.

    python benchmarks/paper.py CORPUS [--seconds 60] [--parts PART...] [--plot FILE]

Every method gets the same time on one core.
"""

import argparse
from collections.abc import Callable
from functools import partial
from pathlib import Path

import methods
import numpy as np
from corpus import Corpus, add_corpus_argument, load
from scoring import Topics

from catvi_stream import CATVI

Curve = list[tuple[float, float, int]]  # seconds, perplexity, topics in use
Contenders = dict[str, Callable[[], methods.Method]]

HEADER = (
    "| Method | Seconds | Passes | Perplexity | NPMI | Topics | Distinct |\n" + "|---" * 7 + "|"
)


def contenders(corpus: Corpus) -> Contenders:
    published = partial(CATVI.as_published, corpus.train.shape[0])
    ours = {
        "HDP, as published": published("hdp"),
        "Gamma-DP, as published": published("gamma-dp"),
        "HDP, default": CATVI("hdp"),
        "Gamma-DP, default": CATVI("gamma-dp"),
    }
    tuned = {"kappa": 0.6, "eta": 0.5, "alpha": 5, "gamma": 5}
    gibbs = {"initial_k": 100, "alpha": 1, "gamma": 5, "eta": 0.01}
    return {name: partial(methods.catvi, corpus, model) for name, model in ours.items()} | {
        "OVI (gensim), defaults": partial(methods.gensim_hdp, corpus),
        "OVI (gensim), tuned": partial(methods.gensim_hdp, corpus, **tuned),
        "Gibbs (tomotopy HDP)": partial(methods.tomotopy_model, corpus, "HDPModel", **gibbs),
    }


def variations(corpus: Corpus) -> Contenders:
    changes = [("batch_size", size) for size in (128, 256, 512, 1024)]
    changes += [("initial_topics", count) for count in (60, 80, 120, 140)]
    makers = {"as published": partial(CATVI.as_published, corpus.train.shape[0]), "default": CATVI}
    return {
        f"{label}, {name}={value}": partial(methods.catvi, corpus, make(**{name: value}))
        for label, make in makers.items()
        for name, value in changes
    }


def departures(corpus: Corpus) -> Contenders:
    """The default, with one of the paper's choices put back at a time."""
    size = corpus.train.shape[0]
    changes = {
        "default": {},
        "eta = 5": {"eta": 5.0},
        "eta = 0.02": {"eta": 0.02},
        "exp E log weights": {"word_weights": "exp-log"},
        "gamma = 5": {"gamma": 5.0},
        "batches of 256": {"batch_size": 256},
        "chains run until settled": {"burn_in": None},
        "the paper's step": {"n_documents": size},
        "the paper's step, start and births": {"n_documents": size, "births": "unseen"},
    }
    return {name: partial(methods.catvi, corpus, CATVI(**changes[name])) for name in changes}


def race(
    corpus: Corpus, entries: Contenders, times: list[float], passes: float = np.inf
) -> tuple[dict[str, Curve], dict[str, Topics]]:
    curves: dict[str, Curve] = {}
    final, size = {}, corpus.train.shape[0]
    print(HEADER)
    for name, start in entries.items():
        for point in methods.timed(start(), times, passes * size):
            topics = final[name] = point.topics
            row = point.seconds, topics.perplexity(corpus), len(topics.used)
            curves.setdefault(name, []).append(row)
        print(
            f"| {name} | {row[0]:.1f} | {point.documents / size:.1f} | {row[1]:.0f} "
            f"| {topics.npmi(corpus):.2f} | {row[2]} | {topics.distinct()} |",
            flush=True,
        )
    return curves, final


def print_top_words(corpus: Corpus, final: dict[str, Topics]) -> None:
    for name, topics in final.items():
        print(f"\n{name}: the heaviest topics")
        for topic in np.argsort(-topics.weights)[:6]:
            words = corpus.words[np.argsort(-topics.words[topic])[:10]]
            print(f"  {topics.weights[topic]:6.1%}  {' '.join(words)}")


def plot(curves: dict[str, Curve], title: str, path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 4), layout="constrained")
    fit, size = figure.subplots(1, 2)
    for name, curve in curves.items():
        seconds, perplexities, n_topics = zip(*curve, strict=True)
        fit.plot(seconds, perplexities, marker=".", label=name)
        size.plot(seconds, n_topics, marker=".")
    fit.set(xlabel="seconds", ylabel="held-out perplexity", yscale="log", title=title)
    size.set(xlabel="seconds", ylabel="topics in use")
    figure.legend(loc="outside right center", frameon=False)
    figure.savefig(path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_corpus_argument(parser)
    parts = ["time", "sensitivity", "departures"]
    parser.add_argument("--parts", nargs="+", choices=parts, default=parts)
    parser.add_argument("--seconds", type=float, default=60, help="for each method (60)")
    parser.add_argument("--plot", type=Path, help="draw perplexity and topics against time")
    arguments = parser.parse_args()
    corpus = load(arguments.corpus)

    if "time" in arguments.parts:
        times = (arguments.seconds * np.array([0.02, 0.05, 0.1, 0.2, 0.35, 0.5, 0.75, 1])).tolist()
        curves, final = race(corpus, contenders(corpus), times)
        print_top_words(corpus, final)
        if arguments.plot:
            plot(curves, corpus.name, arguments.plot)
    if "sensitivity" in arguments.parts:
        print("\nSensitivity, after one pass or the time limit:\n")
        race(corpus, variations(corpus), [arguments.seconds], passes=1)
    if "departures" in arguments.parts:
        print("\nDepartures, after one pass or the time limit:\n")
        race(corpus, departures(corpus), [arguments.seconds], passes=1)


if __name__ == "__main__":
    main()
