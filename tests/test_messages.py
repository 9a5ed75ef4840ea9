"""What a broker's message can hold: JSON, Avro and text, with or without a Schema Registry."""

import io
import json
import ssl
import subprocess
import threading
import uuid
from base64 import b64encode
from datetime import UTC, datetime
from http.server import BaseHTTPRequestHandler, HTTPServer

import fastavro
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reading import read, texts_in
from services import KafkaCluster

from catvi_stream import CatviError
from catvi_stream.sources.brokers.messages import Messages
from catvi_stream.sources.options import Options

WHEN = datetime(2024, 1, 31, tzinfo=UTC)
GUID = uuid.UUID(int=7)


def record_type(name, **fields):
    fields = [{"name": name, "type": kind} for name, kind in fields.items()]
    return {"type": "record", "name": name, "fields": fields}


POST = record_type(
    "Post",
    note=["null", "string"],
    text="string",
    at={"type": "long", "logicalType": "timestamp-millis"},
)
THREAD = record_type("Thread", text="string", reply=["null", "Thread"])
TO_POST = [{"name": "Post", "subject": "a/post", "version": 1}]
ROUTES = {
    "/schemas/ids/1": {"schema": json.dumps(POST)},
    "/schemas/ids/2": {"schema": "{}", "schemaType": "JSON"},
    "/schemas/ids/3": {"schema": "message Post {}", "schemaType": "PROTOBUF"},
    "/schemas/ids/4": {
        "schema": json.dumps(record_type("Box", post="Post")),
        "references": TO_POST,
    },
    "/schemas/ids/5": {"schema": '["string", "Post"]', "references": TO_POST},
    "/schemas/ids/6": {"schema": json.dumps(THREAD)},
    f"/schemas/guids/{GUID}": {"schema": json.dumps(POST)},
    "/subjects/a%2Fpost/versions/1?deleted=true": {"schema": json.dumps(POST)},
}


class Registry(BaseHTTPRequestHandler):
    def do_GET(self):
        status, answer = 200, ROUTES.get(self.path)
        if self.headers["Authorization"] != "Basic " + b64encode(b"me:hunter2").decode():
            status, answer = 401, {"error_code": 401}
        elif self.server.failures:
            status, answer = self.server.failures.pop(), {}
        elif answer is None:
            status, answer = 404, {"error_code": 40403 if self.path.startswith("/sch") else 404}
        self.send_response(status)
        self.end_headers()
        self.wfile.write(json.dumps(answer).encode())

    def log_message(self, *_):
        pass


@pytest.fixture(scope="module")
def registry():
    with HTTPServer(("127.0.0.1", 0), Registry) as server:
        server.failures, server.url = [], f"http://me:hunter2@127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture(scope="module")
def schema_file(tmp_path_factory):
    (path := tmp_path_factory.mktemp("schemas") / "post.avsc").write_text(json.dumps(POST))
    return path


def post(text):
    fastavro.schemaless_writer(body := io.BytesIO(), POST, {"note": None, "text": text, "at": WHEN})
    return body.getvalue()


def framed(schema_id, body):
    return b"\0" + schema_id.to_bytes(4) + body


def decode(value, headers=None, **options):
    with pytest.raises(StopIteration) as end:
        next(Messages("feed", Options.checked(options), {}).item_in(value, headers))
    return end.value.value


def test_a_topic_of_avro_and_json_is_read_through_a_registry(registry, monkeypatch, caplog):
    monkeypatch.setenv("CATVI_RETRY_SECONDS", "10")
    with KafkaCluster() as kafka:
        kafka.add("mixed", [framed(1, post("one")), framed(2, b'{"text": "two"}')], partition=0)
        kafka.add("mixed", [post("three")], 0, headers={"__value_schema_id": b"\1" + GUID.bytes})
        url, known, registry.failures = kafka.url("mixed"), {}, [503, 503]
        records = read(url, known, schema_registry=registry.url, time_field="at").records
        assert (records.texts, records.times[0]) == (["one", "two", "three"], WHEN.timestamp())
        assert "will keep trying: HTTP 503" in caplog.text
        assert "hunter2" not in caplog.text + repr(known)
        with pytest.raises(CatviError, match="holds Avro: pass --schema-registry"):
            read(url, known)

        address = registry.url.replace("me:hunter2@", "")
        settings = {"schema.registry.url": address, "basic.auth.user.info": "me:hunter2"}
        assert texts_in(url, source_options=settings) == ["one", "two", "three"]
        kafka.add("avro", [framed(1, post("a long text about orbits"))] * 3)
        with pytest.raises(CatviError, match=r"not usable.*--schema-registry URL or --schema FILE"):
            read(kafka.url("avro"))


def test_framed_json_needs_no_registry():
    assert decode(framed(123, b'{"text": "two"}')) == {"text": "two"}


def test_a_schema_file_reads_framed_and_bare_avro(schema_file):
    for value in (framed(9, post("some words")), post("some words"), b'{"text": "some words"}'):
        assert decode(value, schema=schema_file)["text"] == "some words"
    for value in (post("some words") + b"more", b"plain prose"):
        assert "not Avro of the given schema" in str(decode(value, schema=schema_file))


def test_a_schema_can_refer_to_others(registry):
    assert decode(framed(4, post("boxed")), schema_registry=registry.url)["post"]["text"] == "boxed"
    assert decode(framed(5, b"\2" + post("one")), schema_registry=registry.url)["text"] == "one"


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        (framed(3, b"\0\n\4text"), "PROTOBUF"),
        (framed(99, b"text"), "schema 99"),
        (framed(6, b"\0\2" * 200_000 + b"\0\0"), "not Avro"),
        (b"\n\x05words\x10\x01", "binary data"),
        (b"\x1f\x8b\x08", "not valid UTF-8"),
    ],
    ids=["framed protobuf", "unknown id", "deep nesting", "protobuf", "gzip"],
)
def test_other_binary_messages_are_malformed(registry, value, cause):
    item = decode(value, schema_registry=registry.url)
    assert isinstance(item, ValueError)
    assert cause in str(item)


def test_text_may_start_with_a_zero_in_utf_16():
    assert decode("some words".encode("utf-16-be"), encoding="utf-16-be") == "some words"


def test_mistakes_about_schemas_stop_the_run(registry, tmp_path):
    (tmp_path / "bad.avsc").write_text('{"type": "record"}')
    for options, message in [
        ({"schema": tmp_path / "absent.avsc"}, "cannot be read"),
        ({"schema": tmp_path / "bad.avsc"}, "is not an Avro schema"),
        ({"schema_registry": "me:hunter2@registry"}, "must be like"),
        ({"schema_registry": registry.url.replace("hunter2", "hunter3")}, "HTTP 401"),
        ({"schema_registry": registry.url + "/elsewhere"}, "HTTP 404"),
    ]:
        with pytest.raises(CatviError, match=message) as caught:
            decode(framed(1, post("one")), **options)
        assert "hunter" not in str(caught.value)


@given(st.sampled_from([b"", framed(1, b""), post("words")[:4]]), st.binary(max_size=40))
def test_any_bytes_are_a_record_or_malformed(schema_file, start, rest):
    assert isinstance(decode(start + rest, schema=schema_file), dict | ValueError)
    item = decode(start + rest)
    assert isinstance(item, dict | ValueError) or "\0" not in item


@pytest.mark.parametrize(
    "value", [b"\n\x25" + b"a" * 0x25, b"HThe boiler in the cellar leaks again", b'["a", "b"]']
)
def test_what_only_looks_like_text_is_malformed(value):
    assert isinstance(decode(value), ValueError)


def test_a_json_string_is_its_text_and_prose_stays_prose():
    prose = ["Hello, the cellar boiler leaks again!", "[note] it leaks [again]", '"a" or "b"']
    assert [decode(text.encode()) for text in prose] == prose
    assert decode(b'"caf\\u00e9\\nmenu"') == "café\nmenu"


@pytest.mark.parametrize(
    "odd",
    [
        {"type": "long", "default": None},
        {"type": {"type": "long", "logicalType": "decimal", "precision": -1}},
        {"type": {"type": "long", "logicalType": "timestamp-millis"}},
    ],
)
def test_an_odd_field_beside_the_text_costs_no_message(tmp_path, odd):
    plain = record_type("Odd", text="string", odd="long")
    fastavro.schemaless_writer(body := io.BytesIO(), plain, {"text": "a", "odd": 2**63 - 1})
    plain["fields"][1] |= odd
    (path := tmp_path / "odd.avsc").write_text(json.dumps(plain))
    assert decode(body.getvalue(), schema=path) == {"text": "a", "odd": 2**63 - 1}


def test_the_next_server_of_a_registry_is_asked_when_one_fails(registry):
    registry.failures.append(503)
    assert (
        decode(framed(1, post("a")), schema_registry=f"{registry.url}, {registry.url}")["text"]
        == "a"
    )


def test_a_registry_with_its_own_ca_a_client_certificate_and_a_token(tmp_path):
    class Guarded(Registry):
        def do_GET(self):
            self.send_response(200 if self.headers["Authorization"] == "Bearer t0ken" else 401)
            self.end_headers()
            self.wfile.write(json.dumps(ROUTES[self.path]).encode())

    pem, key = tmp_path / "own.pem", tmp_path / "own.key"
    made = "req -x509 -newkey ed25519 -nodes -subj /CN=own -addext subjectAltName=IP:127.0.0.1"
    subprocess.run(
        ["openssl", *made.split(), "-out", pem, "-keyout", key], check=True, capture_output=True
    )
    tls = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH, cafile=pem)
    tls.load_cert_chain(pem, key)
    tls.verify_mode = ssl.CERT_REQUIRED
    files = {"ca": pem, "certificate": pem, "key": key}
    settings = {f"schema.registry.ssl.{name}.location": str(path) for name, path in files.items()}
    with HTTPServer(("127.0.0.1", 0), Guarded) as server:
        server.socket = tls.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
        options = Options(schema_registry=f"https://127.0.0.1:{server.server_port}")
        with pytest.raises(CatviError, match="certificate that is not trusted"):
            next(Messages("feed", options, {}).item_in(framed(1, post("a"))))
        messages = Messages("feed", options, settings | {"bearer.auth.token": "t0ken"})
        with pytest.raises(StopIteration) as end:
            next(messages.item_in(framed(1, post("a"))))
        server.shutdown()
    assert (end.value.value["text"], messages.other_settings) == ("a", {})
