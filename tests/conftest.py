import shutil
import signal

import pytest
from hypothesis import HealthCheck, settings
from synthetic import texts

from catvi_stream import TopicStream

settings.register_profile(
    "quick",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")
# A background job inherits an ignored SIGINT, and would hand that on to the commands under test.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture
def store(tmp_path):
    return tmp_path / "model.zarr"


@pytest.fixture(scope="session")
def trained_store(tmp_path_factory):
    """Three themes. Tests must not write to it."""
    path = tmp_path_factory.mktemp("trained") / "model.zarr"
    # With ten words to a subject, runs of words repeat by chance, and would be left out.
    with TopicStream(path, keep_repeats=True) as stream:
        stream.consume(texts(["space", "kitchen", "music"], 900))
    return path


@pytest.fixture
def copy(trained_store, store):
    """The trained store, to write to. Its themes have had three births."""
    return shutil.copytree(trained_store, store)


@pytest.fixture(scope="session")
def dated_store(tmp_path_factory):
    """Space retires, and music is born late. Tests must not write to it."""
    path = tmp_path_factory.mktemp("dated") / "model.zarr"
    parts = (
        texts(["space", "law"], 1_000),
        texts(["law", "sport"], 2_700),
        texts(["law", "music"], 300),
    )
    corpus = [text for part in parts for text in part]
    records = ({"text": text, "time": 1e9 + 3_600 * nth} for nth, text in enumerate(corpus))
    with TopicStream(path, memory=500, batch_size=100) as stream:
        stream.consume(records, time_field="time")
    return path
