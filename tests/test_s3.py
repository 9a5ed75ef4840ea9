"""Stores on S3, against moto on loopback; or against MinIO, if CATVI_TEST_MINIO names it."""

import os
import threading

import pytest
from services import S3Server, free_port
from synthetic import assert_same_model, texts
from werkzeug.serving import make_server

from catvi_stream import CatviError, TopicStream
from catvi_stream.store import backend_at, read_store

CORPUS = texts(["space", "law"], 600)
IS_MINIO = bool(os.environ.get("CATVI_TEST_MINIO"))


@pytest.fixture(scope="module")
def server():
    with S3Server() as server:
        yield server


@pytest.fixture
def s3(server, monkeypatch):
    monkeypatch.setenv("CATVI_RETRY_SECONDS", "10")
    yield server.client
    server.fault = None


def failing(fault, when=lambda request: True, times=6):
    """Returns a fault for S3Server. By default it outlasts obstore's own quick retries."""
    faults = iter([fault] * times)
    return lambda request: next(faults, None) if when(request) else None


def is_commit(request):
    return request["REQUEST_METHOD"] == "PUT" and request["PATH_INFO"].endswith(".zarr/zarr.json")


def test_it_resumes_as_a_folder_does_and_keeps_few_checkpoints(s3, store):
    for path in (store, "s3://models/resumed.zarr"):
        for start in range(0, 600, 200):
            with TopicStream(path) as stream:
                stream.consume(CORPUS[start : start + 200])
    assert_same_model(TopicStream.load(path), TopicStream.load(store))
    listing = s3.list_objects_v2(Bucket="models", Prefix="resumed.zarr/checkpoints/", Delimiter="/")
    assert len(listing["CommonPrefixes"]) == 3


def test_one_new_document_is_a_few_requests_to_save_and_to_read(s3, server):
    def keys_in(method):
        return [each["PATH_INFO"] for each in requests if each["REQUEST_METHOD"] == method]

    stream, fetched, requests = TopicStream("s3://models/patched #1?.zarr"), {}, []
    reader = backend_at(stream.consume(CORPUS[:100]).path)
    read_store(reader, fetched)
    server.fault = requests.append
    stream.consume(CORPUS[100:101])
    assert read_store(reader, fetched).state.clock.documents == 101
    assert len([key for key in keys_in("PUT") if "/notes/" not in key]) == 5
    assert not [key for key in keys_in("GET") if "/checkpoints/" in key]
    assert s3.head_object(Bucket="models", Key="patched #1?.zarr/zarr.json")["ContentLength"]

    s3.delete_object(Bucket="models", Key="patched #1?.zarr/zarr.json")
    assert TopicStream(stream.path).info()["documents"] == 101
    assert s3.head_object(Bucket="models", Key="patched #1?.zarr/zarr.json")["ContentLength"]


@pytest.mark.skipif(IS_MINIO, reason="the header is signed, so it cannot be kept from MinIO")
def test_a_service_that_ignores_conditions_is_never_trained_on(s3, server):
    server.fault = lambda request: request.pop("HTTP_IF_MATCH", None) and None
    with pytest.raises(CatviError, match="ignores If-Match"):
        TopicStream("s3://models/careless.zarr")


def test_many_groups_are_removed_together_and_no_others(s3):
    bucket, names = backend_at("s3://models/many"), [str(nth) for nth in range(12)]
    bucket.write("group", {f"{name}/data": b"a" for name in names})
    bucket.remove(*(f"group/{name}" for name in names[:10]))
    assert bucket.children("group") == ["10", "11"]


def test_of_two_writers_the_first_to_save_wins(s3):
    first, second = (TopicStream("s3://models/contested.zarr") for _ in range(2))
    first.consume(CORPUS[:100])
    with pytest.raises(CatviError, match="another writer"):
        second.consume(CORPUS[:7])
    assert TopicStream.load(first.path).info()["documents"] == 100
    first.consume(CORPUS[:50])
    assert TopicStream.load(first.path).info()["documents"] == 150


def test_what_is_missing_or_foreign_is_named(s3):
    s3.put_object(Bucket="models", Key="thesis/main.tex", Body=b"precious")
    with pytest.raises(CatviError, match="not a catvi_stream store"):
        TopicStream("s3://models/thesis")
    with pytest.raises(CatviError, match="no store at s3://models/absent"):
        TopicStream.load("s3://models/absent")
    with pytest.raises(CatviError, match="s3://nowhere/a cannot be opened"):
        TopicStream("s3://nowhere/a")


def test_an_endpoint_that_never_answers_is_a_mistake(s3, monkeypatch):
    monkeypatch.setenv("AWS_ENDPOINT_URL", f"http://127.0.0.1:{free_port()}")
    with pytest.raises(CatviError, match="s3://models/a cannot be reached: Connection refused"):
        TopicStream("s3://models/a")


def test_a_certificate_that_is_not_trusted_is_named(s3, monkeypatch):
    with make_server("127.0.0.1", 0, None, ssl_context="adhoc") as server:  # self-signed
        threading.Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
        monkeypatch.setenv("AWS_ENDPOINT_URL", f"https://127.0.0.1:{server.port}")
        try:
            with pytest.raises(CatviError, match=r"certificate verify failed.*AWS_CA_BUNDLE"):
                TopicStream.load("s3://models/a")
        finally:
            server.shutdown()


def test_a_folder_made_in_the_console_is_empty(s3):
    s3.put_object(Bucket="models", Key="console.zarr/", Body=b"")
    assert TopicStream("s3://models/console.zarr").info()["documents"] == 0


def test_a_listing_goes_on_past_its_first_page(s3, monkeypatch):
    monkeypatch.setenv("MOTO_S3_DEFAULT_MAX_KEYS", "4")  # in place of 1,000
    n_keys = 1_010 if IS_MINIO else 10
    bucket, names = backend_at("s3://models/paged"), [f"{nth:04}" for nth in range(n_keys)]
    files = {f"{name}/data": name.encode() for name in names}
    bucket.write("group", files)
    assert s3.list_objects_v2(Bucket="models", Prefix="paged/")["IsTruncated"]
    assert (bucket.read("group"), bucket.children("group")) == (files, names)
    bucket.remove("group")
    assert bucket.children("group") == []


@pytest.mark.parametrize(
    "fault",
    [(503, "SlowDown"), (400, "RequestTimeout"), (409, "ConditionalRequestConflict"), "drop"],
)
def test_a_request_that_fails_in_passing_is_retried(s3, server, caplog, fault):
    bucket = backend_at(f"s3://models/{fault[1]}.zarr")
    assert bucket.read_root() is None
    server.fault = failing(fault, is_commit)
    bucket.commit(b"root")
    assert bucket.read_root() == b"root"
    assert "will keep trying" in caplog.text


def test_a_checkpoint_is_retried_and_a_lost_answer_is_not_taken_for_another_writer(
    s3, server, caplog
):
    stream, has_committed = TopicStream("s3://models/unanswered.zarr"), []
    outage = failing((503, "SlowDown"))

    def lose_the_answer_then_fail(request):
        if has_committed:
            return outage(request)
        if is_commit(request):
            has_committed.append(True)
            return "lose"

    server.fault = lose_the_answer_then_fail
    stream.consume(iter(CORPUS[:100]))
    assert_same_model(TopicStream.load(stream.path), stream)
    assert "unanswered.zarr cannot be written" in caplog.text
    assert caplog.messages[-1] == "the store is back"


def test_a_failure_that_lasts_is_one_line_without_secrets(s3, server, monkeypatch):
    monkeypatch.setenv("CATVI_RETRY_SECONDS", "0.2")
    for fault, message in {
        (403, "AccessDenied"): "cannot be read: 403 .*AccessDenied$",
        (
            503,
            "SlowDown",
        ): "still fails after 0.2 seconds of trying: 503 Service Unavailable(: SlowDown)?$",
    }.items():
        server.fault = failing(fault, times=10_000)
        with pytest.raises(CatviError, match=f"^s3://models/a {message}"):
            TopicStream.load("s3://models/a")


def test_a_profile_gives_the_keys_and_the_region(s3, server, monkeypatch, tmp_path):
    (tmp_path / "config").write_text(
        "[profile work]\nregion = eu-west-3\n"
        f"aws_access_key_id = {server.KEY}\naws_secret_access_key = {server.SECRET}\n"
    )
    for name in ("AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY", "AWS_DEFAULT_REGION"):
        monkeypatch.delenv(name)
    monkeypatch.setenv("AWS_CONFIG_FILE", str(tmp_path / "config"))
    monkeypatch.setenv("AWS_PROFILE", "work")
    signatures = []
    server.fault = lambda request: signatures.append(request["HTTP_AUTHORIZATION"])
    assert backend_at("s3://models/profiled").read_root() is None
    assert f"Credential={server.KEY}/" in signatures[0]
    assert "/eu-west-3/" in signatures[0]
    monkeypatch.setenv("AWS_PROFILE", "play")
    with pytest.raises(CatviError, match=r"profile \(play\) could not be found"):
        backend_at("s3://models/profiled")
