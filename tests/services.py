"""Servers that the tests start for themselves, all on loopback."""

import ctypes
import http.client
import json
import logging
import os
import shutil
import socket
import subprocess
import tempfile
import threading
import time
from contextlib import ExitStack, closing, contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple

import pytest

from catvi_stream import TopicStream


def program(name):
    """Its path. Without it a test is skipped, except in CI."""
    path = shutil.which(name)
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed")
    return path


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def eventually(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)
    return result


class RedisServer:
    """It keeps its data from one start to the next."""

    PASSWORD = "hunter2secret"

    def __init__(self, folder):
        import redis

        self._folder, self.port = folder, free_port()
        self.client = redis.Redis("127.0.0.1", self.port, password=self.PASSWORD)

    def url(self, stream):
        return f"redis://:{self.PASSWORD}@127.0.0.1:{self.port}/{stream}"

    def add(self, stream, records):
        together = self.client.pipeline()
        for record in records:
            together.xadd(stream, record)
        return together.execute()

    def __enter__(self):
        options = f"--bind 127.0.0.1 --port {self.port} --requirepass {self.PASSWORD}".split()
        command = [program("redis-server"), *options, "--dir", self._folder, "--appendonly", "yes"]
        self._process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
        eventually(self._answers)
        return self

    def __exit__(self, *_):
        self._process.terminate()
        self._process.wait()

    def kill(self):
        self._process.kill()
        self._process.wait()

    def _answers(self):
        import redis

        try:
            return self.client.ping()
        except redis.RedisError:
            return False


class KafkaCluster:
    """librdkafka's mock, with two brokers. A topic has four partitions, unless `create` made it.

    Topics have ids only if the cluster has a controller to ask.
    """

    FETCH, METADATA = 1, 3  # the numbers of these requests in Kafka's protocol

    def __init__(self, has_controller=True):
        import confluent_kafka

        self._kafka = confluent_kafka
        self._library = library = ctypes.CDLL(confluent_kafka.cimpl.__file__)
        for name in ("rd_kafka_conf_new", "rd_kafka_new", "rd_kafka_mock_cluster_new"):
            getattr(library, name).restype = ctypes.c_void_p
        library.rd_kafka_mock_cluster_bootstraps.restype = ctypes.c_char_p
        settings = ctypes.c_void_p(library.rd_kafka_conf_new())
        library.rd_kafka_conf_set(settings, b"log_level", b"2", None, 0)
        self._host = ctypes.c_void_p(library.rd_kafka_new(0, settings, None, 0))
        self._cluster = ctypes.c_void_p(library.rd_kafka_mock_cluster_new(self._host, 2))
        self.servers = library.rd_kafka_mock_cluster_bootstraps(self._cluster).decode().split(",")
        if has_controller:
            self.do("set_controller_id", 1)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._library.rd_kafka_mock_cluster_destroy(self._cluster)
        self._library.rd_kafka_destroy(self._host)

    def do(self, action, *arguments):
        """Calls the function rd_kafka_mock_ACTION. A test is skipped if its library has none."""
        if not hasattr(self._library, f"rd_kafka_mock_{action}"):
            pytest.skip(f"this librdkafka's mock cannot {action}")
        arguments = [each.encode() if isinstance(each, str) else each for each in arguments]
        getattr(self._library, f"rd_kafka_mock_{action}")(self._cluster, *arguments)

    def url(self, topic):
        return f"kafka://{self.servers[0]}/{topic}"

    def create(self, topic, partitions):
        """Makes a topic whose partitions are led by brokers 1 and 2 in turn."""
        self.do("topic_create", topic, partitions, 1)
        for partition in range(partitions):
            self.do("partition_set_leader", topic, partition, 1 + partition % 2)

    def fail(self, request, error, times):
        errors = (ctypes.c_int * times)(*[error] * times)
        self.do("push_request_errors_array", request, ctypes.c_size_t(times), errors)

    def producer(self, **settings):
        usual = {"bootstrap.servers": ",".join(self.servers), "log_level": 2, "batch.size": 50_000}
        return self._kafka.Producer(usual | {"linger.ms": 1} | settings)

    def add(self, topic, values, partition=None, **more):
        producer = self.producer()  # an old one would not know a topic that has been made anew
        count = len(producer.list_topics(topic, 10).topics[topic].partitions)
        for nth, value in enumerate(values):
            place = nth % count if partition is None else partition
            producer.produce(topic, value, partition=place, **more)
        assert producer.flush(30) == 0


class S3Server:
    """moto's S3 with the bucket "models", behind a door that can turn requests away.

    `fault` is called with each request's WSGI environment. It returns None to let it through, a
    status and an S3 error code, "drop" to hang up, or "lose" to hang up after doing the work.

    If CATVI_TEST_MINIO names MinIO's program, a real MinIO stands behind the door instead.
    """

    KEY, SECRET = "catvi-tests", "hunter2secret"

    def __init__(self):
        from moto.moto_server.werkzeug_app import create_backend_app
        from werkzeug.serving import make_server

        logging.getLogger("werkzeug").setLevel(logging.ERROR)
        self.fault, self._minio = None, os.environ.get("CATVI_TEST_MINIO")
        self._moto, self._lock = create_backend_app("s3"), threading.Lock()
        self._server = make_server("127.0.0.1", 0, self._answer, threaded=True)
        self.endpoint = f"http://127.0.0.1:{self._server.port}"
        self.variables = {
            "AWS_ENDPOINT_URL": self.endpoint,
            "AWS_ACCESS_KEY_ID": self.KEY,
            "AWS_SECRET_ACCESS_KEY": self.SECRET,
            "AWS_DEFAULT_REGION": "us-east-1",
            "AWS_EC2_METADATA_DISABLED": "true",
            "AWS_CONFIG_FILE": os.devnull,
            "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
        }

    def __enter__(self):
        import boto3

        self._patch, self._stack = pytest.MonkeyPatch(), ExitStack()
        if self._minio:
            self.minio_port = self._stack.enter_context(_minio(self._minio, self.KEY, self.SECRET))
        for name in [name for name in os.environ if name.startswith("AWS_")]:
            self._patch.delenv(name)
        for name, value in self.variables.items():
            self._patch.setenv(name, value)
        threading.Thread(target=self._server.serve_forever, args=[0.05], daemon=True).start()
        self.client = boto3.Session().client("s3", endpoint_url=self.endpoint)
        self.client.create_bucket(Bucket="models")
        return self

    def __exit__(self, *_):
        self._server.shutdown()
        self._server.server_close()
        self._stack.close()
        self._patch.undo()

    def _answer(self, request, respond):
        from werkzeug.wrappers import Response

        fault = self.fault and self.fault(request)
        if fault in (None, "lose") and self._minio:
            answer = self._passed_on(request)
        elif fault in (None, "lose"):
            with self._lock:  # moto's conditional writes are not atomic, as S3's are
                answer = Response.from_app(self._moto, request, buffered=True)
        else:  # an unread body would be taken for the next request
            request["wsgi.input"].read(int(request.get("CONTENT_LENGTH") or 0))
        if fault in ("drop", "lose"):
            request["werkzeug.socket"].shutdown(socket.SHUT_RDWR)
            raise ConnectionError
        if fault is not None:
            body = (
                f"<?xml version='1.0'?>\n<Error><Code>{fault[1]}</Code><Token-0>hunter2</Token-0>"
            )
            answer = Response(body + "</Error>", fault[0])
        return answer(request, respond)

    def _passed_on(self, environment):
        """Returns MinIO's answer. The request keeps its Host, which is signed."""
        from werkzeug.wrappers import Request, Response

        request = Request(environment)
        headers = {name: value for name, value in request.headers if name != "Expect"}
        target = environment["RAW_URI"]
        answer = ask(self.minio_port, target, request.get_data(), headers, request.method)
        kept = [each for each in answer.headers.items() if each[0] != "Transfer-Encoding"]
        return Response([answer.body], answer.status, kept)


@contextmanager
def _minio(program, key, secret):
    """Runs MinIO on loopback with no data, and yields its port."""
    port, quiet = free_port(), {"MINIO_BROWSER": "off", "MINIO_UPDATE": "off"}
    variables = os.environ | quiet | {"MINIO_ROOT_USER": key, "MINIO_ROOT_PASSWORD": secret}
    with tempfile.TemporaryDirectory() as folder:
        places = "--address", f"127.0.0.1:{port}", "--certs-dir", f"{folder}/certs"
        command = [program, "server", "--quiet", *places, f"{folder}/data"]
        with subprocess.Popen(command, env=variables) as process:
            try:
                eventually(lambda: status_of(port, "/minio/health/cluster") == 200)
                yield port
            finally:
                process.kill()


class Answer(NamedTuple):
    status: int
    headers: http.client.HTTPMessage
    body: bytes

    @property
    def json(self):
        return json.loads(self.body)


def ask(port, path, body=None, headers=None, method=None):
    """Makes one request on loopback. A dictionary is sent as JSON, and any body by POST."""
    data = json.dumps(body).encode() if isinstance(body, dict) else body
    with closing(http.client.HTTPConnection("127.0.0.1", port, timeout=60)) as connection:
        connection.request(method or ("GET" if body is None else "POST"), path, data, headers or {})
        answer = connection.getresponse()
        return Answer(answer.status, answer.headers, answer.read())


def status_of(port, path):
    """None while nothing listens."""
    try:
        return ask(port, path).status
    except ConnectionError:
        return None


def metrics_at(port):
    """Returns each sample's value, by its name and then its labels' values."""
    from prometheus_client.parser import text_string_to_metric_families

    families = text_string_to_metric_families(ask(port, "/metrics").body.decode())
    samples = (sample for family in families for sample in family.samples)
    return {" ".join([each.name, *each.labels.values()]): each.value for each in samples}


@contextmanager
def serving(store, **guarding):
    """Runs the API on threads of this process, and yields its port."""
    from catvi_stream.server import addresses, guards, keeper, running, served

    guard = guards.Guard(**{"is_local": True} | guarding)
    with (
        addresses.listen("127.0.0.1", 0) as listener,
        running.serving(listener, keeper.Keeper(served.Served(str(store))), guard),
    ):
        yield listener.getsockname()[1]


class Receiver(ThreadingHTTPServer):
    """Takes webhooks, and keeps each attempt with what the reference library makes of it.

    `answers` holds the status and the headers for the next attempts; None hangs up.
    """

    SECRET = "whsec_" + "c2VjcmV0" * 4

    class Attempt(NamedTuple):
        path: str
        headers: dict
        body: bytes
        message: dict
        status: int | None

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            from standardwebhooks import Webhook

            server, body = self.server, self.rfile.read(int(self.headers["Content-Length"]))
            headers = {name.lower(): value for name, value in self.headers.items()}
            message = Webhook(server.SECRET).verify(body, headers)
            status, extra = server.answers.pop(0) if server.answers else (204, {})
            server.keep(server.Attempt(self.path, headers, body, message, status))
            if status is not None:
                self.send_response(status)
                for header in extra.items():
                    self.send_header(*header)
                self.end_headers()

        def log_message(self, *_):
            pass

    def __init__(self, port=0):
        super().__init__(("127.0.0.1", port), self.Handler)
        self.url, self.answers, self.attempts = f"http://127.0.0.1:{self.server_port}/hook", [], []
        self.keep = self.attempts.append

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=[0.02], daemon=True).start()
        return self

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()


class _Stop(Exception):
    pass


@contextmanager
def following(store, source, **options):
    """Trains on a thread, and yields a function that waits for so many documents."""
    from catvi_stream.training.watch import Watch

    stopping, errors, enter = threading.Event(), [], Watch.__enter__

    def enter_or_stop(watch):
        if stopping.is_set():
            raise _Stop
        enter(watch)

    def train():
        try:
            stream.consume(source, follow=True, flush_after=0.1, **options)
        except _Stop:
            pass
        except Exception as error:
            errors.append(error)

    def reach(documents):
        eventually(lambda: errors or stream.info()["documents"] >= documents)
        if errors:
            raise errors.pop()

    with TopicStream(store) as stream, pytest.MonkeyPatch.context() as patch:
        patch.setattr(Watch, "__enter__", enter_or_stop)
        (thread := threading.Thread(target=train)).start()
        try:
            yield reach
        finally:
            stopping.set()
            thread.join()
    assert not errors
