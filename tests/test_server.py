"""The API, asked from outside: its answers, its guards, its health and its metrics."""

import http.client
import json
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import pytest
from services import RedisServer, ask, eventually, following, metrics_at, serving
from synthetic import texts

from catvi_stream import CatviError, TopicStream
from catvi_stream.server import app
from catvi_stream.server.guards import Guard
from catvi_stream.server.keeper import Keeper
from catvi_stream.server.served import Served
from catvi_stream.store import backend_at, notes

SUBJECTS = ["space", "kitchen", "music"]
EDITOR, READER = "edit-" * 4, "read-" * 4
RENAME = {"kind": "rename", "id": 0, "name": "Renamed"}


def bearing(token):
    return {"Authorization": f"Bearer {token}"}


def as_json(value):
    return json.loads(json.dumps(value))


@pytest.fixture(scope="module")
def port(trained_store):
    with serving(trained_store) as port:
        yield port


def test_the_routes_give_what_the_python_calls_give(port, trained_store):
    stream = TopicStream.load(trained_store)
    events = [each.as_plain() for each in stream.events("themes", after=1)]
    for path, expected in {
        "/api/themes": stream.themes(),
        "/api/themes?grain=fine": stream.themes(grain="fine"),
        "/api/search?q=violin": stream.search("violin"),
        "/api/events?after=1": events,
        "/api/info": stream.info(),
    }.items():
        assert ask(port, path).json == as_json(expected)
    assert [each["sequence"] for each in events] == [2, 3]
    assert ask(port, "/api/themes/0").json["name"] == stream.name_of(0)


def test_the_description_lists_every_route_and_each_answers(port, trained_store):
    service = app.Service(Keeper(Served(str(trained_store))), Guard(is_local=True))
    routes = {(each.path, verb.lower()) for each in service.app().routes for verb in each.methods}
    described = ask(port, "/api/openapi.json").json["paths"]
    listed = {(path, verb) for path, verbs in described.items() for verb in verbs}
    assert {each for each in routes if each[1] != "head"} - {("/", "get")} == listed
    for path in ("/", *(path for path, verb in listed if verb == "get")):
        filled = path.format(id=0, table="codebook", kind="json")
        query = {"/api/search": "?q=violin", "/api/compare": "?by=month"}.get(path, "")
        assert ask(port, filled + query).status == 200, path


def test_requests_at_once_each_get_what_infer_gives(port, trained_store):
    odd = ["", "the", "ｖｉｏｌｉｎ pianoâ€™s", "oven " * 2_000]  # noqa: RUF001
    stream, messages = TopicStream.load(trained_store), [*texts(SUBJECTS, 40, 3), *odd]
    options = {}, {"grain": "fine"}, {"min_confidence": 0.5}
    requests = [([text, "comet"], options[nth % 3]) for nth, text in enumerate(messages)]
    with ThreadPoolExecutor(16) as pool:
        bodies = ({"texts": own} | how for own, how in requests)
        answers = list(pool.map(lambda body: ask(port, "/api/classify", body).json, bodies))
    assert answers == [as_json(list(stream.infer(own, **how))) for own, how in requests]
    assert ask(port, "/api/classify", {"texts": []}).json == []


@pytest.mark.parametrize(
    ("path", "body", "status", "cause"),
    [
        ("/api/classify", b"", 400, "truncated"),
        ("/api/classify", b"texts=a", 400, "malformed"),
        ("/api/classify", b'{"texts": ["\xff"]}', 400, "(?i)utf-8"),
        ("/api/classify", b'{"texts": ["\\ud800 a b c"]}', 400, "surrogate|escape"),
        ("/api/classify", {"text": "a"}, 400, "unknown field `text`"),
        ("/api/classify", {"texts": ["a", None]}, 400, r"texts\[1\]"),
        ("/api/classify", {"texts": ["a"] * 10_001}, 400, "10000"),
        ("/api/classify", {"texts": [], "grain": "coarse"}, 400, "grain"),
        ("/api/classify", {"texts": [], "min_confidence": 2}, 400, "min_confidence"),
        ("/api/classify", None, 405, "GET /api/classify"),
        ("/api/events?after=-1", None, 400, "after"),
        ("/api/themes?n=0", None, 400, "n must be"),
        ("/api/themes/99", None, 404, "no theme 99"),
        ("/api/themes/x", None, 400, "id"),
        ("/api/search", None, 400, "`q`"),
        ("/api/themes/", None, 404, "openapi.json"),
        ("/../zarr.json", None, 404, "Not Found"),
        ("/api/edits", RENAME, 403, "--edit"),
    ],
    ids=lambda each: str(each)[:20],
)
def test_a_bad_request_is_told_its_fault(port, path, body, status, cause):
    answer = ask(port, path, body)
    assert answer.status == status
    assert re.search(cause, answer.json["error"])


def test_a_long_body_is_refused_whether_or_not_it_says_its_length(port, monkeypatch):
    said = ask(port, "/api/classify", b"", {"Content-Length": str(app.MOST_BYTES + 1)})
    assert (said.status, "10,000,000 bytes" in said.json["error"]) == (413, True)
    monkeypatch.setattr(app, "MOST_BYTES", 100)
    assert ask(port, "/api/classify", iter([b" " * 60] * 2)).status == 413


def test_a_fault_of_its_own_is_logged_and_not_shown(port, monkeypatch, caplog):
    monkeypatch.setattr(TopicStream, "search", lambda *_: 1 / 0)
    answer = ask(port, "/api/search?q=a")
    assert (answer.status, "Zero" in answer.json["error"]) == (500, False)
    assert "GET /api/search has failed: ZeroDivisionError" in caplog.text


def test_other_sites_are_turned_away(port, trained_store):
    def status(port, **headers):
        return ask(port, "/api/themes", headers=headers).status

    own = f"localhost:{port}"
    assert status(port, Host=own, Origin=f"http://{own}") == status(port, Host="[::1]") == 200
    for host in ("elsewhere.example", "localhost.example", "[", ""):
        assert status(port, Host=host) == ask(port, "/", headers={"Host": host}).status == 403
    for origin in ("http://elsewhere.example", "null", "http://localhost:1"):
        assert status(port, Host=own, Origin=origin) == 403
    hosts = Guard.of("127.0.0.1", ["Themes.example:443"], can_edit=False).hosts
    with serving(trained_store, hosts=hosts) as proxied:
        assert status(proxied, Host="themes.example", Origin="https://themes.example") == 200
        assert status(proxied, Host="elsewhere.example") == 403


def test_a_token_guards_reading_and_another_guards_edits(copy):
    name = TopicStream.load(copy).name_of(0)
    with serving(copy, is_local=False, edit_token=EDITOR, read_token=READER) as port:
        described = ask(port, "/api/openapi.json", headers=bearing(READER)).json["paths"]
        for path, verbs in described.items():
            for verb in verbs.keys() if path != "/healthz" else ():
                refusal = ask(port, re.sub(r"{\w+}", "0", path), method=verb.upper())
                assert (refusal.status, refusal.headers["WWW-Authenticate"]) == (401, "Bearer")
        page = ask(port, "/")
        assert (page.status, json.dumps(name).encode() in page.body) == (200, False)
        assert ask(port, "/healthz").status == 200
        for token in (READER, EDITOR[:-1], "é"):
            assert ask(port, "/api/edits", RENAME, bearing(token)).status == 401
        foreign = bearing(EDITOR) | {"Origin": "http://elsewhere.example"}
        assert ask(port, "/api/edits", RENAME, foreign).status == 403
        assert ask(port, "/api/edits", RENAME | {"id": 99}, bearing(EDITOR)).status == 400
        assert ask(port, "/api/edits", {"kind": "melt"}, bearing(EDITOR)).status == 400
        assert TopicStream.load(copy).edits() == []
        assert ask(port, "/api/edits", RENAME, bearing(EDITOR)).status == 200
        assert ask(port, "/api/themes/0", headers=bearing(EDITOR)).json["name"] == "Renamed"
    assert TopicStream.load(copy).name_of(0) == "Renamed"


def test_a_weak_token_and_a_blank_host_are_refused(monkeypatch):
    with pytest.raises(CatviError, match="--allow-host takes a name"):
        Guard.of("127.0.0.1", [""], can_edit=False)
    monkeypatch.setenv("CATVI_READ_TOKEN", "hunter2")
    with pytest.raises(CatviError, match=r"^CATVI_READ_TOKEN must have at least 16"):
        Guard.of("127.0.0.1", [], can_edit=False)


def test_it_reloads_at_each_save_and_drops_no_request(copy):
    def classify_until_done():
        statuses = set()
        with closing(http.client.HTTPConnection("127.0.0.1", port, timeout=60)) as connection:
            while not is_done:
                connection.request("POST", "/api/classify", b'{"texts": ["violin"]}')
                answer = connection.getresponse()
                statuses.add((answer.status, len(json.load(answer))))
        return statuses

    with serving(copy) as port, TopicStream(copy) as stream, ThreadPoolExecutor() as pool:
        is_done = False
        asking = pool.submit(classify_until_done)
        try:
            for n_new in (1, 100):  # a patch, and a whole checkpoint
                n = stream.consume(texts(SUBJECTS, n_new)).info()["documents"]
                eventually(lambda n=n: ask(port, "/healthz").json["documents"] == n)
        finally:
            is_done = True
        assert asking.result() == {(200, 1)}
        assert ask(port, "/api/themes").json == as_json(stream.themes())


def test_an_untrained_store_is_served_and_a_lost_one_is_reported(store, tmp_path):
    TopicStream(store).close()
    with serving(store) as port:
        assert ask(port, "/").status == ask(port, "/healthz").status == 200
        assert ask(port, "/healthz?needs_trainer=true").json["status"] == "no trainer is running"
        assert ask(port, "/api/classify", {"texts": ["a"]}).status == 409
        assert metrics_at(port)["catvi_store_up"] == 1
        store.rename(tmp_path / "away")
        eventually(lambda: ask(port, "/healthz").status == 503)
        assert (metrics_at(port)["catvi_store_up"], ask(port, "/api/themes").json) == (0, [])
        (tmp_path / "away").rename(store)
        eventually(lambda: ask(port, "/healthz").status == 200)


def test_health_and_metrics_tell_of_a_broker_that_is_down(copy, tmp_path, monkeypatch):
    def trainer():
        return ask(port, "/healthz").json["trainer"]

    monkeypatch.setattr(notes, "_BEAT_SECONDS", 0.1)
    monkeypatch.setenv("CATVI_RETRY_SECONDS", "1")
    broker = RedisServer(tmp_path)
    with serving(copy) as port, broker:
        records = [{"id": nth, "text": each} for nth, each in enumerate(texts(SUBJECTS, 30))]
        broker.add("feed", [*records, {"id": 30, "no": "text"}])
        with following(copy, broker.url("feed"), new_ids_only=True) as reach:
            reach(930)
            eventually(lambda: metrics_at(port)["catvi_documents_total"] == 930)
            eventually(lambda: trainer()["behind_records"] == trainer()["behind_seconds"] == 0)
            metrics, stream = metrics_at(port), TopicStream.load(copy)
            broker.__exit__()
            eventually(lambda: trainer()["state"] == "blocked" and trainer()["behind_seconds"])
            assert ask(port, "/healthz").status == 503
            assert stream.info()["trainer"]["state"] == "blocked"
            broker.__enter__()
            eventually(lambda: ask(port, "/healthz?needs_trainer=true").status == 200)
    assert metrics["catvi_trainer_up"] == metrics["catvi_skipped_documents_total"] == 1
    assert metrics["catvi_lost_documents_total"] == metrics["catvi_lag_records"] == 0
    assert metrics["catvi_alerts_total birth"] == metrics["catvi_event_sequence"] == 3
    for theme in stream.themes():
        assert metrics[f"catvi_theme_documents {theme['id']}"] == theme["count"]
        assert f"catvi_theme_info {theme['name']} {theme['id']}" in metrics
    manual = (Path(__file__).parent.parent / "docs" / "service.md").read_text()
    assert [name for name in metrics if f"`{name.split()[0]}" not in manual] == []


def test_a_note_that_makes_no_sense_is_passed_over(copy):
    described = {"attributes": {"state": "training", "time": "noon"}}
    backend_at(copy).replace("notes/trainer", json.dumps(described).encode())
    assert TopicStream.load(copy).trainer()["state"] == "stopped"


def test_without_its_extra_the_command_serves_the_report(trained_store):
    script = """if True:
        import sys
        sys.modules.update(dict.fromkeys(["starlette", "uvicorn", "prometheus_client"]))
        from catvi_stream.cli import main
        assert main([*sys.argv[1:], "--edit"]) == 1
        sys.exit(main())"""
    command = [sys.executable, "-c", script, "serve", trained_store, "--port", "0"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, text=True, **pipes) as server:
        try:
            port = int(server.stdout.readline().rpartition(":")[2].strip("/\n"))
            page, head = ask(port, "/"), ask(port, "/", method="HEAD")
            assert (page.status, page.headers["ETag"]) == (200, head.headers["ETag"])
            assert ask(port, "/api/themes").status == 404
        finally:
            server.terminate()
        assert "error: the API needs the 'server' extra" in server.stderr.read()
    assert server.returncode == 0
