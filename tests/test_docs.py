"""The notebooks, and the examples in the manual, run as they stand."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import nbformat
import pandas
import pytest
from commands import run
from nbclient import NotebookClient
from synthetic import articles, texts, write_jsonl

from catvi_stream.cli.arguments import build_parser

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
every_page = pytest.mark.parametrize("page", PAGES, ids=lambda path: path.name)


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def commands(script):
    lines = script.replace("\\\n", " ").splitlines()
    ours = (line.partition(" > ")[0] for line in lines if line.startswith("catvi "))
    return [shlex.split(line, comments=True)[1:] for line in ours]


def is_runnable(words):
    needs_a_server = any("://" in word for word in words) or words[0] in ("serve", "explore")
    return not (needs_a_server or "--follow" in words or words == ["demo"])


def shape_of(line):
    """Return what a line keeps on other data: its first words, with any number as 0."""
    return re.sub(r"\d[\d,.]*", "0", line).split()[:8]


@pytest.mark.parametrize("path", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda path: path.stem)
def test_a_notebook_runs_and_shows_something(path):
    cells = NotebookClient(nbformat.read(path, 4), timeout=300).execute().cells
    assert cells[-1].outputs


@pytest.fixture
def workplace(tmp_path):
    """With the files that the examples name."""
    corpus = texts(["space", "law", "music"], 400)
    records = [{"id": nth, "text": text, "date": "2024-01-31"} for nth, text in enumerate(corpus)]
    for name in ("news.jsonl", "today.jsonl"):
        write_jsonl(tmp_path / name, records)
    pandas.DataFrame(records).rename(columns={"text": "body"}).to_csv(tmp_path / "export.csv")
    reviews = [*articles(range(20), 900)[1], *["battery drain on youtube"] * 2]
    pandas.DataFrame({"review": reviews, "rating": 5}).to_csv(tmp_path / "reviews.csv")
    pandas.DataFrame(records).assign(coded="all").to_csv(tmp_path / "coded.csv")
    for name, month, n_subjects in (("may", 5, 12), ("june", 6, 13)):
        messages = articles(range(n_subjects), 900, seed=month)[1]
        table = pandas.DataFrame({"date": f"2026-0{month}-01", "message": messages})
        table.to_csv(tmp_path / f"{name}.csv")
    (tmp_path / "fraud.txt").write_text("\n".join(messages[:5]))
    (tmp_path / "shards").mkdir()
    write_jsonl(tmp_path / "shards" / "1.jsonl", records)
    return tmp_path


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.name)
def test_the_python_examples_run(page, workplace):
    script = "\n".join(blocks(page, "python"))
    variables = os.environ | {"MPLBACKEND": "agg"}
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=workplace, env=variables, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr


@every_page
def test_the_commands_parse_and_print_what_the_page_shows(page, workplace, monkeypatch, capsys):
    """The speeches are here, so their output must be exact. Of the rest, the first line's shape."""
    monkeypatch.chdir(workplace)
    script, printed = "", None
    for language, block in re.findall(r"^```(sh|text)\n(.*?)^```", page.read_text(), re.M | re.S):
        if language == "sh":
            script, listed = block, commands(block)
            list(map(build_parser().parse_args, listed))
            outputs = [run(*words) for words in listed if is_runnable(words)]
            is_whole = listed and len(outputs) == len(listed)
            printed = (
                "".join([*outputs, capsys.readouterr().err]).splitlines() if is_whole else None
            )
        elif printed is not None and "speeches" in script:
            assert set(block.splitlines()) <= set(printed)
        elif printed is not None:
            assert shape_of(block.splitlines()[0]) in map(shape_of, printed)


@every_page
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
