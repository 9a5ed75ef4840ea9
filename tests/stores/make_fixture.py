"""Writes what a user of this release would keep: two stores, their files and a pickled CATVI.

Run it once for each release, from that release's code. Never replace an older release's fixture.
"""

import json
import pickle
import shutil
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
sys.path.insert(0, str(HERE.parent))

from synthetic import articles, planted, texts, write_jsonl  # noqa: E402

from catvi_stream import CATVI, TopicStream, __version__  # noqa: E402


def write_store(folder):
    """Train on the first 1,800 lines of a file of 2,400, and return what the store shows."""
    years = ["space", "law"], ["law", "music"], ["law", "music"], ["law", "music", "sport"]
    records = [
        {"text": text, "year": year}
        for year, subjects in enumerate(years, 2020)
        for text in texts(subjects, 600, length=6, seed=year)
    ]
    feed = write_jsonl(folder / "feed.jsonl", records)
    with TopicStream(folder / "model.zarr", memory=500, batch_size=128) as stream:
        stream.consume(feed, time_field="year", limit=1_800, assignments=folder / "assigned.jsonl")
    samples = texts(["law", "music"], 3)
    return {
        "topics": stream.topics(),
        "themes": stream.themes() if hasattr(stream, "themes") else None,
        "vocabulary": stream.vocabulary,
        "documents": stream.info()["documents"],
        "events": [[e.kind, e.topic, e.time.isoformat()] for e in stream.events()],
        "history": [point.position for point in stream.history()],
        "texts": samples,
        "shares": stream.transform(samples).tolist(),
    }


def write_edited_store(folder):
    """Train on noisy, dated documents in passages, make each edit, and return what it shows."""
    corpus = articles(range(7), 400, length=40)[1]
    records = [{"text": text, "time": 1e9 + 3_600 * nth} for nth, text in enumerate(corpus)]
    with TopicStream(folder / "model.zarr", split=20, memory="60d", batch_size=128) as stream:
        stream.consume(records[:300], time_field="time")
        first, second, third, fourth, fifth, *_ = stream.themes()
        stream.rename(first["id"], "Renamed")
        stream.merge(second["id"], third["id"])
        stream.hide(fourth["id"])
        stream.seed("Seeded", [fifth["keywords"][2].split()[0]])
        stream.add_stop_words([first["keywords"][1].split()[0]])
        if hasattr(stream, "teach"):
            stream.teach("Taught", corpus[:2], against=corpus[2:3])
            stream.lock(stream.split(second["id"], 3)[0])
        stream.consume(records[300:], time_field="time")
    for older in sorted(folder.glob("model.zarr/checkpoints/0*"))[:-1]:
        shutil.rmtree(older)  # to keep the fixture small
    samples = articles(range(8), 300, length=4, seed=1)[1] + corpus[:20]
    return {
        "codebook": stream.codebook() if hasattr(stream, "codebook") else None,
        "texts": samples,
        "results": list(stream.infer(samples)),
        "themes": stream.themes(),
        "info": stream.info(),
        "events": [[e.kind, e.topic, e.name, e.by_user] for e in stream.events("themes")],
    }


def write_pickle(folder):
    """Pickle a model of planted topics, and return what it shows."""
    counts = planted(4, 1_500, n_words=120, length=20)[0]
    model = CATVI(memory=300, batch_size=100, random_state=0).partial_fit(counts)
    (folder / "model.pickle").write_bytes(pickle.dumps(model))
    return {
        "ids": model.topic_ids_.tolist(),
        "components": model.components_.tolist(),
        "events": len(model.events_),
        "history": [point.position for point in model.history_],
        "shares": model.transform(counts[:3]).tolist(),
    }


def archive(name, write):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "expected.json").write_text(json.dumps(write(Path(folder))))
        if not (HERE / f"{name}.zip").exists():
            shutil.make_archive(str(HERE / name), "zip", folder)


if __name__ == "__main__":
    archive(f"release-{__version__}", lambda to: write_store(to) | {"pickle": write_pickle(to)})
    archive(f"edited-{__version__}", write_edited_store)
