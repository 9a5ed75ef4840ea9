"""Tokens and the living vocabulary."""

import pickle
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from synthetic import THEMES, ids_by_theme, texts
from words import kept

from catvi_stream import TopicStream
from catvi_stream._kernels.spellings import commonest, count_documents
from catvi_stream._kernels.tokenizer import Splitter
from catvi_stream.documents import offsets_of
from catvi_stream.text import lexicon
from catvi_stream.text.analysis import TokenisedTexts, analyse
from catvi_stream.text.rules import TextRules
from catvi_stream.text.vocabulary import Vocabulary

ENGLISH = TextRules()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("The computer's research isn't of this WORLD.", "computer research world"),
        ("see https://example.org/a_page?q=x or mail ann@example.org today", "see mail today"),
        ('<p class="lead">Fish &amp; chips</p><script>var x</script><br/>', "fish chips"),
        ("profit < loss and cost > income", "profit loss cost income"),
        (r"an \emph{operator} on $L^\infty(dx)$ spaces", "operator spaces"),
        ("\x1b[1;31mred\x1b[0m alert", "red alert"),
        ("from $5 per barrel to $10", "barrel"),
        ("cafe\u0301 \ufb01nance \uff21\uff22\uff23 co\u00adoperate", "café finance abc cooperate"),
        ("1987 x 3d h5n1 10km snake_case", "3d h5n1 snake case"),
        ("हिन्दी भाषा", "हिन्दी भाषा"),
        ("a" * 41 + " word\x00next\ud800", "word next"),
    ],
)
def test_what_counts_as_a_word(text, words):
    assert kept(text) == words


@pytest.mark.parametrize(
    "unit", ["<a ", "<a =", "$a ", "a@", "<script>", "&#1", "<!--", "a.", "www."]
)
def test_repeated_openings_do_not_stall_the_patterns(unit):
    assert kept(unit * 100_000 + " \n@ finish").endswith("finish")


@given(
    st.lists(st.text(st.characters() | st.sampled_from(" <>&#;$\\@ab"), max_size=60), max_size=4)
)
def test_a_text_has_the_same_words_alone_and_in_a_batch(batch):
    tokens = analyse(batch, ENGLISH)
    for index, text in enumerate(batch):
        words = tokens.documents.between(index, index + 1).words
        assert " ".join(tokens.spellings(words)) == kept(text)


@given(
    st.lists(st.text("abc \u00e9\u4e2d1", max_size=20) | st.lists(st.text("ab")), max_size=8),
    st.data(),
)
def test_tokenising_elsewhere_in_any_groups_changes_nothing(batch, data):
    cut = data.draw(st.integers(0, len(batch)))
    parts = [
        TokenisedTexts.of(["extra words", *batch[:cut]], ENGLISH).between(1, cut + 1),
        TokenisedTexts.of(batch[cut:], ENGLISH),
    ]
    here, there = analyse(batch, ENGLISH), analyse(parts, ENGLISH)
    assert (here.spellings(), here.stems()) == (there.spellings(), there.stems())
    np.testing.assert_equal(vars(here.documents), vars(there.documents))


@given(st.text(st.sampled_from("ab1 _\u00e9\u0416\U0001d4d0"), max_size=300))
def test_the_tokenizer_matches_a_pattern(text):
    runs = re.findall(r"[^\W_]+", text)
    expected = [
        run for run in runs
        if (run[0].isalpha() and (1 < len(run) <= 40 or (len(run) == 1 and run > "\u3400")))
        or (len(run) == 2 and run[1].isalpha())
    ]  # fmt: skip
    splitter = Splitter(frozenset())
    numbers, words = splitter.split([text])[1], splitter.words
    assert [words[number] for number in numbers] == expected
    assert len(set(words)) == len(words)


def test_a_long_list_is_split_as_each_of_its_texts_is():
    batch = [
        f"the é{nth} " * (nth % 7) + "ab " * 50_000 * (nth == 9) + "cd" for nth in range(30_000)
    ]
    whole, each = (Splitter(frozenset(["the"])) for _ in range(2))
    offsets, numbers, phrasings = whole.split([*batch, ""])
    parts = [each.split([text]) for text in [*batch, ""]]
    assert np.diff(offsets).tolist() == [len(part[1]) for part in parts]
    assert numbers.tolist() == np.concatenate([part[1] for part in parts]).tolist()
    assert phrasings.tolist() == [part[2][0] for part in parts]


@given(st.lists(st.lists(st.integers(0, 5))), st.lists(st.integers(-1, 2), min_size=6, max_size=6))
def test_spellings_are_counted_by_word_as_python_would(documents, words):
    tokens = [token for document in documents for token in document]
    arrays = np.array(tokens, np.int32), np.array(words, np.int32), 3
    spread = [sum(word in map(words.__getitem__, each) for each in documents) for word in range(3)]
    assert count_documents(offsets_of(list(map(len, documents))), *arrays).tolist() == spread
    by_word = [[nth for nth in range(6) if words[nth] == word] for word in range(3)]
    best = sorted(max(spellings, key=tokens.count) for spellings in by_word if spellings)
    assert [each.tolist() for each in commonest(*arrays)] == [best, list(map(tokens.count, best))]


def test_a_stem_is_shown_as_its_commonest_spelling():
    vocabulary = Vocabulary(100)
    vocabulary.learn(analyse(["theories", "theory theory"], ENGLISH))
    assert (vocabulary.stems, vocabulary.names([0])) == (["theori"], ["theory"])
    vocabulary.learn(analyse(["theories theories theories"], ENGLISH))
    assert vocabulary.names([0]) == ["theories"]


SPELLINGS = st.sampled_from(["walk", "walks", "walked", "talk", "talks", "dog", "dogs", "the"])
TEXTS = st.lists(SPELLINGS, max_size=5) | st.lists(SPELLINGS, max_size=5).map(" ".join)


@given(st.lists(st.lists(TEXTS, max_size=4), max_size=6))
def test_the_vocabulary_is_the_same_without_its_caches(batches):
    def learned(copy):
        vocabulary, words = Vocabulary(100), []
        for nth, batch in enumerate(batches):
            if nth % 2 and len(vocabulary) > 1:
                vocabulary.keep(np.arange(len(vocabulary)) != 1)
            words += vocabulary.learn(analyse(batch, ENGLISH)).words.tolist()
            vocabulary = copy(vocabulary)
        return words, vocabulary.stems, vocabulary.spellings.tolist(), vocabulary.votes.tolist()

    cached = learned(lambda same: same)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(lexicon.Lexicon, "_is_full", True)
        assert learned(lambda vocabulary: pickle.loads(pickle.dumps(vocabulary))) == cached


def test_a_users_own_tokens_are_taken_as_they_are(store):
    with TopicStream(store) as stream:
        stream.consume([["New York", "the", "Theories", "C++"]] * 3 + [{"text": ["x"]}])
    assert stream.vocabulary == ["New York", "the", "Theories", "C++", "x"]
    assert stream.info()["documents"] == 4


@pytest.mark.parametrize("size", [100, 3_000])
def test_a_second_batch_of_all_new_words_reaches_the_top_words(store, size):
    with TopicStream(store) as stream:
        stream.consume(texts(["space"], size)).consume(texts(["law"], size))
    assert set(ids_by_theme(stream)) == {"space", "law"}


def test_a_million_one_off_tokens_leave_nothing_behind(store):
    def documents():
        for i, text in enumerate(texts(["space", "law"], 10_000)):
            yield text.split() + [f"once{i}x{j}" for j in range(100)]

    with TopicStream(store, max_words=5_000) as stream:
        assert set(ids_by_theme(stream.consume(documents()))) == {"space", "law"}
    assert len(stream.vocabulary) == 20
    assert len(stream._session.vocabulary.candidates) <= 5_000


@pytest.mark.parametrize(("memories", "n_words"), [(0.5, 601), (3, 601), (6, 1)])
def test_a_batch_of_many_memories_admits_only_words_that_would_have_lasted(memories, n_words):
    documents = [["common", f"twice{i // 2}"] for i in range(1_200)]
    vocabulary = Vocabulary(1_000)
    vocabulary.learn(analyse(documents, ENGLISH), memories)
    assert len(vocabulary) == n_words
    assert "common" in vocabulary.stems


def test_a_full_vocabulary_still_admits_new_words(store):
    with TopicStream(store, max_words=200, batch_size=100) as stream:
        stream.consume([f"rare{i // 2}", f"rare{i // 2}b"] for i in range(2_000))
        stream.consume(texts(["music"], 1_200))
    assert len(stream.vocabulary) <= 200
    assert "music" in ids_by_theme(stream)
    assert stream.model.components_.shape[1] == len(stream.vocabulary)


def test_dead_words_are_evicted(store):
    with TopicStream(store, memory=500) as stream:
        stream.consume(texts(["space"], 500) + texts(["law"], 9_000, length=6))
    assert sorted(stream.vocabulary) == sorted(THEMES["law"].split())


@pytest.mark.parametrize("first_call", [5, 2_000])
def test_a_corpus_own_stop_words_do_not_fill_every_topic(store, first_call):
    corpus = [f"{text} reuter agency reuter agency reuter" for text in texts(list(THEMES), 2_000)]
    with TopicStream(store) as stream:
        topics = stream.consume(corpus[:first_call]).consume(corpus[first_call:]).topics(5)
    assert sum("reuter" in topic["words"] for topic in topics) == 1
    assert len(topics) in (5, 6)
    assert np.isfinite(stream.evaluate(corpus[:50])["npmi"])
