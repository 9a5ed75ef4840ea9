"""Describes the public surface. Run it at a release, to write what later ones must keep."""

import argparse
import dataclasses
import inspect
import json
import tempfile
from pathlib import Path

from commands import run
from synthetic import texts, write_jsonl

import catvi_stream
from catvi_stream.cli.arguments import build_parser

RELEASED = Path(__file__).parent / "surfaces"


def surface():
    """Return names and defaults by subject. A later release adds only to the end of `ordered`."""
    found = {"ordered": {}, "unordered": {"package": catvi_stream.__all__}, "defaults": {}}
    _add_classes(found)
    _add_flags(found, "catvi", build_parser())
    with tempfile.TemporaryDirectory() as folder:
        _add_outputs(found, Path(folder))
    return found


def _add_classes(found):
    for public in (catvi_stream.TopicStream, catvi_stream.CATVI):
        members = [name for name in vars(public) if not name.startswith("_")]
        found["unordered"][public.__name__] = members
        for name in ("__init__", *members):
            if callable(member := getattr(public, name)):
                given = inspect.signature(member).parameters.values()
                by_place = [each.name for each in given if each.kind <= each.POSITIONAL_OR_KEYWORD]
                found["ordered"][f"{public.__name__}.{name}"] = by_place
                found["unordered"][f"{public.__name__}.{name}"] = [each.name for each in given]
                found["defaults"][f"{public.__name__}.{name}"] = {
                    each.name: repr(each.default)
                    for each in given
                    if each.default is not each.empty
                }


def _add_flags(found, name, parser):
    actions = parser._actions
    found["unordered"][name] = [flag for action in actions for flag in action.option_strings]
    found["ordered"][name] = [action.dest for action in actions if not action.option_strings]
    found["defaults"][name] = {
        action.option_strings[-1]: repr(action.default)
        for action in actions
        if action.option_strings
    }
    for action in actions:
        if isinstance(action, argparse._SubParsersAction):
            for command, inner in action.choices.items():
                _add_flags(found, f"{name} {command}", inner)


def _add_outputs(found, folder):
    corpus = texts(["space", "law"], 600) + texts(["law", "music"], 600)
    feed, store = write_jsonl(folder / "feed.jsonl", corpus), folder / "model.zarr"
    with catvi_stream.TopicStream(store, memory=500, batch_size=100) as stream:
        stream.consume(feed, assignments=folder / "assigned")
    ordered = found["ordered"]
    ordered["assignments"] = list(json.loads((folder / "assigned").read_text().splitlines()[0]))
    for name, example in (("event", stream.events()[0]), ("snapshot", stream.history()[0])):
        ordered[name] = [field.name for field in dataclasses.fields(example)]
    found["unordered"]["settings"] = list(stream.info()["settings"])
    with catvi_stream.TopicStream(folder / "new.zarr") as new:
        found["defaults"]["settings"] = {k: repr(v) for k, v in new.info()["settings"].items()}
    for kind in ("themes", "topics", "events", "trends"):
        ordered[f"frame of {kind}"] = list(stream.to_frame(kind))
    for command in _PRINTING:
        name, *rest = command.replace("SOURCE", str(feed)).split()
        line = run(name, store, *rest).splitlines()[0]
        first = json.loads(line) if line[0] in "[{" else [line.split(",")]
        ordered[f"output of {command}"] = list(first[0] if isinstance(first, list) else first)


_PRINTING = (
    *("topics --json", "topics --csv", "events --json", "events --csv", "info --json", "trends"),
    *("infer SOURCE", "infer SOURCE --csv", "evaluate SOURCE --json"),
    *("themes --json", "themes --csv", "events --themes --json", "events --themes --csv"),
    *("trends --themes", "search court --json", "search court --csv"),
    *("documents SOURCE --theme 0 --json", "documents SOURCE --theme 0 --csv"),
    *("breakdown SOURCE --by text --json", "breakdown SOURCE --by text --csv"),
)

if __name__ == "__main__":
    parts = (
        f'"{part}": {{\n'
        + ",\n".join(f"  {json.dumps(key)}: {json.dumps(names)}" for key, names in lists.items())
        + "\n}"
        for part, lists in surface().items()
    )
    (RELEASED / f"{catvi_stream.__version__}.json").write_text("{" + ",\n".join(parts) + "}\n")
