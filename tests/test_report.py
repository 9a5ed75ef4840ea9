"""The report's data and its server; plots, frames and the other views from Python."""

import http.client
import json
import re
import threading

import matplotlib.pyplot as plt
import numpy as np
import pytest
from synthetic import THEMES, ids_by_theme, texts, theme_of

from catvi_stream import CatviError, TopicStream
from catvi_stream.report.server import ReportServer

plt.switch_backend("agg")


def data_of(stream, folder):
    page = stream.report(folder / "report.html").read_text(encoding="utf-8")
    return json.loads(re.search(r'type="application/json">(.*?)</script>', page)[1])


def test_the_report_shows_what_python_does(dated_store, tmp_path):
    stream = TopicStream.load(dated_store)
    data = data_of(stream, tmp_path)
    topics = {theme_of(topic["words"]): topic for topic in data["topics"]}
    assert {t: topics[t]["id"] for t in topics if t != "space"} == ids_by_theme(stream)
    assert topics["space"]["ended"] == "retirement"
    assert data["featured"][0] == {"id": topics["music"]["id"], "rise": None}
    assert data["dated"]
    assert topics["music"]["trend"][0] == 0 < topics["music"]["trend"][-1]
    totals = np.sum([topic["trend"] for topic in data["topics"]], axis=0)
    np.testing.assert_allclose(totals, data["shareUnits"], rtol=1e-3)
    assert {theme_of(example["text"].split()) for example in topics["law"]["examples"]} == {"law"}


@pytest.mark.parametrize("kept", [0, 30])
def test_snippets_are_bounded_and_can_be_turned_off(store, tmp_path, kept):
    with TopicStream(store, snippets=kept, batch_size=50) as stream:
        stream.consume(text.split() * 40 for text in texts(["law", "music"], 900))
    snippets = TopicStream.load(store)._session.snippets
    assert len(snippets) == kept
    assert all(len(snippet.text) <= 300 for snippet in snippets)
    assert {bool(topic["examples"]) for topic in data_of(stream, tmp_path)["topics"]} == {kept > 0}


def test_shuffled_dates_are_not_drawn_as_time(store, tmp_path):
    years = np.random.default_rng(0).integers(1900, 2000, 2_000).tolist()
    records = [{"text": t, "year": y} for t, y in zip(texts(["law"], 2_000), years, strict=True)]
    with TopicStream(store) as stream:
        data = data_of(stream.consume(records, time_field="year"), tmp_path)
    assert (data["dated"], data["axis"][-1]) == (False, 2_000)


def test_the_server_offers_nothing_but_the_report(trained_store):
    def status(method, path, host="localhost"):
        connection = http.client.HTTPConnection(*server.server_address)
        connection.request(method, path, headers={"Host": host})
        return connection.getresponse().status

    with ReportServer(str(trained_store), "127.0.0.1", 0) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        assert status("GET", "/") == status("HEAD", "/?a") == 200
        assert {status("GET", path) for path in ("/zarr.json", "/../zarr.json", "/app.js")} == {404}
        assert {status(method, "/") for method in ("POST", "PUT", "DELETE")} == {501}
        assert status("GET", "/", host="elsewhere.example") == 403
        with pytest.raises(CatviError, match="cannot listen"):
            ReportServer(str(trained_store), *server.server_address)
        server.shutdown()


@pytest.mark.parametrize("kind", ["river", "progress", "map", "topic"])
def test_plots_draw_something(dated_store, tmp_path, kind):
    stream = TopicStream.load(dated_store)
    figure = stream.plot(kind, topic=stream.topics()[0]["id"])
    figure.savefig(tmp_path / "plot.png")
    assert all(axes.has_data() for axes in figure.axes)
    plt.close(figure)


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
