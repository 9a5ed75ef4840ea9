"""Speed and quality beside gensim's HdpModel and tomotopy's LDA, on one core, in one run.

python benchmarks/peers.py CORPUS [--peers gensim tomotopy] [--plot FILE]
"""

import argparse
from pathlib import Path

import methods
from corpus import Corpus, add_corpus_argument, load

from catvi_stream import CATVI

NO_LIMIT = [float("inf")]
SWEEPS = 100
Curve = list[tuple[float, float]]  # seconds, perplexity


def run(name: str, corpus: Corpus, method: methods.Method, passes: int, points: int) -> Curve:
    total, curve = passes * corpus.train.shape[0], []
    for point in methods.timed(method, NO_LIMIT, total, every=total / points):
        curve.append((point.seconds, point.topics.perplexity(corpus)))
    print(
        f"| {name} | {point.seconds:.1f} | {point.documents / point.seconds:,.0f} "
        f"| {curve[-1][1]:.0f} | {point.topics.npmi(corpus):.3f} | {len(point.topics.used)} |",
        flush=True,
    )
    return curve


def plot(curves: dict[str, Curve], title: str, path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    for name, curve in curves.items():
        axes.plot(*zip(*curve, strict=True), marker=".", label=name)
    axes.set(xscale="log", xlabel="seconds on one core", ylabel="held-out perplexity", title=title)
    axes.grid(alpha=0.3)
    axes.legend(frameon=False)
    figure.savefig(path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_corpus_argument(parser)
    peers = ["gensim", "tomotopy"]
    parser.add_argument("--peers", nargs="*", choices=peers, default=peers)
    parser.add_argument("--plot", type=Path, help="draw perplexity against time")
    arguments = parser.parse_args()
    corpus = load(arguments.corpus)

    print(
        "| Model | Seconds | Documents a second | Perplexity | NPMI | Topics |\n" + "|---" * 6 + "|"
    )
    ours = run("CATVI, one pass", corpus, methods.catvi(corpus, CATVI()), 1, 25)
    curves, verdicts = {"CATVI": ours}, []
    if "gensim" in arguments.peers:
        theirs = run("gensim HdpModel, one pass", corpus, methods.gensim_hdp(corpus), 1, 10)
        curves["gensim HdpModel"] = theirs
        verdicts.append(f"{theirs[-1][0] / ours[-1][0]:.0f} times gensim's documents a second.")
    if "tomotopy" in arguments.peers:
        lda = methods.tomotopy_model(corpus, "LDAModel", k=150, alpha=0.03, eta=0.01)
        theirs = run(f"tomotopy LDA, {SWEEPS} sweeps", corpus, lda, SWEEPS, 20)
        curves["tomotopy LDA, 150 topics"] = theirs
        seconds, goal = theirs[-1]
        reached = next((time for time, perplexity in ours if perplexity <= goal), None)
        verdicts.append(
            "tomotopy's perplexity was not reached in one pass."
            if reached is None
            else f"tomotopy's perplexity in {reached:.1f} s: 1/{seconds / reached:.0f} of its time."
        )
    print("", *verdicts, sep="\n")
    if arguments.plot:
        plot(curves, corpus.name, arguments.plot)


if __name__ == "__main__":
    main()
