"""Sentence vectors from a model, a folder, a function or a field, and what can go wrong."""

import json
import shutil
import subprocess
import sys
import threading
import types
import zlib
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest
from commands import run
from distributed import Client, LocalCluster
from synthetic import THEMES, ami, assert_same_model, texts, write_jsonl

from catvi_stream import CatviError, TopicStream
from catvi_stream.inference import window
from catvi_stream.prepare import encoders, meaning
from catvi_stream.themes import learner

SUBJECT_OF = {word: nth for nth, words in enumerate(THEMES.values()) for word in words.split()}
# Each text has one word of its subject, so no two words ever meet.
WORDS = [word for word, subject in SUBJECT_OF.items() if subject < 3]
CORPUS = [f"{WORDS[nth % 30]} n{nth}x" for nth in range(600)]
LABELS = [SUBJECT_OF[text.split()[0]] for text in CORPUS]


def embed(batch):
    """Return a vector for each text that lies near its subject's."""
    vectors = [
        np.random.default_rng(zlib.crc32(text.encode())).normal(0, 0.15, 16) for text in batch
    ]
    for vector, text in zip(vectors, batch, strict=True):
        np.add.at(vector, [SUBJECT_OF[word] for word in text.split() if word in SUBJECT_OF], 1)
    return np.array(vectors)


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    """A folder with the default model, which is fetched from the hub once."""
    from huggingface_hub import hf_hub_download

    folder = tmp_path_factory.mktemp("model")
    (folder / "onnx").mkdir()
    for name in ("onnx/model_quantized.onnx", "tokenizer.json"):
        shutil.copy(hf_hub_download(meaning.ENGLISH, name), folder / name)
    return folder


def test_a_function_joins_what_words_cannot_and_is_needed_only_for_new_texts(store):
    with TopicStream(store, meaning=embed) as stream:
        assert ami(LABELS, stream.consume(CORPUS).classify(CORPUS)) > 0.95
    loaded = TopicStream.load(store)
    assert loaded.themes() == stream.themes()
    assert loaded.report(store.parent / "report.html").exists()
    with pytest.raises(CatviError, match=r"came from a function.*meaning="):
        loaded.classify(["comet"])
    assert TopicStream.load(store, meaning=embed).classify(CORPUS) == stream.classify(CORPUS)
    for other in (lambda batch: -embed(batch), False):
        with pytest.raises(CatviError, match="was made with meaning"):
            TopicStream(store, meaning=other)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda vectors: vectors * np.nan, "holds NaN"),
        (lambda vectors: vectors[:, :5], "has 5 numbers, and others 16"),
        (lambda vectors: vectors[1:], "gave 299 vectors for 300 texts"),
        (lambda vectors: 1 / 0, "failed to embed.*ZeroDivisionError"),
    ],
)
def test_bad_vectors_are_refused_and_nothing_is_lost(tmp_path, store, spoil, message):
    def failing(batch):
        return spoil(embed(batch)) if CORPUS[-1] in batch else embed(batch)

    feed = write_jsonl(tmp_path / "feed.jsonl", CORPUS)
    with (
        TopicStream(store, meaning=failing, batch_size=300) as stream,
        pytest.raises(CatviError, match=message),
    ):
        stream.consume(feed)
    assert TopicStream.load(store).info()["documents"] == 300
    with (
        TopicStream(store, meaning=embed) as resumed,
        TopicStream(tmp_path / "whole", meaning=embed, batch_size=300) as whole,
    ):
        assert_same_model(resumed.consume(feed), whole.consume(feed))


def test_records_may_bring_their_vectors(tmp_path, store):
    rows = (
        f'{text},"{json.dumps(vector.tolist())}"'
        for text, vector in zip(CORPUS, embed(CORPUS), strict=True)
    )
    (table := tmp_path / "a.csv").write_text("\n".join(["text,embedding", *rows]))
    run("train", table, "--store", store, "--vector-field", "embedding")
    stream = TopicStream.load(store)
    results = list(stream.infer(table, keep="*"))
    assert ami(LABELS, [result["theme"] for result in results]) > 0.95
    assert "embedding" not in results[0]
    with pytest.raises(CatviError, match="record 0 has no vector in the field 'embedding'"):
        stream.classify(["comet"])
    with pytest.raises(CatviError, match="'embedding' of record 0 is no list of numbers"):
        stream.classify([{"text": "comet", "embedding": "soon"}])
    taught = stream.teach("Comets", ["comet"])
    assert stream.name_of(taught) == "Comets"


def test_only_the_texts_that_themes_or_assignments_read_are_embedded(tmp_path, monkeypatch):
    def embedded(name, **options):
        def noting(batch):
            asked.extend(batch)
            return embed(batch)

        with TopicStream(tmp_path / name, meaning=noting) as stream:
            stream.consume(corpus[:2_048])
            asked.clear()
            with monkeypatch.context() as patched:
                patched.setattr(learner, "_LARGEST_BATCH", 64)  # one in 16 is drawn
                return stream.consume(corpus[2_048:], **options), set(asked)

    asked, corpus = [], texts(["space", "law"], 3_072)
    corpus[2_501:2_621:4] = story = texts(["music"], 30)
    stream, found = embedded("drawn")
    assert found == {*corpus[2_048::16], *story}
    coded, found = embedded("coded", assignments=tmp_path / "a.jsonl")
    assert found == set(corpus[2_048:])
    assert_same_model(stream, coded)


def test_a_later_pass_embeds_nothing(store, monkeypatch):
    asked = []
    monkeypatch.setattr(window, "MAX_DOCUMENTS", 500)  # or the second pass is made from the window
    with TopicStream(store, meaning=lambda batch: asked.extend(batch) or embed(batch)) as stream:
        stream.consume(corpus := texts(["space", "law"], 1_100), passes=2)
    assert stream.info()["position"] == 2 * len(corpus)
    assert asked[1:] == corpus


def test_a_store_of_words_refuses_vectors(trained_store):
    with pytest.raises(CatviError, match="goes by words alone"):
        TopicStream.load(trained_store).classify([{"text": "a", "v": [1]}], vector_field="v")


def test_the_default_model_sorts_and_searches_by_meaning(model, store):
    with TopicStream(store, meaning=True, keep_repeats=True) as stream:
        stream.consume(texts(["space", "kitchen", "law"], 300, length=3))
    asked = ["astronauts on the moon", "bake a cake", "a criminal prosecutor"]
    assert stream.classify(asked, n=3) == stream.classify(
        ["comet orbit", "oven dough", "jury trial"], n=3
    )
    assert stream.search("cooking")[0]["id"] == stream.classify(["oven dough"])[0]
    assert stream.info()["settings"]["meaning"] == meaning.ENGLISH
    assert TopicStream.load(store, meaning=model).classify(asked) == stream.classify(asked)


def test_the_model_is_the_same_on_threads_on_workers_and_after_a_restart(model, tmp_path):
    feed = write_jsonl(tmp_path / "feed.jsonl", texts(["space", "law"], 400, length=4))
    settings = {"meaning": model, "batch_size": 200}
    with TopicStream(tmp_path / "whole", **settings) as whole:
        whole.consume(feed)
    with TopicStream(tmp_path / "parts", n_jobs=2, **settings) as parts:
        parts.consume(feed, limit=200)
    with (
        LocalCluster(n_workers=2, processes=False, dashboard_address=None) as cluster,
        Client(cluster) as client,
        TopicStream(tmp_path / "parts") as parts,
    ):
        assert_same_model(parts.consume(feed, client=client), whole)
        assert list(parts.infer(feed, client=client)) == list(whole.infer(feed))


def test_a_missing_or_changed_model_is_one_line_and_listing_needs_none(model, tmp_path, store):
    with pytest.raises(CatviError, match="absent is no folder"):
        TopicStream(store, meaning=tmp_path / "absent")
    assert not store.exists()
    own = shutil.copytree(model, tmp_path / "own")
    with TopicStream(store, meaning=own) as stream:
        stream.consume(texts(["space", "law"], 60))
    with (own / "onnx/model_quantized.onnx").open("ab") as file:
        file.write(b"\x32\x01x")  # a description, which leaves it a sound model
    for message in ("has changed since", "is no folder; if it has moved"):
        encoders._load.cache_clear()
        assert TopicStream.load(store).themes() == stream.themes()
        with pytest.raises(CatviError, match=message):
            TopicStream.load(store).classify(["comet"])
        shutil.rmtree(own, ignore_errors=True)


def test_a_hub_out_of_reach_is_one_line(store, monkeypatch):
    def refuse(*_, **__):
        raise ConnectionError("no route")

    monkeypatch.setattr("huggingface_hub.hf_hub_download", refuse)
    with pytest.raises(CatviError, match=r"some/model .* cannot be fetched.*no route"):
        TopicStream(store, meaning="some/model")


def test_a_model_that_was_fetched_before_is_loaded_without_the_network(model, store):
    program = f"""
import sys
from catvi_stream import TopicStream
calls = []
sys.addaudithook(lambda event, _: event == "socket.getaddrinfo" and calls.append(event))
TopicStream({str(store)!r}, meaning=True).close()
print(calls)
"""
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "[]\n"


def test_other_languages_get_a_model_that_may_need_pytorch(tmp_path, store, monkeypatch):
    assert meaning.Meaning.checked(True, ["de"]).model == meaning.MULTILINGUAL
    (tmp_path / "model.safetensors").write_bytes(b"weights")
    encoder = types.SimpleNamespace(encode=lambda batch, **_: embed(batch))
    monkeypatch.setitem(
        sys.modules,
        "sentence_transformers",
        types.SimpleNamespace(SentenceTransformer=lambda *_, **__: encoder),
    )
    with TopicStream(store, meaning=tmp_path, language="en,de") as stream:
        assert ami(LABELS, stream.consume(CORPUS).classify(CORPUS, n=3)) > 0.95
    assert stream.info()["theme_settings"]["meaning_share"] == 1


class Namer(BaseHTTPRequestHandler):
    """Answers with the next of `server.replies`: a text, or a status."""

    def do_POST(self):
        body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        self.server.asked.append((self.path, self.headers["Authorization"], body))
        reply = self.server.replies.pop(0)
        self.send_response(reply if isinstance(reply, int) else 200)
        self.send_header("Location", "/elsewhere")
        self.end_headers()
        self.wfile.write(json.dumps({"choices": [{"message": {"content": reply}}]}).encode())

    def log_message(self, *_):
        pass


@pytest.fixture
def namer():
    with ThreadingHTTPServer(("127.0.0.1", 0), Namer) as server:
        server.asked, server.url = [], f"http://127.0.0.1:{server.server_port}/v1"
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


def test_a_language_models_names_rank_below_the_users_and_pin_nothing(
    namer, trained_store, store, monkeypatch, capsys
):
    monkeypatch.setenv("CATVI_LLM_KEY", "k")
    stream = TopicStream.load(shutil.copytree(trained_store, store))
    first, _, third = stream.themes()
    stream.rename(first["id"], "Mine")
    namer.replies = [
        "Theirs",
        '```json\n{"name": "Two\\u001b[2J\\nlines", "description": "On it."}```',
        "x" * 999,
    ]
    run("name", store, "--llm", namer.url, "--model", "m")
    assert f"Sending to {namer.url}" in capsys.readouterr().err
    path, key, body = namer.asked[0]
    assert (path, key, body["model"]) == ("/v1/chat/completions", "Bearer k", "m")
    assert first["examples"][0] in body["messages"][1]["content"]
    loaded = TopicStream.load(store)
    assert [(t["name"], t["description"]) for t in loaded.themes()] == [
        ("Mine", None),
        ("Two [2J lines", "On it."),
        (third["name"], None),
    ]
    assert list(loaded._session.themes.state.corrections) == [first["id"]]


@pytest.mark.parametrize("status", [500, 302])
def test_a_failing_language_model_leaves_the_names(namer, trained_store, store, status):
    stream, namer.replies = TopicStream.load(shutil.copytree(trained_store, store)), ["New", status]
    with pytest.raises(CatviError, match=f"answers {status}.*names are as they were"):
        stream.name_themes(namer.url, "m")
    assert TopicStream.load(store).themes() == TopicStream.load(trained_store).themes()
    assert len(namer.asked) == 2
