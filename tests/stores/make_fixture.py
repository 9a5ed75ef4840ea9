"""Writes the fixture for the current format. Run it once per format; never replace an old one."""

import json
import shutil
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).resolve().parent


def main():
    sys.path.insert(0, str(HERE.parent))
    from synthetic import texts

    from catvi_stream import TopicStream
    from catvi_stream.store import FORMAT

    with tempfile.TemporaryDirectory() as folder:
        with TopicStream(Path(folder, "model.zarr"), memory=500, batch_size=128) as stream:
            for year, themes in enumerate(
                (["space", "law"], ["law", "music"], ["law", "music"]), 2020
            ):
                records = [{"text": text, "year": year} for text in texts(themes, 600, length=6)]
                stream.consume(records, time_field="year")
        samples = texts(["law", "music"], 3)
        expected = {
            "topics": stream.topics(),
            "vocabulary": stream.vocabulary,
            "documents": stream.info()["documents"],
            "events": [[e.kind, e.topic, e.time.isoformat()] for e in stream.events()],
            "history": [point.position for point in stream.history()],
            "texts": samples,
            "shares": stream.transform(samples).tolist(),
        }
        Path(folder, "expected.json").write_text(json.dumps(expected))
        shutil.make_archive(str(HERE / f"format-{FORMAT}"), "zip", folder)


if __name__ == "__main__":
    main()
