"""What each prior costs and gains beside hdp, and whether gamma-dp recovers the concentration.

python benchmarks/priors.py CORPUS [--repeats 3]
"""

import argparse
from collections import deque

import methods
import numpy as np
import scipy.sparse as sp
from corpus import Corpus, add_corpus_argument, load

from catvi_stream import CATVI
from catvi_stream.inference.priors import PRIORS


def compare(corpus: Corpus, repeats: int) -> None:
    seconds, scores = dict.fromkeys(PRIORS, 0.0), {prior: [] for prior in PRIORS}
    size = corpus.train.shape[0]
    for seed in range(repeats):
        models = {prior: CATVI(prior, random_state=seed) for prior in PRIORS}
        # The priors take turns batch by batch, so that a busy spell hits them alike.
        runs = (methods.timed(methods.catvi(corpus, m), [np.inf], size, 1) for m in models.values())
        (ends,) = deque(zip(*runs, strict=True), maxlen=1)
        for (prior, model), end in zip(models.items(), ends, strict=True):
            seconds[prior] += end.seconds
            fit = end.topics.perplexity(corpus)
            scores[prior].append((fit, model.n_topics_, model.concentration_))
    print("| Prior | Time against hdp | Perplexity | Topics | Concentration |\n" + "|---" * 5 + "|")
    for prior in PRIORS:
        ratio = seconds[prior] / seconds["hdp"]
        perplexity, n_topics, concentration = np.mean(scores[prior], axis=0)
        print(
            f"| {prior} | {ratio:.2f} | {perplexity:.0f} | {n_topics:.0f} | {concentration:.1f} |"
        )


def recover() -> None:
    random = np.random.default_rng(0)
    print("\n| Drawn with | gamma-dp finds | Topics, of 20 |\n|---|---|---|")
    for concentration in (1, 5, 20):
        topics = random.dirichlet(np.full(2_000, 0.02), 20)
        shares = random.dirichlet(concentration * random.dirichlet(np.full(20, 5.0)), 10_000)
        model = CATVI("gamma-dp").fit(sp.csr_array(random.multinomial(100, shares @ topics)))
        print(f"| {concentration} | {model.concentration_:.2f} | {model.n_topics_} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_corpus_argument(parser)
    parser.add_argument("--repeats", type=int, default=3, help="seeds for each prior (3)")
    arguments = parser.parse_args()
    compare(load(arguments.corpus), arguments.repeats)
    recover()


if __name__ == "__main__":
    main()
