"""The report's data and its server; plots, frames and the other views from Python."""

import http.client
import json
import re
import shutil
import threading
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest
from synthetic import THEMES, ids_by_theme, texts, theme_of

from catvi_stream import CatviError, TopicStream
from catvi_stream.server.addresses import listen
from catvi_stream.server.guards import Guard
from catvi_stream.server.plain import ReportServer
from catvi_stream.store import backend_at
from catvi_stream.store.inbox import send as send_edit

plt.switch_backend("agg")


def data_of(stream, folder, source=None):
    page = stream.report(folder / "report.html", source).read_text(encoding="utf-8")
    return json.loads(re.search(r'type="application/json">(.*?)</script>', page)[1])


def report_server(store):
    return ReportServer(str(store), listen("127.0.0.1", 0), Guard(is_local=True))


def by_subject(level):
    """The items of a level, by the synthetic subject that their keywords belong to."""
    return {theme_of(item["keywords"][0].split()): item for item in level["items"]}


def subjects_of(period):
    return {theme_of(mention["terms"][0].split()) for mention in period["mentions"]}


@pytest.fixture(scope="module")
def dated(dated_store, tmp_path_factory):
    return data_of(TopicStream.load(dated_store), tmp_path_factory.mktemp("page"))


def test_the_report_shows_the_themes_that_python_does(dated, dated_store):
    themes, stream = by_subject(dated["themes"]), TopicStream.load(dated_store)
    live = {item["id"]: item for item in themes.values() if "ended" not in item}
    for theme in stream.themes():
        shown = live.pop(theme["id"])
        assert shown | {"topics": [topic for topic, _ in shown["topics"]]} == shown | theme
    assert not live
    assert "ended" in themes["space"]
    assert themes["music"]["trend"][0] == 0 < themes["music"]["trend"][-1]
    assert themes["space"]["trend"][0] > 0 == themes["space"]["trend"][-1]


def test_the_report_shows_the_topics_that_python_does(dated, dated_store):
    topics = by_subject(dated["topics"])
    live = {subject: topic["id"] for subject, topic in topics.items() if "ended" not in topic}
    assert live == ids_by_theme(TopicStream.load(dated_store))
    assert topics["space"]["into"] is None
    assert dated["topics"]["dated"]
    totals = np.sum([topic["trend"] for topic in dated["topics"]["items"]], axis=0)
    np.testing.assert_allclose(totals, 1, rtol=1e-3)
    assert {theme_of(example.split()) for example in topics["law"]["examples"]} == {"law"}


def test_news_and_births_are_the_subjects_that_arrived(dated):
    level, themes = dated["themes"], by_subject(dated["themes"])
    assert [(n["id"], n["is_new"]) for n in level["news"]] == [(themes["music"]["id"], True)]
    began = {birth["id"]: (birth["at"] - 1e9) / 3_600 for birth in level["births"]}
    expected = {themes["sport"]["id"]: 1_000, themes["music"]["id"]: 3_700}
    assert began == pytest.approx(expected, abs=20)


def test_a_steady_stream_has_no_news_and_no_births(trained_store, tmp_path):
    level = data_of(TopicStream.load(trained_store), tmp_path)["themes"]
    assert (len(level["items"]), level["news"], level["births"]) == (3, [], [])
    assert level["periods"][-1]["label"].endswith(" 900")


def test_periods_follow_the_calendar_and_hold_their_own_subjects(dated):
    periods = dated["themes"]["periods"]
    assert periods[0]["label"].endswith("Sep 2001")
    assert subjects_of(periods[0]) == {"space", "law"}
    assert subjects_of(periods[len(periods) // 2]) == {"law", "sport"}
    assert "music" in subjects_of(periods[-1])


@pytest.mark.parametrize("memory", [300, None], ids=["forgotten", "remembered"])
def test_each_period_is_described_in_its_own_words(store, tmp_path, memory):
    """The law's documents name the judge of the day."""
    corpus = [
        f"{text} {' '.join([judge] * 6)}" if theme_of(text.split()) == "law" else text
        for judge in ("Okafor", "Lindqvist")
        for text in texts(["law", "music"], 800, 30, seed=len(judge))
    ]
    with TopicStream(store, memory=memory, batch_size=100) as stream:
        periods = data_of(stream.consume(corpus), tmp_path)["themes"]["periods"]
    first, last = (
        {term for mention in period["mentions"] for term in mention["terms"]}
        for period in (periods[0], periods[-1])
    )
    assert "Okafor" in " ".join(first - last)
    assert "Lindqvist" in " ".join(last - first)


def test_edits_change_the_past_too(dated, dated_store, store, tmp_path):
    before = by_subject(dated["themes"])
    law, sport, music = (before[subject]["id"] for subject in ("law", "sport", "music"))
    word = dated["themes"]["periods"][0]["mentions"][0]["terms"][0].split()[0]
    with TopicStream(shutil.copytree(dated_store, store)) as stream:
        stream.merge(music, sport)
        stream.rename(music, "Pastimes")
        stream.hide(law)
        level = data_of(stream, tmp_path)["themes"]
        stream.show(law)
        stream.add_stop_words([word])
        assert word not in json.dumps(data_of(stream, tmp_path)["themes"]["periods"])
    items = {item["id"]: item for item in level["items"]}
    assert items.keys() == {music, before["space"]["id"]}
    both = np.add(before["music"]["trend"], before["sport"]["trend"])
    np.testing.assert_allclose(items[music]["trend"], both, atol=1e-3)
    assert items[music]["name"] == "Pastimes"
    assert not any("law" in subjects_of(period) for period in level["periods"])


@pytest.mark.parametrize("step", [1, 60, 86_400, 40 * 86_400])
def test_dates_of_any_spacing_give_distinct_periods(store, tmp_path, step):
    corpus = texts(["law", "music"], 1_000)
    records = [{"text": text, "time": 1e9 + step * nth} for nth, text in enumerate(corpus)]
    with TopicStream(store) as stream:
        level = data_of(stream.consume(records, time_field="time"), tmp_path)["themes"]
    labels = [period["label"] for period in level["periods"]]
    assert 2 <= len(set(labels)) == len(labels) <= 5


@pytest.mark.parametrize("kept", [0, 30])
def test_snippets_are_bounded_and_can_be_turned_off(store, tmp_path, kept):
    with TopicStream(store, snippets=kept, batch_size=50) as stream:
        stream.consume(text.split() * 40 for text in texts(["law", "music"], 900))
    snippets = TopicStream.load(store)._session.snippets
    assert len(snippets) == kept
    assert all(len(snippet.text) <= 300 for snippet in snippets)
    data = data_of(stream, tmp_path)
    items = data["themes"]["items"] + data["topics"]["items"]
    assert {bool(item["examples"]) for item in items if "ended" not in item} == {kept > 0}
    assert bool(data["answers"]["documents"]) == bool(data["answers"]["/api/map"]) == (kept > 0)
    assert kept or not any(each["examples"] for each in data["answers"]["/api/activity"]["alerts"])


def test_a_report_of_a_large_source_is_bounded_and_counts_it_all(trained_store, tmp_path):
    corpus = [*texts(["space", "kitchen", "music"], 5_000), "orbit comet " * 15_000]
    records = [{"text": t, "side": n % 2} for n, t in enumerate(corpus)]
    answers = data_of(TopicStream.load(trained_store), tmp_path, records)["answers"]
    assert answers["/api/tree"]["total"] == len(corpus)
    assert answers["comparisons"]["side"]["usual"]["totals"] == [2_501, 2_500]
    held, themes = answers["documents"], TopicStream.load(trained_store).themes()
    assert 1_000 < len(held) <= 4_000
    assert {each["theme"] for each in held} == {theme["id"] for theme in themes}
    assert corpus[-1] in [each["text"] for each in held]


def test_some_undated_documents_do_not_cost_the_time_axis(store, tmp_path):
    times = [None if 300 < nth < 600 else 1e9 + 3_600 * nth for nth in range(1_200)]
    records = [{"text": t, "at": at} for t, at in zip(texts(["law"], 1_200), times, strict=True)]
    with TopicStream(store) as stream:
        data = data_of(stream.consume(records, time_field="at"), tmp_path)
    for level in (data["themes"], data["topics"]):
        assert (level["dated"], level["axis"][-1]) == (True, times[-1])


def test_a_store_from_before_themes_shows_them_from_its_window_on(tmp_path):
    shutil.unpack_archive(Path(__file__).parent / "stores" / "release-0.2.0.zip", tmp_path)
    stream = TopicStream.load(next(tmp_path.rglob("*.zarr")))
    level = data_of(stream, tmp_path)["themes"]
    assert {item["id"] for item in level["items"]} >= {theme["id"] for theme in stream.themes()}
    assert not level["periods"][0]["label"].startswith("Documents 1 ")
    assert level["axis"][-1] == stream.info()["position"]


def test_shuffled_dates_are_not_drawn_as_time(store, tmp_path):
    years = np.random.default_rng(0).integers(1900, 2000, 2_000).tolist()
    records = [{"text": t, "year": y} for t, y in zip(texts(["law"], 2_000), years, strict=True)]
    with TopicStream(store) as stream:
        data = data_of(stream.consume(records, time_field="year"), tmp_path)
    for level in (data["themes"], data["topics"]):
        assert (level["dated"], level["axis"][-1]) == (False, 2_000)


def test_the_server_offers_nothing_but_the_report(trained_store):
    def status(method, path, host="localhost"):
        connection = http.client.HTTPConnection(*server.server_address)
        connection.request(method, path, headers={"Host": host})
        return connection.getresponse().status

    with report_server(trained_store) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        assert status("GET", "/") == status("HEAD", "/?a") == 200
        assert {status("GET", path) for path in ("/zarr.json", "/../zarr.json", "/app.js")} == {404}
        assert {status(method, "/") for method in ("POST", "PUT", "DELETE")} == {501}
        assert status("GET", "/", host="elsewhere.example") == 403
        with pytest.raises(CatviError, match="cannot listen"):
            listen(*server.server_address)
        server.shutdown()


def test_the_server_shows_an_edit_that_no_writer_has_taken(trained_store, store):
    theme = TopicStream.load(shutil.copytree(trained_store, store)).themes()[0]["id"]
    with report_server(store) as server:
        before = server.version()
        edit = {"kind": "rename", "id": theme, "name": "Waiting", "level": "themes"}
        send_edit(backend_at(store), edit)
        files = sorted(store.rglob("*"))
        version, page = server.page()
    assert version != before
    assert b'"name":"Waiting"' in page
    assert sorted(store.rglob("*")) == files


@pytest.mark.parametrize("kind", ["river", "progress", "map", "topic", "themes", "theme"])
def test_plots_draw_something(dated_store, tmp_path, kind):
    stream = TopicStream.load(dated_store)
    figure = stream.plot(kind, (stream.themes() if kind == "theme" else stream.topics())[0]["id"])
    figure.savefig(tmp_path / "plot.png")
    assert all(axes.has_data() for axes in figure.axes)
    plt.close(figure)


@pytest.mark.parametrize("kind", ["topic", "theme"])
def test_a_plot_refuses_an_unknown_id_and_leaves_no_figure(trained_store, kind):
    figures = plt.get_fignums()
    with pytest.raises(CatviError, match=f"the id of a {kind}; got 99"):
        TopicStream.load(trained_store).plot(kind, 99)
    assert plt.get_fignums() == figures


def test_frames(dated_store):
    stream = TopicStream.load(dated_store)
    assert stream.to_frame().id.tolist() == [topic["id"] for topic in stream.topics()]
    events, trends = stream.to_frame("events"), stream.to_frame("trends")
    assert events.time.tolist() == [event.time for event in stream.events()]
    np.testing.assert_allclose(trends.groupby("time").share.sum(), 1, rtol=1e-5)
    with pytest.raises(CatviError, match="kind must be one of"):
        stream.to_frame("words")


def test_the_inputs_of_pyldavis_fit_together(trained_store):
    stream = TopicStream.load(trained_store)
    inputs = stream.pyldavis_inputs()
    for name, shape in (("topic_term_dists", (3, 30)), ("doc_topic_dists", (900, 3))):
        assert inputs[name].shape == shape
        np.testing.assert_allclose(inputs[name].sum(axis=1), 1)
    assert inputs["doc_lengths"].sum() == inputs["term_frequency"].sum() == 900 * 12
    for row, topic in zip(inputs["topic_term_dists"], stream.topics(), strict=True):
        assert inputs["vocab"][row.argmax()] in THEMES[theme_of(topic["words"])]


def test_the_notebook_repr_shows_words_as_text(store):
    with TopicStream(store) as stream:
        assert "0 topics" in stream._repr_html_()
        assert stream.to_frame("events").empty
        shown = stream.consume([["<img>", "plain"]] * 3)._repr_html_()
    assert "&lt;img&gt;" in shown
    assert "<img>" not in shown
