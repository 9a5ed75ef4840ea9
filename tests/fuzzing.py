"""Damages a sample of each format at random, and reads it under caps on memory and processor time.

    python tests/fuzzing.py ROUNDS [SEED] [FOLDER]

It prints each input that gives anything but records or a CatviError, and keeps it in the folder.
"""

import gzip
import io
import json
import logging
import random
import resource
import signal
import sys
import tempfile
import traceback
import zipfile
from contextlib import suppress
from pathlib import Path

from reading import archive, delimited, read, workbook

from catvi_stream import CatviError
from catvi_stream.text.analysis import analyse
from catvi_stream.text.rules import TextRules

MEMORY, SECONDS = 2_000_000_000, 10  # for each input, which takes milliseconds when all is well

SAID = ["The boiler leaks again, café.", "Can you send someone to look?", "It is mended now"] * 2
TABLE = [["id", "date", "text", "text"], *([n, "31/01/2024", s, s] for n, s in enumerate(SAID))]
SURVEY = [["id", "text", "", "Used"], ["", "1", "2", "Response"], *TABLE[1:]]
MAIL = (
    "From: =?gb2312?B?xOO6ww==?= <a@example.org>\nSubject: Fw: Boiler\nX-Mozilla-Status: 0001\n"
    "Date: Tue, 02 Jan 2024 11:00:00 +0100\nContent-Type: multipart/alternative; boundary=b\n\n"
    "--b\nContent-Type: text/plain; charset=utf-8; format=flowed; name*0=a\n\nSee \nthis\n\n"
    "From: B\nSent: Monday\n\nOn Monday, C wrote:\n> It leaks\n--\nRegards,\nAnn\n--b\n"
    "Content-Type: text/html\nContent-Transfer-Encoding: quoted-printable\n\n<p>See=20it\n--b--\n"
)
ARTICLE = (
    "Flood\nThe Post\nMarch 1, 2024\nLength: 80 words\nBody\nIt rose.\nLoad-Date: March 2, 2024\n"
    "End of Document\n"
)
SLACK = {"type": "message", "ts": "1704106800.1", "text": "", "attachments": [{"text": "a"}]}
CHAT = {
    "id": 1,
    "messages": [{"id": 1, "date": "2024-01-31T10:00:00", "text": ["a", {"text": "b"}]}],
}
WORD = "<w:p><w:r><w:rPr><w:vanish/></w:rPr><w:t>The</w:t><w:ptab/></w:r><w:t>café</w:t></w:p>"
SAMPLES = {
    "a.csv": delimited(TABLE),
    "survey.csv": delimited(SURVEY),
    "a.tsv": delimited(TABLE, delimiter="\t"),
    "counts.csv": "doc,ant,bee,cat,dog,eel\n" + "d,0,1,0,2,0\n" * 4,
    "a.xlsx": workbook(TABLE),
    "a.jsonl": "".join(json.dumps({"text": s, "date": "1 Jan 2024 9.05"}) + "\n" for s in SAID),
    "slack.json": json.dumps([SLACK] * 3, indent=1),
    "telegram.json": json.dumps({"chats": {"list": [CHAT, CHAT]}}, indent=1),
    "a.mbox": f"From - Tue Jan  2 10:00:00 2024\n{MAIL}\n" * 2,
    "a.eml": MAIL,
    "a.html": "<html><meta charset=utf-8><title>A b</title><main><p class='a'>x &amp; y<br>",
    "a.docx": archive({"a": "", "word/document.xml": f'<w:d xmlns:w="w">{WORD}</w:d>'}),
    "a.ris": "TY  - JOUR\nTI  - Tides\nAB  - They rise. © 2020\nDA  - 03/15/2012\nER  - \n" * 2,
    "wos.txt": "FN X\nPT J\nAU A\n   B\nTI Tides\nPY 2020\nPD JAN 15\nER\n\nEF\n",
    "a.nbib": "PMID- 1\nTI  - Tides\n      rise\nDP  - 2020 Jan\n\n" * 2,
    "chat.txt": "".join(f"13/03/24, 9:05 pm - Ann: {said}\n" for said in SAID),
    "ios.txt": "".join(f"[24. 3. 13. 오후 9:05:01] Ann: {said}\n" for said in SAID),
    "turns.txt": "".join(f"[0:0{n}] {'AB'[n % 2]}nn: {said}\n" for n, said in enumerate(SAID)),
    "above.txt": "".join(f"{'AB'[n % 2]}nn Lee  0:0{n}\n{s}\n\n" for n, s in enumerate(SAID)),
    "a.vtt": "WEBVTT\n\n" + "1\n00:01.000 --> 00:02.000\n<v Ann>It <i>leaks</i>\nagain\n\n" * 3,
    "split.txt": "".join(f"0:0{n}\n{'AB'[n % 2]}nn\n{s}\n\n" for n, s in enumerate(SAID)),
    "a.srt": "1\r\n00:00:01,000 --> 00:00:02,000\r\n{\\an8}ANN: It leaks\r\n\r\n" * 3,
    "coded.txt": "HD Flood\nWC 9 words\nPD 2 May 2020\nLP It rose.\nAN Document POST00002020\n" * 2,
    "parts.html": "<html>" + "<h1>Part 1 of 3</h1><p>It leaks." * 3,
    "a.odt": archive({"mimetype": "", "content.xml": "<t><p>It<s/>leaks</p><h>A</h></t>"}),
    "a.enw": "%0 Book\n%T Tides\n%D 2020\n%8 Mar\n\n" * 2,
    "a.txt.gz": gzip.compress(b"It leaks\n", mtime=0) * 2,
    "apple.eml": "From: a@b\nSubject: Fw: A\n\nSo\n> Begin forwarded message:\n> From: B\n>\n> It",
    "news.txt": ARTICLE * 3,
    "escaped.txt": "b'caf\\xc3\\xa9\\nmenu'\nIt\\u2019s\\ncafÃ© \\ud83d <U+D83D> _x000D_\n",
    "docword.a.txt": "2\n3\n3\n1 1 2\n1 3 1\n2 2 1\n",
    "a.ldac": "2 0:1 2:3\n1 1:1\n1 2:2\n",
    "a.mtx": "%%MatrixMarket matrix coordinate real general\n2 3 2\n1 1 2\n2 3 1\n",
}
PIECES = [
    *(
        b"\0",
        b"\xff",
        b"\xef\xbb\xbf",
        b"\r",
        b"\n",
        b"\n\n",
        b" ",
        b"\t",
        b"\xe2\x80\xa8",
        b"\xc2\xb2",
    ),
    *(bytes([sign]) for sign in b"\"'\\,;:<>[]{}=-.*/&"),
    *(b"0", b"-1", b"9" * 30, b"1e999", b"null", b"[]", b"{}", b"true", b"=?x?b?", b"\\ud800"),
]


def damaged(content, chance):
    """Change, cut, move or repeat some pieces. In a zip file, they are mostly those of a part."""
    if content.startswith(b"PK") and chance.random() < 0.8:
        with zipfile.ZipFile(io.BytesIO(content)) as zipped:
            parts = {name: zipped.read(name) for name in zipped.namelist()}
        name = chance.choice([name for name in parts if "theme" not in name])
        return archive(parts | {name: damaged(parts[name], chance)})
    for nth in range(chance.randint(1, 4)):
        start, other = (chance.randint(0, len(content)) for _ in range(2))
        stop, copied = start + chance.choice([0, 0, 1, 2, 9, 60]), content[other:][:40]
        piece = chance.choice([b"", chance.randbytes(2), copied, *chance.choices(PIECES, k=3)])
        if not nth and chance.random() < 0.1:  # which finds what takes quadratic time
            piece = (piece or content[start:stop])[:20] * 10_000
        content = content[:start] + piece + content[stop:]
    return content


def read_whole(path, options):
    """Read a file in two runs, as a store would, and cut its texts into words."""
    known = {}
    with suppress(CatviError):
        for limit in (1, 100):
            analyse(read(path, known, limit, **options).records.texts, TextRules())
            known = json.loads(json.dumps(known))


def out_of_time(*_):
    raise KeyboardInterrupt("out of time")  # which no parser catches


def main(n_rounds, seed, folder):
    logging.disable()
    resource.setrlimit(resource.RLIMIT_DATA, (MEMORY, MEMORY))
    signal.signal(signal.SIGPROF, out_of_time)
    (folder / "vocab.a.txt").write_text("ant\nbee\ncat\n")
    n_failures = 0
    for nth, name in ((nth, name) for nth in range(n_rounds) for name in SAMPLES):
        chance, sample = random.Random(f"{seed} {nth} {name}"), SAMPLES[name]
        content = damaged(sample.encode() if isinstance(sample, str) else sample, chance)
        (path := folder / name).write_bytes(content)
        options = chance.choice([{}, {"keep": "*"}, {"time_field": "date"}])
        if name in ("a.ldac", "a.mtx", "docword.a.txt"):
            options = {"vocabulary": folder / "vocab.a.txt"}
        signal.setitimer(signal.ITIMER_PROF, SECONDS)
        try:
            read_whole(path, options)
        except (Exception, KeyboardInterrupt):
            n_failures += 1
            print(path.rename(folder / f"{seed}-{nth}-{name}"), options, traceback.format_exc(-3))
        finally:
            signal.setitimer(signal.ITIMER_PROF, 0)
    return n_failures


if __name__ == "__main__":
    rounds, seed, kept = (*sys.argv[1:], None, None)[:3]
    sys.exit(bool(main(int(rounds), seed or 0, Path(kept or tempfile.mkdtemp()))))
