"""Short lines that recur all along count for no theme, and what people say again and again does."""

import random

import numpy as np
import pytest
from synthetic import assert_same_model, texts

from catvi_stream import TopicStream
from catvi_stream.text.analysis import TokenisedTexts, analyse
from catvi_stream.text.boilerplate import Boilerplate, BoilerplateSettings
from catvi_stream.text.repeats import Repeats
from catvi_stream.text.rules import SECOND_VERSION, TextRules

SUBJECTS = "space", "law", "music"
BODIES = texts(SUBJECTS, 150)
COMPLAINT = "The turnstile rejects my wristband since the upgrade"


def shuffled(items):
    return random.Random(0).sample(items, len(items))


def left_of(corpus, probes, size=1_000, rules=TextRules()):  # noqa: B008
    """Return the words that count in some texts, once a corpus has been read."""
    boilerplate, repeats = Boilerplate(), Repeats()
    for start in range(0, len(corpus), size):
        tokens = analyse(batch := corpus[start : start + size], rules)
        spared = boilerplate.learn(batch, tokens)
        repeats.sift(tokens, 0, boilerplate.found, spared)
    own = repeats.without_boilerplate(analyse(probes, rules))
    rows = (own.documents.between(nth, nth + 1).words for nth in range(len(probes)))
    return [" ".join(own.spellings(row)) for row in rows]


@pytest.mark.parametrize("size", [25, 1_000])
@pytest.mark.parametrize("answer", ["Keine Angabe", "[gelöscht]", "Left the group."])
def test_a_non_answer_is_set_aside_and_named(answer, size, caplog):
    assert left_of(shuffled(BODIES + [answer] * 30), [answer, BODIES[0]], size) == ["", BODIES[0]]
    assert caplog.text.count(f"counts for no theme: {answer!r}") == 1


@pytest.mark.parametrize("shape", ["Moderator: {}", "{}\n\nZed Quarry\nFront office", "WIRE\n{}"])
@pytest.mark.parametrize("rules", [TextRules(), TextRules(("en", "de"), ("acme",), 50)])
def test_labels_and_signatures_are_set_aside(shape, rules):
    corpus = [shape.format(f"the {' '.join(rules.stop_words)} {body}") for body in BODIES]
    assert left_of(corpus, corpus[:1], rules=rules) == left_of(BODIES, BODIES[:1], rules=rules)


@pytest.mark.parametrize(
    ("corpus", "text"),
    [
        (shuffled(BODIES + [COMPLAINT] * 300), COMPLAINT),
        (shuffled(BODIES + ["App keeps crashing"] * 300), "App keeps crashing"),
        (shuffled(BODIES + [f"Outage\n{COMPLAINT}"] * 300), f"Outage\n{COMPLAINT}"),
        (shuffled(BODIES + [f"{COMPLAINT}\nfan{n}" for n in range(300)]), COMPLAINT),
        (BODIES + shuffled(texts(SUBJECTS, 300, seed=1) + ["Site down"] * 300), "Site down"),
        (shuffled(BODIES + [word := BODIES[0].split()[0]] * 30), word),
        (shuffled(["apples", "pears", "plums"] * 50 + BODIES[:9]), "pears"),
    ],
    ids=[
        "long",
        "short",
        "with a subject",
        "signed",
        "news",
        "a subject's word",
        "one-word answers",
    ],
)
def test_what_people_say_many_times_stays(corpus, text):
    assert left_of(corpus, [text]) == left_of(BODIES, [text]) != [""]


def test_the_tally_ends_with_the_opening():
    boilerplate, corpus = Boilerplate(BoilerplateSettings(opening=100)), BODIES + ["n/a none"] * 30
    for batch in (corpus[:99], corpus[99:150], corpus[150:]):
        boilerplate.learn(batch, analyse(batch, TextRules()))
    assert boilerplate.encode()[0] == {}


def test_a_store_without_boilerplate_stops_looking_for_it(store):
    with TopicStream(store) as stream:
        stream._session.boilerplate = Boilerplate(BoilerplateSettings(opening=100))
        stream.consume(BODIES)
    assert [each._session.rules.has_lines for each in (stream, TopicStream.load(store))] == [
        False
    ] * 2


def test_a_worker_finds_the_same_lines():
    corpus, rules = [f"Ann: {body}\nthe\nBye" for body in BODIES[:9]], TextRules()
    sent = TokenisedTexts.of(corpus, rules)
    parts = [corpus[0], sent.between(1, 4), sent.between(4, 9)]
    np.testing.assert_equal(
        tuple(analyse(parts, rules).lines(9)), tuple(analyse(corpus, rules).lines(9))
    )


def test_a_non_answer_has_no_theme_after_a_restart_in_a_codebook_or_by_meaning(tmp_path):
    def embed(batch):
        return [[1.0, len(text), text.count("a")] for text in batch]

    corpus = shuffled(BODIES + ["Not provided"] * 50)
    with TopicStream(tmp_path / "whole", batch_size=100, meaning=embed) as whole:
        whole.consume(corpus)
    for half in (corpus[:100], corpus[100:]):
        with TopicStream(tmp_path / "halves", batch_size=100, meaning=embed) as halves:
            halves.consume(half)
    assert_same_model(whole, halves)
    with TopicStream(tmp_path / "copy", codebook=whole.codebook(), meaning=embed) as copy:
        for stream in (halves, copy):
            found = stream.classify(corpus)
            assert {text for text, id in zip(corpus, found, strict=True) if id is None} == {
                "Not provided"
            }


def test_boilerplate_can_be_kept_and_an_older_store_keeps_it():
    corpus = shuffled(BODIES + ["Not provided"] * 50)
    for rules in (TextRules(keep_repeats=True), TextRules(version=SECOND_VERSION)):
        assert left_of(corpus, ["Not provided"], rules=rules) == ["provided"]


@pytest.mark.parametrize(
    ("saved", "meant"),
    [
        (r"cold toast\nManager came\r\nlater\tToday", "cold toast manager came later today"),
        (r"b'caf\xc3\xa9\nreception'", "café reception"),
        (r"na\u00efve chef\u2019s soup\nrecipe", "naïve chef's soup recipe"),
        ("cafÃ© donâ€™t rÃ©sumÃ©", "café don't résumé"),
        ("Привет".encode().decode("latin-1"), "привет"),
        (r"cold\tmanager \o/ came\\nlater", "cold manager came later"),
        ("caf<U+00E9> toast_x000D_manager", "café toast manager"),
        ("café chef\u2019s".encode().decode("mac-roman"), "café chef's"),
        (r"share \\server\network fails", "share fails"),
        (r"decay \nu beam \nabla field", "decay beam field"),
        (r"\emph{open} file\nBroken", "open file broken"),
    ],
)
def test_text_that_was_saved_wrongly_is_mended(saved, meant):
    tokens = analyse([saved, meant], TextRules())
    ours, theirs = (tokens.spellings(tokens.documents.between(n, n + 1).words) for n in range(2))
    assert ours == theirs != []
