"""`infer` into a folder gives plain `infer`'s results, in parts that a rerun carries on."""

import json
import shutil

import pyarrow.parquet
import pytest
from synthetic import THEMES, texts, write_jsonl

from catvi_stream import CatviError, TopicStream
from catvi_stream.cli import main
from catvi_stream.queries.parts import run
from catvi_stream.queries.parts.writing import PartWriter
from catvi_stream.sources.files import cuts

CORPUS = texts(list(THEMES), 400)


@pytest.fixture(scope="module")
def stream(tmp_path_factory):
    with TopicStream(tmp_path_factory.mktemp("parts") / "model.zarr") as stream:
        return stream.consume(CORPUS)


@pytest.fixture(autouse=True)
def source(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(run, "PART_BYTES", 8_000)
    (folder := tmp_path / "in").mkdir()
    records = [{"text": text, "themes": nth, "topic": "x"} for nth, text in enumerate(CORPUS)]
    write_jsonl(folder / "a.jsonl", [*records[:150], {"text": 5}, *records[150:]])
    write_jsonl(folder / "b.jsonl", [{"id": 7, "text": CORPUS[0]}, {"id": "\ud800", "text": ""}])
    (folder / "c.txt").write_text(CORPUS[1])
    (folder / "d.jsonl.gz").write_bytes(b"\x1f\x8b\x08 damaged")
    return folder


def lines_in(folder):
    return "".join(path.read_text() for path in sorted(folder.glob("part-*")))


def test_the_parts_hold_the_lines_and_the_warnings_of_plain_infer(stream, tmp_path, capsys):
    main(["infer", stream.path, "in", "in/b.jsonl", "--keep", "themes"])
    plain = capsys.readouterr()
    main(["infer", stream.path, "in", "in/b.jsonl", "--keep", "themes", "--output", "out"])
    *warnings, summary = capsys.readouterr().err.splitlines()
    assert lines_in(tmp_path / "out") == plain.out
    assert sorted(warnings) == sorted(plain.err.splitlines())
    assert summary.startswith("out: 403 documents in")
    assert len(list(tmp_path.glob("out/part-*.jsonl"))) > 5
    assert (tmp_path / "out/_SUCCESS").exists()


@pytest.mark.parametrize("keep", [(), ("themes", "topic"), "*"])
def test_parquet_holds_the_same_results(stream, keep):
    stream.infer("in", output="out.parquet", keep=keep)
    rows = pyarrow.parquet.read_table("out.parquet").to_pylist()
    for row, result in zip(rows, stream.infer("in"), strict=True):
        shares = row["catvi_themes" if "themes" in keep else "themes"]
        found = row | {"topics": dict(row["topics"]), "themes": dict(shares)}
        id_ = str(result["id"]).replace("\ud800", "?")
        assert {name: found[name] for name in result} == result | {"id": id_}
    if keep == "*":
        assert json.loads(rows[3]["fields"])["themes"] == 3
    elif keep:
        assert (rows[3]["themes"], rows[3]["source_topic"], rows[-1]["themes"]) == ("3", "x", None)


def test_a_rerun_writes_only_the_missing_parts(stream, tmp_path, monkeypatch):
    def interrupted(*arguments, write=PartWriter.write):
        written.append(write(*arguments))
        if len(written) == 4:
            raise KeyboardInterrupt
        return written[-1]

    totals, written, out = stream.infer("in", output="whole"), [], tmp_path / "in/out"
    monkeypatch.setattr(PartWriter, "write", interrupted)
    with pytest.raises(KeyboardInterrupt):
        stream.infer("in", output=out)
    assert not (out / "_SUCCESS").exists()
    _, second, _ = sorted(out.glob("part-*"))
    second.unlink()
    assert TopicStream.load(stream.path).infer("in", output=out) == totals | {"reused": 2}
    assert len(written) == 4 + totals["parts"] - 2
    assert lines_in(out) == lines_in(tmp_path / "whole")


def test_a_rerun_that_fails_to_find_the_cuts_loses_nothing(stream, tmp_path, monkeypatch):
    totals, whole = stream.infer("in", output="out"), lines_in(tmp_path / "out")
    sorted(tmp_path.glob("out/part-*"))[-2].unlink()
    monkeypatch.setattr(cuts, "_cuts_in", lambda *_: iter(()))
    assert stream.infer("in", output="out") == totals | {"reused": totals["parts"] - 1}
    assert lines_in(tmp_path / "out") == whole


def test_a_folder_from_anything_else_is_refused_by_name(stream, source, tmp_path):
    def refuses(cause, model=stream, **options):
        with pytest.raises(CatviError, match=cause):
            model.infer("in", **{"output": "out"} | options)

    stream.infer("in", output="out")
    before = lines_in(tmp_path / "out")
    refuses("out was made with grain='usual', and not 'fine'", grain="fine")
    refuses(r"with keep=\[\], and not \['topic'\]", keep="topic")
    with TopicStream(shutil.copytree(stream.path, "copy.zarr")) as other:
        other.rename(other.themes()[0]["id"], "Another name")
        refuses("with another model", other)
    (source / "e.txt").write_text("more")
    refuses("without in/e.txt")
    (source / "e.txt").unlink()
    (source / "c.txt").write_text("changed")
    refuses("before in/c.txt changed")
    (source / "c.txt").unlink()
    refuses("from in/c.txt too")
    assert lines_in(tmp_path / "out") == before
    assert (tmp_path / "out/_SUCCESS").exists()
    refuses("in holds a.jsonl", output="in")
    refuses("is a file", output="in/a.jsonl")
    refuses("cannot be written: Not a directory", output="in/a.jsonl/out")
    refuses("a folder on a disk", output="s3://bucket/out")
    refuses("new_ids_only", output="new", new_ids_only=True)
    (tmp_path / "out/_catvi.json").write_text("[")
    refuses("_catvi.json is damaged")


def test_bad_sources_stop_it_as_they_stop_plain_infer(stream, tmp_path):
    with pytest.raises(CatviError, match=r"in/a\.jsonl, line 151"):
        stream.infer("in", output="strict", strict=True)
    assert len(lines_in(tmp_path / "strict").splitlines()) <= 150
    with pytest.raises(CatviError, match=r"in/a\.jsonl is not usable"):
        stream.infer("in/a.jsonl", output="unusable", text_field="body")
    with pytest.raises(CatviError, match=r"in/d\.jsonl\.gz"):
        stream.infer("in/d.jsonl.gz", output="damaged")
    with pytest.raises(CatviError, match="only files"):
        stream.infer(CORPUS, output="texts")
