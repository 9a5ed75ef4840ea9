"""How well themes sort a labelled corpus, beside other ways to sort it, on one core in one run.

python benchmarks/themes.py CORPUS [--label-field label] [--language en] [--documents N]

The score is the adjusted mutual information (AMI) with the labels: 0 by chance, 1 for the same
grouping. A method that is "told" is given the number of labels. Each time runs from raw text to a
group for every document. BERTopic takes part if it is installed; no time includes imports, but
its own includes Numba's compiling, as a user's first fit does.
"""

import argparse
import importlib.util
import logging
import os
import random
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import scipy.sparse as sp
from sklearn.cluster import KMeans
from sklearn.decomposition import NMF, TruncatedSVD
from sklearn.feature_extraction.text import TfidfTransformer
from sklearn.metrics import adjusted_mutual_info_score
from sklearn.preprocessing import normalize
from threadpoolctl import threadpool_limits

from catvi_stream import TopicStream
from catvi_stream.documents import Documents
from catvi_stream.execution.executor import ALONE
from catvi_stream.model.session import DEFAULT_MAX_WORDS
from catvi_stream.prepare.meaning import Meaning
from catvi_stream.sources.options import Options
from catvi_stream.sources.passing import read_through
from catvi_stream.text.analysis import analyse
from catvi_stream.text.rules import TextRules
from catvi_stream.text.vocabulary import Vocabulary

SWEEPS = 200
Sort = Callable[[list[str], str, int], np.ndarray]  # texts, language and number of labels: groups


def catvi(
    texts: list[str], language: str, n: int | None, meaning: bool = False, grain: str = "usual"
) -> np.ndarray:
    """Train, and take each document's theme. Vectors are worked out once, as BERTopic's are."""
    records, options = texts, {}
    if meaning:
        vectors = Meaning.checked(True, [language]).embed(texts, ALONE)
        records = [{"text": text, "vector": row} for text, row in zip(texts, vectors, strict=True)]
        options = {"vector_field": "vector"}
    with tempfile.TemporaryDirectory() as path, TopicStream(path, language=language) as stream:
        themes = stream.consume(records, **options).classify(records, n, grain=grain)
    return np.array([-1 if theme is None else theme for theme in themes])


def tokens_of(texts: list[str], language: str) -> Documents:
    """Return the texts as our own text step leaves them, which the peers that count words get."""
    rules = TextRules.checked({"language": language})
    return Vocabulary(DEFAULT_MAX_WORDS).learn(analyse(texts, rules))


def tf_idf(texts: list[str], language: str) -> sp.csr_matrix:
    documents = tokens_of(texts, language)
    counts = sp.csr_matrix(documents.to_matrix(documents.words.max() + 1).tocoo())
    return TfidfTransformer(sublinear_tf=True).fit_transform(counts)


def lsa_and_k_means(texts: list[str], language: str, n: int) -> np.ndarray:
    """Use the usual 100 dimensions, or one for each label if that is more."""
    vectors = tf_idf(texts, language)
    size = min(max(100, n), min(vectors.shape) - 1)
    reduced = normalize(TruncatedSVD(size, random_state=0).fit_transform(vectors))
    return KMeans(n, n_init=5, random_state=0).fit_predict(reduced)


def nmf(texts: list[str], language: str, n: int) -> np.ndarray:
    model = NMF(n, init="nndsvda", max_iter=300, random_state=0)
    weights = model.fit_transform(tf_idf(texts, language))
    return (weights * np.linalg.norm(model.components_, axis=1)).argmax(axis=1)


def tomotopy_lda(texts: list[str], language: str, n: int) -> np.ndarray:
    import tomotopy

    documents, model = tokens_of(texts, language), tomotopy.LDAModel(k=n, seed=0)
    for words in np.split(documents.words, documents.offsets[1:-1]):
        model.add_doc(list(map(str, words)) or ["(empty)"])
    model.train(SWEEPS, workers=1)
    return np.array([document.get_topic_dist().argmax() for document in model.docs])


def bertopic(texts: list[str], language: str, _: int) -> np.ndarray:
    """Run it with its defaults, and give its outliers their nearest topics."""
    import torch
    from bertopic import BERTopic

    torch.set_num_threads(1)
    model = BERTopic(language="english" if language == "en" else "multilingual")
    topics, _ = model.fit_transform(texts)
    return np.array(model.reduce_outliers(texts, topics) if -1 in topics else topics)


METHODS: dict[str, tuple[str, Sort]] = {
    "catvi": ("catvi_stream", lambda texts, language, _: catvi(texts, language, None)),
    "catvi-fine": ("catvi_stream, fine", lambda *given: catvi(*given[:2], None, grain="fine")),
    "catvi-told": ("catvi_stream, told", catvi),
    "meaning": ("catvi_stream with meaning", lambda *given: catvi(*given[:2], None, True)),
    "meaning-fine": ("with meaning, fine", lambda *given: catvi(*given[:2], None, True, "fine")),
    "meaning-told": ("with meaning, told", lambda *given: catvi(*given, True)),
    "lsa": ("LSA and k-means, told", lsa_and_k_means),
    "nmf": ("NMF on tf-idf, told", nmf),
    "tomotopy": (f"tomotopy LDA, {SWEEPS} sweeps, told", tomotopy_lda),
    "bertopic": ("BERTopic", bertopic),
}


def read_labelled(arguments: argparse.Namespace) -> tuple[list[str], list[str]]:
    """Return the chosen texts that have a label, shuffled, and their labels."""
    field, rows = arguments.label_field, []
    for batch in read_through(arguments.corpus, Options.checked({"keep": field}), strict=False):
        pairs = zip(batch.records.texts, batch.records.kept, strict=True)
        rows += [(text, str(kept[field])) for text, kept in pairs if kept[field] is not None]
    random.Random(0).shuffle(rows)
    wanted = set(sorted({label for _, label in rows})[: arguments.labels])
    texts, labels = zip(
        *[row for row in rows if row[1] in wanted][: arguments.documents], strict=True
    )
    return list(texts), list(labels)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, help="any records that `catvi train` reads")
    parser.add_argument("--label-field", default="label")
    parser.add_argument("--language", default="en")
    parser.add_argument("--documents", type=int, help="use only so many, drawn at random")
    parser.add_argument("--labels", type=int, help="use only the first so many, by name")
    installed = [name for name in METHODS if name != "bertopic" or importlib.util.find_spec(name)]
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=installed)
    arguments = parser.parse_args()
    os.environ.setdefault("NUMBA_NUM_THREADS", "1")
    logging.getLogger("catvi_stream").setLevel(logging.ERROR)
    texts, labels = read_labelled(arguments)
    if "bertopic" in arguments.methods:
        importlib.import_module("bertopic")

    print(f"{len(texts):,} documents, {len(set(labels))} labels\n")
    print("| Method | Groups | AMI | CPU seconds | Times the first's |\n" + "|---" * 5 + "|")
    times = []
    for name, sort in map(METHODS.get, arguments.methods):
        with threadpool_limits(1):
            started = time.process_time()
            groups = sort(texts, arguments.language, len(set(labels)))
            times.append(time.process_time() - started)
        score = adjusted_mutual_info_score(labels, groups)
        row = name, len(set(groups) - {-1}), f"{score:.2f}", f"{times[-1]:.1f}"
        print("|", " | ".join(map(str, row)), f"| {times[-1] / times[0]:.1f} |", flush=True)


if __name__ == "__main__":
    main()
