"""Each mechanism of the themes has a scenario that holds with it, and fails without it."""

from dataclasses import replace

import numpy as np
import pytest
from synthetic import THEMES, ami, articles, kindred, texts

from catvi_stream import TopicStream
from catvi_stream.themes import review


def events_after(stream, position, *kinds):
    return [e for e in stream.events("themes") if e.position > position and e.kind in kinds]


def switched(stream, **settings):
    state = stream._session.themes.state
    state.settings = replace(state.settings, **settings)
    return stream


def kindred_subjects_are_found(stream):
    labels, corpus = kindred(range(12), 4_000)
    found = stream.consume(corpus).classify(corpus)
    return 11 <= len(stream.themes()) <= 18 and ami(labels, found) > 0.9


def a_rare_subject_that_stands_apart_has_a_theme(stream):
    rare = texts(["space"], 12)
    stream.consume(rare + kindred(range(4), 1_000, own=3)[1])
    (theme,) = set(stream.classify(rare))
    return theme is not None and stream.themes()[-1]["count"] == len(rare)


def a_small_corpus_on_one_subject_has_several_themes(stream):
    pairs = zip(kindred(range(4), 130, own=3)[1], kindred([30], 130, seed=3, own=5)[1], strict=True)
    return len(stream.consume(list(map(" ".join, pairs))).themes()) >= 4


def a_theme_splits_when_its_halves_have_grown(stream):
    """Two rare subjects share a theme, and then become common too slowly for a burst."""
    switched(stream, burst_size=10**9)
    common = [4, 8, 12, 16] * 15
    stream.consume(kindred([0, 1, *common], 9_000)[1])
    (_, first), (_, second) = kindred([0], 50, seed=1), kindred([1], 50, seed=1)

    def themes():
        return {max(found := stream.classify(texts), key=found.count) for texts in (first, second)}

    were_one = len(themes()) == 1
    stream.consume(kindred([0, 1, 4, 8, 12, 16], 5_200, seed=2)[1])
    return were_one and len(themes()) == 2


def a_faint_likeness_gives_no_theme(stream):
    stream.consume(articles(range(4), 1_000)[1])
    anyones = [word for word in stream.vocabulary if len(word) <= 6]
    return stream.classify(anyones).count(None) > 0.9 * len(anyones)


def a_stranger_with_one_known_word_has_no_theme(stream):
    corpus = kindred(range(8), 1_000, own=3)[1]
    stream.consume(corpus)
    word = stream.themes()[0]["keywords"][0].split()[0]
    return stream.classify([f"my grandmother bakes a {word} apple pie"]) == [None]


def has_no_episodes(stream):
    random, (_, calm) = np.random.default_rng(0), articles(range(6), 3_200)
    story = THEMES["space"].split()
    stream.consume(calm[:3_000]).consume(texts(["space"], 200, 5) + calm[3_000:3_100])
    episode = [
        " ".join([*random.choice(story, 3, replace=False), *THEMES["law"].split()[:6]])
        for _ in range(12)
    ]
    stream.consume(episode + calm[3_100:])
    return len(events_after(stream, 3_000, "birth")) == 1


def a_word_at_home_in_a_running_story_proposes_nothing(stream):
    return has_no_episodes(switched(stream, episode=9))


def a_burst_like_a_running_story_is_not_announced(stream):
    return has_no_episodes(switched(stream, at_home=1e9))


def a_new_subject_within_a_lasting_theme_is_announced(stream):
    stream.consume(kindred([0, 4, 8, 12], 8_300, own=3)[1])
    stream.consume(kindred([1, *[0, 4, 8, 12] * 4], 900, seed=1, own=3)[1])
    return len(events_after(stream, 8_300, "birth")) == 1


def nothing_is_announced_in_a_steady_stream(stream):
    stream.consume(kindred([*range(8)] * 5 + [*range(8, 16)], 24_000, own=3)[1])
    return not events_after(stream, 10_000, "birth", "merge", "retirement")


def themes_on_the_edge_seldom_come_and_go(stream):
    stream.consume(kindred([*range(8)] * 5 + [*range(8, 16)], 16_000)[1])
    return len(events_after(stream, 9_500, "birth", "return", "merge", "retirement")) <= 8


def an_ended_subject_is_retired_and_twins_are_merged(stream):
    stream.consume(kindred(range(8), 1_500)[1] + kindred(range(1, 8), 5_000, seed=1)[1])
    return len({event.kind for event in events_after(stream, 1_500, "merge", "retirement")}) == 2


def a_new_turn_of_phrase_is_no_new_theme(stream):
    stream.consume(articles(range(4), 2_048, length=40)[1])
    stream.consume(
        [f"{text} {THEMES['law'][:24]}" for text in articles([0], 60, length=40, seed=1)[1]]
    )
    return not events_after(stream, 2_048, "birth")


MEMORIES = {
    themes_on_the_edge_seldom_come_and_go: 1_500,
    an_ended_subject_is_retired_and_twins_are_merged: 1_000,
}
SWITCHES = [
    (kindred_subjects_are_found, {"min_share": 0}),
    (a_rare_subject_that_stands_apart_has_a_theme, {"clear": -2, "blurred": -1}),
    (a_small_corpus_on_one_subject_has_several_themes, {"max_needed": 1}),
    (a_theme_splits_when_its_halves_have_grown, "_bisected"),
    (a_faint_likeness_gives_no_theme, {"floor": 1e-6}),
    (a_stranger_with_one_known_word_has_no_theme, {"stranger": 0}),
    (a_word_at_home_in_a_running_story_proposes_nothing, {"at_home": 1e9}),
    (a_burst_like_a_running_story_is_not_announced, {"episode": 9}),
    (a_new_subject_within_a_lasting_theme_is_announced, {"burst_size": 10**9}),
    (nothing_is_announced_in_a_steady_stream, {"false_alert_every": 10}),
    (themes_on_the_edge_seldom_come_and_go, {"hysteresis": 0}),
    (an_ended_subject_is_retired_and_twins_are_merged, {"akin": 0}),
    (a_new_turn_of_phrase_is_no_new_theme, {"alike": 2}),
]


@pytest.mark.parametrize("scenario", dict(SWITCHES), ids=lambda each: each.__name__)
def test_it_holds_by_default(scenario, store):
    with TopicStream(store, keep_repeats=True, memory=MEMORIES.get(scenario, 10_000)) as stream:
        assert scenario(stream)


@pytest.mark.parametrize(
    ("scenario", "switch"), SWITCHES, ids=lambda each: getattr(each, "__name__", str(each))
)
def test_it_fails_without_its_mechanism(scenario, switch, store, monkeypatch):
    with TopicStream(store, keep_repeats=True, memory=MEMORIES.get(scenario, 10_000)) as stream:
        if switch == "_bisected":
            monkeypatch.setattr(review, switch, lambda state, *_: state.sample.labels.copy())
        else:
            switched(stream, **switch)
        assert not scenario(stream)
