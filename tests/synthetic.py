"""Corpora with known topics."""

import json
from dataclasses import asdict

import numpy as np
import scipy.sparse as sp

THEMES = {
    "space": "planet orbit rocket galaxy comet telescope asteroid nebula lunar gravity",
    "kitchen": "butter flour oven garlic pepper onion recipe sugar dough skillet",
    "music": "violin melody chord piano rhythm tempo choir guitar opera drum",
    "law": "court judge verdict appeal jury statute lawyer trial witness plaintiff",
    "sport": "goal referee stadium coach league striker tackle trophy season penalty",
}


def texts(themes, n, length=12, seed=0):
    random = np.random.default_rng(seed)
    return [" ".join(random.choice(THEMES[t].split(), length)) for t in random.choice(themes, n)]


def theme_of(words):
    """The theme that holds the first five words, if one does."""
    return next((t for t in THEMES if set(words[:5]) <= set(THEMES[t].split())), None)


def subject_of(described):
    """The planted subject of a theme, a topic or a match, by its first keywords."""
    return theme_of(" ".join(described["keywords"][:3]).lower().split())


def articles(subjects, n, length=14, seed=0):
    """Labels and texts, in which half the words are the subject's own and the rest are anyone's."""
    random, chances = np.random.default_rng(seed), normalised(1 / np.arange(3.0, 43))
    labels, half = random.choice(subjects, n), length // 2
    own = 1_000 + 40 * labels[:, None] + random.choice(40, (n, half), p=chances)
    rows = random.permuted(np.hstack([own, random.zipf(1.3, (n, half)) % 1_000]), axis=1)
    spelling = str.maketrans("0123456789", "bcdfghklmn")
    return labels.tolist(), [
        " ".join(f"zo{word}a" for word in row).translate(spelling) for row in rows
    ]


def kindred(subjects, n, seed=0, own=2):
    """Labels and short texts. Each four subjects are a family, and share words as real ones do."""
    random = np.random.default_rng(seed)
    labels = random.choice(subjects, n)[:, None]

    def zipf(n_words, size):
        return random.choice(n_words, (n, size), p=normalised(1 / np.arange(1.0, n_words + 1)))

    rows = np.hstack(
        [
            2_000 + 30 * labels + zipf(30, own),
            1_000 + 20 * (labels // 4) + zipf(20, 2),
            zipf(400, 3),
        ]
    )
    spelling = str.maketrans("0123456789", "bcdfghklmn")
    return labels[:, 0].tolist(), [
        " ".join(f"zo{w}a" for w in row).translate(spelling) for row in rows
    ]


def ami(labels, themes):
    """Documents without a theme count as one more group."""
    from sklearn.metrics import adjusted_mutual_info_score

    return adjusted_mutual_info_score(labels, [-1 if theme is None else theme for theme in themes])


def ids_by_theme(stream):
    return {theme_of(topic["words"]): topic["id"] for topic in stream.topics()}


def write_jsonl(path, documents, mode="w"):
    with open(path, mode, encoding="utf-8") as file:
        for document in documents:
            print(
                json.dumps({"text": document} if isinstance(document, str) else document), file=file
            )
    return path


def planted(n_topics, n, n_words=1_000, length=60, concentration=1.0, seed=0):
    """Mixed documents and the topics that they were drawn from."""
    random = np.random.default_rng(seed)
    topics = random.dirichlet(np.full(n_words, 0.03), n_topics)
    shares = random.dirichlet(np.full(n_topics, concentration / n_topics), n)
    return sp.csr_array(random.multinomial(length, shares @ topics)), topics


def normalised(matrix):
    return matrix / matrix.sum(axis=-1, keepdims=True)


def overlaps(first, second):
    """Bhattacharyya coefficients between two sets of topics."""
    return np.sqrt(normalised(first)) @ np.sqrt(normalised(second)).T


def assert_same_model(first, second):
    """Bit for bit. Takes two CATVIs or two TopicStreams."""
    if hasattr(first, "model"):
        assert first.vocabulary == second.vocabulary
        assert first.info() == second.info()
        assert first.themes() == second.themes()
        assert first.events("themes") == second.events("themes")
        np.testing.assert_equal(*(list(map(asdict, s.history("themes"))) for s in (first, second)))
        first, second = first.model, second.model
    for name in ("topic_ids_", "topic_weights_", "components_"):
        np.testing.assert_array_equal(getattr(first, name), getattr(second, name))
    assert first.events_ == second.events_
    assert len(first.history_) == len(second.history_)
    for ours, theirs in zip(first.history_, second.history_, strict=True):
        np.testing.assert_equal(asdict(ours), asdict(theirs))
