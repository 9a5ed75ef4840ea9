"""Files on a web server and in a bucket, both on loopback, through failures and growth."""

import gzip
import json
import os
import re
import threading
import time
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from importlib.util import find_spec

import fsspec
import pytest
from reading import archive, read, save, texts_in
from services import S3Server, eventually, free_port
from test_following import Follower

from catvi_stream import CatviError
from catvi_stream.sources.files import source as files
from catvi_stream.sources.locations import locate, web

LINES = [f"line {nth} of a file that is long enough to be cut" for nth in range(3_000)]
SECRET = "hunter2"


def content(lines):
    return "".join(f"{line}\n" for line in lines).encode()


class Handler(BaseHTTPRequestHandler):
    """Serves `server.body`. Each GET first suffers the next of `server.faults`, if any is left."""

    def do_HEAD(self):
        self.start(self.server.status, len(self.server.body))

    def do_GET(self):
        server, asked = self.server, self.headers.get("Range")
        fault = server.faults.pop(0) if server.faults else None
        start = int(asked[6:-1]) if asked and server.has_ranges else 0
        server.starts.append(start)
        status = fault if isinstance(fault, int) else 206 if start else server.status
        self.start(status, len(body := server.body[start:]))
        with suppress(ConnectionError):
            self.wfile.write(body[: len(body) // 3] if fault in ("cut", "stall", "swap") else body)
        if fault == "stall":
            time.sleep(0.6)
        if fault == "swap":
            server.body = server.body.upper()

    def start(self, status, length):
        self.server.paths.append(self.path)
        self.send_response(status)
        if self.command in self.server.gives_length:
            self.send_header("Content-Length", length)
        if self.server.has_version:
            self.send_header("ETag", hash(self.server.body))
        self.end_headers()

    def log_message(self, *_):
        pass


@contextmanager
def serving():
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.body, server.status, server.faults, server.starts = content(LINES), 200, [], []
        server.has_ranges, server.has_version, server.gives_length = True, True, ("HEAD", "GET")
        server.host, server.paths = f"127.0.0.1:{server.server_port}", []
        server.url = f"http://ann:{SECRET}@{server.host}/a.txt?token={SECRET}"
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def site(monkeypatch):
    monkeypatch.setenv("CATVI_RETRY_SECONDS", "0.5")
    monkeypatch.setattr(files, "_REMOTE_POLL", 0)
    monkeypatch.setattr(files, "_PAUSE_PER_LISTING", 0)
    with serving() as server:
        yield server


def test_a_url_resumes_is_fetched_no_more_than_needed_and_its_secrets_are_not_kept(site):
    known = {}
    assert texts_in(site.url, known, 5) + texts_in(site.url, known) == LINES
    assert (texts_in(site.url, known), site.starts) == ([], [0, 0])
    assert SECRET not in json.dumps(known)


def test_a_host_in_a_path_gets_no_request(site):
    with serving() as other:
        known, folder = {}, f"http://{site.host}/v@{other.host}"
        for name in ("a.txt", "b.txt"):
            assert texts_in(f"{folder}/{name}", known) == LINES
    assert other.paths == []


def test_a_name_without_its_secret_is_never_requested(site):
    read(f"http://{site.host}/a.txt?token={SECRET}", known := {})
    read(f"http://{site.host}/b.txt", known)
    assert "/a.txt" not in site.paths


@pytest.mark.parametrize("parameter", ["author", "keyword", "pageToken", "key"])
def test_urls_that_differ_in_one_parameter_are_two_files(site, parameter):
    known = {}
    for expected in ((LINES[:5], LINES[5:9]), ([], [])):
        for value, lines, new in zip("ab", (LINES[:5], LINES[5:9]), expected, strict=True):
            site.body = content(lines)
            assert texts_in(f"http://{site.host}/a.txt?{parameter}={value}", known) == new


@pytest.mark.parametrize("parameter", ["token", "X-Amz-Signature"])
def test_a_url_resumes_under_a_new_secret(site, parameter):
    read(f"http://{site.host}/a.txt?{parameter}=old", known := {}, 2_990)
    assert texts_in(f"http://{site.host}/a.txt?{parameter}=new", known) == LINES[2_990:]


@pytest.mark.parametrize("url", ["{}/a.txt?author=ann", "{}/a.txt?token=t", "ann:pass@{}/a.txt"])
def test_a_url_resumes_from_the_address_that_format_2_gave_it(site, url):
    read(f"http://{site.host}/a.txt", known := {}, 2_990)
    assert texts_in(f"http://{url.format(site.host)}", known) == LINES[2_990:]


def test_a_url_is_known_under_another_spelling_of_its_host(site):
    read(site.url, known := {}, 2_990)
    assert texts_in(site.url.replace("127.0.0.1", "localhost"), known) == LINES[2_990:]


@pytest.mark.parametrize("gives_length", [(), ("HEAD", "GET")])
def test_a_url_without_a_version_is_read_as_it_grows_and_refused_if_it_changes(site, gives_length):
    site.has_version, site.gives_length, known = False, gives_length, {}
    for start, stop in ((0, 10), (10, 10), (10, 25)):
        site.body = content(LINES[:stop])
        assert texts_in(site.url, known) == LINES[start:stop]
    site.body = site.body.upper()
    with pytest.raises(CatviError, match="has changed within the 25 lines"):
        read(site.url, known)


@pytest.mark.parametrize(
    ("status", "message"),
    [
        (401, "cannot be read: the server answers 401 Unauthorized"),
        (403, "cannot be read: the server answers 403 Forbidden"),
        (404, "no such file"),
        (503, "still fails after 0.5 seconds of trying: the server answers 503"),
    ],
)
def test_a_refusal_is_one_line_without_the_secret(site, status, message, caplog):
    site.status = status
    with pytest.raises(CatviError, match=rf"a\.txt:? {message}") as caught:
        read(site.url)
    assert SECRET not in str(caught.value) + caplog.text
    assert (caught.value.__cause__, "\n" in str(caught.value)) == (None, False)


def test_an_address_that_never_answers_is_an_error_at_once():
    with pytest.raises(CatviError, match=r"a\.txt cannot be reached: Connection refused"):
        read(f"http://127.0.0.1:{free_port()}/a.txt?token={SECRET}")


def test_an_address_that_was_read_before_is_waited_for(site):
    read(site.url, known := {}, 5)
    site.shutdown()
    site.server_close()
    with pytest.raises(CatviError, match=r"cannot be reached after 0\.5 seconds of trying"):
        read(site.url, known)


@pytest.mark.parametrize("gives_length", [("HEAD",), ("HEAD", "GET")])
@pytest.mark.parametrize("has_ranges", [False, True])
def test_a_download_that_fails_is_carried_on(site, has_ranges, gives_length, caplog, monkeypatch):
    monkeypatch.setenv("CATVI_RETRY_SECONDS", "3")
    lines = [line * 30 for line in LINES]  # aiohttp drops what it has buffered at a failure
    site.body = content(lines)
    site.has_ranges, site.gives_length = has_ranges, gives_length
    site.faults = [503, "cut", 429, "cut", "cut"]
    assert texts_in(site.url) == lines
    assert (site.starts[-1] > 0) == has_ranges
    assert "will keep trying" in caplog.text
    assert SECRET not in caplog.text


def test_a_server_that_never_gets_further_is_given_up(site):
    site.has_ranges, site.faults = False, ["cut"] * 1_000
    with pytest.raises(CatviError, match=r"after 0\.5 seconds of trying: the response was cut"):
        read(site.url)


def test_a_file_that_is_swapped_during_its_download_is_not_spliced(site):
    site.faults, site.gives_length = ["swap"], ("HEAD",)
    with pytest.raises(CatviError, match="changed while it was being read"):
        read(site.url)


def test_only_silence_times_out_and_not_a_long_download(site, monkeypatch, caplog):
    assert locate(site.url, {}).system.client_kwargs["timeout"].total is None
    monkeypatch.setattr(web, "SILENCE_SECONDS", 0.2)
    site.faults = ["stall"]
    assert texts_in(site.url) == LINES
    assert "timed out" in caplog.text
    caplog.clear()
    site.body *= 40
    with locate(site.url, {}).open() as file:
        start = file.read(10)
        time.sleep(0.5)  # as when learning is slower than the network
        assert start + file.read() == site.body
    assert not caplog.text


def test_a_followed_url_outlasts_an_outage_and_waits_for_a_lines_end(site, caplog, monkeypatch):
    site.body, site.has_version = b"one\ntw", False
    turn = Follower(site.url)
    assert turn() == ["one"]
    site.status, site.body, began = 503, b"one\ntwo\nthree", time.monotonic()
    while time.monotonic() < began + 0.7:  # longer than a plain run would try
        assert turn() == []
    site.status = 200
    assert eventually(turn) == ["two"]
    assert (caplog.text.count("is failing"), caplog.text.count("is back")) == (1, 1)
    monkeypatch.setattr(files, "LINE_SETTLES", 0)
    assert eventually(turn) == ["three"]


def test_a_url_is_read_through_a_cache(site):
    assert texts_in(f"simplecache::{site.url}") == LINES


def test_urls_and_their_globs_resume():
    for nth in range(2):
        with fsspec.open(f"memory://corpus/{nth}.txt.gz", "wb") as file:
            file.write(gzip.compress(content(LINES[3 * nth : 3 * nth + 3])))
    known = {}
    parts = [texts_in("memory://corpus/*.gz", known, limit) for limit in (2, 9, 9)]
    assert parts == [LINES[:2], LINES[2:6], []]


@pytest.fixture(scope="module")
def s3():
    with S3Server() as server:
        server.client.create_bucket(Bucket="texts")
        yield server


@pytest.fixture
def bucket(s3, monkeypatch):
    """Give a function that puts an object in moto's S3, and the options for reading from there.

    The client is s3fs if that is installed, and otherwise obstore. Neither retries by itself.
    """
    from moto.s3.models import s3_backends

    monkeypatch.setenv("CATVI_RETRY_SECONDS", "10")
    backend = s3_backends["123456789012"]["aws"]
    if find_spec("s3fs"):
        monkeypatch.setattr("s3fs.S3FileSystem.retries", 1)
        options = {"config_kwargs": {"retries": {"max_attempts": 0}}}
    else:
        options = {}
    options["skip_instance_cache"] = True
    yield lambda key, body=b"": backend.put_object("texts", key, body), options
    s3.fault = None


def test_a_prefix_is_a_folder_whatever_marks_it(bucket):
    put, options = bucket
    put("news/")
    assert texts_in("s3://texts/news/", known := {}, source_options=options) == []
    for key in ("news", "news/2024/", "news/2024_$folder$"):
        put(key)
    for key in ("2024/a.txt", "b.txt", "_SUCCESS", "m.zarr/zarr.json", "m.zarr/c/0"):
        put(f"news/{key}", key.encode())
    put("news-old/c.txt", b"no")
    assert texts_in("s3://texts/news", known, source_options=options) == ["2024/a.txt", "b.txt"]
    assert texts_in("s3://texts/news/", known, source_options=options) == []


def test_a_bucket_is_read_under_a_profile_and_inside_an_archive(s3, bucket, tmp_path, monkeypatch):
    put, options = bucket
    put("dump#1.zip", archive({"north/a.txt": "from the north"}))
    keys = "aws_access_key_id = a\naws_secret_access_key = b\n"
    config = save(tmp_path, "config", f"[profile own]\n{keys}endpoint_url = {s3.endpoint}\n")
    for name in [name for name in os.environ if re.match("AWS_(ACCESS|SECRET|END|ALLOW)", name)]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("AWS_CONFIG_FILE", str(config))
    monkeypatch.setenv("AWS_PROFILE", "own")
    batch = read("zip://::s3://texts/dump#1.zip", source_options={"s3": options}, keep="folder")
    assert (batch.records.texts, batch.records.kept) == (["from the north"], [{"folder": "north"}])


@pytest.mark.skipif(find_spec("s3fs") is not None, reason="s3fs finds the region by itself")
def test_a_bucket_in_another_region_is_followed_there(s3, bucket):
    def only_in_paris(request):
        if "/eu-west-3/" not in request["HTTP_AUTHORIZATION"]:
            return 400, "AuthorizationHeaderMalformed</Code><Region>eu-west-3</Region><Code>"
        return None

    put, options = bucket
    put("far/a.txt", b"from afar")
    s3.fault = only_in_paris
    assert texts_in("s3://texts/far", source_options=options) == ["from afar"]


def test_keys_that_differ_before_an_at_sign_are_two_documents(bucket):
    put, options = bucket
    for name in ("ann", "bob"):
        put(f"mail/{name}@example.org/m.txt", f"from {name}".encode())
    assert read("s3://texts/mail", source_options=options).records.ids == [
        f"s3://texts/mail/{name}@example.org/m.txt" for name in ("ann", "bob")
    ]


@pytest.mark.parametrize("name", ["many", "many/*.txt"])
def test_a_listing_goes_on_past_a_thousand_keys(bucket, name):
    put, options = bucket
    for nth in range(1_000):
        put(f"many/{nth:04}.tmp", b"unfinished")
    put("many/last.txt", b"the last")
    assert texts_in(f"s3://texts/{name}", source_options=options) == ["the last"]


@pytest.mark.parametrize("fault", [(503, "SlowDown"), "drop"])
def test_a_bucket_that_fails_for_a_while_is_waited_for(s3, bucket, fault, caplog):
    (put, options), faults = bucket, [fault] * 3
    put("slow/a.log", content(LINES))

    def on_download(request):
        return faults.pop() if faults and request["PATH_INFO"].endswith("a.log") else None

    s3.fault = on_download
    assert texts_in("s3://texts/slow", source_options=options) == LINES
    assert (faults, "will keep trying" in caplog.text) == ([], True)


def test_a_bucket_that_refuses_is_one_line(s3, bucket):
    s3.fault = lambda request: (403, "AccessDenied")
    with pytest.raises(CatviError, match=r"^s3://texts/a cannot be read: .* 403 Forbidden$"):
        read("s3://texts/a", source_options=bucket[1])
