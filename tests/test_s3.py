"""Stores on S3, against moto on loopback."""

import boto3
import pytest
from moto.server import ThreadedMotoServer
from synthetic import assert_same_model, texts

from catvi_stream import CatviError, TopicStream

CORPUS = texts(["space", "law"], 600)


@pytest.fixture(scope="module")
def s3():
    server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    server.start()
    variables = {
        "AWS_ENDPOINT_URL": "http://{}:{}".format(*server.get_host_and_port()),
        "AWS_ALLOW_HTTP": "true",
        "AWS_ACCESS_KEY_ID": "test",
        "AWS_SECRET_ACCESS_KEY": "test",
        "AWS_DEFAULT_REGION": "us-east-1",
        "AWS_EC2_METADATA_DISABLED": "true",
    }
    with pytest.MonkeyPatch.context() as patch:
        for name, value in variables.items():
            patch.setenv(name, value)
        client = boto3.client("s3")
        client.create_bucket(Bucket="models")
        yield client
    server.stop()


def test_it_resumes_as_a_folder_does_and_keeps_few_checkpoints(s3, store):
    for path in (store, "s3://models/resumed.zarr"):
        for start in range(0, 600, 200):
            with TopicStream(path) as stream:
                stream.consume(CORPUS[start : start + 200])
    assert_same_model(TopicStream.load(path), TopicStream.load(store))
    listing = s3.list_objects_v2(Bucket="models", Prefix="resumed.zarr/checkpoints/", Delimiter="/")
    assert len(listing["CommonPrefixes"]) == 3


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
